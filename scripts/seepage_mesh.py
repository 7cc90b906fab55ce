"""Mesh the section for seepage."""

from sloperisk.geometry.section import Section
from sloperisk.seepage.grading import seepage_mesh
from sloperisk.workflow.files import write_dataset
from sloperisk.workflow.job import running

with running(globals()) as job:
    study = job.study
    write_dataset(job.output[0], seepage_mesh(study, Section.of(study)).to_dataset(study.system.length))
