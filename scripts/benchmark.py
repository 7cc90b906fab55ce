"""Measure speed, memory and robustness."""

import sys
from pathlib import Path

from sloperisk.benchmark.suite import run_benchmark
from sloperisk.workflow.files import write_text
from sloperisk.workflow.job import logged

with logged(globals()) as job:
    page = run_benchmark(Path(job.params.config), Path(job.input.pyslope), job.params.parts)
    write_text(job.output[0], page)
    sys.stdout.write(page)
