"""Describes each figure as plain data. Equal specs give equal files, so they key the cache."""

from dataclasses import dataclass
from typing import Literal

Marker = Literal["contributes", "compared", "excluded", "other", "pilot", "source"]
Range = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    symbol: str  # This is mathtext, which pilotlab wrote.
    unit: str  # This is a user's text.
    limits: Range | None = None
    words: str = ""
    log: bool = False
    is_time: bool = False  # The positions are years of 365.2425 days.


@dataclass(frozen=True)
class Point:
    at: float
    half_width: float
    marker: Marker
    text: str = ""  # This is printed at the edge if the point is off the scale.
    without_tau: float | None = None  # With this second half-width, the first is drawn thinner.


@dataclass(frozen=True)
class Panel:
    axis: Axis
    points: tuple[Point, ...]
    line: float
    band: float = 0.0


@dataclass(frozen=True)
class Bars:
    """Shows laboratories down the side, and their results with error bars in one or two panels."""

    labels: tuple[str, ...]
    panels: tuple[Panel, ...]
    legend: tuple[tuple[str, str], ...]  # Each entry is a marker and its wording.
    clipped: tuple[str, ...]


@dataclass(frozen=True)
class Positions:
    """Places many measurands along the horizontal axis, by nominal value or else by name."""

    axis: Axis
    at: tuple[float, ...]
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Trace:
    """A trace is one of several named lines in a panel. Those with one name look alike."""

    name: str
    values: tuple[float, ...]  # A missing value is NaN.


@dataclass(frozen=True)
class Curve:
    title: str
    axis: Axis
    points: tuple[Point | None, ...]
    line: tuple[float, ...]
    band: tuple[float, ...] = ()
    # These are further values, each at a position's index.
    crosses: tuple[tuple[int, float], ...] = ()
    traces: tuple[Trace, ...] = ()
    joined: bool = True  # If false, the measurands are no series, and no line runs through them.
    names: tuple[str, ...] = ()  # These are printed beside the points.
    limit: bool = False  # The line is a limit at each position, and is marked there.


@dataclass(frozen=True)
class Curves:
    """Shows one panel under another, against the nominal value."""

    positions: Positions
    curves: tuple[Curve, ...]
    legend: tuple[tuple[str, str], ...]
    clipped: tuple[str, ...]


@dataclass(frozen=True)
class EnMap:
    """Shows a laboratory in each row and a measurand in each column."""

    laboratories: tuple[str, ...]
    measurands: tuple[str, ...]
    shades: tuple[tuple[int, ...], ...]  # 0 means no result, and 1 to 3 rise with |En|.
    texts: tuple[tuple[str, ...], ...]  # This is empty if there is no room.
    excluded: tuple[tuple[int, int], ...]
    legend: tuple[str, ...]
    quantities: tuple[tuple[str, int], ...] = ()  # Each has its number of columns.
    in_order: bool = False  # If so, not every column needs its name.


@dataclass(frozen=True)
class Ellipse:
    name: str
    centre: tuple[float, float]
    axes: tuple[float, float]  # These are the whole lengths.
    angle: float  # This is the angle of the first axis, in degrees.
    marker: Marker


@dataclass(frozen=True)
class Plane:
    """Shows complex results about their reference value, which is at the origin."""

    axes: tuple[Axis, Axis]
    reference: Ellipse
    results: tuple[Ellipse, ...]
    bars: Bars  # The moduli are drawn beside the plane.

    @property
    def clipped(self) -> tuple[str, ...]:
        return self.bars.clipped


@dataclass(frozen=True)
class Ranking:
    """Shows results in rising order between their limits, with a histogram at the side."""

    labels: tuple[str, ...]
    panel: Panel
    # These are distances from the panel's line. The last calls for action.
    limits: tuple[float, ...]
    legend: tuple[tuple[str, str], ...]
    clipped: tuple[str, ...]


@dataclass(frozen=True)
class Heights:
    axis: Axis
    # Each label has one value or several. A missing one is NaN.
    values: tuple[tuple[float, ...], ...]
    # 0 is within the limits, 1 beyond the first, and 2 beyond the last.
    shades: tuple[tuple[int, ...], ...]
    limits: tuple[float, ...]


@dataclass(frozen=True)
class Columns:
    """Shows bars that rise from zero, in one panel under another."""

    labels: tuple[str, ...]
    panels: tuple[Heights, ...]
    legend: tuple[tuple[str, str], ...]
    measurands: tuple[str, ...] = ()  # The bars under each label belong to these.
    clipped: tuple[str, ...] = ()


@dataclass(frozen=True)
class Youden:
    """Shows each participant's score on one item against that on another."""

    axis: Axis  # Both directions share it.
    points: tuple[tuple[float, float, str], ...]  # A point has a name if that is to be printed.
    limits: tuple[float, ...]
    measurands: tuple[str, str]
    clipped: tuple[str, ...]


@dataclass(frozen=True)
class Timeline:
    """Shows each turn in a row, as it was planned and as it went. Times are in years."""

    labels: tuple[str, ...]
    planned: tuple[Range | None, ...]
    actual: tuple[Range | None, ...]
    today: float | None = None


Spec = Timeline | Bars | Curves | EnMap | Plane | Ranking | Columns | Youden
