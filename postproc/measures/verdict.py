"""The margins of the worst values, and the warnings that go with them."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from toothmesh.errors import InputError
from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.geometry.pairs.edges import EdgeKind
from toothmesh.geometry.pairs.hertz import hertz_line
from toothmesh.geometry.pairs.model import LoadCase, Model
from toothmesh.geometry.pairs.pair import Pair
from toothmesh.geometry.pairs.statics import rigid_statics
from toothmesh.inputs.case import Case, ModificationSection, of_gear
from toothmesh.postproc.measures.worst import Worst
from toothmesh.postproc.results.contact import WorstFigures

NOTABLE_EDGE_LOAD = 0.03
"""Of the whole load: an edge that carries more is warned of."""

# A bound on the largest pressure that is warned of, and one at which it gives no margin.
_ROUGH, _USELESS = 0.05, 0.25
# Over Hertz's largest on unmodified flanks. A sound relief or crowning stays well under this.
_RAISED = 1.3
# Of one tooth pair that is loaded near a tip, over the contact modulus. For steel it is ISO 6336's 14 N/(mm µm).
_STIFFNESS_AT_TIP = 0.124
_PATH_SAMPLES = 24
_EDGES: dict[EdgeKind, tuple[str, str]] = {
    "tip": ("a sharp tip", "A tip relief of about {depth} µm in all, on each gear, would unload it."),
    "face": ("the narrower face's edge", "About {depth} µm more end relief or lead crowning would unload it."),
    "kink": ("the start of a linear relief", 'modification.relief_shape = "parabolic" leaves no edge.'),
    "undercut": ("an undercut's corner", "A larger profile shift leaves no such corner."),
}


class Verdict(NamedTuple):
    worst: WorstFigures
    margin: float | None
    root_margin: tuple[float | None, float | None] | None
    warnings: list[str]


def margin_to(allowable: float | None, stress: float | None) -> float | None:
    """Return the allowable stress over this one, less 1: negative where it is exceeded."""
    return allowable / stress - 1 if allowable and stress else None


def verdict_on(case: Case, model: Model, load: LoadCase, worst: Worst) -> Verdict:
    """Return the worst values with their margins. There is no margin on a pressure that may not be the largest."""
    figures, allowable = worst.figures, case.material.allowable_pressure
    margin, warnings = margin_to(allowable, figures.pressure), []
    if margin is not None and margin < 0:
        warnings.append(f"The pressure of {figures.pressure:.0f} MPa exceeds the allowable {allowable:g} MPa.")
    limits = [of_gear(case.material.allowable_root_stress, gear) for gear in (0, 1)]
    pinion, wheel = map(margin_to, limits, figures.root_stress)
    for name, stress, limit in zip(GEAR_NAMES, figures.root_stress, limits, strict=True):
        if limit and stress > limit:
            warnings.append(f"The {name}'s root stress of {stress:.0f} MPa exceeds the allowable {limit:g} MPa.")
    if reason := _why_incomplete(worst, figures, allowable):
        warnings.append(reason + (" So there is no margin." if allowable else ""))
        margin = None
    elif (figures.pressure_error or 0.0) > _ROUGH:
        warnings.append(
            f"The largest pressure is known only to ±{figures.pressure_error:.0%}. "
            "Raise mesh.elements_across_patch and mesh.refinement."
        )
    warnings += [*_edge_warnings(model, worst), *_fillet_warnings(worst)]
    warnings += _modification_warnings(case, model, load, figures.pressure)
    return Verdict(figures, margin, (pinion, wheel) if any(limits) else None, warnings)


def _why_incomplete(worst: Worst, figures: WorstFigures, allowable: float | None) -> str | None:
    """Return why `figures.pressure` cannot stand for the gears, if it cannot."""
    if figures.pressure is None or not (peak := worst.highest.peak):
        return "All the load lies beside a sharp edge, where the pressure has no finite value."
    if not peak.is_resolved or (figures.pressure_error or 0.0) > _USELESS:
        return (
            "Too few elements span the patch with the largest pressure, which is only an estimate. "
            "Leave out mesh.element_size, or raise mesh.elements_across_patch."
        )
    if allowable and figures.pressure <= allowable < worst.edge_pressure:
        return (
            f"The pressure is allowable away from the edges, but the load beside one gives {worst.edge_pressure:.0f} "
            f"MPa even by Hertz's formula, which is over the allowable {allowable:g} MPa."
        )
    return None


def _edge_warnings(model: Model, worst: Worst) -> list[str]:
    """Return a warning for each kind of edge that carries much, with what would unload it."""
    if worst.edge_load_share <= NOTABLE_EDGE_LOAD:
        return []
    warnings, heaviest = [], max(own.share for own in worst.edges.values())
    for kind, (share, line_load, zone) in worst.edges.items():
        if share > NOTABLE_EDGE_LOAD or share == heaviest:
            name, advice = _EDGES[kind]
            depth = math.ceil(1000 * line_load / (_STIFFNESS_AT_TIP * model.contact_modulus))
            warnings.append(
                f"{'Up to ' if worst.covers_cycle else ''}{share:.0%} of the load lies within "
                f"{zone:.3g} mm of {name}, and is left out of the largest pressure: on that edge the "
                f"pressure has no finite value. {advice.format(depth=depth)}"
            )
    return warnings


def _fillet_warnings(worst: Worst) -> list[str]:
    """Return a warning for each fillet on which the contact's own tension exceeds the root stress and its bound."""
    warnings, figures = [], worst.figures
    for gear, name in enumerate(GEAR_NAMES):
        load = max(worst.pairs, key=lambda own: own.roots[gear].beside_contact)
        root = load.roots[gear]
        if root.beside_contact > figures.root_stress[gear] * (1 + figures.root_stress_error[gear]):
            warnings.append(
                f"At position {worst.pair.fraction(load.rotation):.3f} the contact reaches the end of the face just "
                f"above the {name}'s fillet, and stretches it: to {root.beside_contact:.0f} MPa on this mesh, which "
                "does not resolve that. It is no bending, and is left out of the root stress. Tip relief on the mate, "
                "or end relief, would lower it."
            )
    return warnings


