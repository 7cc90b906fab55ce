"""What the failure probability is owed to, from the gradients of ln F at some failures.

In standard normals, each variable's share of a gradient's square is its share of the variance of
F there. The shares are averaged over failures that are drawn by their probability.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.bar_forces import OUTCOMES
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.draws import log_factors, scatter
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.levels import drawn_levels, random_levels, source_names
from sloperisk.soil.distributions import to_normals
from sloperisk.study.model import Study

MOST_ENTRIES = 64
FEWEST_FAILURES = 8  # with fewer, the solves that come nearest to failing join them
NEAR_MISS = 0.05  # of ln F: a solve this much further from 1 counts 1 / e times as much
NEIGHBOURS_PER_LEVEL, NOISY = 3, 2  # times as many where each has its own conductivity
STATIONS = 81


def telling_entries(table: SampleTable) -> tuple[Ints, Ints, Floats]:
    """The samples, the states and the weights of the entries that stand for the failures."""
    usable = (table.factors > 0) & (table.factors < np.inf) & (table.headline_weights > 0)
    samples, states = np.nonzero(usable)
    factors, weights = table.factors[usable], table.headline_weights[usable]
    if not len(samples):
        return samples, states, weights
    if np.count_nonzero(factors < 1) >= FEWEST_FAILURES:
        weights = weights * (factors < 1)
    else:
        margins = np.maximum(np.log(factors), 0)
        weights = weights * np.exp((margins.min() - margins) / NEAR_MISS)
    order = np.argsort(table.sizes[usable], kind="stable")  # so that every mode gets its share
    total = np.cumsum(weights[order])
    drawn = np.searchsorted(total, (np.arange(MOST_ENTRIES) + 0.5) / MOST_ENTRIES * total[-1])
    chosen, counts = np.unique(order[drawn], return_counts=True)
    return samples[chosen], states[chosen], counts / MOST_ENTRIES


def level_labels(study: Study) -> list[str]:
    """Of the random levels, and then of the conductivities, which count as one."""
    names = [source_names(study)[source] for source in random_levels(study)]
    labels = ["water_level"] if len(names) == 1 else [f"{name}_water_level" for name in names]
    if len(materials := list(study.random_conductivities)) == 1:
        return [*labels, f"{materials[0]}.conductivity"]
    return [*labels, "conductivity"] if materials else labels


def by_levels(study: Study, factors: Floats, states: Ints) -> Floats:
    """(entry, label of `level_labels`): ∂lnF by the standard normal behind each.

    `factors` (entry, state) are those of each entry's soil. A level's comes from nearby states, and
    that of the conductivities from the scatter over their draws.
    """
    random, levels = random_levels(study), drawn_levels(study)
    found = np.zeros((len(states), len(level_labels(study))))
    if study.random_conductivities:
        storms = np.unravel_index(states, study.state_shape)[0]
        lowest = log_factors(factors).reshape(-1, *study.state_shape).min(axis=3)
        found[:, -1] = np.sqrt(
            np.mean(scatter(study, lowest[np.arange(len(states)), storms]) ** 2, axis=1)
        )
    if not random:
        return found
    normals = np.column_stack([to_normals(one, levels[:, end]) for end, one in random.items()])
    count = NEIGHBOURS_PER_LEVEL * len(random) * (NOISY if study.random_conductivities else 1)
    for row, (own, state) in enumerate(zip(factors, states, strict=True)):
        usable = np.flatnonzero((own > 0) & (own < np.inf))
        distances = np.linalg.norm(normals[usable] - normals[state], axis=1)
        near = usable[np.argsort(distances, kind="stable")[:count]]
        if len(near) > 1:
            fit = np.linalg.lstsq(normals[near] - normals[near].mean(0), np.log(own[near]))
            found[row, : len(random)] = fit[0]
    return found


def boring_stations(slope: Slope) -> Floats:
    """None, unless some material in the section has a random field."""
    soil, (left, _, right, _) = slope.soil, slope.movable.bounds
    if not any(kriging.material.field for kriging in soil.krigings.values()):
        return np.zeros(0)
    return left + (np.arange(STATIONS) + 0.5) / STATIONS * (right - left)


@dataclass(frozen=True)
class Drivers:
    """Each by entry, and then as its name says. An entry without a gradient has NaN."""

    shares: Floats  # by variable, and then by random level
    borings: Floats  # by station: the part of the variance of F that a boring would remove
    loads: Floats  # by load: ∂lnF by the logarithm of its pressure
    kh: Floats  # ∂lnF/∂kh
    strength: Floats  # by element of the map: its share of the strength that resists the slide
    bars: Floats  # by bar and by OUTCOMES: 1 for the one that holds

    def averaged(self, slope: Slope, weights: Floats, areas: Floats) -> xr.Dataset:
        """Empty, if no entry has a gradient. `areas` are those of the map's elements."""
        known = np.isfinite(self.shares).all(axis=1) & np.isfinite(self.strength).all(axis=1)
        if not known.any():
            return xr.Dataset()

        def mean(values: Floats) -> Floats:
            return np.average(values[known], axis=0, weights=weights[known])

        study, ratio = slope.study, {"units": "1"}
        labels = [one.label for one in slope.soil.variables] + level_labels(study)
        per_area = {"units": f"{study.system.length}-2"}
        data = xr.Dataset(
            {
                "importance": ("driver", mean(self.shares), ratio),
                "map_sensitivity": ("map_element", mean(self.strength) / areas, per_area),
                "kh_sensitivity": ((), mean(self.kh), ratio),
            },
            coords={"driver": np.array(labels, dtype=str)},
        )
        if study.loads:
            data["load_sensitivity"] = ("load", mean(self.loads), ratio)
        if len(slope.bars):
            data["bar_limit_share"] = (("bar", "bar_outcome"), mean(self.bars), ratio)
            data = data.assign_coords(
                bar=np.array(slope.bars.labels), bar_outcome=np.array(OUTCOMES)
            )
        if len(stations := boring_stations(slope)):
            data = data.assign_coords(x=("x", stations, {"units": study.system.length}))
            data["boring_value"] = ("x", mean(self.borings), ratio)
        return data


def driver_figures(drivers: xr.Dataset) -> dict[str, object]:
    """For summary.json."""
    figures: dict[str, object] = {}
    shares = drivers.get("importance")
    if shares is not None:
        ranked = shares.to_series().sort_values(ascending=False, kind="stable")
        figures["importance"] = ranked.to_dict()
    if "boring_value" in drivers:
        figures["best_boring"] = float(drivers["boring_value"].idxmax())
    return figures
