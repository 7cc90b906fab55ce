"""What a study keeps of the files that it was read from."""

from pydantic import Field

from sloperisk.study.values import Part


class DataFile(Part):
    """How a gauge record, a drawing or a table of observations was read."""

    key: str = Field(description="Where the study named the file.")
    file: str = Field(description="The file's name.")
    notes: list[str] = Field(default=[], description="What was read, and what was left out.")
    warnings: list[str] = Field(default=[], description="What may have been misread.")

    @property
    def account(self) -> str:
        return f"{self.key}, from {self.file}: {' '.join(self.notes)}"
