"""Damaged, huge and oddly saved models, and the file that is written."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import sloperisk
from saved_models import (
    LOWER,
    SAND,
    contents,
    geostudio,
    gsz,
    imported,
    material,
    pack,
    results,
    said,
    sli,
    slide,
)
from sloperisk.cli import main
from sloperisk.study import limits
from sloperisk.study.document import parse
from sloperisk.study.importers.models.draft import Draft
from sloperisk.study.importers.models.writing import study_text


def test_the_study_is_named_after_the_model_and_never_overwrites(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["import", str(sli(tmp_path))]) == 0
    (tmp_path / "model.yaml").write_text("mine")
    assert main(["import", "model.sli"]) == 2
    assert "--output" in said(capsys) and (tmp_path / "model.yaml").read_text() == "mine"


def test_rounding_noise_leaves_coordinates_but_a_small_conductivity_stays():
    written = study_text({"regions": [{"polygon": [[2.8e-17, -6.0]], "conductivity": 1e-13}]})
    assert "- {polygon: [[0, -6]], conductivity: 1.0e-13}" in written


def test_names_stay_text(tmp_path, capsys):
    name = "no: [x] # \x9b31m\nseismic: {kh: 1}\u2028'"
    materials = material(1, name, **SAND) + material(2, "file", **SAND)
    code, output = imported(gsz(tmp_path, name=name, materials=materials))
    study = sloperisk.load(output)
    assert code == 0 and study.seismic.kh == 0
    assert list(study.materials) == ["no: [x] # 31m seismic: {kh: 1} '", "file"]
    assert "\x9b" not in said(capsys)


@given(
    st.lists(
        st.text("ae1 .,:#&*!|>%@`'\"{}[]?\\<~-\t\n\r\0\x1b\x85\u2028\ufeff\ud800é岩"),
        min_size=1,
        max_size=4,
    )
)
@example(["<<", "null", "~", "1e3"])
@example(["a\u00a0b", "a b", "−", "-"])
@example(["é" * 100, "? x", "- x", "\\" * 100])
def test_any_names_read_back_apart(names):
    draft = Draft("Slide")
    own = [draft.add_material(name, {"cohesion": at}) for at, name in enumerate(names)]
    regions = [{"material": name, "polygon": LOWER} for name in own]
    read = parse(study_text(draft.contents | {"regions": regions}, own)).contents
    cohesions = [read["materials"][one["material"]]["cohesion"] for one in read["regions"]]
    assert cohesions == [str(at) for at in range(len(names))]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_reads_the_same(tmp_path, encoding):
    text = slide().replace("Clay", "Argile molle é")
    (path := tmp_path / "a.sli").write_text(text, "utf-8")
    clean = contents(path)
    path.write_text(text, encoding, newline="\r\n")
    assert contents(path) == clean and "Argile molle é" in clean["materials"]
    xml = geostudio(name="Été").replace("utf-8", encoding.removesuffix("-sig"))
    assert "Été" in contents(pack(tmp_path / "a.gsz", {"a.xml": xml.encode(encoding)}))["title"]


def test_damaged_results_cost_only_the_comparison(tmp_path, capsys):
    stored = results(1.5) | {"Main/001/slice_2.csv": "XLeft,XRight\n1"}
    assert imported(gsz(tmp_path, stored))[0] == 0
    assert "results cannot be read" in said(capsys)


DEEP = "<a>" * limits.NESTING + "</a>" * limits.NESTING
BAD = {
    "not a model": b"format: 1\n",
    "incomplete archive": b"PK\x03\x04 and no more",
    "incomplete: it has no": slide()[:400].encode(),
    "Give a GeoStudio": {"xl/workbook.xml": "<workbook/>"},
    "XML is damaged": {"a.xml": geostudio()[:-20]},
    "entities": {"a.xml": '<!DOCTYPE a [<!ENTITY b "c">]><GSIData>&b;</GSIData>'},
    "levels of nesting": {"a.xml": f"<GSIData>{DEEP}</GSIData>"},
    "unpacks to over 0.01 MB": {"a.xml": " " * 10_001},
    "unpacks to over 0.02 MB": {"a.xml": geostudio(), "b.csv": " " * 20_000},
    "larger than the limit": b" " * 10_001,
    "no analysis of slope stability": {"a.xml": geostudio().replace("SLOPE/W", "SEEP/W")},
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_file_gets_a_clear_error(tmp_path, capsys, monkeypatch, words):
    monkeypatch.setattr(limits, "DATA_BYTES", 10_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 20_000)
    path = tmp_path / "bad.gsz"
    pack(path, BAD[words]) if isinstance(BAD[words], dict) else path.write_bytes(BAD[words])
    code, output = imported(path)
    text = said(capsys)
    assert code == 2 and not output.exists()
    assert words in text and "bad.gsz" in text
