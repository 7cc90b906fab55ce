"""The `stability`, `sampling` and `sweep` parts of a study file.

A key left as None takes a default from the method or the sampler. The names of the methods and the
samplers are in `mechanics.methods.METHODS` and `sampling.samplers.SAMPLERS`.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sloperisk.study import limits
from sloperisk.study.values import (
    BY_SHAPE,
    LIST,
    SCALAR,
    Coordinate,
    Count,
    Part,
    Point,
    Positive,
    any_case,
    plain_name,
)

SolverName = Literal["glop", "cone"]
Element = Literal["quadratic", "sloan_kleeman"]
Search = Literal["circular", "general"]
Strata = Literal["tail", "equal"]
Points = Literal["rings", "sobol", "latin_hypercube"]
Name = Annotated[str, BeforeValidator(plain_name)]


class GivenSurface(Part):
    """A slip surface: a circle or a polyline."""

    centre: Point | None = Field(default=None, description="Centre of a circle.")
    radius: Positive | None = Field(default=None, description="Radius of the circle.")
    cut_off: Coordinate | None = Field(
        default=None, description="The circle runs level where it would dip below this y."
    )
    polyline: list[Point] | None = Field(
        default=None, min_length=2, description="In place of a circle: points, or {file: …}."
    )

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.polyline:
            valid = self.centre is None and self.radius is None and self.cut_off is None
        else:
            valid = self.centre is not None and self.radius is not None
        if not valid:
            raise ValueError("give either `centre` and `radius`, or `polyline`.")
        return self


Surfaces = Annotated[
    Annotated[Search, any_case(Search), SCALAR]
    | Annotated[list[GivenSurface], Field(min_length=1), LIST],
    BY_SHAPE,
]
ElementCount = Annotated[Count, Field(ge=30, le=limits.ELEMENTS)]


class Stability(Part):
    """How a safety factor is computed."""

    method: Name | None = Field(
        default=None,
        description="Default: upper_bound, or finite_element when the study has a `length`.",
    )
    solver: Annotated[SolverName, any_case(SolverName)] | None = Field(
        default=None,
        description="Of the upper bound. Default: glop, or cone with `method: bounds`.",
    )
    element: Annotated[Element, any_case(Element)] | None = Field(
        default=None, description="Default: quadratic."
    )
    elements: ElementCount | None = Field(
        default=None,
        description="Size of the mesh. In limit equilibrium the mesh serves only the maps.",
    )
    refine: bool | None = Field(
        default=None,
        description="Solve the samples near F = 1 again on meshes of their own. "
        "Default: true with the upper bound.",
    )
    refined_samples: Count | None = Field(
        default=None,
        ge=10,
        le=limits.REFINED_SAMPLES,
        description="The most soils that are refined. The default follows the study's cost.",
    )
    coarse_elements: ElementCount | None = Field(
        default=None, description="Size of the 2-D mesh that guides conditioning."
    )
    lower_bound_elements: ElementCount | None = Field(
        default=None, description="Size of the lower bound's mesh."
    )
    facets: Count | None = Field(
        default=None, ge=6, le=360, description="Sides of GLOP's yield polygon. Default: 24."
    )
    window: tuple[Coordinate, Coordinate] | None = Field(
        default=None, description="Soil outside this range of x is held."
    )
    minimum_depth: Positive | None = Field(
        default=None, description="Leave out slides that are nowhere deeper than this."
    )
    entry: tuple[Coordinate, Coordinate] | None = Field(
        default=None, description="The range of x in which a slip surface has its head."
    )
    exit: tuple[Coordinate, Coordinate] | None = Field(
        default=None, description="The range of x in which a slip surface has its toe."
    )
    surfaces: Surfaces | None = Field(
        default=None, description="circular (default), general, or a list of given surfaces."
    )
    fixed_surface: bool | None = Field(
        default=None, description="Give every sample the surface that is critical at the means."
    )
    slices: Count | None = Field(
        default=None, ge=5, le=500, description="Slices per surface. Default: 50."
    )
    element_size: tuple[Positive, Positive, Positive] | None = Field(
        default=None, description="Of the 3-D mesh: across, up and along the slope."
    )
    coarse_element_size: tuple[Positive, Positive, Positive] | None = Field(
        default=None, description="Of the 3-D mesh that guides conditioning."
    )

    @property
    def coarse_key(self) -> str | None:
        """The key that asks for a second, coarse mesh, if one does."""
        if self.coarse_elements:
            return "coarse_elements"
        return "coarse_element_size" if self.coarse_element_size else None


class Sampling(Part):
    """How the uncertain inputs are explored."""

    method: Name = Field(default="monte_carlo", description="The sampling plan.")
    samples: Count | None = Field(
        default=None,
        ge=1,
        description="Soil samples, with any pilots; with subset simulation, per level.",
    )
    precision: float | None = Field(
        default=None,
        ge=0.001,
        le=0.5,
        description="Go on until the probability's coefficient of variation is this. "
        "`samples` is then the most that are solved.",
    )
    water_levels: Count | None = Field(
        default=None,
        ge=1,
        description="Draws of random levels and conductivities. Default: 20, or 49 for two levels.",
    )
    level_strata: Annotated[Strata, any_case(Strata)] | None = Field(
        default=None,
        description="tail (default): weighted levels that reach rare ones. "
        "equal: equally likely levels.",
    )
    points: Annotated[Points, any_case(Points)] | None = Field(
        default=None,
        description="Of pdem. Default: rings to 2 variables, sobol to 64, then latin_hypercube.",
    )
    seed: Count = Field(
        default=1, ge=0, lt=2**63, description="Sample i depends on this and on i alone."
    )
    batch_size: Count | None = Field(
        default=None, ge=1, description="Soil samples per job. The default follows their cost."
    )
    levels: Count | None = Field(
        default=None,
        ge=1,
        le=15,
        description="Levels of subset simulation. Default: until F = 1 is reached, at most 10.",
    )
    level_probability: float | None = Field(
        default=None, ge=0.01, le=0.5, description="Of each level. Default: 0.1."
    )
    refined_per_level: Count | None = Field(
        default=None, ge=2, description="Samples per subset solved on the fine mesh."
    )
    correlation_threshold: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="Surfaces more correlated than this count as one. Default: 0.9.",
    )


class Sweep(Part):
    """Repeats the study for several values of one input."""

    key: str = Field(
        description="The input's path, such as materials.clay.cross_correlation. `[*]` is every "
        "entry of a list, as in reinforcement[*].spacing."
    )
    values: list[Any] = Field(
        min_length=2, max_length=limits.SWEEP_VALUES, description="The values that it takes."
    )
    target: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="A failure probability. The report gives the value at which it is reached.",
    )
