"""Puts a document's markup into the HTML layout, for the PDF and for the screen."""

from markupsafe import Markup

from pilotlab.document.images import outside_link
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet, mistakes_named
from pilotlab.errors import InputError, Problem
from pilotlab.typography import sizes_on
from pilotlab.writers.html.markup import HtmlWriter


def style_sheet(name: str, document: Document, templates: TemplateSet) -> str:
    # `{#` can stand in CSS, so comments for Jinja are written as in HTML.
    environment = templates.environment(comment_start_string="<!--", comment_end_string="-->")
    with mistakes_named():
        template = environment.get_template(name)
        return template.render(document=document, sizes=sizes_on(document.paper))


def style_sheets(document: Document, templates: TemplateSet, medium: str) -> dict[str, str]:
    sheets = {}
    for name in ("html/report.css", f"html/{medium}.css", "html/custom.css"):
        sheets[name] = css = style_sheet(name, document, templates)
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
    cover = Markup(writer.blocks(document.cover))
    body = Markup(writer.blocks(document.body))
    styles = list(map(Markup, sheets.values()))
    with mistakes_named():
        layout = templates.environment(autoescape=True).get_template("html/page.html")
        return layout.render(
            document=document, cover=cover, body=body, style_sheets=styles, **values
        )
