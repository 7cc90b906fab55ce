"""Thinning surveyed lines."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import sloperisk
from sloperisk.geometry.checks import survey_account
from sloperisk.geometry.section import Section
from slopes import factor_at_means, simple

BISHOP = {"method": "bishop", "elements": 30}


def surveyed(points, noise, seed=0, **keys):
    """Two layers, with a noisy ground and a noisy bed."""
    random, x = np.random.default_rng(seed), np.linspace(0, 60, points)
    ground, bed = (
        np.column_stack([x, y + random.uniform(-noise, noise, points)]).tolist()
        for y in (np.interp(x, [20, 40], [20, 10]), 5 + np.sin(x / 8))
    )
    contents = simple(ground + bed[::-1], **{"stability": BISHOP} | keys)
    contents["regions"].append({"material": "soil", "polygon": [*bed, [60, 0], [0, 0]]})
    return contents


@settings(max_examples=10)
@given(seed=st.integers(0, 999), noise=st.floats(0, 0.1), points=st.integers(120, 1000))
def test_no_line_moves_past_the_tolerance_and_the_ends_stay_rigid(seed, noise, points):
    study = sloperisk.load(surveyed(points, noise, seed))
    thin = Section.of(study)
    whole = Section.of(study.model_copy(update={"survey_tolerance": 0}))
    assert 0 < study.survey_tolerance <= 0.1
    assert np.array_equal(thin.ground[[0, -1]], whole.ground[[0, -1]])
    for before, after in zip(whole.regions, thin.regions, strict=True):
        moved = shapely.distance(shapely.points(before.exterior.coords), after.exterior)
        assert moved.max() <= study.survey_tolerance * (1 + 1e-9)


def test_thinning_keeps_the_safety_factor_and_says_what_it_did():
    contents = surveyed(1500, 0.02)
    study = sloperisk.load(contents)
    section = Section.of(study)
    assert len(section.ground) < 100
    (account,) = survey_account(study, section)
    assert "3,002 vertices" in account
    assert f"{study.survey_tolerance:g} m" in account
    whole = factor_at_means(contents | {"survey_tolerance": 0})
    assert factor_at_means(contents) == pytest.approx(whole, rel=0.005)


def test_a_drawn_section_is_left_alone():
    assert sloperisk.load(surveyed(90, 0.02)).survey_tolerance is None


def test_a_tolerance_that_could_close_a_region_is_refused():
    with pytest.raises(sloperisk.InputError, match=r"survey_tolerance.*at most"):
        sloperisk.load(surveyed(300, 0.02, survey_tolerance=4))
