"""Strength reduction for solvers that hold F fixed within each solve.

At a trial s = 1/F a solver finds the mechanism with the greatest excess of external power over
dissipation, for a fixed amount of plastic shear. Unlike a multiplier on the weight, the excess is
finite and changes sign at the true s whatever the cohesion and the pore pressure. Its derivative
comes from the stresses, so Newton's method needs few solves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.mechanics.upper_bound.instances import Collapse, Flow, Instance

MOST_TRIALS = 40
CLOSED_BRACKET = 1e-4  # the relative width in s at which the search ends
STEP_LIMITS = (-0.75, 3)  # on the relative change in s: at most a factor of 4 either way


@dataclass(frozen=True)
class Trial:
    """The outcome of one solve."""

    excess: float  # of external power over dissipation; positive if the slope falls at this s
    derivative: float  # −d excess / d ln s
    velocity: Floats
    flow: Flow | None = None


def reduced(instance: Instance, s: float) -> tuple[Floats, Floats, Floats]:
    """c cos φ, sin φ and cos φ, each (point,), once c and tan φ are multiplied by s."""
    cosine = 1 / np.hypot(1, instance.tan_friction * s)
    return s * cosine * instance.cohesion, s * cosine * instance.tan_friction, cosine


def find_collapse(
    trial_at: Callable[[float], Trial | None], guess: float, dofs: int, last_step: float
) -> Collapse:
    """Find the s at which the excess is zero, by Newton's method kept inside a bracket.

    `trial_at` solves at one s, and `guess` is the first F. The search ends by taking a relative
    step smaller than `last_step`, unchecked. If a trial fails, F is NaN and the velocity is `dofs`
    zeros.
    """
    low, high, s = 0.0, math.inf, 1 / guess  # the slope falls at `low` and stands at `high`
    limits = (1 / HIGHEST_FACTOR, 1 / LOWEST_FACTOR)
    falling: Trial | None = None
    for _ in range(MOST_TRIALS):
        trial = trial_at(s)
        if trial is None:
            break
        low, high, falling = (s, high, trial) if trial.excess > 0 else (low, s, falling)
        excess, derivative = trial.excess, trial.derivative
        step = excess / derivative if derivative > 0 else math.copysign(math.inf, excess)
        if abs(step) < last_step and low <= s * (1 + step) <= high:
            return Collapse(1 / (s * (1 + step)), trial.velocity, trial.flow)
        if falling and high < low * (1 + CLOSED_BRACKET):
            return Collapse(1 / low, falling.velocity, falling.flow)
        if high <= limits[0] or low >= limits[1]:
            return Collapse(math.inf if high <= limits[0] else 0.0, trial.velocity)
        s = float(np.clip(s * (1 + np.clip(step, *STEP_LIMITS)), *limits))
        if not low < s < high:
            s = math.sqrt(low * high)
    return Collapse(math.nan, np.zeros(dofs))
