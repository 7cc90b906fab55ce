"""`method: bounds`: the upper bound gives the headline, and a lower bound brackets it."""

from sloperisk.mechanics.seam import Check
from sloperisk.mechanics.upper_bound.method import UpperBoundMethod
from sloperisk.study.model import Study

PACKAGE = "sloperisk.mechanics.lower_bound"
ELEMENTS = 1500


class BoundsMethod(UpperBoundMethod):
    name = "bounds"
    title = "Finite element upper and lower bounds"
    keys = (UpperBoundMethod.keys - {"minimum_depth"}) | {"lower_bound_elements"}
    packages = UpperBoundMethod.packages | {PACKAGE}
    default_solver = "cone"

    def defaults(self, study: Study) -> dict[str, object]:
        """Without sampling, a finer upper bound narrows the bracket at next to no cost."""
        finer = {} if study.sampling or study.stability.solver == "glop" else {"elements": ELEMENTS}
        return {**super().defaults(study), **finer, "lower_bound_elements": ELEMENTS}

    def checks(self, study: Study) -> tuple[Check, ...]:
        return *super().checks(study), Check.LOWER_BOUND

    def packages_run(self, study: Study, meshing: bool) -> frozenset[str]:
        upper = super().packages_run(study, meshing)
        return upper if meshing else upper | {PACKAGE}

    def limits(self, study: Study) -> list[str]:
        return [
            "The headline numbers are the upper bound's. It overstates the safety factor, and so "
            "understates the failure probability."
        ]
