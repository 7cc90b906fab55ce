"""The files of one study, read into the types that stages take."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import xarray as xr

from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.seam import Check, mesh_from
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.assembly import Assembly, Refinement, assemble
from sloperisk.risk.sources import Sources
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.seam import STEP_RULES, TOP_UP
from sloperisk.sampling.stored import Batches
from sloperisk.sampling.table import SampleTable
from sloperisk.store.files import Inputs, read_dataset
from sloperisk.store.own_meshes import MESH_VARIABLES, unpack_mesh

LADDER_RULES = ("ladder_pilots", Check.LADDER.value, "outer_ladder")


@dataclass(frozen=True)
class Artefacts:
    """A study, and those of its files that a stage may read."""

    slope: Slope
    inputs: Inputs

    def _joined(self, rule: str) -> xr.Dataset | None:
        """Of a check that is made in parts."""
        parts = self.inputs.datasets(rule)
        return xr.concat(parts, "check") if parts else None

    @property
    def batches(self) -> Batches:
        return {
            rule: [partial(read_dataset, path) for path in self.inputs.paths[rule]]
            for rule in (*STEP_RULES, TOP_UP)
            if self.inputs.paths.get(rule)
        }

    @cached_property
    def table(self) -> SampleTable:
        """Of a study that has sampling: the solves of the shared mesh."""
        return sampler_of(self.slope.study).table(self.slope, self.batches)

    def refined_solves(self, *rules: str) -> xr.Dataset:
        """Those of some rules, without their meshes."""
        paths = [path for rule in rules for path in self.inputs.paths.get(rule, [])]
        return xr.concat([read_dataset(path, MESH_VARIABLES) for path in paths], "solve")

    @cached_property
    def _ladder_files(self) -> list[tuple[Path, int]]:
        """Each with the number of its solves."""
        paths = [path for rule in LADDER_RULES for path in self.inputs.paths.get(rule, [])]
        return [(path, read_dataset(path, MESH_VARIABLES).sizes["solve"]) for path in paths]

    def own_mesh(self, sample: int, state: int) -> Mesh | None:
        """The mesh on which an entry's safety factor was found, unless that is the shared one."""
        own = self.assembly.table.own
        if own is None or (position := own.position[sample, state]) < 0:
            return None
        ends = np.cumsum([count for _, count in self._ladder_files])
        path, _ = self._ladder_files[np.searchsorted(ends, position, side="right")]
        data = read_dataset(path, ("velocity", "map_mass", "sliding_part"))
        return unpack_mesh(data, int(own.data["own_mesh"][position]))

    @cached_property
    def refinement(self) -> Refinement | None:
        band = self.inputs.optional("band")
        return None if band is None else Refinement(band, self.refined_solves(*LADDER_RULES))

    @cached_property
    def assembly(self) -> Assembly:
        """The table that the headline is read from."""
        return assemble(self.table, self.refinement, self.inputs.optional(Check.SOLID_ERROR))

    @cached_property
    def sources(self) -> Sources:
        return Sources(
            self.slope,
            mesh_from(self.inputs.dataset("mesh")),
            self.inputs.dataset("seepage"),
            self.inputs.dataset("means"),
            assembly=self.assembly if self.batches else None,
            refinement=self.refinement,
            maps=self.inputs.optional("maps"),
            drivers=self.inputs.optional("drivers"),
            solid_error=self.inputs.optional(Check.SOLID_ERROR),
            modes=self.inputs.optional("modes"),
            spencer=self.inputs.optional(Check.SPENCER),
            upper_bound=self.inputs.optional(Check.UPPER_BOUND),
            critical_kh=self.inputs.optional("critical_kh"),
            mesh_error=self.inputs.optional(Check.MESH_ERROR),
            glop=self._joined(Check.GLOP),
            sections=self.inputs.optional(Check.SECTIONS),
            lower_bounds=self._joined(Check.LOWER_BOUND),
        )
