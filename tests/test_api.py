"""The Python names, and `sloperisk solve`."""

import json
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.axes import Axes

import sloperisk
from commands import BISHOP, ENVIRONMENT, summary, write
from sloperisk.cli import main
from slopes import TWO_TO_ONE, shipped, simple

matplotlib.use("agg")
DRY = shipped("acads_1a", stability={"solver": "cone", "elements": 200})


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def test_importing_loads_no_numerical_library():
    code = "import sys, sloperisk; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT).returncode == 0
    assert all(getattr(sloperisk, name) for name in sloperisk.__all__)


def test_several_checked_studies_keep_their_own_drawings(tmp_path):
    files = [str(write(tmp_path / f"{name}.yaml", DRY)) for name in ("before", "after")]
    assert main(["check", *files, "--figure", str(tmp_path / "cut.png")]) == 0
    assert {path.name for path in tmp_path.glob("*.png")} == {"cut-before.png", "cut.png"}


def test_a_file_a_dict_and_a_study_are_one_thing(tmp_path):
    path = write(tmp_path / "slope.yaml", simple(title="A slope", stability={"method": "Bishop"}))
    study = sloperisk.load(path)
    assert (study.materials["soil"].cohesion, study.stability.method) == (10, "bishop")
    typed = simple(
        np.array(TWO_TO_ONE),
        {"cohesion": np.float32(10)},
        title="A slope",
        stability={"method": "bishop"},
    )
    assert sloperisk.load(typed).model_dump() == study.model_dump()
    assert len({sloperisk.solve(one).safety_factor for one in (path, str(path), typed, study)}) == 1


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (simple(soil={"cohesion": -1}), "^materials.soil.cohesion: "),
        (simple(soil={"cohesion": float("nan")}), "^materials.soil.cohesion: "),
        (simple(soil={"cohesion": object()}), "cannot hold"),
        (simple(stability={"method": "bishp"}), "Did you mean `bishop`"),
        (simple(stability={"slices": 20}), "use `method:` bishop, spencer"),
        ("nowhere.yaml", "nowhere.yaml"),
    ],
)
def test_bad_input_raises_an_input_error(study, message):
    for call in (sloperisk.load, sloperisk.solve, sloperisk.run):
        with pytest.raises(sloperisk.InputError, match=message):
            call(study)


def test_solve_gives_what_a_run_does_and_stores_nothing(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    path = write(tmp_path / "dry.yaml", DRY)
    assert main(["solve", "dry.yaml", "--json", "--figure", "dry.png"]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert sorted(one.name for one in tmp_path.iterdir()) == ["dry.png", "dry.yaml"]
    stored = sloperisk.run(sloperisk.load(path)).summary
    assert stored == summary(tmp_path / "results/dry")
    assert printed == stored | {"states": [stored["safety_factor"]]}
    assert printed["safety_factor"] == pytest.approx(0.985, rel=0.01)


def test_a_solution_shows_itself_and_keeps_a_title_as_text():
    solution = sloperisk.solve(DRY | {"title": "<script>alert(1)</script>"})
    assert isinstance(axes := solution.plot(), Axes) and axes.figure is pyplot.gcf()
    shown = solution._repr_html_()
    assert f"{solution.safety_factor:.3f}" in shown and "<script>" not in shown and "<img" in shown
    assert repr(solution).startswith(f"F = {solution.safety_factor:.3f}")


def test_run_is_cached_and_its_results_plot(tmp_path):
    study = BISHOP | {"sampling": {"samples": 60}}
    results = sloperisk.run(study, results=tmp_path, name="my slope", cores=2)
    made = (tmp_path / "my slope/results.nc").stat().st_mtime_ns
    assert sloperisk.run(study, tmp_path, "my slope").dataset.identical(results.dataset)
    assert (tmp_path / "my slope/results.nc").stat().st_mtime_ns == made
    assert results.summary["failure_probability"] == pytest.approx(
        float((results.dataset["safety_factor"] < 1).mean())
    )
    for name in ("failure_probability", "risk", "safety_factor", "modes", "mechanism", "section"):
        assert results.plot(name).has_data()
    assert "Failure probability" in results._repr_html_()
    with pytest.raises(sloperisk.InputError, match="Did you mean `risk`"):
        results.plot("risc")
    with pytest.raises(sloperisk.InputError, match="name"):
        sloperisk.run(BISHOP, tmp_path, "../elsewhere")
    write(tmp_path / "my slope/summary.json", results.summary | {"risk": 0})
    with pytest.raises(sloperisk.SloperiskError, match=r"summary\.json has changed"):
        sloperisk.read_results(tmp_path / "my slope")
