"""Solve one published case by every method."""

from pathlib import Path

from sloperisk.commands.verify.ground import comparisons_of, judged
from sloperisk.commands.verify.slopes import verify_case
from sloperisk.commands.verify.water import measured
from sloperisk.store.files import write_json
from sloperisk.workflow.job import logged

job = globals()["snakemake"]
with logged(job.rule, job.log[0]):
    path = Path(job.input.case)
    ground = {method: judged(compare) for method, compare in comparisons_of(path).items()}
    write_json(job.output[0], ground or measured(path) or verify_case(path))
