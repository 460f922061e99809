"""Prepares each laboratory's notice."""

from collections.abc import Iterator

import pandas as pd

from pilotlab.compose.notices import compose_notice
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.history.loaded import LoadedComparison
from pilotlab.tables.equivalence import ScreeningRow
from pilotlab.tables.results import ResultRow
from pilotlab.views.comparison import grouped


def notices_of(
    loaded: LoadedComparison, templates: TemplateSet, screening: pd.DataFrame
) -> Iterator[tuple[str, Document]]:
    results = grouped(ResultRow.rows(loaded.latest), lambda row: row.participant)
    asked = grouped(ScreeningRow.rows(screening[screening["ask"]]), lambda row: row.participant)
    for name in dict.fromkeys([*results, *loaded.comparison.active]):
        yield (
            name,
            compose_notice(
                templates, loaded.comparison, name, results.get(name, []), asked.get(name, [])
            ),
        )
