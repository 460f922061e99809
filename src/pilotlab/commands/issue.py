"""Build a stage's version with its date, and freeze it."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pilotlab.compose.name_checks import possible_leaks
from pilotlab.compose.report import compose_report
from pilotlab.compose.workbook import compose_workbook
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, InputError, Problem, UnlocatedError, located
from pilotlab.figures.plan import plan_figures
from pilotlab.figures.render import render_figures
from pilotlab.files import locked, write_json
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.folder import (
    CORRECTIONS,
    ISSUED,
    PROTOCOL,
    SETTINGS,
    STATE,
    VERSIONS,
    Folder,
    as_stage,
    check_is_comparison,
)
from pilotlab.history.freezing import freezing
from pilotlab.history.frozen import load_frozen
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.protocols import RECORD, fixed_settings
from pilotlab.history.result_changes import unexplained_changes
from pilotlab.history.versions import History, Version
from pilotlab.intake.submissions import submitted_files
from pilotlab.lifecycle.readiness import reservations
from pilotlab.lifecycle.standing import Standing
from pilotlab.quantities.dates import read_date
from pilotlab.settings.comparison import UNNAMED_PILOT, load_comparison
from pilotlab.settings.history import IssuedVersion
from pilotlab.tables.storage import as_files, write_tables
from pilotlab.views.comparison import ComparisonView
from pilotlab.workflow.job import Job
from pilotlab.workflow.options import checked_job
from pilotlab.workflow.protocol import current_version, inputs_of, write_protocol
from pilotlab.workflow.publishing import replace_results
from pilotlab.workflow.reports import write_format
from pilotlab.writers.pdf.engines import chosen_engine
from pilotlab.writers.record import write_record

_FARTHEST_AHEAD = datetime.timedelta(days=366)
_REDATE = f"correct it in {VERSIONS}, and give the reason there as `redated:`."


def issue_stage(
    root: Path,
    stage: str,
    date: str | None,
    formats: Sequence[str],
    out: Path | None,
    diagnostics: Diagnostics,
    engine: str | None = None,
) -> Path:
    """Issue a stage's next version, and return its new folder under issued/."""
    check_is_comparison(root)
    options = checked_job(root, out, ["pdf", *formats], engine)
    if stage == PROTOCOL:
        return _issue_protocol(options.for_target(PROTOCOL), date, diagnostics)
    job = options.for_target(as_stage(stage))
    with locked(root / STATE / "issue.lock"):
        inputs = Folder(root).input_digests()
        loaded = LoadedComparison(root, diagnostics=diagnostics)
        if loaded.keep_codes():
            inputs = Folder(root).input_digests()
        if loaded.comparison.pilot == UNNAMED_PILOT:
            raise InputError(Problem(SETTINGS, "", "the pilot is not named.", "Fill in `pilot:`."))
        version = _next_version(loaded.history, stage)
        standing = Standing(root, loaded.comparison, datetime.date.today(), loaded)
        diagnostics.warnings += reservations(standing, version.stage)
        tables = loaded.to_publish(version)
        changes = loaded.with_changes(version).changes
        if version.earlier and (gaps := unexplained_changes(changes, version.previous.name)):
            raise InputError(*gaps)
        entry = IssuedVersion(
            version=version.name,
            date=_date(date, version.name, version.earlier, diagnostics),
            frozen=True,
        )
        view = ComparisonView(loaded.comparison, tables, loaded.anonymiser)
        with freezing(
            root, entry.version, entry.date, inputs, [*version.earlier, entry]
        ) as directory:
            dated = replace(version, entry=entry)
            _write_version(replace(job, out=directory), view, dated, inputs, diagnostics)
            if loaded.folder.input_digests() != inputs:
                raise InputError(
                    Problem(str(root), "", "a file changed meanwhile.", "Issue it again.")
                )
    # The undated report among the results must not be sent by mistake.
    frozen = load_frozen(root, version.name)
    replace_results(job, {job.out / name: frozen.checked(name) for name in frozen.files})
    return root / ISSUED / version.name


