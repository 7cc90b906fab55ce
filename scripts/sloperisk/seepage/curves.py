"""Water content and relative conductivity against pressure head, as piecewise linear tables.

The first segment is straight from saturation to a suction of 1 mm of water. That bounds the
derivative of Mualem's curve, which is infinite at saturation when n < 2, and shifts no point of a
curve by more than 1 mm of head.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.seepage.retention import relative_conductivity, saturation
from sloperisk.study.materials import Retention

KNOTS = 2048
SUCTION_RANGE = (1e-3, 1e5)  # m of water
NEGLIGIBLE = 1e-12  # relative conductivity

# pressure head → water content, relative conductivity
Curve = Callable[[Floats], tuple[Floats, Floats]]


def van_genuchten(retention: Retention, water_unit_weight: float) -> Curve:
    """θ = θr + (θs − θr) Θ and Mualem's kr, as functions of pressure head."""

    def curve(head: Floats) -> tuple[Floats, Floats]:
        pressure = water_unit_weight * head
        effective = saturation(retention, pressure)
        content = retention.theta_r + (retention.theta_s - retention.theta_r) * effective
        return content, relative_conductivity(retention, pressure)

    return curve


def free_surface(fringe: float) -> Curve:
    """Soil that stores nothing, and stops conducting at a suction head of `fringe`."""
    return lambda head: (np.zeros_like(head), np.clip(1 + head / fringe, 0, 1) ** 3)


@dataclass(frozen=True)
class CurveTable:
    """One function of head for each material.

    Segment j ends at knot j; the first segment is level, and the last rises as `beyond` says.
    """

    knots: Floats  # (knot,), rising to 0
    values: Floats  # (material, knot)
    beyond: Floats | float = 0.0  # (material,)

    @cached_property
    def derivatives(self) -> Floats:
        """(material, segment): the derivative with respect to head."""
        found = np.pad(np.diff(self.values) / np.diff(self.knots), ((0, 0), (1, 1)))
        found[:, -1] = self.beyond
        return found

    @cached_property
    def _integrals(self) -> Floats:
        pieces = (self.values[:, 1:] + self.values[:, :-1]) / 2 * np.diff(self.knots)
        return np.pad(np.cumsum(pieces, axis=1), ((0, 0), (1, 0)))

    def integral(self, material: Ints, head: Floats, segment: Ints, value: Floats) -> Floats:
        """From the first knot to each `head`, which lies in `segment` and has `value`."""
        knot = np.minimum(segment, len(self.knots) - 1)
        last = (self.values[material, knot] + value) / 2 * (head - self.knots[knot])
        return self._integrals[material, knot] + last

    def at(self, material: Ints, head: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """The value and its derivative at each `head`, which lies in `segment`."""
        knot = np.minimum(segment, len(self.knots) - 1)
        derivative = self.derivatives[material, segment]
        return self.values[material, knot] + derivative * (head - self.knots[knot]), derivative


@dataclass(frozen=True)
class Curves:
    """The tables of all materials, on the same knots."""

    content: CurveTable
    conductivity: CurveTable
    steepness: Floats  # (material,): the largest d ln kr / dψ

    @classmethod
    def of(cls, curves: Sequence[Curve], metres: float, storage: Floats | float = 0.0) -> Self:
        """Tabulate one curve for each material, with its specific `storage`.

        `metres` is the length of the unit of head.
        """
        knots = np.append(-np.geomspace(*SUCTION_RANGE, KNOTS - 1)[::-1] / metres, 0)
        content, conductivity = np.stack([curve(knots) for curve in curves], axis=1)
        conducts = conductivity[:, 1:] > NEGLIGIBLE
        rate = np.diff(np.log(np.maximum(conductivity, np.finfo(float).tiny))) / np.diff(knots)
        return cls(
            CurveTable(knots, content, storage),
            CurveTable(knots, conductivity),
            np.max(rate * conducts, axis=1),
        )

    @property
    def knots(self) -> Floats:
        return self.content.knots

    @cached_property
    def retains(self) -> Bools:
        """(material,): whether it holds water under suction."""
        return np.ptp(self.content.values, axis=1) > 0

    def with_floor(self, floor: Floats) -> "Curves":
        """Curves whose relative conductivity falls to `floor` (material,) in place of 0."""
        floor = floor[:, None]
        return Curves(
            self.content,
            CurveTable(self.knots, floor + (1 - floor) * self.conductivity.values),
            self.steepness,
        )
