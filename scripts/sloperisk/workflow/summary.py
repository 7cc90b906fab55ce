"""The results stage: one dataset, and the headline numbers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from sloperisk.arrays import Bools, Floats
from sloperisk.geometry.mesh import Mesh
from sloperisk.reliability.density import evolve, factor_grid, probability_below
from sloperisk.risk import aggregate
from sloperisk.risk.batch import size_name
from sloperisk.risk.table import Table
from sloperisk.stability import Slope
from sloperisk.workflow.cautions import cautions
from sloperisk.workflow.files import RESULTS_FORMAT, read_dataset
from sloperisk.workflow.gather import gather
from sloperisk.workflow.models import groundwater, mesh_from

END_REACH = 0.015  # of the section's width


@dataclass(frozen=True)
class Sources:
    """What the earlier stages left."""

    slope: Slope
    mesh: xr.Dataset
    seepage: xr.Dataset
    means: xr.Dataset
    table: Table | None = None
    modes: xr.Dataset | None = None
    checks: dict[str, xr.Dataset] = field(default_factory=dict)  # by the stem of their files, parts joined

    @classmethod
    def read(cls, slope: Slope, files: Any) -> Self:
        """`files` names the paths: `mesh`, `seepage` and `means`, and the lists `batches`, `modes` and `checks`."""
        parts: dict[str, list[xr.Dataset]] = {}
        for path in files.checks:
            parts.setdefault(Path(path).stem.partition("-")[0], []).append(read_dataset(path))
        return cls(
            slope,
            read_dataset(files.mesh),
            read_dataset(files.seepage),
            read_dataset(files.means),
            gather(slope, list(files.batches)) if files.batches else None,
            read_dataset(files.modes[0]) if files.modes else None,
            {name: xr.concat(found, "check") if len(found) > 1 else found[0] for name, found in parts.items()},
        )


def _at_ends(slope: Slope, mesh: Any) -> Bools:
    """The elements at an end of the section that has some height: soil that the boundary holds back."""
    x = mesh.corners[..., 0] if isinstance(mesh, Mesh) else mesh.section_nodes[mesh.section_cells, 0]
    left, _, right, _ = slope.movable.bounds
    outline = np.array(slope.movable.outline.exterior.coords)[:-1, 0]
    reach, near = END_REACH * (right - left), np.zeros(len(x), dtype=bool)
    for end in (left, right):
        if np.count_nonzero(np.abs(outline - end) < 1e-3 * (right - left)) > 1:
            near |= np.abs(x - end).min(axis=1) < reach
    return np.resize(near, len(mesh))


def _probes(sources: Sources, mesh: Any, data: xr.Dataset) -> xr.Dataset:
    slope = sources.slope
    points = np.array(list(slope.study.probes.values()), dtype=float).reshape(-1, 2)
    pressure, material = groundwater(slope, sources.seepage).pressure(points), slope.section.material_at(points)
    drained = np.array([one.retention is None for one in slope.soil.materials])[material]
    pressure[:, drained] = np.maximum(pressure[:, drained], 0)
    if slope.soil.has_ru and len(points):
        means, cells = slope.soil.at_means(), np.pad(points, ((0, 0), (0, 1 if slope.study.length else 0)))
        pressure += means.ru[0, slope.soil.cells(cells, material)] * (
            slope.soil.overburden(cells) @ means.unit_weight[0]
        )
    probes = xr.Dataset(
        {"probe_pore_pressure": (("state", "probe"), pressure, {"units": slope.study.system.pressure})},
        coords={"probe": np.array(list(slope.study.probes), dtype=str)},
    )
    if "element_failure_probability" in data and isinstance(mesh, Mesh):
        held = np.abs(points[:, 0] - np.mean(slope.movable.bounds[::2])) > np.ptp(slope.movable.bounds[::2]) / 2
        at_probes = data["element_failure_probability"].values[:, mesh.locate(points)[0]] * ~held
        probes["probe_failure_probability"] = (("state", "probe"), at_probes, aggregate.FRACTION)
    return probes


def _density(table: Table) -> xr.Dataset:
    """By the density evolution equation: through each storm's times, or over a virtual time for each steady state."""
    grid = factor_grid(table.factors, table.weights)
    runs = np.split(table.factors, len(table.study.storm_names) or table.factors.shape[1], axis=1)
    density = np.concatenate([evolve(run, table.weights, grid) for run in runs])
    return xr.Dataset(
        {
            "safety_factor_density": (("state", "factor"), density, aggregate.FRACTION),
            "density_failure_probability": ("state", probability_below(density, grid, 1.0), aggregate.FRACTION),
        },
        coords={"factor": grid},
    )


