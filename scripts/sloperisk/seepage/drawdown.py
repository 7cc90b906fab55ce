"""An instant fall of the open water under a piezometric line, after Morgenstern (1963).

Nothing drains. The pore pressure falls by B̄ times the fall in the pressure on the ground above.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from sloperisk.arrays import Floats
from sloperisk.errors import InputError
from sloperisk.geometry.section import ON_GROUND, Section
from sloperisk.study.model import Study
from sloperisk.study.water import Drawdown

PUDDLE = 0.05  # of the deepest water: shallower water is no reservoir
SAME_LEVEL = 1e-4  # of the section's diagonal


def _under(line: Floats, section: Section) -> shapely.Geometry:
    bottom = min(section.bounds[1], line[:, 1].min()) - section.size
    return shapely.make_valid(shapely.Polygon([*line, (line[-1, 0], bottom), (line[0, 0], bottom)]))


@dataclass(frozen=True)
class Reservoir:
    """The highest open water. Any lower pond stays as it is."""

    section: Section
    line: Floats  # (vertex, 2): the piezometric line
    spans: Floats  # (pond, 2): ranges of x
    drawdown: Drawdown

    @classmethod
    def of(cls, study: Study, section: Section) -> Self | None:
        water = study.water
        if not (water and water.drawdown and water.piezometric_line):
            return None
        line, (left, right) = np.array(water.piezometric_line), section.ground[[0, -1], 0]
        ends = np.column_stack([(left, right), np.interp((left, right), *line.T)])
        within = np.vstack([ends[0], line[(left < line[:, 0]) & (line[:, 0] < right)], ends[1]])
        ponds = shapely.get_parts(_under(within, section) - _under(section.ground, section))
        ponds = ponds[shapely.area(ponds) > ON_GROUND * section.size**2]
        if not len(ponds):
            mend = "Draw the line above the ground, at the level from which the water falls."
            raise InputError("water.drawdown", f"the piezometric line gives no open water. {mend}")
        depths = shapely.area(ponds) / shapely.length(ponds)
        boxes = shapely.bounds(ponds[depths > PUDDLE * depths.max()])
        top = boxes[:, 3].max()
        if water.drawdown.to > top:
            mend = "Give the elevation to which the water falls."
            raise InputError("water.drawdown.to", f"is above the open water, at {top:g}. {mend}")
        spans = boxes[boxes[:, 3] > top - SAME_LEVEL * section.size][:, [0, 2]]
        return cls(section, line, spans, water.drawdown)

    def fall(self, points: Floats) -> Floats:
        """(point,): the depth of water that leaves some points on the ground."""
        (x, y), rounding = points.T, ON_GROUND * self.section.size
        start, end = self.spans.T[..., None]
        inside = ((start - rounding <= x) & (x <= end + rounding)).any(axis=0)
        return inside * np.maximum(np.interp(x, *self.line.T) - np.maximum(y, self.drawdown.to), 0)

    def relief(self, x: Floats) -> Floats:
        """The head that the pores lose, on the vertical at each x."""
        return self.drawdown.b_bar * self.fall(np.column_stack([x, self.section.ground_level(x)]))

    @property
    def shores(self) -> Floats:
        """(n, 2): where the lowered water meets the ground."""
        lines = [[(start, self.drawdown.to), (end, self.drawdown.to)] for start, end in self.spans]
        return shapely.get_coordinates(shapely.MultiLineString(lines) & self.section.ground_line)
