"""Soil and pore pressure, averaged over each element of a solid mesh."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from sloperisk.arrays import Floats
from sloperisk.geometry.solid_mesh import SolidMesh, extruded
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.sites import Sites
from sloperisk.soil.model import Soil
from sloperisk.soil.samples import SoilSamples

SECTION_ORDER = 4  # Gauss points per axis for pore pressure and the cohesion gradient
FEWEST_POINTS, MOST_POINTS = 2, 8  # per axis, for a random field


def _orders(soil: Soil, mesh: SolidMesh) -> tuple[int, int]:
    """Gauss points per axis, in the section and along the slope.

    There is about one for each cell of the finest random field.
    """
    cell_size = np.median(np.ptp(mesh.section_nodes[mesh.section_cells], axis=1), axis=0)
    extent = np.append(cell_size, mesh.thickness)
    spacing = np.min([generator.grid.spacing for generator in soil.generators], axis=0)
    across, up, along = (
        min(max(math.ceil(count), FEWEST_POINTS), MOST_POINTS) for count in extent / spacing
    )
    return max(across, up), along


def cell_shares(soil: Soil, mesh: SolidMesh) -> sparse.csr_array:
    """(element, soil cell): the share of each element that lies in each cell of the soil model."""
    in_section, along = _orders(soil, mesh)
    rule = mesh.rule(in_section)
    line, weights = np.polynomial.legendre.leggauss(along)
    shares = np.outer(weights / 2, rule.shares).ravel()
    rows = np.tile(np.repeat(np.arange(len(rule.points)), in_section**2), along)
    layers = []
    for station in mesh.stations[:-1]:
        points = extruded(rule.points.reshape(-1, 2), station + (1 + line) / 2 * mesh.thickness)
        cells = soil.cells(points, mesh.cell_material[rows])
        shape = (len(rule.points), soil.cell_count)
        layers.append(sparse.csr_array((shares, (rows, cells)), shape=shape))
    return sparse.vstack(layers, format="csr")


class ElementSoil:
    """Properties of the elements, as (cell, layer)."""

    def __init__(self, actions: Actions, mesh: SolidMesh) -> None:
        soil, water = actions.slope.soil, actions.water
        self.layers = mesh.layers
        self.shares = cell_shares(soil, mesh)
        self._ru = Sites(actions, mesh.centroids, mesh.material) if soil.has_ru else None
        rule = mesh.rule(SECTION_ORDER)
        points = rule.points.reshape(-1, 2)
        material = np.repeat(mesh.cell_material, SECTION_ORDER**2)

        def cell_means(values: Floats) -> Floats:
            return np.vecdot(values.reshape(rule.shares.shape), rule.shares)

        self.gain = cell_means(soil.cohesion_gain(points, material))[:, None]
        states = (replace(actions, water=water[[state]]) for state in range(len(water)))
        pressures = [cell_means(one.water_pressure(points, material)) for one in states]
        self.pressure = np.stack(pressures)[..., None]  # (state, cell, 1)

    def _by_cell(self, values: Floats) -> Floats:
        return values.reshape(self.layers, -1).T

    def average(self, values: Floats) -> Floats:
        """(cell, layer): each element's mean of `values` (soil cell,)."""
        return self._by_cell(self.shares @ values)

    def cohesion(self, soils: SoilSamples, sample: int) -> Floats:
        return self.average(soils.cohesion[sample]) + self.gain

    def ru_pressure(self, soils: SoilSamples, sample: int) -> Floats | float:
        if self._ru is None:
            return 0.0
        stress = self._ru.vertical_stress(soils[sample : sample + 1])[0, 0]
        return self.average(soils.ru[sample]) * self._by_cell(stress)
