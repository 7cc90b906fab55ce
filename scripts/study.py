"""Write the study with its defaults and its data files filled in."""

import json

from sloperisk.workflow.files import write_json
from sloperisk.workflow.job import running

with running(globals()) as job:
    write_json(job.output[0], json.loads(job.params.study))
