"""What drives transient flow: rain, and levels that change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.seepage.boundary import Conditions
from sloperisk.study.storms import Spell


def level_at(series: Floats, hours: Floats) -> Floats:
    """Of a series (point, 2). At the hour of a jump, the level is still the one before it."""
    later = np.clip(np.searchsorted(series[:, 0], hours), 1, len(series) - 1)
    (start, before), (end, after) = series[later - 1].T, series[later].T
    share = np.divide(hours - start, end - start, out=(hours > start) * 1.0, where=end > start)
    return before + np.clip(share, 0, 1) * (after - before)


@dataclass(frozen=True)
class Forcing:
    """Rain is in length per hour. Steady rain falls before the first spell and after the last."""

    spells: Sequence[Spell] = ()
    steady_rain: float = 0.0
    series: Sequence[Floats] = ()  # each (point, 2): hours and levels
    conditions: Callable[[float], Conditions] | None = None  # by hour, if there are series

    @cached_property
    def _table(self) -> Floats:
        """Starts, ends and intensities, in columns."""
        return np.ascontiguousarray(np.reshape(self.spells, (-1, 3)).T)

    @cached_property
    def marks(self) -> Floats:
        """The hours at which the rain changes, or the rate at which a level does."""
        hours = np.unique(self._table[:2])
        changes = np.diff([self.rain(hour) for hour in hours], prepend=np.nan) != 0
        bends = (one[:, 0] for one in self.series)
        return np.unique(np.concatenate([hours[changes], hours[-1:], *bends]))

    @cached_property
    def jumps(self) -> set[float]:
        return {hour for one in self.series for hour in one[1:, 0][np.diff(one[:, 0]) == 0]}

    @cached_property
    def onset(self) -> float:
        """The hour at which something first changes."""
        starts, _, intensities = self._table
        changes = [one[:-1, 0][np.diff(one[:, 1]) != 0] for one in self.series]
        first = starts if self.steady_rain else starts[intensities > 0]
        return float(np.concatenate([first, *changes]).min(initial=np.inf))

    @property
    def level_range(self) -> float:
        return max((float(np.ptp(one[:, 1])) for one in self.series), default=0.0)

    def rain(self, hour: float) -> float:
        """From that hour until the next mark."""
        starts, ends, intensities = self._table
        spell = np.searchsorted(starts, hour, side="right") - 1
        if spell < 0 or hour >= ends[-1]:
            return self.steady_rain
        return float(intensities[spell]) if hour < ends[spell] else 0.0

    def fastest(self, start: float, end: float) -> float:
        """The greatest rate of change of a level, between two marks."""
        return float(np.diff(self.swept(start, end)).max(initial=0)) / (end - start)

    def swept(self, start: float, end: float) -> Floats:
        """(level, 2): the lowest and the highest of each level that moves, between two marks."""
        hours = np.array([(start + end) / 2, end])
        pairs = (level_at(one, hours) for one in self.series)
        spans = [sorted((2 * middle - last, last)) for middle, last in pairs if middle != last]
        return np.reshape(spans, (-1, 2))
