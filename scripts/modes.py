"""Group the failures into modes."""

from sloperisk.risk.modes import find_modes
from sloperisk.stability import Slope
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.gather import gather
from sloperisk.workflow.job import running
from sloperisk.workflow.models import mesh_from

with running(globals()) as job:
    table = gather(Slope.of(job.study), job.input.batches)
    write_dataset(job.output[0], find_modes(table, mesh_from(read_dataset(job.input.mesh)).sizes))
