"""A workbook as data."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Number:
    value: float
    places: int  # as the report shows it; the cell keeps every digit
    formula: str = ""


SheetCell = str | Number


@dataclass(frozen=True)
class Chart:
    """Points with error bars, from the first `rows` rows of a sheet."""

    rows: int
    value_column: int
    error_column: int
    axis: str


@dataclass
class Sheet:
    name: str
    note: str
    header: list[str]
    rows: list[list[SheetCell]] = field(default_factory=list)
    chart: Chart | None = None


FIRST_ROW = 6  # of the figures, counted from one as in a formula
