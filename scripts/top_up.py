"""Solve a share of the samples that the refined table lacks for its `precision`."""

from sloperisk.risk.band import topped_up_count
from sloperisk.sampling.seam import TOP_UP, Step
from sloperisk.stages.samples import solve_step
from sloperisk.store.artefacts import Artefacts
from sloperisk.workflow.job import Work


def main(job: Work) -> None:
    seepage, mesh = job.inputs.dataset("seepage"), job.inputs.dataset("mesh")
    artefacts = Artefacts(job.slope, job.inputs)
    most, part, parts = (job.arguments[name] for name in ("most", "part", "parts"))
    first = len(artefacts.table.weights)
    stop = topped_up_count(artefacts.assembly, job.inputs.dataset("band"), most)
    step = Step(TOP_UP, arguments={"first": first, "stop": stop, "part": part, "parts": parts})
    job.write(solve_step(job.slope, seepage, mesh, None, step, artefacts.batches, job.progress))
