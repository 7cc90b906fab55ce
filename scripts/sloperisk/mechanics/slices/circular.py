"""Search for the critical circle: scan all pairs of stations, then refine the best minima."""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel
from sloperisk.mechanics.slices.problem import ALONG_BASE, SliceProblem
from sloperisk.mechanics.slices.trials import CRACK, DEPTH, HEAD, TOE, descend, trial

# Shares of the deepest arc. The scan adds the arc that touches each bed.
DEPTHS = (0.1, 0.3, 0.55, 0.8, 1.0)
FIELD_DEPTHS = np.linspace(0.1, 1, 10)  # a random field has weak bands at any depth
SPLITS = (0.9, 0.4)  # of the deepest crack, in soil with a tensile strength
SCAN_SLICES = 12
STARTS, FINISHES = 8, 2  # local minima that are refined roughly, and then fully
PROMISING, CLOSE = 1.5, 1.02  # times the lowest F: worth a rough refinement, and worth a full one
DISTINCT = 1e-7  # relative difference in F below which two candidates are the same surface
# The first steps of a refinement: of each end as a share of the distance between the ends, and of
# the shape's CRACK and DEPTH.
END_STEP, CRACK_STEP, DEPTH_STEP = 0.08, 0.25, 0.1
SLOUGH_LENGTHS = np.array([20.0, 50.0, 150.0])  # over the least mean thickness
SLOUGH_DEPTHS = (0.1, 0.25, 0.5)
TOUCHING = 0.02  # of a circle's height: this near the base, it is stopped by it
WORTH_CUTTING = 0.99  # times a circle's F: what running along the base must bring it under


class Effort(NamedTuple):
    """How hard a circle is refined."""

    size: float  # times the first steps
    finest: float  # the least step, as a share of the first
    sweeps: int


ROUGH, FULL = Effort(1.0, 0.05, 8), Effort(0.3, 0.005, 40)


@dataclass(frozen=True)
class Candidate:
    """A surface that a search has found, in the frame of its problem."""

    safety_factor: float
    floor: int
    shape: Floats
    points: Floats  # (slices + 1, 2)


def refined(
    problem: SliceProblem,
    floor: int,
    shape: Floats,
    moves: Floats,
    finest: float,
    sweeps: int,
    slices: int,
) -> Candidate:
    """Improve a copy of `shape` by `descend`, and draw it with `slices` slices."""
    shape, points = shape.copy(), np.empty((slices + 1, 2))
    factor = descend(problem, floor, shape, moves, finest, sweeps, points)
    return Candidate(factor, floor, shape, points)


def leading(candidates: list[Candidate], count: int, within: float = math.inf) -> list[Candidate]:
    """Up to `count` distinct candidates with a finite F, lowest first.

    None has an F above `within` times the lowest.
    """
    chosen: list[Candidate] = []
    for one in sorted(candidates, key=lambda one: one.safety_factor):
        far_above = chosen and not one.safety_factor <= within * chosen[0].safety_factor
        if one.safety_factor == math.inf or far_above:
            break
        if not chosen or one.safety_factor > (1 + DISTINCT) * chosen[-1].safety_factor:
            chosen.append(one)
    return chosen[:count]


@kernel
def _scan(
    problem: SliceProblem,
    stations: Floats,
    floor: int,
    crack: float,
    depths: Floats,
    factors: Floats,
) -> None:
    """Fill `factors` (toe, head, depth)."""
    shape, points = np.empty(4), np.empty((SCAN_SLICES + 1, 2))
    for toe in range(len(stations)):
        for head in range(toe + 1, len(stations)):
            may_end = problem.toes[0] <= stations[toe] <= problem.toes[1]
            if not (may_end and problem.heads[0] <= stations[head] <= problem.heads[1]):
                continue
            for depth in range(len(depths)):
                shape[TOE] = stations[toe]
                shape[HEAD] = stations[head]
                shape[CRACK] = crack
                shape[DEPTH] = depths[depth]
                factors[toe, head, depth] = trial(problem, floor, shape, points)


def _local_minima(factors: Floats) -> tuple[Ints, ...]:
    """The indices of the entries that are no higher than their neighbours along each axis."""
    lowest = np.isfinite(factors)
    for axis in range(factors.ndim):
        values, keep = factors.swapaxes(0, axis), lowest.swapaxes(0, axis)
        keep[1:] &= values[1:] < values[:-1]
        keep[:-1] &= values[:-1] <= values[1:]
    return np.nonzero(lowest)


