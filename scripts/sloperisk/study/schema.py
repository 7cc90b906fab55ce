"""The study file's JSON Schema and its table of keys, both from the models."""

from typing import Any

from pydantic import BaseModel

from sloperisk.study.messages import models_in
from sloperisk.study.model import Study
from sloperisk.study.reader import POINT_LISTS

FILE = {
    "type": "object",
    "properties": {"file": {"type": "string"}},
    "required": ["file"],
    "additionalProperties": False,
}


def json_schema() -> dict[str, Any]:
    schema = Study.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        for name, field in model["properties"].items():
            if name in (*POINT_LISTS, "regions"):
                model["properties"][name] = {"description": field["description"], "anyOf": [field, FILE]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def key_reference() -> str:
    """Markdown: one table for each kind of mapping."""
    pages = ["# Keys of the study file\n\n`sloperisk schema --markdown` writes this page from the models.\n"]
    queue: list[tuple[str, type[BaseModel]]] = [("Top level", Study)]
    for path, model in queue:
        pages.append(f"## {path}\n\n{model.__doc__}\n\n| Key | Default | Meaning |\n| --- | --- | --- |")
        for name, field in model.model_fields.items():
            plain = isinstance(field.default, str | int | float) and field.default != ""
            default = "required" if field.is_required() else f"`{field.default}`".replace("False", "false") * plain
            pages.append(f"| `{field.alias or name}` | {default} | {field.description} |")
            for inner in models_in(field.annotation):
                if inner not in [known for _, known in queue]:
                    queue.append(("A distribution" if inner.__name__ == "Distribution" else f"`{name}`", inner))
        pages.append("")
    return "\n".join(pages)
