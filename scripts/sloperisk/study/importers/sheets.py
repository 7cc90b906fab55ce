"""Find the table in a file as people save it: among titles, notes and blank rows."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from sloperisk.errors import InputError
from sloperisk.study import limits
from sloperisk.study.importers.numerals import MARKS, Exact, decimal_mark, readings
from sloperisk.study.importers.rows import SAMPLE, Row, is_value, rows_of_cells, rows_of_text
from sloperisk.study.importers.timestamps import is_stamp
from sloperisk.study.importers.workbook import is_workbook, read_workbook
from sloperisk.study.text import read_bytes, text_of

UNIT = re.compile(
    r"[(\[].*[)\]]|(mm|cm|m|in|ft|inch(es)?)(/\w+)?|h|hrs?|min|s|ts|rn|tot|smp|avg|utc|-"
    r"|max|%|(°|deg ?)[cf]?|[hk]pa|mbar|v(olts?)?|w/m\^?2|km/h|mph|\d+[sdn]"
    r"|mpa|[kpt]sf|psi|pcf|(kn|kg|mg|t)/m\^?[23]|degrees|rad",
    re.IGNORECASE,
)
LOGGER_FORMAT, LOGGER_HEAD = "TOA5", 4  # rows: the logger, names, units and processing
TOTAL = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|max(imum)?|min(imum)?)\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Sheet:
    """The rows of data in a file, as text."""

    path: Path
    key: str  # where the study names the file
    separator: str
    titles: list[str]  # the lines above the headings
    headings: Row  # without cells if there are none
    rows: list[Row]
    decimal: str | None  # "point" or "comma", if the study says

    def error(self, problem: str, row: Row | None = None) -> InputError:
        return InputError(self.key, problem, self.path, row.line if row and row.line else None)

    @cached_property
    def columns(self) -> list[int]:
        """Those that hold a number or a time."""
        width = max(len(row.cells) for row in self.rows)
        return [
            column for column in range(width) if any(is_value(row[column]) for row in self.rows)
        ]

    def words(self, column: int) -> list[str]:
        """The words of a heading, in lower case."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", self.headings[column])  # camel case
        return re.findall(r"[^\W\d_]+", spaced.casefold())

    def label(self, column: int) -> str:
        """What a message calls a column: its heading, or else its number."""
        return self.headings[column] or str(column + 1)

    def plain_heading(self, column: int) -> str:
        return self.headings[column].casefold().replace("_", " ")

    @cached_property
    def legends(self) -> dict[int, str]:
        """For each of `columns`, in lower case."""
        return {column: self._legend(column).casefold() for column in self.columns}

    def _legend(self, column: int) -> str:
        """What a title says of a column, as in "RH = rain, in mm", or "00045 Rain" for a code."""
        name = self.headings[column].partition(" ")[0]
        code = re.fullmatch(r"[\d_]+", name)
        pattern = name.replace("_", " ") + " " if code else rf"{re.escape(name)} ?[=:]"
        found = (re.match(rf"[#% ]*{pattern}(.*)", title, re.IGNORECASE) for title in self.titles)
        return next((match[1].strip() for match in found if match and name), "")

    @cached_property
    def _mark(self) -> str | None:
        if self.decimal:
            return MARKS[self.decimal]
        texts = (cell for row in self.rows for cell in row.cells if not isinstance(cell, Exact))
        return decimal_mark(texts, self.separator)

    def number(
        self, row: Row, column: int, mend: str = "Write the number without a thousands separator."
    ) -> float:
        """The number in a cell. `mend` says how to settle one that can be read in two ways."""
        text = row[column]
        if isinstance(text, Exact):
            return float(text)
        found = readings(text)
        if self._mark in found:
            return found[self._mark]
        if not found:
            what = f"`{text[:40]}` is not a number" if text else f"column {column + 1} is empty"
            raise self.error(f"{what}. Give a number alone, or remove the row.", row)
        if self.decimal:
            raise self.error(
                f"`{text}` has no decimal {self.decimal}. Correct it, or `decimal`.", row
            )
        if len(set(found.values())) > 1:
            raise self.error(f"`{text}` could be {found['.']:g} or {found[',']:g}. {mend}", row)
        return next(iter(found.values()))


def _joined(rows: list[Row]) -> Row:
    width = max(len(row.cells) for row in rows)
    cells = (" ".join(row[column] for row in rows).strip("#% ") for column in range(width))
    return Row(rows[0].line, tuple(" ".join(cell.split()) for cell in cells))


def _headings(above: list[Row]) -> tuple[Row, int]:
    """The last row of names joined with any rows of units under it, and the count of titles."""
    if len(above) == LOGGER_HEAD and above[0][0] == LOGGER_FORMAT:
        return _joined(above[1:]), 1
    named = [index for index, row in enumerate(above) if len(row.cells) > 1]
    if not named:
        return Row(0, ()), len(above)
    last = named[-1]
    first = last
    while first - 1 in named and all(
        not cell or UNIT.fullmatch(cell) for cell in above[first].cells
    ):
        first -= 1
    return _joined(above[first : last + 1]), first


