"""What the model returns, and what it refuses."""

import subprocess
import sys

import numpy as np
import pytest

from sloperisk.errors import InputError
from sloperisk.geometry.section import Section
from sloperisk.mechanics.slices.checks import check_surfaces
from slopes import ROOT, shipped, simple, study_of

LEVEL = [[0, 0], [40, 0], [40, 10], [0, 10]]
CUT = [[0, 0], [40, 0], [40, 10], [20, 10], [20, 20], [0, 20]]
SEARCHES = [
    ("bishop", "circular"),
    ("spencer", "circular"),
    ("morgenstern_price", "general"),
    ("normal_stress", "general"),
]
CUT_OFF = [{"centre": [120, 90], "radius": 80, "cut_off": 15}]


def at_means(model):
    return model.solve(model.slope.soil.at_means())


@pytest.mark.parametrize(("method", "surfaces"), [SEARCHES[0], SEARCHES[3]])
def test_a_sample_does_not_depend_on_its_batch(model_of, method, surfaces):
    model = model_of(shipped("cho_2010_undrained"), method, surfaces)
    soils = model.slope.soil.realise(
        np.random.default_rng(2).standard_normal((4, model.slope.soil.dimension))
    )
    together, alone = model.solve(soils), model.solve(soils[[2]])
    assert len(np.unique(together.mechanism[:, 0, 25, 1])) == 4
    assert together.safety_factor[2] == alone.safety_factor[0]
    assert np.array_equal(together.mechanism[2], alone.mechanism[0])


def test_each_state_has_its_own_water(model_of, factor_of):
    levels = [[6, 5], [9, 5], [9, 8]]
    together = at_means(
        model_of(simple(water={"levels": {"left": 6, "right": 5}}), levels=levels)
    ).safety_factor[0]
    alone = [
        factor_of(simple(water={"levels": {"left": left, "right": right}}))
        for left, right in levels
    ]
    assert together == pytest.approx(alone, rel=3e-3)
    assert together[1] < 0.9 * min(together[0], together[2])


def test_still_water_from_seepage_equals_a_level_piezometric_line(factor_of):
    expected = factor_of(simple(water={"piezometric_line": [[0, 7], [30, 7]]}))
    assert factor_of(simple(water={"levels": {"left": 7, "right": 7}})) == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize(
    ("contents", "method", "surfaces"),
    [
        *[(shipped("acads_1b"), *search) for search in SEARCHES],
        (shipped("fredlund_krahn_weak"), "bishop", CUT_OFF),
        (shipped("fredlund_krahn_weak"), "spencer", CUT_OFF),
        (
            simple([[x + 512_345.6, y + 987.6] for x, y in CUT], {"friction_angle": 0}),
            "spencer",
            "circular",
        ),
    ],
)
def test_a_fixed_surface_gives_back_its_own_factor(model_of, factor_of, contents, method, surfaces):
    found = at_means(model_of(contents, method, surfaces))
    fixed = factor_of(contents, method, surfaces, surface=found.mechanism[0, 0])
    assert fixed == pytest.approx(found.safety_factor[0, 0], rel=1e-5)


def test_a_fixed_surface_is_never_weaker_than_a_fresh_search(model_of):
    contents = shipped("chen_2025_clay")
    free = model_of(contents)
    surface = at_means(free).mechanism[0, 0]
    soils = free.slope.soil.realise(np.random.default_rng(3).standard_normal((30, 2)))
    fixed = model_of(contents, surface=surface).solve(soils)
    ratio = fixed.safety_factor / free.solve(soils).safety_factor
    assert np.all(fixed.mechanism == surface)
    assert ratio.min() > 0.9999
    assert ratio.max() > 1.1


def test_the_sliding_mass_has_the_area_of_the_wedge(model_of):
    model = model_of(
        simple(CUT), "spencer", [{"polyline": [[2, 25], [20, 10]]}], elements=3000, slices=20
    )
    outcome = at_means(model)
    assert outcome.mechanism.shape == (1, 1, 21, 2)
    assert outcome.mechanism[0, 0, [0, -1]] == pytest.approx(np.array([[20, 10], [8, 20]]))
    assert model.mesh.areas @ outcome.sliding[0, 0] == pytest.approx(60, rel=0.02)


