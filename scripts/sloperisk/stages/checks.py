"""Checks that a sampled study makes on itself, by solving a few of its samples again in another way."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.solid_mesh import SolidMesh
from sloperisk.mechanics.seam import LOWEST_FACTOR
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.solid.method import check_scale
from sloperisk.mechanics.upper_bound.facets import DEFAULT_FACETS, facet_allowance
from sloperisk.risk.band import pilot_entries
from sloperisk.sampling.samplers import soils_of
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples
from sloperisk.soil.streams import Stream, generator
from sloperisk.study.analysis import Stability

MESH_SAMPLES = 8
SOLID_SAMPLES = 6
LEAST_CONVERGED = 0.5  # of F: two meshes that differ by more are too coarse to extrapolate from
GLOP_SAMPLES = 4
SECTIONS = 40


def _comparison(samples: Ints, states: Ints, first: Floats, again: Floats) -> xr.Dataset:
    columns = {"sample": samples, "state": states, "safety_factor": first, "solved_again": again}
    return xr.Dataset({name: ("check", values, {"units": "1"}) for name, values in columns.items()})


def _solved_again(
    slope: Slope,
    table: SampleTable,
    samples: Ints,
    states: Ints,
    solve: Callable[[SoilSamples, int], float],
) -> xr.Dataset:
    soils = soils_of(slope, table, samples) if len(samples) else slope.soil.at_means()
    again = np.array([solve(soils[[row]], state) for row, state in enumerate(states)], dtype=float)
    return _comparison(samples, states, table.factors[samples, states], again)


def measure_mesh_error(
    slope: Slope, seepage: xr.Dataset, shared_mesh: xr.Dataset, table: SampleTable
) -> xr.Dataset:
    """The soils that come nearest to F = 1, each with the exact cone on a finer mesh that is adapted to it alone."""
    from sloperisk.mechanics.upper_bound.adaptive import adapt

    mesh, water = Mesh.from_dataset(shared_mesh), slope.water(seepage)
    distance = np.where(
        table.factors > 0, np.abs(np.nan_to_num(table.factors, nan=np.inf) - 1), np.inf
    )
    nearest, samples = np.unique(
        distance.min(axis=1), return_index=True
    )  # a Markov chain repeats its samples
    samples = samples[nearest < 1e3][:MESH_SAMPLES]
    elements = max(2 * len(mesh), 600)

    def solve(soil: SoilSamples, state: int) -> float:
        return float(adapt(slope, water[[state]], soil, elements, mesh).outcome.safety_factor[0, 0])

    return _solved_again(
        slope, table, samples, distance[samples].argmin(axis=1), solve
    ).assign_attrs(elements=elements)


def measure_solid_error(
    slope: Slope,
    seepage: xr.Dataset,
    check_mesh: xr.Dataset,
    means: xr.Dataset,
    table: SampleTable | None,
) -> xr.Dataset:
    """For the soils nearest to F = 1, or the mean soil: F with no mesh error, by extrapolation.

    A slip band is about one element thick, so the error is in proportion to the elements' size.
    """
    from sloperisk.mechanics.solid.model import SolidModel

    if table is None:
        samples, states, soils = (
            np.array([-1]),
            means["governing"].values[None],
            slope.soil.at_means(),
        )
        stored = means["safety_factor"].values[states]
    else:
        samples, states = (values[:SOLID_SAMPLES] for values in pilot_entries(table))
        soils = soils_of(slope, table, samples) if len(samples) else slope.soil.at_means()
        stored = table.factors[samples, states]
    mesh, water = SolidMesh.from_dataset(check_mesh), slope.water(seepage, with_mean_level=True)
    other = np.empty(len(samples))
    for state in np.unique(states):
        rows = np.flatnonzero(states == state)
        other[rows] = SolidModel(slope, mesh, water[[state]]).solve(soils[rows]).safety_factor[:, 0]
    with np.errstate(invalid="ignore"):  # neither mesh may have a mechanism
        error = (other - stored) / (check_scale(slope) - 1)
    converged = np.maximum(stored - np.abs(error), LEAST_CONVERGED * stored)
    check = _comparison(samples, states, stored, converged)
    return check.assign(other_mesh=("check", other, {"units": "1"})).assign_attrs(
        elements=len(mesh)
    )


def seeded_entries(table: SampleTable, count: int) -> tuple[Ints, Ints]:
    """The samples and states of a few solved entries, half of them failures if there are any."""
    assert table.study.sampling
    random = generator(table.study.sampling.seed, Stream.CHECKS)
    failures, others = np.flatnonzero(table.failed), np.flatnonzero(table.factors >= 1)
    failures = random.choice(
        failures, min(len(failures), max(count // 2, count - len(others))), replace=False
    )
    others = random.choice(others, min(len(others), count - len(failures)), replace=False)
    return np.divmod(np.concatenate([failures, others]), table.factors.shape[1])


def check_with_glop(
    slope: Slope,
    seepage: xr.Dataset,
    shared_mesh: xr.Dataset,
    start_mesh: xr.Dataset | None,
    table: SampleTable,
    part: int,
    parts: int,
) -> xr.Dataset:
    """A few of the cone solver's problems again, as linear programmes with no fallback to a cone.

    Where GLOP solved the shared mesh, these are the first rungs of the ladder.
    """
    from sloperisk.mechanics.upper_bound.glop.solver import GlopSolver
    from sloperisk.mechanics.upper_bound.ladder import Ladder
    from sloperisk.mechanics.upper_bound.problem import UpperProblem

    samples, states = (values[part::parts] for values in seeded_entries(table, GLOP_SAMPLES))
    shared, water = Mesh.from_dataset(shared_mesh), slope.water(seepage)
    cone, glop, allowance = table.factors[samples, states], *np.empty((2, len(samples)))
    for row in range(len(samples)):
        mesh, soil = shared, soils_of(slope, table, samples[[row]])
        if start_mesh is not None and slope.study.stability.solver == "glop":
            rung = Ladder(slope, shared, Mesh.from_dataset(start_mesh), water).first(
                soil, states[[row]]
            )
            mesh, cone[row] = rung.mesh, rung.outcome.safety_factor[0, 0]
        problem = UpperProblem(slope, mesh, water[states[[row]]])
        instances = problem.instances(soil)
        collapses = GlopSolver(problem, DEFAULT_FACETS).solve(instances)
        glop[row] = np.min([collapse.safety_factor for _, collapse in collapses])
        friction, factor = float(instances.tan_friction.max()), max(cone[row], LOWEST_FACTOR)
        allowance[row] = facet_allowance(DEFAULT_FACETS, friction, factor)
    check = _comparison(samples, states, cone, glop)
    return check.assign(allowance=("check", allowance, {"units": "1"}))


def plane_sections(slope: Slope, water: Groundwater, sample: SoilSamples) -> tuple[Floats, Floats]:
    """Positions along a three-dimensional slope, and the plane-strain upper bound at each, in one state."""
    from sloperisk.mechanics.upper_bound.adaptive import adapt

    assert slope.study.length
    stations = (np.arange(SECTIONS) + 0.5) / SECTIONS * slope.study.length
    soil, soils = slope.soil.sections(sample, stations)
    study = slope.study.model_copy(
        update={"length": None, "stability": Stability(window=slope.study.stability.window)}
    )
    return stations, adapt(
        Slope(study, slope.section, soil), water, soils, 600
    ).outcome.safety_factor[:, 0]


def solve_sections(
    slope: Slope, seepage: xr.Dataset, means: xr.Dataset, table: SampleTable | None
) -> xr.Dataset:
    """For the weakest sample, or for the means: the safety factors in two dimensions beside the one in three."""
    if table is None or np.isnan(table.factors).all():
        sample, state, soil = -1, int(means["governing"]), slope.soil.at_means()
        factor = float(means["safety_factor"][state])
    else:
        sample, state = divmod(int(np.nanargmin(table.factors)), table.factors.shape[1])
        soil, factor = (
            soils_of(slope, table, np.array([sample])),
            table.factors[sample, state],
        )
    water = slope.water(seepage, with_mean_level=True)
    stations, factors = plane_sections(slope, water[[state]], soil)
    return xr.Dataset(
        {
            "plane_safety_factor": ("z", factors, {"units": "1"}),
            "safety_factor": factor,
            "sample": sample,
        },
        coords={"z": ("z", stations, {"units": slope.study.system.length})},
    )
