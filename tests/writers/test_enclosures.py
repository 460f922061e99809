"""Photographs, tables from files, other people's PDFs, and what the PDF carries."""

import io
import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader, PdfWriter

import pilotlab
from helpers import ROOT, comparison, compose, needs, pdf_pages, pdf_text, run, workbook

SAVED_PDF = ROOT / "tests" / "saved" / "format-1" / "issued" / "A.1" / "draft_a.pdf"
PDFS = ["final_report.pdf", "typst/final_report.pdf", "final_report.latex.pdf"]
TEXT = """
![Before](images/a.jpg)
![After](images/b.jpg)

Figure: The artefact. {#fig:worn}

![Conditions](enclosures/log.xlsx){#tab:log}

See @fig:worn and @tab:log.
"""


def photograph(orientation):
    pixels = np.random.default_rng(1).normal(128, 20, (2400, 3200, 3)).clip(0, 255)
    exif, stream = Image.Exif(), io.BytesIO()
    exif[0x0112] = orientation
    Image.fromarray(pixels.astype("uint8")).save(stream, "JPEG", quality=95, exif=exif)
    return stream.getvalue()


def cover_page():
    writer, stream = PdfWriter(), io.BytesIO()
    writer.append(SAVED_PDF, pages=[0], import_outline=False)
    writer.write(stream)
    return stream.getvalue()


@pytest.fixture(scope="module")
def out(built_once):
    needs(shutil.which("latexmk"), "TeX is not installed")

    def build(folder):
        rows = "".join(
            f"{n},{m} mm,{100 + m}.00{i},0.005\n"
            for m in range(1, 21)
            for i, n in enumerate("ABCDEF")
        )
        files = {
            "images/a.jpg": photograph(1),
            "images/b.jpg": photograph(6),
            "enclosures/log.xlsx": workbook(
                [["Lab", "t/°C"], ["A*B", (20.1234, "0.00")], ["C", (-3.5, "0.00")]]
            ),
            "enclosures/B.pdf": cover_page(),
            "text/condition.md": TEXT,
            "text/appendix-own.md": "# Own reports\n\n![Report of B](enclosures/B.pdf)",
            "cmc.csv": "participant,cmc\nA,0.02",
        }
        settings = "authors: [First Author]\nreport: {cmc_verdicts: confidential}"
        root = comparison(folder, "participant,measurand,value,u\n" + rows, settings, files)
        run("build", root, "--engine", "typst", "--out", "out/typst", cwd=folder)
        run(
            "issue", root, "final_report", "--out", "out", "--format", "html,docx,latex", cwd=folder
        )
        run("build", root, "executive_report", "--out", "out", cwd=folder)

    return built_once("enclosures", build) / "out"


@pytest.mark.parametrize("name", PDFS)
def test_panels_a_table_and_an_enclosed_page(out, name):
    text = pdf_text(out / name)
    assert "(a)Before(b)AfterFigure1.Theartefact." in text.replace(" ", "")
    assert "A*B 20.12 C −3.50" in text
    (enclosing,) = [
        page for page in pdf_pages(out / name) if "ReportofB(1/1)" in page.replace(" ", "")
    ]
    assert pdf_pages(SAVED_PDF)[0][:30] in enclosing and "TEST.L-K1" in enclosing


@pytest.mark.parametrize("name", [*PDFS, "final_report.docx", "final_report.html"])
def test_photographs_are_scaled(out, name):
    assert len(photograph(1)) > 4e6
    assert (out / name).stat().st_size < 2.5e6


def test_a_photograph_is_turned_upright(out):
    with zipfile.ZipFile(out / "final_report.docx") as word:
        names = [name for name in word.namelist() if name.endswith((".jpg", ".jpeg"))]
        sizes = [Image.open(io.BytesIO(word.read(name))).size for name in names]
    assert {(935, 701), (935, 1247)} <= set(sizes)  # 79.2 mm at 300 dots in an inch


def test_a_wide_long_table_turns(out):
    for name in PDFS:
        pages = PdfReader(out / name).pages
        assert any(page.mediabox.width > page.mediabox.height or page.rotation for page in pages)
    with zipfile.ZipFile(out / "final_report.docx") as word:
        assert b'w:orient="landscape"' in word.read("word/document.xml")


@pytest.mark.parametrize("name", PDFS[:2])
def test_metadata_and_attachments(out, name):
    reader = PdfReader(out / name)
    assert (reader.metadata.author, reader.root_object["/Lang"]) == ("First Author", "en")
    attached = reader.attachments["equivalence.csv"][0]
    assert attached == (out / "final_report" / "tables" / "equivalence.csv").read_bytes()
    assert len(pd.read_csv(io.BytesIO(attached))) == 120
    assert len(reader.outline) > 5


def test_confidential_cmc_verdicts(out):
    assert "CMC" not in pdf_text(out / "final_report.pdf")
    assert "cmc.csv" not in PdfReader(out / "final_report.pdf").attachments
    assert "cmc" not in json.loads((out / "final_report.json").read_text())["tables"]
    assert "The CMC of A is supported" in pdf_text(out / "executive_report.pdf")


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("enclosures/a.pdf", b"%PDF-1.4 and no more", "damaged"),
        ("enclosures/a.csv", b" ", "empty"),
        ("submissions/results.csv", None, "lies outside enclosures/"),
    ],
)
def test_a_file_that_cannot_be_taken_in(tmp_path, name, content, expected):
    files = {"text/results.md": f"A\n\n![B]({name})"} | ({name: content} if content else {})
    with pytest.raises(pilotlab.InputError, match=f"text/results.md, line 3: .*{expected}"):
        compose(comparison(tmp_path, files=files))
