"""Solve a few of the cone solver's samples again in GLOP."""

from sloperisk.geometry.mesh import Mesh
from sloperisk.stability import Slope
from sloperisk.workflow.checks import glop_check
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.gather import gather
from sloperisk.workflow.job import running
from sloperisk.workflow.models import groundwater

with running(globals()) as job:
    slope = Slope.of(job.study)
    water = groundwater(slope, read_dataset(job.input.seepage))
    mesh = Mesh.from_dataset(read_dataset(job.input.mesh))
    table = gather(slope, job.input.batches)
    write_dataset(job.output[0], glop_check(slope, mesh, water, table, **job.arguments))
