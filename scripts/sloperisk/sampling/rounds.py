"""Sample in rounds, until the failure probability is as precise as the study asks.

The jobs are fixed before any runs. Each round reads the earlier ones, and solves as many more
samples as they show to be needed, up to its limit. Once there are enough, later rounds are empty.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.batch import join
from sloperisk.sampling.seam import Progress, Step, in_parts, settings
from sloperisk.sampling.solving import BatchSolver
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.level_cells import state_weights

FIRST_ROUND = 200  # samples: with fewer, their variance would be too rough to stop by
GROWTH = 4  # of the limit, from one round to the next
MARGIN = 1.15  # on the number that is needed, so that one more round is seldom called for
PART_SECONDS, PART_SOLVES, PART_MB = 20.0, 20_000, 20.0
FEWEST_PARTS, MOST_PARTS = 2, 16
REFINED_SCATTER = 1.25
SHORTFALL = 1.2  # times `precision`: a worse result gets a warning


def failing_share(table: SampleTable, limit: float = 1.0) -> Floats:
    """(sample,): the part of its headline with F below a limit, before levels are weighed."""
    if table.study.has_steady_draws:
        return (table.factors < limit) @ state_weights(table.study)
    return table.per_sample(table.factors < limit)


def _expected_cov(table: SampleTable) -> float:
    """Of the headline. Refinement adds failures, and under unequal weights it adds scatter too."""
    drop = method_of(table.study).usual_drop(table.study)
    if not drop or table.shifts is None:
        return table.error.cov(failing_share(table)) or 0.0
    return REFINED_SCATTER * (table.error.cov(failing_share(table, 1 + drop)) or 0.0)


def samples_needed(table: SampleTable, cov: float, limit: int) -> int:
    """In all, to bring a table with this coefficient of variation to the study's `precision`."""
    done, excess = len(table.weights), (cov / (settings(table.study).precision or math.inf)) ** 2
    return done if excess <= 1 else max(math.ceil(min(done * excess * MARGIN, limit)), done)


def round_steps(slope: Slope, most: int, after: tuple[Step, ...] = ()) -> list[Step]:
    """For up to `most` samples. Without a `precision`, one round solves them all."""
    study, limits = slope.study, [most]
    if settings(study).precision:
        count = math.ceil(math.log(max(most / FIRST_ROUND, 1), GROWTH))
        limits = [FIRST_ROUND * GROWTH**number for number in range(count)] + [most] * 2
    seconds = method_of(study).cost(slope).sample_seconds
    per_part = min(PART_SECONDS / seconds, PART_SOLVES / study.state_count)
    steps: list[Step] = []
    for number, limit in enumerate(limits):
        size = limit - (limits[number - 1] if number else 0)
        parts = int(
            np.clip(math.ceil((size or most / GROWTH) / per_part), FEWEST_PARTS, MOST_PARTS)
        )
        before, extra_mb = (*after, *steps), PART_MB * max(most / parts / per_part, 1)
        for part in range(parts):
            arguments = {"limit": limit, "part": part, "parts": parts}
            name, share = f"{number}-{part}", size * seconds / parts
            steps.append(Step("sampling_round", name, arguments, share, extra_mb, after=before))
    return steps


@dataclass(frozen=True)
class Round:
    """One part of a round: the arguments of its step."""

    limit: int
    part: int
    parts: int

    def samples(self, so_far: SampleTable | None) -> Ints:
        """The numbers of those that it solves."""
        if so_far is None:
            return in_parts(0, self.limit, self.part, self.parts)
        needed = samples_needed(so_far, _expected_cov(so_far), self.limit)
        return in_parts(len(so_far.weights), needed, self.part, self.parts)


def solve_samples(
    solver: BatchSolver, samples: Ints, draw: Callable[[Ints], Floats], progress: Progress
) -> xr.Dataset:
    """A batch, drawn a few samples at a time. It is empty if there are none."""
    batches = []
    for first in range(0, len(samples), solver.at_once):
        batches.append(solver.solve(draw(samples[first : first + solver.at_once])))
        progress(min((first + solver.at_once) / len(samples), 1))
    return join(batches) if batches else xr.Dataset()


def imprecision(table: SampleTable) -> list[str]:
    """A warning, if the table is less precise than the study asked."""
    sampling, cov = settings(table.study), table.error.cov(table.per_sample(table.failed))
    if not (sampling.precision and cov and SHORTFALL * sampling.precision < cov < math.inf):
        return []
    reached = f"The probability has a coefficient of variation of {cov:.2g}"
    short = f"{reached}, where `precision` asks for {sampling.precision:g}."
    if table.soils_solved >= (sampling.samples or 0):
        needed = table.soils_solved * (cov / sampling.precision) ** 2
        return [f"{short} `samples` stopped it. About {float(f'{needed:.2g}'):,.0f} would do."]
    mend = "Ask for a smaller one, or raise `stability.refined_samples`."
    return [f"{short} Refinement moved it after sampling had stopped. {mend}"]
