"""Writes the confidential report of each laboratory's CMC verdicts and corrective actions."""

from pilotlab.compose.context import Context
from pilotlab.compose.tables.capabilities import CapabilityTables
from pilotlab.settings.history import load_actions
from pilotlab.workflow.participants import final_results
from pilotlab.workflow.steps import Step
from pilotlab.writers.pdf.engines import chosen_engine


def main(step: Step) -> None:
    job = step.job
    final = final_results(job.root, step.diagnostics, confidential=True)
    actions = load_actions(job.root, final.view.laboratories)
    context = Context(final.templates, final.view, final.version)
    revised = CapabilityTables(final.revised) if final.revised else None
    document = context.short_document("executive", actions=actions, revised=revised)
    engine = chosen_engine(job.engine, final.templates, step.diagnostics)
    engine.write(document, final.templates, step.output["files"] / "executive_report.pdf")
