"""Choose the soils that stand for a study's samples while its mesh is made."""

import numpy as np

from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.adaptive import first_mesh
from sloperisk.mechanics.upper_bound.model import UpperBound
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples
from sloperisk.soil.streams import Stream, monte_carlo

CANDIDATES = 160
WEAK_PILOTS, ORDINARY_PILOTS, MEAN_PILOTS = 18, 10, 4


def pilots(slope: Slope, water: Groundwater, spread: float) -> tuple[SoilSamples, Groundwater]:
    """The soils and the water states that a shared mesh is adapted to.

    The soils cover the weak tail, ordinary samples and the means. They are drawn `spread` standard
    deviations wide, and depend on neither the seed nor the number of samples. The states are the
    best and the worst.
    """

    soil, means = slope.soil, slope.soil.at_means()
    if len(water) > 1:
        factors = UpperBound(slope, first_mesh(slope), water, "cone").solve(means).safety_factor[0]
        water = water[np.unique([np.argmin(factors), np.argmax(factors)])]
    if not (spread and soil.dimension):
        return means, water
    normals = spread * monte_carlo(0, np.arange(CANDIDATES), soil.dimension, Stream.PILOTS)
    model = UpperBound(slope, first_mesh(slope), water, "cone")
    factors = np.concatenate(
        [model.solve(soil.realise(part)).safety_factor for part in np.split(normals, 4)]
    )
    order = np.argsort(factors.min(axis=1), kind="stable")
    chosen = np.concatenate([order[:WEAK_PILOTS], np.sort(order[WEAK_PILOTS:])[:ORDINARY_PILOTS]])
    return soil.realise(normals[chosen]).joined(means[[0] * MEAN_PILOTS]), water
