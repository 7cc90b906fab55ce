"""Kernels that cut the mass above a slip surface into slices, and load them.

A slice is split wherever it meets the edge of a strip or its base meets another layer. So each has
one material at its base and an exact area, and the safety factor changes smoothly as a surface
moves through a thin seam.
"""

import math
from typing import Any

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel_part
from sloperisk.mechanics.sites import shansep
from sloperisk.mechanics.slices.problem import Reason, Records, SliceProblem
from sloperisk.mechanics.slices.properties import (
    added_weight,
    field_strength,
    field_weight,
    looked_up,
    pore_pressure,
    standing_pressure,
    strip_at,
)

undrained = kernel_part(shansep)


@kernel_part
def reject(rejections: Ints, reason: Reason) -> float:
    """Count a surface that has no safety factor."""
    rejections[reason.value] += 1
    return math.nan


@kernel_part
def _weigh(
    part: Any, strip: Any, layers: Records, soil: Records, wet: Floats, tolerance: float
) -> int:
    """Fill in a slice's area and weight, and return the layer that its base is in or on."""
    run, index = part.x - strip.left, strip.first
    top = layers[index].top + layers[index].top_slope * run
    part.area = max(top - part.y, 0.0) * part.width
    weight = moment = 0.0
    while True:
        layer = layers[index]
        bottom = layer.bottom + layer.bottom_slope * run
        low = min(max(bottom, part.y), top)
        if layer.count_y == 1:
            own = soil[layer.cell].unit_weight * (top - low)
            own_moment = own * (top + low) / 2
        else:
            own, own_moment = field_weight(layer, soil, part.x, low, top)
        weight, moment = weight + own, moment + own_moment
        if layer.saturates:  # the wet part is taken to lie lowest
            height = looked_up(strip, layer, wet, run, low)
            own = added_weight(layer, soil, part.x, low, low + height)
            weight, moment = weight + own, moment + own * (low + height / 2)
        if part.y >= bottom - tolerance or index == strip.last:
            break
        index, top = index + 1, bottom
    part.weight, part.weight_moment = weight * part.width, moment * part.width
    return index


@kernel_part
def _strength(
    part: Any, layer: Any, soil: Records, pressure: float, above: float
) -> tuple[float, float, float]:
    """(c − u tan φ) × width, tan φ, and u × width.

    `above` is the pressure on the ground that adds to σ′v. Pore pressure counts up to the
    vertical stress, where the soil would lift.
    """
    if layer.count_y == 1:
        cell = soil[layer.cell]
        cohesion, tan_friction, ru = cell.cohesion, cell.tan_friction, cell.ru
        ratio, gradient = cell.strength_ratio, cell.cohesion_gradient
    else:
        rise = part.slope * part.width
        left, low = part.x - part.width / 2, part.y - rise / 2
        cohesion, tan_friction, ru, ratio, gradient = field_strength(
            layer, soil, left, low, part.width, rise
        )
    cohesion += gradient * max(layer.gain_below - part.y, 0.0)
    if layer.has_ratio:
        stress = (1 - ru) * part.weight / part.width + above - pressure
        cohesion = undrained(ratio, stress, layer.exponent, layer.past, layer.least)
    uplift = min(pressure * part.width + ru * part.weight, part.vertical)
    return cohesion * part.width - uplift * tan_friction, tan_friction, uplift


@kernel_part
def _load(part: Any, strip: Any, top: Any, standing: float, kh: float, gravity: float) -> None:
    """Add up weight, earthquake and the pressure normal to the ground."""
    run = part.x - strip.left
    pressing = (strip.load + strip.load_slope * run + standing) * part.width
    part.passive_vertical = part.passive_horizontal = part.passive_moment = 0.0
    part.vertical = gravity * part.weight + pressing
    part.horizontal = kh * part.weight - pressing * top.top_slope
    ground = top.top + top.top_slope * run
    part.horizontal_moment = kh * part.weight_moment - pressing * top.top_slope * ground


@kernel_part
def _height_above_bed(strip: Any, layer: Any, x: float, y: float) -> float:
    return y - layer.bottom - layer.bottom_slope * (x - strip.left)


@kernel_part
def _place(problem: SliceProblem, points: Floats) -> int:
    """Lay out the slices' bases and return their number: 0 if the surface leaves the soil."""
    strips = problem.strips
    layers = problem.layers
    slices = problem.slices
    tolerance = problem.tolerance
    count, index = 0, strip_at(strips, points[0, 0])
    for k in range(len(points) - 1):
        x, y, last_x = points[k, 0], points[k, 1], points[k + 1, 0]
        slope = (points[k + 1, 1] - y) / (last_x - x)
        while x < last_x - tolerance:
            while strips[index].right <= x + tolerance and index < len(strips) - 1:
                index += 1
            strip = strips[index]
            end = last_x if index == len(strips) - 1 else min(last_x, strip.right)
            for upper in range(strip.first, strip.last):
                before = _height_above_bed(strip, layers[upper], x, y)
                after = _height_above_bed(strip, layers[upper], end, y + slope * (end - x))
                if before * after < 0 and min(abs(before), abs(after)) > tolerance:
                    end = x + (end - x) * before / (before - after)
            end_y, top, base = y + slope * (end - x), layers[strip.first], layers[strip.last]
            start_above = y - top.top_slope * (x - strip.left)
            end_above = end_y - top.top_slope * (end - strip.left)
            above = max(start_above, end_above) - top.top
            start_clear = _height_above_bed(strip, base, x, y)
            below = -min(start_clear, _height_above_bed(strip, base, end, end_y))
            emerges = above > tolerance * (2 + abs(slope) + abs(top.top_slope))
            if emerges or below > tolerance * (2 + abs(slope) + abs(base.bottom_slope)):
                reject(problem.rejections, Reason.ABOVE_GROUND if emerges else Reason.RIGID)
                return 0
            part = slices[count]
            part.x = (x + end) / 2
            part.y = (y + end_y) / 2
            part.width = end - x
            part.slope = slope
            part.strip = index
            count, x, y = count + 1, end, end_y
    return count


@kernel_part
def cut(problem: SliceProblem, points: Floats) -> int:
    """Fill `problem.slices`, but for the forces on their sides.

    Returns their number: 0 if the surface is rejected.
    """
    strips = problem.strips
    layers = problem.layers
    soil = problem.soil
    table = problem.pressure
    standing = problem.standing
    slices, wet, count = problem.slices, len(table) > 0, _place(problem, points)
    for k in range(count):
        part = slices[k]
        strip = strips[part.strip]
        run = part.x - strip.left
        index = _weigh(part, strip, layers, soil, problem.wet, problem.tolerance)
        open_water = standing_pressure(strip, standing, run) if wet else 0.0
        _load(part, strip, layers[strip.first], open_water, problem.kh[0], problem.gravity)
        above = open_water + strip.settled + strip.settled_slope * run
        # A base that runs along the boundary of two layers shears the weaker.
        clearance = _height_above_bed(strip, layers[index], part.x, part.y)
        last = index + 1 if index < strip.last and clearance <= problem.tolerance else index
        weakest = math.inf
        for own in range(index, last + 1):
            pressure = pore_pressure(strip, layers[own], table, run, part.y) if wet else 0.0
            cohesion, tan_friction, uplift = _strength(part, layers[own], soil, pressure, above)
            strength = cohesion + part.vertical * tan_friction
            if strength < weakest:
                weakest, part.cohesion, part.tan_friction = strength, cohesion, tan_friction
                part.uplift, part.stress = uplift, (part.weight - uplift) / part.width + above
    return count
