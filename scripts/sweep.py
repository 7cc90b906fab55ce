"""Collect the headline numbers of a sweep."""

from sloperisk.risk.sweep import sweep_dataset
from sloperisk.workflow.files import read_json, write_dataset
from sloperisk.workflow.job import running

with running(globals()) as job:
    write_dataset(job.output[0], sweep_dataset(job.study, [read_json(path) for path in job.input.summaries]))
