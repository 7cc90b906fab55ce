"""Thin out surveyed lines. Every vertex becomes a node, so thousands of them swamp a mesh."""

import numpy as np
import shapely

from sloperisk.arrays import Floats

MOST_VERTICES = 200  # that a section keeps without being thinned
# The most that a line may move unasked: of the slope's height, of the section's diagonal, and of
# the mean thickness of the thinnest region.
OF_RELIEF, OF_DIAGONAL, OF_THICKNESS = 0.01, 1e-3, 0.1
ROUND_VALUES = np.outer(10.0 ** np.arange(-5, 3), [1, 2, 5]).ravel().round(5)

Regions = tuple[shapely.Polygon, ...]


def vertex_count(regions: Regions) -> int:
    return len(np.unique(shapely.get_coordinates(regions), axis=0))


def thinned(regions: Regions, ends: Floats, tolerance: float) -> Regions:
    """The same tiling with fewer vertices. No line moves by more than `tolerance`.

    Each stretch of boundary is thinned once (Douglas and Peucker 1973), so neighbours still meet.
    The `ends` (2, 2) of the ground stay, or else a rigid end could come to lean and so be a cliff.
    """
    outward = tolerance * np.array([[-1, 0], [1, 0]])
    stubs = shapely.linestrings(np.stack([ends, ends + outward], axis=1))  # a stretch stops at each
    stretches = shapely.line_merge(shapely.union_all([*shapely.boundary(regions), *stubs]))
    kept = shapely.get_coordinates(stretches.simplify(tolerance, preserve_topology=True)) @ [1, 1j]
    rings = [np.array(region.exterior.coords[:-1]) for region in regions]
    return tuple(shapely.Polygon(ring[np.isin(ring @ [1, 1j], kept)]) for ring in rings)


def default_tolerance(
    regions: Regions, ends: Floats, relief: float, diagonal: float
) -> float | None:
    """The least round tolerance that leaves few enough vertices, or else the most that is safe."""
    if vertex_count(regions) <= MOST_VERTICES:
        return None
    thinnest = min(2 * region.area / region.length for region in regions)
    most = min(OF_RELIEF * relief, OF_DIAGONAL * diagonal, OF_THICKNESS * thinnest)
    tolerance = None
    for tolerance in ROUND_VALUES[most >= ROUND_VALUES].tolist():
        if vertex_count(thinned(regions, ends, tolerance)) <= MOST_VERTICES:
            break
    return tolerance
