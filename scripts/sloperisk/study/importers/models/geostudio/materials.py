"""The regions of a GeoStudio analysis, and the weight and strength of their materials."""

from dataclasses import dataclass

import shapely

from sloperisk.study.importers.models.draft import Draft, Keys
from sloperisk.study.importers.models.geostudio.analysis import Analysis
from sloperisk.study.importers.models.soils import carry_regions, gain_with_depth, unbreakable
from sloperisk.study.importers.models.tree import Node, quoted

# A material keeps the values of every model of strength that it has had. Only its own count.
OTHER_STRENGTHS = (
    "Cohesion CohesionPrime PhiPrime TauSigmaRatio SlopeUndrainedStrengthModel OCRFnNum "
    "NCUndrainedStrengthRatio SHANSEPExponent ShearVerticalFnNum CTopOfLayer CRateOfIncrease "
    "StrengthFnNum CHorz CVert PhiHorz PhiVert UniaxialCompressiveStrength IntactRockParam "
    "GeologicalStrengthIndex DisturbanceFactor MaxConfiningStress IsHoekBrownDerivedCalc "
    "HoekBrownMB HoekBrownS CohesionFnNum PhiFnNum WeightFnNum CohesionSpatialFnNum "
    "PhiSpatialFnNum WeightSpatialFnNum SlopeCohesionModel SlopePhiModel SlopeWeightModel "
    "CDatum DatumElev DryWeight ResidualWCPercent UnsatPhiB"
)
# These serve only GeoStudio's analyses of deformation.
STIFFNESS = (
    "ResponseType Rf OCRatio ConsolLambda OCKappa InitVoidRatio YieldSurfaceShape "
    "LimitOfAnisotropy RateOfAnisotropyEvolution YoungsPrimeModulus EffectivePoissonsRatio "
    "EPrimeModulusXPrime EffectivePoissonsRatioXPrime EPrimeModulusYPrime "
    "EffectivePoissonsRatioYPrime ShearModulusXYPrime JointEffectiveCohesion UseTensileStrength"
)
PARTS = ("ID", "Name", "Color", "StressStrain", "Hydraulic", "Thermal", "Contaminant", "Air")


@dataclass(frozen=True)
class Soil:
    """A material of the study. Its seepage analysis can give a region another one than its own."""

    name: str  # in the study
    material: Node
    hydraulic: Node | None


def _shansep(draft: Draft, analysis: Analysis, name: str, values: Node) -> Keys:
    form = values.text("SlopeUndrainedStrengthModel")
    if not form:
        return {"strength_ratio": values.number("TauSigmaRatio")}
    curve = analysis.root.having("Functions/Material/Fn2Ds/Fn2D", "ID", values.text("OCRFnNum"))
    ratios = {one.number("Y") for one in curve.all("Points/Point")}
    exponent = values.number("SHANSEPExponent", 0)
    if form == "Custom" and len(ratios) == 1 and min(ratios) > 0 and 0 < exponent <= 1:
        return {
            "strength_ratio": values.number("NCUndrainedStrengthRatio") * min(ratios) ** exponent
        }
    draft.refusals.append(
        f"The SHANSEP strength of {quoted(name)} follows a function. Give it one ratio. In the "
        "study, `strength_ratio` can then take a pre-overburden pressure."
    )
    return {}


def _from_datum(draft: Draft, name: str, values: Node, shape: shapely.Geometry) -> Keys:
    keys: Keys = {"cohesion": values.number("CDatum", 0), "friction_angle": 0}
    if rate := values.number("CRateOfIncrease", 0):
        keys["cohesion_gradient"] = {"rate": rate, "below": values.number("DatumElev", 0)}
        if shape.bounds[3] > keys["cohesion_gradient"]["below"]:
            draft.doubts.append(
                f"{quoted(name)} reaches above its datum, where a study keeps its strength "
                "constant. Put the datum at its top."
            )
    return keys


