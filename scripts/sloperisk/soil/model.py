"""The soil model: from a vector of standard normals to properties at any points, on any mesh."""

import copy
import math
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.section import Section
from sloperisk.soil.distributions import from_normals, per_normal
from sloperisk.soil.fields import Generator, Grid, field_generator, uniform_generator
from sloperisk.soil.kriging import Kriging
from sloperisk.soil.observations import readings_of
from sloperisk.study.materials import PHYSICAL_RANGE
from sloperisk.study.model import Study
from sloperisk.study.values import Distribution, mean_of

COLUMN_LEAN = 1e-7  # of the section's diagonal: how far aside the top of a column of soil lies
MOST_COLUMN_STEPS = 16  # points at which a random unit weight is read, in each region of a column


@dataclass(frozen=True)
class SoilSamples:
    """Properties as (sample, cell), possibly read-only views.

    `Soil.cells` says which cell a point is in.
    """

    cohesion: Floats  # without `Soil.cohesion_gain`
    tan_friction: Floats
    unit_weight: Floats
    ru: Floats
    clipped: Ints  # (sample,): 1 where a draw was moved into its physical range

    def __len__(self) -> int:
        return len(self.cohesion)

    def __getitem__(self, rows: slice | Ints | list[int]) -> "SoilSamples":
        return SoilSamples(*(getattr(self, field.name)[rows] for field in fields(self)))

    def joined(self, other: "SoilSamples") -> "SoilSamples":
        """These samples, followed by the other's."""
        names = [field.name for field in fields(self)]
        pairs = [(getattr(self, name), getattr(other, name)) for name in names]
        return SoilSamples(*map(np.concatenate, pairs))


@dataclass(frozen=True)
class SoilGradient:
    """The derivatives of something by the properties of `SoilSamples`, each (sample, cell)."""

    cohesion: Floats
    tan_friction: Floats
    unit_weight: Floats
    ru: Floats

    def by_value(self, name: str, cells: slice, values: Floats) -> Floats:
        """By the values that were drawn for one of the study's properties, before clipping."""
        low, high = PHYSICAL_RANGE[name]
        if name == "friction_angle":
            by_clipped = np.radians(self.tan_friction[:, cells]) / np.cos(np.radians(values)) ** 2
        else:
            by_clipped = getattr(self, name)[:, cells]
        return by_clipped * ((values >= low) & (values <= high))


@dataclass(frozen=True)
class Variable:
    """One uncertain property of one material."""

    material: int
    name: str
    label: str
    distribution: Distribution
    normals: slice  # its part of a sample's vector


