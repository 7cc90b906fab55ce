"""Linear triangles with velocity jumps on every edge (Sloan and Kleeman 1995).

This is the element of Li 2021 and Peng 2023.

Corner k of element e has dofs 6 e + 2 k and the next. The points are the elements, then the two
ends of each jump. A jump is a thin band just inside one of its two elements, and takes that
element's cohesion, friction and pore pressure together. Either choice gives an upper bound; mixing
the two would not. The weaker element is chosen.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.seam import Outcome, StabilityModel
from sloperisk.mechanics.sites import Sites
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.facets import DEFAULT_FACETS
from sloperisk.mechanics.upper_bound.glop.chains import ChainSolver, chain_order
from sloperisk.mechanics.upper_bound.glop.kinematics import Kinematics
from sloperisk.mechanics.upper_bound.instances import Instance
from sloperisk.mechanics.upper_bound.problem import LEAST_COHESION, UpperProblem, edge_rule
from sloperisk.mechanics.upper_bound.shapes import scatter
from sloperisk.mechanics.upper_bound.sliding import sliding_mass
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

# Pressures on a side are read this part of the way to the centroid, in the element's own material.
INSET = 1e-6


def _following(sides: Ints) -> Ints:
    """The corner at which each side ends. Side 3 e + k starts at corner 3 e + k."""
    return sides - sides % 3 + (sides + 1) % 3


def _end_shapes() -> Floats:
    """(point of `edge_rule`, end): weights for the mean of a value times each end's shape."""
    along = edge_rule()
    return np.column_stack([1 - along, along]) / len(along)


def _jump_sides(problem: UpperProblem) -> tuple[Ints, Ints]:
    """The two sides of each jump: inner edges, then rigid sides with −1 for the other."""
    mesh = problem.mesh
    edges = mesh.element_edges.ravel()
    order = np.argsort(edges, kind="stable")
    paired = np.flatnonzero(np.diff(edges[order]) == 0)
    rigid = (3 * mesh.boundary[0] + mesh.boundary[1])[~problem.is_ground]
    return np.append(order[paired], rigid), np.append(order[paired + 1], np.full(len(rigid), -1))


