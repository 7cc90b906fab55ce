"""`sloperisk check`: what a study is and what it will cost, without solving anything."""

import os
from collections.abc import Iterator
from pathlib import Path

from sloperisk.commands.run import workflow_root
from sloperisk.geometry.checks import survey_account
from sloperisk.report.maps import section_figure
from sloperisk.report.style import save, styled
from sloperisk.report.wording import action_account, described, duration
from sloperisk.risk.band import soil_seconds
from sloperisk.stages.loading import load
from sloperisk.store.artefacts import LADDER_RULES
from sloperisk.workflow.plan import START_SECONDS, Plan


def _refinement(plan: Plan, cores: int) -> Iterator[str]:
    if plan.most_refined:
        usual = sum(job.seconds for job in plan.of(*LADDER_RULES)) / cores
        most = duration(usual + plan.most_refined * soil_seconds(plan.slope) / cores)
        yield (
            f"  Of that, refinement takes about {duration(usual)}. It is limited to "
            f"{plan.most_refined:,} soils near F = 1, which would take about {most}."
        )


def preview(path: Path, figure: Path) -> list[str]:
    loaded = load(path)
    plans = [Plan(slope, workflow_root() / "scripts") for slope in (loaded.slope, *loaded.variants)]
    jobs = [job for plan in plans for job in plan.jobs.values()]
    cores = os.cpu_count() or 1
    seconds = sum(job.seconds + START_SECONDS for job in jobs)
    shared = sum(job.seconds for job in jobs if job.part and job.rule != "mesh")
    longest = max(job.seconds for job in jobs if job.part)
    wall = seconds - shared + max(shared / cores, longest)
    gigabytes = max(job.memory_mb for job in jobs) / 1e3
    with styled():
        save(section_figure(loaded.slope), figure)
    return [
        f"{path} is valid.",
        f"  {described(loaded.slope.study)}, on about {plans[0].cost.elements:,} elements.",
        f"  Estimated run time: about {duration(wall)} on {cores} cores, in {len(jobs)} jobs of "
        f"at most {gigabytes:.1f} GB. The first run also compiles, for up to a minute.",
        *_refinement(plans[0], cores),
        *(f"  Read {one.account}" for one in loaded.slope.study.data_files or []),
        *(f"  {line}" for line in survey_account(loaded.slope.study, loaded.slope.section)),
        *(f"  {line}" for line in action_account(loaded.slope)),
        f"  The section is drawn in {figure}.",
        *(f"  warning: {warning}" for warning in loaded.warnings),
    ]
