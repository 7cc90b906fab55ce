"""Meshes of well-shaped triangles whose size changes only gradually."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.geometry.adaptation import EQUILATERAL, metric_from
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import mesh_section
from sloperisk.geometry.section import Section

GROWTH = 0.45  # the most by which the size rises, per unit of distance
TOUCHING = 1e-6  # of the section's diagonal
LEAST_CLEARANCE = 2e-4  # of the section's diagonal
COUNT_TOLERANCE, ESTIMATES, MOST_MESHINGS = 0.08, 8, 3
OVERSHOOT = 1.2  # of a correction to the sizes, since those near the fixed points do not follow it


@dataclass(frozen=True)
class _Sources:
    """The places from which the size grows: the background's nodes, then some fixed points."""

    places: np.ndarray  # (source,), as x + iy
    wanted: Floats  # (node,): sizes, which are scaled to give the number of triangles
    fixed: Floats  # (point,): sizes

    def sizes(self, scale: float) -> Floats:
        return np.append(scale * self.wanted, self.fixed)

    def size_field(self, scale: float) -> Callable[[float, float], float]:
        sizes = self.sizes(scale)
        return lambda x, y: float(np.min(sizes + GROWTH * np.abs(self.places - complex(x, y))))


def clearances(section: Section, points: Floats) -> Floats:
    """(point,): the distance to the nearest side of a region that does not touch the point."""
    rings = [np.array(region.exterior.coords) for region in section.regions]
    sides = shapely.linestrings(np.concatenate([np.stack([r[:-1], r[1:]], axis=1) for r in rings]))
    distance = shapely.distance(shapely.points(points)[:, None], sides)
    nearest = np.where(distance > TOUCHING * section.size, distance, np.inf).min(axis=1)
    return np.maximum(nearest, LEAST_CLEARANCE * section.size)


def _scale_for(background: Mesh, sources: _Sources, elements: int) -> float:
    """The factor on the wanted sizes at which grading leaves about `elements`."""
    reach = GROWTH * np.abs((background.centroids @ [1, 1j])[:, None] - sources.places)
    inside, scale = sources.wanted[background.triangles].mean(axis=1), 1.0
    for _ in range(ESTIMATES):
        graded = np.min(sources.sizes(scale) + reach, axis=1)
        count = np.sum(background.areas / np.minimum(graded, scale * inside) ** 2) / EQUILATERAL
        scale *= float(np.clip(np.sqrt(count / elements), 0.7, 1.3))
    return scale


def graded_mesh(
    section: Section,
    background: Mesh,
    density: Floats,
    elements: int,
    points: Floats,
    largest: Floats,
    pinned: Floats,
) -> Mesh:
    """About `elements` triangles, small where `density` (element of `background`) is high.

    At `points` (n, 2) their size is at most `largest` (n,). `pinned` (n, 2) become nodes.
    """
    indicator = (density / (density @ background.areas))[:, None, None] * np.eye(2) / 2
    wanted = metric_from(background, indicator, elements)[:, 0] ** -0.5
    sources = _Sources(np.concatenate([background.nodes, points]) @ [1, 1j], wanted, largest)
    scale = _scale_for(background, sources, elements)
    for _ in range(MOST_MESHINGS):
        mesh = mesh_section(section, sources.size_field(scale), pinned)
        if abs(len(mesh) / elements - 1) < COUNT_TOLERANCE:
            break
        scale *= float(np.clip(np.sqrt(len(mesh) / elements) ** OVERSHOOT, 0.5, 2))
    return mesh
