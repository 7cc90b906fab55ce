"""A study in the making, with an account of all that differs from its model."""

import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sloperisk.errors import InputError
from sloperisk.study.importers.models.shapes import Ground
from sloperisk.study.importers.models.tree import OFF, Node, plain, quoted
from sloperisk.study.units import SYSTEMS, Units

Keys = dict[str, Any]  # one mapping of a study file
MOST_LISTED = 40  # analyses in a message, or unknown values from one part of a model
ONLY_CIRCLES = ("bishop",)  # the methods that take no other surface


@dataclass(frozen=True)
class Stored:
    """The lowest safety factor that the model's own program saved."""

    safety_factor: float
    method: str  # as the program names it
    surface: Keys  # an entry of `stability.surfaces`
    state: int = 0  # a position in `water.times`


@dataclass
class Draft:
    """What a reader makes of one analysis. Whatever is not carried over as it is goes in a list.

    | List | Holds what |
    | `notes` | Is left out or changed, in a way that the note explains. |
    | `doubts` | May change the answer. It passes only if the stored result is matched. |
    | `refusals` | Would change the answer. |
    | `untried` | Is read by others' accounts of the format, with no real file to test it on. |
    """

    program: str
    analysis: str = ""
    contents: Keys = field(default_factory=dict)  # with no distributions
    distributions: dict[tuple[str, str], Keys] = field(default_factory=dict)  # by material and key
    correlations: dict[str, float] = field(default_factory=dict)  # by material
    sampling: Keys = field(default_factory=dict)
    fixed_surface: bool = False
    stored: Stored | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    untried: list[str] = field(default_factory=list)  # the keys of the study that hold it

    @property
    def units(self) -> Units:
        return SYSTEMS[self.contents["units"]]

    @property
    def materials(self) -> dict[str, Keys]:
        return self.part("materials")

    @property
    def needs_circles(self) -> bool:
        """Once the method is in."""
        return self.part("stability")["method"] in ONLY_CIRCLES

    @cached_property
    def ground(self) -> Ground:
        """Once the regions are in."""
        return Ground([region["polygon"] for region in self.contents["regions"]])

    def part(self, key: str) -> Keys:
        return self.contents.setdefault(key, {})

    def append(self, key: str, entry: Keys) -> None:
        self.contents.setdefault(key, []).append(entry)

    def add_material(self, name: str, keys: Keys) -> str:
        """Returns its name in the study, which no other has."""
        stem = plain(name).replace("<<", "< <") or "soil"  # YAML gives `<<` a meaning
        name, count = stem, 1
        while name in self.materials:
            count += 1
            name = f"{stem} ({count})"
        self.materials[name] = keys
        return name

    def account_for(self, part: Node, heeded: list[str] | None = None, owner: str = "") -> None:
        """List the values in `part` that no reader knew: as doubts, or else in `heeded`.

        One that seems to be switched off is only noted.
        """
        heeded = self.doubts if heeded is None else heeded
        unknown: dict[str, str] = {}
        for node in part.unread():
            if unknown.get(node.place, "0").lower() in OFF:
                unknown[node.place] = node.value
        part.skip()
        of = f" of {quoted(owner)}" if owner else ""
        off = [place for place, value in unknown.items() if value.lower() in OFF]
        if off:
            names = ", ".join(map(quoted, off[:MOST_LISTED]))
            self.notes.append(f"Unknown settings{of} seem to be off, and are left out: {names}.")
        on = [f"{quoted(key)} = {quoted(unknown[key])}" for key in unknown.keys() - set(off)]
        if on:
            names = ", ".join(sorted(on)[:MOST_LISTED])
            heeded.append(f"Unknown settings{of} are left out: {names}.")

    def study(self) -> Keys:
        """The contents, with what is uncertain."""
        contents = copy.deepcopy(self.contents)
        for (material, key), distribution in self.distributions.items():
            contents["materials"][material][key] = distribution
        for material, correlation in self.correlations.items():
            if {(material, "cohesion"), (material, "friction_angle")} <= self.distributions.keys():
                contents["materials"][material]["cross_correlation"] = correlation
        if self.distributions:
            contents["sampling"] = self.sampling
            if self.fixed_surface and not isinstance(contents["stability"]["surfaces"], list):
                contents["stability"]["fixed_surface"] = True
        return contents

    def refusal(self, reasons: list[str], closing: str = "") -> InputError:
        lines = [f"  - {reason}" for reason in dict.fromkeys(reasons)]
        opening = "is not imported, since the study could give another answer than the model:"
        key = f"analysis {quoted(self.analysis)}" if self.analysis else ""
        return InputError(key, "\n".join([opening, *lines, closing]).rstrip())

    def stop_if_refused(self) -> None:
        if self.refusals:
            raise self.refusal(self.refusals + self.doubts)


def choose(names: list[str], wanted: str | None) -> int:
    """The position of the stability analysis that `--analysis` names, or of the only one."""
    if not names:
        raise InputError("", "holds no analysis of slope stability. Add one to the model.")
    if wanted is None and len(names) == 1:
        return 0
    shown = [plain(name) for name in names]
    if wanted is not None:
        exact = [at for at, name in enumerate(shown) if name == plain(wanted)]
        loose = [at for at, name in enumerate(shown) if name.lower() == plain(wanted).lower()]
        if len(exact or loose) == 1:
            return (exact or loose)[0]
        if loose:
            raise InputError("", f"has several analyses named {quoted(wanted)}. Rename them.")
    problem = f"holds {len(names)} stability analyses"
    if wanted is not None:
        problem = f"has no stability analysis {quoted(wanted)}"
    listed = "".join(f"\n  {name}" for name in shown[:MOST_LISTED])
    raise InputError("", f"{problem}. Give --analysis and one of these names, in quotes:{listed}")
