"""Set our safety factors beside the published ones."""

import sys
from pathlib import Path

import pandas as pd

from sloperisk.commands.verify import comparison
from sloperisk.store.files import read_json, write_text
from sloperisk.workflow.job import logged

job = globals()["snakemake"]
with logged(job.rule, job.log[0]):
    found = {Path(path).stem: read_json(path) for path in job.input.cases}
    rows, table = comparison(found, Path(job.input.published[0]).parent)
    write_text(job.output.rows, pd.DataFrame(rows).to_csv(index=False, float_format="%.5g"))
    write_text(job.output.table, table)
    sys.stdout.write(table)
