"""Solve steady flow for some draws of the conductivity."""

from sloperisk.stages.seepage import solve_draws
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    draws = range(job.arguments["first"], job.arguments["stop"])
    job.write(solve_draws(job.study, job.inputs.dataset("seepage_mesh"), draws, job.progress))
