"""Which keys each method honours, and the defaults that depend on the method."""

from typing import Any, TypeVar

from sloperisk.errors import InputError
from sloperisk.study import limits
from sloperisk.study.analysis import LIMIT_ANALYSIS, LIMIT_EQUILIBRIUM, Sampling, Stability
from sloperisk.study.model import Study

Settings = TypeVar("Settings", Stability, Sampling)


def with_defaults(study: Study) -> Study:
    """Fill in what the methods need, and refuse what they cannot honour."""
    study = study.model_copy(update={"stability": _stability(study)})
    _check_stability(study)
    if study.sampling:
        study = study.model_copy(update={"sampling": _sampling(study, study.sampling)})
        _check_sampling(study)
    if study.state_count > limits.STATES:
        key = "water.times" if study.storm_names else "sampling.water_levels"
        raise InputError(key, f"{study.state_count:,} states are past the limit of {limits.STATES:,}. Use fewer.")
    return study


def _fill(name: str, given: Settings, honoured: dict[str, Any], because: str) -> Settings:
    """`honoured` maps each key that applies to its default."""
    for key, value in given:
        if value is not None and key not in honoured:
            raise InputError(f"{name}.{key}", f"does not apply with {because}. Remove it, or change the method.")
    return given.model_copy(update={key: value for key, value in honoured.items() if getattr(given, key) is None})


def _stability(study: Study) -> Stability:
    given = study.stability
    method = given.method or ("finite_element" if study.length else "upper_bound")
    if study.length and method != "finite_element":
        raise InputError("length", f"{method} is two-dimensional. Remove `length`, or use `method: finite_element`.")
    if method == "finite_element" and not study.length:
        raise InputError("stability.method", "finite_element is three-dimensional. Give the study a `length`.")
    honoured: dict[str, Any] = {"method": method, "window": None}
    because = f"`method: {method}`"
    if method in LIMIT_EQUILIBRIUM:
        honoured |= {"elements": 3000, "surfaces": "circular", "fixed_surface": False, "slices": 50}
    elif method == "finite_element":
        heights = [y for region in study.regions for _, y in region.polygon]
        size = (max(heights) - min(heights)) / 16
        sizes = (1.5 * size, size, max(4 * size, (study.length or 0.0) / 50))
        honoured |= {"element_size": sizes, "coarse_element_size": None}
    else:
        solver = given.solver or ("cone" if method == "bounds" else "glop")
        because += f" and `solver: {solver}`"
        elements = 600 if solver == "cone" else 160 if study.sampling else 400
        honoured |= {"solver": solver, "element": "quadratic", "elements": elements, "coarse_elements": None}
        if solver == "glop":
            honoured["facets"] = 24
        if method == "bounds":
            honoured["lower_bound_elements"] = 1500
    return _fill("stability", given, honoured, because)


def _check_stability(study: Study) -> None:
    stability = study.stability
    if stability.element == "sloan_kleeman" and stability.solver != "glop":
        raise InputError("stability.element", "sloan_kleeman is a linear programme. Set `solver: glop`.")
    if stability.window and stability.window[0] >= stability.window[1]:
        raise InputError("stability.window", "give the smaller x first.")
    if study.tension_crack and stability.method not in LIMIT_EQUILIBRIUM:
        raise InputError("tension_crack", "only limit equilibrium has cracks. Remove it, or use `method: spencer`.")
    if study.tension_crack and study.tension_crack.water_depth > study.tension_crack.depth:
        raise InputError("tension_crack.water_depth", "the water is deeper than the crack. Give at most `depth`.")
    given = stability.surfaces if isinstance(stability.surfaces, list) else []
    if stability.method == "bishop" and (stability.surfaces == "general" or any(one.polyline for one in given)):
        raise InputError("stability.surfaces", "bishop needs circles. Use them, or `method: spencer`.")
    if coarse_key(study) and not (study.sampling and study.sampling.method == "subset"):
        raise InputError(f"stability.{coarse_key(study)}", "a coarse mesh guides `sampling.method: subset`. Remove it.")
    if stability.fixed_surface and not study.sampling:
        raise InputError("stability.fixed_surface", "applies only with `sampling`. Remove it.")


