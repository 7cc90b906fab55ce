"""Solve steady flow at every water level, or collect the storms."""

from sloperisk.geometry.mesh import Mesh
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.flow import water_states
from sloperisk.workflow.job import running

with running(globals()) as job:
    mesh = Mesh.from_dataset(read_dataset(job.input.mesh[0])) if job.input.mesh else None
    write_dataset(job.output[0], water_states(job.study, mesh, [read_dataset(path) for path in job.input.storms]))
