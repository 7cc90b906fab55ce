"""Heads, drains, fluxes, walls and steady rain, against closed forms and invariances."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.special import ellipk

import sloperisk
from sloperisk.errors import InputError, SolveError
from sloperisk.risk.cautions import input_warnings
from sloperisk.seepage.exits import exit_gradients
from slopes import TWO_TO_ONE, factor_at_means, simple
from waters import DAM, FACE, SILT, TOE, box, dam, flow_of, heads_at, slope_of

K = {"conductivity": 1e-5}


def bounded(polygon, *boundaries, soil=K, **water):
    return simple(polygon, soil, water={"boundaries": list(boundaries)} | water)


def sheet_pile(depth, soil=K):
    return bounded(
        box(-50, -10, 50, 0),
        {"path": [[-50, 0], [0, 0]], "head": 3},
        {"path": [[0, 0], [50, 0]], "head": 1},
        {"path": [[0, 2], [0, -depth]], "flux": 0},
        soil=soil,
    )


@pytest.mark.parametrize(("depth", "anisotropy"), [(2, 1), (5, 1), (8.5, 1), (5, 4)])
def test_flow_under_a_sheet_pile(depth, anisotropy):
    """Harr (1962), for a layer of finite depth."""
    seepage, water = flow_of(sheet_pile(depth, K | {"anisotropy": anisotropy}))
    modulus = np.sin(np.pi * depth / 20)
    shape = ellipk(1 - modulus**2) / ellipk(modulus**2) / 2
    assert seepage["discharge_at_means"] == pytest.approx(2e-5 * shape / anisotropy**0.5, rel=0.015)
    left, right, under = heads_at(water, [[-1e-3, -0.5], [1e-3, -0.5], [0, -9.5]])[0]
    assert left > 2.7 and left + right == pytest.approx(4, abs=0.01)
    assert under == pytest.approx(2, abs=0.02)
    gradient, (place,) = exit_gradients(water)
    assert gradient == pytest.approx(np.pi * 2 / (40 * modulus * ellipk(modulus**2)), rel=0.03)
    assert place == pytest.approx([0, 0], abs=0.3)


def test_flow_to_a_horizontal_drain_is_kozenys():
    """Lines of flow and of head are parabolas whose focus is the drain's end, and q = k y₀."""
    y0, head = 1.5, 10
    reach = head**2 / y0  # the face is the line of equal head that meets the water table there
    face = [[(y**2 - reach**2) / (2 * reach), y] for y in range(0, head + 1, 2)]
    ring = [face[0], [8, 0], [8, 11], [face[-1][0] + 0.2, 11], *face[:0:-1]]
    boundaries = [{"path": face, "head": head}, {"path": [[0, 0], [8, 0]], "drain": True}]
    seepage, _ = flow_of(simple(ring, {"conductivity": 1e-6}, water={"boundaries": boundaries}))
    assert float(seepage["discharge_at_means"]) == pytest.approx(1e-6 * y0, rel=0.01)


