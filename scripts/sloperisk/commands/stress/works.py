"""Add real ground and works to a generated section: bedrock, soft clay, cracks, nails and piles."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from sloperisk.arrays import Floats

Contents = dict[str, Any]
Random = np.random.Generator


def _rounded(values: Any) -> Any:
    return np.round(values, 2).tolist()


def _soils(contents: Contents, *kinds: str) -> list[Contents]:
    return [one for name, one in contents["materials"].items() if name.startswith(kinds)]


def _face(ground: Floats) -> tuple[Floats, Floats]:
    """The top and the toe of the last face."""
    return ground[-3], ground[-2]


def _bedrock(random: Random, contents: Contents, ground: Floats) -> None:
    """It dips and undulates, below the toe."""
    regions = [(one["material"], shapely.Polygon(one["polygon"])) for one in contents["regions"]]
    left, bottom, right, _ = shapely.total_bounds([shape for _, shape in regions])
    roof = np.column_stack([np.linspace(left, right, 5), bottom * random.uniform(0.2, 0.9, 5)])
    rock = shapely.Polygon([*_rounded(roof), (right, bottom), (left, bottom)])
    parts = [(name, part) for name, shape in regions for part in shapely.get_parts(shape - rock)]
    parts = [(name, part) for name, part in parts if part.area] + [("rock", rock)]
    materials = contents["materials"] | {"rock": {"impenetrable": True}}
    contents["materials"] = {name: materials[name] for name, _ in parts}
    contents["regions"] = [
        {"material": name, "polygon": np.round(part.exterior.coords[:-1], 4).tolist()}
        for name, part in parts
    ]


def _saturated(random: Random, contents: Contents, ground: Floats) -> None:
    for soil in _soils(contents, "sand", "till") if "water" in contents else ():
        soil["saturated_unit_weight"] = _rounded(soil["unit_weight"] + random.uniform(0.5, 2.5))


def _soft_clay(random: Random, contents: Contents, ground: Floats) -> None:
    for clay in _soils(contents, "clay"):
        strength, ratio = clay.pop("cohesion"), _rounded(random.uniform(0.2, 0.3))
        del clay["friction_angle"]
        clay["strength_ratio"] = {
            "ratio": ratio,
            "exponent": 0.8,
            "pre_overburden_pressure": _rounded(2 * strength),
            "minimum": _rounded(strength / 2),
        }


def _own_water(random: Random, contents: Contents, ground: Floats) -> None:
    """One soil has a water table of its own, a little below the ground."""
    for soil in _soils(contents, "sand", "till", "seam")[-1:]:
        line = ground * [1, random.uniform(0.2, 0.5)] - [0, 0.5]
        soil["piezometric_line"] = _rounded(line)


def _crack(random: Random, contents: Contents, ground: Floats) -> None:
    """No deeper than the top soil could stand open."""
    top = next(iter(contents["materials"].values()))
    if depth := _rounded(random.uniform(0.3, 1) * top.get("cohesion", 0) / top["unit_weight"]):
        contents["tension_crack"] = {"depth": depth, "water_depth": depth * int(random.integers(2))}


def _cut_off(random: Random, contents: Contents, ground: Floats) -> None:
    for soil in _soils(contents, "clay", "till"):
        soil["tensile_strength"] = _rounded(soil.get("cohesion", 0) * random.choice([0, 0.3]))


def _line_load(random: Random, contents: Contents, ground: Floats) -> None:
    top = int(ground[:, 1].argmax())
    at = ground[top + 1] + (ground[top] - ground[top + 1]) * random.uniform(0.1, 0.4)
    force = random.uniform(0.005, 0.02) * 20 * at[1] ** 2
    contents["line_loads"] = [{"at": _rounded(at), "force": [0, _rounded(-force)]}]


def _vertical_shaking(random: Random, contents: Contents, ground: Floats) -> None:
    if "seismic" in contents:
        contents["seismic"]["kv"] = _rounded(contents["seismic"]["kh"] * random.uniform(-0.5, 0.5))


def _nails(random: Random, contents: Contents, ground: Floats) -> None:
    (top, toe), rows = _face(ground), int(random.integers(2, 7))
    height, dip = top[1] - toe[1], np.radians(random.uniform(0, 20))
    length = height * random.uniform(1, 1.5)
    heads = toe + np.outer((np.arange(rows) + 0.5) / rows, top - toe)
    tips = heads - length * np.array([np.cos(dip), np.sin(dip)])
    soil = shapely.union_all([shapely.Polygon(one["polygon"]) for one in contents["regions"]])
    lines = np.stack([heads, tips], axis=1)[shapely.contains_xy(soil, *tips.T)]
    strength = random.uniform(0.03, 0.1) * 20 * height**2 / rows
    row = {"lines": _rounded(lines), "strength": _rounded(strength)}
    row |= {"bond": _rounded(strength / length * random.uniform(1, 4))}
    if len(lines):
        contents["reinforcement"] = [row | {"action": str(random.choice(["passive", "active"]))}]


def _pile(random: Random, contents: Contents, ground: Floats) -> None:
    top, toe = _face(ground)
    head, height = toe + (top - toe) * random.uniform(0.3, 0.7), top[1] - toe[1]
    bottom = min(y for region in contents["regions"] for _, y in region["polygon"])
    ends = {"from": _rounded(head), "to": _rounded([head[0], random.uniform(0.5, 0.9) * bottom])}
    strength = random.uniform(0.01, 0.04) * 20 * height**2
    contents["piles"] = [ends | {"shear_strength": _rounded(strength)}]


# The chance that each is tried. Some apply only to a section with water, clay or an earthquake.
WORKS: dict[Callable[[Random, Contents, Floats], None], float] = {
    _crack: 0.08,
    _cut_off: 0.08,
    _saturated: 0.25,
    _soft_clay: 0.15,
    _own_water: 0.08,
    _line_load: 0.08,
    _vertical_shaking: 0.5,
    _nails: 0.15,
    _pile: 0.06,
    _bedrock: 0.1,
}


def add_works(seed: int, contents: Contents, ground: Floats) -> None:
    """Each has its own random numbers, so one more kind leaves the others as they are."""
    for number, (add, chance) in enumerate(WORKS.items(), 1):
        random = np.random.default_rng([seed, number])
        if random.random() < chance:
            add(random, contents, ground)
