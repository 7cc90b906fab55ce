"""Time the solvers against their rivals, in CPU seconds of this process, after any compiling."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import StabilityMesh, StabilityModel, mesh_from
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.adaptive import adapt
from sloperisk.mechanics.upper_bound.fallback import ClarabelSolver
from sloperisk.mechanics.upper_bound.glop.solver import GlopSolver
from sloperisk.mechanics.upper_bound.model import UpperBound
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples
from sloperisk.soil.streams import monte_carlo
from sloperisk.stages.in_memory import seepage_and_mesh
from sloperisk.stages.loading import checked
from sloperisk.study.reader import read_document

Result = TypeVar("Result")
Rows = Iterator[tuple[str, str]]
PENG_LEVEL = {"levels": {"left": 7.4848, "right": 5}}
STEEP_SLOPE = [[0, 0], [70, 0], [70, 10], [40, 10], [30, 20], [0, 20]]
PENG_MIDDLE_STATE, DEFAULT_MIDDLE_STATE = 25, 2  # the water level solved when one is timed alone
CLARABEL_SAMPLES = 8
GLOP_FACETS = 24


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def prepared(path: Path, **changes: Any) -> tuple[Slope, Any, Groundwater]:
    """A shipped study with some keys replaced, its mesh and its water."""
    slope = checked(read_document(path).contents | changes, path)
    seepage, mesh = seepage_and_mesh(slope, spread=1.0 if slope.study.sampling else 0.0)
    return slope, mesh_from(mesh), slope.water(seepage)


def stability_model(slope: Slope, mesh: StabilityMesh, water: Groundwater) -> StabilityModel:
    return method_of(slope.study).model(slope, mesh, water)


def factor_at_means(slope: Slope, mesh: StabilityMesh, water: Groundwater) -> float:
    """Set up the study's model and solve it, so that a timing covers both."""
    return stability_model(slope, mesh, water).solve(slope.soil.at_means()).safety_factor[0, 0]


def soils(slope: Slope, count: int) -> SoilSamples:
    return slope.soil.realise(monte_carlo(1, np.arange(count), slope.soil.dimension))


def per_factor(model: StabilityModel, samples: SoilSamples) -> tuple[float, Floats]:
    """Seconds for each safety factor, once the model is set up, and the factors."""
    if isinstance(model, UpperBound) and model.solver_name == "cone":
        model.solve(samples[:1])
    seconds, outcome = timed(lambda: model.solve(samples))
    return seconds / outcome.safety_factor.size, outcome.safety_factor


def cone(config: Path) -> Rows:
    slope, mesh, water = prepared(config / "papers" / "peng_2023.yaml")
    model, samples = UpperBound(slope, mesh, water[[PENG_MIDDLE_STATE]]), soils(slope, 192)
    cold, factors = per_factor(model, samples)
    warm, _ = per_factor(UpperBound(slope, mesh, water), samples[:16])
    instances = model.problem.instances(samples[:CLARABEL_SAMPLES])
    clarabel, rows = ClarabelSolver(model.problem), range(CLARABEL_SAMPLES)
    seconds, exact = timed(
        lambda: [clarabel.solve(instances[row, 0, 0]).safety_factor for row in rows]
    )
    rival = seconds / CLARABEL_SAMPLES
    yield f"Clarabel on Peng's {len(mesh)} elements", f"{1e3 * rival:.0f} ms per F"
    yield (
        "Cone solver, each from cold",
        f"{1e3 * cold:.1f} ms per F, {rival / cold:.0f} times faster",
    )
    yield (
        "Cone solver, through 50 water levels",
        f"{1e3 * warm:.1f} ms per F, {rival / warm:.0f} times faster",
    )
    difference = np.abs(factors[:CLARABEL_SAMPLES, 0] / exact - 1).max()
    yield "Largest difference from Clarabel", f"{difference:.1e}"


