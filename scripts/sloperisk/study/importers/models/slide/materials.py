"""The regions of a Slide model, the strength of their materials, and their water."""

import numpy as np
import shapely

from sloperisk.errors import InputError
from sloperisk.study.importers.models.draft import Draft, Keys
from sloperisk.study.importers.models.shapes import polygon_of
from sloperisk.study.importers.models.slide.files import Model
from sloperisk.study.importers.models.soils import (
    carry_inclination,
    carry_lines,
    carry_regions,
    gain_with_depth,
    spanning,
    unbreakable,
)
from sloperisk.study.importers.models.tree import Node, quoted

MOHR_COULOMB, UNDRAINED, INFINITE = "0", "1", "3"
OTHER_TYPES = {
    "2": "no strength",
    "5": "a shear-normal function",
    "7": "Hoek-Brown",
    "8": "generalised Hoek-Brown",
    "15": "anisotropic",
    "16": "generalised anisotropic",
    "18": "SHANSEP",
}
CONSTANT, FROM_TOP = "0", "1"  # how an undrained strength varies
# Keys that start so serve only options that are refused or dealt with elsewhere: finite element
# groundwater, rapid drawdown, excess pore pressure and spatial variability.
OTHER_OPTIONS = (
    *("gw_", "SK", "STYPE", "rd_", "stg2", "bbar", "alternate_mat_index", "hyd_", "mesh_size"),
    *("correlation_length_", "spatially_variable_material", "water", "wtable", "hutype", "withru"),
)
SWITCHES = "use_block_c use_block_phi use_alternate_strength aniso_surface"


def _strength(draft: Draft, name: str, values: Node, shape: shapely.Geometry) -> Keys:
    kind = values.text("type")
    form = (values.text("ctype") or CONSTANT) if kind == UNDRAINED else CONSTANT
    if kind == MOHR_COULOMB:
        return {"cohesion": values.number("c"), "friction_angle": values.number("phi")}
    if kind == UNDRAINED and form in (CONSTANT, FROM_TOP):
        rate = values.number("dc", 0)
        gain = gain_with_depth(draft, name, shape, rate) if form == FROM_TOP else {}
        return {"cohesion": values.number("c"), "friction_angle": 0} | gain
    if kind == INFINITE:
        return unbreakable(draft, name)
    what = f"undrained, of cohesion type {form}" if kind == UNDRAINED else OTHER_TYPES.get(kind)
    draft.refusals.append(
        f"{quoted(name)} has the strength type {quoted(kind)}{f' ({what})' if what else ''}, which "
        "a study cannot hold. Give it Mohr-Coulomb or constant undrained values."
    )
    values.skip()
    return {}


def _keys(draft: Draft, name: str, values: Node, shape: shapely.Geometry) -> Keys:
    keys = {"unit_weight": values.number("uw")}
    if values.text("uwbwt"):
        keys["saturated_unit_weight"] = values.number("uwbwt")
    keys |= _strength(draft, name, values, shape)
    if values.text("mat_tensile"):
        keys["tensile_strength"] = values.number("mat_tensile")
        draft.notes.append(
            f"The tensile strength of {quoted(name)} lets the head of a slide split off. The model "
            "limits the stress on each slice's base instead."
        )
    if values.number("gw_phi_b", 0):
        draft.doubts.append(
            f"Suction adds to the strength of {quoted(name)}, which is left out. Set its phi b to "
            "0. In the study, a `retention` curve gives suction a strength."
        )
    for value in values.children:
        is_off = value.name in SWITCHES.split() and value.value in ("0", "-1")
        if is_off or value.name.startswith(OTHER_OPTIONS):
            value.skip()
    draft.account_for(values, owner=name)
    return keys


def _hu(draft: Draft, name: str, values: Node) -> str:
    """How the material takes the water table: dry, full, or auto, which corrects for its slope."""
    if not values.is_on("wtable"):
        return "dry"
    hu, is_auto = values.number("water", 1), values.is_on("hutype")
    if values.text("wtable") != "1":
        draft.refusals.append(
            f"{quoted(name)} takes its water from a piezometric line, which is not imported. Use "
            "the water table, and give the material its `piezometric_line` in the study."
        )
    elif not is_auto and hu not in (0, 1):
        draft.refusals.append(f"{quoted(name)} has an Hu of {hu:g}. Set it to 1, or to auto.")
    return "auto" if is_auto else "full" if hu else "dry"


def _carry_table(draft: Draft, model: Model, materials: dict[str, Node]) -> None:
    """Water stands wherever the table is above the ground, whichever materials take it."""
    tables = [model.points(one) for one in model.records("water table")]
    kinds = {name: _hu(draft, name, values) for name, values in materials.items()}
    for name, values in materials.items():
        if ru := values.number("withru", 0):
            draft.materials[name]["ru"] = ru
            if tables and kinds[name] != "dry":
                draft.doubts.append(f"{quoted(name)} has both ru and a water table. Remove one.")
    if model.lines("piezos"):
        draft.doubts.append("Its piezometric lines are left out. Remove them.")
    if len(tables) > 1:
        draft.refusals.append("It has several water tables. Keep one.")
    if not tables:
        return
    line = spanning(draft, tables[0], dry_beyond=False)
    carry_lines(draft, {name: line for name, kind in kinds.items() if kind != "dry"}, line)
    if "auto" in kinds.values() and np.ptp(line, axis=0)[1]:
        carry_inclination(draft)
        if "full" in kinds.values():
            draft.doubts.append("Hu is automatic in some materials only. Give all the same.")


def _carry_water(draft: Draft, model: Model, materials: dict[str, Node]) -> None:
    """A material's `water` is its Hu or its ru, according to the model's method."""
    method = model.description.text("water")
    if method == "hu":
        _carry_table(draft, model, materials)
    elif method == "ru":
        for name, values in materials.items():
            if ru := values.number("water", 0):
                draft.materials[name]["ru"] = ru
        if model.lines("water table"):
            draft.doubts.append("It has ru and a water table, which is left out. Remove one.")
    else:
        draft.refusals.append(
            f"Its pore pressures come from the method {quoted(method)}, which is not imported. Use "
            "a water table or ru. The study can then solve seepage from its `water.levels`."
        )


def carry_materials(draft: Draft, model: Model) -> dict[str, str]:
    """Slide tiles the section with triangles. Returns the study's names by labels such as soil1."""
    types, cells = model.types("material types"), dict[str, list[shapely.Geometry]]()
    for cell in model.records("cells"):
        if (label := cell.text("material")) not in types:
            problem = f"refers to a material {quoted(label)} that is not there. Save it again."
            raise InputError("cells", problem)
        cells.setdefault(label, []).append(polygon_of(model.points(cell)))
    names, regions = {}, []
    for label in (label for label in types if label in cells):
        shape, name = shapely.union_all(cells[label]), model.names[label]
        names[label] = draft.add_material(name, _keys(draft, name, types[label], shape))
        if types[label].text("type") != MOHR_COULOMB:
            draft.untried.append(f"materials.{names[label]}")
        regions.append((names[label], shape))
    carry_regions(draft, regions)
    _carry_water(draft, model, {name: types[label] for label, name in names.items()})
    return names
