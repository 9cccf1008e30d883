"""The closed forms of a cylindro-conical pair."""

import math

import numpy as np
from scipy.optimize import brentq

from toothmesh.arrays import Floats, length
from toothmesh.errors import InputError
from toothmesh.geometry.gears.cone import Cut, principal_curvatures
from toothmesh.geometry.pairs.conical_limits import conical_faults, conical_warnings, limits_of
from toothmesh.geometry.pairs.conical_pair import ConicalPair
from toothmesh.geometry.pairs.cylindrical_limits import ROUNDING
from toothmesh.geometry.pairs.hertz import ellipse_if_any
from toothmesh.geometry.pairs.iso6336 import involute
from toothmesh.geometry.pairs.model import LoadCase
from toothmesh.postproc.closed_forms.base import Appraisal, ClosedForms, ellipse_figures, forces_of, shaper_radius
from toothmesh.postproc.closed_forms.conical_flank import (
    active_flank,
    normal_force,
    rigid_loads,
    sliding_at,
    worst_on_flank,
)
from toothmesh.postproc.closed_forms.existence_region import existence_region
from toothmesh.postproc.results.base import PerGear
from toothmesh.postproc.results.geometry import ConicalFigures, ConicalPoint, Ellipse, GeometryFigures, PathPoint
from toothmesh.postproc.results.studies import MapFigures

_CONTACT_LINES = 24
# Of the pinion: wear is given for this many.
_REVOLUTIONS = 1e6
# The line load at the centre of Hertz's ellipse, over the force over the half-length.
_CENTRE_OF_ELLIPSE = 0.75
# In modules squared: turns a negative curvature along the patch into a margin of the same order as the others.
_CURVATURE_AS_MARGIN = 1e3


