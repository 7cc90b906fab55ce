"""`method: subset`: subset simulation with each level in files, and response conditioning."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.errors import InputError
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.batch import join, take
from sloperisk.sampling.conditioning import Conditioning, condition
from sloperisk.sampling.errors import Linked
from sloperisk.sampling.plans import Adaptive
from sloperisk.sampling.seam import Progress, Step, part_count, sample_count, settings
from sloperisk.sampling.solving import BatchSolver
from sloperisk.sampling.stored import Batch, Batches, read_light
from sloperisk.sampling.subset import (
    CHAINS_PER_GENERATOR,
    MOST_LEVELS,
    Chains,
    Lineage,
    choose_seeds,
    grow_chains,
    ranking,
    weighted_samples,
)
from sloperisk.sampling.table import SampleTable
from sloperisk.study.model import Study

MB_PER_NORMAL = 30e-6  # with the copies that joining makes
USUAL_LEVELS = 4  # for estimating the cost of conditioning


def with_normals(batch: xr.Dataset, normals: Floats) -> xr.Dataset:
    """A chain's samples cannot be drawn again from the seed, so they are stored with their rank."""
    lowest = batch["safety_factor"].values.min(axis=1)
    return batch.assign(
        normals=(("sample", "dimension"), normals), rank=("sample", ranking(lowest, normals))
    )


def _level_probability(study: Study) -> float:
    return settings(study).level_probability or 0.0


def _level_table(study: Study, levels: Sequence[Batch]) -> SampleTable:
    light, stored = read_light(levels)
    data, count = join(light), sample_count(study)
    ranks = list(data["rank"].values.reshape(-1, count))
    kept, lineage = weighted_samples(ranks, _level_probability(study))
    order = np.concatenate([rows + level * count for level, rows in enumerate(kept)])
    data = data.isel(sample=order).assign(subset_level=("sample", lineage.level))
    seeds = (len(ranks) - 1) * round(count * _level_probability(study))  # not solved again
    data.attrs = {
        "unsolved_moves": sum(batch.attrs.get("unsolved_moves", 0) for batch in light),
        "soils_solved": len(ranks) * count - seeds,
    }
    error = Linked(lineage, lineage.weights)
    return SampleTable(study, data, lineage.weights, error, stored[order])


def _bins(coarse: SampleTable) -> Conditioning:
    sampling = settings(coarse.study)
    assert isinstance(coarse.error, Linked) and isinstance(coarse.error.design, Lineage)
    ranks, per_subset = coarse.data["rank"].values, sampling.refined_per_level or 0
    return condition(coarse.error.design, ranks, per_subset, sampling.seed)


def _conditioned_table(coarse: SampleTable, parts: Sequence[Batch]) -> SampleTable:
    """Part k of n solved bins k, k + n, and so on."""
    bins, (light, stored) = _bins(coarse), read_light(parts)
    order = np.argsort(np.arange(len(bins.chosen)) % len(parts), kind="stable").argsort()
    data = join(light).isel(sample=order)
    data = data.assign(subset_level=("sample", bins.subset), coarse_index=("sample", bins.chosen))
    data.attrs = coarse.data.attrs | {"soils_solved": coarse.soils_solved + len(bins.chosen)}
    error = bins.error(coarse.factors.min(axis=1), data["safety_factor"].values.min(axis=1))
    return SampleTable(coarse.study, data, bins.weights, error, stored[order], coarse)


