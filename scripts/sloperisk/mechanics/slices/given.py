"""Surfaces that the study gives: trim them to the ground and the crack, check and slice them."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
import shapely
from shapely.ops import substring

from sloperisk.arrays import Floats
from sloperisk.errors import InputError
from sloperisk.geometry.section import Section
from sloperisk.geometry.tiling import SNAP
from sloperisk.mechanics.slices.problem import ALONG_BASE, POLYLINE, Equilibrium
from sloperisk.mechanics.slices.strips import TOLERANCE, distances_along
from sloperisk.study.analysis import GivenSurface
from sloperisk.study.model import Study

# A circle is trimmed as a polyline this fine, which is true to 3e-9 of its radius.
ARC_POINTS = 20_001
LEVEL = 1e-9  # of a surface's width: points this near its lowest may be on a cut-off
CRACK_DEPTHS = 17  # that are tried in soil with a tensile strength
ROUND = 1e-6  # of a surface's width: how much the radius of a circle may vary


@dataclass(frozen=True)
class Surface:
    points: Floats  # (slices + 1, 2), from toe to head, in the study's coordinates
    centre_y: float = np.nan  # of a circle; of one with a cut-off, only for Bishop's method
    floor: int = 0  # POLYLINE or ALONG_BASE, if a search has given it that shape

    @property
    def direction(self) -> int:
        return 1 if self.points[0, 0] > self.points[-1, 0] else -1


def deepest_crack(study: Study, section: Section) -> float:
    """That of the `tension_crack`, or of the soil that has a tensile strength, up to the relief."""
    materials, depth = list(study.materials.values()), 0.0
    for region, index in zip(section.regions, section.materials, strict=True):
        if materials[index].tensile_strength is not None:
            x, y = shapely.get_coordinates(region.exterior.segmentize(section.relief / 4)).T
            depth = max(depth, min(float(np.max(section.ground_level(x) - y)), section.relief))
    return float(max(depth, study.tension_crack.depth if study.tension_crack else 0))


def surface_through(points: Floats, study: Study, section: Section) -> Surface:
    """The surface through `points` (slices + 1, 2) from an earlier solve.

    If it is a circle, or the method needs a centre, it gets the centre of the circle that fits it
    best, leaving out any stretch along the base or a level cut-off.
    """
    shifted, span = points - points.mean(axis=0), np.ptp(points[:, 0])
    on_base = shapely.dwithin(section.outline.boundary, shapely.points(points), ROUND * span)
    on_base[[0, -1]] = False
    level = shifted[:, 1] <= shifted[:, 1].min() + LEVEL * span
    cut_off = on_base | (level if level.sum() > 1 else False)
    arc = shifted[~cut_off] if np.count_nonzero(~cut_off) > 2 else shifted
    fit = np.linalg.lstsq(np.column_stack([2 * arc, np.ones(len(arc))]), (arc**2).sum(axis=1))[0]
    centre = fit[:2]
    circular = np.ptp(np.hypot(*(shifted - centre).T)) < ROUND * span
    shapes = {"general": POLYLINE, "circular": ALONG_BASE}
    floor = 0 if circular else shapes.get(str(study.stability.surfaces), 0)
    if circular or Equilibrium.of(study).needs_centre:
        return Surface(points, centre[1] + points[:, 1].mean(), floor)
    return Surface(points, floor=floor)


def _drawn(given: GivenSurface, section: Section, reach: float, key: str) -> Floats:
    """The given circle or polyline as points (vertex, 2), from left to right.

    A polyline that stops within `reach` of the ground is carried to it.
    """
    if given.polyline is None:
        assert given.centre and given.radius
        angle = np.linspace(-np.pi / 2, np.pi / 2, ARC_POINTS)
        outward = np.column_stack([np.sin(angle), -np.cos(angle)])
        line = np.array(given.centre) + given.radius * outward
        return line if given.cut_off is None else np.maximum(line, [-np.inf, given.cut_off])
    line = np.array(given.polyline, dtype=float)
    line = line[::-1] if line[0, 0] > line[-1, 0] else line
    if np.any(np.diff(line[:, 0]) <= 0):
        x = line[np.argmax(np.diff(line[:, 0]) <= 0), 0]
        raise InputError(
            key,
            f"is vertical or doubles back at x = {x:g}. "
            "List its points in order; for a crack use `tension_crack`.",
        )
    for end in (0, -1):
        if section.ground_line.distance(shapely.Point(line[end])) < reach:
            line[end] = section.ground_line.interpolate(section.chainage(line[[end]])[0]).coords[0]
    return line


def _under(ground: Floats, line: Floats) -> list[Floats]:
    """The parts of a line, each from left to right, that lie below a ground line."""
    bottom = min(ground[:, 1].min(), line[:, 1].min()) - np.ptp(ground[:, 0])
    below = shapely.Polygon([*ground, (ground[-1, 0], bottom), (ground[0, 0], bottom)])
    pieces = shapely.get_parts(shapely.LineString(line).intersection(shapely.make_valid(below)))
    lines = [piece for piece in pieces if piece.length > 0]
    merged = shapely.line_merge(shapely.MultiLineString(lines))
    parts = [np.array(part.coords) for part in shapely.get_parts(merged)]
    return [part[::-1] if part[0, 0] > part[-1, 0] else part for part in parts]


def _in_soil(line: Floats, section: Section, key: str) -> Floats:
    """Of the stretches under the ground, the one that reaches highest."""
    parts = _under(section.ground, line)
    if not parts:
        raise InputError(
            key,
            "does not pass under the ground that may move. Check its coordinates and any window.",
        )
    part = max(parts, key=lambda one: (one[:, 1].max(), distances_along(one)[-1]))
    outside = shapely.LineString(part).difference(section.outline.buffer(TOLERANCE * section.size))
    if not outside.is_empty:
        x, y = shapely.get_coordinates(outside)[0]
        raise InputError(
            key,
            f"cuts the rigid base or bedrock at ({x:g}, {y:g}). Raise it, or give a circle a `cut_off`.",
        )
    return part


def _to_crack(line: Floats, section: Section, depth: float) -> Floats:
    """Cut a line, toe first, where it last rises through the depth of the crack, if it does."""
    whole, crack_foot = shapely.LineString(line), shapely.LineString(section.ground - [0, depth])
    deep = shapely.get_coordinates(whole.intersection(crack_foot))
    if not len(deep) or line[-1, 1] < section.ground_level(line[-1, 0]) - depth:
        return line
    last = shapely.line_locate_point(whole, shapely.points(deep)).max()
    return np.array(substring(whole, 0, last).coords)


def _corners(line: Floats, given: GivenSurface) -> Floats:
    """The distances along a trimmed line at which slices must meet."""
    along = distances_along(line)
    if given.polyline:
        return np.unique(along)
    level = along[line[:, 1] <= given.cut_off] if given.cut_off is not None else along[:0]
    return np.unique([0, *level[:1], *level[-1:], along[-1]])


def _sliced(line: Floats, corners: Floats, slices: int, key: str) -> Floats:
    if len(corners) - 1 > slices:
        raise InputError(
            key, f"has {len(corners) - 1} segments. Raise `stability.slices` to at least that."
        )
    lengths, counts = np.diff(corners), np.ones(len(corners) - 1, dtype=int)
    for _ in range(slices - len(counts)):
        counts[np.argmax(lengths / counts)] += 1
    spread = [
        np.linspace(*ends, count + 1)[1:]
        for ends, count in zip(pairwise(corners), counts, strict=True)
    ]
    along = np.concatenate([[0], *spread])
    vertices = distances_along(line)
    return np.column_stack([np.interp(along, vertices, line[:, axis]) for axis in (0, 1)])


def _one_surface(study: Study, section: Section, given: GivenSurface, key: str) -> list[Surface]:
    reach = SNAP * section.size + (study.survey_tolerance or 0)
    line = _in_soil(_drawn(given, section, reach, key), section, key)
    opened = study.tension_crack.depth if study.tension_crack else 0.0
    pivots = (
        Equilibrium.of(study).needs_centre
        or given.cut_off is None
        or line[:, 1].min() > given.cut_off
    )
    surfaces = []
    depths = np.unique(np.linspace(opened, deepest_crack(study, section), CRACK_DEPTHS))
    for direction, crack in product(section.directions, depths):
        own = _to_crack(line[::-direction], section, crack) if crack else line[::-direction]
        head_depth = section.ground_level(own[-1, 0]) - own[-1, 1]
        toe_out, head_out = section.on_ground(own[[0, -1]])
        ends_in_crack = crack and head_depth <= crack + SNAP * section.size
        split_top = own[-1, 1] + head_depth - opened
        if given.centre and crack > opened and split_top > given.centre[1]:
            continue  # above the centre, a crack would close
        if toe_out and (head_out or ends_in_crack) and len(own) > 1:
            points = _sliced(own, _corners(own, given), study.stability.slices or 0, key)
            surfaces.append(Surface(points, given.centre[1] if given.centre and pivots else np.nan))
    if not surfaces:
        x, y = line[0 if not section.on_ground(line[:1])[0] else -1]
        raise InputError(
            key,
            f"ends at ({x:g}, {y:g}), below the ground. "
            "Both ends must come out within the section and any window,"
            " and a circle's centre must be above both.",
        )
    return surfaces


def given_surfaces(study: Study, movable: Section) -> dict[str, list[Surface]]:
    """The given surfaces by their keys in the study file, once for each way they could slide and crack."""
    given = study.stability.surfaces if isinstance(study.stability.surfaces, list) else []
    keys = [f"stability.surfaces[{index}]" for index in range(len(given))]
    return {
        key: _one_surface(study, movable, one, key) for key, one in zip(keys, given, strict=True)
    }
