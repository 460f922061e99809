"""Puts a document's markup into the HTML layout, for the PDF and for the screen."""

from markupsafe import Markup

from pilotlab.document.images import outside_link
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet, mistakes_named
from pilotlab.errors import InputError, Problem
from pilotlab.writers.html.markup import HtmlWriter


def style_sheets(document: Document, templates: TemplateSet, medium: str) -> dict[str, str]:
    environment = templates.environment(comment_start_string="<!--", comment_end_string="-->")
    sheets = {}
    for name in ("html/report.css", f"html/{medium}.css", "html/custom.css"):
        with mistakes_named():
            sheets[name] = css = environment.get_template(name).render(document=document)
        if link := outside_link(css):
            line = f"line {len(css[: link.end()].splitlines())}"
            message = "a style sheet may not refer to other files or to the web."
            raise InputError(Problem(templates.find(name).name, line, message, "Remove the rule."))
    return sheets


def page(
    document: Document,
    templates: TemplateSet,
    writer: HtmlWriter,
    sheets: dict[str, str],
    **values: object,
) -> str:
    cover, body = Markup(writer.blocks(document.cover)), Markup(writer.blocks(document.body))
    styles = list(map(Markup, sheets.values()))
    with mistakes_named():
        layout = templates.environment(autoescape=True).get_template("html/page.html")
        return layout.render(
            document=document, cover=cover, body=body, style_sheets=styles, **values
        )
