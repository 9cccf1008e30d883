"""The pictures of a comparison: its curves laid over each other, and its contact patterns on one colour scale."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.postproc.report.cycle_plots import ALONG_FACE, draw_pattern
from toothmesh.postproc.report.plots import ALONG_PATH, FEM_COLOUR, THEORY_COLOUR, THIRD_COLOUR, label, panels, png
from toothmesh.postproc.results.comparison import ComparedDesign, ComparisonFigures

_COLOURS = (FEM_COLOUR, THEORY_COLOUR, THIRD_COLOUR, "#7e22ce", "#a16207", "#334155")
# They tell the curves apart on paper too, and show one that lies on another.
_DASHES = ("-", "--", "-.", ":")
_TURN = "pinion rotation (pitches)"
_AXES = {
    "pressure": ("Largest pressure on a tooth pair", ALONG_PATH, "MPa"),
    "load_share": ("Load share", ALONG_PATH, ""),
    "pinion_root_stress": ("Root stress, pinion", ALONG_PATH, "MPa"),
    "wheel_root_stress": ("Root stress, wheel", ALONG_PATH, "MPa"),
    "transmission_error": ("Transmission error", _TURN, "µm"),
    "stiffness": ("Mesh stiffness", _TURN, "N/(mm·µm)"),
    "patch_pressure": ("Pressure across the patch", "towards the pinion's tip (mm)", "MPa"),
    "face_pressure": ("Peak pressure along the face", ALONG_FACE, "MPa"),
    "line_load": ("Load along the face", ALONG_FACE, "N/mm"),
}
_LONGEST_NAME = 28


def comparison_images(found: ComparisonFigures) -> dict[str, bytes]:
    """Return PNG files by name. A comparison has only those whose figures some design holds."""
    figures = {"curves": _curves_plot(found.rows), "patterns": patterns_plot(found.rows)}
    return {name: png(figure) for name, figure in figures.items() if figure}


def _title(number: int, row: ComparedDesign) -> str:
    name = row.name if len(row.name) <= _LONGEST_NAME else row.name[: _LONGEST_NAME - 1] + "…"
    # A dollar sign in the user's text would start a formula.
    return f"{number}. " + name.replace("$", r"\$")


def _curves_plot(rows: list[ComparedDesign]) -> Figure | None:
    if not (names := [name for name in _AXES if any(name in row.curves for row in rows)]):
        return None
    figure, axes = panels(len(names), row_height=3.5)
    for panel, name in zip(axes, names, strict=True):
        for number, (row, colour, dashes) in enumerate(zip(rows, _COLOURS, cycle(_DASHES), strict=False), 1):
            if curve := row.curves.get(name):
                panel.plot(curve.x, np.array(curve.y, dtype=float), dashes, color=colour, label=_title(number, row))
        label(panel, *_AXES[name])
        panel.legend(fontsize="small", frameon=False)
    return figure


def patterns_plot(rows: list[ComparedDesign]) -> Figure | None:
    """Return a row with both gears' flanks for each design that has a pattern."""
    shown = [(number, row) for number, row in enumerate(rows, 1) if row.pattern and row.wheel_pattern]
    if not shown:
        return None
    top = max(row.pressure or np.max(row.pattern.pressure) for _, row in shown if row.pattern)
    figure, axes = panels(2 * len(shown), row_height=3.4)
    for place, (number, row) in enumerate(shown):
        for gear, pattern in enumerate((row.pattern, row.wheel_pattern)):
            assert pattern
            panel = axes[2 * place + gear]
            draw_pattern(panel, pattern, gear, row.case, row.worst.pressure_at if row.worst else None, top)
            panel.set_title(f"{_title(number, row)}: {GEAR_NAMES[gear]} (MPa)")
    return figure
