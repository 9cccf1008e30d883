"""Plots of a design: its teeth, its racks and its path of contact."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toothmesh.arrays import Floats
from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.postproc.report.plots import FEM_COLOUR, THEORY_COLOUR, THIRD_COLOUR, label, panels
from toothmesh.postproc.results.commands import GeometryResult
from toothmesh.postproc.results.geometry import ConicalFigures, ConicalPoint, LawCurves, PathPoint, PressureSurface


def path_plot(result: GeometryResult) -> Figure:
    """Dashed lines are those of the involute pair of the same size."""
    if result.curves:
        return _curves_plot(result, result.curves)
    figure, axes = panels(6 + len(result.racks) + 2 * bool(result.pressure_surface), row_height=3.7)
    for outline, colour in zip(result.outlines, (FEM_COLOUR, THIRD_COLOUR), strict=True):
        axes[0].fill(*np.array(outline).T, color=colour, alpha=0.2)
    for channel in result.geometry.channels or ():
        axes[0].plot(*np.array(channel.route).T, color=FEM_COLOUR, linewidth=0.8)
    centre, reach = result.geometry.points.get("C", result.path[0]).point[0], 4.4 * result.case.pair.module
    axes[0].set(xlim=(centre - reach, centre + reach), ylim=(-0.65 * reach, 0.65 * reach), aspect="equal")
    plots: list[tuple[str, str, list[Callable[[PathPoint], float | None]]]] = [
        ("Curvature, positive where convex", "1/mm", [lambda p: p.curvature[0], lambda p: p.curvature[1]]),
        ("Reduced radius", "mm", [lambda p: p.reduced_radius]),
        ("Specific sliding", "", [lambda p: p.specific_sliding[0], lambda p: p.specific_sliding[1]]),
        ("Hertz on rigid teeth", "MPa", [lambda p: p.hertz_pressure]),
        ("Pressure angle", "degrees", [lambda p: p.pressure_angle]),
    ]
    for path, style, kind in ((result.path, "-", result.case.profile.kind), (result.involute_path, "--", "involute")):
        if not path:
            continue
        axes[0].plot(*np.array([point.point for point in path]).T, style, color=THEORY_COLOUR, label=kind)
        for panel, (_, _, measures) in zip(axes[1:6], plots, strict=True):
            series = (
                [(THEORY_COLOUR, kind)]
                if len(measures) == 1
                else [(FEM_COLOUR, f"pinion, {kind}"), (THIRD_COLOUR, f"wheel, {kind}")]
            )
            for measure, (colour, name) in zip(measures, series, strict=True):
                values = np.array([measure(point) for point in path], dtype=float)
                panel.plot([point.distance for point in path], values, style, color=colour, label=name)
    label(axes[0], "Teeth and line of action", "x (mm)", "y (mm)")
    for panel, (title, unit, _) in zip(axes[1:6], plots, strict=True):
        label(panel, title, "distance from the pitch point (mm)", unit)
    for gear, rack in enumerate(result.racks):
        _draw_rack(axes[6 + gear], np.array(rack), gear, result)
    if result.pressure_surface:
        _draw_surfaces(figure, axes[-2:], result.pressure_surface)
    return figure


def _draw_surfaces(figure: Figure, places: list[Axes], surface: PressureSurface) -> None:
    """Draw both surfaces to one scale, in place of these two panels."""
    grid = np.meshgrid(surface.roll_angle, surface.face_width)
    both = np.array([surface.leshenko, surface.hertz], dtype=float)
    titles, top = ("Leshenko's formula: not a valid pressure", "Hertz, with friction"), np.nanmax(both)
    for place, pressure, title in zip(places, both, titles, strict=True):
        axes = figure.add_subplot(place.get_subplotspec(), projection="3d")
        place.remove()
        axes.plot_surface(*grid, pressure, cmap="viridis", vmin=0, vmax=top, linewidth=0, antialiased=False)
        axes.set(title=title, xlabel="roll angle (°)", ylabel="face width (mm)", zlabel="MPa", zlim=(0, top))
        axes.view_init(elev=22, azim=125)
        axes.set_box_aspect((1.5, 1.2, 0.8), zoom=1.1)


def _curves_plot(result: GeometryResult, curves: LawCurves) -> Figure:
    """Return the path, and the flanks as they stand at t = 0, of a law that makes no teeth."""
    figure, axes = panels(2, row_height=5.0)
    first, second = (own / 2 for own in result.geometry.pitch_diameter)
    for panel, name, points, colour in (
        (axes[0], "path of contact", curves.path, THEORY_COLOUR),
        (axes[1], "the pinion's flank", curves.pinion, FEM_COLOUR),
        (axes[1], "the wheel's flank", curves.wheel, THIRD_COLOUR),
        (axes[1], "the rack's flank", curves.rack, THEORY_COLOUR),
    ):
        if np.allclose(points, points[0]):
            panel.plot(*points[0], "o", color=colour, label=f"{name}: one point", zorder=3)
        else:
            panel.plot(*np.array(points).T, color=colour, label=name)
    around = np.exp(1j * np.linspace(0, 2 * np.pi, 721))
    wheel_radius = np.copysign(second, result.case.pair.teeth[1])
    circles = np.column_stack([first * around, first + wheel_radius * (1 - around)])
    drawn = (np.array([*curves.path, (first, 0)]), np.array([*curves.pinion, *curves.wheel, *curves.rack, (first, 0)]))
    for panel, title, seen in zip(axes, ("The path of contact", "The flanks"), drawn, strict=True):
        panel.plot(circles.real, circles.imag, "-.", color="0.5", linewidth=0.8, label=["pitch circles", "_"])
        middle, reach = (seen.min(axis=0) + seen.max(axis=0)) / 2, 0.6 * np.ptp(seen, axis=0).max()
        x, y = np.add.outer(middle, np.array([-1, 1]) * max(reach, 2 * result.case.pair.module))
        panel.set(xlim=x, ylim=y, aspect="equal")
        label(panel, title, "x (mm)", "y (mm)")
    return figure


def _draw_rack(axes: Axes, tooth: Floats, gear: int, result: GeometryResult) -> None:
    """Draw two teeth of a gear's rack, with its datum line."""
    pitch, colour = np.pi * result.case.pair.module, (FEM_COLOUR, THIRD_COLOUR)[gear]
    for x, y in (tooth.T, (tooth + (pitch, 0)).T):
        axes.fill(x, y, color=colour, alpha=0.2, linewidth=0)
        axes.plot(x, y, color=colour)
    axes.axhline(0, color="0.4", linestyle="-.", linewidth=0.8)
    axes.set_aspect("equal", adjustable="datalim")
    cuts = "of the ring's shaper" if result.case.pair.teeth[gear] < 0 else f"that cuts the {GEAR_NAMES[gear]}"
    label(axes, f"The rack {cuts}", "normal section (mm)", "over the datum line (mm)")