class ConicalForms(ClosedForms[ConicalPair]):
    def faults(self) -> list[InputError]:
        return conical_faults(self.pair)

    def warnings(self) -> list[str]:
        return conical_warnings(self.pair)

    def geometry_figures(self, load: LoadCase | None) -> GeometryFigures:
        """Return the pair's dimensions. The pinion's diameters are those at mid-face."""
        pair, wear = self.pair, self.model.wear_coefficients
        cone, wheel, limits, middle = pair.cone, pair.wheel.tooth, limits_of(pair), np.asarray(pair.middle)
        flank, pitch_point = active_flank(pair), cone.on_path(np.zeros((1, 1)))
        force = normal_force(pair, load) if load else None
        whole_load = np.full((1, 1), force) if pair.has_point_contact and force else None
        half_tooth = (math.pi / 2 + 2 * cone.shift * math.tan(cone.pressure_angle)) / cone.wheel_teeth
        closing = brentq(lambda angle: involute(angle) - max(involute(cone.transverse_angle) + half_tooth, 0), 0, 1.5)
        root, form = (2 * abs(complex(cone.on_pinion(cone.fillet(np.asarray(share), middle)))) for share in (0.0, 1.0))
        conical = ConicalFigures(
            contact="point" if pair.has_point_contact else "line",
            shaft_angle=math.degrees(cone.shaft_angle),
            offset=cone.offset,
            cone_angle=math.degrees(cone.cone_angle),
            skew_angle=math.degrees(cone.skew),
            faces=pair.faces,
            base_diameter=2 * abs(wheel.generator.base_radius),
            closing_angle=math.degrees(closing),
            tool_radius=cone.rounding / cone.module,
            pitch_point=self._points(pitch_point, whole_load, None)[0][0],
            normal_force=force,
            forces=forces_of(force * pair.to_pair(pitch_point)[1][0, 0]) if force else None,
            flank=self._points(flank, rigid_loads(pair, load, flank) if load else None, wear),
            contact_lines=_contact_lines(pair),
        )
        return GeometryFigures(
            contact_ratio=pair.contact_ratio,
            overlap_ratio=0.0,
            helix_angle=(math.degrees(cone.sign * (cone.helix - cone.skew)) + 0.0, math.degrees(cone.helix)),
            centre_distance=cone.wheel_radius - cone.sign * cone.pitch_radius,
            working_pressure_angle=math.degrees(cone.transverse_angle),
            tip_thickness=(limits.top_land, wheel.tip_thickness),
            undercut=(limits.regularity <= 0, wheel.undercut),
            clearance=limits.clearance / pair.module,
            double_convex_height=0.0,
            double_convex_zone=None,
            relieved_contact_ratio=pair.contact_ratio,
            backlash=2 * cone.thinning,
            pitch_diameter=(2 * cone.pitch_radius, 2 * cone.wheel_radius),
            root_diameter=(root, 2 * abs(wheel.generator.root_radius)),
            form_diameter=(form, 2 * abs(wheel.form_radius)),
            tip_diameter=(2 * float(cone.tip_at(middle)), 2 * abs(wheel.tip_radius)),
            points={name: self.path_point(rotation, load) for name, rotation in pair.landmarks.items()},
            shaper_radius=shaper_radius(wheel),
            conical=conical,
        )

    def path_point(self, rotation: float, load: LoadCase | None) -> PathPoint:
        """Return the figures across the patch, at the contact point or the middle of the contact line."""
        pair = self.pair
        cut, (pairs, pressure) = pair.station_cut(rotation), self.rigid_load(rotation, load)
        point, across, bending = pair.to_pair(cut)[0][0], pair.patch_axes(cut)[1][0], pair.cone.bending(cut)
        pinion, gap = (float(across @ tensor[0] @ across) for tensor in (bending.pinion, bending.gap))
        return PathPoint(
            position=pair.fraction(rotation),
            rotation=math.degrees(rotation - pair.path_ends[0]),
            point=(point[0], point[1]),
            distance=(rotation - pair.pitch_rotation) * pair.lever_arm,
            pressure_angle=math.degrees(pair.cone.angles(cut)[0][0]),
            diameter=(2 * float(length(point[:2])), 2 * abs(cut.planar[0] + pair.cone.wheel_radius)),
            curvature=(pinion, gap - pinion),
            reduced_radius=1 / gap,
            specific_sliding=tuple(sliding_at(pair, cut).coefficients[:, 0]),
            pairs_in_contact=pairs,
            hertz_pressure=pressure,
        )

    def appraise(self, load: LoadCase) -> Appraisal:
        pair, limits, module, wheel = self.pair, limits_of(self.pair), self.pair.module, self.pair.wheel.tooth
        pressure, sliding = worst_on_flank(pair, load, self.model.contact_modulus)
        figures = {
            "pressure": pressure,
            "sliding_pinion": float(sliding[0]),
            "sliding_wheel": float(sliding[1]),
            "contact_ratio": pair.contact_ratio,
            "clearance": limits.clearance / module,
            "tip_thickness": min(limits.top_land, wheel.tip_thickness) / module,
        }
        undercut = min(limits.regularity, float(wheel.generator.regularity(np.asarray(wheel.generator.flank_end))))
        on_edges = [_CURVATURE_AS_MARGIN * limits.lengthwise_curvature * module**2] * (limits.lengthwise_curvature < 0)
        # Flanks that run out into a fillet touch it, so only the tips' gap is free of rounding.
        interference = min(min(limits.interference, limits.root_land, *on_edges) + ROUNDING * module, limits.tip_gap)
        return Appraisal(figures, {"undercut": undercut / module, "interference": interference / module})

    def hertz_warnings(self, rotation: float, half_width: float | None, ellipse: Ellipse | None) -> list[str]:
        if not ellipse or self.pair.holds_ellipse(rotation, ellipse.half_length):
            return []
        return [
            f"Hertz's ellipse, {2 * ellipse.half_length:.3g} mm long, passes an edge of the flank. "
            "The true pressure is higher than its."
        ]

    def existence_region(self, load: LoadCase, least_thickness: float, points: int) -> MapFigures | None:
        # A rack, or parallel axes, give the whole flank one working pressure angle.
        if not (self.pair.cone.tool_curvature and self.pair.cone.cone_angle):
            return None
        return existence_region(self.pair, load, self.model.contact_modulus, least_thickness, points)

    def _points(self, cut: Cut, loads: Floats | None, wear: PerGear | None) -> list[list[ConicalPoint]]:
        """Return the figures at (rows, columns) points under these `rigid_loads`, with wear for these coefficients."""
        pair = self.pair
        cone, speeds = pair.cone, sliding_at(pair, cut)
        (working, profile), gap = np.degrees(cone.angles(cut)), np.array(pair.gap_curvatures(cut))
        curvatures = principal_curvatures(cone.bending(cut).pinion)
        zeta, radius = cone.zeta(cut), np.abs(cone.on_pinion(cut))

        def point(at: tuple[int, int]) -> ConicalPoint:
            ellipse, depths, both = None, None, (slice(None), *at)
            if loads is not None:
                line_load = loads[at]
                if pair.has_point_contact:
                    ellipse = ellipse_if_any(loads[at], gap[1][at], gap[0][at], self.model.contact_modulus)
                    at_centre = _CENTRE_OF_ELLIPSE * loads[at] / ellipse.half_length if ellipse else 0
                    line_load = max(loads[at] / pair.common_width, at_centre)
                if wear:
                    # Archard: depth = k * line load * sliding coefficient for each pass, with k in mm^3 / (N m).
                    passes = _REVOLUTIONS * np.array([1, abs(pair.speed_ratio)])
                    depths = tuple(np.array(wear) * line_load * speeds.coefficients[both] * passes)
            return ConicalPoint(
                zeta=zeta[at],
                working_angle=working[at],
                profile_angle=profile[at] if cone.tool_curvature else None,
                radius=radius[at],
                curvatures=tuple(curvatures[both]),
                gap_curvatures=tuple(gap[both]),
                rolling_speed=tuple(speeds.rolling[both]),
                sliding_speed=tuple(speeds.sliding[both]),
                sliding=tuple(speeds.coefficients[both]),
                ellipse=ellipse_figures(ellipse),
                wear=depths,
            )

        return [[point((row, column)) for column in range(zeta.shape[1])] for row in range(zeta.shape[0])]


def _contact_lines(pair: ConicalPair) -> list[list[tuple[float, float]]]:
    """Return lines of contact over the path, as (zeta, radius) in mm on the pinion."""
    if pair.has_point_contact:
        lines = [pair.to_pair(active_flank(pair))[0][:, 0]]
    else:
        lines = [pair.contacts(rotation).points for rotation in np.linspace(*pair.path_ends, _CONTACT_LINES + 2)[1:-1]]
    return [np.column_stack([pair.middle - line[:, 2], length(line[:, :2])]).round(6).tolist() for line in lines]
