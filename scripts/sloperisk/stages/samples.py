"""The stages that draw soils and solve them on the shared mesh."""

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.mechanics.seam import mesh_from
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.batch import join
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.seam import Progress, Step
from sloperisk.sampling.solving import VALUES_AT_ONCE, BatchSolver, draw
from sloperisk.sampling.stored import Batches
from sloperisk.study.model import Study

CF_UNITS = {"": "1", "degrees": "degree"}
LISTED_SAMPLES = 1000
LISTED_VALUES = 3 * VALUES_AT_ONCE  # soil values drawn for the listed samples, in all
LISTED_PARTS = 10  # they are drawn in this many parts, to save memory


def describe_samples(slope: Slope) -> xr.Dataset:
    """The weights of all the samples, and the soils of the first ones.

    Batches do not read this: each draws its soils from the seed. So asking for more samples does
    not make finished batches run again.
    """
    sampler = sampler_of(slope.study)
    study, soil, weights = slope.study, slope.soil, sampler.weights(slope)
    assert study.sampling
    affordable = max(LISTED_VALUES // max(soil.cell_count, soil.dimension), 1)
    count = min(len(weights), LISTED_SAMPLES, affordable)
    groups = np.array_split(np.arange(count), min(count, LISTED_PARTS))
    parts = (sampler.draw(slope, group) for group in groups)
    first = join([draw(slope, part)[1] for part in parts]).rename(sample="first_sample")
    variable_units = np.array(
        [CF_UNITS.get(one.unit, one.unit) for one in soil.variables], dtype=str
    )
    generators = list(map(soil.generator_of, soil.variables))
    data = first.assign(
        weight=("sample", weights, {"units": "1"}),
        variable_units=("variable", variable_units),
        variance_kept=("variable", [one.variance_kept for one in generators]),
        terms=("variable", [len(one.terms) for one in generators]),
    )
    return data.assign_attrs(method=study.sampling.method, seed=study.sampling.seed)


def fixed_surface(study: Study, means: xr.Dataset | None) -> Floats | None:
    """The surface that is critical at the means, if the study gives it to every sample."""
    if means is None or not study.stability.fixed_surface:
        return None
    return means["slip_surface"].values[int(means["governing"])]


def solve_step(
    slope: Slope,
    seepage: xr.Dataset,
    mesh: xr.Dataset,
    means: xr.Dataset | None,
    step: Step,
    earlier: Batches,
    progress: Progress,
) -> xr.Dataset:
    """One step of the study's sampler. Only a study with `fixed_surface` needs `means`."""
    surface = fixed_surface(slope.study, means)
    solver = BatchSolver(slope, mesh_from(mesh), slope.water(seepage), surface)
    return sampler_of(slope.study).solve(step, solver, earlier, progress)
