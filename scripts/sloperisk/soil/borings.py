"""What one more boring would tell of a response that is linear in the soil's normal fields.

A boring tests every uncertain property but ru, at even steps down a vertical line, with each
material's `observation_error`. Kriging its tests against the response gives the variance that
they would explain. That does not depend on what they would show.
"""

import math

import numpy as np
import shapely

from sloperisk.arrays import Floats, Ints
from sloperisk.soil.kriging import Kriging
from sloperisk.soil.model import Soil
from sloperisk.soil.observations import reading

SPACING, MOST_TESTS = 0.5, 80  # metres between tests, and their number in one boring
UNTESTED = "ru"


def places_tested(soil: Soil, x: float, metres: float) -> tuple[Floats, Ints]:
    """The points (test, 2) of a boring, and their materials. `metres` is the unit of length."""
    _, bottom, _, top = soil.section.bounds
    spacing = max(SPACING / metres, (top - bottom) / MOST_TESTS)
    line, heights, materials = shapely.LineString([(x, bottom), (x, top)]), [], []
    for region, material in zip(soil.section.regions, soil.section.materials, strict=True):
        for piece in shapely.get_parts(line.intersection(region)):
            if count := math.ceil(piece.length / spacing - 1e-9):
                heights += list(piece.bounds[1] + (np.arange(count) + 0.5) / count * piece.length)
                materials += [material] * count
    return np.column_stack([np.full(len(heights), x), heights]), np.array(materials, dtype=int)


def _noises(kriging: Kriging) -> Floats:
    """(variable,): of a test that finds the mean."""
    error = kriging.material.observation_error
    quantities = kriging.material.uncertain.values()
    return np.array([reading(one, one.moments[0], 0.0, error)[1] for one in quantities])


def _explained(kriging: Kriging, noises: Floats, points: Floats, covariances: Floats) -> Floats:
    """(response,). `covariances` (response, variable, cell) are those with the material's fields."""
    tested = [at for at, name in enumerate(kriging.material.uncertain) if name != UNTESTED]
    cells, counts = np.unique(kriging.grid.cell(points), return_counts=True)
    places = np.repeat(tested, len(cells)).astype(int), np.tile(cells, len(tested))
    known = kriging.explained(places)
    matrix = kriging.covariance(places, places) - known @ known.T
    matrix += np.diag(noises[places[0]] / np.tile(counts, len(tested)) + 1e-6)
    with_tests = covariances[:, places[0], places[1]]
    return np.sum(with_tests * np.linalg.solve(matrix, with_tests.T).T, axis=1)


def explained_by_borings(soil: Soil, gradients: Floats, stations: Floats, metres: float) -> Floats:
    """(response, station): the variance that a boring at each x would remove.

    `gradients` (response, dimension) are by the independent normals.
    """
    fields, at_zero = soil.fields(gradients), soil.fields(np.zeros((1, soil.dimension)))
    borings = [places_tested(soil, x, metres) for x in stations]
    found = np.zeros((len(gradients), len(stations)))
    for material, kriging in soil.krigings.items():
        own, noises = soil.positions(material), _noises(kriging)
        covariances = np.stack([fields[at] - at_zero[at] for at in own], axis=1)
        for station, (points, materials) in enumerate(borings):
            if (inside := materials == material).any():
                found[:, station] += _explained(kriging, noises, points[inside], covariances)
    return found
