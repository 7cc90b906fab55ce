"""The chapters on storms, and on levels that change."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from sloperisk.arrays import Floats, Ints
from sloperisk.report import maps
from sloperisk.report.findings import Block, Chapter, Findings, Listing, Picture
from sloperisk.report.place_chapters import draw_probability
from sloperisk.report.risk_chapters import as_percent
from sloperisk.report.style import BLUE, GREY, INK, RED, charts, colour_bar, section_panels, short
from sloperisk.report.wording import chance, factor, number
from sloperisk.risk.aggregate import size_classes
from sloperisk.seepage.levels import Timetable, source_names

MOST_COLUMNS, MOST_TIMES = 3, 6
PROFILE_POINTS = 300  # up a vertical
DENSITY_BINS = (10, 40)  # the fewest and the most
SIZE_CLASSES = 15
CROWDED = 0.08  # of the last hour


def _has_storms(found: Findings) -> bool:
    """Or else only the levels change."""
    water = found.slope.study.water
    return bool(water and water.storms)


def _spread_out(axis: Axes, hours: Floats) -> None:
    """Where most of the times are early ones, the axis turns logarithmic after those."""
    if np.median(hours) < CROWDED * hours.max():
        early = 10 ** np.round(np.log10(np.quantile(hours[hours > 0], 0.25)))
        axis.set_xscale("symlog", linthresh=early)
        axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_xlim(0, hours.max())


def _grid(found: Findings, height: float = 2.7) -> tuple[Figure, Iterator[tuple[int, Axes, Ints]]]:
    """A figure with a panel for each storm, and each storm's number, axis and states."""
    names = found.slope.study.storm_names
    columns = min(len(names), MOST_COLUMNS)
    figure, axes = charts(columns, math.ceil(len(names) / MOST_COLUMNS), height, sharey=True)
    for spare in axes[len(names) :]:
        spare.remove()
    for axis, name in zip(axes, names, strict=False):
        axis.set(title=short(name) if _has_storms(found) else "", xlabel="Time, h")
    states = np.arange(found.slope.study.state_count).reshape(len(names), -1)
    return figure, zip(range(len(names)), axes, states, strict=False)


def _some(states: Ints) -> Ints:
    """At most MOST_TIMES of the states, evenly spaced."""
    return states[np.unique(np.linspace(0, len(states) - 1, MOST_TIMES).round().astype(int))]


def _label(figure: Figure, text: str, legend: bool = True) -> None:
    figure.axes[0].set_ylabel(text)
    if legend:
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=6)


def _label_times(found: Findings, figure: Figure, text: str) -> None:
    """Times that were chosen differ from storm to storm."""
    chosen = found.slope.study.chooses_times and len(figure.axes) > 1
    _label(figure, text, legend=not chosen)
    for axis in figure.axes if chosen else ():
        axis.legend(fontsize="x-small")


def _levels(found: Findings) -> Picture:
    study, table = found.slope.study, Timetable.of(found.slope.study)
    figure, (axis,) = charts(1, height=2.2)
    for source, series in table.series.items():
        last = max(found.mean_hours.max(), series[-1, 0])
        hours, levels = np.vstack([[0, series[0, 1]], series, [last, series[-1, 1]]]).T
        axis.plot(hours, levels, label=source_names(study)[source])
    _spread_out(axis, found.mean_hours.ravel())
    axis.set(xlabel="Time, h", ylabel=f"Level, {study.system.length}")
    axis.legend()
    return Picture("levels_over_time", figure, "The levels that change.")


def _balance(found: Findings) -> Picture:
    figure, panels = _grid(found)
    flow = found.sources.seepage
    for storm, axis, _ in panels:
        steps = flow["step_storm"].values == storm
        hours = flow["hour"].values[steps]
        for name, colour, style in (
            ("rain", INK, "-"),
            ("infiltration", BLUE, "-"),
            ("runoff", RED, "-"),
            ("storage", GREY, "--"),
        ):
            axis.plot(hours, flow[name].values[steps], style, color=colour, label=name)
        _spread_out(axis, found.mean_hours[storm])
    _label(figure, f"Water so far, {found.slope.study.system.area}")
    caption = (
        "Rain on the whole section, what soaked in, what ran off, and the gain in stored water."
    )
    return Picture("rain", figure, caption)


