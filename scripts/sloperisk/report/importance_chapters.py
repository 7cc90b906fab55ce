"""The chapter on how well importance sampling went."""

import numpy as np

from sloperisk.report.findings import Chapter, Findings, Picture
from sloperisk.report.style import BLUE, GREY, RED, charts, logarithmic
from sloperisk.report.wording import chance, number
from sloperisk.sampling.importance import effective_failures


def importance_sampling(found: Findings) -> Chapter:
    table = found.sources.table
    if table is None or table.shifts is None or not table.failed.any():
        return Chapter("Importance sampling")
    parts = table.weights * table.per_sample(table.failed)
    figure, (running, weights) = charts(2)
    counts = np.arange(1, len(parts) + 1)
    shown = counts > len(parts) // 20
    running.plot(counts[shown], (np.cumsum(parts) / counts * len(parts))[shown])
    running.axhspan(
        *found.summary["failure_probability_interval"], color=BLUE, alpha=0.12, linewidth=0
    )
    running.set(
        title="The estimate so far, and the final interval", xlabel="Samples", ylim=(0, None)
    )
    lowest = np.fmin.reduce(table.factors, axis=1)
    for own, colour in ((parts == 0, GREY), (parts > 0, RED)):
        own &= (table.weights > 0) & np.isfinite(lowest)
        weights.plot(lowest[own], table.weights[own], ".", color=colour, markersize=3)
    weights.set(title="The weight of each sample; failures in red", xlabel="Lowest safety factor")
    logarithmic(weights.yaxis)
    effective, heaviest = effective_failures(table)
    caption = (
        f"{table.soils_solved - len(parts):,} pilots placed {len(table.shifts) - 1} components, "
        f"from which {len(parts):,} samples were drawn. The failures are worth {effective:.0f} of "
        f"equal weight, and the heaviest carries {chance(heaviest)} of the probability. Its "
        f"coefficient of variation is {number(found.summary['failure_probability_cov'], 2)}."
    )
    return Chapter("Importance sampling", [Picture("importance_sampling", figure, caption)])
