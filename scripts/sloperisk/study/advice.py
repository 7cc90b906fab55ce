"""Warnings about inputs that are possible but suspect, most often a value in the wrong unit."""

from collections.abc import Iterator

from sloperisk.study.levels import high_level
from sloperisk.study.materials import Material
from sloperisk.study.model import Study
from sloperisk.study.rain_records import beyond_records
from sloperisk.study.scalars import random_scalars
from sloperisk.study.units import Units
from sloperisk.study.values import Distribution, ReturnPeriods, mean_of

# Values beyond these are suspect.
LIGHTEST, HEAVIEST = 0.8, 3.2  # unit weight, over that of water
LEAST_COHESION, MOST_COHESION = 0.1, 1000  # kPa
LEAST_FRICTION, MOST_FRICTION = 1.6, 55  # degrees; an angle in radians is below the first
MOST_CONDUCTIVITY = 0.05  # m/s
MOST_STORAGE = 0.1  # 1/m
LEAST_ALPHA, MOST_ALPHA = 1e-4, 3  # 1/kPa
MOST_COV = 1.5
MOST_HEIGHT = 2000  # m
MOST_LOAD = 2000  # kPa
LEAST_RAIN, MOST_RAIN = 1e-5, 0.5  # m/h
MOST_STEADY_RAIN = 0.02  # m/h
MEAN_ONLY = "counts only by its mean, since `sampling` is left out."


def _material(material: Material, units: Units) -> Iterator[tuple[str, str]]:
    if material.impenetrable:
        return
    weight, cohesion = mean_of(material.unit_weight), mean_of(material.cohesion)
    saturated = mean_of(material.saturated_unit_weight or weight)
    if not weight <= saturated <= weight + units.water_unit_weight:
        mend = "Check it: it is the total weight, not the buoyant one."
        yield "saturated_unit_weight", f"{saturated:g} is unusual beside {weight:g}. {mend}"
    friction = mean_of(material.friction_angle)
    if not LIGHTEST <= weight / units.water_unit_weight <= HEAVIEST:
        yield "unit_weight", f"{weight:g} {units.unit_weight} is unusual for soil. Check the unit."
    kilopascals = cohesion * units.kilopascals
    if kilopascals > MOST_COHESION or 0 < kilopascals < LEAST_COHESION:
        yield "cohesion", f"{cohesion:g} {units.pressure} is unusual for soil. Check the unit."
    if 0 < friction < LEAST_FRICTION or friction > MOST_FRICTION:
        mend = "It is an angle in degrees, not in radians or a tangent."
        yield "friction_angle", f"{friction:g}° is unusual. {mend}"
    conductivity, retention = material.mean_conductivity, material.retention
    if conductivity and max(conductivity) * units.metres > MOST_CONDUCTIVITY:
        mend = f"Check that the unit is {units.conductivity}."
        yield "conductivity", f"is that of open gravel. {mend}"
    if material.specific_storage / units.metres > MOST_STORAGE:
        yield "specific_storage", f"is more than that of peat. Check that it is per {units.length}."
    if retention and not LEAST_ALPHA <= retention.alpha / units.kilopascals <= MOST_ALPHA:
        mend = f"Check that the unit is 1/{units.pressure}, not 1/length."
        yield "retention.alpha", f"is unusual. {mend}"
    for name, distribution in material.uncertain.items():
        if distribution.cov and distribution.cov > MOST_COV:
            mend = "It is a fraction, not a percentage."
            yield f"{name}.cov", f"{distribution.cov:g} is very large. {mend}"


def _water(study: Study, bottom: float, top: float) -> Iterator[tuple[str, str]]:
    water, materials = study.water, study.materials.values()
    if not study.has_flow and any(material.conductivity for material in materials):
        yield "materials", "`conductivity` has no effect without `water.levels` or `boundaries`."
    if not study.storm_names and any(material.specific_storage for material in materials):
        yield "materials", "`specific_storage` has no effect without storms or a series of levels."
    for name in study.random_conductivities if not study.sampling else ():
        yield f"materials.{name}.conductivity", MEAN_ONLY
    for name, material in study.materials.items():
        is_dry = material.piezometric_line == "none" or not (water or material.own_line)
        if is_dry and material.saturated_unit_weight:
            yield f"materials.{name}.saturated_unit_weight", "has no effect without a water table."
    has_retention = any(material.retention for material in materials)
    if water is None:
        if has_retention and not study.is_wet:
            yield "materials", "`retention` has no effect without `water`."
        return
    if water.max_initial_suction is not None and not has_retention:
        yield "water.max_initial_suction", "has no effect unless a material has `retention`."
    heights = [y for _, y in water.piezometric_line or []]
    heights += [high_level(level) for level in water.sources.values() if level is not None]
    if heights and max(heights) < bottom and not (water.storms or water.steady_rain):
        yield (
            "water",
            f"lies wholly below the section, whose base is at y = {bottom:g}. Check the datum.",
        )
    for key, level in water.random_levels.items():
        wide = level.moments[1] > (top - bottom) / 2
        if isinstance(level, Distribution) and wide and None in (level.min, level.max):
            yield key, f"has a standard deviation of {level.moments[1]:.3g}. Give `std`, not `cov`."
        if not study.sampling:
            yield key, MEAN_ONLY
    annual = [key for key, one in water.random_levels.items() if isinstance(one, ReturnPeriods)]
    if len(annual) > 1:
        yield annual[1], "is drawn independently of the other level, though both peak in one flood."
    if (
        rain := water.steady_rain or 0
    ) * study.system.rain_to_length * study.system.metres > MOST_STEADY_RAIN:
        yield (
            "water.steady_rain",
            f"{rain:g} is a downpour that never ends. Check that it is in {study.system.rain}.",
        )