def test_a_skin_slide_takes_the_elements_that_it_cuts(model_of):
    model = model_of(simple(soil={"cohesion": 0, "friction_angle": 35}))
    centroids = model.mesh.centroids[at_means(model).sliding[0, 0]]
    assert len(centroids) > 0
    assert np.all(model.slope.section.ground_level(centroids[:, 0]) - centroids[:, 1] < 3)


@pytest.mark.parametrize(("method", "surfaces"), SEARCHES)
def test_level_ground_stands_and_soil_without_strength_does_not(
    model_of, factor_of, method, surfaces
):
    level = model_of(simple(LEVEL), method, surfaces)
    assert at_means(level).safety_factor[0, 0] == np.inf
    assert level.rejections["has nothing to drive a slide"] > 0
    liquid = at_means(model_of(simple(soil={"cohesion": 0, "friction_angle": 0}), method, surfaces))
    assert liquid.safety_factor[0, 0] == 0
    assert liquid.sliding.any()


def test_no_surface_passes_under_a_rigid_ledge(model_of):
    ledge = [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10], [0, 4], [16, 4], [16, 3], [0, 3]]
    x, y = at_means(model_of(simple(ledge, {"friction_angle": 0}))).mechanism[0, 0].T
    assert y[x < 16].min() == pytest.approx(4, abs=0.05)


def test_a_steep_face_in_tension_is_solved_by_a_stand_in_that_says_so(model_of, factor_of):
    steep = simple([[0, 0], [40, 0], [40, 10], [23.6, 10], [20, 20], [0, 20]], {"cohesion": 30})
    assert factor_of(steep, "spencer") == pytest.approx(factor_of(steep, "normal_stress"), rel=0.01)
    (warning,) = model_of(steep, "spencer").warnings()
    assert "no admissible solution" in warning
    assert model_of(simple(), "spencer").warnings() == []


@pytest.mark.parametrize(
    ("surface", "reason"),
    [
        ({"centre": [15, 40], "radius": 5}, "does not pass under the ground"),
        ({"centre": [15, 12], "radius": 12.5}, "cuts the rigid base"),
        ({"centre": [5, 14], "radius": 11}, "ends at .* below the ground"),
        ({"centre": [15, 7], "radius": 4}, "centre must be above"),
        ({"polyline": [[5, 10], [12, 4], [18, 4]]}, r"ends at \(18, 4\)"),
        ({"polyline": [[5, 10], [12, 4], [11, 3], [22, 5]]}, "doubles back at x = 12"),
        (
            {
                "polyline": [
                    [x, 10 - x / 5 - np.sin(np.pi * x / 25)] for x in np.linspace(0, 25, 80)
                ]
            },
            "Raise `stability.slices`",
        ),
    ],
)
def test_surfaces_that_do_not_fit_the_section(surface, reason):
    study = study_of(
        simple(
            stability={
                "method": "spencer",
                "surfaces": [{"centre": [17, 14], "radius": 11}, surface],
            }
        )
    )
    with pytest.raises(InputError, match=reason) as caught:
        check_surfaces(study, Section.of(study))
    assert caught.value.key == "stability.surfaces[1]"


def test_a_given_surface_that_locks_is_solved_with_a_warning(model_of):
    contents = simple(
        [[0, 0], [40, 0], [40, 9], [20, 9], [19, 10], [0, 10]],
        {"friction_angle": 45, "cohesion": 0},
    )
    contents["loads"] = [{"from": [14, 10], "to": [19, 10], "pressure": 50_000}]
    (warning,) = model_of(contents, "bishop", [{"centre": [20, 10.1], "radius": 6}]).warnings()
    assert "a slice locks" in warning


def test_overhanging_ground_is_refused():
    study = study_of(
        simple(
            [[0, 0], [30, 0], [30, 5], [10, 5], [12, 10], [0, 10]], stability={"method": "bishop"}
        )
    )
    with pytest.raises(InputError, match="overhangs near x = 12"):
        check_surfaces(study, Section.of(study))


def test_the_checks_do_not_load_numba():
    code = "import sys, sloperisk.mechanics.slices.checks; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT / "scripts")
