"""Set our safety factors beside the published ones."""

import sys
from pathlib import Path

import pandas as pd

from sloperisk.workflow.files import read_json, write_text
from sloperisk.workflow.job import logged
from sloperisk.workflow.verification import comparison

with logged(globals()) as job:
    found = {Path(path).stem: read_json(path) for path in job.input.cases}
    rows, table = comparison(found, Path(job.input.expected), Path(job.input.circles))
    write_text(job.output.rows, pd.DataFrame(rows).to_csv(index=False, float_format="%.5g"))
    write_text(job.output.table, table)
    sys.stdout.write(table)
