"""The parts of a study file that act on the slope: loads, an earthquake and a tension crack."""

from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from sloperisk.study.values import (
    BY_SHAPE,
    LIST,
    MAPPING,
    SCALAR,
    Amount,
    Distribution,
    NonNegative,
    Part,
    Point,
    Positive,
    mean_of,
    pair,
    positive_mean,
)

HIGHEST_KH = 2.0  # g
Pressures = Annotated[
    Annotated[NonNegative, SCALAR]
    | Annotated[tuple[NonNegative, NonNegative], LIST]
    | Annotated[Distribution, AfterValidator(positive_mean), MAPPING],
    BY_SHAPE,
]


class Load(Part):
    """A pressure normal to the ground."""

    start: Point = Field(alias="from", description="A point on the ground.")
    end: Point = Field(alias="to", description="Another point on the ground.")
    pressure: Pressures = Field(
        description="One value, a distribution, or the values at `from` and at `to`."
    )
    consolidated: bool | None = Field(
        default=None,
        description="Whether it adds to the σ′v of `strength_ratio` and of a sheet's friction. "
        "Default: true.",
    )

    @property
    def mean_pressures(self) -> tuple[float, float]:
        """At `from` and at `to`."""
        given = self.pressure
        return pair(mean_of(given) if isinstance(given, Distribution) else given)


class LineLoad(Part):
    """A force on the ground, per unit of length along the slope."""

    at: Point = Field(description="A point on the ground.")
    force: Point = Field(description="Its x and y parts. A weight has a negative y.")
    width: Positive | None = Field(
        default=None,
        description="Of the ground that it is spread over, as a triangle. Default: "
        "2 √(force / unit weight), and at most a fifth of the slope's height.",
    )


class Seismic(Part):
    """Pseudo-static loading."""

    kh: Amount = Field(default=0.0, description="Horizontal coefficient. It acts out of the slope.")
    kv: float = Field(
        default=0.0, gt=-1, le=1, description="Vertical coefficient. A positive one acts downward."
    )
    critical: bool = Field(
        default=False, description="Also find the kh at which F = 1, at mean values."
    )

    @field_validator("kh")
    @classmethod
    def _possible(cls, kh: float | Distribution) -> float | Distribution:
        if mean_of(kh) > HIGHEST_KH:
            mend = f"Give a value of at most {HIGHEST_KH:g}, as a fraction of g."
            raise ValueError(f"{mean_of(kh):g} is out of range. {mend}")
        return kh


class TensionCrack(Part):
    """A vertical crack that can open anywhere in the ground, down to a depth."""

    depth: Positive = Field(description="Below the ground.")
    water_depth: NonNegative = Field(
        default=0.0, description="Of the water in the crack, above its foot."
    )

    @field_validator("water_depth")
    @classmethod
    def _within(cls, water_depth: float, info: ValidationInfo) -> float:
        if water_depth > info.data.get("depth", water_depth):
            raise ValueError("the water is deeper than the crack. Give at most `depth`.")
        return water_depth
