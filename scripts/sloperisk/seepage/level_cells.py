"""The probability that each of a study's water levels stands for, with `level_strata: tail`.

Whether a soil fails is a step in the level, which no fixed strata resolve. Its safety factor is
smooth, though. So F is interpolated between the levels that were solved, and the probability of
the part where it is below 1 is integrated. Within each cell between levels, the cell's probability
is then shared among its corners so that the weighted states give that same answer. For one soil
and one random level, this puts the edge between two strata where F meets 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.seepage.levels import drawn_levels, random_levels, standing_levels
from sloperisk.soil.distributions import from_normals
from sloperisk.study.model import Study

# The integral runs over a Fibonacci lattice of standard normals, no two of which share a coordinate.
LATTICE_POINTS = {1: 6765, 2: 46_368}  # by the number of random ends
LATTICE_STEP, LATTICE_REACH = 28_657, 7.0
AT_CREST = 1e-4  # of the levels' range: how far below the crest rounding may leave the highest
MOST_SOILS = 400  # that turn in one cell; of more, their quantiles stand for them all
FACTOR_RANGE = (0.0, 4.0)  # so that a slope that cannot fail at one level can be interpolated
SMOOTH_LEVELS = 4  # per random end: the fewest between which a curve says more than a line
MISFIT_MARGIN = 2.0  # times the difference between the two, for the error of either


@dataclass(frozen=True)
class LevelWeights:
    weights: Floats  # (state,), summing to 1
    probability: float  # of failure, with F interpolated
    misfit: float  # by how much interpolation may have moved that, either way
    beyond: float  # what levels past the outermost ones could add to it


@dataclass(frozen=True)
class _Cell:
    """An interval between two levels, or a triangle between three pairs of them."""

    corners: Ints  # states
    points: Floats  # (point, random end): the lattice's, scaled as `LevelCells.nodes` are
    masses: Floats  # (point,): their probabilities
    shapes: Floats  # (point, corner): linear interpolation


def _shifted(masses: Floats, failing: Floats, target: float) -> Floats:
    """Move probability to one corner until Σ mass × failing is the target, or all has moved."""
    present = float(masses @ failing)
    extreme = failing == (failing.max() if target > present else failing.min())
    utmost = masses.sum() * extreme / extreme.sum()
    span = float(utmost @ failing) - present
    share = float(np.clip((target - present) / span, 0, 1)) if span else 0.0
    return (1 - share) * masses + share * utmost


def _thinned(soils: Ints, at_corners: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """At most MOST_SOILS of some soils, spread evenly over their strengths, and their weights."""
    if len(soils) <= MOST_SOILS:
        return soils, weights
    order = np.argsort(at_corners.mean(axis=1), kind="stable")
    below, each = np.cumsum(weights[order]), weights.sum() / MOST_SOILS
    chosen = np.searchsorted(below, (np.arange(MOST_SOILS) + 0.5) * each)
    return soils[order[chosen]], np.full(MOST_SOILS, each)


class LevelCells:
    """The cells between a study's levels, with the probability that lies in each."""

    def __init__(self, study: Study) -> None:
        random = random_levels(study)
        levels = drawn_levels(study)[:, list(random)]
        low, span = levels.min(axis=0), np.ptp(levels, axis=0)
        count = LATTICE_POINTS[len(random)]
        turns = np.arange(count)[:, None] * [1, LATTICE_STEP][: len(random)]
        normals = LATTICE_REACH * (2 * (turns % count + 0.5) / count - 1)
        density = np.exp(-np.sum(normals**2, axis=1) / 2)
        self._masses = density / density.sum()
        drawn = np.column_stack(list(map(from_normals, random.values(), normals.T)))
        self._has_draws = bool(study.random_conductivities)
        self._spans = span > 0  # a level with no spread is as good as fixed
        self.nodes = ((levels - low) / np.where(span, span, 1))[:, self._spans]  # from 0 to 1
        self._points, self._standing = (
            ((one - low) / np.where(span, span, 1))[:, self._spans]
            for one in (drawn, standing_levels(study, drawn))
        )

    @cached_property
    def _distinct(self) -> Ints:
        """The first state at each level. Only a level with no spread makes others."""
        return np.unique(self.nodes, axis=0, return_index=True)[1]

    @cached_property
    def _cells(self) -> list[_Cell]:
        nodes, points = self.nodes[self._distinct], np.clip(self._points, 1e-9, 1 - 1e-9)
        if nodes.shape[1] == 2:
            from scipy.spatial import Delaunay

            triangles = Delaunay(nodes)
            corners, holder = triangles.simplices, triangles.find_simplex(points)
        elif nodes.shape[1] == 1:
            corners = np.arange(len(nodes) - 1)[:, None] + [0, 1]
            holder = np.searchsorted(nodes[:, 0], points[:, 0]) - 1
        else:
            corners, holder = np.zeros((1, 1), dtype=int), np.zeros(len(points), dtype=int)
        cells = []
        for cell in np.unique(holder):
            own, states = holder == cell, self._distinct[corners[cell]]
            shapes = _affine(points[own]) @ np.linalg.inv(_affine(self.nodes[states]))
            cells.append(_Cell(states, points[own], self._masses[own], np.maximum(shapes, 0)))
        return cells

    @cached_property
    def plain_weights(self) -> Floats:
        """(state,): before any solve. They give the mean of anything linear in the level."""
        weights = np.zeros(len(self.nodes))
        for cell in self._cells:
            weights[cell.corners] += cell.masses @ cell.shapes
        return weights / weights.sum()

    @cached_property
    def _spline(self) -> Floats:
        """(term, distinct state): values to the coefficients of a cubic radial basis spline."""
        nodes = self.nodes[self._distinct]
        plane = _affine(nodes)
        system = np.vstack([self._terms(nodes), np.pad(plane.T, ((0, 0), (0, plane.shape[1])))])
        return np.linalg.pinv(system, rcond=1e-14)[:, : len(nodes)]

    def _terms(self, points: Floats) -> Floats:
        distance = np.linalg.norm(points[:, None] - self.nodes[self._distinct], axis=-1)
        return np.hstack([distance**3, _affine(points)])

    def _failing(self, cell: _Cell, factors: Floats, limit: float) -> tuple[Floats, Floats]:
        """(soil,): the cell's probability below the limit, along the curve and along the line."""
        at_corners = factors[:, cell.corners]
        curved = factors[:, self._distinct] @ (self._terms(cell.points) @ self._spline).T
        low, high = at_corners.min(axis=1, keepdims=True), at_corners.max(axis=1, keepdims=True)
        curved, straight = np.clip(curved, low, high), at_corners @ cell.shapes.T
        return (curved < limit) @ cell.masses, (straight < limit) @ cell.masses

    def weigh(self, factors: Floats, soil_weights: Floats, limit: float = 1.0) -> LevelWeights:
        """For safety factors (sample, state), where below `limit` is failure.

        A soil that is unsolved at some level has no say.
        """
        solved = ~np.isnan(factors).any(axis=1) & (soil_weights > 0)
        if not solved.any():
            return LevelWeights(self.plain_weights, 0.0, 0.0, 0.0)
        factors = np.clip(factors[solved], *FACTOR_RANGE)
        soil_weights = soil_weights[solved] / soil_weights[solved].sum()
        failed = factors < limit
        failing = soil_weights @ failed
        smooth = len(self._distinct) >= SMOOTH_LEVELS ** self.nodes.shape[1]
        weights, misfit = np.zeros(len(self.nodes)), 0.0
        for cell in self._cells:
            masses: Floats = cell.masses @ cell.shapes
            at_corners = failed[:, cell.corners]
            turning = np.flatnonzero(at_corners.any(axis=1) & ~at_corners.all(axis=1))
            if len(turning):
                some, own = _thinned(
                    turning, factors[turning][:, cell.corners], soil_weights[turning]
                )
                by_soil = self._failing(cell, factors[some], limit)
                curved, straight = (float(own @ one) for one in by_soil)
                always = masses.sum() * (soil_weights @ at_corners.all(axis=1))
                misfit += MISFIT_MARGIN * abs(curved - straight) if smooth else curved
                masses = _shifted(masses, failing[cell.corners], always + curved)
            weights[cell.corners] += masses
        mean_factor = soil_weights @ factors
        ragged = self._raggedness(mean_factor) if self._has_draws else 0.0
        weights = (1 - ragged) * weights / weights.sum() + ragged * self.plain_weights
        beyond = self._beyond(mean_factor, failing)
        return LevelWeights(weights, float(weights @ failing), misfit, beyond)

    def _raggedness(self, mean_factor: Floats) -> float:
        """From 0 to 1: the scatter of F about a parabola, over its change from one level to the next.

        Where each level has its own conductivity, interpolation would average that scatter away.
        """
        terms = np.hstack([_affine(self.nodes), self.nodes**2])
        trend = terms @ np.linalg.lstsq(terms, mean_factor)[0]
        step = np.ptp(trend) / len(trend) ** (1 / max(self.nodes.shape[1], 1))
        scatter = float(np.std(mean_factor - trend))
        return scatter / max(step, scatter) if scatter else 0.0

    def _beyond(self, mean_factor: Floats, failing: Floats) -> float:
        """Past each side toward which F falls, every soil that still stands there might fail.

        Water that spills over the crest rises no further, so it passes no level at the crest.
        """
        total = 0.0
        for nodes, points in zip(self.nodes.T, self._standing.T, strict=True):
            for distance, past in ((nodes, points < 0), (1 - nodes, points > 1 + AT_CREST)):
                edge, inner = (distance == one for one in np.unique(distance)[:2])
                if mean_factor[edge].mean() < mean_factor[inner].mean():
                    total += float(self._masses @ past) * (1 - failing[edge].min())
        return total


def _affine(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points])


def state_weights(study: Study) -> Floats:
    """(state,): how much each matters before anything is solved. None is 0."""
    if study.has_tail_strata:
        return np.maximum(LevelCells(study).plain_weights, 1e-300)
    return np.full(study.state_count, 1 / study.state_count)
