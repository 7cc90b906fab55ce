"""Mesh a section with gmsh."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.errors import SloperiskError, SolveError
from sloperisk.geometry.callbacks import guarded
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import Section

SYSTEM_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 "
    "libfontconfig1 libxinerama1 libx11-6 libgomp1"
)
NO_POINTS = np.empty((0, 2))
SAME_VERTEX = 1e-4  # of the section's diagonal: a point this near a vertex is not added
ON_EDGE = 1e-7  # of the section's diagonal
SIZE_PRECISION = 1e-4  # of gmsh's integral of a varying element size along a line
AREA_TOLERANCE = 1e-6  # relative, between the mesh and the section
LEAST_AREA = 1e-14  # of the section's: a smaller element has collapsed
TRIANGLE = 2  # gmsh's element type


@dataclass(frozen=True)
class GmshModel:
    """A section drawn in gmsh, at the origin and of unit size, which suits gmsh's tolerances."""

    gmsh: Any
    origin: Floats
    scale: float
    surfaces: list[int]  # gmsh's tag for each region


def import_gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        raise SloperiskError(
            f"gmsh cannot load a system library ({error}). On Debian or Ubuntu, run:\n"
            f"  sudo apt-get install {SYSTEM_LIBRARIES}"
        ) from None
    return gmsh


def _with_ground_points(section: Section, points: Floats) -> list[Floats]:
    """Each region's ring, with the points inserted where they lie on its ground edges."""
    rings = [np.array(region.exterior.coords[:-1]) for region in section.regions]
    for point in shapely.points(points):
        point = section.ground_line.interpolate(section.ground_line.project(point))
        xy = np.array(point.coords[0])
        if min(np.hypot(*(ring - xy).T).min() for ring in rings) < SAME_VERTEX * section.size:
            continue
        for index, ring in enumerate(rings):
            edges = shapely.linestrings(np.stack([ring, np.roll(ring, -1, axis=0)], 1))
            distance = shapely.distance(edges, point)
            if distance.min() < ON_EDGE * section.size:
                rings[index] = np.insert(ring, distance.argmin() + 1, xy, axis=0)
    return rings


@contextmanager
def drawn(section: Section, ground_points: Floats = NO_POINTS) -> Iterator[GmshModel]:
    """Open gmsh with the section drawn in it. `ground_points` become vertices."""
    gmsh = import_gmsh()
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for option in (
            "General.Terminal",
            "Mesh.MeshSizeFromPoints",
            "Mesh.MeshSizeExtendFromBoundary",
        ):
            gmsh.option.setNumber(option, 0)
        gmsh.option.setNumber("General.NumThreads", 1)
        geo, origin = gmsh.model.geo, np.array(section.bounds[:2])
        points: dict[tuple[float, ...], int] = {}
        lines: dict[tuple[int, int], int] = {}
        surfaces = []
        for ring in _with_ground_points(section, ground_points):
            for vertex in ring:
                if tuple(vertex) not in points:
                    points[tuple(vertex)] = geo.addPoint(*((vertex - origin) / section.size), 0)
            tags = [points[tuple(vertex)] for vertex in ring]
            sides = list(zip(tags, tags[1:] + tags[:1], strict=True))
            for start, end in sides:
                if (start, end) not in lines:
                    lines[start, end] = geo.addLine(start, end)
                    lines[end, start] = -lines[start, end]
            loop = geo.addCurveLoop([lines[side] for side in sides])
            surfaces.append(geo.addPlaneSurface([loop]))
        geo.synchronize()
        yield GmshModel(gmsh, origin, section.size, surfaces)
    finally:
        gmsh.finalize()


def _extract(drawing: GmshModel, section: Section) -> Mesh:
    model = drawing.gmsh.model.mesh
    tags, coordinates, _ = model.getNodes()
    position = np.zeros((int(tags.max()) + 1, 2))
    position[tags] = coordinates.reshape(-1, 3)[:, :2]
    parts = [model.getElementsByType(TRIANGLE, tag)[1].reshape(-1, 3) for tag in drawing.surfaces]
    used, triangles = np.unique(np.concatenate(parts), return_inverse=True)
    nodes = position[used] * drawing.scale + drawing.origin
    material = np.repeat(section.materials, [len(part) for part in parts])
    clockwise = Mesh(nodes, triangles, material).areas < 0
    mesh = Mesh(nodes, np.where(clockwise[:, None], triangles[:, ::-1], triangles), material)
    area = section.outline.area
    if abs(mesh.areas.sum() / area - 1) > AREA_TOLERANCE or mesh.areas.min() < LEAST_AREA * area:
        raise SolveError(
            "gmsh gave a mesh that does not tile the section. Simplify slivers in `regions`."
        )
    return mesh


def generate(drawing: GmshModel) -> None:
    """Have gmsh mesh the surfaces, with the options that are set."""
    try:
        drawing.gmsh.model.mesh.generate(2)
    except Exception as error:  # gmsh raises nothing more specific
        raise SolveError(
            f"gmsh could not mesh the section ({error}). Simplify slivers in `regions`."
        ) from None


def mesh_section(
    section: Section,
    size: float | Callable[[float, float], float],
    ground_points: Floats = NO_POINTS,
) -> Mesh:
    """Mesh a section with triangles whose edges are about `size` long.

    `size` is a length, or a function of x and y that gives one. `ground_points` (n, 2) become
    nodes.
    """
    with drawn(section, ground_points) as drawing:
        gmsh, (left, bottom), scale = drawing.gmsh, drawing.origin, drawing.scale
        with ExitStack() as stack:
            if callable(size):
                size_at = stack.enter_context(guarded(size, fallback=scale))
                gmsh.option.setNumber("Mesh.LcIntegrationPrecision", SIZE_PRECISION)
                gmsh.model.mesh.setSizeCallback(
                    lambda _dim, _tag, x, y, _z, _size: (
                        size_at(x * scale + left, y * scale + bottom) / scale
                    )
                )
            else:
                gmsh.option.setNumber("Mesh.MeshSizeMax", size / scale)
            generate(drawing)
        return _extract(drawing, section)


def even_size(section: Section, elements: int) -> float:
    """The side of equilateral triangles that fill the section in this number."""
    return float(np.sqrt(section.outline.area / elements * 4 / np.sqrt(3)))


def uniform_mesh(section: Section, elements: int, ground_points: Floats = NO_POINTS) -> Mesh:
    """About `elements` triangles of one size."""
    size = even_size(section, elements)
    first = mesh_section(section, size, ground_points)
    return mesh_section(section, size * float(np.sqrt(len(first) / elements)), ground_points)
