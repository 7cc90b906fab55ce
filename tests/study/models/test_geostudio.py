"""What is carried over from a GeoStudio analysis, and what is refused."""

import math

import numpy as np
import pytest
import shapely

import sloperisk
from saved_models import (
    DIP,
    LOWER,
    ON_PLANE,
    SAND,
    UPPER,
    contents,
    geostudio,
    gsz,
    imported,
    material,
    pack,
    results,
    safety_factor,
    said,
    tags,
    uses,
    wedge,
)
from sloperisk.errors import InputError
from sloperisk.study.importers.models.reading import read_model

TILL = material(2, "till", **SAND)
ANCHOR = {"TensileCapacity": 900, "PulloutResistance": 100, "BondDiameter": 0.2, "BondLength": 3}
BAR = tags(ReinforcementLines='<ReinforcementLine Reinforcement="1" Point1Id="3" Point2Id="4"/>')


def surcharge(*numbers, **more):
    return tags(Surcharges=tags(Surcharge=tags(Pressure=10, **more) + uses(*numbers)))


def bar(**product):
    """A level one, drawn from its far end, which crosses the plane 5 m from its head."""
    library = {"Reinforcements": tags(Reinforcement=tags(ID=1, Name="bar", **product))}
    return {"points": [(5, 15), (20, 15)], "entry": BAR, "others": library}


def lines(assigned, *numbers):
    drawn = "".join(
        tags(PiezometricSurface=tags(ID=at) + uses(*own)) for at, own in enumerate(numbers, 1)
    )
    used = "".join(f'<MaterialUsesPiez ID="{at}" UsesID="{own}"/>' for at, own in assigned.items())
    return tags(PiezometricSurfaces=drawn, MaterialUsesPiezs=used)


def by_material(tag, *entries):
    rows = (tags(**{tag: f"<ID>{at}</ID><Entry {one}/>"}) for at, one in enumerate(entries, 1))
    return tags(**{f"{tag}s": "".join(rows)})


def modifiers(*rows, **more):
    listed = "".join(
        tags(Modifier=f"<Key>Materials[1].Applied.{key}</Key><Entry {entry}/>")
        for key, entry in rows
    )
    settings = tags(Type="Probabilistic", NumMonteCarloTrials=300, **more)
    return tags(SampleSettings=settings + tags(ProbabilisticModifiers=listed))


LINE_LOAD = tags(ID=3, LineLoad='<Value>50</Value><Direction Plunge="90" Trend="0"/>')
WEDGES = {
    "fill on the crest and the face": (
        {"points": [(7, 20), (9, 22), (15, 22), (21, 14)], "entry": surcharge(3, 4, 5, 6)},
        wedge(down=10 * (2 + 12 + 6)),
    ),
    "a line load and an earthquake": (
        {
            "points": [(10, 20)],
            "entry": tags(LineLoadPoints=tags(LineLoadPoint=LINE_LOAD))
            + '<Seismic Horizontal="0.1" Vertical="-0.05"/>',
        },
        wedge(down=50, kh=0.1, kv=-0.05),
    ),
    "ru": (
        {"water": "Ru", "entry": by_material("MaterialUsesRuParam", 'Function="0.2"')},
        wedge(uplift=0.2 * 1000 / math.cos(DIP)),
    ),
    "an anchor that pulls out": (
        bar(**ANCHOR, Spacing=2, PulloutReductionFactor=1.5),
        wedge(outward=-100 * math.pi * 0.2 * 3 / 1.5 / 2),
    ),
    "a nail that breaks": (
        bar(Type="Nail", **ANCHOR, ReinforcementForceReductionFactor=10),
        wedge(outward=-90),
    ),
}


@pytest.mark.parametrize("case", WEDGES)
def test_a_wedge_has_its_closed_form(tmp_path, capsys, case):
    parts, expected = WEDGES[case]
    assert safety_factor(gsz(tmp_path, **parts)) == pytest.approx(expected, rel=1e-3)
    assert ("has not been tested" in said(capsys)) == (case != "an anchor that pulls out")


