"""Solve on the fine mesh a share of the samples that response conditioning picks."""

import xarray as xr

from sloperisk.workflow.files import write_dataset
from sloperisk.workflow.gather import conditioning, gather, normals_of
from sloperisk.workflow.job import running
from sloperisk.workflow.levels import refine
from sloperisk.workflow.solving import Solver

with running(globals()) as job:
    solver = Solver.read(job.study, job.input)
    coarse = gather(solver.slope, job.input.levels)
    chosen = conditioning(coarse).chosen[job.arguments["part"] :: job.arguments["parts"]]
    write_dataset(
        job.output[0], refine(solver, normals_of(solver.slope, coarse, chosen)) if len(chosen) else xr.Dataset()
    )
