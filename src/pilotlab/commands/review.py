"""Check a report that was made elsewhere, by itself or against a comparison's folder."""

from functools import reduce
from pathlib import Path

import pandas as pd

from pilotlab.analysis.evaluate import evaluate
from pilotlab.compose.review import compose_review
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, InputError, Problem, choices, located
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import PRINTED, check_is_comparison
from pilotlab.history.codes import read_codes
from pilotlab.history.loaded import LoadedComparison
from pilotlab.intake.formats.detect import read_content
from pilotlab.reviewing.against_results import ranges_of, review_against
from pilotlab.reviewing.estimating import TRIED, TRIED_FOR_SCORES
from pilotlab.reviewing.reports import Report, Review, read_report, review_report
from pilotlab.tables.review import ReviewRow
from pilotlab.tables.storage import write_csv
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.pdf.engines import chosen_engine


def review_path(path: Path, reference: str | None = None) -> Review:
    """`reference` names the estimator, which is otherwise found by trial."""
    known = dict.fromkeys((*TRIED, *TRIED_FOR_SCORES))
    if reference and path.is_dir():
        message = "a comparison's own settings name its method."
        raise InputError(Problem("--reference", "", message, "Leave it out, or review the file."))
    if reference and reference not in known:
        message = f"a review cannot try '{reference}'."
        raise InputError(Problem("--reference", "", message, choices(reference, known)))
    return _of_folder(path) if path.is_dir() else review_report(_read(path, path.name), reference)


def _read(path: Path, name: str) -> Report:
    with located(name):
        return read_report(name, read_content(path))


def _of_folder(root: Path) -> Review:
    check_is_comparison(root)
    if not (paths := visible_files(root / PRINTED)):
        remedy = "Put the report there, or give its file instead of the folder."
        raise InputError(Problem(f"{PRINTED}/", "", "there is no report to review.", remedy))
    reports = [_read(path, relative_name(path, root)) for path in paths]
    loaded = LoadedComparison(root)
    comparison, supporting = loaded.comparison, loaded.supporting

    def view_of(results: pd.DataFrame) -> ComparisonView:
        with supporting.naming_their_files():
            return ComparisonView(comparison, evaluate(results, comparison, supporting))

    view = view_of(loaded.latest)
    ranges = ranges_of(view, loaded.latest, view_of)
    codes = read_codes(root, comparison)
    return reduce(Review.joined, (review_against(r, view, ranges, codes) for r in reports))


def write_review(
    review: Review, source: Path, out: Path, engine: str | None, diagnostics: Diagnostics
) -> list[Path]:
    paths = [out / "review.pdf", out / "review.csv"]
    if source.resolve() in (path.resolve() for path in paths):
        raise InputError(
            Problem(str(out), "", "the review would replace the report.", "Choose another.")
        )
    out.mkdir(parents=True, exist_ok=True)
    write_csv(ReviewRow, review.table(), paths[1])
    templates = TemplateSet(source)  # A file has no templates of its own.
    chosen_engine(engine, templates, diagnostics).write(
        compose_review(templates, review), templates, paths[0]
    )
    return paths
