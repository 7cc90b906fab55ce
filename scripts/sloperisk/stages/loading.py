"""Load a study with every check that can be made before a job starts."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sloperisk.errors import InputError
from sloperisk.geometry.checks import check_placement, check_survey_tolerance
from sloperisk.geometry.section import Section
from sloperisk.geometry.surveys import default_tolerance
from sloperisk.mechanics.methods import method_of, with_method
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.cautions import input_warnings
from sloperisk.sampling.samplers import sampler_of, with_sampler
from sloperisk.seepage.checks import check_flow
from sloperisk.soil.site_checks import check_observations
from sloperisk.study import limits
from sloperisk.study.model import Study
from sloperisk.study.reader import placed, read_document, resolve, swept


@dataclass(frozen=True)
class Loaded:
    """A study, and one more for each value of its sweep."""

    slope: Slope
    variants: list[Slope]
    warnings: list[str]


def with_defaults(study: Study) -> Study:
    """Fill in what the method and the sampler need, and refuse what they cannot honour."""
    study = with_sampler(with_method(study))
    if study.state_count > limits.STATES:
        key = "sampling.water_levels" if study.level_draws else "water.times"
        problem = f"{study.state_count:,} states are past the limit of {limits.STATES:,}."
        raise InputError(key, f"{problem} Use fewer.")
    return study


def _with_survey_tolerance(study: Study) -> Study:
    whole = Section.of(study.model_copy(update={"survey_tolerance": None})).whole
    if study.survey_tolerance is not None:
        check_survey_tolerance(study.survey_tolerance, whole)
        return study
    tolerance = default_tolerance(whole.regions, whole.ground[[0, -1]], whole.relief, whole.size)
    return study.model_copy(update={"survey_tolerance": tolerance})


def checked(contents: dict[str, Any], path: Path) -> Slope:
    """The slope of a study file's contents. Data files are looked for beside `path`."""
    slope = Slope.of(_with_survey_tolerance(with_defaults(resolve(contents, path))))
    study = slope.study
    check_placement(study, slope.section)
    check_observations(study, slope.soil)
    check_flow(study)
    method_of(study).check_slope(slope)
    if study.sampling:
        sampler_of(study).check_slope(slope)
    return slope


def _variant(contents: dict[str, Any], path: Path, study: Study, index: int) -> Slope:
    assert study.sweep
    changed = swept(contents, study.sweep.key, study.sweep.values[index])
    try:
        return checked(changed, path)
    except InputError as error:
        raise InputError(f"sweep.values[{index}]", str(error)) from None


def _encoding_advice(path: Path) -> list[str]:
    """A warning if the file is not UTF-8, since its code page is then a guess.

    A wrong guess can change only names, never numbers.
    """
    data = path.read_bytes()
    if b"\0" in data or data.decode("utf-8", "ignore").encode() == data:
        return []
    return [
        "the file is not UTF-8, and was read as Windows-1252. "
        "If a name looks wrong, save it as UTF-8."
    ]


def load_contents(contents: dict[str, Any], path: Path) -> Loaded:
    slope = checked(contents, path)
    if (sweep := slope.study.sweep) and sweep.target:
        numeric = all(re.fullmatch(r"[-+.\de]+", str(value)) for value in sweep.values)
        if not (numeric and slope.study.sampling):
            raise InputError(
                "sweep.target", "needs `sampling`, and `values` that are numbers. Remove it."
            )
    count = len(slope.study.sweep.values) if slope.study.sweep else 0
    variants = [_variant(contents, path, slope.study, index) for index in range(count)]
    return Loaded(slope, variants, input_warnings(slope))


def load(path: Path) -> Loaded:
    document = read_document(path)
    with placed(path, document):
        loaded = load_contents(document.contents, path)
    return replace(loaded, warnings=_encoding_advice(path) + loaded.warnings)
