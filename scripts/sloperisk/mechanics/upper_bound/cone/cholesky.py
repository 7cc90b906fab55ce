"""Sparse Cholesky factorisation of eight matrices, one per lane, with one pattern of 2 × 2 blocks.

The pattern is analysed once into a list of which blocks multiply into which. The numerical phase
then runs down that list, holding each sum in registers. Block b of the factor is rows 4 b to 4 b +
3 of a lane array, in C order.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel
from sloperisk.mechanics.upper_bound.cone.lanes import larger, load, root, spread, store

LEAST_PIVOT = 1e-14  # of the matrix's own diagonal entry; below this, rounding has eaten the pivot
ORDERINGS = 6


class Pattern(NamedTuple):
    """The blocks of the lower triangular factor, by columns, with the diagonal first in each."""

    starts: Ints  # (node + 1,)
    rows: Ints  # (block,)
    product_starts: Ints  # (block + 1,)
    products: Ints  # (product, 2): 4 × the blocks (i, k) and (j, k) whose product leaves (i, j)


def _factor_pattern(graph: sparse.csc_array) -> tuple[Ints, sparse.csc_array]:
    """A minimum degree ordering and its fill, from SuperLU on a matrix where nothing cancels."""
    matrix = sparse.diags_array(graph.sum(axis=0) + 1e-3) - graph
    factor = splu(
        matrix.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    lower = sparse.csc_array(factor.L)
    lower.sort_indices()
    return factor.perm_c, lower


def analyse(
    elements: Ints, ties: sparse.csr_array, orderings: int = ORDERINGS
) -> tuple[Ints, Pattern]:
    """From each element's nodes (−1 for none): each node's new number, and the factor's pattern.

    Each row of `ties` (n, dof) joins its nodes too. It keeps the best of `orderings` tries. More
    than one pays only if the pattern is used often.
    """
    element, _ = np.nonzero(elements >= 0)
    tie, dof = ties.nonzero()
    places = np.append(element, len(elements) + tie), np.append(elements[elements >= 0], dof // 2)
    incidence = sparse.csc_array((np.ones(len(places[0])), places))
    graph = (incidence.T @ incidence).tocsc()
    # Minimum degree breaks its many ties by node number, and the work varies by a third with how
    # they fall.
    generator, trials = np.random.default_rng(0), []
    for _ in range(orderings):
        shuffle = generator.permutation(graph.shape[0])
        numbers, lower = _factor_pattern(graph[shuffle][:, shuffle])
        trials.append(
            (np.sum(np.diff(lower.indptr).astype(float) ** 2), numbers[np.argsort(shuffle)], lower)
        )
    _, numbers, lower = min(trials, key=lambda trial: trial[0])
    starts, rows = lower.indptr.astype(np.int32), lower.indices.astype(np.int32)
    return numbers, Pattern(starts, rows, *_list_products(starts, rows))


def find_blocks(pattern: Pattern, rows: Ints, columns: Ints) -> Ints:
    """The positions of blocks in the lower triangle."""
    count = len(pattern.starts) - 1
    keys = np.repeat(np.arange(count), np.diff(pattern.starts)) * count + pattern.rows
    return np.searchsorted(keys, columns * count + rows)


@kernel
def _list_products(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    ends = np.zeros(len(rows) + 1, dtype=np.int32)
    products = np.zeros((0, 2), dtype=np.int32)
    for filling in range(2):
        for k in range(len(starts) - 1):
            for right in range(starts[k] + 1, starts[k + 1]):
                target = starts[rows[right]]
                for left in range(right, starts[k + 1]):
                    while rows[target] != rows[left]:
                        target += 1
                    if filling:
                        products[ends[target + 1], 0] = 4 * left
                        products[ends[target + 1], 1] = 4 * right
                    ends[target + 1] += 1
        if not filling:
            total = 0
            for block in range(len(ends)):
                ends[block], total = total, total + ends[block]
            products = np.zeros((total, 2), dtype=np.int32)
    return ends, products


@kernel
def factorise(pattern: Pattern, blocks: Floats) -> None:
    """Overwrite the matrix with its factor. Diagonal entries are stored as their reciprocals."""
    starts, _, product_starts, products = pattern
    first = below = second = spread(0.0)
    for column in range(len(starts) - 1):
        for block in range(starts[column], starts[column + 1]):
            at = 4 * block
            a, b, c, d = (
                load(blocks, at),
                load(blocks, at + 1),
                load(blocks, at + 2),
                load(blocks, at + 3),
            )
            e = f = g = h = spread(0.0)
            for product in range(product_starts[block], product_starts[block + 1]):
                left, right = products[product, 0], products[product, 1]
                l0, l1, l2, l3 = (
                    load(blocks, left),
                    load(blocks, left + 1),
                    load(blocks, left + 2),
                    load(blocks, left + 3),
                )
                r0, r1, r2, r3 = (
                    load(blocks, right),
                    load(blocks, right + 1),
                    load(blocks, right + 2),
                    load(blocks, right + 3),
                )
                a, b, c, d = a - l0 * r0, b - l0 * r2, c - l2 * r0, d - l2 * r2
                e, f, g, h = e + l1 * r1, f + l1 * r3, g + l3 * r1, h + l3 * r3
            a, b, c, d = a - e, b - f, c - g, d - h
            if block == starts[column]:
                first = 1.0 / root(larger(larger(a, -a), LEAST_PIVOT * load(blocks, at)))
                below = c * first
                d = d - below * below
                second = 1.0 / root(larger(larger(d, -d), LEAST_PIVOT * load(blocks, at + 3)))
                a, c, d = first, below, second
            else:
                a, c = a * first, c * first
                b, d = (b - a * below) * second, (d - c * below) * second
            store(blocks, at, a)
            store(blocks, at + 1, b)
            store(blocks, at + 2, c)
            store(blocks, at + 3, d)


@kernel
def forward(pattern: Pattern, blocks: Floats, vector: Floats) -> None:
    """vector ← L⁻¹ vector."""
    starts, rows = pattern.starts, pattern.rows
    for column in range(len(starts) - 1):
        at = 4 * starts[column]
        x = load(vector, 2 * column) * load(blocks, at)
        y = (load(vector, 2 * column + 1) - x * load(blocks, at + 2)) * load(blocks, at + 3)
        store(vector, 2 * column, x)
        store(vector, 2 * column + 1, y)
        for block in range(starts[column] + 1, starts[column + 1]):
            at, row = 4 * block, 2 * rows[block]
            store(vector, row, load(vector, row) - load(blocks, at) * x - load(blocks, at + 1) * y)
            store(
                vector,
                row + 1,
                load(vector, row + 1) - load(blocks, at + 2) * x - load(blocks, at + 3) * y,
            )


@kernel
def backward(pattern: Pattern, blocks: Floats, vector: Floats) -> None:
    """vector ← L⁻ᵀ vector."""
    starts, rows = pattern.starts, pattern.rows
    for column in range(len(starts) - 2, -1, -1):
        x, y = load(vector, 2 * column), load(vector, 2 * column + 1)
        for block in range(starts[column] + 1, starts[column + 1]):
            at, row = 4 * block, 2 * rows[block]
            u, v = load(vector, row), load(vector, row + 1)
            x -= load(blocks, at) * u + load(blocks, at + 2) * v
            y -= load(blocks, at + 1) * u + load(blocks, at + 3) * v
        at = 4 * starts[column]
        y = y * load(blocks, at + 3)
        store(vector, 2 * column, (x - y * load(blocks, at + 2)) * load(blocks, at))
        store(vector, 2 * column + 1, y)
