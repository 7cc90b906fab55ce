"""List every artefact with its checksum and its origin."""

from sloperisk.report.wording import headline
from sloperisk.workflow.files import read_json, write_json
from sloperisk.workflow.job import running
from sloperisk.workflow.manifest import manifest, remove_outdated

with running(globals()) as job:
    listing = manifest(job.folder, job.study, job.params.jobs)
    remove_outdated(job.folder, job.params.jobs, listing)
    write_json(job.output[0], listing)
    job.say(f"{headline(read_json(job.folder / 'summary.json'))}\n  {(job.folder / 'report.html').resolve()}")
