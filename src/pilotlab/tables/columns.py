"""The kinds of column, and the base class with which a table's rows are declared.

A table is a pandas data frame while it is computed, and a list of typed rows when it is read.
The workflow's rules import the declarations, so pandas is not imported until it is needed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields
from enum import StrEnum
from functools import cache
from inspect import get_annotations
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, dataclass_transform, get_args

if TYPE_CHECKING:
    import pandas as pd


class Kind(StrEnum):
    """What a column holds. It decides the unit of a number, and what codes do to a text."""

    LEVEL = "a value in the row's unit"
    DIFFERENCE = "a difference or an uncertainty in the row's unit"
    NUMBER = "a number that does not have the row's unit"
    DOF = "degrees of freedom, which can be infinite"
    FLAG = "true or false"
    TERM = "a unit, or one of pilotlab's own terms"
    LABEL = "the user's name for something that is no laboratory"
    LABORATORY = "a laboratory's name, or its code"
    LABORATORIES = "names or codes of laboratories, separated by semicolons"
    PROSE = "the user's own words"
    DATE = "when a laboratory measured"
    PRIVATE = "a detail that would tell who is behind a code"


Level = Annotated[float, Kind.LEVEL]
ExactLevel = Annotated[str, Kind.LEVEL]  # Text keeps more digits than a float can.
Difference = Annotated[float, Kind.DIFFERENCE]
Number = Annotated[float, Kind.NUMBER]
Count = Annotated[int, Kind.NUMBER]
Dof = Annotated[float, Kind.DOF]
Flag = Annotated[bool, Kind.FLAG]
Term = Annotated[str, Kind.TERM]
Label = Annotated[str, Kind.LABEL]
Laboratory = Annotated[str, Kind.LABORATORY]
Laboratories = Annotated[str, Kind.LABORATORIES]
Prose = Annotated[str, Kind.PROSE]
Date = Annotated[str, Kind.DATE]
Private = Annotated[str, Kind.PRIVATE]
PrivateCount = Annotated[int, Kind.PRIVATE]

NAME_SEPARATOR = "; "
_BLANKS: dict[type, Any] = {float: math.nan, int: 0, bool: False, str: ""}


class DeclarationError(TypeError):
    """The program has used a table against its declaration. No input can cause this."""


@dataclass(frozen=True)
class Column:
    name: str
    type: type
    kind: Kind
    is_optional: bool  # A table has such a column only if one of its rows needs it.

    @property
    def blank(self) -> Any:
        """What a cell holds where the column does not apply."""
        return _BLANKS[self.type]

    def without_gaps(self, cells: pd.Series[Any]) -> pd.Series[Any]:
        """Joining tables leaves NaN in cells of any type, which only a float column may keep."""
        if self.type is float:
            return cells.astype(float) if cells.dtype == object else cells
        if self.type is bool:
            return cells if cells.dtype == bool else cells.eq(True)
        if not cells.array.isna().any():
            return cells
        return cells.astype(object).where(cells.notna(), self.blank).astype(self.type)


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Row:
    """A subclass declares a table, with a field for each column. One with a default is optional."""

    key_columns: ClassVar[tuple[str, ...]] = ()  # Together, these tell one row from all others.
    is_withheld_under_codes: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        # Only the type checker holds rows frozen, since a frozen class is slow to fill.
        dataclass(kw_only=True, eq=False, repr=False, match_args=False)(cls)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    @classmethod
    def columns(cls) -> Mapping[str, Column]:
        return _columns_of(cls)  # type: ignore[arg-type]  # A class is hashable.

    @classmethod
    def names_of(cls, *kinds: Kind) -> list[str]:
        return [column.name for column in cls.columns().values() if column.kind in kinds]

    @classmethod
    def required(cls) -> list[str]:
        return [column.name for column in cls.columns().values() if not column.is_optional]

    @classmethod
    def rows(cls, table: pd.DataFrame) -> list[Self]:
        """Return the rows of a data frame. It may have further columns, which are passed over."""
        if table.empty:
            return []
        cls._check_required(table)
        present = set(table.columns.tolist())
        cells = {
            name: column.without_gaps(table[name]).tolist()
            for name, column in cls.columns().items()
            if name in present
        }
        rows = []
        for values in zip(*cells.values(), strict=True):
            # Unlike __init__, this stores none of the many optional columns that a table lacks.
            row = cls.__new__(cls)
            row.__dict__ = dict(zip(cells, values, strict=True))
            rows.append(row)
        return rows

    @classmethod
    def frame(cls, rows: Iterable[Self] = ()) -> pd.DataFrame:
        """Return rows as a data frame, without the optional columns that none of them needs."""
        import pandas as pd

        rows = list(rows)
        if not rows:
            return _empty_table(tuple(cls.required())).copy()
        table = {}
        for name, column in cls.columns().items():
            cells = list(map(attrgetter(name), rows))
            if not column.is_optional or any(map(_is_filled, cells)):
                table[name] = cells
        return pd.DataFrame(table)

    @classmethod
    def has(cls, table: pd.DataFrame, name: str) -> bool:
        """Return whether a table has an optional column. A misspelt name is an error."""
        if name not in cls.columns():
            raise DeclarationError(f"{cls.__name__} declares no column '{name}'.")
        return name in table

    @classmethod
    def column(cls, table: pd.DataFrame, name: str) -> pd.Series[Any]:
        """Return an optional column, which is blank if the table does not have it."""
        import pandas as pd

        if cls.has(table, name):
            return cls.columns()[name].without_gaps(table[name])
        column = cls.columns()[name]
        return pd.Series(column.blank, index=table.index, dtype=column.type, name=name)

    @classmethod
    def checked(cls, table: pd.DataFrame) -> pd.DataFrame:
        """Return a finished table with its gaps filled, if it has just the declared columns."""
        if table.empty:
            return cls.frame()
        names = table.columns.tolist()
        if undeclared := [name for name in names if name not in cls.columns()]:
            raise DeclarationError(f"{cls.__name__} does not declare the columns {undeclared}.")
        cls._check_required(table)
        mended = {}
        for name, dtype in zip(names, table.dtypes, strict=True):
            column = cls.columns()[name]
            if dtype == column.type and column.type is not str:
                continue  # Such a column can have no gaps, and taking it out takes time.
            if (whole := column.without_gaps(cells := table[name])) is not cells:
                mended[name] = whole
        return table.assign(**mended) if mended else table

    @classmethod
    def _check_required(cls, table: pd.DataFrame) -> None:
        present = set(table.columns.tolist())
        if missing := [name for name in cls.required() if name not in present]:
            raise DeclarationError(f"A table of {cls.__name__} lacks the columns {missing}.")


@cache
def _columns_of(declaration: Any) -> dict[str, Column]:
    """Inherited columns come first, unless a subclass declares them again in another place."""
    names = [name for base in reversed(declaration.__mro__) for name in get_annotations(base)]
    columns, place = {}, {name: i for i, name in enumerate(names)}
    for field in sorted(fields(declaration), key=lambda field: place[field.name]):
        if len(described := get_args(field.type)) != 2:
            raise DeclarationError(f"{declaration.__name__}.{field.name} needs a kind of column.")
        cell_type, kind = described
        columns[field.name] = Column(field.name, cell_type, kind, field.default is not MISSING)
    return columns


@cache
def _empty_table(names: tuple[str, ...]) -> pd.DataFrame:
    """Most tables of a comparison are empty, and copying one is much faster than making it."""
    import pandas as pd

    return pd.DataFrame(columns=list(names))


def _is_filled(cell: object) -> bool:
    return not math.isnan(cell) if isinstance(cell, float) else bool(cell)
