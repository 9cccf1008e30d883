"""Two elastic bodies in contact: body 0's support is driven by a load, body 1's is fixed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array, kron, vstack

from toothmesh.arrays import Floats, Indices, in_space, rotate
from toothmesh.errors import InputError
from toothmesh.solve.cores import for_both
from toothmesh.solve.coulomb import ContactForces, ReducedProblem
from toothmesh.solve.dissection import dissect
from toothmesh.solve.elasticity import Body
from toothmesh.solve.mortar import Coupling, Surface, couple
from toothmesh.solve.multifrontal import Factor, factorise

LARGEST_FACTOR_GB = 8.0


@dataclass(frozen=True, eq=False)
class Interface:
    """Two patches of surface that may touch. As in Hertz's theory, one normal serves the whole patch."""

    facets: tuple[Indices, Indices]
    slave: int
    """The body whose nodes carry the contact conditions: the one with a corner in the patch, if any."""
    normal: Floats
    """From body 0 into body 1."""
    tangent: Floats
    """The direction of friction. A positive tangential force drags body 1 this way."""


@dataclass(frozen=True, eq=False)
class Drive:
    """Body 0's support moves by advance * (shift + spin x position), under a load that does work on the advance."""

    load: float
    shift: Floats = field(default_factory=lambda: np.zeros(3))
    spin: Floats = field(default_factory=lambda: np.zeros(3))

    def motion(self, points: Floats) -> Floats:
        return (self.shift + np.cross(self.spin, in_space(points)))[:, : points.shape[1]]


@dataclass(frozen=True, eq=False)
class Turn:
    """A body turned from where it was meshed, about an axis parallel to z."""

    angle: float = 0.0
    centre: Floats = field(default_factory=lambda: np.zeros(2))

    def of(self, points: Floats) -> Floats:
        centre = in_space(self.centre, points.shape[1])
        return centre + rotate(points - centre, self.angle) if self.angle else points


_UNTURNED = (Turn(), Turn())


@dataclass(frozen=True, eq=False)
class Model:
    bodies: tuple[Body, Body]
    factors: list[Factor]
    """One for each body. They are most of a solve's memory: clear the list when nothing more is to be solved."""

    @property
    def unknowns(self) -> int:
        return sum(int(body.free.sum()) for body in self.bodies)


def factorised(bodies: tuple[Body, Body]) -> Model:
    dissections = [dissect(body.mesh, body.free) for body in bodies]
    gigabytes = 8e-9 * sum(dissection.factor_entries for dissection in dissections)
    if gigabytes > LARGEST_FACTOR_GB:
        raise InputError(
            "mesh",
            f"solving it would take {gigabytes:.1f} GB, and the limit is {LARGEST_FACTOR_GB:g}",
            "Reduce mesh.elements_across_patch or mesh.refinement",
        )
    return Model(bodies, list(for_both(lambda index: factorise(bodies[index], dissections[index]))))


@dataclass(frozen=True, eq=False)
class Pairing:
    """The interfaces of a model at one position, coupled and reduced. Contact nodes follow the interfaces' order."""

    model: Model
    drive: Drive
    interfaces: tuple[Interface, ...]
    couplings: tuple[Coupling, ...]
    turns: tuple[Turn, Turn]
    rows: tuple[csr_array, csr_array]
    """For each body: from its flattened displacements to its part of the openings, then of the slips."""
    problem: ReducedProblem

    @property
    def spans(self) -> list[slice]:
        ends = np.cumsum([0, *(len(coupling.nodes) for coupling in self.couplings)]).tolist()
        return [slice(start, stop) for start, stop in zip(ends, ends[1:], strict=False)]

    def per_node(self, per_interface: Sequence[float]) -> Floats:
        return np.repeat(np.asarray(per_interface, dtype=float), [len(coupling.nodes) for coupling in self.couplings])

    def means(self, index: int, body: int) -> csr_array:
        return _means(self.interfaces[index], self.couplings[index], body)

    def nodal_forces(self, forces: ContactForces, body: int) -> Floats:
        """(nodes, dim), in the frame in which the body was meshed."""
        stacked = np.concatenate([forces.normal, forces.tangential])[: self.rows[body].shape[0]]
        return (self.rows[body].T @ stacked).reshape(self.model.bodies[body].mesh.points.shape)

    def displacements(self, forces: ContactForces) -> tuple[Floats, Floats]:
        return for_both(lambda body: self.model.factors[body].solve(self.nodal_forces(forces, body)))

    def relative(self, displacements: Sequence[Floats]) -> Floats:
        """The openings, then the slips, that these displacements of the two bodies bring."""
        return self.rows[0] @ displacements[0].ravel() + self.rows[1] @ displacements[1].ravel()


def _means(interface: Interface, coupling: Coupling, body: int) -> csr_array:
    return coupling.slave_means if body == interface.slave else coupling.master_means


def pair_up(
    model: Model,
    interfaces: Sequence[Interface],
    drive: Drive,
    with_friction: bool,
    turns: tuple[Turn, Turn] = _UNTURNED,
) -> Pairing:
    """Interfaces and drive are given in the turned position."""
    meshes = [body.mesh for body in model.bodies]
    points = [turn.of(mesh.points) for turn, mesh in zip(turns, meshes, strict=True)]
    couplings, gaps = [], []
    for interface in interfaces:
        origin = points[0][interface.facets[0][0, 0]]
        axes = (
            [interface.tangent]
            if len(origin) == 2
            else [interface.tangent, np.cross(interface.normal, interface.tangent)]
        )
        surfaces = [
            Surface((points[b] - origin) @ np.array(axes).T, interface.facets[b], meshes[b].facet_type) for b in (0, 1)
        ]
        couplings.append(coupling := couple(surfaces[interface.slave], surfaces[1 - interface.slave]))
        lower, upper = (_means(interface, coupling, b) @ ((points[b] - origin) @ interface.normal) for b in (0, 1))
        gaps.append(upper - lower)

    directions = [[interface.normal for interface in interfaces]]
    if with_friction:
        directions.append([interface.tangent for interface in interfaces])

    def rows_of(body: int) -> csr_array:
        blocks = [
            kron(
                _means(interface, coupling, body),
                rotate(direction, -turns[body].angle)[None] * (1 if body else -1),
                "csr",
            )
            for kind in directions
            for interface, coupling, direction in zip(interfaces, couplings, kind, strict=True)
        ]
        return csr_array(vstack(blocks))

    rows = rows_of(0), rows_of(1)
    first, second = for_both(lambda body: model.factors[body].compliance(rows[body]))
    arms = -(rows[0] @ rotate(drive.motion(points[0]), -turns[0].angle).ravel())
    problem = ReducedProblem(first + second, arms, np.concatenate(gaps), drive.load)
    return Pairing(model, drive, tuple(interfaces), tuple(couplings), turns, rows, problem)