@pytest.mark.usefixtures("coarse")
class TestOnCoarseCells:
    def test_a_wall_down_to_the_base_stops_the_flow(self):
        seepage, water = flow_of(sheet_pile(12))
        assert seepage["discharge_at_means"] == 0
        assert heads_at(water, [[-0.1, -9], [0.1, -9]])[0] == pytest.approx([3, 1])

    def test_soil_that_a_wall_keeps_from_all_water_is_dry(self):
        wall = {"path": [[11, 5], [11, 0]], "flux": 0}
        _, water = flow_of(simple(DAM, K, water={"levels": {"left": 4}, "boundaries": [wall]}))
        assert heads_at(water, [[10, 1], [12, 1]])[0] == pytest.approx([4, 0])

    def test_a_head_on_the_face_is_the_level_at_that_end(self):
        stability = {"method": "bishop"}
        by_path = bounded(DAM, {"path": FACE, "head": 4}) | {"stability": stability}
        by_level = simple(DAM, K, water={"levels": {"left": 4}}, stability=stability)
        assert factor_at_means(by_path) == pytest.approx(factor_at_means(by_level), rel=4e-3)
        standing = flow_of(by_path)[1].standing_pressure(np.array([[2.0, 1], [9, 4.5], [20, 1]]))
        assert standing[0] == pytest.approx([9.81 * 3, 0, 0])

    def test_a_lining_keeps_the_weight_of_the_water_and_lets_none_in(self):
        lining = {"path": [[0, 0], [10, 5]], "flux": 0}
        _, water = flow_of(simple(DAM, K, water={"levels": {"left": 4}, "boundaries": [lining]}))
        assert water.nodal_pressure.max() <= 0
        assert water.standing_pressure(np.array([[2.0, 1]])) == pytest.approx(9.81 * 3)

    @pytest.mark.parametrize("x", [0, 4])
    def test_a_flux_on_the_outline_or_inside(self, x):
        flux, outlet = (
            {"path": [[x, 0], [x, 2]], "flux": 2e-6},
            {"path": [[10, 0], [10, 2]], "head": 5},
        )
        seepage, water = flow_of(
            bounded(box(0, 0, 10, 2), flux, outlet, {"path": [[0, 2], [10, 2]], "flux": 0})
        )
        assert heads_at(water, [[1, 1], [6, 0.5]])[0] == pytest.approx([7 - 0.2 * max(x, 1), 5.8])
        assert seepage["discharge_at_means"] == pytest.approx(4e-6)

    def test_a_drain_takes_water_out_and_never_lets_it_in(self):
        def with_drain(y):
            drain = [{"path": [[11, y], [14, y]], "drain": True}] if y else []
            seepage, water = flow_of(bounded(DAM, {"path": FACE, "head": 3}, *drain))
            return float(seepage["discharge_at_means"]), heads_at(water, [[12, 0.5]]).item()

        without, (low, head) = with_drain(None), with_drain(0.5)
        assert with_drain(3.9) == pytest.approx(without, rel=0.01)
        assert low > 1.5 * without[0] and head == pytest.approx(0.5)

    @pytest.mark.parametrize(
        ("boundaries", "message"),
        [
            ([{"path": [[0, 3], [10, 3]], "flux": 1e-6}], "no outlet"),
            (
                [
                    {"path": [[0, 0], [0, 3]], "head": 0.5},
                    {"path": [[5, 2], [6, 2]], "flux": -1e-6},
                ],
                "more water near",
            ),
        ],
    )
    def test_a_flux_that_cannot_flow_is_refused(self, boundaries, message):
        with pytest.raises(SolveError, match=message):
            flow_of(bounded(box(0, 0, 10, 3), *boundaries))

    def test_two_drains_under_a_lake_each_keep_it_off_their_own_ground(self):
        drains = [{"path": [[x, 5], [x + 1, 5]], "drain": True} for x in (27, 22)]
        _, water = flow_of(bounded(TWO_TO_ONE, *drains, levels={"right": 6}))
        standing = water.standing_pressure(np.array([[22.5, 5], [25, 5], [27.5, 5]]))
        assert standing[0] == pytest.approx([0, 9.81, 0])

    def test_steady_rain_raises_dupuits_mound(self):
        water = {"levels": {"left": 2, "right": 2}, "steady_rain": 0.36}
        seepage, water = flow_of(simple(box(0, 0, 60, 6), K, water=water))
        assert heads_at(water, [[30, 1]]) == pytest.approx(np.sqrt(4 + 0.01 * 30**2), rel=0.02)
        assert seepage["discharge_at_means"] == pytest.approx(60 * 1e-7, rel=1e-3)

    def test_steady_rain_alone_fills_the_ground_until_it_seeps(self):
        _, water = flow_of(simple(TWO_TO_ONE, SILT, water={"steady_rain": 0.1}))
        assert 5 < heads_at(water, [[2, 1]]).item() < 7

    def test_suction_can_be_kept_for_the_flow_alone(self):
        def factor(soil, **water):
            return factor_at_means(dam(1, SILT | soil, water, stability={"method": "bishop"}))

        without = factor({"suction_strength": False})
        assert without == pytest.approx(factor({}, max_initial_suction=0), rel=0.01)
        assert without < 0.96 * factor({})


@settings(max_examples=3, phases=[Phase.generate])
@given(st.floats(0.2, 3), st.floats(11, 15), st.floats(-0.02, 0.02))
def test_mirroring_map_coordinates_and_rounding_change_no_flow(depth, x, slip):
    def discharge(moved, error):
        def line(points):
            return [moved(*point) for point in points]

        boundaries = (
            {"path": line(np.add(FACE, [[0, 0], [error, 0]])), "head": moved(0, 4)[1]},
            {"path": line(np.add(TOE, [0, error])), "drain": True},
            {"path": line([[x - 4, 0], [x - 3, depth]]), "flux": 0},
        )
        return float(flow_of(bounded(line(DAM), *boundaries))[0]["discharge_at_means"])

    plain = discharge(lambda x, y: [x, y], 0)
    assert discharge(lambda x, y: [512345 - x, 6123456 + y], slip) == pytest.approx(plain, rel=0.01)


