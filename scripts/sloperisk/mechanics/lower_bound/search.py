"""One search for an admissible stress field, in Clarabel, and the check of what it finds.

With t = tan φ, a mean stress m (tension positive), a pore pressure p and a deviator
d = ((σx − σy)/2, τxy), the Mohr-Coulomb condition for strengths divided by F is the cone

    √(F² + t²) |d| ≤ c − (m + p) t

The solver minimises the shortfall e that, added to the right side as e b, lets every corner meet
it. The weight b = c + t × depth vanishes where the strength does, so that a free surface without
cohesion does not hold e at zero.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from sloperisk.arrays import Floats
from sloperisk.mechanics.lower_bound.problem import LowerProblem, StaticLoading
from sloperisk.mechanics.lower_bound.statics import Statics
from sloperisk.mechanics.upper_bound.fallback import ACCEPTED, quiet_settings
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION

IMBALANCE = 1e-7  # in scaled stress: the most by which a field may miss an equation
SHORTFALL_TOLERANCE = 3e-5
DAMPING = 1e-10  # of the step that restores equilibrium, some of whose equations follow from others


def quick_settings() -> clarabel.DefaultSettings:
    """No rescaling or refinement: the rows are scaled already, and every field is checked."""
    settings = quiet_settings()
    settings.direct_solve_method = "qdldl"
    settings.equilibrate_enable = settings.iterative_refinement_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = SHORTFALL_TOLERANCE
    settings.tol_feas = IMBALANCE / 4
    return settings


@dataclass(frozen=True)
class Attempt:
    """The outcome of one solve."""

    stress: Floats  # (corner, 3), scaled
    proven: float  # the F up to which that field is admissible
    estimate: float  # of the best F on the mesh, by a Newton step from the trial
    plastic: Floats  # (corner,): each corner's share of the dissipation


def strength(loading: StaticLoading, stress: Floats) -> Floats:
    """(corner,): c − (m + p) t, with LEAST_COHESION more to allow for the solver's rounding."""
    mean = (stress[:, 0] + stress[:, 1]) / 2 + loading.pore_pressure
    return np.maximum(loading.cohesion + LEAST_COHESION - mean * loading.tan_friction, 0)


def proven_factor(loading: StaticLoading, stress: Floats) -> float:
    """The greatest F at which no corner is outside the cone."""
    x, y, shear = stress.T
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = (
            strength(loading, stress) / np.hypot((x - y) / 2, shear)
        ) ** 2 - loading.tan_friction**2
    return math.sqrt(max(np.nan_to_num(squares, posinf=np.inf).min(), 0))


def _by_row(equations: Floats, axis: Floats, deviator: Floats | float) -> Floats:
    """One value for each of the solver's rows: the equations, then each corner's cone."""
    return np.concatenate(
        [equations, np.column_stack(np.broadcast_arrays(axis, deviator, deviator)).ravel()]
    )


@dataclass(frozen=True)
class _Program:
    """The fields `carrier + free x` for which `bounds − matrix x` lies in the cones."""

    carrier: Floats  # (stress,): meets the conditions on the edges
    matrix: sparse.csc_array
    bounds: Floats


