"""The matrix Bᵀ D B of an interior-point step, for one B and many D.

D has a symmetric 3 × 3 block for each point. The matrix is linear in those, so one sparse product
assembles it.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from sloperisk.arrays import Floats

UPPER = np.triu_indices(3)  # the six entries that stand for a block
PLACES = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])  # of each of its entries among those
WIDEST_BAND = 300  # in dofs. Beyond that a sparse factorisation is the quicker.


def inverted(blocks: Floats) -> Floats:
    """Of symmetric blocks (6, point), through their L D Lᵀ."""
    h00, h01, h02, h11, h12, h22 = blocks
    l10, l20 = h01 / h00, h02 / h00
    second = 1 / (h11 - l10 * h01)
    l21 = (h12 - l20 * h01) * second
    third, corner = 1 / (h22 - l20 * h02 - l21 * l21 / second), l10 * l21 - l20
    top = 1 / h00 + l10 * l10 * second + corner * corner * third
    first_row = [top, -l10 * second - l21 * corner * third, corner * third]
    return np.array([*first_row, second + l21 * l21 * third, -l21 * third, third])


class Stiffness:
    def __init__(self, rows: sparse.csr_array) -> None:
        """`rows` are B (3 × point, dof), with the three rows of a point together."""
        points, self.dofs = rows.shape[0] // 3, rows.shape[1]
        entries = rows.tocoo()
        point, component = np.divmod(entries.row.astype(int), 3)
        touches = sparse.csr_array((np.ones(len(point)), (point, entries.col)), (points, self.dofs))
        self.order = reverse_cuthill_mckee((touches.T @ touches).tocsr(), symmetric_mode=True)
        self.numbers = np.argsort(self.order)
        owner = sparse.csr_array((np.ones(len(point)), (point, np.arange(len(point)))))
        one, other = (owner.T @ owner).nonzero()  # every two entries of one point
        row, column = self.numbers[entries.col[one]], self.numbers[entries.col[other]]
        one, other, row, column = (part[row >= column] for part in (one, other, row, column))
        self.width = int(np.max(row - column, initial=0)) + 1
        self.in_band, entry = np.unique(column * self.width + row - column, return_inverse=True)
        modulus = PLACES[component[one], component[other]] * points + point[one]
        self.assembly = sparse.csr_array(
            (entries.data[one] * entries.data[other], (entry, modulus)),
            (len(self.in_band), 6 * points),
        )

    def factorised(self, moduli: Floats) -> Callable[[Floats], Floats]:
        """The way from forces to velocities, for D (6, point).

        Raises RuntimeError if the matrix is singular.
        """
        values = self.assembly @ moduli.ravel()
        solve = self._banded(values) or self._sparse(values)
        return lambda force: solve(force[self.order])[self.numbers]

    def _banded(self, values: Floats) -> Callable[[Floats], Floats] | None:
        """None if the band is wide, or if rounding has left the matrix indefinite."""
        if self.width > WIDEST_BAND:
            return None
        band = np.zeros(self.dofs * self.width)
        band[self.in_band] = values
        factor, failed = lapack.dpbtrf(band.reshape(self.dofs, -1).T, lower=1, overwrite_ab=1)
        return None if failed else lambda force: lapack.dpbtrs(factor, force, lower=1)[0]

    def _sparse(self, values: Floats) -> Callable[[Floats], Floats]:
        column, below = np.divmod(self.in_band, self.width)
        halved = np.where(below, values, values / 2)
        lower = sparse.csc_array((halved, (column + below, column)), (self.dofs, self.dofs))
        symmetric = {"SymmetricMode": True}
        whole = (lower + lower.T).tocsc()
        return splu(whole, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=symmetric).solve
