"""The gradient of an upper bound, which its solution gives with no further solve.

At collapse the driving power f·u equals the resisting power Σ z r (c − m t). Here z is the
weighted plastic rate, m the mean stress, t = tan φ and r = 1 / √(F² + t²). Both are stationary in
the mechanism and the stresses, so only the explicit terms change:

    ∂lnF/∂c = z r / D,   ∂lnF/∂t = −z (m r + (c − m t) t r³) / D,   ∂lnF/∂f = −u / D

with D = F² Σ z (c − m t) r³.
"""

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.seam import Gradient
from sloperisk.mechanics.upper_bound.problem import Collapse, Instance, UpperProblem
from sloperisk.soil.model import SoilGradient, SoilSamples


def derivative_count(problem: UpperProblem) -> int:
    return 2 * len(problem.weights) + problem.dofs


def derivatives(instance: Instance, collapse: Collapse) -> Floats | float:
    """Of F itself, in one row: by the instance's cohesion, its tan φ and its force. Or NaN."""
    factor, flow, t = collapse.safety_factor, collapse.flow, instance.tan_friction
    if flow is None or not 0 < factor < np.inf:
        return np.nan
    r = 1 / np.hypot(factor, t)
    strength = instance.cohesion - flow.mean_stress * t
    by_friction = -flow.rate * (flow.mean_stress * r + strength * t * r**3)
    by_factor = factor * (flow.rate @ (strength * r**3))
    if by_factor <= 0:
        return np.nan
    return np.concatenate([flow.rate * r, by_friction, -collapse.velocity]) / by_factor


def gradient_of(
    problem: UpperProblem, soils: SoilSamples, accelerations: Ints, rows: Floats
) -> Gradient:
    """Carry `rows` (entry, derivative) of ln F back to the soil of the cells, and to the actions.

    Each entry has its own soil, and the position of the acceleration that governs it.
    """
    count, instances = len(problem.weights), problem.instances(soils)
    by_cohesion, by_friction, by_force = np.split(rows, [count, 2 * count], axis=1)
    to_points, _, to_weight = problem.soil_operators
    by_node = by_force.reshape(len(rows), -1, 2)
    by_weight = np.einsum("end,ed->en", by_node, problem.actions.body_forces[accelerations])
    by_dilation = by_force @ problem.strain[:count].T * problem.weights / problem.stress
    by_ru, through_ru = problem.ru_pressure.pull_back(soils, by_dilation @ problem.average)
    soil = SoilGradient(
        cohesion=by_cohesion @ to_points / problem.stress,
        tan_friction=by_friction @ to_points,
        unit_weight=by_weight @ to_weight + through_ru,
        ru=by_ru,
    )
    by_push = np.einsum("en,ne->e", by_node[..., 0], to_weight @ soils.unit_weight.T)
    shaking = np.array(problem.slope.shaking)[accelerations]
    strength = by_cohesion * instances.cohesion + by_friction * instances.tan_friction
    return Gradient(
        soil,
        loads=by_force @ problem.load_force.T,
        # An earthquake that is not there yet would act the way that the soil moves.
        kh=np.where(shaking, shaking * by_push, -np.abs(by_push)),
        strength=strength.reshape(len(rows), -1, 3).sum(axis=2),
    )
