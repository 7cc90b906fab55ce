"""The stress fields that are in equilibrium on one mesh.

Total stress (σx, σy, τxy; tension positive) is linear in each triangle and may jump between
triangles (Sloan 1988):

    ∂σx/∂x + ∂τxy/∂y = −bx,   ∂τxy/∂x + ∂σy/∂y = −by   in each triangle
    σ n equal on both sides of an inner edge
    σ n = −pressure n on the ground, and free on the rigid boundary

On an edge that a bar loads, the conditions take in that load (see `bars`), and are kept as
equations. Any other condition on an edge holds along it if it holds at both ends, where it ties only corners that meet
at one node. So each node's conditions are solved once, which leaves about three unknowns and two
equations a triangle, out of nine and eight. Corner 3 e + k is corner k of element e, and its
stresses are rows 3 corner + (0, 1, 2).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.lower_bound.bars import BarForces
from sloperisk.mechanics.upper_bound.shapes import scatter

STRAIGHT = 1e-8  # edges that differ by less than this angle are in line


def side_corners(sides: Ints) -> Ints:
    """(side, 2): the corners at which sides start and end. Side k starts at corner k."""
    return np.column_stack([sides, sides - sides % 3 + (sides + 1) % 3])


def _normals(mesh: Mesh, sides: Ints) -> Floats:
    start, end = mesh.side_ends(*np.divmod(sides, 3))
    return (end - start)[:, ::-1] * [1, -1] / np.linalg.norm(end - start, axis=1, keepdims=True)


def _on_planes(
    normals: Floats, corners: Ints, rows: Ints, shape: tuple[int, int]
) -> sparse.csr_array:
    """The matrix that gives σ n, for `normals` (..., 2) and the stresses of `corners` (...).

    The two components are added into rows 2 × `rows` and 2 × `rows` + 1.
    """
    values = np.stack([normals, normals[..., ::-1]], axis=-2)
    columns = 3 * corners[..., None, None] + np.array([[0, 2], [1, 2]])
    return scatter(values, 2 * rows[..., None, None] + np.arange(2)[:, None], columns, shape)


def _tractions(mesh: Mesh, sides: Ints, corners: Ints) -> sparse.csr_array:
    """(side × end × axis, stress): what the corners (side, 2) exert on the planes of the sides."""
    rows = np.arange(corners.size).reshape(-1, 2)
    shape = (2 * corners.size, 9 * len(mesh))
    return _on_planes(_normals(mesh, sides)[:, None], corners, rows, shape)


def _edge_conditions(mesh: Mesh, ground: Ints) -> tuple[sparse.csr_array, Ints, Ints]:
    """Tractions on the ground, then their jumps across inner edges.

    With them come each row's node, and its row in `BarForces.loads`.
    """
    edge = mesh.element_edges.ravel()
    order = np.argsort(edge, kind="stable")
    paired = np.flatnonzero(np.diff(edge[order]) == 0)
    left, right = order[paired], order[paired + 1]
    from_left = _tractions(mesh, left, side_corners(left))
    from_right = _tractions(mesh, left, side_corners(right)[:, ::-1])
    on_ground = _tractions(mesh, ground, side_corners(ground))
    sides = np.concatenate([ground, left])
    nodes = mesh.triangles.ravel()[side_corners(sides)]
    ends = 2 * edge[sides, None] + (nodes == mesh.edges[edge[sides], 1:])
    matrix = sparse.vstack([on_ground, from_left - from_right], format="csr")
    return matrix, np.repeat(nodes, 2), (2 * ends[..., None] + np.arange(2)).ravel()


def _solve_by_node(
    matrix: sparse.csr_array, row_node: Ints, column_node: Ints
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The null space and the pseudo-inverse of a matrix that has one block for each node."""
    rows, columns = np.argsort(row_node, kind="stable"), np.argsort(column_node, kind="stable")
    nodes = np.arange(column_node.max() + 2)
    top, left = np.searchsorted(row_node[rows], nodes), np.searchsorted(column_node[columns], nodes)
    ordered, spaces, inverses = matrix[rows][:, columns], [], []
    for node in nodes[:-1]:
        block = ordered[top[node] : top[node + 1], left[node] : left[node + 1]]
        u, values, vt = np.linalg.svd(block.toarray())
        rank = np.count_nonzero(values > STRAIGHT)
        spaces.append(vt[rank:].T)
        inverses.append(vt[:rank].T / values[:rank] @ u[:, :rank].T)
    space, inverse = (
        sparse.csr_array(sparse.block_diag(blocks))[np.argsort(columns)]
        for blocks in (spaces, inverses)
    )
    return space, inverse[:, np.argsort(rows)]


@dataclass(frozen=True)
class Statics:
    """A field is the stresses, and then the forces in any bars. Every row is scaled to be a stress."""

    edges: sparse.csr_array  # (edge condition, field): those that are solved by node
    # (equation, field): the divergence of each element times `thickness`, the other conditions on
    # edges, and the moments of piles
    equations: sparse.csr_array
    thickness: Floats  # (element,): the least height of each triangle
    ground_normals: Floats  # (ground side, 2), outward
    is_loaded: Bools  # (all edge conditions,): by a bar, and so among the `equations`
    free: sparse.csr_array  # (field, unknown): the fields that leave `edges` at zero
    inverse: sparse.csr_array  # (field, edge condition)

    @classmethod
    def of(cls, mesh: Mesh, ground: Ints, bars: BarForces) -> Self:
        """`ground` lists the sides on the ground."""
        edges, row_node, load_rows = _edge_conditions(mesh, ground)
        loads = bars.loads[load_rows]
        is_loaded = np.repeat(np.diff(loads.indptr[::2]) > 0, 2)
        thickness = 1 / np.linalg.norm(mesh.gradients, axis=2).max(axis=1)
        corners = np.arange(3 * len(mesh)).reshape(-1, 3)
        gradients = mesh.gradients * thickness[:, None, None]
        divergence = _on_planes(gradients, corners, corners // 3, (2 * len(mesh), 9 * len(mesh)))
        blocks = [[divergence, None], [edges[is_loaded], -loads[is_loaded]], [None, bars.moments]]
        solved = edges[~is_loaded]
        space, inverse = _solve_by_node(solved, row_node[~is_loaded], np.repeat(mesh.triangles, 3))
        free = sparse.csr_array(sparse.block_diag([space, sparse.eye_array(len(bars))]))
        solved.resize(solved.shape[0], free.shape[0])
        inverse.resize(free.shape[0], inverse.shape[1])
        equations, normals = sparse.block_array(blocks, format="csr"), _normals(mesh, ground)
        return cls(solved, equations, thickness, normals, is_loaded, free, inverse)

    def demands(
        self, pressure: Floats, traction: Floats, body_force: Floats
    ) -> tuple[Floats, Floats]:
        """The right sides of `edges` and `equations`.

        On the ground `pressure` is (side, end) and `traction` (side, end, 2). `body_force` is
        (element, 2).
        """
        tractions, forces = np.zeros(len(self.is_loaded)), np.zeros(self.equations.shape[0])
        tractions[: traction.size] = (
            traction - pressure[..., None] * self.ground_normals[:, None]
        ).ravel()
        known = np.append(-body_force * self.thickness[:, None], tractions[self.is_loaded])
        forces[: len(known)] = known
        return tractions[~self.is_loaded], forces
