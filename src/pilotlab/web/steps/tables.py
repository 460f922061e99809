"""Edits a further table, such as the reference values, as a grid to paste into."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from starlette.responses import Response

from pilotlab.editing.journal import Edit, inside
from pilotlab.errors import Diagnostics
from pilotlab.files import file_digest
from pilotlab.folder import CMC, CORRELATIONS, FURTHER_TABLES, ITEMS, LINK, REFERENCES, Folder
from pilotlab.intake.formats.detect import read_content, read_grids
from pilotlab.settings.reading import ReadingOptions
from pilotlab.web.folder_state import state_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.questions import questions
from pilotlab.web.steps.overview import checked

_MOST_CELLS = 10_000
_HINTS = {
    CORRELATIONS: "r is the correlation between two laboratories’ results. Without a measurand, it"
    " holds for all.",
    LINK: "D and U are each laboratory’s degree of equivalence in the other comparison, and its"
    " expanded uncertainty. u_reference is the standard uncertainty of the reference value there,"
    " and contributes says yes or no to whether the laboratory was in it.",
    REFERENCES: "Each row names a participant or an artefact, and gives its reference value and"
    " the standard uncertainty u.",
    CMC: "A CMC is an expanded uncertainty, as a figure or a formula such as Q[20 nm, 2E-07 L].",
    ITEMS: "The check is homogeneity, or for stability before and after.",
}


def show(visit: Visit, elsewhere: Sequence[str] = ()) -> Response:
    site, state = visit.site, state_of(visit.site)
    usual = _usual_name(visit)
    name, reading = Folder(site.root).named(usual), Diagnostics()
    path, rows = inside(site.root, name), _sent_rows(visit)
    if not rows and path.exists():
        with reading.collecting(name):
            grids = read_grids(name, read_content(path), ReadingOptions(), reading)
            rows = [list(row) for grid in grids for row in grid.rows]
    rows = rows or [list(FURTHER_TABLES[usual].columns)]
    width = max(map(len, rows))
    is_large = width * len(rows) > _MOST_CELLS
    found = checked(visit, with_report=False)
    return visit.page(
        "table",
        409 if elsewhere else 200,
        table=FURTHER_TABLES[usual],
        name=name,
        exists=path.exists(),
        is_issued=bool(state.issued),
        rows=[row + [""] * (width - len(row)) for row in rows[: _MOST_CELLS // width]],
        is_editable=name == usual and not (is_large or reading.errors),
        seen=site.seen(name).digest if name == usual else file_digest(path),
        elsewhere=elsewhere,
        questions=[
            q
            for q in questions(found, state)
            if q.problem.file == name or (q.table == usual and path.exists())
        ],
        hint=_HINTS[usual],
        readings=[line for line in state.diagnostics.readings if line.startswith(name)],
    )


def save(visit: Visit) -> Response:
    seen, rows = visit.site.seen(_usual_name(visit)), _sent_rows(visit)
    # A semicolon tells the reader that a comma in a number is the decimal mark.
    has_commas = any(re.search(r"\d,\d", cell) for row in rows for cell in row)
    text = as_csv(rows, ";" if has_commas else ",") if rows[1:] else ""
    if text != seen.text and (elsewhere := visit.changed_elsewhere(seen)):
        return show(visit, elsewhere)
    edits = seen.with_text(text) if text else {seen.name: Edit(seen.digest, None)}
    visit.site.journal.save(f"a change of {seen.name}", edits)
    return visit.go(url("/table", file=seen.name), "Saved.")


def as_csv(rows: Iterable[Sequence[str]], separator: str) -> str:
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _sent_rows(visit: Visit) -> list[list[str]]:
    """Return the grid without its empty rows, and without columns that are empty throughout."""
    cells, width = [cell.strip() for cell in visit.all("f:cell")], max(visit.number("width"), 1)
    rows = [row for i in range(0, len(cells), width) if any(row := cells[i : i + width])]
    used = [i for i in range(width) if any(row[i : i + 1] != [""] for row in rows)]
    return [[row[i] for i in used if i < len(row)] for row in rows]


def _usual_name(visit: Visit) -> str:
    for name, table in FURTHER_TABLES.items():
        if visit["file"] in table.names:
            return name
    raise refuse("there is no such table.")
