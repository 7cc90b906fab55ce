"""Records of water levels, and paths of boundaries, from files."""

import ezdxf
import numpy as np
import openpyxl
import pytest

import sloperisk
from sloperisk.errors import InputError
from waters import FACE, dam

SERIES = [[0, 4], [12, 3.5], [36, 1.25], [48, 1.25]]
DATED = """Date;Level (m);Temperature
30.01.2024 06:00;4;3
30.01.2024 18:00;3,5;4
31.01.2024 18:00;1,25;2
01.02.2024 06:00;1,25;2
"""


@pytest.fixture
def read(tmp_path):
    def reading(text, water=None, **options):
        (tmp_path / "river.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return sloperisk.load(dam({"file": tmp_path / "river.csv"} | options, water=water))

    return reading


@pytest.mark.parametrize(
    "text",
    [
        "0,4\n12,3.5\n36,1.25\n48,1.25\n",
        DATED,
        DATED.encode("utf-16"),
        "Gauge 7\n\ntime (days)\tstage (cm)\n0\t400\n0.5\t350\n1\t-9999\n1.25\t\n1.5\t125\n2\t125\n",
        "hour,level\n48,1.25\n36,1.25\n12,3.5\n0,4\n",
        "hours,pool (feet)\n0,13.12335958\n12,11.48293963\n36,4.10104987\n48,4.10104987\n",
    ],
)
def test_other_layouts_read_the_same(read, text):
    study = read(text)
    assert np.array(study.water.boundaries[0].head.series) == pytest.approx(np.array(SERIES))
    assert "4 levels between 1.25 and 4 m, from hour 0 to 48" in study.data_files[0].account
    assert sloperisk.load(study).water == study.water


def test_a_workbook_at_an_end_and_a_path_from_a_drawing(tmp_path):
    book, drawing = openpyxl.Workbook(), ezdxf.new()
    for row in [["hour", "left", "right"], *([hour, level, 0] for hour, level in SERIES)]:
        book.active.append(row)
    book.save(tmp_path / "river.xlsx")
    drawing.modelspace().add_lwpolyline(FACE, dxfattribs={"layer": "POOL"})
    drawing.saveas(tmp_path / "dam.dxf")
    water = {
        "levels": {"right": {"file": tmp_path / "river.xlsx", "column": "left", "start": 2}},
        "boundaries": [{"path": {"file": tmp_path / "dam.dxf", "layer": "POOL"}, "head": 4}],
    }
    found = sloperisk.load(dam(water=water)).water
    assert found.levels.right.points == pytest.approx(np.add(SERIES, [2, 0]))
    assert np.array(found.boundaries[0].path) == pytest.approx(np.array(FACE))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("hour,a,b\n0,1,2\n1,2,3\n", {}, "in these columns: a, b. Add `column`"),
        ("hour,a,b\n0,1,2\n1,2,3\n", {"column": "c"}, "no column of levels called `c`"),
        ("hour,level\n0,1\n5,2\n3,1\n9,1\n", {}, "line 4.*out of order"),
        ("hour,level\n0,1\n5,-999\n", {}, "fewer than two levels"),
        ("hour,level\n0,1\n3,2.5 m\n5,2\n", {}, "line 3.*is not a number"),
        ("date,level\n01/02/2024,1\n02/02/2024,2\n03/02/2024,2\n", {}, "dates: day_first"),
    ],
)
def test_a_fault_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_two_dated_records_warn_that_each_has_its_own_hour_0(read, tmp_path):
    (tmp_path / "rain.csv").write_text("date,rain (mm)\n2024-01-31 01:00,2\n2024-01-31 02:00,3\n")
    study = read(DATED, {"storms": {"a": {"file": tmp_path / "rain.csv", "return_period": 20}}})
    assert "give the later ones a `start`" in study.data_files[0].warnings[0]
    assert study.water.storms["a"].return_period == 20
    assert not read(DATED).data_files[0].warnings
