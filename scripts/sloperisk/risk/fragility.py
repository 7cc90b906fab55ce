"""The fragility curve beside the hazard, as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from sloperisk.risk.annual import has_annual_level
from sloperisk.study.model import Study


def _by_level(results: xr.Dataset) -> pd.DataFrame:
    chance = results["level_exceedance_probability"].values
    low, high = results["failure_probability_interval"].values.T
    columns = {
        "level": results["water_level"].values,
        "exceedance_probability": chance,
        "return_period": np.divide(1, chance, out=np.full(len(chance), np.nan), where=chance > 0),
        "failure_probability": results["failure_probability"].values,
        "failure_probability_low": low,
        "failure_probability_high": high,
        "weight": results["state_weight"].values,
    }
    return pd.DataFrame(columns).sort_values("level", kind="stable")


def _by_storm(study: Study, results: xr.Dataset) -> pd.DataFrame:
    assert study.water and study.water.storms
    periods = results["storm_return_period"].values
    low, high = results["storm_failure_probability_interval"].values.T
    columns = {
        "storm": study.storm_names,
        "rain": [
            sum((end - start) * intensity for start, end, intensity in storm.spells)
            for storm in study.water.storms.values()
        ],
        "exceedance_probability": 1 / periods,
        "return_period": periods,
        "failure_probability": results["storm_failure_probability"].values,
        "failure_probability_low": low,
        "failure_probability_high": high,
    }
    return pd.DataFrame(columns).sort_values(["return_period", "rain"], kind="stable")


def fragility(study: Study, results: xr.Dataset) -> pd.DataFrame | None:
    """A row for each level or storm, from the mildest. None if the study samples neither.

    A level has a return period only if it was given by them.
    """
    if "level_exceedance_probability" in results:
        return _by_level(results).drop(columns=[] if has_annual_level(study) else "return_period")
    return _by_storm(study, results) if "storm_failure_probability" in results else None
