"""Where water is held, where it may seep out, and where rain lands."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import ON_GROUND, Section
from sloperisk.seepage.paths import Path
from sloperisk.seepage.walls import NO_PIECES, lie_on
from sloperisk.study.water import ENDS

LEVEL_ROUNDING = 1e-9  # of the section's diagonal: elevations this close are the same
SHORE_REACH = 1e-6  # of the section's diagonal: a node this far past the shoreline is still on it


@dataclass(frozen=True)
class Conditions:
    """Boundary conditions, each (node,)."""

    fixed_head: Floats  # pressure head; NaN where it is not fixed
    may_seep: Bools  # the pressure cannot rise above zero, and at zero water may leave
    catchment: Floats  # the plan width whose rain lands on the node
    supply: Floats | float = 0.0  # the inflow that is given, as an area per unit of time

    @cached_property
    def fixed(self) -> Bools:
        return ~np.isnan(self.fixed_head)

    def imposed_on(self, head: Floats) -> Floats:
        """`head` (node,) with the fixed values put in, and at most zero where water may seep."""
        capped = np.where(self.may_seep, np.minimum(head, 0), head)
        return np.where(self.fixed, self.fixed_head, capped)


@dataclass(frozen=True)
class Boundary:
    """The ground and the two ends of a meshed section, and the paths that override them."""

    section: Section
    mesh: Mesh
    paths: Sequence[Path] = ()
    seconds: float = 1.0  # in the unit of time

    @cached_property
    def _rim(self) -> Ints:
        """(edge, 2): the nodes of the boundary's edges."""
        return self.mesh.edges[self.mesh.element_edges[self.mesh.boundary]]

    @cached_property
    def ground_edges(self) -> Ints:
        return self._rim[self.section.on_ground(self.mesh.nodes[self._rim].mean(axis=1))]

    @cached_property
    def ground(self) -> Ints:
        """The nodes on the ground, from left to right."""
        nodes = np.unique(self.ground_edges)
        return nodes[np.argsort(self.section.chainage(self.mesh.nodes[nodes]), kind="stable")]

    @cached_property
    def _chainage(self) -> Floats:
        return self.section.chainage(self.mesh.nodes[self.ground])

    @cached_property
    def ends(self) -> dict[str, Ints]:
        """The nodes of each end."""
        nodes = np.unique(self._rim)
        points, rounding = shapely.points(self.mesh.nodes[nodes]), ON_GROUND * self.section.size
        lines = self.section.ends
        return {end: nodes[shapely.dwithin(line, points, rounding)] for end, line in lines.items()}

    @cached_property
    def _path_edges(self) -> list[Ints]:
        """By path: its edges (n, 2)."""
        edges = self.mesh.edges
        return [
            edges[lie_on(self.mesh, edges, np.concatenate([path.rim, path.inner]))]
            for path in self.paths
        ]

    def _taken(self, edges: Ints, paths: Sequence[Path]) -> Bools:
        pieces = [NO_PIECES, *(path.rim for path in paths)]
        return lie_on(self.mesh, edges, np.concatenate(pieces))

    @cached_property
    def _left_to(self) -> dict[str, Bools]:
        """For the ground and each end, (node,): it has an edge there that no path has taken."""
        parts = {
            end: self._rim[np.isin(self._rim, own).all(axis=1)] for end, own in self.ends.items()
        }
        nodes, free = np.arange(len(self.mesh.nodes)), {}
        for name, edges in (parts | {"ground": self.ground_edges}).items():
            free[name] = np.isin(nodes, edges[~self._taken(edges, self.paths)])
        return free

    def _at_ends(self, edges: Ints, values: Floats) -> Floats:
        """(node,): half of each edge's value, to each of its nodes."""
        return np.bincount(edges.ravel(), np.repeat(values / 2, 2), len(self.mesh.nodes)) * 1.0

    @cached_property
    def _catchment(self) -> Floats:
        """(node,): half of the plan width of each ground node's two edges.

        Overhangs shelter what lies below them. Rain on bedrock, or where a flux is given, runs off.
        """
        x = self.mesh.nodes[self.ground, 0]
        falling = np.diff(self.mesh.nodes[self.ground, 1]) < 0
        back = np.diff(x) < 0
        if np.any(back & falling):
            x = np.maximum.accumulate(x)
        exposed = np.zeros(len(self.mesh.nodes))
        exposed[self.ground] = np.minimum.accumulate(x[::-1])[::-1]
        linings = [path for path in self.paths if path.given.flux is not None]
        edges = self.ground_edges[~self._taken(self.ground_edges, linings)]
        return self._at_ends(edges, np.ptp(exposed[edges], axis=1))

    @cached_property
    def _supply(self) -> Floats:
        supply = np.zeros(len(self.mesh.nodes))
        for path, edges in zip(self.paths, self._path_edges, strict=True):
            if path.given.flux:
                lengths = np.hypot(*np.subtract(*self.mesh.nodes[edges.T]).T)
                supply += self._at_ends(edges, path.given.flux * self.seconds * lengths)
        return supply

    def conditions(self, levels: Floats) -> Conditions:
        """For `levels` (source,): left, right and then the paths' heads. An unnamed end has NaN."""
        elevation = self.mesh.nodes[:, 1]
        rounding = LEVEL_ROUNDING * self.section.size
        fixed_head = np.full(len(elevation), np.nan)
        may_seep = np.zeros(len(elevation), dtype=bool)
        may_seep[self.ground], usual = True, self._left_to["ground"]
        for level, end, sign in zip(levels, ENDS, (1, -1), strict=False):
            if np.isnan(level):
                continue
            may_seep[self.ends[end]] = True
            # Flat ground exactly at the level has no water on it.
            shore = self.section.shoreline(level - rounding, end)
            covered = sign * (self._chainage - shore) <= SHORE_REACH * self.section.size
            reached = np.append(self.ends[end], self.ground[covered])
            wet = reached[elevation[reached] <= level + rounding]
            fixed_head[wet] = np.fmax(fixed_head[wet], level - elevation[wet])
            usual = usual | self._left_to[end]
        fixed_head[~usual], may_seep[~usual] = np.nan, False
        for path, edges in zip(self.paths, self._path_edges, strict=True):
            if path.given.flux is None:
                may_seep[edges] = True
            if path.source is not None:
                wet = edges[elevation[edges] <= levels[path.source] + rounding]
                fixed_head[wet] = levels[path.source] - elevation[wet]
        may_seep &= np.isnan(fixed_head)
        return Conditions(fixed_head, may_seep, self._catchment, self._supply)
