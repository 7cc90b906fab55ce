"""Fans of narrow triangles, which let a stress field turn about a point."""

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh


def _angles(mesh: Mesh) -> Floats:
    """(element, corner)."""
    ahead, behind = (np.roll(mesh.corners, shift, axis=1) - mesh.corners for shift in (-1, 1))
    return np.arctan2(2 * mesh.areas[:, None], np.sum(ahead * behind, axis=2))


def _bisected(mesh: Mesh, element: int, corner: int) -> Mesh:
    """Halve the angle at a corner. The triangle across the opposite side is split too, so that no node hangs."""
    side = (corner + 1) % 3
    ends = mesh.corners[element, [side, (side + 1) % 3]]
    arms = np.linalg.norm(ends - mesh.corners[element, corner], axis=1)
    nodes = np.vstack([mesh.nodes, ends[0] + (ends[1] - ends[0]) * arms[0] / arms.sum()])
    split, sides = np.nonzero(mesh.element_edges == mesh.element_edges[element, side])
    kept, added = mesh.triangles.copy(), mesh.triangles[split]
    kept[split, (sides + 1) % 3] = added[np.arange(len(split)), sides] = len(mesh.nodes)
    return Mesh(nodes, np.vstack([kept, added]), np.concatenate([mesh.material, mesh.material[split]]))


def with_fans(mesh: Mesh, centres: Ints, widest: float) -> Mesh:
    """Split triangles until none has an angle above `widest`, in radians, at the nodes `centres`."""
    while (angles := _angles(mesh) * np.isin(mesh.triangles, centres)).max() > widest:
        mesh = _bisected(mesh, *divmod(int(angles.argmax()), 3))
    return mesh
