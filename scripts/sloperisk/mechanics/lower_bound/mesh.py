"""Adapt a mesh for the lower bound.

It has small, unstretched triangles where the bounds disagree, and fans on the ground.
"""

from dataclasses import dataclass

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.fans import split_along, split_edges
from sloperisk.geometry.grading import clearances, graded_mesh
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.lower_bound.features import (
    fan_centres,
    fanned,
    pinned_points,
    plate_points,
    slough_creases,
)
from sloperisk.mechanics.lower_bound.model import FIRST_TRIAL, LowerBound
from sloperisk.mechanics.lower_bound.problem import StaticLoading
from sloperisk.mechanics.lower_bound.search import Attempt, strength
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.adaptive import Adapted, adapt, slip_bands
from sloperisk.mechanics.upper_bound.shapes import corner_gradients, element_nodes
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

PILOT_ELEMENTS = (600, 1000)  # the most in each mesh before the last
WIDEST_GAP = 0.02  # between the pilots' bounds: any wider, and the mesh is repaired
# A repair splits the triangles that hold this share of the bound back, or this many of them.
HELD_SHARE, MOST_SPLITS = 0.7, 40
SHARED_REPAIRS = 5
OWN_REPAIRS, OWN_SPLITS = 8, 32  # a mesh for one solve gets more, each of at least so many splits
LEAST_GAIN, NEARLY = 0.002, 0.9  # of the lower bound over the upper: in two repairs, and in all
FAN_EDGES = 9  # at a node on the boundary, from which it is the centre of a fan
LOCKED_SHARE = 0.02  # of what holds the bound back: more than this in one triangle locks the mesh


def local_gap(
    mesh: Mesh, velocity: Floats, loading: StaticLoading, stress: Floats, factor: float
) -> Floats:
    """(element,): the power that the soil could dissipate, less what the stress field does.

    The mechanism is `velocity` (node, 2), and the strength is divided by `factor`. The sum
    measures the gap between the bounds (Ciria, Peraire and Bonet 2008).
    """
    gradient = np.einsum(
        "esi,ecsj->ijec", velocity[element_nodes(mesh)], corner_gradients(mesh)
    ).reshape(2, 2, -1)
    rate = np.stack([gradient[0, 0] - gradient[1, 1], gradient[0, 1] + gradient[1, 0]])
    x, y, shear = stress.T
    radius = np.maximum(
        strength(loading, stress) / np.hypot(factor, loading.tan_friction),
        np.hypot((x - y) / 2, shear),
    )
    gap = np.hypot(*rate) * radius - rate[0] * (x - y) / 2 - rate[1] * shear
    return np.maximum(gap, 0).reshape(-1, 3).sum(axis=1) * mesh.areas


def refinement_shares(
    mesh: Mesh, velocity: Floats, loading: StaticLoading, attempt: Attempt, factor: float
) -> list[Floats]:
    """Up to two measures (element,) of where one solve wants smaller triangles, each summing to 1.

    One follows the local gap, and one the corners that hold the lower bound back. The second finds
    a poor patch of mesh that lies outside the upper bound's mechanism, `velocity` (node, 2).
    """
    parts = (
        local_gap(mesh, velocity, loading, attempt.stress, factor),
        attempt.plastic.reshape(-1, 3).sum(axis=1),
    )
    return [part / part.sum() for part in parts if 0 < part.sum() < np.inf]


@dataclass(frozen=True)
class _Tried:
    """What the pilots say of a mesh."""

    mesh: Mesh
    share: Floats  # (element,), summing to 1: the mean of their `refinement_shares`
    holding: Floats  # (element,): the same for the corners that hold the bound back, alone
    closeness: float  # the mean of their lower bounds, by one Newton step, over their upper ones


