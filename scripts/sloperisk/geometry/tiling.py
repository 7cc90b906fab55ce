"""Turn the user's polygons into a tiling in which neighbours share their vertices exactly."""

import re
from itertools import combinations

import numpy as np
import shapely
from scipy.spatial import KDTree

from sloperisk.arrays import Floats
from sloperisk.errors import InputError

SNAP = 4e-4  # of the section's diagonal: what rounding can explain
SNAP_OF_THICKNESS = 0.2  # of the thinnest region, so that snapping never closes a seam
FEATHER = 0.01  # of the distance for joining: a layer that is any thinner cannot be meshed
AREAS_OVERLAP = "2********"  # as a DE-9IM pattern


def _at(point: Floats | tuple[float, ...]) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"


def _without_repeats(ring: Floats) -> Floats:
    return ring[np.any(ring != np.roll(ring, 1, axis=0), axis=1)]


def _polygon(index: int, ring: Floats) -> shapely.Polygon:
    key = f"regions[{index}].polygon"
    if len(ring) < 3 or shapely.MultiPoint(ring).convex_hull.area == 0:
        raise InputError(key, "has no area. Give at least three vertices that are not on one line.")
    polygon = shapely.Polygon(ring)
    if not polygon.is_valid:
        place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
        near = f" near {_at((float(place[1]), float(place[2])))}" if place else ""
        raise InputError(
            key, f"crosses itself{near}. List the vertices in order around the region."
        )
    return polygon


def _merge_vertices(rings: list[Floats], tolerance: float) -> list[Floats]:
    """Move each vertex onto the nearest close vertex of an earlier region."""
    merged = [rings[0]]
    for ring in rings[1:]:
        earlier = np.concatenate(merged)
        distance, nearest = KDTree(earlier).query(ring)
        moved = np.where((distance <= tolerance)[:, None], earlier[nearest], ring)
        merged.append(_without_repeats(moved))
    return merged


def _join_on_edges(ring: Floats, vertices: Floats, tolerance: float) -> Floats:
    """Insert other regions' vertices into the edges of `ring` that they lie on."""
    own = set(map(tuple, ring))
    others = np.array([vertex for vertex in vertices if tuple(vertex) not in own]).reshape(-1, 2)
    ends = np.roll(ring, -1, axis=0)
    edges = shapely.STRtree(shapely.linestrings(np.stack([ring, ends], axis=1)))
    found, edge = edges.query_nearest(
        shapely.points(others), max_distance=tolerance, all_matches=False
    )
    direction = (ends - ring)[edge]
    along = np.sum((others[found] - ring[edge]) * direction, axis=1) / np.sum(direction**2, axis=1)
    inside = (along > 0) & (along < 1)
    position = np.concatenate([np.arange(len(ring)), (edge + along)[inside]])
    return np.concatenate([ring, others[found][inside]])[np.argsort(position, kind="stable")]


def tile(polygons: list[Floats]) -> tuple[list[shapely.Polygon], shapely.Polygon]:
    """Join polygons (vertex, 2) into anticlockwise regions. Returns them and their outline.

    Raises `InputError` for crossings, overlaps and gaps.
    """
    rings = [_without_repeats(np.asarray(polygon, dtype=float)) for polygon in polygons]
    shapes = [_polygon(index, ring) for index, ring in enumerate(rings)]
    diagonal = float(np.hypot(*np.ptp(np.concatenate(rings), axis=0)))
    thinnest = min(2 * shape.area / shape.length for shape in shapes)
    tolerance = min(SNAP * diagonal, SNAP_OF_THICKNESS * thinnest)
    try:
        return _joined(rings, tolerance)
    except InputError as error:  # joining can fold a layer that feathers out
        try:
            return _joined(rings, FEATHER * tolerance)
        except InputError:
            raise error from None


def _joined(rings: list[Floats], tolerance: float) -> tuple[list[shapely.Polygon], shapely.Polygon]:
    rings = _merge_vertices(rings, tolerance)
    vertices = np.unique(np.concatenate(rings), axis=0)
    shapes = [
        shapely.orient_polygons(_polygon(index, _join_on_edges(ring, vertices, tolerance)))
        for index, ring in enumerate(rings)
    ]
    for first, second in combinations(range(len(shapes)), 2):
        if shapes[first].relate_pattern(shapes[second], AREAS_OVERLAP):
            shared = shapes[first].intersection(shapes[second])
            raise InputError(
                f"regions[{second}].polygon",
                f"overlaps regions[{first}] by an area of {shared.area:.3g} near "
                f"{_at(shared.representative_point().coords[0])}. "
                "Make neighbours share their boundary.",
            )
    return shapes, _outline(shapes)


def _outline(shapes: list[shapely.Polygon]) -> shapely.Polygon:
    outline = shapely.union_all(shapes)
    if not isinstance(outline, shapely.Polygon):
        apart = min(outline.geoms, key=lambda part: part.area).representative_point().coords[0]
        raise InputError(
            "regions", f"the soil near {_at(apart)} shares no edge with the rest. Close the gap."
        )
    if outline.interiors:
        hole = shapely.Polygon(outline.interiors[0]).representative_point().coords[0]
        raise InputError(
            "regions", f"there is a gap near {_at(hole)}. Fill it, or make the neighbours meet."
        )
    return outline
