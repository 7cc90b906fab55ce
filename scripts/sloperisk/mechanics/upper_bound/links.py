"""Bars in the upper bound. The mesh need not follow them.

Each is cut where it crosses the edges of elements. At both ends of each piece a *link* carries a
force N, from 0 up to the bar's capacity, that does work on the stretch of the soil along the bar.
One more link joins a head to the mean movement of its plate.

A pile's links carry shear either way, and work on how fast its sideways movement changes along
it, less its own turning. That turning is an unknown, on a node of its own, so a pile that is
carried along resists nothing. Bedrock keeps a pile from turning.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.bars import Bars
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.capacities import Capacities
from sloperisk.mechanics.sites import applied
from sloperisk.mechanics.upper_bound.shapes import corner_gradients, quadratic_shapes, scatter
from sloperisk.soil.samples import SoilSamples

ROUNDING = 1e-7  # in area coordinates, or of a bar's length
GAUSS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
NEGLIGIBLE = 1e-12  # an entry of a link's row


def _coordinates(mesh: Mesh, elements: Ints, points: Floats) -> Floats:
    """(n, 3): area coordinates, each in its own element."""
    offsets = points - mesh.centroids[elements]
    return 1 / 3 + np.einsum("nkd,nd->nk", mesh.gradients[elements], offsets)


def pieces(mesh: Mesh, ends: Floats) -> tuple[Ints, Floats]:
    """The elements (piece,) that a line (2, 2) crosses, and from and to what share (piece, 2) of it.

    A line along an edge is in one of its two elements.
    """
    at_start = 1 / 3 + np.einsum("ekd,ed->ek", mesh.gradients, ends[0] - mesh.centroids) + ROUNDING
    change = mesh.gradients @ (ends[1] - ends[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = -at_start / change
    enters = np.where(change > 0, crossing, np.where(at_start < 0, np.inf, 0)).max(axis=1).clip(0)
    leaves = np.where(change < 0, crossing, 1).min(axis=1).clip(max=1)
    crossed = np.flatnonzero(leaves > enters)
    crossed = crossed[np.argsort(enters[crossed], kind="stable")]
    reached = np.maximum.accumulate(leaves[crossed])
    shares = np.column_stack([np.maximum(enters[crossed], np.append(0, reached[:-1])), reached])
    real = np.diff(shares)[:, 0] > 100 * ROUNDING
    return crossed[real], shares[real]


def _directed(values: Floats, nodes: Ints, direction: Floats, dofs: int) -> sparse.csr_array:
    """(row, dof): Σ values × the nodes' velocities along `direction`. Both are (row, k)."""
    rows, shape = np.arange(len(values))[:, None, None], (len(values), dofs)
    return scatter(values[..., None] * direction, rows, 2 * nodes[..., None] + np.arange(2), shape)


def _along_bar(
    mesh: Mesh, nodes: Ints, bars: Bars, bar: int, gradients: Floats, dofs: int
) -> tuple[sparse.csr_array, Floats]:
    """The rows of a bar's own links, and from and to what distance (piece, 2) each pair holds."""
    elements, shares = pieces(mesh, bars.ends[bar])
    along, owner = shares * bars.lengths[bar], np.repeat(elements, 2)
    at = _coordinates(mesh, owner, bars.points(np.full(len(owner), bar), along.ravel()))
    slopes = np.einsum("nc,ncsd,d->ns", at, gradients[owner], bars.directions[bar])
    weighted = slopes * np.repeat(np.diff(along) / 2, 2)[:, None]
    return _directed(weighted, nodes[owner], bars.force_directions[bar], dofs), along


def _to_plate(mesh: Mesh, nodes: Ints, bars: Bars, bar: int, dofs: int) -> sparse.csr_array:
    """(1, dof): how fast a head draws away from its plate. Rigid ground holds its share still."""
    ends, _ = (plate := bars.plates[bar]).parts()
    chainage = (ends[:-1, None] + np.diff(ends)[:, None] * GAUSS).ravel()
    shares = plate.density(chainage) / plate.density(chainage).sum()
    points = np.vstack([bars.ends[bar, 0], bars.section.along_ground(chainage)])
    elements, coordinates = mesh.find(points)
    values = np.append(1, -shares)[:, None] * quadratic_shapes(coordinates)
    return _directed(
        values.reshape(1, -1), nodes[elements].reshape(1, -1), bars.directions[bar], dofs
    )