METHODS = {
    "glop": {"solver": "glop", "elements": 150},
    "bounds": {"method": "bounds", "elements": 300, "lower_bound_elements": 400},
    "general": {"method": "spencer", "surfaces": "general"},
}


@pytest.mark.parametrize("stability", METHODS.values(), ids=METHODS)
def test_every_method_feels_a_pond_that_ends_at_a_wall(stability, coarse):
    pond = {"path": [[23, 5], [30, 5]], "head": 7}, {"path": [[23, 5], [23, 2]], "flux": 0}
    contents = bounded(TWO_TO_ONE, *pond, levels={"left": 8})
    summary = sloperisk.solve(contents | {"stability": stability}).summary
    reference = factor_at_means(contents | {"stability": {"solver": "cone"}})
    for found in summary.get("safety_factor_bounds", [summary["safety_factor"]]):
        assert found == pytest.approx(reference, rel=0.04)


def test_water_under_a_lining_lifts_the_skin(coarse):
    lining = {"path": [[10, 10], [20, 5], [30, 5]], "flux": 0}
    contents = bounded(
        TWO_TO_ONE, lining, soil=K | {"cohesion": 0, "friction_angle": 38}, levels={"left": 8}
    )
    summary = sloperisk.solve(contents | {"stability": {"method": "bishop"}}).summary
    assert summary["surface_safety_factor"] == 0


HEAD = {"path": FACE, "head": 4}


@pytest.mark.parametrize(
    ("boundaries", "message"),
    [
        ([{"path": [[30, 0], [40, 0]], "drain": True}], r"\[0\].path: misses the section"),
        ([{"path": [[0, 4], [8, 4]], "head": 4}], "misses the section"),
        ([{"path": [[5, 1], [5, 9], [15, 9], [15, 1]], "flux": 0}], "leaves the section near"),
        (
            [HEAD, {"path": [[4, 2], [10, 5]], "flux": 0}],
            r"\[1\]: contradicts water.boundaries\[0\]",
        ),
        ([HEAD, {"path": FACE, "head": 3}], "also runs through"),
        (
            [HEAD, {"path": [[0, 0], [9, 0]], "drain": True}],
            r"meet at \(0, 0\) with different heads",
        ),
        ([HEAD | {"drain": True}], "exactly one of `head`"),
        ([HEAD | {"head": {"series": [[0, 4], [1, 3]], "strat": 2}}], "Did you mean `start`"),
        (
            [HEAD | {"head": {"return_periods": {3.1: 100, 4.0: 10}}}],
            "Give years and then the level",
        ),
    ],
)
def test_a_fault_is_named(boundaries, message):
    with pytest.raises(InputError, match=message):
        slope_of(bounded(DAM, *boundaries))


@pytest.mark.parametrize(
    ("boundary", "message"),
    [
        (HEAD, None),
        ({"path": [[0, 0], [6, 3]], "head": 4}, "stops at (6, 3), below the water"),
        ({"path": [[0, 0], [12, 5]], "head": 4}, "puts no weight on the ground"),
        ({"path": FACE, "head": -1}, "is below all of its path"),
        ({"path": TOE, "drain": True}, "the ground is dry"),
    ],
)
def test_a_suspect_boundary_warns(boundary, message):
    warnings = input_warnings(slope_of(bounded(DAM, boundary)))
    assert any(message in one for one in warnings) if message else not warnings


@pytest.mark.parametrize(("std", "warns"), [(0.3, False), (4, True)])
def test_floods_that_would_boil_the_ground_warn(coarse, std, warns):
    contents = sheet_pile(2) | {"sampling": {"water_levels": 6}}
    contents["water"]["boundaries"][0]["head"] = {
        "distribution": "normal",
        "mean": 3,
        "std": std,
        "min": 1,
        "max": 20,
    }
    stability = {"method": "bishop", "surfaces": [{"centre": [20, 2], "radius": 4}]}
    warnings = sloperisk.solve(contents | {"stability": stability}).warnings
    assert any("may boil" in one and "in states" in one for one in warnings) == warns
