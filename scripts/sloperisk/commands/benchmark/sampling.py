"""How cost grows with samples, and how well representative points stand for Monte Carlo."""

from itertools import product
from pathlib import Path

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.commands.benchmark.solvers import STEEP_SLOPE, Rows, prepared
from sloperisk.commands.benchmark.whole_runs import whole_run
from sloperisk.sampling.density import evolve, factor_grid, probability_below
from sloperisk.sampling.points import draw_points, point_weights
from sloperisk.sampling.solving import BatchSolver
from sloperisk.soil.streams import monte_carlo
from sloperisk.study.reader import read_document

POINTS, DIRECT, SEEDS = 469, 10_000, 5
QUANTILES = (0.001, 0.01, 0.05, 0.5)
SECTION_3_SOIL = {
    "unit_weight": 17.8,
    "cohesion": {"distribution": "lognormal", "mean": 20, "cov": 0.3},
    "friction_angle": {"distribution": "lognormal", "mean": 25, "cov": 0.2},
    "cross_correlation": -0.5,
    "field": {"correlation_length": [20, 2], "method": "karhunen_loeve", "terms": 150},
}


def samples(config: Path) -> Rows:
    contents = read_document(config / "papers" / "cho_2010_undrained.yaml").contents
    contents |= {"stability": {"solver": "cone", "elements": 200, "refine": False}}
    few, many = (
        whole_run(contents | {"sampling": {"samples": count, "batch_size": 1000}}, cores=1)
        for count in (1000, 10_000)
    )
    for name, unit, before, after in (
        ("whole command", "s", few.seconds, many.seconds),
        ("solve jobs", "s", few.rule_seconds, many.rule_seconds),
        ("memory of a solve job", "MB", few.rule_memory_mb, many.rule_memory_mb),
    ):
        yield (
            f"1,000 to 10,000 samples: {name}",
            f"{before:.0f} to {after:.0f} {unit}, × {after / before:.2f}",
        )


def pdem(config: Path) -> Rows:
    """Density evolution against Monte Carlo, on the slope of Section 3 of Zhao et al. (2020).

    Errors are root mean squares over several seeds.
    """
    keys: dict[str, object] = {
        "materials": {"soil": SECTION_3_SOIL},
        "regions": [{"material": "soil", "polygon": STEEP_SLOPE}],
        "water": None,
        "stability": {"solver": "cone", "elements": 300},
    }
    solver = BatchSolver(*prepared(config / "papers" / "zhao_2020.yaml", **keys))
    dimension = solver.slope.soil.dimension
    direct = solver.solve(monte_carlo(0, np.arange(DIRECT), dimension))["safety_factor"].values
    levels = np.concatenate([QUANTILES, np.arange(1, 100) / 100])
    limits = np.quantile(direct, levels)
    found: dict[str, list[Floats]] = {}
    for seed, kind in product(range(1, SEEDS + 1), ("rings", "latin_hypercube")):
        normals = draw_points(kind, np.arange(POINTS), POINTS, dimension, seed)
        factors = solver.solve(normals)["safety_factor"].values
        weights = point_weights(kind, POINTS)
        grid = factor_grid(factors, weights)
        density = evolve(factors, weights, grid)
        below = np.array([probability_below(density, grid, limit)[0] for limit in limits])
        found.setdefault(f"Density evolution with `points: {kind}`", []).append(below)
    for name, estimates in found.items():
        errors = np.array(estimates) - levels
        typical = zip(QUANTILES, np.sqrt(np.mean(errors**2, 0)), strict=False)
        at = ", ".join(f"{error:.4f} at {level:g}" for level, error in typical)
        yield (
            f"{name}, {POINTS} points: error in the CDF",
            f"{at}; largest {np.abs(errors).max():.3f}",
        )
