"""Count the seeded random problems that cannot be solved.

They vary in strength, water and layering, and include soils with no cohesion or no friction.
"""

from typing import Any

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.adaptive import adapt
from sloperisk.mechanics.upper_bound.model import UpperBound
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples
from sloperisk.stages.loading import with_defaults
from sloperisk.study.model import Study

SOILS_PER_SECTION = 100
LAYERS = 3
ELEMENTS = 200
LOG_COHESION = (-1, 2.7)  # log₁₀ of kPa: from 0.1 to 500
FRICTION_ANGLE = (0, 50)  # degrees
ZERO_SHARE = 0.2  # of all cohesions, and of all friction angles


def _section(random: np.random.Generator) -> dict[str, Any]:
    """Two layers on a foundation. The face may be vertical, and the lower layer a thin seam."""
    height, depth = random.uniform(3, 30), random.uniform(1, 15)
    run = height * random.choice([0, 0.5, 1, 2, 4])
    seam, toe = height * random.choice([0.02, 0.2, 0.5]), 2 * height + depth
    width = 2 * toe + run
    on_face = [toe + run * (1 - seam / height), seam]
    polygons = [
        [[0, seam], on_face, [toe, height], [0, height]],
        [[0, 0], [toe + run, 0], on_face, [0, seam]],
        [[0, -depth], [width, -depth * random.uniform(0.5, 1.5)], [width, 0], [0, 0]],
    ]
    level = height * random.uniform(-0.2, 1.3)
    lines = [
        None,
        [[0, level], [width, level]],
        [[0, min(level, height)], [toe + run, 0], [width, 0]],
    ]
    line = lines[random.integers(3)]
    spread = {"distribution": "uniform", "min": 0, "max": 30}
    soil = {
        "unit_weight": 19,
        "cohesion": spread,
        "friction_angle": spread,
        "ru": random.choice([0, 0, 0.3]),
    }
    return {
        "materials": {str(layer): soil for layer in range(LAYERS)},
        "regions": [
            {"material": str(layer), "polygon": polygon} for layer, polygon in enumerate(polygons)
        ],
        "water": line and {"piezometric_line": line},
        "seismic": {"kh": random.choice([0, 0, 0, 0.2])},
    }


def random_problems(seed: int) -> tuple[UpperBound, SoilSamples]:
    """One section and its soils. The mesh is uniform for an odd seed, and otherwise adapted."""
    random = np.random.default_rng(seed)
    slope = Slope.of(with_defaults(Study.model_validate(_section(random))))
    water, shape = Groundwater(slope.study, slope.section), (SOILS_PER_SECTION, 1)
    values: list[Floats] = []
    for variable in slope.soil.variables:
        if variable.name == "cohesion":
            drawn = 10 ** random.uniform(*LOG_COHESION, shape)
        else:
            drawn = random.uniform(*FRICTION_ANGLE, shape)
        values.append(np.where(random.random(shape) > ZERO_SHARE, drawn, 0.0))
    if seed % 2:
        mesh = uniform_mesh(slope.movable, ELEMENTS)
    else:
        mesh = adapt(slope, water, slope.soil.at_means(), ELEMENTS).mesh
    return UpperBound(slope, mesh, water, "cone"), slope.soil.with_values(values, SOILS_PER_SECTION)


def count_unsolved(sections: int) -> dict[str, int]:
    outcomes = [model.solve(soils) for model, soils in map(random_problems, range(sections))]
    factors = np.concatenate([outcome.safety_factor for outcome in outcomes])
    rescued = sum(outcome.extras["solved_by_fallback"].sum() for outcome in outcomes)
    return {
        "problems": factors.size,
        "unsolved": int(np.isnan(factors).sum()),
        "passed to Clarabel": int(rescued),
        "with F = 0": int((factors == 0).sum()),
    }
