"""Figures of the whole path of contact on rigid teeth: what maps and the optimiser compare."""

import math

import numpy as np

from toothmesh.arrays import Floats
from toothmesh.geometry.pair import GearPair
from toothmesh.geometry.statics import Loading, contact_modulus

# Beyond this, Hertz's pressure can be more than 1% off.
LARGEST_CURVATURE_CHANGE = 0.5


def worst_on_path(pair: GearPair, loading: Loading) -> tuple[float, Floats]:
    """The highest Hertz pressure with equal shares of the load, and each flank's largest specific sliding."""
    (start, end), pitch = pair.path_ends, pair.pitch_angle
    # The pressure jumps where a pair enters or leaves, and where friction reverses: take both sides of each.
    whole = np.arange(1, math.ceil(pair.contact_ratio)) * pitch
    jumps = np.add.outer([*(start + whole), *(end - whole), pair.pitch_rotation], (-1e-9, 1e-9)).ravel()
    rotations = np.concatenate([np.linspace(start + 1e-9, end - 1e-9, 81), jumps[(start < jumps) & (jumps < end)]])
    reach = 0 if loading.single_pair else len(whole)
    every = np.add.outer(np.arange(-reach, reach + 1) * pitch, rotations)
    path = pair.path(np.clip(every, start, end))
    arms = path.normal_arm[0] + np.sign(every - pair.pitch_rotation) * loading.friction * path.friction_arm[0]
    line_load = (
        loading.torque / pair.common_width / np.maximum((arms * ((start <= every) & (every <= end))).sum(axis=0), 1e-9)
    )
    pressure = np.sqrt(line_load * contact_modulus(loading.materials) / (math.pi * np.abs(path.reduced_radius[reach])))
    return float(pressure.max()), np.abs(path.specific_sliding[:, reach]).max(axis=1)


def curvature_change(pair: GearPair, rotation: float, half_width: float) -> float:
    """How much the sum of the flanks' curvatures varies across a patch, over its value at the centre."""
    path, across = pair.path(rotation), np.linspace(-half_width, half_width, 9)
    pinion, wheel = (
        tooth.side(np.clip(s + way * across, tooth.s_form, tooth.s_flank_end)).curvature
        for tooth, s, way in zip(pair.teeth, path.s, (1, -1), strict=True)
    )
    return float(np.ptp(pinion + wheel) * path.reduced_radius)


def curvature_warnings(pair: GearPair, rotation: float, half_width: float | None) -> list[str]:
    if (
        not half_width
        or pair.has_modified_profile
        or (change := curvature_change(pair, rotation, half_width)) < LARGEST_CURVATURE_CHANGE
    ):
        return []
    return [
        f"The flanks' relative curvature changes by {change:.0%} across the patch, too much for Hertz to hold to 1%."
    ]