@dataclass(frozen=True)
class Links:
    rows: sparse.csr_array  # (link, dof): the stretch or the shear that each stands for
    bar: Ints  # (link,)
    places: Capacities
    average: sparse.csr_array  # (link, place): gives its capacity
    turns: dict[int, int]  # by pile: the dof of its turning
    is_two_way: Bools  # (link,)
    is_passive: Bools  # (link,)

    @classmethod
    def of(cls, actions: Actions, mesh: Mesh, nodes: Ints) -> Self:
        """`nodes` (element, 6) are the free nodes, and −1 where one is held."""
        bars = actions.slope.bars
        strong = bars.working
        loose = [bar for bar in strong if bars.is_pile[bar] and not bars.is_socketed[bar]]
        turns = {bar: 2 * (int(nodes.max()) + 1 + at) for at, bar in enumerate(loose)}
        dofs = 2 * (int(nodes.max()) + 1 + len(turns))
        rows, averages = [sparse.csr_array((0, dofs))], [sparse.csr_array((0, 0))]
        owners, along = [np.zeros(0, dtype=int)], list[Floats]([np.zeros(0)])

        def add(bar: int, own: sparse.csr_array, places: Floats, average: sparse.csr_array) -> None:
            """A link that nothing can move is left out."""
            own.data[np.abs(own.data) < NEGLIGIBLE] = 0
            own.eliminate_zeros()
            moves = np.diff(own.indptr) > 0
            rows.append(own[moves])
            averages.append(average[moves])
            owners.append(np.full(len(places), bar))
            along.append(places)

        gradients, one = (
            corner_gradients(mesh) if strong else np.zeros(0),
            sparse.csr_array([[1.0]]),
        )
        for bar in strong:
            own, spans = _along_bar(mesh, nodes, bars, bar, gradients, dofs)
            if bar in turns:
                shares = np.repeat(np.diff(spans) / 2 / bars.lengths[bar], 2)
                own -= scatter(shares, np.arange(len(shares)), np.array(turns[bar]), own.shape)
                for dof in range(turns[bar] + bool(len(spans)), turns[bar] + 2):  # those unused
                    add(bar, sparse.eye_array(1, dofs, k=dof, format="csr"), np.zeros(1), one)
            shapes = sparse.kron(sparse.eye_array(len(spans)), [1 - GAUSS, GAUSS], format="csr")
            add(bar, own, (spans[:, :1] + np.diff(spans) * GAUSS).ravel(), shapes)
            if bar in bars.plates and len(spans) and spans[0, 0] < ROUNDING * bars.lengths[bar]:
                add(bar, _to_plate(mesh, nodes, bars, bar, dofs), np.zeros(1), one)
        places = Capacities(actions, np.concatenate(owners), np.concatenate(along))
        average = sparse.csr_array(sparse.block_diag(averages))
        own_bar = places.bar[average.indices[average.indptr[:-1]]]
        kinds = bars.is_pile[own_bar], bars.is_passive[own_bar]
        return cls(sparse.vstack(rows, format="csr"), own_bar, places, average, turns, *kinds)

    def __len__(self) -> int:
        return len(self.bar)

    def capacity(self, soils: SoilSamples) -> Floats:
        """(sample, state, link), broadcasting as in `Sites`."""
        return applied(self.average, self.places.of(soils))

    def slips(self, velocity: Floats) -> Floats:
        """(link,): the stretch or the shear that its capacity works against."""
        rates = self.rows @ velocity
        return np.where(self.is_two_way, np.abs(rates), np.maximum(rates, 0))

    def with_turns(self, velocity: Floats) -> Floats:
        """Fill in the turning of each pile, in velocities (dof,) that have none: it shears least."""
        rates, turned = self.rows @ velocity, velocity.copy()
        for dof in self.turns.values():
            shares = -self.rows[:, [dof]].toarray()[:, 0]
            own = shares > 0
            if own.any():
                each = rates[own] / shares[own]
                turned[dof] = np.quantile(each, 0.5, weights=shares[own], method="inverted_cdf")
        return turned
