"""Faults of a pair whose gears can each be drawn, but which cannot run together."""

import math
from functools import lru_cache

import numpy as np

from toothmesh.arrays import Floats, cross, length, polar_angle
from toothmesh.errors import InputError
from toothmesh.geometry.pair import GEAR_NAMES, GearPair
from toothmesh.geometry.tooth import Tooth

# In modules. Published shifts have four decimals, so a tight mesh can overlap by this much through rounding alone.
_ROUNDING = 2e-4


def clearances(pair: GearPair) -> tuple[float, float]:
    """mm between each gear's tip circle and its mate's root circle."""
    pinion, wheel = pair.teeth
    return (
        pair.centre_distance - pinion.tip_radius - wheel.generator.root_radius,
        pair.centre_distance - wheel.tip_radius - pinion.generator.root_radius,
    )


def backlash(pair: GearPair) -> float:
    """Circular backlash on the working pitch circles, mm."""
    play = pair.pitch_angle * pair.working_radii[0]
    for placement, turned, radius in zip(
        pair.placements(pair.pitch_rotation), (0, math.pi), pair.working_radii, strict=True
    ):
        play -= 2 * radius * (turned - placement.angle)
    return play


def fillet_gap(pair: GearPair, gear: int) -> float:
    """The least distance of the mate's tip from this gear's fillet as the pair turns, mm; negative if it cuts in."""
    tooth, mate = pair.teeth[gear], pair.teeth[1 - gear]
    start, end = pair.path_ends
    turns = np.linspace(start - pair.pitch_angle, end + pair.pitch_angle, 600)
    placements = pair.placements(0.0)
    angles = (placements[0].angle + turns, placements[1].angle - turns * pair.speed_ratio)
    # Complex numbers turn points faster than matrices do. A rounded tip is a circle about a corner further in.
    offset = complex(*(placements[1 - gear].centre - placements[gear].centre))
    corner = (_tip_centre(mate) * np.exp(1j * angles[1 - gear]) + offset) * np.exp(-1j * angles[gear])
    radius, angle, squareness = _grown_fillet(tooth, mate.rounding_radius)
    corner = corner[np.abs(corner) < radius[-1]]
    reach = np.abs(corner)
    gaps = (np.angle(corner) - np.interp(reach, radius, angle)) * reach * np.interp(reach, radius, squareness)
    if len(inside := corner[(gaps < 0) & (reach > radius[0])]):
        # That distance is to the fillet's tangent, which serves only close by.
        return float(tooth.locate(np.column_stack([inside.real, inside.imag]))[1].min()) - mate.rounding_radius
    return float(gaps[reach > radius[0]].min(initial=0.25 * pair.module))


@lru_cache(maxsize=256)
def _tip_centre(tooth: Tooth) -> complex:
    tip = tooth.side(tooth.s_tip)
    return complex(*(tip.points - tooth.rounding_radius * tip.normals))


@lru_cache(maxsize=256)
def _grown_fillet(tooth: Tooth, by: float) -> tuple[Floats, Floats, Floats]:
    """Radius and polar angle along the fillet, and the share of its normal that is circumferential."""
    fillet = tooth.fillet.evaluate(tooth.fillet.parameters[::2])
    points = fillet.points + by * fillet.normals
    return np.maximum.accumulate(length(points)), polar_angle(points), cross(points, fillet.normals) / length(points)


def interference_margin(pair: GearPair) -> float:
    """mm; negative where a tip cuts a fillet or a root circle, or the teeth are too thick for their spaces."""
    rounding = _ROUNDING * pair.module
    overlap = [play] if (play := backlash(pair)) < -rounding else []
    return min(fillet_gap(pair, 0), fillet_gap(pair, 1), *clearances(pair), *overlap) + rounding


def meshing_faults(pair: GearPair) -> list[InputError]:
    faults = []
    if (play := backlash(pair)) < -_ROUNDING * pair.module:
        faults.append(
            InputError(
                "pair.centre_distance",
                f"interference: at {pair.centre_distance:g} mm the teeth are {-play:.4f} mm too thick for their spaces",
                "Raise pair.centre_distance or pair.backlash, or leave pair.centre_distance out",
            )
        )
    for gear, clearance in enumerate(clearances(pair)):
        name, mate = GEAR_NAMES[gear], GEAR_NAMES[1 - gear]
        if clearance < -_ROUNDING * pair.module:
            cause = f"interference: the {name}'s tip reaches {-clearance:.4f} mm under the {mate}'s root circle"
        elif (depth := -fillet_gap(pair, 1 - gear)) > _ROUNDING * pair.module:
            cause = f"interference: the {name}'s tip cuts {depth:.4f} mm into the {mate}'s root fillet"
        else:
            continue
        fix = f"Reduce the {name}'s pair.tip_diameter or profile.root_radius, or raise profile.dedendum"
        faults.append(InputError("pair.tip_diameter", cause, fix))
    return faults


def design_warnings(pair: GearPair) -> list[str]:
    """What a pair can run with, but its designer should know."""
    warnings = []
    for name, tooth in zip(GEAR_NAMES, pair.teeth, strict=True):
        if tooth.undercut:
            warnings.append(f"The {name} is undercut. The contact ratio counts only the flank that is left.")
        if tooth.tip_thickness < 0.2 * pair.module:
            warnings.append(f"The {name}'s top land is {tooth.tip_thickness:.3f} mm, under 0.2 modules.")
    if pair.path(np.linspace(*pair.path_ends, 21)).friction_arm.min() < -1e-6 * pair.module:
        warnings.append("A flank turns past the radial direction, so that tooth narrows towards its root.")
    if pair.contact_ratio < 1:
        warnings.append(f"The contact ratio is {pair.contact_ratio:.3f}: under 1, a spur pair does not run smoothly.")
    return warnings
