"""Photographs, tables from files, other people's PDFs, and what the PDF carries."""

import base64
import io
import json
import re
import shutil
import zipfile

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from PIL import Image
from pypdf import PdfReader, PdfWriter

import pilotlab
from helpers import ROOT, comparison, compose, needs, pdf_pages, pdf_text, run, workbook
from pilotlab.writers.enclosed.pages import as_shown

SAVED_PDF = ROOT / "tests" / "saved" / "format-1" / "issued" / "A.1" / "draft_a.pdf"
PDFS = ["final_report.pdf", "typst/final_report.pdf", "final_report.latex.pdf"]
TEXT = """
![Before](images/a.jpg)
![After](images/b.jpg)

Figure: The artefact. {#fig:worn}

![Conditions](enclosures/log.xlsx){#tab:log}

See @fig:worn and @tab:log.
"""

RED, WHITE = (255, 0, 0), (255, 255, 255)
# A mark in this place covers the word on a small PDF, and the point (60, 60).
PLACE = "/Rect [20 40 120 80]"
BOX = f"/Subtype /Square {PLACE} /AP << /N 5 0 R >>"
FIELD = f"/Subtype /Widget {PLACE} /T (a)"
LAYER_OFF = "/OCProperties << /OCGs [6 0 R] /D << /OFF [6 0 R] >> >>"


def small_pdf(mark=None, page="", catalogue="", drawing=""):
    """Write by hand a page of 200 by 100 pt. Object 5 is a red box, 6 a layer, and 7 the mark."""

    def stream(content, entries=""):
        return f"<< {entries} /Length {len(content)} >>\nstream\n{content}\nendstream"

    font = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>"
    layers = "/Properties << /L 6 0 R >>" if "/L " in drawing else ""
    objects = [
        f"<< /Type /Catalog /Pages 2 0 R {catalogue} >>",
        "<< /Type /Pages /Count 1 /Kids [3 0 R] /MediaBox [0 0 200 100] >>",
        f"<< /Type /Page /Parent 2 0 R /Contents 4 0 R /Annots [{'7 0 R' if mark else ''}] {page}"
        f" /Resources << {font} {layers} /XObject << /Unused 5 0 R >> >> >>",
        stream(f"BT /F 10 Tf 25 45 Td (Bravo) Tj ET {drawing}"),
        stream("1 0 0 rg 0 0 1 1 re f", "/Subtype /Form /BBox [0 0 1 1]"),
        "<< /Type /OCG /Name (Layer) >>",
        f"<< /Type /Annot {mark or ''} >>",
    ]
    text, table = "%PDF-1.7\n", "xref\n0 8\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{content}\nendobj\n"
    return f"{text}{table}trailer << /Size 8 /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF".encode()


def with_password(password):
    writer, stream = PdfWriter(clone_from=io.BytesIO(small_pdf())), io.BytesIO()
    writer.encrypt(password, "owner", algorithm="RC4-128")
    writer.write(stream)
    return stream.getvalue()


def seen(content, number=0):
    """Return a page's pixels, with no annotation drawn, and its text."""
    with pypdfium2.PdfDocument(content) as document:
        image = document[number].render(draw_annots=False).to_pil().convert("RGB")
    return np.array(image), PdfReader(io.BytesIO(content)).pages[number].extract_text().strip()


def red_share(pixels):
    return (np.abs(pixels.astype(int) - RED).max(axis=2) < 100).mean()


@pytest.fixture
def shown(tmp_path):
    def copy(content):
        (tmp_path / "a.pdf").write_bytes(content)
        return as_shown(tmp_path / "a.pdf")

    return copy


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
            "enclosures/C.pdf": small_pdf(BOX, page="/Rotate 90"),
            "text/appendix-marked.md": "# Marked\n\n![Report of C](enclosures/C.pdf)",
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
        pytest.param("enclosures/a.pdf", with_password("x"), "needs a password", id="password"),
        ("enclosures/a.csv", b" ", "empty"),
        ("submissions/results.csv", None, "lies outside enclosures/"),
    ],
)
def test_a_file_that_cannot_be_taken_in(tmp_path, name, content, expected):
    files = {"text/results.md": f"A\n\n![B]({name})"} | ({name: content} if content else {})
    with pytest.raises(pilotlab.InputError, match=f"text/results.md, line 3: .*{expected}"):
        compose(comparison(tmp_path, files=files))


@pytest.mark.parametrize("name", PDFS)
def test_a_covered_word_stays_covered_in_the_report(out, name):
    pages = [page.replace(" ", "") for page in pdf_pages(out / name)]
    (number,) = [number for number, page in enumerate(pages) if "ReportofC(1/1)" in page]
    pixels, text = seen((out / name).read_bytes(), number)
    assert red_share(pixels) > 0.05 and "Bravo" not in text


