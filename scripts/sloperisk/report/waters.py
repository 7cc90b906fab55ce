"""Draw a study's water: its lines, its levels and its boundaries."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sloperisk.arrays import Floats
from sloperisk.mechanics.slope import Slope
from sloperisk.report.style import AMBER, BLUE, SERIES, short
from sloperisk.seepage.drawdown import Reservoir
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.seepage.levels import mean_levels
from sloperisk.seepage.paths import Stretches, paths_of
from sloperisk.study.water import ENDS

POINTS = 400  # along a line
BOUNDARIES = {  # by kind: the label and the colour
    "head": ("head", BLUE),
    "drain": ("drain", "#19b3c4"),
    "flux": ("flux", AMBER),
    "wall": ("wall or lining", "#7a4fa3"),
}


def draw_boundaries(axis: Axes, slope: Slope) -> None:
    paths = paths_of(slope.study)
    for kind, (label, colour) in BOUNDARIES.items():
        if lines := [
            line for one in paths if one.given.kind == kind for line in (*one.rim, *one.inner)
        ]:
            axis.add_collection(
                LineCollection(lines, colors=colour, linewidths=3.2, label=label, zorder=5)
            )


def open_depth(water: Groundwater, ground: Floats) -> Floats:
    """(state, point): of the open water over some points of the ground."""
    return water.standing_pressure(ground) / water.study.system.water_unit_weight


def draw_open_water(axis: Axes, water: Groundwater) -> None:
    """In the first state."""
    section = water.section
    ground = np.array(section.ground_line.segmentize(section.size / POINTS).coords)
    depth = open_depth(water, ground)[0]
    x, y = ground.T
    axis.fill_between(x, y, y + depth, where=depth > 0, color=BLUE, alpha=0.15, linewidth=0)


def _draw_lines(axis: Axes, slope: Slope) -> None:
    study, (left, _, right, _) = slope.study, slope.section.bounds

    def across(line: list[tuple[float, float]]) -> tuple[Floats, Floats]:
        x = np.linspace(max(left, line[0][0]), min(right, line[-1][0]), POINTS)
        return x, np.interp(x, *np.array(line).T)

    if study.water and study.water.piezometric_line:
        line = across(study.water.piezometric_line)
        axis.plot(*line, color=BLUE, linestyle="--", label="piezometric line", zorder=5)
    for index, (name, material) in enumerate(study.materials.items()):
        if material.own_line:
            colour, label = SERIES[-1 - index % 4], f"water in {short(name)}"
            axis.plot(*across(material.own_line), "-.", color=colour, label=label, zorder=5)
    if reservoir := Reservoir.of(study, slope.section):
        x = np.clip(np.linspace(left, right, POINTS), *reservoir.spans[[0, -1], [0, 1]])
        level = np.where(
            slope.section.ground_level(x) <= reservoir.drawdown.to, reservoir.drawdown.to, np.nan
        )
        axis.plot(x, level, color=BLUE, label="after drawdown", zorder=5)


def draw_water(axis: Axes, slope: Slope) -> None:
    """At its means, or as it is at first."""
    study, section, levels = slope.study, slope.section, mean_levels(slope.study)
    _draw_lines(axis, slope)
    stretches = Stretches.of(paths_of(study), section)
    draw_open_water(axis, Groundwater(study, section, levels=levels[None], stretches=stretches))
    label: str | None = "water level"
    for level, end, side in zip(levels, ENDS, section.bounds[::2], strict=False):
        if not np.isnan(level):
            shore = section.ground_line.interpolate(section.shoreline(level, end)).x
            axis.plot([side, shore], [level] * 2, color=BLUE, zorder=5)
            axis.plot(side, level, "v", color=BLUE, clip_on=False, zorder=6, label=label)
            label = None  # one entry in the legend serves both ends
    draw_boundaries(axis, slope)
