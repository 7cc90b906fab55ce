"""A second opinion at mean values, in the governing state, by a method of another kind."""

from dataclasses import replace

import numpy as np
import xarray as xr

from sloperisk.errors import InputError
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.slices.method import by_slices
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.method import CONE_ELEMENTS
from sloperisk.sampling.batch import mechanism_variable
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.study.analysis import Stability


def _governing(slope: Slope, seepage: xr.Dataset, means: xr.Dataset) -> Groundwater:
    return slope.water(seepage, with_mean_level=True)[[int(means["governing"])]]


def check_with_spencer(
    slope: Slope, seepage: xr.Dataset, shared_mesh: xr.Dataset, means: xr.Dataset
) -> xr.Dataset:
    """Spencer's critical circle and critical general surface."""
    from sloperisk.mechanics.slices.model import LimitEquilibrium

    mesh, water = Mesh.from_dataset(shared_mesh), _governing(slope, seepage, means)
    searches, factors, surfaces = ["circular", "general"], [], []
    for search in searches:
        try:
            model = LimitEquilibrium(by_slices(slope, "spencer", search), mesh, water)
        except InputError as error:  # slices cannot describe every section that a mesh can
            return xr.Dataset(attrs={"problem": error.problem})
        outcome = model.solve(slope.soil.at_means())
        factors.append(outcome.safety_factor[0, 0])
        surfaces.append(outcome.mechanism[0, 0])
    return xr.Dataset(
        {"safety_factor": ("search", factors, {"units": "1"})}
        | mechanism_variable(model.slope.study, np.array(surfaces), "search"),
        coords={"search": searches},
    )


def check_with_upper_bound(slope: Slope, seepage: xr.Dataset, means: xr.Dataset) -> xr.Dataset:
    """The upper bound's F, and the range of x over which its soil slides.

    It keeps the window and the least depth of a search of slices.
    """
    from sloperisk.mechanics.upper_bound.adaptive import adapt

    kept = slope.study.stability.model_dump(include={"window", "minimum_depth"})
    stability = Stability.model_validate(kept | {"solver": "cone"})
    bounded = replace(slope, study=slope.study.model_copy(update={"stability": stability}))
    water = _governing(slope, seepage, means)
    found = adapt(bounded, water, slope.soil.at_means(), CONE_ELEMENTS)
    x = found.mesh.corners[found.outcome.sliding[0, 0], :, 0]
    return xr.Dataset(
        {
            "safety_factor": ((), found.outcome.safety_factor[0, 0], {"units": "1"}),
            "reach": ("end", [x.min(), x.max()] if x.size else [np.nan, np.nan]),
        }
    )
