"""The interior-point steps of the links of bars. Each adds to the sums of its namesake in `steps`.

A link's force N has two limits: x = U − N + τ b, and x = N, or U + N + τ b in a pile. U is the
capacity, times s if it is passive, and b is then U. The stretch is e = z₀ − z₁. With g = ±1 and
k = z / x, and r for what x lacks of its value, a step solves

    dz = k (q − r + g dN − b dτ),   dN Σ k = e + de − Σ g (z + k (q − r − b dτ))
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel, kernel_part
from sloperisk.mechanics.upper_bound.cone import tables
from sloperisk.mechanics.upper_bound.cone.lanes import lane_array, larger, load, spread, store
from sloperisk.mechanics.upper_bound.cone.pattern import Analysis
from sloperisk.mechanics.upper_bound.cone.steps import add
from sloperisk.mechanics.upper_bound.instances import Instance
from sloperisk.mechanics.upper_bound.links import Links

# The table of links, (link, FIELDS, lane). The first seven have a row for each limit.
X, Z, DX, DZ, Q, RESIDUAL, RATE = range(0, 14, 2)
FORCE, D_FORCE, CAPACITY, MISFIT, STIFFNESS, TAU_FORCE, FREE_FORCE, FIELDS = range(14, 22)


class Rows(NamedTuple):
    """How the solver's dofs stretch each link."""

    starts: Ints  # (link + 1,)
    dofs: Ints  # rising in each link
    values: Floats
    entries: Ints  # in the matrix: of each of a link's dofs, with itself and with those before it
    passive: Floats  # (link,): 1 or 0
    two_way: Floats


@kernel_part
def _stretch(rows: Rows, link: int, velocity: Floats) -> Any:
    total = spread(0.0)
    for k in range(rows.starts[link], rows.starts[link + 1]):
        total += rows.values[k] * load(velocity, rows.dofs[k])
    return total


@kernel_part
def _add_force(rows: Rows, link: int, force: Any, forces: Floats) -> None:
    for k in range(rows.starts[link], rows.starts[link + 1]):
        add(forces, rows.dofs[k], rows.values[k] * force)


@kernel_part
def _softness(table: Floats, row: int) -> Any:
    return load(table, row + Z) / load(table, row + X)


@kernel
def _scale(
    rows: Rows, table: Floats, controls: Floats, velocity: Floats, internal: Floats, sums: Floats
) -> None:
    s, tau = load(controls, tables.S), load(controls, tables.TAU)
    for link in range(len(table)):
        at, passive = link * FIELDS, rows.passive[link]
        force, misfit = load(table, at + FORCE), _stretch(rows, link, velocity)
        upper = load(table, at + CAPACITY) * (1.0 + passive * (s - 1.0))
        for side in range(2):
            row, sign = at + side, 1.0 - 2.0 * side
            limit = upper * (rows.two_way[link] if side else 1.0)
            x, z, b = load(table, row + X), load(table, row + Z), passive * limit
            residual = limit - sign * force + tau * b - x
            store(table, row + RESIDUAL, residual)
            store(table, row + RATE, b)
            store(table, row + Q, -x)
            misfit -= sign * z
            add(sums, tables.GAP, x * z)
            add(sums, tables.INFEASIBILITY, z * larger(residual, -residual))
            add(sums, tables.DISSIPATION, z * limit)
            add(sums, tables.NORM, z * b)
            add(sums, tables.DERIVATIVE, z * b)
        store(table, at + MISFIT, misfit)
        add(sums, tables.INFEASIBILITY, larger(force * misfit, -force * misfit))
        _add_force(rows, link, force, internal)


@kernel
def _assemble(rows: Rows, table: Floats, matrix: Floats, tau_forces: Floats, sums: Floats) -> None:
    entry = 0
    for link in range(len(table)):
        at = link * FIELDS
        k0, k1 = _softness(table, at), _softness(table, at + 1)
        b0, b1, stiffness = load(table, at + RATE), load(table, at + 1 + RATE), 1.0 / (k0 + k1)
        store(table, at + STIFFNESS, stiffness)
        store(table, at + TAU_FORCE, stiffness * (k0 * b0 - k1 * b1))
        add(sums, tables.DAMPING, stiffness * k0 * k1 * (b0 + b1) * (b0 + b1))
        _add_force(rows, link, load(table, at + TAU_FORCE), tau_forces)
        for first in range(rows.starts[link], rows.starts[link + 1]):
            scaled = stiffness * rows.values[first]
            for second in range(rows.starts[link], first + 1):
                add(matrix, rows.entries[entry], scaled * rows.values[second])
                entry += 1


