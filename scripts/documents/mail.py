"""Writes the messages that are due, as drafts. pilotlab sends nothing."""

import tempfile
from datetime import date
from pathlib import Path

from pilotlab.compose.layout import Layout
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Problem
from pilotlab.files import unique_slugs
from pilotlab.fixes import EDIT_PARTICIPANTS, Remedy
from pilotlab.folder import SETTINGS
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.versions import Version
from pilotlab.intake.advice import some
from pilotlab.intake.submissions import submitted_files
from pilotlab.lifecycle.standing import Standing
from pilotlab.settings.comparison import load_comparison
from pilotlab.workflow.mail import Post
from pilotlab.workflow.steps import Step
from pilotlab.writers.mail import write_draft
from pilotlab.writers.pdf.engines import chosen_engine


def main(step: Step) -> None:
    root, folder, warnings = step.job.root, step.output["files"] / "mail", step.diagnostics.warnings
    comparison, templates = load_comparison(root), TemplateSet(root)
    loaded = LoadedComparison(root, comparison) if submitted_files(root) else None
    standing = Standing(root, comparison, date.today(), loaded)
    engine = chosen_engine(step.job.engine, templates, step.diagnostics)
    with tempfile.TemporaryDirectory() as scratch:
        messages = list(Post(standing, templates, engine, Path(scratch), step.diagnostics).due())

    folder.mkdir(parents=True, exist_ok=True)
    composer = Layout(templates, comparison, Version("A.1")).composer
    slugs = unique_slugs(dict.fromkeys(message.laboratory for message in messages))
    for message in messages:
        name = message.laboratory
        blocks = composer.blocks(f"mail/{message.kind}.md", laboratory=name, **message.values)
        path = folder / f"{slugs[name]}-{message.kind}.eml"
        write_draft(blocks, comparison.participant(name).email, message.attachments, path)

    if not messages:
        remedy = "The first goes out once the protocol is issued, or results have come."
        warnings.append(Problem("", "", "no message is due.", remedy, "no-mail-due"))
    if lacking := [name for name in slugs if not comparison.participant(name).email]:
        remedy = Remedy("Add `email:`, or type it into each draft.", also=[EDIT_PARTICIPANTS])
        message_text = f"there is no address for {some(lacking, 12)}."
        warnings.append(Problem(SETTINGS, "participants", message_text, remedy, "address-missing"))
