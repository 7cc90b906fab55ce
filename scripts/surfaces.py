"""Find the representative slip surfaces and their system's reliability."""

from sloperisk.workflow.files import write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.levels import solve_surfaces
from sloperisk.workflow.solving import Solver

with running(globals()) as job:
    write_dataset(job.output[0], solve_surfaces(Solver.read(job.study, job.input)))