@kernel
def _subtract_forces(rows: Rows, table: Floats, forces: Floats, sums: Floats) -> None:
    for link in range(len(table)):
        at = link * FIELDS
        k0, k1 = _softness(table, at), _softness(table, at + 1)
        free0 = k0 * (load(table, at + Q) - load(table, at + RESIDUAL))
        free1 = k1 * (load(table, at + 1 + Q) - load(table, at + 1 + RESIDUAL))
        force = load(table, at + STIFFNESS) * (load(table, at + MISFIT) - free0 + free1)
        store(table, at + FREE_FORCE, force)
        add(sums, tables.DRIFT, load(table, at + RATE) * (free0 + k0 * force))
        add(sums, tables.DRIFT, load(table, at + 1 + RATE) * (free1 - k1 * force))
        _add_force(rows, link, -force, forces)


@kernel
def _recover(rows: Rows, table: Floats, velocity: Floats, controls: Floats, sums: Floats) -> None:
    dtau = load(controls, tables.D_TAU)
    for link in range(len(table)):
        at = link * FIELDS
        step = load(table, at + FREE_FORCE) + dtau * load(table, at + TAU_FORCE)
        step += load(table, at + STIFFNESS) * _stretch(rows, link, velocity)
        store(table, at + D_FORCE, step)
        for side in range(2):
            row = at + side
            x, z = load(table, row + X), load(table, row + Z)
            dx = (
                load(table, row + RESIDUAL)
                - (1.0 - 2.0 * side) * step
                + dtau * load(table, row + RATE)
            )
            dz = z / x * (load(table, row + Q) - dx)
            store(table, row + DX, dx)
            store(table, row + DZ, dz)
            store(sums, tables.PRIMAL_LIMIT, larger(-dx / x, load(sums, tables.PRIMAL_LIMIT)))
            store(sums, tables.DUAL_LIMIT, larger(-dz / z, load(sums, tables.DUAL_LIMIT)))
            add(sums, tables.X_DZ, x * dz)
            add(sums, tables.DX_Z, dx * z)
            add(sums, tables.DX_DZ, dx * dz)


@kernel
def _correct(table: Floats, controls: Floats) -> None:
    for link in range(len(table)):
        for row in range(link * FIELDS, link * FIELDS + 2):
            product = load(controls, tables.TARGET) - load(table, row + DX) * load(table, row + DZ)
            store(table, row + Q, product / load(table, row + Z) - load(table, row + X))


@kernel
def _advance(table: Floats, controls: Floats) -> None:
    for link in range(len(table)):
        at = link * FIELDS
        add(table, at + FORCE, load(controls, tables.PRIMAL) * load(table, at + D_FORCE))
        for row in range(at, at + 2):
            add(table, row + X, load(controls, tables.PRIMAL) * load(table, row + DX))
            add(table, row + Z, load(controls, tables.DUAL) * load(table, row + DZ))


def _rows(links: Links, dofs: Ints, analysis: Analysis) -> Rows:
    """`dofs` are where each of the problem's sits."""
    moved = links.rows @ sparse.eye_array(len(dofs), format="csr")[dofs]
    moved.sort_indices()
    starts, own = moved.indptr.astype(int), moved.indices.astype(int)
    before = np.arange(len(own)) - np.repeat(starts[:-1], np.diff(starts)) + 1
    first = np.repeat(np.arange(len(own)), before)
    row, column = own[first], own[first + 1 + np.arange(len(first)) - np.cumsum(before)[first]]
    entries = analysis.addresses(row // 2, column // 2) + 2 * (row % 2) + column % 2
    return Rows(starts, own, moved.data, entries, links.is_passive * 1.0, links.is_two_way * 1.0)


class LinkSteps:
    def __init__(self, links: Links, dofs: Ints, analysis: Analysis) -> None:
        self.rows, self.table = _rows(links, dofs, analysis), lane_array(len(links), FIELDS)
        self.x, self.z = self.table[:, X : X + 2], self.table[:, Z : Z + 2]

    def start_cold(self, lane: int, instance: Instance, s: float, product: float) -> None:
        passive, two_way = self.rows.passive, self.rows.two_way
        limit = instance.capacity * (1 + passive * (s - 1))
        self.table[:, CAPACITY, lane] = instance.capacity
        self.table[:, FORCE, lane] = limit * (1 - two_way) / 2
        self.x[..., lane] = limit[:, None] * (np.c_[passive, two_way] + (1 + two_way[:, None]) / 2)
        self.z[..., lane] = product / self.x[..., lane]

    def take(self, lane: int, instance: Instance) -> None:
        self.table[:, CAPACITY, lane] = instance.capacity

    def scale(self, controls: Floats, velocity: Floats, internal: Floats, sums: Floats) -> None:
        _scale(self.rows, self.table, controls, velocity, internal, sums)

    def assemble(self, matrix: Floats, tau_forces: Floats, sums: Floats) -> None:
        _assemble(self.rows, self.table, matrix, tau_forces, sums)

    def subtract_forces(self, forces: Floats, sums: Floats) -> None:
        _subtract_forces(self.rows, self.table, forces, sums)

    def recover(self, velocity: Floats, controls: Floats, sums: Floats) -> None:
        _recover(self.rows, self.table, velocity, controls, sums)

    def correct(self, controls: Floats) -> None:
        _correct(self.table, controls)

    def advance(self, controls: Floats) -> None:
        _advance(self.table, controls)
