import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sloperisk.mechanics.seam import Outcome
from sloperisk.risk import aggregate
from sloperisk.risk.assembly import assemble
from sloperisk.risk.modes import exemplars, find_modes
from sloperisk.sampling.batch import join, take, to_batch
from sloperisk.sampling.errors import Independent
from sloperisk.sampling.in_memory import held
from sloperisk.sampling.stored import read_light
from sloperisk.sampling.table import SampleTable
from slopes import shipped, simple, study_of

SIZES = np.linspace(1, 2, 30)


def table_of(factors, study=None, weights=None, seed=0):
    """Each sliding mass is the first so many elements, and each mechanism holds its own safety factor."""
    study, factors = study or study_of(simple()), np.array(factors, dtype=float)
    sliding = np.arange(len(SIZES)) < np.random.default_rng(seed).integers(
        1, 30, (*factors.shape, 1)
    )
    batch = to_batch(
        study, Outcome(factors, sliding, np.minimum(factors, 1)[..., None, None]), SIZES
    )
    batch["clipped"] = ("sample", np.zeros(len(factors)))
    weights = np.full(len(factors), 1 / len(factors)) if weights is None else weights
    halves = np.array_split(np.arange(len(factors)), 2)
    _, stored = read_light([held(take(batch, rows)) for rows in halves])
    return SampleTable(study, batch, weights, Independent(weights), stored)


def headline(table):
    return aggregate.headline(assemble(table), SIZES.sum())


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 4))
def test_risk_by_elements_modes_classes_and_samples_is_one_number(seed, samples, states):
    random = np.random.default_rng(seed)
    factors, weights = (
        random.uniform(0.7, 1.5, (samples, states)),
        random.dirichlet(np.ones(samples)),
    )
    table = table_of(factors, weights=weights, seed=seed)
    by_state = weights @ ((factors < 1) * table.sizes)
    elements, modes, summary = (
        aggregate.by_element(table, SIZES),
        find_modes(table, SIZES),
        headline(table),
    )
    assert elements["element_risk"].sum("element").values == pytest.approx(by_state)
    assert aggregate.by_state(assemble(table))["risk"].values == pytest.approx(by_state)
    classes = aggregate.by_size_class(table).get("class_risk", np.zeros(1))
    for risk in (
        summary["risk"],
        elements["overall_element_risk"].sum(),
        modes["mode_risk"].sum(),
        classes.sum(),
    ):
        assert float(risk) == pytest.approx(by_state.mean())
    assert float(modes["mode_probability"].sum()) == pytest.approx(summary["failure_probability"])
    assert np.array_equal(modes["mode"].values >= 0, factors < 1)


def test_mechanisms_stay_with_their_failures():
    batch = table_of([[0.5, 2], [2, 2], [0.25, 0.75]]).data
    again = take(join([batch, batch]), np.array([5, 1, 0, 2]))
    assert again["velocity"].values.ravel().tolist() == [2500, 7500, 5000, 2500, 7500]


@pytest.mark.parametrize("failures", [0, 3, 40, 200])
def test_the_interval_is_clopper_and_pearsons_however_many_levels_repeat_the_soil(failures):
    exact = stats.binomtest(failures, 200).proportion_ci()
    for levels in (1, 50):
        factors = np.repeat(np.where(np.arange(200) < failures, 0.9, 1.1)[:, None], levels, axis=1)
        assert headline(table_of(factors))["failure_probability_interval"] == pytest.approx(exact)


def test_an_unsolved_sample_is_never_taken_as_stable():
    summary = headline(table_of([[0.9]] * 10 + [[1.2]] * 70 + [[np.nan]] * 20))
    assert (summary["unsolved"], summary["failure_probability"]) == (20, pytest.approx(10 / 80))
    assert summary["failure_probability_interval"][1] == pytest.approx(
        stats.binomtest(30, 100).proportion_ci().high
    )


def test_the_headline_is_the_worst_storms_first_failures():
    rain = {"intensity": 1, "duration": 1}
    water = {"levels": {"right": 5}, "storms": {"mild": rain, "wild": rain}, "times": [0, 1, 2]}
    factors = [
        [2, 0.1, 2, 2, 0.9, 0.8],
        [2, 2, 2, 2, 2, 0.9],
        [2, 2, 2, 0.7, 2, 2],
        [2, 2, 2, 2, 2, 1.6],
    ]
    table = table_of(factors, study_of(shipped("zhao_2020", water=water)))
    summary, states = headline(table), aggregate.by_state(assemble(table))
    assert (summary["worst_storm"], summary["failure_probability"]) == ("wild", 0.75)
    assert summary["risk"] == pytest.approx(table.sizes[[0, 1, 2], [4, 5, 3]].sum() / 4)
    assert summary["safety_factor_mean"] == pytest.approx(1)
    assert states["cumulative_failure_probability"].values.tolist() == [
        0,
        0.25,
        0.25,
        0.25,
        0.5,
        0.75,
    ]


@pytest.mark.parametrize(
    ("centres", "jitter"), [([20], 0), ([20], 1), ([20, 90], 0), ([15, 45, 95], 2)]
)
def test_clustering_finds_the_planted_modes(centres, jitter):
    random = np.random.default_rng(0)
    ends = np.repeat(centres, 50) + random.integers(-jitter, jitter + 1, 50 * len(centres))
    found = exemplars(np.arange(100) < ends[:, None], np.ones(100))
    assert sorted(found // 50) == list(range(len(centres)))


def test_many_identical_masses_of_two_kinds_are_two_modes():
    ends = np.repeat([38, 100], [420, 180])
    assert sorted(ends[exemplars(np.arange(100) < ends[:, None], np.ones(100))]) == [38, 100]


def test_sizes_that_differ_by_rounding_make_one_class():
    assert len(aggregate.size_classes(np.array([28.7, np.nextafter(28.7, 29)]), 15)) == 2