def _stamped(row: Row) -> set[int]:
    return {column for column, cell in enumerate(row.cells) if is_stamp(cell)}


def _after_preamble(rows: list[Row], full: list[int]) -> list[int]:
    """The positions of `full` rows, without a block on the station that has headings of its own.

    Such a block has no times where the table has, or it has one row and another width.
    """
    for count, (last, first) in enumerate(pairwise(full), 1):
        names = [row for row in rows[last + 1 : first] if len(row.cells) > 1 and not row.values]
        if not names:
            continue
        untimed = _stamped(rows[first]) and not any(_stamped(rows[one]) for one in full[:count])
        widths = {len(rows[first].cells), len(names[-1].cells)}
        if untimed or (count == 1 and len(rows[last].cells) not in widths):
            return _after_preamble(rows, full[count:])
    return full


def _first_data(rows: list[Row]) -> int | None:
    """The first row with two values, or a damaged one just above it.

    Rows above a later row of names are titles.
    """
    full = [index for index, row in enumerate(rows[:SAMPLE]) if row.values >= 2 and not row.comment]
    if not full:
        return None
    full = _after_preamble(rows, full)
    labelled = {index for index in full if not is_value(rows[index][0])}
    first = next((index for index in full if index not in labelled), full[0])
    if not any(len(row.cells) > 1 and not row.values for row in rows[full[0] : first]):
        first = full[0]
    while first and rows[first - 1].values and not rows[first - 1].comment:
        above = rows[first - 1]
        alike = len(above.cells) == len(rows[first].cells) or _stamped(above) & _stamped(
            rows[first]
        )
        if not is_value(above[0]) and not alike:
            break
        first -= 1
    return first


def _data(rows: list[Row], above: list[Row]) -> list[Row]:
    """Without comments, repeated headings, and totals and notes at the foot."""
    repeated = {row.cells for row in above}
    data = [row for row in rows if not row.comment and row.cells not in repeated]
    while len(data) > 1 and (TOTAL.match(data[-1][0]) or not data[-1].values):
        data.pop()
    return data


def _check_widths(table: Sheet) -> None:
    """Refuse numbers beyond the last heading: decimal commas in a file of commas make them."""
    width = len(table.headings.cells)
    for row in table.rows:
        if width and any(map(is_value, row.cells[width:])):
            mend = (
                "If it has decimal commas, use decimal points, "
                "or separate the columns with semicolons."
                if table.separator == ","
                else "Give every column a heading."
            )
            raise table.error(f"has {len(row.cells)} cells under {width} headings. {mend}", row)


def _rows(path: Path, key: str, encoding: str | None, sheet: str | None) -> tuple[list[Row], str]:
    """All rows, and their separator."""
    data = read_bytes(path, limits.DATA_BYTES, key)
    if is_workbook(data):
        # As with semicolons, a number that is stored as text may have either decimal mark.
        return rows_of_cells(read_workbook(data, sheet, path, key)), ";"
    if sheet is not None:
        raise InputError(
            key, "is not an .xlsx workbook, so it has no sheets. Remove `sheet`.", path
        )
    text = text_of(data, path, key, encoding)
    if text.count("\n") > limits.CSV_LINES:
        raise InputError(
            key, f"is past the limit of {limits.CSV_LINES:,} lines. Keep the part you need.", path
        )
    try:
        return rows_of_text(text)
    except csv.Error as error:
        raise InputError(
            key, f"is not a table ({error}). Look for a quote that is not closed.", path
        ) from None


def read_sheet(
    path: Path,
    key: str,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    """A table of two or more columns of numbers or times, from text or a workbook."""
    rows, separator = _rows(path, key, encoding, sheet)
    first = _first_data(rows)
    if first is None:
        raise InputError(
            key,
            "has no row with two numbers or times. "
            "Give two columns, separated by commas, semicolons, tabs or spaces, "
            "and put units in the headings, not in the cells.",
            path,
        )
    above = rows[:first]
    if separator == " ":
        above = [_spaced_headings(row, len(rows[first].cells)) for row in above]
    headings, count = _headings(above)
    titles = [("," if separator == "," else " ").join(row.cells) for row in above[:count]]
    data = _data(rows[first:], rows[:first])
    table = Sheet(path, key, separator, titles, headings, data, decimal)
    _check_widths(table)
    return table


def _spaced_headings(row: Row, width: int) -> Row:
    """Regroup a row of headings that was split at spaces.

    A unit belongs to the name before it, and a row of another `width` is a title.
    """
    cells = re.split(r" (?![(\[])", " ".join(row.cells).lstrip("#% "))
    return Row(row.line, tuple(cells) if len(cells) == width else (" ".join(cells),))
