"""One storm in a study file."""

from pydantic import Field

from sloperisk.study.values import NonNegative, Part, Positive


class Storm(Part):
    """Steady rain, or a gauge record. Loading a study turns `file` into `series`."""

    intensity: NonNegative | None = Field(None, description="mm/h or in/h.")
    duration: Positive | None = Field(None, description="Hours.")
    start: NonNegative = Field(0.0, description="Delays the storm by this many hours.")
    file: str | None = Field(None, description="A rain gauge CSV, relative to the study file.")
    series: list[tuple[NonNegative, NonNegative, NonNegative]] | None = Field(
        None, description="Spells of rain, each [from hour, to hour, intensity]."
    )