def test_each_material_takes_its_own_strength_and_not_those_left_over(tmp_path):
    crust = material(
        1, "crust", "SHANSEP", **SAND, TauSigmaRatio=0.3, DryWeight=17, OCRatio=2
    ).replace(
        "</StressStrain>", tags(SlopeUseUnitWeightAboveWT="ConstantValue") + "</StressStrain>"
    )
    clay = material(2, "clay", "SFnDepth", **SAND, CTopOfLayer=12, CRateOfIncrease=2, DryWeight=9)
    assert contents(gsz(tmp_path, materials=crust + clay))["materials"] == {
        "crust": {"unit_weight": 17, "saturated_unit_weight": 20, "strength_ratio": 0.3},
        "clay": {"unit_weight": 20, "cohesion": 12, "friction_angle": 0}
        | {"cohesion_gradient": {"rate": 2, "below": 5}},
    }
    clay = material(2, "clay", "SFnDatum", **SAND, CDatum=9, CRateOfIncrease=2, DatumElev=6)
    clay = contents(gsz(tmp_path, materials=crust + clay))["materials"]["clay"]
    assert (clay["cohesion"], clay["cohesion_gradient"]) == (9, {"rate": 2, "below": 6})
    both = material(1, "x", "UndrainedPhiZero", **SAND, Cohesion=40) + material(2, "x", "Bedrock")
    study = contents(gsz(tmp_path, materials=both, units="Imperial", water_weight=62.43))
    assert study["units"] == "US"
    assert study["materials"] == {
        "x": {"unit_weight": 20, "cohesion": 40, "friction_angle": 0},
        "x (2)": {"impenetrable": True},
    }


def test_a_lens_is_cut_out_and_a_region_without_material_is_left_out(tmp_path):
    fill, lens = [[25, 10], [40, 10], [40, 12]], [[4, 8], [8, 8], [8, 10], [4, 10]]
    parts = {"regions": [UPPER, LOWER, fill, lens], "region": tags(IsFloating="true")}
    code, output = imported(gsz(tmp_path, assigned={1: 1, 2: 1, 4: 2}, **parts))
    areas = {"sand": 0, "till": 0}
    for region in sloperisk.load(output).regions:
        areas[region.material] += shapely.Polygon(region.polygon).area
    assert code == 0 and areas == {"sand": 592, "till": 8}
    assert "Regions-3" in output.read_text()


def test_piezometric_lines_go_to_their_own_materials(tmp_path):
    points = [(0, 14), (40, 12), (0, 25), (30, 25)]

    def water(assigned, option="PiezoSurface", more=""):
        entry = lines(assigned, (4, 3), (5, 6)) + more
        study = contents(gsz(tmp_path, points=points, entry=entry, water=option))
        own = [one.get("piezometric_line") for one in study["materials"].values()]
        return study.get("water"), own

    pond, artesian = [[0, 14], [40, 12]], [[0, 25], [30, 25], [30, 0], [40, 0]]
    assert water({1: 1, 2: 2}) == ({"piezometric_line": pond}, [None, artesian])
    assert water({1: 1}) == ({"piezometric_line": pond}, [None, "none"])
    assert water({2: 2}) == (None, [None, artesian])  # it stands on no ground of its own
    assert water({1: 1, 2: 1}, option="") == (None, [None, None])
    phreatic = tags(Control=tags(IsPiezPhreatic="true"))
    assert water({1: 1, 2: 1}, more=phreatic)[0]["inclination_correction"]


def test_a_crack_counts_only_when_it_is_switched_on(tmp_path):
    parts, line = {"points": [(0, 17), (30, 17)]}, uses(3, 4) + tags(PctFilledWithWater=0.5)
    assert "tension_crack" not in contents(gsz(tmp_path, entry=tags(TensionCrack=line), **parts))
    entry = tags(TensionCrack=tags(TensionOption="Surface") + line)
    crack = contents(gsz(tmp_path, entry=entry, **parts))["tension_crack"]
    assert crack == {"depth": 3, "water_depth": 1.5}


def test_a_sheet_and_a_pile(tmp_path):
    sheet = {"Type": "Geosynthetic", "Tensile": 40, "PlateCapacity": 10, "FofSDependent": "true"}
    sheet |= {"CalculatedPulloutResistance": "true", "InterfaceShearAngle": 45, "Spacing": 3}
    ends = {"from": [20, 15], "to": [5, 15]}
    (row,) = contents(gsz(tmp_path, **bar(**sheet, SurfaceAreaFactor=1)))["reinforcement"]
    assert row.pop("interface_friction_angle") == pytest.approx(math.degrees(math.atan(0.5)))
    assert row == ends | {"strength": 40, "head": 10, "action": "passive"}
    study = contents(gsz(tmp_path, **bar(Type="Pile", ShearForce=60, ShearReductionFactor=2)))
    assert study["piles"] == [ends | {"shear_strength": 30, "spacing": 1, "action": "active"}]


