"""Importance sampling, `precision` and observations, through the workflow."""

import numpy as np
import pytest
from scipy.special import ndtr

from commands import BISHOP, results, sloperisk, summary, would_run, write
from sloperisk import InputError, load, read_results
from sloperisk.commands.audit import audit
from slopes import shipped, simple

pytestmark = pytest.mark.xdist_group("importance")

CLAY = {"cohesion": {"distribution": "lognormal", "mean": 40, "cov": 0.2}, "friction_angle": 0}
DRILLED = {
    "cohesion": {"distribution": "lognormal", "mean": 22, "cov": 0.25},
    "field": {"correlation_length": [40, 8]},
    "observations": {"file": "borings.csv"},
    "observation_error": 0.1,
}
STUDIES = {
    "slices": simple(
        soil=CLAY,
        stability=BISHOP["stability"],
        sampling={"method": "importance", "precision": 0.1, "samples": 2000},
    ),
    "drilled": simple(
        soil=DRILLED | {"conductivity": 1e-6, "friction_angle": 3},
        water={"levels": {"left": 8, "right": {"distribution": "normal", "mean": 6, "std": 0.3}}},
        stability={"solver": "cone", "elements": 80, "refined_samples": 10},
        sampling={"method": "importance", "precision": 0.3, "samples": 200, "water_levels": 4},
    ),
    "precise": BISHOP | {"sampling": {"precision": 0.05, "samples": 8000}},
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("importance")
    (home / "borings.csv").write_text("x,y,su\n3,2,20\n3,6,24\n27,2,21\n")
    files = [write(home / f"{name}.yaml", contents) for name, contents in STUDIES.items()]
    sloperisk("run", *files, "--cores", "2", cwd=home)
    return home


@pytest.mark.parametrize("name", STUDIES)
def test_the_results_hold_together(home, name):
    folder = home / "results" / name
    figures, data = summary(folder), results(folder)
    assert all(passed for passed, _ in audit(folder))
    assert data["weight"].sum() == pytest.approx(1)
    assert data["mode_probability"].sum() == pytest.approx(figures["failure_probability"])
    assert data["map_failure_probability"].max() == pytest.approx(
        figures["failure_probability"], rel=0.1
    )
    assert sum(figures["importance"].values()) == pytest.approx(1)
    assert (data["map_sensitivity"] * data["map_element_area"]).sum() == pytest.approx(1, abs=0.01)
    assert ("best_boring" in figures) == ("boring_value" in data) == (name == "drilled")
    assert "What drives failure" in (folder / "report.html").read_text(encoding="utf-8")


def test_slices_reach_the_exact_probability_of_a_uniform_clay(home):
    figures, spread = summary(home / "results/slices"), np.sqrt(np.log(1.04))
    exact = ndtr(spread / 2 - np.log(figures["safety_factor"]) / spread)
    low, high = figures["failure_probability_interval"]
    assert low < exact < high < 2 * exact < 0.002
    assert (
        figures["failure_probability_cov"] <= 0.1 and figures["solves"] == figures["samples"] + 300
    )


def test_monte_carlo_stops_at_its_precision(home):
    figures = summary(home / "results/precise")
    probability, count = figures["failure_probability"], figures["samples"]
    assert figures["failure_probability_cov"] == pytest.approx(
        np.sqrt((1 / probability - 1) / count)
    )
    assert 0.035 < figures["failure_probability_cov"] <= 0.05


def test_site_data_and_levels_are_refined_and_drawn(home):
    found = read_results(home / "results/drilled")
    assert found.summary["refined"] and set(found.summary["importance"]) == {
        "soil.cohesion",
        "water_level",
    }
    assert found.summary["failure_probability"] > found.summary["shared_mesh_failure_probability"]
    assert 8 < found.summary["best_boring"] < 23
    for name in ("importance", "sensitivity", "boring_value", "observations"):
        assert found.plot(name).has_data()


def test_the_numbers_are_the_same_on_one_core(home):
    sloperisk(
        "run",
        "slices.yaml",
        "--cores",
        "1",
        "--results",
        "again",
        "--",
        "slices/summary.json",
        cwd=home,
    )
    assert summary(home / "again/slices") == summary(home / "results/slices")


def test_a_new_observation_reruns_the_samples_but_not_the_seepage(home):
    before = (home / "borings.csv").read_text()
    assert not would_run("drilled.yaml", home)
    (home / "borings.csv").write_text(before + "15,2,18\n")
    rules = would_run("drilled.yaml", home)
    (home / "borings.csv").write_text(before)
    assert {"sampling_pilots", "drivers"} <= rules and "seepage" not in rules


def test_pilots_aim_anew_when_refinement_is_turned_off(home):
    contents = STUDIES["drilled"] | {
        "stability": {"solver": "cone", "elements": 80, "refine": False}
    }
    write(home / "drilled.yaml", contents)
    rules = would_run("drilled.yaml", home)
    write(home / "drilled.yaml", STUDIES["drilled"])
    assert "sampling_pilots" in rules and "mesh" not in rules


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"length": 50}, "needs the gradient"),
        ({"stability": {"element": "sloan_kleeman"}}, "needs the gradient"),
        ({"sampling": {"method": "importance", "samples": 50}}, "too few for the pilots"),
        ({"sampling": {"method": "subset", "precision": 0.1}}, "monte_carlo or importance"),
        ({"sampling": {"precision": 0.1, "batch_size": 10}}, "does not apply with `precision`"),
    ],
)
def test_what_cannot_be_honoured_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load(simple(soil=CLAY, sampling={"method": "importance"}) | keys)


def test_nails_with_a_random_bond_before_and_after(tmp_path):
    """The example, made small. Bishop's method keeps it quick."""
    contents = shipped(
        "nailed_cutting",
        stability={"method": "bishop", "elements": 200, "exit": [0, 30]},
        sampling={"method": "importance", "samples": 400},
    )
    contents["sweep"]["values"] = [0, 120]
    sloperisk("run", write(tmp_path / "nails.yaml", contents), cwd=tmp_path)
    folder = tmp_path / "results/nails"
    after, before = summary(folder), summary(folder / "sweep/0")
    assert after["failure_probability"] < before["failure_probability"] / 30
    assert after["importance"]["reinforcement[0].bond"] > 0.02
    assert before["importance"]["reinforcement[0].bond"] == 0
    shares = results(folder)["bar_limit_share"]
    assert shares.sum("bar_outcome").values == pytest.approx([1] * 4)
    assert shares.sel(bar_outcome="pull-out").max() > 0.5
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "In failures: pull-out" in page and "Target probability" in page
    sloperisk("audit", folder, cwd=tmp_path)
