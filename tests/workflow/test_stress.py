"""A quick part of `./run stress`, and its judgement."""

import subprocess

import pandas as pd
import pytest

import sloperisk
from commands import ENVIRONMENT
from sloperisk.commands.stress.comparing import comparison, table_of
from sloperisk.commands.stress.sections import section
from sloperisk.commands.stress.solving import Answer, solve_section
from slopes import ROOT


def test_every_generated_section_is_a_valid_study():
    for seed in range(0, 200, 3):
        assert sloperisk.load(section(seed)).title.startswith(f"Section {seed}:")


def test_the_methods_agree_on_a_section(tmp_path):
    config = [f"results={tmp_path}", "stress_seeds=[12,13]"]
    command = ["snakemake", "stress", "-s", ROOT / "Snakefile", "-c1", "--config", *config]
    subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, check=True, capture_output=True)
    table = pd.read_csv(tmp_path / "stress/table.csv")
    assert len(table) == 6
    assert table["agrees"].all()
    again = sloperisk.solve(tmp_path / "stress/sections/12-12/12.yaml").safety_factor
    assert again == pytest.approx(
        table.query("seed == 12 and method == 'glop'")["factor"].item(), 1e-4
    )


def test_every_kind_of_finding_is_listed():
    bounds, close = Answer(1.0, 1.01, 1), Answer(1.02, 1.02, 1)
    found = {seed: {"lower": bounds, "general": close} for seed in range(7)}
    found[1]["general"] = Answer(1.1, 1.1, 1, ["The slices give F = 1.1"])
    found[2]["general"] = Answer(0.9, 0.9, 1, ["materials.clay.cohesion is unusual"])
    found[3]["general"] = Answer(1.0, 1.0, 11)
    found[4]["lower"] = Answer(0.9, 1.01, 1)
    found[5]["general"] = solve_section({}, ["general"])["general"]
    text = comparison(table_of(found))
    assert "| general | 4 of 7 | 1 | 2 | 0 | 1 | 1.0 | 11.0 |" in text
    findings = [line.split(" | ")[-1] for line in text.splitlines()[-5:]]
    assert findings[:4] == [
        "+8.9%, warns |",
        "-10.0%, **silent** |",
        "11 times the median time |",
        "+12.2%, **silent** |",
    ]
    assert findings[4].startswith("crashed: InputError")


def test_circles_just_past_the_tolerance_warn():
    """Their check on 600 elements is 0.8 % above the bounds, which must not hide the gap."""
    answer = solve_section(section(249, with_works=False), ["bishop"])["bishop"]
    assert answer.low == pytest.approx(2.395, rel=0.005)
    assert any("finds a weaker slide" in warning for warning in answer.warnings)
