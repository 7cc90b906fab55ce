"""Make the mesh that all samples share."""

from pathlib import Path

from sloperisk.stability import Slope
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.meshes import stability_mesh
from sloperisk.workflow.models import groundwater

with running(globals()) as job:
    slope = Slope.of(job.study)
    water = groundwater(slope, read_dataset(job.input.seepage))
    mesh = stability_mesh(slope, water, coarse=Path(job.output[0]).stem == "coarse_mesh")
    write_dataset(job.output[0], mesh.to_dataset(slope.study.system.length))
