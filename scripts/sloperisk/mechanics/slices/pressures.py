"""Tabulate loads, open water and pore pressures on the strips, for every water state."""

from itertools import pairwise

import numpy as np

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.sites import wet_shares
from sloperisk.mechanics.slices.problem import FACE, LINE_LOAD, PRESSURE_LEVELS, STRIP_LOAD, Records
from sloperisk.mechanics.slices.strips import Frame, distances_along, load_ends
from sloperisk.mechanics.slope import Slope

COLUMNS = 150  # of the water tables, across the section
COLUMNS_PER_RELIEF = 100  # the fewest on sloping ground, over a rise as high as the slope
FACE_PARTS = 64  # of each vertical face


def strip_loads(actions: Actions, frame: Frame, strips: Records, layers: Records) -> Records:
    """(strip, load) of STRIP_LOAD. A load is linear there, so two points inside give it."""
    top, width = layers[strips["first"]], strips["right"] - strips["left"]

    def loads_at(run: Floats) -> Floats:
        ground = np.column_stack([strips["left"] + run, top["top"] + top["top_slope"] * run])
        return actions.each_surcharge(frame.world(ground)).T

    near, far = loads_at(width / 4), loads_at(3 * width / 4)
    loads = np.zeros(near.shape, STRIP_LOAD)
    loads["load"], loads["load_slope"] = (3 * near - far) / 2, 2 * (far - near) / width[:, None]
    loads["settled"] = [load.consolidated is not False for load in actions.slope.study.loads]
    return loads


def vertical_faces(actions: Actions, frame: Frame) -> tuple[Records, Floats, Floats]:
    """The parts of vertical faces that anything presses on.

    With them come the pressures of open water (state, part), and of the loads (part, load).
    """
    parts: list[tuple[float, ...]] = []
    load_levels = load_ends(actions.slope, frame)[:, 1]
    for (x, start), (next_x, end) in pairwise(frame.ground):
        if next_x - x <= frame.tolerance:
            even = np.linspace(start, end, FACE_PARTS + 1)
            y = np.union1d(even, np.clip(load_levels, *sorted((start, end))))
            parts += [(x, low, high, np.sign(start - end), 0) for low, high in pairwise(y)]
    faces = np.array(parts, FACE)
    middles = frame.world(np.column_stack([faces["x"], (faces["low"] + faces["high"]) / 2]))
    water, loads = actions.open_water(middles), actions.each_surcharge(middles)
    pressed = water.any(axis=0) | loads.any(axis=0)
    tables = np.array(water[:, pressed], order="C"), np.array(loads.T[pressed], order="C")
    return faces[pressed], *tables


def line_load_parts(slope: Slope, frame: Frame) -> Records:
    """LINE_LOAD: short parts, each on one straight piece of the ground."""
    section, parts = slope.section, []
    for load, spread in zip(slope.study.line_loads, slope.line_spreads, strict=True):
        bends = np.clip(distances_along(section.ground), spread.start, spread.end)
        ends = np.union1d(spread.parts()[0], bends)
        shares = spread.density((ends[1:] + ends[:-1]) / 2) * np.diff(ends)
        points = frame.local(section.along_ground(ends))
        for share, pair in zip(shares, pairwise(points), strict=True):
            left, right = pair[:: int(frame.signs[0])]
            if np.abs(right - left).max() > frame.tolerance:
                parts.append((*left, *right, *(share * frame.signs * load.force)))
    return np.array(parts, LINE_LOAD)


def _verticals(frame: Frame, strips: Records, strip: Ints) -> tuple[Ints, Floats]:
    """For each vertical of the strips `strip`: its position in `strip`, and its run into it."""
    counts = strips["columns"][strip] + 1
    owner = np.repeat(np.arange(len(strip)), counts)
    own = strips[strip[owner]]
    width = own["right"] - own["left"]
    run = width * (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / own["columns"]
    inset = frame.tolerance / 100  # a step in the water belongs to one side
    return owner, np.clip(run, inset, width - inset)


def tabulate_water(
    actions: Actions, frame: Frame, strips: Records, layers: Records
) -> tuple[Floats, Floats, Floats]:
    """The tables `pressure`, `standing` and `wet` of `SliceProblem`, each (state, entry).

    It also fills in where each strip and layer finds its own entries.

    Where suction does not count, the table keeps it and the kernel cuts it off, so the water table
    stays sharp.
    """
    water = actions.water
    nothing = np.empty((len(water), 0))
    if water.mesh is None and not water.study.is_wet:
        return nothing, nothing, nothing
    top, width = layers[strips["first"]], strips["right"] - strips["left"]
    for_rise = COLUMNS_PER_RELIEF * abs(top["top_slope"]) * width / frame.relief
    strips["columns"] = np.ceil(np.maximum(COLUMNS * width / width.sum(), for_rise))
    owner, run = _verticals(frame, strips, np.arange(len(strips)))
    strips["vertical"] = np.searchsorted(owner, np.arange(len(strips)))
    ground = np.column_stack(
        [strips["left"][owner] + run, top["top"][owner] + top["top_slope"][owner] * run]
    )
    standing = actions.open_water(frame.world(ground))

    strip = np.repeat(np.arange(len(strips)), strips["last"] - strips["first"] + 1)
    owner, run = _verticals(frame, strips, strip)
    layers["table"] = np.searchsorted(owner, np.arange(len(layers))) * (PRESSURE_LEVELS + 1)
    own = layers[owner]
    high, low = own["top"] + own["top_slope"] * run, own["bottom"] + own["bottom_slope"] * run
    y = high[:, None] + np.outer(low - high, np.linspace(0, 1, PRESSURE_LEVELS + 1) ** 2)
    x = np.repeat(strips["left"][strip[owner]] + run, PRESSURE_LEVELS + 1)
    points = frame.world(np.column_stack([x, y.ravel()]))
    material = np.repeat(own["material"], PRESSURE_LEVELS + 1)
    sucks = np.repeat(own["least_pressure"] < 0, PRESSURE_LEVELS + 1)
    pressure = np.empty((len(water), len(points)))
    if sucks.any():
        pressure[:, sucks] = actions.water_pressure(points[sucks], material[sucks])
    if not sucks.all():
        pressure[:, ~sucks] = water.pressure(points[~sucks], material[~sucks])
    wet = nothing
    if layers["saturates"].any():
        steps = -np.diff(y) * wet_shares(pressure.reshape(len(water), *y.shape))
        wet = np.cumsum(np.insert(steps, 0, 0, axis=2), axis=2).reshape(pressure.shape)
    return pressure, np.ascontiguousarray(standing), wet
