"""Turn a material's observations into readings of the standard normal fields behind it."""

import math
from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.soil.distributions import FARTHEST_NORMAL, from_normals, to_normals
from sloperisk.soil.fields import Grid
from sloperisk.study.materials import Material
from sloperisk.study.values import Distribution

NORMALS = np.linspace(-FARTHEST_NORMAL, FARTHEST_NORMAL, 801)  # for quadrature
ERRORS = np.linspace(-7, 7, 281)  # likewise, in standard deviations of a measurement
LEAST_NOISE, MOST_LEFT = 1e-8, 0.999  # of a field's variance


@dataclass(frozen=True)
class Readings:
    """Each (reading,). A reading is a field's value in one cell, plus normal noise."""

    variable: Ints  # the position among the material's uncertain properties
    cell: Ints
    value: Floats
    noise: Floats  # its variance

    def __len__(self) -> int:
        return len(self.cell)

    def merged(self) -> "Readings":
        """With the readings of one variable in one cell combined, each by its precision."""
        places, group = np.unique([self.variable, self.cell], axis=1, return_inverse=True)
        precision = np.bincount(group, 1 / self.noise)
        value = np.bincount(group, self.value / self.noise) / precision
        return Readings(places[0], places[1], value, np.maximum(1 / precision, LEAST_NOISE))


def reading(quantity: Distribution, seen: float, gain: float, error: float) -> tuple[float, float]:
    """The value and the noise of one observation of `quantity` + `gain`.

    `error` is its coefficient of variation. It multiplies a lognormal quantity, and adds to any
    other. The reading is the one that gives the normal behind the quantity its true mean and
    variance after this observation. That is exact for a normal or a lognormal with no limits.
    """
    if not error * seen:
        return float(to_normals(quantity, np.array(seen - gain))), LEAST_NOISE
    logarithmic, spread = quantity.distribution == "lognormal", math.sqrt(math.log1p(error**2))
    near = seen * np.exp(spread * ERRORS) if logarithmic else seen * (1 + error * ERRORS)
    inside = np.interp(near - gain, from_normals(quantity, NORMALS), NORMALS)
    normals = np.union1d(NORMALS, inside)
    true = from_normals(quantity, normals) + gain
    misfit = np.log(true / seen) / spread if logarithmic else (true / seen - 1) / error
    exponent = -(normals**2 + misfit**2) / 2
    weights = np.exp(exponent - exponent.max()) * np.gradient(normals)
    mean = float(np.average(normals, weights=weights))
    left = min(float(np.average((normals - mean) ** 2, weights=weights)), MOST_LEFT)
    return mean / (1 - left), max(left / (1 - left), LEAST_NOISE)


def readings_of(material: Material, grid: Grid) -> Readings:
    """One for each value that was observed, in the order of `Material.observed`."""
    names, rows = list(material.uncertain), []
    for name, at, seen in material.observed:
        gain = float(material.cohesion_gain(np.array(at[1]))) if name == "cohesion" else 0.0
        found = reading(material.uncertain[name], seen, gain, material.observation_error)
        rows.append((names.index(name), grid.cell(np.array([at]))[0], *found))
    variable, cell, value, noise = np.reshape(rows, (-1, 4)).T
    return Readings(variable.astype(int), cell.astype(int), value, noise)
