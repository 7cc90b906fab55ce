"""Read a material's observations from a table: where each was made, and what was measured."""

import re
from pathlib import Path
from typing import Any

from sloperisk.study import limits
from sloperisk.study.data_files import DataFile
from sloperisk.study.importers.points import X_NAMES, Y_NAMES
from sloperisk.study.importers.rows import Row
from sloperisk.study.importers.sheets import Sheet, read_sheet
from sloperisk.study.units import Units

# What a heading may be, without its unit, its primes and its spaces.
PROPERTIES = {
    "cohesion": ("cohesion", "c", "su", "cu", "undrainedstrength", "undrainedshearstrength"),
    "friction_angle": ("frictionangle", "friction", "phi", "φ"),
    "unit_weight": ("unitweight", "gamma", "γ"),
    "ru": ("ru",),
}
PER_AREA = ("kn/m2", "mn/m2", "n/m2", "n/mm2", "t/m2", "kg/cm2", "kgf/cm2", "lb/ft2")
KNOWN_UNITS = {
    "length": ("m", "cm", "mm", "ft", "in"),
    "cohesion": ("kpa", "mpa", "pa", "psf", "ksf", "tsf", "psi", "bar", *PER_AREA),
    "friction_angle": ("deg", "degrees", "rad", "radians"),
    "unit_weight": ("kn/m3", "kg/m3", "g/cm3", "mg/m3", "t/m3", "pcf", "lb/ft3"),
}
SAME_UNIT = {"kn/m2": "kpa", "degrees": "deg", "lb/ft2": "psf", "lb/ft3": "pcf"}
MOST_NAMED = 5
NOT_MEASURED = ("", "-", "—", "na", "n/a", "nan", "#n/a")


def _split(heading: str) -> tuple[str, str]:
    """A heading's name and its unit, both plain. The unit is in brackets, or a last word."""
    text = heading.casefold().replace("^", "").strip()
    units = "|".join(re.escape(one) for group in KNOWN_UNITS.values() for one in group)
    match = re.fullmatch(rf"(.+?)(?: ?[(\[](.*)[)\]])?(?:[ _,/]+({units}))?(?: -)?", text)
    name, unit = (match[1], match[2] or match[3] or "") if match else ("", "")
    return re.sub(r"[\W_]", "", name), unit.replace(" ", "")


def _column(table: Sheet, names: tuple[str, ...], what: str) -> int | None:
    columns = range(len(table.headings.cells))
    found = [one for one in columns if _split(table.headings[one])[0] in names]
    if len(found) > 1:
        both = " and ".join(f"`{table.label(one)}`" for one in found[:2])
        raise table.error(f"{both} could both be the {what}. Rename one.", table.headings)
    return next(iter(found), None)


def _check_unit(table: Sheet, column: int, kind: str, units: Units) -> None:
    own = {
        "length": units.length,
        "cohesion": units.pressure,
        "friction_angle": "deg",
        "unit_weight": units.unit_weight,
    }
    given = _split(table.headings[column])[1]
    if given not in KNOWN_UNITS.get(kind, ()):
        return
    if SAME_UNIT.get(given, given) != own[kind].casefold().replace("³", "3"):
        problem = f"`{table.label(column)}` is not in the study's unit, {own[kind]}."
        raise table.error(f"{problem} Convert the column.", table.headings)


def _places(table: Sheet, solid: bool) -> list[int]:
    """The columns of x and of the elevation, and in three dimensions of z along the slope."""
    ups = tuple(name for name in Y_NAMES if not (solid and name == "z"))
    wanted = {"x": X_NAMES, "y": ups} | ({"z": ("z",)} if solid else {})
    found = []
    for axis, names in wanted.items():
        if (column := _column(table, names, f"coordinate {axis}")) is None:
            hint = " It is an elevation, not a depth." if axis == "y" else ""
            raise table.error(f"has no column headed `{axis}`. Add one.{hint}", table.headings)
        found.append(column)
    return found


def _is_of(material: str, table: Sheet, row: Row, column: int | None) -> bool:
    """Whether a row belongs to the material, by the column that names one, if there is any."""
    if column is None:
        return True
    if not row[column]:
        raise table.error(f"`{table.label(column)}` is empty. Name the row's material.", row)
    return _plain(row[column]) == _plain(material)


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())


def _strangers(table: Sheet, column: int | None, materials: list[str]) -> list[str]:
    """A warning, if rows name a material that the study lacks: the name may be misspelt."""
    known = {"", *map(_plain, materials)}
    named = [row[column] for row in table.rows] if column is not None else []
    if not (names := [f"`{one}`" for one in dict.fromkeys(named) if _plain(one) not in known]):
        return []
    return [
        f"{table.path.name} has rows of {', '.join(names[:MOST_NAMED])}, which the study has no "
        "material for. They are not used. Correct any name that is misspelt."
    ]


def _account(
    table: Sheet, used: list[int], found: list[dict[str, Any]], left: list[Row]
) -> DataFile:
    spans = []
    for name in PROPERTIES:
        if values := [one[name] for one in found if name in one]:
            spans.append(f"{len(values):,} of {name}, from {min(values):g} to {max(values):g}")
    notes = [f"{'; '.join(spans)}."]
    if others := [f"`{table.label(one)}`" for one in table.columns if one not in used]:
        notes.append(f"Columns left out: {', '.join(others)}.")
    if left:
        notes.append(f"Rows left out, of other materials or without a value: {len(left):,}.")
    return DataFile(key=table.key, file=table.path.name, notes=notes)


def read_observations(
    path: Path,
    key: str,
    sheet: str | None,
    material: str,
    materials: list[str],
    units: Units,
    solid: bool,
) -> tuple[list[dict[str, Any]], DataFile]:
    """As the study file would list them, and an account of what was read.

    One table can serve several materials, if a column headed `material` names each row's.
    """
    table = read_sheet(path, key, sheet=sheet)
    places, owner = _places(table, solid), _column(table, ("material",), "material")
    named = {name: _column(table, names, name) for name, names in PROPERTIES.items()}
    measured = {name: column for name, column in named.items() if column is not None}
    for kind, column in [*(("length", one) for one in places), *measured.items()]:
        _check_unit(table, column, kind, units)
    found, left = [], []
    for row in table.rows:
        values = {
            name: table.number(row, column)
            for name, column in measured.items()
            if row[column].casefold() not in NOT_MEASURED and _is_of(material, table, row, owner)
        }
        if values:
            found.append({"at": [table.number(row, column) for column in places], **values})
        else:
            left.append(row)
    if not found:
        mend = f"Head a column {', '.join(PROPERTIES)}, and check any `material` column."
        raise table.error(f"has no value for `{material}`. {mend}")
    if len(found) > limits.OBSERVATIONS:
        mend = "Average close readings, such as those of a cone test."
        raise table.error(
            f"has {len(found):,} places; the limit is {limits.OBSERVATIONS:,}. {mend}"
        )
    used = [*places, *measured.values(), *([] if owner is None else [owner])]
    warnings = _strangers(table, owner, materials)
    return found, _account(table, used, found, left).model_copy(update={"warnings": warnings})
