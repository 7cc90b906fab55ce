"""Read a record of water levels from a table."""

import re
from pathlib import Path

from sloperisk.study.data_files import DataFile
from sloperisk.study.importers.drawing import METRES
from sloperisk.study.importers.gauge_times import DECIMAL_MEND, Clock
from sloperisk.study.importers.sheets import Sheet, read_sheet
from sloperisk.study.levels import LevelSeries
from sloperisk.study.messages import nearest
from sloperisk.study.units import Units
from sloperisk.study.water import Water

LEVEL_WORDS = {
    *("level", "stage", "elevation", "elev", "head", "height", "pool", "wl", "rl"),
    *("pegel", "wasserstand", "niveau", "hauteur", "nivel", "cota"),
}
SPELLINGS = {"feet": "ft", "foot": "ft", "metres": "m", "meters": "m", "maod": "m", "masl": "m"}
NO_READING = re.compile(
    r"|-(9{3,}|7{4,}|8{4,})(\.0*|\.9+)?|-+|#?n/?a|nan|null|missing", re.IGNORECASE
)


def _level_column(table: Sheet, given: LevelSeries, times: list[int]) -> int:
    others = [column for column in table.columns if column not in times]
    if given.column:
        wanted = given.column.casefold()
        named = [one for one in others if wanted in (table.label(one).casefold(), str(one + 1))]
        if not named:
            mend = nearest(given.column, list(map(table.label, others)) or ["none"])
            raise table.error(f"has no column of levels called `{given.column}`. {mend}")
        return named[0]
    likely = [column for column in others if LEVEL_WORDS & set(table.words(column))] or others
    if not likely:
        raise table.error("has times, but no column of levels. Add one.")
    if len(likely) > 1:
        names = ", ".join(map(table.label, likely))
        raise table.error(f"could have its levels in these columns: {names}. Add `column`.")
    return likely[0]


def _unit(table: Sheet, column: int, units: Units) -> str:
    """That of the heading or its legend, or else the study's."""
    words = table.words(column) + re.findall(r"[^\W\d_]+", table.legends[column])
    known = (SPELLINGS.get(word, word) for word in reversed(words))
    return next((word for word in known if word in ("m", "cm", "mm", "ft")), units.length)


def _read(
    table: Sheet, given: LevelSeries, units: Units, alone: bool
) -> tuple[LevelSeries, DataFile]:
    """`alone`: no other file of the study has times."""
    clock = Clock.of(table, given)
    column = _level_column(table, given, clock.columns)
    unit = _unit(table, column, units)
    scale = METRES[unit] / units.metres
    rows = [
        (hour, scale * table.number(row, column, DECIMAL_MEND), row)
        for hour, row in zip(clock.hours()[-1], table.rows, strict=True)
        if not NO_READING.fullmatch(row[column].replace(",", "."))
    ]
    if len(rows) < 2:
        raise table.error(f"has fewer than two levels in column `{table.label(column)}`. Add more.")
    rows = rows[::-1] if rows[0][0] > rows[-1][0] else rows
    for at, (hour, _, row) in enumerate(rows):
        if hour < (rows[at - 1][0] if at else 0) or (at > 1 and hour == rows[at - 2][0]):
            mend = "Sort the rows by time, from hour 0. Only a jump repeats a time, once."
            raise table.error(f"has a time that is out of order. {mend}", row)
    read = LevelSeries(start=given.start, series=[(hour, level) for hour, level, _ in rows])
    hours, levels = read.points.T
    notes = [
        f"{len(rows):,} levels between {levels.min():.6g} and {levels.max():.6g} {units.length}, "
        f"from hour {hours[0]:.6g} to {hours[-1]:.6g}.",
        f"Column `{table.label(column)}` was read in {unit}.",
    ]
    if clock.dated:
        notes.append(f"Its rows run from {' to '.join(clock.ends)}.")
    if missing := len(table.rows) - len(rows):
        notes.append(f"It lacks {missing:,} readings, which straight lines bridge.")
    warnings = []
    if clock.dated and not (alone or given.start):
        warnings.append(
            f"hour 0 is its first row, {clock.ends[0]}, whenever the study's other records begin. "
            "If they begin on other dates, give the later ones a `start`."
        )
    return read, DataFile(key=table.key, file=table.path.name, notes=notes, warnings=warnings)


def load_levels(water: Water, folder: Path, units: Units) -> tuple[Water, list[DataFile]]:
    """The water with each level's `file` replaced by a `series`, and how those were read."""
    loaded, accounts = water.sources, []
    records = [*water.series.values(), *(water.storms or {}).values()]
    alone = len({dict(one)["file"] for one in records} - {None}) == 1
    for key, given in water.series.items():
        if given.file:
            path = folder / given.file.replace("\\", "/")
            table = read_sheet(path, key, given.encoding, given.decimal, given.sheet)
            loaded[key], account = _read(table, given, units, alone)
            accounts.append(account)
    boundaries = [
        one.model_copy(update={"head": loaded.get(f"water.boundaries[{index}].head")})
        for index, one in enumerate(water.boundaries)
    ]
    ends = {end: loaded[f"water.levels.{end}"] for end, _ in water.levels or ()}
    levels = water.levels and water.levels.model_copy(update=ends)
    return water.model_copy(update={"levels": levels, "boundaries": boundaries}), accounts
