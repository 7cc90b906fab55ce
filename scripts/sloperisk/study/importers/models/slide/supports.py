"""The anchors, tiebacks, nails, geotextiles and piles of a Slide model."""

import math

from sloperisk.study.importers.models.actions import carry_bar, carry_shear, placed_bar
from sloperisk.study.importers.models.draft import Draft, Keys
from sloperisk.study.importers.models.slide.files import Model
from sloperisk.study.importers.models.tree import Node, quoted

END_ANCHORED, TIEBACK, NAIL, GEOTEXTILE, MICRO_PILE = "1", "2", "3", "4", "6"
ACTIONS = {"0": "active", "1": "passive"}
ALONG_BAR, BY_PERCENT, FREE, AT_FACE, LINEAR = "1", "1", "0", "2", "1"
# Each must be off, and the values that it would switch on do not count.
SWITCHES = (
    *("factor_flag", "ds_flag", "ct_flag", "applied_factor", "shear_cap_flag", "comp_cap_flag"),
    *("bst", "conn_strength_depth_dep"),
)
UNUSED = "factor_tension_plate factor_bond factor_shear factor_compression fo_ang"
LABELS = ("_common_type", "_short_description")


def _geotextile(draft: Draft, name: str, values: Node) -> Keys:
    strength, covered = values.number("ts"), values.number("cov_perc", 100) / 100
    friction = math.tan(math.radians(values.number("po_fric")))
    anchorage = values.text("anch")
    unusual = {
        "adhesion, which is left out": values.number("po_adh", 0) != 0,
        "partial coverage": covered != 1,
        "an anchorage other than none or at the face": anchorage not in (FREE, AT_FACE),
        "a pull-out that is not linear": values.text("ss_mod") not in ("", LINEAR),
    }
    for what in (what for what, found in unusual.items() if found):
        draft.doubts.append(f"{name} has {what}. Change that, or add the sheet in the study.")
    return {
        "strength": covered * strength,
        "interface_friction_angle": math.degrees(math.atan(covered * friction)),
        "head": covered * values.number("conn_strength", strength) if anchorage == AT_FACE else 0,
    }


def _tension(draft: Draft, name: str, values: Node, length: float) -> Keys:
    kind = values.text("type")
    if values.text("fo_flag") not in ("", ALONG_BAR):
        draft.doubts.append(
            f"The force of {name} is not along it. Make it parallel to the support."
        )
    if kind == GEOTEXTILE:
        return _geotextile(draft, name, values)
    keys = {"strength": values.number("cap"), "spacing": values.number("sp")}
    if kind != END_ANCHORED:
        keys |= {"bond": values.number("bs"), "head": values.number("pc")}
    if kind == TIEBACK:
        unit = length / 100 if values.text("bt") == BY_PERCENT else 1
        keys["bond_length"] = values.number("bl") * unit
    return keys


def _carry_support(draft: Draft, name: str, values: Node, ends: Keys, length: float) -> None:
    kind, action = values.text("type"), ACTIONS.get(values.text("fa"))
    if kind not in (END_ANCHORED, TIEBACK, NAIL, GEOTEXTILE, MICRO_PILE) or not action:
        draft.refusals.append(
            f"The support {quoted(name)} is of type {quoted(kind)}, which is not imported. Use an "
            "end anchor, a grouted tieback, a nail, a geotextile or a micro pile."
        )
        return
    if kind != END_ANCHORED:
        draft.untried.append("piles" if kind == MICRO_PILE else "reinforcement")
    if kind == MICRO_PILE:
        keys = {"shear_strength": values.number("mpss"), "spacing": values.number("sp")}
        carry_shear(draft, quoted(name), ends, keys | {"action": action}, across=False)
    else:
        carry_bar(draft, ends, _tension(draft, quoted(name), values, length) | {"action": action})
    for key in filter(values.is_on, SWITCHES):
        draft.doubts.append(f"The option `{key}` of {quoted(name)} is left out. Switch it off.")
    labels = " ".join(one.name for one in values.children if one.name.endswith(LABELS))
    values.skip(f"{UNUSED} {labels} sp mpforcedirection fo_flag conn_strength")
    draft.account_for(values, owner=name)


def carry_supports(draft: Draft, model: Model) -> None:
    types = model.types("anchor types")
    for line in model.records("anchors"):
        label, points = line.text("material"), (line.point("x1", "y1"), line.point("x2", "y2"))
        name, values = model.names.get(label, label), types.get(label, Node(label))
        _carry_support(draft, name, values, placed_bar(draft, *points), math.dist(*points))
        line.skip("group_id index_in_group guid unique_id")
        draft.account_for(line)
    if model.lines("anchors") and (model.shared | model.sections).get("pullout strengths"):
        draft.doubts.append("Pull-out depends on the material. Give each support one value.")
