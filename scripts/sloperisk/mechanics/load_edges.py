"""Loads that end abruptly on soil without cohesion.

Such soil has no strength beside the edge, so the edge sinks a little under any load. The true
safety factor is then 0, and a computed one depends on how small a slide the method can see.
"""

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.mechanics.slope import Slope
from sloperisk.study.values import mean_of

BESIDE = 1e-6  # of the section's diagonal
STEP = 0.01  # of the greatest pressure: less than this is no step
BARE = 0.01  # of the step: less cohesion or pressure than this cannot hold it


def bare_edges(slope: Slope) -> Floats:
    """(n, 2): the ends of loads at which the pressure steps up from nothing, on such soil."""
    section, ends = slope.movable, slope.load_ends
    if not len(ends):
        return ends
    along = section.chainage(ends)[:, None] + BESIDE * section.size * np.array([-1, 1])
    sides = shapely.get_coordinates(shapely.line_interpolate_point(section.ground_line, along))
    pressure = slope.section.load_pressure(slope.study.loads, sides).reshape(-1, 2)
    material = section.material_at(sides)
    cohesion = np.array([mean_of(one.cohesion) for one in slope.soil.materials])[material]
    cohesion = (cohesion + slope.soil.cohesion_gain(sides, material)).reshape(-1, 2)
    step = np.ptp(pressure, axis=1)
    unheld = np.maximum(cohesion.max(axis=1), pressure.min(axis=1)) < BARE * step
    greatest = max(np.max(load.pressure) for load in slope.study.loads)
    return ends[unheld & (step > STEP * greatest)]
