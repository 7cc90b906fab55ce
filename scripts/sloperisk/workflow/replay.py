"""`sloperisk replay`: one sample in one state, solved again and laid open."""

from pathlib import Path

import numpy as np

from sloperisk.errors import InputError, SloperiskError
from sloperisk.geometry.mesh import Mesh
from sloperisk.limit_analysis.power import power_balance
from sloperisk.limit_analysis.problem import Problem
from sloperisk.report.maps import replay_figure
from sloperisk.report.style import save, styled
from sloperisk.study.analysis import LIMIT_ANALYSIS
from sloperisk.workflow.archive import Archive
from sloperisk.workflow.audit import agree, solve_again
from sloperisk.workflow.gather import normals_of
from sloperisk.workflow.models import groundwater, mesh_from

BALANCE = 0.01  # GLOP's facets alone leave up to 1 − cos(π / 24) of the dissipation


def replay(folder: Path, sample: int, state: int, figure: Path, mps: Path | None) -> tuple[bool, list[str]]:
    """Whether the solve agrees with the stored one and balances, and what was found."""
    archive = Archive(folder)
    if damage := archive.damage():
        raise SloperiskError(f"{folder}: {damage[0]}. Delete it, and run the study again.")
    sources = archive.sources
    slope, table, study = sources.slope, sources.table, sources.slope.study
    factors = table.factors if table else sources.means["safety_factor"].values[None]
    for key, value, count in (("--sample", sample, len(factors)), ("--state", state, factors.shape[1])):
        if not 0 <= value < count:
            raise InputError(key, f"there is no {value}. Give one from 0 to {count - 1}.", folder)
    has_programme = study.stability.method in LIMIT_ANALYSIS and study.stability.element == "quadratic"
    if mps and not (has_programme and 0 < factors[sample, state] < np.inf):
        raise InputError("--mps", "needs the upper bound's quadratic element, and a finite F. Leave it out.", folder)

    soil = slope.soil.realise(normals_of(slope, table, np.array([sample]))) if table else slope.soil.at_means()
    outcome, mesh = solve_again(sources, soil, state, sampled=True), mesh_from(sources.mesh)
    factor, water = float(outcome.safety_factor[0, 0]), groundwater(slope, sources.seepage)[[state]]
    passed = agree(factors[sample, state], factor)
    lines = [f"F = {factors[sample, state]:.4f} stored, {factor:.4f} solved again: {'agrees' if passed else 'DIFFERS'}"]
    if has_programme and isinstance(mesh, Mesh) and 0 < factor < np.inf:
        problem = Problem(slope, mesh, water)
        power = power_balance(problem, soil, outcome.mechanism[0, 0], factor)
        balanced = max(power.imbalance, power.flow_error) < BALANCE * (24 / min(study.stability.facets or 24, 24)) ** 2
        passed &= balanced
        lines.append(
            f"Power: {power.driving:.5g} driving, {power.resisting:.5g} dissipated, apart by {power.imbalance:.3%} of "
            f"the turnover; flow rule met to {power.flow_error:.3%}: {'balances' if balanced else 'DOES NOT BALANCE'}"
        )
        if mps:
            from sloperisk.limit_analysis.glop import GlopSolver

            instance = problem.instances(soil)[0, power.acceleration, 0]
            GlopSolver(problem, study.stability.facets or 24).write_mps(instance, factor, mps)
            lines.append(f"Wrote the linear programme at that F to {mps}")
    with styled():
        save(replay_figure(slope, mesh, water, soil, outcome), figure)
    return passed, [*lines, f"Drew the soil, the water and the mechanism in {figure}"]
