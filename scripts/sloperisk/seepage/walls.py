"""Cut a mesh open along walls, so that no water crosses them."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh

ON_PATH = 1e-6  # of the mesh's diagonal
NO_PIECES = np.empty((0, 2, 2))


def lie_on(mesh: Mesh, edges: Ints, pieces: Floats) -> Bools:
    """Which edges (n, 2) of the mesh lie on some straight pieces (piece, 2, 2)."""
    if not len(pieces):
        return np.zeros(len(edges), dtype=bool)
    lines, ends = shapely.multilinestrings(shapely.linestrings(pieces)), mesh.nodes[edges]
    shapely.prepare(lines)
    marks = shapely.points(np.linspace(ends[:, 0], ends[:, 1], 3))
    rounding = ON_PATH * float(np.hypot(*np.ptp(mesh.nodes, axis=0)))
    return shapely.dwithin(lines, marks, rounding).all(axis=0)


def groups(count: int, pairs: Ints) -> Ints:
    """(count,): the number of the group that each item is in, if `pairs` (n, 2) are joined."""
    joins = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(joins, directed=False)[1]


def slit(mesh: Mesh, walls: Floats) -> Mesh:
    """Each side of the edges on `walls` (piece, 2, 2) gets nodes of its own. A tip stays shared."""
    if not len(walls):
        return mesh
    edge = mesh.element_edges.ravel()
    order = np.argsort(edge, kind="stable")
    sides = np.stack([order[:-1], order[1:]], axis=1)[np.diff(edge[order]) == 0]
    sides = sides[~lie_on(mesh, mesh.edges[edge[sides[:, 0]]], walls)]
    following = sides - sides % 3 + (sides + 1) % 3  # a side starts at the corner of its number
    node = groups(len(edge), np.column_stack([sides.ravel(), following[:, ::-1].ravel()]))
    nodes = np.empty((node.max() + 1, 2))
    nodes[node] = mesh.corners.reshape(-1, 2)
    return Mesh(nodes, node.reshape(-1, 3).astype(int), mesh.material)
