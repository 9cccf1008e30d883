"""Pictures of a solved position: the gears, their meshes, and the fields on them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from toothmesh.arrays import Floats, Indices
from toothmesh.geometry.facets import section_polygon
from toothmesh.geometry.sector import Sector
from toothmesh.meshing.mesh import BodyMesh, local_facets
from toothmesh.postproc.evaluation import Evaluation
from toothmesh.postproc.half_plane import von_mises
from toothmesh.postproc.plots import THEORY_COLOUR, label, panels, png, pressure_plot

GEAR_COLOURS = "#cfe2f5", "#f3e3cf"

_TRIANGLES = {
    "quad9": [(0, 4, 8), (4, 1, 8), (1, 5, 8), (5, 2, 8), (2, 6, 8), (6, 3, 8), (3, 7, 8), (7, 0, 8)],
    "triangle6": [(0, 3, 5), (3, 1, 4), (4, 2, 5), (3, 4, 5)],
}
_OUTLINES = {"quad9": [0, 4, 1, 5, 2, 6, 3, 7, 0], "triangle6": [0, 3, 1, 4, 2, 5, 0]}


def field_images(evaluation: Evaluation) -> dict[str, bytes]:
    """PNG files by name."""
    figures = {
        "gears": _gears_plot(evaluation),
        "pressure": pressure_plot(evaluation.contact, evaluation.hertz),
        "stress": _stress_plot(evaluation),
    }
    if evaluation.contact.face and evaluation.contact.max_pressure:
        figures["flank"] = _flank_plot(evaluation)
    return {name: png(figure) for name, figure in figures.items()}


def outline(sector: Sector) -> Floats:
    """In the gear's frame, fine enough to draw."""
    polygon = section_polygon(sector, 2e-3 * sector.tooth.module)
    return polygon.points[polygon.loops[0]]


def mid_face_cells(body: BodyMesh) -> tuple[Indices, str]:
    """The cells, or the facets, in the plane z = 0, and their type."""
    if body.dimension == 2:
        return body.cells, body.cell_type
    above = body.cells[body.points[body.cells[:, :4], 2].mean(axis=1) >= -1e-9]
    facets = above[:, local_facets(body.cell_type)].reshape(-1, local_facets(body.cell_type).shape[1])
    return facets[(np.abs(body.points[facets, 2]) < 1e-8 * np.ptp(body.points)).all(axis=1)], body.facet_type


def _frame(axes: Axes, centre: Floats, reach: float, title: str) -> None:
    axes.set(xlim=(centre[0] - reach, centre[0] + reach), ylim=(centre[1] - reach, centre[1] + reach), aspect="equal")
    axes.set(title=title, xlabel="x (mm)")
    axes.locator_params(nbins=5)
    axes.ticklabel_format(useOffset=False)


def _mid_face(evaluation: Evaluation) -> list[tuple[Floats, Indices, str]]:
    """Each gear's points where it stands, and its cells in the plane z = 0."""
    turns, bodies = evaluation.solved.solution.pairing.turns, evaluation.solved.mesh.bodies
    return [(turn.of(body.points)[:, :2], *mid_face_cells(body)) for turn, body in zip(turns, bodies, strict=True)]


def _views(evaluation: Evaluation) -> list[tuple[Floats, float]]:
    """Centre and reach: of the teeth in mesh, and of pair 0's patch."""
    solved = evaluation.solved
    plan = solved.mesh.plan
    patch = solved.touches[solved.main].point, 3 * plan.inserts[0].spreads[solved.step]
    return [(np.array([plan.pair.working_radii[0], 0.0]), 4.4 * plan.pair.module), patch]


def _gears_plot(evaluation: Evaluation) -> Figure:
    pair = evaluation.solved.mesh.plan.pair
    figure, axes = panels(2, row_height=5.0)
    for panel, view, title in zip(
        axes, _views(evaluation), ("The gears and their mesh", "The contact insert"), strict=True
    ):
        for (points, cells, kind), colour in zip(_mid_face(evaluation), GEAR_COLOURS, strict=True):
            shapes = list(points[cells[:, _OUTLINES[kind]]])
            panel.add_collection(PolyCollection(shapes, facecolors=colour, edgecolors="#33415588", linewidths=0.4))
        _frame(panel, *view, title)
    axes[0].plot(*pair.path(np.linspace(*pair.path_ends, 50)).points.T, color=THEORY_COLOUR)
    for name, rotation in pair.landmarks.items():
        point = pair.path(rotation).points
        axes[0].plot(*point, "o", color=THEORY_COLOUR, markersize=3)
        axes[0].annotate(
            name, (point[0], point[1]), (6, -3), textcoords="offset points", color=THEORY_COLOUR, weight="bold"
        )
    axes[0].set_ylabel("y (mm)")
    return figure


def _stress_plot(evaluation: Evaluation) -> Figure:
    """Von Mises stress at mid-face: in the teeth, and under the patch."""
    fields, hertz = [von_mises(stress) for stress in evaluation.nodal_stress], evaluation.hertz.pressure
    roots = 1.1 * max(evaluation.stress.root)
    under_patch = max(evaluation.stress.subsurface_von_mises or (0.6 * (hertz or roots),))
    titles = "Teeth", "Sharp corner (singular)" if evaluation.patch.on_corner else "Under the patch"
    figure, axes = panels(2, row_height=4.8)
    for panel, view, title, top in zip(axes, _views(evaluation), titles, (roots, under_patch), strict=True):
        for (points, cells, kind), field in zip(_mid_face(evaluation), fields, strict=True):
            triangles = Triangulation(points[:, 0], points[:, 1], cells[:, _TRIANGLES[kind]].reshape(-1, 3))
            shading = panel.tripcolor(triangles, field, shading="gouraud", cmap="turbo", vmin=0, vmax=top)
            panel.add_collection(
                LineCollection(list(points[cells[:, _OUTLINES[kind]]]), colors="#00000040", linewidths=0.3)
            )
        _frame(panel, *view, f"{title}: von Mises (MPa)")
        figure.colorbar(shading, ax=panel, extend="max", fraction=0.1, pad=0.03, shrink=0.9)
    axes[0].set_ylabel("y (mm)")
    return figure


def _flank_plot(evaluation: Evaluation) -> Figure:
    sections, top = evaluation.patch.sections, evaluation.contact.max_pressure or 0.0
    rows = [(section.z, section) for section in sections]
    if evaluation.solved.mesh.is_half:
        rows = [(-z, section) for z, section in rows[:0:-1]] + rows
    x = np.linspace(sections[0].x[0], sections[0].x[-1], 101)
    pressure = np.array([np.interp(x, section.x, section.pressure) for _, section in rows])
    figure, (axes,) = panels(1, row_height=3.0)
    figure.set_figwidth(11.2)
    levels = np.linspace(0.02 * top, 1.005 * top, 21)
    filled = axes.contourf([z for z, _ in rows], x, pressure.T, levels, cmap="turbo", extend="max")
    figure.colorbar(filled, ax=axes, format="%.0f", fraction=0.05, pad=0.02)
    label(axes, "Pressure over the flank (MPa)", "along the face, z (mm)", "along the flank (mm)")
    figure.axes[0].set_position((0.08, 0.2, 0.8, 0.67))
    return figure
