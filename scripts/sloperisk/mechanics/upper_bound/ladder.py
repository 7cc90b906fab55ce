"""Give one soil a ladder of its own meshes, each adapted to its mechanisms on the one below.

A remeshing sharpens the mechanism that it is given, and seldom finds another. So the ladder starts
from the uniform mesh, which favours none, and takes a mechanism from the shared mesh only where
that has the lower F. Every rung is an upper bound, but now and then one is above the last.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.adaptation import Recipe, adapted_mesh
from sloperisk.geometry.mesh import Mesh, triangle_rule
from sloperisk.mechanics.seam import Outcome
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.tension import along_crack
from sloperisk.mechanics.upper_bound.adaptive import slip_bands
from sloperisk.mechanics.upper_bound.cone.solver import ConeSolver
from sloperisk.mechanics.upper_bound.method import RUNGS
from sloperisk.mechanics.upper_bound.model import UpperBound
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

# One soil has narrower bands than many have between them, so its meshes follow them more closely.
RECIPE = Recipe(floor=0.01, density_power=0.85, most_stretch=16.0, passes=6, quick=True)
PASSES_PER_DOUBLING = 2  # more, for each doubling or halving of the number of elements
EXCESS_SHARE = 0.4  # see `slip_bands`


@dataclass(frozen=True)
class Rung:
    """One soil, solved on one mesh in some of the water states."""

    mesh: Mesh
    states: Ints  # positions in the ladder's water states
    outcome: Outcome  # (1 sample, len(states)), as `UpperBound.solve` gives it on this mesh


class OneSoil(UpperBound):
    """The upper bound with the least set-up, which counts where a mesh serves one soil."""

    def __init__(self, slope: Slope, mesh: Mesh, water: Groundwater) -> None:
        if water.mesh is not None:
            water = replace(water, mesh=water.mesh.quick)
        super().__init__(slope, mesh, water, "cone")

    @cached_property
    def solver(self) -> ConeSolver:
        return ConeSolver(self.problem, orderings=1)


def solve_on(slope: Slope, mesh: Mesh, water: Groundwater, soil: SoilSamples, states: Ints) -> Rung:
    """Solve one soil on `mesh`, in the states at the positions `states` in `water`."""
    pairs = np.zeros(len(states), dtype=int), np.arange(len(states))
    return Rung(mesh, states, OneSoil(slope, mesh, water[states]).solve_pairs(soil, *pairs))


def _factors(rung: Rung) -> Floats:
    """(state,): F, or inf where there is no mechanism to follow."""
    factors, speed = rung.outcome.safety_factor[0], np.abs(rung.outcome.mechanism[0])
    return np.where(np.isfinite(factors) & (speed.max(axis=(1, 2)) > 0), factors, np.inf)


def _bands(rung: Rung, chosen: Bools) -> Floats:
    """(element, 2, 2): the slip bands of the chosen states. If none moves, an even indicator."""
    moving = chosen & np.isfinite(_factors(rung))
    if moving.any():
        return slip_bands(rung.mesh, rung.outcome.mechanism[0, moving], EXCESS_SHARE)
    return np.tile(np.eye(2) / (2 * rung.mesh.areas.sum()), (len(rung.mesh), 1, 1))


def _carried(bands: Floats, source: Mesh, target: Mesh) -> Floats:
    """An indicator on `source`, as its mean over each element of `target`."""
    element, _ = source.find(target.points(triangle_rule(3)).reshape(-1, 2))
    return bands[element.reshape(len(target), -1)].mean(axis=1)


class Ladder:
    """Makes the rungs of any soil of one slope. No result depends on what was solved before."""

    def __init__(self, slope: Slope, shared: Mesh, uniform: Mesh, water: Groundwater) -> None:
        self.slope, self.shared, self.uniform, self.water = slope, shared, uniform, water

    def first(self, soil: SoilSamples, states: Ints) -> Rung:
        """One soil in some of the water states, on about RUNGS[0] elements of its own."""
        return next(self.firsts(soil, [states]))

    def firsts(self, soils: SoilSamples, states: list[Ints]) -> Iterator[Rung]:
        """The same for several soils, each in its own states. They share the solver's lanes."""
        samples = np.repeat(np.arange(len(soils)), [len(own) for own in states])
        outcomes = [
            model.solve_pairs(soils, samples, np.concatenate(states)) for model in self._starts
        ]
        for sample, own in enumerate(states):
            pairs = samples == sample
            uniform, shared = (
                Rung(
                    mesh,
                    own,
                    Outcome(
                        one.safety_factor[:, pairs], one.sliding[:, pairs], one.mechanism[:, pairs]
                    ),
                )
                for mesh, one in zip((self.uniform, self.shared), outcomes, strict=True)
            )
            yield self._first_from(soils[[sample]], uniform, shared)

    def _first_from(self, soil: SoilSamples, uniform: Rung, shared: Rung) -> Rung:
        """Remesh twice, since the bands on the uniform mesh are too blurred to follow closely."""
        states = uniform.states
        draft = self.above(soil, uniform, states, RUNGS[0])
        shared_wins = _factors(shared) < _factors(draft)
        if not shared_wins.any():
            return self.above(soil, draft, states, RUNGS[0])
        bands = _bands(shared, shared_wins)
        draft_wins = ~shared_wins & np.isfinite(_factors(draft))
        if draft_wins.any():
            others = _carried(_bands(draft, draft_wins), draft.mesh, self.shared)
            bands = np.average([bands, others], 0, [shared_wins.sum(), draft_wins.sum()])
        return self._follow(soil, self.shared, bands, states, RUNGS[0])

    def above(self, soil: SoilSamples, rung: Rung, states: Ints, elements: int) -> Rung:
        """The soil of `rung` on about `elements` elements, adapted to its mechanisms in `states`.

        `states` are some or all of `rung.states`, in any order.
        """
        if not np.isin(states, rung.states).all():
            raise ValueError("A rung can hold only states that were solved on the rung below.")
        bands = _bands(rung, np.isin(rung.states, states))
        return self._follow(soil, rung.mesh, bands, states, elements)

    @cached_property
    def _starts(self) -> list[UpperBound]:
        """The models on the uniform and on the shared mesh, which serve every soil."""
        meshes = self.uniform, self.shared
        return [UpperBound(self.slope, mesh, self.water, "cone") for mesh in meshes]

    def _follow(
        self, soil: SoilSamples, mesh: Mesh, bands: Floats, states: Ints, elements: int
    ) -> Rung:
        """Solve on a new mesh that follows `bands`, which are given on `mesh`."""
        doublings = abs(math.log2(elements / len(mesh)))
        recipe = replace(RECIPE, passes=RECIPE.passes + round(PASSES_PER_DOUBLING * doublings))
        own = adapted_mesh(mesh, bands, elements, self.slope.load_ends, recipe)
        return solve_on(self.slope, along_crack(self.slope, own), self.water, soil, states)
