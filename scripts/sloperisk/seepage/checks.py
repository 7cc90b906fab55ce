"""Refuse water that cannot be solved as it is given, and warn of what is suspect."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import shapely

from sloperisk.errors import InputError
from sloperisk.geometry.checks import reach
from sloperisk.geometry.section import ON_GROUND, Section
from sloperisk.seepage.conductivity import field_generators, shortest_correlation
from sloperisk.seepage.drawdown import Reservoir
from sloperisk.seepage.grading import cell_size
from sloperisk.seepage.levels import Timetable
from sloperisk.seepage.paths import Path, Stretches, paths_of
from sloperisk.seepage.soils import (
    check_sealed,
    check_transient,
    conductivities,
    pervious_section,
    require,
)
from sloperisk.study.levels import high_level
from sloperisk.study.model import Study
from sloperisk.study.water import ENDS

OVERLAP = 100  # times the rounding: two paths that share less only meet or cross


def _at(point: shapely.Geometry) -> str:
    x, y = point.representative_point().coords[0]
    return f"({x:.8g}, {y:.8g})"


def _check_placed(study: Study, section: Section, path: Path) -> None:
    key, rounding = f"{path.key}.path", ON_GROUND * section.size
    if path.lines.length < reach(study, section):
        missed = "passes through no soil" if section.bedrock else "misses the section"
        raise InputError(key, f"{missed}, or is too short. Draw it on the outline, or in the soil.")
    outside = shapely.line_merge(path.drawn - section.whole.outline.buffer(rounding))
    for part in shapely.get_parts(outside):
        if part.length and not part.dwithin(path.drawn.boundary, rounding):
            mend = "Give it a point at each bend of the outline."
            raise InputError(key, f"leaves the section near {_at(part)}, and comes back. {mend}")


def _wet_to(path: Path) -> float:
    return -np.inf if path.given.head is None else high_level(path.given.head)


def _check_agree(section: Section, paths: list[Path]) -> None:
    rounding = ON_GROUND * section.size
    walls = [shapely.MultiLineString(list(one.inner)) for one in paths if one.given.kind == "wall"]
    for first, second in combinations(paths, 2):
        shared = first.lines & second.lines.buffer(rounding)
        values = [(one.given.head, one.given.flux) for one in (first, second)]
        if shared.is_empty or (values[0] == values[1] and not first.given.flux):
            continue
        if shared.length > OVERLAP * rounding:
            problem = f"contradicts {first.key}, which also runs through {_at(shared)}."
            raise InputError(second.key, f"{problem} Shorten one of them.")
        flooded = shared.bounds[1] + OVERLAP * rounding < max(_wet_to(first), _wet_to(second))
        held = first.given.flux is None and second.given.flux is None
        if flooded and held and not shapely.dwithin(walls, shared, OVERLAP * rounding).any():
            raise InputError(
                second.key,
                f"contradicts {first.key}: they meet at {_at(shared)} with different heads, so the "
                "flow there would be infinite. Put a stretch with `flux: 0` or a wall between them.",
            )


def last_known_hour(study: Study) -> tuple[str, float]:
    """The key of the first series to run out, and its last hour; inf if none does.

    A level stays where its series leaves it, if that ends at rest, with a jump, or with the water
    drawn off the ground.
    """
    assert study.water
    table, keys, found = Timetable.of(study), list(study.water.sources), ("", np.inf)
    heights = table.section.ground[:, 1]
    lowest = dict(
        enumerate((heights[: heights.argmax() + 1].min(), heights[heights.argmax() :].min()))
    )
    lowest |= {one.source: one.lines.bounds[1] for one in paths_of(study) if one.source is not None}
    for source, series in table.series.items():
        (earlier, before), (hour, level) = series[-2:]
        is_open = hour > earlier and level != before and level > min(lowest[source], before)
        if is_open and hour < found[1]:
            found = keys[source], hour
    return found


def _check_series(study: Study) -> None:
    assert study.water
    key, hour = last_known_hour(study)
    rains = [storm.spells[-1][1] for storm in (study.water.storms or {}).values()]
    needed = max(study.water.times or rains or [0])
    if needed > hour:
        raise InputError(
            key,
            f"the series ends too soon: at hour {hour:g}, while the level is still changing. The "
            f"{'`times` go' if study.water.times else 'rain goes'} on to hour {needed:g}. Extend "
            "the series. To keep its last level, repeat that at a later hour.",
        )


def check_flow(study: Study) -> None:
    """Raise `InputError` for water that does not fit the section or its materials."""
    Reservoir.of(study, Section.of(study))
    if not (study.water and study.has_flow):
        return
    conductivities(study)
    check_sealed(study)
    section, paths = pervious_section(study), paths_of(study)
    for path in paths:
        _check_placed(study, section, path)
    _check_agree(section, paths)
    if study.water.steady_rain or any(path.given.flux for path in paths):
        require(study, "conductivity", "`steady_rain` and a `flux` need it in every material.")
    field_generators(study, section)
    if study.storm_names:
        check_transient(study)
        _check_series(study)


def _path_advice(study: Study, section: Section) -> Iterator[str]:
    paths, near = paths_of(study), reach(study, section)
    for path in paths:
        if path.source is None:
            continue
        if _wet_to(path) < path.lines.bounds[1]:
            yield f"{path.key}.head: is below all of its path, which only drains. It is an elevation."
        ends = shapely.points(np.array(path.drawn.coords)[[0, -1]])
        if len(path.inner) and shapely.dwithin(section.ground_line, ends, near).all():
            yield (
                f"{path.key}.path: passes inside the soil near "
                f"{_at(shapely.LineString(path.inner[0]))}, where it puts no weight on the ground. "
                "For open water, give it a point at each bend of the ground."
            )
        others = shapely.union_all([one.lines for one in paths if one is not path])
        top = min(
            _wet_to(path), section.crest if Timetable.of(study).spills[path.source] else np.inf
        )
        for along in Stretches.of([path], section).spans.ravel():
            end = section.ground_line.interpolate(along)
            inland = near < along < section.ground_line.length - near
            if inland and end.y + near < top and not others.dwithin(end, near):
                yield (
                    f"{path.key}.path: stops at {_at(end)}, below the water, which can reach "
                    f"{top:.6g}. The ground beyond it takes no water and no weight. Extend it."
                )


def flow_advice(study: Study) -> Iterator[str]:
    if not (study.water and study.has_flow):
        return
    section = pervious_section(study)
    yield from _path_advice(study, section)
    if study.level_draws and shortest_correlation(study) < (size := cell_size(study, section)):
        yield (
            f"materials: a field of conductivity varies over less than a seepage cell, of "
            f"{size:.2g} {study.system.length}. Each cell averages it, so pore pressures scatter "
            "too little. Shorten the section."
        )
    fed = any(one.flux for one in study.water.boundaries) or study.water.steady_rain
    if not (
        fed or study.water.storms or study.water.levels or len(study.water.sources) > len(ENDS)
    ):
        yield "water: no level, head, flux or rain brings any, so the ground is dry."
