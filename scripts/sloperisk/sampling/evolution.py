"""`method: pdem`: representative points, and the density that they carry."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.density import evolve, factor_grid, probability_below
from sloperisk.sampling.plans import Planned
from sloperisk.sampling.points import (
    RING_VARIABLES,
    check_points,
    draw_points,
    point_weights,
    usual_points,
)
from sloperisk.sampling.seam import sample_count, settings
from sloperisk.sampling.table import SampleTable
from sloperisk.study.model import Study


def _kind(slope: Slope) -> str:
    return settings(slope.study).points or usual_points(slope.soil.dimension)


class DensityEvolution(Planned):
    name = "pdem"
    keys = Planned.keys | {"points"}

    def defaults(self, study: Study) -> Mapping[str, object]:
        return {"samples": 469}

    def check_slope(self, slope: Slope) -> None:
        check_points(_kind(slope), sample_count(slope.study), slope.soil.dimension)

    def described(self, study: Study) -> str:
        return f"density evolution from {sample_count(study):,} points"

    def draw(self, slope: Slope, samples: Ints) -> Floats:
        count, seed = sample_count(slope.study), settings(slope.study).seed
        return draw_points(_kind(slope), samples, count, slope.soil.dimension, seed)

    def weights(self, slope: Slope) -> Floats:
        return point_weights(_kind(slope), sample_count(slope.study))

    def warnings(self, slope: Slope) -> list[str]:
        if _kind(slope) != "rings" or slope.soil.dimension <= RING_VARIABLES:
            return []
        return [
            f"sampling.points: rings drive all {slope.soil.dimension:,} variables from two, as in "
            "Zhao et al. (2020). That distorts the distribution of F, and the interval does not "
            "allow for it. Remove this key, unless you are reproducing that paper."
        ]

    def results(self, table: SampleTable) -> xr.Dataset:
        """The density: through each storm's times, or over a virtual time for each steady state."""
        factors, weights = table.likely_factors, table.weights
        grid = factor_grid(factors, weights)
        runs = np.split(factors, factors.shape[1] // table.study.time_count, axis=1)
        density = np.concatenate([evolve(run, weights, grid) for run in runs])
        failure = probability_below(density, grid, 1.0)
        variables = {
            "safety_factor_density": (("state", "factor"), density, {"units": "1"}),
            "density_failure_probability": ("state", failure, {"units": "1"}),
        }
        return xr.Dataset(variables, coords={"factor": grid})

    def limits(self, study: Study) -> list[str]:
        return [
            "Representative points say little about probabilities below a few per cent. Use Monte "
            "Carlo there."
        ]
