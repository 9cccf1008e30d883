"""Does it hold? The verdict's line, and the worst values beside their allowables."""

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.inputs.case import MaterialSection
from toothmesh.inputs.values import of_gear
from toothmesh.postproc.report.tables.places import place_in_words
from toothmesh.postproc.report.tables.table import (
    STRESS_NAMES,
    Table,
    VerdictLine,
    safety_factor,
    signed_percent,
    stress,
)
from toothmesh.postproc.results.base import safety_of
from toothmesh.postproc.results.bounds import error_bound
from toothmesh.postproc.results.commands import ConvergenceResult, CycleResult, OptimumResult, RunResult, SolvedResult
from toothmesh.postproc.results.contact import Governing, WorstFigures
from toothmesh.postproc.results.upgrade import largest_stresses

_ONE_POSITION = "These hold for this one position only. `toothmesh cycle` finds the worst of the whole cycle."
# What stands in place of `_ONE_POSITION` if `load.position` asks for a worst position.
_AT_WORST_POSITION: dict[str | float, str] = {
    "worst": "This position has the cycle's largest pressure. The root stresses hold for this one position only.",
    "worst-root": "This position has the cycle's worst root stress. The other values hold for this one position only.",
}
_HOW_TO_GET_A_VERDICT = "For a verdict, give `material.allowable_pressure` or `material.allowable_root_stress`, in MPa."
_SAFETY = "Safety factor: the allowable over the value. Margin: that, less 1."


def torque_of_worst(result: SolvedResult) -> float:
    """Return the torque on the pinion to which a result's worst values and margins belong, in N m."""
    if isinstance(result, OptimumResult) and result.optimum.torques:
        return max(result.optimum.torques)
    return result.case.load.torque or 0.0


def verdict_of(result: SolvedResult) -> VerdictLine | None:
    """Return the line with which a solved result begins. None if it has no verdict to give, or none was stored."""
    worst = result.worst
    if not worst:
        return None
    if not result.case.material.has_allowables:
        return VerdictLine(
            "No verdict",
            "\n".join([_unjudged_pressure(result, worst), *_higher_pressure(result, worst), _HOW_TO_GET_A_VERDICT]),
        )
    if not result.verdict:
        return None
    scope = " at this position only" if worst.covers == "position" else ""
    governing = result.governing
    lines = [" ".join([_finding(result), *_safety_sentences(result)])]
    if governing and governing.place:
        lines.append(f"It lies {place_in_words(governing.place, governing.gear, result.case)}.")
    if governing and governing.torque != result.case.load.torque:
        lines.append(f"The design torque is {result.case.load.torque:g} N·m.")
    lowest = result.lowest_safety
    if lowest and lowest.safety and governing and lowest.safety < (governing.safety or 0.0):
        lines.append(
            f"The lowest safety factor is {safety_factor(lowest.safety)}, of {_name_of(lowest)} at {lowest.torque:g} "
            f"N·m: {stress(lowest.value)} MPa for an allowable of {lowest.allowable:g}."
        )
    lines.append(_unjudged(result.case.material))
    return VerdictLine(f"Verdict{scope}: {result.verdict}", "\n".join(filter(None, lines)), result.verdict)


def _unjudged_pressure(result: SolvedResult, worst: WorstFigures) -> str:
    """Return the sentence that gives the torque and the worst pressure of a case without allowables."""
    at_torque = f"At {torque_of_worst(result):g} N·m"
    if not worst.pressure:
        return f"{at_torque} all the load lies beside sharp edges, where the pressure has no finite value."
    away = " away from sharp edges" if worst.loads_corners else ""
    return f"{at_torque} the pressure{away} is {stress(worst.pressure)} MPa, and no allowable is given."


def _higher_pressure(result: SolvedResult, worst: WorstFigures) -> list[str]:
    """Return the sentence that gives the highest pressure of a cycle's further torques, if that is above its own."""
    rows = result.cycle.loads if isinstance(result, CycleResult) else []
    pressure, torque = max(((row.max_pressure or 0.0, row.torque) for row in rows), default=(0.0, 0.0))
    is_higher = pressure > (worst.pressure or 0.0) and torque != result.case.load.torque
    return [f"At {torque:g} N·m it is {stress(pressure)} MPa."] if is_higher else []


def _finding(result: SolvedResult) -> str:
    """Return the gravest finding. A convergence study has bounds of its own, so a clear finding is given without."""
    governing = result.governing
    if isinstance(result, ConvergenceResult) and governing and result.verdict in ("pass", "fail"):
        relation = "is within" if result.verdict == "pass" else "exceeds"
        return (
            f"At {governing.torque:g} N·m {_name_of(governing)} of {stress(governing.value)} MPa {relation} the "
            f"allowable {governing.allowable:g} MPa."
        )
    return result.verdict_reason or ""


