"""Where water is held, where it may seep out, and where rain lands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import ON_GROUND, Section

LEVEL_ROUNDING = 1e-9  # of the section's diagonal: elevations this close are the same
SHORE_REACH = 1e-6  # of the section's diagonal: a node this far past the shoreline is still on it


@dataclass(frozen=True)
class Conditions:
    """Boundary conditions, each (node,)."""

    fixed_head: Floats  # pressure head; NaN where it is not fixed
    may_seep: Bools  # the pressure cannot rise above zero, and at zero water may leave
    catchment: Floats  # the plan width whose rain lands on the node

    @cached_property
    def fixed(self) -> Bools:
        return ~np.isnan(self.fixed_head)

    def imposed_on(self, head: Floats) -> Floats:
        """`head` (node,) with the fixed values put in, and at most zero where water may seep."""
        capped = np.where(self.may_seep, np.minimum(head, 0), head)
        return np.where(self.fixed, self.fixed_head, capped)


@dataclass(frozen=True)
class Boundary:
    """The ground and the two ends of a meshed section."""

    section: Section
    mesh: Mesh

    @cached_property
    def _rim(self) -> Ints:
        """(edge, 2): the nodes of the boundary's edges."""
        return self.mesh.edges[self.mesh.element_edges[self.mesh.boundary]]

    @cached_property
    def _ground_edges(self) -> Ints:
        return self._rim[self.section.on_ground(self.mesh.nodes[self._rim].mean(axis=1))]

    @cached_property
    def ground(self) -> Ints:
        """The nodes on the ground, from left to right."""
        nodes = np.unique(self._ground_edges)
        return nodes[np.argsort(self.section.chainage(self.mesh.nodes[nodes]), kind="stable")]

    @cached_property
    def ends(self) -> dict[str, Ints]:
        """The nodes of each end, from the top down."""
        nodes = np.unique(self._rim)
        nodes = nodes[np.argsort(-self.mesh.nodes[nodes, 1], kind="stable")]
        points, rounding = shapely.points(self.mesh.nodes[nodes]), ON_GROUND * self.section.size
        lines = self.section.ends
        return {end: nodes[shapely.dwithin(line, points, rounding)] for end, line in lines.items()}

    @cached_property
    def _catchment(self) -> Floats:
        """(node,): half of the plan width of each ground node's two edges.

        Overhangs shelter what lies below them. Rain on bedrock runs off.
        """
        x = self.mesh.nodes[self.ground, 0]
        falling = np.diff(self.mesh.nodes[self.ground, 1]) < 0
        back = np.diff(x) < 0
        if np.any(back & falling):
            x = np.maximum.accumulate(x)
        width = np.diff(np.minimum.accumulate(x[::-1])[::-1])
        steps = np.sort(np.column_stack([self.ground[:-1], self.ground[1:]]), axis=1)
        keys = np.array([len(self.mesh.nodes), 1])
        width *= np.isin(steps @ keys, self._ground_edges @ keys)
        catchment = np.zeros(len(self.mesh.nodes))
        catchment[self.ground] = (np.append(width, 0) + np.append(0, width)) / 2
        return catchment

    def conditions(self, levels: Floats) -> Conditions:
        """The conditions for water `levels` (2,) = left, right; NaN where an end is not named."""
        elevation = self.mesh.nodes[:, 1]
        along = self.section.chainage(self.mesh.nodes[self.ground])
        rounding = LEVEL_ROUNDING * self.section.size
        fixed_head = np.full(len(elevation), np.nan)
        may_seep = np.zeros(len(elevation), dtype=bool)
        may_seep[self.ground] = True
        for level, end, sign in zip(levels, ("left", "right"), (1, -1), strict=True):
            if np.isnan(level):
                continue
            may_seep[self.ends[end]] = True
            # Flat ground exactly at the level has no water on it.
            shore = self.section.shoreline(level - rounding, end)
            covered = sign * (along - shore) <= SHORE_REACH * self.section.size
            reached = np.append(self.ends[end], self.ground[covered])
            wet = reached[elevation[reached] <= level + rounding]
            fixed_head[wet] = np.fmax(fixed_head[wet], level - elevation[wet])
        return Conditions(fixed_head, may_seep & np.isnan(fixed_head), self._catchment)
