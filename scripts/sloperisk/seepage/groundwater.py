"""Pore pressures as the stability models see them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import Section
from sloperisk.seepage.drawdown import Reservoir
from sloperisk.seepage.levels import Timetable
from sloperisk.seepage.paths import NO_STRETCHES, Stretches, paths_of
from sloperisk.seepage.retention import saturation
from sloperisk.seepage.walls import NO_PIECES
from sloperisk.study.model import Study
from sloperisk.study.values import Point
from sloperisk.study.water import ENDS

BESIDE = 1e-4  # of the length of an edge


@dataclass(frozen=True)
class Groundwater:
    """A list of states. Pressures are positive in compression, and points are (n, 2).

    With `mesh` the pressures are nodal values from seepage. Without it there is one state: the study's piezometric
    line, or dry ground.
    """

    study: Study
    section: Section  # the whole section, whatever the window
    mesh: Mesh | None = None
    nodal_pressure: Floats = field(default_factory=lambda: np.zeros((1, 0)))  # (state, node)
    # (state, source): left, right, and then the heads of the boundaries. NaN at an unnamed end.
    levels: Floats = field(default_factory=lambda: np.full((1, len(ENDS)), np.nan))
    stretches: Stretches = NO_STRETCHES

    @classmethod
    def from_dataset(
        cls, study: Study, section: Section, seepage: xr.Dataset, with_mean_level: bool = False
    ) -> Self:
        """The stored states. If asked, and if they are draws, those at the means follow them."""
        if "pore_pressure" not in seepage:
            return cls(study, section)
        pressure = seepage["pore_pressure"].values
        levels = np.hstack(
            [seepage[name] for name in ("end_level", "boundary_head") if name in seepage]
        )
        if with_mean_level and study.level_draws:
            pressure = np.vstack([pressure, seepage["pore_pressure_at_means"].values])
            hours = seepage["time_at_means"].values if study.storm_names else np.zeros(1)
            levels = np.vstack([levels, Timetable.of(study).at(hours)])
        stretches = Stretches.of(paths_of(study), section)
        return cls(study, section, Mesh.from_dataset(seepage), pressure, levels, stretches)

    @cached_property
    def _reservoir(self) -> Reservoir | None:
        return Reservoir.of(self.study, self.section)

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, states: slice | Ints | list[int]) -> "Groundwater":
        return replace(self, nodal_pressure=self.nodal_pressure[states], levels=self.levels[states])

    @property
    def creases(self) -> Floats:
        """(line, 2, 2): the lines along which `effective_pressure` may have a ridge."""
        _, bottom, _, top = self.section.bounds
        bends = [x for line in self.study.water_lines.values() for x, _ in line]
        if self._reservoir:
            bends += [*self.section.ground[:, 0], *self._reservoir.shores[:, 0]]
            bends += [*self._reservoir.spans.ravel()]
        verticals = np.array([[(x, bottom), (x, top)] for x in bends]).reshape(-1, 2, 2)
        if self.mesh is not None:
            wet = self.nodal_pressure.max(axis=0)[self.mesh.triangles].max(axis=1) > 0
            curved = any(one.suction_curve for one in self.study.materials.values())
            edges = self.mesh.edges[np.unique(self.mesh.element_edges[wet | curved])]
            return np.concatenate(
                [self.mesh.nodes[edges], verticals, self._beside_walls(self.mesh)]
            )
        return verticals

    def _beside_walls(self, mesh: Mesh) -> Floats:
        """(line, 2, 2): the pressure steps across a wall, so it is read just inside each face."""
        if not (self.study.water and self.study.water.boundaries):
            return NO_PIECES
        sides = np.stack(mesh.side_ends(*mesh.boundary), axis=1)
        inward = (sides[:, 1] - sides[:, 0])[:, None, ::-1] * [-BESIDE, BESIDE]
        return (sides + inward)[self.section.holds((sides - inward).mean(axis=1))]

    def _under(self, line: list[Point] | None, points: Floats, corrected: bool = True) -> Floats:
        """(point,): the pressure under a piezometric line, or none without one."""
        if line is None:
            return np.zeros(len(points))
        water, (x, y) = self.study.water, np.array(line).T
        head = np.interp(points[:, 0], x, y) - points[:, 1]
        if water and water.inclination_correction and corrected:
            level = np.cos(np.arctan2(np.diff(y), np.diff(x))) ** 2
            head *= np.pad(level, 1, constant_values=1)[np.searchsorted(x, points[:, 0], "right")]
        cap = water.max_initial_suction if water else None
        floor = -np.inf if cap is None else -cap
        return np.maximum(self.study.system.water_unit_weight * head, floor)

    @property
    def _line(self) -> list[Point] | None:
        return self.study.water.piezometric_line if self.study.water else None

    def pressure(self, points: Floats, material: Ints | None = None) -> Floats:
        """(state, point): the pore water pressure, negative in suction.

        Without `material`, it is that of the study's water, whatever line a material has.
        """
        if self.mesh is not None:
            pressure = (self.mesh.interpolation(points) @ self.nodal_pressure.T).T
        else:
            pressure = np.tile(self._under(self._line, points), (len(self), 1))
        if self._reservoir:
            pressure -= self.study.system.water_unit_weight * self._reservoir.relief(points[:, 0])
        for index, one in enumerate(self.study.materials.values()):
            if one.piezometric_line and material is not None:
                pressure[:, material == index] = self._under(
                    one.own_line, points[material == index]
                )
        return pressure

    def effective_pressure(self, points: Floats, material: Ints) -> Floats:
        """(state, point): the pressure that acts on strength, without ru.

        Suction counts as p Θ (Vanapalli et al. 1996) in a material with a `suction_curve`, and as nothing elsewhere.
        """
        pressure = self.pressure(points, material)
        effective = np.maximum(pressure, 0)
        for index, curve in enumerate(one.suction_curve for one in self.study.materials.values()):
            if curve:
                own = pressure[:, material == index]
                effective[:, material == index] = own * saturation(curve, own)
        return effective

    def standing_pressure(self, points: Floats) -> Floats:
        """(state, point): the pressure of open water at points on the ground."""
        weight = self.study.system.water_unit_weight
        if self._line:
            fallen = weight * self._reservoir.fall(points) if self._reservoir else 0.0
            pressure = np.maximum(self._under(self._line, points, False) - fallen, 0)
            return np.tile(pressure, (len(self), 1))
        depth = np.zeros((len(self), len(points)))
        if np.isnan(self.levels).all():
            return depth
        along, y = self.section.chainage(points), points[:, 1]
        for state, levels in enumerate(self.levels):
            for level, end, sign in zip(levels, ENDS, (1, -1), strict=False):
                if not np.isnan(level):
                    covered = sign * (along - self.section.shoreline(level, end)) <= 0
                    depth[state] = np.maximum(depth[state], np.where(covered, level - y, 0))
        holds = self.stretches.hold(along)
        depth[:, holds[~self.stretches.is_lining].any(axis=0)] = 0
        for held, source in zip(holds, self.stretches.source, strict=True):
            if source >= 0:
                depth[:, held] = np.maximum(depth[:, held], self.levels[:, [source]] - y[held])
        return weight * depth

    def is_confined(self, points: Floats) -> Bools:
        """(point,): on the ground, whether the pores can hold more pressure than the open water.

        They can under a lining, and after a drawdown.
        """
        if not self.stretches.is_lining.any():
            return np.full(len(points), self._reservoir is not None)
        linings = self.stretches.hold(self.section.chainage(points))[self.stretches.is_lining]
        return np.logical_or.reduce(linings)
