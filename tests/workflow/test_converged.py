"""Whole studies whose right answer is known: refined meshes, and rare water levels."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

import sloperisk as api
from commands import results, sloperisk, summary, write
from sloperisk.commands.audit import audit
from sloperisk.commands.replay import replay
from slopes import simple

pytestmark = pytest.mark.xdist_group("converged")

BANK = [[0, 0], [60, 0], [60, 5], [40, 5], [20, 15], [0, 15]]
SILT = {"cohesion": 4, "friction_angle": 24}
BISHOP = {"method": "bishop", "elements": 200, "exit": [0, 60]}  # spares the upper bound's check
CUT = [[0, 0], [20, 0], [20, 3], [10, 3], [10, 8], [0, 8]]
CUT_NUMBER = 3.7765  # γH / c at which a vertical cut fails (Martin 2011)
CLAY = {"cohesion": {"distribution": "lognormal", "mean": 28, "cov": 0.1}, "friction_angle": 0}


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


def bank(left, right, soil=SILT, **keys):
    return simple(
        BANK, soil, water={"levels": {"left": left, "right": right}}, stability=BISHOP, **keys
    )


def cut(sampling=None, **stability):
    sampling = {"method": "latin_hypercube", "samples": 30} | (sampling or {})
    return simple(
        CUT, CLAY, stability={"solver": "cone", "elements": 30} | stability, sampling=sampling
    )


ALMOST_CERTAIN = SILT | {"cohesion": {"distribution": "lognormal", "mean": 4, "cov": 0.01}}
SOFT = {"cohesion": 37, "friction_angle": 0}
STUDIES = {
    "high": bank(normal(10, 1.35), 5, ALMOST_CERTAIN, sampling={"samples": 20}),
    "low": bank(12, normal(10.5, 1), SOFT | {"cohesion": 29}, sampling={}),
    "two": bank(normal(10, 1.35), normal(5, 0.6), sampling={}),
    "cut": cut(),
    "unrefined": cut(refine=False),
    "budget": cut({"samples": 200}, refined_samples=10),
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("converged")
    sloperisk(
        "run", *(write(home / f"{name}.yaml", one) for name, one in STUDIES.items()), cwd=home
    )
    return home / "results"


def critical(study_at, low, high):
    """The level at which F is 1, from deterministic studies."""
    return brentq(lambda level: api.solve(study_at(level)).safety_factor - 1, low, high, xtol=0.01)


def check_levels(folder, truth):
    data, headline = results(folder), summary(folder)
    assert 1e-4 < truth < 0.05
    assert headline["failure_probability"] == pytest.approx(truth, rel=0.1)
    assert (
        headline["failure_probability_interval"][0]
        < truth
        < headline["failure_probability_interval"][1]
    )
    assert float(data["state_weight"].sum()) == pytest.approx(1)
    for name in ("failure_probability", "risk"):
        assert float(data["state_weight"] @ data[name]) == pytest.approx(headline[name])


def test_a_rare_high_level(home):
    check_levels(
        home / "high", ndtr((10 - critical(lambda level: bank(level, 5), 12, 14.5)) / 1.35)
    )


def test_a_rare_low_level(home):
    soil = STUDIES["low"]["materials"]["soil"]
    check_levels(home / "low", ndtr(critical(lambda level: bank(12, level, soil), 6, 11) - 10.5))


def test_two_random_levels(home):
    normals, weights = np.polynomial.hermite_e.hermegauss(3)
    lefts = [critical(lambda level, z=z: bank(level, 5 + 0.6 * z), 11, 14.9) for z in normals]
    check_levels(home / "two", weights @ ndtr((10 - np.array(lefts)) / 1.35) / weights.sum())


def exact_factors(data):
    return data["soil_value"].values[:, 0] * CUT_NUMBER / (20 * 5)


def test_refinement_finds_the_failures_of_a_vertical_cut_and_invents_none(home):
    data, headline, before = (
        results(home / "cut"),
        summary(home / "cut"),
        summary(home / "unrefined"),
    )
    exact, factors = exact_factors(data), data["safety_factor"].values[:, 0]
    assert np.all(factors > exact * (1 - 1e-3)) and np.all(factors[exact < 0.99] < 1)
    low, high = headline["failure_probability_interval"]
    assert low < np.mean(exact < 1) < high
    assert (
        headline["shared_mesh_failure_probability"]
        == before["failure_probability"]
        < headline["failure_probability"]
    )
    assert before["refined"] == 0 and headline["refined"] == int(data["refined"].sum()) < 30
    assert data["refined"].values[factors < 1].all()
    assert np.array_equal(
        data["shared_mesh_safety_factor"], results(home / "unrefined")["safety_factor"]
    )


def test_elements_modes_and_the_even_map_share_one_risk(home):
    for name in ("cut", "unrefined", "budget", "high"):
        data, risk = results(home / name), summary(home / name)["risk"]
        assert float(data["overall_element_risk"].sum()) == pytest.approx(risk)
        assert float(data["mode_risk"].sum()) == pytest.approx(risk)
        mapped = float(data["map_failure_probability"] @ data["map_element_area"])
        assert mapped == pytest.approx(risk, rel=0.03 if name == "cut" else 0.2)
        assert np.std(data["map_element_area"]) < 0.2 * np.mean(data["map_element_area"])


def test_a_budget_bounds_the_work_and_keeps_the_answer(home):
    data, headline = results(home / "budget"), summary(home / "budget")
    assert headline["refined"] <= 12 + 2 * 10 and (data["weight"] == 0).any()
    assert headline["failure_probability"] == pytest.approx(
        np.mean(exact_factors(data) < 1), abs=0.05
    )


def test_audit_and_replay_use_the_own_meshes(home, tmp_path):
    findings = audit(home / "cut")
    assert (
        all(passed for passed, _ in findings)
        and sum("own mesh" in text for _, text in findings) == 4
    )
    data = results(home / "cut")
    turned = np.flatnonzero((data["safety_factor"] < 1) & (data["shared_mesh_safety_factor"] >= 1))
    agrees, lines = replay(home / "cut", turned[0], 0, tmp_path / "replay.png", None)
    assert agrees and "own mesh" in lines[0] and lines[1].endswith(": balances")
    assert all(passed for name in ("budget", "two") for passed, _ in audit(home / name))


def test_check_estimates_refinement(home):
    assert "limited to 10 soils" in sloperisk("check", "budget.yaml", cwd=home.parent).stdout


def test_only_the_upper_bound_refines():
    assert (
        api.load(simple(stability={"method": "bishop", "refine": False})).stability.refine is False
    )
    with pytest.raises(api.InputError, match="use `method:` upper_bound or bounds"):
        api.load(simple(stability={"method": "bishop", "refine": True}))
