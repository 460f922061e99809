"""Undoes, redoes or skips a step, and lists the earlier texts that can be brought back."""

from starlette.responses import Response

from pilotlab.editing.journal import ChangedElsewhereError, Way
from pilotlab.folder import TEXT
from pilotlab.quantities.encodings import decode
from pilotlab.web.handling import Visit, url
from pilotlab.web.showing import Paged


def show(visit: Visit, status: int = 200, blocked: ChangedElsewhereError | None = None) -> Response:
    paged = Paged(visit.site.journal.texts()[::-1], visit.number("page"), 50)
    journal = visit.site.journal
    texts = [
        (text, _address(text.name, text.digest), decode(journal.content(text.digest))[0])
        for text in paged.items
    ]
    problems = blocked.problems if blocked else ()
    return visit.page("undoing", status, paged=paged, texts=texts, problems=problems)


def _address(name: str, digest: str) -> str:
    if name.startswith(f"{TEXT}/"):
        return url("/write", section=name.partition("/")[2].removesuffix(".md"), kept=digest)
    return url("/edit", file=name, kept=digest)


def undo(visit: Visit) -> Response:
    return _reverse(visit, "undo")


def redo(visit: Visit) -> Response:
    return _reverse(visit, "redo")


def _reverse(visit: Visit, way: Way) -> Response:
    try:
        what = visit.site.journal.reverse(way, visit["mark"])
    except ChangedElsewhereError as error:
        return show(visit, 409, error)
    return visit.go(visit["back"], f"{way.capitalize()}ne: {what}.")


def skip(visit: Visit) -> Response:
    what = visit.site.journal.skip("undo", visit["mark"])
    return visit.go("/history", f"Left as it is: {what}.")
