"""One search for an admissible stress field, in Clarabel, and the check of what it finds.

With t = tan φ, a mean stress m (tension positive), a pore pressure p and a deviator
d = ((σx − σy)/2, τxy), the Mohr-Coulomb condition for strengths divided by F is the cone

    √(F² + t²) |d| ≤ c − (m + p) t

The solver minimises the shortfall e that, added to the right side as e b, lets every corner meet
it. The weight b = c + t × depth vanishes where the strength does, so that a free surface without
cohesion does not hold e at zero. A tension cut-off and a passive bar are relieved likewise, in
proportion to their strengths.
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
LEAST_LIMIT = 2e-6  # in scaled stress: added to a cut-off or a capacity, and again in the check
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


@dataclass(frozen=True)
class _Rows:
    """Some of the solver's rows. For a field σ, `bounds − scale × (rows σ) + e × relief` is in a cone."""

    scale: Floats
    bounds: Floats
    relief: Floats


def _cones(axis: Floats | float, first: Floats | float, second: Floats | float) -> Floats:
    """One value for each row of some cones."""
    return np.column_stack(np.broadcast_arrays(axis, first, second)).ravel()


@dataclass(frozen=True)
class _Program:
    """The fields `carrier + free x` for which `bounds − matrix x` lies in the cones."""

    carrier: Floats  # (field,): meets the conditions on the edges
    matrix: sparse.csc_array
    bounds: Floats
    relief: Floats


