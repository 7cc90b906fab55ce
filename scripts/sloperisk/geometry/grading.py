"""Meshes of well-shaped triangles whose size changes only gradually."""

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
COUNT_TOLERANCE, MOST_MESHINGS = 0.08, 3


def clearances(section: Section, points: Floats) -> Floats:
    """(point,): the distance to the nearest side of a region that does not touch the point."""
    rings = [np.array(region.exterior.coords) for region in section.regions]
    sides = shapely.linestrings(np.concatenate([np.stack([r[:-1], r[1:]], axis=1) for r in rings]))
    distance = shapely.distance(shapely.points(points)[:, None], sides)
    nearest = np.where(distance > TOUCHING * section.size, distance, np.inf).min(axis=1)
    return np.maximum(nearest, LEAST_CLEARANCE * section.size)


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
    sources = np.concatenate([background.nodes, points]) @ [1, 1j]
    reach = GROWTH * np.abs((background.centroids @ [1, 1j])[:, None] - sources)
    inside = wanted[background.triangles].mean(axis=1)
    scale = 1.0
    for _ in range(8):
        graded = np.min(np.append(scale * wanted, largest) + reach, axis=1)
        count = np.sum(background.areas / np.minimum(graded, scale * inside) ** 2) / EQUILATERAL
        scale *= float(np.clip(np.sqrt(count / elements), 0.7, 1.3))
    for _ in range(MOST_MESHINGS):
        sizes = np.append(scale * wanted, largest)
        mesh = mesh_section(
            section,
            lambda x, y, sizes=sizes: float(
                np.min(sizes + GROWTH * np.abs(sources - complex(x, y)))
            ),
            pinned,
        )
        if abs(len(mesh) / elements - 1) < COUNT_TOLERANCE:
            break
        scale *= float(np.clip((len(mesh) / elements) ** 0.6, 0.5, 2))
    return mesh
