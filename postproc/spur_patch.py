"""The contact patches of a spur pair."""

import numpy as np

from toothmesh.arrays import Floats, Indices, in_space, length, rotate
from toothmesh.postproc.patch import Patch, Section
from toothmesh.solve.coulomb import ContactForces
from toothmesh.solve.spur_pair import SpurSolution


def spur_patch(solved: SpurSolution, interface: int) -> Patch:
    plan, touch, sections = solved.mesh.plan, solved.touches[interface], patch_sections(solved, interface)
    on_corner, span = solved.on_corner(interface), solved.solution.pairing.spans[interface]
    limit = plan.pair.common_width / 2 - 0.999 * plan.edge_zone if plan.has_singular_edge else np.inf
    in_3d = len(sections) > 1
    return Patch(
        pair=touch.pair,
        sections=sections,
        middle=mid_face(sections),
        inner=[section for section in sections if abs(section.z) <= limit and section.line_load > 0],
        cornered=sections if on_corner else [],
        middle_on_corner=on_corner,
        on_corner=on_corner,
        on_face_edge=any(section.line_load for section in sections[-1:] + sections[: not solved.mesh.is_half]),
        radius=touch.reduced_radius,
        length=plan.pair.common_width,
        friction_force=solved.solution.forces.tangential[span].sum() * solved.mesh.force_scale,
        edge_pressure=_edge_pressure(solved, sections) if in_3d and not on_corner else None,
        half_length=_half_length(solved, interface, sections) if in_3d else None,
    )


def patch_sections(solved: SpurSolution, interface: int, forces: ContactForces | None = None) -> list[Section]:
    """In ascending z; one in plane strain. `forces` stands in for the solution's own."""
    pairing, forces = solved.solution.pairing, forces or solved.solution.forces
    surface, coupling, span = pairing.interfaces[interface], pairing.couplings[interface], pairing.spans[interface]
    points = in_space(pairing.turns[surface.slave].of(solved.mesh.bodies[surface.slave].points[coupling.nodes]))
    touch = solved.touches[interface]
    size = max(
        sector.inserts[tooth].element_size for sector, tooth in zip(solved.mesh.sectors, touch.teeth, strict=True)
    )
    x = -(points[:, :2] - touch.point) @ rotate(touch.normal, np.pi / 2)
    pressure, shear = forces.normal[span] / coupling.areas, forces.tangential[span] / coupling.areas

    def section(nodes: Indices) -> Section:
        nodes = nodes[np.argsort(x[nodes])]
        widths = coupling.areas[nodes] * (np.ptp(x) / coupling.areas[nodes].sum())
        return Section(float(points[nodes[0], 2]), x[nodes], pressure[nodes], shear[nodes], widths, size)

    order = np.argsort(points[:, 2])
    breaks = np.flatnonzero(np.diff(points[order, 2]) > 1e-7 * solved.mesh.plan.pair.module) + 1
    return [section(nodes) for nodes in np.split(order, breaks)]


def mid_face(sections: list[Section]) -> Section:
    return min(sections, key=lambda section: abs(section.z))


def nodes_under_patch(solved: SpurSolution, gear: int, section: Section) -> tuple[Indices, Floats]:
    """A gear's mid-face nodes near pair 0's patch, and their (x, depth) in half-widths."""
    body, sector, touch = solved.mesh.bodies[gear], solved.mesh.sectors[gear], solved.touches[solved.main]
    turn, half_width = solved.solution.pairing.turns[gear], section.half_width
    points = in_space(turn.of(body.points))
    centre = touch.point + section.centre * rotate(touch.normal, -np.pi / 2)
    on_plane = np.abs(points[:, 2]) < 1e-7 * sector.tooth.module
    nodes = np.flatnonzero(on_plane & (length(points[:, :2] - centre) < 1.8 * half_width))
    s, distance = sector.tooth.locate(sector.placement.to_gear(body.points[nodes, :2]))
    x = (s - touch.s[gear]) * (-1 if gear else 1) - section.centre
    return nodes, np.column_stack([x, np.maximum(-distance, 0)]) / half_width


def _half_length(solved: SpurSolution, interface: int, sections: list[Section]) -> float | None:
    pairing = solved.solution.pairing
    force, ends = (
        solved.solution.forces.normal[pairing.spans[interface]],
        sections[-1:] + sections[: not solved.mesh.is_half],
    )
    if not force.any() or any(section.line_load for section in ends):
        return None
    z = solved.mesh.bodies[pairing.interfaces[interface].slave].points[pairing.couplings[interface].nodes, 2]
    centre = 0.0 if solved.mesh.is_half else np.average(z, weights=force)
    return float(np.sqrt(5 * np.average((z - centre) ** 2, weights=force)))


def _edge_pressure(solved: SpurSolution, sections: list[Section]) -> float:
    plan = solved.mesh.plan
    z, peaks = [s.z for s in sections], [s.peak for s in sections]
    place = plan.pair.common_width / 2 - plan.edge_zone
    return float(np.interp([place] if solved.mesh.is_half else [place, -place], z, peaks).max())
