"""Open the folder of a finished study through its manifest."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from sloperisk.errors import SloperiskError
from sloperisk.stability import Slope
from sloperisk.study.model import Study
from sloperisk.workflow.files import RESULTS_FORMAT, checksum, read_json
from sloperisk.workflow.plan import CHECK_RULES, SAMPLE_RULES
from sloperisk.workflow.summary import Sources


@dataclass(frozen=True)
class Archive:
    folder: Path

    @cached_property
    def artefacts(self) -> dict[str, dict[str, Any]]:
        path = self.folder / "manifest.json"
        try:
            manifest = read_json(path)
            if manifest["format"] > RESULTS_FORMAT:
                raise SloperiskError(f"{path} has format {manifest['format']}, which is too new. Upgrade sloperisk.")
            return {"study.json": manifest["artefacts"]["study.json"]} | manifest["artefacts"]
        except (OSError, ValueError, KeyError, TypeError):
            raise SloperiskError(
                f"{path} is missing or damaged. Name the folder of a finished study, or run the study again."
            ) from None

    def damage(self) -> list[str]:
        """A line for each artefact that is missing, or is not what its job wrote."""
        return [
            f"{name} {'has changed' if path.is_file() else 'is missing'}"
            for name, entry in self.artefacts.items()
            if not (path := self.folder / name).is_file() or checksum(path) != entry["sha256"]
        ]

    def made_by(self, *rules: str) -> list[Path]:
        return [self.folder / name for name, entry in self.artefacts.items() if entry["rule"] in rules]

    @cached_property
    def files(self) -> SimpleNamespace:
        single = {name: self.folder / f"{name}.nc" for name in ("mesh", "seepage", "means")}
        lists = {"batches": SAMPLE_RULES, "modes": ("modes",), "checks": CHECK_RULES}
        return SimpleNamespace(**single, **{name: self.made_by(*rules) for name, rules in lists.items()})

    @cached_property
    def sources(self) -> Sources:
        return Sources.read(Slope.of(Study.model_validate(read_json(self.folder / "study.json"))), self.files)
