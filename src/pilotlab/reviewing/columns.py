"""Works out how the columns of a report's table belong together."""

import re
from dataclasses import dataclass, replace

from pilotlab.quantities.units import tidy_unit
from pilotlab.reviewing.headers import Heading, is_unit

_OWNERS = {"value": "", "d": "_d", "reference": "_reference"}


@dataclass
class Column:
    index: int
    heading: Heading | None
    above: list[str]  # Each row of the header has a text here that is no part of the heading.
    has_numbers: bool

    @property
    def role(self) -> str:
        return self.heading.role if self.heading else ""

    @property
    def unit(self) -> str:
        """Return the unit at the end of a header that names no known figure."""
        words = " ".join(self.above).strip()
        ends = (words[match.end() :].strip(")] ") for match in re.finditer(r"[(\[/ ]", words))
        return tidy_unit(next((end for end in ends if end[:1] not in "/([" and is_unit(end)), ""))

    @property
    def name(self) -> str:
        """A relative figure may stand beside the absolute one."""
        is_relative = self.heading and (self.heading.is_relative or self.heading.unit == "%")
        return self.role + ("_rel" if is_relative and self.role in ("d", "u_d", "U_d") else "")


def is_of_other_table(column: Column, first: Column) -> bool:
    is_of_changes = any(text in ("Before", "After") for text in column.above)
    is_words_of_method = (
        column.index > 1 or first.role == "participant"
    ) and not column.has_numbers
    return (column.role == "elsewhere" and not is_words_of_method) or is_of_changes


def blocks_of(columns: list[Column]) -> list[list[Column]]:
    """Begin a new block wherever a figure comes again."""
    blocks: list[list[Column]] = []
    for column in columns:
        if not blocks or any(other.name == column.name for other in blocks[-1]):
            blocks.append([])
        blocks[-1].append(column)
    return blocks


def assign_uncertainties(columns: list[Column], caption: str) -> None:
    """Give a bare u or U to the figure before it."""
    has_value = any(column.role == "value" for column in columns)
    if len({column.role for column in columns}) == 1 and len(columns) > 1:
        return  # A table of uncertainties alone has those of the results.
    owner = next((column for column in columns if column.role == "value"), None)
    for i, column in enumerate(columns):
        heading = column.heading
        if heading and heading.role in ("u", "U", "uncertainty"):
            if owner and not owner.heading and has_value and heading.unit not in ("", owner.unit):
                owner = next((c for c in reversed(columns[:i]) if c.role in _OWNERS), owner)
            elif owner and not owner.heading and not has_value:
                alike = (c for c in reversed(columns[:i]) if not c.heading and c.has_numbers)
                owner = next((c for c in alike if heading.unit and c.unit == heading.unit), owner)
                owner.heading = Heading("value", owner.unit or heading.unit.replace("%", ""))
                owner.above = [*owner.above[:-1], ""]
            if owner and owner.heading and not heading.unit and not heading.is_relative:
                heading = replace(
                    heading, unit=owner.heading.unit, is_relative=owner.heading.is_relative
                )
            kind = heading.role.replace(
                "uncertainty", "u" if heading.k == 1 or "standard unc" in caption else "U"
            )
            is_owned = owner and owner.role in _OWNERS
            column.heading = (
                replace(heading, role=kind + _OWNERS[owner.role]) if owner and is_owned else None
            )
        elif heading and heading.role.endswith("_value"):
            column.heading = replace(heading, role=heading.role[0])
        elif column.has_numbers and column.role in ("", *_OWNERS):
            owner = column
