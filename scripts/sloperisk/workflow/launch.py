"""Start the workflow from an installed package."""

import os
import sys
from pathlib import Path
from typing import NoReturn

from sloperisk.errors import InputError
from sloperisk.workflow.catalogue import Catalogue
from sloperisk.workflow.files import write_json
from sloperisk.workflow.keys import PACKAGE, digest


def workflow_root() -> Path:
    """The folder of the Snakefile: inside the wheel, or at the top of a checkout."""
    packaged = PACKAGE / "_workflow"
    return packaged if packaged.is_dir() else PACKAGE.parent.parent


def _profile(name: str) -> str:
    """A folder of the user's, else one of ours, else a name for Snakemake to look up."""
    ours = workflow_root() / "profiles" / name.removeprefix("profiles/")
    return next((str(path.resolve()) for path in (Path(name), ours) if path.exists()), name)


def launch(studies: list[Path], results: Path, cores: str, profile: str | None, further: list[str]) -> NoReturn:
    """Check the studies, then become Snakemake, so that signals reach it. It works inside the results folder."""
    root, results = workflow_root(), results.resolve()
    Catalogue(results, root / "scripts", 1, False).add(Path(), [str(path) for path in studies])
    if results.exists() and not results.is_dir():
        raise InputError("--results", "is a file. Name a folder.", results)
    settings = {"studies": [str(path.absolute()) for path in studies], "papers": [], "long_papers": [], "results": "."}
    config = results / ".snakemake" / f"sloperisk-{digest(settings)}.json"
    write_json(config, settings)
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), "--directory", str(results)]
    command += ["--configfile", str(config), "--workflow-profile", str(root / "profiles" / "default")]
    command += ["--profile", _profile(profile)] if profile else []
    command += ["--cores", cores]
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.execv(sys.executable, [*command, "--quiet", "rules", "host", *further])
