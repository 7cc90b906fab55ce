"""What the results say of the flow itself, and what they must warn of."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from sloperisk.risk.aggregate import FRACTION
from sloperisk.risk.annual import has_annual_level, storm_periods
from sloperisk.risk.draws import draw_margins
from sloperisk.risk.sources import Sources
from sloperisk.seepage.checks import last_known_hour
from sloperisk.seepage.exits import exit_gradients
from sloperisk.seepage.level_cells import state_weights
from sloperisk.seepage.levels import random_levels
from sloperisk.seepage.soils import FRINGE
from sloperisk.study.values import ReturnPeriods, mean_of

WIDE = 10  # the ratio of an interval's ends
NOTABLE, RAREST = 0.2, 1e-7  # of the failure probability; and the least that is warned of


def flow_results(sources: Sources) -> tuple[xr.Dataset, dict[str, Any]]:
    """Variables by state, and figures at mean values. The exit gradient is the largest over time."""
    seepage, study = sources.seepage, sources.slope.study
    if "discharge_at_means" not in seepage:
        return xr.Dataset(), {}
    gradients, places = exit_gradients(sources.slope.water(seepage, with_mean_level=True))
    data = xr.Dataset({"exit_gradient": ("state", gradients[: study.state_count], FRACTION)})
    steepest = gradients[study.mean_cases].argmax()
    figures: dict[str, Any] = {"exit_gradient": float(gradients[study.mean_cases][steepest])}
    if figures["exit_gradient"]:
        figures["exit_gradient_at"] = places[study.mean_cases][steepest].tolist()
    if np.isfinite(discharge := float(seepage["discharge_at_means"])):
        figures["discharge"] = discharge
        if "discharge" in seepage:
            data["discharge"] = seepage["discharge"].variable
    return data, figures


def _piping(sources: Sources, summary: dict[str, Any]) -> Iterator[str]:
    """In steady flow: at mean values, or in draws that matter."""
    slope = sources.slope
    if "exit_gradient" not in summary or slope.study.storm_names:
        return
    gradients, places = exit_gradients(slope.water(sources.seepage, with_mean_level=True))
    soils = [mean_of(one.saturated_unit_weight or one.unit_weight) for one in slope.soil.materials]
    weight = np.array(soils)[slope.section.material_at(np.nan_to_num(places))]
    critical = weight / slope.study.system.water_unit_weight - 1
    boils = gradients > np.maximum(critical, 0)
    weights = state_weights(slope.study)
    chance = float(weights @ boils[: len(weights)])
    if boils[-1] or chance > max(NOTABLE * summary.get("failure_probability", 0), RAREST):
        case = -1 if boils[-1] else np.argmax(weights * boils[: len(weights)])
        when = "" if boils[-1] else f", in states with a probability of {chance:.2g}"
        yield (
            f"Water leaves the ground near ({places[case, 0]:.6g}, {places[case, 1]:.6g}) at a "
            f"gradient of {gradients[case]:.2f}, above the critical {critical[case]:.2f}{when}. The "
            "soil may boil or erode there. The results are for sliding, and leave out piping."
        )


def _through_time(sources: Sources) -> Iterator[str]:
    study = sources.slope.study
    if not (study.water and study.water.series):
        return
    water = sources.slope.water(sources.seepage, with_mean_level=True)[study.mean_cases]
    assert water.mesh is not None
    fringe = FRINGE * np.ptp(water.mesh.nodes[:, 1]) * study.system.water_unit_weight
    crossed = (water.nodal_pressure.min(axis=0) < 0) & (water.nodal_pressure.max(axis=0) > fringe)
    for index in np.unique(water.mesh.material[crossed[water.mesh.triangles].all(axis=1)]):
        name, material = list(study.materials.items())[index]
        if not material.retention:
            yield (
                f"materials.{name}: has no `retention`, so the water table moves through it with no "
                "delay. After a fall, F is then too high. Give it a retention curve."
            )
    key, hour = last_known_hour(study)
    hours = sources.seepage["time_at_means" if study.level_draws else "time"].values
    if study.chooses_times and hours[sources.governing - study.mean_cases.start] == hour:
        yield f"{key}: F is lowest where the series ends, at hour {hour:g}. Extend it."


def _annual(sources: Sources, summary: dict[str, Any]) -> Iterator[str]:
    study = sources.slope.study
    if "annual_failure_probability" not in summary:
        if study.has_storm_periods:
            yield "water.storms: a `return_period` gives an annual probability only with `sampling`."
        return
    annual, (low, high) = (summary[f"annual_failure_probability{end}"] for end in ("", "_interval"))
    if not has_annual_level(study):
        rarest = np.nanmax(storm_periods(study))
        if (1 - summary["failure_probability"]) / rarest > annual:
            yield (
                f"Storms rarer than 1 in {rarest:,.0f} years were not tried, and could add more than "
                "the annual probability itself. Only its interval allows for them. Add a rarer one."
            )
        elif high > WIDE * low:
            yield (
                "The annual probability is interpolated between storms that are far apart, so its "
                "interval is wide. Add storms of shorter return periods, and hour 0 to any `times`."
            )
        return
    table = sources.table
    assert table
    fragility = table.weights @ table.failed  # what fails at any level owes nothing to the hazard
    by_state = table.headline_weights.sum(axis=0) * (fragility - fragility.min())
    levels = sources.slope.water(sources.seepage).levels
    for source, level in random_levels(study).items():
        if isinstance(level, ReturnPeriods) and annual:
            given = list(level.return_periods.values())
            outside = (levels[:, source] < given[0]) | (levels[:, source] > given[-1])
            if (share := by_state @ outside / annual) > 0.5:
                yield (
                    f"{share:.0%} of the annual probability comes from levels outside the range of "
                    f"the return periods, {given[0]:g} to {given[-1]:g}. Those are extrapolated. "
                    "Give more return periods."
                )


def _draws(sources: Sources, summary: dict[str, Any]) -> Iterator[str]:
    study, whole = sources.slope.study, sources.assembly
    if not (whole and study.random_conductivities):
        return
    low, high = summary["failure_probability_interval"]
    added = sum(draw_margins(whole)) if study.has_random_soil or whole.levels else high - low
    if added > max(summary["failure_probability"], (high - low) / 2):
        yield (
            f"The {study.level_draws} draws of conductivity, and not the soil samples, make the "
            "interval wide. Raise `sampling.water_levels`."
        )


def flow_cautions(sources: Sources, summary: dict[str, Any]) -> list[str]:
    return [
        *_piping(sources, summary),
        *_through_time(sources),
        *_annual(sources, summary),
        *_draws(sources, summary),
    ]
