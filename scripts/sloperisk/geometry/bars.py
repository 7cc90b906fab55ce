"""Where a study's nails, anchors, sheets and piles lie. All of them are bars here."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.checks import reach
from sloperisk.geometry.section import Section
from sloperisk.geometry.spreads import CORNER_SIZE, LEAST_HALF, Spread
from sloperisk.study.model import Study
from sloperisk.study.scalars import scalars_of

PLATE_REACH = 0.1  # of the slope's height: how far either side of a head its plate goes
SAME_HEAD = 4 * LEAST_HALF  # of the section's diagonal


def _on_the_ground(section: Section, ends: Floats, near: float) -> Floats:
    """Move each of a bar's `ends` (2, 2) along it onto the ground, if that is `near`."""
    step = 3 * near * (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0]))
    moved = ends.copy()
    for index, end in enumerate(ends):
        crossing = section.ground_line.intersection(shapely.LineString([end - step, end + step]))
        points = shapely.get_coordinates(crossing)
        if (
            len(points)
            and not crossing.length
            and section.ground_line.dwithin(shapely.Point(end), near)
        ):
            moved[index] = points[np.hypot(*(points - end).T).argmin()]
    return moved


@dataclass(frozen=True)
class Bars:
    """Arrays are by bar."""

    section: Section
    ends: Floats  # (bar, 2, 2): the head, and the far end
    row: Ints  # a position in `Study.rows`
    is_pile: Bools
    is_passive: Bools
    labels: list[str]
    working: list[int]  # those that have any strength

    @classmethod
    def of(cls, study: Study, section: Section) -> Self:
        ends, rows, labels = [], [], []
        for position, (key, row) in enumerate(study.rows.items()):
            for number, member in enumerate(np.array(row.members, dtype=float)):
                head, tip = shapely.distance(section.ground_line, shapely.points(member))
                own = member[::-1] if row.lines and tip < head else member
                ends.append(_on_the_ground(section, own, reach(study, section)))
                rows.append(position)
                labels.append(f"{key}.lines[{number}]" if row.lines else key)
        own_row = np.array(rows, dtype=int)
        passive = np.array([one.action == "passive" for one in study.rows.values()], dtype=bool)
        is_pile = own_row >= len(study.reinforcement)
        strengths = scalars_of(study)["strength"]
        working = [bar for bar, row in enumerate(rows) if strengths[row].value != 0]
        placed = np.reshape(ends, (-1, 2, 2))
        return cls(section, placed, own_row, is_pile, passive[own_row], labels, working)

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T)

    @cached_property
    def directions(self) -> Floats:
        """(bar, 2): unit vectors from the head."""
        return (self.ends[:, 1] - self.ends[:, 0]) / self.lengths[:, None]

    @cached_property
    def force_directions(self) -> Floats:
        """(bar, 2): along a bar, and across a pile."""
        return np.where(self.is_pile[:, None], self.directions[:, ::-1] * [-1, 1], self.directions)

    def points(self, bar: Ints, along: Floats) -> Floats:
        """(n, 2): at distances from the heads of some bars."""
        return self.ends[bar, 0] + along[:, None] * self.directions[bar]

    @cached_property
    def is_socketed(self) -> Bools:
        """Whether a bar goes into bedrock, which then holds a pile upright."""
        rock = shapely.union_all(self.section.bedrock).buffer(-LEAST_HALF * self.section.size)
        return shapely.intersects(rock, shapely.linestrings(self.ends))

    @cached_property
    def plates(self) -> dict[int, Spread]:
        """By bar: the ground on which its head bears, if the head is on the ground.

        A plate is centred on the head. It stops at the next head and at a corner.
        """
        section = self.section
        headed = np.flatnonzero(section.on_ground(self.ends[:, 0]) & ~self.is_pile)
        headed = np.intersect1d(headed, self.working).astype(int)
        heads = section.chainage(self.ends[headed, 0])
        outline = section.ground_line.simplify(CORNER_SIZE * section.relief)
        corners = section.chainage(shapely.get_coordinates(outline))
        plates = {}
        for bar, head in zip(headed, heads, strict=True):
            others = heads[np.abs(heads - head) > SAME_HEAD * section.size]
            half = min(
                np.abs(np.append(others, corners) - head).min(), PLATE_REACH * section.relief
            )
            if half > LEAST_HALF * section.size:
                plates[int(bar)] = Spread.around(section, head, half)
        return plates