def _strength(draft: Draft, analysis: Analysis, material: Node, shape: shapely.Geometry) -> Keys:
    name, values = material.text("Name"), material.one("StressStrain")
    match model := material.text("SlopeModel") or "unstated":
        case "MohrCoulomb":
            cohesion, angle = values.number("CohesionPrime", 0), values.number("PhiPrime", 0)
            return {"cohesion": cohesion, "friction_angle": angle}
        case "UndrainedPhiZero":
            return {"cohesion": values.number("Cohesion"), "friction_angle": 0}
        case "SFnDepth":
            gain = gain_with_depth(draft, name, shape, values.number("CRateOfIncrease", 0))
            return {"cohesion": values.number("CTopOfLayer", 0), "friction_angle": 0} | gain
        case "SFnDatum":
            return _from_datum(draft, name, values, shape)
        case "SHANSEP" | "SFnOverburden":
            return _shansep(draft, analysis, name, values)
        case "HighStrength":
            return unbreakable(draft, name)
    draft.refusals.append(
        f"{quoted(name)} has the strength model {quoted(model)}, which a study cannot hold. Give "
        "it Mohr-Coulomb or undrained values for the stresses on the slip surface."
    )
    values.skip()
    return {}


def _weights(draft: Draft, name: str, values: Node) -> Keys:
    weight, above = values.number("UnitWeight"), values.text("SlopeUseUnitWeightAboveWT")
    if above in ("ConstantValue", "true"):
        return {"unit_weight": values.number("DryWeight"), "saturated_unit_weight": weight}
    if values.is_on("SlopeUseUnitWeightAboveWT"):
        draft.doubts.append(
            f"Above the water table, the weight of {quoted(name)} follows its water content. "
            "Give it a constant one."
        )
    return {"unit_weight": weight}


def _keys(draft: Draft, analysis: Analysis, material: Node, shape: shapely.Geometry) -> Keys:
    name, values = material.text("Name"), material.one("StressStrain")
    if material.text("SlopeModel") == "Bedrock":
        return {"impenetrable": True}
    strength = _strength(draft, analysis, material, shape)
    keys = _weights(draft, name, values) | strength if strength else {}
    has_suction = values.text("SlopeSuctionModel") == "Function" or values.number("UnsatPhiB", 0)
    if has_suction and analysis.water.is_on("ResultInputInfo/Option"):
        draft.doubts.append(
            f"Suction adds to the strength of {quoted(name)}, which is left out. Switch that off. "
            "In the study, a `retention` curve gives suction a strength."
        )
    if values.is_on("ShearAnisoFnNum"):
        draft.refusals.append(
            f"The strength of {quoted(name)} depends on the slope of the slip surface. Remove its "
            "anisotropic function."
        )
    values.skip(f"{OTHER_STRENGTHS} {STIFFNESS}")
    draft.account_for(values, owner=name)
    for part in material.children:
        if part.name not in PARTS and not part.name.endswith("Model"):
            draft.account_for(part, draft.notes, name)
    return keys


def carry_materials(draft: Draft, analysis: Analysis, seepage: Analysis | None) -> list[Soil]:
    """A region without a material, or whose strength model is None, is not there."""
    used = {
        label: material
        for label, material in analysis.materials.items()
        if material.text("SlopeModel") != "None"
    }
    if missing := used.keys() - analysis.regions.keys():
        draft.doubts.append(
            f"A material is assigned to {quoted(min(missing))}, which is no region. Remove it."
        )
    if unused := [label for label in analysis.regions if label not in used]:
        labels = ", ".join(map(quoted, unused))
        draft.notes.append(f"These have no strength in this analysis, and are left out: {labels}.")
    flowing = seepage.materials if seepage else {}
    if seepage and flowing.keys() - used.keys():
        draft.doubts.append(
            f"{quoted(seepage.name)} has soil where this analysis has none. Give both the same."
        )
    groups: dict[tuple[Node, Node | None], list[shapely.Geometry]] = {}
    for label, shape in analysis.regions.items():
        if label in used:
            groups.setdefault((used[label], flowing.get(label)), []).append(shape)
    soils, regions = [], []
    for (material, hydraulic), shapes in groups.items():
        layer = [one for (own, _), parts in groups.items() if own is material for one in parts]
        keys = _keys(draft, analysis, material, shapely.union_all(layer))
        soils.append(Soil(draft.add_material(material.text("Name"), keys), material, hydraulic))
        if material.text("SlopeModel") != "MohrCoulomb":
            draft.untried.append(f"materials.{soils[-1].name}")
        regions += [(soils[-1].name, shape) for shape in shapes]
    carry_regions(draft, regions)
    return soils
