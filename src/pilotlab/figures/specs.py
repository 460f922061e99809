"""What each figure shows, as plain data. Equal specs give equal files, so they key the cache."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["contributes", "compared", "excluded", "other", "pilot", "source"]
Range = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    symbol: str  # mathtext, written by pilotlab
    unit: str  # a user's text
    limits: Range | None = None
    words: str = ""
    log: bool = False
    is_time: bool = False  # the positions are years of 365.2425 days


@dataclass(frozen=True)
class Point:
    at: float
    half_width: float
    role: Role
    text: str = ""  # printed at the edge if the point is off the scale
    without_tau: float | None = None  # a second half-width; the first is then drawn thinner


@dataclass(frozen=True)
class Panel:
    axis: Axis
    points: tuple[Point, ...]
    line: float
    band: float = 0.0


@dataclass(frozen=True)
class Bars:
    """Laboratories down the side, and their results with error bars in one or two panels."""

    labels: tuple[str, ...]
    panels: tuple[Panel, ...]
    legend: tuple[tuple[str, str], ...]  # role and wording
    clipped: tuple[str, ...]


@dataclass(frozen=True)
class Positions:
    """The horizontal axis of many measurands: nominal values, or else names."""

    axis: Axis
    at: tuple[float, ...]
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Trace:
    """One of several named lines in a panel. Those with one name look alike."""

    name: str
    values: tuple[float, ...]  # NaN where there is none


@dataclass(frozen=True)
class Curve:
    title: str
    axis: Axis
    points: tuple[Point | None, ...]
    line: tuple[float, ...]
    band: tuple[float, ...] = ()
    crosses: tuple[tuple[int, float], ...] = ()  # further values, each at a position's index
    traces: tuple[Trace, ...] = ()
    joined: bool = True  # or else the measurands are no series, and no line runs through them
    names: tuple[str, ...] = ()  # printed beside the points
    limit: bool = False  # the line is a limit at each position, and is marked there


@dataclass(frozen=True)
class Curves:
    """One panel under another, against the nominal value."""

    positions: Positions
    curves: tuple[Curve, ...]
    legend: tuple[tuple[str, str], ...]
    clipped: tuple[str, ...]


@dataclass(frozen=True)
class EnMap:
    """A laboratory in each row and a measurand in each column."""

    laboratories: tuple[str, ...]
    measurands: tuple[str, ...]
    shades: tuple[tuple[int, ...], ...]  # 0 no result, 1 to 3 by |En|
    texts: tuple[tuple[str, ...], ...]  # empty if there is no room
    excluded: tuple[tuple[int, int], ...]
    legend: tuple[str, ...]
    quantities: tuple[tuple[str, int], ...] = ()  # each with its number of columns
    in_order: bool = False  # so that not every column needs its name


@dataclass(frozen=True)
class Ellipse:
    name: str
    centre: tuple[float, float]
    axes: tuple[float, float]  # their whole lengths
    angle: float  # of the first, in degrees
    role: Role


@dataclass(frozen=True)
class Plane:
    """Complex results about their reference value, which is at the origin."""

    axes: tuple[Axis, Axis]
    reference: Ellipse
    results: tuple[Ellipse, ...]
    bars: Bars  # their moduli, drawn beside them

    @property
    def clipped(self) -> tuple[str, ...]:
        return self.bars.clipped


@dataclass(frozen=True)
class Ranking:
    """Results in rising order between their limits, with a histogram at the side."""

    labels: tuple[str, ...]
    panel: Panel
    limits: tuple[float, ...]  # distances from the panel's line; the last calls for action
    legend: tuple[tuple[str, str], ...]
    clipped: tuple[str, ...]


@dataclass(frozen=True)
class Heights:
    axis: Axis
    values: tuple[tuple[float, ...], ...]  # under each label, one or several; NaN for none
    shades: tuple[tuple[int, ...], ...]  # 0 within the limits, 1 beyond the first, 2 the last
    limits: tuple[float, ...]


@dataclass(frozen=True)
class Columns:
    """Bars that rise from zero, in one panel under another."""

    labels: tuple[str, ...]
    panels: tuple[Heights, ...]
    legend: tuple[tuple[str, str], ...]
    measurands: tuple[str, ...] = ()  # of the bars under each label
    clipped: tuple[str, ...] = ()


@dataclass(frozen=True)
class Youden:
    """Each participant's score on one item against that on another."""

    axis: Axis  # of both
    points: tuple[tuple[float, float, str], ...]  # with a name, if it is to be printed
    limits: tuple[float, ...]
    measurands: tuple[str, str]
    clipped: tuple[str, ...]


Spec = Bars | Curves | EnMap | Plane | Ranking | Columns | Youden
