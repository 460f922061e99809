"""Word files and PDFs give the results that the same table gives in a workbook."""

import io
import random
import zipfile

import docx
import pytest
import typst
import weasyprint
from PIL import Image
from pypdf import PdfWriter
from pytest import approx

from helpers import (
    analyse,
    comparison,
    error_of,
    figures,
    libreoffice,
    messages,
    outside_files,
    write,
)
from intake.documents import (
    HEAD,
    READ,
    ROWS,
    compound_file,
    mail,
    outlook_mail,
    raised,
    run,
    symbol,
    word,
    zipped,
)
from pilotlab.commands.check import check_folder
from pilotlab.errors import Diagnostics
from pilotlab.intake.submissions import read_files
from pilotlab.settings.comparison import load_comparison
from pilotlab.writers.form import form_for
from pilotlab.writers.word.forms import write_word_form

PROSE = (
    "The gauge blocks were measured by interferometry on 3 and 4 March 2024, after 48 h in a room"
    " at 20.0 °C. The reported expanded uncertainty is the standard uncertainty multiplied by the"
    " coverage factor k = 2, which corresponds to a coverage probability of about 95 %."
)
LETTERHEAD = [["Laboratory", "PTB"], ["Telephone", "+49 000 000"], ["Certificate no.", "5.4-2024"]]
CLIMATE = [["Temperature", "(20.0 ± 0.1) °C"], ["Humidity", "45.5 %"]]
LONG = [[f"{i} mm", f"{i / 8:.3f}", f"{20 + i % 7}"] for i in range(1, 91)]


def merge_names(document):
    table = document.tables[0]
    table.cell(1, 0).merge(table.cell(3, 0))


def merge_headers(document):
    table = document.tables[0]
    for first in (1, 3):
        table.cell(0, first).merge(table.cell(0, first + 1))
    table.cell(0, 0).merge(table.cell(1, 0))


def set_right(document):
    for row in document.tables[0].rows[1:]:
        for cell in row.cells[1:]:
            cell.paragraphs[0].alignment = 2


def at_tabs(document):
    for paragraph in document.paragraphs:
        for place in (150, 280):
            paragraph.paragraph_format.tab_stops.add_tab_stop(docx.shared.Pt(place))


ONE = "Laboratory: PTB", [HEAD, *ROWS]
DOCUMENTS = {
    "ruled": (word(*ONE), READ),
    "unruled": (word(*ONE, style=None), READ),
    "set right": (word(*ONE, style=None, change=set_right), READ),
    "certificate": (
        word("Certificate", LETTERHEAD, PROSE, CLIMATE, "Table 1. Results", [HEAD, *ROWS], PROSE),
        READ,
    ),
    "tabs": (word(ONE[0], "", *("\t".join(row) for row in ONE[1]), change=at_tabs), READ),
    "a table for each laboratory": (
        word(*ONE, "", "Laboratory: NPL", [HEAD, ROWS[0]]),
        [["10 mm", "NPL", 12.5, 10, "nm"], *READ],
    ),
    "a table for each measurand": (
        word(
            *(
                part
                for i, (name, *numbers) in enumerate(ROWS, 1)
                for part in (
                    "",
                    f"Table {i}: Results for {name}",
                    [["Lab", *HEAD[1:]], ["PTB", *numbers]],
                )
            )
        ),
        READ,
    ),
    "merged names": (
        word(
            [["Lab", *HEAD], ["PTB", *ROWS[0]], ["", *ROWS[1]], ["", *ROWS[2]]], change=merge_names
        ),
        READ,
    ),
    "merged headers": (
        word(
            [
                ["Lab", "10 mm", "", "20 mm", ""],
                ["", "x / nm", "u / nm", "x / nm", "u / nm"],
                ["PTB", "12.5", "10", "-3.25", "11"],
            ],
            change=merge_headers,
        ),
        READ[:2],
    ),
    "split by hand": (word(ONE[0], [HEAD, *ROWS[:2]], "", ROWS[2:]), READ),
    "the room as a table": (
        word(
            *ONE,
            "Ambient conditions",
            [
                ["Quantity", "Value", "Uncertainty"],
                ["Temperature", "20.02 °C", "0.05 °C"],
                ["Relative humidity", "45 %", "3 %"],
            ],
        ),
        READ,
    ),
    "wrapped header": (
        word(
            ONE[0],
            [
                [
                    "Measurand",
                    "Measured value in nm",
                    "Expanded measurement uncertainty (k = 2) in nm",
                    "Remarks",
                ],
                [*ROWS[0], "A scratch near the middle of the left face"],
                *ROWS[1:],
            ],
        ),
        READ,
    ),
    "fonts": (
        word(
            ONE[0],
            [
                ["Measurand", "Value", "u", "Unit"],
                [
                    "a",
                    run("1.25") + raised("1"),
                    run("3×10") + raised("-2"),
                    symbol("m") + run("m"),
                ],
                ["b", "2.5", "0.1", run("m/s") + raised("2")],
                ["c", "7.5", "0.2", run("k") + '<w:r><w:sym w:font="Symbol" w:char="F057"/></w:r>'],
            ],
        ),
        [
            ["a", "PTB", 1.25, 0.03, "µm"],
            ["b", "PTB", 2.5, 0.1, "m/s²"],
            ["c", "PTB", 7.5, 0.2, "kΩ"],
        ],
    ),
    **{
        f"over pages, {style}": (
            word(ONE[0], [HEAD, *LONG], style=style),
            sorted([name, "PTB", float(x), float(U) / 2, "nm"] for name, x, U in LONG),
        )
        for style in ("Table Grid", None)
    },
}


