"""Keeps values out of the Markdown parser.

Whatever a template prints is set aside and replaced by a numbered slot. So a name such as
`NMC, A*STAR` is never read as markup, and a table passes through as an object.
"""

import re
from collections.abc import Iterator

from markupsafe import Markup

SLOT = re.compile("\ue000([0-9]+)\ue001")


class Slots:
    def __init__(self) -> None:
        self.values: list[object] = []

    def hold(self, value: object) -> Markup:
        if isinstance(value, Markup):  # This is Markdown that a template wrote.
            return value
        if value is None or value == "" or value == []:
            return Markup()
        self.values.append(value)
        return Markup(f"\ue000{len(self.values) - 1}\ue001")

    def parts(self, source: str) -> Iterator[tuple[str, object]]:
        """Yield each run of the author's text, with the value that follows it or None."""
        pieces = SLOT.split(source)
        for i in range(0, len(pieces), 2):
            yield pieces[i], self.values[int(pieces[i + 1])] if i + 1 < len(pieces) else None

    def filled(self, source: str) -> str:
        return "".join(
            text + ("" if value is None else str(value)) for text, value in self.parts(source)
        )
