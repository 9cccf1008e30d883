"""States a meshed gear pair as a contact problem, and solves it under its torque."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toothmesh.arrays import Floats, Mask, in_space, rotate
from toothmesh.geometry.pair import GearPair
from toothmesh.geometry.statics import Loading, contact_modulus, hertz_line, rigid_statics
from toothmesh.geometry.touch import Touch
from toothmesh.meshing.pair_mesh import PairMesh
from toothmesh.solve.contact import Drive, Interface, Model, Pairing, Turn, factorised, pair_up
from toothmesh.solve.cores import serial_blas
from toothmesh.solve.coulomb import ContactForces, solve_sliding
from toothmesh.solve.elasticity import Body
from toothmesh.solve.rolling import roll
from toothmesh.solve.verify import Solution, verified

# In half-widths of the patch, along the line of action.
_HISTORY_STEP = 0.25
_HISTORY_LEAD = 3.0


@dataclass(frozen=True, eq=False)
class PairSolution:
    mesh: PairMesh
    solution: Solution
    step: int
    """Which of the plan's rotations this is."""
    bracket: tuple[ContactForces, ...]
    """Near the pitch point: the forces if pair 0 slid as in approach, and as in recess."""

    @property
    def rotation(self) -> float:
        return self.mesh.plan.rotations[self.step]

    @property
    def touches(self) -> tuple[Touch, ...]:
        """One for each of the solution's interfaces."""
        return tuple(self.mesh.plan.touches(self.step).values())

    @property
    def main(self) -> int:
        """The interface of the pair at the case's position."""
        return [touch.pair for touch in self.touches].index(0)

    def nodal_forces_on(self, interface: int, gear: int) -> Floats:
        """The normal force that an interface puts on each node of a gear."""
        pairing = self.solution.pairing
        return pairing.means(interface, gear).T @ self.solution.forces.normal[pairing.spans[interface]]

    def on_corner(self, interface: int) -> bool:
        """A tip corner, or the corner left by undercut, carries load."""
        return any(self._loads(interface, gear, self.mesh.sectors[gear].tooth.corners) for gear in (0, 1))

    def outgrows_insert(self, interface: int) -> bool:
        """The patch reaches the end of the surface on which contact was solved, and the flank goes on."""
        pairing = self.solution.pairing
        coupling, force = pairing.couplings[interface], self.solution.forces.normal[pairing.spans[interface]]
        for gear, (body, sector) in enumerate(zip(self.mesh.bodies, self.mesh.sectors, strict=True)):
            s = body.flank_position[pairing.interfaces[interface].facets[gear]]
            tip = sector.tooth.s_tip - 0.05 * self.mesh.plan.element_size(self.touches[interface].pair)
            if self._loads(interface, gear, [end for end in (s.min(), s.max()) if end < tip]):
                return True
        return bool(force[np.isin(coupling.nodes, coupling.cut_off)].any())

    def _loads(self, interface: int, gear: int, places: Sequence[float]) -> bool:
        forces = self.nodal_forces_on(interface, gear)
        offsets = np.abs(self.mesh.bodies[gear].flank_position[:, None] - np.array(places))
        there = (offsets < 0.05 * self.mesh.plan.element_size(self.touches[interface].pair)).any(axis=1)
        return bool(np.abs(forces[there]).max(initial=0.0) > 1e-4 * forces.max())

    def normal_force(self, interface: int) -> float:
        """N, over the whole face."""
        return float(self.solution.forces.normal[self.solution.pairing.spans[interface]].sum() * self.mesh.force_scale)


def _half_width_as_rotation(pair: GearPair, loading: Loading) -> float:
    path = pair.path(loading.rotation)
    line_load = rigid_statics(pair, loading).normal_force / pair.common_width
    return hertz_line(line_load, float(path.reduced_radius), contact_modulus(loading.materials)).half_width / float(
        path.normal_arm[0]
    )


