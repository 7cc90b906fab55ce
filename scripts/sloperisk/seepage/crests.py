"""Water at or above a crest.

Open water that rises above the crest spills over it, and is held at the crest's height. So F has no
jump there, and the far side stays as dry as the study says. Only water that stands above the crest
on both sides submerges the section.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.section import Section
from sloperisk.study.water import ENDS

# A level this far above a ridge, over the drop behind it, is meant to drown it, not to overtop it.
DROWNING = 0.2
DEEP_HOLLOW = 0.2  # of the ground's relief: flooding a shallower one changes little


def _heights(section: Section, end: int) -> Floats:
    """(vertex,): of the ground, in the order in which water from ENDS[end] meets them."""
    return section.ground[:: -1 if end else 1, 1]


def _fills_section(section: Section, end: int, mean_level: float) -> bool:
    """Whether water from one end, once over the crest, stands as high at an end that has no level."""
    heights = _heights(section, end)
    drop = section.crest - heights[heights.argmax() :].min()
    return bool(drop == 0 or mean_level > section.crest + DROWNING * drop)


def held_levels(section: Section, levels: Floats, means: Floats) -> Floats:
    """The levels (…, end) at which the water stands. NaN is an end that is not named."""
    unnamed = [np.inf if _fills_section(section, end, means[end]) else -np.inf for end in (0, 1)]
    opposite = np.where(np.isnan(levels[..., ::-1]), unnamed, levels[..., ::-1])
    return np.minimum(levels, np.maximum(section.crest, opposite))


def _ridges(section: Section, end: int) -> Iterator[tuple[float, float, float]]:
    """The x and y of each ridge below the crest that has a deep hollow behind it, and that depth."""
    heights, x = _heights(section, end), section.ground[:: -1 if end else 1, 0]
    records = np.flatnonzero(np.diff(np.maximum.accumulate(heights), prepend=-np.inf) > 0)
    for ridge, next_higher in pairwise(records):
        drop = heights[ridge] - heights[ridge:next_higher].min()
        if drop > DEEP_HOLLOW * np.ptp(heights):
            yield x[ridge], heights[ridge], drop


def crest_advice(section: Section, means: Floats, solved: Floats) -> Iterator[str]:
    """Warnings on the mean levels (end,), and on all that are `solved` (state, end), as given."""
    held = held_levels(section, means, means)
    for end, name in enumerate(ENDS):
        key, crest = f"water.levels.{name}", f"the crest, at y = {section.crest:g}"
        if held[end] < means[end]:
            yield (
                f"{key}: {means[end]:g} is above {crest}. The water would spill over, so it is "
                f"held at {held[end]:g}. Overtopping is not modelled. For a submerged slope, "
                "give both ends the same level."
            )
        elif means[end] > section.crest and np.isnan(means[1 - end]):
            yield (
                f"{key}: {means[end]:g} is above {crest}, so the whole section is under water. "
                f"If it is not, give `{ENDS[1 - end]}` a level too."
            )
        for x, height, drop in _ridges(section, end):
            if solved[:, end].max() >= height and solved[:, end].min() < height + DROWNING * drop:
                yield (
                    f"{key}: water above {height:g} passes the ridge at x = {x:g} and floods the "
                    "ground behind it, which can raise the safety factor. If that ground stays "
                    "dry, end the section before the higher ground beyond it."
                )
