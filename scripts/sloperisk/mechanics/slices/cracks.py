"""Kernels for the crack at the head of a slide.

Down to the depth of a `tension_crack` it is open. Below that it may go on through soil that has a
`tensile_strength`, which then pulls on the slide, while the pore pressure pushes.
"""

import math

from sloperisk.compiled import kernel_part
from sloperisk.mechanics.slices.problem import SliceProblem
from sloperisk.mechanics.slices.properties import (
    cell_at,
    column_at,
    pore_pressure,
    standing_pressure,
    strip_at,
)

PARTS = 8  # of a crack within one layer
SLACK = 1e-3  # of the depth that cracks may reach: so much of one may lie in other soil


@kernel_part
def crack_top(problem: SliceProblem, x: float) -> float:
    strips, layers, tolerance = problem.strips, problem.layers, problem.tolerance
    left, right = column_at(strips, layers, x, -tolerance), column_at(strips, layers, x, tolerance)
    return min(left[1], right[1])


@kernel_part
def crack_thrust(problem: SliceProblem, x: float, y: float) -> tuple[float, float]:
    """The force of the water in the open part of a crack with its foot at (x, y), and that times y.

    Open water above a crack fills it.
    """
    strip, level = problem.strips[strip_at(problem.strips, x)], crack_top(problem, x)
    y, above = max(y, level - problem.open_depth), 0.0
    if len(problem.standing):
        above = standing_pressure(strip, problem.standing, x - strip.left)
    if above <= 0:
        level -= problem.open_depth - problem.crack_water
    height = max(level - y, 0.0)
    uniform, triangle = above * height, problem.water_unit_weight * height**2 / 2
    return uniform + triangle, uniform * (y + height / 2) + triangle * (y + height / 3)


@kernel_part
def split_forces(problem: SliceProblem, x: float, y: float) -> tuple[float, float, float, float]:
    """On the rest of that crack: the thrust and its moment, and then the pull and its moment.

    The pull is inf if the soil there cannot split.
    """
    strip = problem.strips[strip_at(problem.strips, x - problem.tolerance)]
    run, start = x - strip.left, crack_top(problem, x) - problem.open_depth
    thrust = thrust_moment = pull = pull_moment = weight = 0.0
    for index in range(strip.first, strip.last + 1):
        layer = problem.layers[index]
        top, bottom = layer.top + layer.top_slope * run, layer.bottom + layer.bottom_slope * run
        high, low = min(top, start), max(bottom, y)
        cell = problem.soil[cell_at(layer, x, (top + bottom) / 2)]
        if high > low and layer.tension < math.inf:
            pull += layer.tension * (high - low)
            pull_moment += layer.tension * (high * high - low * low) / 2
            for part in range(PARTS):
                level = low + (high - low) * (part + 0.5) / PARTS
                pressure = cell.ru * (weight + cell.unit_weight * (top - level))
                if len(problem.pressure):
                    pressure += pore_pressure(strip, layer, problem.pressure, run, level)
                thrust += pressure * (high - low) / PARTS
                thrust_moment += pressure * (high - low) / PARTS * level
        elif high - low > SLACK * problem.crack_depth:
            pull = math.inf
        weight += cell.unit_weight * (top - bottom)
    return thrust, thrust_moment, pull, pull_moment
