"""From linear programmes to safety factors, for any element: where GLOP starts, and which facets it sees.

Every trial is a vertex that GLOP found optimal, and whose stresses lie inside all the facets of all the points.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.limit_analysis.barrier import Interior, approach
from sloperisk.limit_analysis.problem import Collapse, Instance
from sloperisk.limit_analysis.programme import Kinematics, Programme, Solution
from sloperisk.limit_analysis.reduction import Trial, find_collapse
from sloperisk.limit_analysis.simplex import DENSE_FILLERS, Basis, Vertex

FIRST_FACTOR = 1.3
LAST_STEP = 2e-3  # Newton's last step leaves a relative error in F of about 1e-4 at most
NEAREST_FACETS = 6
YIELD_TOLERANCE = 1e-5  # how far a stress may lie outside a facet that GLOP did not see, as a part of the strength
# Pivots allowed for each row. Past the first figure, a fresh start is quicker than going on from a neighbour's basis.
WARM_PIVOTS, MOST_PIVOTS = 0.25, 40.0
FOLLOW_LIMIT = 0.1  # a neighbour whose F differs by more than this part is no help


@dataclass(frozen=True)
class Start:
    """A basis over all the velocities and facets, and the solution that goes with it."""

    solution: Solution
    basis: Basis
    pivots: float  # allowed for each row


def chain_order(water_force: Floats) -> Ints:
    """The states of (state, dof) in a chain: from the most unusual one, always on to the nearest that is left."""
    products = water_force @ water_force.T
    distance = np.diag(products) + np.diag(products)[:, None] - 2 * products
    order = [int(distance.sum(axis=1).argmax())]
    while len(order) < len(distance):
        distance[:, order[-1]] = np.inf
        order.append(int(distance[order[-1]].argmin()))
    return np.array(order)


def _crossover(programme: Programme, at: Interior) -> Start:
    """The velocities and, at each point, up to two facets whose multipliers outweigh their slacks."""
    rows, dofs = len(at.duals), len(at.velocity)
    flow = at.multipliers / at.slack
    flow[programme.kinematics.rank(-flow) >= 2] = 0
    strongest = np.argsort(-flow)[: max(rows - dofs - DENSE_FILLERS, 0)]
    basic: Bools = np.arange(dofs + len(flow)) < dofs
    basic[dofs + strongest] = flow[strongest] > 1
    return Start(at, Basis(basic, np.zeros(rows, dtype=bool)), MOST_PIVOTS)


def _expand(vertex: Vertex, columns: Bools, dofs: int, datum: Floats) -> Start:
    """From a vertex of the chosen columns to one of them all."""
    values, basic = np.zeros(len(columns)), np.zeros(len(columns), dtype=bool)
    values[columns], basic[columns] = vertex.values, vertex.basis.columns
    solution = Solution(values[:dofs], values[dofs:], datum + vertex.duals)
    return Start(solution, Basis(basic, vertex.basis.rows), WARM_PIVOTS)


def _optimum_from(programme: Programme, start: Start) -> Start | None:
    """Offer each point the facets nearest to its stress, and more wherever the new stress breaks one."""
    kinematics, dofs = programme.kinematics, len(programme.force)
    most_pivots = int(start.pivots * len(start.basis.rows))
    nearest = kinematics.rank(programme.reduced_costs(start.solution.duals)) < NEAREST_FACETS
    chosen = start.basis.columns[dofs:] | nearest
    while True:
        columns, datum = np.append(np.ones(dofs, dtype=bool), chosen), start.solution.duals
        basis = Basis(start.basis.columns[columns], start.basis.rows)
        vertex = programme.linear(np.flatnonzero(chosen), datum).solve(basis, most_pivots)
        if vertex is None:
            return None
        start = _expand(vertex, columns, dofs, datum)
        broken = ~chosen & (programme.reduced_costs(start.solution.duals) < -YIELD_TOLERANCE * programme.capacity)
        if not broken.any():
            return start
        chosen |= np.isin(kinematics.point, kinematics.point[broken])


def cold_optimum(programme: Programme) -> Start | None:
    """With every facet and no start."""
    whole = programme.whole()
    vertex = whole.solve(None, int(MOST_PIVOTS * len(whole.right_side)))
    columns = np.ones(len(whole.cost), dtype=bool)
    return vertex and _expand(vertex, columns, whole.free, 0 * whole.right_side)


class Driver:
    """`programmes` counts the trials, each of which is one programme solved to its optimum."""

    def __init__(self, kinematics: Kinematics) -> None:
        self.kinematics, self.programmes = kinematics, 0
        self._start: Start

    def solve_chain(self, instances: Iterable[Instance]) -> Iterator[Collapse]:
        """One soil under one force after another. Each starts from the last basis; chains share nothing."""
        factor = np.nan
        for instance in instances:
            guess = self._follow(instance, factor) if 0 < factor < np.inf else self._begin(instance)
            collapse = find_collapse(partial(self._trial, instance), guess, len(instance.force), LAST_STEP)
            factor = collapse.safety_factor
            yield collapse

    def _begin(self, instance: Instance) -> float:
        programme, interior = approach(Programme(self.kinematics, instance, 1 / FIRST_FACTOR), reduce_strength=True)
        self._start = _crossover(programme, interior)
        return 1 / programme.s

    def _follow(self, instance: Instance, factor: float) -> float:
        """The F of the last mechanism under the new force, if it is near the last F."""
        programme, solution = Programme(self.kinematics, instance, 1 / factor), self._start.solution
        excess, slope = programme.excess(solution), programme.slope(solution)
        return factor / (1 + excess / slope) if abs(excess) < FOLLOW_LIMIT * slope else self._begin(instance)

    def _trial(self, instance: Instance, s: float) -> Trial | None:
        programme = Programme(self.kinematics, instance, s)
        self.programmes += 1
        optimum = (
            _optimum_from(programme, self._start)
            or _optimum_from(programme, _crossover(*approach(programme, reduce_strength=False)))
            or cold_optimum(programme)
        )
        if optimum is None:
            return None
        self._start, solution = optimum, optimum.solution
        return Trial(programme.excess(solution), programme.slope(solution), solution.velocity)
