"""Give a mesh edges that lie exactly on some straight lines."""

import numpy as np

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.fans import split_at, with_node_at
from sloperisk.geometry.mesh import Mesh

ON_LINE = 1e-7  # of the mesh's diagonal
MOVE_REACH = 0.3  # of an edge: a free node this near to where a line crosses is moved there
LEAST_KEPT = 0.3  # of a triangle's area, when one of its nodes is moved


def _on_interfaces(mesh: Mesh) -> Bools:
    """(node,): on the boundary, or between materials."""
    lowest, highest = np.full(len(mesh.nodes), np.inf), np.full(len(mesh.nodes), -np.inf)
    np.minimum.at(lowest, mesh.triangles, mesh.material[:, None])
    np.maximum.at(highest, mesh.triangles, mesh.material[:, None])
    lowest[mesh.edges[mesh.element_edges[mesh.boundary]]] = -1
    return lowest != highest


def _moved(mesh: Mesh, node: int, point: Floats) -> Mesh | None:
    """None if that would flatten a triangle."""
    nodes, star = mesh.nodes.copy(), np.any(mesh.triangles == node, axis=1)
    nodes[node] = point
    before, after = (
        Mesh(xy, mesh.triangles[star], mesh.material[star]) for xy in (mesh.nodes, nodes)
    )
    fair = np.all(after.areas > LEAST_KEPT * before.areas)
    return Mesh(nodes, mesh.triangles, mesh.material) if fair else None


def _local(nodes: Floats, line: Floats) -> tuple[Floats, Floats]:
    """How far along a line (2, 2) each node lies, as a share of it, and how far to its left."""
    start, end = line @ [1, 1j]
    local = (nodes @ [1, 1j] - start) / (end - start)
    return local.real, local.imag * abs(end - start)


def _crossed(mesh: Mesh, line: Floats, rounding: float) -> tuple[Ints, Floats]:
    """The nodes (n, 2) of the edges that a line crosses, and how far along each it does."""
    along, left = (values[mesh.edges] for values in _local(mesh.nodes, line))
    apart = (left.min(axis=1) < -rounding) & (left.max(axis=1) > rounding)
    share = left[apart, 0] / (left[apart, 0] - left[apart, 1])
    place = along[apart, 0] + share * (along[apart, 1] - along[apart, 0])
    within = (place > 0) & (place < 1)
    return mesh.edges[apart][within], share[within]


def _rounding(mesh: Mesh) -> float:
    return ON_LINE * float(np.hypot(*np.ptp(mesh.nodes, axis=0)))


def with_nodes_at(mesh: Mesh, points: Floats) -> Mesh:
    """For points (n, 2) on the outline."""
    for point in np.unique(points, axis=0):
        if np.hypot(*(mesh.nodes - point).T).min() > _rounding(mesh):
            mesh = with_node_at(mesh, point, nearly=10 * ON_LINE)
    return mesh


def conforming(mesh: Mesh, lines: Floats) -> Mesh:
    """For lines (line, 2, 2). A near node is moved onto a line where it can be, to avoid slivers."""
    rounding = _rounding(mesh)
    for point in np.unique(lines.reshape(-1, 2), axis=0):
        distance = np.hypot(*(mesh.nodes - point).T)
        if distance.min() > rounding:
            node = int(distance.argmin())
            fixed = _on_interfaces(mesh)[node] or _on_lines(mesh.nodes[[node]], lines, rounding)[0]
            moved = None if fixed else _moved(mesh, node, point)
            mesh = moved or with_nodes_at(mesh, point[None])
    for line in lines:
        fixed = _on_interfaces(mesh) | _on_lines(mesh.nodes, lines, rounding)
        ends, shares = _crossed(mesh, line, rounding)
        near = ends[np.arange(len(ends)), (shares > 0.5).astype(int)]
        for node in np.unique(near[(np.abs(shares - 0.5) > 0.5 - MOVE_REACH) & ~fixed[near]]):
            along = float(_local(mesh.nodes[node], line)[0])
            if 0 < along < 1:
                mesh = _moved(mesh, node, line[0] + along * (line[1] - line[0])) or mesh
        for edge, share in zip(*_crossed(mesh, line, rounding), strict=True):
            mesh = split_at(mesh, edge, share)
    return mesh


def _on_lines(points: Floats, lines: Floats, rounding: float) -> Bools:
    found = np.zeros(len(points), dtype=bool)
    for line in lines:
        along, left = _local(points, line)
        found |= (np.abs(left) <= rounding) & (np.abs(along - 0.5) <= 0.5 + ON_LINE)
    return found