class Soil:
    """The soil of a section, in cells that are numbered across all its materials.

    Each material has one cell, or a grid of cells if it has a random field.
    """

    def __init__(self, study: Study, section: Section) -> None:
        self.section = section
        self.materials = list(study.materials.values())
        self.generators = [
            self._generator(study, index, name) for index, name in enumerate(study.materials)
        ]
        self.offsets = np.cumsum([0] + [generator.grid.size for generator in self.generators])
        self.variables: list[Variable] = []
        self.dimension = 0
        for index, (label, material) in enumerate(study.materials.items()):
            if index not in section.materials:
                continue
            for name, distribution in material.uncertain.items():
                part = slice(self.dimension, self.dimension + len(self.generators[index].terms))
                self.variables.append(Variable(index, name, f"{label}.{name}", distribution, part))
                self.dimension = part.stop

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
        if field is None or not regions:
            return uniform_generator(low, high)
        return field_generator(field, low, high, f"materials.{name}.field")

    @property
    def cell_count(self) -> int:
        return int(self.offsets[-1])

    @property
    def has_ru(self) -> bool:
        return any(material.ru != 0 for material in self.materials)

    @cached_property
    def krigings(self) -> dict[int, Kriging]:
        """By material, for each that has an uncertain property. Most have no observations."""
        found = {}
        for index in dict.fromkeys(variable.material for variable in self.variables):
            material, grid = self.materials[index], self.generators[index].grid
            found[index] = Kriging(material, grid, readings_of(material, grid))
        return found

    def positions(self, material: int) -> list[int]:
        """Of a material's variables in `variables`."""
        return [at for at, one in enumerate(self.variables) if one.material == material]

    def _cross_correlation(self, variable: Variable) -> float:
        """With the variable before it."""
        is_friction = variable.name == "friction_angle"
        return self.materials[variable.material].cross_correlation if is_friction else 0.0

    def fields(self, normals: Floats) -> list[Floats]:
        """Each variable's field of normals (sample, cell of its material), given the observations.

        `normals` is (sample, dimension).
        """
        found = []
        for position, variable in enumerate(self.variables):
            own = normals[:, variable.normals]
            if rho := self._cross_correlation(variable):
                of_cohesion = normals[:, self.variables[position - 1].normals]
                own = rho * of_cohesion + math.sqrt(1 - rho**2) * own
            generator = self.generators[variable.material]
            found.append(own if generator.grid.size == 1 else generator.field(own))
        return [
            field
            for material, kriging in self.krigings.items()
            for field in kriging.conditioned([found[at] for at in self.positions(material)])
        ]

    def draw(self, normals: Floats) -> list[Floats]:
        """Each variable's unclipped values (sample, cell of its material)."""
        pairs = zip(self.variables, self.fields(normals), strict=True)
        return [from_normals(variable.distribution, field) for variable, field in pairs]

    def by_fields(self, normals: Floats, gradient: SoilGradient) -> list[Floats]:
        """A gradient at the soils of `normals`, as derivatives by what `fields` gives."""
        found: list[Floats] = []
        for variable, field in zip(self.variables, self.fields(normals), strict=True):
            cells = slice(*self.offsets[variable.material : variable.material + 2])
            values = from_normals(variable.distribution, field)
            by_value = gradient.by_value(variable.name, cells, values)
            found.append(by_value * per_normal(variable.distribution, field))
        return found

    def by_variable(self, by_fields: list[Floats]) -> list[Floats]:
        """Then by each variable's own normals (sample, term), cross-correlated as they are."""
        return [
            self.generators[material].pull_back(by_field)
            for material, kriging in self.krigings.items()
            for by_field in kriging.pull_back([by_fields[at] for at in self.positions(material)])
        ]

    def by_normals(self, by_variable: list[Floats]) -> Floats:
        """And then by the independent normals (sample, dimension)."""
        found = np.hstack(by_variable)
        for position, variable in enumerate(self.variables):
            if rho := self._cross_correlation(variable):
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
        return self.with_values(means, 1)

    def with_values(self, values: list[Floats], count: int) -> SoilSamples:
        """`count` soils in which the variables take `values`, clipped to their physical range.

        Each variable's values are (sample, 1) or (sample, cell of its material).
        """
        table = {}
        clipped = np.zeros(count, dtype=np.int8)
        for name, (low, high) in PHYSICAL_RANGE.items():
            means = [mean_of(getattr(material, name)) for material in self.materials]
            own = [
                (one, value)
                for one, value in zip(self.variables, values, strict=True)
                if one.name == name
            ]
            cell_means = np.repeat(np.array(means, dtype=float), np.diff(self.offsets))
            cells = np.tile(cell_means, (count if own else 1, 1))
            for variable, value in own:
                clipped |= np.any((value < low) | (value > high), axis=1)
                start, stop = self.offsets[variable.material : variable.material + 2]
                cells[:, start:stop] = np.clip(value, low, high)
            cells = np.tan(np.radians(cells)) if name == "friction_angle" else cells
            table[name] = np.broadcast_to(cells, (count, self.cell_count))
        return SoilSamples(
            table["cohesion"], table["friction_angle"], table["unit_weight"], table["ru"], clipped
        )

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
        tables = (sample.cohesion, sample.tan_friction, sample.unit_weight, sample.ru)
        cut = [table[0][np.hstack(columns)] for table in tables]
        clipped = np.repeat(sample.clipped, len(stations))
        return flat, SoilSamples(cut[0], cut[1], cut[2], cut[3], clipped)

    def cells(self, points: Floats, material: Ints) -> Ints:
        """(n,): the cell of each point in its `material`. Points are (n, 2), or (n, 3) in 3D."""
        cells = np.empty(len(points), dtype=int)
        for index, generator in enumerate(self.generators):
            own = material == index
            cells[own] = self.offsets[index] + generator.grid.cell(points[own])
        return cells

    def cohesion_gain(self, points: Floats, material: Ints) -> Floats:
        """What `cohesion_gradient` adds at each point."""
        gain = np.zeros(len(points))
        for index, one in enumerate(self.materials):
            own = material == index
            gain[own] = one.cohesion_gain(points[own, 1])
        return gain

    def overburden(self, points: Floats) -> sparse.csr_array:
        """(point, cell): the thickness of each cell above each point.

        Times unit weights, it is the vertical stress.
        """
        sky = self.section.bounds[3] + self.section.size
        top = np.column_stack([points[:, 0], np.full(len(points), sky)])
        # A hair off the vertical, so that a column never runs along the boundary of two regions and
        # counts twice.
        lean = np.array([COLUMN_LEAN * self.section.size, 0])
        columns = shapely.linestrings(np.stack([points[:, :2], top + lean], axis=1))
        matrix = sparse.csr_array((len(points), self.cell_count))
        for region, index in zip(self.section.regions, self.section.materials, strict=True):
            inside = shapely.intersection(columns, region)
            pieces, row = shapely.get_parts(inside, return_index=True)
            real = shapely.length(pieces) > 0
            row, (_, bottom, _, head) = row[real], shapely.bounds(pieces[real]).T
            steps = 1
            if "unit_weight" in self.materials[index].uncertain:
                steps = min(self.generators[index].grid.shape[1], MOST_COLUMN_STEPS)
            for step in range(steps):
                middle = points[row].copy()
                middle[:, 1] = bottom + (head - bottom) * (step + 0.5) / steps
                cells = self.cells(middle, np.full(len(row), index))
                thickness = (head - bottom) / steps
                matrix += sparse.csr_array((thickness, (row, cells)), shape=matrix.shape)
        return matrix
