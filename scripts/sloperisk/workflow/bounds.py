"""The lower-bound stage of `method: bounds`."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from sloperisk.geometry.mesh import Mesh
from sloperisk.limit_analysis.lower_bound import LowerBound
from sloperisk.reliability.bracket import climb
from sloperisk.risk.table import Table
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.stability import Slope
from sloperisk.workflow.gather import normals_of

REPORT_EVERY = 50


def lower_bounds(
    slope: Slope, mesh: Mesh, water: Groundwater, table: Table, part: int, parts: int, say: Callable[[str], None]
) -> xr.Dataset:
    """Every `parts`-th survivor of the upper bound, from the weakest up."""
    survivors = np.flatnonzero(table.factors >= 1)
    survivors = survivors[np.argsort(table.factors.ravel()[survivors], kind="stable")][part::parts]
    samples, states = np.divmod(survivors, table.factors.shape[1])
    upper = table.factors[samples, states]
    model = cache(lambda state: LowerBound(slope, mesh, water[[state]]))

    def ask(question: str, position: int) -> Any:
        if position and position % REPORT_EVERY == 0:
            say(f"lower bounds have reached an upper bound of {upper[position]:.3f}")
        soil = slope.soil.realise(normals_of(slope, table, samples[[position]]))
        return getattr(model(states[position]), question)(soil)

    proved, bounds = climb(
        upper, lambda row: ask("solve", row).safety_factor[0, 0], lambda row: ask("stands", row)[0, 0]
    )
    columns = {"sample": samples, "state": states, "upper_bound": upper, "lower_bound": bounds, "stands": proved}
    return xr.Dataset({name: ("check", values[: len(proved)], {"units": "1"}) for name, values in columns.items()})