def _storms(study: Study) -> Iterator[tuple[str, str]]:
    water, units = study.water, study.system
    if not (water and water.storms):
        return
    for name, storm in water.storms.items():
        key = f"water.storms.{name}"
        heaviest = max(intensity for _, _, intensity in storm.spells)
        peak = heaviest * units.rain_to_length * units.metres
        if peak > MOST_RAIN or 0 < peak < LEAST_RAIN:
            yield key, f"its intensity is unusual. Check that the unit is {units.rain}."
        elif excess := beyond_records(storm.spells, units):
            yield key, f"{excess}."
        last_rain = max((end for _, end, intensity in storm.spells if intensity), default=0)
        if water.times and last_rain > water.times[-1]:
            yield key, "it is still raining at the last of `times`. Add later times."


def _consolidation(study: Study) -> Iterator[tuple[str, str]]:
    clays = [name for name, material in study.materials.items() if material.strength_ratio]
    unsaid = [index for index, load in enumerate(study.loads) if load.consolidated is None]
    if clays and study.water and study.water.series:
        yield (
            f"materials.{clays[0]}.strength_ratio",
            "follows the effective stress of each moment, so the clay gains strength as soon as a "
            "flood weighs on it or its pores drain. For a quick change of level, give it a "
            "`cohesion` and a `cohesion_gradient` instead.",
        )
    if clays and unsaid:
        yield (
            f"loads[{unsaid[0]}]",
            "adds to the strength of the clay below it, as if it had stood there for long. Give "
            "`consolidated: false` for traffic or a new load, or `true` to keep this.",
        )


def _random_scalars(study: Study) -> Iterator[tuple[str, str]]:
    alike: dict[tuple[str, Distribution], list[str]] = {}
    for key, distribution in random_scalars(study).items():
        if distribution.cov and distribution.cov > MOST_COV:
            mend = "It is a fraction, not a percentage."
            yield f"{key}.cov", f"{distribution.cov:g} is very large. {mend}"
        if key.startswith(("reinforcement", "piles")):
            alike.setdefault((key.rpartition(".")[2], distribution), []).append(key)
    for first, *others in alike.values():
        if others:
            yield (
                first,
                f"and {len(others)} more like it are drawn independently, so their doubt averages "
                "out. If one value holds for all, give them as the `lines` of one entry.",
            )


def advice(study: Study) -> list[str]:
    """The study's warnings, each as "key: text"."""
    units, used = study.system, {region.material for region in study.regions}
    found = [(one.key, text) for one in study.data_files or [] for text in one.warnings]
    found += [
        (f"materials.{name}.{key}", text)
        for name, material in study.materials.items()
        for key, text in _material(material, units)
    ]
    found += [
        (f"materials.{name}", "is in no region.") for name in study.materials if name not in used
    ]
    heights = [y for region in study.regions for _, y in region.polygon]
    height = max(heights) - min(heights)
    found += _water(study, min(heights), max(heights))
    if height * units.metres > MOST_HEIGHT:
        found.append(("regions", f"the section is {height:g} {units.length} high. Check the unit."))
    for index, load in enumerate(study.loads):
        if max(load.mean_pressures) * units.kilopascals > MOST_LOAD:
            text = f"is very large. Check that the unit is {units.pressure}."
            found.append((f"loads[{index}].pressure", text))
    found += [*_storms(study), *_consolidation(study), *_random_scalars(study)]
    if not study.sampling and study.has_random_soil:
        found.append(("sampling", "is left out, so the distributions count only by their means."))
    return [f"{key}: {text}" for key, text in found]
