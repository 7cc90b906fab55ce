"""Standard normal random fields on a regular grid of cells.

Both correlation functions are products of one factor per axis:

    exponential  ρ = exp(−|dx|/lh − |dy|/lv − |dz|/lh)
    gaussian     ρ = exp(−(dx/lh)² − (dy/lv)² − (dz/lh)²)

So the covariance matrix is a Kronecker product, and so are its Cholesky factor and its
eigenvectors. Each method is one small matrix per axis, and a field costs two or three matrix
products however many cells it has.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.errors import InputError
from sloperisk.study.materials import RandomField

CELLS_PER_LENGTH = 20
FEWEST_CELLS_PER_LENGTH = 2
FEWEST_CELLS_PER_AXIS, MOST_CELLS_PER_AXIS = 8, 1000
COARSENING = 0.9  # the factor on the resolution, each time that a grid has too many cells
MOST_CELLS = {"cholesky": 60_000, "karhunen_loeve": 200_000, "eole": 200_000}
EOLE_NODES_PER_LENGTH = {"gaussian": 3, "exponential": 6}
DEFAULT_VARIANCE = 0.99  # the share that a truncated expansion keeps
NUGGET = 1e-7  # added variance: the gaussian model is singular to rounding on a fine grid
LEAST_EIGENVALUE = 1e-9  # of the largest


@dataclass(frozen=True)
class Grid:
    """Equal cells over a box, numbered in C order. A property is constant in each cell."""

    origin: Floats  # (axis,)
    spacing: Floats  # (axis,)
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def cell(self, points: Floats) -> Ints:
        """The cell that holds, or is nearest to, each point (n, axis)."""
        index = np.floor((points - self.origin) / self.spacing).astype(int)
        return np.ravel_multi_index(tuple(index.T), self.shape, mode="clip")


@dataclass(frozen=True)
class Generator:
    """A linear map from independent standard normals to a field."""

    grid: Grid
    factors: tuple[Floats, ...]  # per axis, (cell, mode)
    terms: Ints  # the products of modes that are kept, as flat indices
    variance_kept: float  # averaged over the grid

    def field(self, normals: Floats) -> Floats:
        """Standard `normals` (sample, term) → the field (sample, cell).

        One sample at a time, so that rounding does not depend on the batch.
        """
        fields = np.empty((len(normals), self.grid.size))
        for sample, row in enumerate(normals):
            values = np.zeros([factor.shape[1] for factor in self.factors])
            values.flat[self.terms] = row
            for factor in self.factors:
                values = np.tensordot(values, factor, axes=(0, 1))
            fields[sample] = values.ravel()
        return fields

    def pull_back(self, by_field: Floats) -> Floats:
        """Derivatives by the field (sample, cell) → by its normals (sample, term)."""
        by_normal = np.empty((len(by_field), len(self.terms)))
        for sample, row in enumerate(by_field):
            values = row.reshape(self.grid.shape)
            for factor in self.factors:
                values = np.tensordot(values, factor, axes=(0, 0))
            by_normal[sample] = values.ravel()[self.terms]
        return by_normal


def correlation(model: str, first: Floats, second: Floats) -> Floats:
    """ρ (first, second) between two sets of positions on one axis, in correlation lengths."""
    distance = np.abs(first[:, None] - second[None, :])
    return np.exp(-distance if model == "exponential" else -(distance**2))


def axis_correlations(field: RandomField | None, grid: Grid, cells: Ints) -> list[Floats]:
    """For each axis, (position, n): the factor of ρ between that position and some of the cells."""
    if field is None:
        return [np.ones((1, len(cells)))] * len(grid.shape)
    horizontal, vertical = field.lengths
    steps = grid.spacing / [horizontal, vertical, horizontal][: len(grid.shape)]
    axes = zip(grid.shape, np.unravel_index(cells, grid.shape), steps, strict=True)
    return [
        correlation(field.model, np.arange(size) * step, own * step) for size, own, step in axes
    ]


def uniform_generator(low: Floats, high: Floats) -> Generator:
    """One cell: a random variable."""
    grid = Grid(low, high - low, (1,) * len(low))
    return Generator(grid, (np.ones((1, 1)),) * len(low), np.array([0]), 1.0)


def _grid(field: RandomField, low: Floats, high: Floats, lengths: Floats, key: str) -> Grid:
    spans = (high - low) / lengths
    resolution = float(CELLS_PER_LENGTH)
    while True:
        counts = np.clip(np.ceil(spans * resolution), FEWEST_CELLS_PER_AXIS, MOST_CELLS_PER_AXIS)
        if np.any(counts < spans * FEWEST_CELLS_PER_LENGTH):
            raise InputError(
                key,
                "the correlation lengths are too short for a region this large. "
                "Check their unit, or split it.",
            )
        if counts.prod() <= MOST_CELLS[field.method]:
            return Grid(low, (high - low) / counts, tuple(int(count) for count in counts))
        resolution *= COARSENING


def _axis_factor(field: RandomField, cells: int, span: float) -> Floats:
    """(cell, mode): A such that A Aᵀ is the correlation along an axis `span` lengths long."""
    centres = (np.arange(cells) + 0.5) * span / cells
    if field.method == "cholesky":
        matrix = correlation(field.model, centres, centres) + NUGGET * np.eye(cells)
        return np.linalg.cholesky(matrix / (1 + NUGGET))
    nodes = centres
    if field.method == "eole":
        wanted = math.ceil(span * EOLE_NODES_PER_LENGTH[field.model]) + 2
        nodes = np.linspace(0, span, min(cells, wanted))
    values, vectors = np.linalg.eigh(correlation(field.model, nodes, nodes))
    kept = np.flatnonzero(values > LEAST_EIGENVALUE * values[-1])[::-1]
    # The same signs from any linear algebra library.
    vectors = vectors[:, kept] * np.sign(vectors[0, kept])
    # Li and Der Kiureghian's (1993) estimate. With the cells as nodes it is the Karhunen-Loève term
    # √λ φ.
    return correlation(field.model, centres, nodes) @ vectors / np.sqrt(values[kept])


def field_generator(field: RandomField, low: Floats, high: Floats, key: str = "field") -> Generator:
    """A field over the box from `low` to `high`, in x and y, or in x, y and z."""
    horizontal, vertical = field.lengths
    lengths = np.array([horizontal, vertical, horizontal][: len(low)])
    grid = _grid(field, low, high, lengths, key)
    factors = tuple(
        _axis_factor(field, *axis) for axis in zip(grid.shape, (high - low) / lengths, strict=True)
    )
    by_axis = [np.mean(factor**2, axis=0) for factor in factors]
    variances = reduce(np.multiply.outer, by_axis).ravel()
    terms = np.arange(len(variances))
    if field.method != "cholesky":
        order = np.argsort(-variances.astype(np.float32), kind="stable")
        running_total = np.cumsum(variances[order])
        enough = int(np.searchsorted(running_total, DEFAULT_VARIANCE * variances.sum())) + 1
        terms = order[: field.terms or enough]
    return Generator(grid, factors, terms, float(variances[terms].sum()))
