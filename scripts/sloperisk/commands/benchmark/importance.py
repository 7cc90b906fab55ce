"""Importance sampling against Monte Carlo and subset simulation, on one mesh."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sloperisk.arrays import Floats
from sloperisk.commands.benchmark.solvers import Rows
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.seam import mesh_from
from sloperisk.risk.assembly import assemble
from sloperisk.risk.intervals import headline_intervals
from sloperisk.sampling.importance import ImportanceSampling
from sloperisk.sampling.in_memory import sample
from sloperisk.sampling.solving import BatchSolver
from sloperisk.stages.in_memory import seepage_and_mesh
from sloperisk.stages.loading import checked

SEEDS, DIRECT_SAMPLES = 20, 200_000
ELEMENTS, DEEP_BELOW = 120, 3.5  # a slide that moves soil below this y is a deep one
# The mean cohesion of the fill and of the clay, and the samples that importance sampling may take.
MODERATE, RARE = (6.2, 35.5, 1500), (11.0, 49.0, 2000)
Case = tuple[float, float, int]


def two_modes(case: Case, sampling: dict[str, Any]) -> dict[str, Any]:
    """A fill that can slide in itself, on a clay through which it can slide too."""

    def lognormal(mean: float, cov: float) -> dict[str, Any]:
        return {"distribution": "lognormal", "mean": mean, "cov": cov}

    field = {"correlation_length": [25, 4]}
    fill = {"cohesion": lognormal(case[0], 0.3), "friction_angle": lognormal(28, 0.15)}
    clay = {"cohesion": lognormal(case[1], 0.25), "friction_angle": 0}
    return {
        "materials": {
            "fill": {"unit_weight": 19, "field": field, **fill},
            "clay": {"unit_weight": 18, "field": field, **clay},
        },
        "regions": [
            {"material": "fill", "polygon": [[0, 5], [24, 5], [15, 11], [0, 11]]},
            {"material": "clay", "polygon": [[0, 0], [40, 0], [40, 5], [0, 5]]},
        ],
        "stability": {"solver": "cone", "elements": ELEMENTS, "refine": False},
        "sampling": sampling,
    }


@cache
def _solver(case: Case) -> BatchSolver:
    slope = checked(two_modes(case, {}), Path("two_modes.yaml"))
    seepage, mesh = seepage_and_mesh(slope, ImportanceSampling.spread)
    return BatchSolver(slope, mesh_from(mesh), slope.water(seepage))


def estimate(case: Case, sampling: dict[str, Any]) -> list[float]:
    """The probability of a shallow and of a deep failure, the whole interval, and the solves."""
    with threadpool_limits(1):
        slope = checked(two_modes(case, sampling), Path("two_modes.yaml"))
        solver = replace(_solver(case), slope=slope)
        table, by_mode = sample(slope, lambda _: solver), np.zeros(2)
    assert isinstance(solver.mesh, Mesh)
    low = solver.mesh.centroids[:, 1] < DEEP_BELOW
    for samples, _, masses in table.failures(len(solver.mesh)):
        by_mode += np.bincount(masses[:, low].any(axis=1), table.weights[samples], 2)
    interval = headline_intervals(assemble(table), float(solver.mesh.sizes.sum()))[0]
    return [*by_mode, *interval, table.soils_solved]


def _over_seeds(case: Case, **sampling: Any) -> Floats:
    """(seed, 5): as `estimate` gives them. Nothing is timed, so they use every core."""
    settings = [sampling | {"seed": seed} for seed in range(1, SEEDS + 1)]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as pool:
        return np.array(list(pool.map(estimate, [case] * SEEDS, settings)))


def _means(found: Floats) -> str:
    """With their standard errors."""
    columns = {"": found[:, :2].sum(axis=1), "shallow ": found[:, 0], "deep ": found[:, 1]}
    return "; ".join(
        f"{name}{own.mean():.2e} ± {own.std(ddof=1) / np.sqrt(len(own)):.1e}"
        for name, own in columns.items()
    )


def _scatter(found: Floats) -> tuple[float, float]:
    """The coefficient of variation over the seeds, and the solves of one run."""
    whole = found[:, :2].sum(axis=1)
    return float(whole.std(ddof=1) / whole.mean()), float(found[:, 4].mean())


def _described(found: Floats) -> str:
    (cov, solves), mean = _scatter(found), found[:, :2].sum(axis=1).mean()
    held = np.count_nonzero((found[:, 2] <= mean) & (mean <= found[:, 3]))
    return f"{_means(found)}; COV {cov:.3f} in {solves:,.0f} solves; {held} intervals hold the mean"


def _moderate() -> Rows:
    direct = _over_seeds(MODERATE, samples=DIRECT_SAMPLES // SEEDS)
    yield f"Two modes: Monte Carlo, {DIRECT_SAMPLES:,} samples", _means(direct)
    ours = _over_seeds(MODERATE, method="importance", samples=MODERATE[2])
    yield f"Two modes: importance sampling, {SEEDS} seeds", _described(ours)
    subset = _over_seeds(MODERATE, method="subset", samples=500)
    yield f"Two modes: subset simulation, {SEEDS} seeds", _described(subset)
    efforts = [cov**2 * solves for cov, solves in map(_scatter, (subset, ours))]
    yield (
        "Two modes: subset's solves over importance's, at one COV",
        f"× {efforts[0] / efforts[1]:.0f}",
    )


def importance(config: Path) -> Rows:
    for case in (MODERATE, RARE):
        _solver(case)  # so that the workers inherit the meshes
    yield from _moderate()
    rare = _over_seeds(RARE, method="importance", samples=RARE[2])
    yield f"Two modes, stronger soils: importance sampling, {SEEDS} seeds", _described(rare)
