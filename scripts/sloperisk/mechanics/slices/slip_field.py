"""The global critical slip field (Zhu 2001): the path of greatest thrust to every point of a grid.

State points stand on verticals. Marching from the head to the toe at a trial F, each keeps the one
segment from the previous vertical that brings it the greatest thrust. Tracing those back from each
point on the ground gives the most dangerous surface that comes out there, of any shape and with no
first guess.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.compiled import kernel
from sloperisk.mechanics.slices.bars import add_bars
from sloperisk.mechanics.slices.cracks import crack_thrust
from sloperisk.mechanics.slices.equilibrium import LEAST_M_ALPHA
from sloperisk.mechanics.slices.problem import SliceProblem
from sloperisk.mechanics.slices.properties import column_at, strip_at
from sloperisk.mechanics.slices.slicing import cut

LEVELS = 18  # evenly spread on each vertical, besides those on the boundaries of layers
STEEPEST_FALL, STEEPEST_RISE = -1.5, 6.0  # slopes of a segment, from toe to head
VERTICAL, HORIZONTAL, COHESION, FRICTION = range(4)  # a segment's W, Q, C and tan φ in `loads`


@kernel
def _segment_loads(problem: SliceProblem, x: Floats, y: Floats, loads: Floats) -> None:
    """Fill `loads` (vertical, from, to, 4) for each segment that lies in the soil."""
    points, slices = np.empty((2, 2)), problem.slices
    for k in range(len(x) - 1):
        points[0, 0], points[1, 0] = x[k], x[k + 1]
        for low in range(y.shape[1]):
            for high in range(y.shape[1]):
                points[0, 1], points[1, 1] = y[k, low], y[k + 1, high]
                gradient = (y[k + 1, high] - y[k, low]) / (x[k + 1] - x[k])
                if not STEEPEST_FALL < gradient < STEEPEST_RISE:
                    continue
                vertical = horizontal = cohesion = friction = 0.0
                count = cut(problem, points)
                if count:
                    add_bars(problem, points, count, 0.0, False)
                for index in range(count):
                    part = slices[index]
                    held = part.passive_horizontal + part.passive_vertical * gradient
                    cohesion -= held / (1 + gradient**2)
                    vertical, horizontal = vertical + part.vertical, horizontal + part.horizontal
                    cohesion = cohesion + part.cohesion
                    friction = friction + part.vertical * part.tan_friction
                if vertical > 0:
                    loads[k, low, high, VERTICAL] = vertical
                    loads[k, low, high, HORIZONTAL] = horizontal
                    loads[k, low, high, COHESION] = cohesion
                    loads[k, low, high, FRICTION] = friction / vertical


@kernel
def _march(
    x: Floats,
    y: Floats,
    loads: Floats,
    s: float,
    ratio: float,
    heads: Floats,
    thrust: Floats,
    source: Ints,
) -> None:
    """Fill in the greatest `thrust` at each state point, and the level that is its `source`.

    Strengths are multiplied by s, and the side forces have the constant gradient `ratio`.
    """
    for k in range(len(x) - 2, -1, -1):
        for low in range(y.shape[1]):
            for high in range(y.shape[1]):
                vertical = loads[k, low, high, VERTICAL]
                horizontal = loads[k, low, high, HORIZONTAL]
                if vertical > 0:
                    cohesion = s * loads[k, low, high, COHESION]
                    friction = s * loads[k, low, high, FRICTION]
                    t = (y[k + 1, high] - y[k, low]) / (x[k + 1] - x[k])
                    m_alpha = 1 + friction * t + ratio * (t - friction)
                    normal = (vertical - cohesion * t + ratio * (cohesion - horizontal)) / m_alpha
                    leaving = max(thrust[k + 1, high], heads[k + 1, high])
                    arriving = leaving + horizontal - cohesion - normal * (friction - t)
                    if m_alpha > LEAST_M_ALPHA * math.sqrt(1 + t * t) and arriving > thrust[k, low]:
                        thrust[k, low], source[k, low] = arriving, high


@kernel
def _state_points(problem: SliceProblem, x: Floats, y: Floats, heads: Floats, toes: Floats) -> None:
    """Fill in `y`, `heads` and `toes`, as `SlipField` describes them."""
    strips, layers = problem.strips, problem.layers
    for k in range(len(x)):
        toes[k] = column_at(strips, layers, x[k], -problem.tolerance)[1]
        base, ground = column_at(strips, layers, x[k], problem.tolerance)
        for level in range(LEVELS):
            y[k, level] = base + (ground - base) * level / (LEVELS - 1)
        y[k, LEVELS] = toes[k] if abs(toes[k] - ground) > problem.tolerance else math.nan
        y[k, LEVELS + 1] = ground - problem.open_depth if problem.open_depth else math.nan
        strip = strips[strip_at(strips, x[k] + problem.tolerance)]
        for index in range(strip.first, strip.last):
            bed = layers[index].bottom + layers[index].bottom_slope * (x[k] - strip.left)
            y[k, LEVELS + 2 + index - strip.first] = bed
        for level in range(y.shape[1]):
            if y[k, level] >= ground - problem.open_depth - problem.tolerance:
                heads[k, level] = crack_thrust(problem, x[k], y[k, level])[0]


@dataclass(frozen=True)
class SlipField:
    x: Floats  # (vertical,)
    y: Floats  # (vertical, level); NaN where a vertical has fewer levels
    heads: Floats  # (vertical, level): the thrust with which a surface starts there, or −inf
    toes: Floats  # (vertical,): a surface comes out at or above this y
    loads: Floats  # (vertical, from level, to level, 4), of the segments to the next vertical

    @classmethod
    def of(cls, problem: SliceProblem, x: Floats) -> Self:
        levels = LEVELS + 2 + int((problem.strips["last"] - problem.strips["first"]).max())
        y = np.full((len(x), levels), np.nan)
        heads = np.full((len(x), levels), -np.inf)
        toes = np.empty(len(x))
        loads = np.zeros((len(x) - 1, levels, levels, 4))
        _state_points(problem, x, y, heads, toes)
        # Segments are not trial surfaces, so they stay out of the count.
        _segment_loads(problem._replace(rejections=problem.rejections.copy()), x, y, loads)
        return cls(x, y, heads, toes - problem.tolerance, loads)

    def surfaces(
        self, factor: float, ratio: float, count: int, least: float = -math.inf
    ) -> list[Floats]:
        """The `count` polylines (vertex, 2) that reach the ground with the greatest thrust.

        At most one comes out on each vertical. `factor` is the trial F, and `ratio` the gradient of
        the side forces. Each thrust is above `least`.
        """
        thrust, source = np.full(self.y.shape, -np.inf), np.full(self.y.shape, -1)
        _march(self.x, self.y, self.loads, 1 / factor, ratio, self.heads, thrust, source)
        surfaces, sources = [], np.where(thrust > self.heads, source, -1).tolist()
        thrust[~(self.y >= self.toes[:, None])] = -np.inf
        greatest = thrust.max(axis=1)
        count = min(count, np.sum(np.isfinite(greatest) & (greatest > least)))
        for first in np.argsort(-greatest, kind="stable")[:count]:
            toe = int(thrust[first].argmax())
            levels = [toe, int(source[first, toe])]
            while (level := sources[first + len(levels) - 1][levels[-1]]) >= 0:
                levels.append(level)
            verticals = np.arange(first, first + len(levels))
            surfaces.append(np.column_stack([self.x[verticals], self.y[verticals, levels]]))
        return surfaces