def test_a_covered_word_stays_covered_in_the_copies_beside_the_report(out):
    page = (out / "final_report.html").read_text("utf-8")
    download = base64.b64decode(re.search(r'download="C.pdf" href=".*?,(.*?)"', page)[1])
    (source,) = out.glob("final_report.latex/images/*-[cC].pdf")
    for pixels, text in map(seen, (download, source.read_bytes())):
        assert red_share(pixels) == pytest.approx(0.2, abs=0.02) and not text


@pytest.mark.parametrize(
    "mark",
    [
        BOX,
        f"/Subtype /Square {PLACE} /IC [1 0 0]",
        f"/Subtype /Line {PLACE} /L [20 60 120 60] /C [1 0 0] /BS << /W 6 >>",
        f"/Subtype /Polygon {PLACE} /Vertices [20 40 120 40 60 80] /IC [1 0 0]",
        f"/Subtype /FreeText {PLACE} /Contents (a) /C [1 0 0]",
        f"{FIELD} /FT /Btn /V /Yes /AS /Yes /AP << /N << /Yes 5 0 R >> >>",
    ],
)
def test_a_mark_shows_and_nothing_under_it_can_be_copied(shown, mark):
    copy = shown(small_pdf(mark))
    pixels, text = seen(copy)
    assert tuple(pixels[40, 60]) == RED and tuple(pixels[40, 160]) == WHITE and not text
    assert copy == shown(small_pdf(mark))


@pytest.mark.parametrize(
    ("mark", "catalogue"),
    [
        (f"{FIELD} /FT /Tx /V (56.78)", "/AcroForm << /Fields [7 0 R] /NeedAppearances true >>"),
        (f"{FIELD} /FT /Tx /V (56.78)", ""),
        (f"/Subtype /FreeText {PLACE} /Contents (56.78)", ""),
    ],
)
def test_text_with_no_appearance_is_set(shown, mark, catalogue):
    pixels, _ = seen(shown(small_pdf(f"{mark} /DA (/Helv 28 Tf 1 0 0 rg)", catalogue=catalogue)))
    assert 0.02 < red_share(pixels[20:60, 20:120]) < 0.3


@pytest.mark.parametrize(
    "mark",
    [
        f"{BOX} /F 2",
        f"{BOX} /F 32",
        "/Subtype /Widget /FT /Sig /Rect [0 0 0 0]",
        f"/Subtype /Link {PLACE} /A << /S /JavaScript /JS (script) >>",
    ],
)
def test_a_page_with_no_visible_mark_stays_searchable(shown, mark):
    copy = shown(small_pdf(mark, page="/AA << /O << /S /JavaScript /JS (script) >> >>"))
    pixels, text = seen(copy)
    assert red_share(pixels) == 0 and text == "Bravo"
    assert not re.search(rb"/JavaScript|/Annots|/Unused", copy)


@pytest.mark.parametrize(
    "parts",
    [
        {"drawing": "/OC /L BDC 1 0 0 rg 0 0 50 50 re f EMC"},
        {"mark": f"{BOX} /OC 6 0 R"},
        {"mark": f"{FIELD} /FT /Tx /AP << /N 5 0 R >> /OC 6 0 R"},
    ],
)
def test_a_layer_shows_only_if_it_is_on(shown, parts):
    assert red_share(seen(shown(small_pdf(**parts, catalogue=LAYER_OFF)))[0]) == 0
    layer_on = LAYER_OFF.replace("/OFF", "/ON")
    assert red_share(seen(shown(small_pdf(**parts, catalogue=layer_on)))[0]) > 0.1


@pytest.mark.parametrize("parts", [{"mark": BOX}, {"drawing": "1 0 0 rg 20 40 100 40 re f"}])
def test_a_turned_and_cropped_page(shown, parts):
    pixels, _ = seen(shown(small_pdf(**parts, page="/Rotate 90 /CropBox [10 30 190 100]")))
    rows, columns = np.nonzero((pixels == RED).all(axis=2))
    assert pixels.shape[:2] == (180, 70)
    edges = [rows.min(), rows.max(), columns.min(), columns.max()]
    assert edges == pytest.approx([10, 109, 10, 49], abs=1)


def test_text_that_is_cropped_off_cannot_be_copied(shown):
    assert not seen(shown(small_pdf(page="/CropBox [100 0 200 100]")))[1]


def test_encryption_with_no_password(shown):
    copy = shown(with_password(""))
    assert seen(copy)[1] == "Bravo" and b"/Encrypt" not in copy
