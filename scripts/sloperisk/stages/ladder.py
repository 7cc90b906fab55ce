"""The stages that solve chosen samples again, each on a ladder of its own meshes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.geometry.mesh import Mesh, triangle_rule
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.projection import Projection, velocity_points
from sloperisk.mechanics.seam import Mechanism
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.upper_bound.ladder import Ladder, Rung
from sloperisk.mechanics.upper_bound.method import RUNGS
from sloperisk.risk.assembly import Assembly
from sloperisk.risk.band import beyond_the_band, pilot_entries
from sloperisk.sampling.batch import mechanism_variable, size_name, size_unit
from sloperisk.sampling.samplers import soils_of
from sloperisk.sampling.seam import Progress
from sloperisk.sampling.table import PART_STEPS, SampleTable
from sloperisk.soil.samples import SoilSamples
from sloperisk.store.own_meshes import pack

PROJECTION_POINTS = 20_000  # in the shared mesh, to measure the part of each element that slides
GROUPS_AT_ONCE = 16
SHARED_REACH = 1.5  # times a lone state's: a mesh that serves several states suits each less well


@dataclass(frozen=True)
class Meshes:
    """The datasets of the meshes that a ladder starts from, and that its results are put on."""

    shared: xr.Dataset
    start: xr.Dataset
    map: xr.Dataset


class _Climber:
    """Takes entries of a table up the ladder, and collects what it finds."""

    def __init__(
        self,
        slope: Slope,
        seepage: xr.Dataset,
        meshes: Meshes,
        table: SampleTable,
        samples: Ints,
        states: Ints,
    ) -> None:
        self.slope, self.table, self.samples, self.states = slope, table, samples, states
        self.shared = Mesh.from_dataset(meshes.shared)
        self.ladder = Ladder(
            slope, self.shared, Mesh.from_dataset(meshes.start), slope.water(seepage)
        )
        divisions = max(round(np.sqrt(PROJECTION_POINTS / 3 / len(self.shared))), 1)
        self.in_elements = self.shared.points(triangle_rule(divisions)).reshape(-1, 2)
        self.on_map = Mesh.from_dataset(meshes.map).centroids
        self.at_nodes = velocity_points(self.shared, method_of(slope.study).mechanism(slope.study))

        count = len(samples)
        self.factors = table.factors[samples, states]  # the lowest so far
        self.by_rung = np.full((count, len(RUNGS)), np.nan)
        self.stage = np.zeros(count, dtype=np.int8)
        self.own_mesh = np.full(count, -1, dtype=np.int32)
        self.meshes: list[Mesh] = []
        self.parts = np.zeros((count, len(self.shared)), dtype=np.uint8)
        self.map_masses = np.packbits(np.zeros((count, len(self.on_map)), dtype=bool), axis=1)
        self.velocity = np.zeros((count, len(self.at_nodes), 2), dtype=np.float32)

    def _rungs(
        self, soil: SoilSamples, rung: Rung, rows: Ints, reach: Floats | None
    ) -> Iterator[tuple[Rung, Ints]]:
        """Each rung from the first, with the entries on it. Without `reach`, all go to the top."""

        for number in range(len(RUNGS)):
            self.by_rung[rows, number], self.stage[rows] = rung.outcome.safety_factor[0], number + 1
            yield rung, rows
            if reach is not None:
                limit = np.exp(reach[number + 1] * (SHARED_REACH if len(rows) > 1 else 1))
                rows = rows[(self.factors[rows] >= 1) & (self.factors[rows] < limit)]
            if not len(rows) or number + 1 == len(RUNGS):
                return
            rung = self.ladder.above(soil, rung, self.states[rows], RUNGS[number + 1])

    def climb(self, groups: list[Ints], reach: Floats | None, progress: Progress) -> None:
        """Each group holds entries of one soil, which climb together."""
        for start in range(0, len(groups), GROUPS_AT_ONCE):
            some = groups[start : start + GROUPS_AT_ONCE]
            soils = soils_of(self.slope, self.table, self.samples[[rows[0] for rows in some]])
            firsts = self.ladder.firsts(soils, [self.states[rows] for rows in some])
            for number, (rows, first) in enumerate(zip(some, firsts, strict=True)):
                self._climb_group(soils[[number]], first, rows, reach)
                progress((start + number + 1) / len(groups))

    def _climb_group(
        self, soil: SoilSamples, first: Rung, rows: Ints, reach: Floats | None
    ) -> None:
        """Each entry keeps the mesh on which its F was lowest."""
        rungs: list[tuple[Rung, Ints]] = []
        best = np.full(len(self.samples), -1)
        for rung, own in self._rungs(soil, first, rows, reach):
            lower = rung.outcome.safety_factor[0] < self.factors[own]
            self.factors[own[lower]] = rung.outcome.safety_factor[0, lower]
            best[own[lower]] = len(rungs)
            rungs.append((rung, own))
        for number, (rung, own) in enumerate(rungs):
            if (kept := best[own] == number).any():
                self._keep(rung.mesh, rung.outcome.mechanism[0, kept], own[kept])

    def _keep(self, mesh: Mesh, mechanisms: Floats, rows: Ints) -> None:
        """Put mechanisms (row, node, 2) of an own mesh onto the shared mesh and the map's."""

        def onto(points: Floats) -> Projection:
            return Projection(mesh, Mechanism.NODE_VELOCITY, points)

        self.own_mesh[rows] = len(self.meshes)
        self.meshes.append(mesh)
        sliding = (
            onto(self.in_elements).sliding(mechanisms).reshape(len(rows), len(self.shared), -1)
        )
        self.parts[rows] = np.round(PART_STEPS * sliding.mean(axis=2))
        for row, mechanism in zip(rows, mechanisms, strict=True):
            if not self.parts[row].any():  # a slough that passed between all the points
                fastest = velocity_points(mesh, Mechanism.NODE_VELOCITY)[
                    [np.hypot(*mechanism.T).argmax()]
                ]
                self.parts[row, self.shared.find(fastest)[0]] = 1
        failed = self.factors[rows] < 1
        if failed.any():
            rows, mechanisms = rows[failed], mechanisms[failed]
            self.map_masses[rows] = np.packbits(onto(self.on_map).sliding(mechanisms), axis=1)
            self.velocity[rows] = np.clip(onto(self.at_nodes).velocity(mechanisms), -1, 1)

    def to_dataset(self) -> xr.Dataset:
        study, ratio = self.slope.study, {"units": "1"}
        sizes = self.parts / PART_STEPS @ self.shared.areas
        variables = {
            "sample": ("solve", self.samples),
            "state": ("solve", self.states),
            "safety_factor": ("solve", self.factors, ratio),
            "rung_safety_factor": (("solve", "rung"), self.by_rung, ratio),
            "stage": ("solve", self.stage),
            "own_mesh": ("solve", self.own_mesh),
            size_name(study): ("solve", sizes, size_unit(study)),
            "sliding_part": (("solve", "element"), self.parts, {"units": f"{1 / PART_STEPS:.6g}"}),
            "map_mass": (("solve", "map_byte"), self.map_masses),
        }
        data = xr.Dataset(variables | mechanism_variable(study, self.velocity, "solve"))
        return data.merge(pack(self.meshes, study.system.length))


