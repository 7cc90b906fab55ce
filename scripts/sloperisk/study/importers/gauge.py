"""Turn a rain gauge record into spells of steady rain."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from sloperisk.study.data_files import DataFile
from sloperisk.study.importers.gauge_columns import (
    meaning,
    rain_column,
    rain_value,
    rate_period,
)
from sloperisk.study.importers.gauge_times import Clock
from sloperisk.study.importers.gauge_units import depth_unit
from sloperisk.study.importers.rows import Row
from sloperisk.study.importers.sheets import Sheet, read_sheet
from sloperisk.study.rain_records import beyond_records
from sloperisk.study.storms import Spell, Storm
from sloperisk.study.units import Units

# A step of this many intervals has lost a reading; a shorter one is a rounded or a late one.
GAP = 1.5
GAPS_MEND = (
    "Add `gaps: dry` to the storm if no rain fell then, "
    "or `gaps: spread` if one reading covers the whole gap."
)
INTERVAL_SLACK = 1.1  # the most that `interval` may be, over the shortest step between rows
FIRST_HOUR_TOLERANCE = 0.01  # relative: a first row this near one interval closes that interval
EARLY_ROUNDING = 0.1  # of the first spell: rain that starts so little before hour 0 is rounding
KINDS = {"depth": "depths", "intensity": "intensities", "cumulative": "running totals"}
DIGITS = 9  # decimals of an hour, and significant digits of an intensity


@dataclass(frozen=True)
class Reading:
    row: Row
    hour: float
    until: float  # the same, unless the file has a column of end times
    value: float


# What the values are, the readings as depths or intensities, and the hours that each covers.
Covered = tuple[str, list[Reading], list[tuple[float, float]]]


def _readings(table: Sheet, storm: Storm, hours: list[list[float]], column: int) -> list[Reading]:
    """In order of time, without the missing ones."""
    timed = list(zip(table.rows, hours[0], hours[-1], strict=True))
    if all(later < earlier for earlier, later in pairwise(hours[0])):
        timed.reverse()
    for (above, earlier, _), (row, later, _) in pairwise(timed):
        if later <= earlier:
            raise table.error(
                f"the time is not later than that on line {above.line}. "
                "Sort the rows and give each time once. "
                "Past midnight give dates too, and where the clocks change use UTC.",
                row,
            )
    found = []
    for row, hour, until in timed:
        value = rain_value(table, row, column)
        if value is not None:
            found.append(Reading(row, hour, until, value))
        elif storm.gaps is None:
            code = f" (`{row[column]}`)" if row[column] else ""
            raise table.error(f"the reading is missing{code}. {GAPS_MEND}", row)
    if not found:
        raise table.error("every reading is missing. Give a record with rain in it.")
    return found


def _interval(table: Sheet, storm: Storm, hours: list[float]) -> float:
    """The hours that one row covers."""
    steps = [abs(later - earlier) for earlier, later in pairwise(hours)]
    if storm.interval is None:
        if not steps:
            raise table.error(
                "has one row, which does not show how long it lasts. Add `interval` to the storm."
            )
        return min(steps)
    if steps and storm.interval > INTERVAL_SLACK * min(steps):
        raise table.error(
            f"has rows {min(steps):g} h apart, which is less than `interval`. Correct or remove it."
        )
    return storm.interval


def _increments(table: Sheet, totals: list[Reading]) -> list[Reading]:
    """The depths between running totals. The first total is the datum."""
    depths = [Reading(totals[0].row, totals[0].hour, totals[0].until, 0.0)]
    for earlier, later in pairwise(totals):
        if later.value < earlier.value:
            raise table.error(
                "the running total falls. Remove the reset, or give depths.", later.row
            )
        depths.append(Reading(later.row, later.hour, later.until, later.value - earlier.value))
    return depths


def _spans(
    table: Sheet, storm: Storm, rows: list[Reading], interval: float, closes: bool
) -> list[tuple[float, float]]:
    """The hours (from, to) that each reading covers.

    They reach back to the reading before if a reading `closes` its interval, and else onward.
    """
    spans = []
    for earlier, later in pairwise(rows):
        step = later.hour - earlier.hour
        if step > GAP * interval and storm.gaps is None:
            raise table.error(
                f"comes {step:g} h after the row before, and others {interval:g} h. {GAPS_MEND}",
                later.row,
            )
        if step <= GAP * interval or storm.gaps == "spread":
            spans.append((earlier.hour, later.hour))
        elif closes:
            spans.append((later.hour - interval, later.hour))
        else:
            spans.append((earlier.hour, earlier.hour + interval))
    if closes:
        return [(rows[0].hour - interval, rows[0].hour), *spans]
    return [*spans, (rows[-1].hour, rows[-1].hour + interval)]


def _stated_spans(table: Sheet, storm: Storm, rows: list[Reading]) -> list[tuple[float, float]]:
    """For a file that gives the start and the end of each row. It is dry between rows."""
    if storm.stamp or storm.interval or storm.gaps == "spread":
        raise table.error(
            "gives each row's start and end. Remove `stamp`, `interval` and `gaps: spread`."
        )
    previous = 0.0
    for reading in rows:
        if not previous <= reading.hour < reading.until:
            raise table.error(
                "must end after it starts, and start after the row before ends. Correct it.",
                reading.row,
            )
        previous = reading.until
    return [(reading.hour, reading.until) for reading in rows]


def _closes(storm: Storm, kind: str, first: Reading, interval: float) -> bool:
    """Whether a row's time ends its interval.

    A depth is read at the end, and an intensity holds from the start.
    """
    if storm.stamp:
        return storm.stamp == "end"
    one_interval_in = math.isclose(first.hour, interval, rel_tol=FIRST_HOUR_TOLERANCE)
    return kind != "intensity" or (one_interval_in and storm.gaps != "spread")


def _joined(spells: list[Spell]) -> list[Spell]:
    """Without dry spells, and with neighbours of one intensity made one."""
    joined: list[Spell] = []
    for start, end, intensity in spells:
        start, end = round(start, DIGITS), round(end, DIGITS)
        intensity = float(f"{intensity:.{DIGITS}g}")
        if joined and joined[-1][1:] == (start, intensity):
            joined[-1] = (joined[-1][0], end, intensity)
        elif intensity > 0:
            joined.append((start, end, intensity))
    return joined or [(0.0, spells[-1][1] - spells[0][0], 0.0)]


def _from_zero(table: Sheet, storm: Storm, clock: Clock, spells: list[Spell]) -> list[Spell]:
    """Delay the spells so that none starts before hour 0.

    A dated record may always be delayed, to take in its first interval. So may one in plain hours
    that start at 0. For others, rain before hour 0 is an error.
    """
    early = -spells[0][0]
    if early <= 0:
        return spells
    rounded = early < EARLY_ROUNDING * (spells[0][1] - spells[0][0])
    starts_at_zero = spells[0][1] >= 0 and not storm.stamp and storm.gaps != "spread"
    if not (clock.dated or rounded or starts_at_zero):
        raise table.error(
            "has rain before hour 0. "
            "Start the times later, or add `stamp: start` if each opens its interval.",
            table.rows[0],
        )
    return [
        (round(start + early, DIGITS), round(end + early, DIGITS), intensity)
        for start, end, intensity in spells
    ]


def _between_stated_times(table: Sheet, storm: Storm, column: int, rows: list[Reading]) -> Covered:
    spans = _stated_spans(table, storm, rows)
    hourly = all(math.isclose(end - start, 1) for start, end in spans)
    kind = meaning(table, storm, column, [reading.value for reading in rows], hourly)
    return kind, [rows[0], *_increments(table, rows)[1:]] if kind == "cumulative" else rows, spans


def _between_stamps(
    table: Sheet, storm: Storm, column: int, rows: list[Reading], interval: float
) -> Covered:
    hourly = math.isclose(interval, 1) and storm.gaps != "spread"
    kind = meaning(table, storm, column, [reading.value for reading in rows], hourly)
    if kind == "cumulative":
        if storm.stamp == "start":
            raise table.error(
                "holds running totals, which are read at the end of an interval. Remove `stamp`."
            )
        if rows[0].hour > 0 and rows[0].value > 0:
            raise table.error(
                "the running total has no start. Add its value at hour 0.", rows[0].row
            )
        rows = _increments(table, rows)
    return kind, rows, _spans(table, storm, rows, interval, _closes(storm, kind, rows[0], interval))


def _refuse_beyond_records(
    table: Sheet, rows: list[Row], spells: list[Spell], units: Units
) -> None:
    """`spells` holds one for each of the rows."""
    if excess := beyond_records(spells, units):
        intensities = {
            row: intensity
            for row, (start, end, intensity) in zip(rows, spells, strict=True)
            if end > excess.start and start < excess.start + excess.hours
        }
        raise table.error(
            f"{excess}. Check `unit` and `values`, and empty a cell that stands for a missing "
            "reading. Give a made-up storm as `series`.",
            max(intensities, key=lambda row: (intensities[row], -row.line)),
        )


def _period(clock: Clock, spells: list[Spell], zero: float) -> str:
    """When it rains, in the study's hours and on the calendar. `zero` is hour 0 in the file."""
    start, end = spells[0][0], spells[-1][1]
    hours = f"from hour {round(start, 2):.10g} to {round(end, 2):.10g}"
    dates = [clock.moment(zero + hour) for hour in (start, end)]
    if all(dates):
        return f"{hours}, which is {dates[0]} to {dates[1]}"
    return f"{hours}, in rows from {' to '.join(clock.ends)}" if clock.dated else hours


