"""The density that importance sampling draws from, and how pilots place it.

It is a mixture of unit normals in the space of standard normals. The first is the true density,
which bounds every weight. Each other one sits where some pilots' gradients say that failure is
likeliest.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import log_ndtr, logsumexp, softmax

from sloperisk.arrays import Floats, Ints

GOLDEN_STEP = (math.sqrt(5) - 1) / 2
MOST_COMPONENTS, PILOTS_PER_COMPONENT = 16, 6
COARSER_COUNTS = (4, 1)
LEAST_AGREEMENT = 0.6  # the mean cosine between a coarse cluster and its members
SAME_DIRECTION = 0.15  # Ward's distance between unit vectors, below which clusters are one
# The shares of the true density, and of two more on the way to the likeliest centre, by how far
# along they are. They cover the safety factors between, and a mesh error larger than expected.
DEFENSIVE = {0.0: 0.1, 0.4: 0.03, 0.75: 0.04}
TEMPER = 0.15  # a component's claim to the even share is its probability to this power
FARTHEST = 20.0  # standard deviations; much further, and squared weights would underflow
LEAST_COSINE = 0.3  # between a pilot's gradient and its cluster's direction
FITTING_STEPS = 3
MOST_UNSEEN = 10.0  # times the probability that the pilots found: the most that is believed
LEAST_FAILING = 0.3  # of the pilots beyond a centre, nearly all of which should fail
FEWEST_FITTED = 5.0  # the effective number of pilots on which fitted shares count half


@dataclass(frozen=True)
class Mixture:
    centres: Floats  # (component, dimension); the first is 0
    shares: Floats  # (component,), summing to 1

    @classmethod
    def true_density(cls, dimension: int) -> Self:
        return cls(np.zeros((1, dimension)), np.ones(1))

    def components(self, samples: Ints, offset: float) -> Ints:
        """Of numbered samples. Any run of them has nearly its share of each component."""
        position = (offset + samples * GOLDEN_STEP) % 1
        return np.searchsorted(np.cumsum(self.shares[:-1]), position, side="right")

    def log_ratios(self, normals: Floats) -> Floats:
        """(sample, component): of each component's density to the true one."""
        along = np.array([self.centres @ row for row in normals])
        return along - np.sum(self.centres**2, axis=1) / 2

    def weights(self, normals: Floats) -> Floats:
        """(sample,): the true density over the mixture's."""
        return np.exp(-logsumexp(self.log_ratios(normals), axis=1, b=self.shares))

    def to_dataset(self) -> xr.Dataset:
        centres = (("component", "dimension"), self.centres)
        return xr.Dataset({"centre": centres, "share": ("component", self.shares)})

    @classmethod
    def from_dataset(cls, data: xr.Dataset) -> Self:
        return cls(data["centre"].values, data["share"].values)


@dataclass(frozen=True)
class Pilots:
    """Solved samples, each with the gradient of ln F in one of its states."""

    normals: Floats  # (pilot, dimension)
    gradients: Floats  # (pilot, dimension)
    margins: Floats  # (pilot, state): ln F, less the value that counts as failure
    weights: Floats  # (pilot,): as importance samples; 0 for those that only explore

    def __getitem__(self, rows: Ints) -> "Pilots":
        parts = (self.normals, self.gradients, self.margins, self.weights)
        return Pilots(*(part[rows] for part in parts))


def log_chances(distances: Floats, state_weights: Floats) -> Floats:
    """(..., state): of being in a state, and beyond its distance along a standard normal."""
    return np.log(state_weights) + log_ndtr(-np.clip(distances, -FARTHEST, FARTHEST))


