"""Solve some generated sections by every method, and keep their study files."""

from dataclasses import asdict
from pathlib import Path

import yaml

from sloperisk.commands.stress.sections import section
from sloperisk.commands.stress.solving import SETTINGS, solve_section, warm_up
from sloperisk.store.files import write_json, write_text
from sloperisk.workflow.job import logged

job = globals()["snakemake"]
with logged(job.rule, job.log[0]):
    warm_up()
    found = {}
    for seed in range(int(job.wildcards.first), int(job.wildcards.last) + 1):
        text = yaml.safe_dump(section(seed), default_flow_style=None, sort_keys=False)
        write_text(Path(job.output.studies, f"{seed}.yaml"), text)
        answers = solve_section(section(seed), list(SETTINGS))
        found[str(seed)] = {name: asdict(answer) for name, answer in answers.items()}
    write_json(job.output.answers, found)
