"""One awkward draft, in every format."""

import json
import re
import shutil
import subprocess
import zipfile

import docx
import jsonschema
import lxml.html
import openpyxl
import pytest
from pytest import approx

import pilotlab
from helpers import (
    comparison,
    compose,
    libreoffice,
    needs,
    pdf_pages,
    pdf_text,
    read_csv,
    run,
)
from pilotlab.document.model import Table, plain, walk
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import BuildError
from pilotlab.writers.latex import compiling as latex

NAMES = ["NMC, A*STAR", "=1+1", r"\input{x}_$y$", "<b>{{ 7*7 }}", "../Duță & Co"]
MARK = "CONFIDENTIAL: for participants only"
FILES = {
    "text/introduction.md": r"""
    A note.[^a] With $\sqrt{x}$, see @eq:en [@key].

    [^a]: Its text.

    ![A square](images/square.svg)
    """,
    "images/square.svg": """
    <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 3"><path d="M0 0H9V3"/></svg>
    """,
}
SETTINGS = r"""
participants:
  [A, "NMC, A*STAR", "=1+1", '\input{x}_$y$', "<b>{{ 7*7 }}", {id: ../Duță & Co, in_database: no}]
analysis: {exclusion: largest_en}
references: {key: "A work, doi:10.1000/a_b."}
report: {colour: "#7a0019", logo: square.svg}
"""


def awkward(folder):
    rows = [
        f'"{name}",{measurand},{10 + i * i * step:.2f},0.{i + 2},nm\n'
        for measurand, step in (("1 mm", 0.1), ("EN19_7 50%", 0.02))
        for i, name in enumerate(["A", *NAMES])
    ]
    return comparison(
        folder, "participant,measurand,value,u,unit\n" + "".join(rows), SETTINGS, FILES
    )


@pytest.fixture(scope="module")
def built(built_once):
    def build(folder):
        formats = "html,docx,xlsx" + ",latex" * bool(shutil.which("lualatex"))
        run("build", awkward(folder), "draft_a", "--format", formats, "--out", "out", cwd=folder)
        run("issue", "comparison", "draft_a", "--out", "out", cwd=folder)

    return built_once("formats", build)


def bare(text):
    return re.sub(r"\s", "", text)


@pytest.fixture(scope="module")
def composed(built):
    blocks = walk(compose(built / "comparison", "draft_a").body)
    tables = [block for block in blocks if isinstance(block, Table)][:-1]  # not the digests
    return [
        [[bare(plain(c.content) + c.mark) for c in row] for row in table.rows] for table in tables
    ]


def test_html_has_the_same_tables(built, composed):
    page = lxml.html.parse(built / "out" / "draft_a.html").getroot()
    tables = [
        [[bare(cell.text_content()) for cell in row] for row in body] for body in page.iter("tbody")
    ]
    assert tables[:-1] == composed
    assert not page.xpath("//script|//b|//link|//img[not(starts-with(@src, 'data:'))]")
    targets = set(page.xpath("//@id"))
    assert all(link[1:] in targets for link in page.xpath("//a/@href") if link.startswith("#"))


def test_html_in_chromium(built, tmp_path):
    browser = needs(shutil.which("chromium"), "Chromium is not installed")
    quiet = (
        "disable-gpu disable-quic no-first-run disable-background-networking"
        " disable-component-update disable-sync"
    )
    command = [browser, "--headless", "--no-sandbox", *(f"--{flag}" for flag in quiet.split())]
    command += [f"--user-data-dir={tmp_path}", f"--print-to-pdf={tmp_path / 'shown.pdf'}"]
    subprocess.run(
        [*command, (built / "out" / "draft_a.html").as_uri()],
        check=True,
        capture_output=True,
        timeout=120,
    )
    text = pdf_text(tmp_path / "shown.pdf")
    assert all(expected in text for expected in (MARK, "Degrees of equivalence", "<b>{{ 7*7 }}"))


def test_word_has_the_same_tables(built, composed):
    word = docx.Document(built / "out" / "draft_a.docx")
    for table, rows in zip(word.tables[:-1], composed, strict=True):
        assert [[bare(cell.text) for cell in row.cells] for row in table.rows[-len(rows) :]] == rows
    styles = {paragraph.style.name for paragraph in word.paragraphs}
    assert {"Heading 1", "Heading 2", "Table Caption", "Image Caption"} <= styles
    assert MARK in word.sections[0].footer.paragraphs[0].text
    with zipfile.ZipFile(built / "out" / "draft_a.docx") as archive:
        assert archive.read("word/document.xml").count(b"<m:oMathPara>") == 7
        assert b"Its text." in archive.read("word/footnotes.xml")


