"""Sections on which a method can go far wrong in silence, each with its right answer."""

from math import atan, cos, radians, sin, tan

import numpy as np
import pytest
import yaml

import sloperisk
from sloperisk.commands.verify.slopes import failure_probability
from sloperisk.mechanics.upper_bound.fallback import ClarabelSolver
from slopes import ROOT, factor_at_means, shipped, simple

CONE, GLOP, BOUNDS = {"solver": "cone"}, {"solver": "glop"}, {"method": "bounds"}
BISHOP, SPENCER = {"method": "bishop"}, {"method": "spencer"}
GENERAL = SPENCER | {"surfaces": "general"}
SAND = {"cohesion": 0, "friction_angle": 35}
SAND_SKIN = tan(radians(35)) * 2  # at 2 to 1
DIP = atan(0.2)
LONG_THIN = (2 + (38 * cos(DIP) ** 2 - 19.62) * tan(radians(20))) / (38 * sin(DIP) * cos(DIP))


def section(name, stability):
    path = ROOT / "tests/faults" / f"{name}.yaml"
    if not path.exists():
        return shipped(name, stability=stability, sampling=None)
    return yaml.safe_load(path.read_text(encoding="utf-8")) | {"stability": stability}


def said(solution, words):
    return any(words in warning for warning in solution.warnings)


@pytest.fixture
def no_rescue(monkeypatch):
    """Clarabel's rescue is what makes a solve take minutes."""
    monkeypatch.delattr(ClarabelSolver, "solve")


@pytest.mark.parametrize(
    ("name", "stability", "low", "high"),
    [
        ("sand_toe_seepage", CONE, 1.189, 1.233),  # a lower bound, and Bishop's small circle
        ("sand_toe_seepage", GLOP, 1.189, 1.233),
        ("usace_f6", CONE, 1.259, 1.259),  # the infinite slope
        ("long_thin_slope", GLOP, LONG_THIN, LONG_THIN),
        ("long_thin_slope", BISHOP, LONG_THIN, LONG_THIN),
        ("clay_bank", GENERAL, 1.99, 2.02),  # the bounds, as in the next two
        ("wet_sand_under_till", GENERAL, 0.575, 0.576),
        ("budapest_landslide", GENERAL, 1.50, 1.53),
        ("chen_shao_prandtl", GENERAL, 1, 1),
        ("syncrude_dyke", BISHOP, 1.30, 1.32),  # published, on circles that run along the base
        ("vancouver_gabion_wall", SPENCER | {"minimum_depth": 3}, 1.37, 1.40),
        pytest.param(
            "cheng_soft_band",
            GENERAL,
            0.84,
            0.86,
            marks=pytest.mark.xfail(reason="its head opens in tension, which slices cannot do"),
        ),
    ],
)
def test_within_three_per_cent(name, stability, low, high):
    assert low / 1.03 < factor_at_means(section(name, stability)) < high * 1.03


def test_spencer_warns_where_it_cannot_follow_a_soft_band():
    solution = sloperisk.solve(section("cheng_soft_band", SPENCER))
    assert 0.84 < solution.safety_factor < 0.86 * 1.07
    assert said(solution, "the upper bound finds a weaker slide")
    assert said(solution, "no admissible solution")


@pytest.mark.parametrize(
    ("name", "right"), [("sand_bench_seepage", 1.38), ("chen_shao_prandtl", 1)]
)
def test_the_lower_bound_is_close_in_sand_and_under_a_footing(name, right):
    solution = sloperisk.solve(section(name, BOUNDS))
    low, high = solution.summary["safety_factor_bounds"]
    assert right / 1.015 < low <= right * 1.001 < high * 1.002 < right * 1.02
    assert not said(solution, "bounds")


def test_bounds_that_are_far_apart_warn():
    coarse = BOUNDS | {"elements": 30, "lower_bound_elements": 30}
    assert said(sloperisk.solve(section("budapest_landslide", coarse)), "more than 3% apart")


@pytest.mark.parametrize("stability", [GLOP, CONE, BISHOP])
@pytest.mark.parametrize("top", [15, 16])
def test_a_sheer_face_of_sand_cannot_stand(stability, top, no_rescue):
    face = [[0, 0], [30, 0], [30, 5], [15, 5], [top, 10], [0, 10]]
    if top > 15 and stability is BISHOP:
        with pytest.raises(sloperisk.InputError, match="overhangs"):
            sloperisk.solve(simple(face, SAND, stability=stability))
    else:
        assert factor_at_means(simple(face, SAND, stability=stability)) == 0


def test_a_load_on_a_sheer_face_of_sand_can_hold_it():
    face = [[0, 0], [30, 0], [30, 5], [15, 5], [15, 10], [0, 10]]
    strut = {"from": [15, 10], "to": [15, 5], "pressure": [0, 50]}
    assert factor_at_means(simple(face, SAND, loads=[strut], stability=CONE)) > 0.8


