"""The triangles of the live map, and their values packed small enough to go into a page."""

import base64
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from sloperisk.arrays import Bools, Floats, Ints
from sloperisk.geometry.mesh import Mesh
from sloperisk.report import maps
from sloperisk.report.findings import Findings

FEWEST_CELLS = 3000  # a coarser mesh is divided, so that pressures and slides show smoothly
STEPS = 2**16 - 1  # the highest whole number that is packed
LINE_TOLERANCE = 5e-4  # of the section's size: how far a line may move when it is simplified
SMOOTHINGS = 3  # of an outline

Line = list[list[float]]  # its x, and its y


def packed(codes: NDArray[Any]) -> str:
    """Whole numbers (row, column) up to STEPS. explorer.js.jinja unpacks them.

    Each row is stored as its change from the one before, low bytes first and then high ones,
    since states that follow each other are alike and so deflate well.
    """
    changes = np.diff(codes.astype("<u2"), axis=0, prepend=np.uint16(0)).astype("<u2")
    planes = changes.reshape(-1, 1).view(np.uint8).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def significant(values: Floats, digits: int = 3) -> Floats:
    sizes = np.abs(np.where(np.isfinite(values) & (values != 0), values, 1))
    scale = 10 ** (digits - 1 - np.floor(np.log10(sizes, dtype=float)))
    return np.round(values * scale) / scale


def coded(values: Floats, words: Callable[[float], str]) -> dict[str, Any]:
    """Rounded values (row, cell): those that occur, each in words, and which one each cell has."""
    occurring, codes = np.unique(values, return_inverse=True)
    assert len(occurring) <= STEPS
    return {
        "values": [float(f"{one:.6g}") if np.isfinite(one) else None for one in occurring.tolist()],
        "words": [words(one) for one in occurring.tolist()],
        "codes": packed(codes.reshape(values.shape)),
    }


def lines(shapes: Any, size: float) -> list[Line]:
    """Of shapely lines, with no more points or digits than a section of that size shows."""
    decimals = int(np.ceil(-np.log10(LINE_TOLERANCE * size)))
    simple = shapely.simplify(shapes, LINE_TOLERANCE * size)
    return [shapely.get_coordinates(one).T.round(decimals).tolist() for one in simple]


def _areas(corners: Floats) -> Floats:
    return shapely.area(shapely.polygons(corners))


def _halved(corners: Floats) -> Floats:
    """(2 × triangle, 3, 2): each triangle, cut from the middle of its longest side."""
    longest = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2).argmax(axis=1)
    rows = np.arange(len(corners))
    start, end, apex = (corners[rows, (longest + turn) % 3] for turn in range(3))
    middle = (start + end) / 2
    return np.concatenate([np.stack([start, middle, apex], 1), np.stack([middle, end, apex], 1)])


@dataclass(frozen=True)
class Cells:
    """The even mesh of the maps, or else the section of the stability mesh, divided."""

    corners: Floats  # (cell, 3, 2)
    element: Ints  # (cell,): the element of that mesh, or of its section, that holds each
    material: Ints  # (cell,)

    @classmethod
    def of(cls, found: Findings) -> Self:
        if fine := found.map_mesh:
            return cls(fine.corners, np.arange(len(fine)), fine.material)
        corners = maps.outlines(found.mesh)
        element = np.arange(len(corners))
        if not isinstance(found.mesh, Mesh):
            corners = np.concatenate([corners[:, :3], corners[:, [0, 2, 3]]])
            has_area = _areas(corners) > 0
            corners, element = corners[has_area], np.tile(element, 2)[has_area]
        largest = _areas(corners).sum() / FEWEST_CELLS
        while (large := _areas(corners) > largest).any():
            corners = np.concatenate([corners[~large], _halved(corners[large])])
            element = np.concatenate([element[~large], element[large], element[large]])
        return cls(corners, element, found.mesh.material[element])

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def centres(self) -> Floats:
        return self.corners.mean(axis=1)

    def geometry(self) -> dict[str, Any]:
        """The corners in STEPS across their bounds, as six rows: x three times, and then y."""
        low, high = self.corners.min(axis=(0, 1)), self.corners.max(axis=(0, 1))
        steps = np.round((self.corners - low) / (high - low) * STEPS)
        return {
            "count": len(self),
            "origin": low.tolist(),
            "step": ((high - low) / STEPS).tolist(),
            "corners": packed(steps.transpose(2, 1, 0).reshape(6, -1)),
            "material": packed(self.material[None]),
        }

    def outline(self, inside: Bools, size: float) -> list[Line]:
        """Of some of the cells. It is smoothed over their teeth."""
        grid = LINE_TOLERANCE * size / 10  # on which the cells' corners meet exactly
        parts = shapely.get_parts(shapely.union_all(shapely.polygons(self.corners[inside]), grid))
        rings = [np.array(one.exterior.coords)[:-1] for one in parts if one.area]
        for _ in range(SMOOTHINGS):
            rings = [(one + np.roll(one, 1, axis=0)) / 2 for one in rings]
        return lines([shapely.LinearRing(one) for one in rings], size)
