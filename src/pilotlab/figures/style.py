"""Sets the look that all figures share. It works in greyscale and with colour blindness."""

import datetime
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as MplAxis
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator

from pilotlab.analysis.stability import YEAR
from pilotlab.figures.specs import Axis, Point
from pilotlab.quantities.notation import THIN, Notation, decimal_places, to_decimal
from pilotlab.typography import TEXT_WIDTH, with_minus

WIDTH = TEXT_WIDTH  # mm
# These count the names along an axis. More than the first stand upright.
MOST_SLANTED, MOST_NAMES = 30, 70
INK, BLUE, ORANGE, GREY, BAND = "#1a1a1a", "#1f4e79", "#c1500a", "#5f5f5f", "#d5e1ee"
# These are the widths of bars without and with τ, over the size of the marker.
THICK, THIN_BAR = 0.42, 0.14
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
RC: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Serif", "DejaVu Sans", "serif"],
    "font.size": 9,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.5,
    "axes.edgecolor": INK,
    "axes.titley": 1.0,  # Otherwise each title is placed by measuring all the ticks.
    "axes.axisbelow": True,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "legend.frameon": False,
    "svg.fonttype": "none",  # Text stays text, which is searchable and quick to lay out.
    "svg.hashsalt": "pilotlab",
    "pdf.fonttype": 42,
}
MARKERS: dict[str, dict[str, Any]] = {
    "contributes": {"marker": "o", "color": BLUE, "markerfacecolor": BLUE},
    "compared": {"marker": "o", "color": BLUE, "markerfacecolor": BLUE},
    "excluded": {"marker": "D", "color": ORANGE, "markerfacecolor": "white"},
    "pilot": {"marker": "^", "color": INK, "markerfacecolor": INK},
    "source": {"marker": "^", "color": INK, "markerfacecolor": INK},
    "other": {"marker": "s", "color": GREY, "markerfacecolor": "white"},
}
TRACES: list[dict[str, Any]] = [
    {"color": colour, "marker": marker, "linestyle": line}
    for colour, marker, line in zip(
        (BLUE, ORANGE, "#007a5e", "#a3407f", "#8a7400", GREY),
        "os^Dv<",
        ("-", "--", "-.", ":", "-", "--"),
        strict=True,
    )
]
LIMITS: dict[str, dict[str, Any]] = {
    "warning": {"color": ORANGE, "linestyle": "--", "linewidth": 0.6},
    "action": {"color": ORANGE, "linestyle": "-", "linewidth": 0.8},
}
CROSS: dict[str, Any] = {"marker": "x", "color": GREY, "linestyle": "", "markeredgewidth": 0.6}


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH / 25.4, height / 25.4), layout="constrained")


def literal(text: str, width: int = 28) -> str:
    """Wrap a user's text, and escape it so that it is never read as mathtext."""
    return "\n".join(textwrap.wrap(with_minus(text), width)).replace("$", r"\$")


def _shortened(name: str) -> str:
    return literal(name if len(name) <= 32 else f"{name[:15]}…{name[-16:]}", 32)


def row_names(names: Sequence[str]) -> list[str]:
    """Wrap long names if the rows are few, and shorten them if the rows are many."""
    return list(map(literal if len(names) <= 12 else _shortened, names))


def axis_title(axis: Axis) -> str:
    """Write the title of an axis as quantity/unit."""
    unit = literal(axis.unit, 80)
    name = axis.words + axis.symbol.replace("{unit}", f" {unit}".rstrip())
    title = f"{name}/({unit})" if set(unit) & set(" /·") else f"{name}/{unit}" if unit else name
    # A label with any maths in it has no fallback font, and STIX lacks these characters.
    title = _RAISED.sub(lambda match: f"$^{{{match[0].translate(_LOWERED)}}}$", title)
    title = title.replace(THIN, r"$\,$")
    if set(map(ord, title)) <= get_font(findfont("STIXGeneral")).get_charmap().keys():
        return title
    return re.sub(r"\\mathrm|\\,|(?<!\\)[${}]", "", title)


class SIFormatter(Formatter):
    """Writes tick labels in the report's notation, all to the same place."""

    def __init__(self, notation: Notation, log: bool) -> None:
        self.notation = notation
        self.log = log

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        if self.log:
            numbers = [to_decimal(value).normalize() for value in values]
            if all(1e-3 <= value <= 1e4 for value in values):
                return [self.notation.plain(number) for number in numbers]
            return [rf"$10^{{{number.adjusted()}}}$" for number in numbers]
        step = abs(values[1] - values[0]) if len(values) > 1 else 1
        places = decimal_places(to_decimal(float(f"{step:.3g}")).normalize())
        return [self.notation.fixed(value, places) for value in values]


def set_scale(axes: Axes, which: str, axis: Axis, notation: Notation, ticks: int) -> None:
    drawn_axis: MplAxis = getattr(axes, f"{which}axis")
    if axis.log:
        axes.set(**{f"{which}scale": "log"})
        drawn_axis.set_minor_locator(NullLocator())
    if axis.limits:
        axes.set(**{f"{which}lim": axis.limits})
    if axis.is_time:
        _set_dates(drawn_axis)
        return
    drawn_axis.set_major_locator(
        LogLocator() if axis.log else MaxNLocator(ticks, steps=[1, 2, 5, 10])
    )
    drawn_axis.set_major_formatter(SIFormatter(notation, axis.log))
    drawn_axis.set_label_text(axis_title(axis))


