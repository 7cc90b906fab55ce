"""`sloperisk import`: write a study file from another program's model, and compare answers."""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from sloperisk.errors import InputError, SloperiskError
from sloperisk.mechanics.slices.method import SEARCH_LIMITS
from sloperisk.mechanics.slope import Slope
from sloperisk.report.wording import listed
from sloperisk.stages.in_memory import Done, seepage_of, solve_at_means
from sloperisk.stages.loading import checked, load_contents
from sloperisk.study import limits
from sloperisk.study.document import parse
from sloperisk.study.importers.models.draft import ONLY_CIRCLES, Draft, Keys, Stored
from sloperisk.study.importers.models.reading import read_model
from sloperisk.study.importers.models.searches import MOST_SLICES, USUAL_SLICES
from sloperisk.study.importers.models.tree import plain, quoted
from sloperisk.study.importers.models.writing import folded, study_text
from sloperisk.study.reader import placed

AGREEMENT = 0.02  # the share of the stored F within which ours confirms it
WEAKER = 0.05  # the share by which a search must beat the stored surface to be remarked on
EXISTS = "exists already, and is left as it is. Give another name with --output."


@dataclass(frozen=True)
class Comparison:
    """With the model's own values, before any distribution shifts them."""

    stored: Stored
    on_surface: float | None = None  # our F on the stored surface
    searched: float | None = None  # the lowest that the study finds, in the same state of the water
    trouble: str = ""  # why one of them is missing

    @property
    def difference(self) -> float:
        """As a share of the stored F."""
        return (self.on_surface or 0) / self.stored.safety_factor - 1

    @property
    def agrees(self) -> bool:
        return abs(self.difference) <= AGREEMENT


def _slope(contents: Keys, path: Path) -> Slope:
    """As it would be read from its file."""
    return checked(parse(study_text(contents)).contents, path)


def _on_surface(contents: Keys, surface: Keys) -> Keys:
    kept = {key: value for key, value in contents["stability"].items() if key not in SEARCH_LIMITS}
    slices = max(kept.get("slices", USUAL_SLICES), len(surface.get("polyline", [])))
    kept |= {"surfaces": [surface], "slices": min(slices, MOST_SLICES)}
    if "polyline" in surface and kept["method"] in ONLY_CIRCLES:
        kept["method"] = "spencer"
    return contents | {"stability": kept}


def _safety_factor(slope: Slope, seepage: xr.Dataset, state: int) -> float:
    means = solve_at_means(slope, checked=False, done=Done(seepage)).means
    return float(means["safety_factor"][state])


def compare(draft: Draft, stored: Stored, path: Path) -> Comparison:
    print("Solving the stored surface. The first time, that also compiles.", file=sys.stderr)
    on_surface = None
    try:
        slope = _slope(draft.contents, path)
        seepage = seepage_of(slope.study)
        given = _slope(_on_surface(draft.contents, stored.surface), path)
        on_surface = _safety_factor(given, seepage, stored.state)
        if isinstance(slope.study.stability.surfaces, list):
            return Comparison(stored, on_surface)
        return Comparison(stored, on_surface, _safety_factor(slope, seepage, stored.state))
    except SloperiskError as error:
        return Comparison(stored, on_surface, trouble=str(error))


def _figures(draft: Draft, comparison: Comparison) -> list[str]:
    stored, ours = comparison.stored, comparison.on_surface
    times = draft.contents.get("water", {}).get("times")
    when = f", at hour {times[stored.state]:.4g}" if times else ""
    lines = [
        f"{draft.program} stored F = {stored.safety_factor:.3f} ({plain(stored.method)}{when})."
    ]
    if ours is not None:
        method = _on_surface(draft.contents, stored.surface)["stability"]["method"]
        gap = f"{round(100 * comparison.difference, 1) + 0:+.1f} %"
        lines.append(f"On the same surface sloperisk gives F = {ours:.3f} ({method}, {gap}).")
    if comparison.searched is not None:
        lines.append(f"The study's own search finds F = {comparison.searched:.3f}.")
    return lines


