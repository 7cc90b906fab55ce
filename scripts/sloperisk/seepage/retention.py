"""Van Genuchten's (1980) retention curve."""

import numpy as np

from sloperisk.arrays import Floats
from sloperisk.study.materials import Retention


def saturation(curve: Retention, pressure: Floats) -> Floats:
    """Effective saturation Θ = (1 + (α s)ⁿ)^(1/n − 1), where s is the suction."""
    return (1 + (curve.alpha * np.maximum(-pressure, 0)) ** curve.n) ** (1 / curve.n - 1)
