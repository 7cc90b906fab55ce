"""Group failures into modes by the overlap of their sliding masses.

The clustering is affinity propagation (Frey and Dueck 2007).
"""

import warnings

import numpy as np
import xarray as xr

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.sampling.batch import BESIDE_MASSES, size_name, size_unit, unpack
from sloperisk.sampling.table import SampleTable
from sloperisk.soil.streams import Stream, generator

MOST_CLUSTERED = 600
MOST_MODES = 6
# A mode must save this much mean squared distance. So a quarter of the failures earn a mode of
# their own when they share less than about 80 % of their soil with the rest.
MODE_COST = 0.01
FEWEST_CHARGED = 10  # with fewer failures than this, a mode costs what it would with this many
LEAST_WEIGHT = 1e-300  # stands in for a weight of 0


def distances(first: Bools, second: Bools, sizes: Floats) -> Floats:
    """(first, second): 1 − shared soil / soil in either."""
    shared = (first * sizes) @ second.T
    either = (first @ sizes)[:, None] + second @ sizes - shared
    return 1 - np.divide(shared, either, out=np.ones_like(shared), where=either > 0)


def exemplars(masses: Bools, sizes: Floats) -> Ints:
    """The positions of the masses that represent the modes.

    The cost of a mode is doubled until there are at most MOST_MODES.
    """
    from sklearn.cluster import affinity_propagation

    # Identical masses would make the messages oscillate, so each appears once, and is weighted by
    # how often it occurs.
    packed = np.packbits(masses, axis=1)
    _, first, counts = np.unique(packed, axis=0, return_index=True, return_counts=True)
    similarity = -counts[:, None] * distances(masses[first], masses[first], sizes) ** 2
    single = np.array([similarity.sum(axis=0).argmax()])
    cost = MODE_COST * max(len(masses), FEWEST_CHARGED)
    while -similarity[:, single].sum() > cost:
        # The warning is of no convergence. Such an answer is judged by its gain, like any other.
        with warnings.catch_warnings(action="ignore"):
            found, _ = affinity_propagation(
                similarity,
                preference=-cost,
                damping=0.9,
                max_iter=1000,
                convergence_iter=40,
                random_state=0,
            )
        if 0 < len(found) <= MOST_MODES:
            gain = similarity[:, found].max(axis=1).sum() - similarity[:, single].sum()
            return first[found if gain > cost * (len(found) - 1) else single]
        cost *= 2
    return first[single]


def _clustered(table: SampleTable) -> tuple[Ints, Ints]:
    """The samples and states of a capped subset of the failures, drawn by their weight.

    Where weights differ as widely as those of tail strata or importance sampling, a failure may be
    drawn more than once. Otherwise the rarest failures would decide the modes.
    """
    samples, states = np.nonzero(table.failed)
    weights = np.maximum(table.weights[samples], LEAST_WEIGHT)
    if (table.state_weights is not None or table.shifts is not None) and len(samples):
        by_state = 1.0 if table.state_weights is None else table.state_weights[states]
        total = np.cumsum(np.maximum(weights * by_state, LEAST_WEIGHT))
        count = min(len(samples), MOST_CLUSTERED)
        chosen = np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
    elif len(samples) > MOST_CLUSTERED:
        keys = generator(0, Stream.MODES).exponential(size=len(samples)) / weights
        chosen = np.sort(np.argsort(keys)[:MOST_CLUSTERED])
    else:
        chosen = np.arange(len(samples))
    return samples[chosen], states[chosen]


def _whole_elements(parts: Floats) -> Bools:
    """Sliding masses (failure, element), from the part of each element that slides.

    An element counts if its part is at least half of the failure's largest part, so that a slide
    smaller than any element still has one.
    """
    return (parts > 0) & (parts >= parts.max(axis=1, keepdims=True) / 2)


def _masses(table: SampleTable, samples: Ints, states: Ints, elements: int) -> Bools:
    masses = np.zeros((len(samples), elements), dtype=bool)
    for positions, batch in table.stored.pieces(samples, BESIDE_MASSES):
        packed = batch["sliding_mass"].values[np.arange(len(positions)), states[positions]]
        masses[positions] = unpack(packed, elements)
    if table.own:
        own = table.own_position(samples, states)
        masses[own >= 0] = _whole_elements(table.own.data["sliding_part"].values[own[own >= 0]])
    return masses


def find_modes(table: SampleTable, sizes: Floats) -> xr.Dataset:
    """Modes in order of falling probability. A failure joins the exemplar that it overlaps most."""
    samples, states = _clustered(table)
    masses = _masses(table, samples, states, len(sizes))
    centres = exemplars(masses, sizes) if len(masses) else np.zeros(0, dtype=int)
    labels = np.full(table.factors.shape, -1, dtype=np.int8)
    for rows, columns, block in table.failures(len(sizes)):
        apart = distances(_whole_elements(block), masses[centres], sizes)
        labels[rows, columns] = apart.argmin(axis=1)

    def total(values: Floats) -> Floats:
        return np.bincount(labels[table.failed], values[table.failed], len(centres)).astype(float)

    everywhere = np.broadcast_to(table.weights[:, None], labels.shape)
    probability, risk = total(table.headline_weights), total(table.headline_weights * table.sizes)
    order = np.lexsort((-total(everywhere), -probability))
    order = order[total(everywhere)[order] > 0]
    # A mode that shows only after the first failure, or in a lesser storm, has a size but no share
    # of the headline.
    size = total(everywhere * table.sizes)[order] / total(everywhere)[order]
    size = np.divide(risk[order], probability[order], out=size, where=probability[order] > 0)
    renumbered = np.full(len(centres) + 1, -1, dtype=np.int8)
    renumbered[order] = np.arange(len(order))
    centres, unit, along = centres[order], size_unit(table.study), "failure_mode"
    data = xr.Dataset(
        {
            "mode": (("sample", "state"), renumbered[labels]),
            "mode_probability": (along, probability[order], {"units": "1"}),
            f"mode_{size_name(table.study)}": (along, size, unit),
            "mode_risk": (along, risk[order], unit),
            "exemplar_sample": (along, samples[centres]),
            "exemplar_state": (along, states[centres]),
            "exemplar_mass": ((along, "element"), masses[centres]),
        }
    )
    if len(centres):
        chosen = table.mechanisms(samples[centres], states[centres])
        data[f"exemplar_{chosen.name}"] = chosen.rename(failure=along)
    return data
