import numpy as np
import pytest

from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.mechanics.slope import Slope
from sloperisk.report.maps import mass_edges
from slopes import simple, study_of


def test_the_drawn_edge_of_a_round_mass_is_its_arc():
    mesh = uniform_mesh(Slope.of(study_of(simple())).movable, 2000)
    centre, radius = np.array([17, 14]), 11
    edges = mass_edges(mesh, np.hypot(*(mesh.centroids - centre).T) < radius)
    assert np.hypot(*(edges - centre).T) == pytest.approx(radius, abs=0.3)
    arc = radius * (np.arccos(4 / radius) + np.arccos(9 / radius))
    assert np.hypot(*(edges[:, 1] - edges[:, 0]).T).sum() == pytest.approx(arc, rel=0.06)
    assert not len(mass_edges(mesh, np.zeros(len(mesh))))