def _issue_protocol(job: Job, date: str | None, diagnostics: Diagnostics) -> Path:
    root = job.root
    with locked(root / STATE / "issue.lock"):
        comparison = load_comparison(root)
        name, frozen = current_version(root, comparison)
        if frozen:
            message = f"protocol {name} is already issued, and nothing in it has changed since."
            raise InputError(Problem(f"{ISSUED}/{name}", "", message, "Send that one."))
        if has_results := bool(submitted_files(root)):
            message = "results have come already, so this protocol was not written without them."
            remedy = "A report still states where it departs from an earlier protocol."
            diagnostics.warnings.append(
                Problem(f"{ISSUED}/{name}", "", message, remedy, "protocol-after-results")
            )
        date = _date(date, name, (), diagnostics)
        with freezing(root, name, date, inputs_of(root, comparison)) as directory:
            write_protocol(
                replace(job, out=directory), comparison, name, date, directory, diagnostics
            )
            record = {"before_results": not has_results, "settings": fixed_settings(comparison)}
            write_json(directory / RECORD, record)
    frozen = load_frozen(root, name)
    replace_results(
        job, {job.out / file: frozen.checked(file) for file in frozen.files if file != RECORD}
    )
    return frozen.directory


def _write_version(
    job: Job,
    view: ComparisonView,
    version: Version,
    inputs: dict[str, str],
    diagnostics: Diagnostics,
) -> None:
    """Write all of a version's files straight into the job's folder for the results."""
    templates = TemplateSet(job.root)
    figures = job.out / job.target / "figures"
    engine = chosen_engine(job.engine, templates, diagnostics).title
    write_tables(view.tables, job.out / job.target / "tables")
    render_figures(plan_figures(view), view.notation, figures, job.figure_types)
    document = compose_report(templates, view, version, figures, inputs, engine)
    if leaks := possible_leaks(view, document):
        raise InputError(*leaks)
    document.attachments = as_files(view.tables)
    for format_name in job.formats:
        write_format(format_name, document, job, job.out, lambda: compose_workbook(view))
    record = job.out / f"{job.target}.json"
    write_record(view.comparison, version, view.tables, inputs, engine, record)


def _next_version(history: History, stage: str) -> Version:
    version = history.version(as_stage(stage))
    with located(VERSIONS):
        if len(version.earlier) + bool(version.entry) < len(history.issued):
            last = history.issued[-1]
            message = f"{stage} cannot be issued after version {last.version}."
            raise UnlocatedError(message, f"Issue {last.stage} again, or a later stage.")
        if version.entry:
            raise UnlocatedError(
                f"{version.label} is already issued, and nothing has changed since.",
                Remedy(
                    f"To issue it anew, add a note with `after: {version.name}` to {CORRECTIONS}.",
                    also=[MAKE_CORRECTION],
                ),
            )
    return version


def _date(
    given: str | None, name: str, earlier: Sequence[IssuedVersion], diagnostics: Diagnostics
) -> str:
    with located("the date"):
        today = datetime.date.today()
        date = read_date(given) if given else today.isoformat()
        if date > (today + _FARTHEST_AHEAD).isoformat():
            message = f"{date} is more than a year ahead."
            raise UnlocatedError(message, "Check the year.", code="date-in-future")
        if date > today.isoformat():
            message = f"version {name} is dated {date}, which is in the future."
            warning = UnlocatedError(
                message, f"If that is a slip, {_REDATE}", code="date-in-future"
            )
            diagnostics.warnings.append(warning.at(VERSIONS))
        for entry in earlier:
            if entry.date and date < entry.date[: len(date)]:
                message = f"{date} is before version {entry.version} of {entry.date}."
                raise UnlocatedError(
                    message, f"Give a later date. If that of {entry.version} is wrong, {_REDATE}"
                )
    return date
