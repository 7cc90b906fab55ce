"""The study file as a whole."""

import math
from typing import Annotated, Literal

from pydantic import Field, PrivateAttr

from sloperisk.study import limits
from sloperisk.study.actions import LineLoad, Load, Seismic, TensionCrack
from sloperisk.study.analysis import Sampling, Stability, Sweep
from sloperisk.study.data_files import DataFile
from sloperisk.study.materials import Material
from sloperisk.study.reinforcement import Pile, Reinforcement
from sloperisk.study.units import SYSTEMS, Units
from sloperisk.study.values import (
    Count,
    Distribution,
    NonNegative,
    Part,
    Point,
    Positive,
    any_case,
)
from sloperisk.study.water import TIME_COUNT, Water

FORMAT = 1
NO_RAIN = "no rain"
System = Literal["SI", "US"]


class Region(Part):
    """A part of the section that is made of one material."""

    material: str = Field(description="A name from `materials`.")
    polygon: list[Point] = Field(
        min_length=3, description="Vertices in order, either way round, or {file: …}."
    )


class Study(Part):
    """A slope, what is uncertain about it, and how to analyse it."""

    format: Count = Field(default=FORMAT, ge=1, description="Version of the file format.")
    title: str = Field(
        default="", max_length=500, description="Heads the report. Default: the file's name."
    )
    units: Annotated[System, any_case(System)] = Field(
        default="SI", description="SI: m, kPa, kN/m³. US: ft, psf, pcf."
    )
    materials: dict[str, Material] = Field(min_length=1, description="Soils, by name.")
    regions: list[Region] = Field(
        min_length=1,
        description="Polygons that tile the section, or {file: drawing.dxf}, which can take a `unit`.",
    )
    survey_tolerance: NonNegative | None = Field(
        default=None,
        description="How far the regions' lines may move when vertices are dropped. Default: "
        "chosen if there are over 200 vertices. 0 keeps them all.",
    )
    length: Positive | None = Field(
        default=None, description="Along the slope. Makes the study three-dimensional."
    )
    water: Water | None = Field(default=None, description="Left out: dry ground.")
    loads: list[Load] = Field(default=[], description="Pressures on the ground.")
    line_loads: list[LineLoad] = Field(default=[], description="Forces on the ground.")
    reinforcement: list[Reinforcement] = Field(
        default=[], max_length=limits.BARS, description="Nails, anchors and sheets."
    )
    piles: list[Pile] = Field(default=[], max_length=limits.BARS, description="Rows of piles.")
    seismic: Seismic = Field(default=Seismic(), description="Pseudo-static loading.")
    tension_crack: TensionCrack | None = Field(default=None, description="Lets the ground split.")
    probes: dict[str, Point] = Field(
        default={}, description="Named points at which pore pressure is reported."
    )
    stability: Stability = Field(
        default=Stability(), description="How a safety factor is computed."
    )
    sampling: Sampling | None = Field(
        default=None, description="Left out: only the safety factor at mean values."
    )
    sweep: Sweep | None = Field(
        default=None, description="Repeats the study for several values of one input."
    )
    data_files: list[DataFile] | None = Field(
        default=None, description="Filled in on loading, for the report. It changes no number."
    )

    _stem: str = PrivateAttr(default="")  # of the file that `sloperisk.load` read it from

    @property
    def system(self) -> Units:
        return SYSTEMS[self.units]

    @property
    def storm_names(self) -> list[str]:
        """There are none in steady flow. Levels that change without a storm make one, of no rain."""
        if not (self.water and self.water.is_transient):
            return []
        return list(self.water.storms or [NO_RAIN])

    @property
    def has_storm_periods(self) -> bool:
        storms = self.water.storms if self.water else None
        return any(storm.return_period for storm in (storms or {}).values())

    @property
    def has_flow(self) -> bool:
        """Whether seepage is solved."""
        return bool(self.water and not self.water.piezometric_line)

    @property
    def has_random_soil(self) -> bool:
        """Whether samples differ: in their materials, loads, earthquake or reinforcement."""
        others: list[object] = [self.seismic.kh, *(load.pressure for load in self.loads)]
        others += [value for bar in self.reinforcement for value in (bar.strength, bar.grip)]
        others += [pile.shear_strength for pile in self.piles]
        return any(isinstance(value, Distribution) for value in others) or any(
            self.materials[region.material].uncertain for region in self.regions
        )

    @property
    def bars(self) -> dict[str, Reinforcement]:
        """By key."""
        return {f"reinforcement[{index}]": bar for index, bar in enumerate(self.reinforcement)}

    @property
    def rows(self) -> dict[str, Reinforcement | Pile]:
        """By key: the reinforcement, and then the piles."""
        return {**self.bars, **{f"piles[{index}]": pile for index, pile in enumerate(self.piles)}}

    @property
    def water_lines(self) -> dict[str, list[Point]]:
        """By key: the study's piezometric line, and those of single materials."""
        lines = {"water": self.water.piezometric_line if self.water else None}
        lines |= {f"materials.{name}": one.own_line for name, one in self.materials.items()}
        return {f"{key}.piezometric_line": line for key, line in lines.items() if line}

    @property
    def is_wet(self) -> bool:
        return bool(self.water or self.water_lines)

    @property
    def has_random_level(self) -> bool:
        return bool(self.water and self.water.random_levels)

    @property
    def random_conductivities(self) -> dict[str, Distribution]:
        """By material, of those that water flows through."""
        used = {region.material for region in self.regions if self.has_flow}
        return {
            name: one.random_conductivity
            for name, one in self.materials.items()
            if name in used and one.random_conductivity
        }

    @property
    def has_random_water(self) -> bool:
        return self.has_random_level or bool(self.random_conductivities)

    @property
    def level_draws(self) -> int:
        """How many draws of random levels and conductivities are solved; 0 at their means."""
        return (self.sampling.water_levels or 0) if self.sampling else 0

    @property
    def has_steady_draws(self) -> bool:
        """Whether each state is one draw of the water."""
        return bool(self.level_draws and not self.storm_names)

    @property
    def has_tail_strata(self) -> bool:
        return bool(self.sampling and self.sampling.level_strata == "tail")

    @property
    def time_count(self) -> int:
        """The states in one pass through a storm; 1 in steady flow."""
        if not (self.water and self.water.is_transient):
            return 1
        return len(self.water.times or ()) or self.water.time_count or TIME_COUNT

    @property
    def chooses_times(self) -> bool:
        return bool(self.water and self.water.is_transient and not self.water.times)

    @property
    def state_shape(self) -> tuple[int, int, int]:
        """The states run through storms, draws and times, the last of them fastest."""
        return len(self.storm_names) or 1, self.level_draws or 1, self.time_count

    @property
    def state_count(self) -> int:
        return math.prod(self.state_shape)

    @property
    def mean_cases(self) -> slice:
        """The states with the water at its means. They follow the study's own, if those are draws."""
        return slice(self.state_count if self.level_draws else 0, None)
