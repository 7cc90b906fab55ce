"""Put one lane of the table of points at the start of a solve, and read its flow at the end.

`points` are the problem's numbers of the table's points.
"""

import math

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel
from sloperisk.mechanics.upper_bound.cone import tables

MOST_RATIO = 8.0  # between the capacities of two soils, for one to start from the other


@kernel
def start_cold(
    table: Floats,
    lane: int,
    points: Ints,
    cohesion: Floats,
    tan_friction: Floats,
    overburden: Floats,
    s: float,
) -> None:
    """Each point is under its overburden, and has an equal share of the plastic work."""
    for point in range(len(points)):
        c, t, depth = cohesion[points[point]], tan_friction[points[point]], overburden[point]
        capacity = s / math.sqrt(1 + t * t * s * s) * (c + depth * t)
        for field in range(tables.DILATION + 1):
            table[point, field, lane] = 0
        table[point, tables.MEAN, lane], table[point, tables.X0, lane] = -depth, 2 * capacity
        table[point, tables.Z0, lane] = 1 / (len(cohesion) * capacity)
        table[point, tables.COHESION, lane], table[point, tables.FRICTION, lane] = c, t
        table[point, tables.RATE, lane] = capacity


@kernel
def take_head_start(table: Floats, lane: int, usual: Floats, ahead: Floats) -> bool:
    """Move a cold start on to the iterate `ahead` (point, FIELDS), with x scaled to its own soil.

    `usual` (point,) are the capacities from which that iterate began. Returns False, and changes
    nothing, if this soil's are far from those.
    """
    for point in range(len(table)):
        if not 1 / MOST_RATIO < table[point, tables.RATE, lane] / usual[point] < MOST_RATIO:
            return False
    for point in range(len(table)):
        ratio = table[point, tables.RATE, lane] / usual[point]
        for field in range(tables.DILATION + 1):
            table[point, field, lane] = ahead[point, field]
        for field in (tables.X0, tables.X1, tables.X2, tables.RATE):
            table[point, field, lane] = ahead[point, field] * ratio
    return True


@kernel
def take_cohesion(table: Floats, lane: int, points: Ints, cohesion: Floats) -> float:
    """Returns Σ x₀ z₀."""
    total = 0.0
    for point in range(len(points)):
        table[point, tables.COHESION, lane] = cohesion[points[point]]
        total += table[point, tables.X0, lane] * table[point, tables.Z0, lane]
    return total


@kernel
def widen(table: Floats, lane: int, back: float, product: float) -> None:
    """x₀ grows by the share `back`, and z₀ by as much of what would make x₀ z₀ = `product`."""
    for point in range(len(table)):
        table[point, tables.Z0, lane] += back * product / table[point, tables.X0, lane]
        table[point, tables.X0, lane] *= 1 + back


@kernel
def read_flow(table: Floats, lane: int, points: Ints, rate: Floats, mean: Floats) -> None:
    for point in range(len(points)):
        rate[points[point]] = table[point, tables.Z0, lane]
        mean[points[point]] = table[point, tables.MEAN, lane]
