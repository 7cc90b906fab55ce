"""Cut the section into strips and layers, in the frame of one direction of sliding."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from sloperisk.arrays import Floats
from sloperisk.geometry.section import Section
from sloperisk.mechanics.sites import shansep_constants
from sloperisk.mechanics.slices.problem import LAYER, STRIP, Records
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.tension import tensile_strengths

TOLERANCE = 1e-7  # of the section's diagonal
VERTEX_GAP = 300  # in tolerances: vertices closer than this in x share the edge of a strip
BREAK_GAP = 3  # the same for the other places at which a strip ends
# Ground steeper than 45° is cut into strips that each rise by this part of the relief.
STEEP_PARTS = 20
SLOUGH_GRADING = np.geomspace(0.001, 0.06, 9)  # of the relief: from a vertex to the edges beside it


def _apart(x: Floats, gap: float) -> Floats:
    """The values in rising order, without those that are within `gap` of the last one kept."""
    kept = [x.min()]
    for value in np.unique(x):
        if value > kept[-1] + gap:
            kept.append(value)
    return np.array(kept)


def _snapped(x: Floats, edges: Floats) -> Floats:
    return edges[np.maximum(np.searchsorted(edges, x, side="right") - 1, 0)]


@dataclass(frozen=True)
class Frame:
    """Coordinates from a bottom corner of the movable section. The mass slides towards −x."""

    origin: Floats  # (2,)
    signs: Floats  # (2,)
    ground: Floats  # (vertex, 2), from left to right in this frame
    edges: Floats  # the x of the regions' vertices
    tolerance: float
    relief: float

    @classmethod
    def of(cls, section: Section, direction: int) -> Self:
        left, bottom, right, _ = section.bounds
        origin = np.array([left if direction < 0 else right, bottom])
        signs = np.array([-direction, 1.0])
        tolerance = TOLERANCE * section.size
        ground = ((section.ground - origin) * signs)[::-direction]
        x = ((shapely.get_coordinates(section.whole.regions) - origin) * signs)[:, 0]
        edges = _apart(x, VERTEX_GAP * tolerance)
        ground[:, 0] = np.maximum.accumulate(_snapped(ground[:, 0], edges))
        moves = np.diff(ground, axis=0, prepend=-np.inf).any(axis=1)
        edges = edges[(edges >= ground[0, 0]) & (edges <= ground[-1, 0])]
        return cls(origin, signs, ground[moves], edges, tolerance, section.relief)

    def local(self, points: Floats) -> Floats:
        """Points (..., 2) in the study's coordinates → in this frame."""
        return (points - self.origin) * self.signs

    def world(self, points: Floats) -> Floats:
        """The reverse of `local`."""
        return points * self.signs + self.origin

    def distances(self, points: Floats) -> Floats:
        """Along the ground in this frame, to the nearest of points (n, 2) of the study."""
        line = shapely.LineString(self.ground)
        return shapely.line_locate_point(line, shapely.points(self.local(points)))

    def stretch(self, span: tuple[float, float] | None) -> tuple[float, float]:
        """The distances along the ground between two x of the study, with any faces at those."""
        along, x = distances_along(self.ground), self.ground[:, 0]
        if span is None:
            return 0.0, float(along[-1])
        low, high = np.sort((np.array(span) - self.origin[0]) * self.signs[0])
        start, end = np.interp([low - self.tolerance, high + self.tolerance], x, along)
        return float(start), float(end)


def distances_along(line: Floats) -> Floats:
    """(vertex,): from the start of a polyline (vertex, 2)."""
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def load_ends(slope: Slope, frame: Frame) -> Floats:
    """(n, 2): the points of the movable ground that are nearest to the ends of the loads."""
    ends = np.array([(load.start, load.end) for load in slope.study.loads]).reshape(-1, 2)
    section = slope.movable
    on_ground = shapely.line_interpolate_point(section.ground_line, section.chainage(ends))
    return frame.local(shapely.get_coordinates(on_ground))


def _water_breaks(slope: Slope, frame: Frame) -> Floats:
    """The x at which a piezometric line bends or meets the ground, or open water ends."""
    points = [slope.water_edges]
    for line in map(np.array, slope.study.water_lines.values()):
        shores = slope.movable.ground_line.intersection(shapely.LineString(line))
        points += [line, shapely.get_coordinates(shores)]
    return frame.local(np.concatenate(points))[:, 0]


def _graded_breaks(frame: Frame, sloughs: Floats) -> Floats:
    """Ever closer to each vertex that is near one of the x `sloughs`.

    Seepage turns sharply about a toe, and a slough there can be smaller than an even column.
    """
    near = np.abs(frame.edges[:, None] - sloughs) < SLOUGH_GRADING[-1] * frame.relief
    offsets = frame.relief * np.concatenate([-SLOUGH_GRADING, SLOUGH_GRADING])
    return (frame.edges[near.any(axis=1), None] + offsets).ravel()


