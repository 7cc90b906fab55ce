"""The gradient of a method of slices, by finite differences on the critical surface.

F is least on that surface, so moving it changes F only to second order, and it can stay fixed.
A surface touches few of a random field's cells. They are found by halving: a run of cells that
leaves F as it was is passed over whole.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel, kernel_part
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.capacities import Capacities
from sloperisk.mechanics.seam import Gradient
from sloperisk.mechanics.slices.given import Surface
from sloperisk.mechanics.slices.inputs import InputMaker, Inputs, take_sample
from sloperisk.mechanics.slices.layout import Layout
from sloperisk.mechanics.slices.problem import PROPERTIES, Records, SliceProblem
from sloperisk.mechanics.slices.sides import load_slices
from sloperisk.mechanics.slices.trials import on_one_surface, on_slices
from sloperisk.mechanics.slope import Slope
from sloperisk.soil.samples import SoilGradient, SoilSamples
from sloperisk.study.materials import OBSERVED, PHYSICAL_RANGE

STEP = 1e-4  # of a property's usual size
UNMOVED = 1e-12  # of F: a smaller change is rounding
COHESION, TAN_FRICTION, UNIT_WEIGHT, RU, SATURATED, RATIO, GRADIENT = range(len(PROPERTIES))
BASE_POINTS = 4  # on a slice's base, among which its share of the strength is divided
MOST_HALVINGS = 64

Shape = tuple[Floats, float, int]  # a surface's points, the y of its centre, and its floor


@kernel_part
def _nudge(
    cells: Records, soil: Records, columns: Floats, name: int, first: int, stop: int, step: float
) -> None:
    """Set a run of `cells` to `soil`, with one property raised by `step`.

    `columns` is (cell, 3): its height, the y of its centre, and the first cell of the next column.
    """
    weight = moment = 0.0
    for cell in range(first, int(columns[stop - 1, 2]) if name == UNIT_WEIGHT else stop):
        own, given, rise = cells[cell], soil[cell], step if cell < stop else 0.0
        if name == COHESION:
            own.cohesion = given.cohesion + rise
        elif name == TAN_FRICTION:
            own.tan_friction = given.tan_friction + rise
        elif name == RU:
            own.ru = given.ru + rise
        elif name == SATURATED:
            own.saturated_unit_weight = given.saturated_unit_weight + rise
        elif name == RATIO:
            own.strength_ratio = given.strength_ratio + rise
        elif name == GRADIENT:
            own.cohesion_gradient = given.cohesion_gradient + rise
        else:
            own.unit_weight = given.unit_weight + rise
            own.weight_below = given.weight_below + weight
            own.moment_below = given.moment_below + moment
            weight += rise * columns[cell, 0]
            moment += rise * columns[cell, 0] * columns[cell, 1]
            if cell + 1 == columns[cell, 2]:
                weight = moment = 0.0


@kernel
def _differences(
    problem: SliceProblem,
    points: Floats,
    centre_y: float,
    floor: int,
    soil: Records,
    columns: Floats,
    runs: Ints,
    steps: Floats,
) -> tuple[Floats, Floats]:
    """∂lnF by (property, cell), and for each slice: x, width, and ∂lnF/∂ln strength.

    `runs` is (run, 3): a property, and the first and the stop of the cells in which it is wanted.
    The problem has taken the sample whose cells are `soil`.
    """
    slices = problem.slices[: load_slices(problem, points, floor)]
    factor = on_slices(problem, slices, centre_y, floor)
    by_cell, by_slice = np.zeros((len(steps), len(soil))), np.zeros((len(slices), 3))
    for k in range(len(slices)):
        part = slices[k]
        by_slice[k, 0], by_slice[k, 1] = part.x, part.width
        cohesion, tan_friction = part.cohesion, part.tan_friction
        part.cohesion, part.tan_friction = cohesion * (1 + STEP), tan_friction * (1 + STEP)
        by_slice[k, 2] = (on_slices(problem, slices, centre_y, floor) / factor - 1) / STEP
        part.cohesion, part.tan_friction = cohesion, tan_friction
    waiting = np.empty((MOST_HALVINGS, 2), dtype=np.int64)
    for run in range(len(runs)):
        name, count = runs[run, 0], 1
        waiting[0, 0], waiting[0, 1] = runs[run, 1], runs[run, 2]
        while count:
            count -= 1
            first, stop = waiting[count, 0], waiting[count, 1]
            _nudge(problem.soil, soil, columns, name, first, stop, steps[name])
            slices = problem.slices[: load_slices(problem, points, floor)]
            change = on_slices(problem, slices, centre_y, floor) / factor - 1
            _nudge(problem.soil, soil, columns, name, first, stop, 0.0)
            if stop - first == 1:
                by_cell[name, first] = change / steps[name]
            elif abs(change) > UNMOVED:
                middle = (first + stop) // 2
                waiting[count, 1] = middle
                waiting[count + 1, 0], waiting[count + 1, 1] = middle, stop
                count += 2
    return by_cell, by_slice


@dataclass(frozen=True)
class SliceGradients:
    """In a material with a random field, only the uncertain properties are differentiated."""

    slope: Slope
    mesh: Mesh
    inputs: InputMaker
    layouts: dict[int, Layout]  # by the direction of sliding

    @cached_property
    def _columns(self) -> Floats:
        soil, rows = self.slope.soil, []
        for start, generator in zip(soil.offsets, soil.generators, strict=False):
            grid = generator.grid
            column, row = np.divmod(np.arange(grid.size), grid.shape[1])
            y = grid.origin[1] - self.slope.movable.bounds[1] + (row + 0.5) * grid.spacing[1]
            stop = start + (column + 1) * grid.shape[1]
            rows.append(np.column_stack([np.full(grid.size, grid.spacing[1]), y, stop]))
        return np.vstack(rows)

    @cached_property
    def _runs(self) -> Ints:
        soil = self.slope.soil
        return np.array(
            [
                (position, start, stop)
                for material, start, stop in zip(
                    soil.materials, soil.offsets, soil.offsets[1:], strict=False
                )
                for position, name in enumerate(PHYSICAL_RANGE)
                if name in material.uncertain
                or (stop - start == 1 and (name in OBSERVED or material.quantities[name]))
            ]
        )

    def _by_element(self, layout: Layout, points: Floats, by_slice: Floats) -> Floats:
        along = (np.arange(BASE_POINTS) + 0.5) / BASE_POINTS - 0.5
        x = (by_slice[:, :1] + by_slice[:, 1:2] * along).ravel()
        places = layout.frame.world(np.column_stack([x, np.interp(x, *points.T)]))
        shares = np.repeat(by_slice[:, 2], BASE_POINTS)
        return np.bincount(self.mesh.locate(places)[0], shares, len(self.mesh)) / shares.sum()

    def _by_inputs(self, problem: SliceProblem, shape: Shape, inputs: Inputs) -> list[Floats]:
        """∂lnF by the multiple of each load, by kh, and by each bar's capacity."""
        ends = np.cumsum([inputs.pressure.shape[1], 1, len(problem.bars)])
        steps = STEP * np.eye(ends[-1] + 1, ends[-1])
        loads, kh, bars = np.split(steps, ends[:2], axis=1)
        size = inputs.capacity[0].max(axis=1, initial=0)
        size[size == 0] = 1
        capacity = inputs.capacity + (bars * size)[..., None]
        cells = np.repeat(inputs.cells, len(steps), axis=0)
        changed = Inputs(cells, inputs.pressure + loads, inputs.kh + kh[:, 0], capacity)
        factors = on_one_surface(problem, *shape, changed, False)
        by_load, by_kh, by_bar = np.split(np.log(factors[:-1] / factors[-1]) / STEP, ends[:2])
        return [by_load, by_kh, by_bar / size]

    def _entry(
        self, soil: SoilSamples, state: int, surface: Surface, into: SoilGradient
    ) -> tuple[float, Floats]:
        """Fill in the gradient by the sample. Returns that by kh, and by each element's strength."""
        layout, inputs = self.layouts[surface.direction], self.inputs.of(soil)[state]
        problem, points = layout.problems[state], layout.frame.local(surface.points)
        shape = (points, surface.centre_y - layout.frame.origin[1], surface.floor)
        weight = float(soil.unit_weight.mean())
        sizes = [weight * layout.frame.relief / 10, 1.0, weight, 1.0, weight, 1.0, weight]
        take_sample(problem, inputs, 0)
        by_cell, by_slice = _differences(
            problem, *shape, inputs.cells[0], self._columns, self._runs, STEP * np.array(sizes)
        )
        for name, row in zip(PROPERTIES, by_cell, strict=True):
            into.tables[name][:] = row
        into.pressure[:], by_kh, by_bar = self._by_inputs(problem, shape, inputs)
        into.kh[:] = by_kh * self.inputs.actions.body_force(1)[0]
        held = np.flatnonzero(np.isfinite(problem.crossings))
        crossings = Capacities(self.inputs.actions, held, problem.crossings[held])
        crossings.pull_back(soil, state, by_bar[held], into)
        return by_kh[0], self._by_element(layout, points, by_slice)

    def of(self, soils: SoilSamples, states: Ints, surfaces: list[Surface | None]) -> Gradient:
        """Each entry has its own soil, state and critical surface: None if F has no gradient."""
        found, kh = SoilGradient.zero(soils), np.full(len(soils), np.nan)
        strength = np.full((len(soils), len(self.mesh)), np.nan)
        for row, surface in enumerate(surfaces):
            if surface:
                with np.errstate(all="ignore"):
                    kh[row], strength[row] = self._entry(
                        soils[[row]], states[row], surface, found.row(row)
                    )
            else:
                for table in found.tables.values():
                    table[row] = np.nan
        return Gradient(found, found.pressure * soils.pressure, kh, strength)
