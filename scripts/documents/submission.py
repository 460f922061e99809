"""Gathers the Final Report and what the database and the journal ask for with it."""

import tempfile
from dataclasses import replace
from pathlib import Path

from pilotlab.compose.report import compose_report
from pilotlab.compose.submission import compose_abstract, compose_approval
from pilotlab.compose.workbook import database_workbook
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Problem
from pilotlab.figures.draw import draw
from pilotlab.figures.plan import plan_figures
from pilotlab.figures.render import render_figures
from pilotlab.figures.results import graph_of_equivalence
from pilotlab.files import copy_if_different, write_file
from pilotlab.folder import APPROVALS, VERSIONS
from pilotlab.history.agreement import Agreement
from pilotlab.history.frozen import load_frozen
from pilotlab.history.loaded import LoadedComparison
from pilotlab.tables.storage import as_files
from pilotlab.views.comparison import ComparisonView
from pilotlab.workflow.manifests import note_codes
from pilotlab.workflow.steps import Step
from pilotlab.writers.excel.results import write_xlsx
from pilotlab.writers.pdf.engines import chosen_engine
from pilotlab.writers.terminal import as_plain_text
from pilotlab.writers.word.plain import write_plain_docx


def main(step: Step) -> None:
    job, folder, warnings = step.job, step.output["files"] / "submission", step.diagnostics.warnings
    loaded, templates = (
        LoadedComparison(job.root, diagnostics=step.diagnostics),
        TemplateSet(job.root),
    )
    loaded.keep_codes()
    note_codes(job, step.input["data"])
    version = loaded.history.version("final_report")
    view = ComparisonView(loaded.comparison, loaded.to_publish(version), loaded.anonymiser)
    engine = chosen_engine(job.engine, templates, step.diagnostics)

    with tempfile.TemporaryDirectory() as scratch:
        inputs = loaded.folder.input_digests()
        report = compose_report(templates, view, version, Path(scratch), inputs, engine.title)
        if version.frozen:
            issued = load_frozen(job.root, version.name).checked("final_report.pdf")
            copy_if_different(issued, folder / "final_report.pdf")
        else:
            render_figures(plan_figures(view), view.notation, Path(scratch), ["svg"])
            report = replace(report, attachments=as_files(view.tables))
            engine.write(report, templates, folder / "final_report.pdf")

    abstract = compose_abstract(templates, view, version, report)
    write_plain_docx(abstract, folder / "abstract.docx")
    write_file(folder / "abstract.txt", as_plain_text(abstract.body))
    agreement = Agreement(job.root, loaded.comparison, loaded.latest["participant"].unique())
    engine.write(
        compose_approval(templates, view, version, agreement), templates, folder / "approval.pdf"
    )
    write_xlsx(report, database_workbook(view), folder / "results.xlsx")
    for measurand in () if view.comparison.is_proficiency else view.measurands:
        if graph := graph_of_equivalence(measurand, view):
            draw(graph, view.notation, [folder / f"graph-{measurand.slug}.png"])

    if not version.entry:
        message = f"the {version.label} in this submission has not been issued."
        warnings.append(
            Problem(VERSIONS, "", message, "Issue it, and build this again.", "not-issued")
        )
    if not agreement.approvals:
        message = "the statement of approval has none to state."
        warnings.append(
            Problem(APPROVALS, "", message, "Note who agreed, and when.", "approvals-missing")
        )
