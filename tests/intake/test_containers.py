"""Mails and zip files are read as the files in them would be."""

import pytest

from helpers import (
    analyse,
    comparison,
    error_of,
    figures,
    issue_in_words,
    messages,
    workbook,
    write,
)
from intake.documents import HEAD, READ, ROWS, mail, outlook_mail, word, zipped
from pilotlab.commands.check import check_folder

CSV = "\n".join(",".join(row) for row in [HEAD, *ROWS]).encode()
FORM = word("Laboratory: PTB", [HEAD, *ROWS])


def folder(tmp_path, content, name="PTB.eml", settings=""):
    return comparison(tmp_path, None, settings, {f"submissions/{name}": content})


def warnings_of(root):
    return [p for p in check_folder(root).warnings if p.file.startswith("submissions/")]


@pytest.mark.parametrize(
    ("content", "member", "received"),
    [
        (mail({"Ergebnis ü.docx": FORM}), "Ergebnis ü.docx", "2024-03-05"),
        (outlook_mail("results.csv", CSV), "results.csv", "2024-03-05"),
        (zipped({"../../results.csv": CSV, "__MACOSX/._results.csv": b"\0"}), "results.csv", None),
        (
            mail({"all.zip": zipped({"a/results.csv": CSV})}),
            "all.zip > a/results.csv",
            "2024-03-05",
        ),
    ],
    ids=["eml", "msg", "zip", "zip in a mail"],
)
def test_a_member_is_read_under_its_containers_name(tmp_path, content, member, received):
    root = folder(tmp_path, content, "PTB.dat")
    before = sorted(tmp_path.rglob("*"))
    assert figures(root) == READ
    first = analyse(root).results.iloc[0]
    assert (first["file"], first.get("received")) == (f"submissions/PTB.dat > {member}", received)
    assert warnings_of(root) == []
    assert sorted(tmp_path.rglob("*")) == before


def test_settings_hold_for_a_container_and_for_one_member(tmp_path):
    table = b"value,uncertainty\n1.5,0.2"
    settings = (
        "reading: {files: {'all.zip > B.csv': {k: 4}, all.zip: {uncertainty: expanded, k: 2}}}"
    )
    root = folder(tmp_path, zipped({"A.csv": table, "B.csv": table}), "all.zip", settings)
    assert [row[1:4] for row in figures(root)] == [["A", 1.5, 0.1], ["B", 1.5, 0.05]]


def test_the_same_results_in_two_attachments_count_once_and_different_ones_are_refused(tmp_path):
    sheet = workbook([["Laboratory", "PTB"], HEAD, *ROWS])
    assert figures(folder(tmp_path, mail({"a.xlsx": sheet, "a.docx": FORM}))) == READ
    root = folder(tmp_path, mail({"PTB.csv": CSV.replace(b"12.5", b"12.6"), "a.docx": FORM}))
    assert "Both came together, and differ" in error_of(root)


def test_what_else_a_mail_holds_is_named(tmp_path):
    content = mail(
        {"a.docx": FORM, "letter.docx": word("Dear pilot")}, "The first should be 12.6.\n> 1.5"
    )
    root = folder(tmp_path, content)
    assert figures(root) == READ
    assert [(p.code, p.file) for p in warnings_of(root)] == [
        ("message-has-number", "submissions/PTB.eml > message"),
        ("member-unread", "submissions/PTB.eml > letter.docx"),
    ]
    settings = "reading: {files: {'PTB.eml > message': {skip: true}, '*letter.docx': {skip: true}}}"
    assert messages(folder(tmp_path, content, settings=settings)) == messages(
        folder(tmp_path / "a", FORM)
    )
    assert "no attachment" in error_of(folder(tmp_path, mail({}, "It is 12.6 nm.")))


def test_a_later_mail_is_a_resubmission(tmp_path):
    root = folder(tmp_path, mail({"a.docx": FORM}))
    write(root, {"submissions/A.csv": CSV})
    issue_in_words(root, "draft_a")
    entry = "- {after: A.1, participant: PTB, resubmit: submissions/again.eml, reason: A slip.}"
    later = mail({"PTB.csv": CSV.replace(b"12.5", b"12.6")})
    write(root, {"submissions/again.eml": later, "corrections.yaml": entry})
    assert analyse(root).changes[["old_value", "new_value"]].values.tolist() == [[12.5, 12.6]]
    assert (
        check_folder(root)
        .standings["submissions/PTB.eml"]
        .startswith("superseded by submissions/again.eml")
    )


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)}) if depth else CSV


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: nested(5), "4 containers"),
        (lambda: zipped({f"{i}.csv": b"" for i in range(1001)}), "1000 files"),
        (
            lambda: zipped({"a.csv": CSV}).replace(len(CSV).to_bytes(4, "little"), b"\0\0\0\x7f"),
            "500 MB",
        ),
    ],
)
def test_a_container_beyond_the_limits_is_refused(tmp_path, make, limit):
    assert f"exceeds the limit of {limit}" in error_of(folder(tmp_path, make()))
