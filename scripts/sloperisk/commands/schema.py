"""The study file's JSON Schema and its table of keys, both from the models."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sloperisk.mechanics.methods import METHODS
from sloperisk.sampling.samplers import SAMPLERS
from sloperisk.study.importers.references import BARS, OPTIONS, POINT_LISTS, REGIONS
from sloperisk.study.messages import models_in
from sloperisk.study.model import Study

FILE = {
    "type": "object",
    "properties": {name: {"type": "string"} for name in ("file", *OPTIONS)},
    "required": ["file"],
    "additionalProperties": False,
}
TITLES = {
    "Distribution": "A distribution",
    "ReturnPeriods": "A level by return periods",
    "LevelSeries": "A level that changes",
}


def json_schema() -> dict[str, Any]:
    schema = Study.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        for name, field in model["properties"].items():
            if name in (*POINT_LISTS, REGIONS, BARS):
                model["properties"][name] = {
                    "description": field["description"],
                    "anyOf": [field, FILE],
                }
    material = schema["$defs"]["Material"]
    needs = [material.pop("required"), ["unit_weight", "strength_ratio"], ["impenetrable"]]
    material["anyOf"] = [{"required": keys} for keys in needs]
    for row in ("Reinforcement", "Pile"):
        schema["$defs"][row]["properties"] |= {
            key: {"type": "string"} for key in ("file", "layer", "unit")
        }
    schema["$defs"]["Stability"]["properties"]["method"]["anyOf"][0]["enum"] = list(METHODS)
    schema["$defs"]["Sampling"]["properties"]["method"]["enum"] = list(SAMPLERS)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def _honoured(title: str, keys: Mapping[str, frozenset[str]]) -> list[str]:
    """Markdown: which method honours which key."""
    lines = [f"## {title}\n", "A key that is not listed applies with all of them.\n"]
    lines += [f"| Key | {' | '.join(keys)} |", "| --- " * (len(keys) + 1) + "|"]
    for key in sorted(frozenset[str]().union(*keys.values())):
        marks = " | ".join("yes" if key in own else "" for own in keys.values())
        lines.append(f"| `{key}` | {marks} |")
    return [*lines, ""]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    plain = isinstance(field.default, str | int | float) and field.default != ""
    return f"`{field.default}`".replace("False", "false") if plain else ""


def key_reference() -> str:
    """Markdown: one table for each kind of mapping."""
    pages = [
        "# Keys of the study file\n\n"
        "`sloperisk schema --markdown` writes this page from the models.\n"
    ]
    queue: list[tuple[str, type[BaseModel]]] = [("Top level", Study)]
    for path, model in queue:
        pages.append(
            f"## {path}\n\n{model.__doc__}\n\n| Key | Default | Meaning |\n| --- | --- | --- |"
        )
        for name, field in model.model_fields.items():
            pages.append(f"| `{field.alias or name}` | {_default(field)} | {field.description} |")
            for inner in models_in(field.annotation):
                if inner not in [known for _, known in queue]:
                    queue.append((TITLES.get(inner.__name__, f"`{name}`"), inner))
        pages.append("")
    methods = {name: one.keys | one.features for name, one in METHODS.items()}
    pages += _honoured("Features by stability method", methods)
    pages += _honoured("Keys by sampler", {name: one.keys for name, one in SAMPLERS.items()})
    return "\n".join(pages)
