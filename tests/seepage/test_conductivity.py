"""Draws of random conductivity."""

import numpy as np
import pytest
from scipy import stats

from sloperisk.errors import InputError
from sloperisk.stages.seepage import make_seepage_mesh, solve_draws
from slopes import simple
from waters import SILT, box, dam, flow_of, slope_of

RANDOM = {"distribution": "lognormal", "mean": 1e-5, "cov": 1}
GEOMETRIC_MEAN = 1e-5 / np.sqrt(2)


def confined(soil, draws, seed=1):
    """A square with a unit gradient across it."""
    boundaries = [
        {"path": [[0, 0], [0, 10]], "head": 30},
        {"path": [[10, 0], [10, 10]], "head": 20},
        {"path": [[0, 10], [10, 10]], "flux": 0},
    ]
    sampling = {"water_levels": draws, "seed": seed}
    return simple(box(0, 0, 10, 10), soil, water={"boundaries": boundaries}, sampling=sampling)


def test_an_isotropic_lognormal_field_conducts_as_its_geometric_mean():
    """Matheron (1967). The arithmetic mean is 41 % higher, and the harmonic one 29 % lower."""
    field = {"model": "gaussian", "correlation_length": 0.6}
    seepage, _ = flow_of(confined({"conductivity": RANDOM, "field": field}, 16))
    assert stats.gmean(seepage["discharge"]) / 10 == pytest.approx(GEOMETRIC_MEAN, rel=0.05)
    assert seepage["discharge_at_means"] == pytest.approx(1e-4)


@pytest.mark.usefixtures("coarse")
class TestOnCoarseCells:
    def test_a_variable_visits_each_stratum_once_and_follows_the_seed(self):
        first, second = (
            flow_of(confined({"conductivity": RANDOM, "anisotropy": 5}, 8, seed))[0][
                "discharge"
            ].values
            / 10
            for seed in (1, 2)
        )
        strata = stats.lognorm(np.sqrt(np.log(2)), scale=GEOMETRIC_MEAN).cdf(first) * 8
        assert sorted(strata.astype(int)) == list(range(8))
        assert not np.isin(first, second).any()

    def test_a_draw_does_not_depend_on_the_others_in_its_job(self):
        soil = {"conductivity": RANDOM, "field": {"correlation_length": [8, 3]}}
        study = slope_of(dam(soil=soil, sampling={"water_levels": 4})).study
        mesh = make_seepage_mesh(study)
        together, alone = (
            solve_draws(study, mesh, draws)["pore_pressure"] for draws in ([1, 2], [2])
        )
        assert np.array_equal(together[1], alone[0])
        assert np.abs(together[0] - together[1]).max() > 1

    def test_in_a_drawdown_the_more_pervious_draw_drains_sooner(self):
        series, soil = {"series": [[0, 4], [10, 0]]}, SILT | {"conductivity": RANDOM}
        seepage, water = flow_of(
            dam(series, soil, {"times": [0, 10]}, sampling={"water_levels": 3})
        )
        before, after = water.pressure(np.array([[7.0, 1]])).reshape(3, 2).T
        assert np.ptp(before) < 0.05 < 0.5 < np.ptp(after)
        assert list(seepage["draw"]) == [0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("soil", "keys", "message"),
    [
        ({"conductivity": RANDOM | {"distribution": "normal"}}, {}, "could be drawn as 0 or less"),
        ({"conductivity": [1e-5, 1e-6], "anisotropy": 3}, {}, "`anisotropy` needs one number"),
        (
            {"conductivity": RANDOM},
            {"length": 20},
            "a distribution does not apply with `method: fin",
        ),
        (
            {"conductivity": RANDOM},
            {"sampling": {"level_strata": "tail"}},
            "no water level is random",
        ),
    ],
)
def test_a_fault_is_named(soil, keys, message):
    with pytest.raises(InputError, match=message):
        slope_of(dam(soil=soil, **keys))
