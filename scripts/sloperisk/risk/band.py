"""Choose the solves that are refined on meshes of their own.

The shared mesh's F is too high, so only solves just above 1 can change sides. How far above is
learnt from a few pilots, which climb the whole ladder. A *drop* is ln(F / F at the ladder's top).
A *stage* is the shared mesh (0) or a rung (1, 2, …).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtr

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.assembly import UNSEEN_DROP, Assembly
from sloperisk.sampling.rounds import samples_needed
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.seam import sample_count, settings
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.level_cells import state_weights
from sloperisk.soil.streams import Stream, generator

PILOTS, FEWEST_PILOTS = 12, 4
NEARNESS = 0.02  # of ln F: a pilot this much further from 1 must be in a state e times as likely
REACH_DEVIATIONS = 3.5  # above the mean drop
# Each doubling of the elements drops F by about 0.6 of the one before, so 1.5 times the last drop
# is left. The rest of the margin allows for its scatter.
LEFT_OF_LAST_DROP, LEAST_LEFT = 2.0, 0.001
NEGLIGIBLE = 0.005  # of the failure probability: what may go unrefined
LEAST_CHANCE = 0.01  # that a solve within reach changes sides

# The budget, in seconds on one core.
SOIL_SECONDS, SECONDS_PER_STATE = 0.7, 0.03
LEAST_SECONDS = 350.0  # a larger study may spend as long as its shared mesh takes
TOP_UP_SHARE = 0.9  # of the budget, which a top-up may fill; the rest is for the outer band
MOST_SOILS, MOST_SOLVES = 5000, 50_000  # which keeps the refined solves in memory


def soil_seconds(slope: Slope) -> float:
    """What refining one soil takes, on average."""
    return (SOIL_SECONDS + SECONDS_PER_STATE * (slope.study.state_count - 1)) * len(slope.shaking)


def most_refined(slope: Slope) -> int:
    """How many soils may climb the ladder. As many more that have failed take its first rung."""
    study = slope.study
    if study.stability.refined_samples:
        return study.stability.refined_samples
    samples = sample_count(study) * min(sampler_of(study).most_levels, 4)
    seconds = max(samples * method_of(study).cost(slope).sample_seconds, LEAST_SECONDS)
    fitting = min(seconds / soil_seconds(slope), MOST_SOILS, MOST_SOLVES / study.state_count)
    return math.ceil(fitting)


def _first_alike(table: SampleTable) -> Ints:
    """(sample,): the first row with the same soil. A Markov chain repeats its samples."""
    if "rank" not in table.data:
        return np.arange(len(table.weights))
    marks = np.column_stack([table.data["rank"].values, table.data["soil_value"].values])
    _, first, alike = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    return first[alike]


def _log(factors: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(factors)


def pilot_entries(table: SampleTable) -> tuple[Ints, Ints]:
    """The samples and states of the pilots: near F = 1, in likely states, and of different soils."""
    score = np.log(state_weights(table.study)) - np.abs(_log(table.factors)) / NEARNESS
    score[np.isnan(score) | (_first_alike(table) != np.arange(len(score)))[:, None]] = -np.inf
    samples = np.argsort(-score.max(axis=1), kind="stable")[:PILOTS]
    states = score[samples].argmax(axis=1)
    if len(score) < FEWEST_PILOTS:
        best = np.argsort(-score, axis=None, kind="stable")[:FEWEST_PILOTS]
        samples, states = np.divmod(best, score.shape[1])
    usable = np.isfinite(score[samples, states])
    return samples[usable], states[usable]


@dataclass(frozen=True)
class Drops:
    """What the pilots say about each stage."""

    usual: Floats  # (stage,): the mean drop
    scatter: float  # the standard deviation of the shared mesh's
    reach: Floats  # (stage,): ln F beyond which a solve will still stand at the top, and past it
    left: float  # the most that F is likely to drop past the top

    @classmethod
    def of(cls, factors: Floats) -> Self:
        """From the pilots' safety factors (pilot, stage)."""
        factors = factors[np.all((factors > 0) & (factors < np.inf), axis=1)]
        if not len(factors):
            return cls(np.zeros(factors.shape[1]), 0.0, np.zeros(factors.shape[1]), 0.0)
        best = np.log(np.minimum.accumulate(factors, axis=1))
        drops = best - best[:, -1:]
        last = float(np.mean(np.log(factors[:, -2] / factors[:, -1])))
        left = max(LEFT_OF_LAST_DROP * last, LEAST_LEFT)
        usual, scatter = drops.mean(axis=0), drops.std(axis=0, ddof=min(len(drops) - 1, 1))
        reach = np.maximum(usual + REACH_DEVIATIONS * scatter, UNSEEN_DROP * drops.max(axis=0))
        return cls(usual, float(scatter[0]), reach + left, left)

    def chance(self, factors: Floats) -> Floats:
        """That solves of the shared mesh, which stand there, will fail at the top."""
        scatter = max(self.scatter, self.usual[0] / 4, LEAST_LEFT)
        return np.maximum(ndtr((self.usual[0] - _log(factors)) / scatter), LEAST_CHANCE)


def _without_negligible(undecided: Bools, gain: Floats, probability: float) -> Bools:
    """Leave out the entries of least weight, as long as all their failing would add little."""
    entries = np.flatnonzero(undecided)
    order = entries[np.argsort(gain.ravel()[entries], kind="stable")]
    kept = undecided.copy()
    kept.flat[order[np.cumsum(gain.ravel()[order]) < NEGLIGIBLE * probability]] = False
    return kept


