"""The pointwise work of one interior-point iteration, for one problem in each lane.

At each strain point the stress is (m, d), and x = (a (c − m t) + τ b, d) lies in a second-order
cone. Its multiplier z holds the plastic rate and, with its sign changed, the weighted shear strain
rate; v is the weighted dilation. The iteration minimises τ, the relative change in s = 1/F that
would just carry the load. With the Nesterov-Todd matrix M = η² (2 w wᵀ − J), which maps z to x, and
k = a t, a step solves

    dx + M dz = q,   dx₀ = r − k dm + b dτ,   k dz₀ + ε dm / M₀₀ = dv − (k z₀ − v),   Σ b dz₀ = 0

together with equilibrium. Eliminating each point leaves a stiffness matrix. ε is zero unless the
soil is nearly frictionless; there it damps the step in m and leaves the solution as it is.
"""

from typing import Any, NamedTuple

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel, kernel_part
from sloperisk.mechanics.upper_bound.cone import tables
from sloperisk.mechanics.upper_bound.cone.lanes import entry, larger, load, root, spread, store

LEAST_DILATANCY = 1e-6  # of k² + ε
RATE_FLOOR = 0.01  # of the capacity under the overburden


class Geometry(NamedTuple):
    """How the nodes strain each point, which is a corner of an element.

    Five of the element's six shapes have a gradient there. Held nodes point to a spare last row.
    """

    nodes: Ints  # (point, 5), in rising order
    gradients: Floats  # (point, 5, 2), times the point's weight
    blocks: Ints  # (point, 15): the address in the matrix of each pair of nodes
    overburden: Floats  # (point,): a typical compressive stress


@kernel_part
def add(table: Floats, at: int, value: Any) -> None:
    store(table, at, load(table, at) + value)


@kernel_part
def add_forces(
    nodes: Ints, gradients: Floats, point: int, mean: Any, d1: Any, d2: Any, forces: Floats
) -> None:
    """Add the nodal forces of the stress (m, d₁, d₂) at one point."""
    for shape in range(5):
        gx, gy = gradients[point, shape, 0], gradients[point, shape, 1]
        dof = 2 * entry(nodes, 5 * point + shape)
        add(forces, dof, gx * (mean + d1) + gy * d2)
        add(forces, dof + 1, gy * (mean - d1) + gx * d2)


@kernel_part
def strain_at(nodes: Ints, gradients: Floats, point: int, velocity: Floats) -> Any:
    """The weighted rates that the stress (m, d₁, d₂) works on."""
    ex = ey = sliding = spread(0.0)
    for shape in range(5):
        gx, gy = gradients[point, shape, 0], gradients[point, shape, 1]
        dof = 2 * entry(nodes, 5 * point + shape)
        u, v = load(velocity, dof), load(velocity, dof + 1)
        ex, ey, sliding = ex + gx * u, ey + gy * v, sliding + gy * u + gx * v
    return ex + ey, ex - ey, sliding


@kernel_part
def add_stiffness(geometry: Geometry, point: int, moduli: Any, matrix: Floats) -> None:
    """`moduli` are the upper triangle of the matrix from those rates to the stress, by rows."""
    gradients, blocks = geometry.gradients, geometry.blocks
    mm, m1, m2, d11, d12, ss = moduli
    xx, yy, xy = mm + 2.0 * m1 + d11, mm - 2.0 * m1 + d11, mm - d11
    xs, ys = m2 + d12, m2 - d12
    pair = 0
    for column in range(5):
        gx, gy = gradients[point, column, 0], gradients[point, column, 1]
        ux, uy, us = xx * gx + xs * gy, xy * gx + ys * gy, xs * gx + ss * gy
        vx, vy, vs = xy * gy + xs * gx, yy * gy + ys * gx, ys * gy + ss * gx
        for row in range(column, 5):
            gx, gy = gradients[point, row, 0], gradients[point, row, 1]
            block = entry(blocks, 15 * point + pair)
            add(matrix, block, gx * ux + gy * us)
            add(matrix, block + 1, gx * vx + gy * vs)
            add(matrix, block + 2, gy * uy + gx * us)
            add(matrix, block + 3, gy * vy + gx * vs)
            pair += 1


