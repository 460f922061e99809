"""Typst sets the same document as WeasyPrint."""

import json
import re
from collections import Counter

import pypdfium2
import pytest
import typst
from pypdf import PdfReader

import pilotlab
from helpers import DATA, comparison, compose, pdf_pages, pdf_text, run, write
from pilotlab.document import model
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics
from pilotlab.files import visible_files
from pilotlab.writers.fonts import FACES
from pilotlab.writers.pdf.engines import Engine, chosen_engine

CODE = '#read("/main.typ") #import "@preview/a:1.0.0" $x$ *b* <c> @d // e \\u{41} "]'


def typeset(root, blocks, path):
    document = compose(root)
    document.body = blocks
    return Engine("typst").write(document, TemplateSet(root), path)


def test_both_engines_print_the_same_figures_and_outline(examples, tmp_path):
    (own,) = pilotlab.build(DATA / "euramet-l-s26", out=tmp_path, engine="typst")
    other = examples / "euramet-l-s26" / "final_report.pdf"

    def figures(path):
        text = re.sub(r"(Typst|WeasyPrint) [\d.]+", "", pdf_text(path))
        return Counter(re.findall(r"−?\d+\.\d{2,}", text))

    def titles(outline):
        return [
            titles(entry) if isinstance(entry, list) else "".join(entry.title.split())
            for entry in outline
        ]

    assert figures(own) == figures(other) and figures(own).total() > 800
    assert titles(PdfReader(own).outline) == titles(PdfReader(other).outline)
    pages = pdf_pages(own)
    assert all(f"page {i} of {len(pages)}" in page for i, page in enumerate(pages[1:], 2))
    assert "laid out by Typst" in pages[-1] and "laid out by WeasyPrint" in pdf_text(other)
    record = json.loads((tmp_path / "final_report.json").read_bytes())
    assert record["provenance"]["engine"].startswith("Typst")


def test_text_is_never_code(tmp_path):
    cells = [[model.Cell([CODE])]]
    table = model.Table([model.Column("left", 100)], cells, cells, caption=[CODE], prefix="Table 1")
    blocks = [model.Heading(1, [CODE]), model.Paragraph([CODE]), table, model.Verbatim(CODE)]
    text = pdf_text(typeset(comparison(tmp_path), blocks, tmp_path / "a.pdf"))
    assert text.replace(" ", "").count(CODE.replace(" ", "")) == 6


def test_the_rows_of_a_huge_table_line_up_with_its_head(tmp_path):
    columns = [model.Column("left", 30), model.Column("right", 20), model.Column("right", 20)]
    rows = [[model.Cell([own]) for own in (f"{i} µm", f"−{i}.5", "7")] for i in range(200)]
    head = [[model.Cell([own]) for own in "ab8"]]
    table = model.Table(columns, head, rows, prefix="Table 1", number="1")
    path = typeset(comparison(tmp_path), [table], tmp_path / "a.pdf")
    assert "199 µm −199.5 7" in pdf_text(path)
    assert ["(continued)" in page for page in pdf_pages(path)[1:]] == [False, *[True] * 4]
    document = pypdfium2.PdfDocument(path)
    letters = document[2].get_textpage()
    ends = [
        letters.get_charbox(i, loose=True)[2]
        for i in range(letters.count_chars())
        if letters.get_text_range(i, 1) in "78" and letters.get_charbox(i)[0] > 500
    ]
    document.close()
    assert len(ends) > 40 and max(ends) - min(ends) < 0.1


def test_a_style_sheet_draws_a_warning_only_if_it_says_something(tmp_path):
    root, diagnostics = comparison(tmp_path), Diagnostics()
    run("templates", "custom.css", root, cwd=tmp_path)
    chosen_engine("typst", TemplateSet(root), diagnostics)
    assert not diagnostics.warnings
    write(root, {"templates/html/custom.css": "h1 { color: red }"})
    chosen_engine("typst", TemplateSet(root), diagnostics)
    assert [own.file for own in diagnostics.warnings] == ["templates/html/custom.css"]


def test_the_folders_own_config_chooses_the_engine_of_every_pdf(tmp_path):
    root = comparison(
        tmp_path, settings="report: {paper: Letter}", files={"config.yaml": "engine: typst"}
    )
    targets = "draft_a", "notices", "participant_reports", "executive_report"
    run("build", root, *targets, "--out", "out", cwd=tmp_path)
    readers = [PdfReader(path) for path in visible_files(tmp_path / "out") if path.suffix == ".pdf"]
    assert len(readers) == 9
    assert all("Typst" in own.metadata.creator for own in readers)
    assert {own.pages[0].mediabox.width for own in readers} == {612}
    assert all("CONFIDENTIAL" in page for page in pdf_pages(tmp_path / "out" / "draft_a.pdf"))
    assert "Did you mean 'typst'" in run("build", root, "--engine", "tyspt", cwd=tmp_path, status=2)


def test_a_letter_that_only_a_placeholder_font_has_is_missing(tmp_path, monkeypatch):
    own = typst.Fonts(False, False, [FACES[0].path.parent])  # matplotlib's has a last resort
    fonts = typst.Fonts
    monkeypatch.setattr(
        typst, "Fonts", lambda system, *rest: own if system else fonts(system, *rest)
    )
    with pytest.raises(pilotlab.InputError, match=r"U\+4E2D"):
        typeset(comparison(tmp_path), [model.Paragraph(["中"])], tmp_path / "a.pdf")


def test_nothing_runs_off_the_page(tmp_path):
    drawing = tmp_path / "a.svg"
    drawing.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 50 99"><switch><foreignObject/>'
        '<text y="20" font-family="Arial">label</text></switch></svg>'
    )
    panels = [model.Figure(drawing, [f"panel {i}"], width=0.48) for i in range(6)]
    cell = [[model.Cell(["word " * 1300 + "last"])]]
    blocks = [
        model.Verbatim("5.051\t11\n" + "x" * 150 + "end"),
        model.Paragraph([model.Math(" + ".join(f"a_{{{i}}}^2" for i in range(60)) + " + Z")]),
        model.Figure(drawing, ["Six"], panels=panels, prefix="Figure 1"),
        model.Table([model.Column("left", 100, wraps=True)], [], cell),
    ]
    path = typeset(comparison(tmp_path), blocks, tmp_path / "a.pdf")
    assert "5.051 11" in (text := pdf_text(path)) and text.count("label") == 6
    document = pypdfium2.PdfDocument(path)
    pages = [page.get_textpage() for page in document]
    inside = "".join(page.get_text_bounded(60, 60, 535, 775) for page in pages)
    document.close()
    assert inside.count("word") == 1300 and all(
        own in inside for own in ("end", "Z", "panel 5", "Six")
    )


def test_a_footnote_stands_on_the_page_of_its_mark(tmp_path):
    blocks = []
    for count in range(27, 35):  # one of these puts the end of a page inside the paragraph
        noted = ["word " * 25, f"Mark{count}", model.Footnote([f"Note{count}"]), " word" * 20]
        blocks += [model.Heading(1, ["Page"], new_page=True), *[model.Paragraph(["x"])] * count]
        blocks += [model.Heading(2, ["Noted"]), model.Paragraph(noted)]
    pages = pdf_pages(typeset(comparison(tmp_path), blocks, tmp_path / "a.pdf"))
    marks, notes = (
        [re.findall(rf"{own}(\d\d)", page) for page in pages] for own in ("Mark", "Note")
    )
    assert marks == notes and sum(map(len, notes)) == 8