class StressSearch:
    """The unknowns are the multiples of `Statics.free`, then the shortfall.

    The rows are the equations, the cones of the corners, those of the cut-offs, and the two limits
    on each force in a bar.
    """

    def __init__(self, problem: LowerProblem) -> None:
        self.depth, self.bars, self.cut_offs = problem.depth, problem.bars, problem.cut_offs
        self.statics = Statics.of(problem.mesh, problem.ground, problem.bars)
        circle = np.array([[0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 1]])  # stresses to m and d
        corners = np.append(np.arange(len(self.depth)), self.cut_offs.points)
        circles = sparse.kron(sparse.eye_array(len(self.depth), format="csr")[corners], circle)
        forces = sparse.kron([[1], [-1]], sparse.eye_array(len(self.bars)))
        limits = sparse.block_diag([circles, forces])
        self._rows = sparse.vstack([self.statics.equations, limits], format="csr")
        self._free_rows = self._rows @ self.statics.free
        self._equations = self.statics.equations.shape[0]
        self._cones = [
            clarabel.ZeroConeT(self._equations),
            *[clarabel.SecondOrderConeT(3)] * len(corners),
            clarabel.NonnegativeConeT(2 * len(self.bars)),
        ]
        self._shear_rows = slice(self._equations, self._equations + 3 * len(self.depth), 3)

    def _limits(self, loading: StaticLoading, factor: float) -> list[_Rows]:
        """Those of shear, of tension and of the bars."""
        t, half = loading.tan_friction, loading.splitting / 2
        radius = np.hypot(factor, t)
        shear = _Rows(
            _cones(t, radius, radius),
            _cones(loading.cohesion - t * loading.pore_pressure, 0, 0),
            _cones(loading.cohesion + t * self.depth, 0, 0),
        )
        tension = self.cut_offs.tension / factor
        room = tension + LEAST_LIMIT - loading.pore_pressure[self.cut_offs.points] - half
        cut_off = _Rows(np.ones(3 * len(half)), _cones(room, -half, 0), _cones(tension, 0, 0))
        sides = np.array([np.ones(len(self.bars)), self.bars.is_two_way])
        limit = sides * loading.capacity / np.where(self.bars.is_passive, factor, 1)
        relief = limit * self.bars.is_passive
        return [
            shear,
            cut_off,
            _Rows(np.ones(limit.size), limit.ravel() + LEAST_LIMIT, relief.ravel()),
        ]

    def _demands(self, loading: StaticLoading) -> tuple[Floats, Floats]:
        on_ground = loading.ground_pressure, loading.ground_traction
        return self.statics.demands(*on_ground, loading.body_force)

    def _program(self, loading: StaticLoading, factor: float) -> _Program:
        tractions, forces = self._demands(loading)
        carrier = self.statics.inverse @ tractions
        rows = [_Rows(np.ones(len(forces)), forces, 0 * forces), *self._limits(loading, factor)]
        scale = np.concatenate([one.scale for one in rows])
        bounds = np.concatenate([one.bounds for one in rows]) - scale * (self._rows @ carrier)
        matrix = sparse.csc_array(sparse.diags_array(scale) @ self._free_rows)
        return _Program(carrier, matrix, bounds, np.concatenate([one.relief for one in rows]))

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
        """(field,): the solver's, moved the least way that takes up its imbalance."""
        rows = self._free_rows[: self._equations]
        misfit = program.bounds[: self._equations] - rows @ free
        moved = free + rows.T @ self._normal_equations.solve(misfit)
        return program.carrier + self.statics.free @ moved

    def _balanced(self, loading: StaticLoading, field: Floats) -> bool:
        tractions, forces = self._demands(loading)
        misfit = np.concatenate(
            [self.statics.edges @ field - tractions, self.statics.equations @ field - forces]
        )
        return bool(np.abs(misfit).max() <= IMBALANCE)

    def _stress(self, field: Floats) -> Floats:
        return field[: 3 * len(self.depth)].reshape(-1, 3)

    def _proven(self, loading: StaticLoading, field: Floats) -> float:
        """The greatest F at which the field keeps every limit."""
        stress, force = self._stress(field), field[3 * len(self.depth) :]
        x, y, shear = stress[self.cut_offs.points].T
        x = x + loading.splitting
        greatest = (x + y) / 2 + np.hypot((x - y) / 2, shear)
        greatest += loading.pore_pressure[self.cut_offs.points]
        demand = np.concatenate([greatest, force, -force]) - 2 * LEAST_LIMIT
        capacity, passive = loading.capacity, self.bars.is_passive
        limit = np.concatenate([self.cut_offs.tension, capacity, capacity * self.bars.is_two_way])
        divided = np.concatenate([np.ones(len(x), dtype=bool), passive, passive])
        if np.any(demand[~divided] > limit[~divided]):
            return 0.0
        asked = divided & (demand > 0)
        return float(np.min(limit[asked] / demand[asked], initial=proven_factor(loading, stress)))

    def stands(self, loading: StaticLoading) -> bool:
        """Whether a field is found at F = 1.

        With nothing to minimise, the solver needs fewer steps than in `attempt`.
        """
        program = self._program(loading, 1.0)
        result = self._solve(
            program.matrix, program.bounds, np.zeros(program.matrix.shape[1]), quick_settings()
        )
        field = self._field(program, np.array(result.x))
        return self._balanced(loading, field) and self._proven(loading, field) >= 1

    def _by_corner(self, by_row: Floats) -> Floats:
        """(corner,): the sums of values on the axes of its cones."""
        found = by_row[self._shear_rows].copy()
        found[self.cut_offs.points] += by_row[self._shear_rows.stop :: 3][
            : len(self.cut_offs.points)
        ]
        return found

    def attempt(self, loading: StaticLoading, factor: float) -> Attempt | None:
        """The field with the least shortfall at a trial F.

        None if the solver fails, also with its default settings.
        """
        program, t = self._program(loading, factor), loading.tan_friction
        relief = sparse.csc_array(-program.relief[:, None])
        matrix = sparse.hstack([program.matrix, relief], format="csc")
        cost = np.append(np.zeros(program.matrix.shape[1]), 1)
        found = []
        for settings in (quick_settings(), quiet_settings()):
            result = self._solve(matrix, program.bounds, cost, settings)
            duals = np.array(result.z)
            if result.status == clarabel.SolverStatus.PrimalInfeasible:
                blame = self._by_corner(duals)
                return Attempt(np.full((len(t), 3), np.nan), 0.0, 0.0, blame / blame.sum())
            *free, shortfall = result.x
            if result.status not in ACCEPTED:
                continue
            field = self._field(program, np.array(free))
            if not self._balanced(loading, field):
                continue
            proven, others = self._proven(loading, field), slice(self._shear_rows.stop, None)
            plastic = (duals * np.array(result.s))[self._shear_rows]
            rate = plastic @ (factor / (factor**2 + t**2))  # of the shortfall with F
            rate += duals[others] @ program.relief[others] / factor
            estimate = factor - shortfall / max(rate, 1e-300)
            found.append(
                Attempt(
                    self._stress(field),
                    proven,
                    estimate,
                    self._by_corner(duals * np.array(result.s)),
                )
            )
            if shortfall > -SHORTFALL_TOLERANCE or proven >= factor:
                break
        return max(found, key=lambda one: one.proven, default=None)
