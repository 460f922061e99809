"""The columns that one kind of table can have, with what the pilot has declared about them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from pilotlab.intake.grid import holds_number
from pilotlab.intake.tables.headers import Header, folded, read_header
from pilotlab.intake.tables.vocabulary import IDLE, Vocabulary
from pilotlab.settings.areas import column_letters


@dataclass
class Shape:
    fields: Vocabulary
    figures: tuple[str, ...]  # a row with none of these holds no entry
    declared: Mapping[str, str] = field(default_factory=dict)
    gaps_are_usual: bool = True  # or else a row with names and no figure gets a warning
    fill_down: bool = False  # an empty name is the one above it
    has_artefacts: bool = False  # the comparison's scheme tells artefacts apart
    is_measurand: Callable[[str], bool] = lambda _: False  # may a lone cell head the rows below?

    def __post_init__(self) -> None:
        self._declared = {folded(k): own for k, own in self.declared.items()}
        self._known: dict[str, Header | None] = {}
        self.matched: set[str] = set()  # the entries of `declared` that a cell has met

    def header(self, text: str) -> Header | None:
        if text not in self._known:
            header = self._known[text] = read_header(text, self.fields, self._declared)
            self.matched |= {header.declared} if header and header.declared else set()
        return self._known[text]

    def by_letter(self, column: int, text: str) -> Header | None:
        """A column that the pilot has declared as `column B`, whatever its header."""
        key = f"column {column_letters(column)}".casefold()
        if key not in self._declared:
            return None
        self.matched.add(key)
        own = read_header(text, self.fields, {folded(text): self._declared[key]})
        return replace(own or Header(self._declared[key], key), declared=key)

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
