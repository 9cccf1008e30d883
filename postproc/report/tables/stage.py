"""What the terminal and the page say of a planetary stage."""

from toothmesh.inputs.stage_case import MESHES
from toothmesh.inputs.values import MEMBERS
from toothmesh.postproc.report.tables.table import (
    Section,
    Table,
    VerdictLine,
    figure,
    fixed,
    signed_percent,
    stress,
)
from toothmesh.postproc.results.bounds import error_bound
from toothmesh.postproc.results.stage import StageCycleResult, StageFigures, StageGeometryResult

_MESH_TITLES = [name.capitalize() for name in MESHES]
_MEMBER_TITLES = [name.capitalize() for name in MEMBERS]


def geometry_sections(result: StageGeometryResult) -> list[Section]:
    """Return the sections of a stage whose teeth are rigid."""
    return [*_stage_sections(result, folded=False), *_warning_sections(result)]


def verdict_of(result: StageCycleResult) -> VerdictLine:
    """Return the line with which a stage's cycle begins."""
    if not result.verdict:
        return VerdictLine("No verdict", "Give `material.allowable_pressure` or `material.allowable_root_stress`.")
    return VerdictLine(f"Verdict: {result.verdict}", result.verdict_reason or "", result.verdict)


def cycle_sections(result: StageCycleResult) -> list[Section]:
    """Return the sections of a stage under load."""
    stage, cycle = result.planetary, result.cycle
    sharing = [
        f"The load factor K_γ is {stage.load_factor:.3f}. The transmission error is "
        f"{cycle.transmission_error_mean:.2f} µm, with {cycle.transmission_error_pp:.2f} µm from peak to peak."
    ]
    if stage.orbit_radius is not None:
        sharing.append(f"The {result.case.planetary.floating} floats up to {stage.orbit_radius:.1f} µm off the axis.")
    shares = Table(
        ["Planet", *(str(number + 1) for number in range(len(stage.angles)))],
        [["Mean share", *(fixed(share, 3) for share in stage.load_shares)]],
    )
    checks = [
        [name, signed_percent(check.pressure), *map(signed_percent, check.root_stress)]
        for name, check in zip(_MESH_TITLES, cycle.verification, strict=True)
        if check
    ]
    header = ["Fast method against the resolved FEM", "Pressure", "Root, inner gear", "Root, outer gear"]
    return [
        Section("Does it hold?", tables=[_worst_table(result), _range_table(result)], pictures=["scene", "pattern"]),
        Section("How do the planets share the load?", sharing, [shares], ["shares"]),
        *([Section("How sure is this?", tables=[Table(header, checks)])] if checks else []),
        *_warning_sections(result),
        *_stage_sections(result, folded=True),
    ]


def position_rows(result: StageCycleResult) -> list[dict[str, float | None]]:
    """Return the rows of cycle.csv, one for each even position."""
    return [
        {
            "pitches": position.pitches,
            **{f"share_{number}": share for number, share in enumerate(position.load_shares, 1)},
            "transmission_error": position.transmission_error,
            **dict(zip(("shift_x", "shift_y"), position.shift, strict=True)),
            **dict(zip(("pressure_sun_planet", "pressure_planet_ring"), position.pressure, strict=True)),
        }
        for position in result.cycle.positions
    ]


def _worst_table(result: StageCycleResult) -> Table:
    worst = result.worst
    names = [*(f"Pressure, {mesh}" for mesh in MESHES), *(f"Root stress, {member}" for member in MEMBERS)]
    values = *worst.mesh_pressures, *worst.root_stress
    bounds = *worst.mesh_pressure_errors, *worst.root_stress_error
    margins = *result.mesh_margins, *(result.root_margin or (None, None, None))
    places = [
        [place.mesh, str(place.planet), fixed(place.z, 1)] if place else ["", "", ""]
        for place in (*worst.mesh_pressures_at, *worst.root_stress_at)
    ]
    rows = [
        [name, stress(value) or "at an edge", error_bound(bound), signed_percent(margin), *place]
        for name, value, bound, margin, place in zip(names, values, bounds, margins, places, strict=True)
    ]
    if result.case.material.allowable_pressure:
        # A pressure that leaves out the load beside sharp edges has no margin, and a warning says why.
        for row in rows[: len(MESHES)]:
            row[3] = row[3] or "none"
    return Table(["", "MPa", "Bound", "Margin", "Mesh", "Planet", "z (mm)"], rows)


