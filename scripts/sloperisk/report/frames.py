"""The states that the live map steps through, and what it says and draws in each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import contourpy
import numpy as np
import shapely
from matplotlib.scale import SymmetricalLogTransform

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.report import maps
from sloperisk.report.cells import Line, lines
from sloperisk.report.findings import Findings
from sloperisk.report.time_panels import linear_until
from sloperisk.report.waters import open_depth
from sloperisk.report.wording import chance, factor, hours, number, with_interval
from sloperisk.seepage.groundwater import Groundwater

FEWEST_TIMES = 12  # that a run keeps when there are too many states; then draws are left out
GROUND_POINTS, TABLE_PIXELS = 200, (160, 60)  # at which open water and the water table are found
SOAKED_DEPTH = 0.01  # of the slope's height: a water table that is no deeper is drawn on the ground


def _spread(count: int, most: int, keep: int) -> Ints:
    """At most `most` positions out of `count`, evenly spaced, and `keep` among them."""
    chosen = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    chosen[np.abs(chosen - keep).argmin()] = keep
    return chosen


def _stretches(is_in: Bools) -> list[slice]:
    """Each run of points that are in, with the point before it and the one after."""
    ends = np.flatnonzero(np.diff(is_in, prepend=False, append=False))
    return [slice(max(start - 1, 0), end + 1) for start, end in ends.reshape(-1, 2)]


@dataclass(frozen=True)
class Run:
    """The states along the slider: the levels, the draws, or the times of one storm and draw."""

    name: str
    states: Ints


def _danger(found: Findings) -> Floats:
    """(state,): greatest in the state that must not be left out."""
    if found.has_map:
        return np.nan_to_num(found.results["failure_probability"].values)
    return -np.nan_to_num(found.results["safety_factor_at_means"].values, nan=np.inf)


def _runs(found: Findings, most: int) -> Iterator[Run]:
    study, danger = found.slope.study, _danger(found)
    if study.state_count == 1:
        return
    if not study.storm_names:
        name, order = "One draw at a time", np.arange(study.state_count)
        if study.has_random_level:
            name, order = "One level at a time", found.results["water_level"].values.argsort()
        yield Run(name, order[_spread(len(order), most, int(danger[order].argmax()))])
        return
    storms, draws, times = study.state_shape
    most_times = min(times, max(most // (storms * draws), min(FEWEST_TIMES, most // storms), 2))
    most_draws = max(most // (storms * most_times), 1)
    states = np.arange(study.state_count).reshape(study.state_shape)
    for name, own in zip(study.storm_names, states, strict=True):
        name = name if study.water and study.water.storms else "Over time"
        for draw in _spread(draws, most_draws, int(danger[own].max(axis=1).argmax())):
            label = f"{name}, draw {draw} of the conductivity" if study.level_draws else name
            kept = _spread(times, most_times, int(danger[own[draw]].argmax()))
            yield Run(label, own[draw, kept])


def time_axis(hours: Floats) -> tuple[Floats, list[tuple[float, str]]]:
    """Where each time lies along the curve, and the ticks if that is not simply at its hour."""
    if not (early := linear_until(hours)):
        return hours, []
    scale = SymmetricalLogTransform(10, early, 1)
    ticks = np.append(0, early * 10 ** np.arange(np.log10(hours.max() / early) + 1e-9))
    labels = [f"{one:,.10g}" for one in ticks]
    return scale.transform(hours), list(zip(scale.transform(ticks).tolist(), labels, strict=True))


@dataclass(frozen=True)
class Frames:
    """Frame 0 is the study as a whole. The states of the runs follow."""

    found: Findings
    runs: list[Run]

    @classmethod
    def of(cls, found: Findings, most: int) -> Self:
        return cls(found, list(_runs(found, most)))

    @cached_property
    def states(self) -> Ints:
        return np.array([state for run in self.runs for state in run.states], dtype=int)

    @cached_property
    def cases(self) -> Ints:
        """(frame,): along `case` of the means, and the states of the water."""
        return np.append(self.found.governing, self.states)

    @cached_property
    def water(self) -> Groundwater:
        return self.found.water[self.cases]

    def slider(self) -> dict[str, Any]:
        """The runs, each with its frames and its curve, and the one to start in."""
        found, results, study = self.found, self.found.results, self.found.slope.study
        label = "Draw of the conductivity"
        along: Floats = np.arange(float(study.state_count))
        whole, ticks = "All draws together", list[tuple[float, str]]()
        if study.storm_names:
            label, whole = "Time, h", "The whole study"
            along, ticks = time_axis(results["time"].values)
        elif study.has_random_level and study.level_draws:
            label, along = f"Water level, {study.system.length}", results["water_level"].values
            whole = "All levels together"
        title, values = "F at means", results["safety_factor_at_means"].values
        if found.has_map:
            title, values = "Failure, %", 100 * results["failure_probability"].values
        ends = np.cumsum([1, *(len(run.states) for run in self.runs)])
        runs = [
            {"name": run.name, "first": first, "x": along[run.states], "y": values[run.states]}
            for run, first in zip(self.runs, ends, strict=False)
        ]
        worst = 1 + int(_danger(found)[self.states].argmax()) if self.runs else 0
        words = {"whole": whole, "label": label, "title": title}
        return words | {"runs": runs, "ticks": ticks, "worst": worst, "fromZero": found.has_map}

    def _facts(self, state: int) -> str:
        results, parts = self.found.results, []
        if "failure_probability" in results:
            probability = float(results["failure_probability"].values[state])
            low, high = results["failure_probability_interval"].values[state]
            parts.append(f"failure probability {with_interval(probability, low, high)}")
            parts.append(f"risk {number(results['risk'].values[state])} {self.found.size_unit}")
        at_means = factor(results["safety_factor_at_means"].values[state])
        parts.append(f"F with the soil at its means {at_means}")
        text = f"In this state: {'; '.join(parts)}."
        if self.found.slope.study.has_steady_draws:
            text += f" It has a weight of {chance(results['state_weight'].values[state])}."
        return text

    def _name(self, state: int) -> str:
        """The menu names the storm."""
        if self.found.slope.study.storm_names:
            return hours(self.found.results["time"].values[state])
        return self.found.state_name(state).removeprefix("level ")

    def _whole_facts(self) -> str:
        found = self.found
        if not self.runs:
            return ""
        text = f"Water and slide shown: {found.state_name(found.governing)}."
        if found.has_map and found.slope.study.storm_names:
            storm = found.summary.get("worst_storm")
            where = f" in the storm “{storm}”" if storm else ""
            text = f"The probability is of each sample's first failure{where}. {text}"
        return text

    @cached_property
    def _ground(self) -> Floats:
        section = self.water.section
        return np.array(section.ground_line.segmentize(section.size / GROUND_POINTS).coords)

    def _open_water(self) -> Iterator[list[Line]]:
        ground = self._ground
        for depth in open_depth(self.water, ground):
            surface = ground + np.outer(depth, [0, 1])
            wet = _stretches(depth > 0)
            rings = [shapely.LineString([*ground[one], *surface[one][::-1]]) for one in wet]
            yield lines(rings, self.water.section.size)

    def _soaked(self) -> Bools:
        """(frame, point of the ground): where the water table of a seepage runs along it."""
        water, section = self.water, self.water.section
        beneath = self._ground - [0, SOAKED_DEPTH * section.relief]
        soaked = (water.pressure(beneath) > 0) & (water.standing_pressure(self._ground) == 0)
        return soaked & section.holds(beneath) & (water.mesh is not None)

    def _water_tables(self) -> Iterator[list[Line]]:
        slope = self.found.slope
        x, y, inside, points = maps.raster(slope, pixels=TABLE_PIXELS)
        pressures = self.water.pressure(points, slope.section.material_at(points))
        for pressure, soaked in zip(pressures, self._soaked(), strict=True):
            found: list[Any] = [self._ground[one] for one in _stretches(soaked)]
            if pressure.min() < 0 < pressure.max():
                found += contourpy.contour_generator(x, y, maps.image(inside, pressure)).lines(0)
            yield lines([shapely.LineString(one) for one in found], slope.section.size)

    def _slip_surfaces(self) -> Iterator[list[Line]]:
        means, slope = self.found.sources.means, self.found.slope
        for case in self.cases:
            surface = means["slip_surface"].values[case] if "slip_surface" in means else None
            if surface is None or not np.isfinite(surface).all():
                yield []
            else:
                yield lines(
                    [shapely.LineString(maps.to_ground(slope, surface))], slope.section.size
                )

    def described(self) -> list[dict[str, Any]]:
        columns = {
            "name": ["", *map(self._name, self.states)],
            "facts": [self._whole_facts(), *map(self._facts, self.states)],
            "slip": list(self._slip_surfaces()),
        }
        nothing: list[Any] = [[]] * len(self.cases)
        is_wet = self.found.slope.study.is_wet
        columns["openWater"] = list(self._open_water()) if is_wet else nothing
        columns["waterTable"] = list(self._water_tables()) if is_wet else nothing
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
