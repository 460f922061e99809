"""Holds a workbook as data."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Number:
    value: float
    places: int  # The report shows this many, but the cell keeps every digit.
    formula: str = ""


SheetCell = str | Number


@dataclass(frozen=True)
class Chart:
    """Shows points with error bars, from the first `rows` rows of a sheet."""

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


FIRST_ROW = 6  # The numbers begin in this row, counted from one as in a formula.
