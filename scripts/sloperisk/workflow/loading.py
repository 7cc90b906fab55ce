"""Load a study with every check that can be made before a job starts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sloperisk.errors import InputError
from sloperisk.geometry.checks import boundary_advice, check_placement
from sloperisk.limit_equilibrium.checks import check_surfaces
from sloperisk.reliability.points import check_points
from sloperisk.seepage.soils import conductivities, require
from sloperisk.stability import Slope
from sloperisk.study.advice import advice
from sloperisk.study.analysis import LIMIT_EQUILIBRIUM
from sloperisk.study.model import Study
from sloperisk.study.reader import placed, read_document, resolve, swept
from sloperisk.workflow.costs import check_memory


@dataclass(frozen=True)
class Loaded:
    """A study, and one more for each value of its sweep."""

    slope: Slope
    variants: list[Slope]
    warnings: list[str]


def _check_flow(study: Study) -> None:
    if study.water and study.water.levels:
        conductivities(study)
    for name in ("conductivity", "retention") if study.storm_names else ():
        require(study, name, "Storms need it in every material. Add it.")


def checked(contents: dict[str, Any], path: Path) -> Slope:
    slope = Slope.of(resolve(contents, path))
    study = slope.study
    check_placement(study, slope.section)
    slope.section.within(study.stability.window)
    _check_flow(study)
    if study.stability.method in LIMIT_EQUILIBRIUM:
        check_surfaces(study, slope.section)
    if study.sampling and study.sampling.method == "pdem":
        check_points(study.sampling.samples or 0, slope.soil.dimension)
    check_memory(slope)
    return slope


def _variant(contents: dict[str, Any], path: Path, study: Study, index: int) -> Slope:
    assert study.sweep
    changed = swept(contents, study.sweep.key, study.sweep.values[index])
    try:
        return checked(changed, path)
    except InputError as error:
        raise InputError(f"sweep.values[{index}]", str(error)) from None


def _encoding_advice(path: Path) -> list[str]:
    """Nothing in a file says which code page it is in. Only names can be misread, never numbers."""
    data = path.read_bytes()
    if b"\0" in data or data.decode("utf-8", "ignore").encode() == data:
        return []
    return ["the file is not UTF-8, and was read as Windows-1252. If a name looks wrong, save it as UTF-8."]


def load(path: Path) -> Loaded:
    document = read_document(path)
    with placed(path, document):
        slope = checked(document.contents, path)
        count = len(slope.study.sweep.values) if slope.study.sweep else 0
        variants = [_variant(document.contents, path, slope.study, index) for index in range(count)]
    return Loaded(slope, variants, _encoding_advice(path) + advice(slope.study) + boundary_advice(slope.movable))
