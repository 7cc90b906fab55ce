"""The discrete upper-bound problem that every solver shares.

Velocities are quadratic on six-node triangles, and the flow rule holds at the three corners of
each, which makes the result a strict upper bound (Makrodimopoulos and Martin 2007). In its dual
form, with s = 1/F, t = tan φ, an effective mean stress m (tension positive) and a deviator d = ((σx
− σy)/2, τxy) at each corner:

    minimise s   subject to   Σ w Bᵀσ = f,   |d| ≤ a (c − m t),   a = s / √(1 + t²s²)

Pore pressure is part of f. Lengths are divided by the height of the section and stresses by a
typical overburden.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh, triangle_rule
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.model import SoilSamples
from sloperisk.study.values import mean_of, pair

# In scaled stress. It keeps a soil with no strength at all from emptying the yield cone.
LEAST_COHESION = 1e-6
EDGE_PARTS = 8


def quadratic_shapes(coordinates: Floats) -> Floats:
    """The shape functions (point, 6) at area coordinates (point, 3).

    The corners come first, then the middles of sides 0, 1 and 2.
    """
    return np.hstack(
        [coordinates * (2 * coordinates - 1), 4 * coordinates * np.roll(coordinates, -1, axis=1)]
    )


def element_nodes(mesh: Mesh) -> Ints:
    """(element, 6): the mesh's nodes, then one more for each edge."""
    return np.hstack([mesh.triangles, len(mesh.nodes) + mesh.element_edges])


def node_positions(mesh: Mesh) -> Floats:
    return np.vstack([mesh.nodes, mesh.nodes[mesh.edges].mean(axis=1)])


def corner_gradients(mesh: Mesh) -> Floats:
    """(element, corner, shape, 2): the gradient of each quadratic shape at each corner."""
    by_coordinate = np.zeros((3, 6, 3))
    for corner, at in enumerate(np.eye(3)):
        for k in range(3):
            following = (k + 1) % 3
            by_coordinate[corner, k, k] = 4 * at[k] - 1
            by_coordinate[corner, 3 + k, [k, following]] = 4 * at[following], 4 * at[k]
    return np.einsum("csk,ekd->ecsd", by_coordinate, mesh.gradients)


def edge_rule() -> Floats:
    """Equally weighted positions from 0 to 1, exact for cubics on each of EDGE_PARTS parts."""
    return (
        (np.arange(EDGE_PARTS)[:, None] + 0.5 + np.array([-1, 1]) / np.sqrt(12)) / EDGE_PARTS
    ).ravel()


def stress_scale(slope: Slope) -> float:
    """The weight of a column as high as the section, or the greatest load if that is more."""
    _, bottom, _, top = slope.movable.bounds
    heaviest = max(
        mean_of(slope.soil.materials[index].unit_weight) for index in slope.movable.materials
    )
    pressures = [abs(end) for load in slope.study.loads for end in pair(load.pressure)]
    return max([(top - bottom) * heaviest, *pressures])


def scatter(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """A sparse matrix from arrays that broadcast together.

    Entries with a negative row or column are left out.
    """
    values, rows, columns = (array.ravel() for array in np.broadcast_arrays(values, rows, columns))
    kept = (rows >= 0) & (columns >= 0)
    return sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape=shape)


@dataclass(frozen=True)
class Instance:
    """One soil in one state, scaled."""

    cohesion: Floats  # (point,)
    tan_friction: Floats  # (point,)
    force: Floats  # (dof,)


@dataclass(frozen=True)
class Flow:
    """The plastic flow at collapse, to the scale of the velocities."""

    rate: Floats  # (point,): the plastic shear rate times the point's weight
    mean_stress: Floats  # (point,): m


@dataclass(frozen=True)
class Collapse:
    """A safety factor and its mechanism."""

    safety_factor: float  # NaN if unsolved
    velocity: Floats  # (dof,), to any scale
    flow: Flow | None = None  # where F is finite
    by_fallback: bool = False  # whether the solver needed another method


