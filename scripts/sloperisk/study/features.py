"""The keys of a study that only some stability methods honour."""

from collections.abc import Iterator

from sloperisk.study.model import Study
from sloperisk.study.values import Distribution

OF_STUDY = ("length", "tension_crack", "reinforcement", "piles", "line_loads")
OF_MATERIAL = ("impenetrable", "tensile_strength", "saturated_unit_weight", "strength_ratio")
RANDOM = ("random cohesion_gradient", "random pressure", "random kh", "random conductivity")
# What every method in two dimensions honours.
PLANE_FEATURES = frozenset({*OF_STUDY, *OF_MATERIAL, *RANDOM}) - {"length"}


def features_of(study: Study) -> Iterator[tuple[str, str]]:
    """Each feature that the study uses, and the key that gives it."""
    yield from ((name, name) for name in OF_STUDY if dict(study)[name])
    for label, material in study.materials.items():
        for name in OF_MATERIAL:
            if dict(material)[name] is not None and dict(material)[name] is not False:
                yield name, f"materials.{label}.{name}"
        if "cohesion_gradient" in material.uncertain:
            yield "random cohesion_gradient", f"materials.{label}.cohesion_gradient.rate"
        if material.random_conductivity:
            yield "random conductivity", f"materials.{label}.conductivity"
    for index, load in enumerate(study.loads):
        if isinstance(load.pressure, Distribution):
            yield "random pressure", f"loads[{index}].pressure"
    if isinstance(study.seismic.kh, Distribution):
        yield "random kh", "seismic.kh"


def subject(feature: str) -> str:
    """What leads a message on that key."""
    return "a distribution " if feature in RANDOM else ""
