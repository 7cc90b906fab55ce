"""Reasons to doubt the safety factor at mean values."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.checks import OUTCROP_POINTS
from sloperisk.mechanics.load_edges import bare_edges, dragging_factors
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.sources import Sources

AGREEMENT = 1.03  # the ratio within which two safety factors agree
CIRCLES_AGREE = 1.05  # the same for circles, which can only come near the weakest mechanism
CHECK_EXCESS = 1.01  # the upper bound that checks slices can itself be this much too high
# Of the upper bound. Spencer's general surfaces have been seen this far below it, and circles as
# far above, where the bound was right.
SPENCER_RATIO = (0.95, 1.3)
CROSSED = 1.01  # the most that a lower bound may be over an upper one, by their tolerances
DRAGGED = 1.25  # the soil under a line load can give way at an F this far below that of skidding
PRESSED = 0.02  # of the slope's height: a smaller head of water on dry soil does not matter
NOTABLE_UPLIFT = 1e-4  # the probability of the water levels that cause it


def _at(place: Floats) -> str:
    return f"({place[0]:.6g}, {place[1]:.6g})"


def _apart(higher: float, lower: float, ratio: float = AGREEMENT) -> bool:
    return higher > ratio * max(lower, LOWEST_FACTOR)


def _extremes(factor: float) -> Iterator[str]:
    if factor == math.inf:
        yield (
            "At mean values the ground cannot fail: no mechanism has a safety factor below "
            f"{HIGHEST_FACTOR:g}."
        )
    elif factor == 0:
        yield (
            f"At mean values the safety factor is below {LOWEST_FACTOR:g}: some soil cannot stand "
            "at any strength. Look for pore pressures above the overburden, or a steep face "
            "without cohesion."
        )
    elif math.isnan(factor):
        yield "The safety factor at mean values could not be solved in every state."


def _bounds(summary: dict[str, Any]) -> Iterator[str]:
    low, high = summary.get("safety_factor_bounds", (1, 1))
    if math.isnan(low):
        yield "No lower bound was found at mean values. Change `stability.lower_bound_elements`."
    elif _apart(low, high, CROSSED):
        yield (
            f"The bounds at mean values cross: the lower is {low:.3f}, and the upper {high:.3f}. "
            "Trust the smaller. Change `stability.lower_bound_elements`."
        )
    elif _apart(high, low):
        yield (
            f"The bounds at mean values, {low:.3f} and {high:.3f}, are more than "
            f"{AGREEMENT - 1:.0%} apart. Raise `stability.elements` and `lower_bound_elements`."
        )


def _spencer(summary: dict[str, Any]) -> Iterator[str]:
    factor = summary["safety_factor"]
    spencer = [value for value in summary.get("spencer_safety_factor", {}).values() if value > 0]
    low, high = (ratio * factor for ratio in SPENCER_RATIO)
    if spencer and not low <= min(spencer) <= high:
        yield (
            f"Spencer's method gives {min(spencer):.3f} against {factor:.3f}. Compare the "
            "mechanisms in the report, or bracket the safety factor with `method: bounds`."
        )


def _upper_bound(sources: Sources, factor: float) -> Iterator[str]:
    """A crack takes no shear in slices, and some in the bound. So they may rightly be below it."""
    if (check := sources.upper_bound) is None:
        return
    study, upper = sources.slope.study, float(check["safety_factor"])
    general = study.stability.surfaces == "general"
    ratio, (left, right) = AGREEMENT if general else CIRCLES_AGREE, check["reach"].values
    if _apart(factor, upper / CHECK_EXCESS, ratio):
        mend = "Use" if general else "Try `surfaces: general` with `method: spencer`, or use"
        yield (
            f"The slices give F = {factor:.3f}, but the upper bound finds a weaker slide, with "
            f"F = {upper:.3f}, from x = {left:.4g} to {right:.4g}. {mend} `method: upper_bound`."
        )
    elif _apart(upper, factor, ratio) and not study.tension_crack:
        yield (
            f"The slices give F = {factor:.3f}, well below the upper bound's {upper:.3f}, and may "
            "understate it. `method: bounds` brackets the safety factor."
        )


def _skin(sources: Sources, factor: float) -> Iterator[str]:
    """A study that asks for deeper slides is told only of a skin that fails."""
    if (case := sources.weakest_skin) is None:
        return
    stability, skin = sources.slope.study.stability, float(case["surface_safety_factor"])
    limits = (stability.minimum_depth, stability.entry, stability.exit)
    left_out = any(limits) or isinstance(stability.surfaces, list)
    if _apart(factor, skin, CIRCLES_AGREE) and (skin < 1 or not left_out):
        yield (
            f"The skin of the ground has a safety factor of only {skin:.3f}, near "
            f"{_at(case['surface_place'].values)}, where the soil has little or no cohesion or "
            "tensile strength. The results are for deeper slides."
        )


def _under_loads(slope: Slope, factor: float) -> Iterator[str]:
    stability = slope.study.stability
    if stability.minimum_depth or isinstance(stability.surfaces, list):
        return
    for edge in bare_edges(slope)[:1]:
        yield (
            f"A load ends abruptly at {_at(edge)}, on soil without cohesion. Its very edge sinks "
            "under any load, so a lower bound is near 0, and other safety factors fall as smaller "
            "slides are resolved. Taper the load to 0, or give `stability.minimum_depth`."
        )
    for index, dragging in dragging_factors(slope).items():
        if dragging < min(DRAGGED * factor, HIGHEST_FACTOR):
            yield (
                f"line_loads[{index}]: drags the ground right under it, at a safety factor of "
                f"{dragging:.3f}. That, and not the slope, may decide the results. Give its true "
                "`width`, or `stability.minimum_depth` for the slope's own slides."
            )


def _pressed_dry(sources: Sources) -> Iterator[str]:
    """Open water on soil that has a lower water table of its own gives it friction."""
    slope, section = sources.slope, sources.slope.movable
    materials = list(slope.study.materials.items())
    if not any(material.piezometric_line for _, material in materials):
        return
    points = section.along_ground(np.linspace(0, section.ground_line.length, OUTCROP_POINTS))
    points = slope.on_movable_soil(points)
    water, cropping_out = slope.water(sources.seepage), section.material_at(points)
    pores = np.maximum(water.pressure(points, cropping_out), 0)
    excess = (water.standing_pressure(points) - pores).max(axis=0)
    pressed = excess > PRESSED * section.relief * slope.study.system.water_unit_weight
    for index in np.unique(cropping_out[pressed]):
        name, material = materials[index]
        if material.piezometric_line and (material.friction_angle or material.strength_ratio):
            yield (
                f"materials.{name}.piezometric_line: keeps the open water out of its pores near "
                f"{_at(points[pressed & (cropping_out == index)][0])}, so that water only presses "
                "on it, and makes it stronger. Unless it is sealed there, remove the key."
            )


def _uplift(sources: Sources, weights: Floats) -> Iterator[str]:
    """`weights` are by state."""
    if "uplift_ratio" not in sources.means:
        return
    ratio, whole = sources.means["uplift_ratio"].values, sources.assembly
    chance = float(weights @ (ratio[: len(weights)] > 1))
    if chance > NOTABLE_UPLIFT:
        case = int(np.argmin(np.where(ratio > 1, ratio, np.inf)))
        when = ""
        if whole and sources.slope.study.has_random_level:
            when = f", at water levels with a probability of {100 * chance:.2g} %"
        yield (
            "The pore pressure exceeds the weight of the ground above it near "
            f"{_at(sources.means['uplift_place'].values[case])}{when}. The ground would lift "
            "there, which slices cannot describe. Use `method: upper_bound`."
        )


def mean_cautions(sources: Sources, summary: dict[str, Any], state_weights: Floats) -> list[str]:
    factor = summary["safety_factor"]
    return [
        *_extremes(factor),
        *_bounds(summary),
        *_spencer(summary),
        *_upper_bound(sources, factor),
        *_skin(sources, factor),
        *_under_loads(sources.slope, factor),
        *_pressed_dry(sources),
        *_uplift(sources, state_weights),
    ]
