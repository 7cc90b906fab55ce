"""Finite volumes around the nodes of a triangle mesh.

A face joins the two nodes of an edge, within one material. Its transmissibility is that of linear
finite elements, T = −Σ A ∇Nᵢᵀ K ∇Nⱼ over the triangles beside the edge, so a linear head field is
exact on any mesh, in layered and anisotropic soil too.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh


def sums(group: Ints, values: Floats) -> Floats:
    """The sum of the values in each group. The two arrays have one shape."""
    return np.asarray(np.bincount(group.ravel(), values.ravel()), dtype=float)


def side_transmissibility(mesh: Mesh, conductivity: Floats) -> Floats:
    """(element, side): each triangle's share of T, for `conductivity` (material, 2) = kx, ky."""
    products = mesh.gradients * np.roll(mesh.gradients, -1, axis=1)
    return -np.einsum("e,esd,ed->es", mesh.areas, products, conductivity[mesh.material])


@dataclass(frozen=True)
class Cells:
    """One cell a node. A cell has one part for each material that it touches."""

    mesh: Mesh
    part_node: Ints  # (part,)
    part_material: Ints  # (part,)
    part_area: Floats  # (part,)
    face_parts: Ints  # (2, face), the lower node number first
    face_ends: Floats  # (face, 2, 2)
    transmissibility: Floats  # (face,), saturated

    @classmethod
    def of(cls, mesh: Mesh, conductivity: Floats, multiples: Floats | float = 1.0) -> Self:
        """For saturated `conductivity` (material, 2) = kx, ky, times `multiples` (element,)."""
        count = len(conductivity)
        corner_keys = mesh.triangles * count + mesh.material[:, None]
        parts, corner_part = np.unique(corner_keys, return_inverse=True)
        following = np.roll(corner_part, -1, axis=1)
        sides = np.sort(np.stack([corner_part, following], axis=-1).reshape(-1, 2))
        _, first, face = np.unique(sides @ [len(parts), 1], return_index=True, return_inverse=True)
        faces = sides[first]
        last = len(face) - 1 - np.unique(face[::-1], return_index=True)[1]
        # A face runs between the centroids beside its edge, or stops on the edge where its material
        # does.
        middle = mesh.nodes[parts[faces] // count].mean(axis=1)
        far_end = np.where((first == last)[:, None], middle, mesh.centroids[last // 3])
        return cls(
            mesh,
            parts // count,
            parts % count,
            sums(corner_part, np.repeat(mesh.areas / 3, 3)),
            faces.T,
            np.stack([mesh.centroids[first // 3], far_end], axis=1),
            sums(face, (side_transmissibility(mesh, conductivity).T * multiples).T),
        )

    def __len__(self) -> int:
        return len(self.mesh.nodes)

    @cached_property
    def face_nodes(self) -> Ints:
        """(2, face)."""
        return self.part_node[self.face_parts]

    @cached_property
    def drop(self) -> Floats:
        """(face,): how far the first node lies above the second."""
        first, second = self.mesh.nodes[self.face_nodes, 1]
        return first - second

    @cached_property
    def areas(self) -> Floats:
        return self.total(self.part_area)

    def total(self, by_part: Floats) -> Floats:
        """(node,): the sum over each cell's parts."""
        return sums(self.part_node, by_part)
