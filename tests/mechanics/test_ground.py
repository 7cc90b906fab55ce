"""Bedrock, saturated weights, strength ratios, tension, line loads and kv, in every method."""

import math
from pathlib import Path

import numpy as np
import pytest

import sloperisk
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import mesh_from
from sloperisk.stages.in_memory import seepage_and_mesh, seepage_of
from sloperisk.stages.loading import checked
from slopes import TWO_TO_ONE, factor_at_means, simple

METHODS = {
    "cone": {"solver": "cone", "elements": 300},
    "glop": {"solver": "glop", "elements": 120},
    "lower": {"method": "bounds", "elements": 200, "lower_bound_elements": 300},
    "bishop": {"method": "bishop"},
    "general": {"method": "spencer", "surfaces": "general"},
}
every_method = pytest.mark.parametrize("stability", METHODS.values(), ids=METHODS)
ROCK = {"impenetrable": True}
WATER = {"piezometric_line": [[0, 4], [30, 4]]}
LOWER, UPPER = [[0, 0], [30, 0], [30, 4], [0, 4]], [[0, 4], [30, 4], *TWO_TO_ONE[2:]]
CLAY = {"unit_weight": 20, "cohesion": 20, "friction_angle": 0}


def layers(stability, **parts):
    """Each part is a material and its polygon."""
    return {
        "materials": {name: material for name, (material, _) in parts.items()},
        "regions": [{"material": name, "polygon": ring} for name, (_, ring) in parts.items()],
        "stability": stability,
    }


def factor(contents):
    if contents["stability"].get("method") == "bounds":
        return sloperisk.solve(contents).summary["safety_factor_bounds"][0]
    return factor_at_means(contents)


def assert_same(first, second):
    """Within what two meshes, or two searches, can differ by."""
    within = {"bishop": 2e-3, "bounds": 0.025}.get(first["stability"].get("method"), 0.012)
    assert factor(first) == pytest.approx(factor(second), rel=within)


@every_method
def test_bedrock_is_a_rigid_base(stability):
    rock, soil = [[0, 0], [30, 0], [30, 4], [12, 3], [0, 6]], [[0, 6], [12, 3], [30, 4], *UPPER[2:]]
    alone = layers(stability, soil=(CLAY, soil))
    assert_same(layers(stability, rock=(ROCK, rock), soil=(CLAY, soil)), alone)


@every_method
def test_bedrock_that_parts_the_soil_leaves_the_weaker_part(stability):
    ridge, right = [[4, 0], [7, 0], [7, 10], [4, 10]], [[7, 0], *TWO_TO_ONE[1:-1], [7, 10]]
    left = [[0, 0], [4, 0], [4, 10], [0, 10]]
    parted = layers(stability, left=(CLAY, left), rock=(ROCK, ridge), right=(CLAY, right))
    on_rock = [{"from": [5, 10], "to": [6, 10], "pressure": 50}]
    assert_same(parted | {"loads": on_rock}, layers(stability, right=(CLAY, right)))


def test_bedrock_passes_water_only_if_it_has_a_conductivity():
    soil = CLAY | {"conductivity": 1e-6}

    def discharge(**parts):
        contents = layers({}, **parts) | {"water": {"levels": {"left": 9, "right": 5}}}
        return float(seepage_of(sloperisk.load(contents))["discharge"][0])

    sealed = discharge(rock=(ROCK, LOWER), soil=(soil, UPPER))
    assert sealed == pytest.approx(discharge(soil=(soil, UPPER)), rel=0.01)
    pervious = discharge(rock=(ROCK | {"conductivity": 1e-6}, LOWER), soil=(soil, UPPER))
    assert pervious == pytest.approx(discharge(soil=(soil, TWO_TO_ONE)), rel=0.01)


@every_method
def test_a_saturated_weight_is_a_heavier_layer_under_the_water(stability):
    soil = {"unit_weight": 14, "cohesion": 3, "friction_angle": 20, "ru": 0.2}
    line = {"water": {"piezometric_line": [[0, 7.5], [15, 7.5], [20, 5], [30, 5]]}}
    wet, dry = [*TWO_TO_ONE[:4], [15, 7.5], [0, 7.5]], [[0, 7.5], [15, 7.5], [10, 10], [0, 10]]
    two = layers(stability, dry=(soil, dry), wet=(soil | {"unit_weight": 22}, wet))
    soil = soil | {"saturated_unit_weight": 22}
    assert_same(layers(stability, all=(soil, TWO_TO_ONE)) | line, two | line)


