"""Keep the upper bound to slides that reach `minimum_depth`.

That is no convex constraint, so it is met with a multiplier: the soil above that depth gains
cohesion, by steps, until the mechanism goes deeper. F is all but linear in the gain for one
mechanism. So a second solve with a little more gives the F of that mechanism with none.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sloperisk.arrays import Bools, Floats
from sloperisk.mechanics.seam import LOWEST_FACTOR
from sloperisk.mechanics.upper_bound.instances import Instances
from sloperisk.mechanics.upper_bound.problem import UpperProblem
from sloperisk.mechanics.upper_bound.shapes import element_nodes, node_positions
from sloperisk.mechanics.upper_bound.sliding import sliding_speed

GAINS = 2.0 ** np.arange(-6, 8)  # of cohesion, over the weight of a column `minimum_depth` high
HALVINGS = 2  # of the step between the last gain that was too small and the first that was not
MORE = 0.25  # of the gain, for the second solve
MOVING = 0.5  # of the speed at which soil slides: a node this fast is within the slip band


class Collapses(NamedTuple):
    """Each by (sample, acceleration, state)."""

    factors: Floats
    velocity: Floats  # (…, dof)
    rescued: Floats  # 1 if solved by a fallback
    derivatives: Floats  # (…, derivative), as in `gradient`; none unless they are asked for


@dataclass(frozen=True)
class DepthLimit:
    problem: UpperProblem
    depth: float
    collapses: Callable[[Instances], Collapses]

    def _depth_of(self, points: Floats) -> Floats:
        return self.problem.slope.movable.ground_level(points[:, 0]) - points[:, 1]

    @cached_property
    def _unit_gain(self) -> Floats:
        """(point,), scaled: the weight of that column, for the part of a point that is above it."""
        problem = self.problem
        return (
            problem.average
            @ (self._depth_of(problem.points) < self.depth)
            * (self.depth / problem.length)
        )

    @cached_property
    def _deep_nodes(self) -> Bools:
        return self._depth_of(node_positions(self.problem.mesh)) >= self.depth

    def _too_shallow(self, factors: Floats, velocity: Floats) -> Bools:
        mesh = self.problem.mesh
        speed = np.linalg.norm(self.problem.nodal_velocity(velocity), axis=-1)
        sliding = sliding_speed(speed[..., element_nodes(mesh)[:, 3:]].mean(axis=-1), mesh.areas)
        deep = np.any(speed[..., self._deep_nodes] > MOVING * sliding, axis=-1)
        return np.isfinite(factors) & ~deep

    def _with_gain(self, instances: Instances, chosen: Bools, gains: Floats) -> Collapses:
        """The `chosen` entries of `instances`, along one axis, each with its own gain."""
        sample, acceleration, state = np.nonzero(chosen)
        alone = instances.picked(sample, acceleration[:, None], state)
        gain = gains[chosen][:, None, None] * self._unit_gain
        alone = replace(alone, cohesion=alone.cohesion + gain)
        return Collapses(*(found[:, 0, 0] for found in self.collapses(alone)))

    def solve(self, instances: Instances) -> Collapses:
        """F is inf where no gain brings a mechanism that deep."""
        factors, velocity, _, derivatives = found = self.collapses(instances)
        shallow, gains = self._too_shallow(factors, velocity), np.zeros(factors.shape)

        def kept(chosen: Bools, tried: Floats) -> Bools:
            """Solve with the gains `tried`, and keep the solves that are deep enough."""
            own = self._with_gain(instances, chosen, tried)
            deep, enough = ~self._too_shallow(*own[:2]), chosen.copy()
            enough[chosen] = deep
            for whole, part in zip(found, own, strict=True):
                whole[enough] = part[deep]
            gains[enough] = tried[enough]
            return enough

        for gain in GAINS:
            if shallow.any():
                shallow &= ~kept(shallow, np.full(factors.shape, gain))
        factors[shallow] = np.inf
        if (raised := (gains > 0) & np.isfinite(factors)).any():
            for halving in range(1, HALVINGS + 1):
                kept(raised, gains / 2 ** (0.5**halving))
            # Where the mechanism has only just gone deep, the shallow one still shows in it.
            higher = self._with_gain(instances, raised, (1 + MORE) * gains)
            velocity[raised] = higher.velocity
            derivatives[raised] -= (higher.derivatives - derivatives[raised]) / MORE
            fall = np.maximum(higher.factors - factors[raised], 0) / MORE
            lowered = factors[raised] - np.where(np.isinf(fall), 0, fall)
            factors[raised] = np.where(lowered < LOWEST_FACTOR, 0, lowered)
        return found
