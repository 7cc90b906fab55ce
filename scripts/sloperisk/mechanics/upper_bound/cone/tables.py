"""The rows of the cone solver's three tables, and kernels that read and write them by name.

Every row holds one number for each lane. The symbols are those of the equations in `steps`.
"""

from typing import Any

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel_part
from sloperisk.mechanics.upper_bound.cone.lanes import load, store

# The table of points, (point, FIELDS, lane). A point's fields start at row `at` = point × FIELDS.
MEAN = 0  # m, the mean stress
X0, X1, X2 = 1, 2, 3  # x: the radius that Mohr's circle may have, and the deviator d
Z0, Z1, Z2 = 4, 5, 6  # z: the plastic rate, and minus the two weighted shear strain rates
DILATION = 7  # v
D_MEAN = 8  # dm, the step in m
DX0, DX1, DX2 = 9, 10, 11  # dx
DZ0, DZ1, DZ2 = 12, 13, 14  # dz
D_DILATION = 15  # dv
COHESION = 16  # c, unreduced
FRICTION = 17  # t = tan φ, unreduced
RATE = 18  # b, the strength that a unit of τ adds
W0, W1, W2 = 19, 20, 21  # w, the direction of the Nesterov-Todd scaling
ETA2 = 22  # η², its size
K = 23  # k = a t, the sine of the reduced friction angle
H = 24  # h = 1 / (k² + ε)
RESIDUAL = 25  # r = a (c − m t) + τ b − x₀
Q0, Q1, Q2 = 26, 27, 28  # q, the right side of dx + M dz = q
FIELDS = 29

# The table of totals over the points, (SUMS, lane).
GAP = 0  # Σ x·z
INFEASIBILITY = 1  # Σ |m (k z₀ − v)| + |z₀ r|: the power in the errors of flow rule and strength
DISSIPATION = 2  # Σ z₀ a c
NORM = 3  # Σ z₀ b
DERIVATIVE = 4  # −d (external power − dissipation) / d ln s
DAMPING = 5  # −Σ b dz₀ for a unit step in τ at fixed velocities
DRIFT = 6  # Σ b dz₀ for the step that q asks for at fixed velocities and τ
PRIMAL_LIMIT = 7  # 1 / the longest step along dx that keeps every x in its cone
DUAL_LIMIT = 8  # the same for z
X_DZ, DX_Z, DX_DZ = 9, 10, 11  # Σ x·dz, Σ dx·z and Σ dx·dz
POWER, UNBALANCED_POWER = 12, 13  # of the external and of the unbalanced forces
IMBALANCE = 14  # |unbalanced force|² / |force|²
SUMS = 15

# The table of controls, (CONTROLS, lane).
S = 0  # s = 1/F
TAU = 1  # τ
REFRESH = 2  # 1 if b is to be worked out afresh, else 0
D_TAU = 3  # dτ
PRIMAL, DUAL = 4, 5  # the lengths of the step in x and in z
TARGET = 6  # for x·z at a point
CONTROLS = 7


@kernel_part
def load_x(table: Floats, at: int) -> Any:
    return load(table, at + X0), load(table, at + X1), load(table, at + X2)


@kernel_part
def load_z(table: Floats, at: int) -> Any:
    return load(table, at + Z0), load(table, at + Z1), load(table, at + Z2)


@kernel_part
def load_dx(table: Floats, at: int) -> Any:
    return load(table, at + DX0), load(table, at + DX1), load(table, at + DX2)


@kernel_part
def load_dz(table: Floats, at: int) -> Any:
    return load(table, at + DZ0), load(table, at + DZ1), load(table, at + DZ2)


@kernel_part
def load_w(table: Floats, at: int) -> Any:
    return load(table, at + W0), load(table, at + W1), load(table, at + W2)


@kernel_part
def load_eta2_k_h(table: Floats, at: int) -> Any:
    return load(table, at + ETA2), load(table, at + K), load(table, at + H)


@kernel_part
def store_dx(table: Floats, at: int, dx0: Any, dx1: Any, dx2: Any) -> None:
    store(table, at + DX0, dx0)
    store(table, at + DX1, dx1)
    store(table, at + DX2, dx2)


@kernel_part
def store_dz(table: Floats, at: int, dz0: Any, dz1: Any, dz2: Any) -> None:
    store(table, at + DZ0, dz0)
    store(table, at + DZ1, dz1)
    store(table, at + DZ2, dz2)


@kernel_part
def store_w(table: Floats, at: int, w0: Any, w1: Any, w2: Any) -> None:
    store(table, at + W0, w0)
    store(table, at + W1, w1)
    store(table, at + W2, w2)


@kernel_part
def store_q(table: Floats, at: int, q0: Any, q1: Any, q2: Any) -> None:
    store(table, at + Q0, q0)
    store(table, at + Q1, q1)
    store(table, at + Q2, q2)
