"""What a long record of rain costs, and many draws of conductivity."""

import time
from pathlib import Path

import numpy as np

from sloperisk.commands.benchmark.solvers import Rows
from sloperisk.commands.benchmark.whole_runs import whole_run
from sloperisk.stages.in_memory import solve_at_means
from sloperisk.stages.loading import checked
from sloperisk.study.reader import read_document

HOURS, REPEATS = 876, 10  # a tenth of a year
STARTS, STOPS = 0.03, 0.17  # the chances that rain does, in an hour
MEAN_INTENSITY = 1.5  # mm/h
DRAWS = 200


def _record(repeats: int) -> list[list[float]]:
    """Wet and dry hours from a seeded Markov chain, and then the same again."""
    random, wet, spells = np.random.default_rng(0), False, []
    for hour in range(HOURS):
        wet = random.random() < (1 - STOPS if wet else STARTS)
        spells.append((hour, hour + 1, wet * round(random.exponential(MEAN_INTENSITY), 1)))
    return [
        [start + HOURS * repeat, end + HOURS * repeat, intensity]
        for repeat in range(repeats)
        for start, end, intensity in spells
    ]


def rain_record(config: Path) -> Rows:
    """From the study file to the lowest F at mean values, with the times chosen."""
    path = config / "studies" / "rainfall.yaml"
    contents = read_document(path).contents | {"sampling": None}

    def seconds(record: list[list[float]]) -> float:
        water = contents["water"] | {"storms": {"record": {"series": record}}, "times": None}
        start = time.process_time()
        solve_at_means(checked(contents | {"water": water}, path), checked=False)
        return time.process_time() - start

    seconds([[0, 1, 1]])  # compiles
    tenth, year = seconds(_record(1)), seconds(record := _record(REPEATS))
    rain = np.array(record)[:, 2]
    yield (
        f"A year of hourly rain: {rain.sum():,.0f} mm in {np.count_nonzero(rain):,} wet hours",
        f"{year:.0f} s, {year / tenth:.1f} times a tenth of it",
    )


def conductivity_draws(config: Path) -> Rows:
    """The example's dam in steady flow, with a field of conductivity and a certain strength."""
    contents = read_document(config / "examples" / "earth_dam.yaml").contents
    fill, (reservoir, drain) = contents["materials"]["fill"], contents["water"]["boundaries"]
    fill |= {"cohesion": 5, "friction_angle": 27, "field": {"correlation_length": [15, 2]}}
    contents["water"] = {"boundaries": [reservoir | {"head": 10}, drain]}
    contents |= {"stability": {"solver": "cone"}, "sampling": {"water_levels": DRAWS}}
    run = whole_run(contents, cores=2, rule="seepage_draws")
    yield (
        f"{DRAWS} draws of a field of conductivity, from command to report on two cores",
        f"{run.seconds:.0f} s; the seepage takes {run.rule_seconds / DRAWS:.2f} s a draw",
    )
