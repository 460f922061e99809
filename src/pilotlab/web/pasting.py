"""Works out what the cells hold that were pasted into a form, for the pilot to confirm."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pilotlab.errors import UnlocatedError
from pilotlab.intake.grid import holds_number
from pilotlab.quantities.dates import DateOrder, order_shown_by, read_period
from pilotlab.web.forms import Part

Rows = Sequence[Sequence[str]]

_LABORATORY = "lab|laboratory|participant|nmi|nmi/di|acronym|abbreviation|short name"
# These are further headers of the forms' columns.
_HEADERS = {
    "id": f"{_LABORATORY}|code|artefact|artifact|gauge|standard|item|sample|cylinder|measurand"
    "|analyte|point|name",
    "participant": f"{_LABORATORY}|institute",
    "name": "institute|institution|organi[sz]ation|full name|author",
    "institute": "affiliation|institution|organi[sz]ation",
    "country": "economy|state",
    "region": "rmo",
    "contact": "contact person|person",
    "email": "(e-?)?mail( address)?",
    "equipment": "instrument",
    "description": "type|kind|model",
    "serial": r"serial (number|no)|s/n",
    "nominal": "nominal (value|length|size)",
    "loop": "petal|group",
    "planned": "plan|scheduled?|period",
    "received": "arrival|arrived|receipt|from|start",
    "measured": "measurements?|dates?",
    "sent": "departure|departed|dispatch(ed)?|shipped|to|until|end",
    "reported": "report|results",
    "note": "notes|remarks?|comments?",
}
# Columns of dates without headers most likely hold these, by how many there are.
_USUAL_DATES = {1: ["measured"], 2: ["received", "sent"], 3: ["received", "measured", "sent"]}


@dataclass(frozen=True)
class Paste:
    columns: list[str]  # Each pasted column has its field, or is left out.
    has_headers: bool
    rows: list[list[str]]  # These are without the headers, and have their dates as understood.
    ambiguous: str = ""  # This date needs the order of day and month.


def guessed_columns(rows: Rows, fields: Mapping[str, Part], start: str) -> tuple[list[str], bool]:
    """Return the likely field of each column, and whether the first row holds headers."""
    columns: list[str] = []
    for cell in rows[0]:
        columns.append(_named(cell, {n: part for n, part in fields.items() if n not in columns}))
    has_figures = [any(_is_date(cell) or holds_number(cell) for cell in row) for row in rows[:2]]
    has_headers = not has_figures[0] and (any(columns) or has_figures[1:] == [True])
    columns = columns if has_headers else [""] * len(columns)
    body = rows[has_headers:]
    filled = {i: cells for i in range(len(columns)) if (cells := [r[i] for r in body if r[i]])}
    # Half is enough, since one odd date should be marked, and not send its column elsewhere.
    dated = [i for i, cells in filled.items() if 2 * sum(map(_is_date, cells)) >= len(cells)]
    for i, cells in filled.items():  # Under any other name, addresses would be printed.
        if "email" in fields.keys() - columns and all("@" in cell for cell in cells):
            columns[i] = "email"
    following = [name for name in list(fields)[list(fields).index(start) :] if name not in columns]
    dates = [name for name in following if fields[name].is_date]
    if not fields[start].is_date and set(usual := _USUAL_DATES.get(len(dated), [])) <= set(dates):
        dates = usual + [name for name in dates if name not in usual]
    others = [name for name in following if not fields[name].is_date]
    for i in (i for i, name in enumerate(columns) if not name):
        is_dated = i in dated or (i == 0 and fields[start].is_date)
        free = dates if is_dated and dates else others
        # Under a header that is not known, only the first column is likely to be in its place.
        if free and (not has_headers or i == 0 or free is dates):
            columns[i] = free.pop(0)
    return columns, has_headers


def understood(
    rows: Rows,
    fields: Mapping[str, Part],
    columns: list[str],
    has_headers: bool,
    order: DateOrder | None,
) -> Paste:
    body = [list(row) for row in rows[has_headers:]]
    dated = [i for i, name in enumerate(columns) if name in fields and fields[name].is_date]
    shown = {order_shown_by(part) for row in body for i in dated for part in row[i].split()} - {
        None
    }
    proven = shown.pop() if len(shown) == 1 else None
    ambiguous = ""
    for row in body:
        for i in dated:
            try:
                row[i] = read_period(row[i], proven)
            except UnlocatedError as error:  # What is no date stays as it is, and saving marks it.
                if error.code == "date-order-unknown":
                    ambiguous = ambiguous or row[i]
                    row[i] = read_period(row[i], order) if order else row[i]
    return Paste(columns, has_headers, body, ambiguous)


def _named(cell: str, fields: Mapping[str, Part]) -> str:
    words = re.sub(r"^date of | dates?$|[.:*]", "", cell.casefold()).strip()
    exact = (name for name, part in fields.items() if words in (name, part.label.casefold()))
    alike = (name for name in fields if name in _HEADERS and re.fullmatch(_HEADERS[name], words))
    return next(exact, "") or next(alike, "")


def _is_date(cell: str) -> bool:
    with suppress(UnlocatedError):
        return not cell.isdigit() and bool(read_period(cell, "day_first"))
    return False
