"""Draws the figures of scores and of precision."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline

from pilotlab.figures import style
from pilotlab.figures.specs import Columns, Heights, Ranking, Youden
from pilotlab.quantities.notation import Notation

_FILLS = ("#7f9fc0", "#e3a56f", "#8c3503")  # They differ in greyscale too.


def ranking(spec: Ranking, notation: Notation) -> Figure:
    panel, count = spec.panel, len(spec.labels)
    assert panel.axis.limits
    figure = style.new_figure(62 + _label_height(spec.labels))
    axes, side = figure.subplots(1, 2, sharey=True, width_ratios=[7, 1])
    for part in (axes, side):
        part.axhspan(panel.line - panel.band, panel.line + panel.band, color=style.BAND, lw=0)
        part.axhline(panel.line, color=style.INK, linewidth=0.7, zorder=1.5)
        _limit_lines(part, spec.limits, panel.line)
    style.set_scale(axes, "y", panel.axis, notation, ticks=6)
    size = 3.5 if count <= style.MOST_NAMES else 2.2 if count <= 200 else 1.2
    style.draw_points(
        axes, range(count), panel.points, panel.axis.limits, horizontal=False, size=size
    )
    _name_columns(axes, spec.labels)
    bins = np.linspace(*panel.axis.limits, round(np.clip(2.5 * np.sqrt(count), 10, 40)) + 1)
    counts, _ = np.histogram([point.at for point in panel.points], bins)
    side.stairs(counts, bins, orientation="horizontal", fill=True, color=_FILLS[0], zorder=1.2)
    side.hlines(
        bins[1:-1], 0, np.minimum(counts[:-1], counts[1:]), color="white", lw=0.5, zorder=1.3
    )
    side.set(
        xlim=(0, 1.1 * max(counts.max(), 1)), xticks=[0, max(counts.max(), 1)], xlabel="results"
    )
    side.tick_params(axis="y", length=0)
    style.add_legend(figure, spec.legend)
    return figure


def columns(spec: Columns, notation: Notation) -> Figure:
    count = len(spec.panels)
    figure = style.new_figure(12 + 36 * count + _label_height(spec.labels))
    panels = figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(panels, spec.panels, strict=True):
        _heights(axes, panel, notation)
    _name_columns(panels[-1], spec.labels)
    figure.align_ylabels()
    style.add_legend(figure, spec.legend)
    return figure


def _heights(axes: Axes, panel: Heights, notation: Notation) -> None:
    assert panel.axis.limits
    values, shades = np.array(panel.values), np.array(panel.shades)
    labels, each = values.shape
    width = (0.75 if labels <= 200 else 1) / each
    lefts = np.arange(labels)[:, None] + width * (np.arange(each) - each / 2)
    for shade, colour in enumerate(_FILLS):
        chosen = (shades == shade) & np.isfinite(values)
        left = lefts[chosen]
        top = np.clip(values[chosen], *panel.axis.limits)
        corners = [(left, 0 * top), (left + width, 0 * top), (left + width, top), (left, top)]
        outline = Outline.make_compound_path_from_polys(np.transpose(corners, (2, 0, 1)))
        axes.add_artist(PathPatch(outline, facecolor=colour, lw=0))
    for side, edge, arrow in zip((-1, 1), panel.axis.limits, "v^", strict=True):
        at = lefts[side * (values - edge) > 0] + width / 2
        axes.plot(
            at, np.full(len(at), 0.94 * edge), arrow, color=style.INK, mfc="white", ms=3.5, mew=0.4
        )
    axes.axhline(0, color=style.INK, linewidth=0.7)
    _limit_lines(axes, panel.limits, 0)
    style.set_scale(axes, "y", panel.axis, notation, ticks=6)


def youden(spec: Youden, notation: Notation) -> Figure:
    assert spec.axis.limits
    figure = style.new_figure(88)
    axes = figure.subplots()
    axes.set_aspect("equal")
    for which, name in zip("xy", spec.measurands, strict=True):
        style.set_scale(axes, which, spec.axis, notation, ticks=7)
        axes.set(**{f"{which}label": f"{style.axis_title(spec.axis)}\n{style.literal(name, 50)}"})
    axes.plot(spec.axis.limits, spec.axis.limits, color=style.GREY, linewidth=0.4)
    axes.axhline(0, color=style.GREY, linewidth=0.4)
    axes.axvline(0, color=style.GREY, linewidth=0.4)
    for limit, look in _with_looks(spec.limits):
        axes.add_patch(Rectangle((-limit, -limit), 2 * limit, 2 * limit, fill=False, **look))
    true = np.array([point[:2] for point in spec.points])
    shown = np.clip(true, *(0.97 * np.array(spec.axis.limits)))
    is_off = np.abs(true).max(axis=1) > spec.axis.limits[1]
    size = 3.5 if len(true) <= 100 else 2
    axes.plot(*shown[~is_off].T, "o", color=style.BLUE, ms=size, mew=0)
    axes.plot(*shown[is_off].T, "o", color=style.BLUE, ms=4, mew=0.7, mfc="white")
    for (x, y), (*_, name) in zip(shown, spec.points, strict=True):
        if name:
            side = -1 if x > 0.7 * spec.axis.limits[1] else 1
            axes.annotate(
                style.literal(name, 20),
                (x, y),
                (3.5 * side, -4 if y > 0.9 * spec.axis.limits[1] else 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=7.5,
            )
    return figure


def _with_looks(limits: tuple[float, ...]) -> list[tuple[float, dict[str, Any]]]:
    return list(zip(limits[::-1], (style.LIMITS["action"], style.LIMITS["warning"]), strict=False))


def _limit_lines(axes: Axes, limits: tuple[float, ...], centre: float) -> None:
    for limit, look in _with_looks(limits):
        axes.axhline(centre - limit, zorder=1.5, **look)
        axes.axhline(centre + limit, zorder=1.5, **look)


def _label_height(labels: tuple[str, ...]) -> float:
    return style.tick_height(labels) if len(labels) <= style.MOST_NAMES else 4


def _name_columns(axes: Axes, labels: tuple[str, ...]) -> None:
    """Name the columns, unless the names would be too small to read. The tables have them."""
    margin = 0.7 + len(labels) / 150
    axes.set_xlim(-margin, len(labels) - 1 + margin)
    if len(labels) <= style.MOST_NAMES:
        style.name_ticks(axes, labels)
    else:
        axes.set(xticks=[], xlabel=f"{len(labels)} participants")
