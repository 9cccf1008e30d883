"""The tools that cut the teeth of a conical pair: the third stage of Tsukanov's method.

The wheel's flank is set by its base cylinder and its closing angle, and the pinion's by the wheel's. A tool of any
pressure angle cuts that flank, if it has the same normal base pitch. Its pitch point then lies elsewhere on the line
from the apex through P.
"""

import math
from typing import cast

import numpy as np

from toothmesh.design.design import Design, plain_design
from toothmesh.errors import InputError
from toothmesh.geometry.pairs.conical_pair import ConicalPair
from toothmesh.geometry.profile.inspection import involute
from toothmesh.inputs.case import Case
from toothmesh.inputs.case_file import load_case
from toothmesh.postproc.results.geometry import ConicalTool

# In degrees: those of common hobs and shapers, and the thesis's own 28.
_USUAL_ANGLES = (14.5, 17.5, 20.0, 22.5, 25.0, 28.0)
_SECTIONS = {
    "pair": ("module", "helix_angle", "profile_shift", "backlash"),
    "profile": ("pressure_angle", "addendum", "dedendum"),
    "conical": ("face_start",),
}
# Keys that set the same sizes another way, or that belong to one tool.
_REPLACED = (
    "pair.diametral_pitch",
    "pair.tip_diameter",
    "profile.root_radius",
    "conical.start_angle",
    "conical.closing_angle",
)


def conical_tools(design: Design) -> list[ConicalTool]:
    """Return the case's own tool and, in line contact on axes that meet, those of usual angles that cut the same."""
    if not design.case.is_conical:
        return []
    pair, own = cast(ConicalPair, design.pair), design.tools.profile.pressure_angle or 0.0
    tools = [_tool(design, pair, own).model_copy(update={"fault": next((f.cause for f in design.faults), None)})]
    cone = pair.cone
    if cone.cone_angle and not (cone.skew or pair.has_point_contact):
        for tool in (_tool(design, pair, angle) for angle in _USUAL_ANGLES if angle != own):
            tools.append(tool.model_copy(update={"fault": _first_fault(design.given, tool)}))
    return sorted(tools, key=lambda tool: tool.pressure_angle)


def case_with(case: Case, tool: ConicalTool) -> Case:
    """Return the case as this tool describes it."""
    keys = {f"{section}.{key}": getattr(tool, key) for section, names in _SECTIONS.items() for key in names}
    return load_case(case, dict.fromkeys(_REPLACED) | keys)


def _first_fault(case: Case, tool: ConicalTool) -> str | None:
    try:
        return next((fault.cause for fault in plain_design(case_with(case, tool)).closed_forms.faults()), None)
    except InputError as refusal:
        return f"{refusal.field}: {refusal.cause}"


def _tool(design: Design, pair: ConicalPair, degrees: float) -> ConicalTool:
    """Return the tool of this normal pressure angle that leaves the same flanks, tips and roots."""
    cone, wheel, given, angle = pair.cone, pair.wheel.tooth, design.case.pair, math.radians(degrees)
    scale = math.cos(cone.pressure_angle) / math.cos(angle)
    module, helix = scale * cone.module, math.asin(scale * math.sin(math.radians(given.helix_angle)))
    growth = scale * math.cos(cone.helix) / math.cos(helix)
    radius, cos = growth * cone.wheel_radius, math.cos(cone.cone_angle)
    # The closing angle stays. `shift` moves the wheel's profile outwards, as the cone's does.
    turned = involute(cone.transverse_angle) - involute(math.atan(math.tan(angle) / math.cos(helix)))
    shift = (cone.shift * math.tan(cone.pressure_angle) + turned * cone.wheel_teeth / 2) / math.tan(angle)
    from_apex = cone.wheel_radius - cone.sign * cone.pitch_radius * cos
    moved = (growth - 1) * from_apex / math.sin(cone.cone_angle) if cone.cone_angle else 0.0
    tool_tip = cone.wheel_radius + cone.module * (cone.shift - cone.sign * cone.dedendum)
    tool_depth, wheel_addendum, wheel_dedendum = (
        cone.sign * (radius + module * shift - abs(circle)) / module
        for circle in (tool_tip, wheel.tip_radius, wheel.generator.root_radius)
    )
    addendum = (float(cone.tip_at(np.asarray(moved))) - growth * cone.pitch_radius) * cos / module - cone.sign * shift
    return ConicalTool(
        pressure_angle=degrees,
        module=module,
        helix_angle=math.degrees(helix),
        profile_shift=(cone.sign * shift + 0.0, 0.0 - cone.sign * shift),
        addendum=(addendum, wheel_addendum),
        dedendum=(tool_depth, -wheel_dedendum),
        backlash=growth * given.backlash,
        face_start=pair.face_start - moved,
    )
