"""The water levels at which steady flow is solved.

`equal` strata are the papers' plan: the midpoints of equally likely intervals. `tail` strata run
from a very low level to a very high one, and `seepage.level_cells` weighs them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from sloperisk.arrays import Bools, Floats
from sloperisk.geometry.section import Section
from sloperisk.seepage.crests import crest_advice, held_levels
from sloperisk.seepage.forcing import level_at
from sloperisk.seepage.paths import Stretches, paths_of
from sloperisk.soil.distributions import exceedance, from_normals
from sloperisk.study.levels import AnyLevel, LevelSeries, RandomLevel, usual_level
from sloperisk.study.model import Study
from sloperisk.study.water import ENDS

# Tail strata reach this many standard normal deviations: more with each level, up to 1 in 5e7.
LEAST_REACH, REACH_PER_LEVEL, MOST_REACH = 1.5, 0.45, 5.5
BY_PROBABILITY = 0.25  # the part of their spacing that follows probability, not height


def _sources(study: Study) -> list[AnyLevel | None]:
    """The levels at the two ends, and then the heads of the boundaries."""
    return list(study.water.sources.values()) if study.water else [None] * len(ENDS)


def source_names(study: Study) -> list[str]:
    """Such as `left`, or `boundaries[0]`."""
    keys = study.water.sources if study.water else ENDS
    return [key.removesuffix(".head").rpartition(".")[2] for key in keys]


def random_levels(study: Study) -> dict[int, RandomLevel]:
    """By their position among the sources."""
    return {at: one for at, one in enumerate(_sources(study)) if isinstance(one, RandomLevel)}


def _given_means(study: Study) -> Floats:
    return np.array([np.nan if level is None else usual_level(level) for level in _sources(study)])


@dataclass(frozen=True)
class Timetable:
    """Where a study's water stands. That is lower than given where it would spill over the crest."""

    section: Section
    usual: Floats  # (source,), as given: means, or the start of a series. NaN at an unnamed end.
    series: dict[int, Floats]  # by source: (point, 2)
    spills: Bools  # (source,): it is open water, and usually below the crest

    @classmethod
    def of(cls, study: Study) -> Self:
        section, usual = Section.of(study), _given_means(study)
        sources = enumerate(_sources(study))
        series = {at: one.points for at, one in sources if isinstance(one, LevelSeries)}
        is_open = np.isin(np.arange(len(usual)), Stretches.of(paths_of(study), section).source)
        spills = is_open & (usual < section.crest)
        spills[: len(ENDS)] = True
        return cls(section, usual, series, spills)

    def held(self, levels: Floats) -> Floats:
        """For levels (…, source)."""
        ends, heads = np.split(levels, [len(ENDS)], axis=-1)
        highest = np.where(self.spills[len(ENDS) :], self.section.crest, np.inf)
        held = held_levels(self.section, ends, self.usual), np.minimum(heads, highest)
        return np.concatenate(held, axis=-1)

    def at(self, hours: Floats) -> Floats:
        """(hour, source)."""
        levels = np.tile(self.usual, (len(hours), 1))
        for source, series in self.series.items():
            levels[:, source] = level_at(series, hours)
        return self.held(levels)


def _held(study: Study, levels: Floats) -> Floats:
    return levels if np.isnan(levels).all() else Timetable.of(study).held(levels)


def mean_levels(study: Study) -> Floats:
    """(source,): where the water stands at the means, or at first. NaN at an unnamed end."""
    return _held(study, _given_means(study))


def fewest_tail_levels(random_ends: int) -> int:
    """Both extremes of each."""
    return 2**random_ends


def _highest_level(study: Study, source: int, level: RandomLevel) -> float:
    """The last that is worth solving: the crest, or inf if the water is usually above it."""
    table = Timetable.of(study)
    below = from_normals(level, np.zeros(1))[0] < table.section.crest
    return table.section.crest if below and table.spills[source] else math.inf