@kernel_part
def set_scaling(table: Floats, at: int) -> Any:
    """Fill in a cone's w, η² and the predictor's q. Returns x·z."""
    x0, x1, x2 = tables.load_x(table, at)
    z0, z1, z2 = tables.load_z(table, at)
    x_norm, z_norm = root(x0 * x0 - x1 * x1 - x2 * x2), root(z0 * z0 - z1 * z1 - z2 * z2)
    x_unit, z_unit, product = 1.0 / x_norm, 1.0 / z_norm, x0 * z0 + x1 * z1 + x2 * z2
    half = 1.0 / root(2.0 + 2.0 * product * x_unit * z_unit)
    xs, zs = x_unit * half, z_unit * half
    tables.store_w(table, at, x0 * xs + z0 * zs, x1 * xs - z1 * zs, x2 * xs - z2 * zs)
    store(table, at + tables.ETA2, x_norm * z_unit)
    tables.store_q(table, at, -x0, -x1, -x2)
    return product


@kernel_part
def _point_step(table: Floats, at: int, dv: Any, dz1: Any, dz2: Any, dtau: Any) -> Any:
    """dm, dx₁, dx₂ and dz₀, given the steps in strain and in τ."""
    w0, w1, w2 = tables.load_w(table, at)
    eta2, k, h = tables.load_eta2_k_h(table, at)
    m00, along = eta2 * (2.0 * w0 * w0 - 1.0), 2.0 * eta2 * (w1 * dz1 + w2 * dz2)
    q0, residual = load(table, at + tables.Q0), load(table, at + tables.RESIDUAL)
    g = q0 - residual - load(table, at + tables.RATE) * dtau - w0 * along
    excess = dv + load(table, at + tables.DILATION) - k * load(table, at + tables.Z0)
    dz0 = g * (1.0 - k * k * h) / m00 + k * h * excess
    along += 2.0 * eta2 * w0 * dz0
    dx1 = load(table, at + tables.Q1) - w1 * along - eta2 * dz1
    dx2 = load(table, at + tables.Q2) - w2 * along - eta2 * dz2
    return h * (m00 * excess - k * g), dx1, dx2, dz0


@kernel
def scale(
    geometry: Geometry, table: Floats, controls: Floats, internal: Floats, sums: Floats
) -> None:
    """Fill in each point's scaling, residual and predictor q, and add up the internal forces."""
    nodes, gradients, _, overburden = geometry
    s, tau = load(controls, tables.S), load(controls, tables.TAU)
    refresh = load(controls, tables.REFRESH)
    gap = infeasibility = dissipation = norm = derivative = spread(0.0)
    for point in range(len(nodes)):
        at = point * tables.FIELDS
        mean, dilation = load(table, at + tables.MEAN), load(table, at + tables.DILATION)
        x0, x1, x2 = tables.load_x(table, at)
        z0 = load(table, at + tables.Z0)
        c, t = load(table, at + tables.COHESION), load(table, at + tables.FRICTION)
        b = load(table, at + tables.RATE)
        cosine = 1.0 / root(1.0 + t * t * s * s)
        a = s * cosine
        k, capacity = a * t, a * (c - mean * t)
        b += refresh * (x0 * cosine * cosine + RATE_FLOOR * a * (c + overburden[point] * t) - b)
        residual = capacity + tau * b - x0
        gap += set_scaling(table, at)
        store(table, at + tables.K, k)
        store(table, at + tables.H, 1.0 / larger(k * k, LEAST_DILATANCY))
        store(table, at + tables.RATE, b)
        store(table, at + tables.RESIDUAL, residual)
        add_forces(nodes, gradients, point, mean, x1, x2, internal)
        flow, strength = mean * (k * z0 - dilation), z0 * residual
        infeasibility += larger(flow, -flow) + larger(strength, -strength)
        dissipation += z0 * a * c
        norm += z0 * b
        derivative += z0 * capacity * cosine * cosine
    store(sums, tables.GAP, gap)
    store(sums, tables.INFEASIBILITY, infeasibility)
    store(sums, tables.DISSIPATION, dissipation)
    store(sums, tables.NORM, norm)
    store(sums, tables.DERIVATIVE, derivative)


