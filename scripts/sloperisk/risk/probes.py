"""Results at the study's named points."""

import numpy as np
import xarray as xr

from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.sites import Sites
from sloperisk.risk.aggregate import FRACTION
from sloperisk.risk.sources import Sources


def at_probes(sources: Sources, results: xr.Dataset) -> xr.Dataset:
    """Pore pressures, and in two dimensions the failure probability of the element around each."""
    slope, study = sources.slope, sources.slope.study
    points = np.array(list(study.probes.values()), dtype=float).reshape(-1, 2)
    water, material = slope.water(sources.seepage), slope.section.material_at(points)
    pressure = water.pressure(points, material)
    drained = np.array([one.suction_curve is None for one in slope.soil.materials])[material]
    pressure[:, drained] = np.maximum(pressure[:, drained], 0)
    if len(points):
        in_soil = np.pad(points, ((0, 0), (0, 1 if study.length else 0)))
        pressure += Sites(Actions(slope, water), in_soil, material).ru_pressure(
            slope.soil.at_means()
        )[0]
    probes = xr.Dataset(coords={"probe": np.array(list(study.probes), dtype=str)})
    probes["probe_pore_pressure"] = (("state", "probe"), pressure, {"units": study.system.pressure})
    if "element_failure_probability" in results and isinstance(sources.mesh, Mesh):
        left, _, right, _ = slope.movable.bounds
        movable = (left <= points[:, 0]) & (points[:, 0] <= right)
        around = results["element_failure_probability"].values[:, sources.mesh.locate(points)[0]]
        probes["probe_failure_probability"] = (("state", "probe"), around * movable, FRACTION)
    return probes
