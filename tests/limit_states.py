"""Run the product's own samplers on limit states that have a closed form."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.in_memory import sample
from slopes import simple, study_of

NORMAL = {"distribution": "normal", "mean": 20, "std": 1}


def slope_with(variables, **keys):
    """A slope with two or three variables, or with more in a field."""
    soil = dict.fromkeys(
        ("cohesion", "friction_angle", "unit_weight")[: variables if variables < 4 else 1], NORMAL
    )
    if variables > 3:
        soil["field"] = {
            "correlation_length": [10, 2],
            "method": "karhunen_loeve",
            "terms": variables,
        }
    return Slope.of(study_of(simple(soil=soil, **keys)))


@dataclass
class ClosedForm:
    """In place of a BatchSolver. `respond` gives F and the sliding area, from the normals."""

    slope: Slope
    respond: Callable
    at_once = 10**6

    def solve(self, normals):
        factors, areas = (np.reshape(one, (len(normals), -1)) for one in self.respond(normals))
        variables = {
            "safety_factor": (("sample", "state"), factors),
            "sliding_area": (("sample", "state"), areas),
            "soil_value": (("sample", "variable"), normals[:, :2]),
            "clipped": ("sample", np.zeros(len(normals))),
        }
        return xr.Dataset(variables)

    def _factors(self, normals):
        return np.reshape(self.respond(normals)[0], (len(normals), -1))

    def linearise(self, normals):
        count, dimension = normals.shape
        moved = (normals[:, None] + 1e-6 * np.eye(dimension)).reshape(-1, dimension)
        factors = self._factors(normals)
        changes = self._factors(moved).reshape(count, dimension, -1) / factors[:, None] - 1
        return factors, lambda states: changes[np.arange(count), :, states] / 1e-6


def sampled(slope, respond, coarsely=None):
    """The table that the study's sampler makes, step by step as the workflow does."""
    return sample(slope, lambda step: ClosedForm(slope, coarsely if step.coarse else respond))


def seeded(slope, seed):
    sampling = slope.study.sampling.model_copy(update={"seed": seed})
    return replace(slope, study=slope.study.model_copy(update={"sampling": sampling}))
