"""Adapt a mesh for the lower bound.

It has small, unstretched triangles where the bounds disagree, and fans on the ground.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.geometry.fans import split_along, split_edges, split_finely, with_fans
from sloperisk.geometry.grading import clearances, graded_mesh
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import Section
from sloperisk.mechanics.lower_bound.model import FIRST_TRIAL, LowerBound
from sloperisk.mechanics.lower_bound.problem import StaticLoading
from sloperisk.mechanics.lower_bound.search import Attempt, strength
from sloperisk.mechanics.skin import Skin
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.adaptive import Adapted, adapt, slip_bands
from sloperisk.mechanics.upper_bound.problem import corner_gradients, element_nodes
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.model import SoilSamples

PILOT_ELEMENTS = (600, 1000)  # the most in each mesh before the last
FAN_ANGLE = np.radians(15)  # the widest in a fan
GROUND_ANGLE = np.radians(85)  # the widest anywhere else on the ground
SHARP_BEND = np.radians(5)
ELEMENTS_PER_BEND = 50  # so that a surveyed ground line does not spend the whole mesh on fans
MOST_SHORELINE_STATES = 12
WIDEST_GAP = 0.02  # between the pilots' bounds: any wider, and the mesh is repaired
MOST_REPAIRS = 5
# A repair splits the triangles that hold this share of the bound back, or this many of them.
HELD_SHARE, MOST_SPLITS = 0.7, 40
LOCKED_SHARE = 0.02  # of what holds the bound back: more than this in one triangle locks the mesh
NEAR_SKIN = 1.5  # times the upper bound: a skin with a lower F may decide the lower bound
SLOUGH_CREASES, SLOUGH_REACH = 30, 0.3  # how many are followed, within this of the slope's height


def water_corners(water: Groundwater) -> Floats:
    """(n, 2): where the pressure of open water has a kink on the ground.

    Of many states, a few are taken that are spread over the levels.
    """
    section, given = water.section, water.study.water
    if water.mesh is not None:
        levels = np.unique(np.nan_to_num(water.levels, nan=-np.inf), axis=0)
        levels = levels[
            np.unique(np.linspace(0, len(levels) - 1, MOST_SHORELINE_STATES).astype(int))
        ]
        along = [
            section.shoreline(level, end)
            for row in levels
            for level, end in zip(row, ("left", "right"), strict=True)
        ]
        return shapely.get_coordinates(shapely.line_interpolate_point(section.ground_line, along))
    if given is None or given.piezometric_line is None:
        return np.empty((0, 2))
    x, y = np.array(given.piezometric_line).T
    wide = np.concatenate([[x[0] - section.size], x, [x[-1] + section.size]])
    line = shapely.linestrings(wide, np.interp(wide, x, y))
    below = np.column_stack([x, section.ground_level(x)])
    return np.vstack(
        [shapely.get_coordinates(line.intersection(section.ground_line)), below[y > below[:, 1]]]
    )


def _inner_points(section: Section, points: Floats) -> Floats:
    """Those within the section's width, without repeats."""
    left, _, right, _ = section.bounds
    return np.unique(points[(points[:, 0] > left) & (points[:, 0] < right)], axis=0)


def pinned_points(slope: Slope, water: Groundwater) -> Floats:
    """(n, 2): the ends of loads and the shorelines, where a mesh should have nodes."""
    return np.vstack([slope.load_ends, _inner_points(slope.movable, water_corners(water))])


def slough_creases(slope: Slope, water: Groundwater, factor: float) -> Floats:
    """(line, 2, 2): the seepage mesh's edges around a wet skin whose F is near `factor`.

    A triangle that spans one must overstate the pore pressure, which such a skin cannot bear.
    """
    creases = water.creases
    factors, places = Skin(slope, water).weakest(slope.soil.at_means())
    if water.mesh is None or not len(creases) or not factors.min() < NEAR_SKIN * factor:
        return creases[:0]
    distance = np.linalg.norm(creases - places[factors.argmin()], axis=2).mean(axis=1)
    nearest = np.argsort(distance, kind="stable")[:SLOUGH_CREASES]
    return creases[nearest[distance[nearest] < SLOUGH_REACH * slope.movable.relief]]


def fan_centres(slope: Slope, pinned: Floats, elements: int) -> Floats:
    """(n, 2): where a mesh of `elements` triangles has fans.

    These are the pinned points, the sharpest bends of the ground, and where the ground meets
    another material or an end of the section.
    """
    section = slope.movable
    along = np.diff(section.ground, axis=0) @ [1, 1j]
    bend = np.abs(np.angle(along[1:] / along[:-1]))
    count = min(elements // ELEMENTS_PER_BEND, np.sum(bend > SHARP_BEND))
    sharp = np.zeros(len(section.ground), dtype=bool)
    sharp[1 + np.argsort(-bend, kind="stable")[:count]] = True
    sharp[[0, -1]] = True
    points = shapely.points(section.ground)[:, None]
    shared = shapely.dwithin(points, section.regions, 1e-7 * section.size).sum(axis=1) > 1
    return np.vstack([section.ground[sharp | shared], pinned])


def fanned(slope: Slope, mesh: Mesh, points: Floats) -> Mesh:
    """The mesh with fans at `points` (n, 2), and no wide angle anywhere on the ground.

    An inner edge from ground to ground is split: a linear stress along it could hardly carry the
    soil above.
    """
    mesh = with_fans(mesh, points, FAN_ANGLE)
    chords = np.flatnonzero(slope.movable.on_ground(mesh.nodes)[mesh.edges].all(axis=1))
    mesh = split_edges(mesh, np.setdiff1d(chords, mesh.element_edges[mesh.boundary]))
    return split_finely(mesh, np.flatnonzero(slope.movable.on_ground(mesh.nodes)), GROUND_ANGLE)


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


def _split_where_held(tried: _Tried) -> Mesh:
    """Splitting keeps every field that the mesh could carry."""
    mesh, order = tried.mesh, np.argsort(-tried.holding, kind="stable")
    count = min(int(np.searchsorted(np.cumsum(tried.holding[order]), HELD_SHARE)) + 1, MOST_SPLITS)
    return split_edges(mesh, np.unique(mesh.element_edges[order[:count]]))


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
    largest = clearances(slope.movable, centres)
    mesh, density, added, rounds = upper.mesh, _shearing(upper), 0, []
    for count in (*(min(count, elements) for count in PILOT_ELEMENTS), elements):
        room = max(count - added, count // 2)
        plain = graded_mesh(slope.movable, mesh, density, room, centres, largest, pinned)
        mesh = split_along(fanned(slope, plain, centres), creases)
        rounds.append(_tried(slope, mesh, water, pilots, bounds))
        density, added = rounds[-1].share / mesh.areas, len(mesh) - len(plain)
    latest = rounds[-1]
    for _ in range(MOST_REPAIRS):
        locked = latest.holding.max() > LOCKED_SHARE
        if latest.closeness > 1 - WIDEST_GAP or not (locked or bounds.size == 1):
            break
        latest = _tried(slope, _split_where_held(latest), water, pilots, bounds)
        rounds.append(latest)
    best = max(rounds, key=lambda one: one.closeness)
    return (best if best.closeness > latest.closeness + WIDEST_GAP / 2 else latest).mesh
