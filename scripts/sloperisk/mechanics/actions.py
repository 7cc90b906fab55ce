"""What acts on a slope: weight and earthquake, pore pressure, and pressure on the ground.

Each action is defined here, at any points, in the study's units. A stability model chooses the
points and integrates. Points are (n, 2); for the soil of a three-dimensional study they are (n, 3).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.model import Soil, SoilSamples


@dataclass(frozen=True)
class RuPressure:
    """The pore pressure ru × σv at fixed points. Unlike groundwater, it differs between soils."""

    soil: Soil
    points: Floats
    material: Ints

    @cached_property
    def _soil_above(self) -> sparse.csr_array:
        return self.soil.overburden(self.points)

    @cached_property
    def _cells(self) -> Ints:
        return self.soil.cells(self.points, self.material)

    def vertical_stress(self, soils: SoilSamples) -> Floats:
        """(sample, point): σv, the weight of the soil above each point."""
        return (self._soil_above @ soils.unit_weight.T).T

    def of(self, soils: SoilSamples) -> Floats:
        """(sample, point)."""
        if not self.soil.has_ru:
            return np.zeros((len(soils), len(self.points)))
        return soils.ru[:, self._cells] * self.vertical_stress(soils)

    def pull_back(self, soils: SoilSamples, by_pressure: Floats) -> tuple[Floats, Floats]:
        """Derivatives by the pressures (sample, point) → by ru and unit weight (sample, cell).

        They are left at 0 in a study that has no ru, where the columns of soil are not worth finding.
        """
        if not self.soil.has_ru:
            return np.zeros(soils.ru.shape), np.zeros(soils.ru.shape)
        by_point = by_pressure * self.vertical_stress(soils)
        by_ru = [np.bincount(self._cells, row, self.soil.cell_count) for row in by_point]
        return np.array(by_ru), (by_pressure * soils.ru[:, self._cells]) @ self._soil_above


@dataclass(frozen=True)
class Actions:
    """The actions on one slope, in each of some water states."""

    slope: Slope
    water: Groundwater

    def body_force(self, direction: int) -> Floats:
        """(2,): the force per unit of weight, with the earthquake acting toward −x (−1) or +x (1)."""
        return np.array([direction * self.slope.study.seismic.kh, -1.0])

    @property
    def body_forces(self) -> Floats:
        """(acceleration, 2): the body forces to try. The one with the lowest F governs."""
        return np.array([self.body_force(direction) for direction in self.slope.shaking])

    def water_pressure(self, points: Floats, material: Ints) -> Floats:
        """(state, point): the groundwater pressure that acts on strength. Suction is negative."""
        return self.water.effective_pressure(points, material)

    def ru_pressure(self, points: Floats, material: Ints) -> RuPressure:
        """What ru adds to `water_pressure`."""
        return RuPressure(self.slope.soil, points, material)

    def surcharge(self, points: Floats) -> Floats:
        """(point,): the pressure of the study's loads at points on the ground."""
        return self.slope.section.load_pressure(self.slope.study.loads, points)

    def each_surcharge(self, points: Floats) -> Floats:
        """(load, point): the same, for one load at a time."""
        loads, section = self.slope.study.loads, self.slope.section
        pressures = [section.load_pressure([load], points) for load in loads]
        return np.reshape(pressures, (len(loads), len(points)))

    def open_water(self, points: Floats) -> Floats:
        """(state, point): the pressure of water that stands on the ground."""
        return self.water.standing_pressure(points)

    def ground_pressure(self, points: Floats) -> Floats:
        """(state, point): all that presses on the ground, normal to it."""
        return self.open_water(points) + self.surcharge(points)
