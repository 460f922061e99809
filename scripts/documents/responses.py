"""Writes each comment with its reply."""

from datetime import date

from pilotlab.compose.responses import compose_responses
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Problem
from pilotlab.folder import COMMENTS
from pilotlab.lifecycle.standing import Standing
from pilotlab.settings.comparison import load_comparison
from pilotlab.workflow.steps import Step
from pilotlab.writers.pdf.engines import chosen_engine


def main(step: Step) -> None:
    job, templates = step.job, TemplateSet(step.job.root)
    standing = Standing.of(job.root, load_comparison(job.root), date.today())
    document = compose_responses(templates, standing.agreement)
    engine = chosen_engine(job.engine, templates, step.diagnostics)
    engine.write(document, templates, step.output["files"] / "responses.pdf")
    if standing.comparison.is_coded and standing.agreement.comments:
        message = (
            "names and codes are left out, but what a comment says can still show who wrote it."
        )
        remedy = "Read the responses before you send them to all. The mail gives each only its own."
        step.diagnostics.warnings.append(Problem(COMMENTS, "", message, remedy, "name-may-leak"))
