"""Find slides that are too thin for a uniform mesh to show, and mesh them.

Adaptation only sharpens a mechanism that it is given. A search of circles has no mesh, and so finds
sloughs, skin slides and long thin slides in a few milliseconds.
"""

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.errors import InputError
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import even_size, mesh_section
from sloperisk.mechanics.slices.method import by_slices
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

MOST_SOILS, MOST_SLIDES = 6, 3
THIN = 2.0  # times the size of the uniform mesh's elements: the greatest depth of a thin slide
LOWER = 0.99  # times the upper bound so far: what a circle's F must be under
PARTS = 30  # of a slide's length: the size of the elements along it
GROWTH = 0.5  # of their size, per unit of distance from it


def thin_slides(
    slope: Slope, water: Groundwater, soils: SoilSamples, even: Mesh, upper_bounds: Floats
) -> list[shapely.LineString]:
    """Critical circles that are thin for the mesh `even`, and weaker than `upper_bounds`.

    Those are (soil, state). The circles that lie furthest below them come first.
    """
    from sloperisk.mechanics.slices.model import LimitEquilibrium

    rows = np.unique(np.linspace(0, len(soils) - 1, MOST_SOILS).astype(int))
    try:
        found = LimitEquilibrium(by_slices(slope, "bishop"), even, water).solve(soils[rows])
    except InputError:  # the ground overhangs
        return []
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = (found.safety_factor / upper_bounds[rows]).ravel()
    surfaces = found.mechanism.reshape(len(ratios), -1, 2)
    size, slides = even_size(slope.movable, len(even)), list[shapely.LineString]()
    for index in np.argsort(ratios, kind="stable")[: np.count_nonzero(ratios < LOWER)]:
        line = shapely.LineString(surfaces[index])
        depth = shapely.distance(slope.movable.ground_line, shapely.points(surfaces[index])).max()
        seen = any(line.hausdorff_distance(one) < one.length / 2 for one in slides)
        if depth < THIN * size and not seen:
            slides.append(line)
    return slides[:MOST_SLIDES]


def mesh_around(
    slope: Slope, slides: list[shapely.LineString], elements: int, pinned: Floats
) -> Mesh:
    """A mesh as fine as a uniform one of `elements`, and finer along `slides`."""
    even, lines = even_size(slope.movable, elements), np.array(slides)
    finest = shapely.length(lines) / PARTS

    def size(x: float, y: float) -> float:
        return min(
            float(np.min(finest + GROWTH * shapely.distance(lines, shapely.Point(x, y)))), even
        )

    return mesh_section(slope.movable, size, pinned)
