"""The surcharges, line loads, earthquake and tension crack of a GeoStudio analysis."""

import math

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.study.importers.models.actions import (
    carry_crack,
    carry_earthquake,
    carry_line_load,
    carry_pressure,
)
from sloperisk.study.importers.models.draft import Draft
from sloperisk.study.importers.models.geostudio.analysis import Analysis, found
from sloperisk.study.importers.models.soils import SIMILAR_WATER
from sloperisk.study.importers.models.tree import Node, quoted

DOWN = 270.0  # degrees anticlockwise from +x
RIGHTWARD, LEFTWARD = 90.0, 270.0  # a load's trend


def _above_ground(piece: Floats) -> Floats:
    """Of a piece (end, 3) of x, y and height, the part with a height above 0."""
    first, second = piece[:, 2]
    if first * second < 0:
        piece[np.argmin(piece[:, 2])] = (piece[0] * second - piece[1] * first) / (second - first)
    piece[:, 2] = piece[:, 2].round(9).clip(0)
    return piece


def _carry_surcharge(draft: Draft, analysis: Analysis, surcharge: Node) -> None:
    """It is fill between its line and the ground. What the file calls Pressure is a unit weight."""
    unit_weight, line = surcharge.number("Pressure"), analysis.line(surcharge)
    direction = surcharge.text("Direction")
    surcharge.skip("ID Color")
    if direction not in ("", "Vertical", "Normal"):
        draft.refusals.append(f"A surcharge acts {quoted(direction)}. Make it vertical or normal.")
    pieces = [_above_ground(one) for one in draft.ground.heights_of(line)] if line else []
    if not any(piece[:, 2].any() for piece in pieces):
        draft.notes.append("A surcharge's line is nowhere above the ground, so it weighs nothing.")
    for piece in pieces:
        ends, pressures = piece[:, :2], unit_weight * piece[:, 2]
        if direction == "Normal":
            carry_pressure(draft, ends, pressures, None)
        elif pressures.any():
            carry_pressure(draft, ends, pressures * np.ptp(ends[:, 0]) / math.dist(*ends), DOWN)


def _carry_line_load(draft: Draft, analysis: Analysis, load: Node) -> None:
    """Its plunge is its angle below the horizontal."""
    at, force = found(analysis.data_points, load.text("ID")), load.number("LineLoad/Value")
    direction = load.one("LineLoad/Direction")
    plunge, trend = direction.number("Plunge", 90), direction.number("Trend", 0)
    is_stated = bool(direction.text("Plunge"))
    if force and (not is_stated or (abs(plunge) != 90 and trend not in (RIGHTWARD, LEFTWARD))):
        draft.doubts.append(
            f"The direction of the line load at x = {at[0]:g} is unclear. Make it vertical, and "
            "incline its `force` in the study."
        )
    elif force and abs(plunge) != 90:
        draft.notes.append(
            f"The line load at x = {at[0]:g} is taken to lean to the "
            f"{'right' if trend == RIGHTWARD else 'left'}. Check it in the section's drawing."
        )
    carry_line_load(draft, at, force, 180 + plunge if trend >= 180 else -plunge)


def _carry_crack(draft: Draft, analysis: Analysis, water_weight: float) -> None:
    """A crack that is switched off keeps its line."""
    crack = analysis.stability.one("TensionCrack")
    option, filled = crack.text("TensionOption"), crack.number("PctFilledWithWater", 0)
    if option in ("Surface", "Line"):
        carry_crack(draft, analysis.line(crack), filled)
        fluid = crack.number("UnitWaterWeight", water_weight)
        if filled and abs(fluid - water_weight) > SIMILAR_WATER * water_weight:
            draft.refusals.append(f"The fluid in its crack weighs {fluid:g}. Make it water.")
        crack.skip("Angle")
        return
    if crack.is_on("TensionOption"):
        draft.doubts.append(
            f"Its tension crack is set by {quoted(option)}, and is left out. Draw the crack's line."
        )
    crack.skip()


def carry_loads(draft: Draft, analysis: Analysis, water_weight: float) -> None:
    entry = analysis.stability
    for surcharge in entry.all("Surcharges|PressureLines/Surcharge|PressureLine"):
        _carry_surcharge(draft, analysis, surcharge)
    for load in entry.all("LineLoadPoints/LineLoadPoint"):
        _carry_line_load(draft, analysis, load)
    seismic = entry.one("Seismic")
    carry_earthquake(draft, seismic.number("Horizontal", 0), seismic.number("Vertical", 0))
    if not draft.contents["seismic"]:
        seismic.skip()
    draft.untried += [key for key in ("loads", "line_loads", "seismic") if draft.contents.get(key)]
    _carry_crack(draft, analysis, water_weight)
