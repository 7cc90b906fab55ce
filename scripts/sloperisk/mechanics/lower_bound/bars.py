"""Bars in the lower bound. The mesh must have edges along them.

The force N in a bar is quadratic along each edge, and its change is a jump in the traction across
that edge. The unknowns are N's Bézier ordinates, so N stays within any limits that they keep. Soil
can take no force at a point, so N is 0 at an end, unless rigid ground holds it or a plate spreads
it. A pile's shear acts across it, and has no net moment unless bedrock holds the pile.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.errors import SolveError
from sloperisk.geometry.bars import Bars
from sloperisk.geometry.conforming import ON_LINE
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.capacities import Capacities
from sloperisk.mechanics.upper_bound.links import pieces

COVERED = 1e-3  # of a bar's length: the most that may lie in the soil and on no edge


def _edges_along(mesh: Mesh, bars: Bars, bar: int) -> tuple[Ints, Ints, Floats]:
    """Those on a bar, in order; their nodes (edge, 2) from its head on; and each node's distance."""
    offsets, (run, rise) = mesh.nodes - bars.ends[bar, 0], bars.directions[bar]
    along, rounding = offsets @ [run, rise], 10 * ON_LINE * bars.section.size
    on_bar = (np.abs(offsets @ [-rise, run]) < rounding) & (along > -rounding)
    edges = np.flatnonzero(
        (on_bar & (along < bars.lengths[bar] + rounding))[mesh.edges].all(axis=1)
    )
    edges = edges[np.argsort(along[mesh.edges[edges]].sum(axis=1))]
    nodes = np.take_along_axis(mesh.edges[edges], np.argsort(along[mesh.edges[edges]]), axis=1)
    in_soil = np.diff(pieces(mesh, bars.ends[bar])[1]).sum()
    if np.diff(along[nodes]).sum() / bars.lengths[bar] < in_soil - COVERED:
        raise SolveError(
            "The lower bound needs edges along each bar. Make its mesh with `adapt_lower`."
        )
    return edges, nodes, along


def _plate_shares(mesh: Mesh, bars: Bars, bar: int, ground: Ints) -> Floats:
    """(ground edge, 2): a traction that is linear on each, and sums to a unit force."""
    ends = mesh.nodes[mesh.edges[ground]]
    density = bars.plates[bar].density(bars.section.chainage(ends.reshape(-1, 2))).reshape(-1, 2)
    density[density < 1e-6 * density.max()] = 0
    return density / (density.mean(axis=1) @ np.hypot(*(ends[:, 1] - ends[:, 0]).T))


@dataclass(frozen=True)
class BarForces:
    """The unknowns are the ordinates over the `length` that scales them, so they are stresses."""

    # (edge × end × axis, unknown): the force on the soil per unit of length. The ends of an edge
    # are in the order of `Mesh.edges`.
    loads: sparse.csr_array
    moments: sparse.csr_array  # (loose pile, unknown)
    places: Capacities  # of the unknowns
    length: float
    is_two_way: Bools  # (unknown,)
    is_passive: Bools

    @classmethod
    def of(cls, actions: Actions, mesh: Mesh, ground_sides: Ints) -> Self:
        bars, length = actions.slope.bars, float(np.sqrt(np.median(mesh.areas)))
        ground = mesh.element_edges.ravel()[ground_sides]
        held = np.unique(mesh.edges[np.setdiff1d(mesh.element_edges[mesh.boundary], ground)])
        loads = sparse.dok_array((4 * len(mesh.edges), 3 * len(mesh.edges) * bool(len(bars))))
        moments: list[dict[int, float]] = []
        owners, places = list[int](), list[float]()

        def unknown(bar: int, along: float) -> int:
            owners.append(bar)
            places.append(along)
            return len(places) - 1

        def add(edge: int, node: int, column: int | None, force: Floats) -> None:
            row = 4 * edge + 2 * (node == mesh.edges[edge, 1])
            for axis in (0, 1) if column is not None else ():
                loads[row + axis, column] += force[axis] * length

        for bar in bars.working:
            edges, nodes, along = _edges_along(mesh, bars, bar)
            direction, moment = bars.force_directions[bar], dict[int, float]()
            distinct, uses = np.unique(nodes, return_counts=True)
            carrying = distinct[(uses > 1) | np.isin(distinct, held)]
            at_node = {node: unknown(bar, along[node]) for node in carrying}
            head = distinct[along[distinct] < COVERED * length]
            if bar in bars.plates and len(head) and head[0] not in at_node:
                at_node[head[0]] = unknown(bar, 0.0)
                shares = _plate_shares(mesh, bars, bar, ground)
                for edge, end in zip(*np.nonzero(shares), strict=True):
                    node = mesh.edges[ground[edge], end]
                    add(ground[edge], node, at_node[head[0]], shares[edge, end] * direction)
            for edge, (start, end) in zip(edges, nodes, strict=True):
                size = along[end] - along[start]
                middle = unknown(bar, along[start] + size / 2)
                for node, sign in ((start, 2 / size), (end, -2 / size)):
                    add(edge, node, middle, sign * direction)
                    add(edge, node, at_node.get(node), -sign * direction)
                for column in (middle, at_node.get(start), at_node.get(end)):
                    if column is not None:
                        moment[column] = moment.get(column, 0) + size / bars.lengths[bar]
            if bars.is_pile[bar] and not bars.is_socketed[bar]:
                moments.append(moment)
        sums = sparse.dok_array((len(moments), len(places)))
        for row, moment in enumerate(moments):
            sums[row, list(moment)] = list(moment.values())
        own = np.array(owners, dtype=int)
        capacities = Capacities(actions, own, np.array(places))
        kinds = bars.is_pile[own], bars.is_passive[own]
        return cls(loads.tocsr()[:, : len(own)], sums.tocsr(), capacities, length, *kinds)

    def __len__(self) -> int:
        return len(self.is_passive)
