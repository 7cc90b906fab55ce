"""Condition the normal fields of one material on its readings, by simple kriging.

With C the covariance of the cells with the readings, S that of the readings and R the part of S
that is noise, a field z that was drawn without them becomes

    z + C (S⁻¹ y − B zₒ),   B = S^(−1/2) (S^(1/2) + R^(1/2))⁻¹

where y are the readings and zₒ is z in their cells. Without noise this is Matheron's rule. With
noise, B gives the right variance with no further random numbers (Andrews 1968). A random
variable is a field of one cell.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.soil.distributions import from_normals
from sloperisk.soil.fields import Grid, axis_correlations
from sloperisk.soil.observations import LEAST_NOISE, Readings
from sloperisk.study.materials import Material

NODES = 15  # of the quadrature that gives a value's mean and spread
CELLS_AT_ONCE = 2000


@dataclass(frozen=True)
class Kriging:
    """Fields are lists, with an array (sample, cell) for each uncertain property."""

    material: Material
    grid: Grid
    given: Readings

    @cached_property
    def readings(self) -> Readings:
        return self.given.merged()

    @cached_property
    def _between_variables(self) -> Floats:
        matrix = np.eye(len(self.material.uncertain))
        if self.material.cross_correlation:  # then cohesion and friction are the first two
            matrix[0, 1] = matrix[1, 0] = self.material.cross_correlation
        return matrix

    def covariance(self, first: tuple[Ints, Ints], second: tuple[Ints, Ints]) -> Floats:
        """(first, second), before any reading. Each gives some variables, and their cells."""
        factors = axis_correlations(self.material.field, self.grid, second[1])
        rows = zip(factors, np.unravel_index(first[1], self.grid.shape), strict=True)
        in_space = reduce(np.multiply, (factor[own] for factor, own in rows))
        return self._between_variables[np.ix_(first[0], second[0])] * in_space

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        return self.readings.variable, self.readings.cell

    @cached_property
    def _roots(self) -> tuple[Floats, Floats]:
        """S^(−1/2) and B."""
        noise = self.readings.noise
        values, vectors = np.linalg.eigh(
            self.covariance(self._places, self._places) + np.diag(noise)
        )
        roots = np.sqrt(np.maximum(values, LEAST_NOISE))
        inverse, root = (vectors / roots) @ vectors.T, (vectors * roots) @ vectors.T
        return inverse, inverse @ np.linalg.inv(root + np.diag(np.sqrt(noise)))

    @cached_property
    def residuals(self) -> Floats:
        """(reading,): independent standard normals, if the material is as the study says."""
        return self._roots[0] @ self.readings.value

    def mean_shift(self, chosen: Bools) -> float:
        """How far some readings lie above the stated mean together, as a standard normal."""
        pattern = self._roots[0] @ chosen
        return float(pattern @ self.residuals / np.linalg.norm(pattern))

    def explained(self, places: tuple[Ints, Ints]) -> Floats:
        """E (place, reading), such that the readings take E Eᵀ off the covariance of the places."""
        if not len(self.given):
            return np.zeros((len(places[0]), 0))
        return self.covariance(places, self._places) @ self._roots[0]

    @cached_property
    def _factors(self) -> tuple[Floats, Floats, Floats]:
        """C as a product: by variable, by the grid's first axis, and by its other axes together."""
        first, *others = axis_correlations(self.material.field, self.grid, self.readings.cell)
        rest = reduce(lambda one, two: (one[:, None] * two).reshape(-1, one.shape[1]), others)
        return self._between_variables[:, self.readings.variable], first, rest

    def conditioned(self, fields: list[Floats]) -> list[Floats]:
        """One sample at a time, so that rounding does not depend on the batch."""
        if not len(self.given):
            return fields
        (inverse, shrink), (by_variable, first, rest) = self._roots, self._factors
        found = np.stack(fields, axis=1).astype(float)
        for sample in found:
            weights = inverse @ self.residuals - shrink @ sample[self._places]
            sample += ((first * (by_variable * weights)[:, None]) @ rest.T).reshape(sample.shape)
        return list(found.swapaxes(0, 1))

    def pull_back(self, by_conditioned: list[Floats]) -> list[Floats]:
        """Derivatives by the conditioned fields → by the fields that were drawn."""
        if not len(self.given):
            return by_conditioned
        by_variable, first, rest = self._factors
        found = np.stack(by_conditioned, axis=1)
        for sample in found:
            across = sample.reshape(len(sample), len(first), len(rest)) @ rest
            by_weight = np.einsum("vxr,xr,vr->r", across, first, by_variable)
            sample[self._places] -= by_weight @ self._roots[1]
        return list(found.swapaxes(0, 1))

    def _normal_moments(self, variable: int) -> tuple[Floats, Floats]:
        """(cell,): the mean and the variance of one conditioned field."""
        means, variances = [], []
        for start in range(0, self.grid.size, CELLS_AT_ONCE):
            cells = np.arange(start, min(start + CELLS_AT_ONCE, self.grid.size))
            explained = self.explained((np.full(len(cells), variable), cells))
            means.append(explained @ self.residuals)
            variances.append(np.maximum(1 - np.sum(explained**2, axis=1), 0))
        return np.concatenate(means), np.concatenate(variances)

    @cached_property
    def moments(self) -> list[tuple[Floats, Floats]]:
        """Each property's mean and standard deviation, by cell or else (1,).

        Far from any reading the mean is the stated one, which is that before truncation.
        """
        quantities = list(self.material.uncertain.values())
        if not len(self.given):
            return [(np.array(one.moments[:1]), np.array(one.moments[1:])) for one in quantities]
        (nodes, weights), found = hermegauss(NODES), []
        weights = weights / weights.sum()
        for position, quantity in enumerate(quantities):
            centre, variance = self._normal_moments(position)
            values = from_normals(quantity, centre[:, None] + np.sqrt(variance)[:, None] * nodes)
            mean = values @ weights
            truncation = quantity.moments[0] - from_normals(quantity, nodes) @ weights
            deviation = np.sqrt((values - mean[:, None]) ** 2 @ weights)
            found.append((mean + variance * truncation, deviation))
        return found
