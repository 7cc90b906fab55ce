"""The upper bound as a linear programme, solved by GLOP."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from sloperisk.limit_analysis.problem import Collapse, Instance, Instances, Problem
from sloperisk.limit_analysis.reduction import Trial, find_collapse, reduced
from sloperisk.limit_analysis.simplex import Basis, LinearProgramme


def facet_allowance(facets: int) -> float:
    """The greatest ratio of the polygon's radius to the circle's, less 1."""
    return float(1 / np.cos(np.pi / facets) - 1)


class GlopSolver:
    def __init__(self, problem: Problem, facets: int) -> None:
        self.problem, self.facets, self.programmes = problem, facets, 0
        self.strain = (sparse.diags_array(np.tile(np.sqrt(problem.weights), 3)) @ problem.strain).tocsr()
        self.basis: Basis | None = None
        self.guess = 1.3

    def solve(self, instances: Instances) -> Iterator[tuple[tuple[int, ...], Collapse]]:
        for index in np.ndindex(instances.shape):
            yield index, self._collapse(instances[index])

    def _collapse(self, instance: Instance) -> Collapse:
        collapse = find_collapse(lambda s: self._trial(instance, s), self.guess, self.problem.dofs, 5e-3)
        if 0 < collapse.safety_factor < np.inf:
            self.guess = collapse.safety_factor
        return collapse

    def _programme(self, instance: Instance, s: float) -> LinearProgramme:
        cohesion, sine, _ = reduced(instance, s)
        size = np.sqrt(self.problem.weights)
        rate = size * (cohesion + sine * self.problem.overburden)
        angles = 2 * np.pi * np.arange(self.facets) / self.facets
        ones, eye = np.ones((1, self.facets)), sparse.eye_array(len(size))
        flow = sparse.vstack(
            [
                sparse.kron(sparse.diags_array(sine), ones),
                sparse.kron(eye, np.cos(angles).round(14)[None]),
                sparse.kron(eye, np.sin(angles).round(14)[None]),
            ]
        )
        matrix = sparse.block_array(
            [[self.strain, -flow], [None, np.repeat(rate / rate.mean(), self.facets)[None]]], format="csr"
        )
        matrix.eliminate_zeros()
        right = np.zeros(matrix.shape[0])
        right[-1] = len(size)
        cost = np.concatenate([-instance.force, np.repeat(size * cohesion, self.facets)]) / rate.mean()
        return LinearProgramme(cost, matrix, right, np.where(np.arange(len(cost)) < self.problem.dofs, -np.inf, 0))

    def _trial(self, instance: Instance, s: float) -> Trial | None:
        programme = self._programme(instance, s)
        vertex = programme.solve(self.basis) or programme.solve(None)
        self.programmes += 1
        if vertex is None:
            return None
        self.basis = vertex.basis
        dofs, count = self.problem.dofs, len(self.problem.weights)
        _, sine, cosine = reduced(instance, s)
        plastic = vertex.values[dofs:].reshape(count, -1).sum(axis=1)
        radius = programme.cost[dofs :: self.facets] + sine * vertex.duals[:count]
        return Trial(-programme.cost @ vertex.values, plastic * cosine**2 @ radius, vertex.values[:dofs])

    def write_mps(self, instance: Instance, safety_factor: float, path: Path) -> None:
        self._programme(instance, 1 / safety_factor).write_mps(path)
