"""Draw what a study puts on and in its section: loads, bars, piles and cracks."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sloperisk.mechanics.slope import Slope
from sloperisk.report.style import INK, RED
from sloperisk.study.reinforcement import Reinforcement

STEEL = "#1d5c3f"
ARROW = 0.2  # of the slope's height


def draw_bars(axis: Axes, slope: Slope, labelled: bool = False) -> None:
    bars = slope.bars

    def draw(lines: object, name: str, width: float, **style: object) -> None:
        if len(lines := np.reshape(np.array(lines), (-1, 2, 2))):
            drawn = LineCollection(list(lines), colors=STEEL, linewidths=width, zorder=5)
            drawn.set(label=name if labelled else None, **style)
            axis.add_collection(drawn)

    draw(bars.ends[~bars.is_pile], "reinforcement", 1.1)
    draw(bars.ends[bars.is_pile], "pile", 5, alpha=0.8, zorder=4.5)  # under any wall along it
    if not labelled:
        return
    rows = list(slope.study.rows.values())
    bonds = [
        [tip - row.bond_length * direction, tip]
        for (_, tip), direction, at in zip(bars.ends, bars.directions, bars.row, strict=True)
        if isinstance(row := rows[at], Reinforcement) and row.bond_length
    ]
    draw(bonds, "bond", 4.5, alpha=0.4)
    draw(
        [slope.section.along_ground(one.corners[::2]) for one in bars.plates.values()], "plate", 2.5
    )


def draw_loads(axis: Axes, slope: Slope) -> None:
    study, section = slope.study, slope.section
    for position, load in enumerate(study.loads):
        start, end = section.chainage(np.array([load.start, load.end]))
        x, y = section.along_ground(np.linspace(start, end, 8)).T
        name = None if position else "load"
        axis.plot(x, y, linestyle="", marker=7, color=RED, label=name, zorder=5)
    for position, (line, spread) in enumerate(
        zip(study.line_loads, slope.line_spreads, strict=True)
    ):
        tail = line.at - ARROW * section.relief * np.array(line.force) / (
            np.hypot(*line.force) or 1
        )
        axis.update_datalim([tail])
        axis.annotate("", line.at, tail, arrowprops={"arrowstyle": "-|>", "color": RED}, zorder=6)
        x, y = section.along_ground(spread.parts()[0]).T
        axis.plot(x, y, color=RED, linewidth=2, label=None if position else "line load", zorder=5)


def draw_crack(axis: Axes, slope: Slope) -> None:
    if crack := slope.study.tension_crack:
        foot = shapely.LineString(slope.section.ground - [0, crack.depth]) & slope.section.outline
        for position, part in enumerate(one for one in shapely.get_parts(foot) if one.length):
            name = None if position else "depth of crack"
            axis.plot(*part.xy, color=INK, linestyle=":", linewidth=1, label=name, zorder=5)