def _profiles(found: Findings) -> Picture:
    """Pore pressure on the vertical through the first probe, or else at the slope's face."""
    slope = found.slope
    figure, panels = _grid(found, 3.2)
    ground = slope.movable.ground
    face = ground[np.argmax(np.abs(np.diff(ground[:, 1])))]
    x = next(iter(slope.study.probes.values()), face)[0]
    _, bottom, _, top = slope.section.bounds
    column = np.column_stack([np.full(PROFILE_POINTS, x), np.linspace(bottom, top, PROFILE_POINTS)])
    column = column[maps.in_soil(slope, column)]
    pressure = found.water.pressure(column)
    for storm, axis, _ in panels:
        for time in _some(np.arange(slope.study.time_count)):
            label = f"{found.mean_hours[storm, time]:.4g} h"
            axis.plot(pressure[found.mean_states[storm, time]], column[:, 1], label=label)
        axis.set_xlabel(f"Pore pressure, {slope.study.system.pressure}")
    _label_times(found, figure, f"y, {slope.study.system.length}")
    return Picture("profiles", figure, f"Pore pressure on the vertical at x = {x:g}.")


def rain(found: Findings) -> Chapter:
    water = found.slope.study.water
    if not (water and water.is_transient):
        return Chapter("Rain", [])
    blocks: list[Block] = [_levels(found)] if water.series else []
    blocks += [_balance(found)] if water.storms else []
    return Chapter("Rain" if water.storms else "Changing levels", [*blocks, _profiles(found)])


def _factors(found: Findings) -> Picture:
    results, study = found.results, found.slope.study
    figure, panels = _grid(found)
    for storm, axis, states in panels:
        own, hours = results.isel(state=states), found.mean_hours[storm]
        at_means = found.sources.means["safety_factor"].values[found.mean_states[storm]]
        axis.plot(hours, at_means, ".--", color=INK, label="at mean values", zorder=3)
        axis.axhline(1, color=RED, linewidth=1)
        _spread_out(axis, hours)
        if study.level_draws:
            runs = (
                own[name].values.reshape(study.level_draws, -1).T
                for name in ("time", "safety_factor_at_means")
            )
            axis.plot(*runs, color=BLUE, alpha=0.35, linewidth=0.8)[0].set_label(
                "each draw of the conductivity"
            )
        elif "weight" in own and np.isfinite(own["safety_factor"]).all():
            factors, weights = own["safety_factor"], own["weight"].values
            spread = np.quantile(factors, [0.05, 0.95], 0, weights=weights, method="inverted_cdf")
            axis.fill_between(own["time"], *spread, alpha=0.2, label="5 % to 95 %")
            axis.plot(own["time"], own["safety_factor_mean"], ".-", label="mean")
    _label(figure, "Safety factor")
    return Picture("safety_factor_over_time", figure, "The safety factor over time.")


def _densities(found: Findings) -> Picture:
    results = found.results
    figure, panels = _grid(found)
    evolved, factors = "safety_factor_density" in results, results["safety_factor"].values
    bins = int(np.clip(np.sqrt(len(factors)), *DENSITY_BINS))
    edges = np.histogram_bin_edges(factors[np.isfinite(factors)], bins)
    for _, axis, states in panels:
        for state in _some(states):
            label = f"{results['time'].values[state]:.4g} h"
            if evolved:
                density = results["safety_factor_density"][state]
                axis.plot(results["factor"], density, label=label, linewidth=1)
            else:
                shares, _ = np.histogram(factors[:, state], edges, weights=results["weight"].values)
                heights = shares / np.diff(edges)
                axis.plot((edges[1:] + edges[:-1]) / 2, heights, label=label, linewidth=1)
        axis.set_xlabel("Safety factor")
    _label_times(found, figure, "Density")
    how = "from the density evolution equation" if evolved else "from the samples"
    caption = f"The density of the safety factor at several times, {how}."
    return Picture("density_over_time", figure, caption)


