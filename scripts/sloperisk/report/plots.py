"""The report's main figures one at a time, for `sloperisk solve` and for notebooks."""

from collections.abc import Callable

from matplotlib.figure import Figure

from sloperisk.errors import InputError
from sloperisk.report import (
    driver_chapters,
    maps,
    place_chapters,
    risk_chapters,
    site_chapters,
    slope_chapters,
)
from sloperisk.report.findings import Chapter, Findings, Picture
from sloperisk.study.choices import choose


def _first_picture(chapter: Chapter) -> Figure | None:
    return next((block.figure for block in chapter.blocks if isinstance(block, Picture)), None)


def _map(name: str) -> Callable[[Findings], Figure | None]:
    return lambda found: place_chapters.failure_map(found, name) if found.sources.table else None


def _given(key: str, draw: Callable[[Findings], Figure]) -> Callable[[Findings], Figure | None]:
    return lambda found: draw(found) if key in found.summary else None


PLOTS: dict[str, Callable[[Findings], Figure | None]] = {
    "failure_probability": _map("failure_probability"),
    "risk": _map("risk"),
    "safety_factor": lambda found: _first_picture(risk_chapters.distribution(found)),
    "modes": lambda found: _first_picture(place_chapters.modes(found)),
    "importance": _given("importance", driver_chapters.importance_figure),
    "sensitivity": _given("importance", driver_chapters.sensitivity_figure),
    "boring_value": _given("best_boring", driver_chapters.boring_figure),
    "observations": lambda found: _first_picture(site_chapters.site_data(found)),
    "mechanism": lambda found: _first_picture(slope_chapters.mechanism(found)),
    "section": lambda found: maps.section_figure(found.slope),
}


def plot(found: Findings, name: str) -> Figure:
    figure = choose("plot", name, PLOTS)(found)
    if figure is None:
        raise InputError("plot", f"`{name}` needs results that this study lacks. Try `mechanism`.")
    return figure
