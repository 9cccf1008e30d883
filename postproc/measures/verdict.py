"""Whether the gears hold: each worst value against its allowable, at every torque."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, get_args

import numpy as np

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.geometry.profile.deviation import WORKING
from toothmesh.inputs.case import Case
from toothmesh.inputs.values import of_gear
from toothmesh.postproc.measures.worst import Worst
from toothmesh.postproc.results.base import Margins, Outcome
from toothmesh.postproc.results.bounds import error_bound
from toothmesh.postproc.results.contact import Governing, WorstFigures
from toothmesh.postproc.results.ranking import RankedWarning

# A pressure with a wider relative bound than this gives no margin.
_USELESS_BOUND = 0.25


class Finding(NamedTuple):
    """One value against its allowable, at one torque."""

    outcome: Outcome
    margin: float | None
    """The allowable over the value, less 1. It is None if the value leaves out too much to have a margin."""
    reason: str
    """A sentence that explains the outcome."""
    value: Governing
    """The value that was judged, with its torque, its allowable and its place."""


class Verdict(NamedTuple):
    """The findings on a design at all its torques, with the worst values and the margins at the case's own torque."""

    worst: WorstFigures
    margin: float | None
    root_margin: Margins | None
    findings: list[Finding]
    """The findings at every torque, the gravest first."""

    @property
    def outcome(self) -> Outcome | None:
        """The outcome of the gravest finding, or None if the case has no allowables."""
        return self.findings[0].outcome if self.findings else None

    @property
    def warnings(self) -> list[RankedWarning]:
        """The reason of each finding that is no pass."""
        return [
            RankedWarning(finding.reason, "verdict", "finding")
            for finding in self.findings
            if finding.outcome != "pass"
        ]

    def without_margins(self, reason: str) -> "Verdict":
        """Return this verdict for values that leave out part of what was asked, so that it is undecided at best."""
        findings = [finding._replace(value=_without_safety(finding.value)) for finding in self.findings]
        if findings:
            findings.append(Finding("undecided", None, reason, findings[0].value))
        return self._replace(margin=None, root_margin=None, findings=_gravest_first(findings))

    def result_keys(self) -> dict[str, Any]:
        """Return the keys that every solved result takes from its verdict."""
        with_safety = [finding.value for finding in self.findings if finding.value.safety is not None]
        return {
            "verdict": self.outcome,
            "verdict_reason": self.findings[0].reason if self.findings else None,
            "governing": self.findings[0].value if self.findings else None,
            "lowest_safety": min(with_safety, key=lambda value: value.safety or 0.0, default=None),
            "worst": self.worst,
            "margin": self.margin,
            "root_margin": self.root_margin,
        }


class _FindingsAtTorque(NamedTuple):
    """The three findings at one torque. A value that has no allowable has None."""

    pressure: Finding | None
    pinion_root: Finding | None
    wheel_root: Finding | None


def margin_to(allowable: float | None, stress: float | None) -> float | None:
    """Return the allowable over the stress, less 1, which is negative if it is exceeded. None if either is missing."""
    return allowable / stress - 1 if allowable and stress else None


def rank(outcome: Outcome | None) -> int:
    """Return how grave an outcome is: 0 for a pass or for None, and most for a failure."""
    return get_args(Outcome).index(outcome or "pass")


def overload_of(case: Case) -> float | None:
    """Return the largest of `cycle.torques` in N m, if it exceeds `load.torque` and there is an allowable to judge."""
    heaviest = max(case.cycle.torques or (0.0,))
    return heaviest if heaviest > (case.load.torque or 0.0) and case.material.has_allowables else None


def unjudged_duty(case: Case) -> list[RankedWarning]:
    """Return a warning if a step of the case's duty is heavier than every torque that a cycle's verdict covers."""
    judged = max(case.load.torque or 0.0, overload_of(case) or 0.0)
    heaviest = max((abs(step.torque) for step in case.duty.steps or ()), default=0.0)
    if heaviest <= judged or not case.material.has_allowables:
        return []
    text = f"This verdict holds up to {judged:g} N·m, and `duty.steps` reaches {heaviest:g}. `rate` judges the duty."
    return [RankedWarning(text, "verdict", "finding")]


def verdict_on(case: Case, torque: float, worst: Worst, further: Mapping[float, Worst] | None = None) -> Verdict:
    """Return the verdict on the worst values at a torque in N m, and on those that `further` holds by torque."""
    main = _findings_at(case, torque, worst)
    findings = list(main)
    for further_torque, further_worst in (further or {}).items():
        findings += _findings_at(case, further_torque, further_worst)
    pinion_margin, wheel_margin = (root.margin if root else None for root in (main.pinion_root, main.wheel_root))
    return Verdict(
        worst=worst.figures,
        margin=main.pressure.margin if main.pressure else None,
        root_margin=(pinion_margin, wheel_margin) if main.pinion_root or main.wheel_root else None,
        findings=_gravest_first(finding for finding in findings if finding),
    )


