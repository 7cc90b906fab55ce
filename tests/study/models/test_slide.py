"""What is carried over from a Slide model, and what is refused."""

import math

import pytest

import sloperisk
from saved_models import (
    DIP,
    PLANE,
    contents,
    imported,
    pack,
    safety_factor,
    said,
    sli,
    slide,
    wedge,
)
from sloperisk.errors import InputError

SAND = "type: 0 c: 5 phi: 30 uw: 20"
TABLE = ["vertices: [11,12]"]


def support(values):
    """A level one, 15 m long, which crosses the plane 5 m from its head."""
    line = "1 x1: 20 y1: 15 x2: 5 y2: 15  material: anchor1 group_id: -1"
    return {"anchor_types": [f"anchor1 = {values}"], "anchors": [line]}


def on_face(angle):
    return {"forces": [f"1 type: 0 x1: 21 y1: 14 x2: 16 y2: 19 angle: {angle} load: 30 load2: 10"]}


FACE_LOAD = 20 * math.hypot(5, 5)
WEDGES = {
    "a normal load": (on_face(225), wedge(FACE_LOAD / math.sqrt(2), -FACE_LOAD / math.sqrt(2))),
    "a vertical load": (on_face(270), wedge(down=FACE_LOAD)),
    "an inclined line load and an earthquake": (
        {
            "forces": ["1 type: 1 x1: 10 y1: 20 angle: 330 load: 40 stage2: 0"],
            "settings": {"seismic": 0.1, "seismicv": 0.05},
        },
        wedge(down=20, outward=20 * math.sqrt(3), kh=0.1, kv=0.05),
    ),
    "ru": (
        {"settings": {"water": "ru"}, "soil": f"{SAND} water: 0.3"},
        wedge(uplift=300 / math.cos(DIP)),
    ),
    "a tieback that pulls out": (
        support("type: 2 fa: 0 sp: 2 cap: 500 pc: 500 bs: 30 bt: 1 bl: 20"),
        wedge(outward=-30 * 3 / 2),
    ),
    "a nail that strips": (
        support("type: 3 fa: 0 sp: 1 cap: 500 pc: 8 bs: 10"),
        wedge(outward=-(8 + 10 * 5)),
    ),
}


@pytest.mark.parametrize("case", WEDGES)
def test_a_wedge_has_its_closed_form(tmp_path, case):
    parts, expected = WEDGES[case]
    assert safety_factor(sli(tmp_path, **parts)) == pytest.approx(expected, rel=1e-3)


def test_names_water_crack_and_search(tmp_path):
    path = sli(
        tmp_path,
        {"mode": 0, "circularsearch": 2, "methods": 6},
        f"{SAND} uwbwt: 21 wtable: 0 withru: 0.1",
        water_table=TABLE,
        tension_crack=["1 vertices: [13,14]"],
        tension_crack_properties=["type: filled"],
        slope_limits=["x1: 2 y1: 20 x2: 35 y2: 10"],
    )
    study = contents(path)
    assert study["materials"] == {
        "Fine sand": {"unit_weight": 20, "saturated_unit_weight": 21, "cohesion": 5}
        | {"friction_angle": 30, "ru": 0.1, "piezometric_line": "none"},
        "Clay": {"unit_weight": 19, "cohesion": 80, "friction_angle": 0},
    }
    assert study["water"] == {"piezometric_line": [[0, 8], [40, 8]]}
    assert study["tension_crack"] == {"depth": 2, "water_depth": 2}
    search = {"method": "bishop", "surfaces": "circular", "entry": [2, 35], "exit": [2, 35]}
    assert study["stability"] == search


def test_what_no_real_file_has_tested_is_named_in_a_warning(tmp_path, capsys):
    values = "type: 3 fa: 1 cap: 40 sp: 1 bs: 10 pc: 20"
    crack = {"tension_crack": ["1 vertices: [13,14]"], "tension_crack_properties": ["type: dry"]}
    _, output = imported(sli(tmp_path, **support(values), **crack, **RANDOM))
    keys = "`materials.Clay`, `tension_crack`, `reinforcement`, `materials.Fine sand.cohesion` and"
    assert f"warning: check {keys}" in said(capsys) and "# warning: check" in output.read_text()


def test_a_passive_geotextile(tmp_path):
    values = "type: 4 fa: 1 ts: 40 po_adh: 0 po_fric: 25 anch: 2 conn_strength: 12"
    assert contents(sli(tmp_path, **support(values)))["reinforcement"] == [
        {"from": [20, 15], "to": [5, 15], "strength": 40, "interface_friction_angle": 25}
        | {"head": 12, "action": "passive"}
    ]


