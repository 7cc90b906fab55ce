"""Failure probability and risk: overall, by state and by element. Risk is the expected size of the sliding mass."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.risk.assembly import Assembly
from sloperisk.risk.intervals import headline_intervals, state_intervals
from sloperisk.sampling.batch import size_name, size_unit
from sloperisk.sampling.table import SampleTable

FRACTION = {"units": "1"}
AREA_CLASSES = 6


def moments(values: Floats, weights: Floats) -> tuple[float, float]:
    """Weighted mean and standard deviation. NaN values carry no weight; an infinite one makes both infinite."""
    counted = ~np.isnan(values) & (weights > 0)
    values, weights = values[counted], weights[counted] / weights[counted].sum()
    if not counted.any() or np.isinf(values).any():
        return (np.inf, np.inf) if counted.any() else (np.nan, np.nan)
    mean = float(weights @ values)
    return mean, float(np.sqrt(weights @ (values - mean) ** 2))


def failure_probability(table: SampleTable) -> float:
    """NaN if nothing was solved."""
    weights = table.headline_weights
    return min(float(weights[table.failed].sum()), 1.0) if np.isfinite(weights).all() else np.nan


def headline(whole: Assembly, largest: float) -> dict[str, Any]:
    """The sampled part of summary.json. `largest` is the size of all the soil that may move."""
    table = whole.table
    weights, failed = table.headline_weights, table.failed
    probability, lost = failure_probability(table), np.where(failed, table.sizes, 0)
    mean, std = moments(*table.headline_factors(table.factors))
    probability_interval, risk_interval = headline_intervals(whole, largest)
    summary: dict[str, Any] = {
        "safety_factor_mean": mean,
        "safety_factor_std": std,
        "failure_probability": probability,
        "failure_probability_interval": probability_interval,
        "reliability_index": float(-ndtri(probability)),
        "risk": float(np.sum(weights * lost)),
        "risk_interval": risk_interval,
        "samples": len(table.weights),
        "failures": int(failed.sum()),
        "unsolved": int(np.isnan(table.factors).sum() + table.data.attrs.get("unsolved_moves", 0)),
        "clipped": int(table.data["clipped"].sum()),
    }
    if (cov := table.error.cov(table.per_sample(failed))) is not None:
        summary["failure_probability_cov"] = cov
        summary["risk_cov"] = table.error.cov(table.per_sample(lost))
    if table.study.water and table.study.water.storms:
        summary["worst_storm"] = table.study.storm_names[table.worst_storm]
    for name in (size_name(table.study), "sliding_length"):
        if name in table.data:
            sizes = table.data[name].values
            summary[f"{name}_mean"], summary[f"{name}_std"] = moments(sizes, weights)
            summary[f"{name}_of_failures"] = moments(sizes, weights * failed)[0]
    return summary


def _through_storms(table: SampleTable) -> xr.Dataset:
    """The probability of failure up to each time, and the size of each sample's first failure.

    That size is the mean over the draws in which it fails.
    """

    def so_far(happens: Bools) -> Bools:
        return np.logical_or.accumulate(table.by_storm(happens), axis=3)

    failed, shape = so_far(table.failed), table.factors.shape
    known = table.weights @ (failed | ~so_far(np.isnan(table.factors))).reshape(shape)
    cumulative = table.weights @ failed.reshape(shape) / np.where(known, known, np.nan)
    first, draws = np.cumsum(failed, axis=3) == 1, failed[..., -1].sum(axis=2)
    size = (table.by_storm(table.sizes) * first).sum(axis=(2, 3)) / np.where(draws, draws, np.nan)
    name, unit = f"first_failure_{size_name(table.study)}", size_unit(table.study)
    return xr.Dataset(
        {
            "cumulative_failure_probability": ("state", cumulative, FRACTION),
            name: (("sample", "each_storm"), size, unit),
        }
    )


def by_state(whole: Assembly) -> xr.Dataset:
    table = whole.table
    mean, std = np.array([moments(column, table.weights) for column in table.factors.T]).T
    probability = np.minimum(table.weights @ table.failed * table.state_scale, 1)
    risk = table.weights @ np.where(table.failed, table.sizes, 0) * table.state_scale
    data = xr.Dataset(
        {
            "safety_factor_mean": ("state", mean, FRACTION),
            "safety_factor_std": ("state", std, FRACTION),
            "failure_probability": ("state", probability, FRACTION),
            "failure_probability_interval": (("state", "limit"), state_intervals(whole), FRACTION),
            "risk": ("state", risk, size_unit(table.study)),
        }
    )
    return data.merge(_through_storms(table)) if table.study.storm_names else data


def sliding_probability(
    table: SampleTable, failures: Iterable[tuple[Ints, Ints, Floats]], places: int
) -> tuple[Floats, Floats]:
    """That each of some places slides: (state, place), and (place,) for the headline.

    `failures` gives samples, states and the part of each place that slides (failure, place).
    """
    in_state, overall = np.zeros((table.factors.shape[1], places)), np.zeros(places)
    for samples, states, parts in failures:
        # One failure after another, so that rounding does not depend on how files are packed.
        failure, place = np.nonzero(parts)
        part = parts[failure, place]
        flat = states[failure] * places + place
        np.add.at(in_state.reshape(-1), flat, table.weights[samples][failure] * part)
        np.add.at(overall, place, table.headline_weights[samples, states][failure] * part)
    return np.minimum(in_state * table.state_scale[:, None], 1), np.minimum(overall, 1)


def by_element(table: SampleTable, sizes: Floats) -> xr.Dataset:
    """The probability that a point of each element slides, and that times the element's size."""
    in_state, overall = sliding_probability(table, table.failures(len(sizes)), len(sizes))
    unit = size_unit(table.study)
    return xr.Dataset(
        {
            "element_failure_probability": (("state", "element"), in_state, FRACTION),
            "element_risk": (("state", "element"), in_state * sizes, unit),
            "overall_element_failure_probability": ("element", overall, FRACTION),
            "overall_element_risk": ("element", overall * sizes, unit),
        }
    )


