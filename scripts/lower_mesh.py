"""Make the lower bound's own mesh."""

from sloperisk.limit_analysis.lower_mesh import adapt_lower
from sloperisk.stability import Slope
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.meshes import pilots
from sloperisk.workflow.models import groundwater

with running(globals()) as job:
    slope = Slope.of(job.study)
    soils, states = pilots(slope, groundwater(slope, read_dataset(job.input.seepage)))
    mesh = adapt_lower(slope, states, soils, slope.study.stability.lower_bound_elements or 0)
    write_dataset(job.output[0], mesh.to_dataset(slope.study.system.length))
