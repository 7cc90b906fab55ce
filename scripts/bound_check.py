"""Check a search of slices at mean values against the upper bound."""

from sloperisk.stages.cross_checks import check_with_upper_bound
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    seepage, means = job.inputs.dataset("seepage"), job.inputs.dataset("means")
    job.write(check_with_upper_bound(job.slope, seepage, means))
