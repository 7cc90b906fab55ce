"""The study file as a whole."""

from typing import Annotated, Literal

from pydantic import Field, PrivateAttr

from sloperisk.study.analysis import Sampling, Stability, Sweep
from sloperisk.study.data_files import DataFile
from sloperisk.study.materials import Material
from sloperisk.study.units import SYSTEMS, Units
from sloperisk.study.values import (
    BY_SHAPE,
    LIST,
    SCALAR,
    Count,
    NonNegative,
    Part,
    Point,
    Positive,
    any_case,
)
from sloperisk.study.water import Water

FORMAT = 1
System = Literal["SI", "US"]
Pressures = Annotated[
    Annotated[NonNegative, SCALAR] | Annotated[tuple[NonNegative, NonNegative], LIST], BY_SHAPE
]


class Region(Part):
    """A part of the section that is made of one material."""

    material: str = Field(description="A name from `materials`.")
    polygon: list[Point] = Field(
        min_length=3, description="Vertices in order, either way round, or {file: …}."
    )


class Load(Part):
    """A pressure normal to the ground."""

    start: Point = Field(alias="from", description="A point on the ground.")
    end: Point = Field(alias="to", description="Another point on the ground.")
    pressure: Pressures = Field(description="One value, or the values at `from` and at `to`.")


class Seismic(Part):
    """Pseudo-static loading."""

    kh: float = Field(
        default=0.0, ge=0, le=2, description="Horizontal coefficient. It acts out of the slope."
    )
    critical: bool = Field(
        default=False, description="Also find the kh at which F = 1, at mean values."
    )


class TensionCrack(Part):
    """A vertical crack at the head of the slip surface, for limit equilibrium."""

    depth: Positive = Field(description="Below the ground.")
    water_depth: NonNegative = Field(
        default=0.0, description="Of the water in the crack, above its foot."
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
    seismic: Seismic = Field(default=Seismic(), description="Pseudo-static loading.")
    tension_crack: TensionCrack | None = Field(default=None, description="For limit equilibrium.")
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
        return list(self.water.storms or {}) if self.water else []

    @property
    def has_random_soil(self) -> bool:
        return any(self.materials[region.material].uncertain for region in self.regions)

    @property
    def has_random_level(self) -> bool:
        return bool(self.water and self.water.levels and self.water.levels.uncertain)

    @property
    def level_draws(self) -> int:
        """How many draws of a random water level are solved; 0 if it is fixed or at its mean."""
        return (self.sampling.water_levels or 0) if self.sampling else 0

    @property
    def has_tail_strata(self) -> bool:
        return bool(self.sampling and self.sampling.level_strata == "tail")

    @property
    def state_count(self) -> int:
        if self.water and self.water.storms and self.water.times:
            return len(self.water.storms) * len(self.water.times)
        return self.level_draws or 1
