"""The envelope of a rack that rolls on a gear blank: the one generator of every planar tooth.

In the gear's frame the axis is the origin, the tooth is centred on +x, and the generated side is the one at +y.
A rack point at height h over the pitch line, with pressure angle a, cuts when its normal passes through the pitch
point, at the signed distance l = h / sin a. With R = r sin a, a rack curvature k0 generates (Euler-Savary)

    k = (1 + k0 (R - l)) / (R + l - k0 l^2),

and the flank has a cusp where that denominator vanishes.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toothmesh.arrays import Floats, polar, rotate
from toothmesh.geometry.rack import Rack


class CurvePoints(NamedTuple):
    points: Floats
    normals: Floats
    """Unit vectors out of the material."""
    curvature: Floats
    """1/mm, positive where the tooth is convex."""


@dataclass(frozen=True)
class Generator:
    rack: Rack
    module: float
    teeth: int
    shift: float = 0.0
    """In modules."""
    thinning: float = 0.0
    """mm taken from the tooth's thickness on the pitch circle."""

    @property
    def pitch_radius(self) -> float:
        return self.module * self.teeth / 2

    @property
    def base_radius(self) -> float:
        """The normal force's lever arm at the pitch point."""
        return self.pitch_radius * math.cos(float(self.rack.flank.angle(np.asarray(-self.shift))))

    @property
    def root_radius(self) -> float:
        return self.pitch_radius + self.module * (self.shift - self.rack.dedendum)

    @property
    def fillet_start(self) -> float:
        """The pressure angle at which the tool's tip leaves its flank."""
        return float(self.rack.flank.angle(np.asarray(self.rack.flank_end)))

    def flank(self, height: Floats) -> CurvePoints:
        """The points cut by the rack's flank at these heights, in modules."""
        across, above, angle = self._rack_point(height)
        numerator, denominator = self._curvature_terms(above, angle, self._rack_curvature(height), 1.0)
        return self._cut(across, above, angle, numerator, denominator)

    def fillet(self, angle: Floats) -> CurvePoints:
        """The points cut by the tool's tip, where its pressure angle runs from `fillet_start` to pi/2."""
        radius = self.rack.tip_radius * self.module
        across, above, start = self._rack_point(np.asarray(self.rack.flank_end))
        across = across + radius * (np.cos(start) - np.cos(angle))
        above = above + radius * (np.sin(start) - np.sin(angle))
        return self._cut(across, above, angle, *self._curvature_terms(above, angle, np.asarray(-1.0), radius))

    def root(self, angle: Floats) -> CurvePoints:
        """The root circle at these polar angles."""
        curvature = np.full(np.shape(angle), 1 / self.root_radius)
        return CurvePoints(polar(self.root_radius, angle), polar(1.0, angle), curvature)

    def roll(self, height: Floats) -> Floats:
        """From the pitch point to the cut, along the normal: an involute's roll length, less a constant."""
        _, above, angle = self._rack_point(height)
        return above / np.sin(angle)

    def regularity(self, height: Floats) -> Floats:
        """Positive where the rack's flank leaves a real flank, zero at a cusp, negative where it undercuts."""
        _, above, angle = self._rack_point(height)
        return self._curvature_terms(above, angle, self._rack_curvature(height), 1.0)[1]

    def _rack_curvature(self, height: Floats) -> Floats:
        return self.rack.flank.curvature(height) / self.module

    def _rack_point(self, height: Floats) -> tuple[Floats, Floats, Floats]:
        across = self.module * (math.pi / 4 - self.rack.flank.offset(height)) - self.thinning / 2
        return across, self.module * (height + self.shift), self.rack.flank.angle(height)

    def _curvature_terms(self, above: Floats, angle: Floats, turn: Floats, arc: float) -> tuple[Floats, Floats]:
        # The rack's curvature is given as turn / arc, so that a straight flank and a sharp tip are both regular.
        reach, distance = self.pitch_radius * np.sin(angle), above / np.sin(angle)
        return arc + turn * (reach - distance), arc * (reach + distance) - turn * distance**2

    def _cut(self, across: Floats, above: Floats, angle: Floats, numerator: Floats, denominator: Floats) -> CurvePoints:
        along = above / np.tan(angle)
        back = (across - along) / self.pitch_radius
        points = rotate(np.stack([self.pitch_radius + above, along], axis=-1), back)
        with np.errstate(divide="ignore", invalid="ignore"):
            curvature = numerator / denominator
        return CurvePoints(points, polar(1.0, math.pi / 2 - angle + back), curvature)
