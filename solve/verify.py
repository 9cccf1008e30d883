"""Solves for the displacements and checks the whole solution against the equations it should satisfy."""

from dataclasses import dataclass

import numpy as np

from toothmesh.arrays import Floats
from toothmesh.errors import SolutionError
from toothmesh.solve.contact import Pairing
from toothmesh.solve.cores import for_both
from toothmesh.solve.coulomb import ContactForces

# Rounding leaves about 1e-9. Anything near this limit is a fault, and still far too small to matter.
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Checks:
    """Each is relative, and zero in an exact solution."""

    equilibrium: float
    """The largest out-of-balance nodal force, over the total contact force."""
    force_balance: float
    """What is left when the reactions of the two supports are added, over the total contact force."""
    torque_balance: float
    """The driven support's reaction against its load."""
    penetration: float
    """The deepest overlap, or the widest gap under a loaded node, over the approach."""
    tension: float
    """The largest pull between the surfaces, over the largest push."""


@dataclass(frozen=True, eq=False)
class Solution:
    pairing: Pairing
    forces: ContactForces
    displacements: tuple[Floats, Floats]
    reactions: tuple[Floats, Floats]
    """(nodes, dim): the forces of each support on its body."""
    checks: Checks


def verified(pairing: Pairing, forces: ContactForces) -> Solution:
    """Raises SolutionError unless every check passes. The bodies must stand where they were meshed."""
    bodies, problem = pairing.model.bodies, pairing.problem
    displacements = pairing.displacements(forces)
    residuals = for_both(lambda b: bodies[b].internal_forces(displacements[b]) - pairing.nodal_forces(forces, b))
    first, second = (np.where(body.free, 0.0, residual) for body, residual in zip(bodies, residuals, strict=True))

    total, count = forces.normal.sum(), len(problem.gap)
    closure = forces.advance * problem.arms[:count]
    opening = problem.gap + pairing.relative(displacements)[:count] - closure
    checks = Checks(
        equilibrium=float(max(np.abs(r[body.free]).max() for body, r in zip(bodies, residuals, strict=True)) / total),
        force_balance=float(np.linalg.norm(first.sum(axis=0) + second.sum(axis=0)) / total),
        torque_balance=float(abs(np.sum(first * pairing.drive.motion(bodies[0].mesh.points)) / problem.load - 1)),
        penetration=float(np.where(forces.normal > 0, np.abs(opening), -opening).max() / np.abs(closure).max()),
        tension=float(max(0.0, -forces.normal.min()) / forces.normal.max()),
    )
    if failed := [
        f"{name.replace('_', ' ')} {value:.1e}" for name, value in vars(checks).items() if not value < TOLERANCE
    ]:
        raise SolutionError(f"The solution fails its own checks (limit {TOLERANCE:g}): {', '.join(failed)}.")
    return Solution(pairing, forces, displacements, (first, second), checks)
