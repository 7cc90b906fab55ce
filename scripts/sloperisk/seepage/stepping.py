"""Backward Euler steps of adaptive length."""

from collections.abc import Iterator

import numpy as np

from sloperisk.arrays import Bools, Floats
from sloperisk.errors import SolveError
from sloperisk.seepage.forcing import Forcing
from sloperisk.seepage.richards import Balance, NoConvergence, Richards, Step

# In one step, as a share of the water that a cell can store: by filling its pores or, once they are
# full, under a rise in head as large as that of the levels.
STEP_ERROR = 0.002
MEAN_STEP_ERROR = 0.0002  # the same over the whole section, where slow errors add up
LEVEL_STEP = 0.025  # of a level's range: the most that it moves in one step
SHORE_CELLS = 1.5  # of ordinary size, above and below a moving level
FIRST_STEP = 0.01  # hours
SHORTEST_STEP = 1e-9  # hours
MOST_STEPS = 20_000  # between two marks or output times
ITERATIONS = 16  # of Newton's method in one step
STEP_SAFETY = 0.9  # of the length that would just meet the error limits
STEP_GROWTH = 2  # the most that a step may be longer than the last
STEP_CUT = 3  # divides a step that did not converge
LEAST_EXCESS, MOST_EXCESS = 1e-6, 2  # error over its limit; a step above the second is taken again


class Stepper:
    """Carries the flow forward. It holds the state that the last step left."""

    def __init__(self, flow: Richards, head: Floats, forcing: Forcing) -> None:
        self.flow, self.head, self.forcing = flow, head, forcing
        self.hour, self.length = 0.0, FIRST_STEP
        cells, content = flow.cells, flow.curves.content
        span = forcing.level_range or float(np.ptp(cells.mesh.nodes[:, 1]))
        # A thin or a small cell may err by as much water as an ordinary one.
        thinness = np.maximum(np.median(cells.areas) / cells.areas, 1)
        pores, elastic = (
            cells.total(cells.part_area * by_material[cells.part_material]) * thinness
            for by_material in (np.ptp(content.values, axis=1), span * content.derivatives[:, -1])
        )
        self._room = np.where(pores + elastic > 0, pores + elastic, np.inf)
        self._saturated_room = np.where(elastic > 0, elastic, self._room)
        self._may_flood = (pores > 0) & (forcing.level_range > 0)
        self._shore = SHORE_CELLS * float(np.sqrt(np.median(cells.areas)))
        self.stored = flow.stored(head)
        self._filling = np.zeros_like(self.stored)  # the rate of the last step
        self._was_fixed = flow.conditions.fixed
        self._was_full = head > 0  # all through the last step

    @property
    def _imposed(self) -> Bools:
        """(node,): the head is fixed at one end of the step, so it may jump however short that is."""
        return self._was_fixed | self.flow.conditions.fixed

    def _give_up(self, node: int) -> SolveError:
        x, y = self.flow.cells.mesh.nodes[node]
        return SolveError(
            f"The flow did not converge at hour {self.hour:.6g}, near ({x:.8g}, {y:.8g}). "
            "Check the conductivity and the retention curve of the soil there."
        )

    def _at_shores(self, duration: float) -> Bools:
        """(node,): about as high as a level that moves.

        The water takes the ground a whole cell at a time. To follow each such jolt would only
        resolve the error of the mesh.
        """
        low, high = self.forcing.swept(self.hour, self.hour + duration).T[..., None]
        elevation = self.flow.cells.mesh.nodes[:, 1]
        return ((low - self._shore < elevation) & (elevation < high + self._shore)).any(axis=0)

    def _errors(self, end: Balance, duration: float) -> tuple[Floats, float]:
        """By node, and over the section: half of a step's departure from the last step's trend.

        Each cell that a flood fills up jolts the pressure in the saturated soil behind it. That too
        is the mesh's doing, so where soil has pores to fill, pressures count only over the section.
        """
        departure = abs(end.stored - self.stored - duration * self._filling) / 2 * ~self._imposed
        full = end.head > 0
        room = np.where(self._was_full & full, self._saturated_room, self._room)
        mean = float(np.average(departure / room, weights=self.flow.cells.areas))
        departure[self._at_shores(duration) | (self._may_flood & full)] = 0
        return departure / self._room, mean

    def _attempt(self, duration: float, rain: float) -> tuple[Balance | None, int]:
        """Try a step, and set the length of the next.

        Returns its end, or None if it must be shorter, and the node that limits it. The error
        grows as the length squared.
        """
        try:
            end = self.flow.solve(self.head, Step(duration, self.stored, rain), ITERATIONS)
        except NoConvergence as error:
            self.length = duration / STEP_CUT
            return None, error.node
        errors, mean = self._errors(end, duration)
        excess = max(float(errors.max()) / STEP_ERROR, mean / MEAN_STEP_ERROR, LEAST_EXCESS)
        self.length = min(STEP_SAFETY * duration / np.sqrt(excess), STEP_GROWTH * self.length)
        return (end if excess < MOST_EXCESS else None), int(errors.argmax())

    def until(self, stop: float) -> Iterator[tuple[float, float, Balance]]:
        """The duration, the rain and the end of each step. No mark may lie before `stop`.

        The last one ends exactly at hour `stop`.
        """
        forcing, rain = self.forcing, self.forcing.rain(self.hour)
        rate = forcing.fastest(self.hour, stop)
        longest = LEVEL_STEP * forcing.level_range / rate if rate else np.inf
        if self.hour in forcing.jumps:
            self.length = FIRST_STEP
        for _ in range(MOST_STEPS):
            planned = self.length = min(self.length, longest)
            remaining = np.ceil((stop - self.hour) / planned)
            duration = (stop - self.hour) / remaining
            hour = stop if remaining == 1 else self.hour + duration
            if forcing.conditions:
                self.flow = self.flow.under(forcing.conditions(hour))
            end, node = self._attempt(duration, rain)
            if end is None:
                if self.length < SHORTEST_STEP:
                    break
                continue
            # A step cut short by the stop says little about the next one.
            if duration < planned / 2:
                self.length = max(self.length, planned / 2)
            self._filling = (end.stored - self.stored) / duration * ~self._imposed
            self._was_fixed = self.flow.conditions.fixed
            self._was_full = np.minimum(self.head, end.head) > 0
            self.head, self.stored, self.hour = end.head, end.stored, hour
            yield duration, rain, end
            if remaining == 1:
                return
        raise self._give_up(node)
