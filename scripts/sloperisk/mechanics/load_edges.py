"""Loads that can fail the soil under them: heavy line loads, and abrupt edges.

Soil without cohesion has no strength beside the edge of a load, so the edge sinks a little under any load. The true
safety factor is then 0, and a computed one depends on how small a slide the method can see.
"""

import math

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.mechanics.sites import shansep_constants
from sloperisk.mechanics.slope import Slope
from sloperisk.study.values import mean_of

BESIDE = 1e-6  # of the section's diagonal
STEP = 0.01  # of the greatest pressure: less than this is no step
BARE = 0.01  # of the step: less cohesion or pressure than this cannot hold it
HEAVY = 0.5  # of the weight of a column as high as the slope, for a line load's peak pressure


def bare_edges(slope: Slope) -> Floats:
    """(n, 2): the ends of loads at which the pressure steps up from nothing, on such soil."""
    section, ends = slope.movable, slope.load_ends
    if not (len(ends) and slope.study.loads):
        return ends[:0]
    along = section.chainage(ends)[:, None] + BESIDE * section.size * np.array([-1, 1])
    sides = shapely.get_coordinates(shapely.line_interpolate_point(section.ground_line, along))
    pressure = slope.section.load_pressure(slope.study.loads, sides).reshape(-1, 2)
    material = section.material_at(sides)
    cohesion = np.array([mean_of(one.cohesion) for one in slope.soil.materials])[material]
    cohesion += shansep_constants(slope.soil)[material, 2]
    cohesion = (cohesion + slope.soil.cohesion_gain(sides, material)).reshape(-1, 2)
    step = np.ptp(pressure, axis=1)
    unheld = np.maximum(cohesion.max(axis=1), pressure.min(axis=1)) < BARE * step
    greatest = max(max(load.mean_pressures) for load in slope.study.loads)
    return ends[unheld & (step > STEP * greatest)]


def line_load_advice(slope: Slope) -> list[str]:
    """Warn of a line load so heavy that the width over which it is spread may decide F."""
    found, unit = [], slope.study.system.length
    for index, (load, spread) in enumerate(
        zip(slope.study.line_loads, slope.line_spreads, strict=True)
    ):
        weight = mean_of(
            slope.soil.materials[slope.section.material_at(np.array([load.at]))[0]].unit_weight
        )
        width = spread.end - spread.start
        if (
            not load.width
            and 2 * math.hypot(*load.force) / width > HEAVY * weight * slope.section.relief
        ):
            found.append(
                f"line_loads[{index}]: is heavy, and was spread over {width:.3g} {unit} of ground, "
                "which may decide the safety factor. Give its true `width`."
            )
    return found
