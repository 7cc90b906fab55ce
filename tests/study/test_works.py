"""The keys for bars, bedrock and soft clay: what is refused, what warns, and drawings of bars."""

import json

import ezdxf
import numpy as np
import pytest

import sloperisk
from sloperisk.errors import InputError
from sloperisk.risk.sweep import value_for
from sloperisk.stages.loading import load_contents
from slopes import TWO_TO_ONE, simple

NAIL = {"from": [14, 8], "to": [6, 6], "strength": 50}
RANDOM = {"distribution": "lognormal", "mean": 0.2, "cov": 0.2}
LOAD = {"from": [2, 10], "to": [8, 10], "pressure": 10}


def nailed(**changes):
    return simple(reinforcement=[NAIL | changes])


def of(material, **keys):
    return simple(**keys) | {"materials": {"soil": material}}


def with_rock(rock, soil, **keys):
    contents = simple(soil, **keys)
    contents["materials"]["rock"] = {"impenetrable": True}
    contents["regions"].append({"material": "rock", "polygon": rock})
    return contents


def on_a_rock_end(**keys):
    return with_rock(
        [[0, 0], [4, 0], [4, 10], [0, 10]], [[4, 0], *TWO_TO_ONE[1:-1], [4, 10]], **keys
    )


@pytest.mark.parametrize(
    ("contents", "key", "words"),
    [
        (nailed(to=[25, 9]), "reinforcement[0]", "is outside the soil"),
        (nailed(to=[-3, 6]), "reinforcement[0]", "is outside the soil"),
        (nailed(to=[14, 8]), "reinforcement[0]", "no length"),
        (nailed(bond=5, bond_length=9), "reinforcement[0]", "longer than the bar"),
        (nailed(bond_length=3), "reinforcement[0]", "needs a `bond`"),
        (nailed(bond=5, interface_friction_angle=20), "reinforcement[0]", "not both"),
        (nailed(strength=-1), "reinforcement[0].strength", "at least 0"),
        (nailed(strenght=1), "reinforcement[0].strenght", "`strength`"),
        (
            simple(piles=[{"from": [14, 9], "to": [14, 2], "shear_strength": 9}]),
            "piles[0]",
            "outside",
        ),
        (
            on_a_rock_end(reinforcement=[NAIL | {"from": [1, 9], "to": [3, 9]}]),
            "reinforcement[0]",
            "no soil",
        ),
        (of({"impenetrable": True}), "regions", "nothing but bedrock"),
        (on_a_rock_end(stability={"window": [1, 3]}), "stability.window", "nothing but bedrock"),
        (on_a_rock_end(water={"levels": {"left": 8}}), "water.levels.left", "meets only bedrock"),
        (simple(soil={"strength_ratio": 0.2}), "materials.soil", "takes the place of"),
        (of({"unit_weight": 17, "strength_ratio": 22}), "materials.soil", "a fraction"),
        (of({"unit_weight": 17}), "materials.soil.cohesion", "missing"),
        (
            of({"unit_weight": 17, "strength_ratio": {"ratio": 0.2, "minimun": 1}}),
            "materials.soil.strength_ratio.minimun",
            "`minimum`",
        ),
        (
            of({"unit_weight": 17, "strength_ratio": {"ratio": RANDOM | {"cv": 1}}}),
            "materials.soil.strength_ratio.ratio.cv",
            "`cov`",
        ),
        (
            simple(soil={"piezometric_line": [[5, 4], [30, 4]]}),
            "materials.soil.piezometric_line",
            "span",
        ),
        (
            simple(line_loads=[{"at": [5, 8], "force": [0, -9]}]),
            "line_loads[0].at",
            "not on the ground",
        ),
        (nailed() | {"length": 20}, "reinforcement", "upper_bound, bounds, bishop"),
        (simple(seismic={"kh": RANDOM}, length=20), "seismic.kh", "a distribution does not apply"),
        (nailed() | {"stability": {"element": "sloan_kleeman"}}, "reinforcement", "quadratic"),
    ],
)
def test_refused(contents, key, words):
    with pytest.raises(InputError) as caught:
        sloperisk.load(contents)
    assert caught.value.key == key and words in str(caught.value)


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        (simple(reinforcement=[NAIL | {"bond": RANDOM}] * 2), "drawn independently"),
        (nailed(**{"from": [6, 6], "to": [14, 8]}), "Swap them"),
        (of({"unit_weight": 17, "strength_ratio": 0.3}, loads=[LOAD]), "consolidated: false"),
        (
            of(
                {"unit_weight": 17, "strength_ratio": 0.3, "conductivity": 1e-8},
                water={"levels": {"right": {"series": [[0, 5], [9, 8]]}}},
            ),
            "effective stress of each moment",
        ),
        (simple(soil={"saturated_unit_weight": 21}), "no effect without a water table"),
        (simple(soil={"saturated_unit_weight": 11}), "not the buoyant one"),
        (simple(soil={"piezometric_line": [[0, 7], [30, 7]]}), "puts no open water"),
        (simple(line_loads=[{"at": [5, 10], "force": [0, -200]}]), "Give its true `width`"),
    ],
)
def test_warned(tmp_path, contents, words):
    assert any(words in one for one in load_contents(contents, tmp_path / "study.yaml").warnings)


