"""The cone solver: an interior-point method that finds F directly, for a problem in each lane.

Each lane takes one soil through its water states in turn, starting each from the last, and then
takes the next soil. Lanes never interact, so an answer does not depend on what else is being
solved.

The first steps mostly find equilibrium, which is much the same in any soil. So a lane begins where
the mean soil stands after those.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.upper_bound.cone import cholesky, control, starts, steps, tables
from sloperisk.mechanics.upper_bound.cone.cut_off_steps import CutOffSteps
from sloperisk.mechanics.upper_bound.cone.lanes import LANES, lane_array
from sloperisk.mechanics.upper_bound.cone.link_steps import LinkSteps
from sloperisk.mechanics.upper_bound.cone.pattern import ORDERINGS, Analysis, analyse
from sloperisk.mechanics.upper_bound.instances import Collapse, Flow, Instance, Instances
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION, UpperProblem

# By attempt: the iterations after which a lane starts afresh, from the s that it has reached.
PATIENCE = (40, 100, 100)
FIRST_GUESS = 0.75  # of s
HEAD_START = 2  # steps. Later iterates have begun to pick the mean soil's own mechanism.
BACK_OFF = 0.5  # how far a warm start widens the cones, per unit of relative change in the load
LEAST_BACK_OFF = 1e-4
# The shapes that have a gradient at each corner: all but that of the middle of the opposite side.
CORNER_SHAPES = np.array([[0, 1, 2, 3, 5], [0, 1, 2, 3, 4], [0, 1, 2, 4, 5]])


def _geometry(problem: UpperProblem, points: Ints, analysis: Analysis) -> steps.Geometry:
    spare = len(analysis.numbers)
    nodes = np.append(analysis.numbers, spare)[problem.nodes[:, CORNER_SHAPES]].reshape(-1, 5)
    gradients = problem.gradients[:, np.arange(3)[:, None], CORNER_SHAPES].reshape(-1, 5, 2)
    nodes, gradients = nodes[points], (gradients * problem.weights[:, None, None])[points]
    order = np.argsort(nodes, axis=1)
    nodes = np.take_along_axis(nodes, order, 1)
    gradients = np.take_along_axis(gradients, order[..., None], 1)
    gradients[nodes == spare] = 0
    column, row = np.triu_indices(5)
    blocks = analysis.addresses(nodes[:, row], nodes[:, column])
    blocks[nodes[:, row] == spare] = analysis.spare
    nodes, blocks = (np.ascontiguousarray(one, dtype=np.int32) for one in (nodes, blocks))
    return steps.Geometry(nodes, gradients, blocks, problem.overburden[points])


def _plain_points(problem: UpperProblem, numbers: Ints) -> Ints:
    """The points that have one cone, in the order of the matrix, which keeps it in the cache."""
    points = np.setdiff1d(np.arange(len(problem.weights)), problem.cut_offs.points)
    first_column = np.append(numbers, len(numbers))[problem.nodes].min(axis=1)
    return points[np.argsort(first_column[points // 3], kind="stable")]


@dataclass
class Task:
    """What a lane is solving."""

    index: tuple[int, ...]
    attempt: int = 0
    age: int = 0  # in iterations


@dataclass(frozen=True)
class HeadStart:
    """One lane, a few steps after a cold start."""

    capacity: Floats  # (point,), at the cold start
    table: Floats
    velocity: Floats
    controls: Floats


class ConeSolver:
    """Holds the analysed pattern and the work space of one mesh."""

    def __init__(self, problem: UpperProblem, orderings: int = ORDERINGS) -> None:
        analysis = analyse(problem.nodes, problem.links.rows, orderings)
        self.pattern, self.count = analysis.pattern, len(problem.weights)
        self.points = _plain_points(problem, analysis.numbers)
        self.geometry = _geometry(problem, self.points, analysis)
        # Where each of the problem's dofs sits.
        self.dofs = (2 * analysis.numbers[:, None] + np.arange(2)).ravel()
        self.table = lane_array(len(self.points), tables.FIELDS)
        cut = problem.cut_offs
        geometry = _geometry(problem, cut.points, analysis)
        self.cut_offs = CutOffSteps(geometry, cut.points, cut.tension + LEAST_COHESION)
        # The other points, and the links, have a pair of cones each.
        self.pairs: list[CutOffSteps | LinkSteps] = [self.cut_offs] if len(cut.points) else []
        self.pairs += [LinkSteps(problem.links, self.dofs, analysis)] if problem.links else []
        self.cones = self.count + len(cut.points) + 2 * len(problem.links)
        self.matrix = lane_array(analysis.spare + 8)
        self.factor = lane_array(4 * len(self.pattern.rows) + 4)
        vectors = (lane_array(problem.dofs + 2) for _ in range(5))
        self.force, self.velocity, self.unbalanced, self.tau_forces, self.step = vectors
        self.sums = lane_array(tables.SUMS)
        self.controls = lane_array(tables.CONTROLS)
        self.s, self.tau = self.controls[tables.S], self.controls[tables.TAU]
        self.factors, self.finished = np.zeros(LANES), np.zeros(LANES, dtype=bool)
        self.iterations = 0  # summed over lanes in use, for the benchmark
        self.head_starts: list[HeadStart] = []  # by acceleration

    def learn(self, usual: Instances) -> None:
        """Take a head start from the first sample and state. Bars and cut-offs start from cold."""
        for acceleration in range(0 if self.pairs else usual.shape[1]):
            self._start_cold(0, usual[0, acceleration, 0], FIRST_GUESS)
            capacity = self.table[:, tables.RATE, 0].copy()
            for _ in range(HEAD_START):
                self._measure()
                self._step()
            parts = (part[..., 0].copy() for part in (self.table, self.velocity, self.controls))
            self.head_starts.append(HeadStart(capacity, *parts))

    def solve(self, instances: Instances) -> Iterator[tuple[tuple[int, ...], Collapse]]:
        """Yield each instance's index in `instances` and its collapse, as they finish.

        F is NaN where the method fails.
        """
        waiting = np.ndindex(*instances.shape[:-1])
        tasks: dict[int, Task] = {}
        while True:
            for lane in range(LANES):
                if lane not in tasks and (chain := next(waiting, None)) is not None:
                    tasks[lane] = Task((*chain, 0))
                    self._start_chain(lane, instances[tasks[lane].index], chain[1])
            if not tasks:
                return
            self._measure()
            ended = [
                lane
                for lane, task in tasks.items()
                if self.finished[lane] or task.age >= PATIENCE[task.attempt]
            ]
            for lane in ended:
                yield from self._conclude(lane, tasks, instances)
            if not ended:
                self._step()
                self.iterations += len(tasks)
                for task in tasks.values():
                    task.age += 1

    def _conclude(
        self, lane: int, tasks: dict[int, Task], instances: Instances
    ) -> Iterator[tuple[tuple[int, ...], Collapse]]:
        """Try the lane's task again, or yield its answer and go on to the soil's next state."""
        task, factor = tasks.pop(lane), self.factors[lane]
        if np.isnan(factor) and task.attempt + 1 < len(PATIENCE):
            tasks[lane] = Task(task.index, task.attempt + 1)
            self._start_cold(lane, instances[task.index], np.nan_to_num(self.s[lane], nan=1.0))
            return
        yield task.index, self._collapse(lane, factor)
        *chain, state = task.index
        if state + 1 < instances.shape[-1]:
            tasks[lane] = Task((*chain, state + 1))
            if 0 < factor < np.inf:
                self._start_warm(lane, instances[tasks[lane].index])
            else:
                self._start_cold(lane, instances[tasks[lane].index], FIRST_GUESS)

    def _collapse(self, lane: int, factor: float) -> Collapse:
        (rate, mean), cut = np.empty((2, self.count)), self.cut_offs
        starts.read_flow(self.table, lane, self.points, rate, mean)
        rate[cut.chosen] = cut.shear[:, tables.Z0, lane]
        mean[cut.chosen] = cut.shear[:, tables.MEAN, lane]
        flow = Flow(rate, mean, cut.opening[:, tables.Z0, lane].copy())
        return Collapse(factor, self.velocity[:, lane].take(self.dofs), flow)

    def _start_chain(self, lane: int, instance: Instance, acceleration: int) -> None:
        self._start_cold(lane, instance, FIRST_GUESS)
        for head in self.head_starts[acceleration : acceleration + 1]:
            if starts.take_head_start(self.table, lane, head.capacity, head.table):
                self.velocity[:, lane], self.controls[:, lane] = head.velocity, head.controls

    def _start_cold(self, lane: int, instance: Instance, s: float) -> None:
        soil = np.array([instance.cohesion, instance.tan_friction])
        starts.start_cold(self.table, lane, self.points, *soil, self.geometry.overburden, s)
        self.s[lane], self.tau[lane], self.controls[tables.REFRESH, lane] = s, 1, 0
        for pairs in self.pairs:
            pairs.start_cold(lane, instance, s, 2 / self.count)
        self.velocity[:, lane] = 0
        self.force[:, lane][self.dofs] = instance.force

    def _start_warm(self, lane: int, instance: Instance) -> None:
        """Back away from the last solution's active cones, by as much as the load has changed."""
        force = self.force[:, lane]
        change = instance.force - force.take(self.dofs)
        share = float(np.linalg.norm(change) / np.linalg.norm(instance.force))
        back = min(BACK_OFF * share + LEAST_BACK_OFF, 1.0)
        total = starts.take_cohesion(self.table, lane, self.points, np.array(instance.cohesion))
        for pairs in self.pairs:
            pairs.take(lane, instance)
            total += np.sum(pairs.x[..., lane] * pairs.z[..., lane])
        starts.widen(self.table, lane, back, total / self.cones)
        for pairs in self.pairs:
            pairs.z[..., lane] += back * total / self.cones / pairs.x[..., lane]
            pairs.x[..., lane] *= 1 + back
        self.tau[lane] += back
        force[self.dofs] = instance.force

    def _measure(self) -> None:
        """Scale every lane for its next step, and judge it. To do so twice changes nothing."""
        controls, sums, unbalanced = self.controls, self.sums, self.unbalanced
        unbalanced.fill(0)
        steps.scale(self.geometry, self.table, controls, unbalanced, sums)
        for pairs in self.pairs:
            pairs.scale(controls, self.velocity, unbalanced, sums)
        np.subtract(self.force, unbalanced, out=unbalanced)
        controls[tables.REFRESH] = 0
        verdict = self.factors, self.finished
        control.judge(sums, controls, self.force, self.velocity, unbalanced, *verdict)

    def _step(self) -> None:
        controls, sums, step, tau_forces = self.controls, self.sums, self.step, self.tau_forces
        self.matrix.fill(0)
        tau_forces.fill(0)
        step[:] = self.unbalanced
        steps.assemble(self.geometry, self.table, self.matrix, tau_forces, step, sums)
        for pairs in self.pairs:
            pairs.assemble(self.matrix, tau_forces, sums)
            pairs.subtract_forces(step, sums)
        cholesky.factorise(self.pattern, self.matrix, self.factor, tau_forces, step)
        self._recover()

        control.aim(sums, controls, self.cones)
        step[:] = self.unbalanced
        steps.correct(self.geometry, self.table, controls, step, sums)
        for pairs in self.pairs:
            pairs.correct(controls)
            pairs.subtract_forces(step, sums)
        cholesky.forward(self.pattern, self.factor, step)
        self._recover()

        control.advance(sums, controls, self.velocity, step)
        steps.advance(self.table, controls)
        for pairs in self.pairs:
            pairs.advance(controls)

    def _recover(self) -> None:
        """From forces that have been through `forward`, to the steps in every unknown."""
        control.split(self.sums, self.controls, self.tau_forces, self.step)
        cholesky.backward(self.pattern, self.factor, self.step)
        steps.recover(self.geometry, self.table, self.step, self.controls, self.sums)
        for pairs in self.pairs:
            pairs.recover(self.step, self.controls, self.sums)
