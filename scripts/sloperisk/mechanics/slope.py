"""A study together with the section and the soil model that follow from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.geometry.bars import Bars
from sloperisk.geometry.section import ON_GROUND, Section
from sloperisk.geometry.spreads import Spread
from sloperisk.seepage.drawdown import Reservoir
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.seepage.paths import Stretches, paths_of
from sloperisk.soil.model import Soil
from sloperisk.study.model import Study
from sloperisk.study.values import mean_of

WIDEST = 0.2  # of the slope's height: the most ground that bears a line load by default


@dataclass(frozen=True)
class Slope:
    """What every stability model starts from."""

    study: Study
    section: Section
    soil: Soil

    @classmethod
    def of(cls, study: Study) -> Self:
        section = Section.of(study)
        return cls(study, section, Soil(study, section))

    def water(self, seepage: xr.Dataset, with_mean_level: bool = False) -> Groundwater:
        """The states of a seepage stage's dataset."""
        return Groundwater.from_dataset(self.study, self.section, seepage, with_mean_level)

    @cached_property
    def movable(self) -> Section:
        """The section within the window."""
        return self.section.within(self.study.stability.window)

    @cached_property
    def bars(self) -> Bars:
        return Bars.of(self.study, self.section)

    @cached_property
    def line_spreads(self) -> list[Spread]:
        """For each line load: the ground that bears it."""
        section, spreads = self.section, []
        for load in self.study.line_loads:
            at = np.array([load.at], dtype=float)
            weight = mean_of(self.soil.materials[section.material_at(at)[0]].unit_weight)
            usual = min(2 * math.sqrt(math.hypot(*load.force) / weight), WIDEST * section.relief)
            half = (load.width or usual) / 2
            spreads.append(Spread.clear_of_faces(section, section.chainage(at)[0], half))
        return spreads

    @cached_property
    def water_edges(self) -> Floats:
        """(n, 2): where a boundary ends on the ground, and where water stands after a drawdown."""
        if reservoir := Reservoir.of(self.study, self.section):
            return reservoir.shores
        spans = Stretches.of(paths_of(self.study), self.section).spans
        return self.section.along_ground(np.unique(spans))

    @property
    def load_ends(self) -> Floats:
        """(n, 2): the points on the movable soil where a load starts, peaks or stops.

        Open water counts, where `water_edges` has it.
        """
        ends = [end for load in self.study.loads for end in (load.start, load.end)]
        ends += [at for one in self.line_spreads for at in self.section.along_ground(one.corners)]
        return self.on_movable_soil(np.reshape([*ends, *self.water_edges], (-1, 2)))

    def on_movable_soil(self, points: Floats) -> Floats:
        """Those of some points on the ground (n, 2) that lie within the window, and on no bedrock."""
        section = self.movable
        left, _, right, _ = section.bounds
        inside = points[(points[:, 0] > left) & (points[:, 0] < right)]
        if not section.bedrock:
            return inside
        on_ground = shapely.points(section.along_ground(section.chainage(inside)))
        return inside[shapely.dwithin(section.outline, on_ground, ON_GROUND * section.size)]

    @property
    def shaking(self) -> tuple[int, ...]:
        """The directions, −1 or 1, in which to try an earthquake. Without one, just 0."""
        return self.movable.directions if self.study.seismic.kh else (0,)
