"""Uplift: pore pressure that exceeds the weight of all that lies above it."""

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.sites import Sites
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

COLUMNS, ROWS = 120, 30  # of the points that are tried
LEAST_DEPTH = 0.03  # of the slope's height: any shallower, and the seepage mesh would decide
UNDER_ROOF = 1e-5  # of the section's diagonal


def _points(slope: Slope) -> Floats:
    """(n, 2): a grid, and points just under the roof of each region, where uplift is greatest."""
    section = slope.movable
    left, bottom, right, top = section.bounds
    x, y = np.meshgrid(np.linspace(left, right, COLUMNS), np.linspace(bottom, top, ROWS))
    rings = [region.exterior.segmentize((right - left) / COLUMNS) for region in section.regions]
    roofs = np.concatenate([ring.coords for ring in rings]) - [0, UNDER_ROOF * section.size]
    points = np.vstack([np.column_stack([x.ravel(), y.ravel()]), roofs])
    deep = section.ground_level(points[:, 0]) - points[:, 1] > LEAST_DEPTH * section.relief
    return points[deep & section.holds(points)]


def worst_uplift(slope: Slope, water: Groundwater, soil: SoilSamples) -> tuple[Floats, Floats]:
    """By state, for one soil: the greatest pore pressure over vertical stress, and its place.

    Both are net of any open water above, so that the ratio does not tend to 1 under a deep lake.
    """
    section, actions, points = slope.movable, Actions(slope, water), _points(slope)
    if not len(points):
        return np.zeros(len(water)), np.full((len(water), 2), np.nan)
    material = section.material_at(points)
    above = np.column_stack([points[:, 0], section.ground_level(points[:, 0])])
    sites = Sites(actions, points, material)
    pores = sites.water_pressure + sites.ru_pressure(soil)[0] - actions.open_water(above)
    weight = sites.vertical_stress(soil)[0] + actions.surcharge(above)
    ratio = np.divide(pores, weight, out=np.zeros(pores.shape), where=weight > 0)
    return ratio.max(axis=1), points[ratio.argmax(axis=1)]
