"""The studies of a run, as the rules see them. Methods that take a rule's name return functions of its wildcards."""

import math
import re
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from sloperisk.errors import InputError
from sloperisk.workflow.files import read_json, write_text
from sloperisk.workflow.job import RECORDS
from sloperisk.workflow.loading import load
from sloperisk.workflow.plan import Job, Plan

SLOWDOWN = 4  # how much slower than estimated a job may be on its first attempt


class Catalogue:
    """Studies by name. The study for value i of a sweep is named `<study>/sweep/<i>`."""

    def __init__(self, results: Path, scripts: Path, batches_per_job: int, is_main: bool) -> None:
        self.results, self.scripts, self.batches_per_job, self.is_main = results, scripts, batches_per_job, is_main
        self.plans: dict[str, Plan] = {}
        self.files: dict[str, Path] = {}
        self.variants: dict[str, list[str]] = {}
        self.warnings: dict[str, list[str]] = {}

    def add(self, root: Path, entries: list[str] | str) -> list[str]:
        """Load study files, or folders of them, and return their names."""
        paths = [root / entry for entry in ([entries] if isinstance(entries, str) else entries)]
        return [self._add(one) for path in paths for one in (sorted(path.glob("*.yaml")) if path.is_dir() else [path])]

    def _add(self, path: Path) -> str:
        name = path.stem
        if self.files.setdefault(name, path).resolve() != path.resolve():
            raise InputError("", f"would share the results of {self.files[name]}. Rename one of them.", path)
        if set(name) & set("{}\n"):
            raise InputError(
                "", "has a brace or a line break in its name, which Snakemake cannot take. Rename it.", path
            )
        loaded = load(path)
        self.plans[name] = Plan(loaded.slope, self.scripts, self.batches_per_job)
        self.warnings[name], self.variants[name] = loaded.warnings, []
        for index, slope in enumerate(loaded.variants):
            same = slope.study == loaded.slope.study.model_copy(update={"sweep": None})
            self.variants[name].append(name if same else f"{name}/sweep/{index}")
            self.plans.setdefault(self.variants[name][-1], Plan(slope, self.scripts, self.batches_per_job))
        return name

    def check_name_for_scheduler(self, name: str) -> None:
        """A study's name reaches a scheduler inside command lines that are not ours to quote."""
        if name in self.files and not re.fullmatch(r"\w[\w .+-]*", name):
            mend = "Rename it, with letters, digits, spaces, dots and hyphens only."
            raise InputError("", f"has a name that a scheduler could misread. {mend}", self.files[name])

    def path(self, name: str, file: str) -> str:
        return str(self.results / name / file)

    def targets(self, names: list[str]) -> list[str]:
        """Every artefact, so that one that was deleted is made again."""
        names = list(dict.fromkeys(one for name in names for one in (name, *self.variants[name])))
        return [self.path(name, job.output) for name in names for job in self.plans[name].jobs.values()]

    def _job(self, rule: str, wildcards: Any) -> Job:
        return self.plans[wildcards.study].jobs[rule, wildcards.get("part", "")]

    def made_by(self, *rules: str) -> Callable[[Any], list[str]]:
        """The outputs of those of the rules that the study has."""
        return lambda wildcards: [
            self.path(wildcards.study, job.output) for job in self.plans[wildcards.study].of(*rules)
        ]

    def level_before(self, wildcards: Any) -> list[str]:
        level = self._job("subset_level", wildcards).arguments["level"]
        jobs = self.plans[wildcards.study].of("subset_level")
        return [self.path(wildcards.study, job.output) for job in jobs if job.arguments["level"] == level - 1]

    def level_mesh(self, wildcards: Any) -> str:
        """Subset simulation runs on the coarse mesh, if there is one."""
        return self.made_by("mesh")(wildcards)[-1]

    def fixed_surface(self, wildcards: Any) -> list[str]:
        return (
            self.made_by("means")(wildcards) if self.plans[wildcards.study].slope.study.stability.fixed_surface else []
        )

    def everything_else(self, wildcards: Any) -> list[str]:
        jobs = self.plans[wildcards.study].jobs.values()
        return [self.path(wildcards.study, job.output) for job in jobs if job.rule != "manifest"]

    def sweep_summaries(self, wildcards: Any) -> list[str]:
        return [self.path(name, "summary.json") for name in self.variants[wildcards.study]]

    def contents(self, wildcards: Any) -> str:
        """Jobs get the study as a parameter. As an input file, any change to it would rerun them all."""
        return self.plans[wildcards.study].contents

    def job_names(self, wildcards: Any) -> list[str]:
        return [job.name for job in self.plans[wildcards.study].jobs.values() if job.rule != "manifest"]

    def key(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        return lambda wildcards: self.plans[wildcards.study].key(self._job(rule, wildcards))

    @cached_property
    def _new_file(self) -> str:
        write_text(path := ".snakemake/sloperisk-now", str(time.time_ns()))
        return path

    def stale(self, rule: str) -> Callable[[Any], list[str]]:
        """A file that is newer than everything, if the job's outputs are not all there under today's key.

        Snakemake's own memory of parameters stays behind when results are copied, or made from another folder.
        """

        def inputs(wildcards: Any) -> list[str]:
            job = self._job(rule, wildcards)
            if not self.is_main or not Path(self.path(wildcards.study, job.output)).exists():
                return []
            try:
                record = read_json(self.path(wildcards.study, f"{RECORDS}/{job.name}.json"))
                whole = all(Path(self.path(wildcards.study, output)).exists() for output in record["outputs"])
                return [] if whole and record["key"] == self.key(rule)(wildcards) else [self._new_file]
            except (OSError, ValueError, KeyError):
                return [self._new_file]

        return inputs

    def memory(self, rule: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: math.ceil(self._job(rule, wildcards).memory_mb * 1.2 * 2 ** (attempt - 1))

    def minutes(self, rule: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: math.ceil(
            (5 + SLOWDOWN * self._job(rule, wildcards).seconds / 60) * 2 ** (attempt - 1)
        )
