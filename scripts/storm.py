"""Solve the flow through one storm."""

from sloperisk.geometry.mesh import Mesh
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.flow import solve_storm
from sloperisk.workflow.job import running

with running(globals()) as job:
    mesh = Mesh.from_dataset(read_dataset(job.input.mesh))
    write_dataset(job.output[0], solve_storm(job.study, mesh, job.arguments["name"], job.progress))
