"""From attachments to the Final Report, in Chromium.

With PILOTLAB_SCREENSHOTS set to a folder, each page is saved there. The guide's pictures are these.
With PILOTLAB_BROWSER=firefox-esr the same runs in Firefox, which Playwright 1.58 can drive.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from helpers import needs, pdf_text, workbook, write
from pilotlab.product import EXAMPLES

HEAD = "Laboratory,Step,Height / nm,u / nm\n"
USUAL = "participant,measurand,value,u,unit\n"
ATTACHMENTS = {
    "LAB1.csv": HEAD + "LAB1,20 nm,20.41,0.20\nLAB1,100 nm,101.20,0.40\n",
    "LAB2.xlsx": workbook(
        [
            ["Step heights of LAB2"],
            [],
            ["Laboratory", "Measurand", "Value / nm", "Uncertainty / nm", "Date"],
            ["LAB2", "20 nm", 20.15, 0.5, "2025-03-04"],
            ["LAB2", "100 nm", 100.85, 0.9, "2025-03-05"],
        ]
    ),
    "LAB3.csv": USUAL.replace(",", ";") + "LAB3;20 nm;23,32;0,30;nm\nLAB3;100 nm;101,05;0,50;nm",
    "LAB4.csv": USUAL + "LAB4,20 nm,20.30,0.15,nm\nLAB4,100 nm,101.42,0.35,nm",
    "again/LAB4.csv": USUAL + "LAB4,100 nm,101.24,0.35,nm",
}
PASTE = """([field, text]) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const event = new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true});
    Object.defineProperty(event, "clipboardData", {value: clipboardData});  // Firefox drops it.
    field.dispatchEvent(event);
}"""
# Firefox reports this of a font that is still loading when its page is left.
ABORTED = "status=2152398850"
expect.set_options(timeout=30_000)


@pytest.fixture
def page(tmp_path):
    name = os.environ.get("PILOTLAB_BROWSER", "chromium")
    program = needs(shutil.which(name), f"{name} is not installed")
    command = [
        sys.executable,
        "-m",
        "pilotlab",
        "serve",
        "step-height",
        "--port",
        "0",
        "--no-browser",
    ]
    with (
        subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            if name == "chromium":
                browser = playwright.chromium.launch(executable_path=program)
            else:
                browser = playwright.firefox.launch(
                    channel="moz-firefox",
                    executable_path=program,
                    env=os.environ | {"HOME": str(tmp_path)},  # Its downloads go there.
                )
            page, faults = browser.new_page(viewport={"width": 1280, "height": 720}), []
            own = address.partition("?")[0], "data:"
            page.on("pageerror", lambda error: ABORTED in str(error) or faults.append(error))
            page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
            page.on("console", lambda said: "Security" in said.text and faults.append(said.text))
            page.goto(address)
            yield page
            assert not faults
        finally:
            server.kill()


def look(page, name):
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    if folder := os.environ.get("PILOTLAB_SCREENSHOTS"):
        page.wait_for_timeout(800)
        page.screenshot(path=Path(folder, f"{name}.png"))


def click(page, name, role="button"):
    target = page.get_by_role(role, name=name, exact=True).first
    target.click()
    target.page.wait_for_load_state()


def go(page, name):
    click(page.get_by_role("navigation", name="Steps"), name, "link")


def says(page, text):
    expect(page.locator("body")).to_contain_text(text)
    page.wait_for_load_state()


def test_a_pilot_who_has_read_nothing(page, tmp_path):
    root, mail = tmp_path / "step-height", write(tmp_path / "mail", ATTACHMENTS)
    page.get_by_label("Identifier").fill("EXAMPLE.L-K1")
    page.get_by_label("Title").fill("Step heights (made-up data)")
    page.get_by_label("Pilot laboratory").fill("LAB1")
    look(page, "start")
    page.keyboard.press("Enter")
    click(page, "Add files", "link")
    page.locator("#files").set_input_files(sorted(mail.glob("LAB*")))
    says(page, "Added 4 files")

    click(page, "Step")
    look(page, "roles")
    click(page, "measurand")
    says(page, "Your answer is saved")
    click(page, "Height / nm")
    click(page, "value")
    says(page, "u = 0.20 nm")
    page.get_by_role("link", name="LAB2.xlsx").first.click()
    says(page, "Is this column u or U?")
    look(page, "files")
    click(page, "Expanded uncertainty U, k = 2")
    says(page, "U = 0.5 nm (k = 2)")
    look(page, "read")

    go(page, "Describe")
    look(page, "general")
    click(page, "Participants", "link")
    rows = "".join(
        f"LAB{i}\tLaboratory number {i}\t{own}\r\n"
        for i, own in enumerate(["NO", "SE", "FI", "DK", "IS"], 1)
    )
    page.evaluate(PASTE, [page.get_by_label("Identifier").first.element_handle(), rows])
    click(page, "Paste")
    expect(page.locator("#rows tbody tr")).to_have_count(5)
    rows = "Acronym\tRegion\tTip\nLAB3\tEURAMET\t2 µm\nLAB2\tCOOMET\t5 µm"
    page.evaluate(PASTE, [page.get_by_label("Identifier").first.element_handle(), rows])
    look(page, "pasted")
    click(page, "Paste")
    expect(page.locator("#rows tbody tr").nth(1).get_by_label("Region")).to_have_value("COOMET")
    look(page, "participants")
    click(page, "Save")
    says(page, "Saved.")
    assert "Tip: 5 µm" in (root / "comparison.yaml").read_text()
    click(page, "Schedule", "link")
    rows = "Participant\tMeasured\nLAB1\t2025-01\nLAB2\tsoon"
    page.evaluate(PASTE, [page.get_by_label("Participant").first.element_handle(), rows])
    click(page, "Paste")
    expect(page.locator("#rows tbody tr")).to_have_count(2)
    click(page, "Save")
    expect(page.locator("[aria-invalid]")).to_have_value("soon")
    look(page, "invalid")
    assert "soon" not in (root / "comparison.yaml").read_text()
    page.keyboard.press("Control+a")
    page.keyboard.type("2025-03")
    page.keyboard.press("Control+s")
    says(page, "Saved.")
    click(page, "Method", "link")
    look(page, "method")
    go(page, "Overview")
    says(page, "4 of 5 laboratories")
    look(page, "overview")

    go(page, "Results")
    look(page, "results")
    page.get_by_role("cell", name="23.32").click()
    says(page, "LAB3.csv")
    look(page, "result")
    click(page, "Try without it", "link")
    says(page, "This is a trial")
    look(page, "trial")
    assert not (root / "corrections.yaml").exists()
    click(page, "Save")
    says(page, "needs its reason")
    page.get_by_label("Reason").fill("The tip was worn.")
    click(page, "Save")
    says(page, "Saved.")

    go(page, "Write")
    page.get_by_label("The text of this section").fill("The lower step is ")
    click(page, "Live value")
    look(page, "picker")
    click(page, "Insert")
    expect(page.locator("#text")).to_be_focused()
    page.keyboard.type(" high; see ")
    preview = page.frame_locator("#preview").locator("main")
    # The weighted mean of 20.41(20), 20.15(25) and 20.30(15) is 20.304, with u = 0.108.
    expect(preview).to_contain_text(re.compile(r"The lower step is \(20.30.±.0.22\).nm high"))
    click(page, "Reference")
    page.locator("#target").select_option("@tab:reference-values")
    click(page, "Insert")
    expect(preview).to_contain_text(re.compile(r"high; see Table.\d"))
    click(page, "Image")
    page.locator("#new-file").set_input_files(next(EXAMPLES.glob("euramet-l-s26/images/*.svg")))
    expect(page.locator("#file")).to_have_value(re.compile("images/"))
    page.get_by_label("Caption").fill("A step")
    click(page, "Insert")
    expect(preview).to_contain_text(re.compile("Figure.1. A step"))
    expect(page.frame_locator("#preview").get_by_text("The lower step is")).to_be_in_viewport()
    look(page, "write")
    click(page, "Save")
    says(page, "Saved.")

    go(page, "Issue")
    click(page, "Issue Draft A.1", "link")
    look(page, "confirm")
    assert not (root / "issued").exists()
    click(page, "Issue Draft A.1")
    expect(page.get_by_role("progressbar")).to_be_visible()
    look(page, "progress")
    says(page, "Draft A.1 is issued and frozen")
    text = pdf_text(root / "issued" / "A.1" / "draft_a.pdf")
    assert "The lower step is (20.30 ± 0.22) nm high" in text and "The tip was worn" in text

    go(page, "Files")
    page.locator("#files").set_input_files(mail / "again" / "LAB4.csv")
    says(page, "Does this file replace LAB4")
    look(page, "resubmission")
    click(page, "Yes, it is a resubmission", "link")
    page.get_by_label("Reason").fill("Two digits were swapped.")
    click(page, "Show what it moves")
    click(page, "Save the correction")
    says(page, "The correction is saved")
    assert (root / "submissions" / "LAB4.csv").read_bytes() == (mail / "LAB4.csv").read_bytes()

    go(page, "Correct")
    for label, text in {"Participant": "LAB1", "Measurand": "100 nm", "Value": "101.02"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("Reason").fill("A digit was mistyped.")
    click(page, "Show what it moves")
    expect(page.locator("#moved")).to_contain_text("101.20")
    look(page, "correct")
    assert "101.02" not in (root / "corrections.yaml").read_text()
    click(page, "Save the correction")
    says(page, "101.02")

    # The page follows an editor.
    corrections = root / "corrections.yaml"
    corrections.write_text(corrections.read_text().replace("101.02", "101.07"))
    says(page, "101.07")

    go(page, "Issue")
    click(page, "What has changed since", "link")
    says(page, "Two digits were swapped")
    look(page, "changes")
    go(page, "Issue")
    click(page, "Build Report forms")
    with page.expect_download(timeout=60_000) as forms:
        click(page, "For Excel, as a zip file", "link")
    assert forms.value.suggested_filename == "EXAMPLE.L-K1_forms.zip"
    click(page, "Issue Final Report", "link")
    page.get_by_label("Word").check()
    click(page, "Issue Final Report")
    says(page, "The Final Report is issued")
    look(page, "issue")
    assert "101.07" in pdf_text(root / "issued" / "Final" / "final_report.pdf")
    assert (root / "issued" / "Final" / "final_report.docx").exists()


def test_what_is_saved_is_what_is_on_screen(page, tmp_path):
    root = tmp_path / "step-height"
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_label("An example").check()
    click(page, "Start")
    go(page, "Write")
    text, path = page.locator("#text"), root / "text" / "discussion.md"
    page.locator("select[name=section]").select_option("discussion")
    page.wait_for_url(re.compile("section=discussion"))
    text.fill("Mine.")
    page.get_by_role("button", name="Save").dblclick()
    says(page, "Saved.")
    go(page, "Correct")
    path.write_text("Mine.\n\nTheirs.\n")
    page.go_back()
    page.go_back()
    if "discussion" not in page.url:  # Firefox keeps one entry for a form and its saved page.
        page.go_forward()
    expect(text).to_have_value(re.compile("Theirs"))
    text.press("Control+End")
    page.keyboard.type("More.")
    text.press("Shift+Home")
    click(page, "Live value")
    click(page, "Insert")
    expect(text).to_have_value(re.compile("reference"))
    text.press("Control+z")
    click(page, "Save")
    says(page, "Saved.")
    assert path.read_text() == "Mine.\n\nTheirs.\nMore.\n"

    page.goto(page.url.partition("/write")[0] + "/results")  # A bookmark has no token.
    for method in ("median", "mean"):
        page.get_by_label("Reference value").select_option(method)
        page.wait_for_url(re.compile(f"reference={method}"))
    page.get_by_label("Reason").fill("As agreed.")
    click(page, "Save")
    says(page, "Saved.")
    assert "reference: mean" in (root / "comparison.yaml").read_text()
    assert not page.context.cookies()

    page.goto(page.url.partition("/results")[0] + "/table?file=correlations.csv")
    rows = "participant_a\tparticipant_b\tr\nBEV\tGUM\t0,1"
    page.evaluate(PASTE, [page.get_by_label("Row 2, column 1").element_handle(), rows])
    look(page, "table")
    click(page, "Save")
    says(page, "Saved.")
    assert (root / "correlations.csv").read_text().endswith("r\nBEV;GUM;0,1\n")


def test_typed_words_are_not_left_without_a_question(page, tmp_path):
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.get_by_label("An example").check()
    click(page, "Start")
    go(page, "Agree")
    page.get_by_text("Type a comment in").click()
    comment, reply = page.locator("#words"), page.get_by_label("Reply to comment 1")
    page.locator("#from").fill("BEV")
    comment.fill("The unit is missing.")
    click(page, "Add the comment")
    reply.fill("It is added.")
    page.get_by_text("Type a comment in").click()
    page.locator("#from").fill("GUM")
    comment.fill("Half a thought")
    for count, name in enumerate(("Add the comment", "Save the replies"), 1):
        page.get_by_role("button", name=name).click(no_wait_after=True)
        page.wait_for_timeout(500)
        assert asked == ["beforeunload"] * count
    expect(reply).to_have_value("It is added.")
    expect(comment).to_have_value("Half a thought")
    comment.fill("")
    click(page, "Save the replies")
    says(page, "Saved.")
    assert "It is added." in (tmp_path / "step-height" / "comments.yaml").read_text()
