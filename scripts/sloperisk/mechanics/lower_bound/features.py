"""Where a stress field needs nodes, fans or edges, whatever the size of its triangles."""

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.geometry.conforming import conforming, with_nodes_at
from sloperisk.geometry.fans import split_edges, split_finely, with_fans
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.skin import Skin
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.tension import along_crack
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.study.water import ENDS

FAN_ANGLE = np.radians(15)  # the widest in a fan
GROUND_ANGLE = np.radians(85)  # the widest anywhere else on the ground
SHARP_BEND = np.radians(5)
ELEMENTS_PER_BEND = 50  # so that a surveyed ground line does not spend the whole mesh on fans
MOST_SHORELINE_STATES = 12
NEAR_SKIN = 1.5  # times the upper bound: a skin with a lower F may decide the lower bound
SLOUGH_CREASES, SLOUGH_REACH = 30, 0.3  # how many are followed, within this of the slope's height


def water_corners(water: Groundwater) -> Floats:
    """(n, 2): where the pressure of open water has a kink on the ground.

    Of many states, a few are taken that are spread over the levels.
    """
    section, given = water.section, water.study.water
    if water.mesh is not None:
        levels = np.unique(np.nan_to_num(water.levels, nan=-np.inf), axis=0)
        levels = levels[
            np.unique(np.linspace(0, len(levels) - 1, MOST_SHORELINE_STATES).astype(int))
        ]
        along = [
            section.shoreline(level, end)
            for row in levels
            for level, end in zip(row, ENDS, strict=False)
        ]
        heads = np.unique(levels[:, len(ENDS) :])
        lines = [[(x, head) for x in section.bounds[::2]] for head in heads]
        shores = shapely.get_coordinates(shapely.MultiLineString(lines) & section.ground_line)
        wetted = water.stretches.hold(section.chainage(shores)).any(axis=0)
        return np.vstack([section.along_ground(np.array(along)), shores[wetted]])
    if given is None or given.piezometric_line is None:
        return np.empty((0, 2))
    x, y = np.array(given.piezometric_line).T
    wide = np.concatenate([[x[0] - section.size], x, [x[-1] + section.size]])
    line = shapely.linestrings(wide, np.interp(wide, x, y))
    below = np.column_stack([x, section.ground_level(x)])
    return np.vstack(
        [shapely.get_coordinates(line.intersection(section.ground_line)), below[y > below[:, 1]]]
    )


def pinned_points(slope: Slope, water: Groundwater) -> Floats:
    """(n, 2): the ends of loads and the shorelines, where a mesh should have nodes."""
    return np.vstack(
        [slope.load_ends, np.unique(slope.on_movable_soil(water_corners(water)), axis=0)]
    )


def plate_points(slope: Slope) -> Floats:
    """(n, 2): the heads on the ground, and the ends of their plates."""
    bars = slope.bars
    heads = bars.ends[bars.working].reshape(-1, 2)
    ends = slope.section.along_ground(np.ravel([one.corners[::2] for one in bars.plates.values()]))
    return slope.on_movable_soil(np.vstack([heads[slope.section.on_ground(heads)], ends]))


def with_lines(slope: Slope, mesh: Mesh) -> Mesh:
    """The mesh with edges along the bars and the foot of any crack.

    A fan may have cleared the node at the end of a plate, which would then bear on ground beyond it.
    """
    bars = slope.bars
    if bars.working:
        mesh = conforming(with_nodes_at(mesh, plate_points(slope)), bars.ends[bars.working])
    return along_crack(slope, mesh)


def slough_creases(slope: Slope, water: Groundwater, factor: float) -> Floats:
    """(line, 2, 2): the seepage mesh's edges around a wet skin whose F is near `factor`.

    A triangle that spans one must overstate the pore pressure, which such a skin cannot bear.
    """
    creases = water.creases
    factors, places = Skin(slope, water).weakest(slope.soil.at_means())
    if water.mesh is None or not len(creases) or not factors.min() < NEAR_SKIN * factor:
        return creases[:0]
    distance = np.linalg.norm(creases - places[factors.argmin()], axis=2).mean(axis=1)
    nearest = np.argsort(distance, kind="stable")[:SLOUGH_CREASES]
    return creases[nearest[distance[nearest] < SLOUGH_REACH * slope.movable.relief]]


def fan_centres(slope: Slope, pinned: Floats, elements: int) -> Floats:
    """(n, 2): where a mesh of `elements` triangles has fans.

    These are the pinned points, the sharpest bends of the ground, and where the ground meets
    another material or an end of the section.
    """
    section = slope.movable
    along = np.diff(section.ground, axis=0) @ [1, 1j]
    bend = np.abs(np.angle(along[1:] / along[:-1]))
    count = min(elements // ELEMENTS_PER_BEND, np.sum(bend > SHARP_BEND))
    sharp = np.zeros(len(section.ground), dtype=bool)
    sharp[1 + np.argsort(-bend, kind="stable")[:count]] = True
    sharp[[0, -1]] = True
    points = shapely.points(section.ground)[:, None]
    shared = shapely.dwithin(points, section.whole.regions, 1e-7 * section.size).sum(axis=1) > 1
    on_soil = shapely.dwithin(points[:, 0], section.outline, 1e-7 * section.size)
    return np.vstack([section.ground[(sharp | shared) & on_soil], pinned])


def fanned(slope: Slope, mesh: Mesh, points: Floats) -> Mesh:
    """The mesh with fans at `points` (n, 2), and no wide angle anywhere on the ground.

    An inner edge from ground to ground is split: a linear stress along it could hardly carry the
    soil above.
    """
    mesh = with_lines(slope, with_fans(mesh, points, FAN_ANGLE))
    chords = np.flatnonzero(slope.movable.on_ground(mesh.nodes)[mesh.edges].all(axis=1))
    mesh = split_edges(mesh, np.setdiff1d(chords, mesh.element_edges[mesh.boundary]))
    return split_finely(mesh, np.flatnonzero(slope.movable.on_ground(mesh.nodes)), GROUND_ANGLE)