def _set_dates(axis: MplAxis) -> None:
    """Put ticks at the starts of months, or at days if no two months begin."""
    low, high = (round(t * YEAR) for t in axis.get_view_interval())
    days = list(map(datetime.date.fromordinal, range(low, high + 1)))
    months = [day for day in days if day.day == 1]
    step = next(n for n in (1, 2, 3, 6, 12, 24, 60, 120, 1200) if len(months) <= 9 * n)
    ticks = [day for day in months if (12 * day.year + day.month - 1) % step == 0]
    length = 4 if step >= 12 else 7
    if len(ticks) < 2:
        ticks, length = days[:: len(days) // 6 + 1], 10
    axis.set_ticks([day.toordinal() / YEAR for day in ticks], [str(day)[:length] for day in ticks])


def draw_points(
    axes: Axes,
    along: Sequence[float],
    points: Sequence[Point],
    limits: tuple[float, float],
    horizontal: bool,
    size: float = 4.0,
) -> None:
    """Draw markers with error bars. An arrowhead shows where one leaves the scale."""
    low, high = limits
    inset = 0.012 if horizontal else 0.03
    edges = low + inset * (high - low), high - inset * (high - low)
    if axes.get_yscale() == "log":
        edges = low * (high / low) ** inset, high / (high / low) ** inset

    def plot(places: list[float], values: list[float], **style: Any) -> None:
        if places:
            axes.plot(*((values, places) if horizontal else (places, values)), **style)

    def bars(spans: list[tuple[float, float, float]], colour: str, width: float) -> None:
        gap = float("nan")  # One broken line draws much faster than a line for each bar.
        plot(
            [place for at, _, _ in spans for place in (at, at, gap)],
            [min(max(end, low), high) for _, x, half in spans for end in (x - half, x + half, gap)],
            color=colour,
            linewidth=width,
            solid_capstyle="butt",
        )

    has_tau = any(point.without_tau is not None for point in points)
    for marker, look in MARKERS.items():
        marked = [(at, p) for at, p in zip(along, points, strict=True) if p.marker == marker]
        ends = [(at, p.at - p.half_width, p.at + p.half_width) for at, p in marked]
        thick = [
            (at, p.at, p.half_width if p.without_tau is None else p.without_tau) for at, p in marked
        ]
        thin = [(at, p.at, p.half_width) for at, p in marked if p.without_tau is not None]
        bars(thick, look["color"], size * (THICK if has_tau else 0.22))
        bars(thin, look["color"], size * THIN_BAR)
        arrows = "<>" if horizontal else "v^"
        below = [at for at, a, _ in ends if a < low]
        above = [at for at, _, b in ends if b > high]
        for places, edge, arrow in zip((below, above), edges, arrows, strict=True):
            plot(
                places,
                [edge] * len(places),
                marker=arrow,
                color=look["color"],
                ls="",
                ms=size,
                mew=0,
            )
        inside = [(at, p.at) for at, p in marked if low <= p.at <= high]
        plot(
            [at for at, _ in inside],
            [v for _, v in inside],
            ls="",
            ms=size,
            mew=0.2 * size,
            **look,
        )


def add_legend(figure: Figure, entries: Sequence[tuple[str, str]]) -> None:
    """Add a legend, except for a lone ordinary marker, which the caption explains."""

    def handle(kind: str) -> Artist | tuple[Artist, ...]:
        if kind == "cross":
            return Line2D([], [], markersize=4.5, **CROSS)
        if kind in LIMITS:
            return Line2D([], [], **LIMITS[kind])
        if kind == "line":
            return Line2D([], [], color=INK, linewidth=0.7)
        if kind in ("stated", "dark"):
            return Line2D([], [], color=BLUE, linewidth=4 * (THIN_BAR if kind == "dark" else THICK))
        if kind == "band":
            return Patch(color=BAND, linewidth=0), Line2D([], [], color=INK, linewidth=0.7)
        return Line2D([], [], linestyle="", markersize=4, markeredgewidth=0.8, **MARKERS[kind])

    if len(entries) > 1 or any(kind in ("excluded", "other") for kind, _ in entries):
        handles = [handle(kind) for kind, _ in entries]
        legend_above(figure, handles, [literal(words, 60) for _, words in entries])


def legend_above(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    figure.legend(
        handles,
        labels,
        loc="outside upper right",
        ncols=len(labels),
        handlelength=1.4,
        handletextpad=0.4,
        columnspacing=1.4,
        borderaxespad=0.1,
    )


def tick_names(names: Sequence[str], in_order: bool = False) -> tuple[range, list[str], bool]:
    """Return as many names as there is room for, and whether they must be slanted."""
    most = 25 if in_order and len(names) > MOST_SLANTED else MOST_NAMES
    every = next(
        n for n in (1, 2, 5, 10, 20, 50, 100, 200, 500, len(names)) if len(names) / n <= most
    )
    shown = range(every - 1, len(names), every)
    room = 95 // len(shown) - 2
    wrapped = [textwrap.wrap(names[i], max(room, 1), break_long_words=False) for i in shown]
    if all(len(lines) <= 4 and max(map(len, lines)) <= room for lines in wrapped) and (
        room > 12 or all(len(lines) == 1 for lines in wrapped)
    ):
        return shown, [literal(names[i], room) for i in shown], False
    return shown, [_shortened(names[i]) for i in shown], True


def tick_height(names: Sequence[str], in_order: bool = False) -> float:
    """Return the room in mm that the names need beyond one line."""
    _, labels, slanted = tick_names(names, in_order)
    return (
        1.15 * max(map(len, labels))
        if slanted
        else 3.8 * max(label.count("\n") for label in labels)
    )


def name_ticks(axes: Axes, names: Sequence[str], in_order: bool = False) -> None:
    shown, labels, slanted = tick_names(names, in_order)
    style: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    if len(shown) > MOST_SLANTED:
        style = {"rotation": 90, "fontsize": min(8, 400 / len(shown))}
    axes.set_xticks(shown, labels, **(style if slanted else {}))
