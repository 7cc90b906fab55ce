"""The chapters that a checker reads: the method, the assumptions and the study file."""

from collections.abc import Iterator

from sloperisk import __version__
from sloperisk.geometry.solid_mesh import SolidMesh
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import Mechanism
from sloperisk.report import maps
from sloperisk.report.findings import Block, Chapter, Findings, Listing, Picture, Points, Verbatim
from sloperisk.report.study_text import study_file
from sloperisk.report.style import section_panels
from sloperisk.report.wording import listed
from sloperisk.sampling.samplers import sampler_of
from sloperisk.study.model import Study

UPPER_BOUND = (
    "The upper bound searches all the ways in which the mesh can move for the one that needs the "
    "least work. No slip surface is assumed, and the F that it finds is never below the model's "
    "true one."
)
SLICES = (
    "Limit equilibrium cuts the soil above a trial slip surface into slices, and finds the F at "
    "which they balance. The lowest F of all the surfaces tried is kept."
)
IN_PLAIN_WORDS = {  # by the name of a method or a sampler
    "upper_bound": UPPER_BOUND,
    "bounds": f"{UPPER_BOUND} The lower bound finds stresses that balance the loads and nowhere "
    "pass the strength, so its F is never above the true one.",
    "finite_element": "The section is extruded along the slope and divided into solid elements. "
    "F is the division of strength at which they can no longer carry their loads.",
    "monte_carlo": "Monte Carlo draws each sample on its own, and counts those that fail.",
    "latin_hypercube": "A Latin hypercube spreads the samples evenly over every variable's range.",
    "importance": "Importance sampling first finds the weak soils that fail, draws most samples "
    "near them, and weighs each by how likely it truly is.",
    "subset": "Subset simulation reaches a rare failure in steps, each of which draws new samples "
    "from the weakest of the step before.",
    "pdem": "Density evolution solves a set of representative soils, each with its own weight.",
    "representative_surfaces": "A few slip surfaces stand for all the ways to fail, and their "
    "probabilities are compounded as a series system.",
}


def _settings(found: Findings) -> Iterator[list[str]]:
    study, summary, stability = found.slope.study, found.summary, found.slope.study.stability
    yield ["Program", f"sloperisk {__version__}"]
    yield ["Stability", method_of(study).described(study)]
    if method_of(study).mechanism(study) is not Mechanism.SLIP_SURFACE:
        yield ["Mesh", f"{len(found.mesh):,} elements"]
    elif stability.slices:
        yield ["Slices", str(stability.slices)]
    if found.water.mesh is not None:
        kind = "steady, and then transient" if study.storm_names else "steady"
        yield ["Seepage", f"{kind}, on {len(found.water.mesh):,} triangles"]
    if study.state_count > 1:
        yield ["States of the water", f"{study.state_count:,}"]
    if study.sampling:
        yield ["Sampling", f"{sampler_of(study).described(study)}; seed {study.sampling.seed}"]
        yield ["Stability solves", f"{summary['solves']:,}"]
        yield ["Solves that failed, counting each sample in each state", f"{summary['failures']:,}"]
    if summary.get("refined"):
        yield ["Solved again on meshes of their own", f"{summary['refined']:,}"]


def _definitions(found: Findings) -> Iterator[str]:
    study = found.slope.study
    method = method_of(study)
    in_slices = method.mechanism(study) is Mechanism.SLIP_SURFACE
    yield (
        "The safety factor F is the number by which cohesion and the tangent of the friction angle "
        "must be divided for the slope to collapse. "
        + IN_PLAIN_WORDS.get(method.name, SLICES if in_slices else "")
    )
    if study.sampling:
        yield (
            "A sample is one draw of all the uncertain soil and loads, and is solved in every "
            "state of the water. It fails where F is below 1. The risk is the probability of each "
            "failure times the size of its sliding mass, summed over the failures. "
            + IN_PLAIN_WORDS.get(study.sampling.method, "")
        )


def method(found: Findings) -> Chapter:
    study = found.slope.study
    settings = Listing(["Item", "Setting"], list(_settings(found)), "How the study was solved.")
    blocks: list[Block] = [*_definitions(found), settings]
    if method_of(study).mechanism(study) is not Mechanism.SLIP_SURFACE:
        figure, (axis,) = section_panels(found.slope)
        maps.draw_mesh(axis, found.mesh, "#555555")
        layers = ""
        if isinstance(found.mesh, SolidMesh):
            layers = f", in {found.mesh.layers} layers along the slope"
        blocks.append(Picture("mesh", figure, f"The mesh: {len(found.mesh):,} elements{layers}."))
    return Chapter("Method", blocks)


def _search_limits(study: Study) -> Iterator[str]:
    stability = study.stability
    if stability.window:
        yield "Only the soil from x = {:g} to {:g} may move.".format(*stability.window)
    if stability.minimum_depth:
        depth = f"{stability.minimum_depth:g} {study.system.length}"
        yield f"Slides that are nowhere deeper than {depth} are left out."
    for end, span in (("head", stability.entry), ("toe", stability.exit)):
        if span:
            yield f"A slip surface has its {end} between x = {span[0]:g} and {span[1]:g}."


def _ground_and_works(study: Study) -> Iterator[str]:
    if clays := [name for name, one in study.materials.items() if one.shansep]:
        yield (
            f"The undrained strength of {listed(clays)} is that after consolidation under all the "
            "soil above. Under new fill it is lower until the clay has drained."
        )
    if study.reinforcement:
        yield "Bars take tension alone. They have no stiffness, and give their full force at once."
    if study.piles:
        yield "A pile gives way only in shear. It does not bend, and no soil flows through its row."
    if study.seismic.kh or study.seismic.kv:
        yield "The earthquake is a steady force. It weakens no soil, and raises no pore pressure."


def assumptions(found: Findings) -> Chapter:
    study, units = found.slope.study, found.slope.study.system
    notes = ["The slope is long and the same along its length, so it moves in plane strain."]
    if study.length:
        notes = [f"The section is the same along the slope's {study.length:g} {units.length}."]
    notes += [
        "The soil is perfectly plastic, with Mohr-Coulomb strength.",
        "No slide passes through the base or the ends of the section, or through bedrock.",
        *_search_limits(study),
        *_ground_and_works(study),
    ]
    if study.is_wet:
        suction = [name for name, one in study.materials.items() if one.suction_curve]
        where = f"adds strength in {', '.join(suction)}" if suction else "adds no strength"
        notes.append(
            f"Water weighs {units.water_unit_weight:g} {units.unit_weight}. Suction {where}."
        )
    if study.sampling:
        notes.append(
            "The uncertain inputs are independent, but for the correlations under Materials. One "
            "that is not a random field has one value throughout its material."
        )
    notes.append(
        f"Lengths are in {units.length}, pressures in {units.pressure} and unit weights in "
        f"{units.unit_weight}. y points up. Samples, states and modes are numbered from 0."
    )
    return Chapter("Assumptions", [Points(notes)])


def source(found: Findings) -> Chapter:
    note = (
        "The study as it was solved, with its data files read in and its method's defaults filled "
        "in. Saved as a file, it runs again."
    )
    return Chapter("The study file", [note, Verbatim(study_file(found.slope.study))])