def conical_plot(conical: ConicalFigures) -> Figure:
    """In line contact, along the face at the pinion's root and tip; in point contact, along the path."""
    has_wear = conical.flank[0][0].wear is not None
    figure, axes = panels(6 if has_wear else 4, row_height=3.7)
    for line in filter(None, conical.contact_lines):
        axes[0].plot(*np.array(line).T, color=THEORY_COLOUR, linewidth=1)
    border = [*conical.flank[0], *(row[-1] for row in conical.flank), *conical.flank[-1][::-1]]
    axes[0].fill([point.zeta for point in border], [point.radius for point in border], color=FEM_COLOUR, alpha=0.15)
    label(
        axes[0], f"Contact {'lines' if conical.contact == 'line' else 'path'}", "along the face, ζ (mm)", "radius (mm)"
    )
    plots: list[tuple[str, str, Callable[[ConicalPoint], float]]] = [
        ("Reduced radius", "mm", lambda p: 1 / p.gap_curvatures[1]),
        ("Sliding coefficient of the pinion", "", lambda p: p.sliding[0]),
        ("The pinion's wear", "µm per million turns", lambda p: p.wear[0] if p.wear else 0.0),
        ("Sliding coefficient of the wheel", "", lambda p: p.sliding[1]),
        ("The wheel's wear", "µm per million turns of the pinion", lambda p: p.wear[1] if p.wear else 0.0),
    ]
    plots = [plot for plot in plots if has_wear or "wear" not in plot[0]]
    series = {"at the pinion's root": conical.flank[0], "at its tip": conical.flank[-1]}
    for panel, (title, unit, measure) in zip(axes[1:], plots, strict=True):
        if conical.contact == "line":
            for (name, points), colour in zip(series.items(), (FEM_COLOUR, THIRD_COLOUR), strict=True):
                panel.plot([point.zeta for point in points], list(map(measure, points)), color=colour, label=name)
        else:
            panel.plot(
                [row[0].radius for row in conical.flank], [measure(row[0]) for row in conical.flank], color=FEM_COLOUR
            )
        label(panel, title, "along the face, ζ (mm)" if conical.contact == "line" else "the pinion's radius (mm)", unit)
    return figure