def test_offsets_become_distributions(tmp_path):
    correlated = 'CorrelationTag="Materials[1].Applied.EffectivePhi" CorrelationCoefficient="-0.4"'
    analysis = modifiers(
        ("EffectiveCohesion", f'Function="Normal(Mean=1,SD=2,Min=-3,Max=4)" {correlated}'),
        ("EffectivePhi", 'Function="Uniform(Min=-2,Max=2)"'),
    )
    study = sloperisk.load(imported(gsz(tmp_path, slip="", analysis=analysis))[1])
    sand = study.materials["sand"]
    assert (sand.cohesion.moments, sand.cohesion.min, sand.cohesion.max) == ((6, 2), 2, 9)
    assert (sand.friction_angle.min, sand.friction_angle.max) == (28, 32)
    assert sand.cross_correlation == -0.4
    assert study.sampling.samples == 300 and study.stability.fixed_surface


def test_a_search_keeps_its_ranges_and_its_direction(tmp_path):
    ranges = '<LeftSideLeftPt X="3"/><LeftSideRightPt X="9"/><RightSideLeftPt X="21"/>'
    slip = tags(EntryExit=ranges + '<RightSideRightPt X="27"/>', MinimumDepth=2)
    dam = {"regions": [[[0, 5], [40, 5], [22, 12], [18, 12]], LOWER], "method": "Bishop"}
    search = {"method": "bishop", "surfaces": "circular"}
    limits = {"entry": [21, 27], "exit": [3, 9], "minimum_depth": 2}
    leftward = tags(DirectionOfSlip="RightToLeft")
    assert contents(gsz(tmp_path, slip=slip + leftward, **dam))["stability"] == search | limits
    for direction, toes in (("", [22, 40]), (leftward, [0, 18])):
        grid = gsz(tmp_path, slip=tags(Option="GridAndRadius") + direction, **dam)
        assert contents(grid)["stability"] == search | {"exit": toes, "minimum_depth": 0.1}


def test_a_toe_on_a_vertical_face_keeps_slides_that_deep(tmp_path):
    wall = [[0, 5], [40, 5], [40, 10], [20, 10], [20, 20], [0, 20]]
    slip = tags(EntryExit=tags(RightOption="Point") + '<RightSideLeftPt X="20" Y="10"/>')
    stability = contents(gsz(tmp_path, regions=[wall, LOWER], slip=slip))["stability"]
    assert stability["exit"] == [20, 20] and 9.9 < stability["minimum_depth"] < 10


def test_a_stored_circle_is_found_from_its_slices_and_compared(tmp_path, capsys):
    x = np.linspace(22 - math.sqrt(16**2 - 5**2), 22 + math.sqrt(16**2 - 15**2), 12)
    arc = np.column_stack([x, 25 - np.sqrt(16**2 - (x - 22) ** 2)]).tolist()
    soil = {"unit_weight": 20, "cohesion": 5, "friction_angle": 30}
    direct = {
        "materials": {"sand": soil},
        "regions": [{"material": "sand", "polygon": ring} for ring in (UPPER, LOWER)],
        "stability": {"method": "bishop", "surfaces": [{"centre": [22, 25], "radius": 16}]},
    }
    factor = sloperisk.solve(direct).safety_factor
    stored = results(factor / 1.1, arc, "SLOPE&3W Analysis/001")
    _, output = imported(gsz(tmp_path, stored, name="SLOPE/W Analysis", method="Bishop", slip=""))
    text = said(capsys)
    assert f"F = {factor:.3f} (bishop, +10.0 %)" in text and "differ by more than 2 %" in text
    assert "# surfaces: [{centre: [22, 25], radius: 16}]" in output.read_text()
    assert sloperisk.load(output).stability.surfaces == "circular"


@pytest.mark.parametrize(
    ("stored", "code"), [(None, 2), (results(1.05 * wedge()), 2), (results(wedge()), 0)]
)
def test_the_unknown_passes_only_where_the_stored_result_agrees(tmp_path, capsys, stored, code):
    done, output = imported(gsz(tmp_path, stored, entry=tags(Magnets=tags(Pull=7))))
    assert done == code and "Magnets/Pull` = `7" in said(capsys)
    assert "Magnets/Pull" in output.read_text() if code == 0 else not output.exists()


