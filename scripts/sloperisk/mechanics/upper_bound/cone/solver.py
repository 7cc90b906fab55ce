"""The cone solver: an interior-point method that finds F directly, for eight problems at once.

Each lane takes one soil through its water states in turn, starting each from the last, and then
takes the next soil. Lanes never interact, so an answer does not depend on what else is being
solved.
"""

from collections.abc import Iterator

import numpy as np

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.mechanics.upper_bound.cone import cholesky, steps, tables
from sloperisk.mechanics.upper_bound.cone.cut_off_steps import CutOffSteps
from sloperisk.mechanics.upper_bound.cone.lanes import LANES, lane_array
from sloperisk.mechanics.upper_bound.cone.link_steps import LinkSteps
from sloperisk.mechanics.upper_bound.instances import Collapse, Flow, Instance, Instances
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION, UpperProblem

TOLERANCE = 2e-4  # relative, on F
# By attempt: the iterations after which a lane starts afresh, from the s that it has reached.
PATIENCE = np.array([40, 100, 100])
BALANCE_TOLERANCE = 1e-8  # on |unbalanced force|² / |force|²
TO_BOUNDARY = 0.97  # the share of the way to the edge of a cone that a step may go
FIRST_GUESS = 0.75  # of s
# s itself cannot be the unknown, because a(s) saturates. τ moves into s once the gap is this small.
MOVE_GAP = 3.0
MOVE_LIMITS = (-0.3, 0.4)  # on the relative change in s in one move
S_RANGE = (0.9 / HIGHEST_FACTOR, 1.1 / LOWEST_FACTOR)  # a little wider than the range of F
BACK_OFF = 0.5  # how far a warm start widens the cones, per unit of relative change in the load
LEAST_BACK_OFF = 1e-4

UNKNOWNS = [
    tables.MEAN,
    tables.X0,
    tables.X1,
    tables.X2,
    tables.Z0,
    tables.Z1,
    tables.Z2,
    tables.DILATION,
]
# The shapes that have a gradient at each corner: all but that of the middle of the opposite side.
CORNER_SHAPES = np.array([[0, 1, 2, 3, 5], [0, 1, 2, 3, 4], [0, 1, 2, 4, 5]])


def _geometry(
    problem: UpperProblem, points: Ints, numbers: Ints, pattern: cholesky.Pattern
) -> steps.Geometry:
    spare = len(numbers)
    nodes = np.append(numbers, spare)[problem.nodes[:, CORNER_SHAPES]].reshape(-1, 5)
    gradients = problem.gradients[:, np.arange(3)[:, None], CORNER_SHAPES].reshape(-1, 5, 2)
    nodes, gradients = nodes[points], (gradients * problem.weights[:, None, None])[points]
    order = np.argsort(nodes, axis=1)
    nodes = np.take_along_axis(nodes, order, 1)
    gradients = np.take_along_axis(gradients, order[..., None], 1)
    gradients[nodes == spare] = 0
    column, row = np.triu_indices(5)
    blocks = cholesky.find_blocks(pattern, nodes[:, row], nodes[:, column])
    blocks[nodes[:, row] == spare] = len(pattern.rows)
    return steps.Geometry(
        nodes.astype(np.int32), gradients, (4 * blocks).astype(np.int32), problem.overburden[points]
    )