def _cautions(comparison: Comparison) -> Iterator[str]:
    ours, searched = comparison.on_surface, comparison.searched
    if comparison.trouble:
        yield f"warning: the comparison could not be finished: {comparison.trouble}"
    if ours is not None and not comparison.agrees:
        yield (
            f"warning: the two programs differ by more than {100 * AGREEMENT:g} %. Find out why "
            "before you rely on this study. The cause may be listed below, or the model may have "
            "been changed since it was solved."
        )
    if ours is None or searched is None:
        return
    if searched > (1 + AGREEMENT) * ours:
        yield (
            "warning: the study misses the model's surface, which is weaker. Try `method: spencer` "
            "with `surfaces: general`, or widen `entry` and `exit`."
        )
    if searched < (1 - WEAKER) * ours:
        yield "That is a weaker slide than the model found. `sloperisk solve --figure` draws it."


def _check_doubts(draft: Draft, comparison: Comparison | None) -> None:
    if not draft.doubts or (comparison and comparison.agrees):
        return
    closing = "If these make no difference, solve the model and save it with its results."
    if comparison:
        closing = " ".join(_figures(draft, comparison)[:2])
    passes = f"They pass only where its stored F is matched within {100 * AGREEMENT:g} %."
    raise draft.refusal(draft.doubts, f"{closing} {passes}")


def _account(draft: Draft, comparison: Comparison | None) -> list[str]:
    verdict = ["The model holds no solved result, so the two programs are not compared."]
    if comparison:
        verdict = [*_figures(draft, comparison), *_cautions(comparison)]
    if keys := list(dict.fromkeys(draft.untried)):
        verdict.append(
            f"warning: check {listed(list(map(quoted, keys)))} against the model. The import has "
            f"not been tested on such inputs in a file that {draft.program} itself saved."
        )
    passed = "That makes little difference on the stored surface, but may on others."
    items = [*(f"{doubt} ({passed})" for doubt in draft.doubts), *draft.notes]
    heading = "Not carried over, or changed:" if items else "Everything was carried over."
    return [
        *verdict,
        "",
        heading,
        *(f"- {one}" for one in dict.fromkeys(items)),
    ]


def _warnings(draft: Draft, output: Path) -> list[str]:
    """Those that `check` would give. A study that it would refuse is not written."""
    try:
        text = study_text(draft.study())
        if len(text.encode()) > limits.STUDY_BYTES:
            raise InputError("", "it is too large. Simplify the model's lines.")
        return load_contents(parse(text).contents, output).warnings
    except InputError as error:
        problem = ": ".join(filter(None, [error.key, error.problem]))
        raise draft.refusal([f"Its study would not be valid. {problem}"]) from None


def import_model(model: Path, analysis: str | None, output: Path | None) -> list[str]:
    """Returns the lines to show."""
    output = output or Path(re.sub(r"[{}<>]", "", model.stem) + ".yaml")  # Snakemake reads those
    if output.exists() or output.is_symlink():
        raise InputError("", EXISTS, output)
    with placed(model):
        draft = read_model(model, analysis)
        warnings = _warnings(draft, output)
        comparison = compare(draft, draft.stored, output) if draft.stored else None
        _check_doubts(draft, comparison)
    source = f"the {draft.program} model {quoted(model.name)}"
    source += f", analysis {quoted(draft.analysis)}" if draft.analysis else ""
    account = _account(draft, comparison)
    surface = draft.stored.surface if draft.stored else None
    text = study_text(draft.study(), [f"Imported from {source}.", "", *account], surface)
    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("x", encoding="utf-8") as stream:
        stream.write(text)
    return [
        f"Wrote {output} from {source}.",
        *folded([*account, *(f"warning: {warning}" for warning in warnings)], "  "),
        "Use `sloperisk check` on it, and compare the section that it draws with the model.",
    ]
