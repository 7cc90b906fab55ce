"""What the upper bound's solvers take and give, in the scaled units of `UpperProblem`."""

from dataclasses import dataclass, field

import numpy as np

from sloperisk.arrays import Floats, Ints


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Instance:
    """One soil in one state."""

    cohesion: Floats  # (point,)
    tan_friction: Floats  # (point,)
    force: Floats  # (dof,)
    capacity: Floats = field(default_factory=_none)  # (link,)
    splitting: Floats = field(default_factory=_none)  # (cut-off point,): w, as in `tension`


@dataclass(frozen=True)
class Flow:
    """The plastic flow at collapse, to the scale of the velocities."""

    rate: Floats  # (point,): the plastic shear rate times the point's weight
    mean_stress: Floats  # (point,): m
    opening: Floats = field(default_factory=_none)  # (cut-off point,): the same rate, in tension


@dataclass(frozen=True)
class Collapse:
    """A safety factor and its mechanism."""

    safety_factor: float  # NaN if unsolved
    velocity: Floats  # (dof,), to any scale
    flow: Flow | None = None  # where F is finite
    by_fallback: bool = False  # whether the solver needed another method


@dataclass(frozen=True)
class Instances:
    """Soils by loadings. A loading is one water state under one signed acceleration.

    The arrays may be read-only views.
    """

    cohesion: Floats  # (sample, state, point)
    tan_friction: Floats  # (sample, point)
    soil_force: Floats  # (sample, acceleration, state, dof): all that differs between samples
    water_force: Floats  # (state, dof): pore pressure, standing water and the mean loads
    capacity: Floats  # (sample, state, link)
    splitting: Floats  # (sample, state, cut-off point)

    @property
    def shape(self) -> tuple[int, ...]:
        """Samples, accelerations, states."""
        return self.soil_force.shape[:3]

    def of_samples(self, samples: Ints) -> "Instances":
        if len(samples) == len(self.cohesion):
            return self
        soils = self.cohesion[samples], self.tan_friction[samples], self.soil_force[samples]
        return Instances(*soils, self.water_force, self.capacity[samples], self.splitting[samples])

    def picked(self, samples: Ints, accelerations: Ints, states: Ints) -> "Instances":
        """Pairs of a sample and a state, each as a sample in one state.

        `accelerations` is (pair, acceleration), or broadcasts to that.
        """
        pairs = samples[:, None], states[:, None]
        force = self.soil_force[pairs[0], accelerations, pairs[1]] + self.water_force[pairs[1]]
        no_water = np.zeros_like(self.water_force[:1])
        strengths = self.cohesion[pairs], self.tan_friction[samples]
        others = self.capacity[pairs], self.splitting[pairs]
        return Instances(*strengths, force[:, :, None], no_water, *others)

    def __getitem__(self, index: tuple[int, ...]) -> Instance:
        sample, _, state = index
        force, pair = self.soil_force[index] + self.water_force[state], (sample, state)
        strengths = self.cohesion[pair], self.tan_friction[sample]
        return Instance(*strengths, force, self.capacity[pair], self.splitting[pair])
