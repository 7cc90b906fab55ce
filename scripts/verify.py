"""Set our safety factors beside the published ones."""

import sys
from pathlib import Path

import pandas as pd

from sloperisk.commands.verify.ground import GROUND, ground_comparison
from sloperisk.commands.verify.slopes import comparison, read_rows
from sloperisk.store.files import read_json, write_text
from sloperisk.workflow.job import logged

job = globals()["snakemake"]
with logged(job.rule, job.log[0]):
    found = {Path(path).stem: read_json(path) for path in job.input.cases}
    folder = Path(job.input.published[0]).parent
    ground = {row["case"]: found[row["case"]] for row in read_rows(folder / GROUND)}
    rows, table = comparison({case: found[case] for case in found if case not in ground}, folder)
    more_rows, more = ground_comparison(ground)
    rows, table = rows + more_rows, f"{table}\n{more}"
    write_text(job.output.rows, pd.DataFrame(rows).to_csv(index=False, float_format="%.5g"))
    write_text(job.output.table, table)
    sys.stdout.write(table)
