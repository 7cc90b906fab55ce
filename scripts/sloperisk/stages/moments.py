"""Choose the times at which stability is solved, so that the worst moment is among them.

Every step of the flow is judged as it is made: by Bishop's method with the soil at its means, and by
the pore pressure at three depths, since a sample may have a slide of its own. The worst steps are
kept, and the study's kind of method has the last word among those.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.errors import InputError
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import HIGHEST_FACTOR, Mechanism
from sloperisk.mechanics.slices.method import by_slices
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.checks import last_known_hour
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.seepage.levels import Timetable
from sloperisk.seepage.paths import Stretches, paths_of
from sloperisk.seepage.transient import Passage, StormFlow
from sloperisk.study.analysis import Stability

STEPS_AT_ONCE = 256
BLOCKS = 32  # runs of steps, each of which keeps its worst by each measure
DEPTHS, PLACES = (0.03, 0.15, 0.5), 80  # of the slope's height; along the ground
# Hours after the last change: the least and the most for which the flow is followed.
AFTERMATH, LONGEST = 720.0, 1e6
# Head, over the slope's height, while the hours since the last change grow fourfold.
STILL_RISING = 0.005
FEW_ELEMENTS, UPPER_ELEMENTS = 20, 400


class Moment(NamedTuple):
    hour: float
    pressure: Floats  # (node,)
    measures: Floats  # Bishop's F, and then the suction at each depth. Less is worse.


@dataclass
class Lookout:
    """Watches one passage."""

    slope: Slope  # in two dimensions
    mesh: Mesh  # of the flow
    most_blocks: int  # even
    waiting: list[tuple[float, Floats]] = field(default_factory=list)
    blocks: list[list[Moment]] = field(default_factory=list)
    block_size: int = 1
    room: int = 0  # for more steps in the last block
    last: Moment | None = None

    @cached_property
    def _levels(self) -> Timetable:
        return Timetable.of(self.slope.study)

    def water(self, hours: Floats, pressure: Floats) -> Groundwater:
        study, section = self.slope.study, self.slope.section
        stretches = Stretches.of(paths_of(study), section)
        levels = self._levels.at(hours)
        return Groundwater(study, section, self.mesh.quick, pressure, levels, stretches)

    @cached_property
    def _few_elements(self) -> Mesh:
        return uniform_mesh(self.slope.movable, FEW_ELEMENTS)

    def _bishop(self, water: Groundwater) -> Floats:
        from sloperisk.mechanics.slices.model import LimitEquilibrium

        slope, stability = by_slices(self.slope, "bishop", "circular"), self.slope.study.stability
        if isinstance(stability.surfaces, list):
            slope = self.slope
        try:
            model = LimitEquilibrium(slope, self._few_elements, water)
        except InputError:  # slices cannot describe every section that a mesh can
            return np.full(len(water), HIGHEST_FACTOR)
        return model.solve(slope.soil.at_means()).safety_factor[0]

    def _suctions(self, water: Groundwater) -> list[Floats]:
        """By depth, (state,): under sloping ground, the open water's pressure less the pores'."""
        section, found = self.slope.movable, []
        x = np.linspace(*section.bounds[::2], PLACES)
        ground = np.column_stack([x, section.ground_level(x)])
        weights = np.abs(np.gradient(ground[:, 1])) + section.relief / PLACES**2
        for depth in DEPTHS:
            points = ground - [0, depth * section.relief]
            pores = water.effective_pressure(points, section.material_at(points))
            found.append(
                (water.standing_pressure(ground) - pores) @ (weights * section.holds(points))
            )
        return found

    def __call__(self, hour: float, pressure: Floats) -> None:
        self.waiting.append((hour, pressure))
        if len(self.waiting) == STEPS_AT_ONCE:
            self.catch_up()

    def catch_up(self) -> None:
        """Judge the steps that wait."""
        if not self.waiting:
            return
        hours, pressures = zip(*self.waiting, strict=True)
        water, self.waiting = self.water(np.array(hours), np.array(pressures)), []
        measures = np.column_stack([_bounded(self._bishop(water)), *self._suctions(water)])
        for moment in map(Moment, hours, pressures, measures):
            self._keep(moment)

    def _keep(self, moment: Moment) -> None:
        if not self.room and len(self.blocks) == self.most_blocks:
            pairs = zip(self.blocks[::2], self.blocks[1::2], strict=True)
            self.blocks = [_worst(first + second) for first, second in pairs]
            self.block_size *= 2
        if not self.room:
            self.blocks.append([])
            self.room = self.block_size
        self.blocks[-1], self.last = _worst([*self.blocks[-1], moment]), moment
        self.room -= 1


def _bounded(factors: Floats) -> Floats:
    return np.minimum(np.nan_to_num(factors, nan=HIGHEST_FACTOR), HIGHEST_FACTOR)


def _worst(moments: list[Moment]) -> list[Moment]:
    """By each measure, in order of time."""
    return [moments[at] for at in np.unique(np.argmin([one.measures for one in moments], axis=0))]


def _own_factors(slope: Slope, water: Groundwater, worst: Ints) -> Floats:
    """(state,): by the study's slices, or by the upper bound on a mesh for the `worst` states."""
    from sloperisk.mechanics.upper_bound.adaptive import adapt
    from sloperisk.mechanics.upper_bound.model import UpperBound

    method, means = method_of(slope.study), slope.soil.at_means()
    if method.mechanism(slope.study) is Mechanism.SLIP_SURFACE:
        model = method.model(slope, uniform_mesh(slope.movable, FEW_ELEMENTS), water)
    else:
        model = UpperBound(
            slope, adapt(slope, water[worst], means, UPPER_ELEMENTS).mesh, water, "cone"
        )
    return _bounded(model.solve(means).safety_factor[0])


