"""One page that sets several studies side by side, and holds the others against the first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from sloperisk import __version__
from sloperisk.report import maps
from sloperisk.report.answers import probability_label, sentence
from sloperisk.report.differences import differences
from sloperisk.report.findings import Findings, Listing
from sloperisk.report.layout import png
from sloperisk.report.markup import render
from sloperisk.report.place_chapters import draw_probability, probability_map
from sloperisk.report.style import BLUE, charts, colour_bar, section_panels, short, styled
from sloperisk.report.waters import draw_water
from sloperisk.report.wording import (
    UNSEEN_SLIDE,
    chance,
    chances,
    described,
    factor,
    listed,
    number,
)
from sloperisk.report.works import draw_bars
from sloperisk.store.files import write_text
from sloperisk.study.model import Study

WIDE_RANGE = 30  # a ratio of probabilities that calls for a logarithmic scale
LOG_REACH = 30  # such a scale starts this many times below the least of the maps' peaks
ANNUAL = "annual_failure_probability"
MAP_WIDTH = 6.5  # inches


@dataclass(frozen=True)
class Estimate:
    """A study's headline probability."""

    value: float
    low: float
    high: float
    occasion: str  # probabilities can be compared only if this is the same

    @classmethod
    def of(cls, found: Findings) -> "Estimate | None":
        summary = found.summary
        key = ANNUAL if ANNUAL in summary else "failure_probability"
        if summary.get(key) is None:
            return None
        occasion = "given the storm" if "worst_storm" in summary else ""
        low, high = summary[f"{key}_interval"]
        return cls(summary[key], low, high, "in a year" if key == ANNUAL else occasion)

    def __str__(self) -> str:
        text = chance(self.value) if self.value else f"below {chance(self.high)}"
        return f"{text} {self.occasion}".strip()


def _risk(found: Findings, first: Findings) -> str:
    """In the study's own unit, and in the first study's if that is another."""
    summary = found.summary
    if summary.get("risk") is None:
        return ""
    low, high = summary["risk_interval"]
    own, other = found.slope.study, first.slope.study
    if not (value := summary["risk"]):
        return "no failure seen"
    text = f"{number(value)} {found.size_unit} ({number(low)} to {number(high)})"
    if own.units != other.units:
        power, unit = (3, other.system.volume) if own.length else (2, other.system.area)
        text += f", or {number(value * (own.system.metres / other.system.metres) ** power)} {unit}"
    return f"{text}, given the storm" if "worst_storm" in summary else text


def _against(found: Findings, first: Findings) -> str:
    change = round(found.safety_factor, 3) - round(first.safety_factor, 3)
    parts = [f"F {change:+.3f}"] if math.isfinite(change) else []
    own, other = Estimate.of(found), Estimate.of(first)
    if own and other and own.occasion != other.occasion:
        parts.append("the probabilities are of different events")
    elif own and other:
        if own.value and other.value:
            parts.append(f"probability × {number(own.value / other.value, 2)}")
        if own.low <= other.high and other.low <= own.high:
            parts.append("the intervals overlap")
        else:
            parts.append(f"the interval is wholly {'lower' if own.high < other.low else 'higher'}")
    return "; ".join(parts)


def _headlines(studies: dict[str, Findings]) -> Listing:
    (first_name, first), rows = next(iter(studies.items())), []
    for name, found in studies.items():
        estimate = Estimate.of(found)
        rows.append(
            [
                name,
                factor(found.safety_factor),
                str(estimate or ("unknown" if "samples" in found.summary else "not sampled")),
                chances(estimate.low, estimate.high, estimate.value) if estimate else "",
                _risk(found, first),
                _against(found, first) if found is not first else "",
                str(len(found.summary["warnings"])),
            ]
        )
    headings = ["Study", "F at mean values", "Failure probability", "95 % interval"]
    headings += ["Risk, with its interval", f"Against {short(first_name)}", "Warnings"]
    caption = "The headline numbers."
    if any(one.has_map for one in studies.values()):
        caption += f" {UNSEEN_SLIDE}"
    return Listing(headings, rows, caption).without_blanks()


