"""Numbers and settings in words."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.samplers import sampler_of
from sloperisk.store.files import read_json
from sloperisk.study.model import Study
from sloperisk.study.units import SYSTEMS
from sloperisk.study.values import Distribution

SMALLEST_PERCENTAGE = 1e-4  # a probability below this is written as a power of ten
NEGLIGIBLE = 1e-4  # of the upper end of an interval: a lower end below this is written as 0
NOTABLE_SUCTION = 1.03  # F with the strength of suction, over F without. Less may be the mesh.
UNSEEN_SLIDE = (
    "The upper limit of a risk allows for one slide of all the soil, which the samples may have "
    "missed. So it is high where failures are few."
)


def number(value: float | None, digits: int = 3) -> str:
    """To some significant figures, and whole where it is large."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    value = float(f"{value:.12g}")  # so that one sum, taken in two orders, rounds one way
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".removesuffix(".") if value else "0"


def coordinate(value: float) -> str:
    """To a hundredth of the unit of length, however far the origin is."""
    return f"{round(value, 2) + 0:.12g}"


def place(point: Iterable[float]) -> str:
    return "(" + ",\N{NO-BREAK SPACE}".join(coordinate(float(one)) for one in point) + ")"


def hours(value: float) -> str:
    return f"{value:.4g} h" if value < 1000 else f"{value:,.0f} h"


def percent(share: float) -> str:
    """A part of a whole."""
    return "under 1 %" if 0 < share < 0.005 else f"{100 * share:.0f} %"


def listed(words: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def factor(value: float | None) -> str:
    return f"{value:.3f}" if value is not None and math.isfinite(value) else number(value)


def chance(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    if value >= SMALLEST_PERCENTAGE or value == 0:
        return f"{number(100 * value)} %"
    return f"{value:.1e}"


def chances(low: float, high: float, estimate: float | None = None) -> str:
    """A range, with both ends written alike, and like the estimate that it is round."""
    low = 0.0 if low < NEGLIGIBLE * high else low
    if 0 < (estimate or low) < SMALLEST_PERCENTAGE:
        return f"{low:.1e} to {high:.1e}" if low else f"0 to {high:.1e}"
    if 0 < low < SMALLEST_PERCENTAGE:
        return f"{np.format_float_positional(100 * low, 2, fractional=False)} % to {chance(high)}"
    return f"{chance(low)} to {chance(high)}"


def with_interval(probability: float | None, low: float, high: float) -> str:
    return f"{chance(probability)} (95 % interval {chances(low, high, probability)})"


def quantity(value: float | Distribution) -> str:
    if not isinstance(value, Distribution):
        return f"{value:g}"
    mean, std = value.moments
    notes = [value.distribution.replace("_", " ")]
    for name, end in (("min", value.min), ("max", value.max)):
        if end is not None:
            notes.append(f"{name} {end:g}")
    return f"{mean:g} ± {std:.3g} ({', '.join(notes)})"


def failure_probability(summary: dict[str, Any]) -> str:
    low, high = summary["failure_probability_interval"]
    if summary["failure_probability"] == 0:
        return f"below {chance(high)} (no failures, 95 % confidence)"
    return with_interval(summary["failure_probability"], low, high)


def suction_account(summary: dict[str, Any]) -> Iterator[str]:
    """Suction is easily lost and hard to measure, so a reader must know if F rests on it."""
    given, bare = summary["safety_factor"], summary.get("safety_factor_without_suction")
    if bare is not None and (given is None or given > NOTABLE_SUCTION * bare):
        yield (
            f"Suction adds strength: without it, F at mean values would be about {bare:.2f}. "
            "`suction_strength: false` leaves it out."
        )


def headline(summary: dict[str, Any]) -> str:
    """The main results and the warnings, as lines for the terminal."""
    lines = [f"F = {factor(summary['safety_factor'])} at mean values"]
    if "safety_factor_bounds" in summary:
        lines[0] += f" (lower bound {factor(summary['safety_factor_bounds'][0])})"
    if "samples" in summary:
        units = SYSTEMS[summary["units"]]
        lines[0] += f"; failure probability {failure_probability(summary)}"
        unit = units.volume if "sliding_volume" in summary else units.area
        if summary["risk"]:
            lines[0] += f"; risk {number(summary['risk'])} {unit}"
    if "annual_failure_probability" in summary:
        low, high = summary["annual_failure_probability_interval"]
        annual = with_interval(summary["annual_failure_probability"], low, high)
        lines.append(f"annual failure probability {annual}")
    if bounds := summary.get("failure_probability_bounds"):
        lines.append(f"the bounds put the failure probability from {chances(*bounds)}")
    lines += suction_account(summary)
    return "\n  ".join(lines + [f"warning: {warning}" for warning in summary["warnings"]])


def answer(folder: Path) -> str:
    """The headline of a finished study, and the path of its report."""
    return f"{headline(read_json(folder / 'summary.json'))}\n  {(folder / 'report.html').resolve()}"


def described(study: Study) -> str:
    """How the study is solved."""
    sampling = sampler_of(study).described(study) if study.sampling else "mean values only"
    text = f"{method_of(study).described(study)}; {sampling}"
    if study.state_count == 1:
        return text
    states = "water levels" if study.has_random_level else "draws of conductivity"
    if study.storm_names:
        states = "storm states" if study.water and study.water.storms else "states over time"
    return f"{text}, each in {study.state_count} {states}"


def water_account(study: Study) -> Iterator[str]:
    """How drawdown and steady rain were taken."""
    if study.water and (fall := study.water.drawdown):
        yield f"The open water falls at once to y = {fall.to:g}, with B̄ = {fall.b_bar:g}."
    if study.water and (rain := study.water.steady_rain):
        yield f"A steady rain of {rain:g} {study.system.rain} falls, except during any storm."


def load_account(slope: Slope) -> Iterator[str]:
    """How the earthquake, the crack, random loads, line loads and bars' heads were taken."""
    study, units = slope.study, slope.study.system
    if study.seismic.kh:
        yield f"A horizontal acceleration of {quantity(study.seismic.kh)} g acts out of the slope."
    if kv := study.seismic.kv:
        yield f"A vertical acceleration of {abs(kv):g} g acts {'downward' if kv > 0 else 'upward'}."
    if crack := study.tension_crack:
        water = (
            f"holds {crack.water_depth:g} {units.length} of water"
            if crack.water_depth
            else "is dry"
        )
        yield f"A tension crack is up to {crack.depth:g} {units.length} deep, and {water}."
    for index, load in enumerate(study.loads):
        if isinstance(load.pressure, Distribution):
            yield f"The pressure of loads[{index}] is {quantity(load.pressure)} {units.pressure}."
    for index, (line, spread) in enumerate(zip(study.line_loads, slope.line_spreads, strict=True)):
        force, width = f"({line.force[0]:g}, {line.force[1]:g})", spread.end - spread.start
        yield (
            f"line_loads[{index}], of {force} {units.force}/{units.length}, is spread over "
            f"{width:.3g} {units.length} of ground."
        )
    if slope.bars.plates:
        yield (
            "In the upper and lower bounds, which also check slices, each head on the ground bears "
            "on it through the plate that is drawn. A bar with `head: 0` has none."
        )


def action_account(slope: Slope) -> list[str]:
    return [*water_account(slope.study), *load_account(slope)]


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"
