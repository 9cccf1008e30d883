"""Pictures of a solved position: the gears, their meshes, and the fields on them."""

from matplotlib.figure import Figure

from toothmesh.postproc.closed_forms.half_plane import von_mises
from toothmesh.postproc.measures.evaluation import Evaluation
from toothmesh.postproc.report.bodies import bodies_plot
from toothmesh.postproc.report.interactive.scene import OVER_ROOT_STRESS
from toothmesh.postproc.report.mesh_drawing import View, draw_field, frame, patch_reach
from toothmesh.postproc.report.oblique_plots import ObliqueView
from toothmesh.postproc.report.plots import panels, png, pressure_plot
from toothmesh.postproc.report.section_plots import SectionView
from toothmesh.solve.field.contact_field import ResolvedField

# The von Mises stress under a Hertzian contact, over its peak pressure, rounded up.
_UNDER_HERTZ = 0.6


def field_images(evaluation: Evaluation) -> dict[str, bytes]:
    """Return PNG files by name."""
    view = view_of(evaluation.field)
    figures = {
        "pressure": pressure_plot(evaluation.contact, evaluation.hertz),
        "bodies": bodies_plot(evaluation.field.volume.mesh),
        "gears": view.gears_plot(),
        "stress": _stress_plot(view, evaluation),
        "flank": view.flank_plot(),
    }
    return {name: png(figure) for name, figure in figures.items() if figure}


def view_of(field: ResolvedField) -> View:
    """Return the view in the plane at mid-face if the mesh has one, and else that from outside."""
    pinion, wheel = (field.volume.mid_face_cut(gear) for gear in (0, 1))
    return SectionView(field, (pinion, wheel)) if pinion and wheel else ObliqueView(field)


def _stress_plot(view: View, evaluation: Evaluation) -> Figure:
    """Return the von Mises stress in the teeth, and under tooth pair 0's patch."""
    field, stress = evaluation.field, evaluation.stress
    nodal, in_teeth = (
        [von_mises(own) for own in field.volume.nodal_stress],
        OVER_ROOT_STRESS * max(evaluation.worst.figures.root_stress),
    )
    under_patch = max(stress.subsurface_von_mises or (_UNDER_HERTZ * (evaluation.hertz.pressure or in_teeth),))
    figure, (whole, close) = panels(2, row_height=4.8)
    for gear, values in enumerate(nodal):
        cut = field.volume.station_cut(gear)
        shading = draw_field(close, cut, values, under_patch)
    place = "Sharp corner (singular)" if field.main.middle_is_singular else "Under the patch"
    frame(close, (0.0, 0.0), patch_reach(field), f"{place}: von Mises (MPa)", "across the contact line (mm)")
    for panel, colours in ((whole, view.draw_stress(whole, nodal, in_teeth)), (close, shading)):
        figure.colorbar(colours, ax=panel, extend="max", fraction=0.1, pad=0.03, shrink=0.9)
    return figure
