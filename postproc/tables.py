"""The short tables that sum up a result, as plain text cells."""

from typing import NamedTuple

from toothmesh.geometry.pair import GEAR_NAMES
from toothmesh.postproc.results import GeometryResult, Result, RunResult


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def figure(value: float | None, digits: int = 5) -> str:
    if value is None:
        return ""
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}" if value else "0"


def _compared(name: str, found: float | None, expected: float | None = None, missing: str = "") -> list[str]:
    difference = f"{found / expected - 1:+.2%}" if found is not None and expected else ""
    return [name, missing if found is None else figure(found), figure(expected), difference]


def run_tables(result: RunResult) -> list[Table]:
    contact, hertz, stress, mesh = result.contact, result.hertz, result.stress, result.mesh
    absent = "singular" if "corner" in contact.singular else "no contact"
    alone = len(contact.pairs) == 1 and not result.case.load.rolling_history
    rows = [
        _compared("Peak pressure, mid-face (MPa)", contact.pressure, hertz.local_pressure, absent),
        _compared("Half-width (mm)", contact.half_width, hertz.local_half_width, absent),
    ]
    if contact.face:
        rows.append(
            _compared(
                "Largest pressure on the face (MPa)",
                contact.max_pressure,
                hertz.pressure if contact.max_pressure else None,
                absent,
            )
        )
        rows.append(
            _compared(
                f"Pressure {contact.face.edge_distance:.3g} mm from the edge (MPa)",
                contact.face.edge_pressure,
                missing=absent,
            )
        )
    rows.append(
        _compared(
            f"Normal force (N), {contact.load_share:.0%} of the load",
            contact.normal_force,
            hertz.normal_force if alone else None,
        )
    )
    if result.case.load.friction:
        rows.append(_compared("Peak shear (MPa)", contact.shear, hertz.shear, absent))
        rows.append(_compared("Efficiency", contact.efficiency, hertz.efficiency if alone else None))
    rows.append(_compared("Transmission error (µm)", contact.transmission_error))
    for gear, name in enumerate(GEAR_NAMES):
        for title, found, expected in (
            (f"Subsurface von Mises, {name} (MPa)", stress.subsurface_von_mises, hertz.subsurface_von_mises),
            ("  its depth (mm)", stress.subsurface_depth, hertz.subsurface_depth),
        ):
            if found:
                rows.append(_compared(title, found[gear], expected[gear] if expected else None))
    rows += [_compared(f"Root stress, {name} (MPa)", root) for name, root in zip(GEAR_NAMES, stress.root, strict=True)]
    error = f"Mesh error of the peak: within {contact.pressure_error:.2%}. " if contact.pressure_error else ""
    note = f"{error}{mesh.nodes:,} nodes, {mesh.dofs:,} unknowns, {sum(result.timings.values()):.1f} s."
    return [Table(["", "FEM", "Closed form", "Difference"], rows, note)]


def dimensions_table(result: Result) -> Table:
    geometry = result.geometry
    per_gear = {
        "Pitch diameter (mm)": geometry.pitch_diameter,
        "Tip diameter (mm)": geometry.tip_diameter,
        "Form diameter (mm)": geometry.form_diameter,
        "Root diameter (mm)": geometry.root_diameter,
        "Top land (mm)": geometry.tip_thickness,
    }
    note = (
        f"Centre distance {geometry.centre_distance:.3f} mm, "
        f"working pressure angle {geometry.working_pressure_angle:.3f}°.\n"
        f"Contact ratio {geometry.contact_ratio:.4f}, clearance {geometry.clearance:.3f} modules."
    )
    return Table(
        ["", "Pinion", "Wheel"],
        [[name, *(f"{value:.3f}" for value in values)] for name, values in per_gear.items()],
        note,
    )


def geometry_tables(result: GeometryResult) -> list[Table]:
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
    return [dimensions_table(result), Table(header, rows, note)]
