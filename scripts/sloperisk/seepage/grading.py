"""The mesh on which seepage is solved."""

import numpy as np
import shapely

from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import even_size, mesh_section
from sloperisk.geometry.section import Section
from sloperisk.seepage.delaunay import conforming
from sloperisk.seepage.levels import mean_levels
from sloperisk.seepage.soils import conductivities
from sloperisk.study.model import Study

ELEMENTS = 5000  # for steady flow
GROUND_CELLS = 300  # along the ground, in a storm
GROUND_CELL_RANGE = (0.15, 0.4)  # m
MOST_GROUND_CELLS = 1500
GROWTH = 0.08  # of the cell size, per unit of depth


def seepage_mesh(study: Study, section: Section) -> Mesh:
    """Even triangles for steady flow; for storms, fine ones at the ground that grow with depth."""
    ground = section.ground_line
    shores = [
        ground.interpolate(section.shoreline(level, end)).coords[0]
        for level, end in zip(mean_levels(study), ("left", "right"), strict=True)
        if not np.isnan(level)
    ]
    even = even_size(section, ELEMENTS)
    smallest, largest = np.array(GROUND_CELL_RANGE) / study.system.metres
    wanted = np.clip(ground.length / GROUND_CELLS, smallest, largest)
    surface = min(max(wanted, ground.length / MOST_GROUND_CELLS), even)

    def graded(x: float, y: float) -> float:
        return surface + GROWTH * ground.distance(shapely.Point(x, y))

    mesh = mesh_section(section, graded if study.storm_names else even, np.array(shores))
    return conforming(mesh, conductivities(study))
