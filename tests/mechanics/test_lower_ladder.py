"""The ladder of a sample's own lower-bound meshes, against known collapse loads."""

import math
from functools import cache

import numpy as np
import pytest

from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.mechanics.lower_bound.ladder import crossed, prove_on_own_mesh
from sloperisk.mechanics.lower_bound.mesh import adapt_lower
from sloperisk.mechanics.lower_bound.model import LowerBound
from sloperisk.mechanics.lower_bound.search import StressSearch
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from slopes import shipped, simple, study_of

CUT = [[0, 0], [4, 0], [4, 1], [2, 1], [2, 2], [0, 2]]
LEVEL = [[0, 0], [12, 0], [12, 4], [0, 4]]
SHARED_ELEMENTS = 200


def inputs(contents):
    """The arguments of `prove_on_own_mesh`, with a uniform shared mesh."""
    slope = Slope.of(study_of(contents))
    shared = uniform_mesh(slope.movable, SHARED_ELEMENTS, slope.load_ends)
    return slope, shared, Groundwater(slope.study, slope.section), slope.soil.at_means()


def vertical_cut(factor):
    """It collapses at γH/c = 3.776."""
    return inputs(simple(CUT, {"cohesion": factor * 20 / 3.776, "friction_angle": 0}))


def strip_load(factor):
    """It collapses at q/c = 2 + π."""
    clay = {"cohesion": factor * 100 / (2 + math.pi), "friction_angle": 0}
    return inputs(simple(LEVEL, clay, loads=[{"from": [5, 4], "to": [7, 4], "pressure": 100}]))


def shaken_dam(factor, sign):
    """Its steeper face, at 0.8 to 1, slides as an infinite slope."""
    dam = [[sign * x, y] for x, y in [[0, 0], [45, 0], [15, 8], [10, 8]]]
    friction = math.atan(factor * math.tan(math.atan(0.8) + math.atan(0.1)))
    sand = {"cohesion": 0, "friction_angle": math.degrees(friction)}
    return inputs(simple(dam, sand, seismic={"kh": 0.1}))


@cache
def proved_cut():
    return prove_on_own_mesh(*vertical_cut(1.03))


@pytest.mark.parametrize("case", [vertical_cut, strip_load])
def test_a_soil_just_above_collapse_is_proved_on_its_own_mesh_only(case):
    slope, shared, water, soil = case(1.03)
    own = prove_on_own_mesh(slope, shared, water, soil)
    assert own.stands is True
    assert 1 <= own.estimate < 1.03
    assert LowerBound(slope, own.mesh, water).stands(soil).item()
    assert not LowerBound(slope, shared, water).stands(soil).item()


@pytest.mark.parametrize("case", [vertical_cut, strip_load])
def test_a_soil_just_below_collapse_is_never_proved(case):
    own = prove_on_own_mesh(*case(0.998))
    assert not own.stands
    assert own.estimate < 0.998


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_both_directions_of_shaking_must_be_carried(factor, sign):
    assert prove_on_own_mesh(*shaken_dam(factor, sign)).stands is (factor > 1)


@pytest.mark.parametrize(("factor", "stands"), [(0.5, False), (2, True)])
def test_a_clear_case_needs_no_new_mesh(factor, stands):
    slope, shared, water, soil = vertical_cut(factor)
    own = prove_on_own_mesh(slope, shared, water, soil)
    assert own.stands is stands
    assert own.mesh is shared


def test_the_proof_can_be_repeated_on_the_stored_mesh_but_not_for_a_weaker_soil():
    stored = Mesh.from_dataset(proved_cut().mesh.to_dataset("m"))
    for factor in (1.03, 0.998):
        slope, _, water, soil = vertical_cut(factor)
        assert LowerBound(slope, stored, water).stands(soil).item() is (factor > 1)


def test_the_same_inputs_give_the_same_mesh():
    first, again = proved_cut(), prove_on_own_mesh(*vertical_cut(1.03))
    assert np.array_equal(first.mesh.corners, again.mesh.corners)
    assert first.estimate == again.estimate


def test_a_failed_solve_proves_nothing(monkeypatch):
    monkeypatch.setattr(StressSearch, "_balanced", lambda *_: False)
    own = prove_on_own_mesh(*vertical_cut(2))
    assert not own.stands
    assert math.isnan(own.estimate)


def test_more_than_one_soil_is_refused():
    slope, shared, water, soil = vertical_cut(2)
    with pytest.raises(ValueError, match="one soil in one state"):
        prove_on_own_mesh(slope, shared, water, soil.joined(soil))


def test_a_shoreline_that_the_shared_mesh_lacks_gets_a_node():
    pool = {"piezometric_line": [[0, 7.3], [30, 7.3]]}
    slope, shared, water, soil = inputs(simple(soil={"cohesion": 2.3}, water=pool))
    own = prove_on_own_mesh(slope, shared, water, soil)
    before, after = (
        np.linalg.norm(mesh.nodes - [15.4, 7.3], axis=1) for mesh in (shared, own.mesh)
    )
    assert after.min() < 1e-9 < 0.01 < before.min()


def test_triangles_lie_along_the_layers_of_a_random_field():
    clay = {
        "cohesion": {"distribution": "lognormal", "mean": 17.1, "cov": 0.3},
        "friction_angle": 0,
        "field": {"correlation_length": [18, 2]},
    }
    mesh = prove_on_own_mesh(*inputs(simple(soil=clay))).mesh
    width, height = np.ptp(mesh.corners, axis=1).T
    assert np.median(width / height) > 1.5


def test_crossing_keeps_the_regions_and_frees_more_than_one_stress_a_triangle():
    slope, _, water, soil = inputs(shipped("acads_1c"))
    plain = adapt_lower(slope, water, soil, SHARED_ELEMENTS)
    mesh = crossed(plain)
    assert mesh.areas.min() > 0
    assert np.bincount(mesh.material, mesh.areas) == pytest.approx(
        [region.area for region in slope.section.regions]
    )
    assert len(mesh.boundary[0]) == len(plain.boundary[0])

    def freedom(one):
        statics = LowerBound(slope, one, water).search.statics
        return statics.free.shape[1] - statics.equations.shape[0]

    # Two added triangles free two stresses, and a third if the new node is where lines cross.
    assert freedom(mesh) - freedom(plain) >= 1.4 * (len(mesh) - len(plain)) > 0
