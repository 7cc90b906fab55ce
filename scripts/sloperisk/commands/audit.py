"""`sloperisk audit`: are the files intact, do the batches give the summary, and do solves repeat?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sloperisk.mechanics.seam import Finding, Outcome
from sloperisk.mechanics.upper_bound.method import on_own_mesh
from sloperisk.risk.summary import summarise
from sloperisk.sampling.samplers import sampler_of, soils_of
from sloperisk.sampling.seam import settings
from sloperisk.sampling.solving import BatchSolver
from sloperisk.soil.samples import SoilSamples
from sloperisk.soil.streams import Stream, generator
from sloperisk.stages.checks import seeded_entries
from sloperisk.stages.samples import fixed_surface
from sloperisk.store.archive import Archive
from sloperisk.store.artefacts import Artefacts
from sloperisk.store.files import read_json, strict
from sloperisk.store.migration import is_unrefined_release

AUDITED_SAMPLES, AUDITED_REFINED = 6, 4
TOLERANCE = 2e-3  # on F: a solve starts cold here, and may have started from its neighbour there


@dataclass(frozen=True)
class Repeat:
    """One solve, made again."""

    solver: BatchSolver
    soil: SoilSamples
    outcome: Outcome
    stored: float
    own_mesh: bool = False

    @property
    def finding(self) -> Finding:
        again = float(self.outcome.safety_factor[0, 0])
        text = f"F = {self.stored:.4f} stored, {again:.4f} solved again"
        if self.own_mesh:
            text += f" on its own mesh of {len(self.solver.mesh):,} elements"
        return bool(np.isclose(self.stored, again, rtol=TOLERANCE, atol=0, equal_nan=True)), text


def repeat(artefacts: Artefacts, sample: int | None, state: int, shared: bool = False) -> Repeat:
    """One entry of the table, or the mean soil, by the model and on the mesh that gave its F.

    With `shared`, it is the shared mesh's solve, whether or not the entry was refined.
    """
    sources, slope = artefacts.sources, artefacts.slope
    solver = BatchSolver(slope, sources.mesh, slope.water(sources.seepage, True)[[state]])
    if sample is None or sources.table is None:
        soil, stored = slope.soil.at_means(), float(sources.means["safety_factor"][state])
        return Repeat(solver, soil, solver.model.solve(soil), stored)
    soil = soils_of(slope, artefacts.table, np.array([sample]))
    if not shared and (mesh := artefacts.own_mesh(sample, state)):
        solver = BatchSolver(on_own_mesh(slope), mesh, solver.water)
        return Repeat(
            solver, soil, solver.model.solve(soil), sources.table.factors[sample, state], True
        )
    solver = replace(solver, surface=fixed_surface(slope.study, sources.means))
    outcome = sampler_of(slope.study).solve_again(solver, artefacts.table, soil)
    return Repeat(solver, soil, outcome, artefacts.table.factors[sample, state])


def _refined_entries(artefacts: Artefacts) -> list[tuple[int, int]]:
    """A few that have meshes of their own, first of all those that refinement made fail."""
    table = artefacts.assembly.table
    if table.own is None:
        return []
    entries = np.argwhere(table.own.position >= 0)
    entries = generator(settings(table.study).seed, Stream.CHECKS).permutation(entries)
    turned = (table.failed & ~artefacts.table.failed)[tuple(entries.T)]
    chosen = np.vstack([entries[turned][: AUDITED_REFINED - 1], entries[~turned]])
    return [(sample, state) for sample, state in chosen[:AUDITED_REFINED]]


def _repeats(artefacts: Artefacts) -> Iterator[tuple[str, Repeat]]:
    yield "the mean soil", repeat(artefacts, None, artefacts.sources.governing)
    if artefacts.sources.table is None:
        return
    for sample, state in zip(*seeded_entries(artefacts.table, AUDITED_SAMPLES), strict=True):
        yield f"sample {sample} in state {state}", repeat(artefacts, sample, state, shared=True)
    for sample, state in _refined_entries(artefacts):
        yield f"sample {sample} in state {state}, refined", repeat(artefacts, sample, state)


def _differences(stored: Any, again: Any, key: str, skipped: tuple[str, ...]) -> Iterator[str]:
    """`skipped` holds the endings of the keys that are not compared."""
    if isinstance(stored, dict) and isinstance(again, dict):
        for name in (name for name in stored if not name.endswith(skipped)):
            yield from _differences(
                stored[name], again.get(name), f"{key}.{name}".lstrip("."), skipped
            )
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for first, second in zip(stored, again, strict=True):
            yield from _differences(first, second, key, skipped)
    elif stored != again:
        numbers = isinstance(stored, float) and isinstance(again, float)
        if not (numbers and math.isclose(stored, again, abs_tol=1e-14, rel_tol=1e-8)):
            yield f"summary.json has {key} = {stored}, but the batches give {again}"


def _summary_findings(archive: Archive) -> list[Finding]:
    stored = read_json(archive.folder / "summary.json")
    again = strict(summarise(archive.artefacts.sources)[1])
    skipped, same = ["warnings"], "the batches give the same summary"
    if is_unrefined_release(archive.stored_study) and "risk_interval" in stored:
        skipped.append("_interval")
        same += ", apart from its intervals: those of sloperisk 0.1 can be too narrow"
    wrong = sorted(_differences(stored, again, "", tuple(skipped)))
    return [(False, line) for line in wrong] or [(True, same)]


def audit(folder: Path) -> list[Finding]:
    archive = Archive(folder)
    if damage := archive.damage():
        return [(False, line) for line in damage]
    findings = [(True, f"all {len(archive.entries)} artefacts match their checksums")]
    findings += _summary_findings(archive)
    for name, again in _repeats(archive.artefacts):
        passed, text = again.finding
        findings.append((passed, f"{name}: {text}"))
    for path in sorted(folder.glob("sweep/*/manifest.json")) if archive.stored_study.sweep else []:
        name = f"sweep/{path.parent.name}"
        findings += [(passed, f"{name}: {text}") for passed, text in audit(path.parent)]
    return findings
