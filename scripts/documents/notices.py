"""Writes a notice that asks each laboratory to confirm its results, and the pilot's overview."""

from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.screening import screen
from pilotlab.compose.notices import compose_overview
from pilotlab.document.templates import TemplateSet
from pilotlab.files import unique_slugs
from pilotlab.history.loaded import LoadedComparison
from pilotlab.tables.equivalence import ScreeningRow
from pilotlab.tables.storage import write_csv
from pilotlab.views.comparison import ComparisonView
from pilotlab.workflow.notices import notices_of
from pilotlab.workflow.steps import Step
from pilotlab.writers.pdf.engines import chosen_engine


def main(step: Step) -> None:
    job, folder = step.job, step.output["files"]
    loaded = LoadedComparison(job.root, diagnostics=step.diagnostics)
    comparison, templates = loaded.comparison, TemplateSet(job.root)
    engine = chosen_engine(job.engine, templates, step.diagnostics)

    screening = screen(loaded.latest, comparison, loaded.supporting)
    notices = dict(notices_of(loaded, templates, screening))
    for name, slug in unique_slugs(notices).items():
        engine.write(notices[name], templates, folder / "notices" / f"{slug}.pdf")

    view = ComparisonView(comparison, evaluate(loaded.latest, comparison, loaded.supporting))
    overview = compose_overview(templates, view, screening)
    engine.write(overview, templates, folder / "pilot_overview.pdf")
    write_csv(ScreeningRow, screening, folder / "pilot_overview.csv")
