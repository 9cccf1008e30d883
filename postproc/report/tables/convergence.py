"""Has it converged? Each figure of a convergence study on each mesh, with one best estimate and one bound."""

import math

from toothmesh.postproc.report.tables.table import Table, figure
from toothmesh.postproc.results.bounds import error_bound
from toothmesh.postproc.results.commands import ConvergenceResult
from toothmesh.postproc.results.studies import ConvergenceFigures, Quantity

# In the order in which they are shown. The first three are the worst values; the others are those of tooth pair 0.
_TITLES = {
    "worst_pressure": "Pressure (MPa)",
    "worst_root_pinion": "Root stress, pinion (MPa)",
    "worst_root_wheel": "Root stress, wheel (MPa)",
    "pressure": "Peak pressure, mid-face (MPa)",
    "max_pressure": "Largest on the face (MPa)",
    "half_width": "Half-width (mm)",
    "subsurface_pinion": "Subsurface von Mises, pinion (MPa)",
    "subsurface_wheel": "Subsurface von Mises, wheel (MPa)",
    "root_pinion": "Loaded fillet, pinion (MPa)",
    "root_wheel": "Loaded fillet, wheel (MPa)",
    "transmission_error": "Transmission error (µm)",
    "corner_pressure": "On a sharp corner (MPa)",
    "edge_pressure": "On the face's edge (MPa)",
}


def distinct_quantities(study: ConvergenceFigures) -> dict[str, Quantity]:
    """Return a study's figures by title. Two that are equal on every mesh are one figure, and only the first stays."""
    distinct: dict[str, Quantity] = {}
    for name, title in _TITLES.items():
        quantity = study.quantities.get(name)
        if quantity and not any(_are_equal(quantity, listed) for listed in distinct.values()):
            distinct[title] = quantity
    return distinct


def _are_equal(first: Quantity, second: Quantity) -> bool:
    return all(map(math.isclose, first.values, second.values))


def convergence_paragraph(result: ConvergenceResult) -> str:
    """Return the sentences that say whether the study converged, and which of its other figures did not."""
    study, conclusion = result.convergence, result.conclusion()
    name, target = _name(_TITLES[conclusion.quantity]), f"±{100 * conclusion.target:g}%"
    if conclusion.last_change is None:
        sentences = ["It cannot converge: load lies on a sharp edge, where the pressure grows with every finer mesh."]
    else:
        step = f"the last refinement changed the {name} by {conclusion.last_change:.3%}"
        bound = study.quantities[conclusion.quantity].error or 0.0
        if conclusion.state == "converged":
            sentences = [f"It has converged: {step}, and its bound is within {target}."]
        else:
            sentences = [
                f"It has not converged yet: {step}, and its bound of ±{bound:.2%} is wider than {target}. "
                "Give finer `convergence.element_sizes`."
            ]
    judged = study.quantities.get(conclusion.quantity)
    rough = [
        _name(title)
        for title, quantity in distinct_quantities(study).items()
        if quantity is not judged and (quantity.error or 0.0) > conclusion.target
    ]
    if rough:
        sentences.append(f"Not yet within {target}: {', '.join(rough)}.")
    if conclusion.state != "singular" and any(quantity.singular for quantity in study.quantities.values()):
        sentences.append("The pressure on a sharp edge itself cannot converge.")
    return " ".join(sentences)


def _name(title: str) -> str:
    """Return a title without its unit, as it stands inside a sentence: "root stress (pinion)"."""
    name, _, detail = (title[0].lower() + title[1:]).rpartition(" (")[0].partition(", ")
    return f"{name} ({detail})" if detail else name


def estimate_table(result: ConvergenceResult) -> Table:
    """Return each figure's best estimate, with that estimate's bound and the order of convergence."""
    study = result.convergence
    rows = [
        [title, "singular", "", ""]
        if quantity.singular
        else [title, figure(quantity.best), error_bound(quantity.error), figure(quantity.order, 2)]
        for title, quantity in distinct_quantities(study).items()
    ]
    hertz = result.hertz.local_pressure
    note = ""
    if hertz and study.pressure:
        note = f"At mid-face Hertz gives {figure(hertz)} MPa: a difference of {study.pressure / hertz - 1:+z.2%}."
    return Table(["", "Best estimate", "Bound", "Order of convergence"], rows, note)


def level_table(study: ConvergenceFigures) -> Table:
    """Return each figure on each mesh, from the coarsest to the finest."""
    rows = [["Nodes", *(f"{level.nodes:,}" for level in study.levels)]]
    rows += [[title, *map(figure, quantity.values)] for title, quantity in distinct_quantities(study).items()]
    return Table(["Element size (mm)", *(figure(level.element_size, 3) for level in study.levels)], rows)
