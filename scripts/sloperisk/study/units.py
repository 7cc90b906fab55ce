"""The two systems of units. Each is consistent, so all computation is done in the study's own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    """Labels and constants of one system. Times are hours and angles degrees in both."""

    length: str
    pressure: str
    unit_weight: str
    conductivity: str
    rain: str
    force: str
    water_unit_weight: float
    rain_to_length: float  # one unit of rain depth (mm or in), in units of length
    metres: float  # one unit of length, in m
    kilopascals: float  # one unit of pressure, in kPa

    @property
    def rain_depth(self) -> str:
        return self.rain.partition("/")[0]

    def of_property(self, name: str) -> str:
        """The unit of a material's property, as a label."""
        return {
            "cohesion": self.pressure,
            "friction_angle": "degrees",
            "unit_weight": self.unit_weight,
            "saturated_unit_weight": self.unit_weight,
            "cohesion_gradient": f"{self.pressure}/{self.length}",
        }.get(name, "")

    @property
    def area(self) -> str:
        return f"{self.length}²"

    @property
    def volume(self) -> str:
        return f"{self.length}³"


SECONDS_PER_HOUR = 3600.0
SYSTEMS = {
    "SI": Units("m", "kPa", "kN/m³", "m/s", "mm/h", "kN", 9.81, 1e-3, 1.0, 1.0),
    "US": Units("ft", "psf", "pcf", "ft/s", "in/h", "lb", 62.4, 1 / 12, 0.3048, 0.04788026),
}
