"""A weighted table of samples by states, and the events in it that make the headline."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.sampling.batch import HEAVY, failure_positions, size_name, unpack
from sloperisk.sampling.errors import SamplingError
from sloperisk.sampling.stored import Stored
from sloperisk.study.model import Study

BLOCK_VALUES = 4_000_000


PART_STEPS = 255  # in which the part of an element that slides is stored


@dataclass(frozen=True)
class OwnSolves:
    """The entries of a table whose lowest safety factor was found on a mesh of their own."""

    position: Ints  # (sample, state): along `solve` in `data`; −1 for the other entries
    data: xr.Dataset  # `sliding_part` and `velocity` on the shared mesh, `map_mass` on the map's


@dataclass(frozen=True)
class SampleTable:
    """Unsolved entries are left out of every probability, and the others weigh that much more."""

    study: Study
    data: xr.Dataset  # the light variables
    weights: Floats  # (sample,), summing to 1
    error: SamplingError
    stored: Stored  # the heavy variables: sliding masses, mechanisms and normals
    coarse: "SampleTable | None" = None  # the run that response conditioning refined
    state_weights: Floats | None = None  # (state,), of water levels that are not equally likely
    own: OwnSolves | None = None
    # (sample, state): F less the mesh error that is usual for the mesh that it was found on. It is
    # on the same side of 1 as F, and has no step where refinement ends.
    corrected: Floats | None = None
    shifts: Floats | None = None  # (component, dimension): the centres of importance sampling

    @property
    def soils_solved(self) -> int:
        """By the sampler, each in every state. Some may have served only to choose the others."""
        return int(self.data.attrs.get("soils_solved", len(self.weights)))

    @property
    def factors(self) -> Floats:
        return self.data["safety_factor"].values

    @property
    def likely_factors(self) -> Floats:
        """For drawing densities, and for interpolating between states."""
        return self.factors if self.corrected is None else self.corrected

    @property
    def sizes(self) -> Floats:
        return self.data[size_name(self.study)].values

    @cached_property
    def failed(self) -> Bools:
        return self.factors < 1

    @cached_property
    def state_scale(self) -> Floats:
        """(state,): 1 over the weight of the solved samples; NaN if there are none."""
        lost = self.weights @ np.isnan(self.factors)
        return 1 / np.where(lost < 1 - 1e-12, 1 - lost, np.nan)

    def by_storm(self, values: NDArray[Any]) -> NDArray[Any]:
        """(sample, state) → (sample, storm, draw, time). Steady flow is one storm with one time."""
        return values.reshape(len(values), *self.study.state_shape)

    @cached_property
    def lowest(self) -> Floats:
        """(sample, storm, draw): the lowest F over time."""
        return np.fmin.reduce(self.by_storm(self.factors), axis=3)

    @cached_property
    def worst_storm(self) -> int:
        """The likeliest to cause a failure; among equals, the one that leaves the lowest safety factors."""
        usual, failing = (
            self.weights @ values.mean(axis=2)
            for values in (np.nan_to_num(np.minimum(self.lowest, 1e3)), self.lowest < 1)
        )
        return int(np.lexsort((usual, -failing))[0])

    @cached_property
    def shares(self) -> Floats:
        """(sample, state): how much each entry counts toward its sample's headline. Rows sum to 1.

        Draws of the water count by their weights. Of storms, only the worst counts, at its first
        failure; failing that at a time that is unsolved, or else at the lowest safety factor.
        """
        if self.state_weights is not None:
            return np.broadcast_to(self.state_weights, self.factors.shape)
        if not self.study.storm_names:
            return np.broadcast_to(1 / self.factors.shape[1], self.factors.shape)
        factors = self.by_storm(self.factors)[:, self.worst_storm]
        time = np.where(
            (factors < 1).any(axis=2), np.argmax(factors < 1, axis=2), np.argmin(factors, axis=2)
        )
        shares = np.zeros(self.factors.shape)
        worst = self.by_storm(shares)[:, self.worst_storm]
        np.put_along_axis(worst, time[..., None], 1 / factors.shape[1], axis=2)
        return shares

    def per_sample(self, values: Floats | Bools) -> Floats:
        return np.einsum("ij,ij->i", self.shares, values)

    @cached_property
    def headline_weights(self) -> Floats:
        """(sample, state), summing to 1 over the solved entries."""
        weights = self.weights[:, None] * self.shares * ~np.isnan(self.factors)
        return weights / weights.sum() if weights.any() else weights * np.nan

    def headline_factors(self, factors: Floats) -> tuple[Floats, Floats]:
        """Of (sample, state): all with their weights, or each sample's lowest in the worst storm."""
        if not self.study.storm_names:
            return factors.ravel(), self.headline_weights.ravel()
        lowest = np.fmin.reduce(self.by_storm(factors)[:, self.worst_storm], axis=2)
        return lowest.ravel(), np.repeat(self.weights / lowest.shape[1], lowest.shape[1])

    def own_position(self, samples: Ints, states: Ints) -> Ints:
        """Where some entries are in `own`; −1 for those of the shared mesh."""
        return self.own.position[samples, states] if self.own else np.full(len(samples), -1)

    def shared_failures(
        self, name: str, elements: int
    ) -> Iterator[tuple[Ints, Ints, NDArray[Any]]]:
        """The failures of the shared mesh in blocks: their samples, their states, and one variable.

        `name` is "sliding_mass" or that of the mechanism. `elements` sets the size of a block.
        """
        shared = self.failed if self.own is None else self.failed & (self.own.position < 0)
        samples, step = np.flatnonzero(shared.any(axis=1)), max(BLOCK_VALUES // elements, 1)
        for positions, batch in self.stored.pieces(samples, tuple(set(HEAVY) - {name})):
            rows, states = np.nonzero(shared[samples[positions]])
            if name == "sliding_mass":
                values = batch[name].values[rows, states]
            else:
                values = batch[name].values[failure_positions(batch)[rows, states]]
            for first in range(0, len(rows), step):
                block = slice(first, first + step)
                yield samples[positions[rows[block]]], states[block], values[block]

    def own_failures(self, name: str, elements: int) -> Iterator[tuple[Ints, Ints, NDArray[Any]]]:
        """The others, likewise, with a variable of `own`."""
        if self.own is None:
            return
        samples, states = np.nonzero(self.failed & (self.own.position >= 0))
        step = max(BLOCK_VALUES // elements, 1)
        for first in range(0, len(samples), step):
            block = samples[first : first + step], states[first : first + step]
            yield *block, self.own.data[name].values[self.own.position[block]]

    def failures(self, elements: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Every failure in blocks: its sample, its state, and the part of each element that slides."""
        for samples, states, masses in self.shared_failures("sliding_mass", elements):
            yield samples, states, unpack(masses, elements).astype(np.float32)
        for samples, states, parts in self.own_failures("sliding_part", elements):
            yield samples, states, parts / PART_STEPS

    def masses(self, samples: Ints, states: Ints, elements: int) -> Floats:
        """(failure, element): the part of each element of the shared mesh that slides."""
        packed = self.stored.fetch(samples)["sliding_mass"].values[np.arange(len(samples)), states]
        parts, own = unpack(packed, elements).astype(float), self.own_position(samples, states)
        if self.own:
            parts[own >= 0] = self.own.data["sliding_part"].values[own[own >= 0]] / PART_STEPS
        return parts

    def mechanisms(self, samples: Ints, states: Ints) -> xr.DataArray:
        """(failure, point, axis): the stored mechanisms of some failures, on the shared mesh."""
        batch, own = self.stored.fetch(samples), self.own_position(samples, states)
        shared = batch["velocity" if "velocity" in batch else "slip_surface"]
        values = np.empty((len(samples), *shared.shape[1:]), dtype=shared.dtype)
        rows = np.flatnonzero(own < 0)
        values[rows] = shared.values[failure_positions(batch)[rows, states[rows]]]
        if self.own:
            values[own >= 0] = self.own.data["velocity"].values[own[own >= 0]]
        return xr.DataArray(values, dims=shared.dims, name=shared.name, attrs=shared.attrs)
