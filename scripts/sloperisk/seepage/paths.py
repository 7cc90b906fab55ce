"""Lay the paths of a study's `boundaries` on its section."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import shapely

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.checks import reach
from sloperisk.geometry.section import ON_GROUND, Section
from sloperisk.seepage.soils import pervious_section
from sloperisk.study.model import Study
from sloperisk.study.water import FlowBoundary

CLOSE = 0.1  # of the reach: the most by which a point of a wall moves, inside the soil
ROUNDING = 1e-9  # of the section's diagonal


@dataclass(frozen=True)
class Path:
    """One boundary, in straight pieces that each lie on the outline or inside it."""

    key: str
    given: FlowBoundary
    source: int | None  # the position of its head in `Water.sources`
    drawn: shapely.LineString  # moved onto the lines that it all but follows, and not yet cut
    rim: Floats  # (piece, 2, 2)
    inner: Floats  # (piece, 2, 2)

    @property
    def lines(self) -> shapely.MultiLineString:
        return shapely.MultiLineString([*self.rim, *self.inner])


def _snapped(study: Study, section: Section, given: FlowBoundary) -> Floats:
    """(vertex, 2): the path on any line within reach, and through the vertices that it passes.

    A wall that stops just short of the base or of a layer is meant to, and so moves less.
    """
    whole, far = section.whole, reach(study, section)
    rings = shapely.union_all([region.exterior for region in whole.regions])
    vertices = np.unique(shapely.get_coordinates(whole.regions), axis=0)

    def allowed(points: Floats) -> Floats:
        exposed = shapely.dwithin(section.ground_line, shapely.points(points), far)
        return far * np.where(exposed | ~whole.holds(points) | (given.kind != "wall"), 1, CLOSE)

    points = np.array(given.path, dtype=float)
    for point, most in zip(points, allowed(points), strict=True):
        distance = np.hypot(*(vertices - point).T)
        links = shapely.shortest_line([whole.outline.exterior, rings], shapely.Point(point))
        if distance.min() < most:
            point[:] = vertices[distance.argmin()]
        elif near := [link for link in links if link.length < most]:
            point[:] = near[0].coords[0]
    found, limits = [points[0]], allowed(vertices)
    for start, end in pairwise(points):
        if (length := np.hypot(*(end - start))) > 0:
            run, rise = (end - start) / length
            along, aside = np.array([[run, rise], [-rise, run]]) @ (vertices - start).T
            passed = np.abs(aside) < np.minimum(limits, np.minimum(along, length - along) / 2)
            found += [*vertices[passed][np.argsort(along[passed])], end]
    return np.array(found if len(found) > 1 else found * 2)


def _pieces(section: Section, points: Floats) -> tuple[Floats, Floats]:
    """Those on the outline, and those inside it. What lies outside is cut off."""
    pieces = np.stack([points[:-1], points[1:]], axis=1)
    marks = shapely.points(np.linspace(pieces[:, 0], pieces[:, 1], 5))
    rounding = ON_GROUND * section.size
    on_rim = shapely.dwithin(section.outline.boundary, marks, rounding).all(axis=0)
    parts = shapely.get_parts(
        shapely.intersection(shapely.linestrings(pieces), section.outline)[~on_rim]
    )
    inner = [(part.coords[0], part.coords[-1]) for part in parts if part.length > rounding]
    long = np.hypot(*(pieces[:, 1] - pieces[:, 0]).T) > rounding
    return pieces[on_rim & long], np.reshape(inner, (-1, 2, 2))


def paths_of(study: Study) -> list[Path]:
    if not (study.water and study.water.boundaries):
        return []
    section, sources, found = pervious_section(study), list(study.water.sources), []
    for index, given in enumerate(study.water.boundaries):
        key, points = f"water.boundaries[{index}]", _snapped(study, section, given)
        source = sources.index(f"{key}.head") if given.kind == "head" else None
        found.append(
            Path(key, given, source, shapely.LineString(points), *_pieces(section, points))
        )
    return found


@dataclass(frozen=True)
class Stretches:
    """The parts of the ground that boundaries take over."""

    spans: Floats  # (stretch, 2): chainages, the lower first
    source: Ints  # (stretch,): of its head, or −1
    is_lining: Bools  # (stretch,): its flux is given, so its pore pressure is free
    rounding: float = 0.0

    @classmethod
    def of(cls, paths: list[Path], section: Section) -> Self:
        rows, rounding = list[list[float]](), ROUNDING * section.size
        for path in paths:
            ends = path.rim[section.on_ground(path.rim.mean(axis=1))].reshape(-1, 2)
            marks = [-1 if path.source is None else path.source, path.given.flux is not None]
            for start, end in np.sort(np.sort(section.chainage(ends)).reshape(-1, 2)):
                if rows and rows[-1][2:] == marks and abs(start - rows[-1][1]) < rounding:
                    rows[-1][1] = end
                else:
                    rows.append([start, end, *marks])
        table = np.reshape(rows, (-1, 4))
        return cls(table[:, :2], table[:, 2].astype(int), table[:, 3] > 0, rounding)

    def __len__(self) -> int:
        return len(self.spans)

    def hold(self, chainage: Floats) -> Bools:
        """(stretch, point)."""
        start, end = self.spans.T[..., None]
        return (start - self.rounding <= chainage) & (chainage <= end + self.rounding)


NO_STRETCHES = Stretches(np.empty((0, 2)), np.empty(0, dtype=int), np.empty(0, dtype=bool))
