"""Soils, sections and solutions for the tests of seepage."""

from pathlib import Path

import numpy as np

from sloperisk.stages.in_memory import seepage_of
from sloperisk.stages.loading import checked
from slopes import simple

SILT = {"conductivity": 5e-6, "retention": {"alpha": 0.1, "n": 2, "theta_s": 0.4, "theta_r": 0.04}}
CLAY = {
    "conductivity": 5.6e-7,
    "retention": {"alpha": 0.08, "n": 1.1, "theta_s": 0.38, "theta_r": 0.068},
}
DAM = [[0, 0], [22, 0], [12, 5], [10, 5]]
FACE, TOE = [[0, 0], [10, 5]], [[17, 0], [22, 0]]


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def dam(head=4, soil=SILT, water=None, **keys):
    """With a reservoir on the left, and a drain under the right toe."""
    boundaries = [{"path": FACE, "head": head}, {"path": TOE, "drain": True}]
    return simple(DAM, soil, water={"boundaries": boundaries} | (water or {}), **keys)


def slope_of(contents):
    return checked(contents, Path("study.yaml"))


def flow_of(contents):
    """The seepage stage's dataset, and its states."""
    slope = slope_of(contents)
    seepage = seepage_of(slope.study)
    assert seepage["water_balance_error"] < 1e-3
    return seepage, slope.water(seepage)


def heads_at(water, points):
    """(state, point): total heads."""
    points = np.array(points, dtype=float)
    return water.pressure(points) / water.study.system.water_unit_weight + points[:, 1]