def folder(tmp_path, content, name="sent.docx", settings=""):
    return comparison(tmp_path, None, settings, {f"submissions/{name}": content})


def codes(root):
    """Return the codes of the problems that are about reading the submissions."""
    found = check_folder(root)
    problems = dict.fromkeys(found.errors + found.warnings)
    return [
        p.code
        for p in problems
        if p.file.startswith("submissions/")
        and p.code not in ("result-missing", "participant-without-results")
    ]


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    """Every document, as LibreOffice saves it for Word and as a PDF."""
    root = tmp_path_factory.mktemp("documents")
    paths = [root / f"{i}.docx" for i in range(len(DOCUMENTS))]
    for path, (content, _) in zip(paths, DOCUMENTS.values(), strict=True):
        path.write_bytes(content)
    made = {kind: libreoffice(paths, kind, root / kind) for kind in ("docx", "pdf")}
    return {
        (name, kind): made[kind][i].read_bytes()
        for kind in made
        for i, name in enumerate(DOCUMENTS)
    }


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_word_file_is_read_without_a_warning(tmp_path, name):
    content, expected = DOCUMENTS[name]
    root = folder(tmp_path, content)
    assert figures(root) == expected
    assert codes(root) == []


def test_what_libreoffice_writes_is_read_alike(tmp_path, converted):
    for i, ((name, kind), content) in enumerate(converted.items()):
        root = folder(tmp_path / str(i), content, f"sent.{kind}")
        assert figures(root) == DOCUMENTS[name][1], (name, kind)
        assert codes(root) == (["pdf-unconfirmed"] if kind == "pdf" else []), (name, kind)


def html_pdf(body, style="", **options):
    page = f"<meta charset=utf-8><style>td, th {{padding: 2px 10px}} {style}</style>{body}"
    return weasyprint.HTML(string=page).write_pdf(**options)


