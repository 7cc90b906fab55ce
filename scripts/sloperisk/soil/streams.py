"""Standard normals for sample i, from the seed and i alone: no batch size, mesh or core count can change them."""

from enum import IntEnum

import numpy as np

from sloperisk.arrays import Floats, Ints

BLOCK = (
    64  # samples that share one generator, since starting one costs more than a few variables do
)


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
    REFINEMENT = 8
    SCOUTS = 9
    COMPONENTS = 10
    CONDUCTIVITY = 11


def generator(seed: int, stream: Stream, *position: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *position)))


def monte_carlo(
    seed: int, samples: Ints, dimension: int, stream: Stream = Stream.SAMPLES
) -> Floats:
    """(sample, dimension) independent standard normals."""
    block = BLOCK if dimension < BLOCK else 1
    normals = np.empty((len(samples), dimension))
    order = np.argsort(samples, kind="stable")
    blocks, starts = np.unique(samples[order] // block, return_index=True)
    for number, rows in zip(blocks, np.split(order, starts[1:]), strict=False):
        draws = generator(seed, stream, int(number)).standard_normal((block, dimension))
        normals[rows] = draws[samples[rows] % block]
    return normals
