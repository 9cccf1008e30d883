"""Where the tooth pairs touch or nearly touch, and a first estimate of what each carries."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from toothmesh.arrays import Floats, cross, rotate
from toothmesh.geometry.pair import GearPair
from toothmesh.geometry.statics import Loading, contact_modulus, rigid_statics

# Stiffness of one pair per mm of face, over the contact modulus: 18 N/(mm um) for steel. It only sizes meshes.
_PAIR_STIFFNESS = 0.16


@dataclass(frozen=True, eq=False)
class Touch:
    """The closest approach of one tooth pair, unloaded."""

    pair: int
    s: tuple[float, float]
    point: Floats
    normal: Floats
    """From the pinion into the wheel."""
    gap: float
    reduced_radius: float
    """Off the path, that of the path's nearer end."""

    @property
    def teeth(self) -> tuple[int, int]:
        return teeth_of(self.pair)


def teeth_of(pair: int) -> tuple[int, int]:
    """The tooth of each gear in a tooth pair, counted anticlockwise in its own frame."""
    return pair, -pair


def closest_approach(pair: GearPair, rotation: float, index: int) -> Touch | None:
    """None if the teeth have passed each other, or are yet to face each other."""
    rotation += index * pair.pitch_angle
    nearest = pair.path(float(np.clip(rotation, *pair.path_ends)))
    radius = float(nearest.reduced_radius)
    if pair.on_path(rotation):
        return Touch(index, (float(nearest.s[0]), float(nearest.s[1])), nearest.points, nearest.normals, 0.0, radius)

    placements = pair.placements(rotation)
    touches = []
    for gear, mate in ((0, 1), (1, 0)):
        for corner in pair.teeth[gear].corners:
            point = placements[gear].to_pair(pair.teeth[gear].side(corner).points)
            foot, gap = map(float, pair.teeth[mate].locate(placements[mate].to_gear(point)))
            if not pair.teeth[mate].fillet.s[0] < foot < pair.teeth[mate].s_tip or gap < -0.01 * pair.module:
                continue
            normal = rotate(pair.teeth[mate].side(foot).normals, placements[mate].angle) * (1 if gear else -1)
            if cross(point, normal) > 0:
                s = (foot, corner) if gear else (corner, foot)
                touches.append(Touch(index, s, point, normal, gap, radius))
    return min(touches, key=lambda touch: touch.gap, default=None)


def facing_pairs(pair: GearPair, rotation: float, single_pair: bool) -> dict[int, Touch]:
    reach = 0 if single_pair else math.ceil(pair.contact_ratio + 0.5)
    reach = min(reach, (min(tooth.generator.teeth for tooth in pair.teeth) - 2) // 2)
    touches = (closest_approach(pair, rotation, index) for index in range(-reach, reach + 1))
    return {touch.pair: touch for touch in touches if touch is not None}


def expected_line_loads(pair: GearPair, loading: Loading, touches: dict[int, Touch]) -> dict[int, float]:
    """N/mm on each pair that may touch, from equal springs. A pair that is only just clear is listed with zero."""
    statics = rigid_statics(pair, loading)
    total = statics.normal_force * statics.pairs / pair.common_width
    stiffness = _PAIR_STIFFNESS * contact_modulus(loading.materials)
    gaps = np.array([touch.gap for touch in touches.values()])
    approach = brentq(
        lambda closed: stiffness * np.maximum(closed - gaps, 0).sum() - total,
        gaps.min(),
        2 * total / stiffness,
        xtol=1e-15,
    )
    return {
        k: stiffness * max(approach - touch.gap, 0.0) for k, touch in touches.items() if touch.gap < 1.25 * approach
    }
