"""The two kinds of `Pairs`: soil with a tension cut-off, and the links of bars."""

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.upper_bound.cone.cholesky import Pattern
from sloperisk.mechanics.upper_bound.cone.lanes import LANES
from sloperisk.mechanics.upper_bound.cone.pairs import Pairs
from sloperisk.mechanics.upper_bound.cone.steps import RATE_FLOOR
from sloperisk.mechanics.upper_bound.instances import Instance
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION, UpperProblem

SHEAR, TENSION = 0, 1  # the cones
LEAST_RELIEF = 1e-4  # of the overburden, for b. Without any, an overhang would have no optimum.
# A crack can open far faster than the soil beside it shears. From an even start, a slab that
# topples takes the solver five times as many steps.
OPENING_START = 30.0


class CutOffCones(Pairs):
    """x = (a (c − m t), d), and x = (s T − m − w / 2, d + (w / 2, 0))."""

    def __init__(self, problem: UpperProblem, dofs: Ints, pattern: Pattern) -> None:
        self.points, count = problem.cut_offs.points, len(problem.weights)
        weights = sparse.diags_array(problem.weights[self.points])
        rows = [weights @ problem.strain[part * count + self.points] for part in range(3)]
        super().__init__(rows, dofs, pattern)
        self.tension = problem.cut_offs.tension[:, None] + LEAST_COHESION
        self.overburden = problem.overburden[self.points, None]
        self.cohesion, self.friction, self.half = np.zeros((3, len(self.points), LANES))
        self.g[:, 1:], self.g[TENSION, 0] = -1, 1

    def take(self, lane: int, instance: Instance) -> None:
        self.cohesion[:, lane] = instance.cohesion[self.points]
        self.friction[:, lane] = instance.tan_friction[self.points]
        self.half[:, lane] = instance.splitting / 2

    def start_cold(self, lane: int, instance: Instance, s: float, product: float) -> None:
        super().start_cold(lane, instance, s, product)
        self.z[TENSION, 0, :, lane] *= OPENING_START

    def first_point(self, lane: int, s: float) -> Floats:
        t, overburden = self.friction[:, lane], self.overburden[:, 0]
        capacity = s / np.hypot(1, t * s) * (self.cohesion[:, lane] + overburden * t)
        self.stress[0, :, lane], self.b[SHEAR, 0, :, lane] = -overburden, capacity
        return 2 * np.array([capacity, capacity + overburden + s * self.tension[:, 0]])

    def limit(self, s: Floats, refresh: Floats) -> Floats:
        c, t = self.cohesion, self.friction
        cosine2 = 1 / (1 + (t * s) ** 2)
        a, tension = s * np.sqrt(cosine2), s * self.tension
        self.g[SHEAR, 0], self.h[SHEAR, 0] = a * t, a * c
        self.h[TENSION, 0], self.h[TENSION, 1] = tension - self.half, self.half
        fresh = self.x[SHEAR, 0] * cosine2 + RATE_FLOOR * a * (c + self.overburden * t)
        self.b[SHEAR, 0] += refresh * (fresh - self.b[SHEAR, 0])
        self.b[TENSION, 0] = tension + LEAST_RELIEF * self.overburden
        return np.array([a * (c - self.stress[0] * t) * cosine2, tension])


class LinkCones(Pairs):
    """x = U − N, and x = N, or U + N in a pile. U is the capacity, times s if it is passive."""

    def __init__(self, problem: UpperProblem, dofs: Ints, pattern: Pattern) -> None:
        links = problem.links
        super().__init__([links.rows], dofs, pattern)
        self.is_passive = links.is_passive[:, None]
        self.sides = np.array([np.ones(len(links)), links.is_two_way])[..., None]
        self.capacity = np.zeros((len(links), LANES))
        self.g[0], self.g[1] = 1, -1

    def take(self, lane: int, instance: Instance) -> None:
        self.capacity[:, lane] = instance.capacity

    def first_point(self, lane: int, s: float) -> Floats:
        limit = self.capacity[:, lane] * np.where(self.is_passive[:, 0], s, 1)
        self.stress[0, :, lane] = limit * (1 - self.sides[1, :, 0]) / 2
        room = limit - self.stress[0, :, lane]
        return np.array([room + limit * self.is_passive[:, 0], room + limit * self.sides[1, :, 0]])

    def limit(self, s: Floats, refresh: Floats) -> Floats:
        self.h[:, 0] = self.sides * self.capacity * np.where(self.is_passive, s, 1)
        self.b[:] = self.h * self.is_passive
        return self.b[:, 0]
