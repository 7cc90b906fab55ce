"""Water at or above a crest: F has no jump there, and the far side stays dry."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sloperisk
from sloperisk.geometry.section import Section
from sloperisk.seepage.crests import held_levels
from sloperisk.seepage.levels import (
    drawn_levels,
    level_advice,
    overtopping_probability,
    state_levels,
)
from slopes import simple, study_of

CUTTING = [[0, 0], [40, 0], [40, 5], [25, 5], [15, 10], [0, 10]]
LEVEE = [[0, -5], [60, -5], [60, 0], [42, 0], [32, 5], [28, 5], [18, 0], [0, 0]]
LEVEE_AND_HILL = [[0, -5], [90, -5], [90, 9], [70, 0], *LEVEE[3:]]
SOIL = {"unit_weight": 19, "cohesion": 8, "friction_angle": 25}
BISHOP = {
    "method": "bishop",
    "elements": 100,
    "exit": [0, 90],
}  # that spares the upper bound's check


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


def with_levels(polygon, left=None, right=None, **keys):
    levels = {end: one for end, one in {"left": left, "right": right}.items() if one is not None}
    return simple(polygon, SOIL, water={"levels": levels}, **{"stability": BISHOP} | keys)


def advice_on(contents):
    study = study_of(contents)
    return list(level_advice(study, Section.of(study)))


@pytest.mark.parametrize("stability", [BISHOP, {"solver": "cone", "elements": 200}])
def test_a_water_table_at_the_crest(stability):
    solution = sloperisk.solve(with_levels(CUTTING, 10, 5, stability=stability))
    assert solution.safety_factor == pytest.approx(1.54, rel=0.02)
    assert not any("crest" in warning for warning in solution.warnings)


@pytest.mark.parametrize(
    ("polygon", "end", "other", "crest"),
    [
        (CUTTING, "left", {}, 10),
        (CUTTING, "right", {"left": 8}, 10),
        (CUTTING, "right", {}, 10),
        (LEVEE, "left", {"right": -0.5}, 5),
        (LEVEE, "right", {}, 5),
        (LEVEE, "left", {"right": 7}, 5),
    ],
)
def test_no_jump_at_the_crest(polygon, end, other, crest):
    below, at, above = (
        sloperisk.solve(with_levels(polygon, **other, **{end: crest + rise})).safety_factor
        for rise in (-0.002, 0, 0.002)
    )
    assert at == pytest.approx(below, rel=0.005) and above == pytest.approx(at, rel=0.005)


@pytest.mark.parametrize("levels", [{"left": 14, "right": 14}, {"left": 14}, {"right": 10.5}])
def test_a_submerged_slope_is_a_buoyant_one(levels):
    buoyant = simple(CUTTING, SOIL | {"unit_weight": 19 - 9.81}, stability=BISHOP)
    solution = sloperisk.solve(with_levels(CUTTING, **levels))
    assert solution.safety_factor == pytest.approx(
        sloperisk.solve(buoyant).safety_factor, rel=0.005
    )
    assert any("under water" in warning for warning in solution.warnings) == (len(levels) == 1)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(0, 9), st.floats(-2, 9), st.floats(0, 0.5), st.booleans())
def test_held_levels_rise_no_faster_than_the_water(left, right, rise, named):
    section = Section.of(study_of(simple(LEVEE)))
    levels = np.array([[left, right], [left + rise, right]]) * [1, 1 if named else np.nan]
    held = held_levels(section, levels, np.array([4, levels[0, 1]]))
    step = np.nan_to_num(held[1] - held[0])
    assert np.all(step >= 0) and np.all(step <= rise + 1e-12)
    assert np.nanmax(held) <= 5 or (named and right > 5)


def test_random_levels_above_the_crest_spill():
    sampling = {"water_levels": 200, "level_strata": "equal"}
    for right in (-0.5, None):
        study = study_of(with_levels(LEVEE, normal(4.6, 0.6), right, sampling=sampling))
        assert drawn_levels(study)[:, 0].max() > 6
        assert np.array_equal(state_levels(study)[:, 0], np.minimum(drawn_levels(study)[:, 0], 5))


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (normal(4.6, 0.6), -0.5, stats.norm.sf(5, 4.6, 0.6)),
        (normal(2, 0.5), None, stats.norm.sf(6)),
        (normal(4, 1), normal(5, 1), 1 - stats.norm.cdf(1) / 2),
        ({"distribution": "uniform", "min": 2, "max": 6}, 0, 0.25),
        ({"distribution": "uniform", "min": 2, "max": 4}, 0, 0),
        (normal(4, 1) | {"distribution": "truncated_normal", "min": 0, "max": 5}, 0, 0),
    ],
)
def test_overtopping_probability(left, right, expected):
    study = study_of(with_levels(LEVEE, left, right, sampling={}))
    assert overtopping_probability(study) == pytest.approx(expected, rel=1e-6, abs=0)


def test_warnings():
    assert advice_on(with_levels(LEVEE, 5, -0.5)) == []
    assert "held at 5" in advice_on(with_levels(LEVEE, 5.3, -0.5))[0]
    assert advice_on(with_levels(LEVEE_AND_HILL, 4.9, 0)) == []
    assert advice_on(with_levels(LEVEE_AND_HILL, 8, 0)) == []  # drowned on purpose
    for level, keys in ((5.1, {}), (normal(4, 0.6), {"sampling": {}})):
        (warning,) = advice_on(with_levels(LEVEE_AND_HILL, level, 0, **keys))
        assert "passes the ridge at x = 28" in warning
