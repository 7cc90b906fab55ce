"""F has no jump as an input moves through a special value, and weaker soil is never safer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sloperisk.commands.stress.sections import section
from slopes import TWO_TO_ONE, factor_at_means, simple

CONE = {"solver": "cone", "elements": 300}
BISHOP = {"method": "bishop", "elements": 30}
GENERAL = {"method": "spencer", "surfaces": "general", "elements": 30}
NOISE = 0.01  # of F: what another mesh, or another path of a search, may change
steps = st.sampled_from([1e-9, 1e-6, 1e-4, 2e-3, 0.01])
soils = st.fixed_dictionaries(
    {"cohesion": st.floats(2, 20), "friction_angle": st.floats(0, 35).map(round)}
)


def line_at(level, soil):
    return simple(soil=soil, water={"piezometric_line": [[0, level], [30, level]]})


def load_to(x, soil):
    end = [x, float(np.interp(x, [10, 20], [10, 5]))]
    return simple(soil=soil, loads=[{"from": [4, 10], "to": end, "pressure": [0, 10]}])


def load_of(pressure, soil):
    return simple(soil=soil, loads=[{"from": [4, 10], "to": [9, 10], "pressure": abs(pressure)}])


def far_ground_at(y, soil):
    return simple([[0, 0], [30, 0], [30, y], *TWO_TO_ONE[3:]], soil)


def face_to(x, soil):
    return simple([[0, 0], [30, 0], [30, 5], [x, 5], *TWO_TO_ONE[4:]], soil | {"cohesion": 20})


def bed_at(y, soil):
    """A stronger layer, whose top passes through the toe at 5."""
    contents = simple(soil=soil)
    if y < 5:
        y = min(y, 4.999)  # a film of a tenth of a millimetre is refused
        upper, lower = [[0, y], [30, y], *TWO_TO_ONE[2:]], [[30, y], [0, y]]
    else:
        outcrop = [20 - 2 * (y - 5), y]
        upper, lower = [[0, y], outcrop, *TWO_TO_ONE[4:]], [[30, 5], [20, 5], outcrop, [0, y]]
    contents["materials"]["firm"] = {"unit_weight": 20, "cohesion": 40, "friction_angle": 35}
    contents["regions"] = [
        {"material": "soil", "polygon": upper},
        {"material": "firm", "polygon": [[0, 0], [30, 0], *lower]},
    ]
    return contents


@pytest.mark.parametrize(
    ("moved", "special"),
    [
        (line_at, 0),
        (line_at, 5),
        (line_at, 10),
        (load_to, 10),
        (load_of, 0),
        (far_ground_at, 5),
        (bed_at, 5),
    ],
)
@settings(max_examples=2)
@given(soil=soils, step=steps)
def test_no_jump(moved, special, soil, step):
    for stability in (CONE, BISHOP, GENERAL):
        below, at, above = (
            factor_at_means(moved(special + shift, soil) | {"stability": stability})
            for shift in (-step, 0, step)
        )
        assert [below, above] == pytest.approx([at, at], rel=NOISE)


@settings(max_examples=2)
@given(soil=soils, step=steps)
def test_no_jump_as_a_face_comes_to_overhang(soil, step):
    below, at, above = (
        factor_at_means(face_to(10 + shift, soil) | {"stability": CONE})
        for shift in (-step, 0, step)
    )
    assert [below, above] == pytest.approx([at, at], rel=NOISE)


@settings(max_examples=6)
@given(seed=st.integers(0, 10_000), share=st.floats(0, 0.9), pick=st.integers(0, 9))
def test_weaker_soil_is_never_safer(seed, share, pick):
    contents = section(seed, with_works=False)
    if "levels" in contents.get("water", {}):
        del contents["water"]
    name = list(contents["materials"])[pick % len(contents["materials"])]
    soil = contents["materials"][name]
    key = "cohesion" if soil["cohesion"] and pick % 2 else "friction_angle"
    weaker = contents["materials"] | {name: soil | {key: soil[key] * (0.3 + 0.7 * share)}}
    for stability in (CONE, BISHOP, GENERAL):
        strong, weak = (
            factor_at_means(contents | {"materials": materials, "stability": stability})
            for materials in (contents["materials"], weaker)
        )
        assert weak <= strong * (1 + NOISE)
