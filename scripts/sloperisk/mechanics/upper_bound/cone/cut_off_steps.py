"""The interior-point steps of points with a tension cut-off, which add to the sums of `steps`.

The stress σ = (m, d) lies in two cones, each with a row in a table like that of `steps`:

    x = (a (c − m t) + τ b, d),   x = (s T − m − w / 2 + τ b, d + (w / 2, 0))

So dx = r − G dσ + b dτ, with G = diag(k, −1, −1), and k = 1 in the second. The strain is e = Σ G z,
and a step solves

    dz = M⁻¹ (q − dx),   H dσ = e + de − Σ G (z + M⁻¹ (q − r − b dτ)),   H = Σ G M⁻¹ G
"""

from typing import Any

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel, kernel_part
from sloperisk.mechanics.upper_bound.cone import steps, tables
from sloperisk.mechanics.upper_bound.cone.lanes import lane_array, larger, load, root, spread, store
from sloperisk.mechanics.upper_bound.cone.steps import Geometry, add, add_forces
from sloperisk.mechanics.upper_bound.instances import Instance

LEAST_RELIEF = 1e-4  # of the overburden, for b. Without any, an overhang would have no optimum.
# A crack can open far faster than the soil beside it shears. From an even start, a slab that
# topples takes the solver several times as many steps.
OPENING_START = 30.0
# The table of points, (point, FIELDS, lane): w / 2, then three rows for each vector, and H⁻¹'s six.
HALF, MISFIT, TAU_STRESS, FREE_STRESS, MODULI, FIELDS = 0, 1, 4, 7, 10, 16


@kernel_part
def _load3(table: Floats, at: int) -> Any:
    return load(table, at), load(table, at + 1), load(table, at + 2)


@kernel_part
def _store3(table: Floats, at: int, first: Any, second: Any, third: Any) -> None:
    store(table, at, first)
    store(table, at + 1, second)
    store(table, at + 2, third)


@kernel_part
def _softened(cones: Floats, at: int, v0: Any, v1: Any, v2: Any) -> Any:
    """M⁻¹ v."""
    w0, w1, w2 = tables.load_w(cones, at)
    along, inverse = 2.0 * (w0 * v0 - w1 * v1 - w2 * v2), 1.0 / load(cones, at + tables.ETA2)
    return (along * w0 - v0) * inverse, (v1 - along * w1) * inverse, (v2 - along * w2) * inverse


@kernel_part
def _stiffened(points: Floats, at: int, e0: Any, e1: Any, e2: Any) -> Any:
    """H⁻¹ e."""
    (mm, m1, m2), (d11, d12, d22) = _load3(points, at + MODULI), _load3(points, at + MODULI + 3)
    return mm * e0 + m1 * e1 + m2 * e2, m1 * e0 + d11 * e1 + d12 * e2, m2 * e0 + d12 * e1 + d22 * e2


@kernel
def _scale(
    geometry: Geometry,
    tension: Floats,
    cones: Floats,
    points: Floats,
    controls: Floats,
    velocity: Floats,
    internal: Floats,
    sums: Floats,
) -> None:
    s, tau = load(controls, tables.S), load(controls, tables.TAU)
    for point in range(len(points)):
        at, depth = 2 * point * tables.FIELDS, geometry.overburden[point]
        mean, half = load(cones, at + tables.MEAN), load(points, point * FIELDS + HALF)
        c, t = load(cones, at + tables.COHESION), load(cones, at + tables.FRICTION)
        x0, d1, d2 = tables.load_x(cones, at)
        cosine2, b = 1.0 / (1.0 + t * t * s * s), load(cones, at + tables.RATE)
        a = s * root(cosine2)
        b += load(controls, tables.REFRESH) * (
            x0 * cosine2 + steps.RATE_FLOOR * a * (c + depth * t) - b
        )
        k, limit, growth = a * t, a * c, a * (c - mean * t) * cosine2
        e0, e1, e2 = steps.strain_at(geometry.nodes, geometry.gradients, point, velocity)
        for _ in range(2):
            residual = limit - k * mean + tau * b - load(cones, at + tables.X0)
            add(sums, tables.GAP, steps.set_scaling(cones, at))
            store(cones, at + tables.K, k)
            store(cones, at + tables.RATE, b)
            store(cones, at + tables.RESIDUAL, residual)
            z0, z1, z2 = tables.load_z(cones, at)
            e0, e1, e2 = e0 - k * z0, e1 + z1, e2 + z2
            add(sums, tables.INFEASIBILITY, z0 * larger(residual, -residual))
            add(sums, tables.DISSIPATION, z0 * limit)
            add(sums, tables.NORM, z0 * b)
            add(sums, tables.DERIVATIVE, z0 * growth)
            at, k, growth = at + tables.FIELDS, spread(1.0), s * tension[point]
            limit, b = growth - half, growth + LEAST_RELIEF * depth
        add(sums, tables.DISSIPATION, z1 * half)
        _store3(points, point * FIELDS + MISFIT, e0, e1, e2)
        power = mean * e0 + d1 * e1 + d2 * e2
        add(sums, tables.INFEASIBILITY, larger(power, -power))
        add_forces(geometry.nodes, geometry.gradients, point, mean, d1, d2, internal)


