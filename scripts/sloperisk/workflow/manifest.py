"""The manifest: where every artefact came from, and its checksum when it was made."""

from pathlib import Path
from typing import Any

from sloperisk import RESULTS_FORMAT
from sloperisk.sampling.seam import STEP_RULES, TOP_UP
from sloperisk.store.files import read_json
from sloperisk.study.model import Study
from sloperisk.workflow.job import RECORDS

SEEDED = ("samples", *STEP_RULES, TOP_UP, "band", "glop_check")


def manifest(folder: Path, study: Study, jobs: list[str]) -> dict[str, Any]:
    artefacts = {}
    for job in jobs:
        record, rule = read_json(folder / RECORDS / f"{job}.json"), job.partition("-")[0]
        for path, checksum in record["outputs"].items():
            artefacts[path] = {
                "sha256": checksum,
                "rule": rule,
                "inputs": record["inputs"],
                "seed": study.sampling.seed if study.sampling and rule in SEEDED else None,
                **{name: record["key"][name] for name in ("code_hash", "study_hash", "arguments")},
                **{name: record[name] for name in ("versions", "seconds", "memory_mb")},
            }
    return {
        "format": RESULTS_FORMAT,
        "seed": study.sampling and study.sampling.seed,
        "artefacts": artefacts,
    }


def remove_outdated(folder: Path, jobs: list[str], current: dict[str, Any]) -> None:
    """Delete what only earlier versions of the study made, so that nobody takes it for a result."""
    for path in (folder / RECORDS).glob("*.json"):
        if path.stem not in (*jobs, "manifest"):
            for output in set(read_json(path)["outputs"]) - set(current["artefacts"]):
                if (folder / output).resolve().is_relative_to(folder.resolve()):
                    (folder / output).unlink(missing_ok=True)
            (folder / "logs" / f"{path.stem}.log").unlink(missing_ok=True)
            path.unlink()
