"""Finds a change of a key or two that makes refused gears sound, by trying it. So the advice is known to work."""

import math
from collections.abc import Callable, Iterator
from itertools import chain

from toothmesh.design.cutters import shaper_counts
from toothmesh.design.shifts import THICKNESS_KEYS
from toothmesh.design.tooth_form import DEFAULT_CLEARANCE, addenda
from toothmesh.errors import InputError
from toothmesh.inputs.case import Case
from toothmesh.inputs.case_file import load_case
from toothmesh.inputs.values import GEARS, each, of_gear

Change = dict[str, float | None]
"""Keys with their new values. None leaves a key out."""
Lever = Iterator[Change]
"""Ever larger changes of one thing."""
Check = Callable[[Case], InputError | None]
"""Returns the first reason why a case's gears cannot be made or cannot run."""

# In modules.
_STEPS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.2)
_RADII = (0.35, 0.3, 0.25, 0.2, 0.15, 0.1)
# Of the shifts.
_SHARES = (0.9, 0.75, 0.5, 0.25, 0.0)
# In modules: a default root radius gives way down to this. A sharper root is the user's decision.
_LEAST_DEFAULT_RADIUS = 0.2
# The most designs that are tried for one refusal, at some 10 ms each; and the most changes that are combined.
_MOST_TRIALS, _MOST_COMBINED = 150, 3


class Search:
    """Tries changes of one refused case."""

    def __init__(self, check: Check) -> None:
        self._check, self._left = check, _MOST_TRIALS

    def advised(self, case: Case, error: InputError) -> InputError:
        """Return the error with a change that mends it as its fix, if one is found."""
        if case.is_conical or not (change := self._mend(case, error, _MOST_COMBINED)):
            return error
        settings = [
            f"leave out {key}" if value is None else f"set {key} = {value:.10g}" for key, value in change.items()
        ]
        fix = " and ".join(settings)
        return InputError(error.field, error.cause, f"{error.fix}. It works if you {fix}")

    def among_defaults(self, case: Case, error: InputError) -> Change | None:
        """Return a change of keys that the case leaves to their defaults, if one mends the error."""
        profile, levers = case.profile, list[Lever]()
        if case.pair.teeth[1] < 0 and not case.pair.shaper_teeth and error.field == "pair.tip_diameter":
            levers.append(_shapers(case))
        if profile.dedendum is None and error.field in ("profile.dedendum", "pair.shaper_teeth"):
            levers.append(_dedendums(case, (1,) if "shaper" in error.cause else (0, 1)))
        # On a rack of the user's own, the radius of ISO 53 need not leave the mate's tips their room.
        if (
            profile.root_radius is None
            and (profile.dedendum, profile.addendum) != (None, 1.0)
            and "fillet" in error.cause
        ):
            levers.append({"profile.root_radius": own} for own in _RADII if own >= _LEAST_DEFAULT_RADIUS)
        return next((change for change in chain(*levers) if self._outcome(case, change) is None), None)

    def _mend(self, case: Case, error: InputError, depth: int) -> Change | None:
        """Return the first change that mends the error, alone or else with a change for the error that it uncovers."""
        uncovered = []
        for lever in _levers(case, error):
            first = None
            for change in lever:
                if (outcome := self._outcome(case, change)) is None:
                    return change
                if not first and _kind(outcome) != _kind(error):
                    first = change, outcome
            uncovered += [first] if first else []
        for change, outcome in uncovered if depth > 1 else ():
            if self._left > 0 and (more := self._mend(load_case(case, change), outcome, depth - 1)):
                return change | more
        return None

    def _outcome(self, case: Case, change: Change) -> InputError | None:
        self._left -= 1
        if self._left < 0:
            return InputError("", "", "")
        try:
            return self._check(load_case(case, change))
        except InputError as error:
            return error


def _kind(error: InputError) -> str:
    """Return an error's cause without its figures."""
    return "".join(letter for letter in error.cause if letter.isalpha())


def _levers(case: Case, error: InputError) -> list[Lever]:
    """Return what could mend an error, the likeliest first. The gear that its cause names first is the one changed."""
    places = [error.cause.find(f"the {name}") % 1000 for name in GEARS]
    gear, is_internal = places.index(min(places)), case.pair.teeth[1] < 0
    shorter, longer = _tips(case, -1, (gear,)), _tips(case, 1, (gear,))
    match error.field:
        case "pair.tip_diameter":
            return [longer if "no flank" in error.cause else shorter, _shifts(case, gear), _radii(), _less_shift(case)]
        case "pair.teeth":
            return [_tips(case, -1, (0, 1))] if is_internal and "foul" in error.cause else [_shifts(case, gear)]
        case "pair.shaper_teeth":
            return [_shapers(case), _dedendums(case, (1,))] if is_internal else []
        case "profile.dedendum":
            return [_dedendums(case, (1,) if "shaper" in error.cause else (0, 1))]
        case "pair.centre_distance":
            return [iter([{"pair.centre_distance": None}]), _tips(case, 1, (0, 1)), _thinner(case)]
        case "pair.profile_shift" if "cancel" not in error.cause:
            return [_less_shift(case)]
    return []


def _tips(case: Case, way: int, gears: tuple[int, ...]) -> Lever:
    """Yield ever longer teeth, or shorter ones for a `way` of -1."""
    pair = case.pair
    for step in _STEPS:
        change: Change = {}
        for gear in gears:
            if diameter := of_gear(pair.tip_diameter, gear):
                moved = diameter + 2 * math.copysign(step * pair.module, way * pair.teeth[gear])
                change[f"pair.tip_diameter.{GEARS[gear]}"] = round(moved, 3)
            else:
                moved = (of_gear(pair.tip_alteration, gear) or 0.0) + way * step
                change[f"pair.tip_alteration.{GEARS[gear]}"] = round(moved, 4)
        yield change


def _shifts(case: Case, gear: int) -> Lever:
    """Yield ever larger shifts of one gear, which its mate gives up."""
    shifts = case.pair.shifts
    for step in _STEPS if "auto" not in case.pair.profile_shift else ():
        yield {
            f"pair.profile_shift.{GEARS[own]}": round(shifts[own] + (step if own == gear else -step), 4)
            for own in (0, 1)
        }


def _less_shift(case: Case) -> Lever:
    for share in _SHARES if any(case.pair.shifts) and "auto" not in case.pair.profile_shift else ():
        yield {
            f"pair.profile_shift.{name}": round(share * own, 3)
            for name, own in zip(GEARS, case.pair.shifts, strict=True)
        }


def _thinner(case: Case) -> Lever:
    """Yield the nominal thickness for teeth that are given one."""
    yield {f"pair.{key}": None for key in THICKNESS_KEYS if getattr(case.pair, key)}


def _dedendums(case: Case, gears: tuple[int, ...]) -> Lever:
    depths = [
        own or addenda(case.profile)[1 - gear] + DEFAULT_CLEARANCE
        for gear, own in enumerate(each(case.profile.dedendum))
    ]
    for step in _STEPS:
        yield {f"profile.dedendum.{GEARS[gear]}": round(depths[gear] - step, 4) for gear in gears}


def _radii() -> Lever:
    return ({"profile.root_radius": radius} for radius in _RADII)


def _shapers(case: Case) -> Lever:
    near = case.pair.shaper_teeth or case.pair.teeth[0]
    return ({"pair.shaper_teeth": count} for count in shaper_counts(case.pair.teeth[1], near))
