"""The mesh-convergence study: one position on a series of ever finer meshes.

Each level refines all elements. Refining only the inserts would hide the errors of root stress and transmission error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from toothmesh.design.design import Design
from toothmesh.errors import InputError, SolutionError
from toothmesh.meshing.core.plan import Plan
from toothmesh.postproc.measures.convergence import convergence_figures, level_of, with_bounds_of_series
from toothmesh.postproc.measures.evaluation import Evaluation, evaluate
from toothmesh.postproc.results.commands import ConvergenceResult
from toothmesh.postproc.results.ranking import (
    caution,
    warning_keys,
)
from toothmesh.postproc.results.studies import ConvergenceFigures, Level
from toothmesh.solve.linear.cores import serial_blas
from toothmesh.stopwatch import Stopwatch
from toothmesh.studies.loaded_design import LoadedDesign
from toothmesh.studies.position import run_result

# The meshes of a study that has neither sizes nor a tolerance.
_USUAL_LEVELS = 4
# The fewest meshes that give an observed order of convergence.
_LEVELS_FOR_ORDER = 3
# Beyond the case's element sizes, a tolerance may call for this many more meshes.
_MOST_FURTHER_LEVELS = 4
# Each of those further meshes is finer by this factor.
_FURTHER_STEP = 1.5
# In half-widths of the patch: a larger element leaves fewer than four across it.
_LARGEST_ELEMENT = 0.51
# A coarser mesh outside the inserts does not follow the fillets.
_LEAST_REFINEMENT = 0.4


class ConvergenceStudy(NamedTuple):
    result: ConvergenceResult
    finest: Evaluation
    """The figures and fields on the finest mesh."""


def study_convergence(design: Design, stopwatch: Stopwatch) -> ConvergenceStudy:
    """Solve a design's position on a series of meshes, refining the inserts and all other elements alike."""
    tolerance = design.case.convergence.tolerance
    given_levels = len(design.case.convergence.element_sizes or ())
    loaded = LoadedDesign(design, design.load, stopwatch)
    series = list(_series(loaded))
    required_levels = given_levels or (_LEVELS_FOR_ORDER if tolerance else min(_USUAL_LEVELS, len(series)))
    stopwatch.total = None if tolerance else required_levels
    levels: list[Level] = []
    remarks: list[str] = []
    phases = [f"Solving mesh {number}" for number in range(1, len(series) + 1)]
    # A mesh's time grows about as the number of its cells does.
    dimension = 3 if loaded.settings.three_dimensional else 2
    stopwatch.plan(
        {phase: scale**dimension for phase, (scale, _) in zip(phases[:required_levels], series, strict=False)}
    )
    with serial_blas():
        for phase, (scale, plan) in zip(phases, series, strict=True):
            stopwatch.begin(phase)
            try:
                (field,) = loaded.fields(plan)
            except InputError as error:
                if len(levels) < (given_levels or 2) or not error.field.startswith("mesh"):
                    raise
                remarks.append(f"The series stops after {len(levels)} meshes. The next was refused: {error.cause}.")
                break
            with stopwatch.stage("postproc"):
                evaluation = evaluate(field)
                levels.append(level_of(evaluation, scale))
            stopwatch.done += 1
            if len(levels) >= required_levels and not _shortfall(convergence_figures(levels, evaluation), tolerance):
                break
    figures = convergence_figures(levels, evaluation)
    if shortfall := _shortfall(figures, tolerance):
        raise SolutionError(
            f"The finest mesh allowed has {levels[-1].nodes:,} nodes, and {shortfall}. Use a larger tolerance."
        )
    if len(levels) < _LEVELS_FOR_ORDER:
        remarks.append("Two meshes give no observed order, so the bounds assume the first order, with a factor of 3.")
    evaluation = replace(evaluation, worst=with_bounds_of_series(evaluation.worst, figures))
    finest = run_result(design, evaluation, stopwatch)
    warnings = warning_keys([*finest.listed_warnings(), *(caution(text, "accuracy") for text in remarks)])
    return ConvergenceStudy(ConvergenceResult(**vars(finest) | warnings, convergence=figures), evaluation)


def _shortfall(figures: ConvergenceFigures, tolerance: float | None) -> str | None:
    """Return a clause on how the pressure misses the tolerance, or None if it meets it.

    Where the pressure is singular, the transmission error is judged instead.
    """
    name = "pressure" if "pressure" in figures.quantities else "transmission_error"
    bound = figures.quantities[name].error or 0.0
    if tolerance and bound > tolerance:
        return f"the bound on its {name.replace('_', ' ')} is still {bound:.2g}"
    return None


def _series(loaded: LoadedDesign) -> Iterator[tuple[float, Plan]]:
    """Yield each mesh's fineness over that of the case, and its plan, from coarse to fine."""
    base = loaded.scheme.plan(loaded.settings)
    settings, half_width = base.settings, base.main_patch.half_width
    given_sizes = loaded.design.case.convergence.element_sizes
    scales = _scales_of_sizes(given_sizes, base) if given_sizes else loaded.scheme.convergence_scales(settings)
    for scale in scales:
        size = base.element_size(0) / scale
        if given_sizes or settings.element_size:
            finer = replace(settings, element_size=size, elements_across_patch=None)
        else:
            finer = replace(settings, elements_across_patch=round((settings.elements_across_patch or 0) * scale))
        if given_sizes or size < _LARGEST_ELEMENT * half_width:
            finer = replace(finer, refinement=max(settings.refinement * scale, _LEAST_REFINEMENT))
            yield scale, replace(base, settings=finer)


def _scales_of_sizes(sizes: Sequence[float], base: Plan) -> tuple[float, ...]:
    """Return how much finer than `base` these element sizes in mm are, and the further meshes after them."""
    half_width = base.main_patch.half_width
    if len(set(sizes)) < len(sizes) or max(sizes) > 2 * half_width / 3:
        raise InputError(
            "convergence.element_sizes",
            f"they must differ, and at least 3 must span the patch of {2 * half_width:.3g} mm",
            f"Use, say, [{half_width / 2:.2g}, {half_width / 4:.2g}, {half_width / 8:.2g}]",
        )
    scales = [base.element_size(0) / size for size in sorted(sizes, reverse=True)]
    return (*scales, *(scales[-1] * _FURTHER_STEP ** (step + 1) for step in range(_MOST_FURTHER_LEVELS)))
