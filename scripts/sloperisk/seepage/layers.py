"""Thin layers of cells under the ground, where a wetting front starts."""

import math

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.geometry.fans import with_node_at
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import ON_GROUND, Section
from sloperisk.seepage.delaunay import conforming

LAST_DEPTH = 0.5  # of the length of an edge on the ground
MOST_GROWTH = 2.7  # of the depth, from one layer to the next
ON_EDGE = 0.02  # in area coordinates
CROWDED = 0.3  # of its depth: a node is not put this near to another


def _inserted(mesh: Mesh, points: Floats, spacing: float) -> Mesh:
    """With a node at each point (n, 2) that has none within `spacing`."""
    while len(points):
        element, coordinates = mesh.locate(points)
        nearest = np.linalg.norm(mesh.corners[element] - points[:, None], axis=2).min(axis=1)
        first = np.unique(element, return_index=True)[1]
        wanted = first[nearest[first] > spacing]
        inner = wanted[coordinates[wanted].min(axis=1) > ON_EDGE]
        node = len(mesh.nodes) + np.arange(len(inner))
        parts = np.where(
            np.eye(3, dtype=bool), node[:, None, None], mesh.triangles[element[inner], None]
        )
        mesh = Mesh(
            np.vstack([mesh.nodes, points[inner]]),
            np.vstack([np.delete(mesh.triangles, element[inner], axis=0), parts.reshape(-1, 3)]),
            np.append(
                np.delete(mesh.material, element[inner]),
                np.repeat(mesh.material[element[inner]], 3),
            ),
        )
        for point in points[np.setdiff1d(wanted, inner)]:
            mesh = with_node_at(mesh, point, ON_EDGE)
        points = np.delete(points, first, axis=0)
    return mesh


def layered(mesh: Mesh, section: Section, first: float, conductivity: Floats, kept: Floats) -> Mesh:
    """With rows of nodes under those of the ground, from the depth `first` down.

    Each lies the way that water enters, so the mesh stays Delaunay. The other arguments are those of
    `conforming`.
    """
    element, side = mesh.boundary
    start, end = mesh.side_ends(element, side)
    on_ground = section.on_ground((start + end) / 2)
    element, side, along = element[on_ground], side[on_ground], (end - start)[on_ground]
    length = np.hypot(*along.T)
    normal = along[:, ::-1] * [-1, 1] / length[:, None]
    inward = normal * conductivity[mesh.material[element]]
    inward /= np.sum(inward * normal, axis=1, keepdims=True)
    ends = mesh.triangles[element, (side + np.array([[0], [1]])) % 3].ravel()
    nodes, owner, count = np.unique(ends, return_inverse=True, return_counts=True)
    *direction, size = (np.bincount(owner, np.tile(one, 2)) / count for one in (*inward.T, length))
    last, tops = LAST_DEPTH * float(np.median(length)), mesh.nodes[nodes]
    if last < 2 * first:
        return mesh
    for depth in np.geomspace(last, first, math.ceil(math.log(last / first, MOST_GROWTH)) + 1):
        points = tops + depth * np.column_stack(direction)
        inside = shapely.dwithin(section.outline, shapely.points(points), ON_GROUND * section.size)
        mesh = _inserted(mesh, points[inside & (depth < size)], CROWDED * depth)
        mesh = conforming(mesh, conductivity, kept)
    return mesh
