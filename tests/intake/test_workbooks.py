import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

import pilotlab
from helpers import analyse, comparison, error_of, libreoffice, run
from pilotlab.intake.formats import sheets


def awkward_workbook():
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active["A1"] = "Measured in the spring"
    long = book.create_sheet("Long")
    long.append(["Results of two laboratories"])
    long.append([])
    long.append(["Lab", "Measurand", "Value / nm", "u / nm", "Date"])
    long.append(["A", "1 mm", 5.05, "=0.01*2", datetime.date(2020, 4, 3)])
    long.append([None, "2 mm", " 6,10 ", 0.02, datetime.date(2020, 4, 1)])
    long.merge_cells("A4:A5")
    long["C4"].number_format, long["E5"].number_format = "0.000", "mmm yyyy"
    wide = book.create_sheet("Wide")
    for row in (
        ["Measurand", "B", None, "C"],
        [None, "x", "u", "x", "u"],
        ["1 mm", 5, 0.01, 1234, 2],
    ):
        wide.append(row)
    for area in ("A1:A2", "B1:C1", "D1:E1"):
        wide.merge_cells(area)
    wide["B3"].number_format, wide["C3"].number_format = '0.0 "nm"', "0.0%"
    wide["D3"].number_format = '#,##0 "pm"'
    return book


def submitted(tmp_path, content, settings=""):
    return comparison(tmp_path, None, settings, {"submissions/sent.xlsx": content})


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_saved_by_libreoffice(tmp_path, kind):
    awkward_workbook().save(tmp_path / "sent.xlsx")
    (path,) = libreoffice([tmp_path / "sent.xlsx"], kind, tmp_path / "saved")
    results = analyse(path).results
    assert results[["participant", "value_text", "u", "date", "sheet"]].values.tolist() == [
        ["A", "5.050", 0.02, "2020-04-03", "Long"],
        ["B", "5.0", 0.05, "", "Wide"],
        ["C", "1.234", 0.002, "", "Wide"],
        ["A", "6.10", 0.02, "2020-04", "Long"],
    ]


def test_a_formula_with_no_stored_value(tmp_path):
    message = error_of(submitted(tmp_path, saved(awkward_workbook())))
    assert "sheet 'Long', row 4 (cell D4): the formula has no stored value" in message
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:  # it stores a zero
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["participant", "value", "u"])
        sheet.write_row(1, 0, ["A", "=1+1", 0.1])
    assert "(cell B2): the formula has no" in error_of(submitted(tmp_path, stream.getvalue()))


def test_a_sheet_for_each_laboratory(tmp_path):
    book = openpyxl.Workbook()
    for name in ("A", "B"):
        sheet = book.create_sheet(name)
        sheet.append(["measurand", "value", "u"])
        sheet.append(["m", 1, 0.1])
    for settings in ("participants: [A, B]", "reading: {sheet_names: participant}"):
        results = analyse(submitted(tmp_path, saved(book), settings)).results
        assert results["participant"].tolist() == ["A", "B"]


def test_unreadable_workbooks(tmp_path, monkeypatch):
    content = saved(awkward_workbook())
    assert "sent.xlsx: the file is damaged" in error_of(submitted(tmp_path, content[:2000]))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("word/document.xml", "<a/>")
    assert "a document with no table" in error_of(submitted(tmp_path, stream.getvalue()))
    monkeypatch.setattr(sheets, "MOST_UNPACKED", 1000)
    assert "MB unpacked" in error_of(submitted(tmp_path, content))


def test_a_filled_form_is_a_submission(tmp_path):
    settings = "participants: [A, 'NMC, A*STAR', '=B']\nmeasurands: [{id: 1 mm, unit: nm}, 2 mm]"
    root = comparison(tmp_path, None, settings)
    run("build", root, "forms", "--out", "out", cwd=tmp_path)
    (root / "submissions").mkdir()
    for number, path in enumerate(sorted((tmp_path / "out" / "forms").iterdir())):
        book = openpyxl.load_workbook(path)
        sheet = book["Results"]
        assert len(sheet.data_validations.dataValidation) == 6
        assert sheet["B2"].data_type == "s"
        sheet["C6"], sheet["E6"], sheet["F6"], sheet["I6"] = number, 3, 2, "An interferometer"
        book.save(root / "submissions" / f"reply {number}.xlsx")
    results = analyse(root).results
    assert results[["participant", "value", "u", "unit"]].values.tolist() == [
        ["A", 0, 1.5, "nm"],
        ["NMC, A*STAR", 2, 1.5, "nm"],
        ["=B", 1, 1.5, "nm"],
    ]
    assert [problem.message for problem in pilotlab.check(root)] == [
        "nobody has a result for 2 mm."
    ]
