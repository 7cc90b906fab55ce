"""One storm in a study file."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sloperisk.study.values import NonNegative, Part, Positive, any_case

Spell = tuple[float, float, float]  # from hour, to hour, intensity
Reading = Literal["depth", "intensity", "cumulative"]
RainUnit = Literal["mm", "cm", "in", "0.1mm", "0.01in"]
TimeUnit = Literal["seconds", "minutes", "hours", "days"]
DateOrder = Literal["day_first", "month_first"]
Stamp = Literal["start", "end"]
Gaps = Literal["dry", "spread"]
Decimal = Literal["point", "comma"]

FILE_KEYS = (
    "sheet",
    "column",
    "values",
    "unit",
    "time_unit",
    "dates",
    "stamp",
    "interval",
    "gaps",
    "decimal",
    "encoding",
)


class Storm(Part):
    """Steady rain, or a gauge record. Loading a study turns `file` into `series`."""

    intensity: NonNegative | None = Field(default=None, description="mm/h or in/h.")
    duration: Positive | None = Field(default=None, description="Hours.")
    start: NonNegative = Field(default=0.0, description="Delays the storm by this many hours.")
    return_period: float | None = Field(
        default=None, gt=1, le=1e9, description="Years. It gives an annual failure probability."
    )
    series: list[tuple[NonNegative, NonNegative, NonNegative]] | None = Field(
        default=None,
        min_length=1,
        description="Spells of rain, each [from hour, to hour, intensity].",
    )
    file: str | None = Field(
        default=None,
        min_length=1,
        description="A rain gauge's CSV or .xlsx file, relative to the study file.",
    )
    sheet: str | None = Field(
        default=None, description="Of a workbook. Default: the only one with numbers."
    )
    column: str | None = Field(
        default=None, description="The heading or the number of the file's column of rain."
    )
    values: Annotated[Reading, any_case(Reading)] | None = Field(
        default=None,
        description="What that column holds: the depth in each interval, a depth per hour, "
        "or a running total.",
    )
    unit: Annotated[RainUnit, any_case(RainUnit)] | None = Field(
        default=None, description="Of the file's depths. Default: the heading's, else the study's."
    )
    time_unit: Annotated[TimeUnit, any_case(TimeUnit)] | None = Field(
        default=None,
        description="Of times that are plain numbers. Default: the heading's, else hours.",
    )
    dates: Annotated[DateOrder, any_case(DateOrder)] | None = Field(
        default=None, description="How to read a date such as 01/02/2024."
    )
    stamp: Annotated[Stamp, any_case(Stamp)] | None = Field(
        default=None, description="Whether a row's time is the start or the end of its interval."
    )
    interval: Positive | None = Field(
        default=None, description="Hours that one row covers. Default: the shortest step."
    )
    gaps: Annotated[Gaps, any_case(Gaps)] | None = Field(
        default=None,
        description="Where readings are missing: no rain fell, "
        "or the next reading covers the whole gap.",
    )
    decimal: Annotated[Decimal, any_case(Decimal)] | None = Field(
        default=None,
        description="The file's decimal mark, where a number such as 1,250 leaves it open.",
    )
    encoding: str | None = Field(
        default=None, description="The file's code page, such as cp1250, if it is not Western."
    )

    @field_validator("unit", mode="before")
    @classmethod
    def _unspaced(cls, unit: object) -> object:
        return unit.replace(" ", "") if isinstance(unit, str) else unit

    @field_validator("series")
    @classmethod
    def _in_order(cls, series: list[Spell] | None) -> list[Spell] | None:
        for start, end, _ in series or []:
            if end <= start:
                raise ValueError(
                    f"the spell from hour {start:g} ends at {end:g}. Give [from, to, intensity]."
                )
        for earlier, later in pairwise(series or []):
            if later[0] < earlier[1]:
                raise ValueError(
                    f"the spell from hour {later[0]:g} starts before the one above it ends. "
                    "List spells in order."
                )
        return series

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        steady = self.intensity is not None or self.duration is not None
        if [steady, self.file is not None, self.series is not None].count(True) != 1:
            raise ValueError(
                "give exactly one of `intensity` with `duration`, `file` and `series`."
            )
        if steady and (self.intensity is None or self.duration is None):
            raise ValueError("`intensity` and `duration` go together. Give both.")
        for name in FILE_KEYS:
            if self.file is None and getattr(self, name) is not None:
                raise ValueError(
                    f"`{name}` says how to read a gauge file, and there is no `file`. Remove it."
                )
        return self

    @property
    def spells(self) -> list[Spell]:
        """[from hour, to hour, intensity] in order, with `start` applied.

        A `file` must have been loaded.
        """
        if self.series is not None:
            return [
                (self.start + start, self.start + end, intensity)
                for start, end, intensity in self.series
            ]
        assert self.intensity is not None and self.duration is not None
        return [(self.start, self.start + self.duration, self.intensity)]
