"""A quick part of `./run verify`, and Peng's slope against its reference values."""

from functools import cache

import numpy as np
import pytest

from sloperisk.commands.verify.ground import GROUND, comparisons_of, judged
from sloperisk.commands.verify.slopes import (
    PROBABILITY,
    SETTINGS,
    comparison,
    departure,
    read_rows,
    solve_case,
    solves_of,
    target,
)
from sloperisk.commands.verify.water import WATER, label, measured
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage import soils
from sloperisk.stages.in_memory import solve_at_means
from slopes import ROOT, shipped, study_of

CASES = ROOT / "config/verification"
EXPECTED = {row["case"]: row for row in read_rows(CASES / "expected.csv")}


@pytest.mark.parametrize(
    ("case", "method"),
    [
        (case, "cone")
        for case in (
            "acads_1c",
            "acads_2",
            "acads_4",
            "acads_5",
            "griffiths_lane_6",
            "low_1989_layers",
        )
    ]
    + [(case, "glop") for case in ("acads_3", "duncan_wright_submerged")],
)
def test_a_published_case(case, method):
    low, high, tolerance = target(method, EXPECTED[case])
    assert (
        abs(departure(solve_case(CASES / f"{case}.yaml", SETTINGS[method]), low, high)) <= tolerance
    )


GIVEN = [(row["case"], f"given {row['method']}") for row in read_rows(CASES / "circles.csv")]
KNOWN = {
    ("duncan_wright_homogeneous_dam", "cone"): "the published 0.97 is below our lower bound",
    ("fredlund_krahn_weak", "given spencer"): "it is 0.51 % high with any number of slices",
    ("usace_f5", "given bishop"): "xslope's Spencer is as low on this transcription",
    ("vancouver_gabion_wall", "given spencer"): "a slice locks, so another method stands in",
    ("congress_street", PROBABILITY): "it misses by less than its sampling error",
}


@pytest.mark.parametrize(("case", "column"), sorted({*GIVEN, *KNOWN}))
def test_given_circles_and_known_misses(request, case, column):
    if reason := KNOWN.get((case, column)):
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    found = solves_of(CASES / f"{case}.yaml")[column]()
    (row,), _ = comparison({case: {column: {"factor": found}}}, CASES)
    assert row["passed"]


SLOW = {"tension_cut_off_vertical", "uniform_reinforcement_60"}  # other tests do as much
OF_GROUND = [
    (row["case"], row["method"])
    for row in read_rows(CASES / GROUND)
    if row["method"] != "glop" and not (row["method"] == "cone" and row["case"] in SLOW)
] + [("tension_cut_off_vertical", "glop")]


KNOWN_OF_GROUND = {
    ("bedrock_xstabl_loaded", "cone"): "the published load was probably normal to the ground",
}


@pytest.mark.parametrize(("case", "method"), sorted({*OF_GROUND, *KNOWN_OF_GROUND}))
def test_real_ground(request, case, method):
    if reason := KNOWN_OF_GROUND.get((case, method)):
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    assert judged(comparisons_of(CASES / f"{case}.yaml")[method])["passed"]


KNOWN_IN_WATER = {
    (
        "drawdown_seep_w_instant",
        "spencer at 6 h",
    ): "xslope, with the same retention curve, is as high",
    **{
        ("seepage_horizontal_drain", f"pressure_head at (26, {y})"): "the retention curve is a fit"
        for y in (2, 6, 8)
    },
}
water_case = cache(lambda case: measured(CASES / f"{case}.yaml"))


@pytest.mark.xdist_group("water cases")
@pytest.mark.parametrize(
    ("case", "name"), [(row["case"], label(row)) for row in read_rows(CASES / WATER)]
)
def test_drains_walls_and_drawdown(request, case, name):
    if reason := KNOWN_IN_WATER.get((case, name)):
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    assert water_case(case)[name]["passed"]


def test_the_horizontal_drain_agrees_with_the_published_conductivity_in_place_of_the_fit(
    monkeypatch,
):
    """It is saturated to a suction of 1 m, and then falls by a third of a decade a metre."""

    def curve(head):
        return 0.4 * np.exp(head / 50), 10 ** (np.minimum(head + 1, 0) / 3)

    monkeypatch.setattr(soils, "van_genuchten", lambda *_: curve)
    assert all(row["passed"] for row in measured(CASES / "seepage_horizontal_drain.yaml").values())


def test_pengs_slope_in_glop():
    keys = {
        "water": {"levels": {"left": 7.4848, "right": 5}},
        "stability": {"solver": "glop"},
        "sampling": None,
    }
    slope = Slope.of(study_of(shipped("peng_2023", **keys)))
    sources = solve_at_means(slope, checked=False)
    water = slope.water(sources.seepage)
    assert water.pressure(np.array(list(slope.study.probes.values())))[0] == pytest.approx(
        [19.62, 14.51, 8.87], rel=0.02
    )
    assert float(sources.means["safety_factor"][0]) == pytest.approx(1.364, rel=0.025)