def glop(config: Path) -> Rows:
    slope, mesh, water = prepared(config / "studies" / "groundwater.yaml")
    model, samples = UpperBound(slope, mesh, water[[DEFAULT_MIDDLE_STATE]]), soils(slope, 16)
    single, _ = per_factor(model, samples)
    chained, _ = per_factor(UpperBound(slope, mesh, water), samples[:8])
    instance = model.problem.instances(samples[:1])[0, 0, 0]
    bisection, _ = timed(lambda: GlopSolver(model.problem, GLOP_FACETS).bisect_cold(instance))
    yield (
        f"Eleven cold GLOP solves on the default study's {len(mesh)} elements",
        f"{bisection:.1f} s per F",
    )
    yield "GLOP, one water level", f"{single:.2f} s per F, {bisection / single:.0f} times faster"
    yield (
        f"GLOP, {len(water)} water levels",
        f"{chained:.2f} s per F, {bisection / chained:.0f} times faster",
    )


def element(config: Path) -> Rows:
    path = config / "papers" / "peng_2023.yaml"
    keys = {"sampling": None, "water": PENG_LEVEL}
    slope, mesh, water = prepared(path, stability={"solver": "cone"}, **keys)
    best = float(adapt(slope, water, slope.soil.at_means(), 3000, mesh).outcome.safety_factor[0, 0])
    yield "Peng's slope at its means: cone solver on 3,000 adapted elements", f"F = {best:.3f}"
    sloan_kleeman = {"element": "sloan_kleeman", "elements": 989}
    for name, settings in {
        "Sloan and Kleeman's element in GLOP, {:,} uniform": sloan_kleeman,
        "Six-node triangles in GLOP, {:,} adapted": {"elements": 160},
        "Six-node triangles in the cone solver, {:,} adapted": {"solver": "cone"},
    }.items():
        slope, mesh, water = prepared(path, stability=settings, **keys)
        seconds, factors = per_factor(stability_model(slope, mesh, water), slope.soil.at_means())
        yield (
            name.format(len(mesh)),
            f"F = {factors[0, 0]:.3f} ({factors[0, 0] / best - 1:+.1%}) in {seconds:.2f} s",
        )


def elements(config: Path) -> Rows:
    slope, mesh, water = prepared(config / "papers" / "cho_2010_undrained.yaml")
    samples, costs = soils(slope, 32), {}
    for count in (600, 150, 300, 1500, 3000, 6000):
        own = adapt(slope, water, samples[:8], count, mesh).mesh
        costs[len(own)] = per_factor(UpperBound(slope, own, water), samples)[0]
    base = next(iter(costs.values()))
    for count, seconds in sorted(costs.items()):
        yield (
            f"Cone solver from cold, Cho's slope, {count:,} elements",
            f"{1e3 * seconds:.1f} ms per F, × {seconds / base:.2g}",
        )


def bishop(config: Path, pyslope_folder: Path) -> Rows:
    sys.path.append(str(pyslope_folder))
    import pyslope

    rival = pyslope.Slope(height=10, angle=45, length=None)
    rival.set_materials(pyslope.Material(17.8, 25, 20, 20))
    rival.update_analysis_options(slices=50, iterations=10_000)
    with redirect_stderr(StringIO()):
        theirs, _ = timed(rival.analyse_slope)
    slope, mesh, water = prepared(
        config / "verification" / "acads_1a.yaml",
        materials={"soil": {"unit_weight": 17.8, "cohesion": 20, "friction_angle": 25}},
        regions=[{"material": "soil", "polygon": STEEP_SLOPE}],
        stability={"method": "bishop"},
    )
    model, means = stability_model(slope, mesh, water), slope.soil.at_means()
    model.solve(means)
    ours, factors = per_factor(model, means[[0] * 100])
    yield (
        "pyslope's Bishop search on a 10 m, 45° slope",
        f"F = {rival.get_min_FOS():.4f} in {theirs:.1f} s",
    )
    yield (
        "Our Bishop search",
        f"F = {factors[0, 0]:.4f} in {1e3 * ours:.1f} ms, {theirs / ours:,.0f} times faster",
    )


def solid(config: Path) -> Rows:
    path = config / "papers" / "xiao_2016.yaml"
    slope, mesh, water = prepared(path, stability={"element_size": [4, 4, 20]}, sampling=None)
    factor_at_means(slope, mesh, water)  # compiles
    for size in ([2, 2, 5], [1, 1, 1]):
        slope, mesh, water = prepared(path, stability={"element_size": size}, sampling=None)
        seconds, factor = timed(partial(factor_at_means, slope, mesh, water))
        yield (
            f"Xiao's slope at its means, {len(mesh):,} hexahedra",
            f"F = {factor:.3f} in {seconds:.1f} s",
        )
