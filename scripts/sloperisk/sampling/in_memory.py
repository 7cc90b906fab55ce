"""Take a sampler through its steps in one process, without files."""

from collections.abc import Callable, Iterable

import xarray as xr

from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.seam import Step
from sloperisk.sampling.solving import BatchSolver
from sloperisk.sampling.stored import Batch, Batches
from sloperisk.sampling.table import SampleTable

BATCHES_PER_STEP = 1000


def held(batch: xr.Dataset) -> Batch:
    return lambda without=(): batch.drop_vars(without, errors="ignore")


def take_steps(slope: Slope, solver_for: Callable[[Step], BatchSolver]) -> Batches:
    """What all the sampler's steps leave."""
    sampler, done = sampler_of(slope.study), dict[tuple[str, str], Batch]()

    def left_by(steps: Iterable[Step]) -> Batches:
        batches: dict[str, list[Batch]] = {}
        for step in steps:
            batches.setdefault(step.rule, []).append(done[step.rule, step.part])
        return batches

    steps = sampler.steps(slope, BATCHES_PER_STEP)
    for step in steps:
        batch = sampler.solve(step, solver_for(step), left_by(step.after), lambda _: None)
        done[step.rule, step.part] = held(batch)
    return left_by(steps)


def sample(slope: Slope, solver_for: Callable[[Step], BatchSolver]) -> SampleTable:
    """The table of the shared mesh, as the workflow would make it."""
    return sampler_of(slope.study).table(slope, take_steps(slope, solver_for))
