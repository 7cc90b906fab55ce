"""Spread a force over a stretch of the ground. No soil can bear one at a point."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.section import Section

LEAST_HALF = 5e-4  # of the section's diagonal
CORNER_SIZE = 0.01  # of the slope's height: a smaller bend in the ground is no corner
SHARP = np.radians(30)  # ground that steepens by more is a face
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

    @classmethod
    def clear_of_faces(cls, section: Section, at: float, half: float) -> Self:
        """It moves aside, by up to `half`, rather than wrap round a corner onto steeper ground."""
        vertices = np.array(section.ground_line.simplify(CORNER_SIZE * section.relief).coords)
        run, rise = np.diff(vertices, axis=0).T
        steepening = np.diff(np.abs(np.arctan2(rise, run)))
        corners, rounding = section.chainage(vertices[1:-1]), LEAST_HALF * section.size
        behind = corners[(steepening < -SHARP) & (corners < at + rounding)].max(initial=-np.inf)
        ahead = corners[(steepening > SHARP) & (corners > at - rounding)].min(initial=np.inf)
        half = min(half, (ahead - behind) / 2)
        return cls.around(section, float(np.clip(at, behind + half, ahead - half)), half)

    @property
    def corners(self) -> Floats:
        return np.array([self.start, self.peak, self.end])

    def density(self, chainage: Floats) -> Floats:
        return np.interp(chainage, self.corners, [0, 2 / (self.end - self.start), 0])

    def parts(self) -> tuple[Floats, Floats]:
        """The ends (PARTS + 1,) of some even parts, and each one's share (PARTS,) of the force."""
        ends = np.linspace(self.start, self.end, PARTS + 1)
        return ends, self.density((ends[1:] + ends[:-1]) / 2) * np.diff(ends)
