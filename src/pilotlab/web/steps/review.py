"""Shows a report that was made elsewhere, with each figure coloured by its verdict."""

import tempfile
from pathlib import Path

from starlette.responses import Response

from pilotlab.commands.review import write_review
from pilotlab.compose.review import allowed, finding_in_words, summary_of
from pilotlab.errors import Diagnostics, InputError
from pilotlab.files import file_name
from pilotlab.reviewing.captions import caption_of
from pilotlab.reviewing.reports import read_report, review_report
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.web.handling import Visit
from pilotlab.web.steps.downloads import saved_as

_TYPES = {"pdf": "application/pdf", "csv": "text/csv"}


def show(visit: Visit) -> Response:
    if not (review := visit.site.review):
        return visit.page("review", review=None, problems=())
    # A cell such as 12.5 ± 0.3 has two figures, and shows the one that differs.
    ordered = sorted(review.checks, key=lambda check: check.verdict == "differs")
    checks = {(id(c.printed.grid), c.printed.row, c.printed.column): c for c in ordered}
    tables = [
        (
            caption_of(grid) or grid.sheet,
            [
                [(text, checks.get((id(grid), row, column))) for column, text in enumerate(cells)]
                for row, cells in enumerate(grid.rows)
                if row not in grid.context
            ],
        )
        for grid in review.grids
    ]
    return visit.page(
        "review",
        review=review,
        problems=(),
        totals=summary_of(review)[-1],
        findings=[
            (c, finding_in_words(review, c, later)) for c, later in review.findings().items()
        ],
        anchors={check: f"figure-{i}" for i, check in enumerate(review.findings())},
        estimator=ESTIMATORS[review.estimators[0]].title if review.estimators else "",
        tables=[table for table in tables if any(check for row in table[1] for _, check in row)],
        allowed=allowed,
    )


def read(visit: Visit) -> Response:
    name, content = visit.upload()
    try:
        visit.site.review = review_report(read_report(name, content))
    except InputError as error:
        visit.site.review = None
        return visit.page("review", 400, review=None, problems=error.problems)
    return visit.go("/review")


def download(visit: Visit) -> Response:
    kind, review = visit["type"], visit.site.review
    if not review or kind not in _TYPES:
        return visit.go("/review")
    with tempfile.TemporaryDirectory() as scratch:
        write_review(review, Path(scratch, "report"), Path(scratch), None, Diagnostics())
        content = Path(scratch, f"review.{kind}").read_bytes()
    name = file_name("review", Path(review.files[0]).stem) + f".{kind}"
    return Response(content, media_type=_TYPES[kind], headers=saved_as(name))
