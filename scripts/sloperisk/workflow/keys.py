"""What each stage depends on: its slice of the study, and the source that it runs."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from sloperisk.study.analysis import LIMIT_ANALYSIS, LIMIT_EQUILIBRIUM
from sloperisk.study.model import Study

PACKAGE = Path(__file__).parent.parent
IMPORT = re.compile(r"^\s*from (sloperisk[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest(value: Any) -> str:
    """Mappings keep their order, since the order of materials decides which random numbers each gets."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    """A file's checksum, and the package's files that it imports, inside functions too."""
    text = path.read_text(encoding="utf-8")
    modules = [
        name
        for module, names in IMPORT.findall(text)
        for name in (module, *(f"{module}.{word}" for word in re.findall(r"\w+", names)))
    ]
    files = [PACKAGE.parent / f"{module.replace('.', '/')}.py" for module in modules]
    files += [path.parent / name for name in re.findall(r'"([\w.]+\.jinja)"', text)]
    return digest(text), [file for file in files if file.is_file()]


@cache
def code_hash(script: Path, unused: tuple[str, ...]) -> str:
    """Of a script and all that it imports, short of the package's modules whose paths start with one of `unused`."""
    seen, waiting = {script}, [script]
    while waiting:
        for path in _source(waiting.pop())[1]:
            if path not in seen and not path.relative_to(PACKAGE).as_posix().startswith(unused):
                seen.add(path)
                waiting.append(path)
    return digest(sorted(_source(path)[0] for path in seen))


def unused_modules(study: Study, rule: str) -> tuple[str, ...]:
    """The solvers that a rule imports only on demand, and that this study does not make it demand."""
    stability = study.stability
    meshing, bounding = rule == "mesh", stability.method in LIMIT_ANALYSIS
    in_use = {
        "solid/": bool(study.length),
        "limit_equilibrium/": rule == "cross_check" or (stability.method in LIMIT_EQUILIBRIUM and not meshing),
        "limit_analysis/": bounding or rule == "sections",
        "limit_analysis/glop": rule == "glop_check" or (stability.solver == "glop" and not meshing),
        "limit_analysis/sloan_kleeman": stability.element == "sloan_kleeman" and not meshing,
        "limit_analysis/lower_": rule in ("lower_mesh", "lower_bound") or stability.method == "bounds",
    }
    return tuple(prefix for prefix, used in in_use.items() if not used or rule == "samples")


def study_slice(study: Study, rule: str) -> Any:
    """The study without what the rule cannot depend on. Keys are taken out, so that a new key counts by default."""
    data = study.model_dump(mode="json")
    if rule in ("study", "report", "manifest", "sweep"):
        return data
    sampling = data["sampling"] or {}
    _drop(data, "title", "sweep")
    if rule in ("results", "tables"):
        return data
    _drop(data, "probes")
    if rule != "critical_kh":
        _drop(data["seismic"], "critical")
    if rule in ("seepage_mesh", "storm", "seepage"):
        return _flow_slice(data, rule, study.level_draws)
    if rule in ("mesh", "lower_mesh", "means", "cross_check", "critical_kh"):
        data["sampling"] = sampling and [sampling["method"] == "subset", sampling["water_levels"]]
    if rule == "solve" and sampling["method"] == "monte_carlo":
        _drop(sampling, "samples", "batch_size")
    if rule == "samples":
        _drop(data, "stability", "loads", "seismic", "tension_crack", "water")
    return data


def _flow_slice(data: dict[str, Any], rule: str, draws: int) -> Any:
    _drop(data, "stability", "sampling", "loads", "seismic", "tension_crack", "length")
    for material in data["materials"].values():
        _drop(material, "unit_weight", "cohesion", "friction_angle", "cohesion_gradient", "ru")
        _drop(material, "cross_correlation", "field")
    if rule != "seepage" and data["water"]:
        data["water"]["storms"] = bool(data["water"]["storms"])  # a storm's job is keyed by its own storm
    return [data, draws if rule == "seepage" else None]


def _drop(mapping: dict[str, Any], *keys: str) -> None:
    for key in keys:
        del mapping[key]
