"""The three steps from a comparison folder to one stage's report.

Each imports its heavy libraries itself, since each runs in a process of its own.
"""

import json
from pathlib import Path

from pilotlab.analysis.tables import from_json, to_json, write_tables
from pilotlab.errors import Findings
from pilotlab.files import write_file
from pilotlab.folder import Folder, as_stage
from pilotlab.history.versions import History
from pilotlab.settings.comparison import load_comparison
from pilotlab.views.outcome import Outcome
from pilotlab.workflow.job import Job


def _exact_tables(job: Job) -> Path:
    """The tables as the later steps read them, with types and text exactly kept."""
    return job.state / f"{job.target}.tables.json"


def _outcome(job: Job) -> Outcome:
    tables = from_json(json.loads(_exact_tables(job).read_bytes()))
    return Outcome(load_comparison(job.root), tables)


def analyse_stage(job: Job, findings: Findings) -> list[Path]:
    from pilotlab.history.study import Study

    study = Study(job.root, findings=findings)
    tables = study.tables(study.history.version(as_stage(job.target)))
    exact = write_file(_exact_tables(job), json.dumps(to_json(tables)))
    return [exact, *write_tables(tables, job.directory / "tables")]


def draw_stage(job: Job, findings: Findings) -> list[Path]:
    from pilotlab.figures.plan import plan_figures
    from pilotlab.figures.render import render_figures

    outcome = _outcome(job)
    directory = job.directory / "figures"
    return render_figures(plan_figures(outcome), outcome.notation, directory, ["svg"])


def write_stage(job: Job, findings: Findings) -> list[Path]:
    from pilotlab.compose.report import compose_report
    from pilotlab.document.templates import TemplateSet
    from pilotlab.writers.pdf import write_pdf

    folder, outcome, templates = Folder(job.root), _outcome(job), TemplateSet(job.root)
    version = History(folder).version(as_stage(job.target))
    figures = job.directory / "figures"
    document = compose_report(templates, outcome, version, figures, folder.input_digests())
    return [write_pdf(document, templates, job.file("pdf"))]
