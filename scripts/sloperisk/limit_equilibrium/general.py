"""The search for the critical surface of any shape: seeds from the slip field and from circles, refined locally."""

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel
from sloperisk.limit_equilibrium.circular import Candidate, critical_circle, leading, refined
from sloperisk.limit_equilibrium.problem import Problem
from sloperisk.limit_equilibrium.slip_field import SlipField
from sloperisk.limit_equilibrium.strips import distances_along
from sloperisk.limit_equilibrium.trials import CRACK, HEAD, POLYLINE, TOE, VERTICES, trial

VERTICALS = 24
MARCHES = 3
# At each stage of refinement: segments, candidates kept, and how close to the lowest F they must be.
STAGES = ((5, 5, 1.3), (9, 2, 1.03), (16, 1, 1.0))
SWEEPS = 25


def _on_ground(problem: Problem, distances: Floats) -> Floats:
    x, y, along = problem.ground.T
    return np.column_stack([np.interp(distances, along, x), np.interp(distances, along, y)])


def _distance_to(problem: Problem, point: Floats, side: int) -> float:
    """The distance along the ground of the point on it that is above `point`, or level with it on a vertical face."""
    x, y, along = problem.ground.T
    on_face = np.flatnonzero(abs(x - point[0]) <= problem.tolerance)[::side]
    if len(on_face) < 2:
        return float(np.interp(point[0], x, along))
    return float(along[on_face[0]] + side * max(point[1] - y[on_face[0]], 0))


def _vertices(problem: Problem, shape: Floats) -> Floats:
    toe, head = _on_ground(problem, shape[[TOE, HEAD]])
    head[1] -= shape[CRACK] * problem.crack_depth
    return np.vstack([toe, shape[VERTICES:].reshape(-1, 2), head])


def _solved(problem: Problem, ends: Floats, inner: Floats, slices: int) -> Candidate:
    shape, points = np.concatenate([ends, inner.ravel()]), np.empty((max(slices, len(inner) + 1) + 1, 2))
    return Candidate(trial(problem, POLYLINE, shape, points), POLYLINE, shape, points)


def _from_path(problem: Problem, path: Floats, slices: int) -> Candidate:
    ends = np.array([_distance_to(problem, path[0], 1), _distance_to(problem, path[-1], -1), 0.0])
    if problem.crack_depth:
        ends[CRACK] = (_on_ground(problem, ends[[HEAD]])[0, 1] - path[-1, 1]) / problem.crack_depth
    return _solved(problem, ends, path[1:-1], slices)


def _from_circle(problem: Problem, circle: Candidate, slices: int) -> Candidate:
    inner = np.unique(np.linspace(0, slices, 11).round().astype(int))[1:-1]
    return _solved(problem, circle.shape[:VERTICES], circle.points[inner], slices)


def _verticals(problem: Problem, stations: Floats, start: float, end: float) -> Floats:
    """Even verticals from x = start to end, each moved onto the nearest station if one is close."""
    x, wanted = np.linspace(start, end, VERTICALS), _on_ground(problem, stations)[:, 0]
    nearest = wanted[abs(x[:, None] - wanted).argmin(axis=1)]
    return np.where(abs(nearest - x) < 0.4 * (x[1] - x[0]), nearest, x)


def _from_field(problem: Problem, x: Floats, factor: float, ratio: float, slices: int) -> list[Candidate]:
    """The field's two best surfaces. Each march takes as its trial F the lowest that the last one found."""
    field, found = SlipField.of(problem, x), []
    for march in range(MARCHES):
        paths = field.surfaces(factor, ratio * (1 - march / (MARCHES - 1)))
        found += leading([_from_path(problem, path, slices) for path in paths], 1, 1.0)
        factor = min([factor] + [one.safety_factor for one in found if one.safety_factor > 0])
    return leading(list({one.safety_factor: one for one in found}.values()), 2, np.inf)


