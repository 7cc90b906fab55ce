"""The exact cone in Clarabel, one F at a time: the cone solver's fallback, and its check."""

import clarabel
import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats
from sloperisk.mechanics.upper_bound.problem import Collapse, Flow, Instance, UpperProblem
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
    has no mechanism.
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
        count, dofs, rate = self.count, self.problem.dofs, s * cosine * capacity
        flow = sparse.block_array(
            [[self.strain[:count], sparse.diags_array(-sine)], [None, rate[None] / count]]
        )
        cones = sparse.block_array(
            [[None, sparse.eye_array(count)], [self.strain[count:], None]], format="csr"
        )
        matrix = sparse.vstack([flow, -cones[self.by_point]], format="csc")
        bounds = np.zeros(matrix.shape[0])
        bounds[count] = 1
        cost = np.concatenate([-instance.force, cohesion - rate])
        kinds = [clarabel.ZeroConeT(count), clarabel.NonnegativeConeT(1)]
        kinds += [clarabel.SecondOrderConeT(3)] * count
        none = sparse.csc_array((len(cost), len(cost)))
        settings = quiet_settings()
        settings.static_regularization_constant = regularisation
        result = clarabel.DefaultSolver(none, cost, matrix, bounds, kinds, settings).solve()
        if result.status not in ACCEPTED:
            return None
        velocity, plastic = np.split(np.array(result.x), [dofs])
        # The radius of each Mohr circle, with the excess shared out.
        radius = np.array(result.z)[count + 1 :: 3]
        excess = -result.obj_val - count
        derivative = float(plastic * cosine**2 @ (radius - excess * rate / count))
        return Trial(excess, derivative, velocity, Flow(plastic, np.array(result.z)[:count]))
