"""Richards' equation in mixed form, solved by Newton's method.

For each cell, with pressure head ψ, total head h = ψ + y and stored water W:

    (W(ψ) − W_old) / Δt + Σ T kr (h − h_neighbour) − rain − supply = 0

Steady flow has Δt = ∞. A node that may seep either has ψ < 0 and obeys this, or has ψ = 0 and sheds
its surplus.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.seepage.boundary import Conditions
from sloperisk.seepage.cells import Cells, sums
from sloperisk.seepage.curves import Curves
from sloperisk.seepage.equation import NewtonEquation

HEAD_TOLERANCE = 1e-5  # of the height of the section
FLOW_TOLERANCE = 5e-5  # of the water that moves
ROUNDING = 1e-14  # relative
# Newton steps taken whole. The residual may rise while the wet region finds its shape; later a rise
# means a cycle.
FULL_STEPS = 4
LEAST_FRONT = 1e-4  # of the suction: a smaller step in head across a face is no front
SMALL_CHANGE = 0.01  # of the head: over less, every curve is as good as straight
QUICK = 0.03  # a step that leaves less of the residual is followed by one with the same matrix
HOLD = 1e12  # a held node's diagonal, in units of its own


class NoConvergence(Exception):
    """Newton's method did not settle. `node` is where it was furthest from doing so."""

    def __init__(self, last: "Balance") -> None:
        super().__init__()
        self.node = int(np.argmax(abs(last.residual)))


@dataclass(frozen=True)
class Step:
    """What drives one solve. The default is steady flow."""

    duration: float = np.inf
    stored: Floats | float = 0.0  # (node,), at its start
    rain: float = 0.0  # depth per unit of time


@dataclass(frozen=True)
class Balance:
    """The water balance of every cell at one field of head, and its derivatives."""

    head: Floats  # (node,), pressure head
    stored: Floats  # (node,)
    # (node,): the inflow from outside, beyond the rain, that would balance the cell
    deficit: Floats
    held: Bools  # (node,): the head is fixed, or the node seeps
    face_conductance: Floats  # (face,): T kr
    # (2, face): derivative of each face's flow in the head of its two nodes, through kr
    convection: Floats
    capacity: Floats  # (node,): derivative of W / Δt
    conductance: Floats  # (node,): derivative of the outflow in the node's head, at constant kr
    drainage: Floats  # (part,): derivative of the outflow in the part's kr
    diagonal: Floats  # (node,): the three together
    rounding: float  # the flow that rounding errors can account for

    @property
    def residual(self) -> Floats:
        return np.where(self.held, 0, self.deficit)


@dataclass(frozen=True)
class _Fronts:
    """Faces that a wetting front is crossing, each (front,).

    Gravity moves water at the upstream kr, and suction at the mean of kr over the heads between
    the two nodes. That holds however thin the front is beside a cell.
    """

    face: Ints
    upstream: Ints  # 0 or 1: which of its nodes
    relative: Floats  # the face's kr
    share: Floats  # the upstream node's weight in it
    # The fall in head times the derivative of the rest of it, by the head upstream and downstream.
    by_wet: Floats
    by_dry: Floats


