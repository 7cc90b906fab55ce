"""Read a study file, with the files that it names, into one self-contained study."""

import copy
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sloperisk.errors import InputError
from sloperisk.study import limits
from sloperisk.study.data_files import DataFile
from sloperisk.study.document import Document, parse
from sloperisk.study.importers.gauge import load_storm
from sloperisk.study.importers.levels import load_levels
from sloperisk.study.importers.references import with_files_read
from sloperisk.study.messages import explain, nearest
from sloperisk.study.model import FORMAT, Study
from sloperisk.study.text import read_text

VERSION_DIGITS = 9  # read from `format`, because `int` refuses a very long number


@contextmanager
def placed(path: Path, document: Document | None = None) -> Iterator[None]:
    """Add the study file, and the key's line in it, to input errors."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.file = path
            if not error.line:
                error.line = document.line_of(error.key) if document else None
        raise


def read_document(path: Path) -> Document:
    with placed(path):
        return parse(read_text(path, limits.STUDY_BYTES, ""))


def _check_references(study: Study) -> None:
    for index, region in enumerate(study.regions):
        if region.material not in study.materials:
            mend = nearest(region.material, list(study.materials))
            raise InputError(
                f"regions[{index}].material", f"`{region.material}` is not in `materials`. {mend}"
            )
    if all(study.materials[region.material].impenetrable for region in study.regions):
        mend = "Draw the soil on it, or give the rock a strength in place of `impenetrable`."
        raise InputError(
            "regions", f"the section is nothing but bedrock, so none can slide. {mend}"
        )
    if (bars := sum(len(row.members) for row in study.rows.values())) > limits.BARS:
        problem = f"{bars:,} bars and piles are past the limit of {limits.BARS:,}."
        raise InputError("reinforcement", f"{problem} Let each stand for several.")
    vertices = sum(len(region.polygon) for region in study.regions)
    if vertices > limits.VERTICES:
        raise InputError(
            "regions",
            f"{vertices:,} vertices are past the limit of {limits.VERTICES:,}. Simplify them.",
        )


def _with_data_files(study: Study, files: list[DataFile]) -> Study:
    """Add to the accounts that the study holds: a `study.json` has them, and names no files."""
    by_key = {one.key: one for one in [*(study.data_files or []), *files]}
    return study.model_copy(update={"data_files": list(by_key.values()) or None})


def resolve(contents: dict[str, Any], path: Path) -> Study:
    """Validate the contents of the study file at `path`, and read the files that it names."""
    version = str(contents.get("format", FORMAT))
    if version.isdecimal() and int(version[:VERSION_DIGITS]) > FORMAT:
        raise InputError(
            "format",
            f"{version} is newer than this sloperisk, which reads {FORMAT}. Upgrade sloperisk.",
        )
    title = contents.get("title") or path.stem
    contents, files = with_files_read(contents | {"title": title}, path.parent)
    try:
        study = Study.model_validate(contents)
    except ValidationError as failure:
        raise explain(failure) from None
    _check_references(study)
    if study.water and study.water.series:
        water, records = load_levels(study.water, path.parent, study.system)
        study, files = study.model_copy(update={"water": water}), files + records
    if study.water and study.water.storms:
        storms = {}
        for name, storm in study.water.storms.items():
            storms[name], record = load_storm(
                storm, path.parent, study.system, f"water.storms.{name}"
            )
            files += [record] if record else []
        water = study.water.model_copy(update={"storms": storms})
        study = study.model_copy(update={"water": water})
    return _with_data_files(study, files)


def _replace(holder: Any, path: list[str], value: object) -> None:
    """In a list, `*` or a name stands for every entry."""
    part, *rest = path
    if not isinstance(holder, list):
        places: list[Any] = [part]
    elif re.fullmatch(r"-?\d+", part):
        places = [int(part)]
    else:
        places, rest = list(range(len(holder))) or [0], rest if part == "*" else path
    for place in places:
        if rest:
            _replace(holder[place], rest, value)
        else:
            holder[place] = copy.deepcopy(value)


def swept(contents: dict[str, Any], key: str, value: object) -> dict[str, Any]:
    """The contents with one input replaced, and without the sweep."""
    changed = copy.deepcopy({name: item for name, item in contents.items() if name != "sweep"})
    try:
        _replace(changed, re.findall(r"[^.\[\]]+", key) or [""], value)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            "sweep.key",
            f"`{key}` leads nowhere in this file. "
            "Give a path such as materials.clay.cohesion.mean.",
        ) from None
    return changed
