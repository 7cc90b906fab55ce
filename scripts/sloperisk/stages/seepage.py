"""The seepage stage: the study's water states, as a dataset."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from sloperisk.geometry.mesh import Mesh
from sloperisk.seepage.levels import drawn_levels, mean_levels, random_levels, state_levels
from sloperisk.seepage.soils import pervious_section
from sloperisk.study.model import Study

HISTORY = ("rain", "infiltration", "runoff", "outflow", "storage")


def make_seepage_mesh(study: Study) -> xr.Dataset:
    from sloperisk.seepage.grading import seepage_mesh

    return seepage_mesh(study, pervious_section(study)).to_dataset(study.system.length)


def solve_storm(
    study: Study,
    seepage_mesh: xr.Dataset,
    name: str,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    from sloperisk.seepage.steady import steady_flow
    from sloperisk.seepage.transient import storm_flow

    assert study.water and study.water.storms
    section, mesh, units = pervious_section(study), Mesh.from_dataset(seepage_mesh), study.system
    start = steady_flow(study, section, mesh, mean_levels(study)[None])
    flow = storm_flow(study, section, mesh, start.pressure[0], study.water.storms[name], progress)
    variables = {
        "pore_pressure": (("time", "node"), flow.pressure, {"units": units.pressure}),
        "water_balance_error": ((), flow.balance_error, {"units": "1"}),
    }
    area = f"{units.length}2"
    history = {part: ("step", getattr(flow, part), {"units": area}) for part in HISTORY}
    coordinates = {
        "time": ("time", study.water.times, {"units": "h"}),
        "hour": ("step", flow.hours, {"units": "h"}),
    }
    return xr.Dataset(variables | history, coords=coordinates)


def _state_coordinates(study: Study) -> xr.Dataset:
    levels, random = drawn_levels(study), list(random_levels(study))
    leading = levels[:, random[0]] if random else np.fmax(*levels.T)
    unit = {"units": study.system.length}
    coordinates: dict[str, tuple[str, object, dict[str, str]]] = {
        "water_level": ("state", leading, unit)
    }
    if study.water and study.water.times:
        names = np.array(study.storm_names, dtype=object)
        storm, time = np.meshgrid(names, study.water.times, indexing="ij")
        coordinates = {
            "storm": ("state", storm.ravel(), {}),
            "time": ("state", time.ravel(), {"units": "h"}),
        }
    return xr.Dataset(
        {"end_level": (("state", "end"), state_levels(study), unit)},
        coords=coordinates | {"end": ["left", "right"]},
    )


def _steady(study: Study, mesh: Mesh) -> xr.Dataset:
    from sloperisk.seepage.steady import steady_flow

    levels = state_levels(study)
    if study.level_draws:
        levels = np.vstack([levels, mean_levels(study)])
    flow = steady_flow(study, pervious_section(study), mesh, levels)
    states, units = slice(study.state_count), study.system
    return xr.Dataset(
        {
            "pore_pressure": (("state", "node"), flow.pressure[states], {"units": units.pressure}),
            "pore_pressure_at_means": ("node", flow.pressure[-1], {"units": units.pressure}),
            "discharge": ("state", flow.discharge[states], {"units": f"{units.length}2/s"}),
            "water_balance_error": ((), flow.balance_error.max(), {"units": "1"}),
        }
    )


def _transient(study: Study, storms: list[xr.Dataset]) -> xr.Dataset:
    history = xr.concat([storm[list(HISTORY)] for storm in storms], "step")
    pressure = np.concatenate([storm["pore_pressure"].values for storm in storms])
    step_storm = np.repeat(np.arange(len(storms)), [storm.sizes["step"] for storm in storms])
    balance_error = max(float(storm["water_balance_error"]) for storm in storms)
    return history.assign(
        pore_pressure=(("state", "node"), pressure, {"units": study.system.pressure}),
        step_storm=("step", step_storm),
        water_balance_error=((), balance_error, {"units": "1"}),
    )


def solve_seepage(
    study: Study, seepage_mesh: xr.Dataset | None, storms: list[xr.Dataset]
) -> xr.Dataset:
    """The water states, with their pore pressures if there is a seepage mesh.

    Without one, the ground is dry or has a piezometric line, and there is nothing to solve.
    """
    states = _state_coordinates(study)
    if seepage_mesh is None:
        return states
    mesh = Mesh.from_dataset(seepage_mesh)
    flow = _transient(study, storms) if storms else _steady(study, mesh)
    return xr.merge([mesh.to_dataset(study.system.length), states, flow])