def may_stick(pair: GearPair, loading: Loading) -> bool:
    """Rolling teeth stick from just before the pitch point to about 7 a sqrt(mu) after it."""
    past = (loading.rotation - pair.pitch_rotation) / _half_width_as_rotation(pair, loading)
    return loading.friction > 0 and -2 * loading.friction <= past <= 7 * math.sqrt(loading.friction)


def history_rotations(pair: GearPair, loading: Loading) -> list[float]:
    """Positions from one in gross sliding up to the loading's own."""
    half_width = _half_width_as_rotation(pair, loading)
    anchor = min(loading.rotation, pair.pitch_rotation) if may_stick(pair, loading) else loading.rotation
    lead = _HISTORY_LEAD * half_width
    if anchor > pair.pitch_rotation:
        lead = min(lead, (anchor - pair.pitch_rotation) / 2)
    first = max(anchor - lead, pair.path_ends[0])
    return np.linspace(
        first, loading.rotation, 1 + math.ceil((loading.rotation - first) / (_HISTORY_STEP * half_width))
    ).tolist()


def solve_pair(mesh: PairMesh) -> PairSolution:
    plan, friction = mesh.plan, mesh.plan.loading.friction
    with serial_blas():
        model = factorised((_body(mesh, 0), _body(mesh, 1)))
        pairing = _pairing(mesh, model, 0)
        signs = {
            index: plan.pair.sliding_sign(plan.rotations[0] + index * plan.pair.pitch_angle)
            for index in plan.touches(0)
        }
        forces = solve_sliding(
            pairing.problem, friction * pairing.per_node(list(signs.values())), _inside_patch(mesh, pairing)
        )
        bracket: tuple[ContactForces, ...] = ()
        if plan.has_history:
            steps = (_pairing(mesh, model, step) for step in range(1, len(plan.rotations)))
            pairing, forces = roll(pairing, forces, steps, friction)
        elif may_stick(plan.pair, plan.loading):
            ratios = (friction * pairing.per_node(list((signs | {0: sign}).values())) for sign in (-1, 1))
            bracket = tuple(solve_sliding(pairing.problem, ratio, forces.normal > 0) for ratio in ratios)
        solution = verified(pairing, forces)
    model.factors.clear()
    return PairSolution(mesh, solution, len(plan.rotations) - 1, bracket)


def _body(mesh: PairMesh, gear: int) -> Body:
    body = mesh.bodies[gear]
    free = np.ones(body.points.shape, dtype=bool)
    free[body.nodes_of("bore", "cut")] = False
    free[body.nodes_of("symmetry"), 2:] = False
    return Body(body, mesh.plan.loading.materials[gear], free)


def _pairing(mesh: PairMesh, model: Model, step: int) -> Pairing:
    plan, dimension = mesh.plan, mesh.bodies[0].dimension
    interfaces = []
    for touch in plan.touches(step).values():
        pinion, wheel = (mesh.contact_facets(gear, touch) for gear in (0, 1))
        normal = in_space(touch.normal, dimension)
        interfaces.append(Interface((pinion, wheel), mesh.slave(touch), normal, rotate(normal, math.pi / 2)))
    now = plan.pair.placements(plan.rotations[step])
    first, second = (
        Turn(p.angle - sector.placement.angle, p.centre) for p, sector in zip(now, mesh.sectors, strict=True)
    )
    drive = Drive(plan.loading.torque / mesh.force_scale, spin=np.array([0.0, 0.0, 1.0]))
    return pair_up(model, interfaces, drive, plan.loading.friction > 0, (first, second))


def _inside_patch(mesh: PairMesh, pairing: Pairing) -> Mask:
    """A first guess at the closed nodes, from the expected patches."""
    guesses = []
    for (index, touch), span in zip(mesh.plan.touches(0).items(), pairing.spans, strict=True):
        gap = pairing.problem.gap[span]
        guesses.append(gap - gap.min() < 0.55 * mesh.plan.inserts[index].half_width ** 2 / touch.reduced_radius)
    return np.concatenate(guesses)
