"""Lets every document's templates place tables and figures, and refer to them."""

import re
from collections.abc import Callable, Collection, Iterable, Sized
from dataclasses import replace
from pathlib import Path

from markupsafe import Markup

from pilotlab.compose.tables.builder import Field, TableSpec
from pilotlab.compose.templating import Composer
from pilotlab.compose.vocabulary import Vocabulary
from pilotlab.document import model
from pilotlab.document.fitting import fit
from pilotlab.document.model import Block, Document, Inlines
from pilotlab.document.numbering import CITATION, number, without_empty_sections
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import UnlocatedError, choices, located
from pilotlab.folder import SETTINGS
from pilotlab.history.versions import Version
from pilotlab.intake.names import SOLE_MEASURAND, loop_title
from pilotlab.product import __version__
from pilotlab.quantities.dates import long_date
from pilotlab.settings.comparison import Comparison

_LOGO_WIDTH = 0.3
_LINK = re.compile(r"(https?://\S*[^\s.,;)]|doi:10\.\S*[^\s.,;)])")


class Layout:
    """A layout knows a comparison's settings, but none of its results."""

    def __init__(
        self,
        templates: TemplateSet,
        comparison: Comparison,
        version: Version,
        figures: Path = Path(),
    ) -> None:
        self.comparison = comparison
        self.figures = figures
        self.drawn: Collection[str] = ()  # These are the names of the figures in that folder.
        notation = comparison.report.notation
        self.composer = Composer(templates, notation)
        self.composer.in_own_words = Vocabulary(comparison)
        self.composer.environment.filters |= {
            "long_date": long_date,
            "loop_title": loop_title,
            "row_count": _row_count,
        }
        self.composer.environment.tests["with_column"] = _has_column
        self.composer.provide(
            is_protocol=False,
            comparison=comparison,
            version=version.worded_for(comparison),
            product_version=__version__,
            number=notation.plain,
            table=self._table,
            figure=self._figure,
            ref=lambda label: [model.Reference(label)],
            span=_span,
            references=lambda names, prefix: [[model.Reference(prefix + name)] for name in names],
            numbered=_numbered,
            logo=self._logo,
            contents=lambda: [model.Contents()],
            bibliography=self._bibliography,
        )

    def _table(
        self, spec: TableSpec, label: str = "", note: str = "", caller: Callable[[], str] = str
    ) -> Markup:
        """Place a table. As `{% call table(…) %}caption{% endcall %}`, it gets a number."""
        spec = spec.without(SOLE_MEASURAND)
        table = replace(spec, fields=list(map(self._in_own_words, spec.fields))).table()
        table.caption = self.composer.inline(caller())
        table.note = self.composer.inline(note)
        table.label = label
        return self._placed(list(fit(table, spec.keys)))

    def _in_own_words(self, field: Field) -> Field:
        """Reword pilotlab's own headers and reasons. Any other may be a user's name."""
        reworded = self.composer.in_own_words
        if field.head in ("Artefact", "Artefacts", "Reference value"):
            return replace(field, head=reworded(str(field.head)))
        if field.head == "Because":
            return replace(field, cells=[reworded(str(cell)) for cell in field.cells])
        return field

    def _figure(self, name: str, caller: Callable[[], str]) -> Markup:
        if name not in self.drawn:
            raise UnlocatedError(f"there is no figure '{name}'.", choices(name, self.drawn))
        caption = self.composer.inline(caller())
        path = self.figures / f"{name}.svg"
        return self._placed([model.Figure(path, caption, f"fig:{name}", drawn=True)])

    def _logo(self) -> list[Block]:
        if not (name := self.comparison.report.logo):
            return []
        with located(SETTINGS, "report: logo"):
            return [model.Figure(self.composer.templates.find_image(name), [], width=_LOGO_WIDTH)]

    def _placed(self, blocks: list[Block]) -> Markup:
        return Markup("\n\n%s\n\n") % self.composer.slots.hold(blocks)

    def _bibliography(self) -> list[Block]:
        works = self.comparison.references
        linked = {CITATION + key: _with_links(work) for key, work in works.items()}
        return [model.Bibliography(linked)] if works else []

    def document(
        self, body: list[Block], cover: list[Block], page: str, **values: object
    ) -> Document:
        """Number the blocks, and add what the template `page` puts on every page."""
        body = without_empty_sections(body)
        number(cover + body)
        title, left, right, page_word, of, *mark = self.composer.line(page, **values)
        return Document(
            title=title,
            authors=self._authors() if cover else [],
            header=(left, right),
            mark=" ".join(mark),
            page_words=(page_word, of),
            paper=self.comparison.report.paper,
            colour=self.comparison.report.colour,
            cover=cover,
            body=body,
        )

    def _authors(self) -> list[str]:
        comparison = self.comparison
        return [author.name for author in comparison.authors] or (
            [comparison.pilot] if comparison.names_pilot else []
        )

    def short_document(self, name: str, **values: object) -> Document:
        """Compose a document without a cover from one template in other/."""
        body = self.composer.blocks(f"other/{name}.md", **values)
        return self.document(body, [], "other/page.md", document=name, **values)


def _row_count(content: TableSpec) -> int:
    return len(content.fields[0].cells)


def _has_column(content: TableSpec, head: str) -> bool:
    return any(field.head == head for field in content.fields)


def _numbered(label: str, groups: Sized) -> list[str]:
    """Return a label for each group.

    The first has no number, so that it holds for any comparison.
    """
    return [label, *(f"{label}-{i}" for i in range(2, len(groups) + 1))]


def _span(names: Iterable[str], prefix: str = "") -> Inlines:
    """Mention consecutive parts: `Table 3`, `Table 3 and Table 4`, `Table 3 to Table 7`."""
    first, *rest = (model.Reference(prefix + name) for name in names)
    return [first, " and " if len(rest) == 1 else " to ", rest[-1]] if rest else [first]


def _with_links(work: str) -> Inlines:
    content: Inlines = []
    for i, part in enumerate(_LINK.split(work)):
        url = part.replace("doi:", "https://doi.org/", 1)
        content += [model.Link([part], url)] if i % 2 else model.text(part)
    return content
