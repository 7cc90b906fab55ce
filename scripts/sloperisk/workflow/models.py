"""From stored datasets to the mesh, the water and the stability model of a study.

Each model is imported on demand, so that a job loads only the solver that it runs.
"""

from typing import Any

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.geometry.mesh import Mesh
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.stability import Slope, StabilityModel
from sloperisk.study.analysis import LIMIT_EQUILIBRIUM
from sloperisk.uncertainty.plans import water_levels


def mesh_from(data: xr.Dataset) -> Any:
    """A Mesh, or in three dimensions a SolidMesh."""
    if "element_volume" in data:
        from sloperisk.solid.mesh import SolidMesh

        return SolidMesh.from_dataset(data)
    return Mesh.from_dataset(data)


def groundwater(slope: Slope, seepage: xr.Dataset, with_mean_level: bool = False) -> Groundwater:
    """The states. If asked, and the level is random, one more follows them: the level at its mean."""
    if "pore_pressure" not in seepage:
        return Groundwater(slope.study, slope.section)
    pressure, levels = seepage["pore_pressure"].values, seepage["end_level"].values
    if with_mean_level and slope.study.level_draws:
        pressure = np.vstack([pressure, seepage["pore_pressure_at_means"].values])
        levels = np.vstack([levels, water_levels(slope.study, 0)])
    return Groundwater(slope.study, slope.section, Mesh.from_dataset(seepage), pressure, levels)


def stability_model(slope: Slope, mesh: Any, water: Groundwater, surface: Floats | None = None) -> StabilityModel:
    """`surface` fixes the slip surface of limit equilibrium."""
    stability = slope.study.stability
    if stability.method == "finite_element":
        from sloperisk.solid.model import SolidModel

        return SolidModel(slope, mesh, water)
    if stability.method in LIMIT_EQUILIBRIUM:
        from sloperisk.limit_equilibrium.model import LimitEquilibrium

        return LimitEquilibrium(slope, mesh, water, surface)
    if stability.element == "sloan_kleeman":
        from sloperisk.limit_analysis.sloan_kleeman import SloanKleeman

        return SloanKleeman(slope, mesh, water)
    from sloperisk.limit_analysis.model import UpperBound

    return UpperBound(slope, mesh, water)
