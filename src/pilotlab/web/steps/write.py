"""Shows the pilot's prose beside the report as it would be with it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from markupsafe import escape
from starlette.responses import FileResponse, JSONResponse, Response

from pilotlab.compose.prose import PROTOCOL_SECTIONS, SECTIONS, is_written, says_something
from pilotlab.compose.report import compose_report
from pilotlab.document import model
from pilotlab.document.images import for_print
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import InputError, Problem, located
from pilotlab.figures.plan import plan_figures
from pilotlab.files import relative_name, slug, visible_files
from pilotlab.folder import ENCLOSED_TYPES
from pilotlab.history.versions import Version
from pilotlab.settings.history import protocol_names
from pilotlab.tables.references import ArtefactRow
from pilotlab.typography import TEXT_WIDTH
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView
from pilotlab.web.folder_state import state_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.showing import figure_address
from pilotlab.workflow.protocol import protocol_of
from pilotlab.writers.fonts import FACES, Face
from pilotlab.writers.html.markup import MEDIA_TYPES
from pilotlab.writers.html.page import style_sheets
from pilotlab.writers.html.screen import ScreenWriter

_MOST_ROWS = 40
_HERE = "\ue00f"  # This ends the text in the preview, which scrolls there.


@dataclass(frozen=True)
class _Published:
    view: ComparisonView
    version: Version
    figures: dict[str, str]  # Each name has its address.


def show(visit: Visit, problems: tuple[Problem, ...] = ()) -> Response:
    site, name = visit.site, _file_of(visit)
    seen, state = site.seen(name), state_of(site)
    is_sent = "text" in visit.values
    elsewhere = visit.changed_elsewhere(seen) if is_sent else []
    saved = {path.stem: path for path in visible_files(site.root / "text") if path.suffix == ".md"}
    written = [section for section in saved if is_written(site.root, section)]
    enclosed = (
        path for part in ("images", "enclosures") for path in visible_files(site.root / part)
    )
    view = state.view if state.is_evaluated else None
    title = f"# {visit['appendix'].strip()}\n\n" if visit["appendix"] else ""
    return visit.page(
        "write",
        409 if elsewhere else 400 if problems else 200,
        section=Path(name).stem,
        sections=dict.fromkeys(
            [
                *SECTIONS,
                *PROTOCOL_SECTIONS,
                *(section for section in saved if section.startswith("appendix")),
                Path(name).stem,
            ]
        ),
        written=written,
        of_protocol=PROTOCOL_SECTIONS,
        text=visit["text"] if is_sent else visit.kept_text(name) or seen.text or title,
        artefacts=_artefacts_of(view) if view else {},
        seen=seen.digest,
        elsewhere=elsewhere,
        problems=problems,
        view=view,
        files=[
            relative_name(path, site.root)
            for path in enclosed
            if path.suffix.lower() in ENCLOSED_TYPES
        ],
    )


def _artefacts_of(view: ComparisonView) -> dict[MeasurandView, list[str]]:
    """Return the artefacts of the measurands that have no reference value but theirs."""
    rows = grouped(ArtefactRow.rows(view.tables.artefacts), view.measurand_of)
    return {
        measurand: [row.artefact for row in artefacts]
        for measurand, artefacts in rows.items()
        if measurand.has_own_artefacts or not measurand.has_reference
    }


def _file_of(visit: Visit) -> str:
    section = (
        f"appendix-{slug(visit['appendix']).lower()}" if visit["appendix"] else visit["section"]
    )
    if (
        section
        and section not in (*SECTIONS, *PROTOCOL_SECTIONS)
        and not re.fullmatch(r"appendix[^/\\:\x00]*", section)
    ):
        raise refuse("there is no such section.")
    return f"text/{section or 'introduction'}.md"


def save(visit: Visit) -> Response:
    name = _file_of(visit)
    seen = visit.site.seen(name)
    problems: tuple[Problem, ...] = ()
    try:
        _composed(visit, name)
    except InputError as error:  # An error elsewhere must not keep the pilot from writing.
        problems = tuple(problem for problem in error.problems if problem.file == name)
    problems = () if visit["anyway"] else problems
    if problems or (visit.changed_elsewhere(seen) and not visit.is_saved(seen)):
        return show(visit, problems)
    text = visit["text"].rstrip()
    if text or seen.digest:
        visit.site.journal.save(f"a change of {name}", seen.with_text(text and f"{text}\n"))
    return visit.go(url("/write", section=Path(name).stem), "Saved.")


def _composed(
    visit: Visit, name: str, mark: str = ""
) -> tuple[model.Document, TemplateSet, dict[str, str]]:
    """Return the document that has the section, its templates, and its figures' addresses."""
    site = visit.site

    def published() -> _Published:
        state = state_of(site)
        loaded = state.sound_comparison()
        version = loaded.history.version(state.stage)
        view = ComparisonView(loaded.comparison, loaded.to_publish(version), loaded.anonymiser)
        specs = plan_figures(view).items()
        return _Published(
            view, version, {n: figure_address(site, s, view.notation) for n, s in specs}
        )

    text = visit["text"].replace("\r\n", "\n")
    # Any text would take the place of the generated abstract.
    is_marked = mark and (says_something(text) or Path(name).stem != "abstract")
    templates = TemplateSet(site.root, {name: f"{text}\n\n{mark}" if is_marked else text})
    section, state = Path(name).stem, state_of(site)
    is_shared = section in ("artefacts", "instructions") and not state.submissions
    if state.comparison and (section in PROTOCOL_SECTIONS or is_shared):
        protocol = protocol_of(
            templates, state.comparison, f"P.{len(protocol_names(site.root)) + 1}"
        )
        notation = state.comparison.report.notation
        figures = {n: figure_address(site, spec, notation) for n, spec in protocol.figures.items()}
        return protocol.document, templates, figures
    current = site.computed.made((visit.state, "published"), published)
    document = compose_report(templates, current.view, current.version, Path(), {})
    return document, templates, current.figures


