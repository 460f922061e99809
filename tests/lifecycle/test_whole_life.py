"""One made-up comparison, from its protocol to its submission."""

import email
import email.policy
import io
import re
import shutil

import docx
import openpyxl
import pytest
from pypdf import PdfWriter
from pypdf.annotations import Highlight, Text
from pypdf.generic import ArrayObject, FloatObject, NameObject, TextStringObject

import pilotlab
from helpers import pdf_text, run, write
from pilotlab.pdfs import opened_pdf

SETTINGS = """format: 1
id: MADE-UP.L-K1
title: Gauge blocks (made-up data)
pilot: Alfa
quantity: length
unit: nm
report_within: 6 weeks
authors: [{name: The pilot's team, institute: Alfa}]
participants:
  - Alfa
  - {id: Bravo, email: one@example.org; two@example.org}
  - {id: Delta, email: three@example.org}
  - {id: Kilo, email: four@example.org, in_database: false}
schedule:
  - {participant: Alfa, planned: 2024-01, measured: 2024-01-20, sent: 2024-02-01}
  - {participant: Bravo, planned: 2024-02, received: 2024-02-05}
  - {participant: Delta, planned: 2024-03}
  - {participant: Kilo, planned: 2024-04}
measurands: [1 mm, 5 mm]
"""
VALUES = {"Alfa": 10.0, "Bravo": 12.0, "Delta": 9.0, "Kilo": 11.5}
W = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


def results_of(name):
    rows = "".join(f"{name},{m},{VALUES[name]},2.0\n" for m in ("1 mm", "5 mm"))
    return {f"submissions/{name}.csv": f"participant,measurand,value,u\n{rows}"}


def messages(out):
    return {
        path.stem: email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
        for path in sorted((out / "mail").iterdir())
    }


def attached(message):
    return {part.get_filename(): part.get_content() for part in message.iter_attachments()}


def returned_word(source, path):
    """Comment on a sentence, and change one digit of a figure with the changes tracked."""
    word = docx.Document(source)
    sentence = next(
        p for p in word.paragraphs if p.text.startswith("The provisional KCRV is the weighted")
    )
    word.add_comment(sentence.runs, "Why not the median?", author="Bravo")
    row = next(
        r for t in word.tables for r in t.rows if [c.text for c in r.cells[:2]] == ["Bravo", "12.0"]
    )
    paragraph = row.cells[1].paragraphs[0]
    paragraph.text = "1"
    for xml in (
        f'<w:del {W} w:author="Bravo"><w:r><w:delText>2</w:delText></w:r></w:del>',
        f'<w:ins {W} w:author="Bravo"><w:r><w:t>1</w:t></w:r></w:ins>',
        f"<w:r {W}><w:t>.0</w:t></w:r>",
    ):
        paragraph._p.append(docx.oxml.parse_xml(xml))
    word.save(path)


def returned_pdf(source, path):
    with opened_pdf(source.read_bytes()) as document:
        texts = [page.get_textpage() for page in document]
        page, (start, count) = next(
            (i, found)
            for i, text in enumerate(texts)
            if (found := text.search("called discrepant").get_next())
        )
        texts[page].count_rects(start, count)
        left, bottom, right, top = box = texts[page].get_rect(0)
    corners = (left, top, right, top, left, bottom, right, bottom)
    mark = Highlight(rect=box, quad_points=ArrayObject(map(FloatObject, corners)))
    mark[NameObject("/Contents")] = TextStringObject("Say “inconsistent”.")
    writer = PdfWriter(clone_from=source)
    writer.add_annotation(page, mark)
    writer.add_annotation(0, Text(rect=(50, 700, 70, 720), text="=1+1 *A good cover.*"))
    writer.write(path)


