"""The headline's intervals: sampling error, and all else that is known to be uncertain.

The lower limit counts only proved failures. The upper limit also counts unsolved entries, and
those that may stand by mesh error alone. With tail strata, both allow for the interpolation
between levels, and the upper one for levels rarer than those solved. Both allow for the number
of draws of conductivity.
"""

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.risk.assembly import Assembly
from sloperisk.risk.draws import draw_margins, margins_of
from sloperisk.sampling.errors import Exact, Interval, typical

SOLVER_NOISE = 1e-3  # of F: what a search or a solver's tolerance leaves, from level to level


def _level_margins(whole: Assembly) -> tuple[float, float]:
    """What the levels take from the probability's lower limit, and add to its upper one."""
    if whole.levels is None:
        return 0.0, 0.0
    table, levels = whole.table, whole.levels
    least = whole.probability_below(1 - SOLVER_NOISE)
    most = whole.probability_below(1 + SOLVER_NOISE + whole.error_left)
    counted = float(table.weights @ table.per_sample(whole.doubt))
    above = max(most - levels.probability - counted, 0) + levels.misfit + levels.beyond
    return max(levels.probability - least, 0) + levels.misfit, above


def _widened(interval: Interval, estimate: float, margins: Floats) -> Interval:
    """By an independent error, which has those margins below and above."""
    below, above = np.hypot(np.abs(np.array(interval) - estimate), margins)
    return (estimate - below, estimate + above) if margins.any() else interval


def headline_intervals(whole: Assembly, largest: float) -> tuple[Interval, Interval]:
    """On the failure probability and on the risk. No slide can be larger than `largest`."""
    table, unsolved = whole.table, np.isnan(whole.table.factors)
    (below, above), chance = _level_margins(whole), table.failed + whole.doubt + unsolved
    failed = table.per_sample(table.failed)
    lost = table.per_sample(np.where(table.failed, table.sizes, 0))
    at_risk = table.per_sample(np.where(unsolved, largest, chance * table.sizes))
    size = typical(lost, table.weights, largest) / typical(failed, table.weights, 1.0)

    drawn = draw_margins(whole)

    def limits(known: Floats, possible: Floats, most: float, unit: float) -> Interval:
        low, high = table.error.interval(known, most)[0], table.error.interval(possible, most)[1]
        low, high = _widened((low, high), float(table.weights @ known), unit * np.array(drawn))
        return max(low - below * unit, 0.0), min(high + above * unit, most)

    probability = limits(failed, table.per_sample(chance), 1.0, 1.0)
    return probability, limits(lost, at_risk, largest, size)


def state_intervals(whole: Assembly) -> Floats:
    """(state, limit): on the failure probability in each state."""
    table = whole.table
    error = table.error if table.study.has_random_soil else Exact()
    possible = table.failed + whole.doubt + np.isnan(table.factors)
    return np.array(
        [
            (error.interval(failed.astype(float))[0], error.interval(chance.astype(float))[1])
            for failed, chance in zip(table.failed.T, possible.T, strict=True)
        ]
    )


def storm_intervals(whole: Assembly) -> Floats:
    """(storm, limit): on the probability of a failure at any time."""
    table, study, found = whole.table, whole.table.study, []
    possible = table.by_storm(table.failed + whole.doubt + np.isnan(table.factors)).max(axis=3)
    for storm, lowest in enumerate(table.lowest.transpose(1, 0, 2)):
        failed = (lowest < 1).mean(axis=1)
        limits = (
            table.error.interval(failed)[0],
            table.error.interval(possible[:, storm].mean(1))[1],
        )
        if study.level_draws and study.has_random_soil:
            limits = _widened(limits, table.weights @ failed, np.array(margins_of(table, lowest)))
        found.append(limits)
    return np.clip(found, 0, 1)