def test_a_loaded_study_is_a_valid_file():
    contents = on_a_rock_end(reinforcement=[NAIL | {"bond": RANDOM}], seismic={"kh": RANDOM})
    contents["materials"]["soil"] = {
        "unit_weight": 17,
        "strength_ratio": {"ratio": RANDOM, "minimum": 3},
    }
    study = sloperisk.load(contents)
    again = sloperisk.load(json.loads(study.model_dump_json(by_alias=True, exclude_none=True)))
    assert again.model_dump() == study.model_dump()


def drawn(tmp_path, *lines):
    document = ezdxf.new(units=6)
    for line in lines:
        document.modelspace().add_lwpolyline(line, dxfattribs={"layer": "Nails"})
    document.saveas(tmp_path / "section.dxf")
    row = {"file": "section.dxf", "layer": "NAILS", "strength": 50}
    return load_contents(simple(reinforcement=[row]), tmp_path / "study.yaml")


def test_bars_come_from_a_layer_with_their_heads_on_the_ground(tmp_path):
    twice, halves = [[(14, 8), (6, 6)]] * 2, [[(8, 4), (13, 5)], [(13, 5), (18, 6)]]
    loaded = drawn(tmp_path, *twice, *halves, [(18, 6), (18, 1)])
    expected = [[[14, 8], [6, 6]], [[18, 6], [8, 4]], [[18, 6], [18, 1]]]
    assert loaded.slope.bars.ends == pytest.approx(np.array(expected))
    assert any("joined into 3 bars" in one for one in loaded.warnings)
    with pytest.raises(InputError, match="bends"):
        drawn(tmp_path, [(14, 8), (10, 8), (6, 6)])


@pytest.mark.parametrize("key", ["reinforcement[*].spacing", "reinforcement.spacing"])
def test_a_sweep_reaches_every_row(tmp_path, key):
    contents = simple(reinforcement=[NAIL, dict(NAIL)], sweep={"key": key, "values": [1, 2]})
    variants = load_contents(contents, tmp_path / "study.yaml").variants
    assert [[bar.spacing for bar in one.study.reinforcement] for one in variants] == [
        [1, 1],
        [2, 2],
    ]


def test_the_value_that_a_target_needs():
    values, chances = np.array([30.0, 10, 20]), np.array([0, 0.158655, 0.00134990])
    assert value_for(values, chances, 0.0227501) == pytest.approx(15, rel=1e-4)
    assert value_for(values, chances, 1e-5) == 30
    assert value_for(values, chances, 0.5) is None