def climb_pilots(
    slope: Slope,
    seepage: xr.Dataset,
    meshes: Meshes,
    table: SampleTable,
    progress: Progress,
    part: int,
    parts: int,
) -> xr.Dataset:
    """Every `parts`-th pilot, to the top of the ladder."""
    samples, states = (values[part::parts] for values in pilot_entries(table))
    climber = _Climber(slope, seepage, meshes, table, samples, states)
    climber.climb(list(np.arange(len(samples))[:, None]), None, progress)
    return climber.to_dataset()


def climb_band(
    slope: Slope,
    seepage: xr.Dataset,
    meshes: Meshes,
    table: SampleTable,
    band: xr.Dataset,
    progress: Progress,
    part: int,
    parts: int,
) -> xr.Dataset:
    """Every `parts`-th soil of a band. An entry leaves once it fails, or is out of reach.

    A soil's failures take the first rung on a mesh apart, so that they do not draw elements away
    from the states that are undecided.
    """
    samples, states = band["sample"].values, band["state"].values
    distance = np.abs(table.factors[samples, states] - 1)
    by_distance = samples[np.argsort(distance, kind="stable")]
    soils = np.array(list(dict.fromkeys(by_distance)), dtype=int)[part::parts]  # for even parts
    ours = np.isin(samples, soils)
    samples, states = samples[ours], states[ours]
    climber = _Climber(slope, seepage, meshes, table, samples, states)
    failed = table.failed[samples, states]
    groups = [
        np.flatnonzero((samples == soil) & kind)
        for soil in np.sort(soils)
        for kind in (failed, ~failed)
    ]
    climber.climb([rows for rows in groups if len(rows)], band["reach"].values, progress)
    return climber.to_dataset()


def outer_band(whole: Assembly, band: xr.Dataset, most: int) -> xr.Dataset:
    """The band, with the entries that its own solves have shown to be within reach in their place."""
    samples, states = beyond_the_band(whole, band, most)
    return band[["reach"]].assign(sample=("solve", samples), state=("solve", states))
