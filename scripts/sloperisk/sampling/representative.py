"""System reliability of a slope from a few representative slip surfaces.

The method is that of Chen, Zhu, Zhu and Wang (2025).
"""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.special import ndtri

from sloperisk.arrays import Floats, Ints
from sloperisk.errors import SolveError
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.seam import HIGHEST_FACTOR, Outcome
from sloperisk.mechanics.slices.given import Surface, surface_through
from sloperisk.mechanics.slices.model import LimitEquilibrium
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.errors import lognormal_interval
from sloperisk.sampling.series import pnet, series_probability
from sloperisk.sampling.subset import subset_simulation
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.model import Soil
from sloperisk.soil.samples import SoilSamples

SYSTEM_SAMPLES = 2000  # per level of the simulation that gives the weighted samples
FEWEST_SAMPLES = 20  # per level of the simulation on one surface
RULE_OF_THREE = 3  # with no failure in n samples, the probability is below 3 / n at 95 %


@dataclass(frozen=True)
class RepresentativeSurfaces:
    """The critical surfaces of the Rosenblueth points, and the series system that they make.

    A point at which nothing drives a slide has no surface.
    """

    surfaces: Floats  # (surface, slices + 1, 2), each from toe to head
    safety_factors: Floats  # (surface,): at its own Rosenblueth point
    indices: Floats  # (surface,): reliability indices; inf where no sample failed
    index_cov: Floats  # (surface,): coefficient of variation of each failure probability
    correlations: Floats  # (surface, surface)
    representative: Ints  # positions among the surfaces, weakest first
    failure_probability: float  # by compounding the representative surfaces
    interval: tuple[float, float]  # 95 %, of the sampling error alone
    normals: Floats  # (sample, dimension): weighted samples of the system
    weights: Floats  # (sample,)
    outcome: Outcome  # of those samples: the lowest F over the representative surfaces
    solves: int  # searches, and solves on one surface


def _soils_at(soil: Soil, deviations: Floats) -> SoilSamples:
    """Soils that lie `deviations` (point, variable) standard deviations from the means.

    Each value is clipped to the range of its distribution.
    """
    values = []
    for variable, own in zip(soil.variables, deviations.T, strict=True):
        distribution = variable.distribution
        mean, std = distribution.moments
        values.append(np.clip(mean + std * own[:, None], distribution.min, distribution.max))
    return soil.with_values(values, len(deviations))


def _margin(model: LimitEquilibrium, surface: Surface, soils: SoilSamples) -> Floats:
    """The safety margin Z (sample,), which is negative in failure.

    Z is Kc − kh for the normal-stress method, and F − 1 for the others. Where F has no solution,
    the explicit Kc − kh stands in, so that such a sample is not taken as stable.
    """
    if model.equilibrium.is_explicit:
        return model.on_surface(surface, soils, acceleration=True)[:, 0]
    margin = np.minimum(model.on_surface(surface, soils)[:, 0], HIGHEST_FACTOR) - 1
    unsolved = np.flatnonzero(np.isnan(margin))
    margin[unsolved] = model.on_surface(surface, soils[unsolved], acceleration=True)[:, 0]
    return margin


def _correlations(model: LimitEquilibrium, surfaces: list[Surface]) -> Floats:
    """The correlations (surface, surface) of the safety margins.

    ρ = gₖ R gₗ / √(gₖ R gₖ × gₗ R gₗ), where g is the change in Z over ± one standard deviation of
    each variable, and R is the correlation of the variables. With R = I this is Chowdhury and Xu's
    formula, the paper's Eqs. 8 and 9.
    """
    soil = model.slope.soil
    between = np.eye(len(soil.variables))
    above, below = _soils_at(soil, between), _soils_at(soil, -between)
    gradients = np.array(
        [_margin(model, one, above) - _margin(model, one, below) for one in surfaces]
    )
    for position, variable in enumerate(soil.variables):
        if rho := soil.cross_correlation(variable):
            between[position, position - 1] = between[position - 1, position] = rho
    covariance = gradients @ between @ gradients.T
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.outer(spread, spread)
    ratios = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    correlations = np.clip(ratios, -1, 1)
    np.fill_diagonal(correlations, 1)
    return correlations


def _probability(model: LimitEquilibrium, surface: Surface) -> tuple[float, float, float, float]:
    """One surface's failure probability, its coefficient of variation and its 95 % interval."""
    soil, sampling = model.slope.soil, model.slope.study.sampling
    assert sampling and sampling.samples
    margin = partial(_margin, model, surface)
    # A multiple of ten, because a tenth of each level seeds the next.
    samples = max(round(sampling.samples, -1), FEWEST_SAMPLES)
    run = subset_simulation(
        lambda normals: margin(soil.realise(normals)),
        soil.dimension,
        samples,
        sampling.seed,
        threshold=0,
    )
    if run.probability == 0:
        return 0.0, run.cov, 0.0, RULE_OF_THREE * float(run.weights.min())

    probability = 1.0 if np.all(run.responses < 0) else run.probability
    return probability, run.cov, *lognormal_interval(probability, run.cov)


def _critical_surfaces(model: LimitEquilibrium) -> tuple[Floats, Floats]:
    """The polyline and the F of the critical surface at each Rosenblueth point.

    The points run from all variables high to all variables low.
    """
    soil = model.slope.soil
    deviations = np.array(list(product((1.0, -1.0), repeat=len(soil.variables))))
    outcome = model.solve(_soils_at(soil, deviations))
    factors = outcome.safety_factor[:, 0]
    if np.isnan(factors).any():
        raise SolveError(
            f"No surface has a solution at {np.isnan(factors).sum()} of the {len(factors)} "
            "Rosenblueth points. Use `sampling.method: subset`, or another stability method."
        )
    driven = np.isfinite(factors)
    if not driven.any():
        raise SolveError(
            "Nothing drives a slide at any Rosenblueth point. Check the section and its loads."
        )
    return outcome.mechanism[driven, 0], factors[driven]


def representative_surfaces(slope: Slope, mesh: Mesh, water: Groundwater) -> RepresentativeSurfaces:
    """For one water state, and soils without random fields."""
    sampling, soil = slope.study.sampling, slope.soil
    assert sampling and sampling.correlation_threshold
    model = LimitEquilibrium(slope, mesh, water)
    points, factors = _critical_surfaces(model)
    surfaces = [surface_through(one, slope.study, slope.movable) for one in points]
    _, distinct, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
    estimates = np.array([_probability(model, surfaces[one]) for one in distinct])
    probability, cov, low, high = estimates[same].T
    correlations = _correlations(model, surfaces)
    chosen = pnet(-ndtri(probability), correlations, sampling.correlation_threshold)
    # The surfaces share their random numbers, so their errors are taken to move together.
    system, lowest, highest = (
        series_probability(-ndtri(own[chosen]), correlations[np.ix_(chosen, chosen)])
        for own in (probability, low, high)
    )

    def solve(normals: Floats) -> Outcome:
        return model.lowest_of([surfaces[one] for one in chosen], soil.realise(normals))

    run = subset_simulation(
        lambda normals: solve(normals).safety_factor[:, 0],
        soil.dimension,
        SYSTEM_SAMPLES,
        sampling.seed,
    )
    return RepresentativeSurfaces(
        surfaces=points,
        safety_factors=factors,
        indices=-ndtri(probability),
        index_cov=cov,
        correlations=correlations,
        representative=chosen,
        failure_probability=system,
        interval=(lowest, highest),
        normals=run.normals,
        weights=run.weights,
        outcome=solve(run.normals),
        solves=2 ** len(soil.variables) + model.surface_solves,
    )
