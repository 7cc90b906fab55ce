"""Install into a clean environment, and work from an empty folder."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from commands import ENVIRONMENT, sloperisk, summary, write
from slopes import ROOT, shipped

UV = [sys.executable, "-m", "uv", "--quiet"]
CLEAN = {
    name: value
    for name, value in os.environ.items()
    if name not in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
}


def as_wheel(folder):
    subprocess.run([*UV, "build", "--wheel", "--out-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def as_git_url(folder):
    """A repository of the files as they are now, committed or not."""
    ignored = shutil.ignore_patterns(".*", "results", "__pycache__", "tests", "docs")
    shutil.copytree(ROOT, folder, ignore=ignored)
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "."],
    ):
        subprocess.run(["git", *words], cwd=folder, check=True, capture_output=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_an_installed_package_runs_a_study(package, tmp_path):
    environment, home = tmp_path / "environment", tmp_path / "home"
    subprocess.run([*UV, "venv", "--python", sys.executable, environment], check=True)
    pins = ["--constraints", ROOT / "envs/requirements.txt"]
    subprocess.run(
        [*UV, "pip", "install", "--python", environment, *pins, package(tmp_path / "source")],
        check=True,
    )
    home.mkdir()
    installed = {"cwd": home, "command": [environment / "bin/sloperisk"], "env": CLEAN}
    sloperisk("init", "mine.yaml", **installed)
    assert "Estimated run time" in sloperisk("check", "mine.yaml", **installed).said
    assert sorted(path.name for path in home.iterdir()) == ["mine-section.png", "mine.yaml"]
    circle = {"method": "bishop", "surfaces": [{"centre": [120, 90], "radius": 80}]}
    sloperisk(
        "run",
        write(home / "dry.yaml", shipped("fredlund_krahn_dry", stability=circle)),
        **installed,
    )
    assert summary(home / "results/dry")["safety_factor"] == pytest.approx(2.080, rel=0.005)

    if package is as_wheel:
        (snippet,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
        sloperisk("init", "cutting.yaml", **installed)
        study = home / "cutting.yaml"
        quick = study.read_text().replace("{solver: cone}", "{solver: cone, refine: false}")
        study.write_text(quick.replace("samples: 1000", "samples: 8"))
        python = {"cwd": home, "command": [environment / "bin/python"], "env": CLEAN}
        printed = sloperisk("-c", snippet, **python).stdout.split()
        assert float(printed[0]) == pytest.approx(
            summary(home / "results/cutting")["safety_factor"], rel=0.01
        )
        assert float(printed[-1]) == summary(home / "results/cutting")["failure_probability"]


def test_a_missing_system_library_gets_the_install_line(tmp_path):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/gmsh.py").write_text(
        "raise OSError('libGLU.so.1: cannot open shared object file')"
    )
    env = ENVIRONMENT | {
        "PYTHONPATH": os.pathsep.join([str(tmp_path / "broken"), ENVIRONMENT["PYTHONPATH"]])
    }
    done = sloperisk(
        "run", write(tmp_path / "dry.yaml", shipped("acads_1a")), cwd=tmp_path, env=env, check=False
    )
    assert (
        done.returncode
        and "apt-get install libglu1-mesa" in done.said
        and "Traceback" not in done.said
    )