@dataclass(frozen=True)
class Instances:
    """Soils by loadings. A loading is one water state under one signed acceleration."""

    cohesion: Floats  # (sample, point)
    tan_friction: Floats  # (sample, point)
    soil_force: Floats  # (sample, acceleration, dof): weight, inertia and ru
    water_force: Floats  # (state, dof): pore pressure, standing water and loads

    @property
    def shape(self) -> tuple[int, int, int]:
        """Samples, accelerations, states."""
        return len(self.soil_force), self.soil_force.shape[1], len(self.water_force)

    def of_samples(self, samples: Ints) -> "Instances":
        soils = (self.cohesion[samples], self.tan_friction[samples], self.soil_force[samples])
        return Instances(*soils, self.water_force)

    def __getitem__(self, index: tuple[int, ...]) -> Instance:
        sample, acceleration, state = index
        force = self.soil_force[sample, acceleration] + self.water_force[state]
        return Instance(self.cohesion[sample], self.tan_friction[sample], force)


class UpperProblem:
    """The operators of one mesh.

    Point 3 e + k is corner k of element e. Free node n has dofs 2 n and 2 n + 1.
    """

    def __init__(self, slope: Slope, mesh: Mesh, water: Groundwater) -> None:
        self.slope, self.mesh, self.water = slope, mesh, water
        self.actions = Actions(slope, water)
        self.length = float(np.ptp(mesh.nodes[:, 1]))
        self.stress = stress_scale(slope)
        self.weights = np.repeat(mesh.areas / 3, 3) / self.length**2  # (point,)
        self.gradients = corner_gradients(mesh) * self.length
        element, side = mesh.boundary
        self.is_ground: Bools = slope.movable.on_ground(
            np.mean(mesh.side_ends(element, side), axis=0)
        )
        self._side_shapes = np.column_stack([side, (side + 1) % 3, side + 3])
        nodes = element_nodes(mesh)
        self.free = np.ones(nodes.max() + 1, dtype=bool)
        self.free[nodes[element[:, None], self._side_shapes][~self.is_ground]] = False
        # (element, 6); −1 where held
        self.nodes = np.where(self.free, np.cumsum(self.free) - 1, -1)[nodes]
        self.dofs = 2 * int(self.free.sum())
        # Fewer, longer elements need more points each to average a random field.
        self.rule = triangle_rule(int(np.clip(round(np.sqrt(6000 / len(mesh))), 2, 6)))
        self.points = mesh.points(self.rule).reshape(-1, 2)
        self.material = np.repeat(mesh.material, len(self.rule))
        self.ru_pressure = self.actions.ru_pressure(self.points, self.material)

    @cached_property
    def strain(self) -> sparse.csr_array:
        """(3 × point, dof): the rates εx + εy, εx − εy and γxy, each for all points in turn."""
        count = len(self.weights)
        point = np.arange(count).reshape(-1, 3, 1)
        x, y = (2 * self.nodes[:, None, :] + axis for axis in (0, 1))
        dx, dy = self.gradients[..., 0], self.gradients[..., 1]
        rows = [(dx, dy), (dx, -dy), (dy, dx)]
        shape = (count, self.dofs)
        matrix = sparse.vstack(
            [scatter(u, point, x, shape) + scatter(v, point, y, shape) for u, v in rows]
        ).tocsr()
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def average(self) -> sparse.csr_array:
        """(point, quadrature point): the element's mean, weighted by the corner's linear shape."""
        return sparse.kron(
            sparse.eye_array(len(self.mesh)), 3 * self.rule.T / len(self.rule), format="csr"
        )

    @cached_property
    def overburden(self) -> Floats:
        """(point,): a typical compressive stress at that depth, to scale a solver's first steps."""
        depth = np.abs(self.slope.movable.ground_level(self.points[:, 0]) - self.points[:, 1])
        return self.average @ depth / self.length

    @cached_property
    def cells(self) -> sparse.csr_array:
        """(quadrature point, cell): picks the soil."""
        soil, count = self.slope.soil, len(self.points)
        return scatter(
            np.ones(1),
            np.arange(count),
            soil.cells(self.points, self.material),
            (count, soil.cell_count),
        )

    @cached_property
    def soil_operators(self) -> tuple[sparse.csr_array, Floats, sparse.csr_array]:
        """What turns the soil of the cells into strengths and forces.

        These are a matrix from cells to points, the gain in cohesion at the points, and a matrix
        from the unit weights of cells to forces on free nodes.
        """
        integrals = quadratic_shapes(self.rule).T / len(self.rule) * self.mesh.areas[:, None, None]
        columns = np.arange(len(self.points)).reshape(len(self.mesh), 1, -1)
        body = scatter(
            integrals, self.nodes[:, :, None], columns, (self.dofs // 2, len(self.points))
        )
        gain = self.average @ self.slope.soil.cohesion_gain(self.points, self.material)
        return self.average @ self.cells, gain, body @ self.cells / (self.stress * self.length)

    def _pressure_force(self, pressure: Floats) -> Floats:
        """Pore pressures (quadrature point, n) → forces (n, dof) that work on the dilation."""
        at_points = self.weights[:, None] * (self.average @ pressure) / self.stress
        return (self.strain[: len(self.weights)].T @ at_points).T

    @cached_property
    def _ground(self) -> tuple[Ints, Floats, Floats]:
        """The edges on the ground, their inward normals × lengths, and the points along them."""
        edges = np.flatnonzero(self.is_ground)
        start, end = self.mesh.side_ends(*(part[edges] for part in self.mesh.boundary))
        points = (start[:, None] + edge_rule()[:, None] * (end - start)[:, None]).reshape(-1, 2)
        return edges, (end - start)[:, ::-1] * [-1, 1], points

    def ground_pressure(self) -> tuple[Ints, Floats, Floats]:
        """The edges on the ground, and what presses on them.

        Returns their places in `mesh.boundary`, their inward normals × lengths (edge, 2), and the
        pressures (state, edge, position of `edge_rule`).
        """
        edges, inward, points = self._ground
        pressure = self.actions.ground_pressure(points)
        return edges, inward, pressure.reshape(len(self.water), len(edges), -1)

    def _ground_force(self, pressure: Floats) -> Floats:
        """Pressures (n, point of `_ground`) → forces (n, dof)."""
        (edges, inward, _), along = self._ground, edge_rule()
        shapes = quadratic_shapes(np.column_stack([1 - along, along, 0 * along]))[:, [0, 1, 3]]
        by_edge = pressure.reshape(len(pressure), len(edges), len(along))
        nodal = (
            (by_edge @ shapes / len(along))[..., None]
            * inward[:, None, :]
            / (self.stress * self.length)
        )
        nodes = self.nodes[self.mesh.boundary[0][edges, None], self._side_shapes[edges]]
        dofs = (2 * nodes[..., None] + np.arange(2)).ravel()
        gather = scatter(np.ones(1), dofs, np.arange(len(dofs)), (self.dofs, len(dofs)))
        return (gather @ nodal.reshape(len(pressure), len(dofs)).T).T

    @cached_property
    def water_force(self) -> Floats:
        """(state, dof)."""
        force = self._pressure_force(self.actions.water_pressure(self.points, self.material).T)
        return force + self._ground_force(self.actions.ground_pressure(self._ground[2]))

    @cached_property
    def load_force(self) -> Floats:
        """(load, dof): the part of `water_force` that each load makes."""
        return self._ground_force(self.actions.each_surcharge(self._ground[2]))

    def instances(self, soils: SoilSamples) -> Instances:
        to_points, gain, to_weight = self.soil_operators
        cohesion = np.maximum(
            ((to_points @ soils.cohesion.T).T + gain) / self.stress, LEAST_COHESION
        )
        weight = (to_weight @ soils.unit_weight.T).T
        directions = self.actions.body_forces
        force = (weight[:, None, :, None] * directions[:, None, :]).reshape(
            len(soils), len(directions), self.dofs
        )
        if self.slope.soil.has_ru:
            force += self._pressure_force(self.ru_pressure.of(soils).T)[:, None]
        arrays = (cohesion, (to_points @ soils.tan_friction.T).T, force, self.water_force)
        return Instances(*(np.ascontiguousarray(array) for array in arrays))

    def nodal_velocity(self, velocity: Floats) -> Floats:
        """(..., dof) → (..., node, 2), over all nodes of `node_positions`."""
        nodal = np.zeros((*velocity.shape[:-1], len(self.free), 2), dtype=velocity.dtype)
        nodal[..., self.free, :] = velocity.reshape(*velocity.shape[:-1], -1, 2)
        return nodal
