"""The `materials` part of a study file."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from sloperisk.arrays import Floats
from sloperisk.study import limits
from sloperisk.study.values import (
    BY_SHAPE,
    LIST,
    MAPPING,
    SCALAR,
    Amount,
    Coordinate,
    Count,
    Distribution,
    NonNegative,
    Part,
    Point,
    Positive,
    PositiveOrPair,
    Quantity,
    WaterLine,
    any_case,
    mean_of,
    pair,
)

Correlation = Literal["exponential", "gaussian"]
Expansion = Literal["cholesky", "karhunen_loeve", "eole"]

# The properties that may be uncertain, in the order in which they take random numbers. Draws are
# clipped to these.
PHYSICAL_RANGE = {
    "cohesion": (0.0, math.inf),
    "friction_angle": (0.0, 85.0),
    "unit_weight": (0.0, math.inf),
    "ru": (0.0, 1.0),
    "saturated_unit_weight": (0.0, math.inf),
    "strength_ratio": (0.0, math.inf),
    "cohesion_gradient": (0.0, math.inf),
}
OBSERVED = ("cohesion", "friction_angle", "unit_weight", "ru")
HIGHEST_RATIO = 5.0
Dry = Literal["none"]


class RandomField(Part):
    """Spatial variability of all of a material's uncertain properties."""

    model: Annotated[Correlation, any_case(Correlation)] = Field(
        default="exponential", description="Correlation function."
    )
    correlation_length: PositiveOrPair | None = Field(
        default=None, description="[horizontal, vertical], or one for both."
    )
    scale_of_fluctuation: PositiveOrPair | None = Field(
        default=None,
        description="In place of `correlation_length` l: 2 l for exponential, √π l for gaussian.",
    )
    method: Annotated[Expansion, any_case(Expansion)] = Field(
        default="cholesky", description="How the field is generated."
    )
    terms: Count | None = Field(
        default=None,
        ge=1,
        le=100_000,
        description="Terms kept by karhunen_loeve or eole. Default: enough for 99 %.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.correlation_length is None) == (self.scale_of_fluctuation is None):
            raise ValueError("give exactly one of `correlation_length` and `scale_of_fluctuation`.")
        if self.terms is not None and self.method == "cholesky":
            raise ValueError(
                "cholesky keeps every term. Remove `terms`, or set `method: karhunen_loeve`."
            )
        return self

    @property
    def lengths(self) -> tuple[float, float]:
        """Horizontal and vertical correlation lengths."""
        if self.correlation_length is not None:
            return pair(self.correlation_length)
        assert self.scale_of_fluctuation is not None
        divisor = 2.0 if self.model == "exponential" else math.sqrt(math.pi)
        horizontal, vertical = pair(self.scale_of_fluctuation)
        return horizontal / divisor, vertical / divisor


class CohesionGradient(Part):
    """Adds rate × (below − y) to the cohesion wherever y is lower than `below`."""

    rate: Amount = Field(description="Gain in cohesion per unit of depth.")
    below: float = Field(description="The elevation at which the gain starts.")


class Shansep(Part):
    """su = ratio × σ′v × OCR^exponent, where OCR = 1 + pre_overburden_pressure / σ′v."""

    ratio: Amount = Field(description="su / σ′v of the clay when it is normally consolidated.")
    exponent: float | None = Field(
        default=None, gt=0, le=1, description="Needed with a pre-overburden pressure."
    )
    pre_overburden_pressure: NonNegative = Field(
        default=0.0, description="The greatest past σ′v, less today's."
    )
    minimum: NonNegative = Field(default=0.0, description="The least su.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.pre_overburden_pressure and self.exponent is None:
            raise ValueError("`exponent` is missing. Add it: most clays have 0.7 to 0.9.")
        return self


SHANSEP = "<shansep>"


def _ratio_shape(value: object) -> str:
    if isinstance(value, dict):
        return SHANSEP if value.keys() & Shansep.model_fields else "<mapping>"
    if isinstance(value, Part):
        return SHANSEP if isinstance(value, Shansep) else "<mapping>"
    return "<scalar>"


StrengthRatio = Annotated[
    Annotated[Positive, SCALAR]
    | Annotated[Distribution, MAPPING]
    | Annotated[Shansep, Tag(SHANSEP)],
    Discriminator(_ratio_shape),
]
OwnLine = Annotated[Annotated[Dry, any_case(Dry), SCALAR] | Annotated[WaterLine, LIST], BY_SHAPE]


def _always_positive(given: Distribution) -> Distribution:
    mean, std = given.moments
    least = mean - math.sqrt(3) * std if given.distribution == "uniform" else given.min or 0.0
    if given.distribution != "lognormal" and least <= 0:
        raise ValueError("could be drawn as 0 or less. Use lognormal, or give a `min` above 0.")
    return given


Conductivity = Annotated[
    Annotated[Positive, SCALAR]
    | Annotated[tuple[Positive, Positive], LIST]
    | Annotated[Distribution, AfterValidator(_always_positive), MAPPING],
    BY_SHAPE,
]


class Retention(Part):
    """Van Genuchten's water retention curve, with Mualem's conductivity."""

    alpha: Positive = Field(description="Per unit of pressure.")
    n: float = Field(gt=1, le=20, description="Shape exponent.")
    theta_s: float = Field(gt=0, le=1, description="Saturated water content.")
    theta_r: float = Field(ge=0, lt=1, description="Residual water content.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.theta_r >= self.theta_s:
            raise ValueError("theta_r must be below theta_s. Swap or correct them.")
        return self


class Observation(Part):
    """What was measured at one place in a material."""

    at: tuple[Coordinate, ...] = Field(
        min_length=2, max_length=3, description="[x, y], and then z if the study has a `length`."
    )
    cohesion: NonNegative | None = Field(
        default=None, description="With any gain from `cohesion_gradient` in it."
    )
    friction_angle: float | None = Field(default=None, ge=0, le=85, description="Degrees.")
    unit_weight: Positive | None = Field(default=None, description="Total unit weight.")
    ru: float | None = Field(default=None, ge=0, le=1, description="The pore pressure ratio.")

    @model_validator(mode="after")
    def _measured(self) -> Self:
        if not self.values:
            raise ValueError(f"has no value. Give one of {', '.join(OBSERVED)}.")
        return self

    @property
    def values(self) -> dict[str, float]:
        return {name: value for name, value in self if name != "at" and value is not None}


class Material(Part):
    """One soil."""

    impenetrable: bool = Field(
        default=False,
        description="Bedrock, which never moves. It needs no other key, and passes no water unless "
        "it has a `conductivity`.",
    )
    unit_weight: Quantity = Field(description="Total unit weight.")
    saturated_unit_weight: Amount | None = Field(
        default=None, description="Below the water table. `unit_weight` then holds above it."
    )
    cohesion: Quantity = Field(description="Effective cohesion, or undrained strength.")
    friction_angle: Quantity = Field(description="Degrees.")
    cohesion_gradient: CohesionGradient | None = Field(
        default=None, description="Strength that rises with depth."
    )
    strength_ratio: StrengthRatio | None = Field(
        default=None,
        description="In place of `cohesion` and `friction_angle`: su / σ′v, or SHANSEP's keys.",
    )
    tensile_strength: NonNegative | None = Field(
        default=None, description="A cut-off on effective tension. F divides it."
    )
    piezometric_line: OwnLine | None = Field(
        default=None,
        description="This material's own, in place of the study's water; or `none`. It puts no "
        "open water on the ground.",
    )
    ru: Quantity = Field(
        default=0.0, description="Adds ru × the weight of the soil above to the pore pressure."
    )
    cross_correlation: float = Field(
        default=0.0,
        ge=-1,
        le=1,
        description="Between the standard normals behind cohesion and friction angle.",
    )
    field: RandomField | None = Field(
        default=None, description="Without it, one value per material per sample."
    )
    observations: list[Observation] | None = Field(
        default=None,
        max_length=limits.OBSERVATIONS,
        description="Site data on which the uncertain properties are conditioned, or {file: …}.",
    )
    observation_error: float = Field(
        default=0.0, ge=0, le=1, description="The coefficient of variation of an observation."
    )
    conductivity: Conductivity | None = Field(
        default=None, description="Saturated: one number, [kx, ky], or a distribution of kx."
    )
    anisotropy: Positive | None = Field(
        default=None, description="kx / ky, with one number or a distribution."
    )
    specific_storage: NonNegative = Field(
        default=0.0, description="What saturated soil stores, per unit of length of head."
    )
    retention: Retention | None = Field(
        default=None, description="Lets suction add strength. Storms need it."
    )
    suction_strength: bool = Field(
        default=True, description="false keeps `retention` for the flow alone."
    )

    @model_validator(mode="before")
    @classmethod
    def _without_needless(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("impenetrable"):
            return {"unit_weight": 0.0, "cohesion": 0.0, "friction_angle": 0.0} | given
        if isinstance(given, dict) and given.get("strength_ratio") is not None:
            return {"cohesion": 0.0, "friction_angle": 0.0} | given
        return given

    @field_validator(*OBSERVED)
    @classmethod
    def _physical(cls, value: float | Distribution, info: ValidationInfo) -> float | Distribution:
        low, high = PHYSICAL_RANGE[str(info.field_name)]
        mean = mean_of(value)
        if info.field_name == "unit_weight" and mean <= 0 and not info.data.get("impenetrable"):
            raise ValueError(f"{mean:g} is impossible. Give a value above 0.")
        if not low <= mean <= high:
            allowed = f"from {low:g} to {high:g}" if high < math.inf else f"of {low:g} or more"
            raise ValueError(f"{mean:g} is impossible. Give a value {allowed}.")
        return value

    @model_validator(mode="after")
    def _one_strength(self) -> Self:
        if self.saturated_unit_weight == 0:
            raise ValueError("a `saturated_unit_weight` of 0 is impossible. Remove it.")
        if self.strength_ratio is None:
            return self
        if self.cohesion or self.friction_angle or self.cohesion_gradient:
            raise ValueError(
                "`strength_ratio` takes the place of `cohesion`, `friction_angle` and "
                "`cohesion_gradient`. Remove those. For a least strength, give it a `minimum`."
            )
        if not 0 < (ratio := mean_of(self.quantities["strength_ratio"])) <= HIGHEST_RATIO:
            mend = "It is a fraction, near 0.22 in normally consolidated clay."
            raise ValueError(f"a `strength_ratio` of {ratio:g} is impossible. {mend}")
        return self

    @model_validator(mode="after")
    def _honoured(self) -> Self:
        if self.anisotropy and not isinstance(self.conductivity, float | Distribution):
            raise ValueError(
                "`anisotropy` needs one number or a distribution as `conductivity`. Remove it."
            )
        if self.field and not (self.uncertain or self.random_conductivity):
            raise ValueError(
                "`field` needs an uncertain property. Give one a distribution, or remove `field`."
            )
        seen = {name for name, _, _ in self.observed}
        if "cohesion" in seen and "cohesion_gradient" in self.uncertain:
            raise ValueError(
                "`observations` of cohesion need a fixed `cohesion_gradient`. Give its `rate` as "
                "a number."
            )
        if self.observation_error and not self.uncertain:
            raise ValueError("`observation_error` needs an uncertain property. Remove it.")
        if self.cross_correlation and not {"cohesion", "friction_angle"} <= set(self.uncertain):
            raise ValueError(
                "`cross_correlation` needs distributions for both cohesion and "
                "friction_angle. Remove it."
            )
        return self

    @property
    def shansep(self) -> Shansep | None:
        """`strength_ratio`, in its full form."""
        ratio = self.strength_ratio
        if ratio is None or isinstance(ratio, Shansep):
            return ratio
        return Shansep.model_construct(ratio=ratio)

    @property
    def random_conductivity(self) -> Distribution | None:
        return self.conductivity if isinstance(self.conductivity, Distribution) else None

    @property
    def mean_conductivity(self) -> tuple[float, float] | None:
        """kx and ky."""
        if self.conductivity is None or isinstance(self.conductivity, tuple):
            return self.conductivity
        along = mean_of(self.conductivity)
        return along, along / (self.anisotropy or 1)

    @property
    def suction_curve(self) -> Retention | None:
        """The retention curve, if suction adds strength."""
        return self.retention if self.suction_strength else None

    @property
    def own_line(self) -> list[Point] | None:
        return self.piezometric_line if isinstance(self.piezometric_line, list) else None

    @property
    def quantities(self) -> dict[str, float | Distribution]:
        """The properties of PHYSICAL_RANGE, in its order. One that is left out is 0."""
        return {name: dict(self)[name] for name in OBSERVED} | {
            "saturated_unit_weight": self.saturated_unit_weight or 0.0,
            "strength_ratio": self.shansep.ratio if self.shansep else 0.0,
            "cohesion_gradient": self.cohesion_gradient.rate if self.cohesion_gradient else 0.0,
        }

    @property
    def uncertain(self) -> dict[str, Distribution]:
        """The properties that have a distribution. Those of bedrock never count."""
        values = {} if self.impenetrable else self.quantities
        return {name: value for name, value in values.items() if isinstance(value, Distribution)}

    @property
    def observed(self) -> list[tuple[str, tuple[float, ...], float]]:
        """The property, the place and the value of each measurement."""
        return [
            (name, one.at, value)
            for one in self.observations or []
            for name, value in one.values.items()
        ]

    def gain_depth(self, y: Floats) -> Floats:
        """How far some elevations lie below that at which `cohesion_gradient` starts."""
        gradient = self.cohesion_gradient
        return np.maximum(gradient.below - y, 0) if gradient else np.zeros_like(y)

    def cohesion_gain(self, y: Floats) -> Floats:
        """What `cohesion_gradient` adds there, at its mean."""
        return mean_of(self.quantities["cohesion_gradient"]) * self.gain_depth(y)
