"""Tsukanov's generalised region: where a conical pinion's flank can exist, whatever tool cuts the pair.

A shift thickens one gear's teeth by as much as it thins the other's. So the sum of both thicknesses at a point of
contact depends on no tool, and where it is negative one of the two teeth has ended in a point.
"""

import math

import numpy as np
from scipy.optimize import root

from toothmesh.arrays import Floats, listed
from toothmesh.geometry.pairs.conical_limits import thickness
from toothmesh.geometry.pairs.conical_pair import ConicalPair
from toothmesh.postproc.results.studies import GeneralisedRegion

# In degrees: the working and the profile angles among which G is sought, and the grid that brackets it.
_LOWEST, _HIGHEST, _SEARCH_STEP = 1.0, (70.0, 60.0), 2.0
# In degrees: how far the region is given beyond G and the pair's own flank.
_BEYOND = 10.0
# Both margins are under this at G. A pole changes their signs too, and is told apart by it.
_AT_G = 1e-6


def generalised_region(pair: ConicalPair, flank: Floats, points: int) -> GeneralisedRegion:
    """Return the margins on `points` by `points` angles. `flank` holds the pair's own (2, ...) angles, in degrees."""
    corner = _point_g(pair)
    ends = np.maximum(flank.reshape(2, -1).max(axis=1), corner or 0.0) + _BEYOND
    across, upwards = (np.linspace(_LOWEST, end, points) for end in np.minimum(ends, _HIGHEST))
    margins = _margins(pair, *np.meshgrid(across, upwards))
    return GeneralisedRegion(
        x=across.tolist(),
        y=upwards.tolist(),
        margins={name: listed(grid) for name, grid in margins.items()},
        point_g=corner,
    )


def _margins(pair: ConicalPair, working: Floats, profile: Floats) -> dict[str, Floats]:
    """Return each limit's margin, in modules, at these angles in degrees. Thicknesses are scaled to a pitch of pi."""
    cone, wheel = pair.cone, pair.wheel.tooth
    with np.errstate(all="ignore"):
        cut = cone.at_angles(np.radians(working), np.radians(profile))
        pinion = thickness(pair.cones, cut) / np.abs(cone.on_pinion(cut)) * cone.teeth / 2
        tool = cone.tool_thickness(cut.height) * math.cos(cone.helix) / cone.module
        to_tip, to_fillet = cut.height - pair.wheel_tip_height, cone.height_at(abs(wheel.form_radius)) - cut.height
        return {
            "undercut": cone.bending(cut).regularity / cone.module,
            "pointing": pinion + tool,
            "own_pointing": pinion,
            "wheel_flank": np.minimum(cone.sign * to_tip, cone.sign * to_fillet) / cone.module,
        }


def _point_g(pair: ConicalPair) -> tuple[float, float] | None:
    """Return the angles, in degrees, at which the lines of undercut and of pointing first cross, if they do."""

    def both(angles: Floats) -> Floats:
        margins = _margins(pair, angles[0], angles[1])
        return np.array([margins["undercut"], margins["pointing"]])

    grid = np.array(np.meshgrid(*(np.arange(_LOWEST, end, _SEARCH_STEP) for end in _HIGHEST), indexing="ij"))
    cells = np.lib.stride_tricks.sliding_window_view(both(grid), (2, 2), axis=(1, 2))
    crossed = ((cells.min(axis=(3, 4)) < 0) & (cells.max(axis=(3, 4)) > 0)).all(axis=0)
    for start in grid[:, :-1, :-1][:, crossed].T + _SEARCH_STEP / 2:
        found = root(both, start)
        if np.abs(found.fun).max() < _AT_G and np.abs(found.x - start).max() < 2 * _SEARCH_STEP:
            return float(found.x[0]), float(found.x[1])
    return None
