"""The pore pressures of a GeoStudio analysis that come from lines and from ru."""

from sloperisk.study.importers.models.draft import Draft
from sloperisk.study.importers.models.geostudio.analysis import Analysis
from sloperisk.study.importers.models.geostudio.materials import Soil
from sloperisk.study.importers.models.soils import (
    carry_inclination,
    carry_lines,
    main_line,
    spanning,
)
from sloperisk.study.importers.models.tree import Node, quoted

LINES = "PiezometricSurfaces|PiezometricLines/PiezometricSurface|PiezometricLine"
RU, B_BAR = (
    "MaterialUsesRuParams/MaterialUsesRuParam",
    "MaterialUsesBBarParams/MaterialUsesBBarParam",
)
OPTIONS = ("", "None", "Parent", "Piezo", "PiezoBbar", "PiezoRu", "Ru", "Bbar")


def _entry(analysis: Analysis, path: str, soil: Soil) -> Node:
    return analysis.stability.having(path, "ID", soil.material.text("ID")).one("Entry")


def _carry_lines(draft: Draft, analysis: Analysis, soils: list[Soil]) -> None:
    drawn = {one.text("ID"): one for one in analysis.stability.all(LINES)}
    uses = {
        one.text("ID"): one.text("UsesID")
        for one in analysis.stability.all("MaterialUsesPiezs/MaterialUsesPiez")
    }
    if drawn and not uses:
        draft.notes.append("No material is given a piezometric line. Here all take the first.")
        uses = {soil.material.text("ID"): next(iter(drawn)) for soil in soils}
    lines = {}
    for soil in soils:
        if line := drawn.get(uses.get(soil.material.text("ID"), "")):
            lines[soil.name] = spanning(draft, analysis.line(line), dry_beyond=True)
            line.skip("ID CapSuction MaxSuction")
            draft.account_for(line)
    if lines:
        carry_lines(draft, lines, main_line(draft, lines))
    if analysis.stability.is_on("Control/IsPiezPhreatic"):
        carry_inclination(draft)


def _carry_ru(draft: Draft, analysis: Analysis, soils: list[Soil], with_lines: bool) -> None:
    for soil in soils:
        entry = _entry(analysis, RU, soil)
        ru, is_included = entry.number("Function|Ru", 0), entry.is_on("IsIncluded")
        draft.account_for(entry, owner=soil.name)
        if ru and "impenetrable" not in draft.materials[soil.name]:
            draft.materials[soil.name]["ru"] = ru
            draft.untried.append(f"materials.{soil.name}.ru")
            if with_lines and not is_included:
                draft.doubts.append(
                    f"The ru of {quoted(soil.name)} is added to the pressure of its line, and the "
                    "model may take only one of them. Give it a line or ru, and not both."
                )


def _check_b_bar(draft: Draft, analysis: Analysis, soils: list[Soil]) -> None:
    entries = [_entry(analysis, B_BAR, soil) for soil in soils]
    if any(one.is_on("IsIncluded") for one in entries) and any(
        one.is_on("Function|BBar") for one in entries
    ):
        draft.refusals.append(
            "New fill raises its pore pressures through B-bar, which a study cannot hold. Give the "
            "loaded soil an undrained strength, or a piezometric line of its own."
        )


def carry_water(draft: Draft, analysis: Analysis, soils: list[Soil]) -> None:
    """The lines and tables of the options that are not chosen stay in the file, and do nothing."""
    stated = analysis.water.text("ResultInputInfo/Option")
    option = stated.replace("Surface", "").replace("Line", "")
    if not analysis.water and analysis.stability.all(LINES):
        draft.notes.append(
            "The file does not say whether its piezometric lines apply. Here they do."
        )
        option = "Piezo"
    if option not in OPTIONS:
        draft.refusals.append(
            f"Its pore pressures come from {quoted(stated)}, which a study cannot reproduce. Use "
            "a piezometric line, ru, or a SEEP/W analysis as its parent."
        )
    elif option.startswith("Piezo"):
        _carry_lines(draft, analysis, soils)
    if option in ("Ru", "PiezoRu"):
        _carry_ru(draft, analysis, soils, with_lines=option == "PiezoRu")
    if option.endswith("Bbar"):
        _check_b_bar(draft, analysis, soils)
    analysis.stability.skip(f"{LINES} {RU} {B_BAR} MaterialUsesPiezs Control/IsPiezPhreatic")
    analysis.water.skip("ResultInputInfo")