def _edges(slope: Slope, frame: Frame, sloughs: Floats) -> Floats:
    """The vertices' edges, and more where a load or the water changes and across steep ground."""
    breaks = [frame.edges[:1], load_ends(slope, frame)[:, 0], _water_breaks(slope, frame)]
    breaks.append(_graded_breaks(frame, sloughs))
    for start, (run, rise) in zip(frame.ground[:-1, 0], np.diff(frame.ground, axis=0), strict=True):
        if abs(rise) > run:
            parts = int(np.ceil(STEEP_PARTS * abs(rise) / frame.relief))
            breaks.append(np.linspace(start, start + run, parts + 1))
    gap = BREAK_GAP * frame.tolerance
    x = _apart(np.clip(np.concatenate(breaks), frame.edges[0], frame.edges[-1]), gap)
    clear = KDTree(frame.edges[:, None]).query(x[:, None])[0] > gap
    return np.union1d(frame.edges, x[clear])


def _crossings(slope: Slope, frame: Frame, edges: Floats, side: int) -> Floats:
    """Where the regions' bottoms (side 1) or tops (side −1) cross each strip, highest first.

    Each row holds the strip, y at its left edge, the slope, and the region.
    """
    rows = []
    for index, region in enumerate(slope.movable.whole.regions):
        ring = frame.local(np.array(region.exterior.coords))[:: int(frame.signs[0]) * side]
        edge = np.searchsorted(edges, _snapped(ring[:, 0], frame.edges))
        for k in np.flatnonzero(np.diff(edge) > 0):
            strips = np.arange(edge[k], edge[k + 1])
            gradient = (ring[k + 1, 1] - ring[k, 1]) / (edges[edge[k + 1]] - edges[edge[k]])
            y = ring[k, 1] + gradient * (edges[strips] - edges[edge[k]])
            rows.append(np.column_stack(np.broadcast_arrays(strips, y, gradient, index)))
    table = np.concatenate(rows)
    middle = table[:, 1] + table[:, 2] * np.diff(edges)[table[:, 0].astype(int)] / 2
    return table[np.lexsort((-middle, table[:, 0]))]


def _describe_soil(slope: Slope, frame: Frame, layers: Records) -> None:
    for index, material in enumerate(slope.soil.materials):
        generator = slope.soil.generators[index]
        grid = generator.grid
        gradient = material.cohesion_gradient
        own = layers["material"] == index
        layers["grid_x"][own], layers["grid_y"][own] = frame.local(grid.origin)
        layers["step_x"][own], layers["step_y"][own] = grid.spacing * frame.signs
        layers["count_x"][own], layers["count_y"][own] = grid.shape
        layers["cell"][own] = slope.soil.offsets[index]
        layers["least_pressure"][own] = -np.inf if material.suction_curve else 0.0
        layers["saturates"][own] = slope.soil.saturates[index] and slope.study.is_wet
        layers["has_ratio"][own] = material.strength_ratio is not None
        if gradient:
            layers["gain_below"][own] = gradient.below - frame.origin[1]
    constants = shansep_constants(slope.soil)[layers["material"]]
    layers["exponent"], layers["past"], layers["least"] = constants.T
    layers["tension"] = tensile_strengths(slope)[layers["material"]]


def cut_strips(slope: Slope, frame: Frame, sloughs: Floats) -> tuple[Records, Records]:
    """The strips and their layers. They are narrow at vertices near the x `sloughs`.

    Soil that lies under a rigid ledge or bedrock is left out, since no surface can reach it.
    Bedrock that crops out is a layer of no thickness.
    """
    edges = _edges(slope, frame, sloughs)
    tops, bottoms = (_crossings(slope, frame, edges, side) for side in (-1, 1))
    strip = tops[:, 0].astype(int)
    half = np.diff(edges)[strip] / 2
    gaps = np.roll(bottoms[:, 1] + bottoms[:, 2] * half, 1) - (tops[:, 1] + tops[:, 2] * half)
    ledges = np.cumsum(gaps > frame.tolerance * (1 + abs(tops[:, 2])))
    material = np.array(slope.movable.whole.materials)[tops[:, 3].astype(int)]
    is_rock, first = ~np.isin(material, slope.movable.materials), np.searchsorted(strip, strip)
    bottoms[is_rock] = tops[is_rock]
    rocks = np.cumsum(is_rock)
    is_clear = (rocks == rocks[first] - is_rock[first]) | (first == np.arange(len(strip)))
    reached = (ledges == ledges[first]) & is_clear
    tops, bottoms, strip = tops[reached], bottoms[reached], strip[reached]

    layers = np.zeros(len(strip), LAYER)
    layers["top"], layers["top_slope"] = tops[:, 1:3].T
    layers["bottom"], layers["bottom_slope"] = bottoms[:, 1:3].T
    layers["material"] = material[reached]
    _describe_soil(slope, frame, layers)
    strips = np.zeros(len(edges) - 1, STRIP)
    strips["left"], strips["right"] = edges[:-1], edges[1:]
    strips["first"] = np.searchsorted(strip, np.arange(len(strips)))
    strips["last"] = np.append(strips["first"][1:], len(layers)) - 1
    return strips, layers
