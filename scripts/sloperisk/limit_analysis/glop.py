"""The discrete problem as a linear programme in GLOP, with a polygon drawn round each Mohr circle."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sloperisk.errors import SolveError
from sloperisk.limit_analysis.driver import Driver, chain_order, cold_optimum
from sloperisk.limit_analysis.problem import Collapse, Instance, Instances, Problem
from sloperisk.limit_analysis.programme import Kinematics, Programme

BISECTION_RANGE = (0.25, 4.0)


def facet_allowance(facets: int, tan_friction: float, safety_factor: float) -> float:
    """The most by which GLOP's F can exceed the exact cone's `safety_factor`, as a part of it.

    The polygon lies inside a circle larger by k = 1 / cos(π / facets), and the radius is proportional to
    1 / √(F² + tan²φ). So F_glop² + tan²φ ≤ k² (F² + tan²φ), with the greatest tan φ in the soil.
    """
    return math.sqrt(1 + math.tan(math.pi / facets) ** 2 * (1 + (tan_friction / safety_factor) ** 2)) - 1


class GlopSolver:
    """A sample's result does not depend on the samples that are solved with it or before it."""

    def __init__(self, problem: Problem, facets: int) -> None:
        on_jump = np.zeros(len(problem.weights), dtype=bool)
        self.kinematics = Kinematics(problem.strain, problem.weights, problem.overburden, on_jump, facets)
        self.driver = Driver(self.kinematics)

    @property
    def programmes(self) -> int:
        """How many have been solved."""
        return self.driver.programmes

    def solve(self, instances: Instances) -> Iterator[tuple[tuple[int, ...], Collapse]]:
        states = chain_order(instances.water_force).tolist()
        for sample, acceleration in np.ndindex(instances.shape[:2]):
            indices = [(sample, acceleration, state) for state in states]
            yield from zip(indices, self.driver.solve_chain(instances[index] for index in indices), strict=True)

    def write_mps(self, instance: Instance, safety_factor: float, path: Path) -> None:
        """The programme at this F, with every facet. Its optimum is positive if the slope stands, and 0 at collapse."""
        if not 0 < safety_factor < math.inf:
            raise SolveError(f"There is no programme at a safety factor of {safety_factor}. Choose another sample.")
        Programme(self.kinematics, instance, 1 / safety_factor).whole().write_mps(Path(path))

    def bisect_cold(self, instance: Instance, steps: int = 11) -> float:
        """F by bisection, each programme solved from nothing, as in Li et al. (2021). It serves as a benchmark."""
        low, high = BISECTION_RANGE
        for _ in range(steps):
            factor = math.sqrt(low * high)
            programme = Programme(self.kinematics, instance, 1 / factor)
            optimum = cold_optimum(programme)
            self.driver.programmes += 1
            if optimum is None:
                raise SolveError(f"GLOP did not solve the programme at a safety factor of {factor:.3f}.")
            low, high = (low, factor) if programme.excess(optimum.solution) > 0 else (factor, high)
        if low in BISECTION_RANGE or high in BISECTION_RANGE:
            raise SolveError(f"{steps} bisections did not bracket the safety factor within {BISECTION_RANGE}.")
        return math.sqrt(low * high)
