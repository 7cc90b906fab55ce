"""The columns of soil that stand above some points."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.section import Section

# Of the section's diagonal. A column stands this far aside, so that it never runs along a boundary.
ASIDE = 1e-9


class Pieces(NamedTuple):
    """The parts of the columns that lie in one region, each (piece,)."""

    material: int
    point: Ints
    bottom: Floats
    top: Floats


def column_pieces(section: Section, points: Floats) -> Iterator[Pieces]:
    """For points (n, 2), by region."""
    left, _, right, _ = section.bounds
    aside = ASIDE * section.size
    x = np.clip(points[:, :1] + aside, left + aside, right - aside)
    for region, material in zip(section.regions, section.materials, strict=True):
        ring = np.array(region.exterior.coords)
        point, edge = np.nonzero(np.diff(ring[:, 0] <= x, axis=1))
        run, rise = (ring[edge + 1] - ring[edge]).T
        y = ring[edge, 1] + (x[point, 0] - ring[edge, 0]) * rise / run
        bottom, top = y[np.lexsort((y, point))].reshape(-1, 2).T
        point = point[::2]
        bottom = np.maximum(bottom, points[point, 1])
        real = top > bottom
        yield Pieces(material, point[real], bottom[real], top[real])
