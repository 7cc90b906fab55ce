"""Draws of random conductivity. Each is one more seepage solution."""

import numpy as np
import shapely
from scipy.special import ndtri

from sloperisk.arrays import Floats
from sloperisk.geometry.mesh import Mesh, triangle_rule
from sloperisk.geometry.section import Section
from sloperisk.soil.distributions import from_normals
from sloperisk.soil.fields import Generator, field_generator
from sloperisk.soil.streams import Stream, generator
from sloperisk.study.model import Study
from sloperisk.study.values import mean_of

RULE_DIVISIONS = 2  # of each side, for the points at which a triangle reads a field


def field_generators(study: Study, section: Section) -> dict[str, Generator]:
    """By material, for those whose conductivity is a random field."""
    found = {}
    for index, (name, material) in enumerate(study.materials.items()):
        if material.field and name in study.random_conductivities:
            own = np.array(section.regions)[np.array(section.materials) == index]
            low, high = shapely.total_bounds(own).reshape(2, 2)
            found[name] = field_generator(material.field, low, high, f"materials.{name}.field")
    return found


def shortest_correlation(study: Study) -> float:
    """Of the fields of conductivity; inf if there are none."""
    fields = (study.materials[name].field for name in study.random_conductivities)
    return min((min(field.lengths) for field in fields if field), default=np.inf)


class ConductivityDraws:
    """A variable is stratified over the draws, as in a Latin hypercube. Fields are independent."""

    def __init__(self, study: Study, section: Section, mesh: Mesh) -> None:
        self.study, self.mesh, self.fields = study, mesh, field_generators(study, section)

    def _normals(self, name: str, index: int, draw: int) -> Floats:
        """(element of the material, point), or one value for all."""
        assert self.study.sampling
        seed, count = self.study.sampling.seed, self.study.level_draws
        if (field := self.fields.get(name)) is None:
            random = generator(seed, Stream.CONDUCTIVITY, index)
            return ndtri((random.permutation(count) + random.random(count)) / count)[[[draw]]]
        random = generator(seed, Stream.CONDUCTIVITY, index, draw)
        values = field.field(random.standard_normal((1, len(field.terms))))[0]
        points = self.mesh.points(triangle_rule(RULE_DIVISIONS))[self.mesh.material == index]
        return values[field.grid.cell(points.reshape(-1, 2))].reshape(points.shape[:2])

    def multiples(self, draw: int | None) -> Floats:
        """(element,): of the mean conductivity. A triangle takes the geometric mean of a field.

        With no `draw` they are all 1.
        """
        found = np.ones(len(self.mesh))
        for name, given in self.study.random_conductivities.items() if draw is not None else ():
            index = list(self.study.materials).index(name)
            values = from_normals(given, self._normals(name, index, draw or 0)) / mean_of(given)
            found[self.mesh.material == index] = np.exp(np.log(values).mean(axis=1))
        return found
