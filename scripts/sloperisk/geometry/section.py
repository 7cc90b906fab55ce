"""The cross-section: its regions, its ground surface and the loads on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.errors import InputError
from sloperisk.geometry.surveys import thinned
from sloperisk.geometry.tiling import SNAP, tile
from sloperisk.study.actions import Load
from sloperisk.study.model import Study

END_LEAN = 1e-3  # of the section's width: the most that an end may lean by rounding
OVERHANG = 1e-9  # of the section's diagonal: ground that steps back by less is vertical
ON_GROUND = 1e-7  # of the section's diagonal


@dataclass(frozen=True)
class Section:
    """Regions that tile one polygon, in the study's own coordinates.

    The ground is the upper boundary from the left end to the right end. The rest of the boundary is
    rigid. Where bedrock is left out, the regions may fall into several parts or have holes, and the
    ground and the bounds are still those of the whole.
    """

    regions: tuple[shapely.Polygon, ...]  # anticlockwise; neighbours share vertices
    materials: tuple[int, ...]  # of each region, as a position in the study's `materials`
    outline: shapely.Polygon | shapely.MultiPolygon
    ground: Floats  # (vertex, 2), from left to right
    _whole: "Section | None" = None

    @classmethod
    def of(cls, study: Study) -> "Section":
        """The soil, without any bedrock."""
        materials = enumerate(study.materials.values())
        return cls._drawn(study).without({index for index, one in materials if one.impenetrable})

    @classmethod
    def _drawn(cls, study: Study) -> Self:
        names = list(study.materials)
        materials = [names.index(region.material) for region in study.regions]
        whole = cls.from_polygons([np.array(region.polygon) for region in study.regions], materials)
        if not study.survey_tolerance:
            return whole
        regions = thinned(whole.regions, whole.ground[[0, -1]], study.survey_tolerance)
        return cls.from_polygons([np.array(one.exterior.coords) for one in regions], materials)

    @classmethod
    def from_polygons(cls, polygons: list[Floats], materials: list[int]) -> Self:
        regions, outline = tile(polygons)
        ring = np.array(shapely.orient_polygons(outline, exterior_cw=True).exterior.coords[:-1])
        # An end that leans by a rounding error is still an end, not a cliff.
        diagonal, width = float(np.hypot(*np.ptp(ring, axis=0))), float(np.ptp(ring[:, 0]))
        lean = min(SNAP * diagonal, END_LEAN * width)
        left = np.argmax(np.where(ring[:, 0] <= ring[:, 0].min() + lean, ring[:, 1], -np.inf))
        ring = np.roll(ring, -left, axis=0)
        right = np.argmax(np.where(ring[:, 0] >= ring[:, 0].max() - lean, ring[:, 1], -np.inf))
        return cls(tuple(regions), tuple(materials), outline, ring[: right + 1])

    @property
    def whole(self) -> "Section":
        """With the bedrock."""
        return self._whole or self

    @property
    def bedrock(self) -> list[shapely.Polygon]:
        pairs = zip(self.whole.regions, self.whole.materials, strict=True)
        return [region for region, material in pairs if material not in self.materials]

    def without(self, materials: set[int]) -> "Section":
        kept = [at for at, material in enumerate(self.materials) if material not in materials]
        if len(kept) == len(self.regions):
            return self
        if not kept:
            raise InputError("stability.window", "holds nothing but bedrock. Widen it.")
        regions = tuple(self.regions[at] for at in kept)
        own = tuple(self.materials[at] for at in kept)
        return Section(regions, own, shapely.union_all(regions), self.ground, self)

    def within(self, window: tuple[float, float] | None) -> "Section":
        """The part between the two x of `window`, which may move. The cuts are its rigid ends."""
        if window is None:
            return self
        if self._whole:
            return self._whole.within(window).without({*self._whole.materials} - {*self.materials})
        left, bottom, right, top = self.bounds
        x = np.unique(shapely.get_coordinates(self.regions)[:, 0])
        low, high = (
            x[np.argmin(abs(x - edge))] if abs(x - edge).min() < SNAP * self.size else edge
            for edge in window
        )
        box = shapely.box(low, bottom - self.size, high, top + self.size)
        parts = [
            (np.array(part.exterior.coords), material)
            for region, material in zip(self.regions, self.materials, strict=True)
            for part in shapely.get_parts(region.intersection(box))
            if part.area > 0
        ]
        if not parts:
            raise InputError(
                "stability.window",
                f"holds no soil. The section runs from x = {left:g} to {right:g}.",
            )
        rings, materials = zip(*parts, strict=True)
        return Section.from_polygons(list(rings), list(materials))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right, top."""
        return self.whole.outline.bounds

    @property
    def size(self) -> float:
        """The diagonal of the bounding box."""
        left, bottom, right, top = self.bounds
        return float(np.hypot(right - left, top - bottom))

    @cached_property
    def ground_line(self) -> shapely.LineString:
        return shapely.LineString(self.ground)

    @cached_property
    def ends(self) -> dict[str, shapely.Geometry]:
        """The left and the right: down from the ground while the boundary is steeper than 45°."""
        ring = np.array(shapely.orient_polygons(self.whole.outline).exterior.coords[:-1])
        ends = {}
        for end, corner, own in (("left", 0, ring), ("right", -1, ring[::-1])):
            own = np.roll(own, -np.hypot(*(own - self.ground[corner]).T).argmin(), axis=0)
            run, rise = np.diff(own, axis=0).T
            steep = own[: np.argmin(np.append(-rise > abs(run), False)) + 1]
            ends[end] = shapely.LineString(steep) if len(steep) > 1 else shapely.Point(own[0])
        return ends

    @property
    def crest(self) -> float:
        """The y of the highest ground."""
        return float(self.ground[:, 1].max())

    @property
    def relief(self) -> float:
        """The height of the slope, or a tenth of the section's where the ground is nearly level."""
        return max(float(np.ptp(self.ground[:, 1])), 0.1 * (self.crest - self.bounds[1]))

    @property
    def overhangs(self) -> bool:
        return bool(np.any(np.diff(self.ground[:, 0]) < -OVERHANG * self.size))

    @property
    def directions(self) -> tuple[int, ...]:
        """The ways in which the ground falls: −1 to the left, +1 to the right.

        Level ground gets both.
        """
        rise = np.diff(self.ground[:, 1])
        return tuple(sign for sign in (-1, 1) if np.any(-sign * rise > 0)) or (-1, 1)

    def ground_level(self, x: Floats) -> Floats:
        """The y of the ground at each x."""
        return np.interp(x, np.maximum.accumulate(self.ground[:, 0]), self.ground[:, 1])

    def on_ground(self, points: Floats) -> Bools:
        """(n,): whether each of `points` (n, 2) is on the ground, to within rounding."""
        return shapely.dwithin(self.ground_line, shapely.points(points), ON_GROUND * self.size)

    def holds(self, points: Floats) -> Bools:
        """(n,): whether each of `points` (n, 2) is in the soil."""
        return shapely.intersects_xy(self.outline, points[:, 0], points[:, 1])

    def chainage(self, points: Floats) -> Floats:
        """Distance along the ground, from its left end, of the nearest point on it."""
        return shapely.line_locate_point(self.ground_line, shapely.points(points))

    def along_ground(self, chainage: Floats) -> Floats:
        """(n, 2): the reverse of `chainage`."""
        along = np.clip(chainage, 0, None)
        return shapely.get_coordinates(shapely.line_interpolate_point(self.ground_line, along))

    def material_at(self, points: Floats) -> Ints:
        """The material of the nearest region, for points (n, 2)."""
        material = np.full(len(points), -1)
        for region, index in zip(self.regions, self.materials, strict=True):
            material[shapely.intersects_xy(region, points[:, 0], points[:, 1])] = index
        outside = material < 0
        nearest = shapely.STRtree(self.regions).nearest(shapely.points(points[outside]))
        material[outside] = np.array(self.materials)[nearest]
        return material

    def load_pressure(self, loads: list[Load], points: Floats) -> Floats:
        """(n,): the pressure of all loads at `points` (n, 2) on the ground.

        Each load varies linearly along the ground between its two ends.
        """
        pressure = np.zeros(len(points))
        along = self.chainage(points) if loads else pressure
        for load in loads:
            ends = self.chainage(np.array([load.start, load.end]))
            order = np.argsort(ends)
            at_ends = np.array(load.mean_pressures)
            pressure += np.interp(along, ends[order], at_ends[order], left=0, right=0)
        return pressure

    def shoreline(self, level: float, end: str) -> float:
        """The chainage at which water at `level` first meets higher ground, or the crest.

        The water comes from `end`, which is "left" or "right". Above the crest it covers all.
        """
        along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(self.ground, axis=0).T))])
        height = self.ground[:, 1]
        if end == "right":
            along, height = along[::-1], height[::-1]
        above = np.flatnonzero(height >= level if level == self.crest else height > level)
        if len(above) == 0 or above[0] == 0:
            return float(along[0] if len(above) else along[-1])
        span = slice(above[0] - 1, above[0] + 1)
        return float(np.interp(level, height[span], along[span]))


def above_surface(points: Floats, surface: Floats) -> Bools:
    """Which points (n, 2) lie above a slip surface (vertex, 2), which may run either way."""
    x, y = (surface if surface[0, 0] < surface[-1, 0] else surface[::-1]).T
    return points[:, 1] > np.interp(points[:, 0], x, y, left=np.inf, right=np.inf)
