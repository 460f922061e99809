"""What a workbook's cells show beyond their stored values."""

import io
import zipfile

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font
from pytest import approx

from helpers import analyse, comparison, error_of, libreoffice, messages, workbook, write

HEADER = ["Lab", "measurand", "value", "u"]
RAISED = InlineFont(vertAlign="superscript")
SHOWN = {  # a value and an uncertainty as stored, and as they must be read
    "percent": ((20.25, '0.00" Pa"'), (0.2, '0.00" %"'), "20.25", 0.0405, "Pa"),
    "torr": ((1, '0.000" Torr"'), (0.002, '0.000" Torr"'), "1.000", 0.002, "Torr"),
    "currency": ((0.1333, r"0.0000\ [$kPa]"), 0.0002, "0.1333", 0.0002, "kPa"),
    "power": ((1.5, '0.00" ×10⁻⁶"'), (0.1, '0.00" ×10⁻⁶"'), "0.00000150", 1e-7, ""),
    "thousands": ((10000.12, '0.00000," kΩ"'), (0.02, '0.00000," kΩ"'), "10.00012", 2e-5, "kΩ"),
    "negative": ((-1.5, '0.00" g";[Red](0.00" mg")'), (0.1, '"±"0.0'), "-1.50", 0.1, "mg"),
    "footnotes": (
        CellRichText("85.2", TextBlock(RAISED, "2")), CellRichText("2", TextBlock(RAISED, "1")),
        "85.2", 2, "",
    ),
    "exponent": (CellRichText("3×10", TextBlock(RAISED, "-3")), 0.001, "0.003", 0.001, ""),
}  # fmt: skip


def conceal(sheet):
    sheet.row_dimensions[2].hidden = True
    for cell in sheet[3]:
        cell.font = Font(strike=True)
    sheet.column_dimensions["D"].hidden = True
    sheet["C4"].comment = Comment("This is for k = 3.", "")
    other = sheet.parent.create_sheet("Example")
    other.append(HEADER)
    other.append(["XYZ", "m", 1, 1])
    other.sheet_state = "hidden"


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def saved(request, built_once):
    def build(folder):
        rows = [HEADER, *(["A", name, *own[:2]] for name, own in SHOWN.items())]
        rows.append(["A", "limit", (0.25, '"<"0.00'), None])
        path = write(folder, {"sent.xlsx": workbook(rows, conceal)}) / "sent.xlsx"
        if request.param != "xlsx":
            libreoffice([path], request.param, folder)

    return built_once(f"cell-formats-{request.param}", build) / f"sent.{request.param}"


def test_a_cell_means_what_it_shows(saved):
    results = analyse(saved).results.set_index("measurand")
    for name, (*_, value, u, unit) in SHOWN.items():
        assert results.loc[name, ["value_text", "u", "unit"]].tolist() == [value, approx(u), unit]
    assert results.loc["limit", "as_sent"] == "<0.25"


def test_hidden_and_struck_out_content_is_named(saved):
    found = "\n".join(messages(saved))
    named = "row 2 is hidden", "row 3 is struck out", "column D is hidden", "'Example' is hidden"
    for words in (*named, "says 'for k = 3'"):
        assert words in found


def sent(tmp_path, rows):
    return comparison(tmp_path, None, files={"submissions/sent.xlsx": workbook([HEADER, *rows])})


def test_the_sixteenth_digit_is_kept_and_noise_is_not(tmp_path):
    rows = [["A", "f", 429228004229873.1, 0.1], ["A", "m", 0.7999999999999999, 0.1]]
    assert analyse(sent(tmp_path, rows)).results["value_text"].tolist() == [
        "429228004229873.1",
        "0.8",
    ]


def test_a_digit_that_is_struck_out_is_never_read(tmp_path):
    value = CellRichText("5.1", TextBlock(InlineFont(strike=True), "9"), "2")
    assert "is not a number" in error_of(sent(tmp_path, [["A", "m", value, 0.1]]))


def test_strict_open_xml(tmp_path):
    usual, stream = (
        zipfile.ZipFile(io.BytesIO(workbook([HEADER, ["A", "m", 1.5, 0.1]]))),
        io.BytesIO(),
    )
    with zipfile.ZipFile(stream, "w") as strict:
        for name in usual.namelist():
            markup = usual.read(name)
            for part in (b"spreadsheetml", b"officeDocument"):
                old = b"schemas.openxmlformats.org/%b/2006" % part
                markup = markup.replace(old, b"purl.oclc.org/ooxml/" + part)
            strict.writestr(name, markup)
    root = comparison(tmp_path, None, files={"submissions/sent.xlsx": stream.getvalue()})
    assert analyse(root).results["value"].tolist() == [1.5]
