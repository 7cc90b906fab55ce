"""Each model's gradient against finite differences of its own safety factor."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import mesh_from
from sloperisk.mechanics.upper_bound.fallback import ClarabelSolver
from sloperisk.mechanics.upper_bound.gradient import derivatives
from sloperisk.stages.in_memory import seepage_and_mesh
from sloperisk.stages.loading import checked
from slopes import simple

WITHIN = 0.01


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def layered(stability, **keys):
    """Every kind of variable, as a conditioned field above and as single values below."""
    fill = {
        "unit_weight": {"distribution": "normal", "mean": 19, "std": 1},
        "cohesion": lognormal(14, 0.3),
        "friction_angle": lognormal(28, 0.1),
        "ru": {"distribution": "uniform", "min": 0.05, "max": 0.2},
        "cross_correlation": -0.5,
        "field": {"correlation_length": [25, 5]},
        "observations": [{"at": [9, 8], "cohesion": 16, "friction_angle": 27}],
        "observation_error": 0.1,
    }
    clay = {
        "unit_weight": lognormal(18, 0.05),
        "cohesion": {"distribution": "truncated_normal", "mean": 12, "std": 3, "min": 5},
        "friction_angle": lognormal(12, 0.1),
        "ru": lognormal(0.1, 0.2),
    }
    return {
        "materials": {"fill": fill, "clay": clay},
        "regions": [
            {"material": "fill", "polygon": [[0, 5], [22, 5], [12, 11], [0, 11]]},
            {"material": "clay", "polygon": [[0, 0], [36, 0], [36, 5], [0, 5]]},
        ],
        "water": {"piezometric_line": [[0, 6], [22, 5], [36, 5]]},
        "loads": [
            {"from": [6, 11], "to": [11, 11], "pressure": [20, 30]},
            {"from": [22, 5], "to": [28, 5], "pressure": 8},
        ],
        "seismic": {"kh": 0.08},
        "stability": stability,
    } | keys


STABILITY = {
    "cone": {"solver": "cone", "elements": 200},
    "glop": {"solver": "glop", "elements": 100},
    "bishop": {"method": "bishop"},
    "spencer": {"method": "spencer"},
    "general": {"method": "morgenstern_price", "surfaces": "general"},
    "normal_stress": {"method": "normal_stress"},
}


class Case:
    def __init__(self, contents):
        self.slope = checked(contents, Path("study.yaml"))
        seepage, mesh = seepage_and_mesh(self.slope)
        self.mesh, self.water = mesh_from(mesh), self.slope.water(seepage)
        self.normals = np.random.default_rng(3).normal(size=(1, self.slope.soil.dimension))
        found = self.model().linearise(self.slope.soil.realise(self.normals))
        self.outcome, self.gradient = found.outcome, found.gradient(np.array([0]), np.array([0]))

    def model(self, surface=None, **changes):
        slope = replace(self.slope, study=self.slope.study.model_copy(update=changes))
        return method_of(slope.study).model(slope, self.mesh, self.water, surface)

    def difference(self, step, changed, search=False):
        """`changed` gives the normals and the study's new keys, for a signed step.

        A search stops short of the least F by up to 1e-4 of it, which would drown a small
        derivative. So slices keep their surface, unless asked to `search`.
        """
        fixed = self.slope.study.stability.surfaces and not search
        surface, logs = self.outcome.mechanism[0, 0] if fixed else None, []
        for normals, changes in map(changed, (step, -step)):
            outcome = self.model(surface, **changes).solve(self.slope.soil.realise(normals))
            logs.append(np.log(outcome.safety_factor.item()))
        return (logs[0] - logs[1]) / (2 * step)

    def check_variables(self, step=0.1, within=WITHIN, rounding=1e-12):
        by_normals = self.slope.soil.pull_back(self.normals, self.gradient.soil)
        for variable in self.slope.soil.variables:
            along = np.zeros_like(by_normals)
            along[:, variable.normals] = by_normals[:, variable.normals]
            size = np.linalg.norm(along)
            assert size > 0, variable.label
            found = self.difference(step, lambda h: (self.normals + h * along / size, {}))  # noqa: B023
            assert size == pytest.approx(found, rel=within, abs=rounding), variable.label


@cache
def case_of(name):
    return Case(layered(STABILITY[name]))


@pytest.fixture(params=[pytest.param(one, marks=pytest.mark.xdist_group(one)) for one in STABILITY])
def case(request):
    return case_of(request.param)


def test_every_kind_of_variable(case):
    assert len(case.slope.soil.variables) == 8
    case.check_variables()


def test_a_direction_that_the_gradient_did_not_choose(case):
    by_normals = case.slope.soil.pull_back(case.normals, case.gradient.soil)
    along = np.random.default_rng(4).normal(size=by_normals.shape)
    found = case.difference(0.03, lambda h: (case.normals + h * along, {}))
    assert np.sum(by_normals * along) == pytest.approx(
        found, abs=WITHIN * np.linalg.norm(by_normals)
    )


def test_moving_the_surface_adds_nothing(case):
    by_normals = case.slope.soil.pull_back(case.normals, case.gradient.soil)
    size = np.linalg.norm(by_normals)
    found = case.difference(0.3, lambda h: (case.normals + h * by_normals / size, {}), search=True)
    assert size == pytest.approx(found, rel=WITHIN)


def test_loads_and_kh(case):
    study = case.slope.study

    def heavier(index, step):
        loads, pressure = list(study.loads), np.broadcast_to(study.loads[index].pressure, 2)
        loads[index] = loads[index].model_copy(update={"pressure": tuple(pressure * np.exp(step))})
        return case.normals, {"loads": loads}

    def shaken(step):
        return case.normals, {"seismic": study.seismic.model_copy(update={"kh": 0.08 + step})}

    crest, toe = (case.difference(0.03, lambda h, i=i: heavier(i, h)) for i in range(2))
    assert crest < 0 < toe
    assert case.gradient.loads[0] == pytest.approx([crest, toe], rel=WITHIN)
    assert case.gradient.kh[0] == pytest.approx(case.difference(0.003, shaken), rel=WITHIN)


def test_the_strength_that_matters_is_all_of_it_and_lies_on_the_slip_band(case):
    shares, sliding = case.gradient.strength[0], case.outcome.sliding[0, 0]
    assert shares.sum() == pytest.approx(1, abs=1e-3)
    x = case.mesh.centroids[:, 0]
    assert shares[(x < x[sliding].min() - 3) | (x > x[sliding].max() + 3)].sum() < 0.02


def test_clarabel_gives_the_same_derivatives():
    case = case_of("cone")
    model = case.model()
    instances = model.problem.instances(case.slope.soil.realise(case.normals))
    ((_, own),), instance = model.solver.solve(instances), instances[0, 0, 0]
    ours = derivatives(model.problem, instance, own)
    theirs = derivatives(model.problem, instance, ClarabelSolver(model.problem).solve(instance))
    for part in np.split(np.arange(len(ours)), np.array([1, 2]) * len(instance.cohesion)):
        assert np.linalg.norm((ours - theirs)[part]) < 0.05 * np.linalg.norm(ours[part])


def real_ground(stability):
    """Every variable that bars, loads, water and soft clay add."""
    contents = layered(stability)
    fill = {"unit_weight": lognormal(18, 0.05), "cohesion": 8, "friction_angle": 30}
    fill |= {"ru": lognormal(0.1, 0.2), "tensile_strength": 4}
    fill |= {"cohesion_gradient": {"rate": lognormal(1, 0.3), "below": 10}}
    clay = {"unit_weight": lognormal(16, 0.05), "saturated_unit_weight": lognormal(18, 0.05)}
    law = {"ratio": lognormal(0.25, 0.2), "exponent": 0.8, "pre_overburden_pressure": 50}
    clay |= {"strength_ratio": law, "field": {"correlation_length": [25, 5]}}
    sheet = {"from": [20.333, 6], "to": [5, 6], "strength": 500}
    return contents | {
        "materials": {"fill": fill, "clay": clay},
        "water": {"piezometric_line": [[0, 4], [36, 3]]},
        "loads": [{"from": [6, 11], "to": [11, 11], "pressure": lognormal(20, 0.3)}],
        "seismic": {"kh": lognormal(0.05, 0.3), "kv": 0.03},
        "reinforcement": [
            {"from": [18.667, 7], "to": [1, 7], "strength": lognormal(20, 0.2), "action": "active"},
            {"from": [17, 8], "to": [1, 6], "strength": 500, "bond": lognormal(3, 0.3)},
            sheet | {"interface_friction_angle": lognormal(3, 0.2)},
        ],
        "piles": [{"from": [17, 8], "to": [17, 0], "shear_strength": lognormal(30, 0.2)}],
    }


@pytest.mark.parametrize("name", ["cone", "glop", "bishop", "spencer"])
def test_the_variables_of_real_ground(name):
    case = Case(real_ground(STABILITY[name]))
    assert len(case.slope.soil.variables) == 12
    case.check_variables(within=3 * WITHIN, rounding=2e-4)


def test_with_a_least_depth():
    soil = {"cohesion": lognormal(0.5, 0.3), "friction_angle": lognormal(33, 0.1)}
    case = Case(
        simple(soil=soil, stability={"solver": "cone", "elements": 200, "minimum_depth": 2})
    )
    by_normals = case.slope.soil.pull_back(case.normals, case.gradient.soil)
    found = case.difference(0.02, lambda h: (case.normals + np.array([0, h]), {}))
    assert by_normals[0, 1] == pytest.approx(found, rel=0.03)


@pytest.mark.parametrize("stability", [{"solver": "cone", "elements": 100}, {"method": "bishop"}])
def test_ground_that_cannot_fail_has_no_gradient(stability):
    level = [[0, 0], [30, 0], [30, 10], [15, 10.001], [0, 10.001]]
    case = Case(simple(level, {"cohesion": lognormal(500, 0.1)}, stability=stability))
    assert (
        np.isinf(case.outcome.safety_factor).all() and np.isnan(case.gradient.soil.cohesion).any()
    )
