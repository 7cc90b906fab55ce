"""Fragility, hazard, and the probability of failure in a year.

A return period T stands for a chance of 1 / T that a year brings that level or storm, or a worse one.
The soil is the same from year to year, so this is the chance for a year before which the slope has
not been tried.
"""

from typing import Any

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.risk.aggregate import FRACTION
from sloperisk.risk.assembly import Assembly
from sloperisk.risk.draws import log_factors
from sloperisk.risk.intervals import storm_intervals
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.levels import drawn_levels, random_levels
from sloperisk.soil.distributions import exceedance
from sloperisk.study.model import Study
from sloperisk.study.values import ReturnPeriods


def storm_periods(study: Study) -> Floats:
    """(storm,): NaN where none is given."""
    storms = study.water.storms if study.water else None
    return np.array([one.return_period or np.nan for one in (storms or {}).values()])


def has_annual_level(study: Study) -> bool:
    return any(isinstance(level, ReturnPeriods) for level in random_levels(study).values())


def hazard_variables(whole: Assembly) -> xr.Dataset:
    """How often the first random level is passed; or each storm's probability and return period."""
    table, study = whole.table, whole.table.study
    if random := random_levels(study):
        source, level = next(iter(random.items()))
        chances = [exceedance(level, height) for height in drawn_levels(study)[:, source]]
        return xr.Dataset({"level_exceedance_probability": ("state", chances, FRACTION)})
    if not len(periods := storm_periods(study)):
        return xr.Dataset()
    probability = np.minimum(table.weights @ (table.lowest < 1).mean(axis=2), 1)
    return xr.Dataset(
        {
            "storm_failure_probability": ("each_storm", probability, FRACTION),
            "storm_failure_probability_interval": (
                ("each_storm", "limit"),
                storm_intervals(whole),
                FRACTION,
            ),
            "storm_return_period": ("each_storm", periods, {"units": "year"}),
        }
    )


def yearly_chances(periods: Floats, margins: Floats) -> tuple[Floats, Floats, Floats]:
    """For ln F (…, storm) at rising `periods`, the first of them 1 for no storm at all.

    Returns the chance that a year fails each: at the least, with ln F linear in ln T, and at the most.
    """
    failed = margins < 0
    ever, first = failed.any(axis=-1), failed.argmax(axis=-1)
    before = np.maximum(first - 1, 0)
    stood, fell = (np.take_along_axis(margins, at[..., None], -1)[..., 0] for at in (before, first))
    share, turns = np.ones(stood.shape), (first > 0) & ever & (stood < np.inf)
    share[turns] = stood[turns] / (stood[turns] - fell[turns])
    turning = periods[before] * (periods[first] / periods[before]) ** share
    return (
        ever / periods[first],
        ever / turning,
        np.where(ever, 1 / periods[before], 1 / periods[-1]),
    )


def _storm_margins(table: SampleTable, factors: Floats, periods: Floats) -> Floats:
    """(sample, draw, 1 + period): ln F at hour 0, and then the lowest in the storms of each period."""
    study, given = table.study, storm_periods(table.study)
    by_time = log_factors(table.by_storm(factors))
    at_rest = by_time[:, 0, :, 0]
    if study.water and study.water.times and study.water.times[0] > 0:
        at_rest = np.full(at_rest.shape, np.inf)
    lowest = [by_time[:, given == period].min(axis=(1, 3)) for period in periods]
    return np.stack([at_rest, *lowest], axis=-1)


def _from_storms(whole: Assembly) -> dict[str, Any]:
    table, given = whole.table, storm_periods(whole.table.study)
    periods = np.unique(given[~np.isnan(given)])
    factors = np.where(np.isnan(table.factors), np.inf, table.likely_factors)
    doubtful = np.where(np.isnan(table.factors), 0, factors / (1 + whole.error_left))
    every = np.append(1, periods)
    least, likely, _ = yearly_chances(every, _storm_margins(table, factors, periods))
    most = yearly_chances(every, _storm_margins(table, doubtful, periods))[2]
    error = table.error
    low, high = error.interval(least.mean(axis=1))[0], error.interval(most.mean(axis=1))[1]
    return {
        "annual_failure_probability": min(float(table.weights @ likely.mean(axis=1)), 1.0),
        "annual_failure_probability_interval": (low, high),
    }


def annual_figures(whole: Assembly, headline: dict[str, Any]) -> dict[str, Any]:
    """For summary.json. There are none without return periods."""
    if has_annual_level(whole.table.study):
        names = ("failure_probability", "failure_probability_interval")
        return {f"annual_{name}": headline[name] for name in names}
    return _from_storms(whole) if whole.table.study.has_storm_periods else {}