def html_table(head, rows):
    lines = "".join("<tr>" + "".join(f"<td>{text}</td>" for text in row) + "</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead>{lines}</table>"


PLAIN = "<p>Laboratory: PTB</p>" + html_table("".join(f"<th>{text}</th>" for text in HEAD), ROWS)


def test_a_place_is_the_page_the_table_and_the_cell(tmp_path):
    rows = [*LONG[:70], ["71 mm", "oops", "20"]]
    body = "<p>Laboratory: PTB</p>" + html_table("".join(f"<td>{text}</td>" for text in HEAD), rows)
    root = folder(tmp_path, html_pdf(body, "thead {display: table-row-group}"), "sent.pdf")
    assert "sent.pdf, page 1, table 1, row 72 on page 2 (cell B72): 'oops'" in error_of(root)
    content = word(LETTERHEAD, "Table 1. Results", [HEAD, ["10 mm", "oops", "2"]])
    assert "sent.docx, table 2, row 2 (cell B2): 'oops'" in error_of(
        folder(tmp_path / "word", content)
    )


RUNNING = """
    @page {size: A5; margin: 14mm; @top-left {content: "PTB"} @top-right {content: "Certificate 17"}
      @bottom-left {content: "2024-03-05"} @bottom-right {content: "Page " counter(page)}}
"""


@pytest.mark.parametrize("repeats_header", [True, False])
@pytest.mark.parametrize("count", [29, 30, 31, 32, 33, 70])
def test_a_table_runs_past_heads_and_feet_to_its_last_row(tmp_path, count, repeats_header):
    body = "<p>Laboratory: PTB</p>" + html_table(
        "".join(f"<td>{x}</td>" for x in HEAD), LONG[:count]
    )
    style = (
        "body {font-size: 9pt}"
        + RUNNING
        + "thead {display: table-row-group}" * (not repeats_header)
    )
    root = folder(tmp_path, html_pdf(body, style), "sent.pdf")
    assert figures(root) == sorted(
        [n, "PTB", float(x), float(U) / 2, "nm"] for n, x, U in LONG[:count]
    )
    assert codes(root) == ["pdf-unconfirmed"]


def test_a_remark_interrupts_a_table_in_a_pdf(tmp_path):
    remark = "<tr><td colspan=3 style='padding: 2em 10px'>The next block was wrung a second time"
    content = html_pdf(PLAIN.replace("<tr><td>50", f"{remark}<tr><td>50"))
    assert figures(folder(tmp_path, content, "sent.pdf")) == READ


def test_a_header_that_wraps_and_is_centred_in_its_height(tmp_path):
    head = "<th>Measurand<th>Measured<br>value<br>/ nm<th>U (k = 2)<br>/ nm"
    content = html_pdf("<p>Laboratory: PTB</p>" + html_table(head, ROWS))
    assert figures(folder(tmp_path, content, "sent.pdf")) == READ


def test_the_superscripts_of_a_font_are_no_digits(tmp_path):
    source = """Laboratory: PTB
        #table(columns: 3, [Measurand], [Value], [u], [a], [1.25#super[1]], [3×10#super[−2]],
          [b], [2.5], [0.1])"""
    (tmp_path / "sent.typ").write_text(source, encoding="utf-8")
    root = folder(tmp_path / "c", typst.compile(str(tmp_path / "sent.typ")), "sent.pdf")
    assert [row[2:4] for row in figures(root)] == [[1.25, 0.03], [2.5, 0.1]]


def test_names_centred_over_columns_without_rules(tmp_path):
    head = "<th></th><th colspan=2>10 mm</th><th colspan=2>20 mm</th></tr><tr><th>Lab</th>"
    head += "<th>x / nm</th><th>u / nm</th>" * 2
    content = html_pdf(html_table(head, [["PTB", "12.5", "10", "−3.25", "11"]]))
    assert figures(folder(tmp_path, content, "sent.pdf")) == READ[:2]


def test_a_pdf_is_asked_about_until_these_very_cells_are_confirmed(tmp_path):
    root = folder(tmp_path, html_pdf(PLAIN), "sent.pdf")
    (fix,) = next(p for p in check_folder(root).warnings if p.code == "pdf-unconfirmed").fixes
    root = folder(tmp_path, html_pdf(PLAIN), "sent.pdf", f"reading: {fix.patch['reading']}")
    assert codes(root) == []
    write(root, {"submissions/sent.pdf": html_pdf(PLAIN.replace("12.5", "12.6"))})
    assert codes(root) == ["pdf-unconfirmed"]


def test_filled_fields_of_a_pdf(tmp_path):
    rows = [
        [name, *(f'<input name="{name}{x}" value="{x}">' for x in rest)] for name, *rest in ROWS
    ]
    body = '<p>Laboratory: <input name="lab" value="PTB"></p>'
    body += html_table("".join(f"<th>{text}</th>" for text in HEAD), rows)
    content = html_pdf(body, "input {width: 8em}", pdf_forms=True)
    assert figures(folder(tmp_path, content, "sent.pdf")) == READ


def test_a_turned_page_and_a_struck_out_value(tmp_path):
    writer = PdfWriter(clone_from=io.BytesIO(html_pdf(PLAIN.replace("12.5", "<s>12.5</s>"))))
    writer.pages[0].add_transformation((0, 1, -1, 0, 850, 0))
    writer.pages[0].mediabox = writer.pages[0].cropbox = type(writer.pages[0].mediabox)(
        (0, 0, 850, 600)
    )
    writer.write(stream := io.BytesIO())
    root = folder(tmp_path, stream.getvalue(), "sent.pdf")
    assert figures(root) == READ
    assert "B2 is struck out" in " ".join(messages(root))


def test_tracked_changes_and_hidden_text_are_named(tmp_path):
    by = 'w:id="1" w:author="PTB"'
    changed = f"<w:del {by}>{run('13.5', tag='delText')}</w:del><w:ins {by}>{run('12.5')}</w:ins>"
    rows = [
        ["10 mm", changed, "20"],
        ["20 mm", run("-3.25") + run("9", "<w:vanish/>"), "22"],
        ROWS[2],
    ]
    root = folder(tmp_path, word(ONE[0], [HEAD, *rows]))
    assert figures(root) == READ
    (warning,) = messages(root)[:1]
    assert "B2 has a tracked change from '13.5' to '12.5'" in warning
    assert "B3 has the hidden text '9'" in warning


def test_equations_and_the_fields_of_a_word_form(tmp_path):
    def math(text):
        return f"<m:r><m:t>{text}</m:t></m:r>"

    def field(text, state=""):
        return f"<w:sdt><w:sdtPr>{state}</w:sdtPr><w:sdtContent>{run(text)}</w:sdtContent></w:sdt>"

    power = f"<m:sSup><m:e>{math('10')}</m:e><m:sup>{math('2')}</m:sup></m:sSup>"
    head = f"<m:sSub><m:e>{math('u')}</m:e><m:sub>{math('c')}</m:sub></m:sSub>"
    head = f"<m:oMath>{head}<m:d><m:e>{math('x')}</m:e></m:d></m:oMath>{run(' / nm')}"
    rows = [
        ["10 mm", field("12.5"), "10"],
        ["20 mm", "-3.25", "11"],
        ["50 mm", f"<m:oMath>{math('1.4×')}{power}</m:oMath>", "15"],
        ["90 mm", *[field("Click to enter 0.0", "<w:showingPlcHdr/>")] * 2],
    ]
    content = word(run("Laboratory: ") + field("PTB"), [[*HEAD[:2], head], *rows])
    assert figures(folder(tmp_path, content)) == READ


def test_one_warning_names_all_the_tables_that_may_hold_results(tmp_path):
    others = [part for i in range(9) for part in ("", [["Gauge", "Found"], ["A", f"{i}.5"]])]
    root = folder(tmp_path, word(*ONE, *others))
    assert codes(root) == ["tables-unread"]
    assert "9 tables with figures are not read: table 2 ('0.5');" in " ".join(messages(root))


def test_a_coverage_factor_in_the_prose_is_checked(tmp_path):
    content = word(ONE[0], [[*HEAD[:2], "u / nm"], *ROWS], PROSE)
    assert codes(folder(tmp_path, content)) == ["note-contradicts"]


def scan():
    Image.new("L", (300, 400), 250).save(stream := io.BytesIO(), "PDF")
    return stream.getvalue()


def with_password():
    writer = PdfWriter(clone_from=io.BytesIO(html_pdf(PLAIN)))
    writer.encrypt("secret")
    writer.write(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (scan, "a scan"),
        (with_password, "password"),
        (lambda: compound_file({"WordDocument": b"x"}), "old format"),
        (lambda: compound_file({"EncryptedPackage": b"x"}), "password"),
        (lambda: word(PROSE), "no table"),
    ],
)
def test_a_file_that_cannot_be_read_can_be_the_source_of_typed_figures(tmp_path, make, words):
    root = folder(tmp_path, make(), "PTB.bin")
    assert words in error_of(root)
    assert "a column `source`" in error_of(root)
    write(root, {"submissions/typed.csv": "Lab,value,u,source\nPTB,1.5,0.1,PTB.bin"})
    assert analyse(root).results[["value", "source"]].values.tolist() == [[1.5, "PTB.bin"]]
    assert codes(root) == []
    assert (
        check_folder(root).standings["submissions/PTB.bin"] == "the source of submissions/typed.csv"
    )


