"""Solve published slopes by every method that applies, and compare with the published values.

Each method runs with its default settings, and a `minimum_depth` where a case is about a deep slide.
"""

import csv
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sloperisk.commands.stress.solving import SETTINGS
from sloperisk.mechanics.methods import METHODS, method_of
from sloperisk.mechanics.seam import Method, mesh_from
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.seam import sample_count
from sloperisk.stages.in_memory import seepage_and_mesh, solve_at_means
from sloperisk.stages.loading import checked
from sloperisk.study.reader import read_document

EXPECTED, CIRCLES, PROBABILITIES = "expected.csv", "circles.csv", "probabilities.csv"
PROBABILITY = "failure probability"
# Each method's columns in expected.csv, and how far outside them it may lie.
TARGETS = {
    "cone": ("upper_bound", "upper_bound", 0.01),
    "glop": ("upper_bound", "upper_bound", 0.025),
    "bishop": ("bishop_min", "bishop_max", 0.015),
    "spencer": ("rigorous_circular_min", "rigorous_circular_max", 0.015),
    "general": ("rigorous_noncircular_min", "rigorous_noncircular_max", 0.03),
}
WIDEST_GAP = 0.03  # the most that upper bound / lower bound − 1 may be
GIVEN_CIRCLE = 0.005  # relative tolerance on the F of a published circle


def safety_factor(slope: Slope) -> float:
    """F at the means, by the workflow's own stages. With `method: bounds`, the lower bound."""
    means = solve_at_means(slope, checked=False).means
    return float(means["lower_bound"] if "lower_bound" in means else means["safety_factor"][0])


def solve_case(path: Path, settings: dict[str, Any]) -> float:
    """F of a case with other `stability` settings. Its window is part of the problem, and stays."""
    contents = read_document(path).contents
    window = {key: value for key, value in contents.get("stability", {}).items() if key == "window"}
    return safety_factor(
        checked(contents | {"stability": window | settings, "sampling": None}, path)
    )


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def failure_probability(path: Path) -> float:
    """By Monte Carlo, with the method, the surface and the number of samples in the case's file."""
    slope = checked(read_document(path).contents, path)
    seepage, mesh = seepage_and_mesh(slope)
    model = method_of(slope.study).model(slope, mesh_from(mesh), slope.water(seepage))
    shape = (sample_count(slope.study), slope.soil.dimension)
    factors = model.solve(slope.soil.realise(np.random.default_rng(0).normal(size=shape)))
    return float(
        np.mean(np.where(np.isnan(factors.safety_factor), np.nan, factors.safety_factor < 1))
    )


def rows_of(path: Path, case: str) -> list[dict[str, str]]:
    return [row for row in read_rows(path) if row["case"] == case]


def searches(path: Path) -> dict[str, dict[str, Any]]:
    """The settings of each column whose method can take the case."""
    (expected,) = rows_of(path.with_name(EXPECTED), path.stem)
    depth = {"minimum_depth": float(expected["minimum_depth"])} if expected["minimum_depth"] else {}

    def takes(method: Method) -> bool:
        return depth.keys() <= method.keys

    return {
        name: settings | depth
        for name, settings in SETTINGS.items()
        if takes(METHODS[settings.get("method", "upper_bound")]) and not expected["given_only"]
    }


def solves_of(path: Path) -> dict[str, partial[float]]:
    """By column: each search, and what is published of the case's own circle."""
    solves = {name: partial(solve_case, path, own) for name, own in searches(path).items()}
    for row in rows_of(path.with_name(CIRCLES), path.stem):
        circle = {
            "centre": [row["x"], row["y"]],
            "radius": row["radius"],
            "cut_off": row["cut_off"] or None,
        }
        settings = {"method": row["method"], "surfaces": [circle]}
        solves[f"given {row['method']}"] = partial(solve_case, path, settings)
    if rows_of(path.with_name(PROBABILITIES), path.stem):
        solves[PROBABILITY] = partial(failure_probability, path)
    return solves


def verify_case(path: Path) -> dict[str, dict[str, float]]:
    """F and CPU seconds, by column."""
    found = {}
    for name, solve in solves_of(path).items():
        start = time.process_time()
        found[name] = {"factor": solve(), "seconds": time.process_time() - start}
    return found


def departure(value: float, low: float, high: float) -> float:
    """How far outside a range a value lies, as a fraction; 0 inside it."""
    return value / float(np.clip(value, low, high)) - 1


def target(method: str, expected: dict[str, str]) -> tuple[float, float, float] | None:
    """The range that a method should reach in a case, and the tolerance."""
    low, high, tolerance = TARGETS[method]
    if "solver" in SETTINGS[method] and expected["closed_form"]:
        low = high = "closed_form"
    elif "solver" in SETTINGS[method] and not expected[low]:
        low, high, tolerance = TARGETS["general"]
    if method == "cone":
        tolerance = float(expected["cone_tolerance"] or tolerance)
    return (float(expected[low]), float(expected[high]), tolerance) if expected[low] else None


def _published(row: dict[str, str], tolerance: float) -> tuple[float, float, float]:
    return float(row["published_min"]), float(row["published_max"]), tolerance


def _rows(found: dict[str, Any], folder: Path) -> Iterator[dict[str, Any]]:
    for case in read_rows(folder / EXPECTED):
        own = found.get(case["case"], {})
        ranges = {method: target(method, case) for method in TARGETS}
        if "lower" in own:
            upper = own["cone"]["factor"]
            ranges["lower"] = (upper / (1 + WIDEST_GAP), upper, 0.0)
        for row in rows_of(folder / CIRCLES, case["case"]):
            ranges[f"given {row['method']}"] = _published(row, GIVEN_CIRCLE)
        for row in rows_of(folder / PROBABILITIES, case["case"]):
            ranges[PROBABILITY] = _published(row, 0.0)
        for method, result in own.items():
            line: dict[str, Any] = {"case": case["case"], "method": method, **result}
            if wanted := ranges[method]:
                low, high, tolerance = wanted
                off = departure(result["factor"] or np.nan, low, high)
                line |= {
                    "low": low,
                    "high": high,
                    "departure": off,
                    "passed": abs(off) <= tolerance,
                }
            yield line


def _cell(row: dict[str, Any] | None) -> str:
    if row is None:
        return ""
    text = f"{row['factor']:.3f}" if row["factor"] else "none"
    if row["method"] == "lower":
        text += f" ({row['high'] / row['factor'] - 1:.1%})"
    elif "low" in row:
        low, high = row["low"], row["high"]
        text += f" ({low:g})" if low == high else f" ({low:g}–{high:g})"
    return text if row.get("passed", True) else f"**{text}**"


def comparison(found: dict[str, Any], folder: Path) -> tuple[list[dict[str, Any]], str]:
    """One row for each case and method, and the same as Markdown. `folder` holds the cases."""
    rows = list(_rows(found, folder))
    lookup = {(row["case"], row["method"]): row for row in rows}
    lines = []
    for methods in (list(SETTINGS), sorted({row["method"] for row in rows} - set(SETTINGS))):
        lines += [f"| Case | {' | '.join(methods)} |", "| --- " * (len(methods) + 1) + "|"]
        for case in found:
            if any(cells := [_cell(lookup.get((case, method))) for method in methods]):
                lines.append(f"| {case} | {' | '.join(cells)} |")
        lines.append("")
    judged = [row["passed"] for row in rows if "passed" in row]
    lines.append(
        f"{sum(judged)} of {len(judged)} comparisons are within tolerance. "
        "Any others are in bold.\n"
    )
    return rows, "\n".join(lines)