@pytest.mark.filterwarnings("ignore::pilotlab.InputWarning")
def test_a_comparison_from_its_protocol_to_its_submission(tmp_path):
    files = {"comparison.yaml": SETTINGS, "config.yaml": "engine: typst"}
    root, out = (
        write(tmp_path / "c", files | {"text/artefacts.md": "Two steel blocks."}),
        tmp_path / "out",
    )

    def command(name, *arguments, status=0):
        return run(name, root, *arguments, cwd=tmp_path, status=status)

    def append(name, text):
        with (root / name).open("a", encoding="utf-8") as file:
            file.write(text)

    # The protocol needs no result, and neither results nor real dates revise it.
    pilotlab.issue(root, "protocol", date="2023-12-01", out=out, formats=["docx", "xlsx", "html"])
    protocol = pdf_text(root / "issued" / "P.1" / "protocol.pdf")
    for expected in ("Two steel blocks", "within 42 days", "is the weighted mean", "Receipt form"):
        assert expected in protocol
    assert "example.org" not in protocol
    write(root, results_of("Alfa"))
    with pytest.raises(pilotlab.InputError, match="already issued"):
        pilotlab.issue(root, "protocol", out=out)

    # Bravo got the blocks 4 days late, so its 42 days count from 4 March.
    status = command("status", "--date", "2024-04-20")
    assert "With Bravo since 2024-02-05. Delta is next." in status
    assert "Bravo is 51 days late in sending" in status and "Bravo is 5 days late with" in status
    assert "Delta is" not in status.partition("Who is late")[2].partition("What is")[0]
    assert "Delta, 2024-03-11 to 2024-04-10; Kilo, 2024-04-11" in command("slip", "--days", "10")
    pilotlab.build(root, "mail", out=out)
    mail = messages(out)
    assert list(mail) == ["Bravo-reminder", "Delta-protocol", "Kilo-protocol"]
    assert mail["Bravo-reminder"]["To"] == "one@example.org, two@example.org"
    form = openpyxl.load_workbook(
        io.BytesIO(attached(mail["Delta-protocol"])["MADE-UP.L-K1_form_Delta.xlsx"])
    )
    assert form.worksheets[0]["B2"].value == "Delta"

    # The method departs from the protocol, and the report says so.
    write(root, results_of("Bravo") | results_of("Delta"))
    append("comparison.yaml", "analysis: {exclusion: largest_en}\n")
    assert "differs from protocol P.1" in command("check")
    write(
        root, {"corrections.yaml": "- {after: P.1, about: settings, reason: All asked for it.}\n"}
    )
    write(root, results_of("Kilo"))
    pilotlab.issue(root, "draft_a", date="2024-09-01", out=out, formats=["docx"])
    draft = root / "issued" / "A.1" / "draft_a.pdf"
    assert re.search(
        r"departs from version P.1 .{0,60}All asked for it.{0,90}largest", pdf_text(draft)
    )

    # Comments come back, and reading a file again loses no reply.
    returned_word(draft.with_suffix(".docx"), tmp_path / "back.docx")
    returned_pdf(draft, tmp_path / "back.pdf")
    assert "Added 2 comments of Bravo on A.1" in command("comments", "back.docx")
    assert "--from" in command("comments", "back.pdf", status=2)
    assert "no participant" in command("comments", "back.pdf", "--from", "Zulu", status=2)
    command("comments", "back.pdf", "--from", "delta")
    path = root / "comments.yaml"
    text = path.read_text(encoding="utf-8")
    assert "Replace “12.0” with “11.0”" in text and "Table 2, row “Bravo”" in text
    assert "marked: called discrepant" in text and re.search(r"place: .*Method, page \d", text)
    hasty = shutil.copytree(root, tmp_path / "hasty")
    warned = run("issue", hasty, "final_report", cwd=tmp_path)
    assert "4 comments from Bravo, Delta are still open" in warned and "no Draft B" in warned
    assert "approval" not in warned
    replied = "status: accepted\n  reply: Done.\n  correction: A digit"
    append(
        "corrections.yaml",
        "- {after: A.1, participant: Bravo, measurand: 1 mm, set: {value: 11.0},"
        " reason: A digit was wrong}\n",
    )
    path.write_text(text.replace("status: open", replied), encoding="utf-8")
    assert "2 had been read before" in command("comments", "back.docx")
    pilotlab.build(root, "responses", out=out)
    assert "=1+1 *A good cover.*" in pdf_text(out / "responses.pdf")
    assert "It led to a correction for Bravo" in pdf_text(out / "responses.pdf")

    # What the rules ask for draws warnings, and never a refusal.
    write(root, {"approvals.yaml": "- {version: A.1, by: Bravo, date: 2024-10-01}\n"})
    warned = command("issue", "draft_b", "--date", "2024-11-01", "--out", out)
    assert "lacks the approval of Delta, Kilo" in warned and "is not agreed" in warned
    append("approvals.yaml", "- {version: B.1, by: CCL, date: 2025-01-10}\n")
    assert "Issue the Final Report" in command("status")
    corrections = root / "corrections.yaml"
    corrections.write_text(corrections.read_text().replace("wrong}", "wrong, agreed: 2024-10-20}"))
    assert "Warning" not in command("issue", "final_report", "--date", "2025-02-01", "--out", out)
    final = pdf_text(root / "issued" / "Final" / "final_report.pdf")
    assert "CCL 2025-01-10" in final and "agreed to this on 20 October 2024" in final

    pilotlab.build(root, "submission", "mail", out=out)
    folder = out / "submission"
    assert sorted(path.name for path in folder.iterdir()) == [
        *("abstract.docx", "abstract.txt", "approval.pdf", "final_report.pdf"),
        *("graph-1-mm.png", "graph-5-mm.png", "results.xlsx"),
    ]
    assert "The pilot's team (Alfa)" in (folder / "abstract.txt").read_text(encoding="utf-8")
    cells = {c.value for s in openpyxl.load_workbook(folder / "results.xlsx") for r in s for c in r}
    assert "Delta" in cells and "Kilo" not in cells
    assert list(attached(messages(out)["Kilo-final"])) == [
        "MADE-UP.L-K1_Final-Report.pdf",
        "MADE-UP.L-K1_report_Kilo.pdf",
        "MADE-UP.L-K1_responses.pdf",
    ]
    decided = command("status").partition("What was decided")[2]
    order = ["Protocol P.1 was", "Draft A.1 was", "Bravo approved", "Draft B.1 was", "CCL approved"]
    assert [decided.index(words) for words in order] == sorted(map(decided.index, order))
