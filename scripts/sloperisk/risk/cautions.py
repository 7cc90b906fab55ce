"""What a reader must know before trusting a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats
from sloperisk.geometry.checks import boundary_advice, placement_advice
from sloperisk.mechanics.load_edges import line_load_advice
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.assembly import Assembly
from sloperisk.risk.flow import flow_cautions
from sloperisk.risk.mean_cautions import mean_cautions
from sloperisk.risk.sources import Sources
from sloperisk.sampling.errors import Z_95
from sloperisk.sampling.samplers import sampler_of
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.checks import flow_advice
from sloperisk.seepage.levels import level_advice
from sloperisk.soil.site_checks import observation_advice
from sloperisk.study.advice import advice

MESH_ERROR = 0.03  # of F
SOLVER_TOLERANCE = 0.002  # of F
WORST_LEVEL_SHARE, FAIR_SHARES = 0.2, 2.5  # of the probability, and of one level's equal share
LEAST_VARIANCE = 0.8
NOTABLE = 0.2  # of the failure probability, or of the risk
FEW_FAILURES, SMALL_PROBABILITY = 10, 0.02  # below both, another sampler would do better
RAREST = 1e-7  # no warning is given about less than this probability


def input_warnings(slope: Slope) -> list[str]:
    """Those that need no solve."""
    study = slope.study
    sampling = sampler_of(study).warnings(slope) if study.sampling else []
    levels = [*level_advice(study, slope.section), *flow_advice(study)]
    observed = observation_advice(study, slope.soil)
    placed = boundary_advice(slope.movable) + placement_advice(study, slope.section)
    return [*advice(study), *observed, *placed, *line_load_advice(slope), *levels, *sampling]


def _percent(probability: float) -> str:
    return f"{100 * probability:.3g} %" if probability >= 1e-4 else f"{probability:.1e}"


def _sampled(slope: Slope, table: SampleTable, summary: dict[str, Any]) -> Iterator[str]:
    if summary["unsolved"]:
        yield (
            f"{summary['unsolved']:,} solves failed. They are left out of the probabilities, and "
            "the upper end of each interval counts those in the table as failures."
        )
    if summary["clipped"]:
        yield (
            f"{summary['clipped']:,} samples drew a value outside its physical range, which was "
            "clipped to it."
        )
    sampler, failing = sampler_of(slope.study), np.count_nonzero(table.failed.any(axis=1))
    mend = sampler.to_reach_further(slope.study)
    if not failing and slope.study.has_random_soil:
        yield f"No sample failed, so only an upper limit on the probability is known. {mend}"
    elif failing < min(FEW_FAILURES, SMALL_PROBABILITY * len(table.weights)):
        yield f"Only {failing} of the samples failed, so the probability is rough. {mend}"
    yield from sampler.doubts(table)
    for name, generator in zip(slope.study.materials, slope.soil.generators, strict=True):
        if generator.variance_kept < LEAST_VARIANCE:
            kept = f"{generator.variance_kept:.0%}"
            yield f"The field of {name} keeps only {kept} of its variance. Raise `terms`."


def _levels(whole: Assembly, summary: dict[str, Any]) -> Iterator[str]:
    notable = max(NOTABLE * summary["failure_probability"], RAREST)
    if not whole.levels:
        share, fair = summary["worst_level_share"], FAIR_SHARES / summary["states"]
        if share > min(max(WORST_LEVEL_SHARE, fair), 0.99) or not summary["failures"]:
            carried = f"One water level carries {share:.0%} of the failure probability. "
            yield (carried if share else "") + (
                "Rarer levels were not tried, so the true probability may be well above the "
                "interval. Use `level_strata: tail`, with enough `water_levels`."
            )
    elif whole.levels.misfit + whole.levels.beyond > notable:
        yield (
            "The water levels are too few to say where the slope starts to fail, which widens the "
            "interval. Raise `sampling.water_levels`."
        )


def _overtopping(summary: dict[str, Any]) -> Iterator[str]:
    chance = summary.get("overtopping_probability", 0.0)
    if chance > max(NOTABLE * summary["failure_probability"], RAREST):
        yield (
            f"The water level is above the crest with a probability of {_percent(chance)}. Water "
            "that spills counts as standing at the crest. The failure probability leaves out "
            "what overtopping would do, such as erosion."
        )


def _mesh_error(slope: Slope, error: dict[str, float]) -> Iterator[str]:
    """Of a study that is not refined."""
    if error["mean"] <= MESH_ERROR:
        return
    text = f"The mesh overstates the safety factor by about {error['mean']:.1%}."
    if error.get("failure_probability"):
        probability = _percent(error["failure_probability"])
        text += f" Allowing for that, the failure probability is about {probability}."
    mend = (
        "Use a smaller `stability.element_size`" if slope.study.length else "Remove `refine: false`"
    )
    yield f"{text} {mend}."


def _refinement(whole: Assembly, summary: dict[str, Any]) -> Iterator[str]:
    table = whole.table
    doubtful = table.headline_weights * whole.doubt
    several = np.sum(whole.doubt[doubtful > 0]) > 3  # one or two near 1 are a matter of chance
    notable = max(NOTABLE, min(Z_95 * summary.get("failure_probability_cov", 0), 1))
    if several and doubtful.sum() > notable * summary["failure_probability"]:
        mend = "Judge by its upper end"
        if doubtful[~whole.refined].sum() > doubtful[whole.refined].sum():
            mend = "Raise `stability.elements`"
        if sampler_of(table.study).independent:
            mend += ", or bracket it with `method: bounds`"
        yield (
            f"Mesh error that refinement left could add {_percent(doubtful.sum())} to the failure "
            f"probability. The interval allows for it. {mend}."
        )
    weights = table.headline_weights * table.failed
    compared, others = weights * whole.refined * whole.shared.failed, weights * ~whole.refined
    if compared.any() and others.any():
        ratio = np.sum(compared * table.sizes) / np.sum(compared * whole.shared.sizes)
        if abs(ratio - 1) * np.sum(others * table.sizes) > NOTABLE / 4 * summary["risk"]:
            yield (
                f"Refined slides are {ratio:.2f} times the size of the shared mesh's, and not all "
                "failures were refined, so the risk is less sure than its interval says. Raise "
                "`stability.refined_samples`."
            )


def _glop(check: xr.Dataset) -> Iterator[str]:
    """GLOP's F must lie between the cone's, and that plus what its facets allow."""
    if "allowance" not in check:
        return
    excess = check["solved_again"] / check["safety_factor"] - 1
    if ((excess < -SOLVER_TOLERANCE) | (excess > check["allowance"] + SOLVER_TOLERANCE)).any():
        yield "GLOP and the cone solver differ by more than facets explain. See the report."


def cautions(
    sources: Sources, summary: dict[str, Any], state_weights: Floats, reaches_end: bool
) -> list[str]:
    slope, whole = sources.slope, sources.assembly
    found = [*input_warnings(slope), *mean_cautions(sources, summary, state_weights)]
    found += flow_cautions(sources, summary)
    if reaches_end:
        found.append(
            "The mechanism reaches an end of the section or its window. The end is rigid, so the "
            "safety factor may be too high. Extend the section."
        )
    if whole:
        found += [*_sampled(slope, whole.table, summary), *_overtopping(summary)]
    if whole and slope.study.has_random_level:
        found += _levels(whole, summary)
    if whole and sources.refinement:
        found += _refinement(whole, summary)
    elif "mesh_error" in summary:
        found += _mesh_error(slope, summary["mesh_error"])
    if sources.glop is not None:
        found += _glop(sources.glop)
    return found + sources.means.attrs["warnings"].splitlines()
