"""Flow through storms against two published columns, the water balance and invariances."""

import numpy as np
import pytest

from sloperisk.errors import InputError, SolveError
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.geometry.section import Section
from sloperisk.seepage import stepping
from sloperisk.seepage.boundary import Conditions
from sloperisk.seepage.cells import Cells
from sloperisk.seepage.curves import Curves, van_genuchten
from sloperisk.seepage.equation import NewtonEquation
from sloperisk.seepage.forcing import Forcing
from sloperisk.seepage.levels import mean_levels
from sloperisk.seepage.richards import Richards
from sloperisk.seepage.steady import steady_flow
from sloperisk.seepage.transient import Passage, storm_passage
from sloperisk.study.materials import Retention
from slopes import simple, study_of
from waters import CLAY, SILT

STRENGTH = {"unit_weight": 20, "cohesion": 10, "friction_angle": 20}
SAND = {
    "conductivity": 8e-5,
    "retention": {"alpha": 1.48, "n": 2.68, "theta_s": 0.43, "theta_r": 0.045},
}
BANK = [[0, 0], [8, 0], [8, 2], [5, 2], [3, 4], [0, 4]]


def column(curve, conductivity, base, top=np.nan, cells=100):
    """A column 100 cm high and 1 cm wide, with heads held at its ends, and the heights of its nodes."""
    nodes = np.column_stack(
        [np.tile([0.0, 1.0], cells + 1), np.repeat(np.linspace(0, 100, cells + 1), 2)]
    )
    triangles = (2 * np.arange(cells)[:, None, None] + np.array([[0, 1, 3], [0, 3, 2]])).reshape(
        -1, 3
    )
    mesh, height = Mesh(nodes, triangles, np.zeros(len(triangles), dtype=int)), nodes[:, 1]
    fixed = np.select([height == 0, height == 100], [base, top], np.nan)
    conditions = Conditions(fixed, np.zeros(len(nodes), dtype=bool), 0.5 * (height == 100))
    equation = NewtonEquation(Cells.of(mesh, np.full((1, 2), conductivity)))
    return Richards(equation, Curves.of([curve], metres=0.01), conditions), height


def march(flow, head, spells, times):
    return Passage(flow, head, Forcing(spells)).through(times)


def rained(storm, soil=SILT, times=(0, 2, 6), water=None, **keys):
    water = {"levels": {"right": 1}, "max_initial_suction": 20} | (water or {})
    study = study_of(
        simple(BANK, soil, water=water | {"storms": {"a": storm}, "times": list(times)}) | keys
    )
    section = Section.of(study)
    mesh = uniform_mesh(section, 200)
    start = steady_flow(study, section, mesh, mean_levels(study)[None]).pressure[0]
    flow = storm_passage(study, section, mesh, start, study.water.storms["a"]).through(times)
    assert flow.balance_error < 1e-4
    return mesh, flow


def water_gained(soil, mesh, flow):
    """From the pressures alone, by van Genuchten's formula."""
    curve = soil["retention"]
    degree = (1 + (curve["alpha"] * np.maximum(-flow.pressure, 0)) ** curve["n"]) ** (
        1 / curve["n"] - 1
    )
    return (
        (curve["theta_s"] - curve["theta_r"])
        * (degree[-1] - degree[0])[mesh.triangles].mean(axis=1)
        @ mesh.areas
    )


def test_celias_wetting_front():
    curve = van_genuchten(
        Retention(alpha=0.0335, n=2, theta_s=0.368, theta_r=0.102), water_unit_weight=1
    )
    flow, height = column(curve, 0.00922 * 3600, base=-1000, top=-75)
    result = march(
        flow, flow.conditions.imposed_on(np.full(len(height), -1000.0)), [(0, 24, 1e-30)], [24]
    )
    depths = 100 - np.interp([-200, -500, -900], result.pressure[0, ::2], height[::2])
    assert depths == pytest.approx([53.5, 56.6, 57.4], abs=2)
    assert result.balance_error < 1e-4


def test_srivastava_and_yehs_heads():
    flow, height = column(
        lambda head: (0.06 + 0.34 * np.exp(0.1 * head), np.exp(0.1 * head)), 1.0, base=0
    )
    start = 10 * np.log(0.1 + 0.9 * np.exp(-0.1 * height))
    result = march(flow, start, [(0, 40, 0.9)], [0, 10, 20, 40])
    exact = [
        [-23.022, -22.976, -22.437, -17.494],
        [-1.913, -6.179, -14.190, -16.499],
        [-1.286, -2.489, -5.429, -8.849],
        [-1.081, -1.230, -1.660, -2.244],
    ]
    assert result.pressure[:, [200, 150, 100, 50]] == pytest.approx(np.array(exact), abs=0.3)


