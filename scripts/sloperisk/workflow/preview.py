"""`sloperisk check`: what a study is and what it will cost, without solving anything."""

import os
from pathlib import Path

from sloperisk.report.maps import section_figure
from sloperisk.report.style import save, styled
from sloperisk.report.wording import described
from sloperisk.workflow.costs import element_count
from sloperisk.workflow.job import duration
from sloperisk.workflow.launch import workflow_root
from sloperisk.workflow.loading import load
from sloperisk.workflow.plan import Plan


def preview(path: Path, figure: Path) -> list[str]:
    loaded = load(path)
    plans = [Plan(slope, workflow_root() / "scripts") for slope in (loaded.slope, *loaded.variants)]
    jobs = [job for plan in plans for job in plan.jobs.values()]
    seconds, cores = sum(plan.seconds for plan in plans), os.cpu_count() or 1
    shared = sum(job.seconds for job in jobs if job.part and job.rule != "mesh")
    wall = seconds - shared + max(shared / cores, max(job.seconds for job in jobs if job.part))
    with styled():
        save(section_figure(loaded.slope), figure)
    return [
        f"{path} is valid.",
        f"  {described(loaded.slope.study)}, on about {element_count(loaded.slope):,} elements.",
        f"  Estimated run time: about {duration(wall)} on {cores} cores, in {len(jobs)} jobs of at most "
        f"{max(job.memory_mb for job in jobs) / 1e3:.1f} GB. The first run also compiles, for up to a minute.",
        f"  The section is drawn in {figure}.",
        *(f"  warning: {warning}" for warning in loaded.warnings),
    ]
