"""`method: importance`: draw where the gradients say that failure is, and weigh exactly.

Three rounds of pilots place a mixture. They are then set aside, and the estimate comes from
independent samples of the last mixture, so it has no bias however poorly that is placed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.errors import InputError
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.batch import join
from sloperisk.sampling.errors import Weighted
from sloperisk.sampling.mixture import Mixture, Pilots, aim
from sloperisk.sampling.plans import Adaptive
from sloperisk.sampling.rounds import Round, failing_share, imprecision, round_steps, solve_samples
from sloperisk.sampling.scouting import exploring, margin_weights, margins, solve_pilots
from sloperisk.sampling.seam import (
    TOP_UP,
    Progress,
    Step,
    in_parts,
    part_count,
    sample_count,
    settings,
)
from sloperisk.sampling.solving import BatchSolver
from sloperisk.sampling.stored import Batch, Batches, read_light
from sloperisk.sampling.table import SampleTable
from sloperisk.soil.streams import Stream, generator, monte_carlo
from sloperisk.study.model import Study

PILOT_RULE = "sampling_pilots"
# After each round of pilots: the part of the next mixture that goes evenly to all modes.
EVENLY = (0.7, 0.5, 0.25)
MOST_PILOTS, PILOT_SHARE = 100, 0.1  # in one round: in all, and of `samples`
FEWEST_SAMPLES, SAMPLES, MOST_FOR_PRECISION = 100, 1000, 5000
GRADIENT_SECONDS = 0.01
MB_PER_NORMAL = 60e-6  # of a pilot, with its gradient and their copies
NEGLIGIBLE = 1e-12
HEAVIEST_SHARE, FEWEST_EFFECTIVE = 0.2, 10  # past these, the weights are not to be trusted


def pilots_per_round(study: Study) -> int:
    return min(int(PILOT_SHARE * sample_count(study)), MOST_PILOTS)


def effective_failures(table: SampleTable) -> tuple[float, float]:
    """How many failures of equal weight would say as much, and the largest one's share."""
    parts = table.weights * table.per_sample(table.failed)
    if not parts.any():
        return 0.0, 0.0
    shares = parts / parts.sum()
    return 1 / float(shares @ shares), float(shares.max())


def _summing_to_one(weights: Floats) -> Floats:
    """Scale each by exp(λ × itself). The heavy ones take up the error, and the tail is unmoved."""
    from scipy.optimize import brentq

    relative = weights / weights.max()
    reach = -np.log(weights.max() / len(weights))
    if np.sum(weights * np.exp(-reach * relative)) >= 1:
        return weights / weights.sum()
    power = brentq(lambda power: np.sum(weights * np.exp(power * relative)) - 1, -reach, reach)
    scaled = weights * np.exp(power * relative)
    return scaled / scaled.sum()


def _mixture_after(study: Study, parts: Sequence[Batch]) -> Mixture:
    """From the pilots of the last two rounds. The first round's are too far from F = 1 to last."""
    data = xr.concat([part() for part in parts], "pilot", data_vars="all")
    number = int(data["round"].max())
    data = data.isel(pilot=data["round"].values >= number - 1)
    pilots = Pilots(
        data["pilot_normals"].values.astype(float),
        data["pilot_gradient"].values.astype(float),
        margins(study, data["pilot_safety_factor"].values),
        data["pilot_weight"].values,
    )
    return aim(pilots, margin_weights(study), EVENLY[number])


