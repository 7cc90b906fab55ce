"""Gather a sampler's files into one weighted table of samples by states."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.reliability.conditioning import Conditioning, condition
from sloperisk.reliability.subset import weighted_samples
from sloperisk.risk.batch import HEAVY, join, take
from sloperisk.risk.estimates import Fixed, Independent, Linked
from sloperisk.risk.table import Table
from sloperisk.stability import Slope
from sloperisk.workflow.files import read_dataset
from sloperisk.workflow.solving import planned_normals, planned_weights


@dataclass(frozen=True)
class Stored:
    """Rows of a table as they lie in files: row i is row `rows[i]` of `paths[files[i]]`."""

    paths: list[Path]
    files: Ints
    rows: Ints

    def pieces(self, samples: Ints, without: tuple[str, ...] = ()) -> Iterator[tuple[Ints, xr.Dataset]]:
        """Some samples, one file at a time: their positions in `samples`, and their data."""
        order = np.argsort(self.files[samples], kind="stable")
        files, starts = np.unique(self.files[samples][order], return_index=True)
        for file, positions in zip(files, np.split(order, starts[1:]), strict=False):
            yield positions, take(read_dataset(self.paths[file], without), self.rows[samples[positions]])

    def fetch(self, samples: Ints, without: tuple[str, ...] = ()) -> xr.Dataset:
        positions, batches = zip(*self.pieces(samples, without), strict=True)
        return take(join(list(batches)), np.argsort(np.concatenate(positions)))


def _read(paths: list[Path]) -> tuple[list[xr.Dataset], Stored]:
    """The light variables of the files that hold any samples."""
    found = [(path, batch) for path in paths if "safety_factor" in (batch := read_dataset(path, HEAVY))]
    counts = [batch.sizes["sample"] for _, batch in found]
    rows = np.concatenate([np.arange(count) for count in counts])
    stored = Stored([path for path, _ in found], np.repeat(np.arange(len(counts)), counts), rows)
    return [batch for _, batch in found], stored


def _reordered(data: xr.Dataset, stored: Stored, order: Ints) -> tuple[xr.Dataset, Stored]:
    return data.isel(sample=order), Stored(stored.paths, stored.files[order], stored.rows[order])


def subset_table(slope: Slope, paths: list[Path]) -> Table:
    sampling = slope.study.sampling
    assert sampling and sampling.samples and sampling.level_probability
    batches, stored = _read(paths)
    data = join(batches)
    kept, lineage = weighted_samples(
        list(data["rank"].values.reshape(-1, sampling.samples)), sampling.level_probability
    )
    order = np.concatenate([rows + level * sampling.samples for level, rows in enumerate(kept)])
    data, stored = _reordered(data, stored, order)
    data = data.assign(subset_level=("sample", lineage.level))
    data.attrs = {"unsolved_moves": sum(batch.attrs.get("unsolved_moves", 0) for batch in batches)}
    return Table(slope.study, data, lineage.weights, Linked(lineage, lineage.weights), stored)


def conditioning(coarse: Table) -> Conditioning:
    sampling = coarse.study.sampling
    assert sampling and sampling.refined_per_level and isinstance(coarse.error, Linked)
    return condition(coarse.error.design, coarse.data["rank"].values, sampling.refined_per_level, sampling.seed)


def _refined_table(coarse: Table, paths: list[Path]) -> Table:
    """Part k of n solved bins k, k + n, and so on."""
    bins, (batches, stored) = conditioning(coarse), _read(paths)
    dealt = np.concatenate([np.arange(len(bins.chosen))[part :: len(paths)] for part in range(len(paths))])
    data, stored = _reordered(join(batches), stored, np.argsort(dealt))
    data = data.assign(subset_level=("sample", bins.subset), coarse_index=("sample", bins.chosen))
    data.attrs = coarse.data.attrs
    return Table(coarse.study, data, bins.weights, Linked(bins, bins.weights), stored, coarse)


def gather(slope: Slope, files: list[str] | list[Path]) -> Table:
    """From the study's files in `stability/`, in the order of its plan."""
    study, paths = slope.study, [Path(file) for file in files]
    assert study.sampling
    if study.sampling.method == "subset":
        table = subset_table(slope, [path for path in paths if path.name.startswith("level")])
        refined = [path for path in paths if path.name.startswith("refined")]
        return _refined_table(table, refined) if refined else table
    batches, stored = _read(paths)
    data = join(batches)
    if study.sampling.method == "representative_surfaces":
        return Table(study, data, data["weight"].values, Fixed(*data.attrs["interval"]), stored)
    weights = planned_weights(slope)
    trials = None if slope.soil.dimension else study.state_count
    return Table(study, data, weights, Independent(weights, trials), stored)


def normals_of(slope: Slope, table: Table, samples: Ints) -> Floats:
    """The standard normals of some rows of the table."""
    if "rank" in table.data:
        return table.stored.fetch(samples)["normals"].values.astype(float)
    return planned_normals(slope, samples)
