"""Fans of narrow triangles, which let a stress field turn about a point.

A fan is only as good as the ring of triangles just outside it. So it is first widened, until that
ring looks fine from the centre, and only then split.
"""

import numpy as np
from scipy.spatial import KDTree

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh

LEAST_ANGLE = np.radians(5)
MOST_GROWTH = 2.0  # of the radius of a fan
NEARLY = 0.03  # of an edge: no node is put nearer than this to its end
AREA_ROUNDING = 1e-7  # of the area around a node: what a merge may move between materials


def _angles(corners: Floats) -> Floats:
    """(..., 3) in triangles (..., 3, 2), negative if they are clockwise."""
    points = corners @ [1, 1j]
    to_previous = np.roll(points, 1, axis=-1) - points
    to_next = np.roll(points, -1, axis=-1) - points
    return np.angle(to_previous / to_next)


def _swallowed(mesh: Mesh, centre: int, node: int) -> Mesh | None:
    """Merge a neighbour into the centre.

    None if that would fold the mesh, or move a boundary or an interface.
    """
    star = np.any(mesh.triangles == node, axis=1)
    triangles = np.where(mesh.triangles == node, centre, mesh.triangles)
    merged = Mesh(mesh.nodes, triangles, mesh.material)
    kept = np.sum(merged.triangles == centre, axis=1) < 2
    moved = np.bincount(mesh.material[star], (merged.areas - mesh.areas)[star])
    moves_boundary = np.abs(moved).max() > AREA_ROUNDING * mesh.areas[star].sum()
    if moves_boundary or _angles(merged.corners[star & kept]).min() < LEAST_ANGLE:
        return None
    return Mesh(mesh.nodes, merged.triangles[kept], mesh.material[kept])


def split_at(mesh: Mesh, ends: Ints, share: float) -> Mesh:
    """Put a node `share` of the way between the nodes `ends`, and split the triangles there."""
    on_edge = np.isin(mesh.triangles, ends)
    elements = np.flatnonzero(on_edge.sum(axis=1) == 2)
    kept, added = mesh.triangles.copy(), mesh.triangles[elements]
    kept[elements] = np.where(added == ends[0], len(mesh.nodes), added)
    added[added == ends[1]] = len(mesh.nodes)
    start, end = mesh.nodes[ends]
    nodes = np.vstack([mesh.nodes, start + share * (end - start)])
    material = np.concatenate([mesh.material, mesh.material[elements]])
    return Mesh(nodes, np.vstack([kept, added]), material)


def split_edges(mesh: Mesh, edges: Ints) -> Mesh:
    """Halve the edges at the given positions in `mesh.edges`."""
    for ends in mesh.edges[edges]:
        mesh = split_at(mesh, ends, 0.5)
    return mesh


def with_node_at(mesh: Mesh, point: Floats, nearly: float = NEARLY) -> Mesh:
    """Split the triangle or the edge that holds `point`, unless a node is all but there."""
    shares = 1 / 3 + np.einsum("ekd,ed->ek", mesh.gradients, point - mesh.centroids)
    element = int(shares.min(axis=1).argmax())
    share, corners = shares[element], mesh.triangles[element]
    near = share > nearly
    if near.sum() < 2 or share.min() < -nearly:
        return mesh
    if near.sum() == 2:
        return split_at(mesh, corners[near], share[near][1] / share[near].sum())
    parts = np.where(np.eye(3, dtype=bool), len(mesh.nodes), corners)
    return Mesh(
        np.vstack([mesh.nodes, point]),
        np.vstack([np.delete(mesh.triangles, element, axis=0), parts]),
        np.append(np.delete(mesh.material, element), [mesh.material[element]] * 3),
    )


def split_along(mesh: Mesh, lines: Floats) -> Mesh:
    """Subdivide the mesh until its edges all but follow `lines` (line, 2, 2)."""
    for point in np.unique(lines.reshape(-1, 2), axis=0):
        mesh = with_node_at(mesh, point)
    for start, end in lines @ [1, 1j]:
        # In these terms the line runs along the real axis from 0 to 1.
        first, second = ((mesh.nodes @ [1, 1j] - start) / (end - start))[mesh.edges.T]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = first.imag / (first.imag - second.imag)
            along = first.real + share * (second.real - first.real)
        crossed = (abs(share - 0.5) < 0.5 - NEARLY) & (abs(along - 0.5) < 0.5 - NEARLY / 10)
        crossed &= abs(first.imag - second.imag) > NEARLY * abs(first - second)
        for ends, own in zip(mesh.edges[crossed], share[crossed], strict=True):
            mesh = split_at(mesh, ends, own)
    return mesh


def _widened_once(mesh: Mesh, centre: int, removable: Bools, widest: float) -> Mesh | None:
    """Merge into the centre the nearest node that can go, from the triangles that are too wide.

    Only `removable` (node,) may go. None if none of them can.
    """
    star = mesh.triangles[np.any(mesh.triangles == centre, axis=1)]
    nodes = np.unique(star[_angles(mesh.nodes[star])[star == centre] > widest])
    distance = np.linalg.norm(mesh.nodes[nodes] - mesh.nodes[centre], axis=1)
    nodes = nodes[np.argsort(distance, kind="stable")]
    for node in nodes[removable[nodes]]:
        if merged := _swallowed(mesh, centre, node):
            return merged
    return None


def _widened(mesh: Mesh, centres: Ints, widest: float) -> Mesh:
    """Clear the nodes around each of `centres`, until no angle there is above `widest` radians.

    Cleared nodes keep their numbers, and belong to no triangle.
    """
    for centre in centres:
        distance = np.linalg.norm(mesh.nodes - mesh.nodes[centre], axis=1)
        ring = np.setdiff1d(mesh.triangles[np.any(mesh.triangles == centre, axis=1)], centre)
        removable = distance < MOST_GROWTH * distance[ring].mean()
        removable[centres] = False
        while wider := _widened_once(mesh, centre, removable, widest):
            mesh = wider
    return mesh


def split_finely(mesh: Mesh, centres: Ints, widest: float) -> Mesh:
    """Split triangles until no angle at the nodes `centres` is above `widest` radians."""
    while (angles := _angles(mesh.corners) * np.isin(mesh.triangles, centres)).max() > widest:
        element, corner = divmod(int(angles.argmax()), 3)
        ends = np.delete(mesh.triangles[element], corner)
        arms = np.linalg.norm(mesh.nodes[ends] - mesh.corners[element, corner], axis=1)
        mesh = split_at(mesh, ends, arms[0] / arms.sum())
    return mesh


def with_fans(mesh: Mesh, points: Floats, widest: float) -> Mesh:
    """Fans at the nodes nearest to `points` (n, 2), with no angle above `widest`, in radians."""
    centres = KDTree(mesh.nodes).query(points)[1]
    mesh = split_finely(_widened(mesh, centres, widest), centres, widest)
    used, triangles = np.unique(mesh.triangles, return_inverse=True)
    return Mesh(mesh.nodes[used], triangles, mesh.material)