@pytest.mark.parametrize("name", ["draft_a.pdf", "draft_a.latex.pdf"])
def test_both_pdfs_have_the_same_tables(built, composed, name):
    needs("latex" not in name or shutil.which("lualatex"), "LuaLaTeX is not installed")
    pages = pdf_pages(built / "out" / name)
    assert all(MARK in page for page in pages)
    text = bare(" ".join(pages)).replace("μ", "µ")
    for row in (row for table in composed for row in table):
        assert "".join(row) in text
    for number, start in enumerate(["Reportedvalues", "Steps", "Provisional", "Resultsfor1mm"], 1):
        assert f"Table{number}.{start}" in text
    assert "seeequation(2)[1]" in text


def test_issue_freezes_every_format_that_was_built(built):
    frozen = built / "comparison" / "issued" / "A.1"
    for path in (built / "out").glob("draft_a.*"):
        assert path.is_dir() or path.read_bytes() == (frozen / path.name).read_bytes()
    assert {"draft_a.docx", "draft_a.html", "draft_a.xlsx"} <= {
        path.name for path in frozen.iterdir()
    }


def test_the_workbook_has_the_same_numbers(built):
    book = openpyxl.load_workbook(built / "out" / "draft_a.xlsx")
    doe = read_csv(built / "out" / "draft_a" / "tables" / "degrees_of_equivalence.csv")
    rows = [row for name in book.sheetnames[2:] for row in book[name].iter_rows(min_row=6)]
    figures = [cell.value for row in rows for cell in row[1:5]]
    assert figures == approx(doe[["value", "u", "d", "U_d"]].to_numpy().ravel().tolist(), rel=1e-14)
    assert [(row[0].value, row[0].data_type) for row in rows[1:6]] == [
        (name, "s") for name in NAMES
    ]
    assert [row[6].value for row in rows[:6]] == ["yes"] * 5 + ["no"]
    assert all(MARK in sheet["A2"].value for sheet in book)
    assert book["1 mm"]._charts[0].series[0].val.numRef.f.endswith("$D$6:$D$10")


def test_the_live_formulas_recalculate(built, tmp_path):
    book = openpyxl.load_workbook(built / "out" / "draft_a.xlsx")  # which drops the stored values
    book["Check"]["C12"] = 11
    book.save(tmp_path / "changed.xlsx")
    (path,) = libreoffice([tmp_path / "changed.xlsx"], "xlsx", tmp_path / "saved")
    rows = list(
        openpyxl.load_workbook(path, data_only=True)["Check"].iter_rows(min_row=6, values_only=True)
    )
    assert {row[4] for row in rows[:6]} == {0, 1}
    for row in rows[:6]:
        assert (row[5], row[9]) == approx(row[10:12])
    assert rows[6][5] > rows[6][10] + 0.1


def test_json_follows_its_schema(built, examples):
    for path in [built / "out" / "draft_a.json", *examples.glob("*/final_report.json")]:
        record = json.loads(path.read_text())
        jsonschema.validate(record, json.loads((path.parent / record["$schema"]).read_text()))
        assert record["version"]["confidential"] == (path.stem == "draft_a")


def short_latex(tmp_path, files):
    root = comparison(tmp_path, files=files)
    document = compose(root)
    document.body = [block for block in document.body if type(block).__name__ == "Paragraph"][:3]
    return latex.write_latex(document, TemplateSet(root), tmp_path / "report.latex.pdf")


def test_without_tex_the_source_is_still_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(BuildError, match="apt install texlive-luatex"):
        short_latex(tmp_path, {})
    assert "A test" in (tmp_path / "report.latex" / "report.tex").read_text()


def test_a_latex_build_leaves_the_font_cache_that_others_read_alone(tmp_path, monkeypatch):
    needs(shutil.which("lualatex"), "LuaLaTeX is not installed")
    cache = tmp_path / "cache"
    cache.mkdir()
    monkeypatch.setenv("TEXMFCACHE", str(cache))

    def cached_after_build(name):
        (tmp_path / name).mkdir()
        short_latex(tmp_path / name, {})
        return {path.name: path.stat().st_mtime_ns for path in cache.rglob("fonts/**/*.luc")}

    first = cached_after_build("first")
    assert "stixgeneral.luc" in first
    assert cached_after_build("second") == first


@pytest.mark.parametrize(
    ("prose", "preamble", "expected"),
    [
        ("\U0010fffd", "", r"introduction.md, line 1: in LaTeX, no font"),
        ("Text.", r"\nonsense", r"templates/latex/preamble.tex, line 1: LaTeX stopped"),
        ("Text.", r"\AtEndDocument{\ref{lost}}", "lost.* undefined"),
        ("Text.", r"\input{OUTSIDE}", "not part of the report"),
    ],
)
def test_latex_fails_rather_than_leave_a_hole(tmp_path, prose, preamble, expected):
    needs(shutil.which("lualatex"), "LuaLaTeX is not installed")
    (tmp_path / "outside.tex").write_text("% not the report's\n")
    own = preamble.replace("OUTSIDE", str(tmp_path / "outside.tex"))
    files = {
        "text/introduction.md": prose,
        "templates/latex/preamble.tex": own + TemplateSet(tmp_path).find("latex/preamble.tex").text,
    }
    with pytest.raises(pilotlab.InputError, match=expected):
        short_latex(tmp_path, files)
