"""Each sampler's 95 % intervals must hold the truth in at least 90 % of 200 seeds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from limit_states import sampled, seeded, slope_with
from sloperisk.mechanics.seam import mesh_from
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.assembly import assemble
from sloperisk.risk.intervals import headline_intervals
from sloperisk.sampling.in_memory import held
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.solving import BatchSolver
from sloperisk.stages.in_memory import seepage_and_mesh
from slopes import simple, study_of

SEEDS, SECTION = 200, 1000.0
SMALL, LARGE = -ndtri(0.05), -ndtri(0.002)


def two_sizes(normals):
    """A slide of 10 m² at 5 %, and another of 400 m² at 0.2 %. The lower F governs."""
    small, large = 1 + 0.1 * (SMALL - normals[:, 0]), 1 + 0.1 * (LARGE - normals[:, 1])
    return np.minimum(small, large), np.where(large < small, 400.0, 10.0)


def two_sizes_truth():
    probability = 1 - 0.95 * 0.998
    large = quad(lambda u: norm.pdf(u) * ndtr(u - LARGE + SMALL), LARGE, 10)[0]
    return probability, 400 * large + 10 * (probability - large)


def plane(probability, coarse_correlation=1.0):
    """The slide grows as the margin shrinks. A coarse response sees part of the weakness."""

    def respond(normals):
        other = np.sqrt(1 - coarse_correlation**2) * normals[:, 1]
        weakness = coarse_correlation * normals[:, 0] + other
        return 1 + 0.1 * (-ndtri(probability) - weakness), 50 + 20 * np.abs(normals[:, 0])

    return respond, (probability, 50 * probability + 20 * norm.pdf(ndtri(probability)))


def check_coverage(tables, truth, largest=SECTION, widest=None):
    intervals = np.array([headline_intervals(assemble(table), largest) for table in tables])
    covered = np.mean((intervals[..., 0] <= truth) & (truth <= intervals[..., 1]), axis=0)
    print(
        f"held {covered}; median upper limit over the truth {np.median(intervals[..., 1] / truth, 0)}"
    )
    assert len(intervals) == SEEDS and np.all(covered >= 0.9)
    assert np.median(intervals[:, 0, 1]) < widest * truth[0]  # covering by being vague is no use


@pytest.mark.parametrize("case", ["two sizes", "plane"])
@pytest.mark.parametrize(
    ("method", "variables", "samples"),
    [
        ("monte_carlo", 2, 500),
        ("latin_hypercube", 2, 500),
        ("pdem", 2, 469),
        ("pdem", 3, 469),
        ("pdem", 70, 469),
        ("subset", 2, 500),
        ("importance", 2, 300),
    ],
)
def test_every_sampler(method, variables, samples, case):
    respond, truth = plane(1e-3 if method in ("subset", "importance") else 0.03)
    if case == "two sizes":
        respond, truth = two_sizes, two_sizes_truth()
    slope = slope_with(
        variables,
        stability={"solver": "cone", "elements": 50},
        sampling={"method": method, "samples": samples},
    )
    check_coverage(
        (sampled(seeded(slope, seed), respond) for seed in range(SEEDS)), truth, widest=3
    )


@pytest.mark.parametrize(("correlation", "widest"), [(0.8, 6), (0.98, 3)])
def test_response_conditioning(correlation, widest):
    sampling = {"method": "subset", "samples": 500, "levels": 4, "refined_per_level": 25}
    stability = {"solver": "cone", "elements": 50, "coarse_elements": 30}
    slope = slope_with(2, stability=stability, sampling=sampling)
    (fine, truth), (coarse, _) = plane(3e-3), plane(1e-3, correlation)
    tables = (sampled(seeded(slope, seed), fine, coarse) for seed in range(SEEDS))
    check_coverage(tables, truth, widest=widest)


def test_representative_surfaces():
    """In one undrained clay F is in proportion to the strength, and one surface is critical."""
    soil = {"cohesion": {"distribution": "lognormal", "mean": 26, "cov": 0.2}, "friction_angle": 0}
    stability = {"method": "bishop", "elements": 100, "slices": 10}
    sampling = {"method": "representative_surfaces", "samples": 500}
    slope = Slope.of(study_of(simple(soil=soil, stability=stability, sampling=sampling)))
    seepage, mesh = seepage_and_mesh(slope)
    solver = BatchSolver(slope, mesh_from(mesh), slope.water(seepage))
    at_means, spread = solver.model.solve(slope.soil.at_means()), np.sqrt(np.log1p(0.2**2))
    probability = ndtr(spread / 2 - np.log(at_means.safety_factor.item()) / spread)
    truth = probability, probability * (at_means.sliding[0, 0] @ solver.mesh.sizes)

    def table(seed):
        own, sampler = seeded(slope, seed), sampler_of(slope.study)
        batch = sampler.solve(sampler.steps(own, 1)[0], replace(solver, slope=own), {}, print)
        return sampler.table(own, {"surfaces": [held(batch)]})

    check_coverage(map(table, range(SEEDS)), truth, solver.mesh.sizes.sum(), widest=2)
