"""Samplers that know all their soils before any is solved."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.errors import InputError
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.batch import join
from sloperisk.sampling.errors import Counted, Exact, Independent, SamplingError
from sloperisk.sampling.hypercube import latin_hypercube
from sloperisk.sampling.rounds import Round, imprecision, round_steps, solve_samples
from sloperisk.sampling.seam import Progress, Sampler, Step, sample_count, settings
from sloperisk.sampling.solving import BatchSolver
from sloperisk.sampling.stored import Batches, read_light
from sloperisk.sampling.table import SampleTable
from sloperisk.soil.streams import monte_carlo
from sloperisk.study import limits
from sloperisk.study.model import Study

BATCH_SECONDS, BATCH_MB = 20.0, 20.0
MOST_SOLVES_PER_BATCH = 20_000
MOST_FOR_PRECISION = 50_000  # samples, unless the study says


def batch_size(slope: Slope) -> int:
    """Samples per batch: a power of two, which does not depend on how many samples there are."""
    study = slope.study
    if given := settings(study).batch_size:
        return given
    cost = method_of(study).cost(slope)
    fitting = min(BATCH_SECONDS / cost.sample_seconds, MOST_SOLVES_PER_BATCH / study.state_count)
    return max(int(2 ** round(math.log2(fitting))), cost.least_batch)


class Planned(Sampler):
    """Solves the soils that `draw` gives, in batches. They weigh the same unless `weights` says not."""

    keys = frozenset({"batch_size"})

    def defaults(self, study: Study) -> Mapping[str, object]:
        return {"samples": 1000 if study.has_random_soil else 1}

    def weights(self, slope: Slope) -> Floats:
        count = sample_count(slope.study)
        return np.full(count, 1 / count)

    def steps(self, slope: Slope, batches_per_job: int) -> list[Step]:
        count, size = sample_count(slope.study), batch_size(slope)
        seconds = method_of(slope.study).cost(slope).sample_seconds
        steps = []
        for first in range(0, count, size * batches_per_job):
            stop = min(first + size * batches_per_job, count)
            arguments = {"first": first, "stop": stop, "batch_size": size}
            extra_mb = BATCH_MB * batches_per_job
            steps.append(
                Step("solve", f"{first:08d}", arguments, (stop - first) * seconds, extra_mb)
            )
        return steps

    def solve(
        self, step: Step, solver: BatchSolver, earlier: Batches, progress: Progress
    ) -> xr.Dataset:
        first, stop, size = (step.arguments[name] for name in ("first", "stop", "batch_size"))
        batches = []
        for start in range(first, stop, size):
            # A new model, so that no warm start makes a number depend on how batches are packed.
            fresh = replace(solver)
            samples = np.arange(start, min(start + size, stop))
            for part in np.split(samples, range(fresh.at_once, len(samples), fresh.at_once)):
                batches.append(fresh.solve(self.draw(solver.slope, part)))
                progress((part[-1] + 1 - first) / (stop - first))
        return join(batches).assign_coords(sample=np.arange(first, stop))

    def table(self, slope: Slope, batches: Batches) -> SampleTable:
        light, stored = read_light(batches["solve"])
        study, weights = slope.study, self.weights(slope)
        error: SamplingError = Independent(weights)
        if not slope.soil.dimension:
            drawn = study.level_draws and not study.has_tail_strata
            error = Independent(weights, study.level_draws) if drawn else Exact()
        return SampleTable(study, join(light), weights, error, stored)


class MonteCarlo(Planned):
    name = "monte_carlo"
    independent = extends = True
    keys = Planned.keys | {"precision"}

    def defaults(self, study: Study) -> Mapping[str, object]:
        if settings(study).precision:
            return {"samples": min(MOST_FOR_PRECISION, limits.SOLVES // study.state_count)}
        return super().defaults(study)

    def check_keys(self, study: Study) -> None:
        if settings(study).precision and settings(study).batch_size:
            raise InputError("sampling.batch_size", "does not apply with `precision`. Remove it.")

    def described(self, study: Study) -> str:
        count = sample_count(study)
        if precision := settings(study).precision:
            return f"Monte Carlo to a precision of {precision:g}, with at most {count:,} samples"
        return f"{count:,} Monte Carlo sample{'s' if count > 1 else ''}"

    def draw(self, slope: Slope, samples: Ints) -> Floats:
        return monte_carlo(settings(slope.study).seed, samples, slope.soil.dimension)

    def steps(self, slope: Slope, batches_per_job: int) -> list[Step]:
        if settings(slope.study).precision:
            return round_steps(slope, sample_count(slope.study))
        return super().steps(slope, batches_per_job)

    def solve(
        self, step: Step, solver: BatchSolver, earlier: Batches, progress: Progress
    ) -> xr.Dataset:
        if step.rule != "sampling_round":
            return super().solve(step, solver, earlier, progress)
        so_far = self.table(solver.slope, earlier) if earlier else None
        samples = Round(**step.arguments).samples(so_far)
        return solve_samples(solver, samples, partial(self.draw, solver.slope), progress)

    def table(self, slope: Slope, batches: Batches) -> SampleTable:
        if not settings(slope.study).precision:
            return super().table(slope, batches)
        light, stored = read_light(batches["sampling_round"])
        weights = np.full(len(stored.rows), 1 / len(stored.rows))
        return SampleTable(slope.study, join(light), weights, Counted(weights), stored)

    def doubts(self, table: SampleTable) -> list[str]:
        return imprecision(table)


class LatinHypercube(Planned):
    name = "latin_hypercube"
    independent = True

    def described(self, study: Study) -> str:
        return f"{sample_count(study):,} Latin hypercube samples"

    def draw(self, slope: Slope, samples: Ints) -> Floats:
        seed, count = settings(slope.study).seed, sample_count(slope.study)
        return latin_hypercube(seed, samples, slope.soil.dimension, count)


class Adaptive(Sampler):
    """Starts as Monte Carlo does, and chooses later soils by what it finds. Those are stored."""

    def draw(self, slope: Slope, samples: Ints) -> Floats:
        return MonteCarlo().draw(slope, samples)

    def weights(self, slope: Slope) -> Floats:
        return MonteCarlo().weights(slope)

    def normals(self, slope: Slope, table: SampleTable, rows: Ints) -> Floats:
        return table.stored.fetch(rows)["normals"].values.astype(float)
