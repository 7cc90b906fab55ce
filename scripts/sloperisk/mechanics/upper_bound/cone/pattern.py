"""Where a sparse Cholesky factor has its 2 × 2 blocks, and in what order the work is done.

A panel is a run of columns that have the same rows below it, also known as a supernode. Blocks are
addressed by their first row in a lane array, which is 4 × their number.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sloperisk.arrays import Ints
from sloperisk.compiled import kernel

ORDERINGS = 6
WIDEST_PANEL = 12  # in nodes, so that a panel stays in a core's own cache


class Pattern(NamedTuple):
    """The blocks of the lower triangular factor, by columns, with the diagonal first in each.

    The factor and the matrix each have one spare block after their last.
    """

    starts: Ints  # (node + 1,)
    rows: Ints  # (block,)
    sources: Ints  # (block,): its address in the matrix, or that of a block of zeros
    panels: Ints  # (panel + 1,): the first column of each
    targets: Ints  # the addresses that the panels update, in the order of `cholesky._update`
    openings: Ints  # (node,): the columns, in the order in which they are first needed
    opened: Ints  # (panel + 1,): how many of those are needed before each panel


class Analysis(NamedTuple):
    numbers: Ints  # (node,): each node's column
    pattern: Pattern
    keys: Ints  # column × nodes + row of each block of the matrix, rising

    @property
    def spare(self) -> int:
        """The address of the matrix's spare block. The block of zeros follows it."""
        return 4 * len(self.keys)

    def addresses(self, rows: Ints, columns: Ints) -> Ints:
        """Of blocks in the lower triangle of the matrix."""
        return 4 * np.searchsorted(self.keys, columns * len(self.numbers) + rows)


def _minimum_degree(graph: sparse.csc_array) -> tuple[Ints, sparse.csc_array]:
    """An ordering and its fill, from SuperLU on a matrix where nothing cancels."""
    matrix = sparse.diags_array(graph.sum(axis=0) + 1e-3) - graph
    factor = splu(
        matrix.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return factor.perm_c, sparse.csc_array(factor.L)


def _best_ordering(graph: sparse.csc_array, orderings: int) -> tuple[Ints, sparse.csc_array]:
    """Minimum degree breaks its many ties by node number, and the work varies by a third."""
    generator, trials = np.random.default_rng(0), []
    for _ in range(orderings):
        shuffle = generator.permutation(graph.shape[0])
        numbers, lower = _minimum_degree(graph[shuffle][:, shuffle])
        work = np.sum(np.diff(lower.indptr).astype(float) ** 2)
        trials.append((work, numbers[np.argsort(shuffle)], lower))
    _, numbers, lower = min(trials, key=lambda trial: trial[0])
    lower.sort_indices()
    return numbers, lower


def _keys(matrix: sparse.csc_array, numbers: Ints) -> Ints:
    """Of the lower triangle, once the nodes have their new numbers."""
    entries = matrix.tocoo()
    rows, columns = numbers[entries.row], numbers[entries.col]
    return np.sort((columns * len(numbers) + rows)[rows >= columns])


def analyse(elements: Ints, ties: sparse.csr_array, orderings: int = ORDERINGS) -> Analysis:
    """From each element's nodes, with −1 for none. Each row of `ties` (n, dof) joins nodes too.

    It keeps the best of `orderings` tries. More than one pays only if the pattern is used often.
    """
    element, _ = np.nonzero(elements >= 0)
    tie, dof = ties.nonzero()
    places = np.append(element, len(elements) + tie), np.append(elements[elements >= 0], dof // 2)
    incidence = sparse.csc_array((np.ones(len(places[0])), places))
    graph = (incidence.T @ incidence).tocsc()
    numbers, lower = _best_ordering(graph, orderings)
    moved = _postorder(lower.indptr.astype(np.int64), lower.indices.astype(np.int64))
    numbers, count = moved[numbers], len(numbers)
    keys, filled = _keys(graph, numbers), _keys(lower, moved)
    sources = np.full(len(filled), 4 * len(keys) + 4)
    sources[np.searchsorted(filled, keys)] = 4 * np.arange(len(keys))
    starts, rows = np.searchsorted(filled, count * np.arange(count + 1)), filled % count
    panels = _panels(starts, rows)
    first_use = np.full(count, len(panels))
    panel_of_block = np.repeat(np.arange(len(panels) - 1), np.diff(starts[panels]))
    np.minimum.at(first_use, rows, panel_of_block)
    openings = np.argsort(first_use, kind="stable")
    opened = np.searchsorted(first_use[openings], np.arange(len(panels)))
    parts = starts, rows, sources, panels, _targets(starts, rows, panels), openings, opened
    return Analysis(numbers, Pattern(*(part.astype(np.int32) for part in parts)), keys)


@kernel
def _postorder(starts: Ints, rows: Ints) -> Ints:
    """New numbers that give the same fill, and keep each branch of the elimination together."""
    count = len(starts) - 1
    parent, size = np.full(count, count), np.full(count + 1, 1)
    for column in range(count):
        if starts[column + 1] - starts[column] > 1:
            parent[column] = rows[starts[column] + 1]
        size[parent[column]] += size[column]
    numbers, free_below = np.full(count, 0), np.full(count + 1, count)
    for column in range(count - 1, -1, -1):
        numbers[column] = free_below[column] = free_below[parent[column]] - 1
        free_below[parent[column]] -= size[column]
    return numbers


def _panels(starts: Ints, rows: Ints) -> Ints:
    column, heights = np.arange(len(starts) - 1), np.diff(starts)
    follows = (heights[:-1] == heights[1:] + 1) & (rows[starts[:-2] + 1] == column[1:])
    firsts = np.append(0, column[1:][~follows])
    widths = np.diff(firsts, append=len(column))
    place, whole = column - np.repeat(firsts, widths), np.repeat(widths, widths)
    even_width = np.ceil(whole / np.ceil(whole / WIDEST_PANEL))
    return np.append(column[place % even_width == 0], len(column))


@kernel
def _targets(starts: Ints, rows: Ints, panels: Ints) -> Ints:
    """For each pair of rows below a panel, as columns, and each row from the first of them down."""
    room = 0
    for end in panels[1:]:
        room += (starts[end] - starts[end - 1] + 1) ** 2 // 2
    targets, count, spare = np.full(room, 0), 0, len(rows)
    for end in panels[1:]:
        last = starts[end]
        for pair in range(starts[end - 1] + 1, last, 2):
            first, second = starts[rows[pair]], starts[rows[min(pair + 1, last - 1)]]
            for block in range(pair, last):
                while rows[first] < rows[block]:
                    first += 1
                while rows[second] < rows[block]:
                    second += 1
                targets[count], targets[count + 1] = (
                    4 * first,
                    4 * (second if block > pair else spare),
                )
                count += 2
    return targets[:count]
