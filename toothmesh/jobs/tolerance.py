"""`toothmesh tolerance`."""

import math
import os

import numpy as np
from scipy.stats import qmc

from toothmesh.design.design import Design, design_from
from toothmesh.design.space import DesignSpace
from toothmesh.design.tooth_form import Ranges
from toothmesh.errors import InputError, SolutionError
from toothmesh.inputs.case import of_gear
from toothmesh.inputs.case_file import CaseSource, load_case
from toothmesh.jobs.cycle_grid import cycle_analysis
from toothmesh.jobs.output import REPORT, RESULTS, Output, write_results
from toothmesh.jobs.trials import checked, judge, worst_among
from toothmesh.postproc.export.spreadsheet import trial_rows, write_csv
from toothmesh.postproc.measures.spread import influences, quantiles
from toothmesh.postproc.measures.worst import Worst
from toothmesh.postproc.results.commands import ToleranceResult
from toothmesh.postproc.results.studies import ToleranceFigures, Trial
from toothmesh.solve.linear.cores import serial_blas
from toothmesh.stopwatch import Progress, Stage, Stopwatch

_TABLE = "samples.csv"
_SAMPLES, _MOST_KEYS = (4, 10_000), 20


def tolerance(
    case: CaseSource,
    output: str | os.PathLike[str] | None = None,
    *,
    vary: Ranges,
    samples: int = 128,
    seed: int = 0,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> ToleranceResult:
    """Return the spread of a cycle's worst values, while keys vary evenly and independently over ranges.

    `vary` gives each key's (low, high). The samples are a scrambled Sobol sequence with this `seed`. The one with the
    largest pressure is verified as `cycle.method` asks. The result's `worst` covers them all.
    """
    if not 0 < len(vary or ()) <= _MOST_KEYS:
        raise InputError(
            "--vary", f"it takes 1 to {_MOST_KEYS} keys", "Write, say, modification.lead_misalignment=-20:20"
        )
    if not (isinstance(samples, int) and _SAMPLES[0] <= samples <= _SAMPLES[1]):
        raise InputError("--samples", f"{samples} is outside {_SAMPLES[0]} to {_SAMPLES[1]:,}", "Use, say, 128")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError("--seed", f"{seed} is not a whole number from 0", "Use, say, 1")
    given = load_case(case)
    design, space = design_from(given), DesignSpace(given, vary, follow=False)
    analysis = cycle_analysis(design, Stopwatch())
    is_fast = analysis.cycle_scheme().is_fast
    target = None if output is None else Output(output, [RESULTS, REPORT, _TABLE], overwrite)
    low, high = np.array(list(space.ranges.values()), dtype=float).T
    points = low + (high - low) * qmc.Sobol(len(low), seed=seed).random_base2(math.ceil(math.log2(samples)))[:samples]
    trials, refusals, highest = list[Trial](), list[InputError | SolutionError](), list[tuple[Design, Worst]]()
    with serial_blas():
        for done, point in enumerate(points.tolist()):
            if progress:
                progress(Stage("Solving samples", done, samples))
            try:
                judged = judge(space.case_at(point), space.values(point))
            except (InputError, SolutionError) as error:
                refusals.append(error)
                continue
            trials.append(judged.trial)
            highest = [worst_among([*highest, (judged.design, judged.worst)])]
        if len(trials) < _SAMPLES[0]:
            raise refusals[-1]
        verification, verdict = checked(*highest[0], Stopwatch(progress))
    warnings = [*(f"At worst: {text}" for text in verdict.warnings), *verification.warnings]
    if refusals:
        failed = f"{len(refusals)} of {samples} samples failed. They are in no figure, so there is no margin."
        warnings.insert(0, f"{failed} The last: {refusals[-1]}")
    material = given.material
    limits = [material.allowable_pressure, *(of_gear(material.allowable_root_stress, gear) for gear in (0, 1))]
    stresses = np.array([(own.pressure, *own.root_stress) for own in trials])
    result = ToleranceResult(
        case=design.case,
        warnings=[*warnings, *design.warnings],
        geometry=design.figures(analysis.scheme.load),
        worst=verdict.worst,
        margin=None if refusals else verdict.margin,
        root_margin=None if refusals else verdict.root_margin,
        tolerance=ToleranceFigures(
            ranges=dict(space.ranges),
            seed=seed,
            method="fast" if is_fast else "resolved",
            quantiles=quantiles(trials),
            influence=influences(trials, space.ranges),
            exceeding=(stresses > [own or np.inf for own in limits]).any(axis=1).mean() if any(limits) else None,
            failed=len(refusals),
            verification=verification.figures,
            samples=trials,
        ),
    )
    if target:
        with target.staged() as folder:
            write_csv(folder / _TABLE, trial_rows(trials))
            write_results(folder, result, report=True)
    return result
