"""The table of stability methods, and the settings that a study's method gives it."""

from sloperisk.errors import InputError
from sloperisk.mechanics.lower_bound.method import BoundsMethod
from sloperisk.mechanics.seam import Method
from sloperisk.mechanics.slices.method import SliceMethod
from sloperisk.mechanics.solid.method import SolidMethod
from sloperisk.mechanics.upper_bound.method import UpperBoundMethod
from sloperisk.study.choices import alternatives, choose, filled
from sloperisk.study.features import features_of, subject
from sloperisk.study.model import Study

# A study that names no method gets the first that honours its `length`, or its lack of one.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        UpperBoundMethod(),
        BoundsMethod(),
        SliceMethod("bishop", "Bishop's simplified method"),
        SliceMethod("spencer", "Spencer's method"),
        SliceMethod("morgenstern_price", "Morgenstern and Price's method"),
        SliceMethod("normal_stress", "Normal-stress method"),
        SolidMethod(),
    )
}
COMMON_KEYS = frozenset({"method", "window"})  # of `stability`


def method_of(study: Study) -> Method:
    if study.stability.method:
        return choose("stability.method", study.stability.method, METHODS)
    return next(one for one in METHODS.values() if ("length" in one.features) == bool(study.length))


def with_method(study: Study) -> Study:
    """Fill in the defaults of the study's method, and refuse what it cannot honour."""
    method = method_of(study)
    for feature, key in features_of(study):
        if feature not in method.features:
            able = alternatives(one.name for one in METHODS.values() if feature in one.features)
            mend = f"Remove it, or use `method:` {able}."
            mend += " Those take no `length`." if study.length and feature != "length" else ""
            problem = f"{subject(feature)}does not apply with `method: {method.name}`."
            raise InputError(key, f"{problem} {mend}")
    if "length" in method.features and not study.length:
        mend = "Give the study a `length`."
        raise InputError("stability.method", f"{method.name} is three-dimensional. {mend}")
    keys = {name: one.keys | COMMON_KEYS for name, one in METHODS.items()}
    asked, defaults = study.stability, {"refine": False, **method.defaults(study)}
    if asked.refine is False and "refine" not in method.keys:  # every method can leave it undone
        asked = asked.model_copy(update={"refine": None})
    stability = filled("stability", asked, method.name, keys, defaults)
    if stability.window and stability.window[0] >= stability.window[1]:
        raise InputError("stability.window", "give the smaller x first.")
    for key, span in (("entry", stability.entry), ("exit", stability.exit)):
        if span and span[0] > span[1]:
            raise InputError(f"stability.{key}", "give the smaller x first.")
    study = study.model_copy(update={"stability": stability})
    method.check_keys(study)
    return study
