"""From a design to a checked solution: plan, mesh, solve, and again with a corrected plan if need be."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from toothmesh.design import Design
from toothmesh.errors import InputError, SolutionError
from toothmesh.meshing.pair_mesh import PairMesh, mesh_swept
from toothmesh.meshing.plan import MeshSettings, Plan, plan_inserts
from toothmesh.postproc.review import corrected_plan
from toothmesh.solve.gear_pair import PairSolution, history_rotations, solve_positions
from toothmesh.stopwatch import Stopwatch

if TYPE_CHECKING:
    from toothmesh.geometry.solids import Reshape, SectorSolid

_MOST_ATTEMPTS = 7


@dataclass(frozen=True, eq=False)
class Analysis:
    positions: list[PairSolution]
    solids: "tuple[SectorSolid, ...]"
    """The solids that gmsh filled, if they are the ones to export."""


def mesh_settings(design: Design) -> MeshSettings:
    if design.faults:
        raise design.faults[0]
    mesh = design.case.mesh
    return MeshSettings(
        three_dimensional=mesh.model == "3d",
        from_solid=mesh.source == "solid",
        elements_across_patch=mesh.elements_across_patch,
        element_size=mesh.element_size,
        sector_teeth=mesh.sector_teeth,
        refinement=mesh.refinement,
        symmetric=mesh.symmetry and not design.case.modification.lead_misalignment,
    )


def first_plan(design: Design) -> Plan:
    """For the case's own position."""
    settings, loading = mesh_settings(design), design.loading
    with_history = design.case.load.rolling_history and loading.friction > 0
    rotations = history_rotations(design.pair, loading) if with_history else [loading.rotation]
    return plan_inserts(design.pair, loading, settings, rotations, with_history)


def build_mesh(
    plan: Plan, stopwatch: Stopwatch, reshape: "Reshape | None" = None
) -> "tuple[PairMesh, tuple[SectorSolid, ...]]":
    if not plan.settings.from_solid:
        if reshape is not None:
            raise InputError("reshape", "a swept mesh cannot follow a reshaped solid", 'Set mesh.source = "solid"')
        with stopwatch.stage("mesh"):
            return mesh_swept(plan), ()
    with stopwatch.stage("cad"):
        from toothmesh.geometry.solids import build_solid
        from toothmesh.meshing.solid import mesh_solids

        pinion, wheel = (build_solid(sector, reshape, straight=True) for sector in plan.sectors())
    with stopwatch.stage("mesh"):
        return mesh_solids(plan, (pinion, wheel)), () if plan.pair.has_modified_lead else (pinion, wheel)


def analyse(plan: Plan, stopwatch: Stopwatch, reshape: "Reshape | None" = None) -> Analysis:
    for _ in range(_MOST_ATTEMPTS):
        mesh, solids = build_mesh(plan, stopwatch, reshape)
        with stopwatch.stage("solve"):
            positions = solve_positions(mesh)
            for solved in positions:
                plan = corrected_plan(solved, plan)
        if plan is mesh.plan:
            return Analysis(positions, solids)
    raise SolutionError(
        f"After {_MOST_ATTEMPTS} meshes the contact still reaches the border of its insert. "
        "The load is probably too high for these teeth, or a tip is running into a fillet."
    )
