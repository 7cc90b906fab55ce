"""Hand samples to the kernels: their soil cells, their loads and the capacities of their bars."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.compiled import kernel
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.capacities import Capacities
from sloperisk.mechanics.slices.problem import (
    BAR_STATIONS,
    CELL,
    PROPERTIES,
    Records,
    SliceProblem,
)
from sloperisk.mechanics.slope import Slope
from sloperisk.soil.samples import SoilSamples


class Inputs(NamedTuple):
    """Some samples in one state."""

    cells: Records  # (sample, cell) of CELL
    pressure: Floats  # (sample, load): multiples of the means
    kh: Floats  # (sample,)
    capacity: Floats  # (sample, bar, station)


def soil_cells(slope: Slope, soils: SoilSamples) -> Records:
    """(sample, cell) of CELL."""
    cells = np.zeros(soils.cohesion.shape, CELL)
    for name in PROPERTIES:
        cells[name] = soils.tables[name]
    grids = [generator.grid for generator in slope.soil.generators]
    for start, grid in zip(slope.soil.offsets, grids, strict=False):
        if grid.size > 1:
            own = slice(start, start + grid.size)
            weight = soils.unit_weight[:, own].reshape(-1, *grid.shape) * grid.spacing[1]
            bottom = grid.origin[1] - slope.movable.bounds[1]
            y = bottom + (np.arange(grid.shape[1]) + 0.5) * grid.spacing[1]
            for name, part in (("weight_below", weight), ("moment_below", weight * y)):
                cells[name][:, own] = (np.cumsum(part, axis=2) - part).reshape(len(soils), -1)
    return cells


@dataclass(frozen=True)
class InputMaker:
    actions: Actions

    @cached_property
    def capacities(self) -> Capacities:
        """At even stations along each bar in turn."""
        bars = self.actions.slope.bars
        along = np.linspace(0, bars.lengths, BAR_STATIONS, axis=1).ravel()
        return Capacities(self.actions, np.repeat(np.arange(len(bars)), BAR_STATIONS), along)

    @property
    def values_per_sample(self) -> int:
        return self.actions.slope.soil.cell_count + len(self.capacities.bar) * len(
            self.actions.water
        )

    def of(self, soils: SoilSamples) -> list[Inputs]:
        """By state."""
        slope, states = self.actions.slope, len(self.actions.water)
        cells, pressure = soil_cells(slope, soils), np.array(soils.pressure, order="C")
        kh = self.actions.body_force(1)[0] * soils.kh[:, 0]
        table = np.broadcast_to(
            self.capacities.of(soils), (len(soils), states, len(self.capacities.bar))
        )
        shape = len(soils), len(slope.bars), BAR_STATIONS
        return [
            Inputs(cells, pressure, kh, np.array(table[:, state].reshape(shape), order="C"))
            for state in range(states)
        ]


@kernel
def take_sample(problem: SliceProblem, inputs: Inputs, sample: int) -> None:
    """Put one sample into the problem's arrays."""
    for cell in range(len(problem.soil)):
        problem.soil[cell] = inputs.cells[sample, cell]
    problem.kh[0] = inputs.kh[sample]
    for bar in range(len(problem.bars)):
        for station in range(BAR_STATIONS):
            problem.capacity[bar, station] = inputs.capacity[sample, bar, station]
    for index in range(len(problem.strips)):
        strip = problem.strips[index]
        strip.load = strip.load_slope = strip.settled = strip.settled_slope = 0.0
        for load in range(inputs.pressure.shape[1]):
            own, multiple = problem.strip_loads[index, load], inputs.pressure[sample, load]
            strip.load += multiple * own.load
            strip.load_slope += multiple * own.load_slope
            strip.settled += multiple * own.load * own.settled
            strip.settled_slope += multiple * own.load_slope * own.settled
    for index in range(len(problem.faces)):
        face = problem.faces[index]
        face.load = 0.0
        for load in range(inputs.pressure.shape[1]):
            face.load += inputs.pressure[sample, load] * problem.face_loads[index, load]
