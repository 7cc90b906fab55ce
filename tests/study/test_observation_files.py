"""Observations from tables."""

import pytest

from sloperisk.errors import InputError
from sloperisk.stages.loading import checked
from slopes import simple

SOIL = {
    "cohesion": {"distribution": "lognormal", "mean": 20, "cov": 0.3},
    "friction_angle": {"distribution": "normal", "mean": 20, "std": 2},
    "field": {"correlation_length": [30, 8]},
    "observations": {"file": "borings.csv"},
}
CLEAN = "x,y,cohesion,friction_angle\n5,2.5,16.5,21\n5,6,24,\n22,4,,19.5\n"
EXPECTED = [
    ("cohesion", (5, 2.5), 16.5),
    ("friction_angle", (5, 2.5), 21),
    ("cohesion", (5, 6), 24),
    ("friction_angle", (22, 4), 19.5),
]


def read(folder, text, encoding="utf-8", **keys):
    (folder / "borings.csv").write_text(text, encoding=encoding, newline="")
    return checked(simple(soil=SOIL, **keys), folder / "study.yaml").study


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        ("Site 4\nφ' (°),Boring,c' [kN/m²],Elevation (m),Chainage\n"
         "21,B1,16.5,2.5,5\n-,B1,24,6,5\n19.5,B2,n/a,4,22\n", "utf-8"),
        ("X,Y,Su,Friction angle\nm,m,kPa,deg\n5,2.5,16.5,21\n5,6,24,NA\n22,4,,19.5\n", "cp1252"),
        ("x_m,y_m,su_kPa,phi,material\n5,2.5,16.5,21,Soil\n5,6,24,,soil\n1,1,90,,rock\n22,4,,19.5,soil\n", "utf-8"),
    ],
)  # fmt: skip
def test_ordinary_files_read_alike(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).materials["soil"].observed == EXPECTED


def test_what_was_read_and_what_was_left_out_is_told(tmp_path):
    study = read(tmp_path, "x,y,su,water content\n5,2.5,16.5,40\n5,6,24,38\n7,6,,35\n")
    (account,) = (one.account for one in study.data_files)
    assert "2 of cohesion, from 16.5 to 24" in account and "`water content`" in account
    assert account.endswith("without a value: 1.")


@pytest.mark.parametrize(("name", "warned"), [("SOIL", []), ("siol", [True])])
def test_a_misspelt_material_warns(tmp_path, name, warned):
    (account,) = read(tmp_path, f"x,y,su,material\n5,2,16,soil\n5,3,17,{name}\n").data_files
    assert ["rows of `siol`" in one for one in account.warnings] == warned


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,depth,su\n5,2,16\n", "line 1.*no column headed `y`.*not a depth"),
        ("5,2,16\n5,3,17\n", "no column headed `x`"),
        ("x,y,su (psf)\n5,2,400\n", "not in the study's unit, kPa"),
        ("x,y,su\nm,m,psf\n5,2,400\n", "not in the study's unit, kPa"),
        ("x,y,su (t/m²)\n5,2,2\n", "not in the study's unit, kPa"),
        ("x (ft),y,su\n5,2,20\n", "not in the study's unit, m"),
        ("x,y,su,cohesion\n5,2,16,3\n", "could both be the cohesion"),
        ("x,y,su\n5,2,16\n5,3,<12\n", "line 3.*`<12` is not a number"),
        ("x,y,blows\n5,2,16\n", "no value for `soil`"),
        ("x,y,su,material\n5,2,16,soil\n5,3,17,\n", "line 3.*Name the row's material"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"borings.csv.*{message}"):
        read(tmp_path, text)