def test_the_word_form_is_read_back_also_after_libreoffice(tmp_path):
    settings = "unit: nm\nmeasurands: [10 mm, 20 mm, 50 mm]\nparticipants: [A, PTB]"
    root = comparison(tmp_path, None, settings)
    path = write_word_form(form_for(load_comparison(root), "PTB"), tmp_path / "form.docx")
    form = docx.Document(path)
    results, budget = form.tables
    for row, (_, value, expanded) in zip(results.rows[1:], ROWS, strict=True):
        row.cells[2].text, row.cells[4].text, row.cells[5].text = value, expanded, "2"
    for cell, text in zip(
        budget.rows[1].cells, ["10 mm", "Fringe", "", "", "", "", "10", "nm"], strict=False
    ):
        cell.text = text
    form.save(path)
    for sent in (
        path,
        *(libreoffice([path], kind, tmp_path / kind)[0] for kind in ("docx", "pdf")),
    ):
        write(root, {"submissions/sent": sent.read_bytes()})
        assert figures(root) == READ
        assert analyse(root).budget_terms["contribution"].tolist() == [10]
        assert set(codes(root)) <= {"pdf-unconfirmed"}


def test_the_jrc_round_is_read_as_printed(tmp_path):
    """The figures are from Barbiere et al. (2023), doi:10.2760/434570, Table 10."""
    content = (outside_files("published") / "JRC134689.pdf").read_bytes()
    sheets = [f"page {page}, table 1" for page in range(43, 55, 2)]
    settings = f"""
        kind: proficiency
        analysis: {{reference: median, sigma_pt: 1}}
        reading:
          columns: {{Runs: measurand}}
          sheet_names: participant
          sheets: {sheets}
    """
    tables = analyse(folder(tmp_path, content, "jrc.pdf", settings))
    results = tables.results.set_index(["participant", "measurand"])
    assert results.loc[("DLI (Cyprus)", "NO_7"), ["value", "u"]].tolist() == approx([475.27, 12.1])
    assert sorted(tables.results.groupby("participant").size()) == [34, 34, 40, 40, 40, 40]


