"""The water levels at which steady flow is solved.

`equal` strata are the papers' plan: the midpoints of equally likely intervals. `tail` strata run
from a very low level to a very high one, and `seepage.level_cells` weighs them.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from sloperisk.arrays import Floats
from sloperisk.geometry.section import Section
from sloperisk.seepage.crests import ENDS, crest_advice, held_levels
from sloperisk.soil.distributions import exceedance, from_normals
from sloperisk.study.model import Study
from sloperisk.study.values import Distribution, mean_of

# Tail strata reach this many standard normal deviations: more with each level, up to 1 in 5e7.
LEAST_REACH, REACH_PER_LEVEL, MOST_REACH = 1.5, 0.45, 5.5
BY_PROBABILITY = 0.25  # the part of their spacing that follows probability, not height


def random_levels(study: Study) -> dict[int, Distribution]:
    """The distributions of the random ends, by their position in ENDS."""
    uncertain = study.water.levels.uncertain if study.water and study.water.levels else {}
    return {ENDS.index(end): level for end, level in uncertain.items()}


def _given_means(study: Study) -> Floats:
    if study.water is None or study.water.levels is None:
        return np.full(2, np.nan)
    given = (study.water.levels.left, study.water.levels.right)
    return np.array([np.nan if level is None else mean_of(level) for level in given])


def _held(study: Study, levels: Floats) -> Floats:
    if np.isnan(levels).all():
        return levels
    return held_levels(Section.of(study), levels, _given_means(study))


def mean_levels(study: Study) -> Floats:
    """(end,): where the water stands with the levels at their means; NaN at an unnamed end."""
    return _held(study, _given_means(study))


def fewest_tail_levels(random_ends: int) -> int:
    """Both extremes of each."""
    return 2**random_ends


def _highest_level(study: Study, level: Distribution) -> float:
    """The last that is worth solving: the crest, or inf if the water is usually above it."""
    crest = Section.of(study).crest
    return crest if from_normals(level, np.zeros(1))[0] < crest else math.inf


def _equal_strata(levels: list[Distribution], count: int) -> Floats:
    """A second level takes its strata in golden-ratio order, which spreads the pairs evenly."""
    ranks, columns = np.arange(count), []
    for level in levels:
        columns.append(from_normals(level, ndtri((ranks + 0.5) / count)))
        ranks = np.argsort(np.argsort((ranks + 0.5) * (math.sqrt(5) - 1) / 2 % 1))
    return np.column_stack(columns)


def _spread(level: Distribution, count: int, highest: float) -> Floats:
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


def _tail_strata(study: Study, levels: list[Distribution], count: int) -> Floats:
    """Two levels get a grid. What is left of `count` goes to the centres of its middle cells."""
    if len(levels) == 1:
        return _spread(levels[0], count, _highest_level(study, levels[0]))[:, None]
    across = math.isqrt(count)
    axes = [
        _spread(level, size, _highest_level(study, level))
        for level, size in zip(levels, (count // across, across), strict=True)
    ]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    centres = (grid[1:, 1:] + grid[:-1, :-1]).reshape(-1, 2) / 2
    means, deviations = np.array([level.moments for level in levels]).T
    distance = np.hypot(*((centres - means) / np.where(deviations > 0, deviations, 1)).T)
    spare = np.argsort(distance, kind="stable")[: count % across]
    pairs = np.vstack([grid.reshape(-1, 2), centres[spare]])
    return pairs[np.lexsort(pairs.T[::-1])]


def drawn_levels(study: Study) -> Floats:
    """(state, end): the left and right levels, NaN where unnamed. They need no seed."""
    levels = np.tile(_given_means(study), (study.state_count, 1))
    random, count = random_levels(study), study.level_draws
    if count and study.has_tail_strata:
        levels[:, list(random)] = _tail_strata(study, list(random.values()), count)
    elif count:
        levels[:, list(random)] = _equal_strata(list(random.values()), count)
    return levels


def state_levels(study: Study) -> Floats:
    """(state, end): where the water stands, which is lower than drawn where it spills."""
    return _held(study, drawn_levels(study))


def standing_levels(study: Study, drawn: Floats) -> Floats:
    """(draw, random end): where the water stands, for levels that were drawn at the random ends."""
    levels, random = np.tile(_given_means(study), (len(drawn), 1)), list(random_levels(study))
    levels[:, random] = drawn
    return _held(study, levels)[:, random]


def overtopping_probability(study: Study) -> float:
    """That a random level is above the crest. Two are independent."""
    crest = Section.of(study).crest
    chances = [exceedance(level, crest) for level in random_levels(study).values()]
    return sum(chances) - (math.prod(chances) if len(chances) == len(ENDS) else 0)


def level_advice(study: Study, section: Section) -> list[str]:
    return list(crest_advice(section, _given_means(study), drawn_levels(study)))
