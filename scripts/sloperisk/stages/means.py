"""The slope at mean values: its safety factor, its skin and its critical acceleration."""

from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from sloperisk.errors import SolveError
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.bar_forces import OUTCOMES, at_collapse
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import Mechanism, StabilityMesh, mesh_from
from sloperisk.mechanics.skin import Skin
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.uplift import worst_uplift
from sloperisk.sampling.batch import mechanism_variable, size_name, size_unit
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.study.actions import HIGHEST_KH, Seismic

TRIAL_KH = (0.25, 0.5, 1.0, HIGHEST_KH)  # g: tried in turn, to bracket the critical one
KH_TOLERANCE = 5e-4  # g
LOWEST_FACTOR = 0.01  # keeps 1 / F finite


def _weak_spots(slope: Slope, water: Groundwater) -> xr.Dataset:
    """By case: the weakest place in the skin and, for slices, the place nearest to uplift."""
    study, means = slope.study, slope.soil.at_means()
    ratio, length = {"units": "1"}, {"units": study.system.length}
    factors, places = Skin(slope, water).weakest(means)
    data = xr.Dataset()
    if np.isfinite(factors).any():
        data["surface_safety_factor"] = ("case", factors, ratio)
        data["surface_place"] = (("case", "coordinate"), places, length)
    wet = study.is_wet or slope.soil.has_ru
    if wet and method_of(study).mechanism(study) is Mechanism.SLIP_SURFACE:
        uplift, places = worst_uplift(slope, water, means)
        data["uplift_ratio"] = ("case", uplift, ratio)
        data["uplift_place"] = (("case", "coordinate"), places, length)
    return data


def _without_suction(slope: Slope, mesh: StabilityMesh, water: Groundwater) -> float:
    """F in the one state of `water`, if suction gave no strength."""
    materials = {
        name: one.model_copy(update={"suction_strength": False})
        for name, one in slope.study.materials.items()
    }
    bare = Slope.of(slope.study.model_copy(update={"materials": materials}))
    outcome = method_of(bare.study).solve_altered(bare, mesh, replace(water, study=bare.study))
    return float(outcome.safety_factor[0, 0])


def solve_means(
    slope: Slope,
    seepage: xr.Dataset,
    shared_mesh: xr.Dataset,
    lower_mesh: xr.Dataset | None = None,
    checked: bool = True,
) -> xr.Dataset:
    """Solve the mean soil in each state and then, if those are draws, with the water at its means.

    These lie along `case`. `governing` is the case that gives the headline safety factor.
    With `checked`, that case is solved once more without the strength from suction.
    """
    study, means = slope.study, slope.soil.at_means()
    mesh, water = mesh_from(shared_mesh), slope.water(seepage, with_mean_level=True)
    model = method_of(study).model(slope, mesh, water)
    outcome = model.solve(means)
    factors = outcome.safety_factor[0]
    if np.isnan(factors).all():
        raise SolveError(
            "No safety factor was found at the mean values. "
            "Try another `stability.method` or `solver`."
        )
    at_means = np.arange(len(water))[study.mean_cases]
    governing = int(at_means[np.argmin(factors[at_means])])
    data = xr.Dataset(
        {
            "safety_factor": ("case", factors, {"units": "1"}),
            size_name(study): ("case", outcome.sliding[0] @ mesh.sizes, size_unit(study)),
            "sliding_mass": (("case", "element"), outcome.sliding[0]),
            "governing": governing,
        }
        | {name: ("case", values[0]) for name, values in outcome.extras.items()}
        | mechanism_variable(study, outcome.mechanism[0], "case")
    ).merge(_weak_spots(slope, water))
    if len(slope.bars):
        force, limit = at_collapse(model, Actions(slope, water), means, outcome, (0, governing))
        data["bar_force"] = ("bar", force, {"units": f"{study.system.force}/{study.system.length}"})
        data["bar_limit"] = ("bar", np.array(OUTCOMES)[limit])
        data.coords["bar"] = np.array(slope.bars.labels)
    if checked and study.is_wet and any(one.suction_curve for one in study.materials.values()):
        bare = _without_suction(slope, mesh, water[[governing]])
        data["safety_factor_without_suction"] = ((), bare, {"units": "1"})
    if rejections := model.rejections:
        counts, reasons = list(rejections.values()), list(rejections)
        data["rejected_surfaces"] = xr.DataArray(counts, {"reason": reasons})
    data.attrs["warnings"] = "\n".join(model.warnings())
    if lower_mesh is not None:
        from sloperisk.mechanics.lower_bound.model import LowerBound

        bound = LowerBound(slope, Mesh.from_dataset(lower_mesh), water[at_means])
        lower = bound.solve(means).safety_factor.min()
        data["lower_bound"] = ((), lower, {"units": "1"})
    return data


def critical_acceleration(slope: Slope, mesh: StabilityMesh, water: Groundwater) -> float:
    """The kh at which the lowest F over the states is 1.

    It is 0 if the slope fails unshaken, and inf if it still stands at HIGHEST_KH.
    """
    from scipy.optimize import brentq

    @cache
    def margin(kh: float) -> float:
        seismic = Seismic(kh=kh, kv=slope.study.seismic.kv)
        shaken = replace(slope, study=slope.study.model_copy(update={"seismic": seismic}))
        outcome = method_of(slope.study).solve_altered(shaken, mesh, water)
        if np.isnan(outcome.safety_factor).any():
            raise SolveError(
                f"No safety factor was found at kh = {kh:.3g}. Remove `seismic.critical`."
            )
        return 1 / max(float(outcome.safety_factor.min()), LOWEST_FACTOR) - 1

    if margin(0.0) >= 0:
        return 0.0
    low = 0.0
    for high in TRIAL_KH:
        if margin(high) >= 0:
            return float(brentq(margin, low, high, xtol=KH_TOLERANCE))
        low = high
    return np.inf


def find_critical_kh(slope: Slope, seepage: xr.Dataset, shared_mesh: xr.Dataset) -> xr.Dataset:
    """The critical kh at mean values, of the water too."""
    water = slope.water(seepage, with_mean_level=True)[slope.study.mean_cases]
    critical = critical_acceleration(slope, mesh_from(shared_mesh), water)
    return xr.Dataset({"critical_kh": ((), critical, {"units": "1"})})
