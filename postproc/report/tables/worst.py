"""The table with which every solved result begins: the worst values, their places and their margins."""

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.postproc.report.tables.table import Table, figure
from toothmesh.postproc.results.commands import OptimumResult, SolvedResult, ToleranceResult
from toothmesh.postproc.results.contact import PressurePlace, RootPlace, WorstFigures

_ONE_POSITION = "These hold for this one position only. `toothmesh cycle` finds the worst of the whole cycle."
_AT_WORST = "This position has the cycle's largest pressure. The root stresses hold for this one position only."


def worst_tables(result: SolvedResult) -> list[Table]:
    """Return the table of the worst values. A result of 0.1.0 has none."""
    if not (worst := result.worst):
        return []
    material, in_3d, margins = result.case.material, result.case.mesh.model == "3d", result.root_margin or (None, None)

    def row(name: str, value: float, error: float, margin: float | None, place: PressurePlace | RootPlace) -> list[str]:
        diameter = place.diameter[0] if isinstance(place, PressurePlace) else place.diameter
        where = [f"{place.position:.3f}", f"{diameter:.2f}", *[f"{round(place.z, 2) + 0.0:.2f}"] * in_3d]
        return [name, figure(value, 4), f"±{error:.1%}", "" if margin is None else f"{margin:+.1%}", *where]

    rows = [["Pressure", "singular", "", "", "", "", *[""] * in_3d]]
    if worst.pressure and worst.pressure_at:
        rows = [row("Pressure", worst.pressure, worst.pressure_error or 0.0, result.margin, worst.pressure_at)]
    if material.allowable_pressure and result.margin is None:
        rows[0][3] = "none"
    for gear, name in enumerate(GEAR_NAMES):
        found = worst.root_stress[gear], worst.root_stress_error[gear]
        rows.append(row(f"Root stress, {name}", *found, margins[gear], worst.root_stress_at[gear]))
    title = "Worst of the cycle" if worst.covers == "cycle" else "Worst at this position"
    if isinstance(result, OptimumResult | ToleranceResult):
        title = "Cycle with most pressure"
    table = [[title, "MPa", "Bound", "Margin", "Position", "Diameter", *["z"] * in_3d], *rows]
    if not (material.allowable_pressure or result.root_margin):
        table = [own[:3] + own[4:] for own in table]
    return [Table(table[0], table[1:], _note(worst, result.case.load.position == "worst"))]


def _note(worst: WorstFigures, at_worst: bool) -> str:
    lines = [_AT_WORST if at_worst else _ONE_POSITION] if worst.covers == "position" else []
    lines.append("Position: of that tooth pair, 0 at A and 1 at E. The pressure's diameter is the pinion's, in mm.")
    if place := worst.pressure_at and worst.pressure_at.teeth:
        lines.append(f"The pressure is that of the pinion's tooth {place[0]} on the wheel's tooth {place[1]}.")
    if worst.edge_pressure:
        lines.append(
            f"Left out: {'up to ' * (worst.covers == 'cycle')}{worst.edge_load_share:.1%} of the load, within "
            f"{worst.edge_distance:.3g} mm of a sharp edge. Hertz gives {worst.edge_pressure:.0f} MPa for that "
            "load, and the edge itself more."
        )
    return "\n".join(lines)


def worst_tiles(result: SolvedResult) -> list[tuple[str, str]]:
    """Return the titles and values with which a page begins."""
    if not (worst := result.worst):
        return []
    span = "over the cycle" if worst.covers == "cycle" else "at this position only"
    pressure = f"{figure(worst.pressure, 4)} MPa ±{worst.pressure_error or 0:.1%}" if worst.pressure else "singular"
    tiles = [(f"Worst pressure, {span}", pressure)]
    if result.case.material.allowable_pressure:
        tiles.append(("Margin", "none" if result.margin is None else f"{result.margin:+.1%}"))
    tiles.append(
        ("Worst root stress, pinion / wheel", " / ".join(figure(own, 4) for own in worst.root_stress) + " MPa")
    )
    if result.root_margin:
        tiles.append(("Root margin", " / ".join("–" if own is None else f"{own:+.1%}" for own in result.root_margin)))
    return [*tiles, ("Load beside sharp edges", f"{worst.edge_load_share:.1%}")]
