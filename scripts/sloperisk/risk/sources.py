"""What the stages before the results have left."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from sloperisk.mechanics.seam import StabilityMesh
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.assembly import Assembly, Refinement
from sloperisk.sampling.table import SampleTable


@dataclass(frozen=True)
class Sources:
    """A stage that the study does not have leaves None."""

    slope: Slope
    mesh: StabilityMesh
    seepage: xr.Dataset
    means: xr.Dataset
    assembly: Assembly | None = None
    refinement: Refinement | None = None
    maps: xr.Dataset | None = None
    drivers: xr.Dataset | None = None
    modes: xr.Dataset | None = None
    spencer: xr.Dataset | None = None
    upper_bound: xr.Dataset | None = None
    critical_kh: xr.Dataset | None = None
    mesh_error: xr.Dataset | None = None
    solid_error: xr.Dataset | None = None
    glop: xr.Dataset | None = None
    sections: xr.Dataset | None = None
    lower_bounds: xr.Dataset | None = None

    @property
    def table(self) -> SampleTable | None:
        return self.assembly.table if self.assembly else None

    @property
    def governing(self) -> int:
        """The case of `means` that gives the headline's safety factor."""
        return int(self.means["governing"])

    @property
    def weakest_skin(self) -> xr.Dataset | None:
        """The case of `means` that gives `surface_safety_factor`, if the skin can slide."""
        if "surface_safety_factor" not in self.means:
            return None
        factors = self.means["surface_safety_factor"].values
        at_means = self.slope.study.mean_cases
        case = at_means.start + int(factors[at_means].argmin())
        return self.means.isel(case=case) if np.isfinite(factors[case]) else None
