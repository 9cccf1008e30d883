"""Faults of a pair whose gears can each be drawn, but which cannot run together."""

import math

import numpy as np

from toothmesh.arrays import length, rotate
from toothmesh.errors import InputError
from toothmesh.geometry.pair import GEAR_NAMES, GearPair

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


def fillet_penetration(pair: GearPair, gear: int) -> float:
    """How deep the mate's tip corner cuts into this gear's fillet as the pair turns, mm."""
    tooth, mate = pair.teeth[gear], pair.teeth[1 - gear]
    start, end = pair.path_ends
    turns = np.linspace(start - 1.5 * pair.pitch_angle, end + 1.5 * pair.pitch_angle, 1200)
    placements = pair.placements(0.0)
    angles = (placements[0].angle + turns, placements[1].angle - turns * pair.speed_ratio)
    # A rounded tip is a circle about a corner further in.
    tip = mate.side(mate.s_tip)
    corner = rotate(np.tile(tip.points - mate.rounding_radius * tip.normals, (len(turns), 1)), angles[1 - gear])
    corner = rotate(corner + placements[1 - gear].centre - placements[gear].centre, -angles[gear])
    corner = corner[length(corner) < tooth.form_radius + mate.rounding_radius]
    if not len(corner):
        return 0.0
    s, distance = tooth.locate(corner)
    return float((mate.rounding_radius - distance[s > 0]).max(initial=0.0))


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
        elif (depth := fillet_penetration(pair, 1 - gear)) > _ROUNDING * pair.module:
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
    if pair.contact_ratio < 1:
        warnings.append(f"The contact ratio is {pair.contact_ratio:.3f}: under 1, a spur pair does not run smoothly.")
    return warnings
