"""Per-sample and per-element tables as CSV. A spreadsheet never runs a user's name as a formula."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sloperisk.geometry.solid_mesh import SolidMesh
from sloperisk.mechanics.seam import StabilityMesh, mesh_from
from sloperisk.risk.fragility import fragility
from sloperisk.store.files import replacing
from sloperisk.store.paraview import write_vtu
from sloperisk.study.model import Study

ROWS_AT_ONCE = 200_000
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would otherwise run as a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(FORMULA_STARTS) else name


def _write(path: Path, frames: Iterable[pd.DataFrame]) -> None:
    """Write the frames as one CSV file. Its byte-order mark tells spreadsheets that it is UTF-8."""
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8-sig", newline="") as stream,
    ):
        for number, frame in enumerate(frames):
            renamed = frame.rename(columns=as_text)
            renamed.to_csv(stream, header=number == 0, index=False, float_format="%.10g")


def _sample_rows(results: xr.Dataset, first: int, count: int) -> pd.DataFrame:
    part = results.isel(sample=slice(first, first + count))
    sample, state = np.indices(part["safety_factor"].shape).reshape(2, -1)
    columns: dict[str, Any] = {"sample": sample + first, "state": state}
    if "storm" in part.coords:
        columns["storm"] = np.array([as_text(str(name)) for name in part["storm"].values])[state]
    for name in ("time", "water_level", "draw"):
        if name in part.coords:
            columns[name] = part[name].values[state]
    columns["weight"] = part["weight"].values[sample]
    names = ("safety_factor", "sliding_area", "sliding_volume", "sliding_length", "mode")
    columns |= {name: part[name].values.ravel() for name in names if name in part}
    values = part["soil_value"].values[sample].T
    columns |= dict(zip(map(str, part["variable"].values), values, strict=True))
    columns["state_weight"] = part["state_weight"].values[state]
    columns["refined"] = part["refined"].values.ravel().astype(int)
    columns["shared_mesh_safety_factor"] = part["shared_mesh_safety_factor"].values.ravel()
    return pd.DataFrame(columns)


def write_samples(path: Path, results: xr.Dataset) -> None:
    """One row for each sample in each state."""
    count = max(ROWS_AT_ONCE // results.sizes["state"], 1)
    firsts = range(0, results.sizes["sample"], count)
    _write(path, (_sample_rows(results, first, count) for first in firsts))


def element_columns(results: xr.Dataset, means: xr.Dataset) -> dict[str, Any]:
    columns = {"slides_at_means": means["sliding_mass"].values[int(means["governing"])].astype(int)}
    for name in ("failure_probability", "risk"):
        if f"overall_element_{name}" in results:
            columns[name] = results[f"overall_element_{name}"].values
    return columns


def write_elements(
    path: Path, mesh: StabilityMesh, materials: list[str], columns: dict[str, Any]
) -> None:
    table = {"element": np.arange(len(mesh))} | dict(zip("xyz", mesh.centroids.T, strict=False))
    table["material"] = np.array([as_text(name) for name in materials])[mesh.material]
    table["volume" if "z" in table else "area"] = mesh.sizes
    _write(path, [pd.DataFrame(table | columns)])


def write_tables(folder: Path, study: Study, results: xr.Dataset, means: xr.Dataset) -> None:
    """Write the tables for spreadsheets and, in three dimensions, the mesh for ParaView."""
    mesh, columns = mesh_from(results), element_columns(results, means)
    write_elements(folder / "elements.csv", mesh, list(study.materials), columns)
    if "weight" in results:
        write_samples(folder / "samples.csv", results)
    if (curve := fragility(study, results)) is not None:
        named = curve.assign(storm=curve["storm"].map(as_text)) if "storm" in curve else curve
        _write(folder / "fragility.csv", [named])
    if isinstance(mesh, SolidMesh):
        with replacing(folder / "elements.vtu") as temporary:
            write_vtu(temporary, mesh, columns)
