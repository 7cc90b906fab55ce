# Load and check every study before any job starts, and lock the folders that a run will write.

import os
import sys
from pathlib import Path

ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT / "scripts"))

from sloperisk.errors import SloperiskError
from sloperisk.workflow.catalogue import Catalogue
from sloperisk.workflow.lock import lock
from sloperisk.workflow.plan import CHECK_RULES, SAMPLE_RULES

RESULTS = Path(config["results"])
HERE = RESULTS / "{study}"
CONDA = "../envs/sloperisk.yaml"

catalogue = Catalogue(RESULTS, ROOT / "scripts", int(config["batches_per_job"]), workflow.is_main_process)
try:
    STUDIES, PAPERS, LONG_PAPERS = (catalogue.add(ROOT, config[key]) for key in ("studies", "papers", "long_papers"))
except SloperiskError as error:
    raise WorkflowError(str(error)) from None

BATCHES = catalogue.made_by(*SAMPLE_RULES)
CHECKS = catalogue.made_by(*CHECK_RULES)


wildcard_constraints:
    study=r"[^/]+(/sweep/\d+)?",
    part=r"[\w-]+",


onstart:
    os.environ.update(SLOPERISK_CORES=str(workflow.resource_settings.cores or 1))  # for the time left
    for name in sorted({job.wildcards.get("study") for job in workflow.dag.needrun_jobs()} - {None}):
        try:
            if workflow.non_local_exec:
                catalogue.check_name_for_scheduler(name)
            lock(RESULTS / name)
        except SloperiskError as error:
            raise WorkflowError(str(error)) from None
        for warning in catalogue.warnings.get(name, []):
            print(f"{name}: warning: {warning}", file=sys.stderr)
    # If this run stops halfway, the old answer must not be left beside the new study.
    for job in workflow.dag.needrun_jobs():
        if job.rule.name in ("results", "report", "manifest"):
            for path in job.output:
                if os.path.isfile(path):
                    os.remove(path)
