"""Kernels that read the soil and the water at a place in the section."""

import math
from typing import Any

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel_part
from sloperisk.mechanics.slices.problem import PRESSURE_LEVELS, Records


@kernel_part
def strip_at(strips: Records, x: float) -> int:
    """The strip that holds x, or the nearest."""
    low, high = 0, len(strips) - 1
    while low < high:
        middle = (low + high) // 2
        if strips[middle].right <= x:
            low = middle + 1
        else:
            high = middle
    return low


@kernel_part
def column_at(strips: Records, layers: Records, x: float, beside: float) -> tuple[float, float]:
    """The y of the rigid base and of the ground at x, in the strip that holds x + `beside`."""
    strip = strips[strip_at(strips, x + beside)]
    lowest, highest, run = layers[strip.last], layers[strip.first], x - strip.left
    return lowest.bottom + lowest.bottom_slope * run, highest.top + highest.top_slope * run


@kernel_part
def _index(position: float, count: int) -> int:
    return min(max(int(position), 0), count - 1)


@kernel_part
def cell_at(layer: Any, x: float, y: float) -> int:
    """The soil cell of a layer that holds (x, y), or is nearest to it."""
    column = _index((x - layer.grid_x) / layer.step_x, layer.count_x)
    row = _index((y - layer.grid_y) / layer.step_y, layer.count_y)
    return layer.cell + column * layer.count_y + row


@kernel_part
def _weight_below(layer: Any, soil: Records, x: float, y: float) -> tuple[float, float]:
    cell = soil[cell_at(layer, x, y)]
    row = _index((y - layer.grid_y) / layer.step_y, layer.count_y)
    underside = layer.grid_y + layer.step_y * row
    part = cell.unit_weight * (y - underside)
    return cell.weight_below + part, cell.moment_below + part * (y + underside) / 2


@kernel_part
def field_weight(
    layer: Any, soil: Records, x: float, low: float, high: float
) -> tuple[float, float]:
    """∫ γ dy and ∫ γ y dy at x, from y = `low` to `high`, through the cells of a random field."""
    weight, moment = _weight_below(layer, soil, x, high)
    less_weight, less_moment = _weight_below(layer, soil, x, low)
    return weight - less_weight, moment - less_moment


@kernel_part
def _first_crossing(start: float, change: float) -> tuple[float, float]:
    """As fractions of a path: where it first crosses a grid line, and how often after that."""
    if change == 0:
        return math.inf, math.inf
    ahead = math.floor(start) + 1 - start if change > 0 else start - math.floor(start)
    return ahead / abs(change), 1 / abs(change)


@kernel_part
def field_strength(
    layer: Any, soil: Records, x: float, y: float, run: float, rise: float
) -> tuple[float, float, float, float, float]:
    """Means of c, tan φ, ru, the strength ratio and c's gradient along the line from (x, y) to (x + run, y + rise).

    Values at single points would be noisy, and a search would exploit the noise.
    """
    across, up = (x - layer.grid_x) / layer.step_x, (y - layer.grid_y) / layer.step_y
    run, rise = run / layer.step_x, rise / layer.step_y
    (next_x, every_x), (next_y, every_y) = _first_crossing(across, run), _first_crossing(up, rise)
    done = cohesion = tan_friction = ru = ratio = gradient = 0.0
    while done < 1:
        reach = min(next_x, next_y, 1.0)
        middle, share = (done + reach) / 2, reach - done
        column = _index(across + middle * run, layer.count_x)
        cell = soil[layer.cell + column * layer.count_y + _index(up + middle * rise, layer.count_y)]
        cohesion += share * cell.cohesion
        tan_friction += share * cell.tan_friction
        ru += share * cell.ru
        ratio += share * cell.strength_ratio
        gradient += share * cell.cohesion_gradient
        done = reach
        if next_x < next_y:
            next_x += every_x
        else:
            next_y += every_y
    return cohesion, tan_friction, ru, ratio, gradient


@kernel_part
def _water_column(strip: Any, run: float) -> tuple[int, float]:
    position = run / (strip.right - strip.left) * strip.columns
    column = _index(position, strip.columns)
    return column, position - column


@kernel_part
def standing_pressure(strip: Any, standing: Floats, run: float) -> float:
    """The pressure of open water on the ground, at a distance `run` into a strip."""
    column, share = _water_column(strip, run)
    near = strip.vertical + column
    return (1 - share) * standing[near] + share * standing[near + 1]


@kernel_part
def looked_up(strip: Any, layer: Any, table: Floats, run: float, y: float) -> float:
    """The value of a table of the water, at height y and a distance `run` into a strip."""
    top = layer.top + layer.top_slope * run
    thickness = top - layer.bottom - layer.bottom_slope * run
    depth = min(max(top - y, 0.0) / thickness, 1.0) * PRESSURE_LEVELS**2 if thickness > 0 else 0.0
    level = _index(math.sqrt(depth), PRESSURE_LEVELS)
    down = (depth - level**2) / (2 * level + 1)
    column, across = _water_column(strip, run)
    near = layer.table + column * (PRESSURE_LEVELS + 1) + level
    far = near + PRESSURE_LEVELS + 1
    left = (1 - down) * table[near] + down * table[near + 1]
    right = (1 - down) * table[far] + down * table[far + 1]
    return (1 - across) * left + across * right


@kernel_part
def pore_pressure(strip: Any, layer: Any, table: Floats, run: float, y: float) -> float:
    """That which acts on strength."""
    return max(looked_up(strip, layer, table, run, y), layer.least_pressure)


@kernel_part
def added_weight(layer: Any, soil: Records, x: float, low: float, high: float) -> float:
    """What saturation adds to ∫ γ dy at x, from y = `low` to `high`."""
    added = 0.0
    first, last = cell_at(layer, x, low), cell_at(layer, x, high)
    row = _index((low - layer.grid_y) / layer.step_y, layer.count_y)
    for cell in range(first, last + 1):
        top = high if cell == last else layer.grid_y + layer.step_y * (row + cell - first + 1)
        added += (soil[cell].saturated_unit_weight - soil[cell].unit_weight) * (top - low)
        low = top
    return added
