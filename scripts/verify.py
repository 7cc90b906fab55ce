"""Set our safety factors beside the published ones."""

import sys
from pathlib import Path

import pandas as pd

from sloperisk.commands.verify.ground import GROUND, ground_comparison
from sloperisk.commands.verify.slopes import comparison, read_rows
from sloperisk.commands.verify.water import WATER, water_comparison
from sloperisk.store.files import read_json, write_text
from sloperisk.workflow.job import logged

job = globals()["snakemake"]
with logged(job.rule, job.log[0]):
    found = {Path(path).stem: read_json(path) for path in job.input.cases}
    folder = Path(job.input.published[0]).parent
    ground, water = (
        {row["case"]: found[row["case"]] for row in read_rows(folder / name)}
        for name in (GROUND, WATER)
    )
    others = {case: own for case, own in found.items() if case not in ground | water}
    parts = comparison(others, folder), ground_comparison(ground), water_comparison(water)
    rows, table = [row for own, _ in parts for row in own], "\n".join(text for _, text in parts)
    write_text(job.output.rows, pd.DataFrame(rows).to_csv(index=False, float_format="%.5g"))
    write_text(job.output.table, table)
    sys.stdout.write(table)
