"""Check that what a study places on its section is really there."""

import numpy as np
import shapely

from sloperisk.errors import InputError
from sloperisk.geometry.section import Section
from sloperisk.geometry.surveys import vertex_count
from sloperisk.study.model import Study

REACH = 2e-3  # of the section's diagonal: how far a point may miss by rounding
MANY_VERTICES = 500


def _check_loads(study: Study, section: Section) -> None:
    for index, load in enumerate(study.loads):
        for key, point in (("from", load.start), ("to", load.end)):
            given = shapely.Point(point)
            nearest = section.ground_line.interpolate(section.ground_line.project(given))
            if nearest.distance(given) > REACH * section.size + (study.survey_tolerance or 0):
                mend = f"The nearest point on it is [{nearest.x:.10g}, {nearest.y:.10g}]."
                raise InputError(f"loads[{index}].{key}", f"is not on the ground. {mend}")
        if np.ptp(section.chainage(np.array([load.start, load.end]))) < REACH * section.size / 10:
            raise InputError(f"loads[{index}]", "has no width. Move `from` and `to` apart.")


def _check_line(study: Study, section: Section) -> None:
    line = study.water.piezometric_line if study.water else None
    left, _, right, _ = section.bounds
    if line and max(line[0][0] - left, right - line[-1][0]) > REACH * section.size:
        raise InputError(
            "water.piezometric_line",
            f"does not span the section. Extend it from x = {left:.10g} to {right:.10g}.",
        )


def _check_search(study: Study, section: Section) -> None:
    """`section` is the part that may move."""
    left, _, right, _ = section.bounds
    for key in ("entry", "exit"):
        span = dict(study.stability)[key]
        if span and (max(span) < left or min(span) > right):
            mend = f"Give a range of x between {left:.10g} and {right:.10g}."
            raise InputError(f"stability.{key}", f"misses the ground that may move. {mend}")
    if depth := study.stability.minimum_depth:
        x, y = shapely.get_coordinates(section.outline.exterior.segmentize(REACH * section.size)).T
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
    """Raise `InputError` for a load, line, probe or limit on the search that misses the section."""
    _check_loads(study, section)
    _check_line(study, section)
    _check_search(study, section.within(study.stability.window))
    for name, point in study.probes.items():
        if section.outline.distance(shapely.Point(point)) > REACH * section.size:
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
