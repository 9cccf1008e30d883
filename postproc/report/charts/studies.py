"""The charts of studies over many meshes or designs: convergence, a sweep, an optimum's trade-off, and tolerances."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from toothmesh.postproc.measures.spread import PIN_ERRORS, columns, key_values
from toothmesh.postproc.report.charts.chart import Area, Axis, Bars, Chart, Curve, LineStyle, Marker, Panel
from toothmesh.postproc.report.charts.keys import RESULT_AXES, case_key_axis
from toothmesh.postproc.report.colours import BLACK, BLUE, GREEN, GREY, ORANGE
from toothmesh.postproc.report.tables.convergence import distinct_quantities
from toothmesh.postproc.report.tables.studies import sweep_headlines
from toothmesh.postproc.results.bounds import error_bound
from toothmesh.postproc.results.contact import row_loads_corners
from toothmesh.postproc.results.studies import ConvergenceFigures, OptimumFigures, SweepFigures, ToleranceFigures, Trial

_LEFT_OUT = "load on sharp corners left out"
# Over the least pressure: the trade-off leaves out designs with more, which would crowd the others.
_HIGHEST_PRESSURE_SHOWN = 1.6
# A sweep with more series than there are colours is drawn as one cloud of points.
_SERIES_COLOURS = (BLUE, ORANGE, GREEN, "#7e22ce", "#a16207", "#334155", "#db2777", "#0891b2")
# In characters, in a sweep's legend.
_LONGEST_SERIES_NAME = 60
# The quantities of a convergence study that are no pressure or stress.
_QUANTITY_UNITS = {"half_width": "mm", "transmission_error": "µm"}
# The figures of a trial that are drawn. Its pressure is Hertz's beside an edge, where that is the higher.
_TRIAL_AXES = {
    "load_factor": Axis("Load factor K_γ"),
    "pressure": Axis("Pressure with edges", "MPa"),
    "transmission_error_pp": RESULT_AXES["cycle.transmission_error_pp"],
}
_PINS_AXIS = Axis("effective pin error", "µm")
_MOST_CASE_TICKS = 8
# The finest and the coarsest mesh lie this factor inside the ends of the logarithmic axis.
_SIZE_MARGIN = 1.08

SweepRow = dict[str, Any]


def convergence_chart(study: ConvergenceFigures, reference_points: Sequence[tuple[float, float]] = ()) -> Chart:
    """Return each quantity from the coarsest mesh to the finest, with its best estimate and that estimate's bound.

    Beside the pressure at mid-face stand Hertz's, and the `reference_points`: element sizes in mm, with MPa.
    """
    sizes = [level.element_size for level in study.levels]
    all_sizes = [*sizes, *(size for size, _ in reference_points)]
    coarse, fine = max(all_sizes) * _SIZE_MARGIN, min(all_sizes) / _SIZE_MARGIN
    at_mid_face = study.quantities.get("pressure")
    x = Axis("element size in the insert", "mm", limits=(coarse, fine), logarithmic=True, ticks=sizes)
    panels = []
    for title, quantity in distinct_quantities(study).items():
        unit = next(_QUANTITY_UNITS.get(name, "MPa") for name, held in study.quantities.items() if held is quantity)
        colour = ORANGE if quantity.singular else BLUE
        curves = [Curve(sizes, quantity.values, "each mesh", colour, marker="circle", marker_size=6)]
        areas = []
        if quantity.best and quantity.error is not None:
            low, high = quantity.best * (1 - quantity.error), quantity.best * (1 + quantity.error)
            legend = f"bound: {error_bound(quantity.error)}"
            areas.append(Area([coarse, fine, fine, coarse], [low, low, high, high], name=legend))
            curves.append(Curve([coarse, fine], [quantity.best] * 2, "best estimate", line="dashed", line_width=0.7))
        # Of two equal figures only one is drawn, so it is known by its values.
        if at_mid_face and np.allclose(quantity.values, at_mid_face.values, rtol=1e-9, atol=0):
            if hertz := study.levels[-1].hertz_pressure:
                curves.append(Curve([coarse, fine], [hertz] * 2, "Hertz", GREEN, line="dashdot"))
            if reference_points:
                reference_sizes, pressures = zip(*reference_points, strict=True)
                curves.append(Curve(reference_sizes, pressures, "reference", ORANGE, line=None, marker="circle"))
        heading = title.removesuffix(f" ({unit})") + (": singular" if quantity.singular else "")
        panels.append(Panel(heading, x, Axis(unit=unit), curves, areas=areas))
    return Chart(panels, row_height=2.9)


def sweep_chart(sweep: SweepFigures) -> Chart | None:
    """Return each headline figure over the first key whose values are numbers, or else over the case's number.

    A figure that no case has gets no panel. None if that leaves no panel.
    """
    rows = [row for row in sweep.rows if row["status"] == "ok"]
    numeric_keys = [key for key in sweep.keys if rows and all(isinstance(row.get(key), int | float) for row in rows)]
    x_key = numeric_keys[0] if numeric_keys else "case"
    further_keys = [key for key in sweep.keys if key != x_key] if numeric_keys else []
    rows.sort(key=lambda row: row[x_key])
    series = _sweep_series(rows, further_keys)
    # Cases that differ in further keys too, or in no number, make no curve.
    line: LineStyle | None = None if (further_keys and "" in series) or not numeric_keys else "solid"
    panels = []
    x_axis = case_key_axis(x_key) if numeric_keys else Axis("case", ticks=_case_ticks(rows))
    for column in sweep_headlines(sweep):
        if all(row.get(column) is None for row in rows):
            continue
        curves = [
            Curve(
                *_cells(members, x_key, column),
                name[:_LONGEST_SERIES_NAME],
                colour,
                line=line,
                marker="circle",
                notes=[] if name else [_further_values(row, sweep.keys, x_key) for row in members],
            )
            for (name, members), colour in zip(series.items(), cycle(_SERIES_COLOURS), strict=False)
        ]
        if column == "worst.pressure" and (unranked := [row for row in rows if row_loads_corners(row)]):
            x, y = _cells(unranked, x_key, column)
            curves.append(Curve(x, y, _LEFT_OUT, BLACK, line=None, marker="cross", marker_size=11))
        figure = RESULT_AXES[column]
        panels.append(Panel(figure.quantity, x_axis, Axis(unit=figure.unit, from_zero=figure.unit == "%"), curves))
    return Chart(panels, row_height=3.4) if panels else None


def _case_ticks(rows: list[SweepRow]) -> list[float]:
    """Return a few of the cases' numbers, so that no tick stands between two cases."""
    return [row["case"] for row in rows[:: len(rows) // _MOST_CASE_TICKS + 1]]


def _further_values(row: SweepRow, keys: list[str], x_key: str) -> str:
    """Return a line for each varied key that the x axis does not show."""
    return "\n".join(_setting(row, key)[:_LONGEST_SERIES_NAME] for key in keys if key != x_key)


def _setting(row: SweepRow, key: str) -> str:
    """Return a key with its value in this row and, unless that is a text, with its unit."""
    value = row.get(key)
    return f"{key} = {value} {'' if isinstance(value, str) else case_key_axis(key).unit}".rstrip()


def _sweep_series(rows: list[SweepRow], keys: list[str]) -> dict[str, list[SweepRow]]:
    """Return the rows grouped by their values of these keys. Too many or too short groups become one, unnamed."""
    series = defaultdict(list)
    for row in rows:
        series[", ".join(_setting(row, key) for key in keys)].append(row)
    return dict(series) if len(series) <= min(len(_SERIES_COLOURS), len(rows) // 2) else {"": rows}


def _cells(rows: list[SweepRow], x_key: str, y_key: str) -> tuple[list[Any], list[Any]]:
    """Return two columns of these rows. A missing value is None."""
    factor = 100 if RESULT_AXES[y_key].unit == "%" else 1
    return [row[x_key] for row in rows], [None if row.get(y_key) is None else factor * row[y_key] for row in rows]


def trade_off_chart(optimum: OptimumFigures) -> Chart:
    """Return the tried designs' transmission error over their pressure, with the front of the best among them."""
    least = optimum.trade_off[0]
    shown = [trial for trial in optimum.trials if trial.pressure < _HIGHEST_PRESSURE_SHOWN * least.pressure]
    # Designs that load sharp corners join the front only if the one with the least pressure does too.
    front = [trial for trial in optimum.trade_off if trial.loads_corners == least.loads_corners]

    def points(
        trials: Sequence[Trial | None], name: str, colour: str, marker: Marker, size: float, joined: bool = False
    ) -> Curve:
        x = [trial.pressure for trial in trials if trial]
        y = [trial.transmission_error_pp for trial in trials if trial]
        return Curve(x, y, name, colour, line="solid" if joined else None, marker=marker, marker_size=size)

    curves = [
        points([trial for trial in shown if not trial.loads_corners], "tried", GREY, "circle", 3),
        points([trial for trial in shown if trial.loads_corners], _LEFT_OUT, GREY, "cross", 6),
        points(front, "best of both", BLUE, "circle", 6, joined=True),
        points([optimum.initial], "as given", GREEN, "square", 6),
        points([optimum.final], "optimum", ORANGE, "star", 13),
    ]
    panel = Panel(
        "The worst over all torques and misalignments",
        _TRIAL_AXES["pressure"],
        _TRIAL_AXES["transmission_error_pp"],
        [curve for curve in curves if len(curve.x)],
    )
    return Chart([panel], row_height=4.6)


def spread_chart(tolerance: ToleranceFigures) -> Chart:
    """Return the histograms of pressure, transmission error and any K_γ, each beside its values over one key."""
    figures = columns(tolerance.samples)
    panels = []
    for name, axis in _TRIAL_AXES.items():
        if name not in figures:
            continue
        # Rounding keeps values that differ by noise alone in one bin.
        counts, edges = np.histogram(figures[name].round(6), bins="sqrt")
        bars = Bars((edges[:-1] + edges[1:]) / 2, counts.tolist(), width=edges[1] - edges[0])
        panels.append(Panel("Spread", axis, Axis("samples"), bars=bars))
        key = next(iter(tolerance.influence[name]))
        cloud = Curve(key_values(tolerance.samples, key), figures[name], line=None, marker="circle")
        key_axis = _PINS_AXIS if key == PIN_ERRORS else case_key_axis(key)
        panels.append(Panel("Over the key that matters most", key_axis, axis, [cloud]))
    return Chart(panels, row_height=3.4)
