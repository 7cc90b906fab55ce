"""A water level in a study file: fixed, uncertain, or changing with time."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from sloperisk.arrays import Floats
from sloperisk.study import limits
from sloperisk.study.storms import DateOrder, Decimal, TimeUnit
from sloperisk.study.values import (
    MAPPING,
    SCALAR,
    Coordinate,
    Distribution,
    NonNegative,
    Part,
    ReturnPeriods,
    any_case,
)

FILE_KEYS = ("sheet", "column", "time_unit", "dates", "decimal", "encoding")


class LevelSeries(Part):
    """A level that changes with time. Loading a study turns `file` into `series`."""

    series: list[tuple[NonNegative, Coordinate]] | None = Field(
        default=None,
        min_length=2,
        max_length=limits.CSV_LINES,
        description="[hour, level], joined by straight lines. A repeated hour is a jump.",
    )
    file: str | None = Field(
        default=None, min_length=1, description="A CSV or .xlsx file of times and levels."
    )
    start: NonNegative = Field(default=0.0, description="Delays the series by this many hours.")
    sheet: str | None = Field(default=None, description="As for a storm's file.")
    column: str | None = Field(
        default=None, description="The heading or the number of the file's column of levels."
    )
    time_unit: Annotated[TimeUnit, any_case(TimeUnit)] | None = Field(
        default=None, description="As for a storm's file."
    )
    dates: Annotated[DateOrder, any_case(DateOrder)] | None = Field(
        default=None, description="As for a storm's file."
    )
    decimal: Annotated[Decimal, any_case(Decimal)] | None = Field(
        default=None, description="As for a storm's file."
    )
    encoding: str | None = Field(default=None, description="As for a storm's file.")

    @field_validator("series")
    @classmethod
    def _in_order(
        cls, series: list[tuple[float, float]] | None
    ) -> list[tuple[float, float]] | None:
        hours = [hour for hour, _ in series or []]
        for earlier, later in pairwise(hours):
            if later < earlier:
                mend = "List [hour, level] in order of time."
                raise ValueError(f"hour {later:g} comes after hour {earlier:g}. {mend}")
        for first, third in zip(hours, hours[2:], strict=False):
            if first == third:
                raise ValueError(f"hour {first:g} has three levels. A jump takes two.")
        return series

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.series is None) == (self.file is None):
            raise ValueError("give exactly one of `series` and `file`.")
        for name in FILE_KEYS:
            if self.file is None and dict(self)[name] is not None:
                raise ValueError(
                    f"`{name}` says how to read a `file`, and there is none. Remove it."
                )
        return self

    @property
    def points(self) -> Floats:
        """(point, 2): hours and levels, with `start` applied. A `file` must have been loaded."""
        return np.array(self.series, dtype=float) + np.array([self.start, 0])


SERIES, PERIODS = "<series>", "<return periods>"


def _level_shape(value: object) -> str:
    if not isinstance(value, dict | Part):
        return "<scalar>"
    keys = dict(value).keys()
    if "return_periods" in keys:
        return PERIODS
    return SERIES if keys & {"series", "file"} else "<mapping>"


RandomLevel = Distribution | ReturnPeriods
AnyLevel = float | Distribution | ReturnPeriods | LevelSeries
Level = Annotated[
    Annotated[float, SCALAR]
    | Annotated[Distribution, MAPPING]
    | Annotated[ReturnPeriods, Tag(PERIODS)]
    | Annotated[LevelSeries, Tag(SERIES)],
    Discriminator(_level_shape),
]


def usual_level(level: AnyLevel) -> float:
    """The number itself, the mean, or where a series starts."""
    if isinstance(level, LevelSeries):
        return float(level.points[0, 1])
    return level.moments[0] if isinstance(level, RandomLevel) else level


def high_level(level: AnyLevel) -> float:
    """One that is seldom or never passed."""
    if isinstance(level, LevelSeries):
        return float(level.points[:, 1].max())
    if isinstance(level, ReturnPeriods):
        return max(level.return_periods.values())
    if isinstance(level, Distribution):
        mean, std = level.moments
        return min(mean + 3 * std, np.inf if level.max is None else level.max)
    return level
