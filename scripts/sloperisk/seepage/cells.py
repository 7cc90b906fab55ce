"""Finite volumes around the nodes of a triangle mesh, and FiPy's equation on them.

A face joins the two nodes of an edge, within one material. Its transmissibility is that of linear finite elements,
T = −Σ A ∇Nᵢᵀ K ∇Nⱼ over the triangles beside the edge, so a linear head field is exact on any mesh, in layered and
anisotropic soil too.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import fipy
import numpy as np
from fipy.meshes.mesh2D import Mesh2D
from fipy.solvers.scipy import LinearLUSolver

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh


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
    def of(cls, mesh: Mesh, conductivity: Floats) -> Self:
        count = len(conductivity)
        parts, corner_part = np.unique(mesh.triangles * count + mesh.material[:, None], return_inverse=True)
        sides = np.sort(np.stack([corner_part, np.roll(corner_part, -1, axis=1)], axis=-1).reshape(-1, 2))
        faces, first, face = np.unique(sides, axis=0, return_index=True, return_inverse=True)
        last = len(face) - 1 - np.unique(face[::-1], return_index=True)[1]
        # A face runs between the centroids beside its edge, or stops on the edge where its material does.
        middle = mesh.nodes[parts[faces] // count].mean(axis=1)
        far_end = np.where((first == last)[:, None], middle, mesh.centroids[last // 3])
        return cls(
            mesh,
            parts // count,
            parts % count,
            np.bincount(corner_part.ravel(), np.repeat(mesh.areas / 3, 3)),
            faces.T,
            np.stack([mesh.centroids[first // 3], far_end], axis=1),
            np.bincount(face, side_transmissibility(mesh, conductivity).ravel()),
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
        return np.bincount(self.part_node, by_part, len(self))

    @cached_property
    def equation(self) -> "LinearEquation":
        return LinearEquation(self)


class DualMesh(Mesh2D):
    """The cells as a FiPy mesh. Only faces between cells exist, since boundary flows enter as sources."""

    def __init__(self, cells: Cells) -> None:
        self.origin, self.cells = cells.mesh.nodes.min(axis=0), cells
        faces = len(cells.transmissibility)
        order = np.argsort(cells.face_nodes.ravel(), kind="stable")
        owner = cells.face_nodes.ravel()[order]
        slot = np.arange(len(owner)) - np.searchsorted(owner, owner)
        cell_faces = np.full((slot.max() + 1, len(cells)), -1)
        cell_faces[slot, owner] = order % faces
        vertices = (cells.face_ends.reshape(-1, 2) - self.origin).T
        super().__init__(vertices, np.arange(2 * faces).reshape(-1, 2).T, cell_faces)

    def _calcCellCenters(self) -> Floats:
        return (self.cells.mesh.nodes - self.origin).T

    def _calcCellVolumes(self) -> Floats:
        return self.cells.areas


class LinearEquation:
    """One Newton step as a FiPy equation for the change in head: c δ + ∇·(v δ) − ∇·(D ∇δ) = source."""

    def __init__(self, cells: Cells) -> None:
        self.grid = grid = DualMesh(cells)
        self.change = fipy.CellVariable(mesh=grid, value=0.0)
        self.capacity, self.source = (fipy.CellVariable(mesh=grid, value=0.0) for _ in range(2))
        self.diffusivity = fipy.FaceVariable(mesh=grid, value=1.0)
        self.velocity = fipy.FaceVariable(mesh=grid, rank=1, value=0.0)
        self.per_conductance = np.asarray(grid._cellDistances / grid._faceAreas)
        self.per_flow = np.asarray(grid._orientedFaceNormals / grid._faceAreas)
        self.terms: Any = (
            fipy.TransientTerm(self.capacity)
            + fipy.CentralDifferenceConvectionTerm(self.velocity)
            - fipy.DiffusionTerm(self.diffusivity)
            == self.source
        )
        self.solver = LinearLUSolver(tolerance=0.0, criterion="unscaled", iterations=1)

    def solve(self, by_first: Floats, by_second: Floats, capacity: Floats, source: Floats) -> Floats:
        """(node,): the changes δ at which each cell's outflow, plus `capacity` δ, grows by `source`.

        The flow through a face, from its first node to its second, grows by `by_first` δ₁ + `by_second` δ₂.
        """
        self.change.value = 0.0
        self.diffusivity.value = (by_first - by_second) / 2 * self.per_conductance
        self.velocity.value = (by_first + by_second) * self.per_flow
        self.capacity.value = capacity / self.grid.cellVolumes
        self.source.value = source / self.grid.cellVolumes
        self.terms.solve(self.change, solver=self.solver, dt=1.0)
        return np.array(self.change.value)
