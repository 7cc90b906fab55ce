"""The exact cone in Clarabel, one F at a time: the cone solver's fallback, and its check."""

import clarabel
import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats
from sloperisk.mechanics.upper_bound.instances import Collapse, Flow, Instance
from sloperisk.mechanics.upper_bound.problem import UpperProblem
from sloperisk.mechanics.upper_bound.reduction import Trial, find_collapse, reduced

LEAST_RATE = 0.01  # keeps γ moderate in soil with no strength
REGULARISATIONS = (1e-8, 1e-6, 1e-10)  # Clarabel's static constant, tried in turn
LOCKING = 2.0  # the tangent of the reduced friction angle
LOCKING_S = 2  # only above this s = 1/F is a stall put down to locking
LAST_STEP = 1e-3  # relative, in s
ACCEPTED = (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)


def quiet_settings() -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    return settings


class ClarabelSolver:
    """The kinematic form: minimise Σ c cos φ γ − f·u, where v = γ sin φ, |shear| ≤ γ and Σ b γ ≤ 1.

    What Σ b γ leaves of 1 costs as much again, so the programme has a solution even where the mesh
    has no mechanism. A point with a cut-off has a second flow (γ′, p), with |p| ≤ γ′, and a link
    has a slip each way.
    """

    def __init__(self, problem: UpperProblem) -> None:
        self.problem = problem
        self.count = len(problem.weights)
        self.strain = (sparse.diags_array(np.tile(problem.weights, 3)) @ problem.strain).tocsr()
        self.by_point = np.arange(3 * self.count).reshape(3, -1).T.ravel()

    def solve(self, instance: Instance, guess: float = 1.3) -> Collapse:
        """F and the mechanism of one instance, starting from F = `guess`."""
        friction = instance.tan_friction + LEAST_RATE
        capacity = instance.cohesion + friction * self.problem.overburden
        return find_collapse(
            lambda s: self._persist(instance, s, capacity), guess, self.problem.dofs, LAST_STEP
        )

    def _persist(self, instance: Instance, s: float, capacity: Floats) -> Trial | None:
        """A trial with each regularisation in turn, until one is solved.

        As the reduced friction nears 90° a mesh locks, and Clarabel stalls at the edge of that.
        There it counts as having no mechanism. That can only raise F, which is far below 1 already.
        """
        for regularisation in REGULARISATIONS:
            if trial := self._trial(instance, s, capacity, regularisation):
                return trial
        locking = s > LOCKING_S and s * instance.tan_friction.max() > LOCKING
        return Trial(-1.0, 0.0, np.zeros(self.problem.dofs)) if locking else None

    def _trial(
        self, instance: Instance, s: float, capacity: Floats, regularisation: float
    ) -> Trial | None:
        cohesion, sine, cosine = reduced(instance, s)
        problem, count, rate = self.problem, self.count, s * cosine * capacity
        cut, links, half = problem.cut_offs.points, problem.links, instance.splitting / 2
        tension = s * problem.cut_offs.tension
        cut_rate = tension + LEAST_RATE * problem.overburden[cut]
        limit = instance.capacity * np.where(links.is_passive, s, 1)
        # The unknowns: u, γ, then (γ′, p) by point, then the slips forward and back.
        picks = sparse.eye_array(count, format="csr")[:, cut]
        opening = [sparse.kron(picks, row[None]) for row in np.eye(3)]
        slips, eye = (
            sparse.kron(np.array([[-1, 1]]), sparse.eye_array(len(links))),
            sparse.eye_array,
        )
        rows = sparse.block_array(
            [
                [self.strain[:count], sparse.diags_array(-sine), -opening[0], None],
                [links.rows, None, None, slips],
                [None, rate[None] / count, np.kron(cut_rate / count, [1, 0, 0])[None], None],
                [None, None, None, -eye(2 * len(links))],
                [None, None, -eye(3 * len(cut)), None],
                [None, -eye(count), None, None],
                [-self.strain[count:], None, sparse.vstack(opening[1:]), None],
            ],
            format="csr",
        )
        equations, first_cone = count + len(links), rows.shape[0] - 3 * count
        matrix = rows[np.append(np.arange(first_cone), first_cone + self.by_point)].tocsc()
        bounds = np.zeros(matrix.shape[0])
        bounds[equations] = 1
        of_cuts = np.column_stack([tension - half - cut_rate, -half, 0 * half]).ravel()
        cost = np.concatenate(
            [-instance.force, cohesion - rate, of_cuts, limit, limit * links.is_two_way]
        )
        kinds = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(1 + 2 * len(links))]
        kinds += [clarabel.SecondOrderConeT(3)] * (len(cut) + count)
        none = sparse.csc_array((len(cost), len(cost)))
        settings = quiet_settings()
        settings.static_regularization_constant = regularisation
        result = clarabel.DefaultSolver(none, cost, matrix, bounds, kinds, settings).solve()
        if result.status not in ACCEPTED:
            return None
        ends = np.cumsum([problem.dofs, count, 3 * len(cut)])
        velocity, plastic, of_cuts, _ = np.split(np.array(result.x), ends)
        # The radius of each Mohr circle, with the excess shared out.
        radius = np.array(result.z)[first_cone::3]
        excess, passive = -result.obj_val - count, links.is_passive
        derivative = float(plastic * cosine**2 @ (radius - excess * rate / count))
        derivative += of_cuts[::3] @ tension + links.slips(velocity)[passive] @ limit[passive]
        flow = Flow(plastic, np.array(result.z)[:count], of_cuts[::3])
        return Trial(excess, derivative, velocity, flow)
