"""The table of samplers, and the settings that a study's sampler gives it."""

from sloperisk.arrays import Ints
from sloperisk.errors import InputError
from sloperisk.mechanics.methods import method_of
from sloperisk.mechanics.seam import Check
from sloperisk.mechanics.slope import Slope
from sloperisk.sampling.evolution import DensityEvolution
from sloperisk.sampling.importance import ImportanceSampling
from sloperisk.sampling.plans import LatinHypercube, MonteCarlo
from sloperisk.sampling.seam import Sampler, sample_count, settings
from sloperisk.sampling.subset_sampler import SubsetSimulation
from sloperisk.sampling.surfaces import SurfaceSampler
from sloperisk.sampling.table import SampleTable
from sloperisk.seepage.levels import fewest_tail_levels
from sloperisk.soil.samples import SoilSamples
from sloperisk.study import limits
from sloperisk.study.choices import alternatives, choose, filled
from sloperisk.study.model import Study

SAMPLERS: dict[str, Sampler] = {
    sampler.name: sampler
    for sampler in (
        MonteCarlo(),
        LatinHypercube(),
        ImportanceSampling(),
        SubsetSimulation(),
        DensityEvolution(),
        SurfaceSampler(),
    )
}
COMMON_KEYS = frozenset(
    {"method", "seed", "samples", "water_levels", "level_strata"}
)  # of `sampling`
WATER_LEVELS = {1: 20, 2: 49}  # by the number of random levels
CONDUCTIVITY_DRAWS = 20


def sampler_of(study: Study) -> Sampler:
    """Of a study that has sampling."""
    return choose("sampling.method", settings(study).method, SAMPLERS)


def soils_of(slope: Slope, table: SampleTable, rows: Ints) -> SoilSamples:
    """The soils of some rows of a study's table."""
    return slope.soil.realise(sampler_of(slope.study).normals(slope, table, rows))


def _check_uncertainty(study: Study, sampler: Sampler) -> None:
    given = settings(study)
    if given.level_strata == "tail" and not study.has_random_level:
        mend = "Give one a distribution, or remove this."
        raise InputError("sampling.level_strata", f"no water level is random. {mend}")
    if given.water_levels and not study.has_random_water:
        mend = "Give one a distribution, or remove this."
        raise InputError(
            "sampling.water_levels", f"no water level or conductivity is random. {mend}"
        )
    if study.has_random_soil:
        return
    if not (study.has_random_water or study.has_storm_periods):
        mend = "Give an input a distribution, or remove `sampling`."
        raise InputError("sampling", f"nothing is uncertain. {mend}")
    if not sampler.independent:
        raise InputError(
            "sampling.method", f"{sampler.name} needs an uncertain soil. Use monte_carlo."
        )
    if given.precision or (given.samples or 1) > 1:
        key, mend = "precision" if given.precision else "samples", "Set `water_levels` instead."
        raise InputError(f"sampling.{key}", f"the soil is certain, so all would be alike. {mend}")


def _level_defaults(study: Study) -> dict[str, object]:
    assert study.water
    given, random_ends = settings(study), len(study.water.random_levels)
    if not random_ends:
        return {"water_levels": CONDUCTIVITY_DRAWS, "level_strata": "equal"}
    count, fewest = given.water_levels or WATER_LEVELS[random_ends], fewest_tail_levels(random_ends)
    if given.level_strata == "tail" and count < fewest:
        mend = f"Give {fewest} or more, or use `level_strata: equal`."
        raise InputError("sampling.water_levels", f"are too few to reach both tails. {mend}")
    return {"water_levels": count, "level_strata": "tail" if count >= fewest else "equal"}


def _check_size(study: Study) -> None:
    solves = sample_count(study) * study.state_count
    if solves > limits.SOLVES:
        problem = f"{solves:,} samples × states are past the limit of {limits.SOLVES:,}."
        raise InputError("sampling.samples", f"{problem} Use fewer, or `method: importance`.")


def with_sampler(study: Study) -> Study:
    """Fill in the defaults of the study's sampler, and refuse what it cannot honour."""
    coarse_key = study.stability.coarse_key
    if coarse_key and not (study.sampling and sampler_of(study).takes_coarse_mesh):
        able = alternatives(one.name for one in SAMPLERS.values() if one.takes_coarse_mesh)
        problem = f"a coarse mesh guides `sampling.method: {able}`. Remove it."
        raise InputError(f"stability.{coarse_key}", problem)
    if study.sampling is None:
        return study
    sampler, method = sampler_of(study), method_of(study)
    _check_uncertainty(study, sampler)
    if Check.LOWER_BOUND in method.checks(study) and not sampler.independent:
        able = alternatives(one.name for one in SAMPLERS.values() if one.independent)
        raise InputError(
            "sampling.method", f"`method: {method.name}` takes {able}. Use one of them."
        )
    if sampler.needs_gradient and not method.has_gradient(study):
        problem = f"{sampler.name} needs the gradient of F, which this stability model lacks."
        mend = "Use `method: subset`, or slices, or the upper bound with `element: quadratic`."
        raise InputError("sampling.method", f"{problem} {mend}")
    keys = {name: one.keys | COMMON_KEYS for name, one in SAMPLERS.items()}
    levels = _level_defaults(study) if study.has_random_water else {}
    sampling = filled("sampling", study.sampling, sampler.name, keys, levels)
    defaults = sampler.defaults(study.model_copy(update={"sampling": sampling}))
    sampling = filled("sampling", sampling, sampler.name, keys, defaults)
    study = study.model_copy(update={"sampling": sampling})
    _check_size(study)
    sampler.check_keys(study)
    return study