class ImportanceSampling(Adaptive):
    name = "importance"
    keys = frozenset({"precision"})
    needs_gradient = tops_up = True
    spread = 2.0

    def defaults(self, study: Study) -> Mapping[str, object]:
        return {"samples": MOST_FOR_PRECISION if settings(study).precision else SAMPLES}

    def check_keys(self, study: Study) -> None:
        if sample_count(study) < FEWEST_SAMPLES:
            mend = f"Give {FEWEST_SAMPLES} or more."
            raise InputError("sampling.samples", f"leaves too few for the pilots. {mend}")

    def described(self, study: Study) -> str:
        count = f"{sample_count(study):,} samples"
        if precision := settings(study).precision:
            return f"importance sampling to a precision of {precision:g}, with at most {count}"
        return f"importance sampling with {count}"

    def to_reach_further(self, study: Study) -> str:
        return "The pilots found no way to fail, as where `min` and `max` keep the soil strong."

    def steps(self, slope: Slope, batches_per_job: int) -> list[Step]:
        study, count = slope.study, pilots_per_round(slope.study)
        seconds = count * (method_of(study).cost(slope).sample_seconds + GRADIENT_SECONDS)
        parts, extra_mb = (
            max(part_count(seconds), 2),
            2 * count * slope.soil.dimension * MB_PER_NORMAL,
        )
        steps: list[Step] = []
        for number in range(len(EVENLY)):
            before = tuple(steps[-2 * parts :])
            for part in range(parts):
                arguments, name = (
                    {"number": number, "part": part, "parts": parts},
                    f"{number}-{part}",
                )
                steps.append(
                    Step(PILOT_RULE, name, arguments, seconds / parts, extra_mb, after=before)
                )
        mixture = Step(PILOT_RULE, "mixture", {}, 0.0, extra_mb, after=tuple(steps[-2 * parts :]))
        most = sample_count(study) - len(EVENLY) * count
        return [*steps, mixture, *round_steps(slope, most, (mixture,))]

    def _drawn(
        self, slope: Slope, mixture: Mixture, samples: Ints, stream: Stream = Stream.SAMPLES
    ) -> tuple[Floats, Ints]:
        """The normals of some numbered samples, and the component that each came from."""
        seed = settings(slope.study).seed
        components = mixture.components(samples, generator(seed, Stream.COMPONENTS).random())
        normals = monte_carlo(seed, samples, slope.soil.dimension, stream)
        return normals + mixture.centres[components], components

    def _solve_pilots(
        self, solver: BatchSolver, before: Sequence[Batch], number: int, part: int, parts: int
    ) -> xr.Dataset:
        slope, study = solver.slope, solver.slope.study
        count, seed = pilots_per_round(study), settings(study).seed
        pilots = in_parts(number * count, (number + 1) * count, part, parts)
        if number:
            mixture = _mixture_after(study, before)
            normals = self._drawn(slope, mixture, pilots, Stream.SCOUTS)[0]
            weights = mixture.weights(normals)
        else:
            plain = monte_carlo(seed, pilots, slope.soil.dimension, Stream.SCOUTS)
            normals, weights = exploring(slope.soil, plain, pilots, count), np.zeros(len(pilots))
        shape = (count, study.state_count)
        draws = generator(seed, Stream.COMPONENTS, number).gumbel(size=shape)[pilots % count]
        data = solve_pilots(solver, pilots, normals, draws)
        return data.assign(pilot_weight=("pilot", weights), round=("pilot", pilots // count))

    def solve(
        self, step: Step, solver: BatchSolver, earlier: Batches, progress: Progress
    ) -> xr.Dataset:
        slope, before = solver.slope, earlier.get(PILOT_RULE, [])
        if step.rule == PILOT_RULE and step.arguments:
            return self._solve_pilots(solver, before, **step.arguments)
        if step.rule == PILOT_RULE:
            return _mixture_after(slope.study, before).to_dataset()
        mixture = Mixture.from_dataset(before[-1]())
        ratios: list[float] = []
        components: list[int] = []

        def draw(samples: Ints) -> Floats:
            normals, own = self._drawn(slope, mixture, samples)
            ratios.extend(mixture.weights(normals))
            components.extend(own)
            return normals

        if step.rule == TOP_UP:
            samples = in_parts(**step.arguments)
        else:
            so_far = self.table(slope, earlier) if "sampling_round" in earlier else None
            samples = Round(**step.arguments).samples(so_far)
        batch = solve_samples(solver, samples, draw, progress)
        if not ratios:
            return batch
        return batch.assign(
            likelihood_ratio=("sample", ratios, {"units": "1"}),
            component=("sample", np.array(components, dtype=np.int8)),
        )

    def table(self, slope: Slope, batches: Batches) -> SampleTable:
        study = slope.study
        light, stored = read_light([*batches["sampling_round"], *batches.get(TOP_UP, [])])
        data, count = join(light), len(stored.rows)
        data.attrs = {"soils_solved": count + len(EVENLY) * pilots_per_round(study)}
        weights = _summing_to_one(data["likelihood_ratio"].values / count)
        shifts = Mixture.from_dataset(batches[PILOT_RULE][-1]()).centres
        table = SampleTable(
            study, data, weights, Weighted(weights, 0 * weights), stored, shifts=shifts
        )
        return replace(table, error=Weighted(weights, failing_share(table)))

    def normals(self, slope: Slope, table: SampleTable, rows: Ints) -> Floats:
        assert table.shifts is not None
        return self.draw(slope, rows) + table.shifts[table.data["component"].values[rows]]

    def doubts(self, table: SampleTable) -> list[str]:
        effective, heaviest = effective_failures(table)
        if 0 < table.weights @ table.per_sample(table.failed) < NEGLIGIBLE:
            return [
                f"A probability below {NEGLIGIBLE:g} rests on tails that no data support. Read it "
                "as negligible beside whatever the study leaves out."
            ]
        if not effective or (heaviest < HEAVIEST_SHARE and effective > FEWEST_EFFECTIVE):
            return imprecision(table)
        precise = settings(table.study).precision
        more = "Ask for a smaller `precision`" if precise else "Raise `samples`"
        return [
            f"The weights of importance sampling cannot be trusted: one sample carries "
            f"{heaviest:.0%} of the failure probability, and all are worth {effective:.0f} equal "
            "ones. The pilots may have missed a way to fail, so the truth may be above the "
            f"interval. {more}, raise `stability.elements`, or compare with `method: subset`."
        ]

    def limits(self, study: Study) -> list[str]:
        return [
            "Importance sampling draws mostly weak soils, and weighs them. So the mean and the "
            "spread of the safety factor are rough. A way to fail that no pilot showed is missed."
        ]
