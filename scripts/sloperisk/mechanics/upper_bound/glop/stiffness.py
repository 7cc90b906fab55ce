"""The matrix Bᵀ D B of an interior-point step, for one B and many D.

D has a symmetric 3 × 3 block for each point. The matrix is linear in those, so one sparse product
assembles it. It is factorised like the cone solver's, with the same numbers in every lane.
"""

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats
from sloperisk.mechanics.upper_bound.cone import cholesky
from sloperisk.mechanics.upper_bound.cone.lanes import lane_array
from sloperisk.mechanics.upper_bound.cone.pattern import analyse

PLACES = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])  # of a block's entries, among its upper six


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
    """Holds the factor of the last D."""

    def __init__(self, rows: sparse.csr_array) -> None:
        """`rows` are B (3 × point, dof), with the three rows of a point together."""
        points, dofs = rows.shape[0] // 3, rows.shape[1]
        entries = rows.tocoo()
        point, component = np.divmod(entries.row.astype(int), 3)
        touches = sparse.csr_array((np.ones(len(point)), (point, entries.col)), (points, dofs))
        analysis = analyse(np.arange(dofs // 2)[:, None], touches)
        self.pattern = analysis.pattern
        self.dofs = (2 * analysis.numbers[:, None] + np.arange(2)).ravel()
        owner = sparse.csr_array((np.ones(len(point)), (point, np.arange(len(point)))))
        one, other = (owner.T @ owner).nonzero()  # every two entries of one point
        row, column = self.dofs[entries.col[one]], self.dofs[entries.col[other]]
        one, other, row, column = (part[row >= column] for part in (one, other, row, column))
        address = analysis.addresses(row // 2, column // 2) + 2 * (row % 2) + column % 2
        modulus = PLACES[component[one], component[other]] * points + point[one]
        self.matrix = lane_array(analysis.spare + 8)
        self.assembly = sparse.csr_array(
            (entries.data[one] * entries.data[other], (address, modulus)),
            (len(self.matrix), 6 * points),
        )
        self.factor = lane_array(4 * len(self.pattern.rows) + 4)
        self.vector = lane_array(dofs)

    def factorise(self, moduli: Floats) -> None:
        """`moduli` are D (6, point)."""
        self.matrix[:] = (self.assembly @ moduli.ravel())[:, None]
        self.vector.fill(0)
        cholesky.factorise(self.pattern, self.matrix, self.factor, self.vector, self.vector)

    def solve(self, force: Floats) -> Floats:
        self.vector[self.dofs] = force[:, None]
        cholesky.forward(self.pattern, self.factor, self.vector)
        cholesky.backward(self.pattern, self.factor, self.vector)
        return self.vector[:, 0].take(self.dofs)