def _read(table: Sheet, storm: Storm, units: Units) -> tuple[Storm, DataFile]:
    clock = Clock.of(table, storm)
    column, hours = rain_column(table, storm, clock.columns), clock.hours()
    rows = _readings(table, storm, hours, column)
    unit = depth_unit(table, storm, column, units)
    if len(hours) == 2:
        kind, rows, spans = _between_stated_times(table, storm, column, rows)
    else:
        interval = _interval(table, storm, hours[0])
        kind, rows, spans = _between_stamps(table, storm, column, rows, interval)
    scale, period = unit.scale(units), rate_period(table, column) or 1.0
    spells = [
        (start, end, reading.value * scale / (period if kind == "intensity" else end - start))
        for reading, (start, end) in zip(rows, spans, strict=True)
    ]
    _refuse_beyond_records(table, [reading.row for reading in rows], spells, units)
    spells = _joined(spells)
    read = Storm(
        start=storm.start,
        return_period=storm.return_period,
        series=_from_zero(table, storm, clock, spells),
    )

    total = sum((end - start) * intensity for start, end, intensity in spells)
    depth = f"{round(total, 2):,.10g} {units.rain_depth}"
    peak = f"{max(intensity for _, _, intensity in spells):.4g} {units.rain}"
    when = _period(clock, read.spells, spells[0][0] - read.spells[0][0])
    notes = [
        f"{depth} of rain, {when}. The peak is {peak}." if total else "No rain.",
        f"Column `{table.label(column)}` was read as {KINDS[kind]}, "
        f"in {unit.label} ({unit.source}).",
    ]
    warnings = []
    if unit.doubt:
        warnings.append(f"{unit.doubt} That makes {depth} in all. Set `unit` to the true one.")
    if missing := len(table.rows) - len(rows):
        count = f"{missing:,} of its {len(table.rows):,} readings"
        taken = "dry" if storm.gaps == "dry" else "covered by a neighbour"
        notes.append(f"It lacks {count}, which were taken as {taken}.")
    return read, DataFile(key=table.key, file=table.path.name, notes=notes, warnings=warnings)


def load_storm(storm: Storm, folder: Path, units: Units, key: str) -> tuple[Storm, DataFile | None]:
    """The storm with its `file`, if it has one, replaced by a `series`; and how that was read.

    `key` is the storm's own.
    """
    if storm.file is None:
        return storm, None
    path = folder / storm.file.replace("\\", "/")
    return _read(read_sheet(path, key, storm.encoding, storm.decimal, storm.sheet), storm, units)
