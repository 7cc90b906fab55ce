"""The seepage stages: the study's water states, as a dataset."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.conductivity import ConductivityDraws
from sloperisk.seepage.levels import (
    Timetable,
    drawn_levels,
    mean_levels,
    random_levels,
    state_levels,
)
from sloperisk.seepage.soils import pervious_section
from sloperisk.study.model import Study
from sloperisk.study.water import ENDS

if TYPE_CHECKING:
    from sloperisk.seepage.steady import SteadyFlow

HISTORY = ("rain", "infiltration", "runoff", "outflow", "storage")
RATIO, HOURS = {"units": "1"}, {"units": "h"}
Progress = Callable[[float], None] | None


def make_seepage_mesh(study: Study) -> xr.Dataset:
    from sloperisk.seepage.grading import seepage_mesh

    return seepage_mesh(study, pervious_section(study)).to_dataset(study.system.length)


def passages_of(study: Study) -> list[tuple[str, int | None]]:
    """The storm and the draw of each transient solution. Those at the means, with none, come last."""
    drawn = [(name, draw) for name in study.storm_names for draw in range(study.level_draws)]
    return [*drawn, *((name, None) for name in study.storm_names)]


def steady_draws(study: Study) -> range:
    """The draws of conductivity that steady flow is solved for."""
    return range(study.level_draws if study.random_conductivities and study.has_steady_draws else 0)


def _at_means(study: Study, flow: "SteadyFlow") -> xr.Dataset:
    """From the last state of a steady flow."""
    unit = {"units": f"{study.system.length}2/s"}
    return xr.Dataset(
        {
            "discharge_at_means": ((), flow.discharge[-1], unit),
            "steady_inflow": ("node", flow.inflow[-1], unit),
            "steady_pore_pressure": ("node", flow.pressure[-1], {"units": study.system.pressure}),
        }
    )


def _states(study: Study, flow: "SteadyFlow", count: int) -> xr.Dataset:
    """From the first states of a steady flow."""
    units = study.system
    return xr.Dataset(
        {
            "pore_pressure": (("state", "node"), flow.pressure[:count], {"units": units.pressure}),
            "discharge": ("state", flow.discharge[:count], {"units": f"{units.length}2/s"}),
            "water_balance_error": ((), flow.balance_error.max(), RATIO),
        }
    )


def solve_draws(
    study: Study, seepage_mesh: xr.Dataset, draws: Sequence[int], progress: Progress = None
) -> xr.Dataset:
    """Steady flow for some draws. Each starts from the means, so none depends on the others."""
    from sloperisk.seepage.steady import SteadySolver, joined

    section, mesh, flows = pervious_section(study), Mesh.from_dataset(seepage_mesh), []
    solver, drawn = SteadySolver(study, section, mesh), ConductivityDraws(study, section, mesh)
    guess, levels = solver.solve(mean_levels(study))[0], state_levels(study)
    for draw in draws:
        solver.use(drawn.multiples(draw))
        flows.append(solver.solve(levels[draw], guess if guess.max() >= 0 else None)[1])
        if progress:
            progress(len(flows) / len(draws))
    return _states(study, joined(flows), len(flows))


def solve_storm(
    study: Study,
    seepage_mesh: xr.Dataset,
    name: str,
    draw: int | None = None,
    progress: Progress = None,
) -> xr.Dataset:
    from sloperisk.seepage.steady import SteadySolver
    from sloperisk.seepage.transient import storm_passage

    assert study.water
    section, mesh, units = pervious_section(study), Mesh.from_dataset(seepage_mesh), study.system
    multiples = ConductivityDraws(study, section, mesh).multiples(draw)
    _, start = SteadySolver(study, section, mesh, multiples).solve(mean_levels(study))
    storm = (study.water.storms or {}).get(name)
    passage = storm_passage(study, section, mesh, start.pressure[0], storm, multiples)
    if study.water.times:
        flow = passage.through(study.water.times, progress)
    else:
        from sloperisk.stages.moments import at_worst_moments

        flow = at_worst_moments(Slope.of(study), mesh, passage, progress)
    area = {"units": f"{units.length}2"}
    variables = {
        "pore_pressure": (("time", "node"), flow.pressure, {"units": units.pressure}),
        "water_balance_error": ((), flow.balance_error, RATIO),
    } | {part: ("step", getattr(flow, part), area) for part in HISTORY}
    coordinates = {"time": ("time", flow.times, HOURS), "hour": ("step", flow.hours, HOURS)}
    return xr.Dataset(variables, coords=coordinates).merge(_at_means(study, start))


def _levels(study: Study, levels: Floats) -> xr.Dataset:
    """From (state, source)."""
    unit, (ends, heads) = {"units": study.system.length}, np.split(levels, [len(ENDS)], axis=1)
    data = xr.Dataset({"end_level": (("state", "end"), ends, unit)}, coords={"end": list(ENDS)})
    if not (study.water and heads.size):
        return data
    boundaries = [at for at, one in enumerate(study.water.boundaries) if one.kind == "head"]
    data["boundary_head"] = (("state", "boundary"), heads, unit)
    return data.assign_coords(boundary=boundaries)


def _steady_levels(study: Study) -> xr.Dataset:
    levels, random = drawn_levels(study), list(random_levels(study))
    leading = levels[:, random[0]] if random else np.fmax.reduce(levels, axis=1)
    coordinate = "state", leading, {"units": study.system.length}
    return _levels(study, state_levels(study)).assign_coords(water_level=coordinate)


def _largest_error(parts: list[xr.Dataset]) -> tuple[tuple[()], float, dict[str, str]]:
    return (), max(float(one["water_balance_error"]) for one in parts), RATIO


def _steady(study: Study, mesh: Mesh, draws: list[xr.Dataset]) -> xr.Dataset:
    from sloperisk.seepage.steady import steady_flow

    levels = mean_levels(study)[None]
    if study.level_draws and not draws:
        levels = np.vstack([state_levels(study), levels])
    flow = steady_flow(study, pervious_section(study), mesh, levels)
    parts = draws or [_states(study, flow, study.state_count)]
    data = xr.concat([one.drop_vars("water_balance_error") for one in parts], "state")
    data = xr.merge([_steady_levels(study), data, _at_means(study, flow)])
    return data.assign(
        pore_pressure_at_means=data["steady_pore_pressure"],
        water_balance_error=_largest_error(parts),
    )


def _transient(study: Study, passages: list[xr.Dataset]) -> xr.Dataset:
    def in_series(parts: list[xr.Dataset], name: str) -> Floats:
        return np.concatenate([one[name].values for one in parts])

    storms, draws, times = study.state_shape
    own, at_means, unit = (
        passages[: storms * draws],
        passages[-storms:],
        {"units": study.system.pressure},
    )
    hours, steps = in_series(own, "time"), [one.sizes["step"] for one in at_means]
    data = xr.merge(
        [
            _levels(study, Timetable.of(study).at(hours)),
            xr.concat([one[list(HISTORY)] for one in at_means], "step"),
            at_means[0][["discharge_at_means", "steady_inflow", "steady_pore_pressure"]],
        ]
    ).assign(
        pore_pressure=(("state", "node"), in_series(own, "pore_pressure"), unit),
        step_storm=("step", np.repeat(np.arange(storms), steps)),
        water_balance_error=_largest_error(passages),
    )
    if study.level_draws:
        pressure = in_series(at_means, "pore_pressure")
        data["pore_pressure_at_means"] = (("mean_state", "node"), pressure, unit)
        data["time_at_means"] = ("mean_state", in_series(at_means, "time"), HOURS)
    names = np.repeat(np.array(study.storm_names, dtype=object), draws * times)
    return data.assign_coords(storm=("state", names), time=("state", hours, HOURS))


def solve_seepage(
    study: Study, seepage_mesh: xr.Dataset | None, parts: list[xr.Dataset]
) -> xr.Dataset:
    """The water states, with their pore pressures if there is a seepage mesh.

    Without one, the ground is dry or has a piezometric line, and there is nothing to solve. `parts`
    are the solutions of `passages_of` or of `steady_draws`, in order.
    """
    if seepage_mesh is None:
        return _steady_levels(study)
    mesh = Mesh.from_dataset(seepage_mesh)
    flow = _transient(study, parts) if study.storm_names else _steady(study, mesh, parts)
    if study.level_draws and study.random_conductivities:
        flow = flow.assign_coords(draw=("state", np.indices(study.state_shape)[1].ravel()))
    return xr.merge([mesh.to_dataset(study.system.length), flow])
