"""The charts that models declare for their own tables."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from hpcweb.aggregate.reading import Aggregate
from hpcweb.model import Chart, Sheet
from hpcweb.report.figures.labels import file_name, shortened
from hpcweb.report.figures.panels import TITLE, Plot, curve, logarithmic, panel_figure, whole_numbers
from hpcweb.report.figures.style import CurveStyle, curve_styles, lines_only, marks_only
from hpcweb.report.figures.sweep_grid import NothingToShow, SweepGrid

_MOST_COLUMNS, _MOST_MARKED, _LONGEST_TITLE = 3, 40, 48
_SMALLEST_AREA, _LARGEST_AREA = 4, 150  # in square points


def charts(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    for table, sheet in results.sheets.items():
        frame = results[table]
        model = results.points["model"][frame["point"].iloc[0]]
        labels = {column.name: column.label for column in sheet.columns}
        for chart in sheet.charts:
            draw = _curves_of_points if _is_one_curve(sheet, chart) else _panels_of_points
            with suppress(NothingToShow):
                figure, note = draw(frame, sheet, chart, labels, grid)
                yield Plot(file_name(f"{model}_{chart.name}"), f"{model}: {chart.title}", chart.caption + note, figure)


def _is_one_curve(sheet: Sheet, chart: Chart) -> bool:
    """Then several points fit in a panel."""
    return tuple(sheet.keys) == (chart.x,) and not chart.colour and not chart.size


def _curves_of_points(
    frame: pd.DataFrame, sheet: Sheet, chart: Chart, labels: Mapping[str, str], grid: SweepGrid
) -> tuple[Figure, str]:
    shown = grid.select(frame["point"])
    figure, panels = panel_figure(len(chart.y), shown.legend)
    for axes, y in zip(panels, chart.y, strict=True):
        curves = shown.rows(frame[frame["measure"] == y])
        for place, (style, rows) in enumerate(curves):
            _draw_series(axes, rows[chart.x], rows["mean"], rows["se"], style, chart, place, len(curves))
        _finish(axes, chart, labels, y, frame[chart.x])
    return figure, " The mean over runs, ±1 standard error." + shown.note


def _panels_of_points(
    frame: pd.DataFrame, sheet: Sheet, chart: Chart, labels: Mapping[str, str], grid: SweepGrid
) -> tuple[Figure, str]:
    shown = grid.select(frame["point"], _MOST_COLUMNS)
    frame = frame[frame["point"].isin(shown.styles)]
    if sheet.keys:
        frame = frame.pivot(index=["point", *sheet.keys], columns="measure", values="mean").reset_index()
    else:
        frame = frame[frame["run"] == frame.groupby("point")["run"].transform("min")]
    scale = _colour_scale(frame[chart.colour]) if _has_colour_scale(frame, chart) else None
    kinds = sorted(frame[chart.colour].unique()) if chart.colour and scale is None else []
    texts = [kind if isinstance(kind, str) else f"{labels[chart.colour]} {kind}" for kind in kinds]
    styles = dict(zip(kinds, curve_styles(texts), strict=True))
    legend = [(lines_only if chart.marks == "lines" else marks_only)(style) for style in styles.values()]
    points = list(shown.styles)
    titles = grid.labels(points) if len(points) > 1 else [""]
    columns = min(len(points), _MOST_COLUMNS) if len(points) > 1 else 1
    figure, panels = panel_figure(len(points) * len(chart.y), legend, columns=columns, above=TITLE * (columns > 1))
    cells = [(y, point, title) for y in chart.y for point, title in zip(points, titles, strict=True)]
    for axes, (y, point, title) in zip(panels, cells, strict=True):
        rows = frame[frame["point"] == point]
        areas = _areas(frame, chart)[rows.index]
        if scale is not None:
            _draw_shaded(axes, rows, chart, y, areas, scale)
            _add_colour_bar(axes, scale, labels[chart.colour])
        else:
            groups = [(style, rows[rows[chart.colour] == kind]) for kind, style in styles.items()]
            for place, (style, part) in enumerate(groups or [(CurveStyle(), rows)]):
                if chart.marks == "points":
                    look: dict[str, Any] = {
                        "color": style.colour,
                        "marker": style.marker,
                        "lw": 0,
                        "alpha": 0.8,
                        "rasterized": True,
                    }
                    axes.scatter(part[chart.x], part[y], areas[part.index], **look)
                else:
                    _draw_series(axes, part[chart.x], part[y], None, style, chart, place, len(groups) or 1)
        axes.set_title(shortened(title, _LONGEST_TITLE))
        _finish(axes, chart, labels, y, rows[chart.x])
    note = " The mean over runs." if sheet.keys else " The first run" + (" of each point." if columns > 1 else ".")
    return figure, note + shown.note


def _has_colour_scale(frame: pd.DataFrame, chart: Chart) -> bool:
    return bool(chart.colour) and chart.marks in ("points", "cells") and frame[chart.colour].dtype.kind in "iuf"


def _colour_scale(values: pd.Series) -> ScalarMappable:
    """Signed values are white at 0."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 1)
    if low < 0 < high:
        return ScalarMappable(Normalize(-max(-low, high), max(-low, high)), "RdBu")
    return ScalarMappable(Normalize(low, high), "viridis")