def _cracks(problem: SliceProblem) -> list[float]:
    """The shares of the deepest crack that are scanned."""
    if not problem.crack_depth:
        return [0.0]
    splits = SPLITS if problem.crack_depth > problem.open_depth else ()
    return list(dict.fromkeys([problem.open_depth / problem.crack_depth, *splits, 0.0]))


def _starts(problem: SliceProblem, stations: Floats) -> list[tuple[float, int, Floats]]:
    """F, floor and shape of the scan's promising local minima, lowest first."""
    starts = []
    spread = FIELD_DEPTHS if problem.layers["count_y"].max() > 1 else np.array(DEPTHS)
    for floor in range(len(problem.floor_starts) - 1):
        depths = spread[-1:] if floor else spread
        for crack in _cracks(problem):
            factors = np.full((len(stations), len(stations), len(depths)), np.inf)
            _scan(problem, stations, floor, crack, depths, factors)
            for toe, head, depth in zip(*_local_minima(factors), strict=True):
                shape = np.array([stations[toe], stations[head], crack, depths[depth]])
                starts.append((float(factors[toe, head, depth]), floor, shape))
    starts.sort(key=lambda start: start[0])
    # A bed that an arc does not reach leaves it the same arc as the base does.
    distinct = [one for k, one in enumerate(starts) if k == 0 or one[0] > starts[k - 1][0]]
    return [one for one in distinct[:STARTS] if one[0] <= PROMISING * starts[0][0]]


def _moves(problem: SliceProblem, shape: Floats, size: float) -> Floats:
    along = END_STEP * (shape[HEAD] - shape[TOE])
    moves = size * np.diag([along, along, CRACK_STEP, DEPTH_STEP])
    return moves if problem.crack_depth else moves[[TOE, HEAD, DEPTH]]


def _polished(
    problem: SliceProblem, floor: int, shape: Floats, effort: Effort, slices: int
) -> Candidate:
    moves = _moves(problem, shape, effort.size)
    return refined(problem, floor, shape, moves, effort.finest, effort.sweeps, slices)


def _sloughs(problem: SliceProblem, place: float, slices: int) -> list[Candidate]:
    """The best of some small, flat arcs around one place on the ground."""
    arcs = [
        np.array([place - share * size, place + (1 - share) * size, 0.0, depth])
        for size in problem.thinnest * SLOUGH_LENGTHS
        for share, depth in product((0.05, 0.3, 0.6), SLOUGH_DEPTHS)
    ]
    no_moves = np.empty((0, 4))
    tried = [refined(problem, 0, arc, no_moves, 1.0, 0, SCAN_SLICES) for arc in arcs]
    return [_polished(problem, 0, one.shape, ROUGH, slices) for one in leading(tried, 2)]


def _along_base(problem: SliceProblem, circle: Candidate) -> list[Candidate]:
    """If the rigid base stops a circle, the best that is deeper and runs along the base instead."""
    x, y = circle.points.T
    clearance = min(
        np.min(y - np.interp(x, segment[::2], segment[1::2], left=-np.inf, right=-np.inf))
        for segment in problem.floors[: problem.floor_starts[1]]
    )
    if clearance > TOUCHING * np.ptp(y):
        return []
    (run, rise), first = circle.points[-1] - circle.points[0], circle.points[1] - circle.points[0]
    chord, slices = math.atan2(rise, run), len(x) - 1
    shape = circle.shape.copy()
    shape[DEPTH] = (chord - math.atan2(first[1], first[0])) / (math.pi / 2 - abs(chord))
    rough = _polished(problem, ALONG_BASE, shape, ROUGH, slices)
    if not rough.safety_factor < WORTH_CUTTING * circle.safety_factor:
        return []
    return [_polished(problem, ALONG_BASE, rough.shape, FULL, slices)]


def critical_circle(
    problem: SliceProblem, stations: Floats, sloughs: Floats, slices: int
) -> list[Candidate]:
    """The best circles found, in `slices` slices; none if no circle has a finite F.

    `stations` are the distances along the ground at which the scanned circles start and end.
    Far smaller ones are tried around the distances `sloughs`.
    """
    starts = _starts(problem, stations)
    rough = [_polished(problem, floor, shape, ROUGH, slices) for _, floor, shape in starts]
    cut_off = [one for circle in leading(rough, 1) for one in _along_base(problem, circle)]
    rough += [one for place in sloughs for one in _sloughs(problem, place, slices)]
    best = leading(rough, FINISHES, CLOSE)
    return cut_off + [_polished(problem, one.floor, one.shape, FULL, slices) for one in best]