def _modification_warnings(case: Case, model: Model, load: LoadCase, pressure: float | None) -> list[str]:
    """Return a warning if the modifications raise the pressure well above that of the unmodified flanks."""
    misaligned = ModificationSection(lead_misalignment=case.modification.lead_misalignment)
    if not pressure or case.modification == misaligned or model.pair.has_point_contact:
        return []
    if not 0 < _RAISED * (plain := _unmodified_pressure(model.pair.unmodified, model.contact_modulus, load)) < pressure:
        return []
    cause = (
        "modifications and the misalignment"
        if misaligned.lead_misalignment or any(dict(case.shafts).values())
        else "modifications"
    )
    return [
        f"The {cause} raise the pressure to {pressure:.0f} MPa. That is {pressure / plain:.1f} times the largest that "
        f"Hertz gives on the unmodified flanks, {plain:.0f} MPa."
    ]


@lru_cache(maxsize=8)
def _unmodified_pressure(pair: Pair, modulus: float, load: LoadCase) -> float:
    """Return the largest of Hertz's pressures on rigid, unmodified teeth along the path, in MPa."""
    (start, end), pressures = pair.path_ends, [0.0]
    between = start + (end - start) * (np.arange(_PATH_SAMPLES) + 0.5) / _PATH_SAMPLES
    for rotation in [*between, *(at for name, at in pair.landmarks.items() if name in "BD")]:
        with suppress(InputError):  # friction locks the pair there
            line_load, radii = rigid_statics(pair, load.at(rotation)).line_load, pair.contacts(rotation).radius
            pressures += hertz_line(line_load, radii[radii > 0], modulus).pressure.tolist()
    return max(pressures)