def topped_up_count(whole: Assembly, band: xr.Dataset, most: int) -> int:
    """How many samples the refined table needs for its `precision`, within a budget of `most` soils.

    One heavy sample that changes sides can double the scatter that sampling had stopped at.
    """
    table, shared, done = whole.table, whole.shared, len(whole.table.weights)
    cov = table.error.cov(table.per_sample(table.failed)) or 0.0
    undecided = (shared.factors >= 1) & (shared.factors < np.exp(band["reach"].values[0]))
    climbing = max(undecided.any(axis=1).sum(), shared.failed.any(axis=1).sum(), 1)
    unspent = sample_count(table.study) - table.soils_solved
    limit = min(done + unspent, int(done * TOP_UP_SHARE * most / climbing))
    return samples_needed(table, cov, limit) if cov < math.inf else done


def beyond_the_band(whole: Assembly, band: xr.Dataset, most: int) -> tuple[Ints, Ints]:
    """The samples and states outside the band that may yet fail, to fill a budget of `most` soils.

    A few pilots seldom show how long the tail of the drops is. The band's own solves do.
    Samples that were added after the band are outside it too, and their failures are wanted as well.
    """
    weights = whole.table.headline_weights
    gain = np.where(whole.refined, 0, weights * whole.doubt)
    wanted = _without_negligible(gain > 0, gain, float(np.sum(weights * whole.table.failed)))
    twin = _first_alike(whole.shared)
    np.logical_or.at(wanted, twin, wanted.copy())
    wanted[twin != np.arange(len(twin))] = False
    undecided = whole.refined & ~whole.shared.failed
    room = max(most - len(np.unique(twin[undecided.any(axis=1)])), 0)
    wanted[np.argsort(-np.sum(gain * wanted, axis=1), kind="stable")[room:]] = False
    added = slice(band.sizes["row"], None)
    wanted[added] |= whole.shared.failed[added] & (whole.shared.factors[added] > 0)
    samples, states = np.nonzero(wanted)
    return samples, states


def _bins(importance: Floats, count: int) -> list[Ints]:
    """At most `count` runs of positions, of about equal importance. All single, if they fit."""
    positions = np.arange(len(importance))
    if len(importance) <= count:
        return list(positions[:, None])
    number = ((np.cumsum(importance) - importance / 2) / importance.sum() * count).astype(int)
    return np.split(positions, np.flatnonzero(np.diff(number)) + 1)


def choose_band(table: SampleTable, pilots: xr.Dataset, most: int) -> xr.Dataset:
    """Which entries to refine, given the pilots' solves, for at most `most` soils.

    If more soils are within reach, they are ranked and cut into bins, and one drawn from each bin
    stands for it with the bin's whole weight. That is unbiased, as in response conditioning.
    """
    shared = table.factors[pilots["sample"].values, pilots["state"].values]
    drops = Drops.of(np.column_stack([shared, pilots["rung_safety_factor"].values]))
    twin, by_state = _first_alike(table), state_weights(table.study)
    weights = np.bincount(twin, table.weights, len(twin))  # 0 for a repeat
    random = generator(settings(table.study).seed, Stream.REFINEMENT)

    undecided = (table.factors >= 1) & (table.factors < np.exp(drops.reach[0]))
    undecided &= weights[:, None] > 0
    chance = np.where(undecided, drops.chance(table.factors), 0)
    expected = (table.failed + chance) @ by_state
    if np.count_nonzero(undecided.any(axis=1)) > most:
        gain = weights[:, None] * by_state
        undecided = _without_negligible(undecided, gain, float(weights @ expected))
    soils = np.flatnonzero(undecided.any(axis=1))
    lowest = np.where(undecided, table.factors, np.inf)[soils].min(axis=1)
    soils = soils[np.lexsort((lowest, -expected[soils]))]
    doubt = np.sqrt(np.maximum(chance * (1 - chance), LEAST_CHANCE))[soils] * undecided[soils]

    stands_for, drawn, spread = np.arange(len(twin)), [], []
    for positions in _bins(weights[soils] * (doubt @ by_state), most):
        members, total = soils[positions], weights[soils[positions]].sum()
        drawn.append(random.choice(members, p=weights[members] / total))
        spread.append(total**2 - weights[members] @ weights[members])
        stands_for[members] = drawn[-1]
    replaced = stands_for[twin] != twin
    stands_for = np.where(replaced, stands_for[twin], np.arange(len(twin)))

    # A failure is refined only for the sake of its sliding mass, so one left out keeps its weight.
    failed = table.failed & (table.factors > 0) & (weights[:, None] > 0) & ~replaced[:, None]
    failing = np.flatnonzero(failed.any(axis=1))
    keys = random.exponential(size=len(failing)) / (weights[failing] * (failed[failing] @ by_state))
    failed[failing[np.argsort(keys)[most:]]] = False

    wanted = (undecided & ~replaced[:, None]) | failed
    wanted[pilots["sample"].values, pilots["state"].values] = False
    samples, states = np.nonzero(wanted)
    variables = {
        "sample": ("solve", samples),
        "state": ("solve", states),
        "twin": ("row", twin),
        "stands_for": ("row", stands_for),
        "drawn": ("bin", np.array(drawn, dtype=int)),
        "spread": ("bin", np.maximum(np.array(spread, dtype=float), 0)),
        "usual_drop": ("stage", drops.usual, {"units": "1"}),
        "reach": ("stage", drops.reach, {"units": "1"}),
        "drop_left": ((), drops.left, {"units": "1"}),
    }
    return xr.Dataset(variables)
