"""Holds a solution against the guesses that its mesh was planned from, and corrects the plan."""

from dataclasses import replace

import numpy as np

from toothmesh.arrays import cross
from toothmesh.errors import SolutionError
from toothmesh.geometry.touch import Touch, facing_pairs
from toothmesh.meshing.plan import LEAST_SHARE, SMALLEST_PATCH, InsertPlan, Plan
from toothmesh.postproc.contact_figures import elements_across, patches_of
from toothmesh.solve.gear_pair import PairSolution

_WIDENING = 1.35
# A patch this much narrower than planned is meshed again.
_TOO_NARROW = 0.85
_FEWEST_ELEMENTS = 2.9


def corrected_plan(solved: PairSolution, plan: Plan) -> Plan:
    """`plan` itself if every patch lies inside a fine enough insert, and no other teeth overlap."""
    total = sum(map(solved.normal_force, range(len(solved.touches))))
    for index, (touch, patch) in enumerate(zip(solved.touches, patches_of(solved), strict=True)):
        planned, force = solved.mesh.plan.inserts[touch.pair], solved.normal_force(index)
        if force == 0:
            continue
        heaviest = max(patch.sections, key=lambda section: section.line_load)
        section = patch.middle if patch.middle.line_load > 0.25 * heaviest.line_load else heaviest
        half_width = max(plan.half_width(touch, section.line_load), SMALLEST_PATCH * plan.pair.module)
        if solved.outgrows_insert(index):
            wider = max(half_width, planned.half_width)
            widening = planned.widening**1.5 * max(1.1, _WIDENING * planned.half_width / wider)
            plan = plan.changed(touch.pair, replace(planned, half_width=wider, widening=widening))
        elif patch.on_corner or (touch.pair != 0 and force < LEAST_SHARE * total):
            continue
        elif not plan.settings.element_size and half_width < _TOO_NARROW * planned.half_width:
            plan = plan.changed(touch.pair, replace(planned, half_width=half_width))
        elif touch.pair == 0 and (count := elements_across(solved, index, section)) < _FEWEST_ELEMENTS:
            raise SolutionError(
                f"Only {count:.1f} elements span the contact patch, too few for any pressure to be trusted. "
                f"Set mesh.element_size to {half_width / 4:.2g} mm or less."
            )

    meshed = {touch.pair for touch in solved.touches}
    for index, touch in facing_pairs(plan.pair, solved.rotation, plan.loading.single_pair).items():
        if index not in meshed and _overlaps(solved, touch):
            light = InsertPlan(plan.half_width(touch, LEAST_SHARE * total / plan.pair.common_width), {})
            insert = plan.inserts.get(index, light)
            plan = plan.changed(index, replace(insert, touches=insert.touches | {solved.step: touch}))
    return plan


def _overlaps(solved: PairSolution, touch: Touch) -> bool:
    """Whether a pair with no contact conditions would touch, taking its flanks' most adverse displacements."""
    solution, mesh = solved.solution, solved.mesh
    opening = touch.gap - solution.forces.advance * float(cross(touch.point, touch.normal))
    for gear, (body, sector) in enumerate(zip(mesh.bodies, mesh.sectors, strict=True)):
        if touch.teeth[gear] not in sector.teeth:
            continue
        nodes = body.nodes_of(sector.group(touch.teeth[gear], "flank"))
        offsets = np.abs(body.flank_position[nodes] - touch.s[gear])
        nearest = nodes[offsets <= offsets.min() + 0.1 * sector.tooth.module]
        opening += (solution.displacements[gear][nearest, :2] @ touch.normal * (1 if gear else -1)).min()
    return bool(opening < 0)
