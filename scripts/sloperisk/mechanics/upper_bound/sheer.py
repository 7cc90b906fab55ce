"""Faces that cannot stand at any strength: vertical or overhanging, and without cohesion.

The mechanism is a skin of no thickness. A mesh can only creep toward it, while its solver slows
as the reduced friction angle nears 90°.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.seam import LOWEST_FACTOR
from sloperisk.mechanics.upper_bound.instances import Instances
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION, UpperProblem


@dataclass(frozen=True)
class SheerFaces:
    """Sheer sides on the ground that no load, open water, suction or plate holds, in any state."""

    problem: UpperProblem
    elements: Ints  # (side,)
    cotangents: Floats  # (side,): of its angle; negative if it overhangs

    @classmethod
    def of(cls, problem: UpperProblem) -> Self:
        edges, inward, pressure = problem.ground_pressure()
        elements = problem.mesh.boundary[0][edges]
        bare = (-inward[:, 1] < 2 * LOWEST_FACTOR * abs(inward[:, 0])) & ~pressure.any(axis=(0, 2))
        sides = problem.mesh.side_ends(elements, problem.mesh.boundary[1][edges])
        for plate in problem.slope.bars.plates.values():
            bare &= plate.density(problem.slope.section.chainage(np.mean(sides, axis=0))) == 0
        elements, inward = elements[bare], inward[bare]
        if len(elements):
            pores = problem.actions.water_pressure(
                problem.mesh.centroids[elements], problem.mesh.material[elements]
            )
            no_suction = (pores >= 0).all(axis=0)
            elements, inward = elements[no_suction], inward[no_suction]
        return cls(problem, elements, -inward[:, 1] / np.maximum(abs(inward[:, 0]), 1e-300))

    def falls(self, instances: Instances) -> Floats:
        """(sample, dof): the velocity of the elements that fall off. It is 0 if none does."""
        velocity = np.zeros((instances.shape[0], self.problem.dofs), dtype=np.float32)
        points = 3 * self.elements[:, None] + np.arange(3)
        loose = (instances.cohesion[..., points] <= LEAST_COHESION).all(axis=(1, 3))
        factors = instances.tan_friction[:, points].max(axis=2) * self.cotangents
        for sample, side in zip(*np.nonzero(loose & (factors < LOWEST_FACTOR)), strict=True):
            nodes = self.problem.nodes[self.elements[side]]
            velocity[sample, 2 * nodes[nodes >= 0] + 1] = -1
        return velocity