@every_method
def test_a_material_has_its_own_water_or_none(stability):
    soil, line = (
        {"unit_weight": 20, "cohesion": 8, "friction_angle": 20},
        [[0, 9], [20, 5], [30, 5]],
    )
    wet = simple(soil=soil, water={"piezometric_line": line}, stability=stability)
    own = simple(soil=soil | {"piezometric_line": line}, water=WATER, stability=stability)
    assert_same(own, wet)
    dry = wet | {"materials": {"soil": soil | {"piezometric_line": "none"}}}
    assert_same(dry, simple(soil=soil, stability=stability))


@pytest.mark.parametrize(
    ("stability", "consolidated"),
    [(one, True) for one in METHODS.values()]
    + [(METHODS[one], False) for one in ("cone", "general")],
)
def test_a_strength_ratio_under_level_ground_is_a_cohesion_gradient(stability, consolidated):
    """A strip load fails it. With an exponent of 1, su = ratio × (σ′v + the past pressure)."""
    ring, strip = [[0, 0], [30, 0], [30, 10], [0, 10]], {"from": [12, 10], "to": [16, 10]}
    loads = [
        strip | {"pressure": 60, "consolidated": False},
        {"from": [0, 10], "to": [30, 10], "pressure": 20, "consolidated": consolidated},
    ]
    keys = {"loads": loads, "water": {"piezometric_line": [[0, 12], [30, 12]]}}
    law = {"ratio": 0.25, "exponent": 1, "pre_overburden_pressure": 40}
    ratio = {"unit_weight": 15, "saturated_unit_weight": 17, "strength_ratio": law}
    gradient = {"rate": 0.25 * (17 - 9.81), "below": 10}
    same = CLAY | {
        "unit_weight": 17,
        "cohesion": 10 + 5 * consolidated,
        "cohesion_gradient": gradient,
    }
    assert_same(*(layers(stability, clay=(one, ring)) | keys for one in (ratio, same)))


def test_the_skin_of_normally_consolidated_clay_slides():
    contents = layers(
        METHODS["bishop"], clay=({"unit_weight": 17, "strength_ratio": 0.3}, TWO_TO_ONE)
    )
    summary, angle = sloperisk.solve(contents).summary, math.atan(0.5)
    exact = 0.3 / (math.sin(angle) * math.cos(angle))
    assert summary["surface_safety_factor"] == pytest.approx(exact, rel=0.02)  # less at the crest
    assert summary["safety_factor"] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("stability", [METHODS["cone"], METHODS["glop"], METHODS["bishop"]])
def test_each_state_has_its_own_weight_strength_and_bond(stability):
    law = {"ratio": 0.3, "exponent": 0.8, "pre_overburden_pressure": 50}
    clay = {"unit_weight": 15, "saturated_unit_weight": 20, "strength_ratio": law}
    contents = layers(stability, clay=(clay, TWO_TO_ONE)) | {
        "water": {"levels": {"left": {"distribution": "uniform", "min": 5, "max": 10}, "right": 4}},
        "reinforcement": [
            {"from": [18, 6], "to": [5, 6], "strength": 90, "interface_friction_angle": 9}
        ],
        "tension_crack": {"depth": 1, "water_depth": 1},
        "sampling": {"water_levels": 3, "level_strata": "equal"},
    }
    slope = checked(contents, Path("study.yaml"))
    (seepage, mesh), means = seepage_and_mesh(slope), slope.soil.at_means()

    def solved(water):
        model = method_of(slope.study).model(slope, mesh_from(mesh), water)
        return model.solve(means).safety_factor[0]

    water = slope.water(seepage)
    together = solved(water)
    assert together == pytest.approx(
        [solved(water[[state]]).item() for state in range(3)], rel=1e-3
    )
    assert np.all(np.diff(together) < -0.02)


@every_method
def test_kv_is_a_change_of_weight(stability):
    shaken = simple(stability=stability, seismic={"kh": 0.12, "kv": 0.2})
    assert_same(shaken, simple(soil={"unit_weight": 24}, stability=stability, seismic={"kh": 0.1}))


@every_method
def test_a_line_load_is_a_triangle_of_pressure(stability):
    line = [{"at": [8, 10], "force": [0, -60], "width": 3}]
    halves = [{"from": [x, 10], "to": [8, 10], "pressure": [0, 40]} for x in (6.5, 9.5)]
    assert_same(
        simple(stability=stability, line_loads=line), simple(stability=stability, loads=halves)
    )


