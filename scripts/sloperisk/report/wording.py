"""Numbers and settings in words."""

import math
from typing import Any

from sloperisk.study.model import Study
from sloperisk.study.units import SYSTEMS
from sloperisk.study.values import Distribution

METHODS = {
    "upper_bound": "Finite element upper bound",
    "bounds": "Finite element upper and lower bounds",
    "bishop": "Bishop's simplified method",
    "spencer": "Spencer's method",
    "morgenstern_price": "Morgenstern and Price's method",
    "normal_stress": "Normal-stress method",
    "finite_element": "Three-dimensional finite elements",
}
SAMPLERS = {
    "monte_carlo": "{:,} Monte Carlo samples",
    "latin_hypercube": "{:,} Latin hypercube samples",
    "subset": "subset simulation with {:,} samples a level",
    "pdem": "density evolution from {:,} points",
    "representative_surfaces": "representative surfaces",
}


def number(value: float | None, digits: int = 3) -> str:
    """To some significant figures, and whole where it is large."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}" if value else "0"


def factor(value: float | None) -> str:
    return f"{value:.3f}" if value is not None and math.isfinite(value) else number(value)


def chance(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{number(100 * value)} %" if value >= 1e-4 or value == 0 else f"{value:.1e}"


def chances(low: float, high: float) -> str:
    """A range, with both ends written alike."""
    return f"{low:.1e} to {high:.1e}" if 0 < low < 1e-4 else f"{chance(low)} to {chance(high)}"


def quantity(value: float | Distribution) -> str:
    if not isinstance(value, Distribution):
        return f"{value:g}"
    mean, std = value.moments
    ends = [f"{name} {end:g}" for name, end in (("min", value.min), ("max", value.max)) if end is not None]
    return f"{mean:g} ± {std:.3g} ({', '.join([value.distribution.replace('_', ' '), *ends])})"


def described(study: Study) -> str:
    stability, sampling = study.stability, study.sampling
    text = METHODS[str(stability.method)]
    if stability.solver:
        text += " in GLOP" if stability.solver == "glop" else " with the cone solver"
    if stability.surfaces:
        text += f" on {'given' if isinstance(stability.surfaces, list) else stability.surfaces} surfaces"
        text += ", fixed at the means" * bool(stability.fixed_surface)
    text += f"; {SAMPLERS[sampling.method].format(sampling.samples)}" if sampling else "; mean values only"
    if study.state_count > 1:
        text += f", each in {study.state_count} {'storm states' if study.storm_names else 'water levels'}"
    return text


def failure_probability(summary: dict[str, Any]) -> str:
    low, high = summary["failure_probability_interval"]
    if summary["failure_probability"] == 0:
        return f"below {chance(high)} (no failures, 95 % confidence)"
    return f"{chance(summary['failure_probability'])} (95 % interval {chances(low, high)})"


def headline(summary: dict[str, Any]) -> str:
    """For the terminal."""
    lines = [f"F = {factor(summary['safety_factor'])} at mean values"]
    if "safety_factor_bounds" in summary:
        lines[0] += f" (lower bound {factor(summary['safety_factor_bounds'][0])})"
    if "samples" in summary:
        units = SYSTEMS[summary["units"]]
        lines[0] += f"; failure probability {failure_probability(summary)}"
        unit = units.volume if "sliding_volume" in summary else units.area
        lines[0] += f"; risk {number(summary['risk'])} {unit}" if summary["risk"] else ""
    if bounds := summary.get("failure_probability_bounds"):
        lines.append(f"the bounds put the failure probability from {chances(*bounds)}")
    return "\n  ".join(lines + [f"warning: {warning}" for warning in summary["warnings"]])
