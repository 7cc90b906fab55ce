"""Assemble the kernels' problems from a slope, its water states and its soil samples."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.skin import Skin
from sloperisk.mechanics.slices.given import deepest_crack
from sloperisk.mechanics.slices.pressures import (
    line_load_parts,
    strip_loads,
    tabulate_water,
    vertical_faces,
)
from sloperisk.mechanics.slices.problem import (
    BAR,
    BAR_STATIONS,
    BLOCKS,
    CELL,
    SLICE,
    Equilibrium,
    Records,
    SliceProblem,
)
from sloperisk.mechanics.slices.stations import stations
from sloperisk.mechanics.slices.strips import Frame, cut_strips, distances_along
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater

# A searched slide is on average at least this thick, or else rounding in the water would decide
# skin slides.
THINNEST_OF_RELIEF, THINNEST_OF_REGION = 0.001, 0.25
# With none of the unspent shear, F lies below the lower bound. With all of it, F is an upper bound
# on vertical planes, which are seldom the best. This share was chosen against the bounds.
SHEAR_ALLOWANCE = 0.4


@dataclass(frozen=True)
class Layout:
    """The slope sliding one way. The problems share their arrays, and so one `soil`."""

    frame: Frame
    problems: list[SliceProblem]  # by state
    stations: Floats  # distances along the ground at which searches start and end trial surfaces
    sloughs: list[Floats]  # by state: distances along the ground at which the skin is weak

    @classmethod
    def of(
        cls, slope: Slope, water: Groundwater, direction: int, most_points: int, rejections: Ints
    ) -> Self:
        study = slope.study
        crack = slope.study.tension_crack
        frame = Frame.of(slope.movable, direction)
        weak = Skin(slope, water).weak_places(slope.soil.at_means(), direction)
        wet_sloughs = np.concatenate(weak) if water.mesh is not None else np.empty((0, 2))
        strips, layers = cut_strips(slope, frame, frame.local(wet_sloughs)[:, 0])
        actions = Actions(slope, water)
        faces, face_pressure, face_loads = vertical_faces(actions, frame)
        pressure, standing, wet = tabulate_water(actions, frame, strips, layers)
        floors = _floors(slope, frame)
        thinnest_region = min(2 * region.area / region.length for region in slope.movable.regions)
        most_layers = int((strips["last"] - strips["first"]).max()) + 1
        shared = SliceProblem(
            strips=strips,
            layers=layers,
            faces=faces,
            ground=np.column_stack([frame.ground, distances_along(frame.ground)]),
            floors=np.concatenate(floors),
            floor_starts=np.cumsum([0] + [len(floor) for floor in floors]),
            pressure=pressure[0],
            standing=standing[0],
            face_pressure=face_pressure[0],
            wet=wet[0],
            strip_loads=strip_loads(actions, frame, strips, layers),
            face_loads=face_loads,
            line_loads=line_load_parts(slope, frame),
            bars=_bars(slope, frame),
            soil=np.zeros(slope.soil.cell_count, CELL),
            capacity=np.zeros((len(slope.bars), BAR_STATIONS)),
            kh=np.zeros(1),
            crossings=np.zeros(len(slope.bars)),
            slices=np.zeros((most_points + len(strips)) * most_layers, SLICE),
            blocks=np.zeros((BLOCKS, 6)),
            rejections=rejections,
            method=int(Equilibrium.of(study)),
            gravity=float(-actions.body_force(1)[1]),
            crack_depth=deepest_crack(study, slope.movable),
            open_depth=float(crack.depth if crack else 0),
            crack_water=float(crack.water_depth if crack else 0),
            water_unit_weight=float(study.system.water_unit_weight),
            tolerance=frame.tolerance,
            thinnest=min(THINNEST_OF_RELIEF * frame.relief, THINNEST_OF_REGION * thinnest_region),
            minimum_depth=float(study.stability.minimum_depth or 0),
            toes=frame.stretch(study.stability.exit),
            heads=frame.stretch(study.stability.entry),
            allowance=0.0 if Equilibrium.of(study).is_explicit else SHEAR_ALLOWANCE,
            stand_in=True,
        )
        problems = [
            shared._replace(
                pressure=pressure[state],
                standing=standing[state],
                face_pressure=face_pressure[state],
                wet=wet[state],
            )
            for state in range(len(water))
        ]
        sloughs = [frame.distances(points) for points in weak]
        return cls(frame, problems, stations(slope, frame), sloughs)


def _underside(polygon: shapely.Polygon, frame: Frame, side: int = 1) -> Floats:
    """(segment, 4): the edges that have the polygon above them; or below, if `side` is −1."""
    ring = shapely.orient_polygons(shapely.Polygon(frame.local(np.array(polygon.exterior.coords))))
    vertices = np.array(ring.simplify(frame.tolerance / 100).exterior.coords)[::side]
    segments = np.hstack([vertices[:-1], vertices[1:]])
    return segments[segments[:, 2] - segments[:, 0] > frame.tolerance]


def _floors(slope: Slope, frame: Frame) -> list[Floats]:
    """The rigid base, then the bed of each region that lies on other soil."""
    section = slope.movable
    rock = shapely.get_parts(shapely.union_all(section.bedrock))
    base = [_underside(section.whole.outline, frame), *(_underside(one, frame, -1) for one in rock)]
    floors = [np.concatenate(base)]
    for region in section.regions:
        bed = _underside(region, frame)
        middles = shapely.points(frame.world((bed[:, :2] + bed[:, 2:]) / 2))
        if not shapely.dwithin(section.outline.boundary, middles, frame.tolerance).all():
            floors.append(bed)
    return floors


def _bars(slope: Slope, frame: Frame) -> Records:
    own, bars = slope.bars, np.zeros(len(slope.bars), BAR)
    bars["x"], bars["y"] = frame.local(own.ends[:, 0]).T
    bars["run"], bars["rise"] = (own.directions * frame.signs).T
    bars["length"], bars["is_pile"], bars["is_passive"] = own.lengths, own.is_pile, own.is_passive
    return bars