def test_the_edge_of_a_load_on_sand_warns_and_needs_no_rescue(no_rescue):
    solution = sloperisk.solve(section("vancouver_gabion_wall", CONE))
    assert said(solution, "A load ends abruptly at (16.85, 101.813)")


@pytest.mark.parametrize(
    ("soil", "pressure", "warns"), [(SAND, 10, True), (SAND, [0, 0], False), ({}, 10, False)]
)
def test_only_an_abrupt_load_on_sand_warns(soil, pressure, warns):
    loads = [{"from": [2, 10], "to": [6, 10], "pressure": pressure}]
    study = simple(soil=soil, loads=loads, stability=BISHOP | {"exit": [0, 30]})
    assert said(sloperisk.solve(study), "ends abruptly") == warns


@pytest.mark.parametrize(("head", "lifts"), [(None, True), (-2, False)])
def test_slices_notice_uplift(head, lifts):
    contents = section("artesian_uplift_slices", BISHOP | {"exit": [0, 1000]})
    if head:
        levels = contents["water"]["levels"]
        contents["water"]["levels"] = levels | {"left": levels["left"] + head}
    assert said(sloperisk.solve(contents), "The ground would lift") == lifts


def test_slices_that_agree_with_the_upper_bound_say_nothing():
    solution = sloperisk.solve(simple(stability=GENERAL))
    assert solution.warnings == []
    assert solution.summary["upper_bound_safety_factor"] == pytest.approx(
        solution.safety_factor, rel=0.02
    )
    assert "surface_safety_factor" not in solution.summary


@pytest.mark.parametrize(
    ("keys", "right"),
    [
        ({}, SAND_SKIN),
        ({"water": {"piezometric_line": [[0, 12], [30, 12]]}}, SAND_SKIN),
        ({"seismic": {"kh": 0.1}}, tan(radians(35)) / tan(atan(0.5) + atan(0.1))),
        (
            {"water": {"piezometric_line": [[0, 10], [10, 10], [20, 5], [30, 5]]}},
            SAND_SKIN * (1 - 9.81 / 20 * 1.25),
        ),
    ],
)
def test_the_skin_has_the_infinite_slopes_factor(keys, right):
    deep = BISHOP | {"minimum_depth": 3, "exit": [0, 30]}
    solution = sloperisk.solve(simple(soil=SAND, stability=deep, **keys))
    assert solution.summary["surface_safety_factor"] == pytest.approx(right, rel=0.005)
    assert solution.safety_factor > 1.05 * right
    assert said(solution, "The skin of the ground") == (right < 1)


@pytest.mark.parametrize("solver", [CONE, GLOP | {"elements": 200}])
def test_the_upper_bound_and_slices_agree_on_a_least_depth(solver):
    upper, slices = (
        factor_at_means(simple(soil=SAND, stability=method | {"minimum_depth": 2}))
        for method in (solver, SPENCER)
    )
    assert slices > 1.1 * SAND_SKIN
    assert upper == pytest.approx(slices, rel=0.04)


def test_a_least_depth_that_the_slide_has_anyway_changes_nothing():
    free, deep = (
        factor_at_means(simple(stability=CONE | {"elements": 200} | limit))
        for limit in ({}, {"minimum_depth": 1})
    )
    assert deep == free


@pytest.mark.parametrize("method", [BISHOP, GENERAL])
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_surface_enters_and_leaves_where_it_is_told(method, mirrored):
    sign = -1 if mirrored else 1
    polygon = (np.array(simple()["regions"][0]["polygon"]) * [sign, 1]).tolist()
    limits = {"entry": sorted([2 * sign, 4 * sign]), "exit": sorted([24 * sign, 26 * sign])}
    solution = sloperisk.solve(simple(polygon, stability=method | limits))
    toe, head = sign * solution._solved.sources.means["slip_surface"].values[0, [0, -1], 0]
    assert (toe, head) == pytest.approx((24, 4), abs=0.01)


@pytest.mark.parametrize(
    ("stability", "message"),
    [
        (BISHOP | {"entry": [40, 50]}, "stability.entry.*between 0 and 30"),
        (BISHOP | {"exit": [25, 28], "window": [0, 22]}, "stability.exit.*between 0 and 22"),
        (CONE | {"minimum_depth": 10}, "at most 10 thick"),
        (CONE | {"entry": [0, 5]}, "bishop"),
        (BOUNDS | {"minimum_depth": 1}, "upper_bound"),
        (
            BISHOP | {"minimum_depth": 1, "surfaces": [{"centre": [17, 15], "radius": 11}]},
            "limits a search",
        ),
    ],
)
def test_a_limit_on_the_search_that_cannot_be_honoured(stability, message):
    with pytest.raises(sloperisk.InputError, match=message):
        sloperisk.load(simple(stability=stability))


def test_every_sample_on_a_cut_off_circle_is_solved():
    assert 0.016 < failure_probability(ROOT / "config/verification/syncrude_dyke.yaml") < 0.05
