"""Gives templates their values, and makes a document of their blocks."""

import re
from collections.abc import Callable, Iterable, Sized
from pathlib import Path

from markupsafe import Markup

from pilotlab.compose.facts import Facts
from pilotlab.compose.live import LiveValues
from pilotlab.compose.tables.analysis import AnalysisTables
from pilotlab.compose.tables.builder import Draft
from pilotlab.compose.tables.changes import ChangeTables
from pilotlab.compose.tables.organization import OrganizationTables
from pilotlab.compose.tables.results import ResultTables
from pilotlab.compose.templating import Composer
from pilotlab.document import model
from pilotlab.document.fitting import fit
from pilotlab.document.model import Block, Document, Inlines
from pilotlab.document.numbering import CITATION, number, without_empty_sections
from pilotlab.document.templates import TemplateSet
from pilotlab.history.versions import Version
from pilotlab.intake.cells import SOLE_MEASURAND
from pilotlab.product import __version__
from pilotlab.quantities.dates import long_date
from pilotlab.views.case import Case
from pilotlab.views.outcome import Outcome, loop_title

_LINK = re.compile(r"(https?://\S*[^\s.,;)]|doi:10\.\S*[^\s.,;)])")


class Context:
    """A composer that knows one version of one comparison."""

    def __init__(
        self,
        templates: TemplateSet,
        outcome: Outcome,
        version: Version,
        figures: Path | None = None,
    ) -> None:
        self.outcome = outcome
        self.figures = figures or Path()
        self.composer = Composer(templates, outcome.notation)
        comparison = outcome.comparison
        self.composer.environment.filters |= {"long_date": long_date, "loop_title": loop_title}
        self.composer.provide(
            comparison=comparison,
            version=version,
            product_version=__version__,
            k=outcome.k,
            number=outcome.notation.plain,
            laboratories=outcome.laboratories,
            cases=outcome.cases,
            loops=outcome.by_loop,
            series=outcome.series,
            series_title=self._series_title,
            many=outcome.many,
            plotted=outcome.plotted,
            unnamed=[case.name for case in outcome.cases] == [SOLE_MEASURAND],
            facts=Facts(outcome),
            organization=OrganizationTables(outcome),
            results=ResultTables(outcome),
            analysis=AnalysisTables(outcome),
            changes=ChangeTables(outcome),
            table=self._table,
            figure=self._figure,
            ref=lambda label: [model.Reference(label)],
            span=_span,
            numbered=_numbered,
            contents=lambda: [model.Contents()],
            bibliography=self._bibliography,
            **LiveValues(outcome).functions(),
        )

    def _table(
        self, draft: Draft, label: str = "", note: str = "", caller: Callable[[], str] = str
    ) -> Markup:
        """Place a table. As `{% call table(…) %}caption{% endcall %}`, it gets a number."""
        table = draft.table()
        table.caption, table.note = self.composer.inline(caller()), self.composer.inline(note)
        table.label = label
        return self._placed(list(fit(table, draft.keys)))

    def _figure(self, name: str, caller: Callable[[], str]) -> Markup:
        caption = self.composer.inline(caller())
        path = self.figures / f"{name}.svg"
        return self._placed([model.Figure(path, caption, f"fig:{name}", drawn=True)])

    def _placed(self, blocks: list[Block]) -> Markup:
        return Markup("\n\n%s\n\n") % self.composer.slots.hold(blocks)

    def _series_title(self, cases: list[Case]) -> str:
        """What tells these measurands from the others, as an addition to a caption."""
        outcome, first = self.outcome, cases[0]
        parts = [loop_title(first.loop)] if first.loop and len(outcome.loops) > 1 else []
        if len(cases) < len(outcome.by_loop[first.loop]):
            shared = (
                len({case.settings.artefact for case in cases}) == 1 and first.settings.artefact
            )
            parts.append(shared or f"measurands in {first.reference.unit or 'the unit one'}")
        return "".join(f", {part}" for part in parts)

    def _bibliography(self) -> list[Block]:
        works = self.outcome.comparison.references
        linked = {CITATION + key: _with_links(work) for key, work in works.items()}
        return [model.Bibliography(linked)] if works else []

    def document(
        self, title: str, body: list[Block], cover: list[Block], **values: object
    ) -> Document:
        """Number the blocks, and add what stands on every page."""
        body = without_empty_sections(body)
        number(cover + body)
        left, right, page, of, *mark = self.composer.line("report/page.md", **values)
        comparison = self.outcome.comparison
        return Document(
            title=title,
            authors=[author.name for author in comparison.authors] if cover else [],
            header=(left, right),
            mark=" ".join(mark),
            page_words=(page, of),
            paper=comparison.report.paper,
            cover=cover,
            body=body,
        )


def _numbered(label: str, groups: Sized) -> list[str]:
    """A label for each group. The first has no number, so that it holds for any comparison."""
    return [label, *(f"{label}-{i}" for i in range(2, len(groups) + 1))]


def _span(names: Iterable[str], prefix: str = "") -> Inlines:
    """A mention of consecutive parts: `Table 3`, `Table 3 and Table 4`, `Table 3 to Table 7`."""
    first, *rest = (model.Reference(prefix + name) for name in names)
    return [first, " and " if len(rest) == 1 else " to ", rest[-1]] if rest else [first]


def _with_links(work: str) -> Inlines:
    content: Inlines = []
    for i, part in enumerate(_LINK.split(work)):
        url = part.replace("doi:", "https://doi.org/", 1)
        content += [model.Link([part], url)] if i % 2 else model.text(part)
    return content
