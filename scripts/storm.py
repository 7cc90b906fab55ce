"""Solve the flow through one storm, or under levels that change."""

from sloperisk.stages.seepage import solve_storm
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    mesh = job.inputs.dataset("seepage_mesh")
    job.write(
        solve_storm(job.study, mesh, job.arguments["name"], job.arguments.get("draw"), job.progress)
    )