@kernel_part
def _subtract_forces(geometry: Geometry, table: Floats, point: int, forces: Floats) -> Any:
    """Those of the stress step that q asks for at fixed velocities and τ. Returns b dz₀."""
    at, zero = point * tables.FIELDS, spread(0.0)
    dm, dx1, dx2, dz0 = _point_step(table, at, zero, zero, zero, zero)
    add_forces(geometry.nodes, geometry.gradients, point, -dm, -dx1, -dx2, forces)
    return load(table, at + tables.RATE) * dz0


@kernel
def assemble(
    geometry: Geometry,
    table: Floats,
    matrix: Floats,
    tau_forces: Floats,
    forces: Floats,
    sums: Floats,
) -> None:
    """Add up the stiffness matrix, the forces of a unit step in τ, and the predictor's forces."""
    nodes, gradients = geometry.nodes, geometry.gradients
    damping = drift = spread(0.0)
    for point in range(len(nodes)):
        at = point * tables.FIELDS
        w0, w1, w2 = tables.load_w(table, at)
        eta2, k, h = tables.load_eta2_k_h(table, at)
        b, share, inverse = load(table, at + tables.RATE), k * k * h, 1.0 / (2.0 * w0 * w0 - 1.0)
        loose = b * (1.0 - share) * inverse
        damping += b * loose / eta2
        d1, d2 = 2.0 * w0 * w1 * loose, 2.0 * w0 * w2 * loose
        add_forces(nodes, gradients, point, k * h * b, d1, d2, tau_forces)
        mm, coupling = h * eta2 * (2.0 * w0 * w0 - 1.0), -2.0 * k * h * eta2 * w0
        shear = 2.0 * eta2 * (2.0 * share * w0 * w0 - 1.0) * inverse
        m1, m2, d11, d12 = coupling * w1, coupling * w2, eta2 + shear * w1 * w1, shear * w1 * w2
        add_stiffness(geometry, point, (mm, m1, m2, d11, d12, eta2 + shear * w2 * w2), matrix)
        drift += _subtract_forces(geometry, table, point, forces)
    store(sums, tables.DAMPING, damping)
    store(sums, tables.DRIFT, drift)


@kernel_part
def _limit(x0: Any, x1: Any, x2: Any, d0: Any, d1: Any, d2: Any) -> Any:
    """The reciprocal of the longest step from x along d that stays in the cone."""
    inside, toward = x0 * x0 - x1 * x1 - x2 * x2, x0 * d0 - x1 * d1 - x2 * d2
    discriminant = toward * toward - inside * (d0 * d0 - d1 * d1 - d2 * d2)
    return (root(larger(discriminant, 0.0)) - toward) / inside


@kernel_part
def measure_step(table: Floats, at: int, sums: Floats) -> None:
    """Take a cone's step into the limits on the length of the step, and into the products."""
    (x0, x1, x2), (z0, z1, z2) = tables.load_x(table, at), tables.load_z(table, at)
    (dx0, dx1, dx2), (dz0, dz1, dz2) = tables.load_dx(table, at), tables.load_dz(table, at)
    primal, dual = _limit(x0, x1, x2, dx0, dx1, dx2), _limit(z0, z1, z2, dz0, dz1, dz2)
    store(sums, tables.PRIMAL_LIMIT, larger(primal, load(sums, tables.PRIMAL_LIMIT)))
    store(sums, tables.DUAL_LIMIT, larger(dual, load(sums, tables.DUAL_LIMIT)))
    add(sums, tables.X_DZ, x0 * dz0 + x1 * dz1 + x2 * dz2)
    add(sums, tables.DX_Z, dx0 * z0 + dx1 * z1 + dx2 * z2)
    add(sums, tables.DX_DZ, dx0 * dz0 + dx1 * dz1 + dx2 * dz2)


