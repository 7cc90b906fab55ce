"""Importance sampling and `precision`, on limit states that have a closed form."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

from limit_states import sampled, seeded, slope_with
from sloperisk.risk.aggregate import failure_probability
from sloperisk.risk.assembly import assemble
from sloperisk.risk.intervals import headline_intervals
from sloperisk.sampling.samplers import sampler_of
from sloperisk.seepage.levels import state_levels

SEEDS, AREA = 200, 50.0
CONE = {"solver": "cone", "elements": 50, "refine": False}


def of_margin(margin):
    return lambda normals: (np.exp(0.1 * margin(normals)), np.full(len(normals), AREA))


def curved(curvature):
    truth = quad(lambda v: norm.pdf(v) * ndtr(-4 - curvature * v**2 / 2), -12, 12)[0]
    return 3, of_margin(lambda u: 4 + u[:, 0] + curvature * u[:, 1] ** 2 / 2), truth


def four_modes():
    """Either way along each of two axes, so no weakening of a soil points to half of them."""

    def margin(u):
        return np.min([3.8 + u[:, 0], 4 - u[:, 0], 3.9 + u[:, 1], 4.1 - u[:, 1]], axis=0)

    return 3, of_margin(margin), 1 - (ndtr(3.8) - ndtr(-4)) * (ndtr(3.9) - ndtr(-4.1))


def hidden_mode():
    """At the means F is 1.2 in one mode and 2.2 in the other, which is 100 times as likely."""

    def margin(u):
        return np.minimum(0.36 * (5 + u[:, 0]), 2 * (4 + u[:, 1]))

    return 3, of_margin(margin), 1 - ndtr(5) * ndtr(4)


def many_variables():
    return 60, of_margin(lambda u: 5.2 + u.sum(axis=1) / np.sqrt(60)), ndtr(-5.2)


CASES = {
    "curved away from the origin": curved(0.5),
    "curved toward the origin": curved(-0.2),
    "four modes": four_modes(),
    "hidden mode": hidden_mode(),
    "many variables": many_variables(),
}


def runs(variables, respond, seeds=SEEDS, **sampling):
    slope = slope_with(variables, stability=CONE, sampling={"method": "importance"} | sampling)
    return [sampled(seeded(slope, seed), respond) for seed in range(seeds)]


def check(tables, truth):
    """Returns the scatter of the estimates, as a fraction of the truth."""
    estimates = np.array([failure_probability(table) for table in tables]) / truth
    intervals = np.array([headline_intervals(assemble(one), 2 * AREA) for one in tables])
    intervals /= np.array([truth, truth * AREA])[:, None]
    held = np.mean((intervals[..., 0] <= 1) & (intervals[..., 1] >= 1), axis=0)
    print(f"mean {estimates.mean():.3f}, COV {estimates.std():.3f}, held {held}")
    assert np.all(held >= 0.9) and np.median(intervals[:, 0, 1]) < 2
    assert estimates.mean() == pytest.approx(1, abs=0.05)
    return estimates.std()


@pytest.mark.parametrize("case", CASES)
def test_the_interval_holds_the_truth(case):
    variables, respond, truth = CASES[case]
    tables = runs(variables, respond, samples=600)
    assert check(tables, truth) < 0.25
    warned = [bool(sampler_of(table.study).doubts(table)) for table in tables]
    assert np.mean(warned) < 0.05
    assert all(
        table.soils_solved == 600 and table.weights.sum() == pytest.approx(1) for table in tables
    )


@pytest.mark.parametrize(
    ("method", "index", "precision"), [("importance", 4.5, 0.1), ("monte_carlo", 2, 0.15)]
)
def test_precision_is_reached_with_few_samples_to_spare(method, index, precision):
    tables = runs(2, of_margin(lambda u: index + u[:, 0]), 100, method=method, precision=precision)
    reached = np.array([one.error.cov(one.per_sample(one.failed)) for one in tables])
    assert reached.max() <= precision and np.median(reached) > 0.8 * precision
    assert check(tables, ndtr(-index)) == pytest.approx(precision, rel=0.3)


@pytest.mark.parametrize("method", ["importance", "monte_carlo"])
def test_samples_caps_precision_and_a_warning_says_so(method):
    respond = of_margin(lambda u: 2 + u[:, 0])
    (table,) = runs(2, respond, 1, method=method, precision=0.01, samples=900)
    (warning,) = sampler_of(table.study).doubts(table)
    assert table.soils_solved == 900 and "`samples` stopped it" in warning


def test_a_mode_that_gives_the_pilots_no_sign_is_warned_of_once_it_is_hit():
    """Failure at a cliff, where F has no slope toward it."""
    respond = of_margin(lambda u: np.where(u[:, 1] > 2.2, -5.0, 4.5 + u[:, 0]))
    for table in runs(2, respond, 10):
        assert failure_probability(table) > 100 * ndtr(-4.5) or sampler_of(table.study).doubts(
            table
        )


@pytest.mark.parametrize("index", [-3, -0.5, 0, 1])
def test_a_slope_that_often_fails(index):
    tables = runs(2, of_margin(lambda u: index + u[:, 0]), 60, samples=400)
    assert check(tables, ndtr(-index)) < 0.15


def test_a_slope_that_all_but_cannot_fail():
    (table,) = runs(2, of_margin(lambda u: 14 + u[:, 0]), 1)
    assert failure_probability(table) / ndtr(-14) == pytest.approx(1, abs=0.5)
    assert "negligible" in sampler_of(table.study).doubts(table)[0]


def test_a_slope_that_cannot_fail():
    (table,) = runs(2, of_margin(lambda u: 5 + 0 * u[:, 0]), 1)
    assert failure_probability(table) == 0
    assert headline_intervals(assemble(table), AREA)[0] == pytest.approx((0, 3.7 / 700), rel=0.01)


@pytest.mark.parametrize("of_level", [0.3, 0.9])
def test_a_random_level(of_level):
    water = {"levels": {"left": {"distribution": "normal", "mean": 5, "std": 0.5}}}
    sampling = {"method": "importance", "samples": 500}
    slope = slope_with(2, stability=CONE, water=water, sampling=sampling)
    level = (state_levels(slope.study)[:, 0] - 5) / 0.5

    def respond(u):
        factors = np.exp(0.1 * (4 + np.sqrt(1 - of_level**2) * u[:, :1] - of_level * level))
        return factors, np.full(factors.shape, AREA)

    wholes = [assemble(sampled(seeded(slope, seed), respond)) for seed in range(20)]
    estimates = np.array([failure_probability(one.table) for one in wholes]) / ndtr(-4)
    intervals = np.array([headline_intervals(one, AREA)[0] for one in wholes]) / ndtr(-4)
    assert estimates.mean() == pytest.approx(1, abs=0.1) and estimates.std() < 0.2
    assert np.mean((intervals[:, 0] <= 1) & (intervals[:, 1] >= 1)) >= 0.9
    assert np.median(intervals[:, 1]) < 2
