"""The samples and stability stages: draw soils, and solve them in every state."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.reliability.points import representative_points
from sloperisk.risk.batch import join, to_batch
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.stability import Outcome, Slope, StabilityModel
from sloperisk.study.model import Study
from sloperisk.uncertainty.plans import latin_hypercube, monte_carlo
from sloperisk.uncertainty.soil import SoilSamples
from sloperisk.workflow.files import read_dataset
from sloperisk.workflow.models import groundwater, mesh_from, stability_model

VALUES_AT_ONCE = 3_000_000  # soil cells, or elements × states, in one call of a model
LISTED_SAMPLES = 1000


def planned_normals(slope: Slope, samples: Ints) -> Floats:
    """The standard normals of some samples of the study's plan. For subset simulation, of its first level."""
    sampling, dimension = slope.study.sampling, slope.soil.dimension
    assert sampling and sampling.samples
    if sampling.method == "latin_hypercube":
        return latin_hypercube(sampling.seed, samples, dimension, sampling.samples)
    if sampling.method == "pdem":
        return representative_points(sampling.samples, dimension, sampling.seed)[0][samples]
    return monte_carlo(sampling.seed, samples, dimension)


def planned_weights(slope: Slope) -> Floats:
    sampling = slope.study.sampling
    assert sampling and sampling.samples
    if sampling.method == "pdem":
        return representative_points(sampling.samples, slope.soil.dimension, sampling.seed)[1]
    return np.full(sampling.samples, 1 / sampling.samples)


def draw(slope: Slope, normals: Floats) -> tuple[SoilSamples, xr.Dataset]:
    """Soils, and for the record the mean of each variable over its material's grid."""
    soil = slope.soil
    values = soil.draw(normals.astype(float))
    soils = soil.with_values(values, len(normals))
    means = np.array([value.mean(axis=1) for value in values]).reshape(len(values), len(normals)).T
    return soils, xr.Dataset(
        {"soil_value": (("sample", "variable"), means), "clipped": ("sample", soils.clipped)},
        coords={"variable": np.array([variable.label for variable in soil.variables], dtype=str)},
    )


def describe_samples(slope: Slope) -> xr.Dataset:
    """The plan's weights, and its first samples. Batches draw their own from the seed, so more samples redo none."""
    study, soil, weights = slope.study, slope.soil, planned_weights(slope)
    assert study.sampling
    listed = np.arange(
        min(len(weights), LISTED_SAMPLES, max(3 * VALUES_AT_ONCE // max(soil.cell_count, soil.dimension), 1))
    )
    parts = (planned_normals(slope, part) for part in np.array_split(listed, min(len(listed), 10)))
    units = {"cohesion": study.system.pressure, "friction_angle": "degree", "unit_weight": study.system.unit_weight}
    return (
        join([draw(slope, part)[1] for part in parts])
        .rename(sample="first_sample")
        .assign(
            weight=("sample", weights, {"units": "1"}),
            variable_units=("variable", np.array([units.get(one.name, "1") for one in soil.variables], dtype=str)),
            variance_kept=("variable", [soil.generators[one.material].variance_kept for one in soil.variables]),
            terms=("variable", [len(soil.generators[one.material].terms) for one in soil.variables]),
        )
        .assign_attrs(method=study.sampling.method, seed=study.sampling.seed)
    )


def fixed_surface(study: Study, means: xr.Dataset) -> Floats | None:
    """The surface that is critical at the means, if the study gives it to every sample."""
    return means["slip_surface"].values[int(means["governing"])] if study.stability.fixed_surface else None


@dataclass(frozen=True)
class Solver:
    """Standard normals in, batches out."""

    slope: Slope
    mesh: Any
    water: Groundwater
    surface: Floats | None = None

    @classmethod
    def read(cls, study: Study, files: Any) -> Self:
        """`files` names the paths `mesh` and `seepage`, and a list `means` that a fixed surface is taken from."""
        slope = Slope.of(study)
        surface = fixed_surface(study, read_dataset(files.means[0])) if study.stability.fixed_surface else None
        return cls(slope, mesh_from(read_dataset(files.mesh)), groundwater(slope, read_dataset(files.seepage)), surface)

    @cached_property
    def model(self) -> StabilityModel:
        return stability_model(self.slope, self.mesh, self.water, self.surface)

    @property
    def at_once(self) -> int:
        """Samples per call: what memory allows, in whole sets of lanes."""
        fitting = VALUES_AT_ONCE // max(
            self.slope.soil.cell_count, self.slope.soil.dimension, 4 * len(self.mesh) * len(self.water)
        )
        return max(fitting // 8 * 8, 1 if self.slope.study.length else 8)

    def stored(self, outcome: Outcome, drawn: xr.Dataset) -> xr.Dataset:
        return to_batch(self.slope.study, outcome, self.mesh.sizes).merge(drawn)

    def solve(self, normals: Floats) -> xr.Dataset:
        batches = []
        for first in range(0, len(normals), self.at_once):
            soils, drawn = draw(self.slope, normals[first : first + self.at_once])
            batches.append(self.stored(self.model.solve(soils), drawn))
        return join(batches)


def solve_range(
    solver: Solver, first: int, stop: int, batch_size: int, progress: Callable[[float], None]
) -> xr.Dataset:
    """Each batch gets a new model, so that no warm start makes its numbers depend on how batches are packed in jobs."""
    batches = []
    for start in range(first, stop, batch_size):
        fresh = Solver(solver.slope, solver.mesh, solver.water, solver.surface)
        samples = np.arange(start, min(start + batch_size, stop))
        for part in np.split(samples, range(fresh.at_once, len(samples), fresh.at_once)):
            batches.append(fresh.solve(planned_normals(solver.slope, part)))
            progress((part[-1] + 1 - first) / (stop - first))
    return join(batches).assign_coords(sample=np.arange(first, stop))
