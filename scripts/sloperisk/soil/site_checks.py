"""Check a study's observations against its section and its distributions."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.special import chdtrc, ndtr

from sloperisk.errors import InputError
from sloperisk.geometry.checks import REACH
from sloperisk.soil.distributions import FARTHEST_NORMAL, to_normals
from sloperisk.soil.kriging import Kriging
from sloperisk.soil.model import Soil
from sloperisk.study.materials import Material, Observation
from sloperisk.study.model import Study

UNLIKELY = 0.002  # the chance of data this far from the stated distribution, below which we warn


def _place(at: tuple[float, ...]) -> str:
    return f"({', '.join(f'{one:.10g}' for one in at)})"


def _check_place(study: Study, soil: Soil, index: int, one: Observation, key: str) -> None:
    section, point = soil.section, shapely.Point(one.at[:2])
    if len(one.at) != (3 if study.length else 2):
        mend = "Give [x, y, z], with z along the slope." if study.length else "Give [x, y]."
        raise InputError(f"{key}.at", f"has {len(one.at)} coordinates. {mend}")
    if study.length and not 0 <= one.at[2] <= study.length:
        raise InputError(f"{key}.at", f"is off the slope. Give a z from 0 to {study.length:g}.")
    distances = shapely.distance(np.array(section.regions), point)
    own = distances[np.array(section.materials) == index]
    if own.min(initial=np.inf) > REACH * section.size / 10 + (study.survey_tolerance or 0):
        where = "outside the section"
        if distances.min() == 0:
            where = f"in `{list(study.materials)[section.materials[distances.argmin()]]}`"
        mend = "Move it, or give it to the material that it lies in. y is an elevation."
        raise InputError(key, f"{_place(one.at)} lies {where}, not in this material. {mend}")


def _check_values(material: Material, one: Observation, key: str) -> None:
    for name, value in one.values.items():
        if (quantity := material.uncertain.get(name)) is None:
            mend = "Give the material's a distribution, or leave this one out."
            raise InputError(f"{key}.{name}", f"cannot change a value that is fixed. {mend}")
        gain = material.cohesion_gain(np.array(one.at[1])) if name == "cohesion" else 0
        impossible = abs(to_normals(quantity, np.array(value - gain))) > FARTHEST_NORMAL - 1e-6
        if impossible and not material.observation_error * value:
            raise InputError(
                f"{key}.{name}",
                f"{value:g} at {_place(one.at)} is outside the material's distribution. "
                "Check its unit, widen the distribution, or give an `observation_error`.",
            )


def _check_agreement(material: Material, key: str) -> None:
    for name in material.uncertain if not (material.field or material.observation_error) else ():
        if len({value for own, _, value in material.observed if own == name}) > 1:
            raise InputError(
                key,
                f"give several exact values of {name}, where the material has only one. "
                "Add a `field`, or an `observation_error`.",
            )


def check_observations(study: Study, soil: Soil) -> None:
    for index, (name, material) in enumerate(study.materials.items()):
        key = f"materials.{name}.observations"
        for position, one in enumerate(material.observations or []):
            _check_place(study, soil, index, one, f"{key}[{position}]")
            _check_values(material, one, f"{key}[{position}]")
        _check_agreement(material, key)


def _contradictions(kriging: Kriging) -> Iterator[str]:
    """Three tests, each of data that the stated distribution would seldom give."""
    material, given, readings = kriging.material, kriging.given, kriging.readings
    for position, name in enumerate(material.uncertain):
        if (own := readings.variable == position).any():
            shift = kriging.mean_shift(own)
            if 2 * ndtr(-abs(shift)) < UNLIKELY:
                side = "higher" if shift > 0 else "lower"
                yield f"{name} is {side} than its stated mean allows. Check the mean and the unit."
    for name, at, value in material.observed:
        quantity = material.uncertain[name]
        total = value - (material.cohesion_gain(np.array(at[1])) if name == "cohesion" else 0)
        reach = 3 * material.observation_error * value
        nearest = np.clip(quantity.moments[0], total - reach, total + reach)
        if 2 * len(given) * ndtr(-abs(to_normals(quantity, nearest))) < UNLIKELY:
            yield f"{name} of {value:g} at {_place(at)} is far outside its distribution. Check it."
    scatter = float(kriging.residuals @ kriging.residuals)
    if material.observation_error:  # readings that share a cell differ by their noise alone
        scatter += float(
            given.value**2 @ (1 / given.noise) - readings.value**2 @ (1 / readings.noise)
        )
    count = len(given) if material.observation_error else len(readings)
    if chdtrc(count, scatter) < UNLIKELY:
        yield (
            f"they scatter {math.sqrt(scatter / count):.1f} times as much as the study expects. "
            "Raise `observation_error` or the spread, or shorten the correlation lengths."
        )


def observation_advice(study: Study, soil: Soil) -> list[str]:
    found = []
    for index, kriging in soil.krigings.items():
        key, material = f"materials.{list(study.materials)[index]}.observations", kriging.material
        if not material.observations:
            continue
        if text := next(_contradictions(kriging), None):
            found.append(f"{key}: these contradict the stated distribution: {text}")
        if not (material.field or material.observation_error):
            found.append(
                f"{key}: one exact value fixes a property throughout the material, and leaves it "
                "no uncertainty. Add a `field`, or an `observation_error`."
            )
    return found
