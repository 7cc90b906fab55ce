"""The soil at fixed points, where its weight and its strength depend on what lies above.

Arrays broadcast to (sample, state, point). An axis along which nothing varies has a length of 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.mechanics.actions import Actions
from sloperisk.soil.model import Columns, Soil
from sloperisk.soil.samples import SoilGradient, SoilSamples

WET_STEPS = 6  # in each piece of a column, over which the pore pressure is taken as linear
STEP = 1e-6  # relative, for a derivative


def shansep(ratio: Any, stress: Any, exponent: Any, past: Any, least: Any) -> Any:
    """su under a vertical effective stress, which was once greater by `past`. Numbers or arrays."""
    now = np.maximum(stress, 0.0)
    return np.maximum(ratio * now ** (1 - exponent) * (now + past) ** exponent, least)


def shansep_constants(soil: Soil) -> Floats:
    """(material, 3): the `exponent`, `past` and `least` of `shansep`."""
    laws = [material.shansep for material in soil.materials]
    return np.array(
        [
            (law.exponent or 1, law.pre_overburden_pressure, law.minimum) if law else (1, 0, 0)
            for law in laws
        ],
        dtype=float,
    )


def wet_shares(pressure: Floats) -> Floats:
    """(..., step): how much of each step between pressures (..., step + 1) is under water."""
    first, second = pressure[..., :-1], pressure[..., 1:]
    wet, whole = np.maximum(first, 0) + np.maximum(second, 0), np.abs(first) + np.abs(second)
    return np.divide(wet, whole, out=np.zeros(wet.shape), where=whole > 0)


def applied(matrix: sparse.csr_array, values: Floats) -> Floats:
    """The matrix times the last axis of `values`."""
    flat = matrix @ values.reshape(np.prod(values.shape[:-1], dtype=int), values.shape[-1]).T
    return flat.T.reshape(*values.shape[:-1], matrix.shape[0])


def in_state(values: Floats, state: int) -> Floats:
    """(point,), of the first sample."""
    return values[0, min(state, values.shape[1] - 1)]


@dataclass(frozen=True)
class Sites:
    """Points are (n, 2); for the soil of a three-dimensional study they are (n, 3)."""

    actions: Actions
    points: Floats
    material: Ints

    @property
    def soil(self) -> Soil:
        return self.actions.slope.soil

    @cached_property
    def cells(self) -> Ints:
        return self.soil.cells(self.points, self.material)

    @property
    def _nothing(self) -> Floats:
        return np.zeros((1, 1, len(self.points)))

    def _at(self, table: Floats) -> Floats:
        """(sample, cell) → (sample, 1, point)."""
        return table[:, None, self.cells]

    @cached_property
    def water_pressure(self) -> Floats:
        """(state, point), without ru."""
        return self.actions.water_pressure(self.points[:, :2], self.material)

    @cached_property
    def _saturated(self) -> Bools:
        """(state, point): where a saturated unit weight holds."""
        return (self.water_pressure > 0) & self.soil.saturates[self.material]

    @cached_property
    def _columns(self) -> Columns:
        return self.soil.columns(self.points)

    @cached_property
    def _soil_above(self) -> sparse.csr_array:
        return self._columns.thicknesses()

    @cached_property
    def _saturated_above(self) -> list[sparse.csr_array]:
        """By state: the part of `_soil_above` in which a saturated unit weight holds."""
        columns = self._columns
        own = self.soil.saturates[columns.material]
        y = np.linspace(columns.bottom[own], columns.top[own], WET_STEPS + 1, axis=1)
        places = np.column_stack(
            [np.repeat(self.points[columns.point[own], 0], y.shape[1]), y.ravel()]
        )
        material = np.repeat(columns.material[own], y.shape[1])
        pressure = self.actions.water.pressure(places, material)
        shares = np.zeros((len(pressure), len(own)))
        shares[:, own] = wet_shares(pressure.reshape(len(pressure), *y.shape)).mean(axis=2)
        return [columns.thicknesses(share) for share in shares]

    @cached_property
    def _on_ground(self) -> tuple[Floats, Floats]:
        """Above each point: the open water (state, point), and the loads that count (load, point)."""
        slope, x = self.actions.slope, self.points[:, 0]
        above = np.column_stack([x, slope.section.ground_level(x)])
        counts = np.array([load.consolidated is not False for load in slope.study.loads])
        return self.actions.open_water(above), self.actions.each_surcharge(above) * counts[:, None]

    def added_weight(self, soils: SoilSamples) -> Floats:
        """What saturation adds to `unit_weight`."""
        if not self.soil.saturates.any():
            return self._nothing
        return self._saturated * (
            self._at(soils.saturated_unit_weight) - self._at(soils.unit_weight)
        )

    def vertical_stress(self, soils: SoilSamples) -> Floats:
        """The weight of the soil above each point."""
        stress = applied(self._soil_above, soils.unit_weight)[:, None]
        if not self.soil.saturates.any():
            return stress
        added = soils.saturated_unit_weight - soils.unit_weight
        return stress + np.stack([applied(one, added) for one in self._saturated_above], axis=1)

    def ru_pressure(self, soils: SoilSamples) -> Floats:
        """What ru adds to `water_pressure`."""
        if not self.soil.has_ru:
            return self._nothing
        return self._at(soils.ru) * self.vertical_stress(soils)

    def effective_stress(self, soils: SoilSamples) -> Floats:
        """σ′v at rest: the soil, the open water and the loads above, less the pore pressure."""
        standing, loads = self._on_ground
        from_soil = (1 - self._at(soils.ru)) * self.vertical_stress(soils)
        return from_soil + (soils.pressure @ loads)[:, None] + standing - self.water_pressure

    def _undrained(self, ratio: Floats, stress: Floats) -> Floats:
        return shansep(ratio, stress, *shansep_constants(self.soil)[self.material].T)

    @cached_property
    def _gain_depth(self) -> Floats:
        return self.soil.gain_depth(self.points, self.material)

    def gained_cohesion(self, soils: SoilSamples) -> Floats:
        """What `cohesion_gradient` adds to `cohesion`."""
        if not self._gain_depth.any():
            return self._nothing
        return self._gain_depth * self._at(soils.cohesion_gradient)

    def added_cohesion(self, soils: SoilSamples) -> Floats:
        """That, or what `strength_ratio` gives."""
        if not self.soil.has_ratio:
            return self.gained_cohesion(soils)
        undrained = self._undrained(self._at(soils.strength_ratio), self.effective_stress(soils))
        return undrained + self.gained_cohesion(soils)

    # Each of these carries derivatives (point,) back, for one soil in one state, and adds them `into`.

    def _gather(self, table: Floats, by_point: Floats) -> None:
        table += np.bincount(self.cells, by_point, table.shape[1])

    def pull_back_friction(self, by_friction: Floats, into: SoilGradient) -> None:
        self._gather(into.tan_friction, by_friction)

    def pull_back_weight(self, state: int, by_weight: Floats, into: SoilGradient) -> None:
        saturated = self._saturated[state] if self.soil.saturates.any() else np.False_
        self._gather(into.unit_weight, by_weight * ~saturated)
        self._gather(into.saturated_unit_weight, by_weight * saturated)

    def _pull_back_column(self, state: int, by_stress: Floats, into: SoilGradient) -> None:
        by_wet = by_stress @ self._saturated_above[state] if self.soil.saturates.any() else 0.0
        into.unit_weight[:] += by_stress @ self._soil_above - by_wet
        into.saturated_unit_weight[:] += by_wet

    def pull_back_ru(
        self, soil: SoilSamples, state: int, by_pressure: Floats, into: SoilGradient
    ) -> None:
        """Nothing is added in a study that has no ru, where the columns are not worth finding."""
        if self.soil.has_ru:
            self._gather(into.ru, by_pressure * in_state(self.vertical_stress(soil), state))
            self._pull_back_column(state, by_pressure * soil.ru[0, self.cells], into)

    def pull_back_effective(
        self, soil: SoilSamples, state: int, by_stress: Floats, into: SoilGradient
    ) -> None:
        self._pull_back_column(state, by_stress, into)
        self.pull_back_ru(soil, state, -by_stress, into)
        into.pressure[:] += self._on_ground[1] @ by_stress

    def pull_back_cohesion(
        self, soil: SoilSamples, state: int, by_cohesion: Floats, into: SoilGradient
    ) -> None:
        self._gather(into.cohesion, by_cohesion)
        self._gather(into.cohesion_gradient, by_cohesion * self._gain_depth)
        if not self.soil.has_ratio:
            return
        ratio = soil.strength_ratio[0, self.cells]
        stress = in_state(self.effective_stress(soil), state)
        now, more = self._undrained(ratio, stress), STEP * np.abs(stress).max()
        by_ratio = (self._undrained(ratio + STEP * (ratio > 0), stress) - now) / STEP
        self._gather(into.strength_ratio, by_cohesion * by_ratio)
        by_stress = (self._undrained(ratio, stress + more * (stress > 0)) - now) / more
        self.pull_back_effective(soil, state, by_cohesion * by_stress, into)
