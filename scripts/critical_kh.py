"""Find the seismic coefficient at which the slope fails, at mean values."""

import xarray as xr

from sloperisk.stability import Slope
from sloperisk.workflow.files import read_dataset, write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.means import critical_acceleration
from sloperisk.workflow.models import groundwater, mesh_from

with running(globals()) as job:
    slope = Slope.of(job.study)
    water = groundwater(slope, read_dataset(job.input.seepage), with_mean_level=True)
    water = water[[-1]] if slope.study.level_draws else water
    critical = critical_acceleration(slope, mesh_from(read_dataset(job.input.mesh)), water)
    write_dataset(job.output[0], xr.Dataset({"critical_kh": ((), critical, {"units": "1"})}))
