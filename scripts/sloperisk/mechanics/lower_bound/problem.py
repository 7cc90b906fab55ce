"""Soils, water and loads in the form that a linear stress field can carry.

In each triangle the unit weight and tan φ are constant, and cohesion and pore pressure are linear.
The yield condition is then convex in position, so it holds throughout the triangle if it holds at
the corners. Stresses are divided by `stress_scale`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.errors import SolveError
from sloperisk.geometry.mesh import Mesh, triangle_rule
from sloperisk.mechanics.actions import Actions, RuPressure
from sloperisk.mechanics.lower_bound.envelopes import UNSEEN_RIDGE, Probes
from sloperisk.mechanics.lower_bound.statics import side_corners
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION, stress_scale
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.model import SoilSamples

CLEARANCE = 1e-6  # of the size of the section
RULE_DIVISIONS = 4  # of each side, for the points at which the soil is sampled
# Of the size of the section. Meshing merges points that are half as far apart.
LOAD_END_TOLERANCE = 2e-4


@dataclass(frozen=True)
class StaticLoading:
    """One soil in one state under one acceleration, scaled."""

    cohesion: Floats  # (corner,)
    tan_friction: Floats  # (corner,)
    pore_pressure: Floats  # (corner,)
    ground_pressure: Floats  # (ground side, end)
    body_force: Floats  # (element, 2), per unit of the study's length


def fitted(values: Floats, rule: Floats) -> Floats:
    """(element, 3): corner values of the least-squares plane through `values`.

    `values` is (element, rule point). The plane's tilt is reduced until it stays in their range.
    """
    mean = values.mean(axis=1, keepdims=True)
    tilt = (values - mean) @ np.linalg.pinv(rule).T
    highest, lowest = values.max(axis=1, keepdims=True), values.min(axis=1, keepdims=True)
    room = np.where(tilt > 0, highest, lowest) - mean
    allowed = np.divide(room, tilt, out=np.ones_like(tilt), where=tilt != 0).min(1)
    return mean + tilt * np.clip(allowed, 0, 1)[:, None]


class LowerProblem:
    """What one mesh reads from the slope and the water."""

    def __init__(self, slope: Slope, mesh: Mesh, water: Groundwater) -> None:
        self.slope, self.mesh, self.water = slope, mesh, water
        self.actions = Actions(slope, water)
        self.stress = stress_scale(slope)
        element, side = mesh.boundary
        middles = np.mean(mesh.side_ends(element, side), axis=0)
        self.ground = (3 * element + side)[slope.movable.on_ground(middles)]
        self._ground_nodes = mesh.triangles.ravel()[side_corners(self.ground)]  # (ground side, end)
        self._buried = ~np.isin(mesh.triangles, self._ground_nodes)  # (element, 3)
        distance = shapely.distance(slope.movable.ground_line, shapely.points(mesh.nodes))
        # (corner,), scaled
        self.depth = (distance[mesh.triangles] * self._buried).ravel() / np.ptp(mesh.nodes[:, 1])
        self._probes = Probes.even(mesh)
        self._rule = triangle_rule(RULE_DIVISIONS)
        rule_points = mesh.points(self._rule).reshape(-1, 2)
        cells = slope.soil.cells(rule_points, np.repeat(mesh.material, len(self._rule)))
        self._cells = cells.reshape(len(mesh), -1)

    @cached_property
    def _cohesion_gain(self) -> Floats:
        """(element, 3): a plane that is nowhere above the gain, and nowhere negative."""
        probes = self._probes
        gain = self.slope.soil.cohesion_gain(probes.points, probes.material)
        plane = -probes.envelope(-gain, np.ones(self._buried.shape), UNSEEN_RIDGE)
        least = gain[: plane.size].reshape(plane.shape).min(axis=1, keepdims=True)
        return np.where(plane.min(axis=1, keepdims=True) < 0, least, plane)

    @cached_property
    def _surcharge(self) -> Floats:
        """(ground side, end). It is read inside each side, since it jumps at the end of a load."""
        section, nodes = self.slope.movable, self.mesh.nodes[np.unique(self._ground_nodes)]
        load_ends = section.chainage(self.slope.load_ends)
        apart = np.abs(load_ends[:, None] - section.chainage(nodes)).min(axis=1)
        if np.any(apart > LOAD_END_TOLERANCE * section.size):
            raise SolveError(
                "The lower bound needs a node at each end of a load. "
                "Make its mesh with `adapt_lower`."
            )
        inside = np.array([[0.75, 0.25], [0.25, 0.75]])
        points = (inside @ self.mesh.nodes[self._ground_nodes]).reshape(-1, 2)
        return self.actions.surcharge(points).reshape(-1, 2) @ np.linalg.inv(inside)

    @cached_property
    def _ru_pressure(self) -> RuPressure:
        """The pore pressure from ru at the probes.

        The overburden jumps at a vertical face, so points beside one are moved clear of it, towards
        their own triangle.
        """
        section, points = self.slope.section, self._probes.points
        clearance, x = CLEARANCE * section.size, section.ground[:, 0]
        middle = self.mesh.centroids[self._probes.element, 0]
        for face in x[1:][np.abs(np.diff(x)) < clearance]:
            beside = np.abs(points[:, 0] - face) < clearance
            points[beside, 0] = face + np.copysign(clearance, middle[beside] - face)
        return self.actions.ru_pressure(points, self._probes.material)

    @cached_property
    def _water_probes(self) -> Probes:
        return self._probes.along(self.water.creases)

    @cached_property
    def _water_pressures(self) -> tuple[Floats, Floats]:
        """Open water pressure (state, node), and pore pressure (state, water probe).

        On the ground the pores hold no more than the open water. Beside a shoreline, interpolating
        a seepage solution can put a little more there, which soil without cohesion could not bear
        at any F. That excess is taken off the triangles that touch the ground.
        """
        standing = np.zeros((len(self.water), len(self.mesh.nodes)))
        nodes = np.unique(self._ground_nodes)
        standing[:, nodes] = self.actions.open_water(self.mesh.nodes[nodes])
        probes, ground = self._water_probes, self.slope.movable.ground_line
        points, material = probes.points, probes.material
        pores = self.actions.water_pressure(points, material)
        if self.water.mesh is not None:
            near = ~self._buried[probes.element].all(axis=1)
            along = self.slope.movable.chainage(points[near])
            above = shapely.get_coordinates(shapely.line_interpolate_point(ground, along))
            excess = self.actions.water_pressure(above, material[near]) - self.actions.open_water(
                above
            )
            pores[:, near] -= np.maximum(excess, 0)
        most = np.where(self._buried, np.inf, standing[:, self.mesh.triangles])
        corners = slice(self._buried.size)
        pores[:, corners] = np.minimum(pores[:, corners], most.reshape(len(self.water), -1))
        return standing, pores

    def _strength(self, soils: SoilSamples, sample: int) -> tuple[Floats, Floats]:
        """Cohesion and tan φ, each (corner,).

        Frictional soil can slide in a skin thinner than a triangle, so where it touches the ground
        a triangle takes the least values in it, and no average.
        """
        cohesion = soils.cohesion[sample, self._cells]
        friction = soils.tan_friction[sample, self._cells]
        skin = friction.any(axis=1) & ~self._buried.all(axis=1)
        least = cohesion.min(axis=1, keepdims=True)
        plane = np.where(skin[:, None], least, fitted(cohesion, self._rule))
        tan_friction = np.where(skin, friction.min(axis=1), friction.mean(axis=1))
        scaled = (plane + self._cohesion_gain).ravel() / self.stress
        return np.maximum(scaled, LEAST_COHESION), np.repeat(tan_friction, 3)

    def loadings(self, soils: SoilSamples) -> Iterator[tuple[tuple[int, int], list[StaticLoading]]]:
        """For each (sample, state), one loading for each acceleration."""
        curved = any(material.retention for material in self.slope.soil.materials)
        margin = UNSEEN_RIDGE if curved else 1.0
        for sample in range(len(soils)):
            cohesion, tan_friction = self._strength(soils, sample)
            weight = soils.unit_weight[sample, self._cells].mean(axis=1) / self.stress
            forces = [np.outer(weight, force) for force in self.actions.body_forces]
            # The skin of soil without cohesion has no room for any more pore pressure.
            room = (cohesion + tan_friction * self.depth).reshape(-1, 3)
            ru_pressure = self._ru_pressure.of(soils[sample : sample + 1])[0]
            from_ru = self._probes.envelope(ru_pressure, room, UNSEEN_RIDGE)
            for state, (standing, pores) in enumerate(zip(*self._water_pressures, strict=True)):
                from_water = self._water_probes.envelope(pores, room, margin)
                pore = (from_water + from_ru).ravel() / self.stress
                ground = (standing[self._ground_nodes] + self._surcharge) / self.stress
                loadings = [
                    StaticLoading(cohesion, tan_friction, pore, ground, force) for force in forces
                ]
                yield (sample, state), loadings
