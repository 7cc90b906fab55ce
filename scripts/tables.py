"""Export the results for spreadsheets and, in three dimensions, for ParaView."""

from pathlib import Path

from sloperisk.solid.mesh import SolidMesh
from sloperisk.solid.paraview import write_vtu
from sloperisk.workflow.exports import element_columns, write_elements, write_samples
from sloperisk.workflow.files import read_dataset, replacing
from sloperisk.workflow.job import running
from sloperisk.workflow.models import mesh_from

with running(globals()) as job:
    results, folder = read_dataset(job.input.results), Path(job.output[0])
    mesh, columns = mesh_from(results), element_columns(results, read_dataset(job.input.means))
    write_elements(folder / "elements.csv", mesh, list(job.study.materials), columns)
    if "weight" in results:
        write_samples(folder / "samples.csv", results)
    if isinstance(mesh, SolidMesh):
        with replacing(folder / "elements.vtu") as temporary:
            write_vtu(temporary, mesh, columns)