def _intervals(studies: dict[str, Findings]) -> Figure | None:
    estimates = {name: one for name, found in studies.items() if (one := Estimate.of(found))}
    if len(estimates) < 2:
        return None
    figure, (axis,) = charts(1, height=0.7 + 0.32 * len(estimates))
    ends = [100 * end for one in estimates.values() for end in (one.value, one.high) if end]
    if ends and max(ends) > WIDE_RANGE * min(ends):
        least = min(100 * one.low or min(ends) for one in estimates.values())
        axis.set(xscale="log", xlim=(least / 2, min(1.5 * max(ends), 110)))
    for row, one in enumerate(estimates.values()):
        axis.hlines(row, 100 * one.low, 100 * one.high, color=BLUE, alpha=0.35, linewidth=7)
        axis.plot(100 * one.value or np.nan, row, "o", color=BLUE)
    if axis.get_xscale() == "linear":
        axis.set_xlim(left=0)
    labels = [f"{short(name)} {one.occasion}".rstrip() for name, one in estimates.items()]
    axis.set_yticks(range(len(labels)), labels)
    axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set(ylim=(len(labels) - 0.5, -0.5), xlabel="Failure probability, %")
    return figure


def common_scale(studies: list[Findings]) -> Normalize:
    """In per cent. It is logarithmic where a linear one would leave a safer study's map blank."""
    peaks = [100 * float(np.nanmax(probability_map(one))) for one in studies if one.has_map]
    peaks = [peak for peak in peaks if peak > 0] or [100.0]
    if max(peaks) > WIDE_RANGE * min(peaks):
        return LogNorm(min(peaks) / LOG_REACH, max(peaks))
    return Normalize(0, max(peaks))


def _map(found: Findings, scale: Normalize) -> tuple[Figure, str]:
    figure, (axis,) = section_panels(found.slope, width=MAP_WIDTH)
    if found.has_map:
        colours = draw_probability(axis, found)
        colours.set(array=np.maximum(colours.get_array(), scale.vmin or 0), norm=scale)
        colour_bar(axis, colours, "%", format=FuncFormatter(lambda value, _: f"{value:g}"))
        caption = f"{probability_label(found)}, at each point."
    else:
        sliding = found.sources.means["sliding_mass"].values[found.governing]
        maps.draw_elements(axis, found.mesh, maps.MASS_SHADE * sliding, 1.0).set_cmap("Greys")
        why = "No sample failed" if "samples" in found.summary else "Nothing was sampled"
        caption = f"{why}. The soil that would slide at mean values is grey."
    draw_bars(axis, found.slope)
    draw_water(axis, found.slope)
    if found.slope.study.length:
        caption += " The section shows the greatest value along the slope."
    return figure, caption


def _cards(studies: dict[str, Findings], scale: Normalize) -> Iterator[dict[str, object]]:
    for name, found in studies.items():
        figure, caption = _map(found, scale)
        yield {
            "name": name,
            "title": found.slope.study.title,
            "link": f"./{quote(name, errors='surrogateescape')}/report.html",
            "method": described(found.slope.study),
            "sentence": sentence(found),
            "image": png(figure),
            "caption": caption,
            "warnings": found.summary["warnings"],
        }


def _units(studies: list[Study]) -> str:
    """The caption of the inputs that differ."""
    if len({study.units for study in studies}) > 1:
        return (
            "The inputs that differ. Each is in its own study's units, so equal numbers need not "
            "be equal inputs."
        )
    units = studies[0].system
    names = [units.length, units.force, units.pressure, units.unit_weight]
    names += [units.conductivity, units.rain]
    return f"The inputs that differ, as in a study file: in {', '.join(names)}, hours and degrees."


def write_comparison(studies: dict[str, Findings], page: Path) -> None:
    """`studies` is keyed by the names of their folders, which lie beside the page."""
    scale, given = (
        common_scale(list(studies.values())),
        [one.slope.study for one in studies.values()],
    )
    with styled():
        intervals = _intervals(studies)
        html = render(
            "comparison.html.jinja",
            title=f"Comparison of {listed(list(map(short, studies)))}",
            version=__version__,
            scripts=[],
            headlines=_headlines(studies),
            intervals=intervals and png(intervals),
            cards=list(_cards(studies, scale)),
            is_logarithmic=isinstance(scale, LogNorm),
            differences=Listing(["Key", *studies], differences(given), _units(given)),
        )
    write_text(page, html)
