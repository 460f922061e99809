"""Finds which version of the protocol the folder gives today, and writes its files."""

import tempfile
from pathlib import Path

from pilotlab.compose.protocol import Protocol, compose_protocol
from pilotlab.document.model import Figure, plain, walk
from pilotlab.document.sheets import Sheet
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics
from pilotlab.figures.render import render_figures
from pilotlab.files import digest, file_digest
from pilotlab.history.frozen import Frozen, load_frozen
from pilotlab.history.protocols import fixed_settings
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import protocol_names
from pilotlab.workflow.job import Job
from pilotlab.workflow.reports import write_format
from pilotlab.writers.form import form_for
from pilotlab.writers.terminal import as_text

_BLANK_ROWS = 5


def protocol_of(
    templates: TemplateSet,
    comparison: Comparison,
    name: str,
    date: str = "",
    figures: Path = Path(),
    diagnostics: Diagnostics | None = None,
) -> Protocol:
    part = form_for(comparison, "").results
    rows = part.rows or [{}] * _BLANK_ROWS
    form = {head: [row.get(head, "") for row in rows] for head in part.columns}
    return compose_protocol(
        templates, comparison, name, date, figures, form, diagnostics or Diagnostics()
    )


def inputs_of(root: Path, comparison: Comparison) -> dict[str, str]:
    """Digest what the protocol says, since results and real dates do not make a new version."""
    document = protocol_of(TemplateSet(root), comparison, "P.1").document
    blocks = list(walk(document.cover + document.body))
    pictures = [part.path for b in blocks if isinstance(b, Figure) for part in b.panels or [b]]
    equations = [getattr(block, "latex", "") for block in blocks]
    said = as_text(document.cover + document.body), equations, list(map(file_digest, pictures))
    return {"text": digest(repr(said)), "settings": digest(repr(fixed_settings(comparison)))}


def current_version(root: Path, comparison: Comparison) -> tuple[str, Frozen | None]:
    """Return the last issued version if that still stands, or else the name of the next."""
    names = protocol_names(root)
    if names and (frozen := load_frozen(root, names[-1])).inputs == inputs_of(root, comparison):
        return names[-1], frozen
    return f"P.{int(names[-1][2:]) + 1 if names else 1}", None


def write_protocol(
    job: Job, comparison: Comparison, name: str, date: str, folder: Path, diagnostics: Diagnostics
) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        templates, figures = TemplateSet(job.root), Path(scratch)
        protocol = protocol_of(templates, comparison, name, date, figures, diagnostics)
        render_figures(protocol.figures, comparison.report.notation, figures, job.figure_types)
        for format_name in job.formats:
            write_format(format_name, protocol.document, job, folder, lambda: _sheets(protocol))


def _sheets(protocol: Protocol) -> list[Sheet]:
    tables = {name: spec.table() for name, spec in protocol.tables.items()}
    return [
        Sheet(
            name,
            "",
            [plain(cell.content) for cell in table.head[-1]],
            [[plain(cell.content) for cell in row] for row in table.rows],
        )
        for name, table in tables.items()
    ]