def test_an_old_layout_gives_the_same_study_but_is_doubted(tmp_path):
    old = geostudio(**WET).replace("StabilityItem", "SlopeItem").replace("tricSurface", "tricLine")
    old = old.replace("GeometryUsesMaterial", "RegionUsesMaterial").replace("Regions-", "")
    old = old.replace(" Entry=", " UsesID=").replace("PiezoSurface", "PiezoLine")
    old = old.replace("<Geometries><Geometry>", "<GeometryItems>")
    old = old.replace("</Geometry></Geometries>", "</GeometryItems>")
    path = pack(tmp_path / "model.gsz", {"model.xml": old})
    (doubt,), study = read_model(path, None).doubts, contents(path)
    assert "old version" in doubt and study == contents(gsz(tmp_path, **WET))


def test_another_method_is_named(tmp_path):
    draft = read_model(gsz(tmp_path, method="Janbu"), None)
    assert draft.contents["stability"]["method"] == "spencer" and "`Janbu`" in draft.notes[0]


def test_one_of_several_analyses_is_chosen_by_name(tmp_path):
    others = {"Analyses": tags(Analysis=tags(ID=2, Name="Quake", Kind="SLOPE/W"))}
    path = gsz(tmp_path, others=others)
    for wanted in (None, "Mian"):
        with pytest.raises(InputError, match=r"--analysis.*\n  Main\n  Quake"):
            read_model(path, wanted)
    assert read_model(path, "main").analysis == "Main"


B_BAR = by_material("MaterialUsesBBarParam", 'IsIncluded="true"', 'Function="0.8"')
WET = {"points": [(0, 9), (40, 9)], "entry": lines({1: 1, 2: 1}, (3, 4)), "water": "PiezoSurface"}
NORMAL = ("EffectivePhi", 'Function="Normal(SD=1)"')
REFUSED = {
    "HoekBrown": {"materials": material(1, "rock", "HoekBrown", UnitWeight=25) + TILL},
    "depth below its top": {
        "materials": material(1, "a", "SFnDepth", **SAND, CRateOfIncrease=1) + TILL
    },
    "Suction": WET | {"materials": material(1, "a", **SAND, UnsatPhiB=15) + TILL},
    "Liquefied": {"materials": material(1, "a", **SAND, Liquefied="true") + TILL},
    "UnitWeight: is missing": {"materials": material(1, "a", PhiPrime=30) + TILL},
    "`2,5` is not a number": {"materials": material(1, "a", UnitWeight="2,5") + TILL},
    "partial factors": {"entry": tags(Control=tags(DesignFactorID=1))},
    "staged rapid drawdown": {"entry": tags(Control=tags(IsRapidDrawdown="true"))},
    "plane section": {"geometry": tags(Settings=tags(Kind="3D"))},
    "FE_Sigma": {"method": "FE_Sigma"},
    "3DFunction": {"water": "3DFunction"},
    "missing parent": {"water": "Parent"},
    "B-bar": {"water": "Bbar", "entry": B_BAR},
    "Water weighs 11": WET | {"water_weight": 11},
    "Convert the model": {"water_weight": 1},
    "set by `Angle`": {"entry": tags(TensionCrack=tags(TensionOption="Angle", Angle=120))},
    "UserDefined": bar(Type="UserDefined"),
    "not on the ground": {
        "points": [(10, 12)],
        "entry": tags(LineLoadPoints=tags(LineLoadPoint=LINE_LOAD)),
    },
    "does not fall": {"slip": tags(DirectionOfSlip="RightToLeft")},
    "Triangular": {"analysis": modifiers(("EffectivePhi", 'Function="Triangular(Min=-1)"'))},
    "SamplingDistance": {"analysis": modifiers(NORMAL, SamplingDistance=5)},
    "gap near": {
        "regions": [UPPER, LOWER, [[4, 8], [8, 8], [8, 10]]],
        "region": tags(IsFloating="true"),
    },
    "a point `9`": {"slip": ON_PLANE.replace(">2<", ">9<")},
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_would_change_the_answer_is_refused_by_name(tmp_path, capsys, words):
    code, output = imported(gsz(tmp_path, **REFUSED[words]))
    text = said(capsys)
    assert code == 2 and not output.exists()
    assert words in text and "model.gsz" in text
