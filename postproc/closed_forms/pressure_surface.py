"""Leshenko's surface of pressure over the roll angle and the face width, by his formula and by Hertz's."""

import numpy as np

from toothmesh.arrays import listed
from toothmesh.geometry.pairs.model import LoadCase
from toothmesh.geometry.pairs.pair import Pair
from toothmesh.postproc.closed_forms.base import ClosedForms
from toothmesh.postproc.results.geometry import PressureSurface

# The paper's widths run from 1 to 24 mm.
_ROTATIONS, _WIDTHS = 21, 24
# In radians: this far from a step in the load, a rotation lies clearly on one side of it.
_BESIDE = 1e-7


def pressure_surface(forms: ClosedForms[Pair], load: LoadCase) -> PressureSurface:
    """Return the pressures of two equal involute spur gears, on faces up to their own, under the same torque."""
    pair, face = forms.pair, forms.pair.common_width
    steps = np.add.outer([at for name, at in pair.landmarks.items() if name in "BCD"], (-_BESIDE, _BESIDE))
    rotations = np.union1d(np.linspace(*pair.path_ends, _ROTATIONS), steps)
    rotations = rotations[np.abs(rotations - pair.pitch_rotation) > _BESIDE / 2]
    points, widths = [forms.path_point(at, load) for at in rotations], np.linspace(face / _WIDTHS, face, _WIDTHS)
    # Either pressure is a function of the angle times one of the width.
    by_angle = np.array([forms.leshenko_pressure(load.at(at), face) for at in rotations], dtype=float)
    by_width = np.array([forms.leshenko_pressure(load, width) for width in widths], dtype=float)
    hertz = np.array([point.hertz_pressure for point in points], dtype=float)
    return PressureSurface(
        roll_angle=np.degrees([1 / (point.curvature[0] * pair.lever_arm) for point in points]).tolist(),
        face_width=widths.tolist(),
        leshenko=listed(np.outer(by_width / by_width[-1], by_angle)),
        hertz=listed(np.outer(np.sqrt(face / widths), hertz)),
    )