@kernel
def _assemble(
    geometry: Geometry,
    cones: Floats,
    points: Floats,
    matrix: Floats,
    tau_forces: Floats,
    sums: Floats,
) -> None:
    for point in range(len(points)):
        own, first = point * FIELDS, 2 * point * tables.FIELDS
        h00 = h01 = h02 = h11 = h12 = h22 = g0 = g1 = g2 = zero = spread(0.0)
        for at in (first, first + tables.FIELDS):
            w0, w1, w2 = tables.load_w(cones, at)
            k, twice = load(cones, at + tables.K), 2.0 / load(cones, at + tables.ETA2)
            h00, h12 = h00 + twice * k * k * (w0 * w0 - 0.5), h12 + twice * w1 * w2
            h01, h02 = h01 + twice * k * w0 * w1, h02 + twice * k * w0 * w2
            h11, h22 = h11 + twice * (w1 * w1 + 0.5), h22 + twice * (w2 * w2 + 0.5)
            y0, y1, y2 = _softened(cones, at, load(cones, at + tables.RATE), zero, zero)
            g0, g1, g2 = g0 + k * y0, g1 - y1, g2 - y2
        # H = L D Lᵀ, with the unit lower factor's l10, l20 and l21.
        l10, l20 = h01 / h00, h02 / h00
        second = 1.0 / (h11 - l10 * h01)
        l21 = (h12 - l20 * h01) * second
        d22 = 1.0 / (h22 - l20 * h02 - l21 * l21 / second)
        corner = l10 * l21 - l20
        mm, m2 = 1.0 / h00 + l10 * l10 * second + corner * corner * d22, corner * d22
        m1, d11, d12 = -l10 * second - l21 * m2, second + l21 * l21 * d22, -l21 * d22
        _store3(points, own + MODULI, mm, m1, m2)
        _store3(points, own + MODULI + 3, d11, d12, d22)
        steps.add_stiffness(geometry, point, (mm, m1, m2, d11, d12, d22), matrix)
        mean, d1, d2 = _stiffened(points, own, g0, g1, g2)
        _store3(points, own + TAU_STRESS, mean, d1, d2)
        add_forces(geometry.nodes, geometry.gradients, point, mean, d1, d2, tau_forces)
        for at in (first, first + tables.FIELDS):
            x0 = load(cones, at + tables.RATE) - load(cones, at + tables.K) * mean
            y0, y1, y2 = _softened(cones, at, x0, d1, d2)
            add(sums, tables.DAMPING, x0 * y0 + d1 * y1 + d2 * y2)


@kernel
def _subtract_forces(
    geometry: Geometry, cones: Floats, points: Floats, forces: Floats, sums: Floats
) -> None:
    for point in range(len(points)):
        own, first = point * FIELDS, 2 * point * tables.FIELDS
        e0, e1, e2 = _load3(points, own + MISFIT)
        for at in (first, first + tables.FIELDS):
            q0, q1, q2 = _load3(cones, at + tables.Q0)
            y0, y1, y2 = _softened(cones, at, q0 - load(cones, at + tables.RESIDUAL), q1, q2)
            e0, e1, e2 = e0 - load(cones, at + tables.K) * y0, e1 + y1, e2 + y2
            add(sums, tables.DRIFT, load(cones, at + tables.RATE) * y0)
        mean, d1, d2 = _load3(points, own + TAU_STRESS)
        add(sums, tables.DRIFT, mean * e0 + d1 * e1 + d2 * e2)
        mean, d1, d2 = _stiffened(points, own, e0, e1, e2)
        _store3(points, own + FREE_STRESS, mean, d1, d2)
        add_forces(geometry.nodes, geometry.gradients, point, -mean, -d1, -d2, forces)


