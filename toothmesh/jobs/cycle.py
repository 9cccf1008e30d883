"""`toothmesh cycle`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from toothmesh.design.design import design_from
from toothmesh.errors import InputError
from toothmesh.geometry.pairs.edges import edges_of
from toothmesh.geometry.pairs.pair import Pair
from toothmesh.inputs.case_file import CaseSource, load_case
from toothmesh.jobs.analysis import Analysis
from toothmesh.jobs.cycle_grid import cycle_analysis, even_rotations, worst_and_errors
from toothmesh.jobs.cycle_search import search_cycle, worst_of_cycle
from toothmesh.jobs.output import REPORT, RESULTS, Output, write_results
from toothmesh.jobs.run import solve_warnings
from toothmesh.jobs.verification import verified
from toothmesh.postproc.export.spreadsheet import cycle_rows, face_rows, load_rows, pattern_rows, write_csv
from toothmesh.postproc.measures.caveats import face_warnings
from toothmesh.postproc.measures.cycle_figures import cycle_figures, cycle_load, cycle_position
from toothmesh.postproc.measures.evaluation import evaluate, far_field_figures
from toothmesh.postproc.measures.flank_figures import FlankRecord
from toothmesh.postproc.measures.verdict import verdict_on
from toothmesh.postproc.measures.worst import Worst, worst_of
from toothmesh.postproc.report.interactive.recording import CycleRecorder, remember
from toothmesh.postproc.results.commands import CycleResult
from toothmesh.postproc.results.cycle import CycleLoad, CyclePosition
from toothmesh.solve.field.contact_field import ContactField, ResolvedField
from toothmesh.solve.linear.cores import serial_blas
from toothmesh.stopwatch import Progress, Stopwatch

if TYPE_CHECKING:
    from toothmesh.geometry.cad.solids import Reshape

_TABLES = {"cycle.csv": cycle_rows, "pattern.csv": pattern_rows, "face.csv": face_rows, "loads.csv": load_rows}
_PICTURES = ("pattern.png", "face.png", "harris.png")


def cycle(
    case: CaseSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    reshape: "Reshape | None" = None,
    progress: Progress | None = None,
) -> CycleResult:
    """Solve `cycle.positions` positions over one pitch, or over each of as many as pitch errors need.

    With `load.single_pair` they lie over that pair's path.
    The worst values are sought between those positions too. `cycle.method` chooses the scheme.
    The arguments are those of `run`. With `output`, the results, tables, pictures and the report are written.
    """
    design = design_from(load_case(case), reshape)
    stopwatch = Stopwatch(progress, design.case.cycle.positions)
    analysis = cycle_analysis(design, stopwatch)
    scheme, load = analysis.cycle_scheme(), analysis.scheme.load
    target = None if output is None else Output(output, [RESULTS, REPORT, *_TABLES, *_PICTURES], overwrite)
    rotations, in_3d = even_rotations(scheme, design.case.cycle.positions or 0), scheme.settings.three_dimensional
    record = FlankRecord(
        design.pair, edges_of(design.model, load.torque, in_3d).face, in_3d, np.ptp(rotations[:2]), len(scheme.pitches)
    )
    stopwatch.total, pitches = len(rotations), 0 if load.single_pair else len(scheme.pitches)
    positions, instants, heaviest = list[CyclePosition](), list[Worst](), list[ContactField]()
    recorder = CycleRecorder(len(rotations) // len(scheme.pitches))
    with serial_blas():
        for fields in scheme.fields(rotations, stopwatch):
            with stopwatch.stage("postproc"):
                for field in fields:
                    instants.append(worst_of(field))
                    positions.append(cycle_position(field, instants[-1]))
                    record.add(field)
                    recorder.add(field, positions[-1])
            # The report shows the fields where the middle tooth carries most, or else those of the check.
            heaviest = [max([*heaviest, *fields], key=lambda field: field.main.normal_force)]
            stopwatch.done += len(fields)
            del fields, field
        worst = worst_of_cycle(scheme, search_cycle(scheme, instants, stopwatch), stopwatch)
        further = _further_loads(analysis, positions, pitches)
        worst, verification, checked, notes = verified(analysis, scheme, worst)
        shown = checked or heaviest[0]
        with stopwatch.stage("postproc"):
            evaluation = evaluate(shown) if isinstance(shown, ResolvedField) else None
            verdict, figures = (
                verdict_on(design.case, design.model, load, worst),
                cycle_figures(positions, worst, record, load, pitches),
            )
    errors = np.array([own.transmission_error for own in positions])
    loads = [
        further.get(torque) or cycle_load(torque, errors, worst, pitches) for torque in design.case.cycle.torques or ()
    ]
    method = "fast" if scheme.is_fast else "resolved"
    result = CycleResult(
        case=design.case,
        warnings=[
            *verdict.warnings,
            *notes,
            *design.warnings,
            *face_warnings(shown),
            *solve_warnings(design),
            *_meshing_notes(design.pair, pitches),
        ],
        geometry=design.figures(load),
        iso=design.closed_forms.iso_figures(load),
        cycle=figures.model_copy(update={"method": method, "verification": verification, "loads": loads}),
        worst=verdict.worst,
        margin=verdict.margin,
        root_margin=verdict.root_margin,
        mesh=evaluation.mesh if evaluation else far_field_figures(shown),
        timings=stopwatch.seconds,
    )
    remember(result, recorder.recording(evaluation.field if evaluation and target else None))
    if target:
        with target.staged() as folder:
            write_results(folder, result, evaluation, _write_views(folder, result), report=True, pair=design.pair)
    return result


def _further_loads(analysis: Analysis, positions: list[CyclePosition], pitches: int) -> dict[float, CycleLoad]:
    """Return the figures at each of `cycle.torques` but the case's own, by torque."""
    design, stopwatch, found = analysis.design, analysis.stopwatch, {}
    for torque in sorted(set(design.case.cycle.torques or ()) - {design.case.load.torque}):
        worst, errors = None, np.array([own.unloaded_transmission_error for own in positions])
        try:
            if torque:
                scheme = cycle_analysis(design, stopwatch, torque).cycle_scheme()
                worst, errors = worst_and_errors(scheme, design.case.cycle.positions or 0, stopwatch)
        except InputError as error:
            if error.field != "load.torque":
                raise
            raise InputError("cycle.torques", f"at {torque:g} N m {error.cause}", error.fix) from None
        found[torque] = cycle_load(torque, errors, worst, pitches)
    return found


def _meshing_notes(pair: Pair, pitches: int) -> list[str]:
    """Return a note if the worst values come from more meshings of teeth than the cycle shows."""
    if not (pitches > 1 and all(any(own.varies_by_tooth for own in gear.deviations) for gear in pair.gears)):
        return []
    return [
        f"Both gears have pitch errors. The cycle shows {pitches} pitches, from their first teeth on. The worst values "
        "also cover the meshings of the gears' whole life in which a pair of teeth stands out the most; the "
        "transmission error and the pattern do not."
    ]


def _write_views(folder: Path, result: CycleResult) -> dict[str, bytes]:
    """Write the tables and the pictures that this cycle has, and return the pictures as PNG by name."""
    from toothmesh.postproc.report.cycle_plots import cycle_images

    for name, rows_of in _TABLES.items():
        if rows := list(rows_of(result.cycle)):
            write_csv(folder / name, rows)
    images = cycle_images(result)
    for name in _PICTURES:
        if image := images.get(Path(name).stem):
            (folder / name).write_bytes(image)
    return images
