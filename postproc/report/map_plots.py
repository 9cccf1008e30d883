"""Plots of where designs exist: the blocking contour, and a conical pinion's regions."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.ndimage import zoom

from toothmesh.arrays import Floats
from toothmesh.postproc.results.studies import GeneralisedRegion, MapFigures

_LIMIT_COLOURS = {
    "contact_ratio": "#dc2626",
    "clearance": "#2563eb",
    "tip_thickness": "#9333ea",
    "double_convex_height": "#0891b2",
    "undercut": "#ea580c",
    "interference": "#111827",
}
# Of a map's row: left, bottom, width and height.
_MAP_PLACE = (0.09, 0.1, 0.62, 0.83)
# A grid this many times finer keeps the corners in which two limits meet.
_FINER = 6
_SEAM_COLOUR = "#db2777"
_AXIS_TITLES = {"working_angle": "working pressure angle (°)", "profile_angle": "the tool's profile angle (°)"}


def map_plot(found: MapFigures) -> Figure:
    """Under a conical pinion's existence region stands its generalised one."""
    rows = 2 if found.generalised else 1
    figure, (left, bottom, width, height) = Figure(figsize=(9.5, 6.0 * rows)), _MAP_PLACE
    axes = [figure.add_axes((left, (bottom + row) / rows, width, height / rows)) for row in reversed(range(rows))]
    _draw_map(axes[0], found)
    if found.generalised:
        _draw_generalised(axes[1], found.generalised, np.array(found.flank))
    return figure


def _draw_map(axes: Axes, found: MapFigures) -> None:
    pressure = np.ma.masked_where(~np.array(found.allowed), np.array(found.figures["pressure"], dtype=float))
    missing = np.ma.masked_where(np.isfinite(np.array(found.figures["pressure"], dtype=float)), np.ones(pressure.shape))
    axes.pcolormesh(found.x, found.y, missing, cmap="Greys", vmin=0, vmax=5)
    handles = [Line2D([], [], color="0.85", linewidth=8, label="no such gears")] if missing.count() else []
    if pressure.count():
        # Beside the undercut line the pressure has no bound.
        top = min(pressure.max(), 3 * pressure.min())
        shading = axes.pcolormesh(found.x, found.y, pressure, cmap="YlGn_r", vmax=top)
        axes.figure.colorbar(
            shading,
            cax=axes.inset_axes((1.05, 0, 0.03, 0.54)),
            label="peak Hertz pressure (MPa)",
            extend="max" if top < pressure.max() else "neither",
        )
    if found.flank:
        handles += axes.plot(*np.array(found.flank).T, "--", color="#facc15", label="this pair's active flank")
    if found.best:
        handles += axes.plot(
            *(found.best[key] for key in found.keys),
            "*",
            color="#facc15",
            markeredgecolor="black",
            markersize=14,
            clip_on=False,
            label="least pressure",
        )
    families = _families(found)
    for name, margins in found.margins.items():
        # No line is drawn across a seam, where the figures jump.
        parts = [np.where(inside, np.array(margins, dtype=float), np.nan) for inside in families.values()]
        if crossed := [values for values in parts if (values < 0).any() and (values > 0).any()]:
            for values in crossed:
                axes.contour(found.x, found.y, values, [0], colors=_LIMIT_COLOURS[name])
            handles.append(Line2D([], [], color=_LIMIT_COLOURS[name], label=name.replace("_", " ")))
    if "double_convex_height" not in found.margins and "profile.k" in found.keys:
        heights = np.array(found.figures["double_convex_height"], dtype=float)
        if np.nanmax(heights) - np.nanmin(heights) > 0.01:
            colour = _LIMIT_COLOURS["double_convex_height"]
            for values in (np.where(inside, heights, np.nan) for inside in families.values()):
                if np.nanmax(values) - np.nanmin(values) > 0.01:
                    lines = axes.contour(found.x, found.y, values, 5, colors=colour, linewidths=0.7, linestyles="--")
                    axes.clabel(lines)
            handles.append(Line2D([], [], color=colour, linestyle="--", label="double-convex height"))
    if found.families:
        handles.append(_draw_seam(axes, found))
    across, upwards = (_AXIS_TITLES.get(key, key) for key in found.keys)
    axes.set(title="Existence region" if found.flank else "Blocking contour", xlabel=across, ylabel=upwards)
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)


def _draw_generalised(axes: Axes, region: GeneralisedRegion, flank: Floats) -> None:
    handles = list[Artist]()
    x, y = (np.linspace(along[0], along[-1], _FINER * len(along)) for along in (region.x, region.y))
    margins = {name: zoom(np.array(grid, dtype=float), _FINER, order=1) for name, grid in region.margins.items()}
    for name, limits, colour in (
        ("with any tool", ("undercut", "pointing"), "#d9f0d3"),
        ("with this wheel's tool", ("undercut", "own_pointing", "wheel_flank"), "#5aae61"),
    ):
        axes.contourf(x, y, np.min([margins[limit] for limit in limits], axis=0), [0, np.inf], colors=colour)
        handles.append(Patch(color=colour, label=name))
    for limit, name, colour, style in (
        ("undercut", "undercut", _LIMIT_COLOURS["undercut"], "-"),
        ("pointing", "both gears pointed", _LIMIT_COLOURS["tip_thickness"], "-"),
        ("own_pointing", "this pinion pointed", _LIMIT_COLOURS["tip_thickness"], "--"),
        ("wheel_flank", "the wheel's tip and fillet", _LIMIT_COLOURS["interference"], ":"),
    ):
        if (margins[limit] < 0).any() and (margins[limit] > 0).any():
            axes.contour(x, y, margins[limit], [0], colors=colour, linestyles=style)
            handles += axes.plot([], [], style, color=colour, label=name)
    handles += axes.plot(*flank.T, "--", color="#facc15", label="this pair's active flank")
    if region.point_g:
        axes.plot(*region.point_g, "o", color="black")
        axes.annotate("G", region.point_g, (7, -12), textcoords="offset points", fontsize="large")
    axes.set(title="Generalised region", xlabel=_AXIS_TITLES["working_angle"], ylabel=_AXIS_TITLES["profile_angle"])
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)


def _families(found: MapFigures) -> dict[str, Floats]:
    """Return for each family of racks a grid that is 1 where it serves, and 0 elsewhere."""
    names = np.array(found.families or [["all"]], dtype=object)
    return {name: (names == name).astype(float) for name in sorted(set(names.flat) - {None})}


def _draw_seam(axes: Axes, found: MapFigures) -> Line2D:
    """Draw the border between the families of racks, name each, and return the legend's entry."""
    families, grid = _families(found), np.meshgrid(found.x, found.y)
    exists = np.sum(list(families.values()), axis=0) > 0
    for name, inside in families.items():
        place = (float(np.median(along[inside > 0])) for along in grid)
        axes.text(next(place), next(place), f"{name} racks", ha="center", backgroundcolor="#ffffffb0")
    first = np.where(exists, next(iter(families.values())), np.nan)
    axes.contour(found.x, found.y, first, [0.5], colors=_SEAM_COLOUR, linewidths=3)
    return Line2D([], [], color=_SEAM_COLOUR, linewidth=3, label="seam between racks")
