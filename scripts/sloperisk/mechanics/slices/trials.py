"""Kernels that turn a few numbers, a shape, into a trial surface, and move them downhill in F.

Every shape starts with the distances along the ground of the toe and the head, and the share of the
crack's depth at which the surface meets it. A circle adds its depth, as a share of the deepest arc
that stays above one floor. A polyline adds x and y of each inner vertex. In these terms the creases
of F, at the toe of a slope and along the bed of a weak layer, follow the axes.
"""

import math

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel, kernel_part
from sloperisk.mechanics.slices.equilibrium import (
    bishop_regardless,
    safety_factor,
    spare_acceleration,
)
from sloperisk.mechanics.slices.inputs import Inputs, take_sample
from sloperisk.mechanics.slices.internal_shear import unspent_shear
from sloperisk.mechanics.slices.problem import (
    ALONG_BASE,
    POLYLINE,
    Equilibrium,
    Reason,
    Records,
    SliceProblem,
)
from sloperisk.mechanics.slices.properties import column_at
from sloperisk.mechanics.slices.sides import load_slices
from sloperisk.mechanics.slices.slicing import reject

TOE, HEAD, CRACK, DEPTH = 0, 1, 2, 3
VERTICES = 3  # where a polyline's inner vertices start
CUT_OFF_SHARE = 0.5  # of a polyline's allowance for shear: an arc has less freedom to exploit
SHARPEST_BEND = math.radians(70)
SHARPEST_HUMP = math.radians(20)  # the most that a surface may flatten again towards its head
FLATTEST_ARC = 1e-4  # radians, half of the angle at the centre
SHORTEST_RUN = 100  # in tolerances: the least width of a segment
LEAST_GAIN = 1e-9  # relative fall in F for which a move is kept
LEAST_SWEEP_GAIN = 1e-6  # relative fall in F for which a sweep of small steps is followed by more
GROW, SHRINK = 1.5, 0.4  # factors on a move's step after a success, and after a failure
# The rows of `descend`'s work space: the best shape, the one on trial, the drift over the last two
# sweeps, and the best after each of those.
BEST, TRIED, DRIFT, LAST, BEFORE_LAST = range(5)


@kernel_part
def _on_ground(ground: Floats, distance: float) -> tuple[float, float]:
    low, high = 0, len(ground) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if ground[middle, 2] <= distance else (low, middle)
    share = (distance - ground[low, 2]) / (ground[high, 2] - ground[low, 2])
    x, y = ground[low, 0], ground[low, 1]
    return x + share * (ground[high, 0] - x), y + share * (ground[high, 1] - y)


@kernel_part
def _least_offset(p: float, q: float, run: float, rise: float, half: float) -> float:
    """How far above the chord's middle the centre must be for the arc to clear a segment.

    The segment runs from (p, q) to (p + run, q + rise).

    With p along the chord and q above it, the arc through a point has its centre at h
    = (p² + q² − half²) / 2q. The largest h along the segment is at an end, or where the arc is
    tangent to it.
    """
    if q * (q + rise) <= 0 and rise != 0 and abs(p - q * run / rise) < half:
        return math.inf
    constant = p * p + q * q - half * half
    linear = 2 * (p * run + q * rise)
    square = run * run + rise * rise
    a, b, c = square * rise, square * q, linear * q - constant * rise
    root = -b - math.copysign(math.sqrt(max(b * b - a * c, 0.0)), b)
    offset = -math.inf
    for share in (0.0, 1.0, root / a, c / root):
        if 0 <= share <= 1 and q + share * rise < 0:
            power = constant + share * (linear + share * square)
            offset = max(offset, power / (2 * (q + share * rise)))
    return offset


