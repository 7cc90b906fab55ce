"""Adapt one mesh to the slip bands of some pilot solutions."""

from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.adaptation import SHARED, Recipe, adapted_mesh
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR, Outcome
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.tension import along_crack
from sloperisk.mechanics.upper_bound.model import UpperBound
from sloperisk.mechanics.upper_bound.seeds import mesh_around, thin_slides
from sloperisk.mechanics.upper_bound.shapes import corner_gradients, element_nodes
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

FIRST_ELEMENTS = 700
ROUNDS = 4
THIN = Recipe(floor=0.01, density_power=0.85, most_stretch=40.0)  # for thin slides
LEAST_GAIN = 0.002  # in mean ln F, for which a mesh of thin slides is taken
LEAST_EXCESS = 1e-9  # of the shear rate: even shear has no excess, yet it must sum to something


@dataclass(frozen=True)
class Adapted:
    """A mesh and the pilots' solutions on it."""

    mesh: Mesh
    outcome: Outcome

    @property
    def score(self) -> float:
        """The mean of ln F."""
        factors = np.nan_to_num(self.outcome.safety_factor, nan=HIGHEST_FACTOR)
        return float(np.log(np.clip(factors, LOWEST_FACTOR, HIGHEST_FACTOR)).mean())


def slip_bands(mesh: Mesh, velocities: Floats, excess_share: float = 0.0) -> Floats:
    """From mechanisms (pilot, node, 2), the indicator (element, 2, 2) that `adapted_mesh` follows.

    It is the mean of ∇uᵀ∇u, whose main eigenvector points across the band. Each is scaled so that
    its trace is the shear rate over the rate's integral. `excess_share` of the trace follows the
    excess instead: the mean rate at the corners, less the rate at the centre. That is large where
    the bound overstates the dissipation, because the shear turns within an element.
    """
    gradient = np.einsum(
        "pesi,ecsj->pecij",
        velocities[:, element_nodes(mesh)],
        corner_gradients(mesh),
        optimize=True,
    )
    stretching = gradient[..., 0, 0] - gradient[..., 1, 1]
    sliding = gradient[..., 0, 1] + gradient[..., 1, 0]
    rate = np.hypot(stretching, sliding).mean(axis=2)
    shear = rate / (rate @ mesh.areas)[:, None]
    if excess_share:
        at_centre = np.hypot(stretching.mean(axis=2), sliding.mean(axis=2))
        excess = np.maximum(rate - at_centre, LEAST_EXCESS * rate)
        shear += excess_share * (excess / (excess @ mesh.areas)[:, None] - shear)
    tensors = np.einsum("pecki,peckj->peij", gradient, gradient)
    trace = np.maximum(np.trace(tensors, axis1=2, axis2=3), 1e-300)
    return np.mean(tensors * (shear / trace)[..., None, None], axis=0)


def first_mesh(slope: Slope) -> Mesh:
    return along_crack(slope, uniform_mesh(slope.movable, FIRST_ELEMENTS, slope.load_ends))


def _follow(
    slope: Slope,
    water: Groundwater,
    pilots: SoilSamples,
    elements: int,
    start: Mesh,
    recipe: Recipe,
) -> Adapted:
    """Solve and remesh in turn. Every mesh gives upper bounds, so the best is returned.

    A mechanism that shrinks toward a point ends in a mesh that the cone solver fails on, and an
    earlier mesh then stands.
    """

    def solved(mesh: Mesh, rescue: bool) -> Adapted:
        return Adapted(mesh, UpperBound(slope, mesh, water, "cone", rescue).solve(pilots))

    latest, candidates = solved(start, rescue=True), list[Adapted]()
    for _ in range(ROUNDS):
        moving = np.isfinite(latest.outcome.safety_factor)
        if not moving.any():
            break
        bands = slip_bands(latest.mesh, latest.outcome.mechanism[moving])
        mesh = adapted_mesh(latest.mesh, bands, elements, slope.load_ends, recipe)
        latest = solved(along_crack(slope, mesh), rescue=not candidates)
        candidates.append(latest)
    if not candidates:
        return solved(uniform_mesh(slope.movable, elements, slope.load_ends), rescue=True)
    return min(candidates, key=lambda one: (np.isnan(one.outcome.safety_factor).any(), one.score))


def adapt(
    slope: Slope, water: Groundwater, pilots: SoilSamples, elements: int, start: Mesh | None = None
) -> Adapted:
    """Adapt `start` or a uniform mesh, and then one made for any weaker slides that it missed."""
    even = first_mesh(slope)
    best = _follow(slope, water, pilots, elements, start or even, SHARED)
    if slides := thin_slides(slope, water, pilots, even, best.outcome.safety_factor):
        seeded = mesh_around(slope, slides, FIRST_ELEMENTS, slope.load_ends)
        other = _follow(slope, water, pilots, elements, seeded, THIN)
        if other.score < best.score - LEAST_GAIN:
            return other
    return best
