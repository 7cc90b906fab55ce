"""Water that soaks into dry soil, on the default cells, against fine ones and a second solver."""

import numpy as np
import pytest
from scipy.linalg import solve_banded

from sloperisk.geometry.meshing import mesh_section
from sloperisk.stages.seepage import make_seepage_mesh, solve_storm
from slopes import shipped, simple
from waters import CLAY, SILT, box, slope_of

PONDING = 2000  # mm/h


def soaked(width, depth, soil, suction, size=None):
    """In 3 hours, in m. Without a `size` the cells are the default ones."""
    storms = {"a": {"intensity": PONDING, "duration": 3}}
    water = {
        "levels": {"left": -50},
        "max_initial_suction": suction,
        "storms": storms,
        "times": [3],
    }
    slope = slope_of(simple(box(0, 0, width, depth), soil, water=water))
    mesh = (
        mesh_section(slope.section, size).to_dataset("m")
        if size
        else make_seepage_mesh(slope.study)
    )
    return float(solve_storm(slope.study, mesh, "a")["infiltration"][-1]) / width


def soaked_in_a_column(soil, suction, rain):
    """The same by Celia's (1990) Picard scheme on 1 cm cells. It shares no code with the product."""
    (alpha, n, full, residual), size, count, step = soil["retention"].values(), 0.01, 120, 0.005
    alpha, m, saturated = 9.81 * alpha, 1 - 1 / n, 3600 * soil["conductivity"]

    def degree(head):
        return (1 + (alpha * np.maximum(-head, 0)) ** n) ** -m

    start = head = np.full(count, -suction / 9.81)
    filling = (full - residual) * size / step
    for _ in range(round(3 / step)):
        before = degree(head)
        for _ in range(8):
            own = saturated * degree(head) ** 0.5 * (1 - (1 - degree(head) ** (1 / m)) ** m) ** 2
            between, at_top = (own[1:] + own[:-1]) / 2, (saturated + own[0]) / 2
            ponded = at_top * (1 - 2 * head[0] / size)
            down = [min(rain / 1000, ponded), *(between * (1 - np.diff(head) / size)), own[-1]]
            links = np.array([2 * at_top * (ponded < rain / 1000), *between, 0]) / size
            capacity = filling * (degree(head + 1e-6) - degree(head - 1e-6)) / 2e-6
            bands = [-links[:-1], capacity + links[:-1] + links[1:], -links[1:]]
            misfit = -np.diff(down) - filling * (degree(head) - before)
            head = head + np.clip(solve_banded((1, 1), bands, misfit), -0.5, 0.5)
    return (full - residual) * size * np.sum(degree(head) - degree(start))


@pytest.mark.parametrize("soil", [SILT, CLAY], ids=["silt", "clay"])
def test_default_cells_take_in_as_much_as_cells_of_2_cm(soil):
    assert soaked(20, 3, soil, 20) == pytest.approx(soaked(0.08, 1.5, soil, 20, 0.02), rel=0.05)


def test_fine_cells_agree_with_a_second_solver():
    assert soaked(0.08, 1.5, SILT, 20, 0.02) == pytest.approx(
        soaked_in_a_column(SILT, 20, PONDING), rel=0.03
    )


def test_zhaos_short_storm_stores_what_its_columns_would():
    """The ground is 70 m wide in plan, and 74 m long."""
    study, told = slope_of(shipped("zhao_2020", sampling=None)).study, []
    study = study.model_copy(update={"water": study.water.model_copy(update={"times": [0, 3]})})
    flow = solve_storm(study, make_seepage_mesh(study), "short_heavy", progress=told.append)
    assert flow["storage"][-1] == pytest.approx(72 * soaked_in_a_column(SILT, 50, 80), rel=0.06)
    assert flow["rain"][-1] == pytest.approx(0.08 * 3 * 70)
    assert np.array_equal(flow["pore_pressure"][0], flow["steady_pore_pressure"])
    assert told == sorted(told) and told[-1] == 1
