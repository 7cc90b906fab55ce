"""Check a mechanism by its power balance, from the velocities alone."""

from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.mechanics.upper_bound.problem import UpperProblem
from sloperisk.mechanics.upper_bound.reduction import reduced
from sloperisk.soil.samples import SoilSamples

LEAST_SINE = 1e-3  # of the reduced friction angle; below it, dilation says nothing of plastic rate
DIRECTIONS, HALVINGS = 361, 30


@dataclass(frozen=True)
class PowerBalance:
    """The powers of a mechanism, in the problem's scaled units, for a greatest velocity of 1.

    At collapse, driving equals resisting.
    """

    driving: float  # weight, inertia, loads and water on the mechanism
    resisting: float  # dissipation at the reduced strength
    turnover: float  # the driving power before its parts cancel
    flow_error: float  # ∫ |dilation − plastic rate × sin φ| over ∫ plastic rate
    acceleration: int  # the position of the one that governs

    @property
    def imbalance(self) -> float:
        return abs(self.driving - self.resisting) / self.turnover


def _with_cut_off(
    dilation: Floats,
    stretching: Floats,
    sliding: Floats,
    cohesion: Floats,
    sine: Floats,
    tension: Floats,
    splitting: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The power, the plastic rate and the want of dilation, at points that can also open.

    The power is the greatest that any stress does: one on the circle where the cones meet, whose
    direction is searched for, or the one at the apex.
    """
    rate, angle = np.hypot(stretching, sliding), np.linspace(0, 2 * np.pi, DIRECTIONS)[:, None]
    low, high = np.zeros((2, DIRECTIONS, len(rate)))
    high += 2 * (cohesion + sine * splitting) / (1 - sine)

    def highest_mean(radius: Floats) -> Floats:
        shifted = np.hypot(radius * np.cos(angle) + splitting / 2, radius * np.sin(angle))
        return tension - splitting / 2 - shifted

    for _ in range(HALVINGS):
        radius = (low + high) / 2
        inside = radius <= cohesion - sine * highest_mean(radius)
        low, high = np.where(inside, radius, low), np.where(inside, high, radius)
    wanting = np.maximum(sine * rate - dilation, 0)
    along = stretching * np.cos(angle) + sliding * np.sin(angle)
    on_circle = (highest_mean(low) * (dilation + wanting) + low * along).max(axis=0)
    at_apex = tension * dilation - splitting * (dilation + stretching) / 2
    blunted = cohesion < sine * (tension - splitting)  # the cut-off lies beyond the soil's own apex
    plastic = np.maximum(rate, np.divide(dilation, sine, out=rate.copy(), where=blunted))
    power = np.where(blunted, cohesion * plastic, np.maximum(on_circle, at_apex))
    return power, np.maximum(rate, dilation), wanting


def power_balance(
    problem: UpperProblem, soil: SoilSamples, nodal_velocity: Floats, safety_factor: float
) -> PowerBalance:
    """The powers of a mechanism at `safety_factor`, for one soil in the problem's first state.

    `nodal_velocity` is (node, 2).
    """
    instances = problem.instances(soil)
    velocity = problem.dof_velocity(nodal_velocity)
    forces = instances.soil_force[0, :, 0] + instances.water_force[0]
    governing = int(np.argmax(forces @ velocity))
    instance, links = instances[0, governing, 0], problem.links
    cohesion, sine, _ = reduced(instance, 1 / safety_factor)
    dilation, *shear = (problem.strain @ velocity).reshape(3, -1) * problem.weights
    # Soil that is pulled apart dilates by more than its shear asks for.
    from_dilation = np.divide(dilation, sine, out=np.zeros_like(sine), where=sine > LEAST_SINE)
    plastic = np.maximum(np.hypot(*shear), from_dilation)
    powers, misfit = cohesion * plastic, np.abs(dilation - sine * plastic)
    cut = problem.cut_offs.points
    strains = dilation[cut], shear[0][cut], shear[1][cut]
    tension = problem.cut_offs.tension / safety_factor
    powers[cut], plastic[cut], misfit[cut] = _with_cut_off(
        *strains, cohesion[cut], sine[cut], tension, instance.splitting
    )
    capacity = instance.capacity / np.where(links.is_passive, safety_factor, 1)
    return PowerBalance(
        driving=float(forces[governing] @ velocity),
        resisting=float(powers.sum() + capacity @ links.slips(velocity)),
        turnover=float(np.abs((forces[governing] * velocity).reshape(-1, 2).sum(axis=1)).sum()),
        flow_error=float(misfit.sum() / plastic.sum()),
        acceleration=governing,
    )
