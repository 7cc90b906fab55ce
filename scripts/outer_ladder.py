"""Refine a share of the solves outside the band that may yet fail."""

from sloperisk.stages.ladder import Meshes, climb_band, outer_band
from sloperisk.store.artefacts import Artefacts
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    meshes = Meshes(*map(job.inputs.dataset, ("mesh", "start_mesh", "map_mesh")))
    seepage, artefacts = job.inputs.dataset("seepage"), Artefacts(job.slope, job.inputs)
    most, part, parts = (job.arguments[name] for name in ("most", "part", "parts"))
    band = outer_band(artefacts.assembly, job.inputs.dataset("band"), most)
    table = artefacts.table
    job.write(climb_band(job.slope, seepage, meshes, table, band, job.progress, part, parts))
