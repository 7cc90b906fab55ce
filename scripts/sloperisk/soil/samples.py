"""Samples of all that is uncertain apart from the water, and derivatives by them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from sloperisk.arrays import Floats, Ints


@dataclass(frozen=True)
class SoilTables:
    """The materials' properties as (sample, cell), and then the other inputs.

    `Soil.cells` says which cell a point is in. The others are multiples of what the study states,
    in the order of `scalars_of`.
    """

    cohesion: Floats  # without what `cohesion_gradient` and `strength_ratio` add
    tan_friction: Floats
    unit_weight: Floats
    ru: Floats
    saturated_unit_weight: Floats  # 0 in a material that has none
    strength_ratio: Floats
    cohesion_gradient: Floats  # its rate
    pressure: Floats  # (sample, load)
    kh: Floats  # (sample, 1)
    strength: Floats  # (sample, row of bars or piles)
    bond: Floats  # (sample, row): or the interface's friction angle

    def __len__(self) -> int:
        return len(self.cohesion)

    @property
    def tables(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(SoilTables)}


@dataclass(frozen=True)
class SoilSamples(SoilTables):
    """The tables may be read-only views."""

    clipped: Ints  # (sample,): 1 where a draw was moved into its physical range

    def __getitem__(self, rows: slice | Ints | list[int]) -> "SoilSamples":
        clipped = self.clipped[rows]

        def taken(table: Floats) -> Floats:
            if table.strides[0] or not len(table):
                return table[rows]
            return np.broadcast_to(table[0], (len(clipped), table.shape[1]))

        tables = {name: taken(table) for name, table in self.tables.items()}
        return SoilSamples(**tables, clipped=clipped)

    def joined(self, other: "SoilSamples") -> "SoilSamples":
        """These samples, followed by the other's."""
        names = [field.name for field in fields(self)]
        pairs = [(getattr(self, name), getattr(other, name)) for name in names]
        return SoilSamples(*map(np.concatenate, pairs))


@dataclass(frozen=True)
class SoilGradient(SoilTables):
    """The derivatives of something by the tables of `SoilSamples`. Models add into them."""

    @classmethod
    def zero(cls, soils: SoilSamples) -> Self:
        return cls(**{name: np.zeros(table.shape) for name, table in soils.tables.items()})

    def row(self, index: int) -> "SoilGradient":
        """A view of one sample's."""
        return SoilGradient(**{name: one[index : index + 1] for name, one in self.tables.items()})
