"""Say what pydantic found, in an engineer's words."""

import difflib
import re
from collections.abc import Iterator
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sloperisk.errors import InputError
from sloperisk.study.document import DECIMAL_COMMA, Location, key_name
from sloperisk.study.levels import PERIODS, SERIES, LevelSeries
from sloperisk.study.materials import SHANSEP, Shansep
from sloperisk.study.model import Study
from sloperisk.study.values import ReturnPeriods

TAGGED: dict[object, type[BaseModel]] = {
    SHANSEP: Shansep,
    SERIES: LevelSeries,
    PERIODS: ReturnPeriods,
}
SHAPES = ("<scalar>", "<list>", "<mapping>", "[key]", *TAGGED)
COMPARISONS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}
SHOWN_CHARACTERS = 60  # of a value that is quoted in a message
WANTED = {  # by the first word of pydantic's type of error
    "float": "a number, without a unit",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "list": "a list, in square brackets",
    "tuple": "a list of numbers, in square brackets",
    "model": "keys and values",
    "dict": "keys and values",
}


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    """The models that a type holds, at any depth of lists, mappings and unions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _known_keys(location: Location) -> list[str]:
    model: type[BaseModel] = Study
    named = False  # whether the next part is a name or a position that the user chose
    for part in location:
        if named or isinstance(part, int):
            named = False
            continue
        annotation = (Shansep.model_fields | model.model_fields)[part].annotation
        named = "dict[" in str(annotation)
        model = next(models_in(annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def nearest(word: str, known: list[str]) -> str:
    """Advice on an unknown name: the closest known one, and all the choices."""
    closest = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0)
    return f"Did you mean `{closest[0]}`? The choices are: {', '.join(known)}."


def _problem(error: ErrorDetails, location: Location) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    shown = f"`{str(given)[:SHOWN_CHARACTERS]}`"
    if kind == "extra_forbidden":
        tagged = TAGGED.get(error["loc"][-2]) if len(error["loc"]) > 1 else None
        known = list(tagged.model_fields) if tagged else _known_keys(location[:-1])
        return f"is not a known key. {nearest(str(location[-1]), known)}"
    if kind == "missing":
        return "is missing. Add it."
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        options = re.findall(r"'(\w+)'", context["expected"])
        return f"{shown} is not an option. {nearest(str(given), options)}"
    if given is None:
        return "has no value. Give one, or remove the key."
    if isinstance(given, str) and re.fullmatch(r"\s*-?\d*,\d+(e[-+]?\d+)?\s*", given, re.I):
        if kind.startswith("int"):
            return "has a comma. Write the number without it, as in 2000."
        return DECIMAL_COMMA
    if kind == "too_long" and context["field_type"] == "Tuple":
        return (
            f"takes {context['max_length']} numbers, not {len(given)}. "
            "A decimal comma splits a number: use a point."
        )
    if kind == "too_short":
        return f"needs at least {context['min_length']} entries. Add more."
    if bound := next((name for name in COMPARISONS if name in context), None):
        return f"{shown} is out of range. Give a value {COMPARISONS[bound]} {context[bound]:,.15g}."
    wanted = WANTED.get(kind.split("_")[0])
    if kind == "union_tag_invalid":
        shapes = " or ".join(re.findall(r"<(\w+)>", context["expected_tags"]))
        wanted = f"a {shapes.replace('scalar', 'single value')}"
    if wanted:
        return f"{shown} does not fit here. Give {wanted}."
    return f"{error['msg']}. Correct it."


def explain(failure: ValidationError) -> InputError:
    """The first fault. A mistyped key comes first, since it also makes the right key go missing."""
    error = min(failure.errors(), key=lambda one: one["type"] != "extra_forbidden")
    location = tuple(part for part in error["loc"] if part not in SHAPES)
    return InputError(key_name(location), _problem(error, location))