class SloanKleeman(StabilityModel):
    """`Outcome.mechanism` is the velocity (element, corner, 2), scaled to at most 1."""

    def __init__(self, slope: Slope, mesh: Mesh, water: Groundwater) -> None:
        # Only its scales, quadrature and ground pressures are used.
        self.problem = UpperProblem(slope, mesh, water)
        self.mesh, self.soil, self.dofs = mesh, slope.soil, 6 * len(mesh)
        self.own, self.other = _jump_sides(self.problem)
        self.kinematics = self._kinematics(slope.study.stability.facets or DEFAULT_FACETS)
        self.chains = ChainSolver(self.kinematics)

    def _kinematics(self, facets: int) -> Kinematics:
        mesh, length, count = self.mesh, self.problem.length, len(self.mesh)
        dx, dy = np.moveaxis(mesh.gradients * length, -1, 0)
        start, end = mesh.side_ends(*np.divmod(self.own, 3))
        lengths = np.linalg.norm(end - start, axis=1)
        tx, ty = np.repeat((end - start) / lengths[:, None], 2, axis=0).T[..., None]
        near = np.column_stack([self.own, _following(self.own)])
        opposite = np.column_stack([_following(self.other), self.other])
        far = np.where(self.other[:, None] < 0, -1, opposite)
        ends, sign = np.column_stack([far.ravel(), near.ravel()]), np.array([1, -1])

        def rows(corners: Ints, of_x: Floats, of_y: Floats) -> sparse.csr_array:
            row, shape = np.arange(len(corners))[:, None], (len(corners), self.dofs)
            in_x = scatter(of_x, row, 2 * corners, shape)
            return in_x + scatter(of_y, row, 2 * corners + 1, shape)

        corners = np.arange(3 * count).reshape(-1, 3)
        inside = [rows(corners, *rates) for rates in ((dx, dy), (dx, -dy), (dy, dx))]
        opening, slip = rows(ends, sign * ty, -sign * tx), rows(ends, sign * tx, sign * ty)
        across = [opening, slip, sparse.csr_array(slip.shape)]
        strain = sparse.vstack(
            [part for pair in zip(inside, across, strict=True) for part in pair], format="csr"
        )
        weights = np.append(mesh.areas / length**2, np.repeat(lengths / 2 / length, 2))
        at_corners = self.problem.overburden
        overburden = np.append(at_corners[corners].mean(axis=1), at_corners[near])
        return Kinematics(strain, weights, overburden, np.arange(len(weights)) >= count, facets)

    @cached_property
    def _side_points(self) -> tuple[Floats, Ints]:
        """The points (side × `edge_rule`, 2) on every element's sides, and their materials."""
        along = edge_rule()
        first_side = np.column_stack([1 - along, along, 0 * along]) * (1 - INSET) + INSET / 3
        rule = np.vstack([np.roll(first_side, side, axis=1) for side in range(3)])
        return self.mesh.points(rule).reshape(-1, 2), np.repeat(self.mesh.material, len(rule))

    def _element_means(self, values: Floats) -> Floats:
        """(..., quadrature point) → (..., element)."""
        return values.reshape(*values.shape[:-1], len(self.mesh), -1).mean(axis=-1)

    def _pressures(self, inside: Floats, on_sides: Floats) -> Floats:
        """(n, element + side × end): the scaled pressures that work on the dilation.

        `inside` is (n, quadrature point), and `on_sides` is (n, point of `_side_points`).
        """
        at_ends = on_sides.reshape(len(on_sides), 3 * len(self.mesh), -1) @ (2 * _end_shapes())
        both = np.hstack([self._element_means(inside), at_ends.reshape(len(on_sides), -1)])
        return both / self.problem.stress

    @cached_property
    def _water_pressure(self) -> Floats:
        """(state, element + side × end)."""
        actions, problem = self.problem.actions, self.problem
        inside = actions.water_pressure(problem.points, problem.material)
        return self._pressures(inside, actions.water_pressure(*self._side_points))

    @cached_property
    def _ru_on_sides(self) -> Sites:
        return Sites(self.problem.actions, *self._side_points)

    def _ru_pressure(self, soil: SoilSamples) -> Floats:
        """(1, element + side × end), for one sample."""
        return self._pressures(
            *(one.ru_pressure(soil)[0] for one in (self.problem.sites, self._ru_on_sides))
        )

    @cached_property
    def _ground_force(self) -> Floats:
        """(state, dof): standing water and loads."""
        edges, inward, pressure = self.problem.ground_pressure()
        sides = (3 * self.mesh.boundary[0] + self.mesh.boundary[1])[edges]
        force = np.zeros((len(pressure), 3 * len(self.mesh), 2))
        for corners, shape in zip((sides, _following(sides)), _end_shapes().T, strict=True):
            force[:, corners] += (pressure @ shape)[..., None] * inward
        return force.reshape(len(pressure), -1) / (self.problem.stress * self.problem.length)

    def _weight(self, soil: SoilSamples) -> Floats:
        """(corner,): the scaled weight that each corner carries."""
        problem = self.problem
        unit_weight = problem.average @ (problem.cells @ soil.unit_weight[0])
        return unit_weight * problem.weights * problem.length / problem.stress

    def _sources(self, cohesion: Floats, tan_friction: Floats) -> tuple[Ints, Ints]:
        """For each point: the element whose strength it takes, and its place in `_pressures`."""
        count = len(self.mesh)
        overburden = self.kinematics.overburden[count:].reshape(-1, 2).mean(axis=1)
        own, other = (
            cohesion[side // 3] + tan_friction[side // 3] * overburden
            for side in (self.own, self.other)
        )
        swapped = ((self.other >= 0) & (other < own))[:, None]
        own_ends, other_ends = 2 * self.own[:, None] + [0, 1], 2 * self.other[:, None] + [1, 0]
        ends = np.where(swapped, other_ends, own_ends).ravel()
        return np.append(np.arange(count), ends // 6), np.append(np.arange(count), count + ends)

    def _chains(self, soil: SoilSamples) -> Iterator[list[Instance]]:
        """For each acceleration, one sample in every state."""
        problem, kinematics = self.problem, self.kinematics
        gain = self.soil.cohesion_gain(problem.points, problem.material)
        cohesion = problem.cells @ soil.cohesion[0] + gain
        cohesion = np.maximum(self._element_means(cohesion) / problem.stress, LEAST_COHESION)
        tan_friction = self._element_means(problem.cells @ soil.tan_friction[0])
        elements, places = self._sources(cohesion, tan_friction)
        pressure = (self._water_pressure + self._ru_pressure(soil))[:, places]
        dilation = kinematics.strain[: len(places)]
        water_force = self._ground_force + (kinematics.weights * pressure) @ dilation
        for body_force in problem.actions.body_forces:
            forces = water_force + np.outer(self._weight(soil), body_force).ravel()
            yield [Instance(cohesion[elements], tan_friction[elements], force) for force in forces]

    def solve(self, soils: SoilSamples) -> Outcome:
        """Every sample in every state, under the acceleration that governs."""
        shape = (len(soils), len(self.problem.water))
        factors = np.full(shape, np.inf)
        velocity = np.zeros((*shape, len(self.mesh), 3, 2), dtype=np.float32)
        states = chain_order(np.hstack([self._water_pressure, self._ground_force]))
        for sample in range(len(soils)):
            for chain in self._chains(soils[[sample]]):
                collapses = self.chains.solve_chain(chain[state] for state in states)
                for state, collapse in zip(states, collapses, strict=True):
                    lowest = factors[sample, state]
                    if collapse.safety_factor < lowest:
                        fastest = np.abs(collapse.velocity).max()
                        velocity[sample, state] = collapse.velocity.reshape(-1, 3, 2) / fastest
                    factors[sample, state] = np.minimum(lowest, collapse.safety_factor)  # NaN wins
        speed = np.linalg.norm(velocity + np.roll(velocity, 1, axis=-2), axis=-1).mean(axis=-1) / 2
        return Outcome(factors, sliding_mass(speed, self.mesh.areas), velocity)
