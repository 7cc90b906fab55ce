"""Solve a range of samples in every state."""

from sloperisk.workflow.files import write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.solving import Solver, solve_range

with running(globals()) as job:
    solver = Solver.read(job.study, job.input)
    write_dataset(job.output[0], solve_range(solver, progress=job.progress, **job.arguments))
    job.batch_done()
