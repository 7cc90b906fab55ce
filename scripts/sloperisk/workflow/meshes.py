"""The mesh stage. One mesh serves every sample, and depends on neither the seed nor the number of samples."""

from typing import Any

import numpy as np

from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.stability import Slope
from sloperisk.study.analysis import LIMIT_EQUILIBRIUM
from sloperisk.uncertainty.plans import Stream, monte_carlo
from sloperisk.uncertainty.soil import SoilSamples

CANDIDATES = 160
WEAK_PILOTS, ORDINARY_PILOTS, MEAN_PILOTS = 18, 10, 4
RARE_SPREAD = 1.6  # standard deviations of the candidates, when subset simulation will go far into the tail


def pilots(slope: Slope, water: Groundwater) -> tuple[SoilSamples, Groundwater]:
    """Soils that cover the weak tail, ordinary samples and the means; and the best and the worst water state."""
    from sloperisk.limit_analysis.adaptive import first_mesh
    from sloperisk.limit_analysis.model import UpperBound

    soil, sampling, means = slope.soil, slope.study.sampling, slope.soil.at_means()
    if len(water) > 1:
        factors = UpperBound(slope, first_mesh(slope), water, "cone").solve(means).safety_factor[0]
        water = water[np.unique([np.argmin(factors), np.argmax(factors)])]
    if sampling is None or not soil.dimension:
        return means, water
    spread = RARE_SPREAD if sampling.method == "subset" else 1.0
    normals = spread * monte_carlo(0, np.arange(CANDIDATES), soil.dimension, Stream.PILOTS)
    model = UpperBound(slope, first_mesh(slope), water, "cone")
    factors = np.concatenate([model.solve(soil.realise(part)).safety_factor for part in np.split(normals, 4)])
    order = np.argsort(factors.min(axis=1), kind="stable")
    chosen = np.concatenate([order[:WEAK_PILOTS], np.sort(order[WEAK_PILOTS:])[:ORDINARY_PILOTS]])
    return soil.realise(normals[chosen]).joined(means[[0] * MEAN_PILOTS]), water


def stability_mesh(slope: Slope, water: Groundwater, coarse: bool = False) -> Any:
    stability = slope.study.stability
    if size := stability.coarse_element_size if coarse else stability.element_size:
        from sloperisk.solid.meshing import solid_mesh

        return solid_mesh(slope, size)
    elements = (stability.coarse_elements if coarse else stability.elements) or 0
    if stability.method in LIMIT_EQUILIBRIUM or stability.element == "sloan_kleeman":
        return uniform_mesh(slope.movable, elements, slope.load_ends)
    from sloperisk.limit_analysis.adaptive import adapt

    soils, states = pilots(slope, water)
    return adapt(slope, states, soils, elements).mesh