@kernel
def recover(
    geometry: Geometry, table: Floats, velocity: Floats, controls: Floats, sums: Floats
) -> None:
    """From the steps in velocity and τ, find each point's step, and how far it can go."""
    nodes, gradients = geometry.nodes, geometry.gradients
    dtau = load(controls, tables.D_TAU)
    for row in (tables.PRIMAL_LIMIT, tables.DUAL_LIMIT, tables.X_DZ, tables.DX_Z, tables.DX_DZ):
        store(sums, row, spread(0.0))
    for point in range(len(nodes)):
        at = point * tables.FIELDS
        dv, stretching, sliding = strain_at(nodes, gradients, point, velocity)
        dz1, dz2 = -stretching, -sliding
        dm, dx1, dx2, dz0 = _point_step(table, at, dv, dz1, dz2, dtau)
        k, b = load(table, at + tables.K), load(table, at + tables.RATE)
        dx0 = load(table, at + tables.RESIDUAL) - k * dm + b * dtau
        store(table, at + tables.D_MEAN, dm)
        tables.store_dx(table, at, dx0, dx1, dx2)
        tables.store_dz(table, at, dz0, dz1, dz2)
        store(table, at + tables.D_DILATION, dv)
        measure_step(table, at, sums)


@kernel_part
def _boost(w0: Any, w1: Any, w2: Any, v0: Any, v1: Any, v2: Any) -> Any:
    """W v / η, where W² = M."""
    along = w1 * v1 + w2 * v2
    factor = v0 + along / (1.0 + w0)
    return w0 * v0 + along, v1 + factor * w1, v2 + factor * w2


@kernel_part
def set_corrector(table: Floats, at: int, target: Any) -> None:
    """Mehrotra's q, from the predictor's step and the target for x·z."""
    w0, w1, w2 = tables.load_w(table, at)
    z0, z1, z2 = tables.load_z(table, at)
    l0, l1, l2 = _boost(w0, w1, w2, z0, z1, z2)
    dz0, dz1, dz2 = tables.load_dz(table, at)
    p0, p1, p2 = _boost(w0, w1, w2, dz0, dz1, dz2)
    n0, n1, n2 = l0 + p0, l1 + p1, l2 + p2  # −W⁻¹ dx / η
    factor = load(table, at + tables.ETA2)
    r0 = target + factor * (n0 * p0 + n1 * p1 + n2 * p2)
    r1, r2 = factor * (n0 * p1 + p0 * n1), factor * (n0 * p2 + p0 * n2)
    y0 = (l0 * r0 - l1 * r1 - l2 * r2) / (z0 * z0 - z1 * z1 - z2 * z2)
    inverse = 1.0 / l0
    q0, q1, q2 = _boost(w0, w1, w2, y0, (r1 - y0 * l1) * inverse, (r2 - y0 * l2) * inverse)
    x0, x1, x2 = tables.load_x(table, at)
    tables.store_q(table, at, q0 - x0, q1 - x1, q2 - x2)


@kernel
def correct(
    geometry: Geometry, table: Floats, controls: Floats, forces: Floats, sums: Floats
) -> None:
    """Fill in the corrector's q, and subtract its forces."""
    target, drift = load(controls, tables.TARGET), spread(0.0)
    for point in range(len(table)):
        set_corrector(table, point * tables.FIELDS, target)
        drift += _subtract_forces(geometry, table, point, forces)
    store(sums, tables.DRIFT, drift)


@kernel
def advance(table: Floats, controls: Floats) -> None:
    """Take the step."""
    primal, dual = load(controls, tables.PRIMAL), load(controls, tables.DUAL)
    for point in range(len(table)):
        at = point * tables.FIELDS
        add(table, at + tables.MEAN, primal * load(table, at + tables.D_MEAN))
        add(table, at + tables.X0, primal * load(table, at + tables.DX0))
        add(table, at + tables.X1, primal * load(table, at + tables.DX1))
        add(table, at + tables.X2, primal * load(table, at + tables.DX2))
        add(table, at + tables.Z0, dual * load(table, at + tables.DZ0))
        add(table, at + tables.Z1, dual * load(table, at + tables.DZ1))
        add(table, at + tables.Z2, dual * load(table, at + tables.DZ2))
        add(table, at + tables.DILATION, dual * load(table, at + tables.D_DILATION))