def _sampled(table: Table, modes: xr.Dataset, sizes: Floats) -> xr.Dataset:
    samples = table.data.drop_vars(["sample", "rank", "weight"], errors="ignore").drop_attrs(deep=False)
    parts = [samples.assign(weight=("sample", table.weights, aggregate.FRACTION)), aggregate.by_state(table)]
    parts += [aggregate.by_element(table, sizes), aggregate.by_size_class(table)]
    parts.append(modes.drop_vars(["exemplar_velocity", "exemplar_slip_surface"], errors="ignore"))
    if table.study.sampling and table.study.sampling.method == "pdem":
        parts.append(_density(table))
    if table.coarse:
        coarse = table.coarse.data.drop_vars(["rank", "soil_value", "clipped", "variable"])
        coarse = coarse.assign(weight=("sample", table.coarse.weights, aggregate.FRACTION))
        parts.append(coarse.rename({name: f"coarse_{name}" for name in [*coarse.data_vars, "sample"]}))
    return xr.merge(parts, combine_attrs="drop_conflicts").drop_attrs(deep=False)


def _excess(check: xr.Dataset) -> Floats:
    """How far each stored safety factor lies above the one solved again, as a fraction."""
    stored, again = check["safety_factor"].values, check["solved_again"].values
    compared = np.isfinite(stored) & np.isfinite(again) & (again > 0)
    return stored[compared] / again[compared] - 1


def _bounds(table: Table, lower: xr.Dataset) -> dict[str, Any]:
    doubtful = table.failed | np.isnan(table.factors)
    doubtful[lower["sample"].values, lower["state"].values] = lower["stands"].values == 0
    low = table.per_sample(table.failed)
    high = table.per_sample(doubtful)
    if table.study.storm_names:
        ever = table.by_storm(doubtful).max(axis=2).astype(float)
        high = ever[:, np.argmax(table.weights @ ever)]
    return {
        "failure_probability_bounds": [min(float(table.weights @ values), 1.0) for values in (low, high)],
        "failure_probability_bounds_interval": [table.error.interval(low)[0], table.error.interval(high)[1]],
        "lower_bounds_solved": lower.sizes["check"],
        "assumed_to_stand": int(np.count_nonzero(table.factors >= 1)) - lower.sizes["check"],
    }


def _checked(sources: Sources) -> dict[str, Any]:
    checks, table, found = sources.checks, sources.table, {}
    if "safety_factor" in checks.get("spencer", {}):
        found["spencer_safety_factor"] = checks["spencer"]["safety_factor"].to_series().to_dict()
    if "critical_kh" in checks:
        found["critical_seismic_coefficient"] = float(checks["critical_kh"]["critical_kh"])
    if table and "mesh_error" in checks and len(excess := _excess(checks["mesh_error"])):
        lowered = table.data[["safety_factor"]] / (1 + excess.mean())
        corrected = Table(table.study, lowered, table.weights, table.error, table.stored)
        probability = min(float(corrected.headline_weights[corrected.failed].sum()), 1.0)
        found["mesh_error"] = {"mean": excess.mean(), "largest": excess.max(), "failure_probability": probability}
    if "glop" in checks and len(excess := 1 / (1 + _excess(checks["glop"])) - 1):
        found["glop_excess"] = {"least": excess.min(), "largest": excess.max(), "samples": len(excess)}
    if table and "lower" in checks:
        found |= _bounds(table, checks["lower"])
    return found


def summarise(sources: Sources) -> tuple[xr.Dataset, dict[str, Any]]:
    """results.nc and summary.json."""
    slope, study, means, table = sources.slope, sources.slope.study, sources.means, sources.table
    mesh, governing, size = mesh_from(sources.mesh), int(means["governing"]), size_name(study)
    states = sources.seepage[["end_level"]].drop_attrs(deep=False)
    states["safety_factor_at_means"] = ("state", means["safety_factor"].values[: study.state_count], aggregate.FRACTION)
    data = xr.merge([mesh.to_dataset(study.system.length), states])
    summary: dict[str, Any] = {"format": RESULTS_FORMAT, "units": study.units}
    summary |= {
        name: float(means[name][governing]) for name in ("safety_factor", size, "sliding_length") if name in means
    }
    if "lower_bound" in means:
        summary["safety_factor_bounds"] = [float(means["lower_bound"]), summary["safety_factor"]]
    ends = _at_ends(slope, mesh)
    reaches_end = bool(means["sliding_mass"].values[governing, ends].any())
    if table and sources.modes:
        data = xr.merge([data, _sampled(table, sources.modes, mesh.sizes)])
        summary |= aggregate.headline(table) | {"modes": sources.modes.sizes["failure_mode"]}
        at_ends = data["overall_element_failure_probability"].values[ends].max(initial=0)
        reaches_end |= bool(at_ends > 0.1 * summary["failure_probability"])
        if study.level_draws:
            by_level = data["failure_probability"].values
            summary["worst_level_share"] = by_level.max() / by_level.sum() if by_level.any() else 0.0
            summary["level_fits"] = aggregate.level_fits(data, data["water_level"].values)
        if table.coarse:
            summary["coarse"] = aggregate.headline(table.coarse)
        if "simulated_probability" in table.data.attrs:
            summary["simulated_failure_probability"] = table.data.attrs["simulated_probability"]
    summary |= {"states": study.state_count, "elements": len(mesh)} | _checked(sources)
    if "water_balance_error" in sources.seepage:
        summary["water_balance_error"] = float(sources.seepage["water_balance_error"])
    summary["warnings"] = cautions(slope, summary, reaches_end) + means.attrs["warnings"].splitlines()
    return xr.merge([data, _probes(sources, mesh, data)]), summary