def _chosen(factors: Floats, measures: Floats, count: int) -> list[int]:
    """Of some moments: the first, the last, the worst by each measure, and then the bends in F."""
    needed = np.array([0, factors.argmin(), *measures.argmin(axis=0), len(factors) - 1])
    chosen: list[int] = np.unique(needed).tolist()
    steps = np.arange(len(factors))
    while len(chosen) < count:
        known = np.sort(chosen)
        misfit = np.interp(steps, known, factors[known]) - factors
        apart = np.abs(steps[:, None] - known).min(axis=1)
        score = np.maximum(misfit, -misfit / 4) / np.maximum(factors, 0.5) + 1e-4 * apart
        chosen.append(int(np.where(apart > 0, score, -1).argmax()))
    return sorted(chosen)


def _plane(slope: Slope) -> Slope:
    if not slope.study.length:
        return slope
    stability = Stability(window=slope.study.stability.window)
    return Slope.of(slope.study.model_copy(update={"length": None, "stability": stability}))


def _follow(passage: Passage, lookout: Lookout, progress: Callable[[float], None]) -> None:
    """To the end of the record, and on while pressures rise anywhere and the levels are known."""
    slope = lookout.slope
    limit = last_known_hour(slope.study)[1]
    record = min(float(passage.forcing.marks[-1]), limit)

    def watch(hour: float, pressure: Floats) -> None:
        lookout(hour, pressure)
        progress(min(hour / record, 1) if record else 0)

    count, after = slope.study.time_count, AFTERMATH
    least_rise = STILL_RISING * slope.movable.relief * slope.study.system.water_unit_weight
    for hour in np.linspace(0, record, count):
        passage.advance(hour, watch)
    passage.advance(min(record + after / 4, limit), watch)
    while passage.hour < limit and after < LONGEST:
        before = passage.pressure
        for hour in record + np.geomspace(after / 4, after, count if after == AFTERMATH else 4):
            passage.advance(min(hour, limit), watch)
        if np.max(passage.pressure - before) < least_rise:
            break
        after *= 4
    lookout.catch_up()


def at_worst_moments(
    slope: Slope, mesh: Mesh, passage: Passage, progress: Callable[[float], None] | None = None
) -> StormFlow:
    """The flow at hour 0, and at as many other times as the study's `time_count` leaves."""
    count = slope.study.time_count
    lookout = Lookout(_plane(slope), mesh, max(2 * count, BLOCKS))
    lookout(0.0, passage.pressure)
    lookout.catch_up()
    first = lookout.last
    _follow(passage, lookout, progress or (lambda _: None))
    assert first and lookout.last
    kept = [first, *(moment for block in lookout.blocks for moment in block), lookout.last]
    moments = list({moment.hour: moment for moment in kept}.values())
    hours, pressures, measures = map(np.array, zip(*moments, strict=True))
    factors = _own_factors(
        lookout.slope, lookout.water(hours, pressures), np.unique(measures.argmin(axis=0))
    )
    chosen = _chosen(factors, measures, count)
    return passage.result(hours[chosen], pressures[chosen])
