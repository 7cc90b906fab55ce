"""The published cases with bars, piles, bedrock, soft clay or a tension cut-off.

Each row of `ground.csv` is one comparison. A reinforced case also sets the bounds against each
other, and GLOP against the cone solver on one mesh.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from sloperisk.commands.stress.solving import SETTINGS
from sloperisk.commands.verify.slopes import departure, rows_of, solve_case
from sloperisk.geometry.mesh import Mesh
from sloperisk.mechanics.seam import LOWEST_FACTOR
from sloperisk.mechanics.upper_bound.facets import DEFAULT_FACETS, facet_allowance
from sloperisk.mechanics.upper_bound.model import UpperBound
from sloperisk.risk.cautions import SOLVER_TOLERANCE
from sloperisk.stages.in_memory import seepage_and_mesh, solve_at_means
from sloperisk.stages.loading import checked
from sloperisk.study.reader import read_document

GROUND = "ground.csv"
BOUNDS, FACETS = "bounds", "facets"
WIDEST_GAP = 0.05  # the most that upper bound / lower bound − 1 may be

Compared = tuple[float, float, float, float]  # F, the range that it should reach, and the tolerance


def _published(path: Path, row: dict[str, str]) -> Compared:
    kind, _, method = row["method"].rpartition(" ")
    settings: dict[str, Any] = {"minimum_depth": row["minimum_depth"] or None}
    settings |= (
        read_document(path).contents["stability"] | {"method": method} if kind else SETTINGS[method]
    )
    low, high, tolerance = (
        float(row[key]) for key in ("published_min", "published_max", "tolerance")
    )
    return solve_case(path, settings), low, high, tolerance


def _bounds(path: Path) -> Compared:
    slope = checked(read_document(path).contents | {"stability": SETTINGS["lower"]}, path)
    means = solve_at_means(slope, checked=False).means
    upper = float(means["safety_factor"][0])
    return float(means["lower_bound"]), upper / (1 + WIDEST_GAP), upper, 0.0


def _facets(path: Path) -> Compared:
    slope = checked(read_document(path).contents | {"stability": SETTINGS["glop"]}, path)
    (seepage, mesh), means = seepage_and_mesh(slope), slope.soil.at_means()
    cone, glop = (
        UpperBound(slope, Mesh.from_dataset(mesh), slope.water(seepage), solver)
        .solve(means)
        .safety_factor.item()
        for solver in ("cone", "glop")
    )
    friction, factor = float(means.tan_friction.max()), max(cone, LOWEST_FACTOR)
    return (
        glop,
        cone,
        cone * (1 + facet_allowance(DEFAULT_FACETS, friction, factor)),
        SOLVER_TOLERANCE,
    )


def comparisons_of(path: Path) -> dict[str, Callable[[], Compared]]:
    """By method. There are none, unless the case is in `ground.csv`."""
    rows = rows_of(path.with_name(GROUND), path.stem)
    found: dict[str, Callable[[], Compared]] = {
        row["method"]: partial(_published, path, row) for row in rows
    }
    if rows and read_document(path).contents.keys() & {"reinforcement", "piles"}:
        found |= {BOUNDS: partial(_bounds, path), FACETS: partial(_facets, path)}
    return found


def judged(compare: Callable[[], Compared]) -> dict[str, float]:
    start = time.process_time()
    factor, low, high, tolerance = compare()
    off = departure(*(max(value, LOWEST_FACTOR) for value in (factor, low, high)))
    measured = {"factor": factor, "seconds": time.process_time() - start, "low": low, "high": high}
    return measured | {"departure": off, "passed": abs(off) <= tolerance}


def _cell(method: str, row: dict[str, float]) -> str:
    factor, low, high = row["factor"], row["low"], row["high"]
    if method == BOUNDS:
        text = f"{factor:.3f} to {high:.3f}" + (f" ({high / factor - 1:.1%})" if factor else "")
    elif method == FACETS:
        text = f"{factor / low - 1:.1%} ({high / low - 1:.1%})" if low else "both 0"
    else:
        text = f"{method} {factor:.3f} " + (f"({low:g})" if low == high else f"({low:g}–{high:g})")
    return text if row["passed"] else f"**{text}**"


def ground_comparison(found: dict[str, Any]) -> tuple[list[dict[str, Any]], str]:
    """One row for each case and method, and the same as Markdown."""
    lines = ["| Case | F (published) | Bounds | GLOP over cone (allowed) |", "| --- " * 4 + "|"]
    for case, own in found.items():
        cells = {method: _cell(method, row) for method, row in own.items()}
        checks = [cells.pop(name, "") for name in (BOUNDS, FACETS)]
        lines.append(f"| {' | '.join([case, '; '.join(cells.values()), *checks])} |")
    rows = [
        {"case": case, "method": method, **row}
        for case, own in found.items()
        for method, row in own.items()
    ]
    passed = sum(row["passed"] for row in rows)
    return rows, "\n".join([*lines, f"\n{passed} of {len(rows)} of these are within tolerance.\n"])
