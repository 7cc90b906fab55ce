"""Results that commit 8d50391 stored: a random field with levels, a storm, a subset simulation.

The archive holds their folders as that commit left them, without the logs.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import sloperisk
from commands import results, summary, write
from commands import sloperisk as command
from sloperisk.commands.audit import audit
from sloperisk.commands.replay import replay

pytestmark = pytest.mark.xdist_group("released")
NAMES = ("field_levels", "rain", "subset")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format-1")
    shutil.unpack_archive(Path(__file__).with_name("format-1.tar.xz"), folder, filter="data")
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_they_open_whole(stored, name, tmp_path):
    assert [text for passed, text in audit(stored / name) if not passed] == []
    assert replay(stored / name, 3, 0, tmp_path / "replay.png", None)[0]
    opened, original = sloperisk.read_results(stored / name), results(stored / name)
    assert opened.summary.items() >= summary(stored / name).items()
    assert all(
        opened.dataset[variable].equals(original[variable]) for variable in original.variables
    )
    assert "<img" in opened._repr_html_()
    data, probability = opened.dataset, opened.summary["failure_probability"]
    assert opened.summary["refined"] == 0 and not data["refined"].any()
    assert opened.summary["shared_mesh_failure_probability"] == probability
    assert data["state_weight"].values == pytest.approx(1 / 3 if name == "field_levels" else 1)


def test_their_studies_run_and_give_the_stored_numbers_with_the_settings_of_their_day(
    stored, tmp_path
):
    settings = {
        "field_levels": {"level_strata": "equal"},
        "rain": {"points": "rings"},
        "subset": {},
    }
    files = []
    for name, sampling in settings.items():
        study = json.loads((stored / name / "study.json").read_text(encoding="utf-8"))
        assert sloperisk.load(stored / name / "study.json").stability.refine
        study["sampling"] |= sampling
        study["stability"]["refine"] = name != "field_levels"
        files.append(write(tmp_path / f"{name}.json", study))
    # A storm's pressures come from finer cells than in that release. Any change in them leads to
    # another mesh, which with 80 elements moves single samples by up to 7 %. So it keeps its mesh.
    command("run", *files, "--", "rain/mesh.nc", cwd=tmp_path)
    shutil.copyfile(stored / "rain" / "mesh.nc", tmp_path / "results" / "rain" / "mesh.nc")
    command("run", *files, "--", *(f"{name}/results.nc" for name in NAMES), cwd=tmp_path)
    for name in NAMES:
        before, now = summary(stored / name), summary(tmp_path / "results" / name)
        assert bool(now["refined"]) == (name != "field_levels")
        assert now["failure_probability"] >= before["failure_probability"]
        # Another processor can round its way to a slightly different mesh.
        again = results(tmp_path / "results" / name)["shared_mesh_safety_factor"].values
        assert np.sort(again, None) == pytest.approx(
            np.sort(results(stored / name)["safety_factor"], None),
            rel=1e-3 if name == "rain" else 0.02,
        )