def _equal_strata(levels: list[RandomLevel], count: int) -> Floats:
    """A second level takes its strata in golden-ratio order, which spreads the pairs evenly."""
    ranks, columns = np.arange(count), []
    for level in levels:
        columns.append(from_normals(level, ndtri((ranks + 0.5) / count)))
        ranks = np.argsort(np.argsort((ranks + 0.5) * (math.sqrt(5) - 1) / 2 % 1))
    return np.column_stack(columns)


def _spread(level: RandomLevel, count: int, highest: float) -> Floats:
    """(count,): rising levels from one tail to the other, a little closer where they are likely."""
    reach = min(LEAST_REACH + REACH_PER_LEVEL * count, MOST_REACH)
    normals = np.linspace(-reach, reach, 2001)
    heights = from_normals(level, normals)
    if heights[-1] > highest:
        normals = np.linspace(-reach, np.interp(highest, heights, normals), 2001)
        heights = np.minimum(from_normals(level, normals), highest)
    by_height = (heights - heights[0]) / (np.ptp(heights) or 1)
    position = (1 - BY_PROBABILITY) * by_height + BY_PROBABILITY * ndtr(normals)
    return np.interp(np.linspace(position[0], position[-1], count), position, heights)


def _tail_strata(study: Study, random: dict[int, RandomLevel], count: int) -> Floats:
    """Two levels get a grid. What is left of `count` goes to the centres of its middle cells."""
    levels, tops = list(random.values()), [_highest_level(study, *one) for one in random.items()]
    if len(levels) == 1:
        return _spread(levels[0], count, tops[0])[:, None]
    across = math.isqrt(count)
    axes = [
        _spread(level, size, top)
        for level, size, top in zip(levels, (count // across, across), tops, strict=True)
    ]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    centres = (grid[1:, 1:] + grid[:-1, :-1]).reshape(-1, 2) / 2
    means, deviations = np.array([level.moments for level in levels]).T
    distance = np.hypot(*((centres - means) / np.where(deviations > 0, deviations, 1)).T)
    spare = np.argsort(distance, kind="stable")[: count % across]
    pairs = np.vstack([grid.reshape(-1, 2), centres[spare]])
    return pairs[np.lexsort(pairs.T[::-1])]


def drawn_levels(study: Study) -> Floats:
    """(state, source), of steady flow: NaN at an unnamed end. They need no seed."""
    levels = np.tile(_given_means(study), (study.state_count, 1))
    random, count = random_levels(study), study.level_draws
    if count and study.has_tail_strata:
        levels[:, list(random)] = _tail_strata(study, random, count)
    elif count and random:
        levels[:, list(random)] = _equal_strata(list(random.values()), count)
    return levels


def state_levels(study: Study) -> Floats:
    """(state, source): where the water stands, which is lower than drawn where it spills."""
    return _held(study, drawn_levels(study))


def standing_levels(study: Study, drawn: Floats) -> Floats:
    """(draw, random end): where the water stands, for levels that were drawn at the random ends."""
    levels, random = np.tile(_given_means(study), (len(drawn), 1)), list(random_levels(study))
    levels[:, random] = drawn
    return _held(study, levels)[:, random]


def overtopping_probability(study: Study) -> float:
    """That a random level is above the crest. Two are independent."""
    table, random = Timetable.of(study), random_levels(study).items()
    chances = [exceedance(level, table.section.crest) for at, level in random if table.spills[at]]
    return sum(chances) - (math.prod(chances) if len(chances) > 1 else 0)


def level_advice(study: Study, section: Section) -> Iterator[str]:
    table, ends = Timetable.of(study), slice(len(ENDS))
    solved = drawn_levels(study)
    for source, series in table.series.items():
        extremes = np.tile(table.usual, (2, 1))
        extremes[:, source] = series[:, 1].min(), (peak := series[:, 1].max())
        solved = np.vstack([solved, extremes])
        if table.held(extremes)[1, source] < peak and study.water:
            yield (
                f"{list(study.water.sources)[source]}: rises to {peak:g}, above the crest. The "
                f"water is held at {section.crest:g}. Overtopping is not modelled."
            )
    yield from crest_advice(section, table.usual[ends], solved[:, ends])
