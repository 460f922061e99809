"""Draws a report's figure, and reads back from matplotlib what stands on its axes."""

from pathlib import Path
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure

from helpers import planned_figures
from pilotlab.figures.draw import draw
from pilotlab.quantities.notation import Notation


def drawn_axes(root, name):
    """Return the axes of the report's figure that would be saved under this name."""
    return axes_of(planned_figures(root)[name], root.parent)


def axes_of(spec, folder):
    saved = []

    def keep(figure, path, **_):
        saved.append(figure)
        Path(path).touch()

    with patch.object(Figure, "savefig", keep):
        draw(spec, Notation(), [folder / "figure.svg"])
    (figure,) = saved
    return figure.axes


def markers(axes, shapes="oDs^"):
    """Return the x and y of every marker with one of these shapes, from left to right."""
    lines = [line for line in axes.lines if line.get_marker() in tuple(shapes)]
    return np.array(sorted(tuple(point) for line in lines for point in line.get_xydata()))


def _plain_lines(axes):
    return [
        line.get_xydata()
        for line in axes.lines
        if line.get_marker() == "None" and line.get_transform() == axes.transData
    ]


def error_bars(axes, along):
    """Return the position and the two ends of each bar that runs along "x" or "y"."""
    found = []
    for points in _plain_lines(axes):
        gaps = np.flatnonzero(np.isnan(points).any(axis=1))
        for piece in np.split(points, gaps):
            x, y = piece[np.isfinite(piece).all(axis=1)].T
            ends, position = (x, y) if along == "x" else (y, x)
            if len(ends) == 2 and position[0] == position[1]:
                found.append((position[0], *sorted(ends)))
    return np.array(sorted(found))


def curve(axes):
    """Return the points of the line that a panel draws first, under its markers and bars."""
    return axes.lines[0].get_xydata()


def traces(axes):
    """Return the heights of each curve that the panel's legend names."""
    legend = axes.get_legend()
    by_colour = {line.get_color(): line.get_ydata() for line in axes.lines}
    return {
        text.get_text(): by_colour[handle.get_color()]
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True)
    }


def straight_lines(axes, at):
    """Return the values of "x" or "y" at which a line crosses the whole panel."""
    across = axes.get_xaxis_transform() if at == "x" else axes.get_yaxis_transform()
    lines = [line for line in axes.lines if line.get_transform() == across]
    return sorted(line.get_xydata()[0, "xy".index(at)] for line in lines)


def straight_band(axes, of):
    """Return the range of "x" or "y" that is shaded across the whole panel."""
    (band,) = axes.patches
    return band.get_bbox().get_points()[:, "xy".index(of)]


def curved_band(axes):
    """Return each x of a shaded band, with its lower and upper edge there."""
    (band,) = axes.collections
    x, y = band.get_paths()[0].vertices.T
    return np.array([(at, y[x == at].min(), y[x == at].max()) for at in np.unique(x)])


def columns(axes):
    """Return the heights of the bars that rise from zero, from left to right."""
    boxes = [box for shape in axes.patches for box in shape.get_path().to_polygons()]
    return [max(box[:, 1], key=abs) for box in sorted(boxes, key=lambda box: box[:, 0].min())]


def tick_names(axis):
    return {
        tick.get_text(): at
        for tick, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
    }
