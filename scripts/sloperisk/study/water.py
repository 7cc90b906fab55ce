"""The `water` part of a study file."""

from itertools import pairwise
from typing import Self

from pydantic import Field, field_validator, model_validator

from sloperisk.study.storms import Storm
from sloperisk.study.values import Distribution, NonNegative, Part, Quantity, WaterLine


class Levels(Part):
    """Water levels held at the ends of the section. An end that is not named passes no water."""

    left: Quantity | None = Field(
        default=None, description="Elevation of the water at the left end."
    )
    right: Quantity | None = Field(
        default=None, description="Elevation of the water at the right end."
    )

    @model_validator(mode="after")
    def _one_named(self) -> Self:
        if self.left is None and self.right is None:
            raise ValueError("give `left`, `right` or both.")
        return self

    @property
    def uncertain(self) -> dict[str, Distribution]:
        """The ends whose level has a distribution."""
        ends = {"left": self.left, "right": self.right}
        return {end: level for end, level in ends.items() if isinstance(level, Distribution)}


class Water(Part):
    """Groundwater and rain."""

    piezometric_line: WaterLine | None = Field(
        default=None,
        description="Points across the section, {file: line.csv}, or {file: section.dxf, layer: …}. "
        "Water stands where it is high.",
    )
    inclination_correction: bool = Field(
        default=False,
        description="Multiply heads under a sloping piezometric line by the square of its cosine.",
    )
    levels: Levels | None = Field(
        default=None, description="In place of the line: solve for steady seepage."
    )
    max_initial_suction: NonNegative | None = Field(
        default=None, description="Caps the suction of the steady state."
    )
    storms: dict[str, Storm] | None = Field(
        default=None, min_length=1, description="Named storms, each solved on its own."
    )
    times: list[NonNegative] | None = Field(
        default=None, min_length=1, description="Hours at which stability is solved."
    )

    @field_validator("times")
    @classmethod
    def _rising(cls, times: list[float] | None) -> list[float] | None:
        if times and any(later <= earlier for earlier, later in pairwise(times)):
            raise ValueError("list the times in rising order, each once.")
        return times

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.piezometric_line and self.levels:
            raise ValueError("give `piezometric_line` or `levels`, not both.")
        if self.inclination_correction and not self.piezometric_line:
            raise ValueError("`inclination_correction` needs a `piezometric_line`. Remove it.")
        if self.storms and not self.levels:
            raise ValueError(
                "storms start from steady seepage. "
                "Give `levels`; one below the base means no water table."
            )
        if self.storms and self.levels and self.levels.uncertain:
            raise ValueError(
                "storms need fixed `levels`. Give numbers, and use `sweep` to vary one."
            )
        if bool(self.storms) != bool(self.times):
            raise ValueError("`storms` and `times` go together. Give both or neither.")
        if not self.piezometric_line and not self.levels:
            raise ValueError("give `piezometric_line` or `levels`. For dry ground, remove `water`.")
        return self