@kernel_part
def _draw_arc(problem: SliceProblem, floor: int, depth: float, points: Floats) -> float:
    """Fill in the points between the two ends, and return the level of the centre."""
    floors, starts = problem.floors, problem.floor_starts
    x, y = (points[0, 0] + points[-1, 0]) / 2, (points[0, 1] + points[-1, 1]) / 2
    half = math.hypot(x - points[0, 0], y - points[0, 1])
    cosine, sine = (x - points[0, 0]) / half, (y - points[0, 1]) / half
    offset = half * abs(sine) / cosine  # any deeper, and the arc would overhang
    for own in range(0, floor + 1, max(floor, 1)):  # none, if ALONG_BASE
        for k in range(starts[own], starts[own + 1]):
            dx, dy = floors[k, 0] - x, floors[k, 1] - y - problem.tolerance / 10
            run, rise = floors[k, 2] - floors[k, 0], floors[k, 3] - floors[k, 1]
            p, q = dx * cosine + dy * sine, dy * cosine - dx * sine
            along, up = run * cosine + rise * sine, rise * cosine - run * sine
            offset = max(offset, _least_offset(p, q, along, up, half))
    angle = depth * math.atan2(half, offset)
    if angle < FLATTEST_ARC:
        return reject(problem.rejections, Reason.TOO_SMALL)
    centre_x, centre_y = x - sine * half / math.tan(angle), y + cosine * half / math.tan(angle)
    dx, dy, turn = points[0, 0] - centre_x, points[0, 1] - centre_y, 2 * angle / (len(points) - 1)
    cosine, sine = math.cos(turn), math.sin(turn)
    for k in range(1, len(points) - 1):
        dx, dy = dx * cosine - dy * sine, dx * sine + dy * cosine
        points[k, 0], points[k, 1] = centre_x + dx, centre_y + dy
        if floor == ALONG_BASE:
            base = column_at(problem.strips, problem.layers, points[k, 0], 0.0)[0]
            points[k, 1] = max(points[k, 1], base)
    return centre_y


@kernel_part
def _vertex(shape: Floats, points: Floats, k: int) -> tuple[float, float]:
    """Vertex k of a polyline, from 1; past the inner ones, the head."""
    at = VERTICES + 2 * (k - 1)
    return (shape[at], shape[at + 1]) if at < len(shape) else (points[-1, 0], points[-1, 1])


@kernel_part
def _draw_polyline(problem: SliceProblem, shape: Floats, points: Floats) -> float:
    """Lift the vertices onto the base, and share the points among the segments.

    Returns the length.
    """
    segments = (len(shape) - VERTICES) // 2 + 1
    for at in range(VERTICES, len(shape), 2):
        base = column_at(problem.strips, problem.layers, shape[at], 0.0)[0]
        shape[at + 1] = max(shape[at + 1], base)
    x, y, length, last, steepest = points[0, 0], points[0, 1], 0.0, math.inf, -math.inf
    for k in range(1, segments + 1):
        next_x, next_y = _vertex(shape, points, k)
        if next_x - x < SHORTEST_RUN * problem.tolerance:
            return reject(problem.rejections, Reason.DOUBLES_BACK)
        angle = math.atan((next_y - y) / (next_x - x))
        if angle > last + SHARPEST_BEND or angle < steepest - SHARPEST_HUMP:
            return reject(problem.rejections, Reason.KINKED)
        length += math.sqrt((next_x - x) ** 2 + (next_y - y) ** 2)
        x, y, last, steepest = next_x, next_y, angle, max(steepest, angle)
    x, y, along, start = points[0, 0], points[0, 1], 0.0, 0
    for k in range(1, segments + 1):
        next_x, next_y = _vertex(shape, points, k)
        along += math.sqrt((next_x - x) ** 2 + (next_y - y) ** 2)
        nearest = int(along / length * (len(points) - 1) + 0.5)
        end = min(max(nearest, start + 1), len(points) - 1 - segments + k)
        for point in range(start + 1, end + 1):
            share = (point - start) / (end - start)
            points[point, 0], points[point, 1] = x + share * (next_x - x), y + share * (next_y - y)
        x, y, start = next_x, next_y, end
    return length