def _seeds(problem: Problem, stations: Floats, slices: int) -> list[Candidate]:
    """From the best circles, a field over the whole section, and a finer field round the best surface so far."""
    circles = leading(critical_circle(problem, stations, slices), 2, np.inf)
    seeds = [_from_circle(problem, circle, slices) for circle in circles]
    left, right = problem.ground[0, 0], problem.ground[-1, 0]
    factor, ratio = 1.0, 0.0
    if circles and circles[0].safety_factor > 0:
        run, rise = circles[0].points[-1] - circles[0].points[0]
        factor, ratio = circles[0].safety_factor, min(0.7 * rise / run, 0.5)
    seeds += _from_field(problem, _verticals(problem, stations, left, right), factor, ratio, slices)
    for best in leading(seeds, 1, 1.0):
        start, end = best.points[[0, -1], 0]
        x = _verticals(problem, stations, max(left, start - (end - start) / 4), min(right, end + (end - start) / 4))
        seeds += _from_field(problem, x, best.safety_factor or factor, ratio, slices)
    return seeds + circles


@kernel
def _least_missed(problem: Problem, shape: Floats, points: Floats) -> tuple[int, float]:
    """Where in `shape` the vertex is whose removal leaves the lowest F, and that F."""
    shorter, chosen, lowest = np.empty(len(shape) - 2), VERTICES, np.inf
    for at in range(VERTICES, len(shape), 2):
        for k in range(len(shorter)):
            shorter[k] = shape[k if k < at else k + 2]
        factor = trial(problem, POLYLINE, shorter, points)
        if factor < lowest:
            chosen, lowest = at, factor
    return chosen, lowest


def _with_segments(problem: Problem, one: Candidate, segments: int, slices: int) -> Floats:
    """The shape with its longest segments halved, or with its least needed vertices dropped while that costs little."""
    shape, points = one.shape, np.empty_like(one.points)
    while (count := (len(shape) - VERTICES) // 2 + 1) > segments:
        at, factor = _least_missed(problem, shape, points)
        if factor > 1.05 * one.safety_factor and count <= slices:
            break
        shape = np.delete(shape, [at, at + 1])
    vertices = _vertices(problem, shape)
    while len(vertices) <= segments:
        longest = int(np.diff(distances_along(vertices)).argmax())
        vertices = np.insert(vertices, longest + 1, vertices[longest : longest + 2].mean(axis=0), axis=0)
    return np.concatenate([shape[:VERTICES], vertices[1:-1].ravel()])


def _moves(problem: Problem, shape: Floats) -> Floats:
    """Each end moves along the ground, and each vertex across the surface and along its segments, as in a seam."""
    chords = np.diff(_vertices(problem, shape), axis=0)
    lengths = np.hypot(*chords.T)
    along, step = chords / lengths[:, None], 0.15 * lengths.mean()
    moves = list(np.eye(VERTICES, len(shape)) * [[step], [step], [0.2]])[: VERTICES if problem.crack_depth else CRACK]
    for k, (before, after) in enumerate(zip(along[:-1], along[1:], strict=True)):
        for direction in (np.array([-before[1] - after[1], before[0] + after[0]]) / 6, before, after):
            moves.append(np.zeros(len(shape)))
            moves[-1][VERTICES + 2 * k : VERTICES + 2 * k + 2] = step * direction
    return np.array(moves)


def critical_surface(problem: Problem, stations: Floats, slices: int) -> list[Candidate]:
    """The best surfaces found, the best circles among them; none if no surface has a finite F."""
    seeds = _seeds(problem, stations, slices)
    found = [one for one in seeds if len(one.points) == slices + 1]
    current = [one for one in seeds if one.floor == POLYLINE]
    for segments, count, within in STAGES:
        shapes = [
            _with_segments(problem, one, min(segments, slices), slices) for one in leading(current, count, within)
        ]
        current = [refined(problem, POLYLINE, shape, _moves(problem, shape), 0.01, SWEEPS, slices) for shape in shapes]
        found += current
    return found
