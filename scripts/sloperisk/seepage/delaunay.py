"""Make a mesh Delaunay in the coordinates in which each material is isotropic.

Such a mesh has no negative transmissibility, so water never flows from a lower head to a higher
one.
"""

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.seepage.cells import side_transmissibility
from sloperisk.seepage.walls import NO_PIECES, lie_on

ROUNDS = 12  # of splitting; in a sharp corner it might never end
NEGATIVE = -1e-3  # T, in units of √(kx ky)
CUT_RANGE = (0.1, 0.9)  # of the way along a side, so that a split leaves no sliver


def _twins(mesh: Mesh) -> Ints:
    """(element × side,): the other side on the same edge, or −1 on the boundary."""
    edges = mesh.element_edges.ravel()
    order = np.argsort(edges, kind="stable")
    pairs = np.stack([order[:-1], order[1:]])[:, np.diff(edges[order]) == 0]
    twins = np.full(len(edges), -1)
    twins[pairs] = pairs[::-1]
    return twins


def _negative_sides(mesh: Mesh, shape: Floats, kept: Floats) -> tuple[Ints, Ints, Ints]:
    """Sides with a negative T that may be flipped, those that may not, and all sides' twins."""
    shares, twins = side_transmissibility(mesh, shape).ravel(), _twins(mesh)
    inner = (twins >= 0) & (np.repeat(mesh.material, 3) == mesh.material[twins // 3])
    if len(kept):
        doubtful = np.flatnonzero(inner & (np.minimum(shares, shares[twins]) < NEGATIVE))
        inner[doubtful] = ~lie_on(mesh, mesh.edges[mesh.element_edges.ravel()[doubtful]], kept)
    negative = shares + np.where(inner, shares[twins], 0) < NEGATIVE
    return np.flatnonzero(negative & inner), np.flatnonzero(negative & ~inner), twins


def _from_side(mesh: Mesh, side: int) -> Ints:
    """The start, the end and the opposite node of a side."""
    return mesh.triangles[side // 3, (side + np.arange(3)) % 3]


def _flip(mesh: Mesh, sides: Ints, twins: Ints) -> Mesh:
    triangles, changed = mesh.triangles.copy(), np.zeros(len(mesh), dtype=bool)
    for side in sides:
        pair = [side // 3, twins[side] // 3]
        if not changed[pair].any():
            start, end, apex = _from_side(mesh, side)
            opposite = _from_side(mesh, twins[side])[2]
            triangles[pair] = (apex, start, opposite), (opposite, end, apex)
            changed[pair] = True
    return Mesh(mesh.nodes, triangles, mesh.material)


def _split(mesh: Mesh, sides: Ints, twins: Ints, shape: Floats) -> Mesh:
    """Cut each side where the perpendicular from its obtuse corner meets it."""
    nodes, triangles, material = list(mesh.nodes), list(mesh.triangles), list(mesh.material)
    changed = np.zeros(len(mesh), dtype=bool)
    for side in sides:
        both = np.array([one for one in (side, twins[side]) if one >= 0])
        if changed[both // 3].any():
            continue
        changed[both // 3] = True
        start, end, apex = mesh.nodes[_from_side(mesh, side)]
        weighted = (end - start) / shape[mesh.material[side // 3]]
        foot = weighted @ (apex - start) / (weighted @ (end - start))
        nodes.append(start + (end - start) * np.clip(foot, *CUT_RANGE))
        for one in both:
            first, second, opposite = _from_side(mesh, one)
            triangles[one // 3] = np.array([first, len(nodes) - 1, opposite])
            triangles.append(np.array([len(nodes) - 1, second, opposite]))
            material.append(mesh.material[one // 3])
    return Mesh(np.array(nodes), np.array(triangles), np.array(material))


def conforming(mesh: Mesh, conductivity: Floats, kept: Floats = NO_PIECES) -> Mesh:
    """The mesh made Delaunay for `conductivity` (material, 2) = kx, ky.

    Edges inside a material are flipped (Lawson 1977), and those around it are split. So are
    those on the lines `kept` (piece, 2, 2).
    """
    shape = conductivity / np.sqrt(conductivity.prod(axis=1, keepdims=True))
    rounds = 0
    while True:
        inner, outer, twins = _negative_sides(mesh, shape, kept)
        if len(inner):
            mesh = _flip(mesh, inner, twins)
        elif len(outer) and rounds < ROUNDS:
            mesh, rounds = _split(mesh, outer, twins, shape), rounds + 1
        else:
            return mesh
