"""The hydraulic gradient where water leaves the ground.

At a toe or the edge of a lining the gradient at a point is infinite, and a mesh would decide it. So
it is taken as the loss of head over a fixed depth, normal to the ground.
"""

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.seepage.groundwater import Groundwater

DEPTH = 0.3  # m
MOST_DEPTH = 0.05  # of the section's height
LEAST = 1e-4  # a smaller gradient is rounding


def exit_depth(water: Groundwater) -> float:
    _, bottom, _, top = water.section.bounds
    return min(DEPTH / water.study.system.metres, MOST_DEPTH * (top - bottom))


def exit_gradients(water: Groundwater) -> tuple[Floats, Floats]:
    """By state: the largest, or 0 if no water leaves; and its place (state, 2), or NaN."""
    assert water.mesh is not None
    mesh, section, depth = water.mesh, water.section, exit_depth(water)
    element, side = mesh.boundary
    nodes = mesh.triangles[element[:, None], np.column_stack([side, (side + 1) % 3])]
    places, along = mesh.nodes[nodes].mean(axis=1), np.diff(mesh.nodes[nodes], axis=1)[:, 0]
    inward = along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
    below = places + depth * inward
    lined = water.is_confined(places)
    usable = section.on_ground(places) & section.whole.holds(below) & ~lined
    at_ground = water.nodal_pressure[:, nodes[usable]]
    inside = (mesh.interpolation(below[usable]) @ water.nodal_pressure.T).T
    rise = (inside - at_ground.mean(axis=2)) / water.study.system.water_unit_weight
    gradient = (rise / depth + inward[usable, 1]) * (at_ground.min(axis=2) >= 0)
    gradient = np.column_stack([np.full(len(water), LEAST), gradient])
    steepest = gradient.argmax(axis=1)
    return gradient.max(axis=1) * (steepest > 0), np.vstack([[np.nan] * 2, places[usable]])[
        steepest
    ]
