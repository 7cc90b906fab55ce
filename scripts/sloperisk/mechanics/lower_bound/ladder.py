"""Prove that one soil stands, on a short ladder of meshes adapted to it alone.

Each rung is remeshed from the solution on the one before. It differs from a shared mesh in two
ways, which together are worth about four times as many triangles in a layered random field:

- Pairs of triangles are cut along their second diagonal. Where two straight lines cross, one of
  the conditions on the edges follows from the others, which leaves the stress field more freedom.
- Triangles lie flat along the layers of a random field, so that they resolve the weak seams.

The choice of mesh affects only how much can be proved. Every field passes the usual check.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.adaptation import adapted_mesh
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.lower_bound.features import (
    fan_centres,
    fanned,
    pinned_points,
    plate_points,
)
from sloperisk.mechanics.lower_bound.mesh import refinement_shares
from sloperisk.mechanics.lower_bound.model import LowerBound
from sloperisk.mechanics.lower_bound.problem import LOAD_END_TOLERANCE, StaticLoading
from sloperisk.mechanics.lower_bound.search import Attempt
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

RUNGS = (2 / 3, 3 / 2, 10 / 3)  # triangles, as multiples of the shared mesh's
KEPT_SHARE = 0.4  # of the refinement, spread equally over the triangles of the mesh before
BOTTLENECK_SHARE = 0.1  # of the refinement: a triangle that wants more holds the bound back
CROSSING_GROWTH = 1.9  # of the number of triangles: about nine in ten find a partner
LEAST_CUT = 0.15  # of an edge: a diagonal that crosses nearer to its end would leave a sliver
MOST_FLATNESS = 4.0  # a triangle's width over its height, or the reverse


@dataclass(frozen=True)
class OwnBound:
    """What the ladder found for one soil in one state."""

    mesh: Mesh  # the last one tried
    stands: bool  # a checked, admissible field was found at F = 1, for every acceleration
    estimate: float  # of the lower bound on that mesh; NaN if unknown


@dataclass(frozen=True)
class _Trial:
    """The solve at F = 1 on one mesh, under the acceleration that governs."""

    model: LowerBound
    loading: StaticLoading
    attempt: Attempt | None  # None if the solver failed

    @property
    def bound(self) -> OwnBound:
        mesh = self.model.problem.mesh
        if self.attempt is None:
            return OwnBound(mesh, False, math.nan)
        return OwnBound(mesh, self.attempt.proven >= 1, max(float(self.attempt.estimate), 0))


def _try_mesh(slope: Slope, mesh: Mesh, water: Groundwater, soil: SoilSamples) -> _Trial:
    """An unsolved acceleration governs, then an unproved one, then that with the lowest F."""
    if len(soil) != 1 or len(water) != 1:
        raise ValueError(f"Expected one soil in one state, not {len(soil)} in {len(water)}.")
    model = LowerBound(slope, mesh, water)
    _, loadings = next(model.problem.loadings(soil))
    trials = []
    for loading in loadings:
        trials.append(_Trial(model, loading, model.search.attempt(loading, 1.0)))
        if trials[-1].attempt is None:
            return trials[-1]
    return min(trials, key=lambda trial: (trial.bound.stands, trial.bound.estimate))


def _cut(mesh: Mesh, edges: Ints, points: Floats) -> Mesh:
    """Split `edges` at `points` (edge, 2). No triangle may have two of those edges."""
    new_node = np.full(len(mesh.edges), -1)
    new_node[edges] = len(mesh.nodes) + np.arange(len(edges))
    element, side = np.nonzero(new_node[mesh.element_edges] >= 0)
    middle = new_node[mesh.element_edges[element, side]]
    kept, added = mesh.triangles.copy(), mesh.triangles[element]
    kept[element, side] = middle
    added[np.arange(len(element)), (side + 1) % 3] = middle
    material = np.concatenate([mesh.material, mesh.material[element]])
    return Mesh(np.vstack([mesh.nodes, points]), np.vstack([kept, added]), material)


def crossed(mesh: Mesh) -> Mesh:
    """Pair triangles into convex quadrilaterals, and cut each along its second diagonal.

    The pairs whose second diagonal is shortest beside their first are taken first. The result is a
    subdivision, so it carries every stress field that `mesh` does.
    """
    edge = mesh.element_edges.ravel()
    order = np.argsort(edge, kind="stable")
    inner = np.flatnonzero(np.diff(edge[order]) == 0)
    sides = np.column_stack([order[inner], order[inner + 1]])  # (inner edge, 2)
    pairs, side = np.divmod(sides, 3)
    start, end = mesh.side_ends(pairs[:, 0], side[:, 0])
    apexes = mesh.corners[pairs, (side + 2) % 3]  # (inner edge, 2, 2)
    areas = mesh.areas[pairs]
    crossing = np.einsum("ek,ekd->ed", areas[:, ::-1], apexes) / areas.sum(axis=1, keepdims=True)
    length = np.linalg.norm(end - start, axis=1)
    share = np.sum((crossing - start) * (end - start), axis=1) / length**2
    diagonal = np.linalg.norm(apexes[:, 0] - apexes[:, 1], axis=1)

    chosen, paired = [], np.zeros(len(mesh), dtype=bool)
    for index in np.argsort(diagonal / length, kind="stable"):
        if LEAST_CUT < share[index] < 1 - LEAST_CUT and not paired[pairs[index]].any():
            paired[pairs[index]] = True
            chosen.append(index)
    return _cut(mesh, edge[sides[chosen, 0]], crossing[chosen])


def _with_nodes_at(slope: Slope, mesh: Mesh, points: Floats) -> Mesh:
    """Add a node on the boundary at each point (n, 2) that has none, such as a new shoreline."""
    tolerance = LOAD_END_TOLERANCE * slope.movable.size
    for point in points:
        edges = mesh.element_edges[mesh.boundary]
        lines = shapely.linestrings(mesh.nodes[mesh.edges[edges]])
        nearest = shapely.distance(lines, shapely.points(point)).argmin()
        start, end = mesh.nodes[mesh.edges[edges[nearest]]]
        length = np.linalg.norm(end - start)
        along = (point - start) @ (end - start) / length
        if tolerance < along < length - tolerance:
            mesh = _cut(mesh, edges[[nearest]], start + (end - start) * along / length)
    return mesh


def _layering(slope: Slope) -> Floats:
    """(material, 2, 2), with unit trace: the shape that `adapted_mesh` is to give the triangles.

    Their width over their height is the square root of that ratio of the correlation lengths.
    """
    shapes = []
    for material in slope.soil.materials:
        across, down = material.field.lengths[:2] if material.field else (1, 1)
        ratio = np.clip(across / down, MOST_FLATNESS**-2, MOST_FLATNESS**2)
        shapes.append(np.diag([1, ratio]) / (1 + ratio))
    return np.array(shapes)


def _remeshed(slope: Slope, mesh: Mesh, share: Floats, pinned: Floats, elements: int) -> Mesh:
    """About `elements` triangles and their fans, small where `share` (element,) is large.

    Some of the old grading is kept. Soil that does not yield on fine triangles may do so on coarse
    ones, above all a frictional face.
    """
    density = ((1 - KEPT_SHARE) * share + KEPT_SHARE / len(mesh)) / mesh.areas
    indicator = density[:, None, None] * _layering(slope)[mesh.material]
    marked = _with_nodes_at(slope, mesh, pinned)
    if len(marked) > len(mesh):
        indicator = indicator[mesh.locate(marked.centroids)[0]]
    plain = adapted_mesh(
        marked,
        indicator,
        round(elements / CROSSING_GROWTH),
        np.vstack([pinned, plate_points(slope)]),
    )
    return fanned(slope, crossed(plain), fan_centres(slope, pinned, elements))


def _next_share(trial: _Trial, soil: SoilSamples, lower: float, closable: float) -> Floats | None:
    """(element,), summing to 1: where the next rung needs its triangles.

    None if there is nothing to go by, or if closing the part `closable` of the gap from `lower`
    to this mesh's upper bound would still not reach F = 1. Where one triangle holds the bound
    back, the whole gap may close.
    """
    if trial.attempt is None:
        return None
    upper = trial.model.upper.solve(soil)
    mesh, velocity = trial.model.problem.mesh, upper.mechanism[0, 0]
    shares = refinement_shares(mesh, velocity, trial.loading, trial.attempt, 1.0)
    if not shares:
        return None
    share, gap = np.mean(shares, axis=0), upper.safety_factor.item() - lower
    hope = lower + (gap if share.max() > BOTTLENECK_SHARE else closable * gap)
    return None if hope < 1 else share


def prove_on_own_mesh(
    slope: Slope, shared: Mesh, water: Groundwater, soil: SoilSamples
) -> OwnBound:
    """One soil in one state (len(water) == 1), starting from the study's shared lower-bound mesh.

    It stops at the first mesh on which the soil stands, when the solver fails, or when the rungs
    left have no hope. At best the whole gap between the bounds so far is the lower bound's
    error, and that falls in proportion to the size of the triangles.
    """
    pinned = pinned_points(slope, water)
    trial = _try_mesh(slope, shared, water, soil)
    best, closable = 0.0, 1.0  # the shared mesh may suit this soil badly
    for rung in RUNGS:
        best = max(best, trial.bound.estimate)
        share = None if trial.bound.stands else _next_share(trial, soil, best, closable)
        if share is None:
            break
        mesh = _remeshed(slope, trial.bound.mesh, share, pinned, round(rung * len(shared)))
        trial = _try_mesh(slope, mesh, water, soil)
        closable = 1 - math.sqrt(rung / RUNGS[-1])
    return trial.bound
