"""Plots of a solved position. They use no pyplot, so they need no screen and touch no global state."""

from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from toothmesh.arrays import Floats, Indices
from toothmesh.meshing.mesh import BodyMesh, local_facets
from toothmesh.postproc.evaluation import Evaluation
from toothmesh.postproc.half_plane import von_mises

FEM_COLOUR, THEORY_COLOUR, THIRD_COLOUR = "#0b5cad", "#c2410c", "#15803d"

_TRIANGLES = {
    "quad9": [(0, 4, 8), (4, 1, 8), (1, 5, 8), (5, 2, 8), (2, 6, 8), (6, 3, 8), (3, 7, 8), (7, 0, 8)],
    "triangle6": [(0, 3, 5), (3, 1, 4), (4, 2, 5), (3, 4, 5)],
}
_OUTLINES = {"quad9": [0, 4, 1, 5, 2, 6, 3, 7, 0], "triangle6": [0, 3, 1, 4, 2, 5, 0]}


def png(figure: Figure) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()


def panels(count: int, height: float = 4.2) -> tuple[Figure, list[Axes]]:
    # Fixed margins: an automatic layout would double the time to draw.
    width = 5.6 * count
    figure = Figure(figsize=(width, height))
    margins = {
        "left": 0.8 / width,
        "right": 1 - 0.3 / width,
        "bottom": 0.6 / height,
        "top": 1 - 0.4 / height,
        "wspace": 0.2,
    }
    return figure, list(figure.subplots(1, count, squeeze=False, gridspec_kw=margins)[0])


def label(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.grid(alpha=0.25)
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend(fontsize="small", frameon=False)


def pressure_plot(evaluation: Evaluation) -> Figure:
    """FEM against Hertz across the patch and, in 3D, along the face."""
    contact, hertz, section = evaluation.contact, evaluation.hertz, evaluation.patch.middle
    figure, axes = panels(2 if contact.face else 1)
    if hertz.local_pressure and hertz.local_half_width:
        angle = np.linspace(0, np.pi, 121)
        x = section.centre + hertz.local_half_width * np.cos(angle)
        axes[0].plot(x, hertz.local_pressure * np.sin(angle), color=THEORY_COLOUR, label="Hertz, same line load")
    axes[0].plot(section.x, section.pressure, "o", color=FEM_COLOUR, markersize=4, label="FEM pressure")
    if section.shear.any():
        axes[0].plot(section.x, section.shear, "s", color=THIRD_COLOUR, markersize=3, label="FEM shear")
    title = (
        "Sharp corner: the peak is singular, and set by the mesh" if evaluation.patch.on_corner else "Across the patch"
    )
    label(axes[0], title, "along the flank, towards the pinion's tip (mm)", "MPa")

    if face := contact.face:
        if evaluation.patch.on_corner:
            axes[1].plot(face.z, face.line_load, "o-", color=FEM_COLOUR, markersize=3)
        else:
            axes[1].plot(
                face.z, np.array(face.pressure, dtype=float), "o-", color=FEM_COLOUR, markersize=3, label="FEM"
            )
            axes[1].axhline(hertz.pressure or 0.0, color=THEORY_COLOUR, label="Hertz, even load")
        if face.singular_edge:
            for end in (face.z[0], face.z[-1]):
                name = "singular edge" if end < 0 else None
                axes[1].axvspan(end, end - np.sign(end) * face.edge_distance, color="0.85", label=name)
        quantity = "line load (N/mm)" if evaluation.patch.on_corner else "peak pressure (MPa)"
        label(axes[1], "Along the face", "z (mm)", quantity)
    return figure


def mid_face_cells(body: BodyMesh) -> tuple[Indices, str]:
    """The cells, or the facets, in the plane z = 0, and their type."""
    if body.dimension == 2:
        return body.cells, body.cell_type
    above = body.cells[body.points[body.cells[:, :4], 2].mean(axis=1) >= -1e-9]
    facets = above[:, local_facets(body.cell_type)].reshape(-1, local_facets(body.cell_type).shape[1])
    return facets[(np.abs(body.points[facets, 2]) < 1e-8 * np.ptp(body.points)).all(axis=1)], body.facet_type


def draw_mesh(axes: Axes, body: BodyMesh, colour: str, width: float) -> None:
    cells, kind = mid_face_cells(body)
    axes.add_collection(
        LineCollection(list(body.points[cells[:, _OUTLINES[kind]], :2]), colors=colour, linewidths=width)
    )


def frame(axes: Axes, centre: Floats, reach: float) -> None:
    axes.set(xlim=(centre[0] - reach, centre[0] + reach), ylim=(centre[1] - reach, centre[1] + reach), aspect="equal")
    axes.locator_params(nbins=5)
    axes.ticklabel_format(useOffset=False)


def stress_plot(evaluation: Evaluation) -> Figure:
    """Von Mises stress at mid-face: in the teeth, and under the patch."""
    solved, patch = evaluation.solved, evaluation.patch
    plan, point = solved.mesh.plan, solved.touches[solved.main].point
    fields = [von_mises(stress) for stress in evaluation.nodal_stress]
    local_peak = max(evaluation.stress.subsurface_von_mises or (0.6 * (evaluation.hertz.pressure or 1.0),))
    views = [
        (
            "Teeth",
            np.array([plan.pair.working_radii[0], 0.0]),
            4.2 * plan.pair.module,
            1.1 * max(evaluation.stress.root),
        ),
        (
            "Sharp corner (singular)" if patch.on_corner else "Under the patch",
            point,
            3 * plan.inserts[0].half_width,
            local_peak,
        ),
    ]
    figure, axes = panels(2, height=5.0)
    figure.subplots_adjust(right=0.93)
    for panel, (title, centre, reach, top) in zip(axes, views, strict=True):
        for body, field in zip(solved.mesh.bodies, fields, strict=True):
            cells, kind = mid_face_cells(body)
            triangles = Triangulation(body.points[:, 0], body.points[:, 1], cells[:, _TRIANGLES[kind]].reshape(-1, 3))
            shading = panel.tripcolor(triangles, field, shading="gouraud", cmap="turbo", vmin=0, vmax=top)
            draw_mesh(panel, body, "#00000050", 0.3)
        frame(panel, centre, reach)
        panel.set(title=f"{title}: von Mises (MPa)", xlabel="x (mm)")
        figure.colorbar(shading, ax=panel, extend="max", fraction=0.05, pad=0.03)
    axes[0].set_ylabel("y (mm)")
    return figure
