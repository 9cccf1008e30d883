"""Pressures, forces and efficiency of a solved pair."""

from dataclasses import dataclass

import numpy as np

from toothmesh.postproc.patch import Section, mid_face, patch_sections
from toothmesh.postproc.results import ContactFigures, FaceProfile, PairFigures, PatchProfile
from toothmesh.solve.gear_pair import PairSolution

FEWEST_ELEMENTS = 2.9
# Relative errors of the peak at the default refinement.
_SHARING_ERROR, _LAYER_ERROR, _SOLID_ERROR = 0.001, 0.002, 0.005


@dataclass(frozen=True, eq=False)
class Patch:
    sections: list[Section]
    on_corner: bool

    @property
    def middle(self) -> Section:
        return mid_face(self.sections)

    @property
    def heaviest(self) -> Section:
        return max(self.sections, key=lambda section: section.line_load)

    @property
    def is_smooth(self) -> bool:
        """Loaded at mid-face, and with a peak that does not depend on the mesh."""
        return not self.on_corner and self.middle.line_load > 0


def patches_of(solved: PairSolution) -> list[Patch]:
    return [Patch(patch_sections(solved, index), solved.on_corner(index)) for index in range(len(solved.touches))]


def elements_across(solved: PairSolution, interface: int, section: Section) -> float:
    """Across the patch, on the coarser flank."""
    teeth = solved.touches[interface].teeth
    return (
        2 * section.half_width / max(s.inserts[t].element_size for s, t in zip(solved.mesh.sectors, teeth, strict=True))
    )


def pair_figures(solved: PairSolution, patches: list[Patch]) -> list[PairFigures]:
    """The pairs that carry load, and pair 0 in any case."""
    plan, forces = solved.mesh.plan, solved.solution.forces
    total = sum(map(solved.normal_force, range(len(patches))))
    return [
        PairFigures(
            pair=touch.pair,
            position=plan.pair.fraction(solved.rotation + touch.pair * plan.pair.pitch_angle),
            normal_force=solved.normal_force(index),
            friction_force=forces.tangential[span].sum() * solved.mesh.force_scale,
            load_share=solved.normal_force(index) / total,
            on_corner=patch.on_corner,
            pressure=patch.middle.peak if patch.is_smooth else None,
            max_pressure=None if patch.on_corner else _largest_regular_peak(solved, patch),
        )
        for index, (touch, patch, span) in enumerate(
            zip(solved.touches, patches, solved.solution.pairing.spans, strict=True)
        )
        if touch.pair == 0 or solved.normal_force(index) > 0
    ]


def contact_figures(solved: PairSolution, patches: list[Patch]) -> ContactFigures:
    pairs, patch = pair_figures(solved, patches), patches[solved.main]
    main, middle = next(figures for figures in pairs if figures.pair == 0), patch.middle
    forces, span = solved.solution.forces, solved.solution.pairing.spans[solved.main]
    bracket = sorted(mid_face(patch_sections(solved, solved.main, sliding)).peak for sliding in solved.bracket)
    singular = {"corner": patch.on_corner, "face-edge": solved.mesh.plan.has_singular_edge}
    smooth = patch.is_smooth
    return ContactFigures(
        pressure=main.pressure,
        nodal_pressure=middle.pressure.max() if smooth else None,
        half_width=middle.half_width if smooth else None,
        max_pressure=main.max_pressure,
        pressure_error=pressure_error(solved, solved.main, patch) if smooth else None,
        pressure_bracket=(bracket[0], bracket[1]) if bracket and smooth else None,
        shear=_peak_shear(middle) if smooth else None,
        line_load=middle.line_load,
        normal_force=main.normal_force,
        friction_force=main.friction_force,
        load_share=main.load_share,
        stick_share=float(forces.normal[span] @ forces.sticking[span]) / (forces.normal[span].sum() or 1.0),
        efficiency=efficiency(solved),
        wheel_torque=solved.solution.moments[1][2] * solved.mesh.force_scale / 1000,
        transmission_error=transmission_error(solved),
        singular=[name for name, present in singular.items() if present],
        pairs=pairs,
        patch=patch_profile(middle) if smooth else None,
        face=_face_profile(solved, patch) if len(patch.sections) > 1 else None,
    )


def transmission_error(solved: PairSolution) -> float:
    """How far the pinion turns ahead of a rigid one, in µm along the line of action."""
    return solved.solution.forces.advance * solved.mesh.plan.pair.lever_arm * 1000


def efficiency(solved: PairSolution) -> float:
    """One minus friction's power over the input's. Energy that the teeth store and give back is no loss."""
    pair, pairing = solved.mesh.plan.pair, solved.solution.pairing
    pitch_point = (pair.working_radii[0], 0.0)
    sliding = [(1 + pair.speed_ratio) * float((touch.point - pitch_point) @ touch.normal) for touch in solved.touches]
    return float(1 - np.dot(solved.solution.forces.tangential, pairing.per_node(sliding)) / pairing.drive.load)


