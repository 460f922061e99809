"""The PDFs, read back."""

import re

import pytest
from pypdf import PdfReader

import pilotlab
from helpers import DATA, comparison, compose, pdf_pages, pdf_text, report_text, run
from pilotlab.document.fitting import room_for
from pilotlab.document.model import Paragraph, Table
from pilotlab.document.templates import TemplateSet
from pilotlab.quantities.notation import Notation
from pilotlab.writers.pdf.engines import Engine


def test_every_example_is_a_finished_report(examples):
    assert {path.name for path in examples.iterdir()} == {path.name for path in DATA.iterdir()}
    for path in examples.glob("*/final_report.pdf"):
        cover, *pages = pdf_pages(path)
        assert re.search("not the official report|[Ss]ynthetic", cover)
        for number, page in enumerate(pages, 2):
            assert f"page {number} of {len(pages) + 1}" in page
            assert not re.search(r"\bnan\b|\de-\d|−0\.0+\b|\{\{|CONFIDENTIAL|DRAFT", page)
        assert len(PdfReader(path).outline) > 8


def test_s26_states_its_findings(examples):
    text = pdf_text(examples / "euramet-l-s26" / "final_report.pdf")
    for expected in [
        "16 July 2020",
        "The SCRV is (199.970 ± 0.016) µm",
        "PTB (start) 5.050 0.022",
        "The results of UME for 200 µm, 600 µm and 900 µm were excluded",
        "CEM reported no result for 600 µm or 900 µm",
        "changed by −87 nm",
        "runs off the scale (GUM and RISE)",
    ]:
        assert expected in text


def test_a_hundred_measurands_get_rows_not_sections(examples):
    folder = examples / "euramet-l-s29"
    assert len(PdfReader(folder / "final_report.pdf").pages) < 25
    assert len(list((folder / "final_report" / "figures").glob("results-*.svg"))) == 10
    pages = [page for page in pdf_pages(folder / "final_report.pdf") if "line 40 " in page]
    assert len(pages) >= 3
    assert all("Measurand" in page for page in pages)
    # Three tables of 100 rows each run on to two further pages.
    continued = re.findall(r"Table (\d) \(continued\)", pdf_text(folder / "final_report.pdf"))
    assert continued == ["4", "4", "5", "5", "6", "6"]


def test_drafts_are_marked_on_every_page(tmp_path):
    run("build", comparison(tmp_path), "draft_a", "draft_b", "--out", "out", cwd=tmp_path)
    first = pdf_pages(tmp_path / "out" / "draft_a.pdf")
    assert all("CONFIDENTIAL: for participants only" in page for page in first)
    assert all("Draft A.1" in page and "not yet issued" in page for page in first)
    assert "provisional KCRV" in " ".join(first)
    assert all("DRAFT" in page for page in pdf_pages(tmp_path / "out" / "draft_b.pdf"))


def test_only_what_was_used_is_described(tmp_path):
    text = report_text(comparison(tmp_path))
    for absent in ("one at a time", "Stability", "Introduction", "Schedule", "References"):
        assert absent not in text
    assert "one at a time" in report_text(DATA / "apmp-l-s7")


def test_the_pilots_text(tmp_path):
    prose = """
    By @eq:own and @tab:reference-values [@key], {{ reference("1 mm") }} with {{ en("B", "1 mm") }}.

    $$ a = b $$ {#eq:own}
    """
    root = comparison(
        tmp_path, settings="references: {key: A work.}", files={"text/introduction.md": prose}
    )
    assert "By equation (1) and Table 2 [1], (10.2 ± 1.6) nm with 0.50." in report_text(root)


@pytest.mark.parametrize(
    ("prose", "expected"),
    [
        ("![A photograph](images/lost.png)", "'images/lost.png' is missing"),
        ("![A photograph](images/broken.png)", "images/broken.png: the image is damaged"),
        ("See @fig:nothing.", "@fig:nothing refers to nothing"),
        ("See [@nobody].", "[@nobody] is not under"),
        ('{{ reference("2 mm") }}', "no measurand '2 mm'"),
        ("{{ unknown }}", "'unknown' is undefined"),
        (r"$\nonsense{x}$", r"unknown command \nonsense"),
    ],
)
def test_a_hole_in_the_text_is_an_error(tmp_path, prose, expected):
    files = {"text/discussion.md": f"First.\n\n{prose}\n", "images/broken.png": b"not a picture"}
    with pytest.raises(pilotlab.InputError) as caught:
        compose(comparison(tmp_path, files=files))
    assert expected in str(caught.value)
    assert "broken" in prose or "text/discussion.md, line 3" in str(caught.value)


@pytest.mark.parametrize("engine", ["weasyprint", "typst"])
def test_a_missing_glyph_is_an_error(tmp_path, engine):
    root = comparison(tmp_path, files={"text/discussion.md": "First.\n\n\U0010fffd\n"})
    document = compose(root)
    document.body = [block for block in document.body if isinstance(block, Paragraph)]
    with pytest.raises(pilotlab.InputError, match=r"discussion.md, line 3: no font .*U\+10FFFD"):
        Engine(engine).write(document, TemplateSet(root), tmp_path / "report.pdf")
    assert not (tmp_path / "report.pdf").exists()


def test_wide_tables_split_into_blocks(tmp_path):
    rows = "".join(f"Lab {i},m{m},{m}.125,0.25\n" for m in range(12) for i in range(30))
    document = compose(comparison(tmp_path, "participant,measurand,value,u\n" + rows))
    tables = [block for block in document.body if isinstance(block, Table)]
    assert sum(table.continued for table in tables) > 5
    assert all(sum(c.width for c in table.columns) <= room_for(table) + 1e-6 for table in tables)


@pytest.mark.parametrize(
    ("value", "places", "mark", "expected"),
    [
        (-0.001, 2, ".", "0.00"),
        (-1.005, 2, ",", "−1,01"),
        (12345.67891, 5, ".", "12\u202f345.678\u202f91"),
        (1e-5, 6, ".", "0.000\u202f010"),
        (float("nan"), 2, ".", "–"),
    ],
)
def test_notation(value, places, mark, expected):
    assert Notation(mark).fixed(value, places) == expected