def _name_of(governing: Governing) -> str:
    return f"the {governing.gear}'s root stress" if governing.gear else "the pressure"


def _safety_sentences(result: SolvedResult) -> list[str]:
    """Return the sentence on the governing value's safety factor or, if it has none, on what is known instead."""
    governing = result.governing
    if not (governing and governing.value):
        return []
    if governing.safety is not None:
        side = ["The value is over the allowable, but by less than its bound."]
        is_over_within_bound = result.verdict == "marginal" and governing.safety < 1
        return [f"Safety factor {safety_factor(governing.safety)}.", *(side if is_over_within_bound else [])]
    if result.verdict == "fail":
        return ["Its safety factor is under 1, but it leaves out too much or is too rough to give one."]
    return [
        f"As far as it is known, {_name_of(governing)} is {stress(governing.value)} MPa, against an allowable of "
        f"{governing.allowable:g} MPa."
    ]


def _unjudged(material: MaterialSection) -> str:
    """Return a sentence that names the values without an allowable, if there are any."""
    missing = [] if material.allowable_pressure else ["the pressure"]
    gears = [name for gear, name in enumerate(GEAR_NAMES) if not of_gear(material.allowable_root_stress, gear)]
    if gears:
        missing.append(f"the {gears[0]}'s root stress" if len(gears) == 1 else "both root stresses")
    return f"Not judged, for want of an allowable: {' and '.join(missing)}." if missing else ""


def worst_table(result: SolvedResult, worst: WorstFigures, title: str = "") -> Table:
    """Return the pressure and both root stresses, each with its bound, allowable, margin and safety factor.

    `title` says what the values are the worst of, if that is more than one cycle or position.
    """
    material = result.case.material
    values = (worst.pressure, *worst.root_stress)
    bounds = (worst.pressure_error, *worst.root_stress_error)
    allowables = (material.allowable_pressure, *(of_gear(material.allowable_root_stress, gear) for gear in (0, 1)))
    margins = (result.margin, *(result.root_margin or (None, None)))
    is_study = isinstance(result, ConvergenceResult)
    rows = [
        [
            name,
            stress(value) or "singular",
            "" if is_study else error_bound(bound),
            f"{allowable:g}" if allowable else "",
            signed_percent(margin),
            safety_factor(safety_of(margin)),
        ]
        for name, value, bound, allowable, margin in zip(STRESS_NAMES, values, bounds, allowables, margins, strict=True)
    ]
    title = title or ("Cycle" if worst.covers == "cycle" else "This position")
    header = [f"{title} at {torque_of_worst(result):g} N·m", "MPa", "Bound", "Allowable", "Margin", "Safety factor"]
    lines = [_SAFETY] if any(margin is not None for margin in margins) else []
    if any(allowable and margin is None for allowable, margin in zip(allowables, margins, strict=True)):
        lines.append("A value that leaves out too much, or is too rough, has no margin and no safety factor.")
    if worst.covers == "position":
        lines.append(_AT_WORST_POSITION.get(result.case.load.position, _ONE_POSITION))
    if is_study:
        lines.append("The values are those of the finest mesh. Their bounds follow below.")
    if is_study and result.shafts:
        pinion, wheel = map(error_bound, worst.root_stress_error)
        lines.append(f"With the shafts' own stress, which no mesh has, those of the roots are {pinion} and {wheel}.")
    return Table(header, rows, "\n".join(lines))


def largest_table(result: RunResult | CycleResult) -> Table:
    """Return the largest stresses of an older result, which has no worst values."""
    largest = largest_stresses(result)
    values = (largest.pressure, *largest.root_stress)
    rows = [
        [name, stress(value) or "singular", signed_percent(margin), safety_factor(safety_of(margin))]
        for name, value, margin in zip(STRESS_NAMES, values, (result.margin, None, None), strict=True)
    ]
    return Table([f"Largest at {torque_of_worst(result):g} N·m", "MPa", "Margin", "Safety factor"], rows)


def fillet_tables(worst: WorstFigures | None) -> list[Table]:
    """Return the table of the fillets' stresses that no allowable is held against, if there are any."""
    if not worst:
        return []
    figures = {
        "Largest compression": worst.root_compression,
        "Largest range at one point": worst.root_stress_range,
        "Left out beside a contact's end": worst.contact_tension,
    }
    rows = [[name, *map(stress, stresses)] for name, stresses in figures.items() if stresses and any(stresses)]
    note = "The verdict judges none of these."
    return [Table(["Also on the fillets (MPa)", "Pinion", "Wheel"], rows, note)] if rows else []
