"""What every script does around its work: a log, clean errors, progress, and a record of what it made from what."""

import json
import logging
import os
import platform
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from sloperisk import __version__
from sloperisk.errors import SloperiskError
from sloperisk.study.model import Study
from sloperisk.workflow.files import checksum, read_json, write_json

RECORDS = "records"
PROGRESS_SECONDS = 30.0
LIBRARIES = {
    "clarabel": "clarabel",
    "fipy": "fipy",
    "gmsh": "gmsh",
    "matplotlib": "matplotlib",
    "netCDF4": "netCDF4",
    "numba": "numba",
    "numpy": "numpy",
    "ortools": "ortools",
    "scipy": "scipy",
    "shapely": "shapely",
    "sklearn": "scikit-learn",
    "snakemake": "snakemake",
    "xarray": "xarray",
}
log = logging.getLogger("sloperisk")


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Work:
    """One running job."""

    def __init__(self, snakemake: Any) -> None:
        self.input, self.output, self.params, self.log = (
            snakemake.input,
            snakemake.output,
            snakemake.params,
            snakemake.log[0],
        )
        self.key: dict[str, Any] = snakemake.params.key
        self.arguments: dict[str, Any] = self.key["arguments"]
        self.name: str = snakemake.wildcards.study
        self.folder = Path(self.log).parent.parent
        self.started = self._reported = time.monotonic()

    @property
    def study(self) -> Study:
        return Study.model_validate_json(self.params.study)

    def say(self, message: str) -> None:
        log.info(message)
        sys.stderr.write(f"{self.name}: {message}\n")

    def progress(self, fraction: float) -> None:
        """Say how far this job is, now and then."""
        now = time.monotonic()
        if now - self._reported > PROGRESS_SECONDS and 0 < fraction < 1:
            self._reported, left = now, (now - self.started) * (1 / fraction - 1)
            self.say(f"{self.key['job']} is {fraction:.0%} done, about {duration(left)} left")

    def batch_done(self) -> None:
        """Say how far all the batches are. Those that are newer than the mesh and share this job's key are done."""
        samples = json.loads(self.params.study)["sampling"]["samples"]
        done = self.arguments["stop"] - self.arguments["first"]
        rate = (time.monotonic() - self.started) / done / int(os.environ.get("SLOPERISK_CORES", "1"))
        since = (self.folder / "mesh.nc").stat().st_mtime
        for path in (self.folder / RECORDS).glob("solve-*.json"):
            key = read_json(path)["key"]
            same = all(key[part] == self.key[part] for part in ("study_hash", "code_hash"))
            if same and key["job"] != self.key["job"] and path.stat().st_mtime >= since:
                done += key["arguments"]["stop"] - key["arguments"]["first"]
        left = f", about {duration(rate * (samples - done))} left" if done < samples else ""
        self.say(f"{min(done, samples):,} of {samples:,} samples solved{left}")

    def record(self) -> None:
        def relative(path: Path | str) -> str:
            return Path(os.path.relpath(path, self.folder)).as_posix()

        made = [Path(path) for path in self.output]
        made = [file for path in made for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
        unit = 1e6 if sys.platform == "darwin" else 1e3
        record = {
            "key": self.key,
            "outputs": {relative(path): checksum(path) for path in made},
            "inputs": sorted({relative(path) for path in self.input} - set(map(relative, self.input.stale))),
            "versions": {"sloperisk": __version__, "python": platform.python_version()}
            | {name: metadata.version(name) for module, name in LIBRARIES.items() if module in sys.modules},
            "seconds": round(time.monotonic() - self.started, 2),
            "memory_mb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit),
        }
        write_json(self.folder / RECORDS / f"{self.key['job']}.json", record)
        log.info("finished in %s s, with %s MB", record["seconds"], record["memory_mb"])


@contextmanager
def logged(script: dict[str, Any]) -> Iterator[Any]:
    """Snakemake's description of the job, which it leaves in the script's `globals()`, with a log and clean errors."""
    snakemake = script["snakemake"]
    try:
        logging.basicConfig(filename=snakemake.log[0], filemode="w", encoding="utf-8", format="%(asctime)s %(message)s")
        logging.captureWarnings(True)
        log.setLevel(logging.INFO)
        log.info("started %s", snakemake.rule)
        yield snakemake
    except SloperiskError as error:
        log.error(error)
        sys.exit(f"{snakemake.wildcards.get('study', snakemake.rule)}: error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        log.exception("failed")
        raise


@contextmanager
def running(script: dict[str, Any]) -> Iterator[Work]:
    """Do the work of a study's job inside this, and it is recorded."""
    with logged(script) as snakemake:
        work = Work(snakemake)
        yield work
        work.record()
