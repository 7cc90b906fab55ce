"""The force that a bar can carry at each place along it, per unit of width.

It is the least of three limits: the bar's strength, the bond beyond that place, and what the head
holds plus the bond before it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.sites import Sites, applied, in_state
from sloperisk.soil.samples import SoilGradient, SoilSamples
from sloperisk.study.reinforcement import Pile, Reinforcement
from sloperisk.study.values import mean_of

LIMITS = ("strength", "pull-out", "head")
STRENGTH, PULL_OUT, HEAD = range(3)
BOND_PARTS = 24  # of a bond's length, each under one stress
# What each row of a study gives.
ROW = np.dtype(
    [(name, "f8") for name in ("strength", "head", "bond", "angle", "bond_length", "spacing")]
    + [("is_bonded", "?")]
)


def _described(row: Reinforcement | Pile) -> tuple[float, ...]:
    """As ROW. A head that is left out holds as much as the bar, and so never governs."""
    spacing = row.spacing or 1.0
    if isinstance(row, Pile):
        return mean_of(row.shear_strength), np.inf, 0, 0, np.inf, spacing, False
    head, angle = np.inf if row.head is None else row.head, row.interface_friction_angle or 0
    bond, length = mean_of(row.bond or 0), row.bond_length or np.inf
    is_bonded = row.grip is not None
    return mean_of(row.strength), head, bond, np.radians(mean_of(angle)), length, spacing, is_bonded


@dataclass(frozen=True)
class Capacities:
    """At fixed places. Arrays broadcast to (sample, state, place), as in `Sites`."""

    actions: Actions
    bar: Ints  # (place,)
    along: Floats  # (place,): from the bar's head

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.array([_described(row) for row in self.actions.slope.study.rows.values()], ROW)

    @cached_property
    def _row(self) -> Ints:
        """(place,)."""
        return self.actions.slope.bars.row[self.bar]

    @cached_property
    def _parts(self) -> tuple[Ints, Floats, Floats]:
        """Of every bond: the bar, and the distances from its head to the start and the end."""
        bars = self.actions.slope.bars
        bonded = np.minimum(self._rows["bond_length"][bars.row], bars.lengths)
        edges = np.linspace(bars.lengths - bonded, bars.lengths, BOND_PARTS + 1, axis=1)
        return (
            np.repeat(np.arange(len(bars)), BOND_PARTS),
            edges[:, :-1].ravel(),
            edges[:, 1:].ravel(),
        )

    @cached_property
    def _part_rows(self) -> Ints:
        return self.actions.slope.bars.row[self._parts[0]]

    @cached_property
    def _lengths(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """(place, part): how much of each part lies beyond a place, and how much before it."""
        _, start, end = self._parts
        own = BOND_PARTS * self.bar[:, None] + np.arange(BOND_PARTS)
        cut = np.clip(self.along[:, None], start[own], end[own])
        layout = own.ravel(), BOND_PARTS * np.arange(len(own) + 1)
        beyond, before = (
            sparse.csr_array((lengths.ravel(), *layout), shape=(len(own), len(start)))
            for lengths in (end[own] - cut, cut - start[own])
        )
        return beyond, before

    @cached_property
    def _sites(self) -> Sites:
        slope, (bar, start, end) = self.actions.slope, self._parts
        points = slope.bars.points(bar, (start + end) / 2)
        return Sites(self.actions, points, slope.section.material_at(points))

    def _clamping(self, soils: SoilSamples) -> Floats:
        """By part: twice the stress on a sheet's faces. It is σ′v cos² of the sheet's dip."""
        level = self.actions.slope.bars.directions[self._parts[0], 0] ** 2
        return 2 * level * np.maximum(self._sites.effective_stress(soils), 0)

    def _bond(self, soils: SoilSamples) -> Floats:
        """By part, per unit of length of one bar."""
        rows, multiple = self._rows[self._part_rows], soils.bond[:, None, self._part_rows]
        if not rows["angle"].any():
            return multiple * rows["bond"]
        return multiple * rows["bond"] + self._clamping(soils) * np.tan(multiple * rows["angle"])

    def limits(self, soils: SoilSamples) -> Floats:
        """(limit, sample, state, place), in the order of LIMITS."""
        rows, bond = self._rows[self._row], self._bond(soils)
        beyond, before = (applied(lengths, bond) for lengths in self._lengths)
        strength = soils.strength[:, None, self._row] * rows["strength"]
        limits = strength, np.where(rows["is_bonded"], beyond, np.inf), rows["head"] + before
        return np.stack(np.broadcast_arrays(*limits)) / rows["spacing"]

    def of(self, soils: SoilSamples) -> Floats:
        if not len(self.bar):
            return np.zeros((1, 1, 0))
        return self.limits(soils).min(axis=0)

    def governing(self, soil: SoilSamples, state: int) -> Ints:
        """(place,): positions in LIMITS, for one soil."""
        return np.argmin([in_state(limit, state) for limit in self.limits(soil)], axis=0)

    def pull_back(
        self, soil: SoilSamples, state: int, by_capacity: Floats, into: SoilGradient
    ) -> None:
        """Add what derivatives (place,) come to, for one soil in one state."""
        if not len(self.bar):
            return
        rows, count = self._rows[self._row], len(self._rows)
        by_limit = by_capacity / rows["spacing"] * (self.governing(soil, state) == np.c_[:3])
        into.strength[:] += np.bincount(self._row, by_limit[STRENGTH] * rows["strength"], count)
        by_bond = by_limit[PULL_OUT] @ self._lengths[0] + by_limit[HEAD] @ self._lengths[1]
        parts = self._rows[self._part_rows]
        by_multiple = parts["bond"].copy()
        if parts["angle"].any():
            angle = soil.bond[0, self._part_rows] * parts["angle"]
            clamping = in_state(self._clamping(soil), state)
            by_multiple += clamping * parts["angle"] / np.cos(angle) ** 2
            stress = in_state(self._sites.effective_stress(soil), state)
            by_stress = by_bond * np.tan(angle) * clamping / np.where(stress > 0, stress, np.inf)
            self._sites.pull_back_effective(soil, state, by_stress, into)
        into.bond[:] += np.bincount(self._part_rows, by_bond * by_multiple, count)
