"""Steady unconfined flow, with a free surface and seepage faces."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.errors import SolveError
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import Section
from sloperisk.seepage.boundary import Boundary, Conditions
from sloperisk.seepage.cells import Cells, sums
from sloperisk.seepage.equation import NewtonEquation
from sloperisk.seepage.paths import paths_of
from sloperisk.seepage.richards import Balance, NoConvergence, Richards, Step
from sloperisk.seepage.soils import conductivities, has_conductivity, soil_curves, steady_rain
from sloperisk.seepage.walls import groups
from sloperisk.study.model import Study
from sloperisk.study.units import SECONDS_PER_HOUR

DRY_CONDUCTIVITY = 1e-4  # of the least pervious soil's: it keeps the head defined in dry soil
ITERATIONS = 40
SMALLEST_STRIDE = 0.01  # decades of dry conductivity
FIRST_STRIDE = 0.5  # decades
STRIDE_GROWTH, STRIDE_CUT = 1.5, 3  # a stride is multiplied after success, divided after failure


@dataclass(frozen=True)
class SteadyFlow:
    """One state for each set of levels."""

    pressure: Floats  # (state, node), positive in compression
    discharge: Floats  # (state,), area per second; NaN if the study gives no conductivity
    balance_error: Floats  # (state,): |inflow − outflow| / inflow
    inflow: Floats  # (state, node): from outside, and negative where water leaves


def _contrasts(study: Study, mesh: Mesh, multiples: Floats | float) -> Floats:
    """(material,): its usual conductivity, over the least in the section."""
    conductivity, each = conductivities(study), np.broadcast_to(multiples, len(mesh))
    for index in np.unique(mesh.material):
        conductivity[index] *= np.median(each[mesh.material == index])
    return conductivity.max(axis=1) / conductivity[mesh.material].min()


def dry_floor(study: Study, mesh: Mesh, multiples: Floats | float) -> Floats:
    """(material,): the relative conductivity of dry soil."""
    return np.minimum(DRY_CONDUCTIVITY / _contrasts(study, mesh, multiples), 1)


class SteadySolver:
    """Newton's method from a nearby solution, or else by continuation.

    The continuation starts with soil that conducts fully when dry, and lowers that in strides.
    """

    def __init__(
        self, study: Study, section: Section, mesh: Mesh, multiples: Floats | float = 1.0
    ) -> None:
        self.study, self.mesh, self.curves = study, mesh, soil_curves(study, mesh)
        self.boundary = Boundary(section, mesh, paths_of(study))
        self.step = Step(rain=steady_rain(study) / SECONDS_PER_HOUR)
        self._part = groups(len(mesh.nodes), mesh.edges)  # walls may part the section
        self.use(multiples)

    def use(self, multiples: Floats | float) -> None:
        """Take `multiples` (element,) of the mean conductivities from now on."""
        cells = Cells.of(self.mesh, conductivities(self.study), multiples)
        self.equation = NewtonEquation(cells)
        self._contrast = _contrasts(self.study, self.mesh, multiples)

    def _newton(self, conditions: Conditions, guess: Floats, dry_decades: float) -> Balance:
        floor = np.minimum(10**dry_decades / self._contrast, 1)
        flow = Richards(self.equation, self.curves.with_floor(floor), conditions)
        return flow.solve(guess, self.step, ITERATIONS)

    def _continued(self, conditions: Conditions, guess: Floats) -> Balance:
        goal = float(np.log10(DRY_CONDUCTIVITY))
        with suppress(NoConvergence):
            return self._newton(conditions, guess, goal)
        reached, stride = float(np.log10(self._contrast.max())), FIRST_STRIDE
        now = self._newton(conditions, guess, reached)
        while reached > goal:
            trial = max(reached - stride, goal)
            try:
                now = self._newton(conditions, now.head, trial)
                reached, stride = trial, stride * STRIDE_GROWTH
            except NoConvergence:
                stride = (reached - trial) / STRIDE_CUT
                if stride < SMALLEST_STRIDE:
                    raise
        return now

    def _still(self, levels: Floats) -> tuple[Conditions, Floats]:
        """The conditions, and a hydrostatic first guess.

        A part of the section that no water reaches is held in suction, from its lowest point or
        from the highest level.
        """
        conditions, y = self.boundary.conditions(levels), self.mesh.nodes[:, 1]
        given = sums(self._part, np.abs(conditions.supply + self.step.rain * conditions.catchment))
        head, guess = conditions.fixed_head.copy(), np.empty(len(y))
        for part, fed in enumerate(given > 0):
            own = self._part == part
            if conditions.fixed[own].any():
                guess[own] = np.nanmax((head + y)[own]) - y[own]
            elif fed and conditions.may_seep[own].any():
                guess[own] = y[own & conditions.may_seep].min() - y[own]
            elif fed:
                mend = "Give that part of the section a level, a head or a drain."
                raise SolveError(f"water.boundaries: a flux feeds soil that has no outlet. {mend}")
            else:
                guess[own] = head[own] = np.nanmin([np.fmax.reduce(levels), y[own].min()]) - y[own]
        seeps = conditions.may_seep & np.isnan(head)
        return replace(conditions, fixed_head=head, may_seep=seeps), guess

    def _check_pumping(self, conditions: Conditions, head: Floats) -> None:
        """Only the made-up conductivity of dry soil could feed a suction deeper than the section."""
        pumped = np.where(np.less(conditions.supply, 0), head, 0)
        if pumped.min() < -np.ptp(self.mesh.nodes[:, 1]):
            x, y = self.mesh.nodes[pumped.argmin()]
            raise SolveError(
                f"water.boundaries: a flux takes out more water near ({x:.8g}, {y:.8g}) than the "
                "soil can give. Make it smaller, or use a `head` or a `drain`."
            )

    def solve(self, levels: Floats, guess: Floats | None = None) -> tuple[Floats, SteadyFlow]:
        """For `levels` (source,): the pressure heads, and the flow as one state."""
        study, (conditions, still) = self.study, self._still(levels)
        try:
            balance = self._continued(conditions, still if guess is None else guess)
        except NoConvergence as error:
            x, y = self.mesh.nodes[error.node]
            named = " and ".join(f"{level:g}" for level in levels if not np.isnan(level))
            raise SolveError(
                f"Steady seepage did not converge near ({x:.8g}, {y:.8g})"
                f"{f' with water at {named}' if named else ''}. "
                "Check the conductivities, the regions and any boundaries there."
            ) from None
        self._check_pumping(conditions, balance.head)
        given = conditions.supply + self.step.rain * conditions.catchment
        inflow = given + np.where(balance.held, balance.deficit, 0)
        discharge = float(inflow[inflow > 0].sum())
        misfit = abs(float(inflow.sum())) / discharge if discharge > balance.rounding else 0.0
        discharge *= (discharge > balance.rounding) if has_conductivity(study) else np.nan
        cap = study.water.max_initial_suction if study.water else None
        pressure = study.system.water_unit_weight * balance.head
        pressure = np.maximum(pressure, -np.inf if cap is None else -cap)
        flow = SteadyFlow(pressure[None], np.array([discharge]), np.array([misfit]), inflow[None])
        return balance.head, flow


def joined(flows: list[SteadyFlow]) -> SteadyFlow:
    return SteadyFlow(
        *map(np.concatenate, zip(*(vars(one).values() for one in flows), strict=True))
    )


def steady_flow(study: Study, section: Section, mesh: Mesh, levels: Floats) -> SteadyFlow:
    """Solve for each row of `levels` (state, source), from the lowest up."""
    solver, head, flows = SteadySolver(study, section, mesh), None, {}
    for state in np.lexsort(np.nan_to_num(levels).T):
        head, flows[state] = solver.solve(levels[state], head)
        head = head if head.max() >= 0 else None  # dry ground is a poor start
    return joined([flows[state] for state in range(len(levels))])