class SubsetSimulation(Adaptive):
    name = "subset"
    keys = frozenset({"levels", "level_probability", "refined_per_level"})
    takes_coarse_mesh = True
    spread = 1.6
    most_levels = MOST_LEVELS

    def defaults(self, study: Study) -> Mapping[str, object]:
        conditioning = {"refined_per_level": 25} if study.stability.coarse_key else {}
        return {"samples": 1000, "level_probability": 0.1, **conditioning}

    def check_keys(self, study: Study) -> None:
        count, refined = sample_count(study), settings(study).refined_per_level or 0
        if refined and not study.stability.coarse_key:
            raise InputError(
                "sampling.refined_per_level",
                "needs a coarse mesh. Add `stability.coarse_elements` (`coarse_element_size` in "
                "3-D), or remove it.",
            )
        seeds = count * _level_probability(study)
        if seeds < 2 or abs(seeds - round(seeds)) > 1e-6 or count % round(seeds):
            raise InputError(
                "sampling.samples",
                "samples × level_probability must be a whole number, 2 or more, that divides "
                "samples. Try 500 and 0.1.",
            )
        if refined > round(seeds):
            raise InputError(
                "sampling.refined_per_level",
                f"the last subset holds {seeds:.0f}. Give at most that.",
            )

    def to_reach_further(self, study: Study) -> str:
        return "Raise `sampling.levels` to reach further."

    def described(self, study: Study) -> str:
        return f"subset simulation with {sample_count(study):,} samples a level"

    def steps(self, slope: Slope, batches_per_job: int) -> list[Step]:
        levels = self._level_steps(slope)
        sampling = settings(slope.study)
        if not sampling.refined_per_level:
            return levels
        solves = ((sampling.levels or USUAL_LEVELS) + 1) * sampling.refined_per_level
        seconds = solves * method_of(slope.study).cost(slope).sample_seconds
        parts = part_count(seconds)
        return levels + [
            Step(
                "refine",
                str(part),
                {"part": part, "parts": parts},
                seconds / parts,
                after=tuple(levels),
            )
            for part in range(parts)
        ]

    def _level_steps(self, slope: Slope) -> list[Step]:
        """Each level is grown in parts, of whole groups of chains."""
        study, coarse = slope.study, bool(slope.study.stability.coarse_key)
        count = sample_count(study)
        seconds = count * method_of(study).cost(slope, coarse).sample_seconds
        chains = round(count * _level_probability(study))
        groups = math.ceil(chains / CHAINS_PER_GENERATOR)
        size = CHAINS_PER_GENERATOR * math.ceil(groups / part_count(seconds))
        extra_mb = count * slope.soil.dimension * MB_PER_NORMAL
        steps: list[Step] = []
        for level in range(settings(study).levels or MOST_LEVELS):
            before = tuple(step for step in steps if step.arguments["level"] == level - 1)
            for first in range(0, chains, size):
                arguments = {"level": level, "first": first, "stop": min(first + size, chains)}
                part, share = f"{level}-{first}", seconds * size / chains
                steps.append(Step("subset_level", part, arguments, share, extra_mb, coarse, before))
        return steps

    def solve(
        self, step: Step, solver: BatchSolver, earlier: Batches, progress: Progress
    ) -> xr.Dataset:
        levels = earlier.get("subset_level", [])
        if step.rule == "refine":
            return self._solve_chosen(solver, levels, **step.arguments)
        return self._solve_level(solver, [read() for read in levels], **step.arguments)

    def _solve_level(
        self, solver: BatchSolver, before: list[xr.Dataset], level: int, first: int, stop: int
    ) -> xr.Dataset:
        """Chains `first` to `stop`. Once F = 1 is passed, a level is empty unless `levels` is given."""
        sampling, probability = settings(solver.slope.study), _level_probability(solver.slope.study)
        if level == 0:
            length = round(1 / probability)
            normals = self.draw(solver.slope, np.arange(first * length, stop * length))
            normals = normals.astype(np.float32)
            return with_normals(solver.solve(normals), normals)
        if "rank" not in before[0]:
            return xr.Dataset()
        previous = join(before)
        rows, threshold = choose_seeds(previous["rank"].values, probability)
        if threshold < 1 and sampling.levels is None:
            return xr.Dataset()
        rows = rows[first:stop]
        solved = [take(previous, rows)]

        def response(normals: Floats) -> Floats:
            solved.append(with_normals(solver.solve(normals), normals))
            return solved[-1]["safety_factor"].values.min(axis=1)

        lowest = solved[0]["safety_factor"].values.min(axis=1)
        seeds = Chains(solved[0]["normals"].values, lowest, rows)
        chains = grow_chains(response, seeds, threshold, probability, sampling.seed, level, first)
        lost = sum(int(batch["safety_factor"].isnull().sum()) for batch in solved[1:])
        return take(join(solved), chains.source).assign_attrs(
            threshold=threshold, unsolved_moves=lost
        )

    def _solve_chosen(
        self, solver: BatchSolver, levels: Sequence[Batch], part: int, parts: int
    ) -> xr.Dataset:
        """On the fine mesh, a share of the samples that stand for the coarse run's bins."""
        coarse = _level_table(solver.slope.study, levels)
        chosen = _bins(coarse).chosen[part::parts]
        if not len(chosen):
            return xr.Dataset()
        normals = self.normals(solver.slope, coarse, chosen)
        return with_normals(solver.solve(normals), normals.astype(np.float32))

    def table(self, slope: Slope, batches: Batches) -> SampleTable:
        table = _level_table(slope.study, batches["subset_level"])
        return _conditioned_table(table, batches["refine"]) if batches.get("refine") else table
