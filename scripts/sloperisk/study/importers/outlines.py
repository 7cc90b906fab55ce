"""Make regions and lines from the loose strokes and the hatches of a drawing."""

from functools import reduce

import numpy as np
import shapely

from sloperisk.arrays import Floats

SAG = 1e-3  # how far a chord may lie from its curve, over the size of the curve
JOIN = 1e-5  # how far apart the ends of two lines may be, over the size of the layer
STRAIGHT = 1e-4  # of a bar's length


def _size(lines: list[Floats]) -> float:
    return float(np.hypot(*np.ptp(np.concatenate(lines), axis=0)))


def _joined(lines: list[Floats]) -> list[Floats]:
    """The lines, with ends that nearly meet moved together."""
    ends = np.array([line[index] for line in lines for index in (0, -1)])
    reach = JOIN * _size(lines)
    points = shapely.points(ends)
    end, near = shapely.STRtree(points).query(points, "dwithin", distance=reach)
    first = np.arange(len(ends))
    np.minimum.at(first, end, near)
    moved = ends[first].reshape(-1, 2, 2)
    return [
        np.vstack([start, line[1:-1], stop])
        for line, (start, stop) in zip(lines, moved, strict=True)
    ]


def rings_of(lines: list[Floats]) -> tuple[list[Floats], Floats]:
    """The closed outlines, each once, and the points (n, 2) of the lines that belong to none."""
    if not lines:
        return [], np.empty((0, 2))
    lines = _joined(lines)
    closed = [np.array_equal(line[0], line[-1]) and len(line) > 3 for line in lines]
    rings = [line[:-1] for line, shut in zip(lines, closed, strict=True) if shut]
    loose = [shapely.LineString(line) for line, shut in zip(lines, closed, strict=True) if not shut]
    noded = shapely.get_parts(shapely.union_all(loose))
    faces, *left_over = shapely.polygonize_full(noded)
    rings += [np.array(face.exterior.coords[:-1]) for face in faces.geoms]
    unique = {frozenset(map(tuple, ring)): ring for ring in rings}
    points = shapely.get_coordinates(left_over)
    tips = (
        shapely.get_coordinates(shapely.multilinestrings(noded).boundary) if len(points) else points
    )
    return list(unique.values()), tips if len(tips) else points


def chains_of(lines: list[Floats]) -> list[Floats]:
    """The lines, joined end to end as far as they go. One that is drawn twice counts once."""
    strokes = shapely.union_all([shapely.LineString(line) for line in _joined(lines)])
    return [np.array(one.coords) for one in shapely.get_parts(shapely.line_merge(strokes))]


def _area(ring: Floats) -> shapely.Geometry:
    return shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)


def hatched_beyond(rings: list[Floats], hatches: list[list[Floats]]) -> list[shapely.Polygon]:
    """What the hatches cover outside the rings. A loop inside another of one hatch is an island.

    A hatch and its outline part by their chords, so slivers of that width do not count.
    """
    covered, found = shapely.union_all([_area(ring) for ring in rings]), []
    for loops in hatches:
        hatch = reduce(shapely.symmetric_difference, map(_area, loops))
        sag = SAG * _size(loops)
        for piece in shapely.get_parts(hatch.difference(covered)):
            if piece.area > (sag * piece.length if piece.dwithin(covered, sag) else 0):
                found.append(piece)
        covered = shapely.union_all([covered, *found])
    return found


def bars_of(lines: list[Floats]) -> list[Floats]:
    """The ends (2, 2) of straight lines, with any that are in line and touch made one."""
    bars: list[Floats] = []
    for bar in (line[[0, -1]] for line in lines if np.ptp(line, axis=0).any()):
        for index in reversed(range(len(bars))):
            ends = np.vstack([bars[index], bar])
            apart = np.linalg.norm(ends[:, None] - ends, axis=2)
            whole, reach = ends[list(divmod(apart.argmax(), 4))], STRAIGHT * apart.max()
            in_line = shapely.dwithin(shapely.LineString(whole), shapely.points(ends), reach).all()
            if in_line and apart.max() < apart[0, 1] + apart[2, 3] + reach:
                bar = whole
                del bars[index]
        bars.append(bar)
    return bars
