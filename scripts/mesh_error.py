"""Estimate by how much the shared mesh overstates safety factors near 1."""

from sloperisk.geometry.mesh import Mesh
from sloperisk.stability import Slope
from sloperisk.workflow.checks import mesh_error
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.gather import gather
from sloperisk.workflow.job import running
from sloperisk.workflow.models import groundwater

with running(globals()) as job:
    slope = Slope.of(job.study)
    water = groundwater(slope, read_dataset(job.input.seepage))
    mesh = Mesh.from_dataset(read_dataset(job.input.mesh))
    write_dataset(job.output[0], mesh_error(slope, mesh, water, gather(slope, job.input.batches)))