def _clusters(directions: Floats) -> list[Ints]:
    """The pilots in each. Ward's method leaves a lone mode a cluster of its own.

    A curved limit state fans its gradients out, around the direction that matters. So coarser
    clusters are kept too, where their members agree.
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    if len(directions) < 2:
        return [np.arange(len(directions))]
    apart = np.sqrt(np.maximum(2 - 2 * directions @ directions.T, 0))
    tree, found = linkage(squareform(apart, checks=False), "ward"), dict[bytes, Ints]()
    finest = int(np.clip(len(directions) // PILOTS_PER_COMPONENT, 2, MOST_COMPONENTS))
    for count in (finest, *COARSER_COUNTS):
        height = max(tree[-count, 2] if len(tree) >= count else 0, SAME_DIRECTION)
        labels = fcluster(tree, height, "distance")
        for rows in (np.flatnonzero(labels == label) for label in np.unique(labels)):
            if count == finest or np.linalg.norm(directions[rows].mean(axis=0)) > LEAST_AGREEMENT:
                found[rows.tobytes()] = rows
    return list(found.values())


def _component(pilots: Pilots, unit: Floats, state_weights: Floats) -> tuple[Floats, float]:
    """The centre for one cluster, and the logarithm of the probability of failing that way.

    A line through each pilot, along the cluster's mean direction, meets F = 1 at some distance.
    The centre is the mean place of a failure on those lines.
    """
    direction = unit.sum(axis=0) / np.linalg.norm(unit.sum(axis=0))
    fall = np.maximum(unit @ direction, LEAST_COSINE) * np.linalg.norm(pilots.gradients, axis=1)
    distances = (pilots.normals @ direction)[:, None] + pilots.margins / fall[:, None]
    typical = np.clip(np.median(distances, axis=0), -FARTHEST, FARTHEST)
    chance = float(logsumexp(log_chances(typical, state_weights)))
    moment = logsumexp(-(typical**2) / 2, b=state_weights / math.sqrt(2 * math.pi))
    return direction * math.exp(moment - chance), chance


def _credible(chances: Floats, pilots: Pilots, state_weights: Floats) -> Floats:
    """The components' log probabilities, lowered where they are far above what the pilots found.

    A gradient that was taken far from F = 1 can promise failures where there are none. The more
    it promises past the limit, the less it is believed, down to a tenth of what was found.
    """
    found = pilots.weights * ((pilots.margins < 0) @ state_weights)
    if np.count_nonzero(found) < FEWEST_FITTED:
        return chances
    seen, margin = math.log(found[pilots.weights > 0].mean()), math.log(MOST_UNSEEN)
    excess = np.maximum(chances - seen - margin, 0)
    return chances - excess - np.minimum(excess, 2 * margin)


def _unrefuted(chances: Floats, centres: Floats, pilots: Pilots) -> Floats:
    """The same, lowered below the others' where the pilots that lie beyond a centre still stand."""
    beyond = pilots.normals @ centres.T > np.sum(centres**2, axis=1)
    tried, failed = beyond.sum(axis=0), (pilots.margins < 0).any(axis=1) @ beyond.astype(int)
    refuted = (tried >= FEWEST_FITTED) & (failed < LEAST_FAILING * tried)
    if refuted.all():
        return chances
    most = chances[~refuted].max() - math.log(MOST_UNSEEN)
    return np.where(refuted, np.minimum(chances, most), chances)


def _fitted(mixture: Mixture, pilots: Pilots, state_weights: Floats) -> Floats:
    """Shares that fit the pilots that failed, as far as there are enough of them.

    A line can meet F = 1 well before a curved limit state does. Failures show where it really is.
    """
    weights = pilots.weights * ((pilots.margins < 0) @ state_weights)
    if not weights.any():
        return mixture.shares
    weights, shares = weights / weights.sum(), softmax(TEMPER * np.log(mixture.shares))
    ratios = mixture.log_ratios(pilots.normals)
    for _ in range(FITTING_STEPS):
        shares = weights @ softmax(ratios + np.log(np.maximum(shares, 1e-300)), axis=1)
    trust = 1 / (1 + FEWEST_FITTED * float(weights @ weights))
    return trust * shares + (1 - trust) * mixture.shares


def aim(pilots: Pilots, state_weights: Floats, evenly: float) -> Mixture:
    """The part `evenly` is shared almost alike among the components; the rest by probability."""
    sizes = np.linalg.norm(pilots.gradients, axis=1)
    usable = np.flatnonzero((sizes > 0) & ~np.isnan(pilots.margins).any(axis=1))
    if not len(usable):
        return Mixture.true_density(pilots.normals.shape[1])
    pilots = pilots[usable]
    unit = -pilots.gradients / sizes[usable, None]
    found = [_component(pilots[rows], unit[rows], state_weights) for rows in _clusters(unit)]
    centres, chances = (np.array(one) for one in zip(*found, strict=True))
    chances = _credible(_unrefuted(chances, centres, pilots), pilots, state_weights)
    # Components that overlap stand for the same failures, and must not count them twice.
    overlap = np.array([np.sum((centres - centre) ** 2, axis=1) for centre in centres])
    crowding = np.log(np.exp(-overlap / 2).sum(axis=1))
    likely = _fitted(Mixture(centres, softmax(chances - crowding)), pilots, state_weights)
    by_probability = 1 - evenly - sum(DEFENSIVE.values())
    shares = by_probability * likely + evenly * softmax(TEMPER * chances - crowding)
    defensive = np.outer(list(DEFENSIVE), centres[likely.argmax()])
    return Mixture(np.vstack([defensive, centres]), np.append(list(DEFENSIVE.values()), shares))
