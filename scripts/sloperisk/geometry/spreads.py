"""Spread a force over a stretch of the ground. No soil can bear one at a point."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.section import Section

LEAST_HALF = 5e-4  # of the section's diagonal
PARTS = 16  # of equal length, for integration


@dataclass(frozen=True)
class Spread:
    """A triangle of unit area over distances along the ground."""

    start: float
    peak: float
    end: float

    @classmethod
    def around(cls, section: Section, peak: float, half: float) -> Self:
        """It narrows at an end of the section."""
        length, least = section.ground_line.length, LEAST_HALF * section.size
        peak = float(np.clip(peak, least, length - least))
        half = max(min(half, peak, length - peak), least)
        return cls(peak - half, peak, peak + half)

    @property
    def corners(self) -> Floats:
        return np.array([self.start, self.peak, self.end])

    def density(self, chainage: Floats) -> Floats:
        return np.interp(chainage, self.corners, [0, 2 / (self.end - self.start), 0])

    def parts(self) -> tuple[Floats, Floats]:
        """The ends (PARTS + 1,) of some even parts, and each one's share (PARTS,) of the force."""
        ends = np.linspace(self.start, self.end, PARTS + 1)
        return ends, self.density((ends[1:] + ends[:-1]) / 2) * np.diff(ends)
