"""Turns a case into gears and a load: converts units once, fills in defaults, refuses what cannot exist."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from toothmesh.case import Case, MeshSection, PairSection, ProfileSection
from toothmesh.errors import InputError
from toothmesh.geometry.channels import Channels, lay_channels
from toothmesh.geometry.faults import design_warnings, meshing_faults
from toothmesh.geometry.generation import Generator
from toothmesh.geometry.iso6336 import involute
from toothmesh.geometry.pair import GEAR_NAMES, Gear, GearPair
from toothmesh.geometry.rack_flank import RackFlank
from toothmesh.geometry.relief import ProfileShaping, Relief
from toothmesh.geometry.statics import Loading, Material
from toothmesh.geometry.tooth import generate_tooth
from toothmesh.modifications import check_modifications, filled_lengths, lead_of, reliefs_of
from toothmesh.postproc.geometry_figures import channel_figures, geometry_figures
from toothmesh.postproc.results import GeometryFigures, LawRange, PointFit
from toothmesh.racks import Tools, tools_for

_RIM = 3.0
_ELEMENTS_ACROSS_PATCH = 8


@dataclass(frozen=True, eq=False)
class Design:
    case: Case
    """With every default filled in."""
    pair: GearPair
    tools: Tools
    channels: Channels | None
    notes: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        return [*self.tools.warnings, *self.notes, *design_warnings(self.pair), *self._extrapolation()]

    @cached_property
    def faults(self) -> list[InputError]:
        """Why the gears cannot run together, if they cannot."""
        return meshing_faults(self.pair)

    def figures(self, loading: Loading | None) -> GeometryFigures:
        law, fit, extras = self.tools.synthesis, self.tools.fit, dict[str, object]()
        if law:
            extras["law"] = LawRange(valid=law.valid_range, limits=law.limits)
        if fit:
            errors = np.abs(fit.errors)
            extras["fit"] = PointFit(
                points=len(errors), degree=fit.degree, rms_error=np.sqrt(np.mean(errors**2)), max_error=errors.max()
            )
        if self.channels:
            extras["channels"] = channel_figures(self.channels, self.pair.placements(self.drawn_rotation)[0])
        return geometry_figures(self.pair, loading).model_copy(update=extras)

    @property
    def drawn_rotation(self) -> float:
        """The case's position or, if the path has no such point, its middle."""
        position = self.case.load.position
        return self.rotation_at(0.5 if isinstance(position, str) and position not in self.pair.landmarks else position)

    def _extrapolation(self) -> list[str]:
        if (fit := self.tools.fit) is None:
            return []
        flank = self.pair.teeth[0].flank
        low, high = np.interp(self.pair.path(np.array(self.pair.path_ends)).s[0], flank.s, flank.parameters)
        if fit.heights[0] - 0.05 <= low and high <= fit.heights[1] + 0.05:
            return []
        return ["The points do not cover the whole active flank. Beyond them the rack goes on straight."]

    @property
    def rotation(self) -> float:
        return self.rotation_at(self.case.load.position)

    def rotation_at(self, position: str | float) -> float:
        if not isinstance(position, str):
            start, end = self.pair.path_ends
            return start + position * (end - start)
        if position not in self.pair.landmarks:
            raise InputError(
                "load.position",
                f"this pair's path of contact has no point {position}",
                f"Use one of {', '.join(self.pair.landmarks)}, or a number from 0 (A) to 1 (E)",
            )
        return self.pair.landmarks[position]

    @property
    def loading(self) -> Loading:
        return self.loading_at(self.rotation)

    def loading_at(self, rotation: float) -> Loading:
        load, material = self.case.load, self.case.material
        if load.torque is None:
            raise InputError(
                "load.torque", "it is missing, and a solve needs it", "Add it under [load], in N m on the pinion"
            )
        pinion, wheel = map(Material, material.youngs_modulus, material.poisson_ratio)
        return Loading(load.torque * 1000, load.friction, rotation, load.single_pair, (pinion, wheel))


