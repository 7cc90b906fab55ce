"""What each bar carries at collapse, and which of its limits governs."""

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.capacities import LIMITS, Capacities
from sloperisk.mechanics.seam import BarSlips, Outcome, StabilityModel
from sloperisk.mechanics.sites import in_state
from sloperisk.soil.samples import SoilSamples

LEAST_SLIP = 0.02  # of the speed of the slide: a bar that gives less does not yield
OUTCOMES = (*LIMITS, "none")
NONE = len(LIMITS)


def _of_slips(
    actions: Actions, soil: SoilSamples, state: int, slips: BarSlips
) -> tuple[Floats, Ints]:
    """A bar's capacity, as a mean over where it slips, and the limit under which it slips most."""
    count, places = len(actions.slope.bars), Capacities(actions, slips.bar, slips.along)
    by_limit = np.zeros((count, len(LIMITS)))
    if len(slips.bar):
        np.add.at(by_limit, (slips.bar, places.governing(soil, state)), slips.slip)
    power = np.bincount(slips.bar, slips.slip * in_state(places.of(soil), state), count)
    yields = by_limit.sum(axis=1) > LEAST_SLIP
    capacity = np.divide(power, by_limit.sum(axis=1), out=np.full(count, np.nan), where=yields)
    return capacity, np.where(yields, by_limit.argmax(axis=1), NONE)


def at_collapse(
    model: StabilityModel,
    actions: Actions,
    soil: SoilSamples,
    outcome: Outcome,
    entry: tuple[int, int],
) -> tuple[Floats, Ints]:
    """By bar: the force per unit of width, and a position in OUTCOMES.

    `soil` is that of the `entry` (sample, state) of `outcome`. The force is NaN in a bar that does
    not yield, where no mechanism decides it.
    """
    bars, factor = actions.slope.bars, outcome.safety_factor[entry]
    if not (len(bars) and 0 < factor < np.inf):
        return np.full(len(bars), np.nan), np.full(len(bars), NONE)
    slips = model.bar_slips(soil, entry[1], outcome.mechanism[entry])
    capacity, limit = _of_slips(actions, soil, entry[1], slips)
    return capacity / np.where(bars.is_passive, factor, 1), limit
