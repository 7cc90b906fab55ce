"""Rough costs of a study, for sizing batches, asking a scheduler and telling the user. Seconds are on one core."""

import math

import psutil

from sloperisk.errors import InputError
from sloperisk.solid.size import Estimate, estimate
from sloperisk.stability import Slope
from sloperisk.study.analysis import LIMIT_ANALYSIS

BATCH_SECONDS = 20.0
MOST_SOLVES_PER_BATCH = 20_000
BASE_MB = 700.0
SEARCH_SECONDS = {"circular": 0.006, "general": 0.08}
STORM_SECONDS_PER_HOUR = 0.8


def _solid(slope: Slope, coarse: bool) -> Estimate:
    stability = slope.study.stability
    size = stability.coarse_element_size if coarse else stability.element_size
    assert size and slope.study.length
    return estimate(slope.movable, slope.study.length, size)


def element_count(slope: Slope, coarse: bool = False) -> int:
    stability = slope.study.stability
    if slope.study.length:
        return _solid(slope, coarse).elements
    return (stability.coarse_elements if coarse else stability.elements) or 0


def cone_seconds(elements: int) -> float:
    return 0.007 * (elements / 600) ** 1.3


def glop_seconds(elements: int) -> float:
    return 0.25 * (elements / 160) ** 1.45


def sample_seconds(slope: Slope, coarse: bool = False) -> float:
    """One soil in all states. The upper bound starts each state from the last, which more than halves its cost."""
    stability, states = slope.study.stability, slope.study.state_count
    if slope.study.length:
        return _solid(slope, coarse).seconds_per_sample * states * len(slope.accelerations)
    if stability.method in LIMIT_ANALYSIS:
        cost = (cone_seconds if stability.solver == "cone" else glop_seconds)(element_count(slope, coarse))
        return cost * (0.6 + 0.4 * states) * len(slope.accelerations)
    if stability.fixed_surface or isinstance(stability.surfaces, list):
        return 2e-4 * states
    slower = 1 if stability.method == "bishop" or stability.surfaces == "general" else 4
    return SEARCH_SECONDS[str(stability.surfaces)] * slower * states * len(slope.movable.directions)


def batch_size(slope: Slope) -> int:
    """Samples per batch: a power of two, which does not depend on how many samples there are."""
    if slope.study.sampling and slope.study.sampling.batch_size:
        return slope.study.sampling.batch_size
    fitting = min(BATCH_SECONDS / sample_seconds(slope), MOST_SOLVES_PER_BATCH / slope.study.state_count)
    return int(2 ** max(round(math.log2(fitting)), 3 if slope.study.stability.solver == "cone" else 0))


def solve_memory(slope: Slope, coarse: bool = False) -> float:
    """MB for a job that solves."""
    if slope.study.length:
        return _solid(slope, coarse).memory_mb
    return BASE_MB + element_count(slope, coarse) * (0.1 + 4e-4 * slope.study.state_count)


def table_memory(slope: Slope) -> float:
    """MB for a job that holds the table of all samples by states."""
    sampling = slope.study.sampling
    levels = 10 if sampling and sampling.method == "subset" else 1
    solves = (sampling.samples or 0) * slope.study.state_count * levels if sampling else 0
    return BASE_MB + solves * 90e-6 + element_count(slope) * slope.study.state_count * 50e-6


def check_memory(slope: Slope) -> None:
    """Refuse a solid mesh that this machine cannot hold."""
    have = psutil.virtual_memory().total / 1e6
    for key, coarse in (("element_size", False), ("coarse_element_size", True)):
        if getattr(slope.study.stability, key) and (need := _solid(slope, coarse)).memory_mb > have:
            raise InputError(
                f"stability.{key}",
                f"about {need.elements:,} elements would need {need.memory_mb / 1e3:,.0f} GB of memory, and this "
                f"machine has {have / 1e3:.0f} GB. Use larger elements.",
            )
