"""A shape lists the columns that a kind of table can have, and what the pilot declared of them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from pilotlab.intake.grid import holds_number
from pilotlab.intake.tables.headers import (
    Header,
    condition_header,
    folded,
    name_and_unit,
    read_header,
)
from pilotlab.intake.tables.vocabulary import IDLE, USUAL_CONDITION, Vocabulary
from pilotlab.settings.areas import column_letters
from pilotlab.settings.column_roles import CONDITION


@dataclass
class Shape:
    fields: Vocabulary
    number_fields: tuple[str, ...]  # A row with none of these holds no entry.
    declared: Mapping[str, str] = field(default_factory=dict)
    gaps_are_usual: bool = True  # If not, a row with names and no number gets a warning.
    fill_down: bool = False  # An empty name is the one above it.
    has_artefacts: bool = False  # The comparison's scheme tells artefacts apart.
    is_artefact: Callable[[str], bool] = lambda _: False  # The name can be nothing else.
    # This maps headers to the conditions that a reduction needs. A side table has None.
    conditions: Mapping[str, str] | None = None
    # This says whether a lone cell may head the rows below.
    is_measurand: Callable[[str], bool] = lambda _: False

    def __post_init__(self) -> None:
        self._declared = {folded(k): role for k, role in self.declared.items()}
        self._known: dict[str, Header | None] = {}
        self.matched: set[str] = set()  # These entries of `declared` have matched a cell.

    def header(self, text: str) -> Header | None:
        if text not in self._known:
            header = read_header(text, self.fields, self._declared)
            if not (header and header.declared and header.field != CONDITION):
                header = self._needed(text) or header
            self._known[text] = header
            self.matched |= {header.declared} if header and header.declared else set()
        return self._known[text]

    def _needed(self, text: str) -> Header | None:
        """Find a column that a reduction needs, with or without its unit or a symbol after it."""
        if not self.conditions or len(text) > 120:
            return None
        bare = name_and_unit(text)[0]
        for spelling in (bare, re.sub(r",? [^\W\d](?:_\w+)?$", "", bare)):
            for header, name in self.conditions.items():
                wanted = name_and_unit(header)[0]
                # The case of a symbol matters, as between t and T.
                if spelling == wanted or (len(wanted) > 2 and folded(spelling) == folded(wanted)):
                    return condition_header(text, name_and_unit(name)[0])
        return None

    def usual_condition(self, text: str) -> Header | None:
        """Read a header such as `Room temperature / °C`, which no setting needs to name."""
        is_usual = self.conditions is not None and USUAL_CONDITION.fullmatch(name_and_unit(text)[0])
        return condition_header(text) if is_usual else None

    def by_letter(self, column: int, text: str) -> Header | None:
        """Return the header of a column that is declared as `column B`, whatever its text."""
        key = f"column {column_letters(column)}".casefold()
        if key not in self._declared:
            return None
        self.matched.add(key)
        header = read_header(text, self.fields, {folded(text): self._declared[key]})
        return replace(header or Header(self._declared[key], key), declared=key)

    def is_ignored(self, name: str) -> bool:
        header = self.header(name) if "ignore" in self._declared.values() else None
        return bool(header and header.field == "ignore")

    def headers(self, cells: list[str]) -> dict[int, Header]:
        wordy = (
            (i, text)
            for i, text in enumerate(cells)
            if not holds_number(text) or folded(text) in self._declared
        )
        return {i: header for i, text in wordy if (header := self.header(text))}

    def named(self, cells: list[str]) -> set[str]:
        return {header.field for header in self.headers(cells).values()}.difference(IDLE)
