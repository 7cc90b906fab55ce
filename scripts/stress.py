"""List where the methods disagree on the generated sections."""

import sys

from sloperisk.commands.stress.comparing import comparison, table_of
from sloperisk.commands.stress.solving import Answer
from sloperisk.store.files import read_json, write_text
from sloperisk.workflow.job import logged

job = globals()["snakemake"]
with logged(job.rule, job.log[0]):
    found = {
        int(seed): {name: Answer(**one) for name, one in answers.items()}
        for path in job.input
        for seed, answers in read_json(path).items()
    }
    table = table_of(found)
    write_text(job.output.rows, table.to_csv(index=False, float_format="%.5g"))
    write_text(job.output.table, text := comparison(table))
    sys.stdout.write(text)
