"""The anchors, nails, geosynthetics and piles of a GeoStudio analysis."""

import math

from sloperisk.errors import InputError
from sloperisk.study.importers.models.actions import carry_bar, carry_shear, placed_bar
from sloperisk.study.importers.models.draft import Draft, Keys
from sloperisk.study.importers.models.geostudio.analysis import Analysis, found
from sloperisk.study.importers.models.tree import Node, quoted

KINDS = ("Anchor", "Nail", "Geosynthetic", "Pile")
BOTH_FACES = 2.0
# A product keeps the values of every kind that it has been. Only its own count.
OTHER_KINDS = (
    "ID Name Color Spacing BondLength BondDiameter PulloutResistance PulloutReductionFactor "
    "InterfaceAdhesion InterfaceShearAngle SurfaceAreaFactor CalculatedPulloutResistance Tensile "
    "TensileCapacity PlateCapacity FaceAnchorage ReinforcementForceReductionFactor "
    "ForceOrientation ForceDistribution Shear ShearForce ShearOption ShearReductionFactor "
    "ReinfForceVsDistanceFnNum"
)


def _reduction(product: Node, key: str) -> float:
    if (factor := product.number(key, 1)) <= 0:
        raise InputError(product.one(key).place, "is not above 0. Correct it in the model.")
    return factor


def _grip(draft: Draft, name: str, product: Node, kind: str) -> Keys:
    """The resistance to pull-out. That of a grouted bar is given per unit of its surface."""
    reduction = _reduction(product, "PulloutReductionFactor")
    is_calculated = product.is_on("CalculatedPulloutResistance") and kind != "Nail"
    perimeter = math.pi * product.number("BondDiameter", 1 / math.pi)
    if not is_calculated:
        width = 1 if kind == "Geosynthetic" else perimeter
        return {"bond": product.number("PulloutResistance", 0) * width / reduction}
    if kind != "Geosynthetic":
        draft.refusals.append(
            f"The bond of {name} is calculated from the overburden. Give it a constant one."
        )
    if product.number("InterfaceAdhesion", 0):
        draft.doubts.append(f"The adhesion of {name} is left out. Give it friction alone.")
    friction = math.tan(math.radians(product.number("InterfaceShearAngle", 0)))
    faces = product.number("SurfaceAreaFactor", BOTH_FACES) / BOTH_FACES
    return {"interface_friction_angle": math.degrees(math.atan(friction * faces / reduction))}


def _head(draft: Draft, name: str, product: Node, kind: str) -> Keys:
    """Files that have `Tensile` in place of `TensileCapacity` also have a plate's capacity."""
    if product.text("FaceAnchorage") == "false":
        return {"head": 0}
    if product.text("PlateCapacity"):
        reduction = _reduction(product, "ReinforcementForceReductionFactor")
        return {"head": product.number("PlateCapacity") / reduction}
    if kind == "Anchor" or product.is_on("FaceAnchorage"):
        return {}
    is_free = bool(product.text("Tensile"))
    draft.notes.append(
        f"The file does not say what the facing of {name} holds. Here it holds "
        f"{'nothing' if is_free else 'the full strength'}. Set `head` if that is wrong."
    )
    return {"head": 0} if is_free else {}


def _tension(draft: Draft, name: str, product: Node, kind: str) -> Keys:
    reduction = _reduction(product, "ReinforcementForceReductionFactor")
    keys = {"strength": product.number("Tensile|TensileCapacity") / reduction}
    keys |= _grip(draft, name, product, kind) | _head(draft, name, product, kind)
    if kind == "Anchor":
        keys["bond_length"] = product.number("BondLength")
    if product.number("ForceOrientation", 0):
        draft.doubts.append(
            f"The force of {name} turns towards the slip surface, and here it acts along the bar. "
            "Set its orientation to 0."
        )
    if product.text("ForceDistribution") != "Concentrated":
        draft.notes.append(
            f"The model spreads the force of {name} over several slices. Here it acts where the "
            "bar crosses the slip surface."
        )
    return keys


def _carry_product(draft: Draft, product: Node, ends: Keys) -> None:
    name, kind = quoted(product.text("Name")), product.text("Type") or "Anchor"
    if kind not in KINDS:
        draft.refusals.append(
            f"{name} is reinforcement of the type {quoted(kind)}, which a study cannot hold. "
            "Use an anchor, a nail, a geosynthetic or a pile."
        )
        return
    if kind != "Anchor":
        draft.untried.append("piles" if kind == "Pile" else "reinforcement")
    shared: Keys = {} if kind == "Geosynthetic" else {"spacing": product.number("Spacing", 1)}
    shared["action"] = "passive" if product.is_on("FofSDependent") else "active"
    if kind != "Pile":
        carry_bar(draft, ends, _tension(draft, name, product, kind) | shared)
    shear = product.number("Shear|ShearForce", None if kind == "Pile" else 0)
    if shear and kind != "Geosynthetic":
        keys = {"shear_strength": shear / _reduction(product, "ShearReductionFactor")} | shared
        carry_shear(draft, name, ends, keys, product.text("ShearOption") == "Perpendicular")
    product.skip(OTHER_KINDS)
    draft.account_for(product, owner=product.text("Name"))


def carry_bars(draft: Draft, analysis: Analysis) -> None:
    """Forces are divided by their reduction factors. A set only lays out lines that are listed."""
    analysis.stability.skip("ReinforcementSets")
    for line in analysis.stability.all("ReinforcementLines/ReinforcementLine"):
        number = line.text("Reinforcement")
        product = analysis.root.having("Reinforcements/Reinforcement", "ID", number)
        if not product:
            draft.refusals.append("A line of reinforcement has no properties. Assign it some.")
            line.skip()
            continue
        points = [found(analysis.data_points, line.text(key)) for key in ("Point1Id", "Point2Id")]
        _carry_product(draft, product, placed_bar(draft, *points))
        line.skip("ID OnGroundSurface")
