"""Everything that is measured on a solved position, each figure beside its closed form."""

from dataclasses import dataclass, replace

import numpy as np

from toothmesh.geometry.pairs.hertz import hertz_line
from toothmesh.postproc.closed_forms.base import ellipse_figures
from toothmesh.postproc.closed_forms.choice import closed_forms_of
from toothmesh.postproc.closed_forms.half_plane import peak_von_mises
from toothmesh.postproc.measures.contact_figures import contact_figures
from toothmesh.postproc.measures.stresses import root_stresses, subsurface_peak
from toothmesh.postproc.measures.worst import Worst, worst_of
from toothmesh.postproc.results.contact import ContactFigures, MeshFigures, StressFigures
from toothmesh.postproc.results.geometry import HertzFigures
from toothmesh.solve.field.contact_field import ContactField, ResolvedField


@dataclass(frozen=True, eq=False)
class Evaluation:
    field: ResolvedField
    contact: ContactFigures
    hertz: HertzFigures
    stress: StressFigures
    mesh: MeshFigures
    worst: Worst


def evaluate(field: ResolvedField) -> Evaluation:
    """Return the figures of one solved position."""
    contact, peaks, depths = contact_figures(field), None, None
    if field.main.is_smooth:
        pinion, wheel = (subsurface_peak(field, gear) for gear in (0, 1))
        peaks, depths = (pinion[0], wheel[0]), (pinion[1], wheel[1])
    stress = StressFigures(subsurface_von_mises=peaks, subsurface_depth=depths, root=root_stresses(field, 0))
    return Evaluation(field, contact, _hertz_figures(field, contact), stress, _mesh_figures(field), worst_of(field))


def _hertz_figures(field: ResolvedField, contact: ContactFigures) -> HertzFigures:
    """Return the closed forms for tooth pair 0: under an even load, and under the line load that the FEM found."""
    model, patch, forms = field.model, field.main, closed_forms_of(field.model)
    # Statics gives the force on a lone sliding pair. A share of the load, or a force that history sets, is the FEM's.
    alone = len(contact.pairs) == 1
    load = replace(field.load.on_path_of(model.pair), single_pair=alone)
    figures = forms.hertz_figures(load, None if alone and not load.rolling_history else contact.normal_force)
    if contact.pressure is None:
        return figures.model_copy(update={"applies": False})
    local = hertz_line(contact.line_load, figures.reduced_radius, model.contact_modulus)
    known: dict[str, object] = {"local_pressure": float(local.pressure), "local_half_width": float(local.half_width)}
    if patch.half_length and (ellipse := forms.ellipse(load.rotation, contact.normal_force)):
        known["ellipse"] = ellipse_figures(ellipse)
    if not contact.stick_share:
        friction = abs(float(patch.middle.shear @ patch.middle.widths)) / contact.line_load
        peaks, depths = zip(*(peak_von_mises(friction, own.poisson_ratio) for own in model.materials), strict=True)
        known["shear"] = float(friction * local.pressure)
        known["subsurface_von_mises"] = tuple(float(peak * local.pressure) for peak in peaks)
        known["subsurface_depth"] = tuple(float(depth * local.half_width) for depth in depths)
    return figures.model_copy(update=known)


def _mesh_figures(field: ResolvedField) -> MeshFigures:
    mesh, patch = field.volume.mesh, field.main
    return MeshFigures(
        nodes=field.size.nodes,
        dofs=field.size.unknowns,
        elements=field.size.elements,
        element_type=mesh.bodies[0].cell_type,
        element_size=patch.middle.element_size,
        elements_across_patch=patch.middle.elements_across if patch.is_smooth else None,
        sector_teeth=field.size.sector_teeth,
        half_model=mesh.is_half,
        solver=field.volume.solver,
    )


def far_field_figures(field: ContactField) -> MeshFigures:
    """Return the figures of the fast scheme's coarse gears. The element size is the shortest cell of a contact line."""
    return MeshFigures(
        nodes=field.size.nodes,
        dofs=field.size.unknowns,
        elements=field.size.elements,
        element_type="hexahedron27",
        element_size=np.diff(field.main.line.z).min(),
        elements_across_patch=None,
        sector_teeth=field.size.sector_teeth,
        half_model=False,
    )