@kernel
def _recover(
    geometry: Geometry,
    cones: Floats,
    points: Floats,
    velocity: Floats,
    controls: Floats,
    sums: Floats,
) -> None:
    dtau = load(controls, tables.D_TAU)
    for point in range(len(points)):
        own, first = point * FIELDS, 2 * point * tables.FIELDS
        e0, e1, e2 = steps.strain_at(geometry.nodes, geometry.gradients, point, velocity)
        dm, dx1, dx2 = _stiffened(points, own, e0, e1, e2)
        (f0, f1, f2), (t0, t1, t2) = (
            _load3(points, own + FREE_STRESS),
            _load3(points, own + TAU_STRESS),
        )
        dm, dx1, dx2 = dm + f0 + dtau * t0, dx1 + f1 + dtau * t1, dx2 + f2 + dtau * t2
        store(cones, first + tables.D_MEAN, dm)
        for at in (first, first + tables.FIELDS):
            dx0 = load(cones, at + tables.RESIDUAL) - load(cones, at + tables.K) * dm
            dx0 += dtau * load(cones, at + tables.RATE)
            q0, q1, q2 = _load3(cones, at + tables.Q0)
            dz0, dz1, dz2 = _softened(cones, at, q0 - dx0, q1 - dx1, q2 - dx2)
            tables.store_dx(cones, at, dx0, dx1, dx2)
            tables.store_dz(cones, at, dz0, dz1, dz2)
            steps.measure_step(cones, at, sums)


@kernel
def _correct(cones: Floats, controls: Floats) -> None:
    for cone in range(len(cones)):
        steps.set_corrector(cones, cone * tables.FIELDS, load(controls, tables.TARGET))


class CutOffSteps:
    """`tension` is T at each point of `geometry`, and `chosen` are those among all the points."""

    def __init__(self, geometry: Geometry, chosen: Ints, tension: Floats) -> None:
        self.geometry, self.chosen, self.tension = geometry, chosen, tension
        self.cones = lane_array(2 * len(chosen), tables.FIELDS)
        self.points = lane_array(len(chosen), FIELDS)
        self.shear, self.opening = self.cones[::2], self.cones[1::2]
        self.x, self.z = self.cones[:, tables.X0], self.cones[:, tables.Z0]

    def start_cold(self, lane: int, instance: Instance, s: float, product: float) -> None:
        self.cones[..., lane] = self.points[..., lane] = 0
        self.take(lane, instance)
        shear, opening, depth = (
            self.shear[..., lane],
            self.opening[..., lane],
            self.geometry.overburden,
        )
        c, t = shear[:, tables.COHESION], shear[:, tables.FRICTION]
        shear[:, tables.RATE] = capacity = s / np.hypot(1, t * s) * (c + depth * t)
        shear[:, tables.MEAN], shear[:, tables.X0] = -depth, 2 * capacity
        opening[:, tables.X0] += 2 * (capacity + depth + s * self.tension)
        self.z[:, lane] = product / self.x[:, lane]
        opening[:, tables.Z0] *= OPENING_START

    def take(self, lane: int, instance: Instance) -> None:
        self.shear[:, tables.COHESION, lane] = instance.cohesion[self.chosen]
        self.shear[:, tables.FRICTION, lane] = instance.tan_friction[self.chosen]
        shift = instance.splitting / 2 - self.points[:, HALF, lane]
        self.points[:, HALF, lane] += shift
        self.opening[:, tables.X1, lane] += shift
        self.opening[:, tables.X0, lane] += 2 * np.abs(shift)

    def scale(self, controls: Floats, velocity: Floats, internal: Floats, sums: Floats) -> None:
        _scale(
            self.geometry, self.tension, self.cones, self.points, controls, velocity, internal, sums
        )

    def assemble(self, matrix: Floats, tau_forces: Floats, sums: Floats) -> None:
        _assemble(self.geometry, self.cones, self.points, matrix, tau_forces, sums)

    def subtract_forces(self, forces: Floats, sums: Floats) -> None:
        _subtract_forces(self.geometry, self.cones, self.points, forces, sums)

    def recover(self, velocity: Floats, controls: Floats, sums: Floats) -> None:
        _recover(self.geometry, self.cones, self.points, velocity, controls, sums)

    def correct(self, controls: Floats) -> None:
        _correct(self.cones, controls)

    def advance(self, controls: Floats) -> None:
        steps.advance(self.cones, controls)