def coarse_key(study: Study) -> str | None:
    """The key that asks for a second, coarse mesh, if one does."""
    return next((key for key in ("coarse_elements", "coarse_element_size") if getattr(study.stability, key)), None)


def _sampling(study: Study, given: Sampling) -> Sampling:
    honoured: dict[str, Any] = {"method": None, "seed": None}
    random_level = bool(study.water and study.water.levels and study.water.levels.uncertain)
    random_soil = any(study.materials[region.material].uncertain for region in study.regions)
    if not random_soil and not random_level:
        raise InputError("sampling", "nothing is uncertain. Give an input a distribution, or remove `sampling`.")
    if not random_soil and given.method not in ("monte_carlo", "latin_hypercube"):
        raise InputError("sampling.method", f"{given.method} needs an uncertain soil. Use monte_carlo.")
    if not random_soil and (given.samples or 1) > 1:
        raise InputError("sampling.samples", "the soil is certain, so all would be alike. Set `water_levels` instead.")
    if random_level:
        honoured["water_levels"] = 20
    elif given.water_levels:
        raise InputError("sampling.water_levels", "no water level is random. Give one a distribution, or remove this.")
    if given.method == "representative_surfaces":
        honoured |= {"samples": 20_000, "correlation_threshold": 0.9}
    elif given.method == "subset":
        honoured |= {"samples": 1000, "levels": None, "level_probability": 0.1}
        if coarse_key(study):
            honoured["refined_per_level"] = 25
    else:
        honoured |= {"samples": 469 if given.method == "pdem" else 1000 if random_soil else 1, "batch_size": None}
    if given.refined_per_level and given.method == "subset" and not coarse_key(study):
        raise InputError(
            "sampling.refined_per_level",
            "needs a coarse mesh. Add `stability.coarse_elements` (`coarse_element_size` in 3-D), or remove it.",
        )
    return _fill("sampling", given, honoured, f"`method: {given.method}`")


def _check_sampling(study: Study) -> None:
    sampling = study.sampling
    assert sampling and sampling.samples
    solves = sampling.samples * study.state_count
    if solves > limits.SOLVES:
        raise InputError(
            "sampling.samples",
            f"{solves:,} samples × states are past the limit of {limits.SOLVES:,}. Use fewer, or `method: subset`.",
        )
    if study.stability.method == "bounds" and sampling.method not in ("monte_carlo", "latin_hypercube"):
        raise InputError("sampling.method", "`method: bounds` takes monte_carlo or latin_hypercube. Use one of them.")
    if sampling.level_probability:
        seeds = sampling.samples * sampling.level_probability
        if seeds < 2 or abs(seeds - round(seeds)) > 1e-6 or sampling.samples % round(seeds):
            raise InputError(
                "sampling.samples",
                "samples × level_probability must be a whole number, 2 or more, that divides samples. Try 500 and 0.1.",
            )
        if (sampling.refined_per_level or 0) > round(seeds):
            raise InputError("sampling.refined_per_level", f"the last subset holds {seeds:.0f}. Give at most that.")
    if sampling.method == "representative_surfaces":
        _check_representative(study)


def _check_representative(study: Study) -> None:
    key, instead = "sampling.method", "Use `method: subset`."
    if study.stability.method in (*LIMIT_ANALYSIS, "finite_element"):
        raise InputError(key, "representative_surfaces needs limit equilibrium. Set `stability.method: normal_stress`.")
    if study.stability.fixed_surface:
        raise InputError("stability.fixed_surface", "representative_surfaces finds its own surfaces. Remove this.")
    if study.state_count > 1 or study.level_draws:
        raise InputError(key, f"representative_surfaces takes one fixed water state. {instead}")
    if any(material.field for material in study.materials.values()):
        raise InputError(key, f"a random field has far too many variables for 2ⁿ Rosenblueth points. {instead}")
    count = sum(len(material.uncertain) for material in study.materials.values())
    if count > limits.ROSENBLUETH_VARIABLES:
        most = 2**limits.ROSENBLUETH_VARIABLES
        raise InputError(key, f"{count} variables need {2**count:,} Rosenblueth points; the limit is {most}. {instead}")
