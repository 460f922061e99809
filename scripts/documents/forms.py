"""Writes a report form for each participant, for Excel and for Word.

Forms go out before any result comes in, so they need only comparison.yaml.
"""

from pilotlab.files import unique_slugs, visible_files
from pilotlab.folder import SUBMISSIONS
from pilotlab.history.loaded import LoadedComparison
from pilotlab.intake.listed_names import with_names_listed
from pilotlab.settings.comparison import load_comparison
from pilotlab.workflow.steps import Step
from pilotlab.writers.excel.forms import write_form
from pilotlab.writers.form import form_for
from pilotlab.writers.word.forms import write_word_form


def main(step: Step) -> None:
    root, folder = step.job.root, step.output["files"]
    comparison = load_comparison(root)
    lists_names = comparison.participants and comparison.measurands
    if not lists_names and visible_files(root / SUBMISSIONS):
        results = LoadedComparison(root, comparison, step.diagnostics).latest
        comparison = with_names_listed(comparison, results)

    for name, slug in (unique_slugs(comparison.active) or {"": "form"}).items():
        form = form_for(comparison, name)
        write_form(form, folder / "forms" / f"{slug}.xlsx")
        write_word_form(form, folder / "word_forms" / f"{slug}.docx")