def size_classes(sizes: Floats, count: int) -> Floats:
    """The edges of equal classes, or of one class if the sizes differ by rounding alone."""
    return np.histogram_bin_edges(sizes, count if np.ptp(sizes) > 1e-9 * sizes.max() else 1)


def by_size_class(table: SampleTable) -> xr.Dataset:
    """Failures in equal classes of sliding area, as Peng et al. (2023) group them."""
    counted = table.failed & (table.headline_weights > 0)
    if not counted.any():
        return xr.Dataset()
    sizes, weights, unit = (
        table.sizes[counted],
        table.headline_weights[counted],
        size_unit(table.study),
    )
    edges = size_classes(sizes, AREA_CLASSES)
    return xr.Dataset(
        {
            "class_limits": (
                ("size_class", "limit"),
                np.column_stack([edges[:-1], edges[1:]]),
                unit,
            ),
            "class_probability": (
                "size_class",
                np.histogram(sizes, edges, weights=weights)[0],
                FRACTION,
            ),
            "class_risk": (
                "size_class",
                np.histogram(sizes, edges, weights=weights * sizes)[0],
                unit,
            ),
        }
    )


def level_fits(states: xr.Dataset) -> dict[str, list[float]]:
    """Quadratics in the water level, highest power first. A level counts by its weight."""
    levels, weights = states["water_level"].values, np.sqrt(states["state_weight"].values)
    fits = {}
    for name in ("safety_factor_mean", "safety_factor_std", "failure_probability", "risk"):
        if len(set(levels[weights > 0])) > 3 and np.isfinite(states[name].values).all():
            fit = np.polynomial.Polynomial.fit(levels, states[name].values, 2, w=weights)
            terms = fit.convert().coef
            fits[name] = np.pad(terms, (0, 3 - len(terms)))[::-1].tolist()
    return fits
