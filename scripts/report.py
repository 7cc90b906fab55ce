"""Draw the figures and write the page."""

from pathlib import Path

from sloperisk.report.findings import Findings
from sloperisk.report.page import write_report
from sloperisk.stability import Slope
from sloperisk.workflow.job import running

with running(globals()) as job:
    write_report(Findings.read(Slope.of(job.study), job.input), Path(job.output.page), Path(job.output.figures))