def test_damaged_files_give_messages_and_no_traceback(tmp_path):
    form, csv = word(*ONE), b"Lab,value,u\nPTB,1.5,0.1"
    settings = load_comparison(comparison(tmp_path))
    chance = random.Random(1)

    def damaged(content):
        changed = bytearray(content)
        for _ in range(chance.choice([1, 3, 20])):
            at = chance.randrange(len(changed) + 1)
            changed[at : at + chance.choice([0, 1, 1, 40])] = chance.choice(
                [b"", b"9", b"<", chance.randbytes(1)]
            )
        return bytes(changed)

    parts = {
        name: zipfile.ZipFile(io.BytesIO(form)).read(name)
        for name in ("[Content_Types].xml", "word/document.xml")
    }
    samples = [
        html_pdf(PLAIN, uncompressed_pdf=True),
        mail({"a.csv": csv}),
        zipped({"a.csv": csv}),
        outlook_mail("a.csv", csv),
    ]
    for _ in range(60):
        inner = zipped(parts | {"word/document.xml": damaged(parts["word/document.xml"])})
        for content in (inner, *map(damaged, samples)):
            (path := tmp_path / "sent").write_bytes(content)
            found = Diagnostics()
            results = read_files({"submissions/sent": path}, settings, found)["submissions/sent"]
            assert results or found.errors or found.warnings
