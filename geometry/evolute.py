"""The published evolute racks.

Source: Protasov and Ustinenko, Bulletin of NTU "KhPI" 23(1195), 2016, 125-133. The paper prints its coefficients
beside the powers 1, 2, 3. They belong to the powers 3, 5, 7: only that reading returns its clearances.
"""

import math

from toothmesh.errors import InputError
from toothmesh.geometry.rack import RackFlank

# (pressure angle in degrees, k): coefficients of height**3, **5 and **7
_PUBLISHED: dict[tuple[float, float], tuple[float, float, float]] = {
    (15, 2): (0.259779, 0.0134558, -0.0218818),
    (15, 3): (0.184264, 0.0129465, -0.0288067),
    (15, 4): (0.141111, 0.0101687, -0.0220939),
    (15, 5): (0.114641, 0.008447, -0.0179301),
    (16, 2): (0.266753, 0.0136584, -0.0222346),
    (16, 3): (0.188454, 0.0131191, -0.029323),
    (16, 4): (0.144017, 0.0102959, -0.0223966),
    (16, 5): (0.116836, 0.0085443, -0.0181617),
    (18, 2): (0.281274, 0.0140689, -0.0229508),
    (18, 3): (0.197135, 0.0134873, -0.030111),
    (18, 4): (0.150039, 0.0105609, -0.0230285),
    (18, 5): (0.121391, 0.0087487, -0.0186493),
    (20, 2): (0.296802, 0.0144931, -0.0236933),
    (20, 3): (0.206366, 0.0138768, -0.031043),
    (20, 4): (0.156443, 0.0108450, -0.0237076),
    (20, 5): (0.126246, 0.0089702, -0.0191787),
}


def published_evolute(pressure_angle_deg: float, k: float) -> RackFlank:
    for axis, (field, value) in enumerate([("profile.pressure_angle", pressure_angle_deg), ("profile.k", k)]):
        published = sorted({key[axis] for key in _PUBLISHED})
        if value not in published:
            choices = ", ".join(f"{choice:g}" for choice in published)
            raise InputError(field, f"no evolute rack is published for {value:g}", f"Use one of {choices}")
    cubic, quintic, septic = _PUBLISHED[pressure_angle_deg, k]
    return RackFlank((0.0, math.tan(math.radians(pressure_angle_deg)), 0.0, cubic, 0.0, quintic, 0.0, septic))
