"""Pictures of what a cycle leaves on the flanks, and of its transmission error at several torques."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.inputs.case import Case
from toothmesh.postproc.report.plots import FEM_COLOUR, THEORY_COLOUR, THIRD_COLOUR, cycle_plot, label, panels, png
from toothmesh.postproc.results.commands import CycleResult
from toothmesh.postproc.results.contact import PressurePlace
from toothmesh.postproc.results.cycle import CycleFace, Pattern

ALONG_FACE = "along the face, z (mm)"


def cycle_images(result: CycleResult) -> dict[str, bytes]:
    """Return PNG files by name. A result has only those whose figures it holds."""
    cycle = result.cycle
    figures = {
        "pattern": _pattern_plot(result) if cycle.pattern else None,
        "face": _face_plot(cycle.face, cycle.face_load_factor) if cycle.face else None,
        "cycle": cycle_plot(result),
        "harris": _harris_plot(result) if cycle.loads else None,
    }
    return {name: png(figure) for name, figure in figures.items() if figure}


def _pattern_plot(result: CycleResult) -> Figure:
    figure, axes = panels(2, row_height=4.4)
    place = result.worst.pressure_at if result.worst else None
    for gear, (panel, pattern) in enumerate(zip(axes, (result.cycle.pattern, result.cycle.wheel_pattern), strict=True)):
        assert pattern
        draw_pattern(panel, pattern, gear, result.case, place, result.cycle.max_pressure or np.max(pattern.pressure))
        panel.set(title=f"The {GEAR_NAMES[gear]}: largest pressure (MPa)")
    return figure


def draw_pattern(axes: Axes, pattern: Pattern, gear: int, case: Case, worst: PressurePlace | None, top: float) -> None:
    """Draw one gear's flank with its tip upwards, in colours up to `top` MPa."""
    # Plane strain has one plane for the whole face.
    repeats, half = 1 + (len(pattern.z) == 1), min(case.pair.face_width) / 2
    z = np.array(pattern.z if repeats == 1 else (-half, half))
    pressure, on_edge = (np.repeat(own, repeats, axis=1) for own in (pattern.pressure, pattern.on_edge))
    shading = axes.pcolormesh(z, pattern.diameter, np.ma.masked_equal(pressure, 0), cmap="turbo", vmin=0, vmax=top)
    rows, columns = np.nonzero(on_edge)
    if len(rows):
        axes.plot(z[columns], np.array(pattern.diameter)[rows], "x", color="#d946ef", markersize=4, label="on an edge")
    if worst:
        axes.plot(worst.z, worst.diameter[gear], "w*", markeredgecolor="black", markersize=15, label="worst")
    half, middle = case.pair.face_width[gear] / 2, gear * (case.pair.face_offset or 0.0)
    axes.set(
        xlim=(min(middle - half, z[0]), max(middle + half, z[-1])),
        facecolor="0.93",
        xlabel=ALONG_FACE,
        ylabel="diameter (mm)",
    )
    if case.pair.teeth[gear] < 0:
        axes.set_ylim(pattern.diameter[-1], pattern.diameter[0])
    axes.figure.colorbar(shading, ax=axes, fraction=0.12, pad=0.02)
    if (worst or len(rows)) and not gear:
        axes.legend(fontsize="small", loc="lower center", ncols=2)


def _face_plot(face: CycleFace, load_factor: float | None) -> Figure:
    figure, (load, root) = panels(2, row_height=3.6)
    load.plot(face.z, face.line_load, color=FEM_COLOUR)
    load.set_ylim(bottom=0)
    label(load, f"Load, mean of the cycle: K_Hβ = {load_factor:.2f}", ALONG_FACE, "N/mm, of all tooth pairs")
    for name, stresses, colour in zip(GEAR_NAMES, face.root_stress, (FEM_COLOUR, THIRD_COLOUR), strict=True):
        root.plot(face.z, np.array(stresses, dtype=float), color=colour, label=name)
    root.set_ylim(bottom=0)
    label(root, "Root stress, largest of the cycle", ALONG_FACE, "MPa")
    return figure


def _harris_plot(result: CycleResult) -> Figure:
    cycle, (figure, axes) = result.cycle, panels(4, row_height=3.6)
    own = [position.transmission_error for position in cycle.positions], cycle.harmonics, cycle.max_pressure
    loads = {result.case.load.torque or 0.0: own}
    loads |= {load.torque: (load.transmission_error, load.harmonics, load.max_pressure) for load in cycle.loads}
    torques, turn = sorted(loads), [position.rotation for position in cycle.positions]
    errors, harmonics, pressures = (np.array([loads[torque][k] for torque in torques], dtype=float) for k in range(3))
    for torque, curve, colour in zip(
        torques, errors, colormaps["viridis"](np.linspace(0, 0.85, len(torques))), strict=True
    ):
        axes[0].plot(turn, curve, color=colour, gid=f"{torque:g} N·m")
        axes[0].annotate(f"{torque:g} N·m", (turn[0], curve[0]), (2, 3), textcoords="offset points", size="small")
    label(axes[0], "Harris map", "pinion rotation (°)", "transmission error (µm)")
    axes[1].plot(torques, np.ptp(errors, axis=1), "o-", color=FEM_COLOUR)
    label(axes[1], "Transmission error, peak to peak", "torque (N·m)", "µm")
    for order, colour in zip(range(harmonics.shape[1]), (FEM_COLOUR, THEORY_COLOUR, THIRD_COLOUR), strict=False):
        axes[2].plot(torques, harmonics[:, order], "o-", color=colour, label=f"order {order + 1}")
    label(axes[2], "Harmonics", "torque (N·m)", "amplitude (µm)")
    axes[3].plot(torques, pressures, "o-", color=FEM_COLOUR)
    label(axes[3], "Worst pressure", "torque (N·m)", "MPa")
    for panel in axes[1:]:
        panel.set_ylim(bottom=0)
    return figure
