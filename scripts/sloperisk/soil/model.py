"""The soil model: from a vector of standard normals to properties at any points, on any mesh."""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.columns import column_pieces
from sloperisk.geometry.section import Section
from sloperisk.soil.distributions import from_normals, per_normal
from sloperisk.soil.fields import Generator, Grid, field_generator, uniform_generator
from sloperisk.soil.kriging import Kriging
from sloperisk.soil.observations import readings_of
from sloperisk.soil.samples import SoilGradient, SoilSamples
from sloperisk.study.materials import PHYSICAL_RANGE
from sloperisk.study.model import Study
from sloperisk.study.scalars import scalars_of
from sloperisk.study.values import Distribution, mean_of

MOST_COLUMN_STEPS = 16  # points at which a random unit weight is read, in each region of a column
TABLES = {"friction_angle": "tan_friction"}  # where a table is not named as its property is


@dataclass(frozen=True)
class Variable:
    """One uncertain property of one material, or one other uncertain input."""

    material: int | None
    name: str  # in PHYSICAL_RANGE, or else of its table in `scalars_of`
    label: str
    distribution: Distribution
    normals: slice  # its part of a sample's vector
    columns: slice  # its part of its table
    highest: float  # draws are clipped to this, and to 0
    unit: str

    @property
    def table(self) -> str:
        return TABLES.get(self.name, self.name)

    def entries(self, values: Floats) -> Floats:
        """What drawn values become in its table."""
        clipped = np.clip(values, 0, self.highest)
        if self.name == "friction_angle":
            return np.tan(np.radians(clipped))
        return clipped / mean_of(self.distribution) if self.material is None else clipped

    def by_value(self, gradient: SoilGradient, values: Floats) -> Floats:
        """A gradient, as derivatives by the values that were drawn."""
        by_entry = gradient.tables[self.table][:, self.columns]
        if self.name == "friction_angle":
            by_entry = np.radians(by_entry) / np.cos(np.radians(values)) ** 2
        elif self.material is None:
            by_entry = by_entry / mean_of(self.distribution)
        return by_entry * ((values >= 0) & (values <= self.highest))


@dataclass(frozen=True)
class Columns:
    """The soil above some points, in pieces that each lie in one cell."""

    shape: tuple[int, int]  # points, cells
    point: Ints
    cell: Ints
    material: Ints
    bottom: Floats
    top: Floats

    def thicknesses(self, shares: Floats | float = 1.0) -> sparse.csr_array:
        """(point, cell), counting `shares` (piece,) of each piece."""
        entries = (self.top - self.bottom) * shares, (self.point, self.cell)
        return sparse.csr_array(entries, shape=self.shape)


