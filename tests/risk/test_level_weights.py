"""Tail strata, on safety factors that are closed forms in the level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr

import sloperisk
from limit_states import sampled, slope_with
from sloperisk.risk.aggregate import failure_probability
from sloperisk.risk.assembly import assemble
from sloperisk.risk.intervals import headline_intervals
from sloperisk.seepage.level_cells import LevelCells
from sloperisk.seepage.levels import state_levels
from slopes import simple, study_of

NORMAL = {"distribution": "normal", "mean": 5, "std": 0.8}
ONE_SOIL = np.ones(1)


def study_with(left=NORMAL, right=5, **sampling):
    return study_of(simple(water={"levels": {"left": left, "right": right}}, sampling=sampling))


def curved(rise):
    """F is 1 where the rise is 0."""
    return 1 - 0.05 * rise - 0.003 * rise * np.abs(rise)


@given(st.floats(-1, 5), st.sampled_from([-1, 1]))
def test_a_step_is_found_however_rare_and_on_either_side(index, side):
    study = study_with()
    factors = curved(side * (state_levels(study)[:, 0] - 5) - 0.8 * index)
    found = LevelCells(study).weigh(factors[None], ONE_SOIL)
    assert found.weights.sum() == pytest.approx(1) and found.weights.min() >= 0
    assert found.weights @ (factors < 1) == pytest.approx(ndtr(-index), rel=0.03)


@pytest.mark.parametrize(
    ("level", "law", "critical"),
    [
        ({"distribution": "uniform", "min": 6, "max": 9}, stats.uniform(6, 3), 8.97),
        (
            {"distribution": "lognormal", "mean": 3, "cov": 0.3},
            stats.lognorm(np.sqrt(np.log(1.09)), scale=3 / np.sqrt(1.09)),
            8,
        ),
        (
            {"distribution": "truncated_normal", "mean": 7, "std": 1, "min": 5, "max": 10},
            stats.truncnorm(-2, 3, 7),
            9.6,
        ),
    ],
)
def test_other_distributions(level, law, critical):
    study = study_with(level)
    levels, cells = state_levels(study)[:, 0], LevelCells(study)
    assert cells.weigh(curved(levels - critical)[None], ONE_SOIL).probability == pytest.approx(
        law.sf(critical), rel=0.03
    )
    assert cells.plain_weights @ levels == pytest.approx(law.mean(), rel=1e-3)
    assert levels.max() <= 10  # the crest


@given(st.floats(0, 2 * np.pi), st.floats(1, 4), st.sampled_from([20, 49, 53]))
def test_two_levels_reach_every_corner(angle, index, count):
    study = study_with(NORMAL, NORMAL | {"std": 0.4}, water_levels=count)
    normals = (state_levels(study) - 5) / [0.8, 0.4]
    factors = 1 + 0.05 * (index - normals @ [np.cos(angle), np.sin(angle)])
    found = LevelCells(study).weigh(factors[None], ONE_SOIL)
    assert len(factors) == count
    if index < 3 or count > 20:
        assert found.probability == pytest.approx(ndtr(-index), rel=0.1)
    assert ndtr(-index) < 1.1 * found.probability + found.beyond


@pytest.mark.parametrize("count", [5, 20])
def test_soil_and_level_together_are_covered(count):
    """F is linear in one normal of each, so the index is 0.3 / hypot(0.06, 0.1 × 0.8) = 3."""
    water, held, found = {"levels": {"left": NORMAL, "right": 5}}, [], []
    for seed in range(200):
        sampling = {"samples": 500, "seed": seed, "water_levels": count}
        slope = slope_with(2, water=water, stability={"method": "bishop"}, sampling=sampling)
        rise = state_levels(slope.study)[:, 0] - 5

        def respond(normals, rise=rise):
            factors = 1.3 + 0.06 * normals[:, :1] - 0.1 * rise
            return factors, np.full(factors.shape, 30.0)

        whole = assemble(sampled(slope, respond))
        (low, high), (least, most) = headline_intervals(whole, 200.0)
        held.append([low <= ndtr(-3) <= high, least <= 30 * ndtr(-3) <= most])
        found.append(failure_probability(whole.table))
    assert np.mean(found) == pytest.approx(ndtr(-3), rel=0.06)
    assert np.all(np.mean(held, axis=0) >= 0.9)


def test_unsolved_infinite_and_spreadless_levels_do_no_harm():
    study = study_with()
    levels = state_levels(study)[:, 0]
    factors = np.tile(curved(levels - 7), (2, 1))
    factors[0, 0], factors[1, 3] = np.inf, np.nan
    assert LevelCells(study).weigh(factors, np.full(2, 0.5)).probability == pytest.approx(
        ndtr(-2.5), rel=0.05
    )
    narrow = study_with(NORMAL, NORMAL | {"std": 1e-30})
    factors = curved(state_levels(narrow)[:, 0] - 7)[None]
    assert LevelCells(narrow).weigh(factors, ONE_SOIL).probability == pytest.approx(
        ndtr(-2.5), rel=0.1
    )


def test_too_few_levels_for_the_tails():
    assert study_with(water_levels=1).sampling.level_strata == "equal"
    with pytest.raises(sloperisk.InputError, match="Give 4 or more"):
        study_with(NORMAL, NORMAL, water_levels=3, level_strata="tail")


@pytest.mark.parametrize("right", [5, NORMAL])
def test_water_that_spills_over_the_crest_is_not_beyond_the_levels(right):
    study = study_with(NORMAL | {"mean": 9}, right)  # over the 10 m crest one time in ten
    factors = 2 - 0.05 * state_levels(study)[None, :, 0]
    assert LevelCells(study).weigh(factors, ONE_SOIL).beyond < 1e-4
