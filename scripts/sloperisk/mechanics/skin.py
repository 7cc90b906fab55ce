"""Slides in the skin of the ground, by the infinite-slope formula with the local seepage.

Soil without cohesion fails first in a layer too thin for an even mesh or a scan of circles to
show. With s along the ground and n into it, a body force b, a pressure q on the ground and a pore
pressure u, a layer of thickness z has

    F = ∫ (c + (q + b·n z − u(z)) tan φ) ds / |∫ (b·s − ∂u/∂s) z ds|

where ∂u/∂s is taken at half of that depth. The integrals run over a stretch many times as long as
the layer is thick, so that its ends count for little. Soil with no tensile strength peels
off, however cohesive, where the effective stress across the layer is a tension. Its F is then 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.mechanics.sites import Sites
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.tension import tensile_strengths
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

PLACES = 2000  # evenly along the ground
DEPTHS = (0.001, 0.004, 0.02)  # of the slope's height: the layers that are tried
STRETCH = 20  # the length of a layer, over its thickness
LITTLE_COHESION = 0.01  # of the weight of a column as high as the slope
LEAST_PULL = 0.02  # of a layer's weight: a smaller tension may be an error of the seepage solution
WEAK_PLACES, WEAK_APART = 2, 0.3  # how many are kept, and how far apart over the slope's height
NEARLY_WEAKEST = 1.3  # times the lowest F of the skin


def _running_sum(values: Floats, count: int) -> Floats:
    """Over each `count` places along the last axis, at the middle one. NaN near the ends."""
    totals = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
    sums = np.full(values.shape, np.nan)
    whole = totals[..., count:] - totals[..., :-count]
    sums[..., count // 2 : count // 2 + whole.shape[-1]] = whole
    return sums


@dataclass(frozen=True)
class Skin:
    """Of the movable ground, in each of some water states."""

    slope: Slope
    water: Groundwater

    @cached_property
    def _places(self) -> tuple[Floats, Floats]:
        """Points (place, 2), and the unit vectors along the ground there, from left to right."""
        ground = self.slope.movable.ground
        chords = np.diff(ground, axis=0)
        lengths = np.hypot(*chords.T)
        ends, chainage = np.cumsum(lengths), (np.arange(PLACES) + 0.5) * self._spacing
        segment: Ints = np.minimum(np.searchsorted(ends, chainage), len(ends) - 1)
        along = (chords / lengths[:, None])[segment]
        return ground[segment + 1] - (ends[segment] - chainage)[:, None] * along, along

    @property
    def _spacing(self) -> float:
        return float(self.slope.movable.ground_line.length) / PLACES

    def _at_depth(self, soil: SoilSamples, depth: float) -> Floats:
        """(direction, state, place): F of a layer that slides to the left, and to the right."""
        section = self.slope.movable
        (points, along), actions = self._places, Actions(self.slope, self.water)
        inward = along[:, ::-1] * [1, -1]
        base, middle = points + depth * inward, points + depth / 2 * inward
        material = section.material_at(base)
        length = self.slope.study.length
        in_soil = np.insert(base, 2, length / 2, axis=1) if length else base
        sites = Sites(actions, in_soil, material)
        cells = sites.cells
        cohesion = soil.cohesion[0, cells] + sites.gained_cohesion(soil)[0, 0]
        weight, tan_friction = soil.unit_weight[0, cells], soil.tan_friction[0, cells]
        loose = (cohesion <= LITTLE_COHESION * weight * section.relief) & section.holds(base)
        lowest = np.full((2, len(self.water), PLACES), np.inf)
        brittle = (tensile_strengths(self.slope)[material] == 0) & section.holds(base)
        if not (loose | brittle).any():
            return lowest
        cohesion = soil.cohesion[0, cells] + sites.added_cohesion(soil)[0]
        weight = weight + sites.added_weight(soil)[0]

        def pores(where: Floats) -> Floats:
            return actions.water_pressure(where, material)

        # A seepage solution can put a little more pressure on the ground than stands there.
        excess = np.maximum(pores(points) - actions.open_water(points), 0)
        excess *= ~self.water.is_confined(points)
        from_ru = soil.ru[0, cells] * weight * depth / np.maximum(np.abs(along[:, 0]), 1e-9)
        pressing = actions.ground_pressure(points) - pores(base) + excess - from_ru
        step = min(depth, self._spacing / 2)
        seepage = (pores(middle + step * along) - pores(middle - step * along)) / (2 * step)
        count = int(np.clip(round(STRETCH * depth / self._spacing), 1, PLACES))
        whole = _running_sum(~loose * 1.0, count) == 0
        for force in actions.body_forces:
            normal = pressing + weight * (inward @ force) * depth
            strength = _running_sum(np.maximum(cohesion + normal * tan_friction, 0), count)
            shear = _running_sum((weight * (along @ force) - seepage) * depth, count)
            for way, driving in enumerate((-shear, shear)):
                driven = whole & (driving * HIGHEST_FACTOR > strength)
                factor = np.divide(strength, driving, out=lowest[way].copy(), where=driven)
                lowest[way] = np.minimum(lowest[way], factor)
            pulled = brittle & (normal < -LEAST_PULL * weight * depth)
            lowest[:, _running_sum(~pulled * 1.0, count) == 0] = 0
        return lowest

    def _factors(self, soil: SoilSamples) -> Floats:
        """(direction, state, place), for one soil; inf where the ground is cohesive or level."""
        relief = self.slope.movable.relief
        lowest = np.min([self._at_depth(soil, depth * relief) for depth in DEPTHS], axis=0)
        return np.where(lowest < LOWEST_FACTOR, 0, lowest)

    def weakest(self, soil: SoilSamples) -> tuple[Floats, Floats]:
        """By state, for one soil: the lowest F, and its place (state, 2) on the ground."""
        factors = self._factors(soil).min(axis=0)
        return factors.min(axis=1), self._places[0][factors.argmin(axis=1)]

    def weak_places(self, soil: SoilSamples, direction: int) -> list[Floats]:
        """By state: a few points (n, 2) where the skin is nearest to sliding left (−1) or right."""
        points, found = self._places[0], []
        for factors in self._factors(soil)[max(direction, 0)]:
            chosen: list[int] = []
            limit = NEARLY_WEAKEST * factors.min()
            while len(chosen) < WEAK_PLACES and factors.min() <= limit < np.inf:
                chosen.append(int(factors.argmin()))
                distance = np.hypot(*(points - points[chosen[-1]]).T)
                factors[distance < WEAK_APART * self.slope.movable.relief] = np.inf
            found.append(points[chosen])
        return found
