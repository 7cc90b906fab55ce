"""Check that what a study places on its section is really there."""

import numpy as np
import shapely

from sloperisk.errors import InputError
from sloperisk.geometry.section import Section
from sloperisk.geometry.surveys import vertex_count
from sloperisk.study.model import Study
from sloperisk.study.values import Point

REACH = 2e-3  # of the section's diagonal: how far a point may miss by rounding
MANY_VERTICES = 500
OUTCROP_POINTS = 500


def reach(study: Study, section: Section) -> float:
    """How far a point may miss a line of the section."""
    return REACH * section.size + (study.survey_tolerance or 0)


def _check_on_ground(study: Study, section: Section, key: str, point: Point) -> None:
    given = shapely.Point(point)
    nearest = section.ground_line.interpolate(section.ground_line.project(given))
    if nearest.distance(given) > reach(study, section):
        mend = f"The nearest point on it is [{nearest.x:.10g}, {nearest.y:.10g}]."
        raise InputError(key, f"is not on the ground. {mend}")


def _check_loads(study: Study, section: Section) -> None:
    for index, line_load in enumerate(study.line_loads):
        _check_on_ground(study, section, f"line_loads[{index}].at", line_load.at)
        if line_load.width and line_load.width < REACH * section.size:
            mend = f"Give at least {1.05 * REACH * section.size:.2g}, or remove it."
            raise InputError(f"line_loads[{index}].width", f"is too narrow to mesh. {mend}")
    for index, load in enumerate(study.loads):
        for key, point in (("from", load.start), ("to", load.end)):
            _check_on_ground(study, section, f"loads[{index}].{key}", point)
        if np.ptp(section.chainage(np.array([load.start, load.end]))) < REACH * section.size / 10:
            raise InputError(f"loads[{index}]", "has no width. Move `from` and `to` apart.")


def _check_lines(study: Study, section: Section) -> None:
    """A material's own line need span only that material."""
    names, pairs = list(study.materials), list(zip(section.regions, section.materials, strict=True))
    for key, line in study.water_lines.items():
        own = [one for one, at in pairs if key == f"materials.{names[at]}.piezometric_line"]
        left, _, right, _ = shapely.total_bounds(own or section.regions)
        if max(line[0][0] - left, right - line[-1][0]) > REACH * section.size:
            mend = f"Extend it from x = {left:.10g} to {right:.10g}."
            raise InputError(key, f"does not span the {'material' if own else 'section'}. {mend}")


def _check_bars(study: Study, section: Section) -> None:
    allowed = section.whole.outline.buffer(reach(study, section))
    for key, row in study.rows.items():
        for ends in row.members:
            line = shapely.LineString(ends)
            name = f"the one from {list(ends[0])} to {list(ends[1])}"
            if not (outside := line.difference(allowed)).is_empty:
                x, y = outside.representative_point().coords[0]
                mend = "Start it on the ground and end it in the section, or extend the section."
                raise InputError(key, f"{name} is outside the soil at ({x:.6g}, {y:.6g}). {mend}")
            if line.intersection(section.outline).length < REACH * section.size:
                mend = "Move it into the soil, or remove it."
                raise InputError(key, f"{name} passes through next to no soil. {mend}")


def _check_search(study: Study, section: Section) -> None:
    """`section` is the part that may move."""
    left, _, right, _ = section.bounds
    for key in ("entry", "exit"):
        span = dict(study.stability)[key]
        if span and (max(span) < left or min(span) > right):
            mend = f"Give a range of x between {left:.10g} and {right:.10g}."
            raise InputError(f"stability.{key}", f"misses the ground that may move. {mend}")
    if depth := study.stability.minimum_depth:
        x, y = shapely.get_coordinates(section.outline.boundary.segmentize(REACH * section.size)).T
        thickest = float(np.max(section.ground_level(x) - y))
        if depth >= thickest:
            raise InputError(
                "stability.minimum_depth",
                f"is deeper than the soil, which is at most {thickest:.4g} thick. Give less.",
            )


def check_survey_tolerance(tolerance: float, whole: Section) -> None:
    most = min(2 * region.area / region.length for region in whole.regions) / 2
    if tolerance > most:
        raise InputError(
            "survey_tolerance", f"could close a thin region. Give at most {most:.2g}, or remove it."
        )


def survey_account(study: Study, section: Section) -> list[str]:
    """What thinning did to the regions, if anything."""
    if not study.survey_tolerance:
        return []
    given = len({tuple(vertex) for region in study.regions for vertex in region.polygon})
    return [
        f"The regions' {given:,} vertices were thinned to {vertex_count(section.regions):,}. No "
        f"line moved by more than {study.survey_tolerance:g} {study.system.length}, the "
        "`survey_tolerance`."
    ]


def check_placement(study: Study, section: Section) -> None:
    """Raise `InputError` for a load, line, bar, probe or limit on the search that misses the section."""
    _check_loads(study, section)
    _check_lines(study, section)
    _check_bars(study, section)
    _check_search(study, section.within(study.stability.window))
    for name, point in study.probes.items():
        if section.whole.outline.distance(shapely.Point(point)) > REACH * section.size:
            raise InputError(f"probes.{name}", "lies outside the section. Move it into the soil.")


def boundary_advice(section: Section) -> list[str]:
    """Warn of level ground, since a face drawn at an end is taken as rigid, and of much detail."""
    found = []
    if np.ptp(section.ground[:, 1]) == 0:
        found.append(
            "regions: the ground is level, and both ends are rigid. "
            "For a vertical cut, draw the ground below its toe."
        )
    if (count := vertex_count(section.regions)) > MANY_VERTICES:
        found.append(
            f"regions: {count:,} vertices are left, each of which needs elements of its own. "
            "Solves will be slow, or their meshes poor. Raise `survey_tolerance`."
        )
    return found


def placement_advice(study: Study, section: Section) -> list[str]:
    """Warn of a bar that seems to be reversed, and of a material's water above its own outcrop."""
    found, near = [], reach(study, section)
    for key, bar in study.bars.items():
        head, tip = shapely.distance(section.ground_line, shapely.points(bar.members[0]))
        if not bar.lines and tip < near < head:
            found.append(f"{key}: `to` is on the ground, but `from` is the head. Swap them.")
    points = section.along_ground(np.linspace(0, section.ground_line.length, OUTCROP_POINTS))
    points = points[shapely.dwithin(section.outline, shapely.points(points), near / 100)]
    materials, held = section.material_at(points), points[:, 1]
    if study.water and study.water.piezometric_line:
        held = np.maximum(
            held, np.interp(points[:, 0], *np.transpose(study.water.piezometric_line))
        )
    for index, (name, material) in enumerate(study.materials.items()):
        if material.own_line:
            excess = np.interp(points[:, 0], *np.transpose(material.own_line)) - held
            for x in points[(materials == index) & (excess > near), 0][:1]:
                found.append(
                    f"materials.{name}.piezometric_line: is above the ground at x = {x:.4g}, where "
                    "this material crops out. It puts no open water there. For a pond, give "
                    "`water.piezometric_line` too."
                )
    return found
