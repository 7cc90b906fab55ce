"""The seam between a study and the way in which its uncertainty is explored.

A `Sampler` is what a study names in `sampling.method`. It lists `Step`s, each of which becomes a
job that solves some soils. From what the steps left it then makes one weighted `SampleTable`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from sloperisk.arrays import Floats, Ints
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import Outcome
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.solving import BatchSolver
from sloperisk.sampling.stored import Batches
from sloperisk.sampling.table import SampleTable
from sloperisk.soil.samples import SoilSamples
from sloperisk.study.analysis import Sampling
from sloperisk.study.model import Study

# The rules that run a sampler's steps. They differ only in the names of their files.
STEP_RULES = ("solve", "subset_level", "refine", "surfaces", "sampling_pilots", "sampling_round")
TOP_UP = "top_up"  # the rule that adds samples, if refinement has spoilt the `precision`
PART_SECONDS, MOST_PARTS = 30.0, 16

Progress = Callable[[float], None]  # told what fraction of a job is done


@dataclass(frozen=True)
class Step:
    """One job of a sampler."""

    rule: str  # one of STEP_RULES, or TOP_UP
    part: str = ""  # tells it from the rule's other steps
    arguments: Mapping[str, int] = field(default_factory=dict)
    seconds: float = 0.0
    extra_mb: float = 0.0  # besides what the stability model needs
    coarse: bool = False  # whether it runs on the coarse mesh
    after: tuple["Step", ...] = ()  # the steps whose batches it reads


def settings(study: Study) -> Sampling:
    """Of a study that has sampling."""
    assert study.sampling
    return study.sampling


def sample_count(study: Study) -> int:
    return settings(study).samples or 0


def in_parts(first: int, stop: int, part: int, parts: int) -> Ints:
    """One of `parts` runs, of nearly equal length, of the numbers from `first` up to `stop`."""
    return np.arange(*(first + (stop - first) * end // parts for end in (part, part + 1)))


def part_count(seconds: float) -> int:
    """Into how many jobs to split some work: a power of two."""
    doublings = math.ceil(math.log2(max(seconds / PART_SECONDS, 1)))
    return min(2**doublings, MOST_PARTS)


class Sampler(ABC):
    """A way to choose and weigh soil samples. `plans.Planned` is the simplest to start from."""

    name: str  # as `sampling.method` gives it
    keys: frozenset[str]  # of `sampling`, besides those that every sampler honours
    packages: frozenset[str] = frozenset()  # what it imports on demand
    independent = False  # whether any first n of its samples are a fair sample of equal weights
    extends = False  # whether more `samples` leave the earlier ones as they are
    takes_coarse_mesh = False
    spread = 1.0  # how many standard deviations wide a mesh's pilot soils are drawn
    needs_gradient = False
    tops_up = False  # whether `solve` takes a TOP_UP step, for the samples from `first` to `stop`
    most_levels = 1  # its table has at most this many times `samples` rows

    @abstractmethod
    def defaults(self, study: Study) -> Mapping[str, object]:
        """For the keys of `sampling` that the study may leave out."""

    @abstractmethod
    def described(self, study: Study) -> str:
        """In a few words, as in "1,000 Monte Carlo samples"."""

    @abstractmethod
    def draw(self, slope: Slope, samples: Ints) -> Floats:
        """(sample, dimension): the standard normals of those samples that need no solve first."""

    @abstractmethod
    def weights(self, slope: Slope) -> Floats:
        """(sample,): of all the samples that `draw` gives, summing to 1."""

    @abstractmethod
    def steps(self, slope: Slope, batches_per_job: int) -> list[Step]:
        """`batches_per_job` asks for fewer, longer jobs. It may change no number."""

    @abstractmethod
    def solve(
        self, step: Step, solver: BatchSolver, earlier: Batches, progress: Progress
    ) -> xr.Dataset:
        """The batch of one step, given those of the steps that it comes after."""

    @abstractmethod
    def table(self, slope: Slope, batches: Batches) -> SampleTable:
        """From the batches of all its steps."""

    def normals(self, slope: Slope, table: SampleTable, rows: Ints) -> Floats:
        """(row, dimension): the standard normals of some rows of its table."""
        return self.draw(slope, rows)

    def check_keys(self, study: Study) -> None:
        """Raise an InputError for settings that do not go together. Defaults are filled in."""
        return

    def check_slope(self, slope: Slope) -> None:
        """Raise an InputError for a soil model that it cannot sample."""
        return

    def warnings(self, slope: Slope) -> list[str]:
        """Reasons to doubt what it will give for this slope."""
        return []

    def doubts(self, table: SampleTable) -> list[str]:
        """Reasons to doubt what it gave. The table is the one that the headline is read from."""
        return []

    def to_reach_further(self, study: Study) -> str:
        """What to do when too few samples fail."""
        better = "importance" if method_of(study).has_gradient(study) else "subset"
        return f"`sampling: {{method: {better}}}` reaches far smaller probabilities."

    def solve_again(self, solver: BatchSolver, table: SampleTable, soils: SoilSamples) -> Outcome:
        """Soils of its table, by the model that it solved them with."""
        return solver.model.solve(soils)

    def results(self, table: SampleTable) -> xr.Dataset:
        """Its own variables for results.nc."""
        return xr.Dataset()

    def limits(self, study: Study) -> list[str]:
        """What a reader of the report should know about the sampler."""
        return []
