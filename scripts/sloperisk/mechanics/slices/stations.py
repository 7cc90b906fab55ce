"""Choose the points of the ground at which trial surfaces start and end."""

from itertools import pairwise

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.mechanics.slices.strips import Frame, distances_along, load_ends
from sloperisk.mechanics.slope import Slope

MOST_CORNERS = 40
PARTS = 5  # the spacing at a feature is this part of the distance to the next one
GROWTH = 0.3  # of the spacing, per unit of distance from a feature
MOST_STATIONS = 70
CORNER_SIZE = 0.005  # of the relief: smaller bends in the ground are not corners
FEATURE_GAP = 100  # in tolerances: closer features are one
END_PARTS = 10  # the spacing at an end of the ground is this part of its length
GRID_POINTS = 200  # between two features, for the integral of the density of stations


def _corners(frame: Frame) -> Floats:
    """The vertices of the ground that shape it."""
    line, tolerance = shapely.LineString(frame.ground), CORNER_SIZE * frame.relief
    while len(corners := shapely.get_coordinates(line.simplify(tolerance))) > MOST_CORNERS:
        tolerance *= 1.5
    return corners


def _outcrops(slope: Slope, frame: Frame) -> Floats:
    """Where two regions meet on the ground."""
    vertices = np.concatenate(
        [region.exterior.coords[:-1] for region in slope.movable.whole.regions]
    )
    points, counts = np.unique(vertices, axis=0, return_counts=True)
    return frame.local(points[(counts > 1) & slope.movable.on_ground(points)])


def stations(slope: Slope, frame: Frame) -> Floats:
    """Distances along the ground, rising, at which trial surfaces start and end.

    There is one at each corner, outcrop and end of a load. More lie between, closest near those.
    """
    lines = frame.local(np.reshape([load.at for load in slope.study.line_loads], (-1, 2)))
    points = np.concatenate(
        [_corners(frame), _outcrops(slope, frame), load_ends(slope, frame), lines]
    )
    ground = shapely.LineString(frame.ground)
    features = np.unique(shapely.line_locate_point(ground, shapely.points(points)))
    features = features[np.diff(features, prepend=-np.inf) > FEATURE_GAP * frame.tolerance]
    gaps = np.diff(features)
    nearest = np.minimum(np.append(gaps, np.inf), np.insert(gaps, 0, np.inf))
    finest = np.clip(nearest, frame.relief / 2, 3 * frame.relief) / PARTS
    finest[[0, -1]] = distances_along(frame.ground)[-1] / END_PARTS
    along = np.unique([np.linspace(start, end, GRID_POINTS) for start, end in pairwise(features)])
    density = 1 / np.min(finest + GROWTH * abs(along[:, None] - features), axis=1)
    count = np.concatenate([[0], np.cumsum(np.diff(along) * (density[1:] + density[:-1]) / 2)])
    count *= min(1, MOST_STATIONS / count[-1])
    marks = np.interp(features, along, count)
    spread = [
        np.linspace(start, end, max(round(end - start), 2) + 1)[1:]
        for start, end in pairwise(marks)
    ]
    chosen = [np.interp(np.concatenate([[0], *spread]), count, along)]
    for span in (slope.study.stability.entry, slope.study.stability.exit):
        chosen += [np.linspace(*frame.stretch(span), PARTS + 1)] if span else []
    return np.unique(np.concatenate(chosen))
