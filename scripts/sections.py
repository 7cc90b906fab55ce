"""Solve plane sections along one three-dimensional sample."""

from sloperisk.stability import Slope
from sloperisk.workflow.checks import sections
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.gather import gather
from sloperisk.workflow.job import running
from sloperisk.workflow.models import groundwater

with running(globals()) as job:
    slope = Slope.of(job.study)
    water = groundwater(slope, read_dataset(job.input.seepage), with_mean_level=True)
    table = gather(slope, job.input.batches) if job.input.batches else None
    write_dataset(job.output[0], sections(slope, water, read_dataset(job.input.means), table))
