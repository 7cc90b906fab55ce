"""Pore pressures as the stability models see them."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import Section
from sloperisk.seepage.levels import mean_levels
from sloperisk.seepage.retention import saturation
from sloperisk.study.model import Study
from sloperisk.study.values import Point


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
    levels: Floats = field(
        default_factory=lambda: np.full((1, 2), np.nan)
    )  # (state, end): left, right; NaN if unnamed

    @classmethod
    def from_dataset(
        cls, study: Study, section: Section, seepage: xr.Dataset, with_mean_level: bool = False
    ) -> Self:
        """The stored states. If asked, a random level at its mean follows them as one more."""
        if "pore_pressure" not in seepage:
            return cls(study, section)
        pressure, levels = seepage["pore_pressure"].values, seepage["end_level"].values
        if with_mean_level and study.level_draws:
            pressure = np.vstack([pressure, seepage["pore_pressure_at_means"].values])
            levels = np.vstack([levels, mean_levels(study)])
        return cls(study, section, Mesh.from_dataset(seepage), pressure, levels)

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, states: slice | Ints | list[int]) -> "Groundwater":
        return replace(self, nodal_pressure=self.nodal_pressure[states], levels=self.levels[states])

    @property
    def creases(self) -> Floats:
        """(line, 2, 2): the lines along which `effective_pressure` may have a ridge."""
        _, bottom, _, top = self.section.bounds
        bends = [x for line in self.study.water_lines.values() for x, _ in line]
        verticals = np.array([[(x, bottom), (x, top)] for x in bends]).reshape(-1, 2, 2)
        if self.mesh is not None:
            wet = self.nodal_pressure.max(axis=0)[self.mesh.triangles].max(axis=1) > 0
            curved = any(one.retention for one in self.study.materials.values())
            edges = self.mesh.edges[np.unique(self.mesh.element_edges[wet | curved])]
            return np.concatenate([self.mesh.nodes[edges], verticals])
        return verticals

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
        for index, one in enumerate(self.study.materials.values()):
            if one.piezometric_line and material is not None:
                pressure[:, material == index] = self._under(
                    one.own_line, points[material == index]
                )
        return pressure

    def effective_pressure(self, points: Floats, material: Ints) -> Floats:
        """(state, point): the pressure that acts on strength, without ru.

        Suction counts as p Θ (Vanapalli et al. 1996) in a material with a retention curve, and as nothing elsewhere.
        """
        pressure = self.pressure(points, material)
        effective = np.maximum(pressure, 0)
        for index, curve in enumerate(one.retention for one in self.study.materials.values()):
            if curve:
                own = pressure[:, material == index]
                effective[:, material == index] = own * saturation(curve, own)
        return effective

    def standing_pressure(self, points: Floats) -> Floats:
        """(state, point): the pressure of open water at points on the ground."""
        if self.mesh is None:
            return np.tile(np.maximum(self._under(self._line, points, False), 0), (len(self), 1))
        along = self.section.chainage(points)
        depth = np.zeros((len(self), len(points)))
        for state, (left, right) in enumerate(self.levels):
            for level, end, sign in ((left, "left", 1), (right, "right", -1)):
                if not np.isnan(level):
                    covered = sign * (along - self.section.shoreline(level, end)) <= 0
                    depth[state] = np.maximum(
                        depth[state], np.where(covered, level - points[:, 1], 0)
                    )
        return self.study.system.water_unit_weight * depth
