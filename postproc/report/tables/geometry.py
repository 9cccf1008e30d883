"""Tables of rigid teeth: dimensions, the path of contact, axles and tools."""

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.postproc.report.tables.table import Table, figure
from toothmesh.postproc.results.commands import (
    GeometryResult,
    PairResult,
)
from toothmesh.postproc.results.geometry import HertzFigures


def dimensions_table(result: PairResult) -> Table:
    geometry = result.geometry
    per_gear = {
        "Profile shift": geometry.profile_shift,
        "  of the tool, with the thinning": geometry.generating_shift
        if any(geometry.thickness_allowance or ())
        else None,
        "Tip diameter (mm)": geometry.tip_diameter,
        "Tip form diameter (mm)": geometry.tip_form_diameter if _has_shaped_tips(result) else None,
        "Pitch diameter (mm)": geometry.pitch_diameter,
        "Active flank from (mm)": geometry.active_diameter,
        "Form diameter (mm)": geometry.form_diameter,
        "Base diameter (mm)": geometry.base_diameter,
        "Root diameter (mm)": geometry.root_diameter,
        "Top land, transverse (mm)": geometry.tip_thickness,
        "Top land, normal (mm)": geometry.normal_tip_thickness,
        "Thickness, normal (mm)": geometry.normal_thickness,
        "  its allowance (mm)": geometry.thickness_allowance,
        "Span (mm)": geometry.span,
        "  over teeth": geometry.span_teeth,
        "Size over balls (mm)": geometry.ball_size,
        "  their diameter (mm)": geometry.ball_diameter,
    }
    note = (
        f"Centre distance {geometry.centre_distance:.3f} mm, "
        f"working pressure angle {geometry.working_pressure_angle:.3f}°.\n"
        f"Contact ratio {geometry.contact_ratio:.4f}, clearance {geometry.clearance:.3f} modules."
    )
    if geometry.normal_backlash is not None:
        circular, normal = (round(own, 3) + 0.0 for own in (geometry.backlash, geometry.normal_backlash))
        note += f"\nBacklash {circular:.3f} mm on the working circles, {normal:.3f} mm normal."
    if geometry.span and result.case.pair.teeth[1] < 0:
        note += "\nThe ring's span is over tooth spaces, and its size between the balls."
    if cone := geometry.conical:
        note = (
            f"Shaft angle {cone.shaft_angle:.3f}°, offset {cone.offset:.3f} mm; cone angle {cone.cone_angle:.3f}°, "
            f"skew {cone.skew_angle:.3f}°.\nIn {cone.contact} contact, with a contact ratio of "
            f"{geometry.contact_ratio:.4f}. The pinion's diameters are at mid-face."
        )
        if forces := cone.forces:
            note += f"\nAt the pitch point: {forces.tangential:.1f} N tangential, "
            note += f"{forces.radial:.1f} radial, {forces.axial:.1f} axial."
    elif geometry.overlap_ratio:
        note += f"\nHelix angle {geometry.helix_angle[0]:g}°, overlap ratio {geometry.overlap_ratio:.4f}."
    if 0 < geometry.relieved_contact_ratio < geometry.contact_ratio:
        note += f"\nDouble-convex over {geometry.double_convex_height:.3f} modules; "
        note += f"without that zone the contact ratio is {geometry.relieved_contact_ratio:.3f}."
    if law := geometry.law:
        note += (
            f"\nThe law holds from t = {law.valid[0]:.3f} ({law.limits[0]}) to {law.valid[1]:.3f} ({law.limits[1]})."
        )
    if fit := geometry.fit:
        note += f"\n{fit.points} points fitted by a rack of degree {fit.degree}: "
        note += f"{1000 * fit.rms_error:.2f} µm RMS, {1000 * fit.max_error:.2f} µm at most."
    return Table(
        ["", "Pinion", "Wheel"],
        [[name, *(_dimension(name, value) for value in values)] for name, values in per_gear.items() if values],
        note,
    )


def _dimension(name: str, value: float | None) -> str:
    """Return a length to the µm, a shift to four decimals, and a count as it is."""
    if value is None or isinstance(value, int):
        return "" if value is None else str(value)
    decimals = 3 if "(mm)" in name else 4
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def _has_shaped_tips(result: PairResult) -> bool:
    return any(result.case.modification.tip_rounding) or any(result.case.modification.tip_chamfer or ())


def path_table(result: GeometryResult) -> Table:
    rows = [
        [
            name,
            f"{point.position:.4f}",
            figure(point.reduced_radius),
            *(f"{round(sliding, 3) + 0.0:.3f}" for sliding in point.specific_sliding),
            str(point.pairs_in_contact or ""),
            figure(point.hertz_pressure),
        ]
        for name, point in result.geometry.points.items()
    ]
    header = ["Point", "Position", "Radius (mm)", "Sliding 1", "Sliding 2", "Pairs", "Hertz (MPa)"]
    note = ""
    if (hertz := result.hertz) and hertz.pressure:
        note = (
            f"At {result.case.load.position}: {figure(hertz.pressure)} MPa, half-width {figure(hertz.half_width)} mm."
        )
    return Table(header, rows, note)


def axle_table(hertz: HertzFigures | None) -> list[Table]:
    if not (hertz and hertz.axle_torque):
        return []
    note = f"Efficiency by statics: {hertz.overall_efficiency:.4f} with the axles, {hertz.efficiency:.4f} without."
    return [Table(["", "Pinion", "Wheel"], [["Friction on the axle (N·m)", *map(figure, hertz.axle_torque)]], note)]


def tool_table(result: GeometryResult) -> list[Table]:
    if not (tools := result.conical_tools):
        return []
    rows = {
        "Module (mm)": [tool.module for tool in tools],
        "Helix angle (°)": [tool.helix_angle for tool in tools if tool.helix_angle],
        "Pinion's shift": [tool.profile_shift[0] for tool in tools],
        **{
            f"{key.capitalize()}, {name}": [getattr(tool, key)[gear] for tool in tools]
            for key in ("addendum", "dedendum")
            for gear, name in enumerate(GEAR_NAMES)
        },
        "Face start (mm)": [tool.face_start for tool in tools],
    }
    sound = [tool.fault is None for tool in tools]
    cells = [[name, *(f"{round(value, 3) + 0.0:.3f}" for value in values)] for name, values in rows.items() if values]
    note = "\n".join(f"At {tool.pressure_angle:g}°, {tool.fault}." for tool in tools if tool.fault)
    header = ["Tools for these teeth", *(f"{tool.pressure_angle:g}°" for tool in tools)]
    return [Table(header, [*cells, ["Sound", *("yes" if own else "no" for own in sound)]], note)]
