"""Solve K u = f for the reference solid, whose layers are all alike.

With u_x and u_y as sine series along z and u_z as a cosine series, K splits into one banded matrix of the section per
wave number. The cosines leave u_z free at the two ends. The reactions that hold it there come from two small dense
systems, one for the even waves and one for the odd (the capacitance method of Buzbee et al. 1971).
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from sloperisk.arrays import Bools, Floats


def _lower_band(matrix: sparse.csr_array, width: int) -> Floats:
    lower = sparse.tril(matrix, format="coo")
    band = np.zeros((width + 1, matrix.shape[0]))
    band[lower.row - lower.col, lower.col] = lower.data
    return band


class Stiffness:
    """`layer` is the stiffness of one layer; `held` marks the freedoms of the section that are zero at every station."""

    def __init__(self, layer: sparse.csr_array, held: Bools, layers: int) -> None:
        size, free = len(held), np.flatnonzero(~held)
        pattern = abs(layer[:size, :size]) + abs(layer[:size, size:])
        self.order = free[reverse_cuthill_mckee(sparse.csr_array(pattern[free][:, free]))]
        axial = self.order % 3 == 2
        self.axial, self.planar = np.flatnonzero(axial), np.flatnonzero(~axial)
        angles = np.linspace(0, np.pi, layers + 1)
        self.factor = self._factorise(layer, angles)

        norms = np.sqrt(np.r_[1, np.full(layers - 1, 2), 1] / layers)
        phases = np.outer(angles, np.arange(layers + 1))
        # (wave, station)
        self.sines, self.cosines = ((norms[:, None] * wave(phases)).astype(np.float32) for wave in (np.sin, np.cos))
        self.sines[:, -1] = self.sines[-1] = 0
        # (parity, wave): half the sum, and half the difference, of u_z at the two ends
        self.ends = (norms * (np.arange(layers + 1) % 2 == np.arange(2)[:, None])).astype(np.float32)
        self.end_stiffness = np.stack([linalg.inv(one).astype(np.float32) for one in self._end_flexibility()])
        self.cosines[:, [0, -1]] = 0

    def _factorise(self, layer: sparse.csr_array, angles: Floats) -> Floats:
        """The Cholesky factors of all waves, end to end in LAPACK's band storage."""
        lower, upper = self.order, self.order + layer.shape[0] // 2
        same, onward = layer[lower][:, lower] + layer[upper][:, upper], layer[lower][:, upper]
        width = max(int(abs(np.subtract(*part.nonzero())).max()) for part in (same, onward))
        axial = sparse.diags_array((self.order % 3 == 2).astype(float))
        constant, cosine, sine = (
            _lower_band(part, width) for part in (same, onward + onward.T, 2 * (axial @ onward - onward @ axial))
        )
        factor = np.empty((len(angles), len(lower), width + 1), dtype=np.float32)
        for wave, angle in enumerate(angles):
            band = linalg.cholesky_banded(constant + np.cos(angle) * cosine + np.sin(angle) * sine, lower=True)
            factor[wave] = np.where(abs(band) > 1e-12 * band[0], band, 0).T  # subnormal numbers are slow
        return factor.reshape(-1, width + 1).T

    def _solve_waves(self, forces: Floats) -> Floats:
        """(wave, free freedom) in and out."""
        return linalg.lapack.spbtrs(self.factor, forces.ravel(), lower=1)[0].reshape(forces.shape)

    def _end_flexibility(self) -> Floats:
        """(parity, node, node): u_z at the ends under unit axial forces there."""
        flexibility = np.empty((2, len(self.axial), len(self.axial)))
        for column, freedom in enumerate(self.axial):
            forces = np.zeros((len(self.sines), len(self.order)), dtype=np.float32)
            forces[:, freedom] = self.ends.sum(axis=0)
            flexibility[:, :, column] = self.ends @ self._solve_waves(forces)[:, self.axial]
        return flexibility

    def solve(self, forces: Floats) -> Floats:
        """Nodal vectors (freedom, station), in single precision."""
        parts = ((self.planar, self.sines), (self.axial, self.cosines))
        waves = np.empty((len(self.sines), len(self.order)), dtype=np.float32)
        for own, series in parts:
            waves[:, own] = series @ forces[self.order[own]].T
        slip = self.ends @ self._solve_waves(waves)[:, self.axial]
        waves[:, self.axial] -= self.ends.T @ np.matvec(self.end_stiffness, slip)
        waves = self._solve_waves(waves)
        velocity = np.zeros_like(forces)
        for own, series in parts:
            velocity[self.order[own]] = waves[:, own].T @ series
        return velocity