def test_a_line_load_on_a_vertical_face_pushes_a_wedge():
    ring = [[0, -2], [20, -2], [20, 6], [8, 6], [8, 0], [0, 0]]
    stability = {"method": "spencer", "surfaces": [{"polyline": [[8, 0], [14, 6]]}]}
    for at, share in (([8, 3], 1), ([8, 6], 1), ([8, 0.3], 0.875)):
        contents = simple(
            ring, CLAY, stability=stability, line_loads=[{"at": at, "force": [30, -10]}]
        )
        driving = (20 * 18 + share * (10 - 30)) / math.sqrt(2)
        assert factor_at_means(contents) == pytest.approx(20 * 6 * math.sqrt(2) / driving, rel=1e-4)


@pytest.mark.parametrize("stability", [METHODS[name] for name in ("cone", "general")])
def test_cracks_and_cut_offs_lower_f_in_order(stability):
    steep = [[0, 0], [30, 0], [30, 5], [15, 5], [10, 12], [0, 12]]

    def with_keys(soil=None, **keys):
        clay = {"cohesion": 30, "friction_angle": 5} | (soil or {})
        return factor(simple(steep, clay, stability=stability, **keys))

    whole, dry = with_keys(), with_keys(tension_crack={"depth": 2})
    assert with_keys(tension_crack={"depth": 2, "water_depth": 2}) < 0.99 * dry < 0.98 * whole
    assert with_keys({"tensile_strength": 500}) == pytest.approx(whole, rel=0.015)
    assert with_keys({"tensile_strength": 0}) < 1.005 * dry


def test_the_bounds_close_on_a_wet_crack_and_a_cut_off():
    stability = METHODS["lower"] | {"elements": 400}
    contents = layers(stability, top=(CLAY | {"tensile_strength": 3}, UPPER), base=(CLAY, LOWER))
    solution = sloperisk.solve(contents | {"tension_crack": {"depth": 1.5, "water_depth": 1.5}})
    low, high = solution.summary["safety_factor_bounds"]
    assert low < high < 1.04 * low
    assert solution.summary["spencer_safety_factor"]["general"] == pytest.approx(low, rel=0.04)


def test_a_vertical_cut_without_tension_topples():
    """Drucker (1953): it stands to γH / c = 2."""
    ring = [[0, 0], [20, 0], [20, 5], [10, 5], [10, 10], [0, 10]]
    contents = simple(ring, CLAY | {"cohesion": 50, "tensile_strength": 0})
    assert 1 < factor_at_means(contents | {"stability": {"solver": "cone"}}) < 1.05


def test_water_in_a_crack_does_not_peel_a_vertical_face():
    ring = [[0, 0], [20, 0], [20, 5], [10, 5], [10, 10], [0, 10]]
    contents = simple(ring, CLAY | {"cohesion": 50}, tension_crack={"depth": 2, "water_depth": 2})
    bound, circles = (factor(contents | {"stability": METHODS[one]}) for one in ("cone", "bishop"))
    assert 0.75 * circles < bound < circles  # a block can topple, which slices cannot


@pytest.mark.parametrize(("kh", "peels"), [(0.45, False), (0.55, True)])
def test_soil_without_tensile_strength_peels_where_the_shaking_pulls_it_off(kh, peels):
    """Off a face at an angle β, that is where kh > cot β."""
    ring = [[0, -4], [26, -4], [26, 6], [11, 6], [8, 0], [0, 0]]
    contents = simple(ring, CLAY | {"cohesion": 60, "tensile_strength": 0}, seismic={"kh": kh})
    solution = sloperisk.solve(contents | {"stability": {"method": "bishop"}})
    assert any("skin of the ground" in one for one in solution.warnings) == peels


QUICK = {"method": "bishop", "exit": [0, 30]}  # the `exit` spares it the check by the upper bound


def warnings_of(contents):
    return " ".join(sloperisk.solve(contents).warnings)


def test_a_line_load_that_drags_the_ground_under_it_warns():
    def pushed(force, **stability):
        load = {"at": [5, 10], "force": force, "width": 2}
        return simple(soil=CLAY, line_loads=[load], stability=QUICK | stability)

    assert "drags the ground right under it, at a safety factor of 0.500" in warnings_of(
        pushed([40, -10])
    )
    assert warnings_of(pushed([0, -40])) == warnings_of(pushed([2, -10])) == ""
    assert "drags" not in warnings_of(pushed([40, -10], minimum_depth=3))


def test_soil_that_is_held_dry_under_open_water_warns():
    def flooded(level, **soil):
        water = {"piezometric_line": [[0, level], [30, level]]}
        return simple(soil=soil | {"piezometric_line": "none"}, water=water, stability=QUICK)

    assert "that water only presses on it" in warnings_of(flooded(8))
    assert "presses" not in warnings_of(flooded(4)) + warnings_of(flooded(8, friction_angle=0))
