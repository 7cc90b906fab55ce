"""Conditioned samples against kriging that is worked out here, and the checks on site data."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import truncnorm

from sloperisk.errors import InputError
from sloperisk.risk.cautions import input_warnings
from sloperisk.soil.streams import monte_carlo
from sloperisk.stages.loading import checked
from slopes import simple

BOX = [[0, 0], [30, 0], [30, 9], [20, 10], [0, 10]]
LOGNORMAL = {"distribution": "lognormal", "mean": 20, "cov": 0.3}
NORMAL = {"distribution": "normal", "mean": 20, "std": 3}
FIELD = {"correlation_length": [30, 8]}
SEEN = [([5.2, 2.1], 16.0), ([5.2, 6.3], 24.0), ([22.1, 4.1], 15.0)]
PROBES = np.array([[5.2, 2.1], [6.9, 3.3], [14.2, 5.1], [28.3, 8.1]])
SAMPLES = 4000


def observed(name="cohesion", seen=SEEN):
    return [{"at": at, name: value} for at, value in seen]


def slope_of(keys=None, **soil):
    return checked(simple(BOX, soil, **(keys or {})), Path("study.yaml"))


def values_at(slope, points, count=SAMPLES):
    """(variable, sample, point)."""
    cells = slope.soil.generators[0].grid.cell(np.array(points, dtype=float))
    normals = monte_carlo(1, np.arange(count), slope.soil.dimension)
    return np.array([values[:, cells] for values in slope.soil.draw(normals)])


def kriged(slope, data, noise, model="exponential", cross=1.0):
    """The mean and the covariance of a standard normal field at PROBES."""
    grid = slope.soil.generators[0].grid
    points = np.vstack([PROBES, [at for at, _ in SEEN]])
    centres = np.floor((points - grid.origin) / grid.spacing) * grid.spacing / [30, 8]
    apart = np.abs(centres[:, None] - centres)
    matrix = np.exp(-(apart if model == "exponential" else apart**2).sum(axis=2))
    weights = np.linalg.solve(matrix[4:, 4:] + np.diag(noise), cross * matrix[4:, :4])
    return weights.T @ data, matrix[:4, :4] - cross * matrix[:4, 4:] @ weights


def check_moments(slope, variable, to_standard, moments, within=1e-4):
    """The standard field is linear in the normals, so unit vectors give its exact moments."""
    dimension, cells = slope.soil.dimension, slope.soil.generators[0].grid.cell(PROBES)
    drawn = slope.soil.draw(np.vstack([np.zeros(dimension), np.eye(dimension)]))
    mean, *rows = to_standard(drawn[variable][:, cells])
    assert mean == pytest.approx(moments[0], abs=1e-4)
    assert (rows - mean).T @ (rows - mean) == pytest.approx(moments[1], abs=within)


@pytest.mark.parametrize("error", [0, 0.15])
@pytest.mark.parametrize(
    "field",
    [
        {},
        {"model": "gaussian"},
        {"method": "karhunen_loeve"},
        {"model": "gaussian", "method": "eole"},
    ],
)
def test_a_lognormal_field_has_the_kriging_mean_and_covariance(field, error):
    slope = slope_of(
        cohesion=LOGNORMAL, field=FIELD | field, observations=observed(), observation_error=error
    )
    spread = np.sqrt(np.log(1.09))
    centre, noise = np.log(20) - spread**2 / 2, np.full(3, np.log1p(error**2) / spread**2)
    data = (np.log([value for _, value in SEEN]) - centre) / spread
    mean, covariance = kriged(slope, data, noise, field.get("model", "exponential"))
    within = 0.02 if "method" in field else 1e-4  # an expansion leaves out 1 % of the variance
    check_moments(slope, 0, lambda c: (np.log(c) - centre) / spread, (mean, covariance), within)
    cells = slope.soil.generators[0].grid.cell(PROBES)
    expected = np.exp(centre + spread * mean + spread**2 * np.diag(covariance) / 2)
    assert slope.soil.at_means().cohesion[0, cells] == pytest.approx(expected, rel=1e-3)


def test_cohesion_tells_of_a_friction_angle_that_is_correlated_with_it():
    soil = {"cohesion": NORMAL, "friction_angle": NORMAL, "cross_correlation": -0.6}
    slope = slope_of(**soil, field=FIELD, observations=observed(), observation_error=0.1)
    seen = np.array([value for _, value in SEEN])
    moments = kriged(slope, (seen - 20) / 3, (0.1 * seen / 3) ** 2, cross=-0.6)
    check_moments(slope, 1, lambda angle: (angle - 20) / 3, moments)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    values=st.lists(st.floats(13, 27), min_size=3, max_size=3),
    quantity=st.sampled_from(
        [LOGNORMAL, NORMAL, NORMAL | {"min": 12}, {"distribution": "uniform", "min": 10, "max": 30}]
    ),
    field=st.sampled_from([{}, {"model": "gaussian"}, {"method": "karhunen_loeve", "terms": 2}]),
)
def test_samples_pass_through_exact_observations(values, quantity, field):
    seen = [(at, value) for (at, _), value in zip(SEEN, values, strict=True)]
    slope = slope_of(cohesion=quantity, field=FIELD | field, observations=observed(seen=seen))
    found = values_at(slope, [at for at, _ in seen], 5)[0]
    assert found == pytest.approx(np.tile(values, (5, 1)), rel=1e-3)


def test_the_gain_with_depth_is_part_of_what_was_observed():
    gradient = {"rate": 1, "below": 10}
    slope = slope_of(
        cohesion=NORMAL, field=FIELD, cohesion_gradient=gradient, observations=observed()
    )
    assert values_at(slope, [SEEN[0][0]], 3) == pytest.approx(16 - 7.9, rel=1e-3)


def test_in_three_dimensions():
    field = {"model": "gaussian", "correlation_length": [15, 8], "method": "eole"}
    seen = [([5, 2, 10], 14.0)]
    slope = slope_of({"length": 60}, cohesion=NORMAL, field=field, observations=observed(seen=seen))
    near, far = values_at(slope, [[5, 2, 10], [5, 2, 58]], 200)[0].T
    assert near == pytest.approx(14, rel=1e-3) and far.std() == pytest.approx(3, rel=0.2)


def test_a_variable_is_updated_as_bayes_would():
    """A truncated normal with a normal likelihood is a truncated normal again."""
    seen = [([3, 3], 17.0), ([9, 3], 18.0)]
    slope = slope_of(cohesion=NORMAL, observations=observed(seen=seen), observation_error=0.1)
    precisions = 1 / np.array([3, 1.7, 1.8]) ** 2
    mean, std = precisions @ [20, 17, 18] / precisions.sum(), precisions.sum() ** -0.5
    ((found_mean, found_std),) = slope.soil.krigings[0].moments
    assert (found_mean[0], found_std[0]) == pytest.approx((mean, std), rel=1e-3)

    cut = slope_of(
        cohesion=NORMAL | {"min": 15}, observations=observed(seen=seen[:1]), observation_error=0.1
    )
    mean, std = precisions[:2] @ [20, 17] / precisions[:2].sum(), precisions[:2].sum() ** -0.5
    exact, drawn = truncnorm((15 - mean) / std, np.inf, mean, std), values_at(cut, [[0, 0]])
    assert (drawn.mean(), drawn.std()) == pytest.approx((exact.mean(), exact.std()), rel=0.04)


def contradictions(**soil):
    return [one for one in input_warnings(slope_of(**soil)) if "observations" in one]


def test_data_from_the_stated_distribution_are_seldom_warned_of():
    truth, random = slope_of(cohesion=LOGNORMAL, field=FIELD), np.random.default_rng(0)
    places = [[x, y] for x in (5, 22) for y in np.arange(0.5, 9, 0.25).tolist()]
    warned = 0
    for values in values_at(truth, places, 40)[0]:
        measured = values * np.exp(np.sqrt(np.log(1.01)) * random.normal(size=len(values)))
        seen = observed(seen=zip(places, measured.tolist(), strict=True))
        soil = {"cohesion": LOGNORMAL, "field": FIELD, "observation_error": 0.1}
        warned += bool(contradictions(**soil, observations=seen))
    assert warned <= 1


@pytest.mark.parametrize(
    ("values", "field", "expected"),
    [
        ([6, 7, 6.5], FIELD, "lower than its stated mean"),
        ([420, 500, 450], FIELD, "higher than its stated mean"),
        ([15, 80, 15], FIELD, "cohesion of 80 at (5.2, 6.3)"),
        ([11, 38, 20], FIELD, "scatter"),
        ([14, 28, 20], None, "scatter"),
    ],
)
def test_data_that_contradict_it_are(values, field, expected):
    seen = observed(seen=[(at, value) for (at, _), value in zip(SEEN, values, strict=True)])
    (warning,) = contradictions(
        cohesion=LOGNORMAL, field=field, observations=seen, observation_error=0.05
    )
    assert "contradict" in warning and expected in warning


def test_an_exact_value_of_a_variable_is_warned_of():
    (warning,) = contradictions(cohesion=LOGNORMAL, observations=observed(seen=SEEN[:1]))
    assert "no uncertainty" in warning


@pytest.mark.parametrize(
    ("soil", "message"),
    [
        (
            {"observations": [{"at": [5, 12], "cohesion": 20}]},
            r"\(5, 12\) lies outside the section",
        ),
        ({"observations": [{"at": [5, 2, 1], "cohesion": 20}]}, r"3 coordinates. Give \[x, y\]"),
        ({"observations": [{"at": [5, 2], "friction_angle": 20}]}, "fixed"),
        ({"observations": [{"at": [5, 2]}]}, "has no value"),
        ({"observations": [{"at": [5, 2], "cohesion": 0}]}, "outside the material's distribution"),
        ({"observations": observed(), "field": None}, "several exact values"),
    ],
)
def test_bad_observations_are_refused(soil, message):
    with pytest.raises(InputError, match=rf"materials.soil.observations.*{message}"):
        slope_of(**{"cohesion": LOGNORMAL, "field": FIELD} | soil)


def test_an_observation_in_another_material_is_refused_and_one_on_the_boundary_is_not():
    contents = simple(BOX, {"cohesion": LOGNORMAL, "field": FIELD})
    contents["materials"]["rock"] = {"unit_weight": 22, "cohesion": 90, "friction_angle": 40}
    contents["regions"].append(
        {"material": "rock", "polygon": [[0, -3], [30, -3], [30, 0], [0, 0]]}
    )
    contents["materials"]["soil"]["observations"] = [{"at": [4, 0], "cohesion": 20}]
    checked(contents, Path("study.yaml"))
    contents["materials"]["soil"]["observations"].append({"at": [4, -1], "cohesion": 20})
    with pytest.raises(InputError, match=r"observations\[1\]: \(4, -1\) lies in `rock`"):
        checked(contents, Path("study.yaml"))
