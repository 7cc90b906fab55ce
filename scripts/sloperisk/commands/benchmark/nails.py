"""What ten rows of nails add to the cost of a safety factor."""

from pathlib import Path

import numpy as np

from sloperisk.commands.benchmark.solvers import Rows, per_factor, prepared, soils, stability_model

ROWS = 10
# The settings of each method, and how many samples are timed.
METHODS = {
    "Cone solver": ({"solver": "cone"}, 96),
    "GLOP": ({"solver": "glop"}, 16),
    "Bishop's search": ({"method": "bishop"}, 200),
    "Spencer's search": ({"method": "spencer"}, 100),
}


def nails(config: Path) -> Rows:
    """On the example's cutting. Each has a mesh of the same size, adapted to its own samples."""
    path = config / "examples" / "nailed_cutting.yaml"
    row = prepared(path, stability={"method": "bishop"}, sampling=None, sweep=None)[
        0
    ].study.reinforcement[0]
    lines = np.linspace(row.members[0], row.members[-1], ROWS).tolist()
    nailed = [row.model_dump(exclude_none=True) | {"lines": lines}]
    for name, (stability, count) in METHODS.items():
        seconds = []
        for bars in ([], nailed):
            keys = {"stability": stability, "sampling": {"samples": count}, "sweep": None}
            slope, mesh, water = prepared(path, reinforcement=bars, **keys)
            model, samples = stability_model(slope, mesh, water), soils(slope, count)
            model.solve(samples[:1])
            seconds.append(per_factor(model, samples)[0])
        yield (
            f"{name}, {ROWS} rows of nails",
            f"{1e3 * seconds[1]:.3g} ms per F, {seconds[1] / seconds[0]:.2f} times the bare cutting's",
        )
