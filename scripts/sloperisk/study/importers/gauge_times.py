"""When each row of a gauge record was read."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Self

from sloperisk.study.importers.numerals import readings
from sloperisk.study.importers.rows import Row
from sloperisk.study.importers.sheets import Sheet
from sloperisk.study.importers.timestamps import calendar_moment, is_clock, is_stamp, stamp_seconds
from sloperisk.study.levels import LevelSeries
from sloperisk.study.storms import Storm

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
TIME_UNITS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes minuten minutos",
        "hours": "h hr hrs hour hours stunde stunden heure heures hora horas",
        "days": "d day days tag tage jour jours",
    }.items()
    for word in words.split()
}
TIME_WORDS = {
    "t",
    "time",
    "date",
    "datetime",
    "timestamp",
    "elapsed",
    "zeit",
    "datum",
    "temps",
    "tiempo",
    "fecha",
}
START_WORDS, END_WORDS = {"from", "start", "begin", "von"}, {"to", "end", "until", "bis"}
CALENDAR = (
    {"year", "yyyy", "yr", "jahr", "année", "año"},
    {"month", "mo", "mon", "monat", "mois", "mes"},
    {"day", "dd", "dy", "tag", "jour", "día", "dia"},
    {"hour", "hh", "hr", "stunde", "heure", "hora"},
    {"minute", "mi", "mn", "minuto"},
)
# A first time this large counts from a calendar's origin, not from the start of the storm.
SERIAL = 10_000
DECIMAL_MEND = "Add `decimal: comma` or `decimal: point` beside `file`."


def _stamped(table: Sheet, column: int) -> bool:
    return is_stamp(next(row[column] for row in table.rows if row[column]))


def _calendar_columns(table: Sheet) -> list[int]:
    """Columns headed year, month and day, and perhaps hour and minute, or one of clock times."""
    named = {" ".join(table.words(column)): column for column in table.columns}
    present = takewhile(bool, (names & set(named) for names in CALENDAR))
    found = [named[min(names)] for names in present]
    if len(found) != 3:
        return found if len(found) > 3 else []
    return found + [column for column in table.columns if is_clock(table.rows[0][column])][:1]


def _is_time_of_day(table: Sheet, column: int, date: int, stamped: bool) -> bool:
    """Whether a column, which may be `stamped` itself, completes the stamps in column `date`."""
    words, first = set(table.words(column)), table.rows[0]
    if (
        column == date
        or words & {"mm", "in", "rain"}
        or not (stamped or words & {*CALENDAR[3], "time"})
    ):
        return False
    return is_stamp(f"{first[date]} {first[column]}") or is_stamp(f"{first[column]} {first[date]}")


def _time_columns(table: Sheet, columns: list[int]) -> list[int]:
    """One column of times, or a date and then a time of day."""
    stamped = [column for column in columns if _stamped(table, column)]
    if stamped:
        date = stamped[0]
        clock = [one for one in columns if _is_time_of_day(table, one, date, one in stamped)]
        return sorted([date, *clock[:1]], key=lambda column: ":" in table.rows[0][column])
    for column in columns:
        words = table.words(column)
        if words and (set(words) & TIME_WORDS or words[0] in TIME_UNITS):
            return [column]
    if len(table.columns) > 2:
        raise table.error(
            f"has {len(table.columns)} columns of numbers and none is headed `time`. Add headings. "
            "With decimal commas, separate the columns with semicolons.",
            next((row for row in table.rows if row.values > 2), None),
        )
    return columns[:1]


def _from_earliest(seconds: list[float]) -> list[float]:
    earliest = min(seconds)
    return [round(second - earliest, 3) for second in seconds]


@dataclass(frozen=True)
class Clock:
    """The columns that tell the time of each row."""

    table: Sheet
    options: Storm | LevelSeries
    groups: list[list[int]]  # one group of columns; or two, for the start and the end of each row

    @classmethod
    def of(cls, table: Sheet, options: Storm | LevelSeries) -> Self:
        if calendar := _calendar_columns(table):
            return cls(table, options, [calendar])
        starts, ends = (
            [column for column in table.columns if set(table.words(column)) & words]
            for words in (START_WORDS, END_WORDS)
        )
        if starts and len(starts) == len(ends):
            return cls(table, options, [starts, ends])
        return cls(table, options, [_time_columns(table, table.columns)])

    @property
    def columns(self) -> list[int]:
        return [column for group in self.groups for column in group]

    def _text(self, row: Row, group: list[int]) -> str:
        cells = [row[column] for column in group]
        if len(cells) < 3:
            return " ".join(cells)
        return f"{'-'.join(cells[:3])} {':'.join(cell.zfill(2) for cell in cells[3:])}".strip()

    def _stamps(self, day_first: bool) -> list[float]:
        """In seconds. The list stops short at a stamp that cannot be read."""
        seconds = []
        for row in self.table.rows:
            for group in self.groups:
                try:
                    seconds.append(stamp_seconds(self._text(row, group), day_first))
                except ValueError:
                    return seconds
        return seconds

    @cached_property
    def _by_order(self) -> list[list[float]]:
        """The stamps under each possible order of day and month, the most complete first."""
        orders = [self.options.dates == "day_first"] if self.options.dates else [True, False]
        return sorted((self._stamps(order) for order in orders), key=len, reverse=True)

    @cached_property
    def _dated_seconds(self) -> list[float]:
        found = self._by_order
        best, rows = found[0], self.table.rows
        if len(best) < len(rows) * len(self.groups):
            index, group = divmod(len(best), len(self.groups))
            text = self._text(rows[index], self.groups[group])
            order = f" with `dates: {self.options.dates}`" if self.options.dates else ""
            raise self.table.error(
                f"`{text[:40]}` is not a date and time{order}. "
                "Write them all like 2024-01-31 14:30.",
                rows[index],
            )
        if len(found[-1]) == len(best) and _from_earliest(found[-1]) != _from_earliest(best):
            raise self.table.error(
                f"`{self._text(rows[0], self.groups[0])}` could have the day or the month first. "
                "Add `dates: day_first` or `dates: month_first` beside `file`.",
                rows[0],
            )
        return best

    def moment(self, hour: float) -> str | None:
        """An hour after the earliest row, on the calendar, if the file leaves no doubt of that."""
        if not self.dated:
            return None
        readable = [one for one in self._by_order if len(one) == len(self._dated_seconds)]
        if len({min(one) for one in readable}) > 1:
            return None
        fullest = max(self.ends, key=len)  # midnight may be written as a date alone
        return calendar_moment(min(self._dated_seconds) + hour * SECONDS["hours"], fullest)

    def _unit(self, first: float) -> str:
        if self.options.time_unit:
            return self.options.time_unit
        words = self.table.words(self.columns[0])
        named = [TIME_UNITS[word] for word in words if word in TIME_UNITS]
        bracket = re.search(r"[(\[]", self.table.headings[self.columns[0]])
        if not named and (first >= SERIAL or bracket or "date" in words):
            raise self.table.error(
                "the unit of the times is not clear. "
                "Add `time_unit: hours` (or seconds, minutes, days) beside "
                "`file`. A spreadsheet's date numbers are days.",
                self.table.rows[0],
            )
        return named[0] if named else "hours"

    @property
    def ends(self) -> list[str]:
        """The times of the first and the last row, as written."""
        return [self._text(self.table.rows[index], self.groups[0]) for index in (0, -1)]

    @property
    def dated(self) -> bool:
        """Whether the times are on a calendar or a clock, so that the record itself sets hour 0."""
        return any(map(is_stamp, self.ends)) or not any(map(readings, self.ends))

    def hours(self) -> list[list[float]]:
        """The hour of each row, for each group of columns."""
        if self.dated:
            if self.options.time_unit:
                raise self.table.error(
                    "has dates or clock times, so `time_unit` has no use. Remove it."
                )
            seconds = _from_earliest(self._dated_seconds)
        else:
            if self.options.dates:
                raise self.table.error("has no dates, so `dates` has no use. Remove it.")
            rows = self.table.rows
            numbers = [
                self.table.number(row, group[0], DECIMAL_MEND)
                for row in rows
                for group in self.groups
            ]
            origin = min(numbers) if min(numbers) >= SERIAL else 0
            scale = SECONDS[self._unit(min(numbers))]
            seconds = [round((number - origin) * scale, 0 if origin else 6) for number in numbers]
        count = len(self.groups)
        return [
            [second / SECONDS["hours"] for second in seconds[group::count]]
            for group in range(count)
        ]
