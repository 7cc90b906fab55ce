"""The random variables of a probabilistic Slide model."""

from sloperisk.study.importers.models.draft import Draft
from sloperisk.study.importers.models.slide.files import Model, record
from sloperisk.study.importers.models.tree import Node, quoted

PROPERTIES = {"0": "cohesion", "1": "friction_angle", "2": "unit_weight"}
NORMAL = "2"
# Materials are counted from 0 in the first, and from 1 in the second.
VARIABLE = ("material", "property", "distribution", "std", "below", "above")
CORRELATION = ("material", "is_on", "coefficient")
SAMPLERS = {"0": "monte_carlo", "1": "latin_hypercube"}
# Sections that must be empty or switched off, with what each makes uncertain.
NOT_CARRIED = {
    "support random vars": "uncertain supports",
    "seismic random var": "an uncertain earthquake",
    "stats params loads": "uncertain loads",
    "stats params tension crack": "uncertain water in a crack",
    "material correlation matrix": "correlated properties",
    "material correlation equated": "equated properties",
    "material correlation entries": "correlated properties",
}
MEND = "Remove that, and give it in the study."


def _rows(model: Model, section: str, columns: tuple[str, ...]) -> list[Node]:
    rows = []
    for line in (line for line in model.lines(section) if "," in line):
        rows.append(row := Node(section))
        for column, value in zip(columns, line.split(","), strict=False):
            row.add(column, value)
    return rows


def _carry_variable(draft: Draft, name: str, row: Node) -> None:
    """Its limits are distances from the mean, which is the material's own value."""
    key = PROPERTIES.get(row.text("property"), "")
    if key not in draft.materials[name] or row.text("distribution") != NORMAL:
        draft.refusals.append(
            f"A random variable of {quoted(name)} is not a normal distribution of its cohesion, "
            f"friction angle or unit weight. {MEND}"
        )
        return
    mean, std = draft.materials[name][key], row.number("std")
    low, high = mean - row.number("below"), mean + row.number("above")
    if std and low < high:
        normal = {"distribution": "truncated_normal", "mean": mean, "std": std}
        draft.distributions[name, key] = normal | {"min": low, "max": high}
        draft.untried.append(f"materials.{name}.{key}")


def _check_rest(draft: Draft, model: Model, names: dict[str, str]) -> None:
    for section, what in NOT_CARRIED.items():
        lines = model.lines(section)
        counts = [record(line).is_on("num") for line in lines if line.startswith("num:")]
        if any(counts) or any(record(line).is_on("is_on") for line in lines):
            draft.refusals.append(f"It has {what}, which the import cannot read. {MEND}")
    for label, values in model.types("material types").items():
        if label in names and values.is_on("spatially_variable_material"):
            draft.refusals.append(f"{quoted(names[label])} is a random field. {MEND}")


def carry_statistics(draft: Draft, model: Model, names: dict[str, str]) -> None:
    """`names` are those of the study's materials, by labels such as soil1."""
    if not model.description.is_on("probability_analysis"):
        return
    _check_rest(draft, model, names)
    for row in _rows(model, "material random vars", VARIABLE):
        if name := names.get(f"soil{row.number('material') + 1:g}"):
            _carry_variable(draft, name, row)
    for row in _rows(model, "materials mc correlation", CORRELATION):
        if (name := names.get(f"soil{row.text('material')}")) and row.is_on("is_on"):
            draft.correlations[name] = row.number("coefficient")
    settings = model.settings("probability settings")
    method = SAMPLERS.get(settings.text("sampling_method"), "monte_carlo")
    draft.sampling = {"method": method, "samples": int(settings.number("number_of_samples"))}
    draft.fixed_surface = not settings.is_on("analysis_type")
    draft.account_for(settings, draft.notes)
    if draft.contents.get("water") or draft.contents.get("tension_crack"):
        draft.notes.append(
            "The water table and any crack are fixed, even if the model varies them."
        )
