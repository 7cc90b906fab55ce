"""Check the upper bound at mean values against Spencer's method."""

from sloperisk.geometry.mesh import Mesh
from sloperisk.stability import Slope
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.means import spencer_check
from sloperisk.workflow.models import groundwater

with running(globals()) as job:
    slope = Slope.of(job.study)
    water = groundwater(slope, read_dataset(job.input.seepage), with_mean_level=True)
    mesh = Mesh.from_dataset(read_dataset(job.input.mesh))
    governing = int(read_dataset(job.input.means)["governing"])
    write_dataset(job.output[0], spencer_check(slope, mesh, water[[governing]]))
