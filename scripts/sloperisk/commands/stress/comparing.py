"""Judge each method's answers against the bounds, and list the disagreements."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sloperisk.commands.stress.solving import Answer
from sloperisk.mechanics.seam import LOWEST_FACTOR
from sloperisk.risk.mean_cautions import AGREEMENT, CIRCLES_AGREE

BOUNDS = "lower"  # the method that the others are judged by
CIRCLES = ("bishop", "spencer")
SLOW = 10  # times a method's median
# What the product says when it doubts its safety factor. Other warnings do not count.
DOUBTS = "The bounds at mean|No lower bound|The slices give|Spencer's method gives|The skin of"


def _excess(name: str, answer: Answer, bounds: Answer) -> float:
    """The width of the bounds, or how far another method lies outside them, as a fraction."""
    factors = np.array([bounds.low, bounds.high, answer.low], dtype=float)  # JSON has null for NaN
    low, high, own = np.maximum(factors, LOWEST_FACTOR)
    return float(high / low - 1 if name == BOUNDS else own / np.clip(own, low, high) - 1)


def table_of(found: dict[int, dict[str, Answer]]) -> pd.DataFrame:
    """A row for each seed and method."""
    table = pd.DataFrame(
        {
            "seed": seed,
            "method": name,
            "factor": answer.low,
            "lower_bound": answers[BOUNDS].low,
            "upper_bound": answers[BOUNDS].high,
            "excess": _excess(name, answer, answers[BOUNDS]),
            "seconds": answer.seconds,
            "warnings": " ".join(answer.warnings),
            "crash": answer.crash,
        }
        for seed, answers in found.items()
        for name, answer in answers.items()
    )
    table = table.astype(dict.fromkeys(["factor", "lower_bound", "upper_bound"], float))
    allowed = np.where(table["method"].isin(CIRCLES), CIRCLES_AGREE, AGREEMENT) - 1
    return table.assign(
        agrees=table["excess"].abs() <= allowed,
        warns=table["warnings"].str.contains(DOUBTS),
        slowness=table["seconds"] / table.groupby("method")["seconds"].transform("median"),
    )


def _markdown(headings: list[str], rows: list[list[object]]) -> list[str]:
    lines: list[Sequence[object]] = [headings, ["---"] * len(headings), *rows]
    return [f"| {' | '.join(map(str, line))} |" for line in lines] + [""]


def _finding(row: pd.Series) -> str:
    found = [f"crashed: {row['crash']}"] if row["crash"] else []
    if not row["agrees"] and not row["crash"]:
        found.append(f"{row['excess']:+.1%}, " + ("warns" if row["warns"] else "**silent**"))
    if row["slowness"] > SLOW:
        found.append(f"{row['slowness']:.0f} times the median time")
    return "; ".join(found)


def comparison(table: pd.DataFrame) -> str:
    """As Markdown: counts by method, then every disagreement, crash and slow solve."""
    counts = [
        [
            name,
            f"{own['agrees'].sum()} of {len(own)}",
            (~own["agrees"] & own["warns"]).sum(),
            (~own["agrees"] & ~own["warns"]).sum(),
            (own["agrees"] & own["warns"]).sum(),
            (own["crash"] != "").sum(),
            f"{own['seconds'].median():.1f}",
            f"{own['slowness'].max():.1f}",
        ]
        for name, own in table.groupby("method", sort=False)
    ]
    findings = [
        [
            row["seed"],
            row["method"],
            f"{row['factor']:.3f}",
            f"{row['lower_bound']:.3f} to {row['upper_bound']:.3f}",
            finding,
        ]
        for _, row in table.iterrows()
        if (finding := _finding(row))
    ]
    headings = ["Method", "Agrees", "Differs and warns", "Differs in silence", "Agrees and warns"]
    headings += ["Crashes", "Median seconds", "Slowest, over the median"]
    lines = _markdown(headings, counts)
    return "\n".join(lines + _markdown(["Seed", "Method", "F", "Bounds", "Finding"], findings))
