"""What the report says and holds, without a browser."""

import base64
import html
import io
import re
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import sloperisk
from commands import summary
from sloperisk.commands.solve import solve
from sloperisk.report.answers import sentence
from sloperisk.report.basis_chapters import assumptions
from sloperisk.report.causes import causes
from sloperisk.report.cells import coded, significant
from sloperisk.report.findings import Findings
from sloperisk.report.frames import Frames, time_axis
from sloperisk.report.layout import png
from sloperisk.report.level_chapters import levels as level_chapter
from sloperisk.report.study_text import study_file
from sloperisk.report.style import charts, styled
from sloperisk.report.wording import chance, chances, headline, number, place
from sloperisk.stages.loading import load_contents
from sloperisk.store.archive import Archive
from slopes import ROOT, factor_at_means, simple, study_of

SHIPPED = [*ROOT.glob("config/studies/*.yaml"), *ROOT.glob("config/examples/*.yaml")]


def part(folder, pattern):
    page = (folder / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"<[^>]*>", "", re.search(pattern, page, re.DOTALL)[0])
    return html.unescape(text).replace("\N{NO-BREAK SPACE}", " ")


def answer(folder):
    return part(folder, r'<p class="answer">.*?<dl')


@pytest.mark.xdist_group("methods")
def test_the_answer_suits_each_kind_of_study(methods):
    assert "the storm “long”" in answer(methods / "storm")
    assert "at its lowest (long, 2 h)" in answer(methods / "storm")
    low, high = summary(methods / "bounds")["safety_factor_bounds"]
    assert f"between {low:.3f} and {high:.3f}" in answer(methods / "bounds")
    assert "the slope fails even then" in answer(methods / "swept")
    assert "ranges from no failure seen to 100 %" in answer(methods / "swept")
    none = answer(methods / "swept/sweep/1")
    assert none.startswith("No sample failed.") and "below 16.8 %" in none
    assert "soil: cohesion" in part(methods / "solid", r'<div id="causes">.*?</div>')


@pytest.mark.xdist_group("dams")
@pytest.mark.parametrize("name", ["storms", "floods"])
def test_return_periods_make_the_answer_an_annual_one(dams, name):
    shown = re.search(r"in a year is ([\d.]+) %", answer(dams / name))[1]
    annual = summary(dams / name)["annual_failure_probability"]
    assert float(shown) == pytest.approx(100 * annual, rel=0.0051)


@pytest.mark.xdist_group("groundwater")
def test_a_rare_failure_is_given_with_its_odds(levels):
    found = Findings.read_headline(levels)
    rare = {"failure_probability": 4e-5, "failure_probability_interval": [2e-5, 1.5e-4]}
    text = sentence(replace(found, summary=found.summary | rare))
    assert "4.0e-05, or about 1 in 25,000 (95 % interval 2.0e-05 to 1.5e-04)" in text


@pytest.mark.xdist_group("groundwater")
def test_a_fit_of_few_digits_holds_at_any_elevation(levels):
    stored = sloperisk.read_results(levels)
    data = stored.dataset.assign_coords(water_level=stored.dataset["water_level"] + 1500)
    fit = np.poly1d([-0.0123456, 0.0456789, 1.234567])(np.poly1d([1, -1507]))
    fits = {"level_fits": {"safety_factor_mean": list(fit.coeffs)}}
    found = Findings(Archive(levels).artefacts.sources, data, stored.summary | fits)
    with styled():
        table = level_chapter(found).blocks[-1]
    middle = float(re.search(r"less ([\d.]+) m", table.caption)[1])
    terms = table.rows[0][1:]
    assert max(map(len, terms)) <= 8
    heights = np.array([1505, 1510])
    shown = np.polyval([float(one) for one in terms[::-1]], heights - middle)
    assert shown == pytest.approx(fit(heights), abs=1e-3)


