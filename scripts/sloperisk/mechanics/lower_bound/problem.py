"""Soils, water and loads in the form that a linear stress field can carry.

In each triangle the unit weight and tan φ are constant, and cohesion and pore pressure are linear.
The yield condition is then convex in position, so it holds throughout the triangle if it holds at
the corners. Stresses are divided by `stress_scale`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.errors import SolveError
from sloperisk.geometry.mesh import Mesh, triangle_rule
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.lower_bound.bars import BarForces
from sloperisk.mechanics.lower_bound.envelopes import UNSEEN_RIDGE, Probes
from sloperisk.mechanics.lower_bound.statics import side_corners
from sloperisk.mechanics.sites import Sites, in_state
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.tension import element_tension, in_crack, splitting_pressure
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION, CutOffs, stress_scale
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

CLEARANCE = 1e-6  # of the size of the section
STEP_INSET = 1e-3  # of a side: open water steps where a boundary ends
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
    ground_traction: Floats  # (ground side, end, 2): of line loads
    body_force: Floats  # (element, 2), per unit of the study's length
    splitting: Floats  # (cut-off corner,): w, as in `tension`
    capacity: Floats  # (unknown of `BarForces`,)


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
        self._inside = Sites(self.actions, rule_points, np.repeat(mesh.material, len(self._rule)))
        self._cells = self._inside.cells.reshape(len(mesh), -1)
        self.bars = BarForces.of(self.actions, mesh, self.ground)
        tension = np.repeat(element_tension(slope, mesh), 3) / self.stress
        self.cut_offs = CutOffs(np.flatnonzero(tension < np.inf), tension[tension < np.inf])

    def _with_gain(self, cohesion: Floats, gain: Floats) -> Floats:
        """To `cohesion` (element, 3), add a plane that is nowhere above `gain` (probe,)."""
        room = cohesion + gain[: self._buried.size].reshape(-1, 3)
        return cohesion - self._probes.envelope(-gain, room, UNSEEN_RIDGE)

    @cached_property
    def _surcharge(self) -> Floats:
        """(load, ground side, end). It is read inside each side, since it jumps at the end of a load."""
        section, nodes = self.slope.movable, self.mesh.nodes[np.unique(self._ground_nodes)]
        load_ends = section.chainage(self.slope.load_ends)
        apart = np.abs(load_ends[:, None] - section.chainage(nodes)).min(axis=1)
        if np.any(apart > LOAD_END_TOLERANCE * section.size):
            raise SolveError(
                "The lower bound needs a node at each end of a load. "
                "Make its mesh with `adapt_lower`."
            )
        return self._along_sides(self.actions.each_surcharge, 0.25)

    def _along_sides(self, pressure: Callable[[Floats], Floats], inset: float) -> Floats:
        """(n, ground side, end), from the pressures (n, point) at that share of a side from its ends."""
        inside = np.array([[1 - inset, inset], [inset, 1 - inset]])
        each = pressure((inside @ self.mesh.nodes[self._ground_nodes]).reshape(-1, 2))
        return each.reshape(len(each), len(self.ground), 2) @ np.linalg.inv(inside)

    @cached_property
    def _line_traction(self) -> Floats:
        """(ground side, end, 2), scaled."""
        ends = self.mesh.nodes[self._ground_nodes]
        return self.actions.line_traction(ends.reshape(-1, 2)).reshape(ends.shape) / self.stress

    @cached_property
    def _sites(self) -> Sites:
        """The probes.

        The overburden jumps at a vertical face, so points beside one are moved clear of it, towards
        their own triangle.
        """
        section, points = self.slope.section, self._probes.points
        clearance, x = CLEARANCE * section.size, section.ground[:, 0]
        middle = self.mesh.centroids[self._probes.element, 0]
        for face in x[1:][np.abs(np.diff(x)) < clearance]:
            beside = np.abs(points[:, 0] - face) < clearance
            points[beside, 0] = face + np.copysign(clearance, middle[beside] - face)
        return Sites(self.actions, points, self._probes.material)

    @cached_property
    def _water_probes(self) -> Probes:
        return self._probes.along(self.water.creases)

    @cached_property
    def _water_pressures(self) -> tuple[Floats, Floats]:
        """Open water pressure (state, ground side, end), and pore pressure (state, water probe).

        On the ground the pores hold no more than the open water. Beside a shoreline, interpolating
        a seepage solution can put a little more there, which soil without cohesion could not bear
        at any F. That excess is taken off the triangles that touch the ground.
        """
        inset = STEP_INSET if len(self.water.stretches) else 0.0
        standing = self._along_sides(self.actions.open_water, inset)
        at_nodes = np.full((len(self.mesh.nodes), len(self.water)), np.inf)
        np.minimum.at(at_nodes, self._ground_nodes, standing.transpose(1, 2, 0))
        nodes = np.unique(self._ground_nodes)
        at_nodes[nodes[self.water.is_confined(self.mesh.nodes[nodes])]] = np.inf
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
            pores[:, near] -= np.maximum(excess, 0) * ~self.water.is_confined(above)
        most = at_nodes.T[:, self.mesh.triangles]
        corners = slice(self._buried.size)
        pores[:, corners] = np.minimum(pores[:, corners], most.reshape(len(self.water), -1))
        return standing, pores

    def _strength(self, soil: SoilSamples) -> tuple[Floats, Floats]:
        """Cohesion (element, 3), without what `Sites` adds to it, and tan φ (corner,).

        Frictional soil can slide in a skin thinner than a triangle, so where it touches the ground
        a triangle takes the least values in it, and no average.
        """
        cohesion = soil.cohesion[0, self._cells]
        friction = soil.tan_friction[0, self._cells]
        skin = friction.any(axis=1) & ~self._buried.all(axis=1)
        least = cohesion.min(axis=1, keepdims=True)
        plane = np.where(skin[:, None], least, fitted(cohesion, self._rule))
        tan_friction = np.where(skin, friction.min(axis=1), friction.mean(axis=1))
        return plane, np.repeat(tan_friction, 3)

    def _splitting(self, pressure: Floats) -> Floats:
        """(cut-off corner,), from w at the probes."""
        corners = pressure[: self._buried.size].reshape(-1, 3)
        plane = self._probes.envelope(pressure, corners, UNSEEN_RIDGE)
        return (plane * in_crack(self.slope, self.mesh)[:, None]).ravel()[self.cut_offs.points]

    def _loadings(self, soil: SoilSamples) -> Iterator[list[StaticLoading]]:
        """By state, for one soil."""
        curved = any(material.suction_curve for material in self.slope.soil.materials)
        margin, sites, stress = UNSEEN_RIDGE if curved else 1.0, self._sites, self.stress
        plane, tan_friction = self._strength(soil)
        added, ru_pressure = sites.added_cohesion(soil), sites.ru_pressure(soil)
        weights = soil.unit_weight[0, self._inside.cells] + self._inside.added_weight(soil)
        splitting, capacity = splitting_pressure(sites, soil), self.bars.places.of(soil)
        surcharge = np.tensordot(soil.pressure[0], self._surcharge, 1)
        for state, (standing, pores) in enumerate(zip(*self._water_pressures, strict=True)):
            cohesion = self._with_gain(plane, in_state(added, state)).ravel() / stress
            cohesion = np.maximum(cohesion, LEAST_COHESION)
            # The skin of soil without cohesion has no room for any more pore pressure.
            room = (cohesion + tan_friction * self.depth).reshape(-1, 3)
            room[self.cut_offs.points // 3] = self.depth.reshape(-1, 3)[self.cut_offs.points // 3]
            from_ru = self._probes.envelope(in_state(ru_pressure, state), room, UNSEEN_RIDGE)
            pore = (self._water_probes.envelope(pores, room, margin) + from_ru).ravel() / stress
            ground = (standing + surcharge) / stress, self._line_traction
            weight = in_state(weights, state).reshape(self._cells.shape).mean(axis=1) / stress
            limits = (
                self._splitting(in_state(splitting, state)) / stress,
                in_state(capacity, state) / (stress * self.bars.length),
            )
            yield [
                StaticLoading(
                    cohesion, tan_friction, pore, *ground, np.outer(weight, force), *limits
                )
                for force in self.actions.body_forces_of(soil)[0]
            ]

    def loadings(self, soils: SoilSamples) -> Iterator[tuple[tuple[int, int], list[StaticLoading]]]:
        """For each (sample, state), one loading for each acceleration."""
        for sample in range(len(soils)):
            for state, loadings in enumerate(self._loadings(soils[sample : sample + 1])):
                yield (sample, state), loadings
