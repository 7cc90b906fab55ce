"""Run the command on a study in a fresh folder, and read what its jobs took."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sloperisk.store.files import read_json


@dataclass(frozen=True)
class WholeRun:
    seconds: float  # of wall time, from command to report
    rule_seconds: float  # of one rule's jobs together
    rule_memory_mb: float  # of the largest of them
    entries: int  # samples × states


def whole_run(
    contents: dict[str, Any], cores: int, source: Path | None = None, rule: str = "solve"
) -> WholeRun:
    """`source` is the `scripts` folder of another version."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    command = [sys.executable, "-m", "sloperisk", "run", "study.yaml", "--cores", str(cores)]
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "study.yaml").write_text(json.dumps(contents), encoding="utf-8")
        start = time.monotonic()
        subprocess.run(command, cwd=name, env=environment, check=True, capture_output=True)
        seconds, results = time.monotonic() - start, Path(name) / "results" / "study"
        artefacts = read_json(results / "manifest.json")["artefacts"].values()
        summary = read_json(results / "summary.json")
    jobs = [entry for entry in artefacts if entry["rule"] == rule]
    return WholeRun(
        seconds,
        sum(one["seconds"] for one in jobs),
        max(one["memory_mb"] for one in jobs),
        summary["samples"] * summary["states"],
    )
