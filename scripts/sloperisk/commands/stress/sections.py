"""Seeded sections of the kinds that engineers meet: each seed gives the contents of a study file."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.commands.stress.works import add_works

SHAPES = ("cut", "bench", "embankment", "dam")
HEIGHTS = (4.0, 30.0)  # m
RUNS = (1.2, 3.5)  # of a face, over its height
MOST_DIP = 0.06  # the gradient of the layers
SEAM_THICKNESS = (0.03, 0.08)  # of the height
LEAST_LAYER = 0.15  # of the height: the thinnest that is not a seam
# The chances that a section has each.
SEAM, SEEPAGE, WATER_LINE, LOAD, EARTHQUAKE = 0.25, 0.35, 0.2, 0.25, 0.2
DECIMALS = 4


def _ground(random: np.random.Generator, shape: str, height: float) -> Floats:
    """(vertex, 2), from left to right. The highest ground runs from vertex `argmax` to the next."""

    def face(fall: float) -> list[float]:
        return [abs(fall) * random.uniform(*RUNS), -fall]

    def level(low: float, high: float) -> list[float]:
        return [height * random.uniform(low, high), 0.0]

    if shape == "cut":
        steps = [[0, height], level(2, 3), face(height)]
    elif shape == "bench":
        steps = [[0, height], level(2, 3), face(height / 2), level(0.2, 0.6), face(height / 2)]
    else:
        crest = level(0.3, 0.6) if shape == "dam" else level(0.8, 2)
        steps = [[0, 0], level(2, 3), face(-height), crest, face(height)]
    return np.cumsum([*steps, level(2, 3)], axis=0).round(2)


def _soil(random: np.random.Generator, kind: str, height: float) -> dict[str, float]:
    """Cohesion grows with the height, which keeps safety factors in the range that matters."""
    weight = random.uniform(17, 21)
    cohesion, friction = {
        "sand": (0, random.uniform(31, 39)),
        "till": (random.uniform(0.02, 0.08), random.uniform(24, 33)),
        "clay": (random.uniform(0.15, 0.35), 0),
        "seam": (random.uniform(0, 0.02), random.uniform(10, 18)),
    }[kind]
    values = {"unit_weight": weight, "cohesion": cohesion * weight * height}
    return {
        name: round(float(value), 1)
        for name, value in (values | {"friction_angle": friction}).items()
    }


def _layers(random: np.random.Generator, height: float, depth: float) -> list[tuple[str, float]]:
    """Each layer's kind, and the level of its bed at the middle of the section, from the top down."""
    beds, least = [height], LEAST_LAYER * height
    for bed in sorted(random.uniform(least - depth, height, random.integers(4)), reverse=True):
        if bed < beds[-1] - least:
            beds.append(bed)
    layers = [(str(random.choice(["sand", "till", "clay"])), bed) for bed in [*beds[1:], -np.inf]]
    if len(layers) > 1 and random.random() < 2 * SEAM:
        above = int(random.integers(len(layers) - 1))
        bed = layers[above][1] - height * random.uniform(*SEAM_THICKNESS)
        layers.insert(above + 1, ("seam", bed))
    return layers


def _soils(random: np.random.Generator, ground: Floats) -> dict[str, Any]:
    """`materials` and `regions`."""
    width, height = ground.max(axis=0)
    depth = round(height * random.uniform(0.4, 1.2), 2)
    outline = shapely.Polygon([*ground, (width, -depth), (0, -depth)])
    layers, rise = _layers(random, height, depth), random.uniform(-MOST_DIP, MOST_DIP) * width / 2
    levels = np.clip([np.inf] + [bed for _, bed in layers], -width, width)
    materials, regions = dict[str, dict[str, float]](), []
    for number, ((kind, _), (top, bed)) in enumerate(zip(layers, pairwise(levels), strict=True)):
        corners = [(0, top - rise), (width, top + rise), (width, bed + rise), (0, bed - rise)]
        for part in shapely.get_parts(outline.intersection(shapely.Polygon(corners))):
            if part.area > 0:
                name, ring = f"{kind}{number}", np.array(part.exterior.coords[:-1])
                materials[name] = materials.get(name) or _soil(random, kind, height)
                regions.append({"material": name, "polygon": ring.round(DECIMALS).tolist()})
    return {"materials": materials, "regions": regions}


def _water(random: np.random.Generator, shape: str, ground: Floats) -> dict[str, Any]:
    width, height = ground.max(axis=0).tolist()
    high, low = round(height * random.uniform(0.3, 0.8), 2), round(-random.uniform(0, 1), 2)
    draw = 0 if shape == "dam" else random.random()
    if draw < SEEPAGE:
        return {"water": {"levels": {"left": high, "right": low}}}
    if draw < SEEPAGE + WATER_LINE:
        crest, toe = ground[ground[:, 1].argmax() + 1, 0], ground[-2, 0]
        line = [[0, high], [crest, high * 0.6], [toe, low], [width, low]]
        return {"water": {"piezometric_line": np.round(line, 2).tolist()}}
    return {}


def _load(random: np.random.Generator, ground: Floats) -> list[dict[str, Any]]:
    """On the crest. It tapers to nothing at both ends, since sand fails under any abrupt edge."""
    top = int(ground[:, 1].argmax())
    (start, height), end = ground[top], ground[top + 1, 0]
    middle = (start + end) / 2 + (end - start) * random.uniform(0, 0.2)
    half = (end - start) * random.uniform(0.1, 0.25)
    left, middle, right = np.round([middle - half, middle, middle + half], 2).tolist()
    pressure, y = round(random.uniform(10, 40)), float(height)
    return [
        {"from": [left, y], "to": [middle, y], "pressure": [0, pressure]},
        {"from": [middle, y], "to": [right, y], "pressure": [pressure, 0]},
    ]


def section(seed: int, with_works: bool = True) -> dict[str, Any]:
    random, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    ground = _ground(random, shape, random.uniform(*HEIGHTS))
    contents: dict[str, Any] = {"format": 1, "title": f"Section {seed}: {shape}"}
    contents |= _soils(random, ground) | _water(random, shape, ground)
    if random.random() < LOAD:
        contents["loads"] = _load(random, ground)
    if random.random() < EARTHQUAKE:
        contents["seismic"] = {"kh": round(random.uniform(0.05, 0.2), 2)}
    if with_works:
        add_works(seed, contents, ground)
    return contents
