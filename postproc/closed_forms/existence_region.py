"""The existence region of a conical pinion's flank, in the plane of its generalised parameters."""

import numpy as np

from toothmesh.arrays import listed
from toothmesh.geometry.pairs.conical_limits import revolution, thickness
from toothmesh.geometry.pairs.conical_pair import ConicalPair
from toothmesh.geometry.pairs.cylindrical_limits import ROUNDING
from toothmesh.geometry.pairs.hertz import hertz_line
from toothmesh.geometry.pairs.model import LoadCase
from toothmesh.geometry.pairs.tip_paths import gaps_to_tips
from toothmesh.postproc.closed_forms.conical_flank import active_flank, normal_force
from toothmesh.postproc.closed_forms.generalised_region import generalised_region
from toothmesh.postproc.results.studies import MapFigures

# In degrees: how far the map reaches beyond the flank's own working and profile angles, and its outer limits.
_BEYOND_FLANK, _ANGLE_LIMITS = (12, 8), (1, 70)


def existence_region(
    pair: ConicalPair, load: LoadCase, modulus: float, least_thickness: float, points: int
) -> MapFigures:
    """Return a map whose every point is a point of the flank. It is allowed if a tooth could end there."""
    cone, module = pair.cone, pair.module
    own = np.degrees(cone.angles(active_flank(pair)))
    across, upwards = (
        np.linspace(max(angles.min() - more, _ANGLE_LIMITS[0]), min(angles.max() + more, _ANGLE_LIMITS[1]), points)
        for angles, more in zip(own, _BEYOND_FLANK, strict=True)
    )
    with np.errstate(all="ignore"):
        cut = cone.at_angles(*np.radians(np.meshgrid(across, upwards)))
        bending, zeta, on_pinion = cone.bending(cut), cone.zeta(cut), cone.on_pinion(cut)
        radius = 1 / pair.gap_curvatures(cut)[1]
        line_load = normal_force(pair, load) / pair.common_width
        exists = np.isfinite(on_pinion) & (np.abs(zeta) < cone.pitch_radius)
        tips = np.full(zeta.shape, np.nan)
        for row, kept in enumerate(exists):
            if kept.any():
                tips[row, kept] = gaps_to_tips(
                    pair.wheel.tooth, revolution(pair, on_pinion[row, kept], zeta[row, kept])
                )
        figures = {
            "pressure": hertz_line(line_load, np.abs(radius), modulus).pressure,
            "zeta": zeta,
            "radius": np.abs(on_pinion),
            "reduced_radius": radius,
            "thickness": thickness(pair.cones, cut) / module,
        }
    margins = {
        "undercut": bending.regularity / module,
        "tip_thickness": figures["thickness"] - least_thickness,
        "interference": tips / module + ROUNDING,
    }

    return MapFigures(
        keys=["working_angle", "profile_angle"],
        x=across.tolist(),
        y=upwards.tolist(),
        figures={name: listed(np.where(exists, grid, np.nan)) for name, grid in figures.items()},
        margins={name: listed(np.where(exists, grid, np.nan)) for name, grid in margins.items()},
        allowed=(exists & (np.min(list(margins.values()), axis=0) >= 0)).tolist(),
        best=None,
        best_pressure=None,
        flank=np.hstack([own[:, 0], own[:, :, -1], own[:, -1, ::-1], own[:, ::-1, 0]]).T.tolist(),
        generalised=generalised_region(pair, own, points),
    )
