"""From a sampler's table to the one that the headline is read from.

Refined solves replace those of the shared mesh, and water levels get their weights. What mesh
error may be left is kept beside the table, for the intervals.
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.sampling.batch import size_name
from sloperisk.sampling.errors import Binned
from sloperisk.sampling.table import OwnSolves, SampleTable
from sloperisk.seepage.level_cells import LevelCells, LevelWeights

SOLID_MARGIN = 1.5  # two meshes can understate a solid mesh's error by about this much
UNSEEN_DROP = 1.3  # times the largest drop in ln F so far, since drops have a long tail


@dataclass(frozen=True)
class Refinement:
    """What the stages of refinement left."""

    band: xr.Dataset
    solves: xr.Dataset  # along `solve`, without their meshes


@dataclass(frozen=True)
class Assembly:
    table: SampleTable
    shared: SampleTable  # as the shared mesh alone gives it
    refined: Bools  # (sample, state)
    doubt: Floats  # (sample, state): the chance that an entry stands by mesh error alone
    error_left: float = 0.0  # of F near 1, as a fraction
    levels: LevelWeights | None = None  # with tail strata
    cells: LevelCells | None = None

    def probability_below(self, limit: float) -> float:
        """With tail strata: that F is below a limit, interpolated between the levels."""
        assert self.cells
        return self.cells.weigh(self.table.likely_factors, self.table.weights, limit).probability


def _doubt(factors: Floats, stage: Ints, drops: Floats, left: float) -> Floats:
    """(sample, state). Within `left` of 1, any solve may yet fail.

    One that was never refined is as likely to fail as the refined ones were to drop that far. One
    more drop, past the largest, stands for those that were not seen.
    """
    doubt = ((factors >= 1) & (factors < np.exp(left))).astype(float)
    unrefined = (stage == 0) & (factors >= np.exp(left))
    if len(drops):
        drops = np.append(drops, UNSEEN_DROP * drops.max())
        lesser = np.searchsorted(np.sort(drops + left), np.log(factors[unrefined]))
        doubt[unrefined] = 1 - lesser / len(drops)
    return doubt


def _refined(shared: SampleTable, refinement: Refinement) -> Assembly:
    band, solves, size = refinement.band, refinement.solves, size_name(shared.study)
    position = np.full(shared.factors.shape, -1, dtype=np.int32)
    position[solves["sample"].values, solves["state"].values] = np.arange(solves.sizes["solve"])
    added = np.arange(band.sizes["row"], len(position))  # since the band; each stands for itself
    twin, stands_for = (np.append(band[name].values, added) for name in ("twin", "stands_for"))
    position = position[twin]
    refined, rows = position >= 0, position[position >= 0]
    own = np.zeros_like(refined)
    own[refined] = solves["own_mesh"].values[rows] >= 0

    factors, sizes = shared.factors.copy(), shared.sizes.copy()
    factors[own] = solves["safety_factor"].values[position[own]]
    sizes[own] = solves[size].values[position[own]]
    stage = np.zeros(factors.shape, dtype=np.int8)
    stage[refined] = solves["stage"].values[rows]
    lowered = factors * np.exp(-band["usual_drop"].values[stage])
    corrected = np.where(factors < 1, lowered, np.maximum(lowered, 1))
    compared = refined & (lowered > 0) & (shared.factors < np.inf)
    drops = np.log(shared.factors[compared] / lowered[compared])

    weights, error = shared.weights, shared.error
    if np.any(stands_for != np.arange(len(weights))):
        weights = np.bincount(stands_for, weights, len(weights)).astype(float)
        error = Binned(error, weights, stands_for, band["drawn"].values, band["spread"].values)
    data = shared.data.assign(
        {
            name: shared.data[name].copy(data=new)
            for name, new in (("safety_factor", factors), (size, sizes))
        }
    )
    own_solves = OwnSolves(np.where(own, position, -1), solves)
    table = replace(
        shared, data=data, weights=weights, error=error, own=own_solves, corrected=corrected
    )
    left = float(band["drop_left"])
    return Assembly(
        table, shared, refined, _doubt(factors, stage, drops, left), float(np.expm1(left))
    )


def excess_of(check: xr.Dataset) -> Floats:
    """How far each stored safety factor lies above the one solved again, as a fraction."""
    stored, again = check["safety_factor"].values, check["solved_again"].values
    compared = np.isfinite(stored) & np.isfinite(again) & (again > 0)
    return stored[compared] / again[compared] - 1


def assemble(
    shared: SampleTable, refinement: Refinement | None = None, solid_error: xr.Dataset | None = None
) -> Assembly:
    """`solid_error` is a three-dimensional study's measure of its own mesh error."""
    if refinement:
        whole = _refined(shared, refinement)
    else:
        excess = excess_of(solid_error) if solid_error is not None else np.zeros(0)
        left = SOLID_MARGIN * max(float(excess.mean()), 0) if len(excess) else 0.0
        doubtful = (shared.factors >= 1) & (shared.factors < 1 + left)
        whole = Assembly(shared, shared, np.zeros_like(doubtful), doubtful.astype(np.float32), left)
    if not shared.study.has_tail_strata:
        return whole
    cells = LevelCells(shared.study)
    levels = cells.weigh(whole.table.likely_factors, whole.table.weights)
    unrefined = cells.weigh(shared.factors, shared.weights) if refinement else levels
    return replace(
        whole,
        table=replace(whole.table, state_weights=levels.weights),
        shared=replace(shared, state_weights=unrefined.weights),
        levels=levels,
        cells=cells,
    )
