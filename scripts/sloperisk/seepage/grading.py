"""The mesh on which seepage is solved."""

import numpy as np
import shapely

from sloperisk.geometry import conforming as lines
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import even_size, mesh_section
from sloperisk.geometry.section import Section
from sloperisk.seepage.conductivity import shortest_correlation
from sloperisk.seepage.delaunay import conforming
from sloperisk.seepage.layers import layered
from sloperisk.seepage.levels import mean_levels
from sloperisk.seepage.paths import Path, paths_of
from sloperisk.seepage.soils import conductivities
from sloperisk.seepage.walls import NO_PIECES, slit
from sloperisk.study.model import Study
from sloperisk.study.water import ENDS

ELEMENTS, MOST_ELEMENTS = 5000, 10_000  # for steady flow; and to resolve a random field
GROUND_CELLS = 300  # along the ground, in a storm
GROUND_CELL_RANGE = (0.15, 0.4)  # m
MOST_GROUND_CELLS = 1500
FIRST_LAYER = 0.012  # m
GROWTH = 0.08  # of the cell size, per unit of depth
TIP_SIZE, TIP_GROWTH = 0.05, 0.25  # at the end of a path, over the even size or the path's length


def cell_size(study: Study, section: Section) -> float:
    """Of even triangles."""
    limits = even_size(section, MOST_ELEMENTS), even_size(section, ELEMENTS)
    return float(np.clip(shortest_correlation(study) / 2, *limits))


def _tips(paths: list[Path], even: float) -> list[tuple[float, float, float]]:
    """The x and y of each place where a path stops, and the size there. Flow crowds round them."""
    return [
        (x, y, TIP_SIZE * min(even, path.lines.length))
        for path in paths
        for x, y in shapely.get_coordinates(shapely.line_merge(path.lines).boundary)
    ]


def seepage_mesh(study: Study, section: Section) -> Mesh:
    """Even triangles for steady flow; otherwise, fine ones at the ground that grow with depth.

    Edges follow the paths of the boundaries, and walls part the triangles on their two sides.
    """
    ground, paths, even = section.ground_line, paths_of(study), cell_size(study, section)
    shores = [
        ground.interpolate(section.shoreline(level, end)).coords[0]
        for level, end in zip(mean_levels(study), ENDS, strict=False)
        if not np.isnan(level)
    ]
    corners = np.concatenate(
        [NO_PIECES, *(one for path in paths for one in (path.rim, path.inner))]
    )
    corners = corners.reshape(-1, 2)
    smallest, largest = np.array(GROUND_CELL_RANGE) / study.system.metres
    wanted = np.clip(ground.length / GROUND_CELLS, smallest, largest)
    surface = min(max(wanted, ground.length / MOST_GROUND_CELLS), even)
    tips = np.reshape(_tips(paths, even), (-1, 3))
    coarsest = max(shortest_correlation(study) / 2, even) if study.storm_names else even

    def graded(x: float, y: float) -> float:
        size = coarsest
        if study.storm_names:
            size = min(size, surface + GROWTH * ground.distance(shapely.Point(x, y)))
        near = tips[:, 2] + TIP_GROWTH * np.hypot(tips[:, 0] - x, tips[:, 1] - y)
        return float(near.min(initial=size))

    on_ground = np.vstack([np.reshape(shores, (-1, 2)), corners[section.on_ground(corners)]])
    mesh = mesh_section(section, graded if study.storm_names or paths else even, on_ground)
    inner, conductivity = (
        np.concatenate([NO_PIECES, *(path.inner for path in paths)]),
        conductivities(study),
    )
    rim = np.concatenate([NO_PIECES, *(path.rim for path in paths)])
    mesh = lines.conforming(lines.with_nodes_at(mesh, rim.reshape(-1, 2)), inner)
    mesh = conforming(mesh, conductivity, inner)
    if study.storm_names:
        mesh = layered(mesh, section, FIRST_LAYER / study.system.metres, conductivity, inner)
    walls = [path.inner for path in paths if path.given.kind == "wall"]
    return slit(mesh, np.concatenate([NO_PIECES, *walls]))
