"""From linear programmes to safety factors: where GLOP starts, and which facets it sees.

A trial is a vertex that GLOP found optimal, and whose stresses lie inside all the facets of all the
points. The interior-point steps that start it stand in twice: for a direction of shaking that
cannot govern, and where they have converged but the simplex method stalls.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat

import numpy as np

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.mechanics.seam import HIGHEST_FACTOR
from sloperisk.mechanics.upper_bound.glop.barrier import LAST_GAP, Interior, approach
from sloperisk.mechanics.upper_bound.glop.kinematics import Kinematics
from sloperisk.mechanics.upper_bound.glop.programme import Programme, Solution
from sloperisk.mechanics.upper_bound.glop.simplex import DENSE_FILLERS, Basis, Vertex
from sloperisk.mechanics.upper_bound.instances import Collapse, Instance
from sloperisk.mechanics.upper_bound.reduction import Trial, find_collapse

FIRST_FACTOR = 1.3
LAST_STEP = 2e-3  # Newton's last step leaves a relative error in F of about 1e-4 at most
NEAREST_FACETS = 13  # with fewer, the stress of rigid soil strays, which costs hundreds of pivots
# How far a stress may lie outside a facet that GLOP did not see, as a part of the strength.
YIELD_TOLERANCE = 1e-5
WARM_PIVOTS = 700  # the most from a neighbour's basis
FRESH_START_PIVOTS = 150  # on any mesh, so many take about as long as the interior-point steps
CROSSOVER_PIVOTS_PER_ROW = 0.5  # from a converged interior point, which usually needs 0.02
# GLOP's measure of work, for each of those pivots and each row. Ordinary pivots stay below it; those
# of a basis that is nearly singular take ten times as much.
CROSSOVER_WORK, LEAST_WORK = 2e-7, 1.0
PIVOTS_PER_ROW = 40  # from any other start
# A facet starts in the basis if its multiplier over its slack is above this. A missing facet costs
# a pivot; one too many can make the basis singular.
FLOWING = 100.0
PIVOTS_PER_CHANGE = 10.0  # roughly, for each row and each unit of relative change in F
CLEAR_MARGIN = 1.01  # times another direction's F: an estimate above this cannot govern
WARM_REACH = 0.5  # the largest relative change in s for which the last basis is kept


@dataclass(frozen=True)
class Start:
    """A basis over all the velocities and facets, and the solution that goes with it."""

    solution: Solution
    basis: Basis
    most_pivots: int
    most_work: float = math.inf


def chain_order(water_force: Floats) -> Ints:
    """The order in which to solve the states of `water_force` (state, dof).

    It starts at the most unusual state, and always goes on to the nearest that is left.
    """
    products = water_force @ water_force.T
    distance = np.diag(products) + np.diag(products)[:, None] - 2 * products
    order = [int(distance.sum(axis=1).argmax())]
    while len(order) < len(distance):
        distance[:, order[-1]] = np.inf
        order.append(int(distance[order[-1]].argmin()))
    return np.array(order)


def _converged(solution: Solution) -> bool:
    """Whether it is an interior point that is as good as optimal."""
    return isinstance(solution, Interior) and solution.gap < LAST_GAP


def _crossover(programme: Programme, at: Interior, brief: bool) -> Start:
    """A basis: the velocities, and up to two facets a point whose multipliers outweigh slacks.

    A `brief` attempt is one that has something to fall back on.
    """
    rows, dofs = len(at.duals), len(at.velocity)
    flow = at.multipliers / at.slack
    flow[programme.kinematics.rank(-flow) >= 2] = 0
    strongest = np.argsort(-flow)[: max(rows - dofs - DENSE_FILLERS, 0)]
    basic: Bools = np.arange(dofs + len(flow)) < dofs
    basic[dofs + strongest] = flow[strongest] > FLOWING
    basis = Basis(basic, np.zeros(rows, dtype=bool))
    if not brief:
        return Start(at, basis, PIVOTS_PER_ROW * rows)
    pivots = int(CROSSOVER_PIVOTS_PER_ROW * rows)
    return Start(at, basis, pivots, max(CROSSOVER_WORK * pivots * rows, LEAST_WORK))


def _expand(vertex: Vertex, columns: Bools, dofs: int, datum: Floats) -> Start:
    """From a vertex of the chosen columns to one of them all."""
    values, basic = np.zeros(len(columns)), np.zeros(len(columns), dtype=bool)
    values[columns], basic[columns] = vertex.values, vertex.basis.columns
    solution = Solution(values[:dofs], values[dofs:], datum + vertex.duals)
    return Start(solution, Basis(basic, vertex.basis.rows), WARM_PIVOTS)


def _optimum_from(programme: Programme, start: Start) -> Start | None:
    """The optimum from `start`, or None if GLOP does not reach it.

    Each point is offered the facets nearest to its stress, and all of them if the new stress breaks
    one.
    """
    kinematics, dofs = programme.kinematics, len(programme.force)
    limits = start.most_pivots, start.most_work
    nearest = kinematics.rank(programme.reduced_costs(start.solution.duals)) < NEAREST_FACETS
    chosen = start.basis.columns[dofs:] | nearest
    while True:
        columns, datum = np.append(np.ones(dofs, dtype=bool), chosen), start.solution.duals
        basis = Basis(start.basis.columns[columns], start.basis.rows)
        vertex = programme.linear(np.flatnonzero(chosen), datum).solve(basis, *limits)
        if vertex is None:
            return None
        start = _expand(vertex, columns, dofs, datum)
        reduced_costs = programme.reduced_costs(start.solution.duals)
        broken = ~chosen & (reduced_costs < -YIELD_TOLERANCE * programme.typical)
        if not broken.any():
            return start
        chosen |= np.isin(kinematics.point, kinematics.point[broken])


def _fresh_optimum(programme: Programme, rescue: bool) -> Start | None:
    """From interior-point steps: with their basis, or as they are, or with their stresses alone."""
    _, interior = approach(programme, reduce_strength=False)
    stands_in = rescue and _converged(interior)
    start = _crossover(programme, interior, stands_in)
    if optimum := _optimum_from(programme, start):
        return optimum
    if stands_in:
        return start
    slacks = Basis(np.zeros_like(start.basis.columns), np.ones_like(start.basis.rows))
    return _optimum_from(programme, replace(start, basis=slacks))


def cold_optimum(programme: Programme) -> Start | None:
    """The optimum with every facet and no start, or None if GLOP does not reach it."""
    whole = programme.whole()
    vertex = whole.solve(None, PIVOTS_PER_ROW * len(whole.right_side))
    columns = np.ones(len(whole.cost), dtype=bool)
    return _expand(vertex, columns, whole.free, 0 * whole.right_side) if vertex else None


class ChainSolver:
    """`programmes` counts the trials, each of which is one programme solved to its optimum."""

    def __init__(self, kinematics: Kinematics, rescue: bool = False) -> None:
        """With `rescue`, a converged interior point stands in where the simplex method stalls."""
        self.kinematics, self.rescue, self.programmes = kinematics, rescue, 0
        self._start: Start
        self._begun_at = np.nan  # the s of the last interior point

    def solve_chain(
        self, instances: Iterable[Instance], ceilings: Iterable[float] = repeat(np.inf)
    ) -> Iterator[Collapse]:
        """Yield the collapse of each instance: one soil, under one force after another.

        Each starts from the last basis. Chains share nothing. `ceilings` are the safety factors
        that another direction of shaking gave. On a mesh that was made for that direction, this
        one's optimum is spread thin, and can take the simplex method a hundred times as long.
        """
        factor = np.nan
        for instance, ceiling in zip(instances, ceilings, strict=False):
            guess = self._follow(instance, factor) if 0 < factor < np.inf else self._begin(instance)
            start, factor = self._start.solution, np.nan
            if _converged(start) and guess > CLEAR_MARGIN * ceiling:
                flow = Programme(self.kinematics, instance, 1 / guess).flow_of(start)
                yield Collapse(guess if guess < HIGHEST_FACTOR else np.inf, start.velocity, flow)
                continue
            collapse = find_collapse(
                partial(self._trial, instance), guess, len(instance.force), LAST_STEP
            )
            stalled = self.rescue and _converged(self._start.solution)
            factor = np.nan if stalled else collapse.safety_factor
            yield replace(collapse, by_fallback=stalled)

    def weakest_first(self, instances: list[Instance]) -> list[int]:
        """Their positions, in order of rising F by interior-point steps."""
        if len(instances) == 1:
            return [0]
        return np.argsort([self._begin(one) for one in instances], kind="stable").tolist()

    def _begin(self, instance: Instance) -> float:
        first = Programme(self.kinematics, instance, 1 / FIRST_FACTOR)
        programme, interior = approach(first, reduce_strength=True)
        self._start, self._begun_at = _crossover(programme, interior, self.rescue), programme.s
        return 1 / programme.s

    def _follow(self, instance: Instance, factor: float) -> float:
        """A guess of F: that of the last mechanism under the new force.

        If that is far from the last F, a fresh start is quicker and is taken instead.
        """
        programme, solution = Programme(self.kinematics, instance, 1 / factor), self._start.solution
        excess, derivative = programme.excess(solution), programme.derivative(solution)
        reach = min(FRESH_START_PIVOTS / (PIVOTS_PER_CHANGE * len(solution.duals)), WARM_REACH)
        if abs(excess) < reach * derivative:
            return factor / (1 + excess / derivative)
        return self._begin(instance)

    def _trial(self, instance: Instance, s: float) -> Trial | None:
        programme = Programme(self.kinematics, instance, s)
        self.programmes += 1
        if not (self.rescue and _converged(self._start.solution)):
            optimum = _optimum_from(programme, self._start)
        elif math.isclose(s, self._begun_at):
            optimum = _optimum_from(programme, self._start) or self._start
        else:
            # The simplex method has stalled on this instance once already, and would again.
            _, interior = approach(programme, reduce_strength=False)
            optimum = _crossover(programme, interior, True) if _converged(interior) else None
        optimum = optimum or _fresh_optimum(programme, self.rescue) or cold_optimum(programme)
        if optimum is None:
            return None
        self._start, solution = optimum, optimum.solution
        excess, derivative = programme.excess(solution), programme.derivative(solution)
        return Trial(excess, derivative, solution.velocity, programme.flow_of(solution))
