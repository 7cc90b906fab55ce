"""Solve one published case by every method."""

from pathlib import Path

from sloperisk.workflow.files import write_json
from sloperisk.workflow.job import logged
from sloperisk.workflow.verification import verify_case

with logged(globals()) as job:
    write_json(job.output[0], verify_case(Path(job.input.case), Path(job.input.circles)))
