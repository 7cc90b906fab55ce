"""Limit equilibrium as a stability model."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.errors import InputError
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import above_surface
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.seam import BarSlips, Gradient, Linearised, Outcome, StabilityModel
from sloperisk.mechanics.slices.checks import check_surfaces
from sloperisk.mechanics.slices.circular import critical_circle, leading
from sloperisk.mechanics.slices.general import critical_surface, whole_field
from sloperisk.mechanics.slices.given import Surface, given_surfaces, surface_through
from sloperisk.mechanics.slices.gradient import SliceGradients
from sloperisk.mechanics.slices.inputs import InputMaker, Inputs, take_sample
from sloperisk.mechanics.slices.layout import Layout
from sloperisk.mechanics.slices.problem import WORDING, Equilibrium, Reason
from sloperisk.mechanics.slices.trials import on_one_surface
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

CELLS_AT_ONCE = 500_000  # samples × soil cells, to bound the memory
SPARE_POINTS = 50  # in the work space, for a seed that has more vertices than there are slices
UNSOLVED = [Reason.STEEP, Reason.REVERSED_STRESS, Reason.HELPED_BY_SHEAR, Reason.NOT_CONVERGED]


class LimitEquilibrium(StabilityModel):
    """A method of slices. It searches afresh for each sample and state.

    There is no search if the study gives surfaces, or if `surface` fixes one.

    A mechanism is the points (slices + 1, 2) of a slip surface, from its toe to its head. With a
    tension crack the head lies below the ground, at the foot of the crack. It is NaN where no
    surface was found.
    """

    def __init__(
        self, slope: Slope, mesh: Mesh, water: Groundwater, surface: Floats | None = None
    ) -> None:
        check_surfaces(slope.study, slope.section)
        self.slope, self.mesh, self.states = slope, mesh, len(water)
        self.slices = slope.study.stability.slices or 0
        self.surface_solves = 0  # safety factors found so far without a search
        self.equilibrium = Equilibrium.of(slope.study)
        self._counts = np.zeros(len(Reason), dtype=np.int64)
        self._layouts = {
            direction: Layout.of(slope, water, direction, self.slices + SPARE_POINTS, self._counts)
            for direction in slope.movable.directions
        }
        self._inputs = InputMaker(Actions(slope, water))
        self._gradients = SliceGradients(slope, mesh, self._inputs, self._layouts)
        if surface is None:
            given = given_surfaces(slope.study, slope.movable)
            self._surfaces = []
            for key, ways in given.items():
                self._surfaces += self._governing(key, ways)
        elif np.isfinite(surface).all():
            self._surfaces = [surface_through(surface, slope.study, slope.movable)]
        else:
            raise InputError(
                "stability.fixed_surface",
                "no surface is critical at the mean values. Remove this key.",
            )
        self._counts[:] = 0

    @property
    def rejections(self) -> dict[str, int]:
        """The count of rejected trial surfaces, by a reason that completes "The surface …"."""
        return {
            WORDING[reason]: int(self._counts[reason]) for reason in Reason if self._counts[reason]
        }

    def solve(self, soils: SoilSamples) -> Outcome:
        """Every sample in every state."""
        if self._surfaces:
            return self.lowest_of(self._surfaces, soils)
        factors = np.empty((len(soils), self.states))
        mechanism = np.empty((*factors.shape, self.slices + 1, 2))
        sliding = np.empty((*factors.shape, len(self.mesh)), dtype=bool)
        for rows, inputs in self._in_parts(soils):
            for own, state in np.ndindex(factors[rows].shape):
                for layout in self._layouts.values():
                    take_sample(layout.problems[state], inputs[state], own)
                at = rows.start + own, state
                factors[at], mechanism[at] = self._search(state)
                sliding[at] = self._sliding(mechanism[at])
        return Outcome(factors, sliding, mechanism)

    def _in_parts(self, soils: SoilSamples) -> Iterator[tuple[slice, list[Inputs]]]:
        """As many samples at once as memory allows, with their inputs by state."""
        step = max(CELLS_AT_ONCE // self._inputs.values_per_sample, 1)
        for start in range(0, len(soils), step):
            rows = slice(start, start + step)
            yield rows, self._inputs.of(soils[rows])

    def linearise(self, soils: SoilSamples) -> Linearised:
        outcome = self.solve(soils)

        def critical(sample: int, state: int) -> Surface | None:
            if not 0 < outcome.safety_factor[sample, state] < math.inf:
                return None
            points = outcome.mechanism[sample, state]
            given = (one for one in self._surfaces if np.array_equal(one.points, points))
            return next(given, None) or surface_through(
                points, self.slope.study, self.slope.movable
            )

        def gradient(samples: Ints, states: Ints) -> Gradient:
            return self._gradients.of(soils[samples], states, list(map(critical, samples, states)))

        return Linearised(outcome, gradient)

    def bar_slips(self, soil: SoilSamples, state: int, mechanism: Floats) -> BarSlips:
        surface = surface_through(mechanism, self.slope.study, self.slope.movable)
        self.on_surface(surface, soil)
        crossings = self._layouts[surface.direction].problems[state].crossings
        held = np.flatnonzero(np.isfinite(crossings))
        return BarSlips(held, crossings[held], np.ones(len(held)))

    def slip_field(self, soil: SoilSamples, mechanism: Floats, factor: float) -> list[Floats]:
        """In the first state: the most dangerous path to each exit, the way `mechanism` slides."""
        surface = surface_through(mechanism, self.slope.study, self.slope.movable)
        layout = self._layouts[surface.direction]
        problem, frame = layout.problems[0], layout.frame
        take_sample(problem, self._inputs.of(soil)[0], 0)
        paths = whole_field(problem, layout.stations, frame.local(mechanism), factor)
        return [frame.world(path) for path in paths]

    def warnings(self) -> list[str]:
        """Warn if, at the means, another method stood in on a critical surface."""
        study, means, counts = self.slope.study, self.slope.soil.at_means(), self._counts.copy()
        found, warnings = self.solve(means), []
        factors = found.safety_factor[0]
        for state in np.argsort(factors, kind="stable")[: np.isfinite(factors).sum()]:
            surface = surface_through(found.mechanism[0, state], study, self.slope.movable)
            self._counts[:] = 0
            if np.isnan(self.on_surface(surface, means, stand_in=False)[0, state]):
                warnings.append(
                    f"The {study.stability.method} method has no admissible solution on the "
                    f"surface with F = {factors[state]:.3f}, which {self._commonest_reason}. That "
                    "F is a simpler estimate. A `tension_crack` often mends this."
                )
                break
        self._counts[:] = counts
        return warnings + self._bridged(found.mechanism[0, np.argmin(factors)])

    def _bridged(self, points: Floats) -> list[str]:
        """Warn if bars cross the open crack at the head of a surface."""
        crack, bars = self.slope.study.tension_crack, self.slope.bars
        if not (crack and np.isfinite(points).all()):
            return []
        x, y = points[-1]
        top = float(self.slope.movable.ground_level(x))
        opening = shapely.LineString([(x, max(y, top - crack.depth)), (x, top)])
        if not opening.intersects(shapely.linestrings(bars.ends[bars.working])).any():
            return []
        return [
            "A bar crosses the tension crack of the critical surface. Slices leave out its force, "
            "as other programs do, so F may be low. The upper bound counts it."
        ]

    @property
    def _commonest_reason(self) -> str:
        counts = self._counts.copy()
        counts[Reason.NOT_DRIVEN] = 0
        return WORDING[Reason(int(counts.argmax()))]

    def lowest_of(self, surfaces: list[Surface], soils: SoilSamples) -> Outcome:
        """The lowest F over `surfaces`, for every sample in every state.

        If a surface has no solution the result is NaN, unless another has F below 1.
        """
        factors = np.array([self.on_surface(surface, soils) for surface in surfaces])
        solved = np.where(np.isnan(factors), np.inf, factors)
        lowest, critical = solved.min(axis=0), solved.argmin(axis=0)
        unsolved = np.isnan(factors).any(axis=0) & (lowest >= 1)
        sliding = np.array([self._sliding(surface.points) for surface in surfaces])[critical]
        mechanism = np.array([surface.points for surface in surfaces])[critical]
        lowest[unsolved], sliding[unsolved], mechanism[unsolved] = np.nan, False, np.nan
        return Outcome(lowest, sliding, mechanism)

    def on_surface(
        self,
        surface: Surface,
        soils: SoilSamples,
        acceleration: bool = False,
        stand_in: bool = True,
    ) -> Floats:
        """(sample, state): F on one surface; with `acceleration`, Kc − kh by normal stress."""
        layout = self._layouts[surface.direction]
        points = layout.frame.local(surface.points)
        centre_y = surface.centre_y - layout.frame.origin[1]
        results = np.empty((len(soils), self.states))
        self.surface_solves += results.size
        for rows, inputs in self._in_parts(soils):
            for state, shared in enumerate(layout.problems):
                problem = shared._replace(stand_in=stand_in)
                results[rows, state] = on_one_surface(
                    problem, points, centre_y, surface.floor, inputs[state], acceleration
                )
        return results

    def _governing(self, key: str, ways: list[Surface]) -> list[Surface]:
        """Of the `ways` a given surface could slide, those that govern a state at the means."""
        self._counts[:] = 0
        factors = np.array([self.on_surface(way, self.slope.soil.at_means())[0] for way in ways])
        if np.isfinite(factors).any() or not np.isnan(factors).any():
            ranked = np.where(np.isnan(factors), np.finfo(float).max, factors)
            return [ways[index] for index in np.unique(ranked.argmin(axis=0))]
        mend = "Move or flatten it, add a `tension_crack`, or try another method."
        raise InputError(key, f"{self._commonest_reason}. {mend}")

    def _search(self, state: int) -> tuple[float, Floats]:
        """The lowest F in one state over all directions, and the points of its surface."""
        general = self.slope.study.stability.surfaces == "general"
        search = critical_surface if general else critical_circle
        before = self._counts.copy()
        found = []
        for layout in self._layouts.values():
            problem, sloughs = layout.problems[state], layout.sloughs[state]
            for best in leading(search(problem, layout.stations, sloughs, self.slices), 1):
                found.append((best.safety_factor, layout.frame.world(best.points)))
        if found:
            return min(found, key=lambda one: one[0])
        counts = self._counts - before
        stands = counts[Reason.NOT_DRIVEN] > 0 and not counts[UNSOLVED].any()
        return math.inf if stands else math.nan, np.full((self.slices + 1, 2), np.nan)

    def _sliding(self, points: Floats) -> Bools:
        """(element,): those with their centroid above the surface, or else those it cuts."""
        if np.isnan(points[0, 0]):
            return np.zeros(len(self.mesh), dtype=bool)
        inside = above_surface(self.mesh.centroids, points)
        if not inside.any():
            inside[self.mesh.locate((points[1:] + points[:-1]) / 2)[0]] = True
        return inside
