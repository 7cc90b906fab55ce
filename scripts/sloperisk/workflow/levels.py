"""Subset simulation with each level in files, and the samplers that are built on it."""

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.reliability.subset import Chains, choose_seeds, grow_chains, ranking
from sloperisk.risk.batch import join, take
from sloperisk.workflow.solving import Solver, draw, planned_normals


def _with_normals(batch: xr.Dataset, normals: Floats) -> xr.Dataset:
    """A chain's samples cannot be drawn again from the seed alone, so they are stored, with their rank."""
    lowest = batch["safety_factor"].values.min(axis=1)
    return batch.assign(normals=(("sample", "dimension"), normals), rank=("sample", ranking(lowest, normals)))


def solve_level(solver: Solver, before: list[xr.Dataset], level: int, first: int, stop: int) -> xr.Dataset:
    """Chains `first` to `stop` of a level. Once F = 1 is passed, levels are empty unless `levels` is given."""
    sampling = solver.slope.study.sampling
    assert sampling and sampling.level_probability
    probability, steps = sampling.level_probability, round(1 / sampling.level_probability)
    if level == 0:
        normals = planned_normals(solver.slope, np.arange(first * steps, stop * steps)).astype(np.float32)
        return _with_normals(solver.solve(normals), normals)
    if "rank" not in before[0]:
        return xr.Dataset()
    previous = join(before)
    rows, threshold = choose_seeds(previous["rank"].values, probability)
    if threshold < 1 and sampling.levels is None:
        return xr.Dataset()
    solved = [take(previous, rows[first:stop])]

    def response(normals: Floats) -> Floats:
        solved.append(_with_normals(solver.solve(normals), normals))
        return solved[-1]["safety_factor"].values.min(axis=1)

    seeds = Chains(solved[0]["normals"].values, solved[0]["safety_factor"].values.min(axis=1), rows[first:stop])
    chains = grow_chains(response, seeds, threshold, probability, sampling.seed, level, first)
    lost = sum(int(batch["safety_factor"].isnull().sum()) for batch in solved[1:])
    return take(join(solved), chains.source).assign_attrs(threshold=threshold, unsolved_moves=lost)


def refine(solver: Solver, normals: Floats) -> xr.Dataset:
    """The fine model's solutions for samples of the coarse one."""
    return _with_normals(solver.solve(normals), normals.astype(np.float32))


def solve_surfaces(solver: Solver) -> xr.Dataset:
    """Representative surfaces, with weighted samples of their series system.

    The failures' weights are scaled to the compounded probability, so that maps and risk agree with the headline.
    """
    from sloperisk.reliability.representative import representative_surfaces

    found = representative_surfaces(solver.slope, solver.mesh, solver.water)
    failed, weights = found.outcome.safety_factor[:, 0] < 1, found.weights.copy()
    simulated = float(weights[failed].sum())
    if failed.any() and not failed.all():
        weights *= np.where(
            failed, found.failure_probability / simulated, (1 - found.failure_probability) / (1 - simulated)
        )
    batch = _with_normals(solver.stored(found.outcome, draw(solver.slope, found.normals)[1]), found.normals)
    return batch.assign(
        weight=("sample", weights, {"units": "1"}),
        surface_points=(("surface", "point", "axis"), found.surfaces, {"units": solver.slope.study.system.length}),
        surface_safety_factor=("surface", found.safety_factors),
        surface_reliability_index=("surface", found.indices),
        surface_correlation=(("surface", "other_surface"), found.correlations),
        surface_is_representative=("surface", np.isin(np.arange(len(found.indices)), found.representative)),
    ).assign_attrs(interval=list(found.interval), simulated_probability=simulated)