def _areas(frame: pd.DataFrame, chart: Chart) -> pd.Series:
    if not chart.size:
        return pd.Series(np.clip(4000 / len(frame), _SMALLEST_AREA, 25), frame.index)
    sizes = frame[chart.size].abs()
    return _SMALLEST_AREA + (_LARGEST_AREA - _SMALLEST_AREA) * (sizes / sizes.max()).fillna(0)


def _draw_shaded(axes: Axes, rows: pd.DataFrame, chart: Chart, y: str, areas: pd.Series, scale: ScalarMappable) -> None:
    shades: dict[str, Any] = {"norm": scale.norm, "cmap": scale.cmap, "rasterized": True}
    if chart.marks == "cells":
        matrix = rows.groupby([y, chart.x])[chart.colour].mean().unstack()
        axes.pcolormesh(matrix.columns, matrix.index, matrix, shading="nearest", **shades)
        whole_numbers(axes, "y")
    else:
        axes.scatter(rows[chart.x], rows[y], areas, rows[chart.colour], lw=0, **shades)


def _add_colour_bar(axes: Axes, scale: ScalarMappable, label: str) -> None:
    """It takes its room from the panel."""
    place, inch = axes.get_position(), 1 / axes.figure.bbox_inches.width  # type: ignore[union-attr]
    axes.set_position((place.x0, place.y0, place.width - 0.6 * inch, place.height))
    share = inch / axes.get_position().width
    axes.figure.colorbar(scale, axes.inset_axes((1 + 0.08 * share, 0, 0.1 * share, 1)), label=label)


def _draw_series(
    axes: Axes, x: pd.Series, y: pd.Series, se: pd.Series | None, style: CurveStyle, chart: Chart, place: int, of: int
) -> None:
    """The series at this `place` among those `of` the panel."""
    if x.dtype.kind not in "biuf":
        axes.xaxis.update_units(x.to_numpy())
        x = pd.Series(axes.xaxis.convert_units(x.to_numpy()))
    if chart.marks == "bars":
        gaps = np.diff(np.unique(x))
        width = 0.85 * (gaps.min() if len(gaps) else 1) / of
        axes.bar(x + (place - (of - 1) / 2) * width, y, width, yerr=se, color=style.colour, error_kw={"lw": 0.8})
    elif chart.marks == "points":
        curve(axes, x, y, marks_only(style), se)
    else:
        curve(axes, x, y, style if len(x) <= _MOST_MARKED else lines_only(style), se)


def _finish(axes: Axes, chart: Chart, labels: Mapping[str, str], y: str, x_values: pd.Series) -> None:
    axes.set(xlabel=labels[chart.x], ylabel=labels[y])
    if x_values.dtype.kind in "iu":
        whole_numbers(axes)
    elif x_values.dtype.kind not in "bf":
        names = x_values.unique()
        axes.set_xticks(axes.xaxis.convert_units(names), names)
    if "x" in chart.log:
        logarithmic(axes, "x")
    if "y" in chart.log:
        logarithmic(axes, "y")
