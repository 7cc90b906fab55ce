"""Read a plane mechanism at points that are not those of the mesh that it was found on."""

from functools import cached_property

import numpy as np
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import above_surface
from sloperisk.mechanics.seam import Mechanism
from sloperisk.mechanics.upper_bound.shapes import (
    element_nodes,
    node_positions,
    quadratic_shapes,
    scatter,
)
from sloperisk.mechanics.upper_bound.sliding import sliding_speed

SIDE_MIDDLES = (np.eye(3) + np.roll(np.eye(3), 1, axis=1)) / 2  # as area coordinates


def velocity_points(mesh: Mesh, kind: Mechanism) -> Floats:
    """(point, 2): where a mechanism of velocities has its values."""
    return node_positions(mesh) if kind is Mechanism.NODE_VELOCITY else mesh.corners.reshape(-1, 2)


class Projection:
    """From mechanisms (n, point, 2) of one kind on `mesh`, to fixed `points` (m, 2)."""

    def __init__(self, mesh: Mesh, kind: Mechanism, points: Floats) -> None:
        self.mesh, self.kind, self.points = mesh, kind, points

    def _reader(self, elements: Ints, coordinates: Floats) -> sparse.csr_array:
        """(place, point of the mechanism), for places given as elements and area coordinates."""
        if self.kind is Mechanism.NODE_VELOCITY:
            shapes, nodes = quadratic_shapes(coordinates), element_nodes(self.mesh)
        else:
            shapes, nodes = coordinates, np.arange(3 * len(self.mesh)).reshape(-1, 3)
        places = np.arange(len(elements))[:, None]
        return scatter(shapes, places, nodes[elements], (len(elements), nodes.max() + 1))

    @cached_property
    def _at_points(self) -> sparse.csr_array:
        return self._reader(*self.mesh.find(self.points))

    @cached_property
    def _at_sides(self) -> sparse.csr_array:
        count = len(self.mesh)
        return self._reader(np.repeat(np.arange(count), 3), np.tile(SIDE_MIDDLES, (count, 1)))

    def velocity(self, mechanisms: Floats) -> Floats:
        """(n, m, 2)."""
        return _read(self._at_points, mechanisms)

    def sliding(self, mechanisms: Floats) -> Bools:
        """(n, m): whether each point is in the sliding mass."""
        if self.kind is Mechanism.SLIP_SURFACE:
            return np.array([above_surface(self.points, surface) for surface in mechanisms])
        at_sides = np.linalg.norm(_read(self._at_sides, mechanisms), axis=-1)
        element_speed = at_sides.reshape(len(mechanisms), -1, 3).mean(axis=-1)
        speed = np.linalg.norm(self.velocity(mechanisms), axis=-1)
        return speed > sliding_speed(element_speed, self.mesh.areas)


def _read(reader: sparse.csr_array, mechanisms: Floats) -> Floats:
    values = reader @ mechanisms.transpose(1, 0, 2).reshape(reader.shape[1], -1)
    return values.reshape(-1, len(mechanisms), 2).transpose(1, 0, 2)
