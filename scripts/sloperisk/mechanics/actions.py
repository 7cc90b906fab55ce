"""What acts on a slope: weight and earthquake, pore pressure, and loads on the ground.

Each action is defined here, at any points, in the study's units. A stability model chooses the
points (n, 2) and integrates. Random loads are at their means, unless a sample is given. `sites`
holds what depends on the soil above a point, and `capacities` what bars can carry.
"""

from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples
from sloperisk.study.values import mean_of


@dataclass(frozen=True)
class Actions:
    """The actions on one slope, in each of some water states."""

    slope: Slope
    water: Groundwater

    def body_force(self, direction: int) -> Floats:
        """(2,): the force per unit of weight, with the earthquake acting toward −x (−1) or +x (1)."""
        seismic = self.slope.study.seismic
        return np.array([direction * mean_of(seismic.kh), -1.0 - seismic.kv])

    @property
    def body_forces(self) -> Floats:
        """(acceleration, 2): the body forces to try. The one with the lowest F governs."""
        return np.array([self.body_force(direction) for direction in self.slope.shaking])

    def body_forces_of(self, soils: SoilSamples) -> Floats:
        """(sample, acceleration, 2)."""
        return self.body_forces * np.hstack([soils.kh, np.ones_like(soils.kh)])[:, None]

    def water_pressure(self, points: Floats, material: Ints) -> Floats:
        """(state, point): the groundwater pressure that acts on strength. Suction is negative."""
        return self.water.effective_pressure(points, material)

    def surcharge(self, points: Floats) -> Floats:
        """(point,): the pressure of the study's loads at points on the ground."""
        return self.slope.section.load_pressure(self.slope.study.loads, points)

    def each_surcharge(self, points: Floats) -> Floats:
        """(load, point): the same, for one load at a time."""
        loads, section = self.slope.study.loads, self.slope.section
        pressures = [section.load_pressure([load], points) for load in loads]
        return np.reshape(pressures, (len(loads), len(points)))

    def line_traction(self, points: Floats) -> Floats:
        """(point, 2): the force of the line loads per unit of length, at points on the ground."""
        traction, slope = np.zeros((len(points), 2)), self.slope
        for load, spread in zip(slope.study.line_loads, slope.line_spreads, strict=True):
            traction += np.outer(spread.density(slope.section.chainage(points)), load.force)
        return traction

    def open_water(self, points: Floats) -> Floats:
        """(state, point): the pressure of water that stands on the ground."""
        return self.water.standing_pressure(points)

    def ground_pressure(self, points: Floats) -> Floats:
        """(state, point): all that presses on the ground, normal to it."""
        return self.open_water(points) + self.surcharge(points)