@kernel_part
def _solved(problem: SliceProblem, slices: Records, centre_y: float, floor: int) -> float:
    """F, or NaN. On a shape that is no whole circle, it allows for the unspent shear.

    So it does on a circle that only Bishop's method can solve, which is the last to stand in.
    """
    method, rejections, free_form = problem.method, problem.rejections, floor == POLYLINE
    share = problem.allowance * (1.0 if free_form else CUT_OFF_SHARE if floor < 0 else 0.0)
    factor = safety_factor(slices, method, centre_y, free_form, problem.stand_in, rejections)
    has_sides = method in (Equilibrium.SPENCER, Equilibrium.MORGENSTERN_PRICE)
    if math.isnan(factor) and has_sides and problem.stand_in and not math.isnan(centre_y):
        bishop, share = Equilibrium.BISHOP.value, problem.allowance
        factor = safety_factor(slices, bishop, centre_y, free_form, False, rejections)
    if share > 0 and 0 < factor < math.inf:
        factor *= 1 + share * unspent_shear(problem, slices, factor)
    return factor


@kernel_part
def on_slices(problem: SliceProblem, slices: Records, centre_y: float, floor: int) -> float:
    """F on a surface that is not searched for, or NaN."""
    factor = _solved(problem, slices, centre_y, floor)
    # A search can pass over a circle that locks. Here that would drop the weakest soils.
    is_circle = len(slices) > 0 and not math.isnan(centre_y)
    if math.isnan(factor) and problem.stand_in and is_circle:
        return bishop_regardless(slices, centre_y)
    return factor


@kernel
def on_one_surface(
    problem: SliceProblem,
    points: Floats,
    centre_y: float,
    floor: int,
    inputs: Inputs,
    acceleration: bool,
) -> Floats:
    """(sample,): F on one surface, or Kc − kh if `acceleration`."""
    results = np.empty(len(inputs.kh))
    for sample in range(len(results)):
        take_sample(problem, inputs, sample)
        slices = problem.slices[: load_slices(problem, points, floor)]
        if acceleration and len(slices):
            results[sample] = spare_acceleration(slices, 1.0)[0]
        else:
            results[sample] = on_slices(problem, slices, centre_y, floor)
    return results


@kernel_part
def _rubs(slices: Records) -> bool:
    """Whether the soil at the lowest point has friction."""
    lowest = slices[0]
    for part in slices:
        if part.y < lowest.y:
            lowest = part
    return lowest.tan_friction > 0


@kernel_part
def _large_enough(problem: SliceProblem, slices: Records, chord: float) -> bool:
    area = deepest = 0.0
    for part in slices:
        area += part.area
    if area < problem.thinnest * chord:
        reject(problem.rejections, Reason.TOO_SMALL)
        return False
    if problem.minimum_depth > 0:
        for part in slices:
            top = problem.layers[problem.strips[part.strip].first]
            at_side = abs(top.top_slope - part.slope) * part.width / 2
            deepest = max(deepest, part.area / part.width + at_side)
        if deepest < problem.minimum_depth:
            reject(problem.rejections, Reason.TOO_SHALLOW)
            return False
    return True