@pytest.mark.parametrize("soil, intensity", [(SAND, 50), (CLAY, 10), (SILT, 1800), (CLAY, 200)])
def test_hard_soils_and_rain_at_100_times_the_conductivity(soil, intensity):
    mesh, flow = rained({"intensity": intensity, "duration": 2}, soil)
    assert flow.rain[-1] == pytest.approx(intensity / 1000 * 2 * 8)
    assert water_gained(soil, mesh, flow) == pytest.approx(
        flow.infiltration[-1] - flow.outflow[-1], rel=2e-3
    )
    ground = Section.of(study_of(simple(BANK))).on_ground(mesh.nodes)
    assert flow.pressure[:, ground].max() <= 0
    assert (flow.runoff[-1] > 0) == (soil is not SAND)


def test_water_perches_in_sand_over_clay():
    layers = {
        "materials": {"sand": STRENGTH | SAND, "clay": STRENGTH | CLAY},
        "regions": [
            {"material": "clay", "polygon": [[0, 0], [8, 0], [8, 2], [5, 2], [3.5, 3.5], [0, 3.5]]},
            {"material": "sand", "polygon": [[0, 3.5], [3.5, 3.5], [3, 4], [0, 4]]},
        ],
    }
    mesh, flow = rained({"intensity": 120, "duration": 2}, **layers)
    contact, below = mesh.interpolation(np.array([[1, 3.5], [1, 2.0]])) @ flow.pressure[1]
    assert contact > 0 > below


def test_ponded_ground_takes_all_the_rain_again_when_it_eases():
    _, flow = rained({"series": [[0, 1, 200], [1, 4, 2]]})
    runoff, infiltration = (
        np.interp([1, 4], flow.hours, total) for total in (flow.runoff, flow.infiltration)
    )
    assert runoff[0] > 0.5 * 0.2 * 8
    assert runoff[1] == pytest.approx(runoff[0])
    assert np.diff(infiltration) == pytest.approx(0.002 * 3 * 8)


def test_a_brief_burst_in_a_long_calm_is_not_stepped_over():
    _, flow = rained({"series": [[0, 1, 0.1], [200, 200.01, 50]]}, times=[0, 400])
    assert {200, 200.01} <= set(flow.hours)
    assert flow.rain[-1] == pytest.approx(8 * (0.1 + 0.5) / 1000)


def test_a_change_in_the_rain_a_rounding_error_from_an_output_time():
    _, flow = rained({"intensity": 200, "start": 0.1, "duration": 0.2}, times=[0.3, 0.4])
    assert flow.rain[-1] == pytest.approx(0.2 * 0.2 * 8)
    assert len(flow.pressure) == 2


def test_a_delayed_storm_does_the_same_a_day_later():
    _, prompt = rained({"intensity": 40, "duration": 2})
    _, late = rained({"intensity": 40, "duration": 2, "start": 24}, times=[0, 24, 26, 30])
    assert late.pressure[1:] == pytest.approx(prompt.pressure, abs=1e-3)


def test_steady_seepage_stays_steady_under_negligible_rain():
    water = {"levels": {"left": 3.5, "right": 2}, "max_initial_suction": None}
    _, flow = rained({"intensity": 1e-9, "duration": 6}, water=water)
    assert flow.pressure[-1] == pytest.approx(flow.pressure[0], abs=0.01)


def test_ground_with_no_outlet_fills_and_then_sheds_all_the_rain():
    mesh, flow = rained(
        {"intensity": 100, "duration": 100}, times=[0, 90, 100], water={"levels": {"left": -5}}
    )
    assert np.diff(np.interp([90, 100], flow.hours, flow.storage)) == pytest.approx(0, abs=1e-4)
    assert flow.pressure[-1].min() > -0.5
    assert flow.storage[-1] == pytest.approx(water_gained(SILT, mesh, flow), rel=1e-3)


def test_us_units_give_the_same_storm():
    _, metric = rained({"intensity": 50.8, "duration": 2})
    foot, psf = 0.3048, 9.81 * 0.3048 / 62.4
    soil = {"conductivity": 5e-6 / foot, "retention": SILT["retention"] | {"alpha": 0.1 * psf}}
    regions = [{"material": "soil", "polygon": (np.array(BANK) / foot).tolist()}]
    water = {"levels": {"right": 1 / foot}, "max_initial_suction": 20 / psf}
    _, imperial = rained(
        {"intensity": 2, "duration": 2}, soil, water=water, units="US", regions=regions
    )
    assert imperial.storage[-1] * foot**2 == pytest.approx(metric.storage[-1], rel=0.01)


def test_a_run_that_cannot_converge_names_the_time_and_the_place(monkeypatch):
    monkeypatch.setattr(stepping, "ITERATIONS", 0)
    with pytest.raises(SolveError, match=r"at hour 1, near \(.+, .+\)"):
        rained({"intensity": 40, "duration": 2, "start": 1})


def test_a_storm_needs_a_retention_curve():
    with pytest.raises(InputError, match=r"materials\.soil\.retention"):
        rained({"intensity": 40, "duration": 2}, {"conductivity": 1e-6})
