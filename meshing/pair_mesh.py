"""Meshes both gears of a plan, in mesh position."""

import math
from dataclasses import dataclass

from toothmesh.arrays import Indices
from toothmesh.errors import InputError
from toothmesh.geometry.sector import Sector
from toothmesh.geometry.touch import Touch
from toothmesh.meshing.layers import face_layers
from toothmesh.meshing.mesh import BodyMesh
from toothmesh.meshing.plan import Plan
from toothmesh.meshing.section import mesh_section
from toothmesh.meshing.swept import sweep

MOST_NODES = 400_000
_LAYER_GROWTH = 3.2


@dataclass(frozen=True, eq=False)
class PairMesh:
    plan: Plan
    sectors: tuple[Sector, Sector]
    bodies: tuple[BodyMesh, BodyMesh]

    @property
    def is_half(self) -> bool:
        return "symmetry" in self.bodies[0].facet_sets

    @property
    def force_scale(self) -> float:
        """From forces on the mesh, which is half the face or a slice 1 mm thick, to forces on the gear."""
        if self.bodies[0].dimension == 2:
            return self.plan.pair.common_width
        return 2.0 if self.is_half else 1.0

    def contact_facets(self, gear: int, touch: Touch) -> Indices:
        """The facets of a gear's insert that this touch may load."""
        body, size = self.bodies[gear], self.plan.element_size(touch.pair)
        facets = body.facet_sets[self.sectors[gear].group(touch.teeth[gear], "contact")]
        low, high = self.plan.window(gear, touch)
        return facets[
            (body.flank_position[facets].max(axis=1) > low + 0.01 * size)
            & (body.flank_position[facets].min(axis=1) < high - 0.01 * size)
        ]

    def slave(self, touch: Touch) -> int:
        """The gear whose flank ends first beside this touch: at its tip, at an undercut, or else at its faces."""

        def rank(gear: int) -> tuple[float, ...]:
            tooth, s = self.sectors[gear].tooth, self.bodies[gear].flank_position[self.contact_facets(gear, touch)]
            slack = 0.05 * self.plan.element_size(touch.pair)
            to_tip = tooth.s_tip - touch.s[gear] if s.max() > tooth.s_tip - slack else math.inf
            at_undercut = tooth.undercut and s.min() - slack < tooth.s_form
            return to_tip, not at_undercut, self.sectors[gear].gear.face_width

        return min((0, 1), key=rank)


def mesh_swept(plan: Plan) -> PairMesh:
    """Sections by gmsh; in 3D, swept along the face."""
    sectors, settings = plan.sectors(), plan.settings
    pinion, wheel = (mesh_section(sector, settings.refinement).placed(sector.placement) for sector in sectors)
    if settings.three_dimensional:
        widths = sectors[0].gear.face_width, sectors[1].gear.face_width
        first = min(plan.edge_zone, min(widths) / 32) / settings.refinement
        largest = 0.4 * min(widths) / settings.refinement
        layers = face_layers(widths, first, _LAYER_GROWTH ** (1 / settings.refinement), largest, settings.symmetric)
        refuse_oversize(sum(len(s.points) * (2 * len(z) - 1) for s, z in zip((pinion, wheel), layers, strict=True)))
        pinion, wheel = sweep(pinion, layers[0]), sweep(wheel, layers[1])
    return PairMesh(plan, sectors, (pinion, wheel))


def refuse_oversize(nodes: int) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            "mesh",
            f"it would have {nodes:,} nodes, and the limit is {MOST_NODES:,}",
            "Reduce mesh.elements_across_patch or mesh.refinement, or raise mesh.element_size",
        )
