"""Find what the failures are owed to."""

from sloperisk.stages.drivers import find_drivers
from sloperisk.stages.samples import fixed_surface
from sloperisk.store.artefacts import Artefacts
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    artefacts = Artefacts(job.slope, job.inputs)
    seepage, mesh, map_mesh = map(job.inputs.dataset, ("seepage", "mesh", "map_mesh"))
    surface = fixed_surface(job.study, job.inputs.dataset("means"))
    job.write(
        find_drivers(
            job.slope, seepage, mesh, map_mesh, artefacts.assembly, artefacts.own_mesh, surface
        )
    )
