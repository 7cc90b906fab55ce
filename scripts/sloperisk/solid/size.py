"""How large a solid mesh will be, and what solving on it costs, without building it."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from sloperisk.geometry.section import Section

ElementSize = tuple[float, float, float]  # across, up, along
FEWEST_LAYERS = 4


@dataclass(frozen=True)
class Estimate:
    elements: int
    memory_mb: float  # the peak of a job that solves 50 samples in one state
    seconds_per_sample: float  # in one state, on one core


def layer_count(length: float, element_size: ElementSize) -> int:
    return max(round(length / element_size[2]), FEWEST_LAYERS)


def estimate(section: Section, length: float, element_size: ElementSize) -> Estimate:
    regions = shapely.transform(np.array(section.regions), lambda points: points / element_size[:2])
    cells = float(np.maximum(shapely.area(regions), shapely.length(regions) / 2).sum())
    elements = math.ceil(cells) * layer_count(length, element_size)
    return Estimate(elements, 300 + elements * 0.005, elements * 1e-4)
