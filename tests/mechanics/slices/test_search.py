"""Searches, against published values, closed forms and invariances."""

import csv

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from slopes import ROOT, TWO_TO_ONE, shipped, simple

with (ROOT / "config/verification/expected.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))
PUBLISHED = [
    (
        row["case"],
        method,
        surfaces,
        float(row[f"{kind}_min"]) * (1 - margin),
        float(row[f"{kind}_max"]) * (1 + margin),
    )
    for kind, method, surfaces, margin in [
        ("bishop", "bishop", "circular", 0.015),
        ("rigorous_circular", "spencer", "circular", 0.015),
        ("rigorous_circular", "morgenstern_price", "circular", 0.015),
        ("rigorous_circular", "normal_stress", "circular", 0.015),
        ("rigorous_noncircular", "spencer", "general", 0.03),
        ("rigorous_noncircular", "normal_stress", "general", 0.03),
    ]
    for row in ROWS
    if row[f"{kind}_min"]
]
SEARCHES = [("bishop", "circular"), ("spencer", "circular"), ("normal_stress", "general")]
CUT = [[0, 0], [40, 0], [40, 10], [20, 10], [20, 20], [0, 20]]


DEPTHS = {row["case"]: float(row["minimum_depth"]) for row in ROWS if row["minimum_depth"]}
NO_SHEAR = "normal_stress leaves out the shear inside the mass"
BELOW_BOUND = "the published 0.97 is below our lower bound of 1.06, and Spencer's published 1.07"
KNOWN = {
    ("budapest_landslide", "normal_stress", "general"): NO_SHEAR,
    ("chen_shao_prandtl", "normal_stress", "general"): NO_SHEAR,
    ("duncan_wright_homogeneous_dam", "normal_stress", "general"): BELOW_BOUND,
    ("duncan_wright_homogeneous_dam", "spencer", "general"): BELOW_BOUND,
}


@pytest.mark.parametrize(("case", "method", "surfaces", "low", "high"), PUBLISHED)
def test_published_cases(factor_of, request, case, method, surfaces, low, high):
    if reason := KNOWN.get((case, method, surfaces)):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    depth = DEPTHS.get(case)
    assert low <= factor_of(shipped(case), method, surfaces, minimum_depth=depth) <= high


@pytest.mark.parametrize("method", ["bishop", "spencer"])
@pytest.mark.parametrize(("run", "number"), [(0, 3.83), (10 / np.tan(np.radians(60)), 5.24)])
def test_taylors_stability_numbers(factor_of, method, run, number):
    polygon = [[0, 0], [40, 0], [40, 10], [20 + run, 10], [20, 20], [0, 20]]
    found = factor_of(simple(polygon, {"cohesion": 50, "friction_angle": 0}), method)
    assert found == pytest.approx(number * 50 / 200, rel=0.003)


def test_fellenius_bearing_capacity_on_level_ground(factor_of):
    load = {"from": [18, 10], "to": [22, 10], "pressure": 100}
    contents = simple(
        [[0, 0], [40, 0], [40, 10], [0, 10]], {"cohesion": 20, "friction_angle": 0}, loads=[load]
    )
    assert factor_of(contents) == pytest.approx(5.52 * 20 / 100, rel=0.003)


@pytest.mark.parametrize(("method", "surfaces"), SEARCHES)
@pytest.mark.parametrize("ru", [0, 0.3])
def test_sand_slides_as_an_infinite_slope(factor_of, method, surfaces, ru):
    found = factor_of(
        simple(soil={"cohesion": 0, "friction_angle": 35, "ru": ru}), method, surfaces
    )
    assert found == pytest.approx((1 - 1.25 * ru) * np.tan(np.radians(35)) / 0.5, rel=0.005)


def test_a_mantle_slides_along_its_sloping_rigid_base(factor_of):
    mantle = [[0, 0], [200, 100], [200, 101], [0, 1]]
    infinite = 2 / (20 * 0.4) + np.tan(np.radians(20)) / 0.5
    assert (
        infinite
        < factor_of(simple(mantle, {"cohesion": 2}), "spencer", "general")
        < 1.02 * infinite
    )


def _moved(contents, move):
    """The same study with every point moved."""
    return contents | {
        "regions": [
            one | {"polygon": [move(*point) for point in one["polygon"]]}
            for one in contents["regions"]
        ],
        "water": {
            "piezometric_line": [move(*point) for point in contents["water"]["piezometric_line"]]
        },
        "loads": [
            one | {"from": move(*one["from"]), "to": move(*one["to"])} for one in contents["loads"]
        ],
    }


@pytest.mark.parametrize(("method", "surfaces"), SEARCHES)
@pytest.mark.parametrize(
    "move", [lambda x, y: [-x, y], lambda x, y: [x + 512_345.6, y + 1234.5]], ids=["mirror", "map"]
)
def test_the_place_and_the_facing_do_not_matter(factor_of, method, surfaces, move):
    contents = shipped("acads_4", seismic={"kh": 0.1}, tension_crack={"depth": 2, "water_depth": 1})
    expected = factor_of(contents, method, surfaces)
    assert factor_of(_moved(contents, move), method, surfaces) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("polygon", [TWO_TO_ONE, CUT])
@pytest.mark.parametrize("crack", [None, {"depth": 1}])
@pytest.mark.parametrize(("method", "surfaces"), SEARCHES)
def test_submerged_equals_buoyant(factor_of, polygon, crack, method, surfaces):
    submerged = simple(
        polygon, water={"piezometric_line": [[0, 50], [40, 50]]}, tension_crack=crack
    )
    buoyant = simple(polygon, {"unit_weight": 20 - 9.81}, tension_crack=crack)
    assert factor_of(submerged, method, surfaces) == pytest.approx(
        factor_of(buoyant, method, surfaces), rel=2e-3
    )


def test_the_steeper_of_two_faces_governs_unless_the_window_holds_it(model_of, factor_of):
    left = [[0, 0], [0, 5], [15, 5], [35, 12], [50, 12]]
    right = [[50, 12], [60, 12], [68, 5], [90, 5], [90, 0]]
    dyke = simple(left + right[1:], seismic={"kh": 0.1})
    model = model_of(dyke)
    outcome = model.solve(model.slope.soil.at_means())
    assert outcome.mechanism[0, 0, 0] == pytest.approx([68, 5], abs=0.5)
    assert outcome.safety_factor[0, 0] == pytest.approx(
        factor_of(simple([[50, 0], *right], seismic={"kh": 0.1})), rel=1e-3
    )
    gentle = factor_of(simple([*left, [50, 0]], seismic={"kh": 0.1}))
    assert factor_of(dyke, window=[0, 50]) == pytest.approx(gentle, rel=1e-3)


def test_a_small_steep_step_is_found_in_a_wide_section(factor_of):
    hill = [[0, 0], [600, 0], [600, 40], [400, 40], [202, 14], [200, 10], [0, 10]]
    step = [[185, 0], [225, 0], [225, 14 + 23 * 26 / 198], [202, 14], [200, 10], [185, 10]]
    assert factor_of(simple(hill)) == pytest.approx(factor_of(simple(step)), rel=1e-3)


def test_the_general_search_is_not_drawn_to_a_false_root(factor_of):
    """Uphill through a ridge, deep and narrow surfaces have roots far below any that can occur."""
    ridge = [[0, 10.5], [114, 3], [114, 27], [44, 27], [36.5, 30], [26.5, 19.5], [0, 19.5]]
    contents = simple(ridge, {"cohesion": 18, "friction_angle": 0})
    for method in ("spencer", "morgenstern_price", "normal_stress"):
        assert 0.8 < factor_of(contents, method, "general") / factor_of(contents) < 1


@pytest.mark.parametrize("lean", [1e-9, 1e-5, 5e-4, 1.3e-3, 1.4e-3, 5e-3])
@pytest.mark.parametrize("facing", [1, -1])
def test_a_face_that_leans_by_a_hair_is_vertical(factor_of, lean, facing):
    def cut(run):
        polygon = [
            [facing * x, y]
            for x, y in [[0, 0], [40, 0], [40, 10], [20 + run, 10], [20, 20], [0, 20]]
        ]
        return simple(polygon, {"cohesion": 30}, water={"piezometric_line": [[-40, 14], [40, 14]]})

    assert factor_of(cut(lean)) == pytest.approx(factor_of(cut(0)), rel=2e-3)


def test_a_crack_never_makes_a_slope_safer(factor_of):
    factors = [factor_of(simple(tension_crack={"depth": depth})) for depth in (0.5, 1.5, 30)]
    assert factor_of(simple()) > factors[0] > factors[1] > factors[2] - 1e-4


@given(cohesion=st.floats(2, 60), friction=st.floats(0, 40), ratio=st.floats(0.3, 3))
def test_scaling_the_strength_scales_the_factor(factor_of, cohesion, friction, ratio):
    scaled = {
        "cohesion": ratio * cohesion,
        "friction_angle": np.degrees(np.arctan(ratio * np.tan(np.radians(friction)))),
    }
    expected = ratio * factor_of(simple(soil={"cohesion": cohesion, "friction_angle": friction}))
    assert factor_of(simple(soil=scaled)) == pytest.approx(expected, rel=1e-3)


@given(x=st.floats(13, 19), y=st.floats(12, 20), lowest=st.floats(0.5, 6))
def test_no_given_circle_beats_the_search(factor_of, x, y, lowest):
    wide = [[-20, 0], [50, 0], [50, 5], [20, 5], [10, 10], [-20, 10]]
    circle = {"centre": [x, y], "radius": y - lowest}
    assert factor_of(simple(wide)) <= factor_of(simple(wide), "bishop", [circle]) * (1 + 1e-4)


def test_each_soil_finds_its_own_depth_of_crack(model_of):
    """In undrained clay without tension it grows with c / γ, and is near Rankine's 2 c / (γ F)."""

    def depth_and_rankine(cohesion):
        contents = shipped("chen_2025_clay_no_tension")
        contents["materials"]["upper"]["cohesion"] = cohesion
        model = model_of(contents, "normal_stress", "general")
        found = model.solve(model.slope.soil.at_means())
        return 28 - found.mechanism[0, 0, -1, 1], 2 * cohesion / 19 / found.safety_factor[0, 0]

    weak, strong = depth_and_rankine(84), depth_and_rankine(156)
    assert strong[0] > 1.3 * weak[0]
    assert [weak[0], strong[0]] == pytest.approx([weak[1], strong[1]], rel=0.3)


@pytest.mark.parametrize("mirror", [1, -1])
def test_the_slip_field_holds_the_critical_surface_among_its_exits(model_of, mirror):
    model = model_of(simple([[mirror * x, y] for x, y in TWO_TO_ONE]), "spencer", "general")
    means, ground = model.slope.soil.at_means(), model.slope.section.ground_level
    found = model.solve(means)
    critical = found.mechanism[0, 0]
    paths = model.slip_field(means, critical, found.safety_factor[0, 0])
    ends = np.concatenate([path[[0, -1]] for path in paths])
    assert len({path[0, 0] for path in paths}) == len(paths) > 8
    assert ends[:, 1] == pytest.approx(ground(ends[:, 0]), abs=1e-3)
    assert shapely.LineString(paths[0]).hausdorff_distance(shapely.LineString(critical)) < 1.5
