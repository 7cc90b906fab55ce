"""Loads that can fail the soil under them: heavy line loads, and abrupt edges.

Soil without cohesion has no strength beside the edge of a load, so the edge sinks a little under any load. The true
safety factor is then 0, and a computed one depends on how small a slide the method can see.
"""

import math

import numpy as np
import shapely

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.sites import shansep_constants
from sloperisk.mechanics.slope import Slope
from sloperisk.study.values import mean_of

BESIDE = 1e-6  # of the section's diagonal
STEP = 0.01  # of the greatest pressure: less than this is no step
BARE = 0.01  # of the step: less cohesion or pressure than this cannot hold it
HEAVY = 0.5  # of the weight of a column as high as the slope, for a line load's peak pressure


def _cohesion_at(slope: Slope, points: Floats, material: Ints) -> Floats:
    """(point,): on the ground, at mean values."""
    cohesion = np.array([mean_of(one.cohesion) for one in slope.soil.materials])[material]
    cohesion += shansep_constants(slope.soil)[material, 2]
    return cohesion + slope.soil.cohesion_gain(points, material)


def bare_edges(slope: Slope) -> Floats:
    """(n, 2): the ends of loads at which the pressure steps up from nothing, on such soil."""
    section, ends = slope.movable, slope.load_ends
    if not (len(ends) and slope.study.loads):
        return ends[:0]
    along = section.chainage(ends)[:, None] + BESIDE * section.size * np.array([-1, 1])
    sides = shapely.get_coordinates(shapely.line_interpolate_point(section.ground_line, along))
    pressure = slope.section.load_pressure(slope.study.loads, sides).reshape(-1, 2)
    cohesion = _cohesion_at(slope, sides, section.material_at(sides)).reshape(-1, 2)
    step = np.ptp(pressure, axis=1)
    unheld = np.maximum(cohesion.max(axis=1), pressure.min(axis=1)) < BARE * step
    greatest = max(max(load.mean_pressures) for load in slope.study.loads)
    return ends[unheld & (step > STEP * greatest)]


def dragging_factors(slope: Slope) -> dict[int, float]:
    """By line load on the soil that may move: the F at which it would skid along the ground.

    That is (c + σ tan φ) / |τ| under its peak, at mean values.
    """
    section, found = slope.section, {}
    for index, (load, spread) in enumerate(
        zip(slope.study.line_loads, slope.line_spreads, strict=True)
    ):
        start, peak, end = section.along_ground(spread.corners)
        if not len(slope.on_movable_soil(peak[None])):
            continue
        run, rise = (end - start) / np.hypot(*(end - start))
        shear, pressure = np.array([[run, rise], [rise, -run]]) @ load.force
        pressure, shear = spread.density(spread.corners)[1] * np.array([pressure, abs(shear)])
        pressure += section.load_pressure(slope.study.loads, peak[None])[0]
        material = section.material_at(peak[None])
        friction = math.tan(math.radians(mean_of(slope.soil.materials[material[0]].friction_angle)))
        strength = _cohesion_at(slope, peak[None], material)[0] + pressure * friction
        found[index] = max(strength, 0) / shear if shear else math.inf
    return found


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
