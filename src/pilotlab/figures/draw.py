"""Draws a spec with matplotlib."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Patch, PathPatch
from matplotlib.path import Path as Outline

from pilotlab.figures import draw_scores, style
from pilotlab.figures.specs import (
    Axis,
    Bars,
    Columns,
    Curve,
    Curves,
    EnMap,
    Panel,
    Plane,
    Ranking,
    Spec,
    Timeline,
    Youden,
)
from pilotlab.files import replacing
from pilotlab.quantities.notation import Notation

_SHADES = {1: "#eef2f6", 2: "#b9cbdf", 3: "#8c3503"}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


def draw(spec: Spec, notation: Notation, paths: list[Path]) -> None:
    with _laid_out(spec, notation) as figure:
        for path in paths:
            kind = path.suffix[1:]
            with replacing(path) as partial:
                figure.savefig(partial, format=kind, dpi=220, metadata=_UNDATED[kind])


def for_screen(spec: Spec, notation: Notation) -> bytes:
    """Return a PNG that is barely compressed, since it never leaves this computer."""
    with _laid_out(spec, notation) as figure, io.BytesIO() as stream:
        figure.savefig(stream, format="png", dpi=160, pil_kwargs={"compress_level": 1})
        return stream.getvalue()


@contextmanager
def _laid_out(spec: Spec, notation: Notation) -> Iterator[Figure]:
    # The user's own matplotlibrc must not change a report.
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(style.RC)
        # The same name stands in the report's tables, and there a missing glyph is an error.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        match spec:
            case Bars():
                figure = _bars(spec, notation)
            case Timeline():
                figure = _timeline(spec, notation)
            case Curves():
                figure = _curves(spec, notation)
            case EnMap():
                figure = _en_map(spec)
            case Plane():
                figure = _bars(spec.bars, notation, spec)
            case Ranking():
                figure = draw_scores.ranking(spec, notation)
            case Columns():
                figure = draw_scores.columns(spec, notation)
            case Youden():
                figure = draw_scores.youden(spec, notation)
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)  # Otherwise each file would be laid out, and drawn, twice.
        yield figure


def load_fonts() -> None:
    """Set some text and mathematics, so that the first real figure does not wait for that."""
    with matplotlib.rc_context(style.RC):
        figure = Figure()
        figure.subplots().set_xlabel("$x_\\mathrm{ref}$ / nm")
        figure.savefig(io.BytesIO(), format="png")


def _row_height(labels: list[str], least: float) -> float:
    """Return the height in mm of rows with these labels, reduced if need be to fit a page."""
    lines = max(label.count("\n") for label in labels) + 1
    return min(max(least, 3.6 * lines) * len(labels), 190)


def _name_rows(axes: Axes, labels: list[str], height: float) -> None:
    axes.set_yticks(range(len(labels)), labels, fontsize=min(9, 2.6 * height / len(labels)))
    axes.tick_params(axis="y", length=0)


def _bars(spec: Bars, notation: Notation, plane: Plane | None = None) -> Figure:
    labels = style.row_names(spec.labels)
    height = max(_row_height(labels, 3.9 if len(labels) > 16 else 5.4), 65 if plane else 18)
    figure = style.new_figure(19 + height)
    count = len(spec.panels) + (1 if plane else 0)
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    if plane:
        _plane(panels.pop(0), plane, notation)
    for axes, panel in zip(panels, spec.panels, strict=True):
        axes.set(ylim=(len(labels) - 0.4, -0.6), yticks=[])
        _panel(axes, panel, notation, ticks=10 // count)
    _name_rows(panels[0], labels, height)
    style.add_legend(figure, spec.legend)
    return figure


def _timeline(spec: Timeline, notation: Notation) -> Figure:
    labels = style.row_names(spec.labels)
    height = max(_row_height(labels, 5.4), 18)
    figure = style.new_figure(16 + height)
    axes, handles = figure.subplots(), dict[str, Any]()
    for words, spans, colour, thickness in (
        ("planned", spec.planned, style.BAND, 0.75),
        ("as it went", spec.actual, style.MARKERS["contributes"]["color"], 0.3),
    ):
        if rows := [(row, span[1] - span[0], span[0]) for row, span in enumerate(spans) if span]:
            places, widths, starts = zip(*rows, strict=True)
            handles[words] = axes.barh(places, widths, thickness, starts, color=colour)[0]
    if spec.today:
        handles["today"] = axes.axvline(spec.today, color=style.INK, lw=0.8, ls="--")
    ends = [end for span in (*spec.planned, *spec.actual) if span for end in span]
    ends += [spec.today] if spec.today else []
    limits = min(ends) - 0.02, max(ends) + 0.02
    axes.set(ylim=(len(labels) - 0.4, -0.6))
    style.set_scale(axes, "x", Axis("", "", limits, is_time=True), notation, ticks=10)
    axes.grid(axis="x", color="#e6e6e6", linewidth=0.4)
    axes.set_axisbelow(True)
    _name_rows(axes, labels, height)
    style.legend_above(figure, list(handles.values()), list(handles))
    return figure


def _panel(axes: Axes, panel: Panel, notation: Notation, ticks: int) -> None:
    assert panel.axis.limits
    low, high = panel.axis.limits
    rows = range(len(panel.points))
    style.set_scale(axes, "x", panel.axis, notation, ticks)
    axes.hlines(rows, low, high, color="#e6e6e6", linewidth=0.4, zorder=0.8)
    if panel.band:
        axes.axvspan(panel.line - panel.band, panel.line + panel.band, color=style.BAND, lw=0)
    axes.axvline(panel.line, color=style.INK, linewidth=0.7, zorder=1.5)
    style.draw_points(axes, rows, panel.points, (low, high), horizontal=True)
    for row, point in enumerate(panel.points):
        if not low <= point.at <= high:
            left = point.at < low
            axes.text(
                0.04 if left else 0.96,
                row,
                point.text,
                transform=axes.get_yaxis_transform(),
                ha="left" if left else "right",
                va="center_baseline",
                color=style.MARKERS[point.marker]["color"],
                fontsize=8,
                bbox={"facecolor": "white", "linewidth": 0, "pad": 0.6},
            )


def _curves(spec: Curves, notation: Notation) -> Figure:
    count = len(spec.curves)
    names = spec.positions.names
    below = style.tick_height(names) if names else 0
    # Four panels or more leave no useful room on their page, so they fill it. Two figures of
    # three panels must fit on one page.
    height = min((200 - below) / count, 46) if count > 3 else 40 if spec.curves[0].traces else 27
    figure = style.new_figure(18 + below + height * count + (11 if count == 1 else 0))
    panels = figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0]
    for axes, curve in zip(panels, spec.curves, strict=True):
        _curve(axes, curve, spec.positions.at, notation)
    if names:
        style.name_ticks(panels[-1], names)
    else:
        style.set_scale(panels[-1], "x", spec.positions.axis, notation, ticks=10)
    figure.align_ylabels()
    style.add_legend(figure, spec.legend)
    return figure


def _curve(axes: Axes, curve: Curve, at: tuple[float, ...], notation: Notation) -> None:
    order = np.argsort(at)
    along, line = np.array(at)[order], np.array(curve.line)[order]
    if curve.band:
        band = np.array(curve.band)[order]
        axes.fill_between(along, line - band, line + band, color=style.BAND, linewidth=0)
    marker = "_" if curve.limit and (len(at) <= 30 or not curve.joined) else ""
    axes.plot(
        along, line, color=style.INK, lw=0.7, ls="-" if curve.joined else "", marker=marker, ms=12
    )
    if curve.traces:
        _traces(axes, curve, along, order)
    if curve.crosses:
        indices, values = zip(*curve.crosses, strict=True)
        axes.plot(
            np.array(at)[list(indices)], values, ms=4.5 if len(at) <= 30 else 2.5, **style.CROSS
        )
    style.set_scale(axes, "y", curve.axis, notation, ticks=5)
    present = [(place, p) for place, p in zip(at, curve.points, strict=False) if p]
    if present and curve.axis.limits:
        count = len(present) if curve.names else len(at)
        size = 4.0 if count <= 30 else 2.2 if count <= 200 else 1.0
        places, points = zip(*present, strict=True)
        style.draw_points(axes, places, points, curve.axis.limits, horizontal=False, size=size)
    for place, point, name in zip(at, curve.points, curve.names, strict=False):
        if point and name and curve.axis.limits:
            _name_point(axes, name, (place, float(np.clip(point.at, *curve.axis.limits))))
    axes.set_title(style.literal(curve.title, 90), loc="left", fontsize=9, pad=2.5, weight="bold")


def _traces(axes: Axes, curve: Curve, along: Any, order: Any) -> None:
    names = list(dict.fromkeys(trace.name for trace in curve.traces))
    handles = {}
    for trace in curve.traces:
        look = style.TRACES[names.index(trace.name) % len(style.TRACES)]
        values = np.array(trace.values)[order]
        sent = np.isfinite(values)
        every = len(along) // 25 + 1
        (handles[trace.name],) = axes.plot(
            along[sent], values[sent], lw=0.7, ms=2.8, mew=0.6, mfc="white", markevery=every, **look
        )
    axes.legend(
        handles.values(),
        [style.literal(name, 40) for name in names],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        fontsize=8,
        borderaxespad=0.1,
        borderpad=0.1,
        labelspacing=0.2,
    )


def _plane(axes: Axes, spec: Plane, notation: Notation) -> None:
    axes.set_aspect("equal")
    for which, axis in zip("xy", spec.axes, strict=True):
        style.set_scale(axes, which, axis, notation, ticks=5)
    reference = spec.reference
    axes.add_patch(Ellipse((0, 0), *reference.axes, angle=reference.angle, color=style.BAND, lw=0))
    axes.axhline(0, color=style.GREY, lw=0.4)
    axes.axvline(0, color=style.GREY, lw=0.4)
    for ellipse in spec.results:
        look = style.MARKERS[ellipse.marker]
        axes.add_patch(
            Ellipse(
                ellipse.centre,
                *ellipse.axes,
                angle=ellipse.angle,
                fill=False,
                color=look["color"],
                lw=0.6,
            )
        )
        axes.plot(*ellipse.centre, ms=4, mew=0.8, **look)
        _name_point(axes, ellipse.name, ellipse.centre)


def _name_point(axes: Axes, name: str, at: tuple[float, float]) -> None:
    axes.annotate(style.literal(name, 20), at, (3, 2), textcoords="offset points", fontsize=7.5)


def _en_map(spec: EnMap) -> Figure:
    labels = style.row_names(spec.laboratories)
    height = _row_height(labels, 5.2)
    columns = len(spec.measurands)
    figure = style.new_figure(
        15
        + height
        + style.tick_height(spec.measurands, spec.in_order)
        + (5 if spec.quantities else 0)
    )
    axes = figure.subplots()
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(len(labels) - 0.5, -0.5))
    for shade, colour in _SHADES.items():
        axes.add_artist(PathPatch(_cells(spec, shade), facecolor=colour, linewidth=0))
    axes.hlines(np.arange(1, len(labels)) - 0.5, -0.5, columns - 0.5, color="white", linewidth=1)
    if columns <= 40:
        axes.vlines(
            np.arange(1, columns) - 0.5, -0.5, len(labels) - 0.5, color="white", linewidth=1
        )
    for i, line in enumerate(spec.texts):
        for j, text in enumerate(line):
            colour = "white" if spec.shades[i][j] == 3 else style.INK
            axes.text(j, i, text, ha="center", va="center_baseline", color=colour, fontsize=8.5)
    marker: dict[str, Any] = {
        "marker": "D",
        "color": style.INK,
        "mfc": "white",
        "ls": "",
        "mew": 0.5,
    }
    if spec.excluded:
        rows, places = np.transpose(spec.excluded)
        axes.plot(
            places + (0.41 if spec.texts else 0.0), rows, ms=3 if columns < 200 else 1.2, **marker
        )
    _name_rows(axes, labels, height)
    style.name_ticks(axes, spec.measurands, spec.in_order)
    if spec.quantities:
        ends = np.cumsum([count for _, count in spec.quantities]) - 0.5
        axes.vlines(ends[:-1], -0.5, len(labels) - 0.5, color=style.INK, linewidth=0.8)
        above = axes.secondary_xaxis("top")
        middles = [end - count / 2 for end, (_, count) in zip(ends, spec.quantities, strict=True)]
        above.set_xticks(
            middles,
            [style.literal(name, 100 * count // columns + 1) for name, count in spec.quantities],
        )
        above.tick_params(length=0)
    handles: list[Any] = [
        Patch(facecolor=colour, edgecolor=style.GREY, lw=0.3) for colour in _SHADES.values()
    ]
    handles += [Line2D([], [], ms=3, **marker)] if spec.excluded else []
    style.legend_above(figure, handles, spec.legend[: len(handles)])
    return figure


def _cells(spec: EnMap, shade: int) -> Outline:
    """Return one outline round all the cells of a shade, with neighbours in a row joined."""
    boxes = []
    for row, line in enumerate(spec.shades):
        left = -0.5
        for run_shade, run in groupby(line):
            right, top, bottom = left + len(list(run)), row - 0.5, row + 0.5
            if run_shade == shade:
                boxes.append([(left, top), (right, top), (right, bottom), (left, bottom)])
            left = right
    return Outline.make_compound_path_from_polys(np.array(boxes).reshape(-1, 4, 2))