def _peak_shear(section: Section) -> float:
    """With the scatter of the nodal pressures taken out, as in the fitted peak."""
    return float(np.abs(section.shear).max() * section.peak / section.pressure.max())


def patch_profile(section: Section) -> PatchProfile:
    return PatchProfile(x=section.x.tolist(), pressure=section.pressure.tolist(), shear=section.shear.tolist())


def section_error(elements: float) -> float:
    """The bound on the fitted peak's relative error from the insert alone, for a given line load."""
    return 0.42 / elements**2.5 + 2e-5


def pressure_error(solved: PairSolution, interface: int, patch: Patch) -> float | None:
    """An empirical bound; docs/convergence.md gives its evidence."""
    plan, count = solved.mesh.plan, elements_across(solved, interface, patch.middle)
    if count < FEWEST_ELEMENTS:
        return None
    # The other elements set the line load: through the teeth's stiffness if pairs share it, and along the face.
    share = solved.normal_force(interface) / sum(map(solved.normal_force, range(len(solved.touches))))
    background = _SHARING_ERROR * (1 - share) / share
    if plan.settings.three_dimensional:
        background += _SOLID_ERROR if plan.settings.from_solid else _LAYER_ERROR
    scatter = 0.0 if patch.middle.is_hertzian else 0.3 / count**2 + patch.middle.sharpness
    return section_error(count) + scatter + background / plan.settings.refinement**2


def face_load_factor(solved: PairSolution, interface: int, patch: Patch) -> float | None:
    """The largest line load over the mean, as ISO 6336's K_Hbeta. A singular edge is left out."""
    if len(patch.sections) == 1 or not solved.normal_force(interface):
        return None
    largest = max((section.line_load for section in _regular_sections(solved, patch)), default=patch.heaviest.line_load)
    return largest * solved.mesh.plan.pair.common_width / solved.normal_force(interface)


def _half_length(solved: PairSolution, patch: Patch) -> float | None:
    """Of a patch that reaches neither end of the face: from its second moment, c^2 / 5 under an ellipsoid."""
    pairing, main = solved.solution.pairing, solved.main
    force, ends = (
        solved.solution.forces.normal[pairing.spans[main]],
        patch.sections[-1:] + patch.sections[: not solved.mesh.is_half],
    )
    if not force.any() or any(section.line_load for section in ends):
        return None
    z = solved.mesh.bodies[pairing.interfaces[main].slave].points[pairing.couplings[main].nodes, 2]
    centre = 0.0 if solved.mesh.is_half else np.average(z, weights=force)
    return float(np.sqrt(5 * np.average((z - centre) ** 2, weights=force)))


def _regular_sections(solved: PairSolution, patch: Patch) -> list[Section]:
    plan = solved.mesh.plan
    limit = plan.pair.common_width / 2 - 0.999 * plan.edge_zone if plan.has_singular_edge else np.inf
    return [section for section in patch.sections if abs(section.z) <= limit and section.line_load > 0]


def _largest_regular_peak(solved: PairSolution, patch: Patch) -> float | None:
    peaks = [section.peak for section in _regular_sections(solved, patch)]
    return max([*peaks, _edge_pressure(solved, patch)]) if peaks else None


def _edge_pressure(solved: PairSolution, patch: Patch) -> float:
    """The peak at the edge zone's inner end, on the side where it is higher."""
    plan = solved.mesh.plan
    if len(patch.sections) == 1:
        return 0.0
    z, peaks = [s.z for s in patch.sections], [s.peak for s in patch.sections]
    place = plan.pair.common_width / 2 - plan.edge_zone
    return float(np.interp([place] if solved.mesh.is_half else [place, -place], z, peaks).max())


def _face_profile(solved: PairSolution, patch: Patch) -> FaceProfile:
    regular = [] if patch.on_corner else _regular_sections(solved, patch)
    rows = [(s.z, s.line_load, s.peak if s in regular else None) for s in patch.sections]
    if solved.mesh.is_half:
        rows = [(-z, load, peak) for z, load, peak in rows[:0:-1]] + rows
    z, line_load, pressure = map(list, zip(*rows, strict=True))
    return FaceProfile(
        z=z,
        line_load=line_load,
        pressure=pressure,
        singular_edge=solved.mesh.plan.has_singular_edge,
        edge_distance=solved.mesh.plan.edge_zone,
        load_factor=face_load_factor(solved, solved.main, patch) or 0.0,
        half_length=_half_length(solved, patch),
        edge_pressure=None if patch.on_corner else _edge_pressure(solved, patch),
    )
