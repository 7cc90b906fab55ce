"""The hydraulic properties of a study's materials."""

import numpy as np
import shapely
from shapely.ops import substring

from sloperisk.arrays import Floats
from sloperisk.errors import InputError
from sloperisk.geometry.checks import REACH
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.section import Section
from sloperisk.seepage.curves import Curves, free_surface, van_genuchten
from sloperisk.study.levels import usual_level
from sloperisk.study.materials import Material
from sloperisk.study.model import Study

# How far above a free surface soil without a curve conducts, over the height of the section.
FRINGE = 0.01


def _is_sealed(material: Material) -> bool:
    return material.impenetrable and material.conductivity is None


def pervious_section(study: Study) -> Section:
    """All that passes water: the soil, and any bedrock that has a conductivity."""
    materials = enumerate(study.materials.values())
    return Section.of(study).whole.without({index for index, one in materials if _is_sealed(one)})


def check_sealed(study: Study) -> None:
    """Refuse bedrock that would keep a level from some of the soil."""
    section, mend = pervious_section(study), "Give the bedrock a `conductivity`, however small"
    if not (section.bedrock and study.water and study.water.levels):
        return
    if len(shapely.get_parts(section.outline)) > 1:
        problem = "bedrock parts the soil in two, so no water can pass."
        raise InputError("water.levels", f"{problem} {mend}, or use a `piezometric_line`.")
    for (end, level), x in zip(study.water.levels, section.bounds[::2], strict=True):
        if level is None or section.outline.distance(section.ends[end]) < REACH * section.size:
            continue
        shore = section.shoreline(usual_level(level), end)
        lake = substring(section.ground_line, shore, 0 if end == "left" else np.inf)
        if not section.outline.dwithin(lake, REACH * section.size):
            problem = f"meets only bedrock, at x = {x:g}, and so reaches no soil."
            raise InputError(f"water.levels.{end}", f"{problem} {mend}, or remove this level.")


def require(study: Study, name: str, mend: str) -> None:
    """Refuse a study in which a region's material lacks the property `name`."""
    for region in study.regions:
        material = study.materials[region.material]
        if getattr(material, name) is None and not _is_sealed(material):
            raise InputError(f"materials.{region.material}.{name}", f"is missing. {mend}")


def check_transient(study: Study) -> None:
    assert study.water
    if study.water.storms:
        for name in ("conductivity", "retention"):
            require(study, name, "Storms need it in every material. Add it.")
    require(study, "conductivity", "A level that changes needs it in every material. Add it.")


def steady_rain(study: Study) -> float:
    """In length per hour."""
    return (study.water.steady_rain or 0.0) * study.system.rain_to_length if study.water else 0.0


def has_conductivity(study: Study) -> bool:
    return any(study.materials[region.material].conductivity for region in study.regions)


def conductivities(study: Study) -> Floats:
    """(material, 2): saturated kx and ky, per second. Where no material has one, all are 1."""
    if has_conductivity(study):
        require(study, "conductivity", "Give a conductivity to every material, or to none.")
    return np.array([one.mean_conductivity or (1.0, 1.0) for one in study.materials.values()])


def soil_curves(study: Study, mesh: Mesh) -> Curves:
    """Van Genuchten's curves for materials that have them; a sharp free surface for the rest."""
    sharp = free_surface(FRINGE * float(np.ptp(mesh.nodes[:, 1])))
    curves = [
        van_genuchten(material.retention, study.system.water_unit_weight)
        if material.retention
        else sharp
        for material in study.materials.values()
    ]
    storage = np.array([material.specific_storage for material in study.materials.values()])
    return Curves.of(curves, study.system.metres, storage)
