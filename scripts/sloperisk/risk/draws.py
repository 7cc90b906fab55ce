"""What a finite number of draws of conductivity leaves in doubt.

Every soil meets the same draws, so their error does not shrink with more soils.
"""

import math

import numpy as np
from scipy.special import stdtrit

from sloperisk.arrays import Floats
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.risk.assembly import Assembly
from sloperisk.sampling.errors import TAIL, bounded_interval
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.levels import drawn_levels, random_levels
from sloperisk.study.model import Study

UNSEEN = 1e-3  # no draw is taken to be more extreme than this quantile of ln F
NEIGHBOURS_PER_LEVEL = 4  # states, through which F is fitted as linear in the levels
MOST_SOILS = 2000


def log_factors(factors: Floats) -> Floats:
    return np.log(np.clip(np.nan_to_num(factors, nan=1), LOWEST_FACTOR, HIGHEST_FACTOR))


def scatter(study: Study, logarithms: Floats) -> Floats:
    """(soil, draw) → the same: the part of ln F that the levels do not explain, as one deviation."""
    count, random = logarithms.shape[1], list(random_levels(study))
    if not random or count <= len(random) + 2:
        correction = math.sqrt(count / max(count - 1, 1))
        return correction * (logarithms - logarithms.mean(axis=1, keepdims=True))
    levels = drawn_levels(study)[:, random]
    levels = levels / np.where(np.ptp(levels, axis=0), np.ptp(levels, axis=0), 1)
    residual = np.eye(count)
    for state, own in enumerate(levels):
        near = np.argsort(np.linalg.norm(levels - own, axis=1), kind="stable")
        near = near[near != state][: NEIGHBOURS_PER_LEVEL * len(random)]
        fit = np.linalg.pinv(np.column_stack([np.ones(len(near)), levels[near] - own]))
        residual[state, near] -= fit[0]
    return logarithms @ (residual / np.linalg.norm(residual, axis=1, keepdims=True)).T


def _with_levels(whole: Assembly) -> tuple[float, float]:
    """Each level has one draw, and only the few levels at which soils turn count."""
    table = whole.table
    assert whole.levels
    rows = np.argsort(-table.weights, kind="stable")[:MOST_SOILS]
    squares = np.mean(scatter(table.study, log_factors(table.likely_factors[rows])) ** 2, axis=0)
    parts = whole.levels.weights * np.maximum(table.weights @ table.failed, 1e-12)
    draws = parts.sum() ** 2 / (parts @ parts)
    deviation = math.sqrt(max(np.average(squares, weights=parts), squares.mean()))
    reach = deviation * stdtrit(max(len(parts) // 2, 1), 1 - TAIL) / math.sqrt(draws)
    least, most = (whole.probability_below(math.exp(shift)) for shift in (-reach, reach))
    return max(whole.levels.probability - least, 0), max(most - whole.levels.probability, 0)


def margins_of(table: SampleTable, factors: Floats) -> tuple[float, float]:
    """For the lowest F (sample, draw) of equally likely draws."""
    count, logarithms = factors.shape[1], log_factors(factors)
    chances = table.weights @ (factors < 1)
    deviation = np.sqrt(np.mean(scatter(table.study, logarithms) ** 2, axis=1))
    reach = deviation * stdtrit(count - 1, 1 - UNSEEN) if count > 1 else np.inf
    least = min(float(table.weights @ (logarithms.mean(axis=1) + reach < 0)), chances.min())
    most = max(float(table.weights @ (logarithms.mean(axis=1) - reach < 0)), chances.max())
    if most <= least:
        return 0.0, 0.0
    low, high = bounded_interval(chances - least, np.full(count, 1 / count), count, most - least)
    return max(chances.mean() - least - low, 0), max(least + high - chances.mean(), 0)


def draw_margins(whole: Assembly) -> tuple[float, float]:
    """What the draws take from the probability's lower limit, and add to its upper one.

    With a soil that is certain and equally likely draws, the sampler's own interval counts them.
    """
    table, study = whole.table, whole.table.study
    if not (study.level_draws and study.random_conductivities):
        return 0.0, 0.0
    if whole.levels:
        return _with_levels(whole)
    if not study.has_random_soil:
        return 0.0, 0.0
    return margins_of(table, table.lowest[:, table.worst_storm])
