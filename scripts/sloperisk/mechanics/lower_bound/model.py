"""The lower bound as a stability model.

Every F it reports is read from a stress field that has passed its check.
"""

import math
from functools import cached_property

import numpy as np

from sloperisk.arrays import Bools
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.lower_bound.problem import LowerProblem, StaticLoading
from sloperisk.mechanics.lower_bound.search import Attempt, StressSearch
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR, Outcome, StabilityModel
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.model import UpperBound
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

TOLERANCE = 1e-3  # of F, below the best on the mesh
TRUSTED_STEP = 0.01  # of F: after a Newton step this short, the error is far below the tolerance
FIRST_TRIAL = 0.99  # of the upper bound on the same mesh
MOST_TRIALS = 12


def best_field(
    search: StressSearch, loading: StaticLoading, guess: float, enough: float = HIGHEST_FACTOR
) -> Attempt | None:
    """Newton's method on F, inside a bracket and aimed just short of the root.

    It stops early once `enough` is proven. In plain clay the shortfall is linear in F, and the
    first solve gives the answer. If the solver fails, the best field so far stands, if there is one.
    """
    best, ceiling, factor = None, math.inf, float(np.clip(guess, LOWEST_FACTOR, enough))
    for _ in range(MOST_TRIALS):
        attempt = search.attempt(loading, factor)
        if attempt is None:
            ceiling, factor = (
                factor,
                math.sqrt(factor * max(best.proven if best else 0, factor / 4)),
            )
            continue
        best = attempt if best is None or attempt.proven > best.proven else best
        ceiling = factor if attempt.estimate < factor else ceiling
        curved = loading.tan_friction.any() or len(loading.capacity) or len(loading.splitting)
        trusted = abs(attempt.estimate / factor - 1) < TRUSTED_STEP or not curved
        target = min(ceiling, attempt.estimate) if trusted else ceiling
        if best.proven >= min(enough, (1 - TOLERANCE) * target) or ceiling <= LOWEST_FACTOR:
            return best
        step = np.clip((1 - TOLERANCE / 3) * attempt.estimate, factor / 4, factor * 4)
        factor = float(np.clip(step, LOWEST_FACTOR, enough * (1 + TOLERANCE)))
        if not best.proven < factor < ceiling:
            factor = math.sqrt(max(best.proven, LOWEST_FACTOR) * min(ceiling, HIGHEST_FACTOR))
    return best


class LowerBound(StabilityModel):
    """`Outcome.mechanism` is the total stress (element, corner, 3) as σx, σy and τxy.

    Tension is positive, and the stress is NaN where F is 0 or unsolved. The mesh needs nodes at
    `slope.load_ends`.
    """

    def __init__(self, slope: Slope, mesh: Mesh, water: Groundwater) -> None:
        self.problem = LowerProblem(slope, mesh, water)
        self.search = StressSearch(self.problem)

    @cached_property
    def upper(self) -> UpperBound:
        """It costs a fraction of one trial, and saves two or three as the first guess."""
        problem = self.problem
        return UpperBound(problem.slope, problem.mesh, problem.water, "cone", rescue=False)

    def solve(self, soils: SoilSamples) -> Outcome:
        shape = (len(soils), len(self.problem.water), len(self.problem.mesh))
        guesses = np.nan_to_num(
            self.upper.solve(soils).safety_factor * FIRST_TRIAL, nan=1, posinf=1
        )
        factors, stress = np.full(shape[:2], np.nan), np.full((*shape, 3, 3), np.nan)
        for index, loadings in self.problem.loadings(soils):
            if guesses[index] == 0:
                factors[index] = 0
            elif worst := self._governing(loadings, guesses[index]):
                factors[index], stress[index] = (
                    worst.proven,
                    worst.stress.reshape(-1, 3, 3) * self.problem.stress,
                )
        stress[factors < LOWEST_FACTOR] = np.nan
        factors[factors < LOWEST_FACTOR], factors[factors >= HIGHEST_FACTOR] = 0, np.inf
        return Outcome(factors, np.zeros(shape, dtype=bool), stress)

    def _governing(self, loadings: list[StaticLoading], guess: float) -> Attempt | None:
        """The field of the acceleration with the lowest F. An unsolved one wins."""
        worst, enough = None, HIGHEST_FACTOR
        for loading in loadings:
            field = best_field(self.search, loading, guess, enough)
            if field is None or field.proven < LOWEST_FACTOR:
                return field
            worst = field if worst is None or field.proven < worst.proven else worst
            enough = min(enough, worst.proven)
        return worst

    def stands(self, soils: SoilSamples) -> Bools:
        """(sample, state): whether every acceleration has an admissible field at F = 1."""
        standing = np.zeros((len(soils), len(self.problem.water)), dtype=bool)
        for index, loadings in self.problem.loadings(soils):
            standing[index] = all(self.search.stands(loading) for loading in loadings)
        return standing
