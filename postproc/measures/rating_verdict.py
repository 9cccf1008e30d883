"""Whether the gears last: each safety factor of ISO 6336 against the least that is asked for."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.inputs.rating_keys import RatingSection
from toothmesh.postproc.measures.verdict import rank
from toothmesh.postproc.results.base import Outcome
from toothmesh.postproc.results.bounds import error_bound
from toothmesh.postproc.results.ranking import RankedWarning
from toothmesh.rating.duty import Endurance, RatedDuty
from toothmesh.rating.mesh import RatedMesh


class SafetyFinding(NamedTuple):
    """One safety factor against its least."""

    outcome: Outcome
    reason: str
    """A sentence that explains the outcome."""
    reserve: float
    """The safety over its least. It is infinite if there is no safety."""
    bound: float = 0.0
    """The relative error that interpolating K_Hbeta and K_gamma may have left in the safety."""
    endurance: Endurance | None = None


def findings_on(mesh: RatedMesh, duty: RatedDuty, rating: RatingSection) -> list[SafetyFinding]:
    """Return the findings on both gears' flanks and roots, the gravest first."""
    return ranked(
        finding for gear, name in enumerate(GEAR_NAMES) for finding in findings_on_gear(name, mesh, duty, gear, rating)
    )


def findings_on_gear(
    name: str, mesh: RatedMesh, duty: RatedDuty, gear: int, rating: RatingSection
) -> tuple[SafetyFinding, SafetyFinding]:
    """Return the findings on the flanks and on the roots of one gear, which they call by this name."""
    errors = np.array([loaded.distribution.error + loaded.step.sharing.error for loaded in duty.steps])
    # The contact stress goes with the root of the load.
    subject = f"The {name}'s safety against pitting"
    on_flanks = _judge(subject, duty.contact[gear], rating.least_contact_safety or 0.0, errors / 2)
    subject = f"The {name}'s safety against tooth breakage"
    if root := duty.root[gear]:
        return on_flanks, _judge(subject, root, rating.least_root_safety or 0.0, errors)
    return on_flanks, SafetyFinding("undecided", f"{subject} cannot be had: {_why_no_root(mesh, gear)}.", np.inf)


def ranked(findings: Iterable[SafetyFinding]) -> list[SafetyFinding]:
    """Return these findings with the gravest first."""
    return sorted(findings, key=lambda finding: (-rank(finding.outcome), finding.reserve))


def finding_warnings(findings: Iterable[SafetyFinding]) -> list[RankedWarning]:
    """Return a warning for each finding that is no pass."""
    return [RankedWarning(found.reason, "verdict", "finding") for found in findings if found.outcome != "pass"]


def _why_no_root(mesh: RatedMesh, gear: int) -> str:
    """Return why the standard has no root stress for a gear."""
    if mesh.pair.is_asymmetric:
        return "ISO 6336 has no root stress for asymmetric teeth, so take it from `toothmesh cycle`"
    if mesh.rim_factors[gear] is None:
        return "its rim is too thin for ISO 6336"
    return "method B finds no critical section on its teeth"


def deciding_step(findings: list[SafetyFinding]) -> int:
    """Return the index of the step that does most harm where the safety is nearest to its least."""
    lowest = min(findings, key=lambda finding: finding.reserve).endurance
    assert lowest
    return int(np.argmax(lowest.shares))


def _judge(subject: str, endurance: Endurance, least: float, errors: np.ndarray) -> SafetyFinding:
    """Return the finding on one safety, whose steps' stresses have these relative errors."""
    safety = endurance.safety
    bound = float(errors @ endurance.shares)
    decimals = next((decimals for decimals in (2, 3) if round(safety, decimals) != least), 4)
    opening = f"{subject} is {safety:.{decimals}f}"
    if abs(safety / least - 1) < bound:
        reason = f"{opening} {error_bound(bound)}, which has the least of {least:g} inside its bound."
        return SafetyFinding("marginal", reason, safety / least, bound, endurance)
    if safety < least:
        return SafetyFinding("fail", f"{opening}, under the least of {least:g}.", safety / least, bound, endurance)
    return SafetyFinding("pass", f"{opening}, for a least of {least:g}.", safety / least, bound, endurance)
