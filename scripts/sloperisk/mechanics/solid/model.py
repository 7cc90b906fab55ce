"""The three-dimensional finite element model behind the stability seam."""

from collections.abc import Iterator

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.geometry.solid_mesh import SolidMesh
from sloperisk.mechanics.actions import Actions
from sloperisk.mechanics.seam import Outcome, StabilityModel
from sloperisk.mechanics.slope import Slope
from sloperisk.mechanics.solid.averaging import ElementSoil
from sloperisk.mechanics.solid.collapse import SolidCollapse, SolidLoading, collapse
from sloperisk.mechanics.solid.elements import Elements
from sloperisk.mechanics.solid.ground import body_forces, held_freedoms, surface_forces
from sloperisk.mechanics.solid.sliding import element_speeds, faster_cluster, sliding_length
from sloperisk.mechanics.solid.stiffness import Stiffness
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.soil.samples import SoilSamples

BULK = 3.0  # the reference solid's bulk modulus over 2G
CONTRAST = 30.0  # how far its modulus may stray from the median; single precision sets the limit


class SolidModel(StabilityModel):
    """Strength reduction with the Mohr-Coulomb criterion.

    One factorised matrix serves every sample and state.
    """

    def __init__(self, slope: Slope, mesh: SolidMesh, water: Groundwater) -> None:
        self.mesh = mesh
        actions = Actions(slope, water)
        self.soil = ElementSoil(actions, mesh)
        self.elements = Elements(mesh, self._reference_modulus(slope), BULK)
        self.stiffness = Stiffness(
            self.elements.layer_stiffness(), held_freedoms(slope, mesh), mesh.layers
        )
        self.surface_forces = surface_forces(actions, mesh)
        self.body_forces = [body_forces(mesh, force) for force in actions.body_forces]

    def _reference_modulus(self, slope: Slope) -> Floats:
        """(cell,): the stiffness of the reference solid, relative to its median.

        It follows the strength of dry soil at its mean values, which makes the iteration quickest.
        """
        means = slope.soil.at_means()
        centroids = self.mesh.centroids[: len(self.mesh.section_cells)]
        vertical = slope.soil.overburden(centroids) @ means.unit_weight[0]
        friction = self.soil.average(means.tan_friction[0])[:, 0]
        strength = self.soil.cohesion(means, 0)[:, 0] + vertical * friction
        return np.clip(strength / (np.median(strength) or 1), 1 / CONTRAST, CONTRAST)

    def _collapses(self, soils: SoilSamples, sample: int) -> Iterator[SolidCollapse]:
        """The collapse in each state, under the acceleration that governs.

        If any acceleration is unsolved, so is the state.
        """
        cohesion = self.soil.cohesion(soils, sample)
        ru_pressure = self.soil.ru_pressure(soils, sample)
        friction = self.soil.average(soils.tan_friction[sample])
        weight = self.soil.average(soils.unit_weight[sample])
        bodies = [
            self.elements.assemble(forces[..., None] * weight[:, None])
            for forces in self.body_forces
        ]
        for pressure, surface in zip(self.soil.pressure, self.surface_forces, strict=True):
            intercept = (cohesion - (pressure + ru_pressure) * friction).ravel()
            loadings = (
                SolidLoading(body + surface[:, None], intercept, friction.ravel())
                for body in bodies
            )
            results = [collapse(self.elements, self.stiffness, loading) for loading in loadings]
            yield results[np.argmin([result.safety_factor for result in results])]

    def solve(self, soils: SoilSamples) -> Outcome:
        """Every sample in every state. `mechanism` is each element's speed, at most 1."""
        table = (len(soils), len(self.surface_forces))
        factor, length = np.empty(table), np.empty(table)
        speeds = np.empty((*table, len(self.mesh)), dtype=np.float32)
        sliding = np.empty(speeds.shape, dtype=bool)
        for sample in range(len(soils)):
            for state, result in enumerate(self._collapses(soils, sample)):
                factor[sample, state] = result.safety_factor
                speeds[sample, state] = element_speeds(self.mesh, result.velocity)
                sliding[sample, state] = faster_cluster(speeds[sample, state], self.mesh.sizes)
                length[sample, state] = sliding_length(self.mesh, sliding[sample, state])
        return Outcome(factor, sliding, speeds, {"sliding_length": length})