def _range_table(result: StageCycleResult) -> Table:
    rows = [
        ["Root compression (MPa)", *map(stress, result.worst.root_compression)],
        ["Range of root stress (MPa)", *map(stress, result.worst.root_stress_range)],
    ]
    return Table(["", *_MEMBER_TITLES], rows)


def _warning_sections(result: StageGeometryResult) -> list[Section]:
    warnings = [(warning.level, warning.text) for warning in result.ranked_warnings()]
    return [Section("What else should I know?", warnings=warnings)] if warnings else []


def _stage_sections(result: StageGeometryResult, folded: bool) -> list[Section]:
    stage = result.planetary
    assembly = (
        f"Planets assemble at multiples of {stage.assembly_step:.4f}°. Their tips clear each other by "
        f"{stage.planet_clearance:.3f} mm, at a centre distance of {stage.centre_distance:.3f} mm."
    )
    places = Table(
        ["Planet", *(str(number + 1) for number in range(len(stage.angles)))],
        [
            ["Angle (°)", *(fixed(angle, 3) for angle in stage.angles)],
            ["Mesh phase (pitches)", *(fixed(phase, 3) for phase in stage.mesh_phases)],
        ],
    )
    ratio = f"With the {result.case.planetary.fixed} fixed, the ratio is {stage.ratio:.5g}."
    return [
        Section("What are the dimensions?", tables=[_gears_table(result), _meshes_table(stage)], folded=folded),
        Section("How is it put together?", [assembly], [places], ["assembly"], folded=folded),
        Section("How does it turn?", [ratio], _turning_tables(stage), folded=folded),
    ]


def _gears_table(result: StageGeometryResult) -> Table:
    sun_mesh, ring_mesh = result.planetary.meshes
    shifts = *result.case.pair.shifts, result.case.ring_mesh.pair.shifts[1]
    rows = [["Teeth", *map(str, result.case.teeth)], ["Profile shift", *(fixed(shift, 4) for shift in shifts)]]
    for title, key in (
        ("Helix angle (°)", "helix_angle"),
        ("Tip diameter (mm)", "tip_diameter"),
        ("Form diameter (mm)", "form_diameter"),
        ("Root diameter (mm)", "root_diameter"),
        ("Tip thickness (mm)", "tip_thickness"),
    ):
        rows.append([title, *(fixed(value, 3) for value in (*getattr(sun_mesh, key), getattr(ring_mesh, key)[1]))])
    return Table(["", *_MEMBER_TITLES], rows)


def _meshes_table(stage: StageFigures) -> Table:
    rows = [["Centre distance without backlash (mm)", *(figure(value, 6) for value in stage.tight_centre_distances)]]
    for title, key in (
        ("Working pressure angle (°)", "working_pressure_angle"),
        ("Contact ratio", "contact_ratio"),
        ("Overlap ratio", "overlap_ratio"),
        ("Backlash (mm)", "backlash"),
        ("Tip clearance (modules)", "clearance"),
    ):
        rows.append([title, *(fixed(getattr(mesh, key), 3) for mesh in stage.meshes)])
    pressures = [stress(mesh.points["C"].hertz_pressure) if "C" in mesh.points else "" for mesh in stage.meshes]
    if any(pressures):
        rows.append(["Hertz's pressure at C, equal shares (MPa)", *pressures])
    return Table(["", *_MESH_TITLES], rows)


def _turning_tables(stage: StageFigures) -> list[Table]:
    names = [*MEMBERS, "carrier", "planet_on_carrier"]
    rows = [
        [title, *(figure(values.get(name)) for name in names)]
        for title, values in (("Speed (1/min)", stage.speeds), ("Torque (N·m)", stage.torques))
        if values
    ]
    return [Table(["", *(name.replace("_", " ").capitalize() for name in names)], rows)] if rows else []
