"""The discrete problem as a linear programme in GLOP, with a polygon round each Mohr circle."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sloperisk.errors import SolveError
from sloperisk.mechanics.upper_bound.glop.chains import ChainSolver, chain_order, cold_optimum
from sloperisk.mechanics.upper_bound.glop.kinematics import Kinematics
from sloperisk.mechanics.upper_bound.glop.programme import Programme
from sloperisk.mechanics.upper_bound.instances import Collapse, Instance, Instances
from sloperisk.mechanics.upper_bound.problem import UpperProblem

BISECTION_RANGE = (0.25, 4.0)  # of F


class GlopSolver:
    """A sample's result does not depend on the samples that are solved with it or before it."""

    def __init__(self, problem: UpperProblem, facets: int, rescue: bool = False) -> None:
        on_jump = np.zeros(len(problem.weights), dtype=bool)
        self.kinematics = Kinematics(
            problem.strain,
            problem.weights,
            problem.overburden,
            on_jump,
            facets,
            problem.cut_offs,
            problem.links,
        )
        self.chains = ChainSolver(self.kinematics, rescue)

    @property
    def programmes(self) -> int:
        """How many linear programmes have been solved."""
        return self.chains.programmes

    def solve(self, instances: Instances) -> Iterator[tuple[tuple[int, ...], Collapse]]:
        """Yield each instance's index (sample, acceleration, state) and its collapse."""
        states = chain_order(instances.water_force).tolist()
        samples, accelerations, _ = instances.shape
        for sample in range(samples):
            firsts = [instances[sample, one, states[0]] for one in range(accelerations)]
            lowest = np.full(len(states), np.inf)
            for acceleration in self.chains.weakest_first(firsts):
                indices = [(sample, acceleration, state) for state in states]
                chain = (instances[index] for index in indices)
                collapses = list(self.chains.solve_chain(chain, lowest))
                lowest = np.fmin(lowest, [one.safety_factor for one in collapses])
                yield from zip(indices, collapses, strict=True)

    def write_mps(self, instance: Instance, safety_factor: float, path: Path) -> None:
        """Write the programme at this F, with every facet, as an MPS file.

        Its optimum is positive if the slope stands, and 0 at collapse.
        """
        if not 0 < safety_factor < math.inf:
            raise SolveError(
                f"There is no programme at a safety factor of {safety_factor}. "
                "Choose another sample."
            )
        Programme(self.kinematics, instance, 1 / safety_factor).whole().write_mps(Path(path))

    def bisect_cold(self, instance: Instance, steps: int = 11) -> float:
        """F by bisection, each programme solved from nothing, as in Li et al. (2021).

        It serves as a benchmark.
        """
        low, high = BISECTION_RANGE
        for _ in range(steps):
            factor = math.sqrt(low * high)
            programme = Programme(self.kinematics, instance, 1 / factor)
            optimum = cold_optimum(programme)
            self.chains.programmes += 1
            if optimum is None:
                raise SolveError(
                    f"GLOP did not solve the programme at a safety factor of {factor:.3f}."
                )
            low, high = (low, factor) if programme.excess(optimum.solution) > 0 else (factor, high)
        if low in BISECTION_RANGE or high in BISECTION_RANGE:
            raise SolveError(
                f"{steps} bisections did not bracket the safety factor within {BISECTION_RANGE}."
            )
        return math.sqrt(low * high)
