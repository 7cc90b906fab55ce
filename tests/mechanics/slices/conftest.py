import numpy as np
import pytest

from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.mechanics.slices.model import LimitEquilibrium
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.grading import seepage_mesh
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.seepage.levels import mean_levels
from sloperisk.seepage.steady import steady_flow
from slopes import study_of


def _model(
    contents,
    method="bishop",
    surfaces="circular",
    surface=None,
    elements=40,
    levels=None,
    **stability,
):
    window = {key: value for key, value in contents.get("stability", {}).items() if key == "window"}
    stability = window | {"method": method, "surfaces": surfaces} | stability
    slope = Slope.of(study_of(contents | {"stability": stability, "sampling": None}))
    water = Groundwater(slope.study, slope.section)
    if slope.study.water and slope.study.water.levels:
        mesh = seepage_mesh(slope.study, slope.section)
        levels = np.reshape(mean_levels(slope.study) if levels is None else levels, (-1, 2))
        pressure = steady_flow(slope.study, slope.section, mesh, levels).pressure
        water = Groundwater(slope.study, slope.section, mesh, pressure, levels)
    return LimitEquilibrium(slope, uniform_mesh(slope.movable, elements), water, surface)


@pytest.fixture(scope="session")
def model_of():
    """Builds the model of a study file's contents, with the given stability settings in place of its own."""
    return _model


@pytest.fixture(scope="session")
def factor_of():
    """The same, solved at the means."""

    def factor(*arguments, **keys):
        model = _model(*arguments, **keys)
        return model.solve(model.slope.soil.at_means()).safety_factor[0, 0]

    return factor
