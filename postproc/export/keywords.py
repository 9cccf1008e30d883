"""The keywords that Abaqus and CalculiX read alike. Their numbers start at 1, and the mesh's nodes come first.

meshio's writer picks hybrid elements and number formats that CalculiX refuses or misreads. Its reader wants all nodes
in one block, and each set in a block of its own after the elements.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from toothmesh.arrays import Floats, Indices
from toothmesh.postproc.export.deck import Assembly

# Their nodes are in VTK's order, and their faces S1, S2, ... in that of `local_facets`. The bricks are fully
# integrated: C3D20R makes the long cells of these meshes up to 3% too soft, and their surface strains zig-zag.
_ELEMENTS = {"quad8": "CPE8", "tetra10": "C3D10", "hexahedron20": "C3D20"}
_ENTRIES_PER_LINE = 16
# Of an equation, which keeps its lines under CalculiX's 132 characters.
_TERMS_PER_LINE = 3
MOST_INCREMENTS = 200
"""In a step. Results that are asked for this seldom are written at its end alone."""


def number(value: float) -> str:
    """Return a real number as a field. CalculiX silently cuts one at 20 characters; fewer digits disturb the gap."""
    return f"{value:.12e}"


def axis_node(deck: Assembly, gear: int) -> int:
    """Return the number of the node that carries a gear's rotation."""
    return 1 + deck.axis_node(gear)


def model_lines(deck: Assembly, rotations: Sequence[str], more_points: Sequence[Floats]) -> Iterator[str]:
    """Yield the head, the mesh with its sets, the materials and the ties.

    The lines of `rotations` say where to find those. `more_points` are the places of further nodes, after the axes'.
    """
    mesh = deck.mesh
    yield from (f"** {note}" for note in (*deck.notes, *rotations))
    yield f"*HEADING\n{deck.title}\n*NODE"
    points = np.vstack([mesh.points, *(member.centre for member in deck.members), *more_points])
    yield from (f"{node}, " + ", ".join(map(number, point)) for node, point in enumerate(points.tolist(), 1))
    count = 0
    for kind, cells in mesh.cells.items():
        yield f"*ELEMENT, TYPE={_ELEMENTS[kind]}"
        yield from (_wrapped(row, ",\n") for row in 1 + np.column_stack([count + np.arange(len(cells)), cells]))
        count += len(cells)
    for name, cells in mesh.volumes.items():
        yield f"*ELSET, ELSET={name.upper()}\n{_wrapped(1 + cells)}"
    for name, faces in mesh.surfaces.items():
        yield node_set(name, 1 + mesh.nodes_of(name))
        yield f"*SURFACE, NAME={name.upper()}, TYPE=ELEMENT"
        yield from (f"{cell}, S{face}" for cell, face in (1 + faces).tolist())
    for gear, member in enumerate(deck.members):
        name, material = member.name.upper(), member.material
        yield node_set(name, 1 + mesh.nodes_of(member.name))
        yield node_set(f"{name}_AXIS", np.array([axis_node(deck, gear)]))
        yield f"*MATERIAL, NAME={name}\n*ELASTIC\n{number(material.youngs_modulus)}, {number(material.poisson_ratio)}"
        yield f"*SOLID SECTION, ELSET={name}, MATERIAL={name}" + ("\n1." if mesh.dimension == 2 else "")
        if len(on_symmetry := deck.on_symmetry(member)):
            yield node_set(f"{name}_MID_PLANE", 1 + on_symmetry)
            yield f"*BOUNDARY\n{name}_MID_PLANE, 3, 3"
    for index, (nodes, factors, directions) in enumerate(deck.ties()):
        if index == 0:
            yield "*EQUATION"
        for freedom in range(1, directions + 1):
            yield equation([(1 + node, freedom, factor) for node, factor in zip(nodes, factors, strict=True)])


def equation(terms: list[tuple[int, int, float]]) -> str:
    """Return the data lines of one *EQUATION, from the node, the freedom and the factor of each term."""
    written = [f"{node}, {freedom}, {number(factor)}" for node, freedom, factor in terms]
    lines = (", ".join(written[at : at + _TERMS_PER_LINE]) for at in range(0, len(terms), _TERMS_PER_LINE))
    return "\n".join([str(len(terms)), *lines])


def contact_lines(deck: Assembly, friction: str) -> Iterator[str]:
    """Yield the contact of the flanks. `friction` is the dialect's *FRICTION, which is used if there is any."""
    yield "*SURFACE INTERACTION, NAME=FLANKS"
    yield f"*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n{number(deck.contact.penalty)}"
    if deck.contact.friction:
        yield friction
    for slave, master in deck.contact.pairs:
        yield f"*CONTACT PAIR, INTERACTION=FLANKS, TYPE=SURFACE TO SURFACE\n{slave.upper()}, {master.upper()}"


def static(increments: int) -> str:
    """Return a step's procedure: its first increment, its length, and its least and largest increment."""
    return f"*STATIC\n{1 / increments}, 1., 1e-4, {1 / increments}"


def spring(name: str, element: int, node: int, freedom: int, stiffness: float) -> str:
    """Return a spring from one freedom of a node to the ground, as an element in a set of its own."""
    return (
        f"*ELEMENT, TYPE=SPRING1, ELSET={name}\n{element}, {node}\n"
        f"*SPRING, ELSET={name}\n{freedom}\n{number(stiffness)}"
    )


def node_set(name: str, numbers: Indices) -> str:
    return f"*NSET, NSET={name.upper()}\n{_wrapped(numbers)}"


def _wrapped(numbers: Indices, line_end: str = "\n") -> str:
    """Return numbers in full lines. A comma at the end of a line makes the next part of the same record."""
    starts = range(0, len(numbers), _ENTRIES_PER_LINE)
    return line_end.join(", ".join(map(str, numbers[start : start + _ENTRIES_PER_LINE].tolist())) for start in starts)
