"""The gradient of a method of slices, by finite differences on the critical surface.

F is least on that surface, so moving it changes F only to second order, and it can stay fixed.
A surface touches few of a random field's cells. They are found by halving: a run of cells that
leaves F as it was is passed over whole.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel, kernel_part
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.seam import Gradient
from sloperisk.mechanics.slices.given import Surface
from sloperisk.mechanics.slices.layout import Layout, soil_cells
from sloperisk.mechanics.slices.pressures import set_loads, vertical_faces
from sloperisk.mechanics.slices.problem import Records, SliceProblem
from sloperisk.mechanics.slices.sides import load_slices
from sloperisk.mechanics.slices.trials import on_one_surface, on_slices
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.model import SoilGradient, SoilSamples
from sloperisk.study.materials import PHYSICAL_RANGE
from sloperisk.study.values import pair

STEP = 1e-4  # of a property's usual size
UNMOVED = 1e-12  # of F: a smaller change is rounding
COHESION, TAN_FRICTION, UNIT_WEIGHT, RU = range(4)  # in the order of PHYSICAL_RANGE
BASE_POINTS = 4  # on a slice's base, among which its share of the strength is divided
MOST_HALVINGS = 64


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
    """
    for cell in range(len(soil)):
        problem.soil[cell] = soil[cell]
    slices = problem.slices[: load_slices(problem, points)]
    factor = on_slices(problem, slices, centre_y, floor)
    by_cell, by_slice = np.zeros((4, len(soil))), np.zeros((len(slices), 3))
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
            slices = problem.slices[: load_slices(problem, points)]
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
    water: Groundwater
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
                if stop - start == 1 or name in material.uncertain
            ]
        )

    @cached_property
    def _heavier_loads(self) -> dict[int, list[tuple[Records, Floats]]]:
        """By direction, for each load raised by STEP: the strips, and the pressure on the faces."""
        study = self.slope.study
        found: dict[int, list[tuple[Records, Floats]]] = {way: [] for way in self.layouts}
        for index, load in enumerate(study.loads):
            pressure, loads = tuple(end * (1 + STEP) for end in pair(load.pressure)), [*study.loads]
            loads[index] = load.model_copy(update={"pressure": pressure})
            slope = replace(self.slope, study=study.model_copy(update={"loads": loads}))
            actions = Actions(slope, self.water)
            for way, layout in self.layouts.items():
                strips = layout.problems[0].strips.copy()
                set_loads(actions, layout.frame, strips, layout.problems[0].layers)
                found[way].append((strips, vertical_faces(actions, layout.frame)[1]))
        return found

    def _by_element(self, layout: Layout, points: Floats, by_slice: Floats) -> Floats:
        along = (np.arange(BASE_POINTS) + 0.5) / BASE_POINTS - 0.5
        x = (by_slice[:, :1] + by_slice[:, 1:2] * along).ravel()
        places = layout.frame.world(np.column_stack([x, np.interp(x, *points.T)]))
        shares = np.repeat(by_slice[:, 2], BASE_POINTS)
        return np.bincount(self.mesh.locate(places)[0], shares, len(self.mesh)) / shares.sum()

    def _entry(self, soil: SoilSamples, state: int, surface: Surface) -> tuple[Floats, ...]:
        """By (property, cell), by each load and then kh, and by the strength of each element."""
        layout, cells = self.layouts[surface.direction], soil_cells(self.slope, soil)
        problem, points = layout.problems[state], layout.frame.local(surface.points)
        shape = (points, surface.centre_y - layout.frame.origin[1], surface.floor)
        weight = float(soil.unit_weight.mean())
        steps = STEP * np.array([weight * layout.frame.relief / 10, 1.0, weight, 1.0])
        by_cell, by_slice = _differences(
            problem, *shape, cells[0], self._columns, self._runs, steps
        )
        changed = [
            problem._replace(strips=strips, face_pressure=faces[state])
            for strips, faces in self._heavier_loads[surface.direction]
        ] + [problem._replace(kh=problem.kh + STEP)]
        before, *after = (
            on_one_surface(one, *shape, cells, False)[0] for one in [problem, *changed]
        )
        return by_cell, np.log(after / before) / STEP, self._by_element(layout, points, by_slice)

    def of(self, soils: SoilSamples, states: Ints, surfaces: list[Surface | None]) -> Gradient:
        """Each entry has its own soil, state and critical surface: None if F has no gradient."""
        by_cell = np.full((len(soils), 4, self.slope.soil.cell_count), np.nan)
        by_action = np.full((len(soils), len(self.slope.study.loads) + 1), np.nan)
        strength = np.full((len(soils), len(self.mesh)), np.nan)
        for row, surface in enumerate(surfaces):
            if surface:
                with np.errstate(all="ignore"):
                    found = self._entry(soils[[row]], states[row], surface)
                by_cell[row], by_action[row], strength[row] = found
        soil = SoilGradient(*by_cell.swapaxes(0, 1))
        return Gradient(soil, by_action[:, :-1], by_action[:, -1], strength)
