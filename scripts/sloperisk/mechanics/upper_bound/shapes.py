"""Six-node triangles."""

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh


def quadratic_shapes(coordinates: Floats) -> Floats:
    """The shape functions (point, 6) at area coordinates (point, 3).

    The corners come first, then the middles of sides 0, 1 and 2.
    """
    return np.hstack(
        [coordinates * (2 * coordinates - 1), 4 * coordinates * np.roll(coordinates, -1, axis=1)]
    )


def element_nodes(mesh: Mesh) -> Ints:
    """(element, 6): the mesh's nodes, then one more for each edge."""
    return np.hstack([mesh.triangles, len(mesh.nodes) + mesh.element_edges])


def node_positions(mesh: Mesh) -> Floats:
    return np.vstack([mesh.nodes, mesh.nodes[mesh.edges].mean(axis=1)])


def corner_gradients(mesh: Mesh) -> Floats:
    """(element, corner, shape, 2): the gradient of each quadratic shape at each corner."""
    by_coordinate = np.zeros((3, 6, 3))
    for corner, at in enumerate(np.eye(3)):
        for k in range(3):
            following = (k + 1) % 3
            by_coordinate[corner, k, k] = 4 * at[k] - 1
            by_coordinate[corner, 3 + k, [k, following]] = 4 * at[following], 4 * at[k]
    return np.einsum("csk,ekd->ecsd", by_coordinate, mesh.gradients)


def scatter(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """A sparse matrix from arrays that broadcast together.

    Entries with a negative row or column are left out.
    """
    values, rows, columns = (array.ravel() for array in np.broadcast_arrays(values, rows, columns))
    kept = (rows >= 0) & (columns >= 0)
    return sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape=shape)