def design_from(case: Case) -> Design:
    given, module = case.pair, case.pair.module
    warnings: list[str] = []
    tools = tools_for(case)
    profile, centre_distance = tools.profile, _centre_distance(given, tools.profile, tools.flank)
    _check_face_widths(given)
    if given.backlash > module:
        raise InputError(
            "pair.backlash", f"{given.backlash:g} mm is more than a module; it looks like µm", "Give it in mm"
        )

    check_modifications(case)
    modification = filled_lengths(case)
    generators = [
        Generator(rack, module, z, x, given.backlash / 2)
        for rack, z, x in zip(tools.racks, given.teeth, given.profile_shift, strict=True)
    ]
    rims = [_rim(generators[g], given.rim[g] if given.rim else None, GEAR_NAMES[g], warnings) for g in (0, 1)]

    def gear(index: int, reliefs: tuple[Relief, ...] = ()) -> Gear:
        generator, shaping = generators[index], ProfileShaping(reliefs, modification.tip_rounding[index])
        standard_tip = generator.pitch_radius + module * (profile.addendum + generator.shift)
        tip = given.tip_diameter[index] / 2 if given.tip_diameter else standard_tip
        tooth = generate_tooth(generator, tip, GEAR_NAMES[index], shaping)
        return Gear(tooth, lead_of(modification, given.face_width, index), generator.root_radius - rims[index] * module)

    # Reliefs are laid out on the path of the unrelieved pair.
    pair = GearPair((gear(0), gear(1)), centre_distance)
    reliefs = reliefs_of(modification, pair, 0), reliefs_of(modification, pair, 1)
    if any(reliefs):
        pair = GearPair((gear(0, reliefs[0]), gear(1, reliefs[1])), centre_distance)

    filled = {
        "centre_distance": centre_distance,
        "tip_diameter": tuple(2 * tooth.tip_radius for tooth in pair.teeth),
        "rim": tuple(rims),
    }
    sections = {
        "pair": given.model_copy(update=filled),
        "profile": profile,
        "modification": modification,
        "mesh": _mesh_settings(case),
    }
    return Design(case.model_copy(update=sections), pair, tools, _channels(case, pair), tuple(warnings))


def _channels(case: Case, pair: GearPair) -> Channels | None:
    given = case.channels
    if given.count is None:
        if given.diameter or given.distributor_angle is not None:
            raise InputError("channels.count", "it is missing", "Give the number of channels in each tooth")
        return None
    angle = None if given.distributor_angle is None else math.radians(given.distributor_angle)
    return lay_channels(pair, given.count, given.diameter or 0.1 * pair.module, angle)


def _centre_distance(given: PairSection, profile: ProfileSection, flank: RackFlank) -> float:
    standard = given.module * sum(given.teeth) / 2
    if not flank.is_straight:
        if abs(sum(given.profile_shift)) > 1e-9:
            raise InputError(
                "pair.profile_shift", f"{profile.kind} flanks are conjugate only if the shifts cancel", "Use [x, -x]"
            )
        if given.centre_distance is not None and not math.isclose(given.centre_distance, standard, rel_tol=1e-9):
            raise InputError(
                "pair.centre_distance",
                f"{profile.kind} flanks are conjugate only at {standard:g} mm",
                "Leave the key out",
            )
        return standard

    angle = float(flank.angle(np.asarray(0.0)))
    base_radii = standard * math.cos(angle)
    if given.centre_distance is not None:
        if given.centre_distance <= base_radii * 1.001:
            raise InputError(
                "pair.centre_distance",
                f"at {given.centre_distance:g} mm the base circles overlap",
                f"Use about {standard:g} mm, or leave the key out",
            )
        return given.centre_distance
    if not sum(given.profile_shift):
        return standard
    spread = involute(angle) + 2 * math.tan(angle) * sum(given.profile_shift) / sum(given.teeth)
    if spread < 1e-4:
        raise InputError("pair.profile_shift", "the shifts are too negative for any mesh", "Raise their sum")
    return base_radii / math.cos(brentq(lambda working: involute(working) - spread, 0, 1.5, xtol=1e-15))


def _check_face_widths(given: PairSection) -> None:
    for width in given.face_width:
        if not 0.2 <= width / given.module <= 200:
            raise InputError(
                "pair.face_width", f"{width:g} mm is outside 0.2 to 200 modules", "Give it in mm, within that range"
            )


def _rim(generator: Generator, asked: float | None, gear: str, warnings: list[str]) -> float:
    deepest = 0.8 * generator.root_radius / generator.module
    if asked is None:
        if deepest < _RIM:
            warnings.append(f"The default rim of {_RIM:g} modules does not fit the {gear}; {deepest:.2f} is used.")
        return min(_RIM, deepest)
    if asked > deepest + 1e-6:
        raise InputError(
            "pair.rim",
            f"{asked:g} modules leaves the {gear} too small a bore",
            f"Use {math.floor(deepest * 100) / 100} or less",
        )
    return asked


def _mesh_settings(case: Case) -> MeshSection:
    mesh = case.mesh
    if mesh.element_size is not None and mesh.elements_across_patch is not None:
        raise InputError("mesh.element_size", "mesh.elements_across_patch sets the same thing", "Keep one of the two")
    if mesh.source == "solid" and mesh.model != "3d":
        raise InputError("mesh.source", "a solid can only be meshed in 3D", 'Use "swept", or set mesh.model = "3d"')
    if case.load.rolling_history and mesh.model != "plane-strain":
        raise InputError("load.rolling_history", "it is solved in plane strain only", 'Set mesh.model = "plane-strain"')
    if mesh.element_size is None and mesh.elements_across_patch is None:
        return mesh.model_copy(update={"elements_across_patch": _ELEMENTS_ACROSS_PATCH})
    return mesh
