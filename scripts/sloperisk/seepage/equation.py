"""The linearised flow equation, as FiPy terms on a FiPy mesh."""

from typing import Any, Self

import fipy
import numpy as np
from fipy.meshes.mesh2D import Mesh2D
from fipy.solvers.scipy import LinearLUSolver
from fipy.terms.cellTerm import CellTerm
from fipy.terms.explicitSourceTerm import _ExplicitSourceTerm
from fipy.terms.faceTerm import FaceTerm
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from sloperisk.arrays import Floats, Ints
from sloperisk.seepage.cells import Cells


class DualMesh(Mesh2D):
    """The cells as a FiPy mesh.

    Only faces between cells exist, since boundary flows enter as sources.
    """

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

    def _calcCellDistAndVec(self) -> tuple[Floats, Floats]:
        """Nothing is masked, and plain arrays are quicker."""
        distances, vectors = super()._calcCellDistAndVec()
        return np.asarray(distances), np.asarray(vectors)

    def _calcCellCenters(self) -> Floats:
        return (self.cells.mesh.nodes - self.origin).T

    def _calcCellVolumes(self) -> Floats:
        return self.cells.areas


class InteriorDiffusionTerm(fipy.DiffusionTerm):
    """Diffusion that does not search the mesh for constrained faces at each solve: it has none."""

    def _calcConstraints(self, var: Any) -> None:
        self.constraintL[var] = self.constraintB[var] = np.zeros(var.shape)


class TwoPointConvectionTerm(FaceTerm):
    """A flow a₁ δ₁ + a₂ δ₂ through each face, from its first cell to its second.

    `coeff` is (2, face).
    """

    def _getWeight(self, *_: Any) -> dict[str, Any]:
        return {"implicit": None}

    def _getCoeffMatrix_(self, *_: Any) -> dict[str, Floats]:
        first, second = self.coeff.value
        return {
            "cell 1 diag": first,
            "cell 1 offdiag": second,
            "cell 2 diag": -second,
            "cell 2 offdiag": -first,
        }


class OnArrays:
    """Makes a cell term work on plain arrays. FiPy's would build new variables at every solve."""

    def _getCoeffVectors_(self, *arguments: Any, **options: Any) -> dict[str, Floats]:
        vectors = CellTerm._getCoeffVectors_(self, *arguments, **options)
        return {name: np.asarray(vector.value) for name, vector in vectors.items()}


class CapacityTerm(OnArrays, fipy.TransientTerm):
    pass


class SourceTerm(OnArrays, _ExplicitSourceTerm):
    pass


class DeferredMatrix:
    """A matrix for FiPy to assemble into. It only lists the entries, for the solver to sum."""

    def __init__(self, mesh: DualMesh, **_: Any) -> None:
        self.shape = (mesh.numberOfCells,) * 2
        self.entries: list[tuple[Floats, Ints, Ints]] = []

    def addAt(self, values: Floats, rows: Ints, columns: Ints) -> None:
        self.entries.append((np.asarray(values), rows, columns))

    def zeroEntries(self) -> None:
        self.entries = []

    def __iadd__(self, other: "DeferredMatrix") -> Self:
        self.entries += other.entries
        return self

    @property
    def matrix(self) -> Self:
        return self


def _factors(matrix: sparse.csc_array, ordering: str) -> SuperLU:
    options = {"SymmetricMode": True}
    return splu(matrix, ordering, diag_pivot_thresh=0.01, relax=1, panel_size=4, options=options)


class SymmetricPatternSolver(LinearLUSolver):
    """LU factors of matrices with one symmetric pattern, which is ordered once."""

    _matrixClass = DeferredMatrix
    _pattern: sparse.csc_array | None = None

    def _analyse(self, rows: Ints, columns: Ints, size: int) -> sparse.csc_array:
        dominant = np.where(rows == columns, len(rows), -1.0)
        plain = sparse.csc_array((dominant, (rows, columns)), shape=(size, size))
        self._position = _factors(plain, "MMD_AT_PLUS_A").perm_c.astype(int)
        self._order = np.argsort(self._position)
        keys = self._position[columns] * size + self._position[rows]
        keys, self._slots = np.unique(keys, return_inverse=True)
        places = np.divmod(keys, size)[::-1]
        return sparse.csc_array((np.ones(len(keys)), places), shape=(size, size))

    def _solve_(self, matrix: DeferredMatrix, _guess: Floats, source: Floats) -> Floats:
        values, rows, columns = zip(*matrix.entries, strict=True)
        if self._pattern is None:
            self._pattern = self._analyse(
                np.concatenate(rows), np.concatenate(columns), len(source)
            )
        self._pattern.data = np.bincount(self._slots, np.concatenate(values))
        self._last = _factors(self._pattern, "NATURAL")
        return self.again(source)

    def again(self, source: Floats) -> Floats:
        """With the last matrix."""
        return self._last.solve(source[self._order])[self._position]


class NewtonEquation:
    """One Newton step, for the change δ in head.

    c δ + ∇·(v δ) − ∇·(K kr ∇δ) = source,   where v carries dkr/dψ
    """

    def __init__(self, cells: Cells) -> None:
        self.grid = grid = DualMesh(cells)
        self.change, self.capacity, self.source = (
            fipy.CellVariable(mesh=grid, value=0.0) for _ in range(3)
        )
        self.conductivity = fipy.FaceVariable(mesh=grid, value=1.0)
        self.convection = fipy.FaceVariable(mesh=grid, rank=1, value=0.0)
        self.face_shape = np.asarray(grid._faceAreas / grid._cellDistances)
        self.terms = CapacityTerm(self.capacity) + TwoPointConvectionTerm(
            self.convection
        ) == InteriorDiffusionTerm(self.conductivity) + SourceTerm(self.source)
        self.solver = SymmetricPatternSolver()

    def solve(
        self, conductance: Floats, convection: Floats, capacity: Floats, source: Floats
    ) -> Floats:
        """The change δ (node,) in head.

        `conductance` (face,) and `convection` (2, face) are for whole faces. `capacity` and
        `source` (node,) are for whole cells.
        """
        self.change[...] = 0.0
        self.conductivity[...] = conductance / self.face_shape
        self.convection[...] = convection
        self.capacity[...] = capacity / self.grid.cellVolumes
        self.source[...] = source / self.grid.cellVolumes
        self.terms.solve(self.change, solver=self.solver, dt=1.0)
        return np.array(self.change.value)

    def again(self, source: Floats) -> Floats:
        """The change for another source, with all else as in the last `solve`."""
        return self.solver.again(source)
