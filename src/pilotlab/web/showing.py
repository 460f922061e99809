"""Shows the report's tables and figures inside the app's pages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from markupsafe import Markup

from pilotlab.compose.tables.builder import TableSpec
from pilotlab.document.fitting import align
from pilotlab.document.model import Link, Table
from pilotlab.figures.specs import Spec
from pilotlab.files import digest
from pilotlab.quantities.notation import Notation
from pilotlab.web.handling import url
from pilotlab.web.site import Site
from pilotlab.writers.html.markup import HtmlWriter

T = TypeVar("T")


@dataclass(frozen=True)
class Paged(Generic[T]):
    """Holds as much of a long list as one page shows."""

    every: Sequence[T]
    wanted: int
    size: int

    @property
    def count(self) -> int:
        return max(math.ceil(len(self.every) / self.size), 1)

    @property
    def number(self) -> int:
        return min(max(self.wanted, 1), self.count)

    @property
    def items(self) -> Sequence[T]:
        return self.every[(self.number - 1) * self.size : self.number * self.size]


class _PageWriter(HtmlWriter):
    def table(self, table: Table) -> str:
        head = "".join(self.row(row, table, "th") for row in table.head)
        body = "".join(self.row(row, table, "td") for row in table.rows)
        return (
            f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
        )


def as_table(spec: TableSpec, links: Sequence[str] = ()) -> Markup:
    """Return a table as HTML. `links` are where the first cell of each row leads."""
    if not spec:
        return Markup()
    table = spec.table()
    align(table)
    for row, address in zip(table.rows, links, strict=False):
        row[0].content = [Link(row[0].content, address)]
    return Markup(_PageWriter().table(table))


def figure_address(site: Site, spec: Spec, notation: Notation) -> str:
    """Return a figure's address, which stays the same while the figure does.

    The figure is drawn when the browser asks for it.
    """
    key = digest(repr((spec, notation)))
    site.figures.made(key, lambda: (spec, notation))
    return url("/figure", key=key)