class Soil:
    """The soil of a section, in cells that are numbered across all its materials.

    Each material has one cell, or a grid of cells if it has a random field. The variables of the
    materials come first, and then those of loads, the earthquake and bars.
    """

    def __init__(self, study: Study, section: Section) -> None:
        self.section = section
        self.materials = list(study.materials.values())
        self.generators = [
            self._generator(study, index, name) for index, name in enumerate(study.materials)
        ]
        self.offsets = np.cumsum([0] + [generator.grid.size for generator in self.generators])
        self._scalars = scalars_of(study)
        self.variables: list[Variable] = []
        self.dimension = 0
        for index, (label, material) in enumerate(study.materials.items()):
            cells = slice(*self.offsets[index : index + 2])
            for name, one in material.uncertain.items() if index in section.materials else ():
                limits = PHYSICAL_RANGE[name][1], study.system.of_property(name)
                self._add(index, name, f"{label}.{name}", one, cells, *limits)
        for name, scalars in self._scalars.items():
            for at, scalar in enumerate(scalars):
                if isinstance(scalar.value, Distribution):
                    limits = scalar.highest, scalar.unit
                    self._add(None, name, scalar.key, scalar.value, slice(at, at + 1), *limits)

    def _add(
        self,
        material: int | None,
        name: str,
        label: str,
        distribution: Distribution,
        columns: slice,
        highest: float,
        unit: str,
    ) -> None:
        terms = 1 if material is None else len(self.generators[material].terms)
        normals = slice(self.dimension, self.dimension + terms)
        self.variables.append(
            Variable(material, name, label, distribution, normals, columns, highest, unit)
        )
        self.dimension = normals.stop

    def kriging_of(self, variable: Variable) -> Kriging:
        """Of a variable of a material."""
        assert variable.material is not None
        return self.krigings[variable.material]

    @property
    def material_variables(self) -> list[Variable]:
        return [variable for variable in self.variables if variable.material is not None]

    def generator_of(self, variable: Variable) -> Generator:
        if variable.material is None:
            return uniform_generator(np.zeros(2), np.ones(2))
        return self.generators[variable.material]

    def _generator(self, study: Study, index: int, name: str) -> Generator:
        regions = [
            region
            for region, own in zip(self.section.regions, self.section.materials, strict=True)
            if own == index
        ]
        low, high = shapely.total_bounds(regions or self.section.regions).reshape(2, 2)
        if study.length:
            low, high = np.append(low, 0), np.append(high, study.length)
        field = self.materials[index].field
        if field is None or not regions or not self.materials[index].uncertain:
            return uniform_generator(low, high)
        return field_generator(field, low, high, f"materials.{name}.field")

    @property
    def cell_count(self) -> int:
        return int(self.offsets[-1])

    @property
    def has_ru(self) -> bool:
        return any(material.ru != 0 for material in self.materials)

    @property
    def has_ratio(self) -> bool:
        return any(material.strength_ratio for material in self.materials)

    @cached_property
    def saturates(self) -> Bools:
        """(material,): whether it has a saturated unit weight."""
        return np.array([bool(material.saturated_unit_weight) for material in self.materials])

    @cached_property
    def krigings(self) -> dict[int, Kriging]:
        """By material, for each that has an uncertain property. Most have no observations."""
        found = {}
        for index in dict.fromkeys(
            one.material for one in self.variables if one.material is not None
        ):
            material, grid = self.materials[index], self.generators[index].grid
            found[index] = Kriging(material, grid, readings_of(material, grid))
        return found

    def positions(self, material: int | None) -> list[int]:
        """Of a material's variables in `variables`."""
        return [at for at, one in enumerate(self.variables) if one.material == material]

    def cross_correlation(self, variable: Variable) -> float:
        """With the variable before it."""
        if variable.material is None or variable.name != "friction_angle":
            return 0.0
        return self.materials[variable.material].cross_correlation

    def fields(self, normals: Floats) -> list[Floats]:
        """Each variable's field of normals (sample, cell of its material), given the observations.

        `normals` is (sample, dimension).
        """
        found = []
        for position, variable in enumerate(self.variables):
            own = normals[:, variable.normals]
            if rho := self.cross_correlation(variable):
                of_cohesion = normals[:, self.variables[position - 1].normals]
                own = rho * of_cohesion + math.sqrt(1 - rho**2) * own
            generator = self.generator_of(variable)
            found.append(own if generator.grid.size == 1 else generator.field(own))
        return [
            field
            for material, kriging in self.krigings.items()
            for field in kriging.conditioned([found[at] for at in self.positions(material)])
        ] + [found[at] for at in self.positions(None)]

    def draw(self, normals: Floats) -> list[Floats]:
        """Each variable's unclipped values (sample, cell of its material)."""
        pairs = zip(self.variables, self.fields(normals), strict=True)
        return [from_normals(variable.distribution, field) for variable, field in pairs]

    def by_fields(self, normals: Floats, gradient: SoilGradient) -> list[Floats]:
        """A gradient at the soils of `normals`, as derivatives by what `fields` gives."""
        found: list[Floats] = []
        for variable, field in zip(self.variables, self.fields(normals), strict=True):
            by_value = variable.by_value(gradient, from_normals(variable.distribution, field))
            found.append(by_value * per_normal(variable.distribution, field))
        return found

    def by_variable(self, by_fields: list[Floats]) -> list[Floats]:
        """Then by each variable's own normals (sample, term), cross-correlated as they are."""
        return [
            self.generators[material].pull_back(by_field)
            for material, kriging in self.krigings.items()
            for by_field in kriging.pull_back([by_fields[at] for at in self.positions(material)])
        ] + [by_fields[at] for at in self.positions(None)]

    def by_normals(self, by_variable: list[Floats]) -> Floats:
        """And then by the independent normals (sample, dimension)."""
        found = np.hstack(by_variable)
        for position, variable in enumerate(self.variables):
            if rho := self.cross_correlation(variable):
                found[:, self.variables[position - 1].normals] += rho * by_variable[position]
                found[:, variable.normals] *= math.sqrt(1 - rho**2)
        return found

    def pull_back(self, normals: Floats, gradient: SoilGradient) -> Floats:
        """(sample, dimension): a gradient at the soils of `normals`, as derivatives by those."""
        return self.by_normals(self.by_variable(self.by_fields(normals, gradient)))

    def realise(self, normals: Floats) -> SoilSamples:
        """The soils that standard normals (sample, dimension) stand for."""
        return self.with_values(self.draw(normals), len(normals))

    def at_means(self) -> SoilSamples:
        """One sample, with every property at its mean, given the observations."""
        means = [mean[None] for one in self.krigings.values() for mean, _ in one.moments]
        others = (self.variables[at].distribution for at in self.positions(None))
        return self.with_values(means + [np.full((1, 1), mean_of(one)) for one in others], 1)

    def _stated(self) -> dict[str, Floats]:
        """Each table's row (column,), as the study states it."""
        rows: dict[str, Floats] = {
            name: np.ones(len(scalars)) for name, scalars in self._scalars.items()
        }
        quantities = [material.quantities for material in self.materials]
        for name in PHYSICAL_RANGE:
            means = np.array([mean_of(one[name]) for one in quantities], dtype=float)
            means = np.tan(np.radians(means)) if name == "friction_angle" else means
            rows[TABLES.get(name, name)] = np.repeat(means, np.diff(self.offsets))
        return rows

    def with_values(self, values: list[Floats], count: int) -> SoilSamples:
        """`count` soils in which the variables take `values`, clipped to their physical range.

        Each variable's values are (sample, 1) or (sample, cell of its material).
        """
        random = {variable.table for variable in self.variables}
        tables = {
            name: np.tile(row, (count, 1))
            if name in random
            else np.broadcast_to(row, (count, len(row)))
            for name, row in self._stated().items()
        }
        clipped = np.zeros(count, dtype=np.int8)
        for variable, value in zip(self.variables, values, strict=True):
            clipped |= np.any((value < 0) | (value > variable.highest), axis=1)
            tables[variable.table][:, variable.columns] = variable.entries(value)
        return SoilSamples(**tables, clipped=clipped)

    def sections(self, sample: SoilSamples, stations: Floats) -> tuple["Soil", SoilSamples]:
        """Cut one three-dimensional sample at each z in `stations`.

        Returns a soil that locates points (n, 2), and one sample for each cut.
        """
        flat, columns = copy.copy(self), []
        flat.generators = []
        for generator, offset in zip(self.generators, self.offsets, strict=False):
            grid = generator.grid
            flat_grid = Grid(grid.origin[:2], grid.spacing[:2], grid.shape[:2])
            flat.generators.append(replace(generator, grid=flat_grid))
            layer = np.minimum(stations // grid.spacing[2], grid.shape[2] - 1).astype(int)
            columns.append(offset + layer[:, None] + np.arange(0, grid.size, grid.shape[2]))
        flat.offsets = np.cumsum([0] + [generator.grid.size for generator in flat.generators])
        cells, repeated = np.hstack(columns), sample[[0] * len(stations)]
        names = [TABLES.get(name, name) for name in PHYSICAL_RANGE]
        return flat, replace(repeated, **{name: sample.tables[name][0][cells] for name in names})

    def cells(self, points: Floats, material: Ints) -> Ints:
        """(n,): the cell of each point in its `material`. Points are (n, 2), or (n, 3) in 3D."""
        cells = np.empty(len(points), dtype=int)
        for index, generator in enumerate(self.generators):
            own = material == index
            cells[own] = self.offsets[index] + generator.grid.cell(points[own])
        return cells

    def gain_depth(self, points: Floats, material: Ints) -> Floats:
        """How far each point lies below where its `cohesion_gradient` starts."""
        depth = np.zeros(len(points))
        for index, one in enumerate(self.materials):
            own = material == index
            depth[own] = one.gain_depth(points[own, 1])
        return depth

    def cohesion_gain(self, points: Floats, material: Ints) -> Floats:
        """What `cohesion_gradient` adds at each point, at its mean."""
        rates = np.array([mean_of(one.quantities["cohesion_gradient"]) for one in self.materials])
        return rates[material] * self.gain_depth(points, material)

    def columns(self, points: Floats) -> Columns:
        found = []
        for index, point, bottom, top in column_pieces(self.section, points):
            steps, material = 1, np.full(len(point), index)
            if self.materials[index].uncertain.keys() & {"unit_weight", "saturated_unit_weight"}:
                steps = min(self.generators[index].grid.shape[1], MOST_COLUMN_STEPS)
            for low, high in pairwise(np.linspace(bottom, top, steps + 1)):
                middle = points[point].astype(float)
                middle[:, 1] = (low + high) / 2
                found.append((point, self.cells(middle, material), material, low, high))
        parts = map(np.concatenate, zip(*found, strict=True))
        return Columns((len(points), self.cell_count), *parts)

    def overburden(self, points: Floats) -> sparse.csr_array:
        """(point, cell): the thickness of each cell above each point."""
        return self.columns(points).thicknesses()