@kernel_part
def trial(problem: SliceProblem, floor: int, shape: Floats, points: Floats) -> float:
    """Bring a shape within its bounds, draw it in `points`, and return its F (inf if none)."""
    ground = problem.ground
    shape[TOE] = min(max(shape[TOE], problem.toes[0]), problem.toes[1])
    shape[HEAD] = min(max(shape[HEAD], problem.heads[0]), problem.heads[1])
    shape[CRACK] = min(max(shape[CRACK], 0.0), 1.0)
    points[0, 0], points[0, 1] = _on_ground(ground, shape[TOE])
    points[-1, 0], points[-1, 1] = _on_ground(ground, shape[HEAD])
    points[-1, 1] -= shape[CRACK] * problem.crack_depth
    run, rise = points[-1, 0] - points[0, 0], points[-1, 1] - points[0, 1]
    if run < problem.thinnest:
        reject(problem.rejections, Reason.TOO_SMALL)
        return math.inf
    if floor == POLYLINE:
        drawn = _draw_polyline(problem, shape, points)
    else:
        shape[DEPTH] = min(shape[DEPTH], 1.0)
        drawn = _draw_arc(problem, floor, shape[DEPTH], points)
    if math.isnan(drawn):
        return math.inf
    split = shape[CRACK] * problem.crack_depth - problem.open_depth
    if floor != POLYLINE and split > problem.tolerance and points[-1, 1] + split > drawn:
        reject(problem.rejections, Reason.DOUBLES_BACK)  # above the centre, a crack would close
        return math.inf
    slices = problem.slices[: load_slices(problem, points, floor)]
    if not len(slices) or not _large_enough(problem, slices, math.hypot(run, rise)):
        return math.inf
    has_centre = floor >= 0 or (floor == ALONG_BASE and problem.method == Equilibrium.BISHOP)
    if floor == ALONG_BASE and not _rubs(slices):
        return math.inf
    factor = _solved(problem, slices, drawn if has_centre else math.nan, floor)
    return math.inf if math.isnan(factor) else factor


@kernel_part
def _try_move(
    problem: SliceProblem,
    floor: int,
    shapes: Floats,
    move: Floats,
    step: float,
    points: Floats,
    best: float,
) -> float:
    """Move the best shape by `step` × `move` if that lowers F. Returns the lower F."""
    for k in range(len(move)):
        shapes[TRIED, k] = shapes[BEST, k] + step * move[k]
    factor = trial(problem, floor, shapes[TRIED], points)
    if not factor < best * (1 - LEAST_GAIN):
        return best
    for k in range(len(move)):
        shapes[BEST, k] = shapes[TRIED, k]
    return factor


@kernel
def descend(
    problem: SliceProblem,
    floor: int,
    shape: Floats,
    moves: Floats,
    finest: float,
    sweeps: int,
    points: Floats,
) -> float:
    """Improve a shape in place by a pattern search, leave it drawn in `points`, and return its F.

    Each move (move, len(shape)) has its own step, which grows on success and shrinks to `finest` on
    failure. After each sweep the search presses on along the drift of the last two, which follows a
    curved valley.
    """
    shapes, steps = np.empty((5, len(shape))), np.empty(len(moves))
    best = trial(problem, floor, shape, points)
    for k in range(len(shape)):
        shapes[BEST, k] = shapes[LAST, k] = shapes[BEFORE_LAST, k] = shape[k]
    for move in range(len(moves)):
        steps[move] = 1.0
    for _ in range(sweeps):
        start, largest = best, 0.0
        for move in range(len(moves)):
            before = best
            for _ in range(2):
                best = _try_move(problem, floor, shapes, moves[move], steps[move], points, best)
                if best < before:
                    break
                steps[move] = -steps[move]
            largest = max(largest, abs(steps[move]))
            size = abs(steps[move]) * (GROW if best < before else SHRINK)
            steps[move] = math.copysign(max(size, finest), steps[move])
        if best == 0 or (largest <= 3 * finest and not best < start * (1 - LEAST_SWEEP_GAIN)):
            break
        for k in range(len(shape)):
            shapes[DRIFT, k] = shapes[BEST, k] - shapes[BEFORE_LAST, k]
            shapes[BEFORE_LAST, k] = shapes[LAST, k]
            shapes[LAST, k] = shapes[BEST, k]
        step = 0.5
        while best < start:
            start = best
            best = _try_move(problem, floor, shapes, shapes[DRIFT], step, points, best)
            step = 2 * step
    for k in range(len(shape)):
        shape[k] = shapes[BEST, k]
    return trial(problem, floor, shape, points) if sweeps else best
