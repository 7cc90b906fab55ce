"""The jobs of a study, with what each is keyed by and what it should ask of a scheduler."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from sloperisk.reliability.subset import CHAINS_PER_GENERATOR, MOST_LEVELS
from sloperisk.stability import Slope
from sloperisk.study.analysis import LIMIT_ANALYSIS
from sloperisk.study.methods import coarse_key
from sloperisk.workflow import costs, keys

START_SECONDS = 2.0
PART_SECONDS = 30.0
MOST_PARTS = 16
LOWER_BOUND_PARTS = 2
GLOP_CHECK_PARTS = 2

# The file by which each rule is asked for. The rules name the same ones.
OUTPUTS = {
    "study": "study.json",
    "seepage_mesh": "seepage/mesh.nc",
    "storm": "seepage/storm-{part}.nc",
    "seepage": "seepage.nc",
    "samples": "samples.nc",
    "mesh": "{part}.nc",
    "lower_mesh": "lower_mesh.nc",
    "means": "means.nc",
    "cross_check": "checks/spencer.nc",
    "critical_kh": "checks/critical_kh.nc",
    "solve": "stability/batch-{part}.nc",
    "subset_level": "stability/level-{part}.nc",
    "refine": "stability/refined-{part}.nc",
    "surfaces": "stability/surfaces.nc",
    "lower_bound": "bounds/lower-{part}.nc",
    "mesh_error": "checks/mesh_error.nc",
    "glop_check": "checks/glop-{part}.nc",
    "sections": "checks/sections.nc",
    "modes": "modes.nc",
    "results": "summary.json",
    "tables": "tables",
    "sweep": "sweep.nc",
    "report": "report.html",
    "manifest": "manifest.json",
}
SAMPLE_RULES = ("solve", "subset_level", "refine", "surfaces")
CHECK_RULES = ("cross_check", "critical_kh", "mesh_error", "glop_check", "sections", "lower_bound")


@dataclass(frozen=True)
class Job:
    rule: str
    part: str = ""
    seconds: float = 0.0
    memory_mb: float = costs.BASE_MB
    arguments: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.rule}-{self.part}" if self.part else self.rule

    @property
    def output(self) -> str:
        return OUTPUTS[self.rule].format(part=self.part)


def _file_name(name: str) -> str:
    """A user's name, as something that is safe in a path and a command, on disks that ignore case too."""
    plain = re.sub(r"[^a-z0-9_]+", "_", name.lower())[:40]
    return plain if plain == name else f"{plain}_{keys.digest(name)[:6]}"


