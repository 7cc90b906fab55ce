"""Solve one published case by every method."""

from pathlib import Path

from sloperisk.commands.verify import verify_case
from sloperisk.store.files import write_json
from sloperisk.workflow.job import logged

job = globals()["snakemake"]
with logged(job.rule, job.log[0]):
    write_json(job.output[0], verify_case(Path(job.input.case)))
