"""What the cone solver decides for each lane from its sums: how far to step, and when to stop."""

from typing import Any

import numpy as np

from sloperisk.arrays import Bools, Floats
from sloperisk.compiled import kernel, kernel_part
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.mechanics.upper_bound.cone import tables
from sloperisk.mechanics.upper_bound.cone.lanes import LANES, larger, load, smaller, spread, store

TOLERANCE = 2e-4  # relative, on F
BALANCE_TOLERANCE = 1e-8  # on |unbalanced force|² / |force|²
TO_BOUNDARY = 0.97  # the share of the way to the edge of a cone that a step may go
# s itself cannot be the unknown, because a(s) saturates. τ moves into s once the gap is this small.
MOVE_GAP = 3.0
MOVE_LIMITS = (-0.3, 0.4)  # on the relative change in s in one move
S_RANGE = (0.9 / HIGHEST_FACTOR, 1.1 / LOWEST_FACTOR)  # a little wider than the range of F


@kernel_part
def _dot(first: Floats, second: Floats) -> Any:
    total = spread(0.0)
    for row in range(len(first)):
        total += load(first, row) * load(second, row)
    return total


@kernel_part
def _add_times(target: Floats, factor: Any, other: Floats) -> None:
    for row in range(len(target)):
        store(target, row, load(target, row) + factor * load(other, row))


@kernel
def judge(
    sums: Floats,
    controls: Floats,
    force: Floats,
    velocity: Floats,
    unbalanced: Floats,
    factors: Floats,
    finished: Bools,
) -> None:
    """F from the velocities' power balance, which errs upward, and where it is final."""
    store(sums, tables.POWER, _dot(force, velocity))
    store(sums, tables.UNBALANCED_POWER, _dot(unbalanced, velocity))
    store(sums, tables.IMBALANCE, _dot(unbalanced, unbalanced) / _dot(force, force))
    for lane in range(LANES):
        s, tau = controls[tables.S, lane], controls[tables.TAU, lane]
        gap, norm = sums[tables.GAP, lane], sums[tables.NORM, lane]
        derivative = sums[tables.DERIVATIVE, lane]
        excess = sums[tables.POWER, lane] - sums[tables.DISSIPATION, lane]
        doubt = sums[tables.INFEASIBILITY, lane] + abs(sums[tables.UNBALANCED_POWER, lane])
        balanced = sums[tables.IMBALANCE, lane] < BALANCE_TOLERANCE
        error = (gap + doubt + excess * excess / derivative) / derivative
        converged = balanced and derivative > 0 and error < TOLERANCE
        factor = 1 / (s * (1 + excess / derivative)) if converged else np.nan
        falls = s > 1 / LOWEST_FACTOR and excess > doubt
        stands = s < 1 / HIGHEST_FACTOR and balanced and tau * norm + doubt < 0
        if stands or factor > HIGHEST_FACTOR:
            factor = np.inf
        elif falls or factor < LOWEST_FACTOR:
            factor = 0.0
        factors[lane] = factor
        finished[lane] = converged or falls or stands or not abs(gap + norm) < np.inf


@kernel
def split(sums: Floats, controls: Floats, tau_forces: Floats, step: Floats) -> None:
    """Find dτ and take its forces out of `step`. Both vectors have been through `forward`."""
    stiffness = load(sums, tables.DAMPING) + _dot(tau_forces, tau_forces)
    tau_step = (load(sums, tables.DRIFT) + _dot(tau_forces, step)) / stiffness
    store(controls, tables.D_TAU, tau_step)
    _add_times(step, -tau_step, tau_forces)


@kernel_part
def _set_lengths(sums: Floats, controls: Floats, fraction: float) -> Any:
    """Whole steps, or `fraction` of the way to the edge of a cone. Returns Σ x·z after them."""
    primal = fraction / larger(fraction, load(sums, tables.PRIMAL_LIMIT))
    dual = fraction / larger(fraction, load(sums, tables.DUAL_LIMIT))
    store(controls, tables.PRIMAL, primal)
    store(controls, tables.DUAL, dual)
    x_dz, dx_z, dx_dz = load(sums, tables.X_DZ), load(sums, tables.DX_Z), load(sums, tables.DX_DZ)
    return load(sums, tables.GAP) + dual * x_dz + primal * (dx_z + dual * dx_dz)


@kernel
def aim(sums: Floats, controls: Floats, cones: int) -> None:
    """Mehrotra's target, from how far the predictor would close the gap."""
    gap = load(sums, tables.GAP)
    shrink = smaller(1.0, larger(0.0, _set_lengths(sums, controls, 1.0) / gap))
    store(controls, tables.TARGET, shrink * shrink * shrink * gap / cones)


@kernel
def advance(sums: Floats, controls: Floats, velocity: Floats, step: Floats) -> None:
    """Set the lengths of the corrector's step, and take it in the velocities, τ and s."""
    store(sums, tables.GAP, _set_lengths(sums, controls, TO_BOUNDARY))
    _add_times(velocity, load(controls, tables.DUAL), step)
    for lane in range(LANES):
        s, tau = controls[tables.S, lane], controls[tables.TAU, lane]
        tau += controls[tables.PRIMAL, lane] * controls[tables.D_TAU, lane]
        moved = s
        if sums[tables.GAP, lane] < MOVE_GAP * sums[tables.NORM, lane] * max(1.0, tau):
            moved = s * (1 + min(max(tau, MOVE_LIMITS[0]), MOVE_LIMITS[1]))
        moved = min(max(moved, S_RANGE[0]), S_RANGE[1])
        controls[tables.REFRESH, lane] = moved != s
        controls[tables.S, lane], controls[tables.TAU, lane] = moved, tau - (moved / s - 1)