@dataclass(frozen=True)
class Plan:
    """`batches_per_job` packs several batches into each job, for a scheduler. It changes no number."""

    slope: Slope
    scripts: Path
    batches_per_job: int = 1

    @cached_property
    def jobs(self) -> dict[tuple[str, str], Job]:
        jobs = [Job("study"), *self._water(), *self._means(), *self._samples(), *self._checks(), *self._ending()]
        return {(job.rule, job.part): job for job in jobs}

    def of(self, *rules: str) -> list[Job]:
        return [job for job in self.jobs.values() if job.rule in rules]

    @property
    def seconds(self) -> float:
        return sum(job.seconds + START_SECONDS for job in self.jobs.values())

    @cached_property
    def contents(self) -> str:
        return self.slope.study.model_dump_json(by_alias=True, exclude_none=True)

    @cached_property
    def _stage_keys(self) -> dict[str, tuple[str, str]]:
        study = self.slope.study
        return {
            rule: (
                keys.digest(keys.study_slice(study, rule)),
                keys.code_hash(self.scripts / f"{rule}.py", keys.unused_modules(study, rule)),
            )
            for rule in {rule for rule, _ in self.jobs}
        }

    def key(self, job: Job) -> dict[str, Any]:
        """All that a job's output depends on, apart from its input files."""
        study_hash, code_hash = self._stage_keys[job.rule]
        return {"job": job.name, "study_hash": study_hash, "code_hash": code_hash, "arguments": job.arguments}

    def _water(self) -> list[Job]:
        study = self.slope.study
        if not (study.water and study.water.levels):
            return [Job("seepage")]
        seconds = costs.STORM_SECONDS_PER_HOUR * max(study.water.times or [0])
        storms = [
            Job("storm", _file_name(name), seconds, arguments={"name": name, "rain": keys.digest(storm.spells)})
            for name, storm in (study.water.storms or {}).items()
        ]
        return [Job("seepage_mesh"), *storms, Job("seepage", seconds=2 + 0.3 * study.level_draws)]

    def _means(self) -> list[Job]:
        slope, study = self.slope, self.slope.study
        memory, pilots = costs.solve_memory(slope), 0.0
        if study.stability.method in LIMIT_ANALYSIS:
            pilots = costs.cone_seconds(costs.element_count(slope)) * (800 if study.sampling else 300)
        jobs = [Job("mesh", name, pilots, memory) for name in ["mesh"] + ["coarse_mesh"] * bool(coarse_key(study))]
        if study.stability.method == "bounds":
            jobs.append(Job("lower_mesh", "", 120 if study.sampling else 15, 2 * memory))
        jobs.append(Job("means", "", 8 * costs.sample_seconds(slope), memory))
        if study.stability.method in LIMIT_ANALYSIS:
            jobs.append(Job("cross_check"))
        if study.seismic.critical:
            jobs.append(Job("critical_kh", "", 8 * pilots + 20 * costs.sample_seconds(slope), memory))
        return jobs

    def _samples(self) -> list[Job]:
        sampling = self.slope.study.sampling
        if sampling is None:
            return []
        assert sampling.samples
        if sampling.method == "representative_surfaces":
            return [Job("samples"), Job("surfaces", seconds=2 * 2 ** len(self.slope.soil.variables))]
        if sampling.method == "subset":
            return [Job("samples"), *self._levels(sampling.samples, sampling.level_probability or 0, sampling.levels)]
        size, cost = costs.batch_size(self.slope), costs.sample_seconds(self.slope)
        jobs, memory = [Job("samples")], costs.solve_memory(self.slope) + 20 * self.batches_per_job
        for first in range(0, sampling.samples, size * self.batches_per_job):
            stop = min(first + size * self.batches_per_job, sampling.samples)
            arguments = {"first": first, "stop": stop, "batch_size": size}
            jobs.append(Job("solve", f"{first:08d}", (stop - first) * cost, memory, arguments))
        return jobs

    def _levels(self, samples: int, probability: float, levels: int | None) -> list[Job]:
        """Each level is grown in parts, of whole groups of chains."""
        slope, coarse = self.slope, bool(coarse_key(self.slope.study))
        seconds, chains = samples * costs.sample_seconds(slope, coarse), round(samples * probability)
        groups = math.ceil(chains / CHAINS_PER_GENERATOR)
        step = CHAINS_PER_GENERATOR * math.ceil(groups / self._parts(seconds))
        memory = costs.solve_memory(slope, coarse) + samples * slope.soil.dimension * 30e-6
        jobs = [
            Job("subset_level", f"{level}-{first}", seconds * step / chains, memory, arguments)
            for level in range(levels or MOST_LEVELS)
            for first in range(0, chains, step)
            for arguments in [{"level": level, "first": first, "stop": min(first + step, chains)}]
        ]
        if coarse and slope.study.sampling:
            seconds = ((levels or 4) + 1) * (slope.study.sampling.refined_per_level or 0) * costs.sample_seconds(slope)
            jobs += self._shared("refine", self._parts(seconds), seconds, costs.solve_memory(slope))
        return jobs

    @staticmethod
    def _parts(seconds: float) -> int:
        return min(2 ** max(math.ceil(math.log2(seconds / PART_SECONDS)), 0), MOST_PARTS)

    @staticmethod
    def _shared(rule: str, parts: int, seconds: float, memory: float) -> list[Job]:
        return [Job(rule, str(part), seconds / parts, memory, {"part": part, "parts": parts}) for part in range(parts)]

    def _checks(self) -> list[Job]:
        slope, sampling, stability = self.slope, self.slope.study.sampling, self.slope.study.stability
        memory = costs.table_memory(slope) + costs.solve_memory(slope) - costs.BASE_MB
        if slope.study.length:
            return [Job("sections", "", 10, memory)]
        if sampling is None or stability.method not in LIMIT_ANALYSIS:
            return []
        elements = costs.element_count(slope)
        jobs = [Job("mesh_error", "", 10 + 600 * costs.cone_seconds(2 * elements), memory)]
        if stability.solver == "cone":
            jobs += self._shared("glop_check", GLOP_CHECK_PARTS, 8 * costs.glop_seconds(elements), memory)
        if stability.method == "bounds":
            seconds = 0.15 * (sampling.samples or 0) * slope.study.state_count
            jobs += self._shared("lower_bound", LOWER_BOUND_PARTS, seconds, memory)
        return jobs

    def _ending(self) -> list[Job]:
        study, memory = self.slope.study, costs.table_memory(self.slope)
        rules = ["modes"] * bool(study.sampling) + ["results", "tables"] + ["sweep"] * bool(study.sweep)
        return [Job(rule, "", memory / 100 - 6, memory) for rule in (*rules, "report", "manifest")]
