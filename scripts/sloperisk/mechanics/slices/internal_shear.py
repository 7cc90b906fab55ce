"""Kernels for the work of shear inside the mass, which a method of slices leaves out.

A mass can slide without deforming only on a plane or a spiral. On any other surface it must shear,
at the soil's full strength S, but the method puts only X between its slices. Its F is then too low,
and a search over free forms seeks out the surfaces on which it is lowest.

Let the mass move towards the toe at a(y) = 1 − k (y − y₀), so that k is a rotation, and let each
base dilate at its reduced friction angle ψ. A slice then sinks at w = a tan(α − ψ), and slips past
the next by δ = Δw − k Δx. By virtual work, F would rise by the fraction

    Σ (S |δ| − X δ) / Σ a T (1 + t²) / (1 + t tan ψ)

with T and t as in `equilibrium`. The least over k is the *unspent shear*. The sums run over a few
overlapping blocks, so that the corners of a polygon drawn in a circle cost nothing.
"""

import math
from typing import Any

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel_part
from sloperisk.mechanics.slices.equilibrium import LEAST_M_ALPHA
from sloperisk.mechanics.slices.problem import BLOCKS, Records, SliceProblem
from sloperisk.mechanics.slices.properties import cell_at
from sloperisk.mechanics.slices.slicing import undrained

# The columns of `SliceProblem.blocks`: weighted sums, which then become means.
SHARE, X, SINKING, SINKING_MOMENT, STRENGTH, SHEAR = range(6)
THIN = 0.05  # of the tallest slice


@kernel_part
def _side_strength(problem: SliceProblem, part: Any, thrust: float) -> float:
    """The shear strength of the vertical through a slice, under the total normal force `thrust`."""
    strip, height = problem.strips[part.strip], part.area / part.width
    if height <= 0:
        return 0.0
    run, cohesion, friction = part.x - strip.left, 0.0, 0.0
    for index in range(strip.first, strip.last + 1):
        layer = problem.layers[index]
        top = layer.top + layer.top_slope * run
        low = max(layer.bottom + layer.bottom_slope * run, part.y)
        if low >= top:
            break
        cell = problem.soil[cell_at(layer, part.x, (top + low) / 2)]
        gain = cell.cohesion_gradient * max(layer.gain_below - (top + low) / 2, 0.0)
        if layer.has_ratio:
            depth = 1 - ((top + low) / 2 - part.y) / height
            settled = strip.settled + strip.settled_slope * run
            stress = settled + (part.stress - settled) * depth
            gain = undrained(cell.strength_ratio, stress, layer.exponent, layer.past, layer.least)
        cohesion += (cell.cohesion + gain) * (top - low)
        friction += cell.tan_friction * (top - low) / height
    pressure = max(part.uplift / part.width, 0.0)
    water = pressure * min(height, pressure / problem.water_unit_weight) / 2
    return cohesion + friction * max(thrust - water, 0.0)


@kernel_part
def _span(part: Any, thin: float) -> float:
    """The length of a base, or less if the slice is `thin`: a film must not take up the blocks."""
    return part.width * math.sqrt(1 + part.slope**2) * min(part.area / part.width / thin, 1.0)


@kernel_part
def _gather(problem: SliceProblem, slices: Records, s: float, lowest: float) -> tuple[float, float]:
    """Fill the blocks. Returns the work on the base without rotation, and its fall per unit of k."""
    blocks, length, thin = problem.blocks, 0.0, 0.0
    for part in slices:
        thin = max(thin, THIN * part.area / part.width)
    for part in slices:
        length += _span(part, thin)
    for block in range(BLOCKS):
        for column in range(blocks.shape[1]):
            blocks[block, column] = 0.0
    along = thrust = side = work = work_moment = 0.0
    for part in slices:
        t, friction = part.slope, s * part.tan_friction
        spare = s * (part.cohesion - part.passive_horizontal) - part.horizontal
        lift, push = 1 + friction * t, friction - t
        carried = (
            part.vertical + s * (part.passive_vertical - part.cohesion * t) + part.side * spare
        )
        normal = (carried + (part.side - side) * thrust) / max(
            lift - part.side * push, LEAST_M_ALPHA
        )
        middle, side = thrust + (spare + normal * push) / 2, part.side
        thrust += spare + normal * push
        lift = max(lift, LEAST_M_ALPHA)
        on_base = max(s * part.cohesion + normal * friction, 0.0) * (1 + t * t) / lift
        work, work_moment = work + on_base, work_moment + on_base * (part.y - lowest)
        base = _span(part, thin)
        position, along = (along + base / 2) / length * (BLOCKS - 1), along + base
        first, strength = min(int(position), BLOCKS - 2), s * _side_strength(problem, part, middle)
        for block in range(first, first + 2):
            share = base * (1 - abs(position - block))
            blocks[block, SHARE] += share
            blocks[block, X] += share * part.x
            blocks[block, SINKING] -= share * push / lift
            blocks[block, SINKING_MOMENT] -= share * push / lift * (part.y - lowest)
            blocks[block, STRENGTH] += share * strength
            blocks[block, SHEAR] += share * side * middle
    return work, work_moment


@kernel_part
def _to_means(blocks: Floats) -> int:
    """Turn the sums into means, close up the blocks that hold no slice, and count the rest."""
    count = 0
    for block in range(BLOCKS):
        share = blocks[block, SHARE]
        if share > 0:
            for column in range(blocks.shape[1]):
                blocks[count, column] = blocks[block, column] / share
            count += 1
    return count


@kernel_part
def _slip(blocks: Floats, block: int) -> tuple[float, float]:
    """Between a block and the next: δ without rotation, and its fall per unit of k."""
    turning = blocks[block + 1, SINKING_MOMENT] - blocks[block, SINKING_MOMENT]
    return (
        blocks[block + 1, SINKING] - blocks[block, SINKING],
        turning + blocks[block + 1, X] - blocks[block, X],
    )


@kernel_part
def unspent_shear(problem: SliceProblem, slices: Records, factor: float) -> float:
    """The fraction by which F is too low, for slices that `safety_factor` has solved."""
    lowest, highest = math.inf, -math.inf
    for part in slices:
        lowest, highest = min(lowest, part.y), max(highest, part.y)
    blocks, (work, work_moment) = problem.blocks, _gather(problem, slices, 1 / factor, lowest)
    count, least = _to_means(blocks), math.inf
    for still in range(-1, count - 1):  # the least is with no rotation, or with no slip somewhere
        rotation = 0.0
        if still >= 0:
            slip, fall = _slip(blocks, still)
            rotation = min(max(slip / fall, 0.0), 1 / (highest - lowest))
        unspent = 0.0
        for block in range(count - 1):
            slip, fall = _slip(blocks, block)
            slip -= rotation * fall
            strength = (blocks[block, STRENGTH] + blocks[block + 1, STRENGTH]) / 2
            shear = (blocks[block, SHEAR] + blocks[block + 1, SHEAR]) / 2
            unspent += max(strength * abs(slip) - shear * slip, 0.0)
        share = unspent / (work - rotation * work_moment)
        if 0 <= share < least:
            least = share
    return least if least < math.inf else 0.0
