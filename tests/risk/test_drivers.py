"""What drives failure, and what a boring is worth, against closed forms and a simulation."""

from pathlib import Path

import numpy as np
import pytest

from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.seam import mesh_from
from sloperisk.risk.assembly import assemble
from sloperisk.risk.drivers import driver_figures
from sloperisk.sampling.in_memory import sample
from sloperisk.sampling.solving import BatchSolver
from sloperisk.soil.borings import places_tested
from sloperisk.soil.streams import monte_carlo
from sloperisk.stages.drivers import find_drivers
from sloperisk.stages.in_memory import seepage_and_mesh
from sloperisk.stages.loading import checked
from sloperisk.stages.mesh import make_map_mesh
from slopes import simple

CONE = {"solver": "cone", "elements": 80, "refine": False}
BISHOP = {"method": "bishop", "elements": 500}


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def drivers_of(contents):
    slope = checked(contents, Path("study.yaml"))
    seepage, mesh = seepage_and_mesh(slope, 1.0)
    solver, fine = BatchSolver(slope, mesh_from(mesh), slope.water(seepage)), make_map_mesh(slope)
    whole = assemble(sample(slope, lambda _: solver))
    found = find_drivers(slope, seepage, mesh, fine, whole, lambda *_: None, None)
    return found, solver, Mesh.from_dataset(fine)


@pytest.mark.parametrize("stability", [CONE, BISHOP])
@pytest.mark.parametrize("cohesion", [22, 80])  # with many failures, and with none
def test_in_clay_the_shares_are_those_of_the_logarithms_variances(stability, cohesion):
    soil = {"cohesion": lognormal(cohesion, 0.2), "unit_weight": lognormal(20, 0.1)}
    contents = simple(
        soil=soil | {"friction_angle": 0}, stability=stability, sampling={"samples": 80}
    )
    found, _, fine = drivers_of(contents)
    variances = np.log1p(np.array([0.2, 0.1]) ** 2)
    expected = dict(
        zip(("soil.cohesion", "soil.unit_weight"), variances / variances.sum(), strict=True)
    )
    assert driver_figures(found) == {"importance": pytest.approx(expected, abs=2e-3)}
    shares = found["map_sensitivity"].values * fine.areas
    assert shares.sum() == pytest.approx(1, abs=1e-3)
    near_the_face = np.hypot(*(fine.centroids - [15, 7]).T) < 2  # which rides on the slide
    assert shares[near_the_face].sum() < 0.01 and shares[fine.centroids[:, 1] < 1].sum() > 0.15


def test_a_random_level_has_the_share_of_the_variance_that_it_causes():
    soil = {"cohesion": lognormal(6, 0.1), "conductivity": 1e-6}
    level = {"distribution": "normal", "mean": 8, "std": 0.4}
    sampling = {"samples": 100, "water_levels": 12, "level_strata": "equal"}
    water = {"levels": {"left": level, "right": 5}}
    found, solver, _ = drivers_of(simple(soil=soil, water=water, stability=CONE, sampling=sampling))
    logs = np.log(solver.solve(np.array([[-1.0], [0.0], [1.0]]))["safety_factor"].values)
    of_soil = (logs[2, -3] - logs[0, -3]) / 2
    of_level = (logs[1, -1] - logs[1, -5]) / (1.7317 - 0.3186)  # the normals of those strata
    shares = driver_figures(found)["importance"]
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["water_level"] == pytest.approx(
        of_level**2 / (of_level**2 + of_soil**2), abs=0.08
    )


def test_a_boring_at_the_best_place_removes_the_variance_that_was_predicted():
    """Drill many true sites, condition the study on each log, and see how far F still strays."""
    field = {"correlation_length": [12, 4]}
    soil = {"cohesion": lognormal(24, 0.25), "friction_angle": 0, "field": field}
    soil |= {"observation_error": 0.1, "observations": [{"at": [4, 3], "cohesion": 22}]}
    contents = simple(soil=soil, stability=CONE, sampling={"samples": 1500})
    found, solver, _ = drivers_of(contents)
    slope, random = solver.slope, np.random.default_rng(0)
    sites = slope.soil.realise(monte_carlo(2, np.arange(1500), slope.soil.dimension))
    before = solver.model.solve(sites).safety_factor.var()

    def removed(x, count=50, each=16):
        points, materials = places_tested(slope.soil, x, 1.0)
        logs = sites.cohesion[:count, slope.soil.cells(points, materials)]
        logs = logs * np.exp(np.sqrt(np.log(1.01)) * random.normal(size=logs.shape))
        variances = []
        for number, log in enumerate(logs):
            seen = [
                {"at": at, "cohesion": one}
                for at, one in zip(points.tolist(), log.tolist(), strict=True)
            ]
            known = soil | {"observations": soil["observations"] + seen}
            informed = checked(simple(soil=known), Path("study.yaml")).soil
            drawn = informed.realise(monte_carlo(number, np.arange(each), informed.dimension))
            variances.append(solver.model.solve(drawn).safety_factor.var(ddof=1))
        return 1 - np.mean(variances) / before

    best = driver_figures(found)["best_boring"]
    there, elsewhere = removed(best), [removed(x) for x in (5.0, 28.0)]
    assert there == pytest.approx(float(found["boring_value"].max()), rel=0.2)
    assert there > max(elsewhere)
