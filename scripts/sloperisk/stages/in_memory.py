"""The stages at mean values, called in order in one process."""

from dataclasses import dataclass, replace

import xarray as xr

from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import Check, mesh_from
from sloperisk.mechanics.slope import Slope
from sloperisk.risk.sources import Sources
from sloperisk.stages.checks import measure_solid_error
from sloperisk.stages.cross_checks import check_with_spencer, check_with_upper_bound
from sloperisk.stages.means import find_critical_kh, solve_means
from sloperisk.stages.mesh import make_check_mesh, make_lower_mesh, make_mesh
from sloperisk.stages.seepage import (
    make_seepage_mesh,
    passages_of,
    solve_draws,
    solve_seepage,
    solve_storm,
    steady_draws,
)
from sloperisk.study.model import Study


@dataclass(frozen=True)
class Done:
    """Stages that another method has already run on the same slope."""

    seepage: xr.Dataset | None = None
    upper_bound: xr.Dataset | None = None


NOTHING_DONE = Done()


def seepage_of(study: Study) -> xr.Dataset:
    if not study.has_flow:
        return solve_seepage(study, None, [])
    flow_mesh = make_seepage_mesh(study)
    parts = [solve_storm(study, flow_mesh, name, draw) for name, draw in passages_of(study)]
    if draws := steady_draws(study):
        parts = [solve_draws(study, flow_mesh, draws)]
    return solve_seepage(study, flow_mesh, parts)


def seepage_and_mesh(slope: Slope, spread: float = 0.0) -> tuple[xr.Dataset, xr.Dataset]:
    """The water states and the shared mesh, which by default is adapted to the mean soil alone."""
    seepage = seepage_of(slope.study)
    return seepage, make_mesh(slope, seepage, spread)


def solve_at_means(slope: Slope, checked: bool = True, done: Done = NOTHING_DONE) -> Sources:
    """With `checked`, the method's checks and the critical acceleration follow."""
    seepage = seepage_of(slope.study) if done.seepage is None else done.seepage
    mesh, checks = make_mesh(slope, seepage, 0.0), method_of(slope.study).checks(slope.study)
    lower_mesh = make_lower_mesh(slope, seepage, 0.0) if Check.LOWER_BOUND in checks else None
    means = solve_means(slope, seepage, mesh, lower_mesh, checked)
    sources = Sources(slope, mesh_from(mesh), seepage, means)
    if checked and Check.SPENCER in checks:
        sources = replace(sources, spencer=check_with_spencer(slope, seepage, mesh, means))
    if checked and Check.UPPER_BOUND in checks:
        upper_bound = done.upper_bound or check_with_upper_bound(slope, seepage, means)
        sources = replace(sources, upper_bound=upper_bound)
    if checked and Check.SOLID_ERROR in checks:
        error = measure_solid_error(slope, seepage, make_check_mesh(slope), means, None)
        sources = replace(sources, solid_error=error)
    if checked and slope.study.seismic.critical:
        sources = replace(sources, critical_kh=find_critical_kh(slope, seepage, mesh))
    return sources
