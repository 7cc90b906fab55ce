"""Search for the critical surface of any shape, from seeds that are circles or field paths."""

import numpy as np
from scipy.linalg import block_diag

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel
from sloperisk.mechanics.seam import HIGHEST_FACTOR
from sloperisk.mechanics.slices.circular import Candidate, critical_circle, leading, refined
from sloperisk.mechanics.slices.problem import POLYLINE, Equilibrium, SliceProblem
from sloperisk.mechanics.slices.slip_field import SlipField
from sloperisk.mechanics.slices.strips import distances_along
from sloperisk.mechanics.slices.trials import CRACK, HEAD, TOE, VERTICES, trial

VERTICALS = 24
FIELD_VERTICALS, FIELD_FACTORS = 40, np.geomspace(1, 3, 40)  # of the field that is drawn
MARCHES = 3
PATHS = 5  # of each march, those with the greatest thrust are solved
# The trial F is this many times the lowest so far, so that the dangerous paths have a thrust.
ABOVE = 1.1
ROUGH_SLICES, MIDDLE_SLICES = 16, 24
SWEEPS = 25
FINEST_STEP = 0.01  # of the first step of a move
VERTEX_STEP = 0.15  # the first step of a vertex or an end, over the mean length of the segments
CRACK_STEP = 0.2  # the first step of the crack, over its depth
CIRCLE_VERTICES = 11  # of the polyline that stands in for a circle
STATION_PULL = 0.4  # of the spacing of the verticals: one this near a station moves onto it
RATIO_OF_CHORD, MOST_RATIO = 0.7, 0.5  # the gradient of the side forces in the first march
DROP_COST = 1.05  # times F: the most that dropping vertices may raise it to
ROUGH_SEGMENTS, MIDDLE_SEGMENTS, FINE_SEGMENTS = 5, 9, 16
# How many candidates enter a stage, and their highest F over the lowest.
ROUGH_COUNT, ROUGH_WITHIN = 5, 1.3
MIDDLE_COUNT, MIDDLE_WITHIN = 2, 1.03


def _on_ground(problem: SliceProblem, distances: Floats) -> Floats:
    x, y, along = problem.ground.T
    return np.column_stack([np.interp(distances, along, x), np.interp(distances, along, y)])


def _distance_to(problem: SliceProblem, point: Floats, side: int) -> float:
    """The distance along the ground to the point above `point`, or level with it on a face."""
    x, y, along = problem.ground.T
    on_face = np.flatnonzero(abs(x - point[0]) <= problem.tolerance)[::side]
    if len(on_face) < 2:
        return float(np.interp(point[0], x, along))
    return float(along[on_face[0]] + side * max(point[1] - y[on_face[0]], 0))


def _vertices(problem: SliceProblem, shape: Floats) -> Floats:
    toe, head = _on_ground(problem, shape[[TOE, HEAD]])
    head[1] -= shape[CRACK] * problem.crack_depth
    return np.vstack([toe, shape[VERTICES:].reshape(-1, 2), head])


def _solved(problem: SliceProblem, ends: Floats, inner: Floats, slices: int) -> Candidate:
    shape = np.concatenate([ends, inner.ravel()])
    no_moves = np.empty((0, len(shape)))
    return refined(problem, POLYLINE, shape, no_moves, 1.0, 0, max(slices, len(inner) + 1))


def _from_path(problem: SliceProblem, path: Floats, slices: int) -> Candidate:
    ends = np.array([_distance_to(problem, path[0], 1), _distance_to(problem, path[-1], -1), 0.0])
    if problem.crack_depth:
        ends[CRACK] = (_on_ground(problem, ends[[HEAD]])[0, 1] - path[-1, 1]) / problem.crack_depth
    return _solved(problem, ends, path[1:-1], slices)


def _from_circle(problem: SliceProblem, circle: Candidate, slices: int) -> Candidate:
    spread = np.linspace(0, len(circle.points) - 1, CIRCLE_VERTICES)
    inner = np.unique(spread.round().astype(int))[1:-1]
    return _solved(problem, circle.shape[:VERTICES], circle.points[inner], slices)


def _verticals(
    problem: SliceProblem, stations: Floats, start: float, end: float, count: int = VERTICALS
) -> Floats:
    """Even verticals from x = start to end, each moved onto the nearest station if one is close."""
    x, wanted = np.linspace(start, end, count), _on_ground(problem, stations)[:, 0]
    nearest = wanted[abs(x[:, None] - wanted).argmin(axis=1)]
    return np.where(abs(nearest - x) < STATION_PULL * (x[1] - x[0]), nearest, x)


def _from_field(
    problem: SliceProblem, x: Floats, factor: float, ratio: float, slices: int
) -> list[Candidate]:
    """The two best surfaces of the slip field on the verticals `x`.

    Each march has flatter side forces than the last, and a trial F just above the lowest so far.
    """
    field, found = SlipField.of(problem, x), []
    for march in range(MARCHES):
        paths = field.surfaces(ABOVE * factor, ratio * (1 - march / (MARCHES - 1)), PATHS)
        found += leading([_from_path(problem, path, slices) for path in paths], 1)
        factor = min([factor] + [one.safety_factor for one in found if one.safety_factor > 0])
    return leading(found, 2)


def _side_ratio(points: Floats) -> float:
    run, rise = points[-1] - points[0]
    return min(RATIO_OF_CHORD * rise / run, MOST_RATIO)