@pytest.mark.xdist_group("methods")
@pytest.mark.parametrize(("times", "most"), [(700, 100), (40, 250), (300, 5)])
def test_too_many_times_are_thinned_but_keep_the_worst(methods, times, most):
    found = Findings.read_headline(methods / "storm")
    study = found.slope.study
    water = study.water.model_copy(update={"times": list(range(times))})
    slope = replace(found.slope, study=study.model_copy(update={"water": water}))
    danger = np.random.default_rng(times).random(2 * times)
    data = xr.Dataset({"failure_probability": ("state", danger)})
    frames = Frames.of(Findings(replace(found.sources, slope=slope), data, found.summary), most)
    assert len(frames.states) == min(most // 2, times) * 2
    assert np.all(np.diff(frames.states) > 0)
    assert {danger[:times].argmax(), times + danger[times:].argmax()} <= set(frames.states)


def test_a_probability_on_a_tie_is_written_one_way():
    assert chance(0.09925000000000006) == chance(0.09924999999999995)


def test_a_storm_keeps_its_room_on_a_curve_that_runs_for_years():
    hours = np.array([0, 24, 25.25, 29.75, 181.4, 663.5, 3861, 184_350])
    along, ticks = time_axis(hours)
    assert np.all(np.diff(along) > 0) and along[3] > along[-1] / 4
    assert [label for _, label in ticks] == ["0", "10", "100", "1,000", "10,000", "100,000"]
    assert np.searchsorted([at for at, _ in ticks], along, "right").tolist() == [
        1, 2, 2, 2, 3, 3, 4, 6
    ]  # fmt: skip
    assert time_axis(np.arange(5.0))[1] == []


def solved(contents):
    return solve(load_contents(contents, Path("study.yaml")))


def test_the_assumptions_are_those_of_the_studys_own_ground_and_works():
    circle = {"method": "bishop", "surfaces": [{"centre": [17, 16], "radius": 13}]}
    works = {
        "materials": {"soil": {"unit_weight": 20, "strength_ratio": 0.3}},
        "reinforcement": [{"from": [14, 8], "to": [2, 5], "strength": 50}],
        "piles": [{"from": [19, 5.5], "to": [19, 1], "shear_strength": 50}],
        "seismic": {"kh": 0.1},
    }
    found = (solved(simple(stability=circle, **keys)).findings for keys in ({}, works))
    bare, full = (str(assumptions(one).blocks) for one in found)
    for words in ("soil is that after consolidation", "no stiffness", "not bend", "steady force"):
        assert words in full and words not in bare


@pytest.mark.parametrize("stability", [{"method": "bishop"}, {"solver": "cone", "elements": 300}])
def test_the_answer_says_how_much_of_f_is_suction(stability):
    curve = {"retention": {"alpha": 0.05, "n": 2, "theta_s": 0.4, "theta_r": 0.04}}
    keys = {"water": {"piezometric_line": [[0, 4], [30, 4]]}, "stability": stability}
    bare, found = factor_at_means(simple(**keys)), solved(simple(soil=curve, **keys))
    assert found.summary["safety_factor"] > 1.1 * bare
    assert found.summary["safety_factor_without_suction"] == pytest.approx(bare, rel=0.02)
    words = f"would be about {found.summary['safety_factor_without_suction']:.2f}"
    assert words in headline(found.summary) and words in " ".join(causes(found.findings).notes)


def test_the_water_table_goes_on_along_a_seeping_face():
    water = {"levels": {"left": 9.9, "right": 4.9}}
    found = solved(simple(water=water, stability={"method": "bishop"})).findings
    (frame,) = Frames.of(found, 10).described()
    table = shapely.MultiLineString([np.transpose(one) for one in frame["waterTable"]])
    assert table.distance(shapely.Point(19, 5.5)) < 0.05
    assert table.distance(shapely.Point(11, 9.5)) > 0.5


@pytest.mark.xdist_group("methods")
def test_a_sweep_keeps_and_draws_the_moments_of_each_value(methods):
    sweep = xr.load_dataset(methods / "swept/sweep.nc")
    light = xr.load_dataset(methods / "swept/sweep/1/results.nc")
    for name in ("safety_factor", "sliding_area"):
        assert sweep[f"{name}_mean"].values[1] == pytest.approx(light[name].values.mean())
        assert sweep[f"{name}_std"].values[1] == pytest.approx(light[name].values.std(), rel=0.03)
    assert (methods / "swept/figures/sweep_moments.png").exists()


@given(st.lists(st.floats(1e-30, 100) | st.just(0.0), min_size=6, max_size=6))
def test_packed_values_keep_three_digits_however_small(values):
    layer = coded(significant(np.reshape(values, (3, 2))), str)
    low, high = np.frombuffer(zlib.decompress(base64.b64decode(layer["codes"])), "u1").reshape(
        2, 3, 2
    )
    codes = np.cumsum(low + 256 * high.astype(int), axis=0) % 2**16
    assert np.take(layer["values"], codes).ravel() == pytest.approx(values, rel=0.00501, abs=0)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_the_printed_study_file_is_the_same_study(path, tmp_path):
    study = sloperisk.load(path)
    (tmp_path / path.name).write_text(study_file(study), encoding="utf-8")
    again = sloperisk.load(tmp_path / path.name)
    assert again.model_dump(exclude={"data_files"}) == study.model_dump(exclude={"data_files"})


def test_a_study_file_that_was_cut_short_is_refused(tmp_path):
    line = [[x, 4] for x in np.linspace(0, 30, 1000).tolist()]
    text = study_file(study_of(simple(water={"piezometric_line": line})))
    (tmp_path / "cut.yaml").write_text(text, encoding="utf-8")
    assert "and 600 more in study.json" in " ".join(text.split())
    with pytest.raises(sloperisk.InputError):
        sloperisk.load(tmp_path / "cut.yaml")


def test_numbers_have_sensible_digits():
    assert [number(one) for one in (99.97, 0.012345, 12345.6)] == ["100", "0.0123", "12,346"]
    assert place([512345.6789, -0.001]).split() == ["(512345.68,", "0)"]
    assert chances(2e-308, 0.37, 4e-4) == "0 % to 37.0 %"
    assert chances(3.14e-5, 2e-3, 4e-4) == "0.0031 % to 0.200 %"


def test_long_labels_are_neither_cut_off_nor_laid_over_a_panel():
    with styled():
        figure, (first, second) = charts(2)
        first.plot([0, 1], [1e-7, 3e-7], label="W" * 120)
        first.set(title="Title", ylabel="Label")
        first.legend(loc="lower left", bbox_to_anchor=(0, 1.2))
        second.barh(["i" * 30, "W" * 20], [1, 2])
        second.set(title="W" * 40, ylabel="Label")
        pixels = np.asarray(Image.open(io.BytesIO(png(figure))))
        assert second.yaxis.get_tightbbox().x0 > first.bbox.x1
        assert not first.yaxis.offsetText.get_window_extent().overlaps(
            first._left_title.get_window_extent()
        )
        names = [one.get_window_extent().x0 for one in second.get_yticklabels()]
        assert second.yaxis.label.get_window_extent().x1 < min(names)
    assert all((edge == 255).all() for edge in (pixels[[0, -1]], pixels[:, [0, -1]]))
