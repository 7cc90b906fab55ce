"""Steady seepage against closed forms, a published case and invariances."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sloperisk.errors import InputError, SolveError
from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.geometry.section import Section
from sloperisk.seepage import steady
from sloperisk.seepage.boundary import Boundary, Conditions
from sloperisk.seepage.cells import Cells
from sloperisk.seepage.curves import Curves, free_surface
from sloperisk.seepage.delaunay import conforming
from sloperisk.seepage.equation import NewtonEquation
from sloperisk.seepage.grading import seepage_mesh
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.seepage.levels import mean_levels
from sloperisk.seepage.richards import Richards, Step
from sloperisk.seepage.steady import steady_flow
from slopes import TWO_TO_ONE, shipped, simple, study_of
from waters import box

STRENGTH = {"unit_weight": 20, "cohesion": 10, "friction_angle": 20}
PROBES = np.array([[5.0, 5.0], [10.0, 5.0], [15.0, 5.0]])


def zoned(zones, **levels):
    """`zones` lists (conductivity, polygon)."""
    return {
        "materials": {
            f"m{index}": STRENGTH | {"conductivity": k} for index, (k, _) in enumerate(zones)
        },
        "regions": [
            {"material": f"m{index}", "polygon": polygon}
            for index, (_, polygon) in enumerate(zones)
        ],
        "water": {"levels": levels},
    }


def solved(contents, levels=None):
    study = study_of(contents)
    section = Section.of(study)
    mesh = seepage_mesh(study, section)
    return mesh, steady_flow(
        study, section, mesh, mean_levels(study)[None] if levels is None else np.array(levels)
    )


def at(points, mesh, flow):
    return mesh.interpolation(np.array(points, dtype=float)) @ flow.pressure[0]


@pytest.fixture(scope="module")
def peng():
    return solved(shipped("peng_2023"), [[7.4848, 5.0]])


@settings(max_examples=8)
@given(st.floats(-1, 1), st.floats(-1, 1), st.floats(-2, 2))
def test_a_linear_head_field_is_exact_in_anisotropic_soil(along, up, decades):
    section = Section.of(study_of(simple()))
    mesh = uniform_mesh(section, 200)
    exact = 100 + mesh.nodes @ [along, up]
    edge = np.zeros(len(exact), dtype=bool)
    edge[mesh.triangles[mesh.boundary]] = True
    flow = Richards(
        NewtonEquation(Cells.of(mesh, np.array([[10**decades, 1.0]]))),
        Curves.of([free_surface(0.1)], 1.0),
        Conditions(np.where(edge, exact, np.nan), np.zeros_like(edge), np.zeros(len(edge))),
    )
    assert flow.solve(np.full(len(exact), 50.0), Step(), 3).head == pytest.approx(exact, abs=1e-8)


def test_the_rectangular_dam_passes_its_exact_discharge():
    contents = simple(
        box(0, 0, 1.62, 3.22),
        {"conductivity": 1e-5},
        water={"levels": {"left": 3.22, "right": 0.48}},
    )
    mesh, flow = solved(contents)
    assert flow.discharge[0] == pytest.approx(1e-5 * (3.22**2 - 0.48**2) / (2 * 1.62), rel=0.005)
    assert flow.balance_error[0] < 1e-4
    wet_face = (mesh.nodes[:, 0] > 1.6199) & (flow.pressure[0] >= 0)
    assert mesh.nodes[wet_face, 1].max() == pytest.approx(2.03, abs=0.05)


def test_only_kx_sets_the_discharge_of_an_anisotropic_dam():
    _, flow = solved(zoned([([1e-4, 1e-6], box(0, 0, 40, 12))], left=10, right=2))
    assert flow.discharge[0] == pytest.approx(1e-4 * (10**2 - 2**2) / 80, rel=0.01)


@pytest.mark.parametrize("first, second", [(1e-9, 1e-3), (1e-3, 1e-9)])
def test_walls_in_series_with_a_contrast_of_a_million(first, second):
    _, flow = solved(
        zoned([(first, box(0, 0, 6, 12)), (second, box(6, 0, 16, 12))], left=10, right=2)
    )
    # Charny's result holds for any conductivity that varies with x alone.
    assert flow.discharge[0] == pytest.approx(
        (10**2 - 2**2) / 2 / (6 / first + 10 / second), rel=0.02
    )
    assert flow.balance_error[0] < 1e-4


def test_a_confined_layer_has_a_linear_head():
    mesh, flow = solved(
        zoned([(1e-3, box(0, 0, 30, 2)), (1e-9, box(0, 2, 30, 10))], left=9, right=6)
    )
    assert flow.discharge[0] == pytest.approx(1e-3 * 2 * 3 / 30, rel=1e-4)
    assert at([[10, 1]], mesh, flow) == pytest.approx(9.81 * 7, rel=1e-4)


def test_pengs_probes(peng):
    assert at(PROBES, *peng) == pytest.approx([19.62, 14.51, 8.87], rel=0.01)


def test_a_mirrored_slope_in_map_coordinates_has_the_same_pressures(peng):
    def moved(points):
        return np.array(points) * [-1, 1] + [5e5, 1e3]

    mesh, flow = solved(
        simple(moved(TWO_TO_ONE).tolist(), water={"levels": {"left": 1005, "right": 1007.4848}})
    )
    assert at(moved(PROBES), mesh, flow) == pytest.approx(at(PROBES, *peng), rel=0.003)
    assert np.isnan(flow.discharge[0])


def test_us_units_give_the_same_heads(peng):
    feet = (np.array(TWO_TO_ONE) / 0.3048).tolist()
    mesh, flow = solved(
        simple(feet, units="US", water={"levels": {"left": 7.4848 / 0.3048, "right": 5 / 0.3048}})
    )
    assert at(PROBES / 0.3048, mesh, flow) / 62.4 * 0.3048 == pytest.approx(
        at(PROBES, *peng) / 9.81, rel=0.003
    )


def test_a_state_does_not_depend_on_the_states_around_it(peng):
    _, flow = solved(shipped("peng_2023"), [[8.2, 5.0], [7.4848, 5.0], [6.8, 5.0]])
    wet = peng[1].pressure[0] > 0
    assert flow.pressure[1, wet] == pytest.approx(peng[1].pressure[0, wet], abs=0.01)
    assert flow.discharge[0] > flow.discharge[1] > flow.discharge[2]


@pytest.mark.parametrize("level", [-3, 3, 7, 14])
def test_one_level_gives_still_water_with_capped_suction(level):
    mesh, flow = solved(
        simple(
            soil={"conductivity": 1}, water={"levels": {"right": level}, "max_initial_suction": 40}
        )
    )
    assert flow.pressure[0] == pytest.approx(
        np.maximum(9.81 * (level - mesh.nodes[:, 1]), -40), abs=1e-6
    )
    assert flow.discharge[0] == flow.balance_error[0] == 0


def test_pore_pressure_on_the_ground_never_exceeds_the_water_that_stands_there():
    contents = simple(water={"levels": {"left": 9.5, "right": 6.3}})
    mesh, flow = solved(contents)
    study = study_of(contents)
    section = Section.of(study)
    water = Groundwater(study, section, mesh, flow.pressure, np.array([[9.5, 6.3]]))
    x = np.linspace(0, 30, 601)
    ground = np.column_stack([x, section.ground_level(x)])
    assert np.maximum(water.pressure(ground), 0) == pytest.approx(
        water.standing_pressure(ground), abs=1e-6
    )


def test_a_reservoir_does_not_flood_the_far_side_of_a_dam():
    dam = [[0, 0], [60, 0], [60, 2], [50, 2], [32, 10], [28, 10], [10, 2], [0, 2]]
    mesh, flow = solved(simple(dam, water={"levels": {"left": 8}}))
    assert at([[5, 2], [55, 2]], mesh, flow) == pytest.approx([9.81 * 6, 0], abs=1e-6)


def test_the_mesh_leaves_no_negative_transmissibility():
    section = Section.of(study_of(simple()))
    conductivity, plain = np.array([[50.0, 1.0]]), uniform_mesh(section, 400)
    mesh = conforming(plain, conductivity)
    assert Cells.of(plain, conductivity).transmissibility.min() < -1
    assert Cells.of(mesh, conductivity).transmissibility.min() > -0.01
    assert mesh.areas.min() > 0
    assert mesh.areas.sum() == pytest.approx(section.outline.area)


def test_the_mesh_ignores_strengths_and_sampling(peng):
    contents = shipped(
        "peng_2023", sampling={"seed": 9}, title="Other", probes=None, stability=None
    )
    contents["materials"]["soil"] |= {
        "unit_weight": 15,
        "cohesion": {"distribution": "normal", "mean": 3, "cov": 0.1},
    }
    study = study_of(contents)
    assert np.array_equal(seepage_mesh(study, Section.of(study)).nodes, peng[0].nodes)


@pytest.mark.parametrize("side", [1, -1])
def test_an_overhang_shelters_the_ground_below_it(side):
    cliff = np.array([[0, 0], [20, 0], [20, 2], [8, 2], [12, 8], [0, 8]]) * [side, 1]
    section = Section.of(study_of(simple(cliff.tolist())))
    mesh = uniform_mesh(section, 300)
    catchment = Boundary(section, mesh).conditions(np.full(2, np.nan)).catchment
    assert catchment.sum() == pytest.approx(20)
    assert catchment[mesh.nodes[:, 1] > 7.99].sum() == pytest.approx(12)


def test_conductivity_in_only_some_materials_is_refused():
    with pytest.raises(InputError, match=r"materials\.m1\.conductivity"):
        solved(zoned([(1e-3, box(0, 0, 6, 12)), (None, box(6, 0, 16, 12))], left=10))


def test_a_solve_that_cannot_finish_names_the_level_and_the_place(monkeypatch):
    monkeypatch.setattr(steady, "ITERATIONS", 1)
    with pytest.raises(SolveError, match=r"near \(.+\) with water at 9 and 5"):
        solved(simple(water={"levels": {"left": 9, "right": 5}}))
