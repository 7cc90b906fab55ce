"""Which solves are refined, on a limit state whose mesh error is known."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.special import ndtr

from limit_states import ClosedForm, slope_with
from sloperisk.risk.aggregate import failure_probability
from sloperisk.risk.assembly import Refinement, assemble
from sloperisk.risk.band import beyond_the_band, choose_band, pilot_entries, topped_up_count
from sloperisk.risk.intervals import headline_intervals
from sloperisk.sampling.in_memory import held, take_steps
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.seam import TOP_UP, Step

ERROR_LEFT = np.array([0.25, 0.12, 0.04, 0.0])  # of the shared mesh's, on each rung


def mesh_error(normals):
    """Of ln F: 5 % on average, with a long tail."""
    return 0.047 * np.exp(0.35 * normals[:, 1])


def rare_mesh_error(normals):
    """One soil in thirty has a mechanism that the shared mesh hardly sees."""
    return 0.04 + 0.003 * normals[:, 1] + 0.15 * (normals[:, 1] > 1.83)


def refined(sampling, most, mesh_error=mesh_error, widened=True, topped_up=False, margin=0.2):
    """The product chooses and assembles. Only the ladder's solves are in closed form."""

    def true_factors(normals):
        return np.exp(margin + 0.15 * normals[:, 0])

    def respond(normals):
        return true_factors(normals) * np.exp(mesh_error(normals)), np.full(len(normals), 10.0)

    slope = slope_with(2, stability={"solver": "cone", "elements": 50}, sampling=sampling)
    sampler, solver = sampler_of(slope.study), ClosedForm(slope, respond)
    batches = take_steps(slope, lambda _: solver)
    table = sampler.table(slope, batches)

    def solves(samples, states):
        normals = sampler.normals(slope, table, samples)
        rungs = true_factors(normals)[:, None] * np.exp(np.outer(mesh_error(normals), ERROR_LEFT))
        columns = {"sample": samples, "state": states, "safety_factor": rungs[:, -1]}
        columns |= {
            "stage": 0 * samples + 4,
            "own_mesh": 0 * samples,
            "sliding_area": 0 * samples + 10.0,
        }
        data = xr.Dataset({name: ("solve", values) for name, values in columns.items()})
        return data.assign(rung_safety_factor=(("solve", "rung"), rungs))

    pilots = solves(*pilot_entries(table))
    band = choose_band(table, pilots, most)
    others = solves(band["sample"].values, band["state"].values)
    first = Refinement(band, xr.concat([pilots, others], "solve"))
    if topped_up:
        stop = topped_up_count(assemble(table, first), band, most)
        arguments = {"first": len(table.weights), "stop": stop, "part": 0, "parts": 1}
        more = sampler.solve(Step(TOP_UP, arguments=arguments), solver, batches, lambda _: None)
        table = sampler.table(slope, batches | {TOP_UP: [held(more)]})
    whole = assemble(table, first)
    samples, states = beyond_the_band(whole, band, most)
    if widened and len(samples):
        every = xr.concat([pilots, others, solves(samples, states)], "solve")
        whole = assemble(table, Refinement(band, every))
    normals = sampler.normals(slope, table, np.arange(len(table.weights)))
    return whole, true_factors(normals), band


@pytest.mark.parametrize("method", ["monte_carlo", "subset"])
def test_the_band_holds_the_samples_that_change_sides_and_few_others(method):
    whole, factors, band = refined({"method": method, "samples": 2000}, 5000)
    exact = whole.shared.weights @ (factors < 1)
    assert failure_probability(whole.shared) < 0.7 * exact
    assert failure_probability(whole.table) == pytest.approx(exact, rel=0.01)
    assert whole.shared.weights @ whole.refined[:, 0] < 4 * exact
    assert np.array_equal(whole.table.weights, whole.shared.weights)
    assert len(np.unique(factors[band["sample"]])) == band.sizes["solve"]  # a repeat is solved once


@pytest.mark.parametrize("method", ["monte_carlo", "subset"])
def test_large_drops_that_the_pilots_missed_widen_the_band(method):
    missed = np.zeros(2)
    for seed, widened in np.ndindex(8, 2):
        sampling = {"method": method, "samples": 3000, "seed": seed}
        whole, factors, _ = refined(sampling, 5000, rare_mesh_error, widened)
        missed[widened] += 1 - failure_probability(whole.table) / (
            whole.shared.weights @ (factors < 1)
        )
    assert missed[0] / 8 > 0.01 and missed[1] < missed[0] / 2


def test_past_the_budget_the_estimate_has_no_bias_and_its_interval_covers():
    truth, errors, covered = ndtr(-0.2 / 0.15), [], []
    for seed in range(200):
        whole, factors, band = refined({"samples": 2000, "seed": seed}, 20)
        assert band.sizes["solve"] <= 40 and whole.table.weights.sum() == pytest.approx(1)
        errors.append(failure_probability(whole.table) - np.mean(factors < 1))
        (low, high), (least, most) = headline_intervals(whole, 100.0)
        covered.append([low <= truth <= high, least <= 10 * truth <= most])
    assert abs(np.mean(errors)) < 0.01 * truth + 3 * np.std(errors) / np.sqrt(200)
    assert np.all(np.mean(covered, axis=0) >= 0.9)


def test_the_interval_allows_for_the_error_that_is_left():
    whole, _, _ = refined({"samples": 4000}, 5000)
    sure = replace(whole, doubt=0 * whole.doubt)
    (low, high), (sure_low, sure_high) = (
        headline_intervals(one, 100.0)[0] for one in (whole, sure)
    )
    assert low == sure_low and sure_high < high < 1.15 * sure_high


def scattered_mesh_error(normals):
    """Far more than the sampler allows for, so that heavy samples change sides."""
    return 0.2 + 0.05 * np.tanh(normals[:, 1])


def test_a_precision_that_refinement_spoils_is_restored():
    covs, estimates = np.zeros((10, 2)), np.zeros((10, 2))
    for seed, topped_up in np.ndindex(covs.shape):
        sampling = {"method": "importance", "precision": 0.15, "seed": seed}
        keys = {"topped_up": topped_up, "margin": 0.6}
        whole, factors, _ = refined(sampling, 5000, scattered_mesh_error, **keys)
        table = whole.table
        covs[seed, topped_up] = table.error.cov(table.per_sample(table.failed))
        estimates[seed, topped_up] = failure_probability(table)
        assert failure_probability(table) == pytest.approx(table.weights @ (factors < 1), rel=0.01)
        assert whole.refined[table.failed].all()
    assert covs[:, 0].max() > 0.15 > covs[:, 1].max()
    assert estimates[:, 1].mean() == pytest.approx(ndtr(-4), rel=0.15)