RANDOM = {
    "settings": {"probability_analysis": 1},
    "probability_settings": ["sampling_method: 1", "number_of_samples: 200", "analysis_type: 0"],
    "material_random_vars": ["num: 2", "0, 0, 2, 1, 3, 2, 5", "0, 1, 2, 3, 9, 9, 30"],
    "materials_mc_correlation": ["1,  1,  -0.5", "2,  0,  -0.5"],
}


def test_random_variables_count_only_in_a_probabilistic_model(tmp_path):
    assert "sampling" not in contents(sli(tmp_path, **RANDOM | {"settings": {}}))
    study = sloperisk.load(imported(sli(tmp_path, **RANDOM))[1])
    sand = study.materials["Fine sand"]
    assert (sand.cohesion.moments, sand.cohesion.min, sand.cohesion.max) == ((5, 1), 2, 7)
    assert sand.friction_angle.moments == (30, 3) and sand.cross_correlation == -0.5
    assert (study.sampling.method, study.sampling.samples) == ("latin_hypercube", 200)


def test_the_stored_result_is_that_of_the_method_taken(tmp_path, capsys):
    corners = "".join(f"{x} 20 {y} 1\n" for x, y in PLANE)
    stored = (
        "* Version 1\n6.005\n* Global Minimum FS (xc,yc,r,x1,y1,x2,y2,fs,name)\n"
        f"0 0 0 0 0 0 0 1.2 janbu simplified\n0 0 0 0 0 0 0 {wedge()} spencer\n"
        f"* minimum slice info(x,yt,yb loc.) method=spencer\n{corners}* #data\n16\n"
    )
    files = {"a.sli": slide({"methods": 12}), "a.s01": stored.replace("\n", "\r\n")}
    assert imported(pack(tmp_path / "a.slim", files))[0] == 0
    text = said(capsys)
    assert f"stored F = {wedge():.3f} (spencer)" in text and f"gives F = {wedge():.3f}" in text


def test_a_scenario_takes_the_shared_materials(tmp_path):
    index = "".join(
        f' sc_name: "{name}"\n sc_filename: "{name[0]}.slsc"\n' for name in ("Dry", "Wet")
    )
    files = {
        "all.slmm": index,
        "all.slsp": f"material types:\n  soil1 = {SAND} wtable: 0\n",
        "D.slsc": slide(soil="wtable: 0,"),
        "W.slsc": slide(soil="wtable: 1,", water_table=TABLE),
    }
    path = pack(tmp_path / "all.slmd", files)
    with pytest.raises(InputError, match="Dry\n  Wet"):
        contents(path)
    wet = contents(path, "Wet")
    assert wet["water"] and "water" not in contents(path, "Dry")
    assert wet["materials"]["Fine sand"] == {"unit_weight": 20, "cohesion": 5, "friction_angle": 30}


REFUSED = {
    "Hoek-Brown": {"soil": "type: 7 uw: 25 sigc: 1000"},
    "Hu of 0.5": {"soil": f"{SAND} water: 0.5 wtable: 1", "water_table": TABLE},
    "from a piezometric line": {"soil": f"{SAND} wtable: 2"},
    "use_alternate_strength": {"soil": f"{SAND} use_alternate_strength: 1"},
    "method `fea`": {"settings": {"water": "fea"}},
    "partial factors": {"settings": {"design_selection": 2}},
    "rapid drawdown": {"settings": {"advanced_options": "yes"}},
    "into the slope": {"settings": {"seismic": -0.1}},
    "`model description/gravity` = `2`": {"settings": {"gravity": 2}},
    "section `magnets`": {"magnets": ["1 pull: 7"]},
    "type `9`": support("type: 9 fa: 0"),
    "factor_flag": support("type: 1 fa: 0 sp: 1 cap: 9 factor_flag: 1"),
    "not on the ground": {
        "forces": ["1 type: 0 x1: 1 y1: 5 x2: 9 y2: 5 angle: 270 load: 1 load2: 1"]
    },
    "not a normal distribution": RANDOM | {"material_random_vars": ["0, 0, 5, 1, 3, 2, 5"]},
    "uncertain earthquake": RANDOM | {"seismic_random_var": ["2, 0.1, 0, 0, is_on: 1"]},
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_would_change_the_answer_is_refused_by_name(tmp_path, capsys, words):
    code, output = imported(sli(tmp_path, **REFUSED[words]))
    text = said(capsys)
    assert code == 2 and not output.exists()
    assert words in text and "model.sli" in text
