"""The methods of slices. They differ only in the `Equilibrium` that they solve."""

from dataclasses import replace

from sloperisk.arrays import Floats
from sloperisk.errors import InputError
from sloperisk.geometry.mesh import Mesh
from sloperisk.geometry.meshing import uniform_mesh
from sloperisk.mechanics.seam import Check, Cost, Mechanism, Method, StabilityMesh, StabilityModel
from sloperisk.mechanics.slices.problem import Equilibrium
from sloperisk.mechanics.slope import Slope
from sloperisk.seepage.groundwater import Groundwater
from sloperisk.study.analysis import Stability
from sloperisk.study.features import PLANE_FEATURES
from sloperisk.study.model import Study

PACKAGE = "sloperisk.mechanics.slices"
DEFAULTS = {"elements": 3000, "surfaces": "circular", "fixed_surface": False, "slices": 50}
SEARCH_LIMITS = ("minimum_depth", "entry", "exit")
# For one soil in one state, sliding one way.
SURFACE_SECONDS, BISHOP_SECONDS, CIRCLES_SECONDS, GENERAL_SECONDS = 2e-4, 0.006, 0.024, 0.08


def by_slices(slope: Slope, method: str, surfaces: str = "circular") -> Slope:
    """The same slope, window and limits, with a search by a method of slices."""
    kept = slope.study.stability.model_dump(include={"window", *SEARCH_LIMITS})
    stability = Stability.model_validate(DEFAULTS | kept | {"method": method, "surfaces": surfaces})
    return replace(slope, study=slope.study.model_copy(update={"stability": stability}))


class SliceMethod(Method):
    keys = frozenset({*DEFAULTS, *SEARCH_LIMITS})
    features = PLANE_FEATURES
    packages = frozenset({PACKAGE})

    def __init__(self, name: str, title: str) -> None:
        self.name, self.title = name, title

    def defaults(self, study: Study) -> dict[str, object]:
        return DEFAULTS

    def check_keys(self, study: Study) -> None:
        surfaces = study.stability.surfaces
        drawn = isinstance(surfaces, list) and any(one.polyline for one in surfaces)
        if Equilibrium.of(study).needs_centre and (surfaces == "general" or drawn):
            raise InputError(
                "stability.surfaces", f"{self.name} needs circles. Use them, or `method: spencer`."
            )
        for key in SEARCH_LIMITS:
            if isinstance(surfaces, list) and dict(study.stability)[key]:
                problem = "limits a search, and `surfaces` lists given ones. Remove one of them."
                raise InputError(f"stability.{key}", problem)
        if study.stability.fixed_surface and not study.sampling:
            raise InputError("stability.fixed_surface", "applies only with `sampling`. Remove it.")

    def check_slope(self, slope: Slope) -> None:
        from sloperisk.mechanics.slices.checks import check_surfaces

        check_surfaces(slope.study, slope.section)

    def mechanism(self, study: Study) -> Mechanism:
        return Mechanism.SLIP_SURFACE

    def mesh(self, slope: Slope, water: Groundwater, coarse: bool, spread: float) -> Mesh:
        """It serves only to measure and map the sliding masses."""
        return uniform_mesh(slope.movable, slope.study.stability.elements or 0, slope.load_ends)

    def model(
        self, slope: Slope, mesh: StabilityMesh, water: Groundwater, surface: Floats | None = None
    ) -> StabilityModel:
        from sloperisk.mechanics.slices.model import LimitEquilibrium

        assert isinstance(mesh, Mesh)
        return LimitEquilibrium(slope, mesh, water, surface)

    def cost(self, slope: Slope, coarse: bool = False) -> Cost:
        study, stability, ways = slope.study, slope.study.stability, len(slope.movable.directions)
        if stability.fixed_surface or isinstance(stability.surfaces, list):
            seconds = SURFACE_SECONDS
        elif stability.surfaces == "general":
            seconds = GENERAL_SECONDS * ways
        else:
            seconds = ways * (
                BISHOP_SECONDS if Equilibrium.of(study).needs_centre else CIRCLES_SECONDS
            )
        return Cost.plane(study, stability.elements or 0, seconds * study.state_count)

    def has_gradient(self, study: Study) -> bool:
        return True

    def checks(self, study: Study) -> tuple[Check, ...]:
        """A study that says where its surfaces lie does not ask for the weakest slide."""
        stability = study.stability
        placed = isinstance(stability.surfaces, list) or stability.entry or stability.exit
        return () if placed else (Check.UPPER_BOUND,)

    def packages_run(self, study: Study, meshing: bool) -> frozenset[str]:
        return frozenset() if meshing else self.packages

    def described(self, study: Study) -> str:
        surfaces = study.stability.surfaces
        text = f"{self.title} on {'given' if isinstance(surfaces, list) else surfaces} surfaces"
        return f"{text}, fixed at the means" if study.stability.fixed_surface else text

    def limits(self, study: Study) -> list[str]:
        notes = [
            "Limit equilibrium is neither an upper nor a lower bound, and a search can miss a "
            "weaker surface."
        ]
        if study.stability.fixed_surface:
            notes.append("Samples were tried on one fixed surface, so other mechanisms are missed.")
        return notes
