"""Write the sampling plan."""

from sloperisk.stability import Slope
from sloperisk.workflow.files import write_dataset
from sloperisk.workflow.job import running
from sloperisk.workflow.solving import describe_samples

with running(globals()) as job:
    write_dataset(job.output[0], describe_samples(Slope.of(job.study)))
