"""Where limit analysis cuts tension off, and the water that pushes cracks open.

Down to the depth of a `tension_crack` the soil takes no tension, and water at a pressure w above
that in the pores acts on vertical planes. So the effective stress, with w added to σx, has no
principal value above T / F. In terms of its mean m and its deviator d,

    |d + (w / 2, 0)| ≤ T / F − m − w / 2
"""

from itertools import pairwise

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.geometry.fans import split_along
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.sites import Sites
from sloperisk.mechanics.slope import Slope
from sloperisk.soil.samples import SoilSamples

BUMP = 0.2  # of the crack's depth: a smaller bend in the ground is no slope
FOOT_TOLERANCE = 0.02  # of the crack's depth: how closely a mesh follows its foot


def tensile_strengths(slope: Slope) -> Floats:
    """(material,): inf where there is no cut-off."""
    given = [material.tensile_strength for material in slope.soil.materials]
    return np.array([np.inf if value is None else value for value in given])


def _crack_height(slope: Slope, points: Floats) -> Floats:
    """(point,): above the foot of the crack. It is negative below it, and without one."""
    if (crack := slope.study.tension_crack) is None:
        return np.full(len(points), -np.inf)
    return points[:, 1] - slope.section.ground_level(points[:, 0]) + crack.depth


def element_tension(slope: Slope, mesh: Mesh) -> Floats:
    """(element,): T, or inf."""
    cracked = _crack_height(slope, mesh.centroids) > 0
    return np.where(cracked, 0.0, tensile_strengths(slope)[mesh.material])


def _levelness(slope: Slope, x: Floats, depth: float) -> Floats:
    """cos² of the steepest ground within half a `depth`. So a crack close behind a face drains."""
    levelness = np.ones(len(x))
    for start, end in pairwise(np.array(slope.section.ground_line.simplify(BUMP * depth).coords)):
        run, rise = end - start
        near = np.abs(x - (start[0] + end[0]) / 2) < (abs(run) + depth) / 2
        levelness[near] = np.minimum(levelness[near], max(run, 0) ** 2 / (run**2 + rise**2))
    return levelness


def splitting_pressure(sites: Sites, soils: SoilSamples) -> Floats:
    """(sample, state, point): w, if the points are within the crack's depth.

    Open water above a crack fills it. In a dry crack w cancels any suction. Cracks can be anywhere,
    so under sloping ground their water flows along it, and its head is less by cos² of the slope.
    """
    slope, points = sites.actions.slope, sites.points
    if (crack := slope.study.tension_crack) is None:
        return np.zeros((1, 1, len(points)))
    height, weight = _crack_height(slope, points), slope.study.system.water_unit_weight
    standing = sites.actions.open_water(points + np.outer(crack.depth - height, [0, 1]))
    flowing = (crack.water_depth - height) * _levelness(slope, points[:, 0], crack.depth)
    in_crack = standing + weight * np.maximum(
        np.where(standing > 0, crack.depth - height, flowing), 0
    )
    return np.maximum(in_crack - sites.water_pressure - sites.ru_pressure(soils), 0)


def in_crack(slope: Slope, mesh: Mesh) -> Floats:
    """(element,): 1 within the crack's depth, and else 0."""
    return (_crack_height(slope, mesh.centroids) > 0).astype(float)


def along_crack(slope: Slope, mesh: Mesh) -> Mesh:
    """The mesh with edges along the foot of any tension crack."""
    if (crack := slope.study.tension_crack) is None:
        return mesh
    section = slope.movable
    foot = shapely.LineString(section.ground - [0, crack.depth])
    parts = shapely.get_parts(foot.simplify(FOOT_TOLERANCE * crack.depth) & section.outline)
    lines = [np.array(part.coords) for part in parts if part.length]
    segments = [np.stack([line[:-1], line[1:]], axis=1) for line in lines]
    return split_along(mesh, np.concatenate(segments)) if segments else mesh