class ConeSolver:
    """Holds the analysed pattern and the work space of one mesh."""

    def __init__(self, problem: UpperProblem, orderings: int = cholesky.ORDERINGS) -> None:
        numbers, self.pattern = cholesky.analyse(problem.nodes, problem.links.rows, orderings)
        self.count = len(problem.weights)
        # The points that have one cone. The others, and the links, have `pairs` of them.
        self.points = np.setdiff1d(np.arange(self.count), problem.cut_offs.points)
        self.geometry = _geometry(problem, self.points, numbers, self.pattern)
        # Where each of the problem's dofs sits.
        self.dofs = (2 * numbers[:, None] + np.arange(2)).ravel()
        self.table = lane_array(len(self.points), tables.FIELDS)
        cut = problem.cut_offs
        geometry = _geometry(problem, cut.points, numbers, self.pattern)
        self.cut_offs = CutOffSteps(geometry, cut.points, cut.tension + LEAST_COHESION)
        self.pairs: list[CutOffSteps | LinkSteps] = [self.cut_offs] if len(cut.points) else []
        self.pairs += [LinkSteps(problem.links, self.dofs, self.pattern)] if problem.links else []
        self.cones = self.count + len(cut.points) + 2 * len(problem.links)
        self.matrix = lane_array(4 * len(self.pattern.rows) + 4)
        vectors = (lane_array(problem.dofs + 2) for _ in range(5))
        self.force, self.velocity, self.unbalanced, self.tau_forces, self.step = vectors
        self.sums = lane_array(tables.SUMS)
        self.controls = lane_array(tables.CONTROLS)
        self.s, self.tau = self.controls[tables.S], self.controls[tables.TAU]
        self.refresh = self.controls[tables.REFRESH]
        self.iterations = 0  # summed over lanes in use, for the benchmark

    def solve(self, instances: Instances) -> Iterator[tuple[tuple[int, ...], Collapse]]:
        """Yield each instance's index in `instances` and its collapse, as they finish.

        F is NaN where the method fails.
        """
        *chains, states = instances.shape
        waiting = np.ndindex(*chains)
        current: dict[int, tuple[int, ...]] = {}
        age, attempts = np.zeros((2, LANES), dtype=int)
        while True:
            for lane in range(LANES):
                if lane not in current and (chain := next(waiting, None)) is not None:
                    current[lane], age[lane] = (*chain, 0), 0
                    self._start_cold(lane, instances[current[lane]], FIRST_GUESS)
            if not current:
                return
            with np.errstate(all="ignore"):
                factors, finished = self._measure()
                # Before the step, which rounding can spoil in a lane that has converged.
                found = {
                    lane: self._collapse(lane, factors[lane]) for lane in current if finished[lane]
                }
                self._step(finished)
            age += 1
            self.iterations += len(current)
            ended = finished | (age >= PATIENCE[attempts])
            for lane in [lane for lane in current if ended[lane]]:
                index, factor, age[lane] = current[lane], factors[lane], 0
                attempts[lane] += 1
                if np.isnan(factor) and attempts[lane] < len(PATIENCE):
                    self._start_cold(lane, instances[index], np.nan_to_num(self.s[lane], nan=1.0))
                    continue
                yield index, found.get(lane) or self._collapse(lane, factor)
                current[lane], attempts[lane] = (*index[:-1], index[-1] + 1), 0
                if current[lane][-1] == states:
                    del current[lane]
                elif 0 < factor < np.inf:
                    self._start_warm(lane, instances[current[lane]])
                else:
                    self._start_cold(lane, instances[current[lane]], FIRST_GUESS)

    def _collapse(self, lane: int, factor: float) -> Collapse:
        (rate, mean), cut = np.empty((2, self.count)), self.cut_offs
        for points, table in ((self.points, self.table), (cut.chosen, cut.shear)):
            rate[points], mean[points] = table[:, tables.Z0, lane], table[:, tables.MEAN, lane]
        flow = Flow(rate, mean, cut.opening[:, tables.Z0, lane].copy())
        return Collapse(factor, self.velocity[self.dofs, lane], flow)

    def _start_cold(self, lane: int, instance: Instance, s: float) -> None:
        table = self.table[..., lane]
        overburden = self.geometry.overburden
        cohesion, t = instance.cohesion[self.points], instance.tan_friction[self.points]
        capacity = s / np.hypot(1, t * s) * (cohesion + overburden * t)
        table[:, UNKNOWNS] = 0
        table[:, tables.MEAN], table[:, tables.X0] = -overburden, 2 * capacity
        table[:, tables.Z0] = 1 / (self.count * capacity)
        table[:, tables.COHESION] = cohesion
        table[:, tables.FRICTION] = t
        table[:, tables.RATE] = capacity
        self.s[lane], self.tau[lane], self.refresh[lane] = s, 1, 0
        for pairs in self.pairs:
            pairs.start_cold(lane, instance, s, 2 / self.count)
        self.velocity[:, lane] = 0
        self.force[self.dofs, lane] = instance.force

    def _start_warm(self, lane: int, instance: Instance) -> None:
        """Back away from the last solution's active cones, by as much as the load has changed."""
        table = self.table[..., lane]
        last_force = self.force[self.dofs, lane]
        change = np.linalg.norm(instance.force - last_force) / np.linalg.norm(instance.force)
        back = min(BACK_OFF * change + LEAST_BACK_OFF, 1.0)
        table[:, tables.COHESION] = instance.cohesion[self.points]
        cones = [(table[:, tables.X0], table[:, tables.Z0])]
        for pairs in self.pairs:
            pairs.take(lane, instance)
            cones.append((pairs.x[..., lane], pairs.z[..., lane]))
        mean_product = sum(np.sum(x * z) for x, z in cones) / self.cones
        for x, z in cones:
            z += back * mean_product / x
            x *= 1 + back
        self.tau[lane] += back
        self.force[self.dofs, lane] = instance.force

    def _measure(self) -> tuple[Floats, Bools]:
        """Scale every lane for its next step. Returns F, and the lanes in which that is final."""
        self.unbalanced.fill(0)
        steps.scale(self.geometry, self.table, self.controls, self.unbalanced, self.sums)
        for pairs in self.pairs:
            pairs.scale(self.controls, self.velocity, self.unbalanced, self.sums)
        steps.combine(self.unbalanced, self.force, np.full(LANES, -1.0), self.unbalanced)
        return self._judge()

    def _step(self, finished: Bools) -> None:
        self.matrix.fill(0)
        self.tau_forces.fill(0)
        steps.assemble(self.geometry, self.table, self.matrix, self.tau_forces, self.sums)
        for pairs in self.pairs:
            pairs.assemble(self.matrix, self.tau_forces, self.sums)
        cholesky.factorise(self.pattern, self.matrix)
        cholesky.forward(self.pattern, self.matrix, self.tau_forces)

        gap = self.sums[tables.GAP]
        _, lengths = self._direction(1.0)
        shrink = self._gap_after(lengths) / gap
        target = np.clip(shrink, 0, 1) ** 3 * gap / self.cones
        steps.correct(self.table, target)
        for pairs in self.pairs:
            pairs.correct(target)
        tau_step, lengths = self._direction(TO_BOUNDARY)
        lengths[:, finished] = 0
        steps.advance(self.table, lengths)
        for pairs in self.pairs:
            pairs.advance(lengths)
        steps.combine(self.velocity, self.velocity, lengths[1], self.step)
        self.tau += lengths[0] * tau_step

        small_gap = MOVE_GAP * self.sums[tables.NORM] * np.maximum(1, self.tau)
        move = np.where(self._gap_after(lengths) < small_gap, np.clip(self.tau, *MOVE_LIMITS), 0)
        moved = np.clip(self.s * (1 + move), *S_RANGE)
        self.refresh[:] = moved != self.s
        self.tau -= moved / self.s - 1
        self.s[:] = moved

    def _direction(self, fraction: float) -> tuple[Floats, Floats]:
        """Solve for the step that q asks for. Returns dτ, and the primal and dual step lengths."""
        step, tau_forces, sums = self.step, self.tau_forces, self.sums
        step[:] = self.unbalanced
        steps.subtract_forces(self.geometry, self.table, step, sums)
        for pairs in self.pairs:
            pairs.subtract_forces(step, sums)
        cholesky.forward(self.pattern, self.matrix, step)
        stiffness = sums[tables.DAMPING] + steps.dot(tau_forces, tau_forces)
        tau_step = (sums[tables.DRIFT] + steps.dot(tau_forces, step)) / stiffness
        steps.combine(step, step, -tau_step, tau_forces)
        cholesky.backward(self.pattern, self.matrix, step)
        steps.recover(self.geometry, self.table, step, tau_step, sums)
        for pairs in self.pairs:
            pairs.recover(step, tau_step, sums)
        lengths = fraction / np.maximum(sums[[tables.PRIMAL_LIMIT, tables.DUAL_LIMIT]], fraction)
        return tau_step, lengths

    def _gap_after(self, lengths: Floats) -> Floats:
        """Σ x·z after steps of the primal and dual `lengths` (2, lane)."""
        primal, dual = lengths
        sums = self.sums
        x_dz, dx_z, dx_dz = sums[tables.X_DZ], sums[tables.DX_Z], sums[tables.DX_DZ]
        return sums[tables.GAP] + dual * x_dz + primal * (dx_z + dual * dx_dz)

    def _judge(self) -> tuple[Floats, Bools]:
        """F from the velocities' power balance, which errs upward, and where it can be trusted."""
        sums = self.sums
        gap, infeasibility = sums[tables.GAP], sums[tables.INFEASIBILITY]
        dissipation, norm = sums[tables.DISSIPATION], sums[tables.NORM]
        derivative = sums[tables.DERIVATIVE]
        excess = steps.dot(self.force, self.velocity) - dissipation
        doubt = infeasibility + np.abs(steps.dot(self.unbalanced, self.velocity))
        imbalance = steps.dot(self.unbalanced, self.unbalanced)
        balanced = imbalance < BALANCE_TOLERANCE * steps.dot(self.force, self.force)
        error = (gap + doubt + excess**2 / derivative) / derivative
        converged = balanced & (derivative > 0) & (error < TOLERANCE)
        factors = np.where(converged, 1 / (self.s * (1 + excess / derivative)), np.nan)
        falls = (self.s > 1 / LOWEST_FACTOR) & (excess > doubt)
        stands = (self.s < 1 / HIGHEST_FACTOR) & balanced & (self.tau * norm + doubt < 0)
        factors[falls | (factors < LOWEST_FACTOR)] = 0
        factors[stands | (factors > HIGHEST_FACTOR)] = np.inf
        return factors, converged | falls | stands | ~np.isfinite(gap + norm)
