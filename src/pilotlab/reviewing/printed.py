"""Holds a report's figures as they are printed, each with its place."""

import re
from dataclasses import dataclass, field
from decimal import Decimal

from pilotlab.errors import UnlocatedError
from pilotlab.intake.grid import Grid
from pilotlab.quantities.numbers import DecimalMark, read_number
from pilotlab.reviewing.headers import Heading

_MARKS = "*†‡§"
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
_NUMBER = re.compile(
    r"[-+−–]? ?(?:\d[\d.,' \u00a0\u2009\u202f]*|[.,]\d+)(?:[eE][-+−]?\d+| ?[×x·] ?10\S+)?"
)


def number_in(text: str, mark: DecimalMark | None = None) -> Decimal | None:
    """Read a cell that holds one number, and perhaps the mark of a footnote."""
    bare = text.translate(_FULL_WIDTH).strip().rstrip(_MARKS).strip()
    if not _NUMBER.fullmatch(bare):
        return None
    try:
        return read_number(bare, mark or ("," if "," in bare and "." not in bare else "."))
    except UnlocatedError:
        return None


def has_mark(text: str) -> bool:
    return text.rstrip().rstrip(")").endswith(tuple(_MARKS[:2]))


@dataclass(eq=False)
class Printed:
    number: Decimal
    heading: Heading
    grid: Grid
    row: int
    column: int
    may_be_padded: bool = False  # Too many in its column end in 0 for that to be a real digit.

    @property
    def text(self) -> str:
        return f"{self.number:f}"

    def half(self, is_padded: bool) -> float:
        """Return half of its last digit."""
        _, digits, exponent = self.number.as_tuple()
        zeros = len(digits) - len("".join(map(str, digits)).rstrip("0"))
        lost = 0
        if is_padded and self.may_be_padded and zeros:
            lost = 1 if int(exponent) < 0 else min(zeros, len(digits) - 1)
        return 0.5 * 10.0 ** (int(exponent) + lost)

    @property
    def place(self) -> str:
        caption = self.grid.prose and self.grid.prose.caption
        name = caption and re.match(r"(?i)tab\w+\.? ?[A-Z]?\d+(?:\.\d+)*", caption.text)
        if not self.grid.prose:
            return self.grid.place(self.row, self.column)
        page = self.grid.page_of(self.row)
        table = f"page {page}, {name[0]}" if page and name else name[0] if name else self.grid.sheet
        return f"{table}, row {self.row + 1}, column {self.column + 1}"


@dataclass
class Entry:
    """An entry is what one table prints about one result, or about one reference value."""

    measurand: str
    qualifier: str  # The caption may say whose points these are, such as `steel` or `loop 1`.
    participant: str | None  # It is None for the reference value.
    figures: dict[str, Printed] = field(default_factory=dict)
    unread: dict[str, Printed] = field(default_factory=dict)  # These cells hold no plain number.
    contributes: bool | None = None
    is_marked: bool = False
    excluded: str = ""  # The row of a reference value may name those that were left out.
    score: str = ""  # This says which of z and z′ a column for both holds.


def key_of(*names: str) -> tuple[str, ...]:
    """Make names equal that differ only in order, case, spaces or punctuation."""
    text = " ".join(names).casefold().replace("−", "-").replace("μ", "µ")
    return tuple(sorted(re.findall(r"(?:(?<![^\s(])-)?\d+(?:[.,]\d+)?|[^\W\d_]+", text)))