def whole_field(
    problem: SliceProblem, stations: Floats, critical: Floats, factor: float
) -> list[Floats]:
    """The first path to drive at each exit, as the trial F rises from that of `critical`."""
    x = _verticals(problem, stations, problem.ground[0, 0], problem.ground[-1, 0], FIELD_VERTICALS)
    field, paths = SlipField.of(problem, x), dict[float, Floats]()
    for share in FIELD_FACTORS:
        for path in field.surfaces(share * factor, _side_ratio(critical), len(x), least=0.0):
            paths.setdefault(path[0, 0], path)
    return list(paths.values())


def _seeds(
    problem: SliceProblem, stations: Floats, circles: list[Candidate], slices: int
) -> list[Candidate]:
    """First guesses: the best circles, and paths of two slip fields.

    One field spans the whole section, and a finer one spans the best surface so far.
    """
    seeds = [_from_circle(problem, circle, slices) for circle in circles]
    left, right = problem.ground[0, 0], problem.ground[-1, 0]
    factor, ratio = HIGHEST_FACTOR, 0.0
    if circles and circles[0].safety_factor > 0:
        factor, ratio = circles[0].safety_factor, _side_ratio(circles[0].points)
    seeds += _from_field(problem, _verticals(problem, stations, left, right), factor, ratio, slices)
    for best in leading(seeds, 1):
        start, end = best.points[[0, -1], 0]
        margin = (end - start) / 4
        x = _verticals(problem, stations, max(left, start - margin), min(right, end + margin))
        seeds += _from_field(problem, x, best.safety_factor or factor, ratio, slices)
    return seeds


@kernel
def _least_missed(problem: SliceProblem, shape: Floats, points: Floats) -> tuple[int, float]:
    """Where in `shape` the vertex is whose removal leaves the lowest F, and that F."""
    shorter, chosen, lowest = np.empty(len(shape) - 2), VERTICES, np.inf
    for at in range(VERTICES, len(shape), 2):
        for k in range(len(shorter)):
            shorter[k] = shape[k if k < at else k + 2]
        factor = trial(problem, POLYLINE, shorter, points)
        if factor < lowest:
            chosen, lowest = at, factor
    return chosen, lowest


def _with_segments(problem: SliceProblem, one: Candidate, segments: int, slices: int) -> Floats:
    """The candidate's shape, brought towards `segments` segments.

    With too few, the longest are halved. With too many, the least needed vertices are dropped for
    as long as that raises F little.
    """
    shape, points = one.shape, np.empty_like(one.points)
    while (count := (len(shape) - VERTICES) // 2 + 1) > segments:
        at, factor = _least_missed(problem, shape, points)
        if factor > DROP_COST * one.safety_factor and count <= slices:
            break
        shape = np.delete(shape, [at, at + 1])
    vertices = _vertices(problem, shape)
    while len(vertices) <= segments:
        longest = int(np.diff(distances_along(vertices)).argmax())
        middle = vertices[longest : longest + 2].mean(axis=0)
        vertices = np.insert(vertices, longest + 1, middle, axis=0)
    return np.concatenate([shape[:VERTICES], vertices[1:-1].ravel()])


def _moves(problem: SliceProblem, shape: Floats) -> Floats:
    """(move, len(shape)): the first steps of the pattern search.

    Each end moves along the ground. Each vertex moves across the surface, and along each of its two
    segments, which lets it follow a seam.
    """
    chords = np.diff(_vertices(problem, shape), axis=0)
    lengths = np.hypot(*chords.T)
    along, step = chords / lengths[:, None], VERTEX_STEP * lengths.mean()
    before, after = along[:-1], along[1:]
    across = (before + after)[:, ::-1] * [-1, 1] / 6
    inner = block_diag(*np.stack([across, before, after], axis=1))
    ends = np.diag([step, step, CRACK_STEP])[: VERTICES if problem.crack_depth else CRACK]
    return block_diag(ends, step * inner)


def _improved(
    problem: SliceProblem, candidates: list[Candidate], segments: int, slices: int
) -> list[Candidate]:
    shapes = [_with_segments(problem, one, min(segments, slices), slices) for one in candidates]
    return [
        refined(problem, POLYLINE, shape, _moves(problem, shape), FINEST_STEP, SWEEPS, slices)
        for shape in shapes
    ]


def _solved_again(
    problem: SliceProblem, candidates: list[Candidate], slices: int
) -> list[Candidate]:
    return [
        _solved(problem, one.shape[:VERTICES], one.shape[VERTICES:], slices) for one in candidates
    ]


def critical_surface(
    problem: SliceProblem, stations: Floats, sloughs: Floats, slices: int
) -> list[Candidate]:
    """The best surfaces found, the best circles among them; none if no surface has a finite F.

    Ever fewer candidates are refined with ever more segments. The normal-stress method leads the
    first stage, whatever the study's method, because it has a solution on rough surfaces where
    Spencer's has none.
    """
    circles = leading(critical_circle(problem, stations, sloughs, slices), 2)
    guide = problem._replace(method=int(Equilibrium.NORMAL_STRESS))
    few = min(slices, ROUGH_SLICES)
    more = min(slices, MIDDLE_SLICES)
    seeds = _seeds(guide, stations, circles, few)
    best = leading(seeds, ROUGH_COUNT, ROUGH_WITHIN)
    rough = _solved_again(problem, seeds + _improved(guide, best, ROUGH_SEGMENTS, few), more)
    best = leading(rough, MIDDLE_COUNT, MIDDLE_WITHIN)
    middle = _solved_again(problem, rough + _improved(problem, best, MIDDLE_SEGMENTS, more), slices)
    fine = _improved(problem, leading(middle, 1), FINE_SEGMENTS, slices)
    return [one for one in circles + middle + fine if len(one.points) == slices + 1]
