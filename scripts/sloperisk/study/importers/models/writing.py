"""Lay out a study file, with comments."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import yaml

from sloperisk.study.importers.models.draft import Keys

WIDTH = 100  # characters
DECIMALS, DIGITS = 6, 6  # a number keeps whichever is more
NOISE = 1e-20  # far below any conductivity
LISTED_NOISE = 1e-9  # lists hold coordinates, forces and hours
# In the order in which they are written.
COMMENTS = {
    "format": "",
    "title": "",
    "units": "",
    "materials": "Any strength or weight can be uncertain, as in "
    "{distribution: lognormal, mean: 10, cov: 0.3}.",
    "regions": "Polygons of [x, y] that tile the section.",
    "water": "",
    "loads": "Pressures normal to the ground.",
    "line_loads": "Forces on the ground, as [x, y] parts.",
    "reinforcement": "`from` is the head. F divides a passive force, and not an active one.",
    "piles": "They resist across their length.",
    "seismic": "kh acts out of the slope, and a positive kv downward.",
    "tension_crack": "",
    "stability": "",
    "sampling": "",
}
OPENING = ("format", "title", "units")
KEY_COMMENTS = {
    "entry": "the range of x for a slide's head",
    "exit": "and for its toe",
    "fixed_surface": "as in the model; remove it to search again for every sample",
    "times": "hours",
}


def rounded(value: Any, noise: float = NOISE) -> Any:
    """Plain lists, mappings and numbers, without the noise of arithmetic."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(item, LISTED_NOISE) for item in value]
    if not isinstance(value, float):
        return value
    if abs(value) < noise:
        return 0
    value = round(float(value), max(DECIMALS, DIGITS - math.ceil(math.log10(abs(value)))))
    return int(value) if value.is_integer() else value


def _inline(value: Any) -> str:
    text = yaml.safe_dump(
        [value], default_flow_style=True, width=math.inf, allow_unicode=True, sort_keys=False
    )
    return text.strip()[1:-1]


def _wrapped(start: str, items: list[Any], indent: str) -> Iterator[str]:
    line = f"{start} [{_inline(items[0])}"
    for item in map(_inline, items[1:]):
        if len(line) + len(item) + len(", ],") > WIDTH:
            yield f"{line},"
            line = f"{indent}  {item}"
        else:
            line = f"{line}, {item}"
    yield f"{line}]"


def _entry(key: str, value: Any, indent: str, opened: bool = False) -> Iterator[str]:
    """On one line if it fits and is not `opened`."""
    start = f"{indent}{_inline(key)}:"
    line = f"{start} {_inline(value)}"
    if not isinstance(value, dict | list) or not value or (len(line) <= WIDTH and not opened):
        remark = "" if isinstance(value, dict) else KEY_COMMENTS.get(key)
        yield f"{line}  # {remark}" if remark else line
    elif isinstance(value, dict):
        yield start
        for name, item in value.items():
            yield from _entry(name, item, f"{indent}  ")
    elif isinstance(value[0], dict):
        yield start
        for item in value:
            yield from _item(item, indent)
    else:
        yield from _wrapped(start, value, indent)


def _item(item: Keys, indent: str) -> list[str]:
    if len(line := f"{indent}- {_inline(item)}") <= WIDTH:
        return [line]
    first, *rest = (line for key in item for line in _entry(key, item[key], f"{indent}  "))
    return [f"{indent}- {first.lstrip()}", *rest]


def folded(paragraphs: Iterable[str], prefix: str) -> list[str]:
    """Lines that each start with `prefix`. A paragraph that starts with a dash is a list's item."""
    lines = []
    for paragraph in paragraphs:
        hanging = prefix + ("  " if paragraph.startswith("- ") else "")
        wrapper = textwrap.TextWrapper(WIDTH, prefix, hanging, break_on_hyphens=False)
        wrapper.break_long_words = False
        lines += wrapper.wrap(paragraph) or [prefix.rstrip()]
    return lines


def study_text(contents: Keys, header: Iterable[str] = (), surface: Keys | None = None) -> str:
    """The file, under the paragraphs of `header`. A stored `surface` is left as a comment."""
    contents, lines = rounded({"format": 1} | contents), folded(header, "# ")
    for key, comment in COMMENTS.items():
        if not contents.get(key):
            continue
        if key == "format" or key not in OPENING:
            lines += ["", *folded([comment] if comment else [], "# ")]
        lines += _entry(key, contents[key], "", opened=True)
        if key == "stability" and surface:
            how = "in place of `surfaces`, `entry`, `exit` and `minimum_depth`"
            lines += folded(
                [f"To solve the model's critical surface alone, put this {how}:"], "  # "
            )
            lines.append(f"  # surfaces: {_inline([rounded(surface)])}")
    if not contents.get("sampling"):
        advice = "For a failure probability, make some values uncertain and add:"
        lines += ["", f"# {advice}", "# sampling: {samples: 1000}"]
    return "\n".join(lines).lstrip() + "\n"
