"""The jobs of a study, with what each is keyed by and what it should ask of a scheduler."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sloperisk.mechanics.lower_bound.method import PACKAGE as LOWER_BOUND
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import BASE_MB, Check, Cost
from sloperisk.mechanics.slices.method import PACKAGE as SLICES
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.solid.method import PACKAGE as SOLID
from sloperisk.mechanics.solid.method import check_scale
from sloperisk.mechanics.upper_bound.method import (
    GLOP,
    RUNGS,
    SLOAN_KLEEMAN,
    cone_seconds,
    glop_seconds,
)
from sloperisk.mechanics.upper_bound.method import PACKAGE as UPPER_BOUND
from sloperisk.risk.band import PILOTS, most_refined, soil_seconds
from sloperisk.risk.drivers import MOST_ENTRIES
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.seam import TOP_UP, Step, part_count, sample_count, settings
from sloperisk.stages.checks import SOLID_SAMPLES
from sloperisk.stages.seepage import passages_of, steady_draws
from sloperisk.workflow import keys

# Rough costs, on one core.
START_SECONDS = 0.5  # of every job
STORM_SECONDS, SECONDS_PER_CHANGE = 8.0, 0.1  # of the rain or of a level
CHOOSING = 1.5  # times as long, where the times are chosen
DRAWS_PER_JOB, MB_PER_STATE = 50, 0.3
STEADY_SECONDS, SECONDS_PER_LEVEL = 2.0, 0.3
LOWER_MESH_SECONDS, SAMPLED_LOWER_MESH_SECONDS = 15.0, 120.0
LOWER_BOUND_SECONDS_PER_SOLVE = 0.15  # of the upper bound: few of them need a lower one
CHECK_SECONDS, BOUND_CHECK_SECONDS, REPORT_SECONDS = 10.0, 2.0, 4.0
MEANS_SAMPLES = 8  # the mean soil costs as much as this many samples in a batch
KH_MESHES, KH_SAMPLES = 8, 20  # what the search for the critical acceleration takes
MESH_ERROR_SOLVES, GLOP_CHECK_SOLVES = 600, 8
TABLE_SECONDS, TABLE_SECONDS_PER_SOLVE = 1.0, 1e-6
TABLE_MB_PER_SOLVE, TABLE_MB_PER_MAP_VALUE = 90e-6, 50e-6
PILOT_SECONDS, MAP_SECONDS_PER_SOLVE = 1.5, 2e-5
USUAL_BAND = 0.5  # of the soils that may be refined, how many commonly are
OUTER_BAND = 0.1  # of the time that the band takes
LADDER_MB = 400.0
DRIVERS_SECONDS, DRIVERS_MB, MB_PER_VALUE = 5.0, 100.0, 50e-6
CHECK_PARTS = 2
ADAPTING = frozenset({UPPER_BOUND, SLICES})  # what a job imports to adapt a mesh from nothing

# The file by which each rule is asked for. The rules name the same ones.
OUTPUTS = {
    "study": "study.json",
    "seepage_mesh": "seepage/mesh.nc",
    "storm": "seepage/storm-{part}.nc",
    "seepage_draws": "seepage/draws-{part}.nc",
    "seepage": "seepage.nc",
    "samples": "samples.nc",
    "mesh": "{part}.nc",
    "lower_mesh": "lower_mesh.nc",
    "start_mesh": "refined/start_mesh.nc",
    "map_mesh": "maps/mesh.nc",
    "check_mesh": "checks/mesh.nc",
    "means": "means.nc",
    "cross_check": "checks/spencer.nc",
    "bound_check": "checks/upper_bound.nc",
    "critical_kh": "checks/critical_kh.nc",
    "solve": "stability/batch-{part}.nc",
    "subset_level": "stability/level-{part}.nc",
    "refine": "stability/refined-{part}.nc",
    "surfaces": "stability/surfaces.nc",
    "sampling_pilots": "stability/pilots-{part}.nc",
    "sampling_round": "stability/round-{part}.nc",
    "drivers": "drivers.nc",
    "ladder_pilots": "refined/pilots-{part}.nc",
    "band": "refined/band.nc",
    "ladder": "refined/part-{part}.nc",
    "top_up": "stability/top-up-{part}.nc",
    "outer_ladder": "refined/outer-{part}.nc",
    "solid_error": "checks/solid_error.nc",
    "lower_bound": "bounds/lower-{part}.nc",
    "mesh_error": "checks/mesh_error.nc",
    "glop_check": "checks/glop-{part}.nc",
    "sections": "checks/sections.nc",
    "modes": "modes.nc",
    "maps": "maps/failures.nc",
    "results": "summary.json",
    "tables": "tables",
    "sweep": "sweep.nc",
    "report": "report.html",
    "manifest": "manifest.json",
}


@dataclass(frozen=True)
class Job:
    rule: str
    part: str = ""
    seconds: float = 0.0
    memory_mb: float = BASE_MB
    arguments: Mapping[str, Any] = field(default_factory=dict)
    uses: frozenset[str] = frozenset()  # the solvers that it imports on demand
    step: Step | None = None  # if it is one of the sampler's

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


def _in_parts(
    rule: str, parts: int, seconds: float, memory_mb: float, uses: frozenset[str]
) -> list[Job]:
    return [
        Job(rule, str(part), seconds / parts, memory_mb, {"part": part, "parts": parts}, uses)
        for part in range(parts)
    ]


@dataclass(frozen=True)
class Plan:
    """`batches_per_job` packs several batches into each job. It changes no number."""

    slope: Slope
    scripts: Path
    batches_per_job: int = 1

    @cached_property
    def jobs(self) -> dict[tuple[str, str], Job]:
        """By rule and part, each after those that it needs."""
        stages = (
            self._water,
            self._meshes,
            self._means,
            self._samples,
            self._refinement,
            self._checks,
            self._ending,
        )
        jobs = [Job("study"), *(job for stage in stages for job in stage())]
        return {(job.rule, job.part): job for job in jobs}

    def of(self, *rules: str) -> list[Job]:
        return [job for job in self.jobs.values() if job.rule in rules]

    @cached_property
    def contents(self) -> str:
        return self.slope.study.model_dump_json(by_alias=True, exclude_none=True)

    @cached_property
    def _study_hashes(self) -> dict[str, str]:
        rules = {rule for rule, _ in self.jobs}
        return {rule: keys.digest(keys.study_slice(self.slope.study, rule)) for rule in rules}

    def key(self, job: Job) -> dict[str, Any]:
        """All that a job's output depends on, apart from its input files."""
        return {
            "job": job.name,
            "study_hash": self._study_hashes[job.rule],
            "code_hash": keys.code_hash(self.script(job), job.uses),
            "arguments": dict(job.arguments),
        }

    def script(self, job: Job) -> Path:
        """A sampler's steps share one script. Every other rule has its own."""
        return self.scripts / ("solve.py" if job.step else f"{job.rule}.py")

    @cached_property
    def cost(self) -> Cost:
        return method_of(self.slope.study).cost(self.slope)

    @property
    def _wanted_checks(self) -> tuple[Check, ...]:
        return method_of(self.slope.study).checks(self.slope.study)

    def _solvers(self, meshing: bool = False) -> frozenset[str]:
        return method_of(self.slope.study).packages_run(self.slope.study, meshing)

    @property
    def _solves(self) -> int:
        """The most entries in the table of samples by states."""
        study = self.slope.study
        if study.sampling is None:
            return 0
        return sample_count(study) * sampler_of(study).most_levels * study.state_count

    @property
    def _table_mb(self) -> float:
        """What holding that table adds to a job."""
        map_values = self.cost.elements * self.slope.study.state_count
        return self._solves * TABLE_MB_PER_SOLVE + map_values * TABLE_MB_PER_MAP_VALUE

    def _passage(self, name: str, draw: int | None) -> Job:
        study = self.slope.study
        assert study.water
        storm = (study.water.storms or {}).get(name)
        spells, series = storm.spells if storm else [], study.water.series.values()
        changes = sum(intensity > 0 for *_, intensity in spells)
        changes += sum(len(one.points) for one in series)
        seconds = STORM_SECONDS + SECONDS_PER_CHANGE * changes
        part = _file_name(name)
        arguments: dict[str, object] = {"name": name, "rain": keys.digest(spells)}
        if draw is not None:
            part, arguments = f"{part}-{draw}", {**arguments, "draw": draw}
        if not study.chooses_times:
            return Job("storm", part, seconds, arguments=arguments)
        return Job("storm", part, CHOOSING * seconds, BASE_MB + LADDER_MB, arguments, ADAPTING)

    def _water(self) -> list[Job]:
        study = self.slope.study
        if not study.has_flow:
            return [Job("seepage")]
        jobs = [Job("seepage_mesh"), *(self._passage(*one) for one in passages_of(study))]
        draws = steady_draws(study)
        size = max(min(math.ceil(len(draws) / CHECK_PARTS), DRAWS_PER_JOB), 1)
        for first in draws[::size]:
            arguments = {"first": first, "stop": min(first + size, len(draws))}
            seconds = STEADY_SECONDS + SECONDS_PER_LEVEL * size
            jobs.append(Job("seepage_draws", f"{first:04d}", seconds, arguments=arguments))
        levels = 0 if study.random_conductivities else study.level_draws
        memory = BASE_MB + MB_PER_STATE * study.state_count
        return [*jobs, Job("seepage", "", STEADY_SECONDS + SECONDS_PER_LEVEL * levels, memory)]

    def _meshes(self) -> list[Job]:
        study, seconds, memory = self.slope.study, self.cost.mesh_seconds, self.cost.memory_mb
        spread, uses = (
            sampler_of(study).spread if study.sampling else 0.0,
            self._solvers(meshing=True),
        )
        jobs = [Job("mesh", "mesh", seconds, memory, {"spread": spread, "coarse": False}, uses)]
        if study.stability.coarse_key:
            arguments = {"spread": spread, "coarse": True}
            jobs.append(Job("mesh", "coarse_mesh", seconds, memory, arguments, uses))
        if Check.LOWER_BOUND in self._wanted_checks:
            seconds = SAMPLED_LOWER_MESH_SECONDS if study.sampling else LOWER_MESH_SECONDS
            jobs.append(
                Job("lower_mesh", "", seconds, 2 * memory, {"spread": spread}, uses | {LOWER_BOUND})
            )
        return jobs

    def _means(self) -> list[Job]:
        cost, uses = self.cost, self._solvers()
        jobs = [Job("means", "", MEANS_SAMPLES * cost.sample_seconds, cost.memory_mb, uses=uses)]
        if Check.SPENCER in self._wanted_checks:
            jobs.append(Job(Check.SPENCER.value, uses=frozenset({SLICES})))
        if Check.UPPER_BOUND in self._wanted_checks:
            jobs.append(Job(Check.UPPER_BOUND.value, "", BOUND_CHECK_SECONDS, uses=ADAPTING))
        if self.slope.study.seismic.critical:
            uses |= self._solvers(meshing=True)
            seconds = KH_MESHES * cost.mesh_seconds + KH_SAMPLES * cost.sample_seconds
            jobs.append(Job("critical_kh", "", seconds, cost.memory_mb, uses=uses))
        return jobs

    def _samples(self) -> list[Job]:
        slope, study = self.slope, self.slope.study
        if study.sampling is None:
            return []
        sampler, jobs = sampler_of(study), [Job("samples")]
        uses = self._solvers() | sampler.packages
        for step in sampler.steps(slope, self.batches_per_job):
            cost = method_of(study).cost(slope, coarse=True) if step.coarse else self.cost
            memory = cost.memory_mb + step.extra_mb
            jobs.append(Job(step.rule, step.part, step.seconds, memory, step.arguments, uses, step))
        return jobs

    @property
    def most_refined(self) -> int:
        """How many soils the study may refine; 0 if it refines none."""
        if Check.LADDER not in self._wanted_checks:
            return 0
        return min(most_refined(self.slope), self._solves // self.slope.study.state_count)

    def _refinement(self) -> list[Job]:
        if not self.most_refined:
            return []
        memory, uses = BASE_MB + LADDER_MB + 2 * self._table_mb, frozenset({UPPER_BOUND})
        seconds = USUAL_BAND * self.most_refined * soil_seconds(self.slope)
        parts = max(part_count(seconds), CHECK_PARTS)
        most = {"most": most_refined(self.slope)}
        top_up = self._top_up(memory)
        outer_parts = parts if top_up else CHECK_PARTS
        outer = _in_parts("outer_ladder", outer_parts, OUTER_BAND * seconds, memory, uses)
        return [
            Job("start_mesh", uses=uses),
            *_in_parts("ladder_pilots", CHECK_PARTS, PILOTS * PILOT_SECONDS, memory, uses),
            Job("band", "", TABLE_SECONDS, memory, most),
            *_in_parts(Check.LADDER.value, parts, seconds, memory, uses),
            *(replace(job, arguments={**job.arguments, **most}) for job in top_up + outer),
        ]

    def _top_up(self, memory_mb: float) -> list[Job]:
        """Most often these jobs have nothing to do."""
        study = self.slope.study
        if not (sampler_of(study).tops_up and settings(study).precision):
            return []
        seconds = self.most_refined * self.cost.sample_seconds
        parts = max(part_count(seconds), CHECK_PARTS)
        return _in_parts(TOP_UP, parts, USUAL_BAND * seconds, memory_mb, self._solvers())

    def _checks(self) -> list[Job]:
        wanted, elements = self._wanted_checks, self.cost.elements
        memory, upper = self.cost.memory_mb + self._table_mb, frozenset({UPPER_BOUND})
        jobs = []
        if Check.SECTIONS in wanted:
            jobs.append(Job(Check.SECTIONS.value, "", CHECK_SECONDS, memory, uses=ADAPTING))
        if Check.SOLID_ERROR in wanted:
            growth, solid = check_scale(self.slope) ** -3, frozenset({SOLID})
            seconds = CHECK_SECONDS + SOLID_SAMPLES * growth * self.cost.sample_seconds
            jobs.append(Job("check_mesh", uses=solid))
            jobs.append(Job(Check.SOLID_ERROR.value, "", seconds, 2 * memory, uses=solid))
        if Check.MESH_ERROR in wanted:
            seconds = CHECK_SECONDS + MESH_ERROR_SOLVES * cone_seconds(2 * elements)
            jobs.append(Job(Check.MESH_ERROR.value, "", seconds, memory, uses=ADAPTING))
        if Check.GLOP in wanted:
            seconds = GLOP_CHECK_SOLVES * glop_seconds(max(elements, RUNGS[0]))
            jobs += _in_parts(Check.GLOP.value, CHECK_PARTS, seconds, memory, upper | {GLOP})
        if Check.LOWER_BOUND in wanted and self._solves:
            seconds, uses = LOWER_BOUND_SECONDS_PER_SOLVE * self._solves, upper | {LOWER_BOUND}
            jobs += _in_parts(Check.LOWER_BOUND.value, CHECK_PARTS, seconds, memory, uses)
        return jobs

    def _drivers(self, memory_mb: float) -> Job:
        uses, soil = self._solvers() - {GLOP, SLOAN_KLEEMAN}, self.slope.soil
        memory_mb += DRIVERS_MB + MOST_ENTRIES * (soil.dimension + soil.cell_count) * MB_PER_VALUE
        return Job("drivers", "", DRIVERS_SECONDS, memory_mb, uses=uses)

    def _ending(self) -> list[Job]:
        study, memory = self.slope.study, BASE_MB + self._table_mb
        seconds = TABLE_SECONDS + TABLE_SECONDS_PER_SOLVE * self._solves
        memory += (self._table_mb + LADDER_MB) if self.most_refined else 0
        jobs = [Job("modes", "", seconds, memory)] if study.sampling else []
        if study.sampling and not study.length:
            mapping = seconds + MAP_SECONDS_PER_SOLVE * self._solves
            jobs += [Job("map_mesh"), Job("maps", "", mapping, memory)]
            upper_bound = UPPER_BOUND in self._solvers()  # the cone solver differentiates any
            if upper_bound or method_of(study).has_gradient(study):
                jobs.append(self._drivers(memory))
        jobs += [Job("results", "", seconds, memory), Job("tables", "", seconds, memory)]
        if study.sweep:
            jobs.append(Job("sweep"))
        for_slip_field = self._solvers() if study.stability.surfaces == "general" else frozenset()
        report = Job("report", "", REPORT_SECONDS + seconds, memory, uses=for_slip_field)
        return [*jobs, report, Job("manifest")]
