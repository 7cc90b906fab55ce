"""Planes that lie nowhere below a field, one in each triangle."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh

LATTICE_DIVISIONS = 6  # of each side
# A ridge may pass between the points of a lattice with n divisions, but a concave surface shows at
# least 1 − 2/n of its height at one of them.
UNSEEN_RIDGE = 1 / (1 - 2 / LATTICE_DIVISIONS)
INSET = 1e-7  # of a triangle's size, so that its points are in its own region
LEAST_REACH = 1e-3  # of a triangle's greatest: where a plane rises less, it is not asked to rise


def _lattice() -> Floats:
    """Area coordinates (point, 3) that cover a triangle and its sides, without the corners."""
    n = LATTICE_DIVISIONS
    points = [(i, j, n - i - j) for i in range(n) for j in range(min(n - i + 1, n)) if i + j]
    return np.array(points) / n


@dataclass(frozen=True)
class Probes:
    """The points at which a field is read. The first are the corners of all triangles, in order."""

    mesh: Mesh
    element: Ints  # (probe,)
    coordinates: Floats  # (probe, 3): area coordinates

    @classmethod
    def even(cls, mesh: Mesh) -> Self:
        elements, rules = np.arange(len(mesh)), (np.eye(3), _lattice())
        return cls(
            mesh,
            np.concatenate([np.repeat(elements, len(rule)) for rule in rules]),
            np.vstack([np.tile(rule, (len(mesh), 1)) for rule in rules]),
        )

    def along(self, creases: Floats) -> "Probes":
        """With the ends of each piece of `creases` (line, 2, 2) that lies in a triangle.

        A field that is linear between its creases can rise above a plane only at such points.
        """
        mesh, triangles = self.mesh, shapely.polygons(self.mesh.corners)
        element, line = shapely.STRtree(shapely.linestrings(creases)).query(triangles)
        offsets = creases[line] - mesh.centroids[element, None]
        start, end = 1 / 3 + np.einsum("nkd,ned->enk", mesh.gradients[element], offsets)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = start / (start - end)  # along the line, where it meets each side
        enters = np.where(start < 0, np.where(end > start, crossing, np.inf), 0).max(axis=1)
        leaves = np.where((end < 0) & (end < start), crossing, 1).min(axis=1)
        inside = enters <= leaves
        ends = [
            start[inside] + share[inside, None] * (end - start)[inside]
            for share in (enters, leaves)
        ]
        return Probes(
            mesh,
            np.concatenate([self.element, element[inside], element[inside]]),
            np.maximum(np.vstack([self.coordinates, *ends]), 0),
        )

    @property
    def points(self) -> Floats:
        coordinates = self.coordinates * (1 - INSET) + INSET / 3
        offsets = (self.mesh.corners - self.mesh.centroids[:, None])[self.element]
        return self.mesh.centroids[self.element] + np.einsum("nk,nkd->nd", coordinates, offsets)

    @property
    def material(self) -> Ints:
        return self.mesh.material[self.element]

    def envelope(self, values: Floats, room: Floats, margin: float) -> Floats:
        """(element, 3): corner values of a plane that is nowhere below `values` (probe,).

        It is the plane through the corners, with each raised in proportion to its `room` (element,
        3), by `margin` times what the probes call for.
        """
        corners = values[: 3 * len(self.mesh)].reshape(-1, 3)
        excess = values - np.einsum("nk,nk->n", corners[self.element], self.coordinates)
        reach = np.einsum("nk,nk->n", room[self.element], self.coordinates)
        counted = (excess > 0) & (reach > LEAST_REACH * room.max(axis=1)[self.element])
        rise = np.zeros(len(self.mesh))
        np.maximum.at(rise, self.element[counted], excess[counted] / reach[counted])
        return corners + margin * rise[:, None] * room
