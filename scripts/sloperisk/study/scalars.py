"""The inputs that may be random and belong to no material. A sample holds multiples of their means."""

import math
from dataclasses import dataclass

from sloperisk.study.actions import HIGHEST_KH
from sloperisk.study.model import Study
from sloperisk.study.reinforcement import STEEPEST_INTERFACE
from sloperisk.study.values import Distribution


@dataclass(frozen=True)
class Scalar:
    key: str
    value: object  # as the study gives it
    unit: str
    highest: float = math.inf


def scalars_of(study: Study) -> dict[str, list[Scalar]]:
    """By their table in `SoilSamples`. Strengths and bonds follow `Study.rows`."""
    units = study.system
    strengths, bonds = [], []
    for key, bar in study.bars.items():
        per_width = f"{units.force}/{units.length}"
        force = units.force if bar.spacing else per_width
        strengths.append(Scalar(f"{key}.strength", bar.strength, force))
        if bar.interface_friction_angle is None:
            bonds.append(
                Scalar(f"{key}.bond", bar.bond, per_width if bar.spacing else units.pressure)
            )
        else:
            angle = f"{key}.interface_friction_angle"
            bonds.append(Scalar(angle, bar.grip, "degree", STEEPEST_INTERFACE))
    for index, pile in enumerate(study.piles):
        force = units.force if pile.spacing else f"{units.force}/{units.length}"
        strengths.append(Scalar(f"piles[{index}].shear_strength", pile.shear_strength, force))
        bonds.append(Scalar(f"piles[{index}]", None, ""))
    return {
        "pressure": [
            Scalar(f"loads[{index}].pressure", load.pressure, units.pressure)
            for index, load in enumerate(study.loads)
        ],
        "kh": [Scalar("seismic.kh", study.seismic.kh, "1", HIGHEST_KH)],
        "strength": strengths,
        "bond": bonds,
    }


def random_scalars(study: Study) -> dict[str, Distribution]:
    """By key."""
    scalars = (one for table in scalars_of(study).values() for one in table)
    return {one.key: one.value for one in scalars if isinstance(one.value, Distribution)}
