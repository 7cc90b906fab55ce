"""One soil sample in one water state, sliding one way, laid out for the numba kernels.

The kernels work in a frame in which the mass slides towards −x, so that its toe is on the left and
its head on the right. The section is cut into vertical strips at its vertices, and each strip into
layers with straight tops and bottoms, listed from the ground down.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sloperisk.arrays import Floats, Ints
from sloperisk.study.model import Study

Records = NDArray[Any]

# Intervals down each layer, closest at its top: the depths are (k / 32)² of its thickness.
PRESSURE_LEVELS = 32
# In place of a circle's floor: a polyline, and a circle that runs along the base where it meets it.
POLYLINE, ALONG_BASE = -1, -2
BAR_STATIONS = 201  # along a bar, at which its capacity is tabulated
BLOCKS = 10  # along a surface, for the shear inside its mass


def _record(floats: str, integers: str = "") -> np.dtype[Any]:
    return np.dtype(
        [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    )


# Layers `first` to `last` inclusive. Water is tabulated on `columns` + 1 verticals, from
# `standing[vertical]` on. `settled` is the part of the load that adds to σ′v.
STRIP = _record("left right load load_slope settled settled_slope", "first last columns vertical")
# One load's mean pressure on one strip. `settled` is 1 or 0.
STRIP_LOAD = _record("load load_slope settled")
# `top` and `bottom` are at the strip's left edge. Soil cells form a grid from `cell` on; pressures
# start at `table`. `exponent`, `past` and `least` are those of `shansep`.
LAYER = _record(
    "top top_slope bottom bottom_slope grid_x grid_y step_x step_y gain_below least_pressure "
    "exponent past least tension",
    "material cell count_x count_y table saturates has_ratio",
)
# A short part of a vertical face. `push` is 1 where pressure on it drives the slide, and −1 where
# it resists.
FACE = _record("x low high push load")
# A short part of a line load, from its left end on the ground to its right end.
LINE_LOAD = _record("left left_y right right_y force_x force_y")
# From the head (x, y), along the unit vector (run, rise).
BAR = _record("x y run rise length", "is_pile is_passive")
PROPERTIES = (
    "cohesion",
    "tan_friction",
    "unit_weight",
    "ru",
    "saturated_unit_weight",
    "strength_ratio",
    "cohesion_gradient",
)
# The two sums run up the cell's column of the grid to its underside: ∫ γ dy, and ∫ γ y dy.
CELL = _record(f"{' '.join(PROPERTIES)} weight_below moment_below")
# (x, y) is the middle of the base, and `slope` its gradient. `vertical` is the whole downward load,
# and `horizontal` the whole load towards the toe. Each moment is a force times the y at which it
# acts, less any downward force times how far to the right of x it acts. The `passive` three are
# added to those once they are divided by F. `cohesion` is (c − u tan φ) × width, and `uplift` is
# u × width. `stress` is σ′v on the base. `side` is Morgenstern and Price's f on the side nearer
# the head; once the slices are solved, it is λ f.
SLICE = _record(
    "x y width slope area weight weight_moment vertical horizontal horizontal_moment "
    "passive_vertical passive_horizontal passive_moment cohesion tan_friction uplift stress side",
    "strip",
)


class Equilibrium(IntEnum):
    """The equations that a method of slices solves. Each member is named after its method."""

    BISHOP = 0
    SPENCER = 1
    MORGENSTERN_PRICE = 2
    NORMAL_STRESS = 3

    @classmethod
    def of(cls, study: Study) -> "Equilibrium":
        return cls[str(study.stability.method).upper()]

    @property
    def needs_centre(self) -> bool:
        """Whether it balances moments about the centre of a circle, and so takes no other shape."""
        return self is Equilibrium.BISHOP

    @property
    def has_side_forces(self) -> bool:
        """Whether it solves for shear between slices, which some surfaces do not admit."""
        return self in (Equilibrium.SPENCER, Equilibrium.MORGENSTERN_PRICE)

    @property
    def is_explicit(self) -> bool:
        """Whether it gives the critical acceleration Kc without iterating."""
        return self is Equilibrium.NORMAL_STRESS


class Reason(IntEnum):
    """Why a trial surface has no finite safety factor."""

    ABOVE_GROUND = 0
    RIGID = 1
    DOUBLES_BACK = 2
    TOO_SMALL = 3
    KINKED = 4
    NOT_DRIVEN = 5
    STEEP = 6
    REVERSED_STRESS = 7
    HELPED_BY_SHEAR = 8
    NOT_CONVERGED = 9
    TOO_SHALLOW = 10
    UNSPLIT = 11


WORDING = {
    Reason.ABOVE_GROUND: "comes out of the ground between its ends",
    Reason.RIGID: "cuts the rigid base or an end of the section",
    Reason.DOUBLES_BACK: "overhangs or doubles back",
    Reason.TOO_SMALL: "is too short or too thin to count as a slide",
    Reason.TOO_SHALLOW: "is nowhere as deep as `minimum_depth`",
    Reason.UNSPLIT: "ends in a crack through soil that has no `tensile_strength`",
    Reason.KINKED: "bends too sharply for the mass to slide along it",
    Reason.NOT_DRIVEN: "has nothing to drive a slide",
    Reason.STEEP: "is so steep that a slice locks (m-alpha is below 0.2)",
    Reason.REVERSED_STRESS: "needs a correction that reverses the normal stress",
    Reason.HELPED_BY_SHEAR: "balances only if the shear between slices helps the slide",
    Reason.NOT_CONVERGED: "has no converged solution for both force and moment equilibrium",
}


class SliceProblem(NamedTuple):
    strips: Records  # STRIP, from left to right
    layers: Records  # LAYER
    faces: Records  # FACE
    ground: Floats  # (vertex, 3): x, y and distance along the ground
    # (segment, 4): x and y of both ends. Floor 0 is the rigid base; the others are beds of regions.
    floors: Floats
    floor_starts: Ints  # (floor + 1,): the first segment of each
    pressure: Floats  # pore pressure by layer, vertical and level; empty in dry ground
    standing: Floats  # pressure of open water on the ground at each vertical; empty in dry ground
    face_pressure: Floats  # (face,): of open water
    wet: Floats  # as `pressure`: how much of the layer above is saturated; empty if none counts
    strip_loads: Records  # (strip, load) of STRIP_LOAD
    face_loads: Floats  # (face, load): mean pressures
    line_loads: Records  # LINE_LOAD
    bars: Records  # BAR
    # `take_sample` fills in these three, and the loads on the strips and the faces.
    soil: Records  # CELL
    capacity: Floats  # (bar, station)
    kh: Floats  # (1,)
    crossings: Floats  # (bar,): how far from its head it holds the last surface, or NaN
    slices: Records  # SLICE: work space
    blocks: Floats  # (BLOCKS, 6): work space
    rejections: Ints  # (reason,): counted up by the kernels
    method: int
    gravity: float  # 1 + kv
    crack_depth: float  # the deepest that a crack may go
    open_depth: float  # that of the `tension_crack`
    crack_water: float  # depth of the water above the foot of the crack
    water_unit_weight: float
    tolerance: float  # lengths below this are rounding
    thinnest: float  # the least mean thickness of a searched slide
    minimum_depth: float  # that a searched slide must reach somewhere
    toes: tuple[float, float]  # the distances along the ground between which one may come out
    heads: tuple[float, float]  # and between which it may start
    allowance: float  # on a searched free form, F is raised by this share of the unspent shear
    stand_in: bool  # whether the normal-stress method solves the surfaces that `method` cannot
