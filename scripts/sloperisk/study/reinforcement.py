"""The `reinforcement` and `piles` parts of a study file."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sloperisk.study import limits
from sloperisk.study.values import (
    Amount,
    Distribution,
    NonNegative,
    Part,
    Point,
    Positive,
    any_case,
    mean_of,
)

Action = Literal["passive", "active"]
STEEPEST_INTERFACE = 60.0  # degrees
LENGTH_ROUNDING = 1e-3  # of a bar's length


class Row(Part):
    """Straight members that share their properties, and one draw of each that is random."""

    start: Point | None = Field(default=None, alias="from", description="The head.")
    end: Point | None = Field(default=None, alias="to", description="The far end.")
    lines: list[tuple[Point, Point]] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.BARS,
        description="In place of `from` and `to`: the two ends of each of several, or "
        "{file: section.dxf, layer: …}. The end nearer to the ground is the head.",
    )
    spacing: Positive | None = Field(
        default=None, description="Along the slope. Without it, forces are per unit of width."
    )
    action: Annotated[Action, any_case(Action)] = Field(
        default="passive", description="F divides a passive force, and not an active one."
    )

    @model_validator(mode="after")
    def _placed(self) -> Self:
        ends = [end for end in (self.start, self.end) if end is not None]
        if len(ends) != (0 if self.lines else 2):
            raise ValueError("give either `from` and `to`, or `lines`.")
        if self.shortest == 0:
            raise ValueError("has no length. Move its two ends apart.")
        return self

    @property
    def members(self) -> list[tuple[Point, Point]]:
        if self.lines:
            return self.lines
        assert self.start is not None and self.end is not None
        return [(self.start, self.end)]

    @property
    def shortest(self) -> float:
        return min(math.dist(*ends) for ends in self.members)


class Reinforcement(Row):
    """Nails, anchors or sheets. They take tension alone."""

    strength: Amount = Field(description="In tension, of one bar.")
    bond: Amount | None = Field(
        default=None,
        description="Resistance to pull-out, per unit of length of one bar. Left out: the bar is "
        "fully anchored.",
    )
    interface_friction_angle: Amount | None = Field(
        default=None, description="In place of `bond`: degrees, on both faces of a sheet."
    )
    bond_length: Positive | None = Field(
        default=None, description="The bond acts over this much of the far end. Default: all."
    )
    head: NonNegative | None = Field(
        default=None, description="What the facing can hold. Default: `strength`."
    )

    @field_validator("interface_friction_angle")
    @classmethod
    def _possible(cls, angle: float | Distribution | None) -> float | Distribution | None:
        if angle is not None and mean_of(angle) > STEEPEST_INTERFACE:
            mend = f"Give an angle of at most {STEEPEST_INTERFACE:g} degrees."
            raise ValueError(f"{mean_of(angle):g} is impossible. {mend}")
        return angle

    @model_validator(mode="after")
    def _bonded(self) -> Self:
        if self.bond is not None and self.interface_friction_angle is not None:
            raise ValueError("give `bond` or `interface_friction_angle`, not both.")
        if self.bond_length and self.grip is None:
            raise ValueError("`bond_length` needs a `bond`. Add one, or remove `bond_length`.")
        if (self.bond_length or 0) > self.shortest * (1 + LENGTH_ROUNDING):
            raise ValueError(
                f"`bond_length` ({self.bond_length:g}) is longer than the bar, which is "
                f"{self.shortest:.4g} long. Shorten the bond, or lengthen the bar."
            )
        return self

    @property
    def grip(self) -> float | Distribution | None:
        """The bond or the interface's friction angle, whichever is given."""
        return self.interface_friction_angle if self.bond is None else self.bond


class Pile(Row):
    """A row of piles. They take shear alone."""

    shear_strength: Amount = Field(description="Of one pile.")
