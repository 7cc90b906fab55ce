"""Annual probabilities and draws of conductivity, on safety factors that are closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from limit_states import NORMAL, sampled
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.aggregate import failure_probability, headline
from sloperisk.risk.annual import annual_figures, hazard_variables
from sloperisk.risk.assembly import assemble
from sloperisk.risk.drivers import by_levels
from sloperisk.risk.intervals import headline_intervals
from sloperisk.seepage.levels import state_levels
from sloperisk.soil.distributions import exceedance, from_normals
from sloperisk.study.values import Distribution, ReturnPeriods
from slopes import simple, study_of

FLOODS = stats.gumbel_r(3, 0.5)
PERIODS = {"return_periods": {years: FLOODS.isf(1 / years) for years in (10, 100, 1000)}}
RANDOM = {"conductivity": {"distribution": "lognormal", "mean": 1e-6, "cov": 1}}
LEVEL = {"levels": {"left": 5}}


def assembled(water, factors_of, soil=None, **sampling):
    """`factors_of` takes the soil's first normal (sample, 1), and the study."""
    soil = {"cohesion": NORMAL, "friction_angle": NORMAL} | (soil or {})
    keys = {"water": water, "stability": {"method": "bishop"}, "sampling": sampling}
    slope = Slope.of(study_of(simple(soil=soil, **keys)))

    def respond(normals):
        factors = factors_of(normals[:, :1], slope.study)
        return factors, np.full(factors.shape, 30.0)

    return assemble(sampled(slope, respond))


@given(st.floats(-5, 6))
def test_gumbels_distribution_by_its_moments_or_its_return_periods(normal):
    by_moments = Distribution(distribution="gumbel", mean=FLOODS.mean(), std=FLOODS.std())
    for level in (by_moments, ReturnPeriods(**PERIODS)):
        assert from_normals(level, np.array([normal])) == pytest.approx(FLOODS.isf(ndtr(-normal)))
        assert level.moments == pytest.approx((FLOODS.mean(), FLOODS.std()))
    cut = by_moments.model_copy(update={"max": 4.0})
    assert FLOODS.cdf(from_normals(cut, np.array([normal]))) == pytest.approx(
        ndtr(normal) * FLOODS.cdf(4)
    )


def test_each_level_is_passed_once_in_its_return_period():
    given = {2: 2.0, 10: 3.1, 100: 4.0, 1000: 4.2}
    level = ReturnPeriods(return_periods=given)
    assert [1 / exceedance(level, one) for one in given.values()] == pytest.approx(list(given))


@pytest.mark.parametrize("method", ["latin_hypercube", "importance"])
def test_floods_give_the_integral_of_fragility_over_hazard(method):
    def factors(normal, study):
        return 1.6 + 0.06 * normal - 0.1 * state_levels(study)[:, 0]

    exact = integrate.quad(lambda level: ndtr((level - 6) / 0.6) * FLOODS.pdf(level), 0, 20)[0]
    whole = assembled({"levels": {"left": PERIODS}}, factors, method=method, samples=2000)
    figures = annual_figures(whole, headline(whole, 200.0))
    low, high = figures["annual_failure_probability_interval"]
    assert figures["annual_failure_probability"] == pytest.approx(exact, rel=0.06)
    assert low < exact < high
    levels = state_levels(whole.table.study)[:, 0]
    assert hazard_variables(whole)["level_exceedance_probability"].values == pytest.approx(
        FLOODS.sf(levels), abs=1e-9
    )


def stormy(periods, times=(0, 5, 9)):
    """ln F = 0.25 + 0.05 z − 0.04 ln T at hour 5, so a soil fails once in exp(6.25 + 1.25 z) years."""
    storms = {f"s{one}": {"intensity": 9, "duration": 5, "return_period": one} for one in periods}
    drop = np.outer(np.log(periods), [{0: 0, 5: 0.04, 9: 0.01}[hour] for hour in times]).ravel()
    return assembled(
        LEVEL | {"storms": storms, "times": list(times)},
        lambda normal, _: np.exp(0.25 + 0.05 * normal - drop),
        method="latin_hypercube",
        samples=4000,
    )


@pytest.mark.parametrize("periods", [[1e5, 10, 300], [1e5]])
def test_storms_give_a_known_integral(periods):
    whole, exact = stormy(periods), np.exp(-6.25 + 1.25**2 / 2)
    figures = annual_figures(whole, {})
    low, high = figures["annual_failure_probability_interval"]
    assert figures["annual_failure_probability"] == pytest.approx(exact, rel=0.03)
    assert low < exact < high
    fragility = hazard_variables(whole)["storm_failure_probability"].values
    assert fragility == pytest.approx(ndtr((np.log(periods) - 6.25) / 1.25), abs=1e-3)


def test_without_hour_0_no_storm_milder_than_the_mildest_counts():
    figures = annual_figures(whole := stormy([500], times=[5]), {})
    assert figures["annual_failure_probability"] == pytest.approx(
        failure_probability(whole.table) / 500
    )
    assert figures["annual_failure_probability_interval"][1] > np.exp(-6.25 + 1.25**2 / 2)


@pytest.mark.parametrize(("by_soil", "by_draw"), [(0.08, 0.02), (0.06, 0.06), (0.02, 0.08)])
@pytest.mark.parametrize("random_level", [False, True])
def test_the_interval_allows_for_the_number_of_draws(by_soil, by_draw, random_level):
    level = {"distribution": "normal", "mean": 5, "std": 0.5} if random_level else 5
    exact, held, found = (
        ndtr(-0.2 / np.linalg.norm([by_soil, by_draw, 0.05 * random_level])),
        [],
        [],
    )
    for seed in range(40):
        draws = np.random.default_rng(seed).normal(size=20)

        def factors(normal, study, draws=draws):
            return 1.7 + by_soil * normal + by_draw * draws - 0.1 * state_levels(study)[:, 0]

        whole = assembled({"levels": {"left": level}}, factors, RANDOM, samples=1000, seed=seed)
        low, high = headline_intervals(whole, 200.0)[0]
        held.append(low <= exact <= high)
        found.append(failure_probability(whole.table))
    assert np.mean(held) >= 0.9
    assert np.mean(found) == pytest.approx(exact, rel=0.3)


def test_draws_that_change_nothing_leave_the_interval_as_it_is():
    plain, drawn = (
        assembled(
            LEVEL, lambda normal, study: 1.2 + 0.1 * normal + np.zeros(study.state_count), soil
        )
        for soil in ({}, RANDOM)
    )
    assert headline_intervals(drawn, 200.0)[0] == pytest.approx(headline_intervals(plain, 200.0)[0])


def test_each_draw_through_a_storm_counts_once_at_its_worst_time():
    draws = ndtri((np.arange(20) + 0.5) / 20)
    water = LEVEL | {"storms": {"a": {"intensity": 9, "duration": 5}}, "times": [0, 5, 9]}
    by_state = (0.03 * draws[:, None] + [0.3, 0.1, 0.11]).ravel()
    whole = assembled(
        water, lambda normal, _: np.exp(0.04 * normal + by_state), RANDOM, method="latin_hypercube"
    )
    assert failure_probability(whole.table) == pytest.approx(ndtr(-2), rel=0.1)
    table = whole.table
    assert by_levels(table.study, table.factors[:1], np.array([4])) == pytest.approx(0.03, rel=0.02)
