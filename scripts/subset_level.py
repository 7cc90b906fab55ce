"""Solve one part of one level of subset simulation."""

from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.levels import solve_level
from sloperisk.workflow.solving import Solver

with running(globals()) as job:
    solver = Solver.read(job.study, job.input)
    level = solve_level(solver, [read_dataset(path) for path in job.input.before], **job.arguments)
    write_dataset(job.output[0], level)
    if "threshold" in level.attrs and not job.arguments["first"]:
        job.say(f"subset level {job.arguments['level']} lies below F = {level.attrs['threshold']:.3f}")
