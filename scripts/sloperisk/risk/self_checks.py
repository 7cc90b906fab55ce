"""The figures of the checks that a study makes on itself."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from sloperisk.risk.aggregate import failure_probability
from sloperisk.risk.assembly import Assembly, Refinement, excess_of
from sloperisk.risk.sources import Sources


def _bounds(whole: Assembly, lower: xr.Dataset, gap_at_means: float) -> dict[str, Any]:
    """`gap_at_means` is the upper bound over the lower one, with the soil at its means."""
    table = whole.table
    doubtful = table.failed | np.isnan(table.factors)
    doubtful[lower["sample"].values, lower["state"].values] = lower["stands"].values == 0
    low, high = table.per_sample(table.failed), table.per_sample(doubtful)
    if table.study.storm_names:
        ever = table.by_storm(doubtful).max(axis=3).mean(axis=2)
        high = ever[:, np.argmax(table.weights @ ever)]
    least, most = (min(float(table.weights @ values), 1.0) for values in (low, high))
    between = 0.0
    if whole.levels:  # a soil can turn at another level by the lower bound, within the same cell
        between = max(whole.probability_below(gap_at_means) - most, 0)
    limits = [table.error.interval(low)[0], min(table.error.interval(high)[1] + between, 1.0)]
    survivors = np.count_nonzero((table.factors >= 1) & (table.weights[:, None] > 0))
    return {
        "failure_probability_bounds": [least, most + between],
        "failure_probability_bounds_interval": limits,
        "lower_bounds_solved": lower.sizes["check"],
        "assumed_to_stand": int(survivors) - lower.sizes["check"],
    }


def _mesh_error(whole: Assembly | None, check: xr.Dataset) -> dict[str, float]:
    """From a few solves, with the probability if every F were lower by their mean excess."""
    excess = excess_of(check)
    if not len(excess):
        return {}
    figures = {"mean": excess.mean(), "largest": excess.max()}
    if whole and whole.levels:
        figures["failure_probability"] = whole.probability_below(1 + excess.mean())
    elif whole:
        lowered = whole.table.data[["safety_factor"]] / (1 + excess.mean())
        figures["failure_probability"] = failure_probability(replace(whole.table, data=lowered))
    return figures


def _refined_error(whole: Assembly, refinement: Refinement) -> dict[str, float]:
    """The same figures, from all the solves that climbed to the top of the ladder."""
    solves = refinement.solves
    top = solves["stage"].values == solves.sizes["rung"]
    entries = solves["sample"].values[top], solves["state"].values[top]
    shared, refined = whole.shared.factors[entries], whole.table.factors[entries]
    excess = shared[refined > 0] / refined[refined > 0] - 1
    if not len(excess):
        return {}
    figures = {"mean": excess.mean(), "largest": excess.max(), "left": whole.error_left}
    return figures | {"failure_probability": failure_probability(whole.table)}


def check_figures(sources: Sources) -> dict[str, Any]:
    """Their keys in summary.json."""
    whole, found = sources.assembly, dict[str, Any]()
    if sources.spencer is not None and "safety_factor" in sources.spencer:
        found["spencer_safety_factor"] = sources.spencer["safety_factor"].to_series().to_dict()
    if sources.upper_bound is not None:
        found["upper_bound_safety_factor"] = float(sources.upper_bound["safety_factor"])
    if sources.critical_kh is not None:
        found["critical_seismic_coefficient"] = float(sources.critical_kh["critical_kh"])
    for check in (sources.mesh_error, sources.solid_error):
        if check is not None and (error := _mesh_error(whole, check)):
            found["mesh_error"] = error
    if whole and sources.refinement and (error := _refined_error(whole, sources.refinement)):
        found["mesh_error"] = error
    if sources.glop is not None and len(excess := 1 / (1 + excess_of(sources.glop)) - 1):
        found["glop_excess"] = {
            "least": excess.min(),
            "largest": excess.max(),
            "samples": len(excess),
        }
    if whole and sources.lower_bounds is not None:
        upper, lower = (
            sources.means["safety_factor"][sources.governing],
            sources.means["lower_bound"],
        )
        gap = float(upper / lower) if 0 < lower < np.inf else 1.0
        found |= _bounds(whole, sources.lower_bounds, gap)
    return found
