"""The pilots of importance sampling: where the first ones look, and what each leaves."""

import math

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.sampling.mixture import log_chances
from sloperisk.sampling.solving import BatchSolver
from sloperisk.seepage.level_cells import state_weights
from sloperisk.soil.model import Soil
from sloperisk.study.model import Study

WIDEST = 3.0  # standard deviations: the spread of the widest first pilots
DEEPEST = 5.0  # standard deviations: the most by which a variable's mean is weakened
PILOTS_AT_ONCE = 8
RARER_STATES = 0.25  # every other pilot draws its state by its chance of failure to this power
WEIGHTS = ("unit_weight", "saturated_unit_weight", "pressure")
DRIVING = (*WEIGHTS, "ru", "kh")  # more of any other variable is safer


def _weakenings(soil: Soil) -> list[dict[int, int]]:
    """Signs by variable: each material's together, then each alone. Weight can act either way."""
    signs = [1 if variable.name in DRIVING else -1 for variable in soil.variables]
    together = [
        {at: signs[at] for at in soil.positions(material)} for material in (*soil.krigings, None)
    ]
    alone = [{at: sign} for at, sign in enumerate(signs)]
    lighter = [{at: -1} for at, one in enumerate(soil.variables) if one.name in WEIGHTS]
    return [one for one in together if len(one) > 1] + alone + lighter


def _weakening(soil: Soil, signs: dict[int, int]) -> Floats:
    """(dimension,): the least normals that move the means of some fields by 1 each, on average."""
    sizes = [soil.generator_of(variable).grid.size for variable in soil.variables]
    by_fields = [np.full((1, size), signs.get(at, 0) / size) for at, size in enumerate(sizes)]
    direction = soil.by_normals(soil.by_variable(by_fields))[0]
    # Observations can leave a mean no room to move.
    return direction * len(signs) / max(float(direction @ direction), 1 / (DEEPEST * WIDEST) ** 2)


def exploring(soil: Soil, normals: Floats, pilots: Ints, count: int) -> Floats:
    """Turn the plain normals of some of the first `count` pilots into a search for every mode.

    The even ones are drawn ever wider. The odd ones weaken each material and variable in turn,
    ever more, since the mode that is likeliest to fail need not be the weakest at the means.
    """
    kinds, found = _weakenings(soil), []
    for pilot, row in zip(pilots, normals, strict=True):
        stage = pilot / count
        if pilot % 2:
            weaker = _weakening(soil, kinds[pilot // 2 % len(kinds)])
            found.append(row + (1 + (DEEPEST - 1) * stage) * weaker)
        else:
            found.append(row * (1 + (WIDEST - 1) * stage))
    return np.array(found)


def margin_weights(study: Study) -> Floats:
    """For the columns of `margins`."""
    return state_weights(study) if study.has_steady_draws else np.ones(1)


def margins(study: Study, factors: Floats) -> Floats:
    """(pilot, level): ln F, once refinement has lowered it. Of storms, only the lowest counts."""
    factors = factors if study.has_steady_draws else factors.min(axis=1, keepdims=True)
    target = 1 + method_of(study).usual_drop(study)
    return np.log(np.clip(factors, LOWEST_FACTOR, HIGHEST_FACTOR) / target)


def _likely_levels(study: Study, factors: Floats, normals: Floats, gradients: Floats) -> Floats:
    """(pilot, level): the logarithm of the chance to fail there, if the gradient held for all."""
    size = np.maximum(np.linalg.norm(gradients, axis=1, keepdims=True), 1e-12)
    at_origin = margins(study, factors) - np.sum(gradients * normals, axis=1, keepdims=True)
    return np.nan_to_num(log_chances(at_origin / size, margin_weights(study)), nan=-math.inf)


def solve_pilots(solver: BatchSolver, pilots: Ints, normals: Floats, draws: Floats) -> xr.Dataset:
    """Each pilot's safety factors, and its gradient in the state that matters most to it.

    `draws` (pilot, state) are Gumbel variables. With them the odd pilots try other water levels,
    at which other modes may govern.
    """
    study, all_factors, all_gradients = solver.slope.study, [], []
    for first in range(0, len(normals), PILOTS_AT_ONCE):
        own = slice(first, first + PILOTS_AT_ONCE)
        factors, gradient_in = solver.linearise(normals[own])
        gradients = gradient_in(np.where(factors > 0, factors, np.inf).argmin(axis=1))
        if study.has_steady_draws:
            likely = _likely_levels(study, factors, normals[own], gradients)
            scores = np.where(pilots[own, None] % 2, RARER_STATES * likely + draws[own], likely)
            gradients = gradient_in(scores.argmax(axis=1))
        all_factors.append(factors)
        all_gradients.append(np.nan_to_num(gradients).astype(np.float32))
    along = ("pilot", "dimension")
    return xr.Dataset(
        {
            "pilot_safety_factor": (("pilot", "state"), np.vstack(all_factors), {"units": "1"}),
            "pilot_normals": (along, normals.astype(np.float32)),
            "pilot_gradient": (along, np.vstack(all_gradients)),
        }
    )
