"""The interior-point steps for stresses that two cones limit.

A stress σ has three parts at a point with a cut-off, and one in a link. Each cone holds
x = h − G σ + τ b, where G is diagonal and b adds to x₀ alone. The strain is e = Σ G z. With the
M of `steps`, and r for what x lacks of that value, a step solves

    dz = M⁻¹ (q − r + G dσ − b dτ),   H dσ = e + de − Σ G (z + M⁻¹ (q − r − b dτ)),   H = Σ G M⁻¹ G

Arrays are (cone, part, place, lane), or the last of those axes. A cone of one part is x ≥ 0.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.upper_bound.cone import cholesky, tables
from sloperisk.mechanics.upper_bound.cone.lanes import LANES
from sloperisk.mechanics.upper_bound.instances import Instance


def _dot(first: Floats, second: Floats) -> Floats:
    """(cone, 1, place, lane): over the parts."""
    return np.einsum("cdnl,cdnl->cnl", first, second)[:, None]


def _total(first: Floats, second: Floats) -> Floats:
    """(lane,)."""
    return np.einsum("nl,nl->l", first.reshape(-1, LANES), second.reshape(-1, LANES))


def _hyperbolic(first: Floats, second: Floats) -> Floats:
    """first₀ second₀, less the product of their other parts."""
    return first[:, :1] * second[:, :1] - _dot(first[:, 1:], second[:, 1:])


def _joined(axis: Floats, others: Floats) -> Floats:
    return np.concatenate([axis, others], axis=1)


def _boost(w: Floats, v: Floats) -> Floats:
    """W v / η, where W² = M."""
    along = _dot(w[:, 1:], v[:, 1:])
    factor = v[:, :1] + along / (1 + w[:, :1])
    return _joined(w[:, :1] * v[:, :1] + along, v[:, 1:] + factor * w[:, 1:])


def _limit(x: Floats, step: Floats) -> Floats:
    """(lane,): the reciprocal of the longest step that keeps every x in its cone."""
    inside, toward = _hyperbolic(x, x), _hyperbolic(x, step)
    root = np.sqrt(np.maximum(toward**2 - inside * _hyperbolic(step, step), 0))
    return np.fmax.reduce(((root - toward) / inside).reshape(-1, LANES))


def _inverted(matrices: Floats) -> Floats:
    """Of positive definite matrices (part, part, ...), by Gauss and Jordan, in their place."""
    for k in range(len(matrices)):
        pivot, column = 1 / matrices[k, k], matrices[:, k].copy()
        matrices[:, k], matrices[k, k], column[k] = 0, 1, 0
        matrices[k] *= pivot
        matrices -= column[:, None] * matrices[k]
    return matrices


def _assembler(rows: list[sparse.csr_array], pattern: cholesky.Pattern) -> sparse.csc_array:
    """(entry of the factor, place × pair of parts): adds Bᵀ D B from the upper triangles of D."""
    joint = sparse.csr_array(sum(abs(one) for one in rows))
    joint.sort_indices()
    counts = np.diff(joint.indptr)
    place = np.repeat(np.arange(len(counts)), counts)
    values = np.array([one[place, joint.indices] for one in rows]).reshape(len(rows), len(place))
    before = np.arange(len(place)) - joint.indptr[place] + 1
    first = np.repeat(np.arange(len(place)), before)
    second = first - (np.arange(len(first)) - np.repeat(np.cumsum(before) - before, before))
    row, column = joint.indices[first].astype(int), joint.indices[second].astype(int)
    entry = 4 * cholesky.find_blocks(pattern, row // 2, column // 2) + 2 * (row % 2) + column % 2
    starts = np.append(0, np.cumsum(counts * (counts + 1) // 2))
    shape, parts = (4 * len(pattern.rows) + 4, len(counts)), []
    for a, b in zip(*np.triu_indices(len(rows)), strict=True):
        products = values[a, first] * values[b, second]
        products += values[b, first] * values[a, second] if a != b else 0
        parts.append(sparse.csc_array((products, entry, starts), shape=shape))
    matrix = sparse.hstack(parts, format="csc")
    matrix.eliminate_zeros()
    return matrix


class Pairs(ABC):
    """Its methods do as their namesakes in `steps` do, and add to the same sums."""

    def __init__(self, rows: list[sparse.csr_array], dofs: Ints, pattern: cholesky.Pattern) -> None:
        """`rows` give each part of e from the problem's dofs, and `dofs` are where those sit."""
        moved = sparse.eye_array(len(dofs) + 2, format="csr")[dofs]
        rows = [one @ moved for one in rows]
        shape = (2, len(rows), rows[0].shape[0], LANES)
        self.strain = sparse.vstack(rows, format="csr")
        self.forces = self.strain.T.tocsr()
        if shape[2]:
            assembler = _assembler(rows, pattern)
            self.entries = np.unique(assembler.indices)
            self.assembler = assembler.tocsr()[self.entries]
        self.stress = np.zeros(shape[1:])
        self.x, self.z, self.g, self.h, self.b = np.zeros((5, *shape))
        self.reflection = np.append(1, -np.ones(len(rows) - 1))[:, None, None]

    def __len__(self) -> int:
        return self.stress.shape[1]

    @abstractmethod
    def take(self, lane: int, instance: Instance) -> None:
        """Keep what `limit` needs of an instance."""

    @abstractmethod
    def first_point(self, lane: int, s: float) -> Floats:
        """Set one lane's stress, and return its x₀ (cone, place)."""

    @abstractmethod
    def limit(self, s: Floats, refresh: Floats) -> Floats:
        """Set G, h and b for each lane's s. Returns d (h − G σ)₀ / d ln s, (cone, place, lane)."""

    def start_cold(self, lane: int, instance: Instance, s: float, product: float) -> None:
        """Every x·z starts at `product`."""
        self.take(lane, instance)
        self.x[..., lane] = self.z[..., lane] = self.stress[..., lane] = 0
        self.x[:, 0, :, lane] = self.first_point(lane, s)
        self.z[:, 0, :, lane] = product / self.x[:, 0, :, lane]

    def products(self, lane: int) -> float:
        return float(np.sum(self.x[:, 0, :, lane] * self.z[:, 0, :, lane]))

    def start_warm(self, lane: int, instance: Instance, back: float, product: float) -> None:
        self.take(lane, instance)
        self.z[:, 0, :, lane] += back * product / self.x[:, 0, :, lane]
        self.x[:, 0, :, lane] *= 1 + back

    def _softened(self, v: Floats) -> Floats:
        """M⁻¹ v."""
        return (2 * _dot(self.mirrored, v) * self.mirrored - self.reflection * v) / self.eta2

    def _stiffened(self, strain: Floats) -> Floats:
        """H⁻¹ strain."""
        return np.einsum("abnl,bnl->anl", self.moduli, strain)

    def _strain_of(self, velocity: Floats) -> Floats:
        return (self.strain @ velocity).reshape(self.stress.shape)

    def scale(self, controls: Floats, velocity: Floats, internal: Floats, sums: Floats) -> None:
        x, z = self.x, self.z
        growth = self.limit(controls[tables.S], controls[tables.REFRESH])
        self.residual = self.h - self.g * self.stress + controls[tables.TAU] * self.b - x
        self.misfit = self._strain_of(velocity) - (self.g * z).sum(axis=0)
        x_norm, z_norm = np.sqrt(_hyperbolic(x, x)), np.sqrt(_hyperbolic(z, z))
        half = 1 / np.sqrt(2 + 2 * _dot(x, z) / (x_norm * z_norm))
        self.w = x * (half / x_norm) + self.reflection * z * (half / z_norm)
        self.mirrored, self.eta2, self.q = self.reflection * self.w, x_norm / z_norm, -x
        internal += self.forces @ self.stress.reshape(-1, LANES)
        errors = _dot(self.stress[None], self.misfit[None]), _dot(z, self.residual)
        sums[tables.GAP] += _total(x, z)
        sums[tables.INFEASIBILITY] += sum(np.abs(one).sum(axis=(0, 1, 2)) for one in errors)
        sums[tables.DISSIPATION] += _total(z, self.h)
        sums[tables.NORM] += _total(z, self.b)
        sums[tables.DERIVATIVE] += _total(z[:, 0], growth)

    def assemble(self, matrix: Floats, tau_forces: Floats, sums: Floats) -> None:
        along = self.g * self.mirrored
        softness = np.einsum("canl,cbnl->abnl", 2 * along / self.eta2, along)
        parts = np.arange(len(softness))
        softness[parts, parts] -= (self.reflection * self.g**2 / self.eta2).sum(axis=0)
        self.moduli = _inverted(softness)
        self.tau_flow = self._softened(self.b)
        strain = (self.g * self.tau_flow).sum(axis=0)
        self.tau_stress = self._stiffened(strain)
        upper = self.moduli[np.triu_indices(len(parts))].reshape(-1, LANES)
        matrix[self.entries] += self.assembler @ upper
        tau_forces += self.forces @ self.tau_stress.reshape(-1, LANES)
        relief = self.b - self.g * self.tau_stress
        sums[tables.DAMPING] += _total(relief, self._softened(relief))

    def subtract_forces(self, forces: Floats, sums: Floats) -> None:
        free = self._softened(self.q - self.residual)
        self.free_stress = self._stiffened(self.misfit - (self.g * free).sum(axis=0))
        forces -= self.forces @ self.free_stress.reshape(-1, LANES)
        sums[tables.DRIFT] += _total(self.b, free) + _total(
            self.tau_flow, self.g * self.free_stress
        )

    def recover(self, velocity: Floats, tau_step: Floats, sums: Floats) -> None:
        self.d_stress = self.free_stress + self._stiffened(self._strain_of(velocity))
        self.d_stress += tau_step * self.tau_stress
        self.dx = self.residual - self.g * self.d_stress + tau_step * self.b
        self.dz = self._softened(self.q - self.dx)
        sums[tables.PRIMAL_LIMIT] = np.fmax(sums[tables.PRIMAL_LIMIT], _limit(self.x, self.dx))
        sums[tables.DUAL_LIMIT] = np.fmax(sums[tables.DUAL_LIMIT], _limit(self.z, self.dz))
        sums[tables.X_DZ] += _total(self.x, self.dz)
        sums[tables.DX_Z] += _total(self.dx, self.z)
        sums[tables.DX_DZ] += _total(self.dx, self.dz)

    def correct(self, target: Floats) -> None:
        scaled, step = _boost(self.w, self.z), _boost(self.w, self.dz)
        both = scaled + step
        axis = target + self.eta2 * _dot(both, step)
        others = self.eta2 * (both[:, :1] * step[:, 1:] + step[:, :1] * both[:, 1:])
        first = _hyperbolic(scaled, _joined(axis, others)) / _hyperbolic(self.z, self.z)
        solved = _joined(first, (others - first * scaled[:, 1:]) / scaled[:, :1])
        self.q = _boost(self.w, solved) - self.x

    def advance(self, lengths: Floats) -> None:
        self.stress += lengths[0] * self.d_stress
        self.x += lengths[0] * self.dx
        self.z += lengths[1] * self.dz