def _probabilities(found: Findings) -> Picture:
    figure, panels = _grid(found)
    for storm, axis, states in panels:
        own, times = found.results.isel(state=states), found.slope.study.time_count
        hours = np.unique(own["time"])
        for name, colour, label in (
            ("cumulative_failure_probability", RED, "up to this time"),
            ("failure_probability", BLUE, "at this time"),
        ):
            draws = zip(
                *(own[one].values.reshape(-1, times) for one in ("time", name)), strict=True
            )
            mean = np.mean([np.interp(hours, *draw) for draw in draws], axis=0)
            axis.plot(hours, mean, ".-" if len(hours) == times else "-", color=colour, label=label)
        _spread_out(axis, found.mean_hours[storm])
        as_percent(axis.yaxis)
    figure.axes[0].set_ylim(bottom=0)
    _label(figure, "Failure probability")
    caption = "The probability of failure at each time, and up to each time."
    return Picture("probability_over_time", figure, caption)


def _failing(found: Findings) -> Floats:
    """(sample, storm): its weight, times the share of the draws in which it fails."""
    table = found.sources.table
    assert table
    return table.weights[:, None] * (table.lowest < 1).mean(axis=2)


def _first_failures(found: Findings) -> Picture:
    sizes = found.results[f"first_failure_{found.size_name}"].values
    figure, panels = _grid(found)
    edges = size_classes(sizes[np.isfinite(sizes)], SIZE_CLASSES)
    for storm, axis, _ in panels:
        shares, _ = np.histogram(sizes[:, storm], edges, weights=_failing(found)[:, storm])
        axis.stairs(shares, edges, fill=True)
        axis.set_xlabel(f"Sliding mass, {found.size_unit}")
        as_percent(axis.yaxis)
    _label(figure, "Probability", legend=False)
    caption = "The size of the sliding mass when each sample first fails."
    return Picture("first_failure", figure, caption)


def _maps(found: Findings) -> Picture:
    names, results = found.slope.study.storm_names, found.results
    worst = names.index(found.summary.get("worst_storm", names[0]))
    states = np.arange(results.sizes["state"]).reshape(len(names), -1)[worst]
    peak = states[np.argmax(results["failure_probability"].values[states])]
    states = _some(states)
    states[np.argmin(np.abs(states - peak))] = peak
    name = "map_state" if found.map_mesh else "element"
    top = 100 * float(np.nanmax(results[f"{name}_failure_probability"].values[states]))
    figure, axes = section_panels(found.slope, len(states))
    for axis, state in zip(axes, states, strict=True):
        colour_bar(axis, draw_probability(axis, found, state, top), "%")
        axis.set_title(short(found.state_name(state)))
    return Picture("maps_over_time", figure, "Element failure probability over time.")


def through_time(found: Findings) -> Chapter:
    names, results = found.slope.study.storm_names, found.results
    if not names:
        return Chapter("Time")
    blocks: list[Block] = [_factors(found)]
    if "weight" in results:
        drawn = found.slope.study.level_draws  # each draw has times of its own
        blocks += [_probabilities(found)] if drawn else [_densities(found), _probabilities(found)]
        if found.summary["failures"]:
            blocks += [_first_failures(found)] if drawn else [_first_failures(found), _maps(found)]
        lowest = found.sources.means["safety_factor"].values[found.mean_states].min(axis=1)
        so_far = results["cumulative_failure_probability"].values
        ever = so_far.reshape(found.slope.study.state_shape)[..., -1].mean(axis=1)
        sizes = results[f"first_failure_{found.size_name}"].values
        risk = np.sum(_failing(found) * np.nan_to_num(sizes), axis=0)
        rows = [
            [name, factor(low), chance(own), number(size)]
            for name, low, own, size in zip(names, lowest, ever, risk, strict=True)
        ]
        headings = [
            "Storm",
            "Lowest F at mean values",
            "Failure at any time",
            f"Risk, {found.size_unit}",
        ]
        blocks += [Listing(headings, rows)] if _has_storms(found) else []
    return Chapter("Through the storms" if _has_storms(found) else "Over time", blocks)
