"""Standard normals for sample i, from the seed and i alone: no batch size, mesh or core count can change them."""

from enum import IntEnum

import numpy as np
from scipy.special import ndtr, ndtri

from sloperisk.arrays import Floats, Ints
from sloperisk.study.model import Study
from sloperisk.study.values import Distribution, mean_of
from sloperisk.uncertainty.distributions import from_normals

BLOCK = 64  # samples that share one generator, since starting one costs more than a few variables do


class Stream(IntEnum):
    """Each use of random numbers has its own stream."""

    SAMPLES = 0
    STRATA = 1
    PILOTS = 2
    CHAINS = 3
    CONDITIONING = 4
    CHECKS = 5
    REDUCTION = 6
    MODES = 7


def generator(seed: int, stream: Stream, *position: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *position)))


def monte_carlo(seed: int, samples: Ints, dimension: int, stream: Stream = Stream.SAMPLES) -> Floats:
    """(sample, dimension) independent standard normals."""
    block = BLOCK if dimension < BLOCK else 1
    normals = np.empty((len(samples), dimension))
    order = np.argsort(samples, kind="stable")
    blocks, starts = np.unique(samples[order] // block, return_index=True)
    for number, rows in zip(blocks, np.split(order, starts[1:]), strict=False):
        draws = generator(seed, stream, int(number)).standard_normal((block, dimension))
        normals[rows] = draws[samples[rows] % block]
    return normals


def _shuffled(positions: Ints, count: int, keys: Ints) -> Ints:
    """Where a permutation of range(count) sends each position; `keys` (round, n) choose the permutation.

    A Feistel network, repeated until it lands in range. Stored permutations would need samples × dimension memory.
    """
    half = np.uint64(max(2, (int(count - 1).bit_length() + 1) // 2))
    mask = (np.uint64(1) << half) - np.uint64(1)
    values = positions.astype(np.uint64)
    outside = np.arange(len(values))
    while len(outside):
        left, right = values[outside] >> half, values[outside] & mask
        for key in keys:
            mixed = (right + key[outside % len(key)]) * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
            left, right = right, left ^ ((mixed >> np.uint64(32)) & mask)
        values[outside] = (left << half) | right
        outside = outside[values[outside] >= count]
    return values


def latin_hypercube(seed: int, samples: Ints, dimension: int, count: int) -> Floats:
    """Rows of a design in which every variable visits each of `count` equally likely strata once."""
    keys = generator(seed, Stream.STRATA).integers(2**63, size=(6, dimension), dtype=np.uint64)
    strata = _shuffled(np.repeat(samples, dimension), count, keys).reshape(len(samples), dimension)
    return ndtri((strata + ndtr(monte_carlo(seed, samples, dimension))) / count)


def water_levels(study: Study, draws: int) -> Floats:
    """(state, end): the left and right levels, NaN where unnamed. With no draws, one state at the means.

    Draws are the midpoints of equally likely strata, so they need no seed. Two random levels are independent: the
    second takes its strata in golden-ratio order, which spreads the pairs evenly.
    """
    levels = np.full((draws or 1, 2), np.nan)
    if study.water is None or study.water.levels is None:
        return levels
    ranks = np.arange(draws)
    for end, level in enumerate((study.water.levels.left, study.water.levels.right)):
        if isinstance(level, Distribution) and draws:
            levels[:, end] = from_normals(level, ndtri((ranks + 0.5) / draws))
            ranks = np.argsort(np.argsort((ranks + 0.5) * (np.sqrt(5) - 1) / 2 % 1))
        elif level is not None:
            levels[:, end] = mean_of(level)
    return levels
