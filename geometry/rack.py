"""The rack that cuts a gear: a working flank and a rounded tip. Lengths are in modules.

`height` runs from the rack's datum line away from the gear being cut, so the tool's tip is at negative heights.
`offset(height)` is how far the flank leans towards the centre line of the gear's tooth.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import brentq

from toothmesh.arrays import Floats
from toothmesh.errors import InputError

# Deepest tool tip that is searched for, in modules under the datum line.
_DEEPEST = 3.0


@dataclass(frozen=True)
class RackFlank:
    """offset = sum of coefficients[i] * height ** i."""

    coefficients: tuple[float, ...]

    @classmethod
    def straight(cls, pressure_angle: float) -> "RackFlank":
        return cls((0.0, math.tan(pressure_angle)))

    @property
    def is_straight(self) -> bool:
        return not any(self.coefficients[2:])

    def offset(self, height: Floats, derivative: int = 0) -> Floats:
        return np.asarray(polynomial.polyval(height, self._derivatives[derivative]))

    @cached_property
    def _derivatives(self) -> list[Floats]:
        return [np.asarray(polynomial.polyder(self.coefficients, order), dtype=float) for order in range(3)]

    def angle(self, height: Floats) -> Floats:
        """The local pressure angle."""
        return np.arctan(self.offset(height, 1))

    def curvature(self, height: Floats) -> Floats:
        """Positive where the rack is concave."""
        return self.offset(height, 2) * np.cos(self.angle(height)) ** 3

    def full_rounding(self, height: float) -> tuple[float, float]:
        """Radius and depth of the one arc that leaves the flank at `height` and closes the tool's tip."""
        at = np.asarray(height)
        angle = float(self.angle(at))
        radius = (math.pi / 4 + float(self.offset(at))) / math.cos(angle)
        return radius, radius * (1 - math.sin(angle)) - height


@dataclass(frozen=True)
class Rack:
    flank: RackFlank
    dedendum: float
    tip_radius: float
    flank_end: float
    """The height at which the tip's arc leaves the flank."""


def largest_tip_radius(flank: RackFlank, dedendum: float) -> float:
    """The radius that rounds the tip of a tool of this depth fully."""
    heights = np.linspace(0.0, -_DEEPEST, 61)
    previous = None
    for height in heights:
        radius, depth = flank.full_rounding(height)
        if depth >= dedendum and previous is not None:
            root = brentq(lambda h: flank.full_rounding(h)[1] - dedendum, height, previous, xtol=1e-14)
            radius = flank.full_rounding(root)[0]
            if radius >= 0:
                return radius
        if depth >= dedendum and previous is None:
            return radius
        if radius < 0 or flank.offset(np.asarray(height), 1) <= 0:
            break
        previous = height
    raise InputError(
        "profile.dedendum",
        f"the tool's flank ends before it is {dedendum:g} modules deep",
        "Reduce profile.dedendum or profile.pressure_angle",
    )


def make_rack(flank: RackFlank, dedendum: float, tip_radius: float) -> Rack:
    largest = largest_tip_radius(flank, dedendum)
    if tip_radius > largest + 1e-9:
        raise InputError(
            "profile.root_radius",
            f"{tip_radius:g} does not fit on the tool's tip; the largest that fits is {largest:.3f} ({largest:.6f})",
            f"Use {math.floor(largest * 1e4) / 1e4:g} or less",
        )

    def overshoot(height: float) -> float:
        return height - tip_radius * (1 - math.sin(float(flank.angle(np.asarray(height))))) + dedendum

    flank_end = brentq(overshoot, -dedendum, 2 * tip_radius - dedendum + 1e-9, xtol=1e-14)
    return Rack(flank, dedendum, tip_radius, flank_end)
