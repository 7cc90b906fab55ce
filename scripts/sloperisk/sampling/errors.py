"""95 % intervals for the weighted mean of one value per sample, under each way of sampling.

Water levels reuse the same soils, so the value is a soil's mean over the levels: soils are
independent, solves are not. Every upper limit allows for a sample that was not drawn, with the
largest value that is possible. Without that, a rare large slide would be missed as often as not.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import betaincinv

from sloperisk.arrays import Floats, Ints

Z_95 = 1.959964
TAIL = 0.025
CHAIN_SAMPLES = 10  # along a Markov chain, this many samples count as one trial
SKEW_MARGIN = 1.2  # most runs understate the scatter of skewed weights
Interval = tuple[float, float]


class SamplingError(ABC):
    @abstractmethod
    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        """For values (sample,) that could have been anything from 0 to `largest`."""

    def cov(self, values: Floats) -> float | None:
        """The estimate's coefficient of variation, if the sampler reports one."""
        return None


class Design(Protocol):
    """A subset simulation's `Lineage`, or a `Conditioning`."""

    @property
    def chain_weight(self) -> float:
        """Of one Markov chain in the last level."""
        ...

    def variance(self, values: Floats) -> float:
        """Of the estimate Σ weight × value."""
        ...


def lognormal_interval(mean: float, cov: float, largest: float = 1.0) -> Interval:
    """For an estimate with a known coefficient of variation."""
    reach = math.exp(Z_95 * math.sqrt(math.log1p(cov**2)))
    return mean / reach, min(mean * reach, largest)


def _lower_limit(mean: float, mean_square: float, trials: float) -> float:
    """Of the mean of values from 0 to 1, as if one more trial had given 0."""
    mean, mean_square = (moment * trials / (trials + 1) for moment in (mean, mean_square))
    if mean <= 0:
        return 0.0
    variance = max(mean_square - mean**2, 1e-9 * mean**2) / (trials + 2)
    size = mean * (1 - mean) / variance - 1
    limit = float(betaincinv(mean * size, (1 - mean) * size, TAIL))
    return limit if limit > 1e-6 * mean else 0.0


def bounded_interval(values: Floats, weights: Floats, trials: float, largest: float) -> Interval:
    """For the weighted mean of independent values from 0 to `largest`, whatever their distribution.

    Each limit is a quantile of the mean under random Dirichlet weights, with one more value at that
    end of the range, and is read from a beta distribution of the same mean and variance. For values
    of 0 and 1 this is exactly Clopper and Pearson's interval.
    """
    share = np.clip(values / largest, 0, 1)
    low, short = (
        _lower_limit(float(weights @ own), float(weights @ own**2), trials)
        for own in (share, 1 - share)
    )
    return low * largest, (1 - short) * largest


def typical(values: Floats, weights: Floats, largest: float) -> float:
    """The mean of the values that are not 0, or `largest` if there are none."""
    counted = float(weights @ (values > 0))
    return float(weights @ values) / counted if counted else largest


def neighbour_variance(values: Floats) -> Floats:
    """(bin,): the variance within bins that lie in order, from one value drawn in each."""
    padded = np.pad(values, 1, mode="edge")
    return ((values - padded[:-2]) ** 2 + (values - padded[2:]) ** 2) / 4


@dataclass(frozen=True)
class Independent(SamplingError):
    weights: Floats
    trials: int | None = (
        None  # if not the samples: equally likely draws of the water under a certain soil
    )

    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        if self.trials:
            share = min(float(self.weights @ values) / largest, 1.0)
            weights = np.array([1 - share, share])
            return bounded_interval(np.array([0, largest]), weights, self.trials, largest)
        trials = 1 / float(self.weights @ self.weights)
        return bounded_interval(values, self.weights, trials, largest)


class Counted(Independent):
    """Monte Carlo that was asked for a precision, and so says which it reached."""

    def cov(self, values: Floats) -> float:
        mean = float(self.weights @ values)
        return float(np.std(values)) / math.sqrt(len(values)) / mean if mean else math.inf


