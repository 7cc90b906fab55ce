"""The linear programme of an upper bound at one trial s = 1/F, whatever the element.

    minimise Σ k λ − f·u
    subject to   B u = Σ n λ at each point,   Σ b λ = number of points,   λ ≥ 0

u are the velocities and λ the plastic multipliers, one for each facet of each point. With reduced c
and φ, a facet at angle θ flows along n = (sin φ, cos θ, sin θ) and dissipates k = c cos φ
(Sloan 1989). A point on a velocity jump has two facets, with n = (tan φ, ±1, 0) and k = c
(Sloan and Kleeman 1995). b is k plus the friction of the overburden. The duals of a point's three
rows are its stress, and the reduced cost of a facet is its distance from that stress.

One idle point comes last: a frictionless jump that nothing moves. Its two facets cancel, and meet
the last row when the reduced friction is so high that the mesh has no mechanism. So there is always
an optimum.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.mechanics.upper_bound.glop.simplex import LinearProgramme
from sloperisk.mechanics.upper_bound.problem import Flow, Instance


@dataclass(frozen=True)
class Kinematics:
    """How velocities strain the points of a mesh.

    Lengths and stresses are scaled as in `UpperProblem`.
    """

    # (3 × point, dof): the dilation and the two shear rates, each for all points in turn
    strain: sparse.csr_array
    weights: Floats  # (point,): an area, or on a jump a length
    overburden: Floats  # (point,)
    on_jump: Bools  # (point,)
    facets: int

    @cached_property
    def size(self) -> Floats:
        """(point,): the root of its area, or on a jump its length.

        Multipliers are per unit of it, which keeps the matrix near 1 on any mesh.
        """
        return np.where(self.on_jump, self.weights, np.sqrt(self.weights))

    @cached_property
    def rows(self) -> sparse.csr_array:
        """B as (3 × point, dof), with the three rows of a point together.

        From here on the idle point counts.
        """
        by_point = np.arange(self.strain.shape[0]).reshape(3, -1).T.ravel()
        rows = sparse.diags_array(np.repeat(self.weights / self.size, 3)) @ self.strain[by_point]
        return sparse.vstack([rows, sparse.csr_array((3, rows.shape[1]))], format="csr")

    @cached_property
    def sides(self) -> Ints:
        """(point,): how many facets it has."""
        return np.append(np.where(self.on_jump, 2, self.facets), 2)

    @cached_property
    def first(self) -> Ints:
        """(point,): its first facet."""
        return np.cumsum(self.sides) - self.sides

    @cached_property
    def point(self) -> Ints:
        """(facet,): its point."""
        return np.repeat(np.arange(len(self.sides)), self.sides)

    @cached_property
    def directions(self) -> Floats:
        """(2, facet): cos θ and sin θ, with exact zeros."""
        place = np.arange(len(self.point)) - self.first[self.point]
        angle = 2 * np.pi * place / self.sides[self.point]
        return np.round([np.cos(angle), np.sin(angle)], 14)

    def rank(self, values: Floats) -> Ints:
        """(facet,): the place of each value among those of its point, from 0 for the least."""
        places = np.empty(len(values), dtype=int)
        places[np.lexsort((values, self.point))] = np.arange(len(values)) - self.first[self.point]
        return places

    def by_point(self, values: Floats) -> Floats:
        """(..., facet) → (..., point): sums."""
        return np.add.reduceat(values, self.first, axis=-1)


@dataclass(frozen=True)
class Solution:
    """Values of a programme's unknowns and of its duals, optimal or not."""

    velocity: Floats  # (dof,)
    multipliers: Floats  # (facet,)
    duals: Floats  # (row,): three for each point, then the last row's


class Programme:
    """The programme of one instance at one s.

    Costs are divided by the mean of b, so the optimum per point is about the relative error in s.
    """

    def __init__(self, kinematics: Kinematics, instance: Instance, s: float) -> None:
        self.kinematics, self.instance, self.s = kinematics, instance, s
        self.count, point = len(kinematics.sides), kinematics.point
        cosine = np.where(kinematics.on_jump, 1, 1 / np.hypot(1, s * instance.tan_friction))
        dilation, cohesion = s * cosine * instance.tan_friction, s * cosine * instance.cohesion
        capacity = kinematics.size * (cohesion + dilation * kinematics.overburden)
        self.scale = scale = capacity.mean()
        self.cosine = np.append(cosine, 1)  # (point,)
        # n (3, facet)
        self.flow = np.vstack([np.append(dilation, 0)[point], kinematics.directions])
        self.dissipation = np.append(kinematics.size * cohesion / scale, 1)[point]  # k (facet,)
        self.capacity = np.append(capacity / scale, 1)[point]  # b (facet,)
        self.force = instance.force / scale  # f (dof,)

    def plastic_rows(self, multipliers: Floats) -> Floats:
        """(row,): what multipliers add to the left sides."""
        flow = self.kinematics.by_point(self.flow * multipliers)
        return np.append(-flow.T, self.capacity @ multipliers)

    def facet_prices(self, duals: Floats) -> Floats:
        """(facet,): the transpose of `plastic_rows`."""
        stress = np.repeat(duals[:-1].reshape(-1, 3).T, self.kinematics.sides, axis=1)
        return self.capacity * duals[-1] - np.einsum("if,if->f", self.flow, stress)

    def reduced_costs(self, duals: Floats) -> Floats:
        """(facet,): negative where the stress is outside the facet."""
        return self.dissipation - self.facet_prices(duals)

    def linear(self, facets: Ints, datum: Floats) -> LinearProgramme:
        """The velocities and the chosen facets, with the duals measured from `datum` (row,).

        The datum changes no optimum. It is the stress that a point keeps for as long as its slacks
        are basic.
        """
        rows = 3 * self.kinematics.point[facets] + np.arange(3)[:, None]
        columns = np.tile(np.arange(len(facets)), 3)
        entries = (-self.flow[:, facets].ravel(), (rows.ravel(), columns))
        plastic = sparse.csr_array(entries, shape=(3 * self.count, len(facets)))
        blocks = [[self.kinematics.rows, plastic], [None, self.capacity[None, facets]]]
        matrix = sparse.block_array(blocks, format="csr")
        matrix.eliminate_zeros()
        cost = np.concatenate([-self.force, self.dissipation[facets]]) - matrix.T @ datum
        return LinearProgramme(cost, matrix, self.right_side, len(self.force))

    def whole(self) -> LinearProgramme:
        """The linear programme with every facet."""
        return self.linear(np.arange(len(self.capacity)), 0 * self.right_side)

    @property
    def right_side(self) -> Floats:
        return np.append(np.zeros(3 * self.count), self.count)

    def excess(self, solution: Solution) -> float:
        """External power less dissipation."""
        return float(self.force @ solution.velocity - self.dissipation @ solution.multipliers)

    def derivative(self, solution: Solution) -> float:
        """−d excess / d ln s, where the excess is zero.

        It is Σ λ cos²φ R, with R the radius that the mean stress allows.
        """
        first = self.kinematics.first
        radius = self.dissipation[first] + self.flow[0, first] * solution.duals[:-1:3]
        return float(self.kinematics.by_point(solution.multipliers) * self.cosine**2 @ radius)

    def flow_of(self, solution: Solution) -> Flow:
        """In the problem's units, and without the idle point."""
        size, rates = self.kinematics.size, self.kinematics.by_point(solution.multipliers)
        return Flow(size * rates[:-1], -self.scale * solution.duals[:-4:3] / size)
