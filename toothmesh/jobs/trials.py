"""Judges designs under load, as `optimise` and `tolerance` do by the hundred."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toothmesh.design.design import Design, design_from
from toothmesh.inputs.case import Case
from toothmesh.inputs.case_file import load_case
from toothmesh.jobs.cycle_grid import cycle_analysis, even_rotations, worst_and_errors
from toothmesh.jobs.verification import Verified, verified
from toothmesh.postproc.measures.verdict import Verdict, verdict_on
from toothmesh.postproc.measures.worst import Worst, over_cycle
from toothmesh.postproc.results.studies import Trial
from toothmesh.stopwatch import Stopwatch


class Judged(NamedTuple):
    trial: Trial
    design: Design
    """At the torque and the misalignment that give the largest pressure."""
    worst: Worst
    """Its cycle's pressures, with the root stresses and the edge loads of all that were judged."""


def judge(
    case: Case,
    values: dict[str, float],
    torques: Sequence[float] = (),
    misalignments: Sequence[float] = (),
    positions: int | None = None,
    search: bool = True,
) -> Judged:
    """Return a case's worst figures over these torques in N m and ascending misalignments in µm, or at its own.

    The stresses rise with the torque and towards the ends of the misalignments, so they are sought only there.
    """
    stopwatch, loaded, ripples = Stopwatch(), list[tuple[Design, Worst]](), []
    heaviest, *lighter = sorted(torques, reverse=True) or [case.load.torque or 0.0]
    for place, misalignment in enumerate(misalignments or [case.modification.lead_misalignment]):
        design = design_from(load_case(case, {"modification.lead_misalignment": misalignment, "load.torque": heaviest}))
        count = positions or design.case.cycle.positions or 0
        for torque in (heaviest, *lighter):
            scheme = cycle_analysis(design, stopwatch, torque).cycle_scheme()
            if torque == heaviest and place in (0, len(misalignments) - 1):
                worst, errors = worst_and_errors(scheme, count, stopwatch, search)
                loaded.append((design, worst))
            else:
                errors = 1000 * scheme.transmission_errors(even_rotations(scheme, count), stopwatch)
            ripples.append(float(np.ptp(errors)))
    design, worst = worst_among(loaded)
    trial = Trial(
        values=values,
        pressure=_pressure(worst),
        root_stress=worst.figures.root_stress,
        transmission_error_pp=max(ripples),
        edge_load_share=worst.edge_load_share,
    )
    return Judged(trial, design, worst)


def worst_among(cycles: Sequence[tuple[Design, Worst]]) -> tuple[Design, Worst]:
    """Return the cycle with the largest pressure. It takes on the others' root stresses and edge loads, if larger."""
    design, worst = max(cycles, key=lambda own: own[1].highest.pressure)
    roots = [
        max(own.pairs, key=lambda load: load.roots[gear].stress)._replace(peak=None)
        for _, own in cycles
        if own is not worst
        for gear in (0, 1)
    ]
    return design, replace(over_cycle([worst, *(own for _, own in cycles)]), pairs=[*worst.pairs, *roots])


def checked(design: Design, worst: Worst, stopwatch: Stopwatch) -> tuple[Verified, Verdict]:
    """Return a design's worst values as `cycle.method` has them verified, and the verdict on those."""
    analysis = cycle_analysis(design, stopwatch)
    found = verified(analysis, analysis.cycle_scheme(), worst)
    return found._replace(field=None), verdict_on(design.case, design.model, analysis.scheme.load, found.worst)


def _pressure(worst: Worst) -> float:
    """Return the worst pressure, or Hertz's beside an edge if that is higher: load that moves there gains nothing."""
    return max(worst.highest.pressure, worst.edge_pressure)