def preview(visit: Visit) -> Response:
    name = _file_of(visit)
    try:
        document, templates, figures = _composed(visit, name, _HERE)
        writer = _PreviewWriter(figures, templates)
        cover = writer.blocks(document.cover)
        body = writer.blocks(document.body).replace(_HERE, '<span id="here"></span>')
        styles = [*style_sheets(document, templates, "screen").values()]
    except InputError as error:
        return JSONResponse(
            {"problems": [_in_words(problem, name) for problem in error.problems[:5]]}
        )
    return JSONResponse(
        {
            "problems": [],
            "style": "".join(map(_font_face, FACES)) + "\n".join(styles),
            "body": f'<header class="cover">{cover}</header><main>{body}{writer.footnotes}</main>',
            "references": _references(document),
        }
    )


def _in_words(problem: Problem, name: str) -> str:
    return str(replace(problem, file="") if problem.file == name else problem).replace("\n ", "")


def _font_face(face: Face) -> str:
    look = f"font-weight: {face.weight}; font-style: {face.style}"
    source = url("/font", file=face.file)
    return f'@font-face {{ font-family: "{face.family}"; {look}; src: url("{source}") }}'


def _references(document: model.Document) -> list[tuple[str, str]]:
    """Return what can be referred to: how to write each, and what it is."""
    found = []
    for block in model.walk(document.body):
        if isinstance(block, model.Bibliography):
            works = block.works.items()
            found += [(f"[@{key.partition(':')[2]}]", model.plain(work)) for key, work in works]
        elif isinstance(block, model.Equation):
            found.append((f"@{block.label}", f"Equation ({block.number})"))
        elif isinstance(block, model.Heading | model.Table | model.Figure) and block.label:
            words = block.content if isinstance(block, model.Heading) else block.caption
            found.append((f"@{block.label}", f"{block.prefix} {model.plain(words)}".strip()))
    return [(code, words[:90]) for code, words in found if not code.startswith("@part:")]


class _PreviewWriter(ScreenWriter):
    """Gives pictures by their addresses, so that a keystroke does not send them all again."""

    def __init__(self, figures: dict[str, str], templates: TemplateSet) -> None:
        super().__init__([])
        self.figures, self.templates = figures, templates

    def image(self, figure: model.Figure, is_panel: bool = False) -> str:
        if figure.drawn:
            source = self.figures[figure.path.stem]
            look = 'class="drawn" style="aspect-ratio:auto 2"'
        else:
            root = self.templates.root
            top = root if figure.path.is_relative_to(root) else self.templates.style or root
            source = url(
                "/image", name=relative_name(figure.path, top), v=figure.path.stat().st_mtime_ns
            )
            look = f'class="photograph" style="max-width:{1 if is_panel else figure.width:.0%}"'
        return (
            f'<img {look} loading="lazy" src="{escape(source)}" alt="{escape(figure.path.stem)}">'
        )

    def enclosure(self, enclosure: model.Enclosure) -> str:
        return f"<p>{self.inlines(enclosure.title)} ({enclosure.pages} pages are enclosed here)</p>"

    def table(self, table: model.Table) -> str:
        if (more := len(table.rows) - _MOST_ROWS) <= 10:
            return super().table(table)
        note = [f"The preview leaves out {more} more rows. ", *table.note]
        return super().table(replace(table, rows=table.rows[:_MOST_ROWS], note=note))


def image(visit: Visit) -> Response:
    with located(visit["name"]):
        content, suffix = for_print(
            TemplateSet(visit.site.root).find_image(visit["name"]), TEXT_WIDTH
        )
    # A drawing that is opened by itself could run a script of its own.
    headers = {"Content-Security-Policy": "sandbox", "Cache-Control": "private, max-age=3600"}
    return Response(content, media_type=MEDIA_TYPES[suffix], headers=headers)


def font(visit: Visit) -> Response:
    paths = {face.file: face.path for face in FACES}
    if visit["file"] not in paths:
        return Response(status_code=404)
    return FileResponse(paths[visit["file"]], headers={"Cache-Control": "private, max-age=86400"})
