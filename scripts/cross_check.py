"""Check the upper bound at mean values against Spencer's method."""

from sloperisk.stages.cross_checks import check_with_spencer
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    seepage, mesh = job.inputs.dataset("seepage"), job.inputs.dataset("mesh")
    job.write(check_with_spencer(job.slope, seepage, mesh, job.inputs.dataset("means")))