@dataclass(frozen=True)
class Weighted(SamplingError):
    """For independent samples of unequal weight: a lognormal interval from their own variance.

    The sample that was not drawn is like those that carry the estimate, but slides as far as is
    possible. Where no sample carries it, it is like those that fail in some state.
    """

    weights: Floats
    failing: Floats  # (sample,): the part of each one's headline that fails

    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        parts = self.weights * values
        if not parts.any():
            alike = self.weights * (self.failing if self.failing.any() else 1)
            unseen = float(np.average(self.weights, weights=alike))
            return 0.0, min(-math.log(TAIL) * unseen, 1) * largest
        at_most = self.weights * np.maximum(self.failing * largest, values)
        mean, unseen = float(parts.sum()), float(np.average(at_most, weights=parts))
        cov = math.hypot(SKEW_MARGIN * self.cov(values), unseen / largest)
        with_unseen = math.hypot(cov * mean, unseen) / (mean + unseen)
        high = lognormal_interval(mean + unseen, with_unseen, largest)[1]
        return lognormal_interval(mean, cov)[0], high

    def cov(self, values: Floats) -> float:
        """The weights are made to sum to 1, so they serve as a control variate."""
        parts = self.weights * values
        if not parts.any():
            return math.inf
        parts, control = parts - parts.mean(), self.weights - self.weights.mean()
        slope = float(parts @ control / (control @ control)) if np.ptp(control) else 0.0
        return float(np.linalg.norm(parts - slope * control) / (self.weights @ values))


class Exact(SamplingError):
    """For one soil that is certain."""

    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        return float(values[0]), float(values[0])


@dataclass(frozen=True)
class Linked(SamplingError):
    """For Markov chains: a lognormal interval, from the variance that the design works out."""

    design: Design
    weights: Floats

    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        mean, unseen = float(self.weights @ values), self.design.chain_weight * largest
        if mean == 0:
            return 0.0, min(-math.log(TAIL) * unseen, largest)
        if mean > largest * (1 - 1e-9):
            return Independent(self.weights).interval(values, largest)
        variance = self.design.variance(values)
        low = lognormal_interval(mean, math.sqrt(variance) / mean)[0]
        cov = math.sqrt(variance + unseen**2) / (mean + unseen)
        return low, lognormal_interval(mean + unseen, cov, largest)[1]

    def cov(self, values: Floats) -> float:
        mean = float(self.weights @ values)
        return math.sqrt(self.design.variance(values)) / mean if mean else math.inf


@dataclass(frozen=True)
class Conditioned(Linked):
    """Response conditioning. A heavy bin seldom shows its failures, and then has no variance.

    So the interval also covers what a regression of the fine response on the coarse one expects.
    """

    coarse: Linked
    chances: Floats  # (2, coarse sample): of failing on the fine mesh, at the least and the most

    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        low, high = super().interval(values, largest)
        size = typical(values, self.weights, largest)
        least, most = (self.coarse.interval(size * chance, largest) for chance in self.chances)
        return min(low, least[0]), max(high, most[1])


@dataclass(frozen=True)
class Binned(SamplingError):
    """A run in which one sample from each of some bins has taken over its bin's weight."""

    before: SamplingError
    weights: Floats  # (sample,), after the change
    stands_for: Ints  # (sample,): the sample that has taken its place, or itself
    drawn: Ints  # (bin,): the sample drawn from each, in the order of the bins
    spread: Floats  # (bin,): its weight², less the part that the sample had to itself

    def _variance(self, values: Floats) -> float:
        return float(self.spread @ neighbour_variance(values[self.drawn]))

    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        low, high = self.before.interval(values[self.stands_for], largest)
        mean, added = float(self.weights @ values), Z_95 * math.sqrt(self._variance(values))
        low, high = mean - math.hypot(mean - low, added), mean + math.hypot(high - mean, added)
        return max(low, 0.0), min(high, largest)

    def cov(self, values: Floats) -> float | None:
        before, mean = self.before.cov(values[self.stands_for]), float(self.weights @ values)
        if before is None or not mean:
            return before
        return math.hypot(before, math.sqrt(self._variance(values)) / mean)


@dataclass(frozen=True)
class Fixed(SamplingError):
    """An interval on the failure probability that the sampler worked out itself.

    The size of a slide is known only from weighted samples along Markov chains.
    """

    low: float
    high: float
    weights: Floats
    largest_slide: float  # of those that the sampler tried

    def interval(self, values: Floats, largest: float = 1.0) -> Interval:
        failed = (values > 0) & (self.weights > 0)
        if np.all(values[failed] == largest):
            return self.low * largest, self.high * largest
        weights = self.weights[failed] / self.weights[failed].sum()
        trials = max(1 / float(weights @ weights) / CHAIN_SAMPLES, 1)
        most = max(min(self.largest_slide, largest), float(values.max()))
        smallest, biggest = bounded_interval(values[failed], weights, trials, most)
        return self.low * smallest, self.high * biggest