def _tried(
    slope: Slope, mesh: Mesh, water: Groundwater, pilots: SoilSamples, upper_bounds: Floats
) -> _Tried:
    """`upper_bounds` are (pilot, state)."""
    model = LowerBound(slope, mesh, water)
    mechanisms = model.upper.solve(pilots).mechanism
    shares, holding, closeness = list[Floats](), list[Floats](), list[float]()
    for index, loadings in model.problem.loadings(pilots):
        factor = FIRST_TRIAL * upper_bounds[index]
        if not 0 < factor < np.inf:
            continue
        attempts = [(model.search.attempt(one, factor), one) for one in loadings]
        found = [(attempt, one) for attempt, one in attempts if attempt and attempt.plastic.any()]
        closeness.append(0.0)
        if found:
            attempt, loading = min(found, key=lambda pair: pair[0].estimate)
            own = refinement_shares(mesh, mechanisms[index], loading, attempt, factor)
            shares, holding = shares + own, holding + own[-1:]
            closeness[-1] = max(attempt.estimate, attempt.proven) / upper_bounds[index]
    even = [mesh.areas / mesh.areas.sum()]
    share, held = (np.mean(parts or even, axis=0) for parts in (shares, holding))
    return _Tried(mesh, share, held, float(np.mean(closeness or [1.0])))


def _split_where_held(tried: _Tried, fewest: int) -> Mesh:
    """Splitting keeps every field that the mesh could carry.

    A fan that holds the bound back is split all round, which makes a smaller fan inside it.
    """
    mesh, order = tried.mesh, np.argsort(-tried.holding, kind="stable")
    count = min(int(np.searchsorted(np.cumsum(tried.holding[order]), HELD_SHARE)) + 1, MOST_SPLITS)
    nodes = np.intersect1d(
        mesh.triangles[order[:count]], mesh.edges[mesh.element_edges[mesh.boundary]]
    )
    centres = nodes[np.bincount(mesh.edges.ravel())[nodes] >= FAN_EDGES]
    spokes = np.flatnonzero(np.isin(mesh.edges, centres).any(axis=1))
    others = np.setdiff1d(mesh.element_edges[order[: max(count, fewest)]], spokes)
    return split_edges(mesh, np.append(spokes, others))


def _shearing(upper: Adapted) -> Floats:
    """(element,): the density of the pilots' shear, or ones if none of them can fail."""
    moving = np.isfinite(upper.outcome.safety_factor)
    if not moving.any():
        return np.ones(len(upper.mesh))
    return np.trace(slip_bands(upper.mesh, upper.outcome.mechanism[moving]), axis1=1, axis2=2)


def adapt_lower(slope: Slope, water: Groundwater, pilots: SoilSamples, elements: int) -> Mesh:
    """About `elements` triangles, fans included, with nodes at the `pinned_points`."""
    upper = adapt(slope, water, pilots, min(PILOT_ELEMENTS[0], elements))
    bounds, pinned = upper.outcome.safety_factor, pinned_points(slope, water)
    centres, creases = (
        fan_centres(slope, pinned, elements),
        slough_creases(slope, water, bounds.max()),
    )
    largest, nodes = clearances(slope.movable, centres), np.vstack([pinned, plate_points(slope)])
    mesh, density, added, rounds = upper.mesh, _shearing(upper), 0, []
    for count in (*(min(count, elements) for count in PILOT_ELEMENTS), elements):
        room = max(count - added, count // 2)
        plain = graded_mesh(slope.movable, mesh, density, room, centres, largest, nodes)
        mesh = split_along(fanned(slope, plain, centres), creases)
        rounds.append(_tried(slope, mesh, water, pilots, bounds))
        density, added = rounds[-1].share / mesh.areas, len(mesh) - len(plain)
    latest, alone = rounds[-1], bounds.size == 1
    for _ in range(OWN_REPAIRS if alone else SHARED_REPAIRS):
        locked = latest.holding.max() > LOCKED_SHARE
        if latest.closeness > 1 - WIDEST_GAP or not (locked or alone):
            break
        mesh = _split_where_held(latest, OWN_SPLITS if alone else 1)
        latest = _tried(slope, mesh, water, pilots, bounds)
        rounds.append(latest)
        if 0 <= latest.closeness - rounds[-3].closeness < LEAST_GAIN and latest.closeness > NEARLY:
            break  # what is left is the upper bound's own error
    best = max(rounds, key=lambda one: one.closeness)
    return (best if best.closeness > latest.closeness + WIDEST_GAP / 2 else latest).mesh