class StressSearch:
    """The unknowns are the multiples of `Statics.free`, then the shortfall."""

    def __init__(self, problem: LowerProblem) -> None:
        self.depth = problem.depth
        self.statics = Statics.of(problem.mesh, problem.ground)
        circle = np.array([[0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 1]])  # stresses to m and d
        circles = sparse.kron(sparse.eye_array(len(self.depth)), circle)
        self._rows = sparse.vstack([self.statics.divergence, circles], format="csr")
        self._free_rows = self._rows @ self.statics.free
        self._equations = self.statics.divergence.shape[0]
        self._cones = [clarabel.ZeroConeT(self._equations)] + [clarabel.SecondOrderConeT(3)] * len(
            self.depth
        )

    def _program(self, loading: StaticLoading, factor: float) -> _Program:
        t = loading.tan_friction
        tractions, forces = self.statics.demands(loading.ground_pressure, loading.body_force)
        carrier = self.statics.inverse @ tractions
        scale = _by_row(np.ones(self._equations), t, np.hypot(factor, t))
        bounds = _by_row(forces, loading.cohesion - t * loading.pore_pressure, 0) - scale * (
            self._rows @ carrier
        )
        return _Program(
            carrier, sparse.csc_array(sparse.diags_array(scale) @ self._free_rows), bounds
        )

    def _solve(
        self,
        matrix: sparse.csc_array,
        bounds: Floats,
        cost: Floats,
        settings: clarabel.DefaultSettings,
    ) -> clarabel.DefaultSolution:
        none = sparse.csc_array((len(cost), len(cost)))
        return clarabel.DefaultSolver(none, cost, matrix, bounds, self._cones, settings).solve()

    @cached_property
    def _normal_equations(self) -> SuperLU:
        rows = self._free_rows[: self._equations]
        return splu(sparse.csc_array(rows @ rows.T + DAMPING * sparse.eye_array(self._equations)))

    def _field(self, program: _Program, free: Floats) -> Floats:
        """(stress,): the solver's field, moved the least way that takes up its imbalance."""
        rows = self._free_rows[: self._equations]
        misfit = program.bounds[: self._equations] - rows @ free
        moved = free + rows.T @ self._normal_equations.solve(misfit)
        return program.carrier + self.statics.free @ moved

    def _balanced(self, loading: StaticLoading, stress: Floats) -> bool:
        tractions, forces = self.statics.demands(loading.ground_pressure, loading.body_force)
        misfit = np.concatenate(
            [self.statics.edges @ stress - tractions, self.statics.divergence @ stress - forces]
        )
        return bool(np.abs(misfit).max() <= IMBALANCE)

    def stands(self, loading: StaticLoading) -> bool:
        """Whether a field is found at F = 1.

        With nothing to minimise, the solver needs fewer steps than in `attempt`.
        """
        program = self._program(loading, 1.0)
        result = self._solve(
            program.matrix, program.bounds, np.zeros(program.matrix.shape[1]), quick_settings()
        )
        stress = self._field(program, np.array(result.x))
        return (
            self._balanced(loading, stress) and proven_factor(loading, stress.reshape(-1, 3)) >= 1
        )

    def attempt(self, loading: StaticLoading, factor: float) -> Attempt | None:
        """The field with the least shortfall at a trial F.

        None if the solver fails, also with its default settings.
        """
        program, t = self._program(loading, factor), loading.tan_friction
        relief = _by_row(np.zeros(self._equations), -(loading.cohesion + t * self.depth), 0)
        matrix = sparse.hstack([program.matrix, sparse.csc_array(relief[:, None])], format="csc")
        cost = np.append(np.zeros(program.matrix.shape[1]), 1)
        found = []
        for settings in (quick_settings(), quiet_settings()):
            result = self._solve(matrix, program.bounds, cost, settings)
            if result.status == clarabel.SolverStatus.PrimalInfeasible:
                blame = np.array(result.z[self._equations :: 3])
                return Attempt(np.full((len(t), 3), np.nan), 0.0, 0.0, blame / blame.sum())
            *free, shortfall = result.x
            if result.status not in ACCEPTED:
                continue
            stress = self._field(program, np.array(free)).reshape(-1, 3)
            if not self._balanced(loading, stress.ravel()):
                continue
            proven = proven_factor(loading, stress)
            rows = slice(self._equations, None, 3)
            plastic = np.array(result.z[rows]) * np.array(result.s[rows])
            rate = plastic @ (factor / (factor**2 + t**2))  # of the shortfall with F
            found.append(Attempt(stress, proven, factor - shortfall / max(rate, 1e-300), plastic))
            if shortfall > -SHORTFALL_TOLERANCE or proven >= factor:
                break
        return max(found, key=lambda one: one.proven, default=None)
