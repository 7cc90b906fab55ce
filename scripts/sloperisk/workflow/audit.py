"""`sloperisk audit`: are the files intact, do the batches give the summary, and do solves repeat?"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sloperisk.workflow.archive import Archive
from sloperisk.workflow.checks import seeded_entries
from sloperisk.workflow.files import read_json, strict
from sloperisk.workflow.gather import normals_of
from sloperisk.workflow.models import groundwater, mesh_from, stability_model
from sloperisk.workflow.solving import fixed_surface
from sloperisk.workflow.summary import Sources, summarise

AUDITED_SAMPLES = 6
TOLERANCE = 2e-3  # on F: a solve starts cold here, and may have started from its neighbour there

Finding = tuple[bool, str]


def agree(stored: float, again: float) -> bool:
    return bool(np.isclose(stored, again, rtol=TOLERANCE, atol=0, equal_nan=True))


def _differences(stored: Any, again: Any, key: str) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(again, dict):
        for name in stored.keys() - {"warnings"}:
            yield from _differences(stored[name], again.get(name), f"{key}.{name}".lstrip("."))
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for first, second in zip(stored, again, strict=True):
            yield from _differences(first, second, key)
    elif stored != again and not (
        isinstance(stored, float)
        and isinstance(again, float)
        and math.isclose(stored, again, abs_tol=1e-14, rel_tol=1e-8)
    ):
        yield f"summary.json has {key} = {stored}, but the batches give {again}"


def solve_again(sources: Sources, soils: Any, state: int, sampled: bool) -> Any:
    """The outcome for soils in one state, by the model that the study used for them."""
    slope, mesh, table = sources.slope, mesh_from(sources.mesh), sources.table
    water = groundwater(slope, sources.seepage, with_mean_level=True)[[state]]
    if sampled and table and "surface_points" in table.data:
        from sloperisk.limit_equilibrium.given import surface_through
        from sloperisk.limit_equilibrium.model import LimitEquilibrium

        points = table.data["surface_points"].values[table.data["surface_is_representative"].values]
        return LimitEquilibrium(slope, mesh, water).lowest_of(
            [surface_through(one, slope.study) for one in points], soils
        )
    surface = fixed_surface(slope.study, sources.means) if sampled else None
    return stability_model(slope, mesh, water, surface).solve(soils)


def _resolved(sources: Sources) -> Iterator[Finding]:
    slope, table, governing = sources.slope, sources.table, int(sources.means["governing"])
    cases = [("the mean soil", slope.soil.at_means(), governing, float(sources.means["safety_factor"][governing]))]
    for sample, state in zip(*seeded_entries(table, AUDITED_SAMPLES), strict=True) if table else ():
        assert table
        soils = slope.soil.realise(normals_of(slope, table, np.array([sample])))
        cases.append((f"sample {sample} in state {state}", soils, state, table.factors[sample, state]))
    for number, (name, soils, state, stored) in enumerate(cases):
        again = float(solve_again(sources, soils, state, sampled=number > 0).safety_factor[0, 0])
        yield agree(stored, again), f"{name}: F = {stored:.4f} stored, {again:.4f} solved again"


def audit(folder: Path) -> list[Finding]:
    archive = Archive(folder)
    if damage := archive.damage():
        return [(False, line) for line in damage]
    findings = [(True, f"all {len(archive.artefacts)} artefacts match their checksums")]
    sources = archive.sources
    wrong = sorted(_differences(read_json(folder / "summary.json"), strict(summarise(sources)[1]), ""))
    findings += [(False, line) for line in wrong] or [(True, "the batches give the same summary")]
    findings += _resolved(sources)
    for path in archive.made_by("sweep") and sorted(folder.glob("sweep/*/manifest.json")):
        findings += [(passed, f"sweep/{path.parent.name}: {text}") for passed, text in audit(path.parent)]
    return findings
