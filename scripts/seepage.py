"""Solve steady flow at every water level, or collect the storms or the draws."""

from sloperisk.stages.seepage import solve_seepage
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    parts = job.inputs.datasets("storm") + job.inputs.datasets("seepage_draws")
    job.write(solve_seepage(job.study, job.inputs.optional("seepage_mesh"), parts))
