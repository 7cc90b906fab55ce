"""The gradient of an upper bound, which its solution gives with no further solve.

At collapse the driving power f·u equals the resisting power Σ z r (c − m t). Here z is the
weighted plastic rate, m the mean stress, t = tan φ and r = 1 / √(F² + t²). Both are stationary in
the mechanism and the stresses, so only the explicit terms change:

    ∂lnF/∂c = z r / D,   ∂lnF/∂t = −z (m r + (c − m t) t r³) / D,   ∂lnF/∂f = −u / D

with D = F² Σ z (c − m t) r³ + P / F. P is the power that cut-offs and passive bars would take at
F = 1. By a bar's capacity the derivative is its slip over D, and over F too if it is passive.
"""

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.seam import Gradient
from sloperisk.mechanics.upper_bound.instances import Collapse, Instance
from sloperisk.mechanics.upper_bound.problem import UpperProblem
from sloperisk.soil.samples import SoilGradient, SoilSamples


def derivative_count(problem: UpperProblem) -> int:
    return 2 * len(problem.weights) + problem.dofs + len(problem.links)


def derivatives(problem: UpperProblem, instance: Instance, collapse: Collapse) -> Floats | float:
    """Of F itself, in one row: by the instance's cohesion, tan φ, force and capacity. Or NaN."""
    factor, flow, t = collapse.safety_factor, collapse.flow, instance.tan_friction
    if flow is None or not 0 < factor < np.inf:
        return np.nan
    r, passive = 1 / np.hypot(factor, t), problem.links.is_passive
    strength = instance.cohesion - flow.mean_stress * t
    by_friction = -flow.rate * (flow.mean_stress * r + strength * t * r**3)
    slips = problem.links.slips(collapse.velocity)
    divided = flow.opening @ problem.cut_offs.tension + slips[passive] @ instance.capacity[passive]
    by_factor = factor * (flow.rate @ (strength * r**3)) + divided / factor**2
    if by_factor <= 0:
        return np.nan
    by_capacity = np.where(passive, slips / factor, slips)
    return np.concatenate([flow.rate * r, by_friction, -collapse.velocity, by_capacity]) / by_factor


def gradient_of(
    problem: UpperProblem, soils: SoilSamples, accelerations: Ints, states: Ints, rows: Floats
) -> Gradient:
    """Carry `rows` (entry, derivative) of ln F back to the soil of the cells, and to the actions.

    Each entry has its own soil and state, and the position of the acceleration that governs it.
    """
    count, entries, sites = len(problem.weights), np.arange(len(rows)), problem.sites
    ends = np.cumsum([count, count, problem.dofs])
    by_cohesion, by_friction, by_force, by_capacity = np.split(rows, ends, axis=1)
    by_node = by_force.reshape(len(rows), -1, 2)
    directions = problem.actions.body_forces_of(soils)[entries, accelerations]
    by_weight = np.einsum("end,ed->en", by_node, directions) @ problem.body
    by_pressure = by_force @ problem.strain[:count].T * problem.weights
    by_place = by_capacity @ problem.links.average / (problem.stress * problem.length)
    at_sites = [one @ problem.average for one in (by_cohesion, by_friction, by_pressure)]
    found = SoilGradient.zero(soils)
    for entry, state in enumerate(states):
        soil, into = soils[[entry]], found.row(entry)
        sites.pull_back_cohesion(soil, state, at_sites[0][entry] / problem.stress, into)
        sites.pull_back_friction(at_sites[1][entry], into)
        sites.pull_back_ru(soil, state, at_sites[2][entry] / problem.stress, into)
        sites.pull_back_weight(state, by_weight[entry], into)
        problem.links.places.pull_back(soil, state, by_place[entry], into)

    weight = problem.weight(soils)
    by_push = np.vecdot(by_node[..., 0], weight[entries, np.minimum(states, weight.shape[1] - 1)])
    shaking = np.array(problem.slope.shaking)[accelerations]
    found.pressure[:] += by_force @ problem.load_force.T
    found.kh[:, 0] = by_push * problem.actions.body_forces[accelerations, 0]
    instances = problem.instances(soils)
    strength = (
        by_cohesion * instances.cohesion[entries, states] + by_friction * instances.tan_friction
    )
    if len(problem.links) or len(problem.cut_offs.points):  # which take shares of their own
        strength /= strength.sum(axis=1, keepdims=True)
    return Gradient(
        found,
        loads=found.pressure * soils.pressure,
        # An earthquake that is not there yet would act the way that the soil moves.
        kh=np.where(shaking, shaking * by_push, -np.abs(by_push)),
        strength=strength.reshape(len(rows), -1, 3).sum(axis=2),
    )
