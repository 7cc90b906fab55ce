"""The collapse of a rigid, perfectly plastic solid, by Douglas-Rachford splitting.

F is the largest divisor of c and tan φ for which some stress is both in equilibrium and admissible. The iteration
keeps a trial stress z, and splits it into its nearest admissible stress σ and a plastic part e = z − σ:

    choose F so that |e| has a set size;   solve K u = f − Bᵀ(σ − e);   z ← z + α (B u − e)

σ + (B u − e) is always in equilibrium, so the residual B u − e measures how far σ is from it. Where the residual is
zero, σ is a lower bound and u a mechanism that obeys the flow rule, so F is the collapse factor of the mesh. The size
of e and the stiffness K change only how soon that happens.
"""

import math
from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.solid.elements import MEAN, POINTS, Elements
from sloperisk.solid.stiffness import Stiffness
from sloperisk.solid.yielding import plastic_part, principal_gaps, return_mean
from sloperisk.stability import HIGHEST_FACTOR, LOWEST_FACTOR

RELAXATION = 1.8  # α
FLOW = 2.0  # the size of e, in multiples of the strength where the soil flows
FIRST_FLOW = 0.3  # the size of e at the start, as a share of the elastic deviator
ROUND = 5  # iterations between tests of convergence
MOST_ROUNDS = 400
TOLERANCE = 0.007  # on the whole residual, over the strength where the soil flows
LOCAL_TOLERANCE = 0.03  # on each element's residual, over its own strength
STALLED_ROUNDS, STALLED = 10, 0.99  # a residual that keeps this share of itself for so long will never vanish


@dataclass(frozen=True)
class Loading:
    """One soil under one set of forces. Element values are (cell × layer,)."""

    forces: Floats  # (section node × 3, station)
    intercept: Floats  # c − p tan φ: the shear strength at zero total stress
    tan_friction: Floats
    small_stress: Floats  # added to an element's strength in the local test, for those that have none


@dataclass(frozen=True)
class Collapse:
    safety_factor: float  # NaN if the iteration did not converge
    velocity: Floats  # (section node × 3, station), at any scale; zero if F is NaN or inf


class _Iteration:
    """The state of the splitting, in single precision and in a unit that makes the stresses about 1."""

    def __init__(self, elements: Elements, stiffness: Stiffness, loading: Loading) -> None:
        self.elements, self.stiffness = elements, stiffness
        count = len(elements.scale)
        self.trial, self.plastic, self.strain, self.residual = np.zeros((4, MEAN + 1, count), dtype=np.float32)
        self.gaps = np.empty((POINTS, 2, count), dtype=np.float32)
        self.returned = np.empty((5, count), dtype=np.float32)
        self.sine, self.radius, _, self.shear, self.distances = self.returned

        self.velocity = stiffness.solve(loading.forces.astype(np.float32))
        elements.strain(self.velocity, self.strain)
        unit = float(abs(self.strain).max()) or 1.0
        self.velocity /= unit
        self.strain /= unit
        self.trial[:] = self.strain
        self.forces = (loading.forces / unit).astype(np.float32)
        self.soil = np.array([loading.intercept * elements.scale / unit, loading.tan_friction], dtype=np.float32)
        self.small_stress = loading.small_stress * elements.scale / unit
        self.factor = 1.0
        self.flow = FIRST_FLOW * float(np.linalg.norm(self.trial[:MEAN]))

    def _return(self) -> float:
        """|e| at the present F."""
        inverse, root_bulk = np.float32(1 / self.factor), np.float32(math.sqrt(self.elements.bulk))
        return_mean(self.trial[MEAN], self.gaps, self.elements.roots, self.soil, inverse, root_bulk, self.returned)
        return math.sqrt(self.distances.sum())

    def _choose_factor(self) -> None:
        """Newton's method in ln F, with ∂(½|e|²)/∂ln F ≈ Σ Γ radius cos² φ."""
        size = self._return()
        for _ in range(10):
            rate = float((self.radius * (1 - self.sine**2)) @ self.shear)
            step = (self.flow - size) * size / rate if rate > 0 else math.copysign(1, self.flow - size)
            factor = min(max(self.factor * math.exp(min(max(step, -0.4), 0.4)), LOWEST_FACTOR), HIGHEST_FACTOR)
            if factor == self.factor:
                return
            self.factor = factor
            size = self._return()
            if abs(size - self.flow) < 0.05 * self.flow:
                return

    def advance(self) -> None:
        """One iteration. It solves for the change in u, so that rounding in the solver does not reach the answer."""
        self.residual *= RELAXATION
        self.trial += self.residual
        principal_gaps(self.trial, self.gaps)
        self._choose_factor()
        plastic_part(self.trial, self.gaps, self.elements.roots, self.returned, self.plastic)
        stress = np.multiply(self.plastic, -2, out=self.residual)
        stress += self.trial
        stress += self.strain
        self.velocity += self.stiffness.solve(self.forces - self.elements.forces(stress))
        self.elements.strain(self.velocity, self.strain)
        np.subtract(self.strain, self.plastic, out=self.residual)

    def strength(self) -> float:
        """The norm of the strength where the soil flows: the plastic work per unit of |e|."""
        work = float(self.radius @ self.shear)
        return work / math.sqrt(self.distances.sum()) if work > 0 else 0.0

    def misfit(self) -> tuple[float, bool]:
        """The norm of the residual, and whether it is small in every element."""
        squares = np.einsum("ij,ij->j", self.residual, self.residual)
        allowed = LOCAL_TOLERANCE * (self.radius + self.small_stress / max(self.factor, 1))
        return math.sqrt(squares.sum()), bool(np.all(squares <= allowed**2))

    def resize_flow(self) -> None:
        """Bring |e| towards its best size, leaving σ as it is."""
        size = math.sqrt(self.distances.sum())
        if size > 0:
            ratio = min(max(FLOW * self.strength() / size, 0.5), 2)
            self.trial += (ratio - 1) * self.plastic
            self.strain *= ratio
            self.velocity *= ratio
            self.flow = ratio * size


def collapse(elements: Elements, stiffness: Stiffness, loading: Loading) -> Collapse:
    state = _Iteration(elements, stiffness, loading)
    still = np.zeros_like(state.velocity)
    at_lowest: list[float] = []  # the residuals since F came to the foot of its range
    for _ in range(MOST_ROUNDS):
        for _ in range(ROUND):
            state.advance()
        residual, small_everywhere = state.misfit()
        at_lowest = [*at_lowest, residual] if state.factor == LOWEST_FACTOR else []
        if not math.isfinite(residual):
            break
        if at_lowest:
            if len(at_lowest) > STALLED_ROUNDS and residual >= STALLED * at_lowest[-1 - STALLED_ROUNDS]:
                return Collapse(0.0, state.velocity)
        elif state.factor == HIGHEST_FACTOR:
            if small_everywhere:
                return Collapse(math.inf, still)
        elif small_everywhere and residual <= TOLERANCE * state.strength():
            return Collapse(state.factor, state.velocity)
        else:
            state.resize_flow()
    return Collapse(math.nan, still)