def why_no_pressure(worst: Worst) -> str | None:
    """Return a clause that says why a solve has no pressure that can be trusted, or None if it has one."""
    if not (peak := worst.highest.peak):
        return "all the load lies beside a sharp edge, where the pressure has no finite value"
    if not peak.is_resolved:
        return "too few elements span the patch with the largest pressure, which is only an estimate"
    if (bound := worst.figures.pressure_error or 0.0) > _USELESS_BOUND:
        return f"the largest pressure is known only to ±{bound:.0%}"
    return None


def _gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: (-rank(finding.outcome), finding.margin or 0.0))


def _without_safety(value: Governing) -> Governing:
    return value.model_copy(update={"safety": None})


def _findings_at(case: Case, torque: float, worst: Worst) -> _FindingsAtTorque:
    """Return the findings on the pressure and on both root stresses, at one torque in N m."""
    material, figures = case.material, worst.figures

    def judge_root(gear: int) -> Finding | None:
        if not (allowable := of_gear(material.allowable_root_stress, gear)):
            return None
        root = Governing(
            quantity="root_stress",
            gear="wheel" if gear else "pinion",
            torque=torque,
            value=figures.root_stress[gear],
            bound=figures.root_stress_error[gear],
            allowable=allowable,
            safety=allowable / figures.root_stress[gear],
            place=figures.root_stress_at[gear],
        )
        finding = _judge_stress(f"the {GEAR_NAMES[gear]}'s root stress", root)
        if finding.outcome == "fail" or not worst.gear_pair.gears[gear].is_beside_notch(WORKING, np.zeros(1))[0]:
            return finding
        # What the notch's zone leaves out can only add to the stress. So it may fail, but never passes.
        reason = (
            f"At {torque:g} N·m the {GEAR_NAMES[gear]}'s loaded fillets have a sharp notch where the two helices meet, "
            "whose stress has no finite value. So its root stress has no margin. A `pair.gap` removes the notch."
        )
        return Finding("undecided", None, reason, _without_safety(root))

    pressure = _judge_pressure(torque, worst, material.allowable_pressure) if material.allowable_pressure else None
    return _FindingsAtTorque(pressure, judge_root(0), judge_root(1))


def _judge_stress(subject: str, stress: Governing) -> Finding:
    """Return the finding on a stress that has a value and a bound. `subject` names it in the finding's sentence."""
    assert stress.value is not None and stress.bound is not None
    allowable = stress.allowable
    margin = allowable / stress.value - 1
    opening = f"At {stress.torque:g} N·m {subject} of {stress.value:.0f} MPa {error_bound(stress.bound)}"
    if abs(margin) <= stress.bound:
        return Finding("marginal", margin, f"{opening} has the allowable {allowable:g} MPa inside its bound.", stress)
    if margin < 0:
        return Finding("fail", margin, f"{opening} exceeds the allowable {allowable:g} MPa.", stress)
    return Finding("pass", margin, f"{opening} is within the allowable {allowable:g} MPa.", stress)


def _judge_pressure(torque: float, worst: Worst, allowable: float) -> Finding:
    """Return the finding on the pressure at a torque in N m.

    What the edges' zones leave out can only add to the pressure. So a doubtful pressure may fail, but never passes.
    """
    figures, peak = worst.figures, worst.highest.peak
    pressure = Governing(
        quantity="pressure",
        gear=None,
        torque=torque,
        value=figures.pressure,
        bound=figures.pressure_error,
        allowable=allowable,
        safety=allowable / peak.pressure if peak else None,
        place=figures.pressure_at,
    )
    doubt = why_no_pressure(worst)
    if figures.loads_corners and not doubt:
        doubt = (
            f"{'up to ' if worst.covers_cycle else ''}{worst.corner_load_share:.1%} of the load lies beside sharp "
            "corners of the profile, where the pressure has no finite value"
        )
    if peak and peak.is_resolved:
        finding = _judge_stress("the pressure", pressure)
        if finding.outcome == "fail":
            return finding._replace(margin=None, value=_without_safety(pressure)) if doubt else finding
        if not doubt and worst.edge_pressure <= allowable:
            return finding
    doubt = doubt or (
        f"the load beside a sharp edge gives {worst.edge_pressure:.0f} MPa even by Hertz's formula, which is over "
        f"the allowable {allowable:g} MPa"
    )
    reason = f"At {torque:g} N·m {doubt}. So the pressure has no margin."
    return Finding("undecided", None, reason, _without_safety(pressure))
