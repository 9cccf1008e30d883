"""Solves for the displacements and checks the whole solution against the equations it should satisfy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toothmesh.arrays import Floats, in_space, rotate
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
    moments: tuple[Floats, Floats]
    """Of each support's reaction on its body, about the centre of its turn: (3,)."""
    force: Floats
    """(3,): of body 0 on body 1, from the reactions of the latter's support."""
    checks: Checks


class _Response(NamedTuple):
    """Of one body; the first axis is the load case."""

    displacements: Floats
    imbalance: Floats
    supports: Floats
    """The held nodes' positions, for all cases."""
    reactions: Floats


def verified(pairings: Sequence[Pairing], forces: Sequence[ContactForces]) -> list[Solution]:
    """For positions of one model, solved together. Raises SolutionError unless every check passes in each."""
    model = pairings[0].model

    def respond(index: int) -> _Response:
        body, held = model.bodies[index], ~model.bodies[index].free
        applied = np.stack(
            [pairing.nodal_forces(f, index) for pairing, f in zip(pairings, forces, strict=True)], axis=-1
        )
        displacements = model.factors[index].solve(applied)
        residuals = body.internal_forces(displacements) - applied
        nodes = held.any(axis=1)
        reactions = in_space(np.moveaxis(residuals[nodes] * held[nodes, :, None], 2, 0))
        residuals[held] = 0.0
        return _Response(
            np.moveaxis(displacements, 2, 0).copy(),
            np.abs(residuals).max(axis=(0, 1)),
            body.mesh.points[nodes],
            reactions,
        )

    responses = for_both(respond)
    return [
        _checked(pairing, f, responses, case) for case, (pairing, f) in enumerate(zip(pairings, forces, strict=True))
    ]


def _checked(pairing: Pairing, forces: ContactForces, responses: Sequence[_Response], case: int) -> Solution:
    problem, drive = pairing.problem, pairing.drive
    displacements = responses[0].displacements[case], responses[1].displacements[case]
    points = [in_space(turn.of(response.supports)) for turn, response in zip(pairing.turns, responses, strict=True)]
    reactions = [
        rotate(response.reactions[case], turn.angle) for turn, response in zip(pairing.turns, responses, strict=True)
    ]
    total, count = forces.normal.sum(), len(problem.gap)
    closure = forces.advance * problem.arms[:count]
    opening = problem.gap + pairing.relative(displacements)[:count] - closure
    checks = Checks(
        equilibrium=float(max(response.imbalance[case] for response in responses) / total),
        force_balance=float(np.linalg.norm(np.concatenate(reactions).sum(axis=0)) / total),
        torque_balance=float(abs(np.sum(reactions[0] * drive.motion(points[0])) / problem.load - 1)),
        penetration=float(np.where(forces.normal > 0, np.abs(opening), -opening).max() / np.abs(closure).max()),
        tension=float(max(0.0, -forces.normal.min()) / forces.normal.max()),
    )
    if failed := [
        f"{name.replace('_', ' ')} {value:.1e}" for name, value in vars(checks).items() if not value < TOLERANCE
    ]:
        raise SolutionError(f"The solution fails its own checks (limit {TOLERANCE:g}): {', '.join(failed)}.")
    first, second = (
        np.cross(where - in_space(turn.centre), reaction).sum(axis=0)
        for where, reaction, turn in zip(points, reactions, pairing.turns, strict=True)
    )
    return Solution(pairing, forces, displacements, (first, second), -reactions[1].sum(axis=0), checks)
