"""What each stage depends on: its slice of the study, and the source that it runs."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from sloperisk.mechanics.methods import METHODS
from sloperisk.sampling.samplers import SAMPLERS, sampler_of
from sloperisk.sources import files_hash, files_run
from sloperisk.study.materials import PHYSICAL_RANGE
from sloperisk.study.model import Study
from sloperisk.study.scalars import random_scalars

LAUNCHER = "job.py"  # the script that Snakemake starts for every job of a study
# The rules that see nothing of the sampling but its draws of the water.
AT_MEANS = {
    "mesh",
    "lower_mesh",
    "check_mesh",
    "means",
    "cross_check",
    "bound_check",
    "critical_kh",
}
FLOW = ("seepage_mesh", "storm", "seepage_draws", "seepage")
ACTIONS = ("loads", "line_loads", "seismic", "tension_crack", "reinforcement", "piles")
# For other rules, refinement decides only which jobs there are, or is in their arguments.
AWARE_OF_REFINEMENT = {"lower_bound", "sampling_pilots", "sampling_round"}
# The solvers that are imported on demand. A job's key covers those that its plan says it uses.
ON_DEMAND = (
    frozenset[str]()
    .union(*(one.packages for one in METHODS.values()))
    .union(*(one.packages for one in SAMPLERS.values()))
)


def digest(value: Any) -> str:
    """Mappings keep their order, since that of the materials decides their random numbers."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def code_files(script: Path, uses: frozenset[str] = ON_DEMAND) -> set[Path]:
    """All the source that a rule's script runs, if it demands only the solvers in `uses`."""
    return files_run(script, ON_DEMAND - uses) | files_run(script.with_name(LAUNCHER), ON_DEMAND)


@cache
def code_hash(script: Path, uses: frozenset[str] = ON_DEMAND) -> str:
    return files_hash(code_files(script, uses))


def study_slice(study: Study, rule: str) -> Any:
    """The study without what the rule cannot depend on.

    Keys are taken out, not put in, so that a new key counts until someone says that it need not.
    """
    data = study.model_dump(mode="json")
    if rule in ("study", "report", "manifest", "sweep"):
        return data
    sampling = data["sampling"] or {}
    _drop(data, "title", "sweep")
    if rule in ("results", "tables"):
        return data
    _drop(data, "probes", "data_files")
    if rule in ("map_mesh", "start_mesh"):
        return (
            [data[key] for key in ("regions", "survey_tolerance", "units", "loads", "line_loads")],
            data["stability"]["window"],
            [(name, one["impenetrable"]) for name, one in data["materials"].items()],
            data["tension_crack"],
            _shores(data["water"]),
            data["materials"] if study.line_loads else None,  # their weight sets a load's width
        )
    if rule not in AWARE_OF_REFINEMENT:
        _drop(data["stability"], "refine", "refined_samples")
    if rule != "critical_kh":
        _drop(data["seismic"], "critical")
    levels: list[object] = [study.level_draws, study.has_tail_strata]
    if study.level_draws and study.random_conductivities:
        levels.append(sampling["seed"])
    if rule in FLOW:
        return _flow_slice(study, data, rule, levels)
    if rule in AT_MEANS:
        data["sampling"] = sampling and levels
    if rule == "solve" and sampler_of(study).extends:
        _drop(sampling, "samples", "batch_size")
    if rule == "samples":
        _drop(data, "stability", "water", *(() if random_scalars(study) else ACTIONS))
    return data


def _shores(water: dict[str, Any] | None) -> Any:
    """What places the edges of open water, at which meshes have nodes."""
    if water and water["drawdown"]:
        return water["drawdown"]["to"], water["piezometric_line"]
    return (water and water["boundaries"]) or None


def _flow_slice(study: Study, data: dict[str, Any], rule: str, levels: object) -> Any:
    """A storm whose times are chosen by its safety factors depends on the whole slope."""
    _drop(data, "sampling")
    if not (rule == "storm" and study.chooses_times):
        _drop(data, "stability", "length", *ACTIONS)
        for name, material in data["materials"].items():
            _drop(material, *PHYSICAL_RANGE, "tensile_strength", "piezometric_line")
            _drop(material, "cross_correlation", "observations", "observation_error")
            _drop(
                material,
                "suction_strength",
                *(() if name in study.random_conductivities else ["field"]),
            )
    if storms := data["water"] and data["water"]["storms"]:
        # A storm's job is keyed by its own rain.
        data["water"]["storms"] = list(storms) if rule == "seepage" else True
    drawn = rule == "seepage" or (rule != "seepage_mesh" and study.random_conductivities)
    return [data, levels if drawn else None]


def _drop(mapping: dict[str, Any], *keys: str) -> None:
    for key in keys:
        del mapping[key]
