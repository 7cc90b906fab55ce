"""The published cases with drains, walls or drawdown.

Each row of `water.csv` is one comparison: a safety factor, at an hour if the level changes; a
discharge; or a head at a point. A head's tolerance is a length, and the others are fractions.
"""

import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sloperisk.commands.stress.solving import SETTINGS
from sloperisk.commands.verify.slopes import departure, rows_of
from sloperisk.stages.in_memory import Done, seepage_of, solve_at_means
from sloperisk.stages.loading import checked
from sloperisk.study.reader import read_document

WATER = "water.csv"
HEADS = ("pressure_head", "total_head")


def label(row: dict[str, str]) -> str:
    where = f" at ({row['x']}, {row['y']})" if row["x"] else ""
    return f"{row['method']}{where}" + (f" at {row['hour']} h" if row["hour"] else "")


def measured(path: Path) -> dict[str, dict[str, float]]:
    """By `label`. There are none, unless the case is in `water.csv`."""
    if not (rows := rows_of(path.with_name(WATER), path.stem)):
        return {}
    contents = read_document(path).contents
    slope = checked(contents, path)
    seepage, study = seepage_of(slope.study), slope.study

    @cache
    def factors(method: str) -> list[float]:
        stability = SETTINGS[method] | {"window": study.stability.window}
        own = checked(contents | {"stability": stability}, path)
        return solve_at_means(own, False, Done(seepage)).means["safety_factor"].values.tolist()

    def value(row: dict[str, str]) -> float:
        if row["method"] == "discharge":
            return float(seepage["discharge_at_means"])
        if row["method"] not in HEADS:
            state = list(seepage["time"].values).index(float(row["hour"])) if row["hour"] else 0
            return factors(row["method"])[state]
        point = np.array([[float(row["x"]), float(row["y"])]])
        head = slope.water(seepage).pressure(point).item() / study.system.water_unit_weight
        return head + (point[0, 1] if row["method"] == "total_head" else 0)

    found = {}
    for row in rows:
        start = time.process_time()
        ours = value(row)
        low, high = float(row["published_min"]), float(row["published_max"])
        off = (
            ours - min(max(ours, low), high)
            if row["method"] in HEADS
            else departure(ours, low, high)
        )
        found[label(row)] = {
            "factor": ours,
            "seconds": time.process_time() - start,
            "low": low,
            "high": high,
            "departure": off,
            "passed": abs(off) <= float(row["tolerance"]),
        }
    return found


def water_comparison(found: dict[str, Any]) -> tuple[list[dict[str, Any]], str]:
    """One row for each comparison, and the same as Markdown."""
    lines = ["| Case | Ours (published) |", "| --- | --- |"]
    for case, own in found.items():
        cells = []
        for name, row in own.items():
            published = "–".join(dict.fromkeys(f"{row[end]:g}" for end in ("low", "high")))
            text = f"{name} {row['factor']:#.4g} ({published})"
            cells.append(text if row["passed"] else f"**{text}**")
        lines.append(f"| {case} | {'; '.join(cells)} |")
    rows = [
        {"case": case, "method": name, **row}
        for case, own in found.items()
        for name, row in own.items()
    ]
    passed = sum(row["passed"] for row in rows)
    return rows, "\n".join([*lines, f"\n{passed} of {len(rows)} of these are within tolerance.\n"])
