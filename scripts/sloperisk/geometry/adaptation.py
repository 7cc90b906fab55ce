"""Stretch a mesh along the places where something changes quickly."""

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import Metric, mesh_section
from sloperisk.geometry.section import Section

FLOOR = 0.02  # of the mean indicator, so that quiet soil keeps some elements
DENSITY_POWER = 0.7
MOST_STRETCH = 8.0
COUNT_TOLERANCE = 0.04
EQUILATERAL = np.sqrt(3) / 4  # the area of a triangle with unit sides


def metric_from(mesh: Mesh, indicator: Floats, elements: int) -> Metric:
    """Sizes for about `elements` triangles.

    `indicator` (element, 2, 2) is positive semi-definite, with a trace that integrates to 1. Triangles are small where
    the trace is large, and thin in the direction of the main eigenvector.
    """
    totals, weights = np.zeros((len(mesh.nodes), 2, 2)), np.zeros(len(mesh.nodes))
    np.add.at(totals, mesh.triangles, (indicator * mesh.areas[:, None, None])[:, None])
    np.add.at(weights, mesh.triangles, mesh.areas[:, None])
    values, vectors = np.linalg.eigh(totals / weights[:, None, None] + np.eye(2) * FLOOR / 2 / mesh.areas.sum())
    stretch = np.minimum(np.sqrt(values[:, 1] / values[:, 0]), MOST_STRETCH)
    density = values.sum(axis=1) ** DENSITY_POWER
    density *= elements * EQUILATERAL / (density @ weights / 3)
    principal = density[:, None] * np.column_stack([1 / stretch, stretch])
    return Metric(mesh, np.einsum("nik,nk,njk->nij", vectors, principal, vectors))


def adapted_mesh(section: Section, mesh: Mesh, indicator: Floats, elements: int, ground_points: Floats) -> Mesh:
    """A new mesh that follows the indicator, with as near to `elements` triangles as a few tries give."""
    metric, scale, tries = metric_from(mesh, indicator, elements), 0.8, []
    for _ in range(4):
        tries.append(mesh_section(section, Metric(mesh, scale * metric.tensors), ground_points))
        if abs(len(tries[-1]) / elements - 1) < COUNT_TOLERANCE:
            break
        scale *= (elements / len(tries[-1])) ** 1.2
    return min(tries, key=lambda tried: abs(len(tried) - elements))