@dataclass(frozen=True)
class Richards:
    """Flow through one mesh. Any consistent units will do."""

    equation: NewtonEquation
    curves: Curves
    conditions: Conditions

    @property
    def cells(self) -> Cells:
        return self.equation.grid.cells

    def under(self, conditions: Conditions) -> "Richards":
        changed = replace(self, conditions=conditions)
        vars(changed).update(vars(self) | vars(changed))  # what is cached does not depend on them
        return changed

    @cached_property
    def _height(self) -> float:
        return float(np.ptp(self.cells.mesh.nodes[:, 1]))

    @cached_property
    def _downstream_share(self) -> Floats:
        """(face,): the downstream node's weight in kr.

        It is ½, which is second order, unless the cell Péclet number Pe = length
        × max(d ln kr / dψ) exceeds 2. Then it is 1 / Pe, which keeps the solution free of
        oscillations.
        """
        steepness = self.curves.steepness[self.cells.part_material[self.cells.face_parts[0]]]
        length = np.hypot(*np.subtract(*self.cells.mesh.nodes[self.cells.face_nodes]).T)
        return 1 / np.maximum(steepness * length, 2)

    def stored(self, head: Floats) -> Floats:
        """(node,): the water in each cell."""
        own = head[self.cells.part_node]
        segment = np.searchsorted(self.curves.knots, own)
        content, _ = self.curves.content.at(self.cells.part_material, own, segment)
        return self.cells.total(self.cells.part_area * content)

    def _shares(self, fall: Floats, relative: Floats) -> Floats:
        """(2, face): each node's weight in the face's kr.

        An obtuse triangle can give a face a negative T. It takes the lower kr, so that it cannot
        drain a dry cell.
        """
        first = np.where(fall > 0, 1 - self._downstream_share, self._downstream_share)
        first = np.where(self.cells.transmissibility < 0, relative[0] < relative[1], first)
        return np.stack([first, 1 - first])

    @cached_property
    def _may_hold_front(self) -> Bools:
        """(face,)."""
        material = self.cells.part_material[self.cells.face_parts[0]]
        return self.curves.retains[material] & (self.cells.transmissibility > 0)

    def _fronts(
        self, head: Floats, fall: Floats, relative: Floats, potential: Floats, usual: Floats
    ) -> "_Fronts":
        """The faces on which a mean kr of `usual` would let too much into drier soil.

        `relative` and `potential`, its integral over the head, are by part.
        """
        cells = self.cells
        wetter = np.sign(fall) * np.subtract(*head[cells.face_nodes])
        drier = np.minimum(*head[cells.face_nodes])
        face = np.flatnonzero(self._may_hold_front & (drier < 0) & (wetter > -LEAST_FRONT * drier))
        upstream, sign, size = (fall[face] < 0) * 1, np.sign(fall[face]), abs(fall[face])
        wet, dry = cells.face_parts[upstream, face], cells.face_parts[1 - upstream, face]
        gravity = np.maximum(sign * cells.drop[face], 0)
        mean = (potential[wet] - potential[dry]) / wetter[face]
        own = mean + (relative[wet] - mean) * gravity / size
        pulled = (size - gravity) / wetter[face]
        by_wet = sign * (mean + pulled * (relative[wet] - mean) - own)
        by_dry = sign * (own - mean + pulled * (mean - relative[dry]))
        columns = face, upstream, own, gravity / size, by_wet, by_dry
        return _Fronts(*(column[own < usual[face]] for column in columns))

    def balance(self, head: Floats, step: Step) -> Balance:
        """The water balance if `step` ends at the pressure `head` (node,)."""
        cells, nodes, parts = self.cells, self.cells.face_nodes, self.cells.face_parts
        where = (
            cells.part_material,
            head[cells.part_node],
            np.searchsorted(self.curves.knots, head)[cells.part_node],
        )
        content, content_derivative = self.curves.content.at(*where)
        relative, relative_derivative = self.curves.conductivity.at(*where)
        fall = head[nodes[0]] - head[nodes[1]] + cells.drop
        shares = self._shares(fall, relative[parts])
        on_face, convection = np.sum(shares * relative[parts], axis=0), np.zeros(parts.shape)
        if self.curves.retains.any():
            potential = self.curves.conductivity.integral(*where, relative)
            fronts = self._fronts(head, fall, relative, potential, on_face)
            wet, dry = (fronts.upstream, fronts.face), (1 - fronts.upstream, fronts.face)
            on_face[fronts.face], shares[wet], shares[dry] = fronts.relative, fronts.share, 0
            convection[wet], convection[dry] = fronts.by_wet, fronts.by_dry
        conductance = cells.transmissibility * on_face
        by_relative = cells.transmissibility * fall * shares
        outward = np.array([[1.0], [-1.0]])

        stored = cells.total(cells.part_area * content)
        outflow = sums(nodes, outward * conductance * fall)
        filling = (stored - step.stored) / step.duration
        deficit = filling + outflow - step.rain * self.conditions.catchment - self.conditions.supply
        capacity = cells.total(cells.part_area * content_derivative) / step.duration
        own_conductance = sums(nodes, abs(outward * conductance))
        drainage = np.maximum(sums(parts, outward * by_relative), 0)
        gross_flow = float(own_conductance.sum() * self._height + stored.sum() / step.duration)
        return Balance(
            head=head,
            stored=stored,
            deficit=deficit,
            held=self.conditions.fixed | (self.conditions.may_seep & (head >= 0) & (deficit <= 0)),
            face_conductance=conductance,
            convection=by_relative * relative_derivative[parts]
            + cells.transmissibility * convection,
            capacity=capacity,
            conductance=own_conductance,
            drainage=drainage,
            diagonal=capacity + own_conductance + cells.total(drainage * relative_derivative),
            rounding=ROUNDING * gross_flow,
        )

    def _own_terms(
        self, now: Balance, step: Step, chosen: Bools
    ) -> Callable[[Floats, Ints], tuple[Floats, Floats]]:
        """For the `chosen` nodes: from their heads and segments, g(ψ) and dg/dψ.

        g is the part of a cell's balance that its own head drives. It always rises with ψ.
        """
        cells, parts = self.cells, chosen[self.cells.part_node]
        owner, material = (
            (np.cumsum(chosen) - 1)[cells.part_node[parts]],
            cells.part_material[parts],
        )
        filling, drainage = cells.part_area[parts] / step.duration, now.drainage[parts]
        conductance = now.conductance[chosen]

        def terms(head: Floats, segment: Ints) -> tuple[Floats, Floats]:
            where = material, head[owner], segment[owner]
            value, derivative = (
                sums(owner, filling * content + drainage * relative)
                for content, relative in zip(
                    self.curves.content.at(*where), self.curves.conductivity.at(*where), strict=True
                )
            )
            return value + conductance * head, derivative + conductance

        return terms

    def _advance(self, now: Balance, step: Step, change: Floats) -> Floats:
        """The head after a Newton step that is applied to g(ψ) in place of ψ.

        This follows Brenner and Cancès (2017). g is inverted by bisection over the knots.

        g is the water content in dry soil, kr where gravity drains a cell, and ψ in saturated soil.
        The equations are nearly linear in it in all three.
        """
        knots, head = self.curves.knots, now.head + change
        curved = (abs(change) > SMALL_CHANGE * abs(now.head)) & (np.minimum(now.head, head) <= 0)
        curved &= ~now.held
        if not curved.any():
            return head
        terms, start = self._own_terms(now, step, curved), np.searchsorted(knots, now.head[curved])
        target = terms(now.head[curved], start)[0] + (now.diagonal * change)[curved]
        low, high = np.zeros_like(start), np.full_like(start, len(knots))
        while np.any(low < high):
            middle = np.minimum((low + high) // 2, len(knots) - 1)
            beyond = terms(knots[middle], middle)[0] < target
            low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
        knot = knots[np.minimum(low, len(knots) - 1)]
        value, derivative = terms(knot, low)
        head[curved] = np.where(low == start, head[curved], knot + (target - value) / derivative)
        return head

    def _converged(self, now: Balance, step: Step) -> bool:
        crossing = abs(now.deficit[now.held]).sum() + np.sum(np.abs(self.conditions.supply))
        moving = crossing + abs(now.stored - step.stored).sum() / step.duration
        return bool(
            abs(now.residual).sum() <= FLOW_TOLERANCE * moving + now.rounding
            and np.all(abs(now.residual) <= HEAD_TOLERANCE * self._height * now.diagonal)
        )

    def _iterate(self, now: Balance, step: Step, fractions: tuple[float, ...]) -> Balance:
        """One Newton step, cut to the first of `fractions` that lowers the residual.

        If none does, the last is taken.
        """
        capacity = now.capacity + np.where(now.held, HOLD, ROUNDING) * now.diagonal
        try:
            change = self.equation.solve(
                now.face_conductance, now.convection, capacity, -now.residual
            )
        except RuntimeError:  # how SuperLU reports a singular matrix
            raise NoConvergence(now) from None
        for fraction in fractions:
            head = np.where(now.held, now.head, self._advance(now, step, fraction * change))
            trial = self.balance(self.conditions.imposed_on(head), step)
            if abs(trial.residual).sum() < abs(now.residual).sum() + now.rounding:
                break
        return trial

    def _corrected(self, now: Balance, step: Step) -> Balance:
        """A step with the last matrix, if that lowers the residual."""
        head = self._advance(now, step, self.equation.again(-now.residual))
        trial = self.balance(self.conditions.imposed_on(np.where(now.held, now.head, head)), step)
        return trial if abs(trial.residual).sum() < abs(now.residual).sum() else now

    def solve(self, guess: Floats, step: Step, iterations: int) -> Balance:
        """The balanced state at the end of `step`.

        Raises `NoConvergence` after `iterations` linear solves.
        """
        now = self.balance(self.conditions.imposed_on(guess), step)
        for iteration in range(iterations + 1):
            if self._converged(now, step):
                return now
            if iteration < iterations:
                fractions = (1.0,) if iteration < FULL_STEPS else (1.0, 0.5, 0.25)
                before, now = now, self._iterate(now, step, fractions)
                quick = abs(now.residual).sum() < QUICK * abs(before.residual).sum()
                if (
                    quick
                    and np.array_equal(now.held, before.held)
                    and not self._converged(now, step)
                ):
                    now = self._corrected(now, step)
        raise NoConvergence(now)
