"""Saturated and unsaturated flow through a storm, or under levels that change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.errors import SolveError
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import Section
from sloperisk.seepage.boundary import Boundary, Conditions
from sloperisk.seepage.cells import Cells
from sloperisk.seepage.curves import NEGLIGIBLE
from sloperisk.seepage.equation import NewtonEquation
from sloperisk.seepage.forcing import Forcing
from sloperisk.seepage.levels import Timetable
from sloperisk.seepage.paths import paths_of
from sloperisk.seepage.richards import Balance, Richards
from sloperisk.seepage.soils import check_transient, conductivities, soil_curves, steady_rain
from sloperisk.seepage.steady import dry_floor
from sloperisk.seepage.stepping import Stepper
from sloperisk.study.model import Study
from sloperisk.study.storms import Storm
from sloperisk.study.units import SECONDS_PER_HOUR

BALANCE_LIMIT = 1e-3  # of the water that moved
LEAST_MOVED = 1e-9  # of the stored water: the least that a balance error is measured against

Watcher = Callable[[float, Floats], None]  # is told the hour and the pressures after each step


@dataclass(frozen=True)
class StormFlow:
    """Pressures at some times, and the water balance since hour 0.

    Volumes are areas of the section.
    """

    times: Floats  # (time,)
    pressure: Floats  # (time, node), positive in compression
    hours: Floats  # (step,), from 0
    rain: Floats  # (step,) = infiltration + runoff
    infiltration: Floats  # (step,) = outflow + storage
    runoff: Floats  # (step,), with the rain that lands on standing water
    outflow: Floats  # (step,), net, through all other boundaries
    storage: Floats  # (step,), the gain
    # the largest |infiltration − outflow − storage|, over the water that moved
    balance_error: float


def _rates(conditions: Conditions, end: Balance, rain: float) -> Floats:
    """Rates of rain, runoff, net outflow, and all the flow across the boundary.

    A held node sheds rain before groundwater.
    """
    falling = rain * conditions.catchment
    surplus = np.where(end.held, -end.deficit, 0)
    runoff = np.where(conditions.fixed, falling, np.minimum(surplus, falling))
    outflow = surplus - runoff - conditions.supply
    crossing = falling - runoff + abs(outflow)
    return np.array([falling.sum(), runoff.sum(), outflow.sum(), crossing.sum()])


class Passage:
    """One pass through a storm, with its water balance so far.

    The ground rests in its initial state until the rain or a level first changes.
    """

    def __init__(self, flow: Richards, head: Floats, forcing: Forcing, weight: float = 1.0) -> None:
        """`weight` turns heads into pressures."""
        self.forcing, self._stepper, self._weight = forcing, Stepper(flow, head, forcing), weight
        self._initial, self._rows = self._stepper.stored, [np.zeros(6)]

    @property
    def hour(self) -> float:
        return self._stepper.hour

    @property
    def pressure(self) -> Floats:
        return self._weight * self._stepper.head

    def advance(self, hour: float, watch: Watcher | None = None) -> None:
        stepper, marks = self._stepper, self.forcing.marks
        if hour <= stepper.hour:
            return
        for stop in [*marks[(stepper.hour < marks) & (marks < hour)], hour]:
            if stop <= self.forcing.onset:
                stepper.hour = stop
                self._note(np.zeros(4), watch)
                continue
            for duration, rain, end in stepper.until(stop):
                self._note(duration * _rates(stepper.flow.conditions, end, rain), watch)

    def _note(self, volumes: Floats, watch: Watcher | None) -> None:
        gain = (self._stepper.stored - self._initial).sum()
        self._rows.append(np.array([self.hour, *(self._rows[-1][1:5] + volumes), gain]))
        if watch:
            watch(self.hour, self.pressure)

    def result(self, times: Floats, pressure: Floats) -> StormFlow:
        """With the `pressure` (time, node) that was kept at some `times`."""
        hours, fallen, runoff, outflow, crossed, storage = np.array(self._rows).T
        changed = abs(self._stepper.stored - self._initial).sum()
        least = LEAST_MOVED * self._stepper.flow.cells.areas.sum()
        error = abs(fallen - runoff - outflow - storage).max() / max(crossed[-1], changed, least)
        if not error <= BALANCE_LIMIT:
            raise SolveError(
                f"The water balance is out by {error:.2%} at hour {hours[-1]:g}. "
                "Check the conductivities and the retention curves."
            )
        balance = hours, fallen, fallen - runoff, runoff, outflow, storage
        return StormFlow(times, pressure, *balance, float(error))

    def through(
        self, times: Sequence[float], progress: Callable[[float], None] | None = None
    ) -> StormFlow:
        """`progress` is told the fraction of the hours that is done."""
        pressures = []
        for hour in times:
            self.advance(hour, (lambda now, _: progress(now / times[-1])) if progress else None)
            pressures.append(self.pressure)
        return self.result(np.array(times, dtype=float), np.array(pressures))


def storm_passage(
    study: Study,
    section: Section,
    mesh: Mesh,
    initial_pressure: Floats,
    storm: Storm | None,
    multiples: Floats | float = 1.0,
) -> Passage:
    """From `initial_pressure` (node,), with `multiples` (element,) of the mean conductivities."""
    assert study.water
    check_transient(study)
    units, levels = study.system, Timetable.of(study)
    boundary = Boundary(section, mesh, paths_of(study), SECONDS_PER_HOUR)
    drains = np.array([one.retention is None for one in study.materials.values()])
    floor = np.where(drains, dry_floor(study, mesh, multiples), NEGLIGIBLE)
    flow = Richards(
        NewtonEquation(Cells.of(mesh, conductivities(study) * SECONDS_PER_HOUR, multiples)),
        soil_curves(study, mesh).with_floor(floor),
        boundary.conditions(levels.at(np.zeros(1))[0]),
    )

    def conditions(hour: float) -> Conditions:
        return boundary.conditions(levels.at(np.array([hour]))[0])

    spells = [
        (start, end, intensity * units.rain_to_length)
        for start, end, intensity in (storm.spells if storm else ())
    ]
    series = list(levels.series.values())
    forcing = Forcing(spells, steady_rain(study), series, conditions if series else None)
    weight = units.water_unit_weight
    return Passage(flow, initial_pressure / weight, forcing, weight)
