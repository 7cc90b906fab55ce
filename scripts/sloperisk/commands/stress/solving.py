"""Solve one section by every method, with default settings, as `sloperisk solve` would."""

import math
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sloperisk.risk.sources import Sources
from sloperisk.risk.summary import summarise
from sloperisk.stages.in_memory import Done, seepage_of, solve_at_means
from sloperisk.stages.loading import checked

SETTINGS: dict[str, dict[str, str]] = {
    "cone": {"solver": "cone"},
    "glop": {"solver": "glop"},
    "lower": {"method": "bounds"},
    "bishop": {"method": "bishop"},
    "spencer": {"method": "spencer"},
    "general": {"method": "spencer", "surfaces": "general"},
}
PLAIN: dict[str, Any] = {
    "materials": {"soil": {"unit_weight": 20, "cohesion": 10, "friction_angle": 25}},
    "regions": [
        {"material": "soil", "polygon": [[0, 0], [40, 0], [40, 5], [25, 5], [10, 15], [0, 15]]}
    ],
}


@dataclass(frozen=True)
class Answer:
    """What one method says of one section."""

    low: float = math.nan  # F, or the lower bound of `method: bounds`
    high: float = math.nan  # F again, or its upper bound
    seconds: float = 0.0  # of CPU, without the seepage, which all methods share
    warnings: list[str] = field(default_factory=list)
    crash: str = ""


def _answer(sources: Sources, seconds: float) -> Answer:
    summary = summarise(sources)[1]
    low, high = summary.get("safety_factor_bounds", [summary["safety_factor"]] * 2)
    return Answer(low, high, seconds, summary["warnings"])


def solve_section(contents: dict[str, Any], methods: list[str]) -> dict[str, Answer]:
    """`contents` are a study file's. The methods of slices share their check by the upper bound."""
    answers, done = {}, Done()
    for name in methods:
        try:
            slope = checked(contents | {"stability": SETTINGS[name]}, Path("section.yaml"))
            done = Done(done.seepage or seepage_of(slope.study), done.upper_bound)
            start = time.process_time()
            sources = solve_at_means(slope, done=done)
            answers[name] = _answer(sources, time.process_time() - start)
            done = Done(done.seepage, done.upper_bound or sources.upper_bound)
        except Exception as error:  # a crash is a finding, and the other methods must still run
            answers[name] = Answer(crash=f"{type(error).__name__}: {error}")
    return answers


def warm_up() -> None:
    """Load the solvers and their compiled kernels, so that no section's time includes that."""
    small = {"elements": 30}
    for settings in (SETTINGS["cone"] | small, SETTINGS["glop"] | small):
        solve_at_means(checked(PLAIN | {"stability": settings}, Path("section.yaml")))
