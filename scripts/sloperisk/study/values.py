"""The kinds of value that a study file holds: numbers, options, points and uncertain quantities."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from sloperisk.arrays import Floats
from sloperisk.study import limits


class Part(BaseModel):
    """One mapping in a study file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_by_name=True
    )


def plain_name(value: Any) -> Any:
    """A name in lower case, with underscores for its hyphens and spaces."""
    if not isinstance(value, str):
        return value
    return value.strip().lower().replace("-", "_").replace(" ", "_")


def any_case(options: object) -> BeforeValidator:
    """Accept a `Literal`'s options in any letter case, with hyphens or spaces for underscores."""
    known = {option.lower(): option for option in get_args(options)}

    def match(value: Any) -> Any:
        return known.get(plain_name(value), value) if isinstance(value, str) else value

    return BeforeValidator(match)


def _whole(value: object) -> object:
    """Read 1e6 as a count."""
    try:
        return float(value) if isinstance(value, str) and "e" in value.lower() else value
    except ValueError:
        return value


def _shape(value: object) -> str:
    if isinstance(value, dict | BaseModel):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<scalar>"


# A key that takes several shapes picks one by looking at the value. So a mistake gets one message,
# and not one for each shape.
SCALAR, LIST, MAPPING = Tag("<scalar>"), Tag("<list>"), Tag("<mapping>")
BY_SHAPE = Discriminator(_shape)

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_whole)]
Coordinate = Annotated[float, Field(ge=-limits.COORDINATE, le=limits.COORDINATE)]
Point = tuple[Coordinate, Coordinate]
PositiveOrPair = Annotated[
    Annotated[Positive, SCALAR] | Annotated[tuple[Positive, Positive], LIST], BY_SHAPE
]

Family = Literal["lognormal", "normal", "truncated_normal", "uniform", "gumbel"]


def pair(value: float | tuple[float, float]) -> tuple[float, float]:
    """One number stands for both."""
    return value if isinstance(value, tuple) else (value, value)


def left_to_right(line: list[Point]) -> list[Point]:
    line = line[::-1] if line[0][0] > line[-1][0] else line
    for first, second in pairwise(line):
        if second[0] < first[0]:
            raise ValueError(
                f"the line doubles back at x = {first[0]:g}. List its points from left to right."
            )
    return line


WaterLine = Annotated[list[Point], Field(min_length=2), AfterValidator(left_to_right)]


class Distribution(Part):
    """An uncertain quantity."""

    distribution: Annotated[Family, any_case(Family)] = Field(description="The family.")
    mean: float | None = Field(default=None, description="The mean, before any truncation.")
    cov: Positive | None = Field(
        default=None, description="Coefficient of variation, as a fraction."
    )
    std: Positive | None = Field(default=None, description="Standard deviation, in place of `cov`.")
    min: float | None = Field(default=None, description="Lower end: truncates the distribution.")
    max: float | None = Field(default=None, description="Upper end: truncates the distribution.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError(
                f"min ({self.min:g}) is not below max ({self.max:g}). Swap them, or give a number."
            )
        if self.distribution == "uniform" and (self.min is not None or self.max is not None):
            self._check_uniform_range()
            return self
        if self.mean is None:
            raise ValueError("`mean` is missing. Add it.")
        if (self.cov is None) == (self.std is None):
            raise ValueError("give exactly one of `cov` and `std`.")
        if self.mean <= 0 and self.distribution == "lognormal":
            raise ValueError(
                "a lognormal mean must be above 0. For a fixed value, give the number alone."
            )
        if self.mean == 0 and self.cov is not None:
            raise ValueError("`cov` means nothing when the mean is 0. Give `std`.")
        if self.distribution == "truncated_normal" and self.min is None and self.max is None:
            raise ValueError("truncated_normal needs `min`, `max` or both.")
        too_low = self.min is not None and self.mean < self.min
        too_high = self.max is not None and self.mean > self.max
        if too_low or too_high:
            raise ValueError(
                f"the mean ({self.mean:g}) lies outside min to max. Correct one of them."
            )
        return self

    def _check_uniform_range(self) -> None:
        if self.min is None or self.max is None or self.cov or self.std:
            raise ValueError(
                "give a uniform either `min` and `max`, or `mean` with `cov` or `std`."
            )
        middle = (self.min + self.max) / 2
        if self.mean is not None and not math.isclose(self.mean, middle, abs_tol=1e-9):
            raise ValueError("the mean of a uniform is halfway from min to max. Leave `mean` out.")

    @property
    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation, before any truncation."""
        if self.distribution == "uniform" and self.min is not None and self.max is not None:
            return (self.min + self.max) / 2, (self.max - self.min) / math.sqrt(12)
        assert self.mean is not None
        return self.mean, self.std or abs(self.mean) * (self.cov or 0.0)


class ReturnPeriods(Part):
    """The year's highest water level, by the mean number of years in which each is passed once."""

    return_periods: dict[Annotated[float, Field(gt=1, le=1e9)], Coordinate] = Field(
        min_length=2,
        description="Levels by return period in years. Between and beyond them, the level is "
        "linear in Gumbel's reduced variate.",
    )

    @field_validator("return_periods")
    @classmethod
    def _rising(cls, given: dict[float, float]) -> dict[float, float]:
        ordered = sorted(given.items())
        for (period, level), (longer, higher) in pairwise(ordered):
            if higher <= level:
                raise ValueError(
                    f"the {longer:g}-year level is not above the {period:g}-year one. "
                    "Give years and then the level, as in {10: 3.1, 100: 4.0}."
                )
        return dict(ordered)

    def at_reduced(self, reduced: Floats) -> Floats:
        """The levels at values of −ln(−ln P), where P is the chance of a lower level."""
        periods, levels = np.array(list(self.return_periods.items())).T
        given = -np.log(-np.log1p(-1 / periods))
        piece = np.clip(np.searchsorted(given, reduced) - 1, 0, len(given) - 2)
        return levels[piece] + (np.diff(levels) / np.diff(given))[piece] * (reduced - given[piece])

    @property
    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation."""
        reduced = np.linspace(-4, 30, 3401)
        levels, density = self.at_reduced(reduced), np.exp(-reduced - np.exp(-reduced))
        mean = float(np.average(levels, weights=density))
        return round(mean, 9), math.sqrt(np.average((levels - mean) ** 2, weights=density))


Quantity = Annotated[Annotated[float, SCALAR] | Annotated[Distribution, MAPPING], BY_SHAPE]


def mean_of(quantity: float | Distribution) -> float:
    """The value used "at the means": the number itself, or the stated mean."""
    return quantity.moments[0] if isinstance(quantity, Distribution) else quantity


def positive_mean(distribution: Distribution) -> Distribution:
    if mean_of(distribution) <= 0:
        raise ValueError("the mean must be above 0. For a fixed value, give the number alone.")
    return distribution


# A quantity that cannot be negative.
Amount = Annotated[
    Annotated[NonNegative, SCALAR]
    | Annotated[Distribution, AfterValidator(positive_mean), MAPPING],
    BY_SHAPE,
]
