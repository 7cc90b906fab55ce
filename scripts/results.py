"""Aggregate the study."""

from sloperisk.stability import Slope
from sloperisk.workflow.files import write_dataset, write_json
from sloperisk.workflow.job import running
from sloperisk.workflow.summary import Sources, summarise

with running(globals()) as job:
    results, summary = summarise(Sources.read(Slope.of(job.study), job.input))
    write_dataset(job.output.results, results)
    write_json(job.output.summary, summary)
