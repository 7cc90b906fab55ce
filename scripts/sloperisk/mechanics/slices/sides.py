"""Kernels for the water and the loads that push on the slices from the side."""

import math
from typing import Any

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel_part
from sloperisk.mechanics.slices.bars import add_bars, add_line_loads
from sloperisk.mechanics.slices.cracks import crack_thrust, crack_top, split_forces
from sloperisk.mechanics.slices.problem import POLYLINE, Reason, Records, SliceProblem
from sloperisk.mechanics.slices.properties import standing_pressure, strip_at
from sloperisk.mechanics.slices.slicing import cut, reject

LEAST_DEPTH = 100  # in tolerances: shallower open water is rounding


@kernel_part
def _press_sides(problem: SliceProblem, points: Floats, count: int) -> None:
    """Add the forces on vertical faces to the slices behind them."""
    slices, faces, tolerance, k = problem.slices, problem.faces, problem.tolerance, 0
    for index in range(len(faces)):
        face = faces[index]
        inside = face.x - 2 * tolerance * face.push
        if points[0, 0] < inside < points[-1, 0]:
            while k < count - 1 and slices[k].x + slices[k].width / 2 < inside:
                k += 1
            part = slices[k]
            low = max(face.low, part.y + part.slope * (face.x - part.x))
            force = (
                face.push * (problem.face_pressure[index] + face.load) * max(face.high - low, 0.0)
            )
            part.horizontal += force
            part.horizontal_moment += force * (low + face.high) / 2


@kernel_part
def _open_crack(problem: SliceProblem, part: Any, x: float, y: float) -> bool:
    """Add the forces in a crack with its foot at (x, y) to a slice. False if it cannot open."""
    thrust, moment = crack_thrust(problem, x, y)
    part.horizontal += thrust
    part.horizontal_moment += moment
    if problem.crack_depth == problem.open_depth:
        return True
    thrust, moment, pull, pull_moment = split_forces(problem, x, y)
    part.horizontal += thrust
    part.horizontal_moment += moment
    part.passive_horizontal -= pull
    part.passive_moment -= pull_moment
    return pull < math.inf


@kernel_part
def _ground_over(strip: Any, layers: Records, x: float) -> float:
    return layers[strip.first].top + layers[strip.first].top_slope * (x - strip.left)


@kernel_part
def _buoy(problem: SliceProblem, toe_x: float, count: int) -> None:
    """Take the hydrostatic pressure of open water at the toe out of the base and side forces.

    That changes no balance. But the methods' assumptions then apply to what is left, so that the
    thrust of deep water is not given a shear, and a submerged slope has the F of a dry one with
    buoyant weights.
    """
    strips = problem.strips
    layers = problem.layers
    slices = problem.slices
    unit_weight = problem.water_unit_weight
    strip = strips[strip_at(strips, toe_x - 2 * problem.tolerance)]
    depth = standing_pressure(strip, problem.standing, toe_x - strip.left) / unit_weight
    if depth < LEAST_DEPTH * problem.tolerance:
        return
    level = _ground_over(strip, layers, toe_x) + depth
    for k in range(count):
        part = slices[k]
        base = unit_weight * max(level - part.y, 0.0) * part.width
        part.vertical -= base
        part.uplift -= base
        part.cohesion += base * part.tan_friction
        part.horizontal += base * part.slope
        part.horizontal_moment += base * part.slope * part.y
        if k < count - 1:
            x, low = part.x + part.width / 2, part.y + part.slope * part.width / 2
            high = min(
                _ground_over(strips[part.strip], layers, x),
                _ground_over(strips[slices[k + 1].strip], layers, x),
            )
            side = unit_weight * (max(level - low, 0.0) ** 2 - max(level - high, 0.0) ** 2) / 2
            part.horizontal += side
            slices[k + 1].horizontal -= side


@kernel_part
def load_slices(problem: SliceProblem, points: Floats, floor: int) -> int:
    """Fill `problem.slices` for a surface (point, 2), toe first. `floor` is as in `trial`.

    Returns their number: 0 if it leaves the soil.
    """
    count = cut(problem, points)
    if not count:
        return 0
    x, y, split = points[-1, 0], points[-1, 1], 0.0
    if len(problem.faces):
        _press_sides(problem, points, count)
    if problem.crack_depth > 0:
        split = max(crack_top(problem, x) - problem.open_depth - y, 0.0)
        if not _open_crack(problem, problem.slices[count - 1], x, y):
            reject(problem.rejections, Reason.UNSPLIT)
            return 0
    add_bars(problem, points, count, split, floor == POLYLINE)
    add_line_loads(problem, points, count)
    if len(problem.standing):
        _buoy(problem, points[0, 0], count)
    return count
