"""The one place where measuring a solution depends on the kind of pair."""

from toothmesh.arrays import Floats, Indices
from toothmesh.postproc import spur_patch, strip_patch
from toothmesh.postproc.patch import Patch, Section
from toothmesh.solve.pair_solution import PairSolution
from toothmesh.solve.spur_pair import SpurSolution
from toothmesh.solve.strip_pair import StripSolution


def patches_of(solved: PairSolution) -> list[Patch]:
    """One for each of the solution's interfaces."""
    if isinstance(solved, StripSolution):
        return [strip_patch.strip_patch(solved, interface) for interface in range(len(solved.pairs))]
    assert isinstance(solved, SpurSolution)
    return [spur_patch.spur_patch(solved, interface) for interface in range(len(solved.pairs))]


def bracket_peaks(solved: PairSolution) -> list[float]:
    if not isinstance(solved, SpurSolution):
        return []
    return sorted(spur_patch.mid_face(spur_patch.patch_sections(solved, solved.main, f)).peak for f in solved.bracket)


def near_patch(solved: PairSolution, gear: int, section: Section, reach: float) -> tuple[Indices, Floats]:
    if isinstance(solved, StripSolution):
        return strip_patch.near_patch(solved, gear, section, reach)
    assert isinstance(solved, SpurSolution)
    return spur_patch.near_patch(solved, gear, section, reach)
