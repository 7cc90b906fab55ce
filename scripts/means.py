"""Solve every state with the soil at its mean values."""

from sloperisk.geometry.mesh import Mesh
from sloperisk.stability import Slope
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.means import solve_means
from sloperisk.workflow.models import groundwater, mesh_from

with running(globals()) as job:
    slope = Slope.of(job.study)
    water = groundwater(slope, read_dataset(job.input.seepage), with_mean_level=True)
    lower = Mesh.from_dataset(read_dataset(job.input.lower_mesh[0])) if job.input.lower_mesh else None
    write_dataset(job.output[0], solve_means(slope, mesh_from(read_dataset(job.input.mesh)), water, lower))
