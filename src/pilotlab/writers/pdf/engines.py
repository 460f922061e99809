"""Chooses the engine that sets a comparison's PDFs."""

import re
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import BuildError, Diagnostics, InputError, Problem
from pilotlab.files import write_file
from pilotlab.typography import PAPERS
from pilotlab.writers.pdf.enclosures import frame_height, with_pages_enclosed

_WEASYPRINT_STYLES = ("html/page.html", "html/report.css", "html/print.css", "html/custom.css")
_NO_PANGO = """WeasyPrint needs the system library Pango. Use the engine typst, or install Pango:
  Debian, Ubuntu, WSL:  sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora:               sudo dnf install pango
  macOS:                brew install pango"""


@dataclass(frozen=True)
class Engine:
    name: str  # This names both its package and its module here.

    @property
    def title(self) -> str:
        return f"{'Typst' if self.name == 'typst' else 'WeasyPrint'} {version(self.name)}"

    def write(self, document: Document, templates: TemplateSet, path: Path) -> Path:
        content, frames = import_module(f"{__package__}.{self.name}").typeset(document, templates)
        if frames:
            content = with_pages_enclosed(content, frames, frame_height(document))
        return write_file(path, content)


def chosen_engine(wanted: str | None, templates: TemplateSet, diagnostics: Diagnostics) -> Engine:
    if wanted != "typst":
        from pilotlab.writers.pdf.weasyprint import is_usable

        if is_usable():
            return Engine("weasyprint")
        if wanted:
            raise BuildError(_NO_PANGO)
        diagnostics.warnings.append(Problem("", "", "Pango is missing, so Typst sets the PDF.", ""))
    for name in filter(templates.is_overridden, _WEASYPRINT_STYLES):
        if _changes_the_look(name, templates):
            message = "Typst cannot use this file, so the PDF has the built-in look."
            remedy = "Use the engine weasyprint, or only `logo`, `colour` and `paper`."
            diagnostics.warnings.append(Problem(templates.find(name).name, "", message, remedy))
    return Engine("typst")


def _changes_the_look(name: str, templates: TemplateSet) -> bool:
    """Tell whether a pilot's template differs from the built-in one.

    Style sheets are compared once filled in, since older copies spell out the same sizes.
    """
    from pilotlab.writers.html.page import style_sheet

    built_in = templates.without_overrides()
    if not name.endswith(".css"):
        return _rules(templates.find(name).text) != _rules(built_in.find(name).text)
    blanks = [Document("", [], ("", ""), "", ("", ""), paper, "COLOUR", [], []) for paper in PAPERS]
    try:
        return any(
            _rules(style_sheet(name, blank, templates))
            != _rules(style_sheet(name, blank, built_in))
            for blank in blanks
        )
    except InputError:  # A mistake in a file that Typst does not use must not stop it.
        return True


def _rules(text: str) -> list[str]:
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S).split()
