"""`method: representative_surfaces`."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from sloperisk.errors import InputError
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import Mechanism, Outcome
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.batch import join, size_name
from sloperisk.sampling.errors import Fixed
from sloperisk.sampling.plans import Adaptive
from sloperisk.sampling.seam import Progress, Step
from sloperisk.sampling.solving import BatchSolver, draw
from sloperisk.sampling.stored import Batches, read_light
from sloperisk.sampling.subset_sampler import with_normals
from sloperisk.sampling.table import SampleTable
from sloperisk.soil.samples import SoilSamples
from sloperisk.study import limits
from sloperisk.study.model import Study
from sloperisk.study.scalars import random_scalars

SECONDS_PER_POINT = 2.0


class SurfaceSampler(Adaptive):
    name = "representative_surfaces"
    keys = frozenset({"correlation_threshold"})
    packages = frozenset({"sloperisk.sampling.representative"})

    def defaults(self, study: Study) -> Mapping[str, object]:
        return {"samples": 20_000, "correlation_threshold": 0.9}

    def check_keys(self, study: Study) -> None:
        key, instead = "sampling.method", "Use `method: subset`."
        if method_of(study).mechanism(study) is not Mechanism.SLIP_SURFACE:
            mend = "Set `stability.method: normal_stress`."
            raise InputError(key, f"{self.name} needs limit equilibrium. {mend}")
        if study.stability.fixed_surface:
            raise InputError(
                "stability.fixed_surface", f"{self.name} finds its own surfaces. Remove this."
            )
        if study.state_count > 1 or study.level_draws:
            raise InputError(key, f"{self.name} takes one fixed water state. {instead}")
        if any(material.field and material.uncertain for material in study.materials.values()):
            problem = "a random field has far too many variables for 2ⁿ Rosenblueth points."
            raise InputError(key, f"{problem} {instead}")
        if any(material.observations for material in study.materials.values()):
            problem = "Rosenblueth points take no account of `observations`."
            raise InputError(key, f"{problem} Use `method: importance`.")
        count = sum(len(material.uncertain) for material in study.materials.values())
        count += len(random_scalars(study))
        if count > limits.ROSENBLUETH_VARIABLES:
            problem = f"{count} variables need {2**count:,} Rosenblueth points"
            most = 2**limits.ROSENBLUETH_VARIABLES
            raise InputError(key, f"{problem}; the limit is {most}. {instead}")

    def described(self, study: Study) -> str:
        return "representative surfaces"

    def steps(self, slope: Slope, batches_per_job: int) -> list[Step]:
        return [Step("surfaces", seconds=SECONDS_PER_POINT * 2 ** len(slope.soil.variables))]

    def solve(
        self, step: Step, solver: BatchSolver, earlier: Batches, progress: Progress
    ) -> xr.Dataset:
        """The surfaces, with weighted samples of their series system.

        The failures' weights are scaled to the compounded probability, so that maps and risk agree
        with the headline.
        """
        from sloperisk.sampling.representative import representative_surfaces

        assert isinstance(solver.mesh, Mesh)
        found = representative_surfaces(solver.slope, solver.mesh, solver.water)
        failed, weights = found.outcome.safety_factor[:, 0] < 1, found.weights.copy()
        simulated, compounded = float(weights[failed].sum()), found.failure_probability
        if failed.any() and not failed.all():
            weights *= np.where(failed, compounded / simulated, (1 - compounded) / (1 - simulated))
        batch = solver.stored(found.outcome, draw(solver.slope, found.normals)[1])
        length = {"units": solver.slope.study.system.length}
        chosen = np.isin(np.arange(len(found.indices)), found.representative)
        batch = with_normals(batch, found.normals).assign(
            weight=("sample", weights, {"units": "1"}),
            surface_points=(("surface", "point", "axis"), found.surfaces, length),
            surface_safety_factor=("surface", found.safety_factors),
            surface_reliability_index=("surface", found.indices),
            surface_correlation=(("surface", "other_surface"), found.correlations),
            surface_is_representative=("surface", chosen),
        )
        return batch.assign_attrs(
            interval=list(found.interval),
            simulated_probability=simulated,
            soils_solved=found.solves,
        )

    def table(self, slope: Slope, batches: Batches) -> SampleTable:
        light, stored = read_light(batches["surfaces"])
        data = join(light)
        (low, high), weights = data.attrs["interval"], data["weight"].values
        error = Fixed(low, high, weights, float(data[size_name(slope.study)].max()))
        return SampleTable(slope.study, data, weights, error, stored)

    def solve_again(self, solver: BatchSolver, table: SampleTable, soils: SoilSamples) -> Outcome:
        from sloperisk.mechanics.slices.given import surface_through
        from sloperisk.mechanics.slices.model import LimitEquilibrium

        assert isinstance(solver.model, LimitEquilibrium)
        section = solver.model.slope.movable
        chosen = table.data["surface_points"].values[table.data["surface_is_representative"].values]
        surfaces = [surface_through(points, table.study, section) for points in chosen]
        return solver.model.lowest_of(surfaces, soils)

    def limits(self, study: Study) -> list[str]:
        return ["Samples were tried on a few fixed surfaces, so other mechanisms are missed."]
