"""Loads, earthquakes, cracks and bars, as both programs have them."""

import math

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.study.importers.models.draft import Draft, Keys
from sloperisk.study.values import Point

NORMAL_WITHIN = math.radians(1)  # a load this near to normal is taken as normal
STRIPS = 8  # the most line loads that stand for one inclined pressure
NARROWEST_STRIP = 5  # times the distance by which a point may miss the ground
EVEN_CRACK = 0.05  # of its depth: a crack whose depth varies less is even


def _direction(degrees: float) -> Floats:
    return np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))]).round(12)


def carry_line_load(draft: Draft, at: Point, force: float, degrees: float) -> None:
    """It points `degrees` anticlockwise from +x."""
    if not force:
        return
    if draft.ground.distance(at) > draft.ground.near:
        place = f"({at[0]:g}, {at[1]:g})"
        draft.refusals.append(f"The line load at {place} is not on the ground. Move it there.")
    draft.append("line_loads", {"at": at, "force": (force * _direction(degrees)).tolist()})


def _carry_strips(draft: Draft, ends: Floats, pressures: Floats, degrees: float) -> None:
    """A study's pressures are normal to the ground, so any other becomes a row of line loads."""
    length, narrowest = math.dist(*ends), NARROWEST_STRIP * draft.ground.near
    count = int(np.clip(length // narrowest, 1, STRIPS))
    for share in (np.arange(count) + 0.5) / count:
        weights = np.array([1 - share, share])
        force = weights @ pressures * length / count * _direction(degrees)
        strip = {"at": (weights @ ends).tolist(), "force": force.tolist()}
        draft.append("line_loads", strip | {"width": max(length / count, narrowest)})
    draft.notes.append(
        "A pressure that is not normal to the ground is written as a row of `line_loads` with the "
        "same force. Those add nothing to a `strength_ratio` or to a sheet's friction."
    )


def carry_pressure(draft: Draft, ends: Floats, pressures: Floats, degrees: float | None) -> None:
    """A load per unit of length of straight ground between `ends` (2, 2).

    It points `degrees` anticlockwise from +x, or with None into the ground.
    """
    ground = draft.ground
    if not pressures.any() or math.dist(*ends) < ground.near / 100:
        return
    if max(ground.distance(point) for point in np.linspace(ends[0], ends[1], 5)) > ground.near:
        span = f"from x = {ends[0, 0]:g} to {ends[1, 0]:g}"
        draft.refusals.append(f"The load {span} is not on the ground. Move it there.")
        return
    order = np.argsort(shapely.line_locate_point(ground.line, shapely.points(ends)))
    ends, pressures = ends[order], pressures[order]
    run, rise = ends[1] - ends[0]
    inward = math.degrees(math.atan2(-run, rise))
    degrees = inward if degrees is None else degrees
    is_normal = _direction(degrees) @ _direction(inward) > math.cos(NORMAL_WITHIN)
    if is_normal and pressures.min() >= 0 and math.dist(*ends) > ground.near:
        pressure = pressures[0] if math.isclose(*pressures) else pressures.tolist()
        draft.append(
            "loads", {"from": ends[0].tolist(), "to": ends[1].tolist(), "pressure": pressure}
        )
    else:
        _carry_strips(draft, ends, pressures, degrees)


def carry_earthquake(draft: Draft, kh: float, kv: float) -> None:
    """In both programs, as in a study, kh acts along the slide and a positive kv downward."""
    if kh < 0:
        draft.refusals.append(f"The earthquake's kh of {kh:g} acts into the slope. Give 0 or more.")
    draft.contents["seismic"] = {key: value for key, value in (("kh", kh), ("kv", kv)) if value}


def carry_crack(draft: Draft, foot: list[Point], filled: float) -> None:
    """A crack down to the line `foot`, with water in the share `filled` of its depth."""
    depths = -draft.ground.heights_of(foot)[..., 2] if foot else np.empty(0)
    if not np.any(depths > 0):
        draft.notes.append("The tension crack's line is nowhere under the ground, and is left out.")
        return
    depth = float(depths.max())
    draft.contents["tension_crack"] = {"depth": depth, "water_depth": filled * depth}
    draft.untried.append("tension_crack")
    varies = depths.min() < (1 - EVEN_CRACK) * depth
    draft.notes.append(
        f"The tension crack can open anywhere, and to any depth down to {depth:.4g}, "
        + ("the greatest of the model's varying depths." if varies else "that of the model's line.")
    )


def placed_bar(draft: Draft, first: Point, second: Point) -> Keys:
    """Its `from` and `to`. A head that stands clear of the ground moves along the bar onto it."""
    ground = draft.ground

    def depth(end: Point) -> float:
        return ground.distance(end) * (-1 if end[1] > ground.level(end[0]) else 1)

    is_reversed = depth(first) > ground.near and depth(second) < depth(first) - ground.near
    head, tip = (second, first) if is_reversed else (first, second)
    inside = shapely.get_coordinates(shapely.LineString([head, tip]) & ground.soil)
    if depth(head) < -ground.near and len(inside):
        head = min(inside.tolist(), key=lambda point: math.dist(point, head))
        draft.notes.append("The part of a bar that sticks out of the ground is cut off.")
    return {"from": head, "to": tip}


def carry_bar(draft: Draft, ends: Keys, keys: Keys) -> None:
    """`keys` are those of `reinforcement`. A bond is no longer than its bar."""
    if keys.get("bond_length", 0) >= math.dist(ends["from"], ends["to"]):
        keys = {key: value for key, value in keys.items() if key != "bond_length"}
    draft.append("reinforcement", ends | keys)


def carry_shear(draft: Draft, name: str, ends: Keys, keys: Keys, across: bool) -> None:
    """`keys` are those of `piles`. The force acts `across` the bar, or along the slip surface."""
    draft.append("piles", ends | keys)
    if not across:
        draft.notes.append(
            f"The shear force of {name} is under `piles`. It acts across the bar there, and "
            "may act along the slip surface in the model. The two agree where those cross at right "
            "angles."
        )
