"""Studies for tests."""

from pathlib import Path

import yaml

from sloperisk.stages.in_memory import solve_at_means
from sloperisk.stages.loading import checked, with_defaults
from sloperisk.study.model import Study

ROOT = Path(__file__).parent.parent
TWO_TO_ONE = [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]


def simple(polygon=TWO_TO_ONE, soil=None, **keys):
    """The contents of a study file with one material."""
    return {
        "format": 1,
        "materials": {
            "soil": {"unit_weight": 20, "cohesion": 10, "friction_angle": 20} | (soil or {})
        },
        "regions": [{"material": "soil", "polygon": polygon}],
    } | keys


def shipped(name, **keys):
    """The contents of a study file in config/, with some top-level keys replaced; None removes one."""
    (path,) = ROOT.glob(f"config/*/{name}.yaml")
    contents = yaml.safe_load(path.read_text(encoding="utf-8")) | keys
    return {key: value for key, value in contents.items() if value is not None}


def study_of(contents):
    return with_defaults(Study.model_validate(contents))


def factor_at_means(contents):
    """As `sloperisk.solve` gives it, without the checks by other methods."""
    means = solve_at_means(checked(contents, Path("study.yaml")), checked=False).means
    return float(means["safety_factor"][int(means["governing"])])
