"""Kernels for the forces of bars, piles and line loads on the slices."""

import math
from typing import Any

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel_part
from sloperisk.mechanics.slices.problem import Records, SliceProblem


@kernel_part
def _slice_at(slices: Records, count: int, x: float) -> Any:
    """The slice that holds x, or the nearest."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        if slices[middle].x + slices[middle].width / 2 < x:
            low = middle + 1
        else:
            high = middle
    return slices[low]


@kernel_part
def _push(part: Any, x: float, y: float, force_x: float, force_y: float, passive: bool) -> None:
    """Add a force that acts at (x, y)."""
    moment = force_y * (x - part.x) - force_x * y
    if passive:
        part.passive_vertical -= force_y
        part.passive_horizontal -= force_x
        part.passive_moment += moment
    else:
        part.vertical -= force_y
        part.horizontal -= force_x
        part.horizontal_moment += moment


@kernel_part
def _hold(problem: SliceProblem, index: int, part: Any, along: float, outward: float) -> None:
    """Add the force of a bar that leaves the mass `along` from its head.

    `outward` is 1 if its far end lies outside, and −1 if its head does. A bar that the slide would
    shorten, dilating as it goes, carries nothing.
    """
    bar, table = problem.bars[index], problem.capacity[index]
    position = along / bar.length * (len(table) - 1)
    station = min(int(position), len(table) - 2)
    force = table[station] + (position - station) * (table[station + 1] - table[station])
    run, rise = 1 + part.slope * part.tan_friction, part.slope - part.tan_friction
    if bar.is_pile:
        against = math.copysign(1.0, bar.run * rise - bar.rise * run)
        force_x, force_y = -against * bar.rise, against * bar.run
    else:
        force_x, force_y = outward * bar.run, outward * bar.rise
        if force_x * run + force_y * rise <= 0:
            return
    problem.crossings[index] = along
    x, y = bar.x + along * bar.run, bar.y + along * bar.rise
    _push(part, x, y, force * force_x, force * force_y, bar.is_passive > 0)


@kernel_part
def add_bars(problem: SliceProblem, points: Floats, count: int, split: float) -> None:
    """For a surface (point, 2) whose head splits the soil above it to that height.

    As in other programs, a bar that crosses only the open `tension_crack` does not count.
    """
    bars, slices, last = problem.bars, problem.slices, len(points) - 1
    for index in range(len(bars)):
        bar = bars[index]
        problem.crossings[index] = math.nan
        x, y = points[0, 0] - bar.x, points[0, 1] - bar.y
        side = bar.run * y - bar.rise * x
        for k in range(1, last + 2):
            next_x = points[min(k, last), 0] - bar.x
            next_y = points[k, 1] - bar.y if k <= last else y + split
            next_side = bar.run * next_y - bar.rise * next_x
            if (side > 0) != (next_side > 0):
                share = side / (side - next_side)
                along = bar.run * (x + share * (next_x - x)) + bar.rise * (y + share * (next_y - y))
                if 0 <= along <= bar.length:
                    part = _slice_at(slices, count, bar.x + along * bar.run)
                    _hold(problem, index, part, along, 1.0 if next_side > 0 else -1.0)
            x, y, side = next_x, next_y, next_side


@kernel_part
def add_line_loads(problem: SliceProblem, points: Floats, count: int) -> None:
    """Each part of a line load counts for as much of it as bears on the mass."""
    slices, tolerance = problem.slices, problem.tolerance
    for load in problem.line_loads:
        run, rise = load.right - load.left, load.right_y - load.left_y
        if run > tolerance:
            first = max((points[0, 0] - load.left) / run, 0.0)
            last = min((points[-1, 0] - load.left) / run, 1.0)
            inside = load.left + run * (first + last) / 2
        else:
            inside = load.left + math.copysign(2 * tolerance, rise)
            part = _slice_at(slices, count, inside)
            base = (part.y + part.slope * (load.left - part.x) - load.left_y) / rise
            first, last = (max(base, 0.0), 1.0) if rise > 0 else (0.0, min(base, 1.0))
        if first < last and points[0, 0] < inside < points[-1, 0]:
            middle, share = (first + last) / 2, last - first
            x, y = load.left + run * middle, load.left_y + rise * middle
            part = _slice_at(slices, count, inside)
            _push(part, x, y, share * load.force_x, share * load.force_y, False)
