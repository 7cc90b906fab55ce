"""The seam between sampling and mechanics: soil samples and water states in, safety factors and sliding masses out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from sloperisk.arrays import Bools, Floats
from sloperisk.geometry.section import Section
from sloperisk.study.model import Study
from sloperisk.uncertainty.soil import Soil, SoilSamples

# Below this range a slope cannot stand at any strength, and F is 0. Above it the ground cannot fail, and F is inf.
LOWEST_FACTOR, HIGHEST_FACTOR = 0.01, 1000.0


@dataclass(frozen=True)
class Slope:
    """What every stability model starts from."""

    study: Study
    section: Section
    soil: Soil

    @classmethod
    def of(cls, study: Study) -> Self:
        section = Section.of(study)
        return cls(study, section, Soil(study, section))

    @cached_property
    def movable(self) -> Section:
        """The section within the window."""
        return self.section.within(self.study.stability.window)

    @property
    def load_ends(self) -> Floats:
        """(n, 2): the points on the movable ground where a load starts or stops."""
        ends = np.array([end for load in self.study.loads for end in (load.start, load.end)]).reshape(-1, 2)
        left, _, right, _ = self.movable.bounds
        return ends[(ends[:, 0] > left) & (ends[:, 0] < right)]

    @property
    def accelerations(self) -> tuple[float, ...]:
        """The signed horizontal coefficients to try. The one that gives the lowest safety factor governs."""
        kh = self.study.seismic.kh
        return tuple(kh * sign for sign in self.movable.directions) if kh else (0.0,)


@dataclass(frozen=True)
class Outcome:
    """A table of samples by states."""

    safety_factor: Floats  # (sample, state); NaN where unsolved
    sliding: Bools  # (sample, state, element): the mass that moves, or would move, at collapse
    # (sample, state, ...): the velocity of each node, or the points of the slip surface
    mechanism: Floats
    extras: dict[str, Floats] = field(default_factory=dict)  # further (sample, state) results, by name


class StabilityModel(Protocol):
    """Built from a slope, a mesh and the water states; then asked for any number of samples."""

    def solve(self, soils: SoilSamples) -> Outcome:
        """Every sample in every state."""
        ...
