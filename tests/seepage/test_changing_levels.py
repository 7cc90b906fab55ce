"""Drawdown, series of levels, and the choice of times."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfc

import sloperisk
from sloperisk.errors import InputError
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.stages.in_memory import solve_at_means
from slopes import TWO_TO_ONE, factor_at_means, simple
from waters import DAM, SILT, box, dam, flow_of, heads_at, slope_of

BISHOP = {"stability": {"method": "bishop"}}
STORING = SILT | {"specific_storage": 1e-4}
POINTS = [[4, 1], [8, 2], [12, 1], [16, 0.5]]


def test_a_sudden_change_of_head_in_a_confined_layer():
    boundaries = [
        {"path": [[0, 0], [0, 2]], "head": {"series": [[0, 10], [0, 14]]}},
        {"path": [[0, 2], [60, 2]], "flux": 0},
    ]
    soil, hours = {"conductivity": 1e-6, "specific_storage": 1e-3}, [0, 1, 4, 16]
    _, water = flow_of(
        simple(box(0, 0, 60, 2), soil, water={"boundaries": boundaries, "times": hours})
    )
    x = np.array([1.0, 2, 4, 8, 16])
    heads = heads_at(water, np.column_stack([x, x * 0 + 1]))
    exact = 10 + 4 * erfc(x / np.sqrt(4 * 3.6 * np.array(hours[1:]))[:, None])
    assert heads[0] == pytest.approx(10)
    assert heads[1:] == pytest.approx(exact, abs=0.04)


@pytest.mark.usefixtures("coarse")
class TestOnCoarseCells:
    def test_a_very_slow_fall_passes_through_the_steady_states(self):
        series = {"series": [[0, 4], [3e6, 1]]}
        slow = dam(series, STORING, {"times": [0, 1e6, 3e6], "steady_rain": 0.02}, **BISHOP)
        steady = [dam(head, STORING, {"steady_rain": 0.02}, **BISHOP) for head in (4, 3, 1)]
        expected = np.vstack([heads_at(flow_of(one)[1], POINTS) for one in steady])
        assert heads_at(flow_of(slow)[1], POINTS) == pytest.approx(expected, abs=0.03)
        factors = solve_at_means(slope_of(slow), checked=False).means["safety_factor"].values
        assert factors == pytest.approx(list(map(factor_at_means, steady)), rel=0.01)

    def test_a_faster_fall_is_worse(self):
        def lowest(hours):
            series = {"series": [[0, 4.5], [hours, 0]]}
            return factor_at_means(dam(series, STORING, **BISHOP))

        assert lowest(0) < lowest(24) < 0.95 * lowest(2400)

    def test_a_flood_on_a_dry_dam_takes_few_steps_and_agrees_with_short_ones(self):
        def flooded(times):
            flood = {"series": [[0, 0], [6, 4.5], [12, 4.5], [18, 0]]}
            return flow_of(dam(flood, STORING, {"times": times}))

        (seepage, water), (short, closely) = flooded([6, 18]), flooded([*np.arange(1, 451) / 25])
        assert seepage.sizes["step"] < 400
        assert seepage["storage"][-1] == pytest.approx(float(short["storage"][-1]), rel=0.005)
        points = [[2, 0.5], [4, 1], [6, 2.5]]
        assert heads_at(water, points) == pytest.approx(
            heads_at(closely, points)[[149, -1]], abs=0.02
        )

    def test_the_weight_follows_the_level_and_a_jump_comes_just_after_its_hour(self):
        levels = {"left": {"series": [[2, 4], [6, 3], [6, 1], [7, 1]]}}
        seepage, water = flow_of(
            simple(DAM, SILT, water={"levels": levels, "times": [0, 4, 6, 6.1, 50]})
        )
        assert seepage["end_level"].values[:, 0] == pytest.approx([4, 3.5, 3, 1, 1])
        depths = water.standing_pressure(np.array([[1, 0.5]]))[:, 0] / 9.81
        assert depths == pytest.approx([3.5, 3, 2.5, 0.5, 0.5])

    def test_a_storm_as_heavy_as_the_steady_rain_changes_nothing(self):
        storms = {"same": {"intensity": 0.5, "duration": 100}}
        _, water = flow_of(
            dam(water={"steady_rain": 0.5, "storms": storms, "times": [0, 100, 900]})
        )
        assert np.ptp(heads_at(water, [*POINTS, [11, 4.5]]), axis=0).max() < 0.01

    @pytest.mark.parametrize(
        "stability", [{"method": "spencer"}, {"solver": "cone", "elements": 200}]
    )
    def test_the_worst_moment_of_a_flood_with_rain_is_found(self, stability):
        flood = {"series": [[0, 0.5], [30, 4.5], [100, 4.5], [106, 0.5], [110, 0.5]]}
        storms = {"a": {"series": [[3, 4, 20], [105.5, 107.3, 30], [200, 201, 5]]}}
        contents = dam(flood, STORING | {"cohesion": 4}, {"storms": storms}, stability=stability)
        chosen = solve_at_means(slope_of(contents), checked=False)
        contents["water"]["times"] = [*np.arange(0, 100, 10.0), *np.arange(100, 112, 0.3), 201, 400]
        assert chosen.means.sizes["case"] == 12
        assert chosen.means["safety_factor"].min() < 1.003 * factor_at_means(contents)
        assert chosen.seepage["time"][0] == 0 and np.all(np.diff(chosen.seepage["time"]) > 0)

    def test_a_level_that_stays_high_is_followed_to_its_steady_state(self):
        soil, water = STORING | {"conductivity": 2e-8}, {"levels": {"left": 4.8}}
        keys = {"stability": {"method": "bishop", "window": [10, 22]}}
        steady = factor_at_means(simple(DAM, soil, water=water, **keys))
        water = {"levels": {"left": {"series": [[0, 0.5], [24, 4.8], [25, 4.8]]}}}
        assert factor_at_means(simple(DAM, soil, water=water, **keys)) == pytest.approx(
            steady, rel=0.01
        )

    @pytest.mark.parametrize(
        ("soil", "series", "message"),
        [
            ({"conductivity": 1e-6}, [[0, 4], [5, 0]], "has no `retention`, so the water table"),
            (STORING, [[0, 4], [5, 2]], "F is lowest where the series ends, at hour 5"),
            (STORING, [[0, 4], [1, 6], [2, 6]], "rises to 6, above the crest"),
        ],
    )
    def test_warnings(self, soil, series, message):
        contents = dam({"series": series}, soil, stability={"method": "bishop", "entry": [0, 13]})
        assert any(message in one for one in sloperisk.solve(contents).warnings)


@pytest.mark.parametrize(
    ("water", "soil", "message"),
    [
        ({"times": [0, 50]}, SILT, r"head: the series ends too soon: at hour 10.* to hour 50"),
        ({"storms": {"a": {"intensity": 5, "duration": 24}}}, SILT, "rain goes on to hour 24"),
        ({}, {}, "conductivity: is missing. A level that changes"),
        (
            {"levels": {"right": {"distribution": "normal", "mean": 1, "std": 1}}},
            SILT,
            "need fixed",
        ),
        ({"drawdown": {"to": 1}}, SILT, "starts from a `piezometric_line`"),
    ],
)
def test_a_fault_is_named(water, soil, message):
    with pytest.raises(InputError, match=message):
        slope_of(dam({"series": [[0, 4], [10, 3]]}, soil, water))


def drawn_down(stability=BISHOP["stability"], line=((0, 10), (30, 10)), **drawdown):
    water = {"piezometric_line": line} | ({"drawdown": drawdown} if drawdown else {})
    return simple(TWO_TO_ONE, water=water, stability=stability)


@pytest.mark.parametrize(
    "stability",
    [
        {"method": "spencer", "surfaces": "general"},
        {"solver": "glop", "elements": 150},
        {"method": "bounds", "elements": 200, "lower_bound_elements": 300},
    ],
)
def test_an_instant_drawdown_leaves_the_water_table_on_the_ground(stability):
    def factors(contents):
        means = solve_at_means(slope_of(contents), checked=False).means
        return [
            float(means[name].min()) for name in ("safety_factor", "lower_bound") if name in means
        ]

    same = drawn_down(stability, [[0, 10], [10, 10], [16, 7], [30, 7]])
    assert factors(drawn_down(stability, to=7)) == pytest.approx(factors(same), rel=0.015)


@settings(max_examples=6)
@given(st.floats(4, 10), st.floats(0, 1))
def test_a_fall_takes_b_bar_times_its_weight_off_the_pores(level, b_bar):
    slope = slope_of(drawn_down(to=level, b_bar=b_bar))
    water = Groundwater(slope.study, slope.section)
    expected = [10, 10 - b_bar * (10 - max(level, 8)), 10 - b_bar * (10 - max(level, 5))]
    assert heads_at(water, [[5, 1], [14, 1], [25, 1]])[0] == pytest.approx(expected)
    assert water.standing_pressure(np.array([[25.0, 5]])) == pytest.approx(9.81 * max(level - 5, 0))


def test_only_the_reservoir_is_drawn_down():
    water = {"piezometric_line": [[0, 4], [8, 4], [18, 2], [22, 2]], "drawdown": {"to": 1}}
    slope = slope_of(simple(DAM, water=water))
    standing = Groundwater(slope.study, slope.section).standing_pressure(
        np.array([[0.0, 0], [22, 0]])
    )
    assert standing[0] == pytest.approx([9.81, 2 * 9.81])


@pytest.mark.parametrize(
    ("line", "to", "message"), [(3, 2, "no open water"), (8, 9, "is above the open")]
)
def test_a_drawdown_needs_water_that_can_fall(line, to, message):
    with pytest.raises(InputError, match=message):
        slope_of(drawn_down(line=[[0, line], [30, line]], to=to))
