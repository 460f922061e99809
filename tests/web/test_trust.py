"""What is saved is what was on screen, and nothing is lost."""

import html
import re
import time

import pytest
from lxml import html as html_tree
from starlette.testclient import TestClient

from helpers import analyse, comparison, copy_example, issue_in_words, workbook, write
from pages import ORIGIN, describe, fields, opened, press, words

UNSURE = "participant,measurand,value,uncertainty,unit\n{},1 mm,10,2,nm"


def test_a_browser_gets_no_cookie_that_other_ports_would_see(tmp_path):
    app = opened(comparison(tmp_path)).app
    browser = TestClient(app, ORIGIN, headers={"Sec-Fetch-Dest": "document"})
    assert "set-cookie" not in browser.get("/?token=secret").headers
    assert browser.get("/files").status_code == 403
    page = browser.get("/files", headers={"Referer": f"{ORIGIN}/?token=secret"})
    assert page.status_code == 200 and page.url.params["token"] == "secret"
    assert "script" not in browser.get("/", headers={"Sec-Fetch-Site": "cross-site"}).text


def test_a_correction_is_not_applied_twice_unnoticed(tmp_path):
    client = opened(root := comparison(tmp_path))
    typed = {"look": 1, "action": "scale_uncertainty", "f:participant": "B"}
    typed |= {"f:scale_uncertainty": "0.5", "f:reason": "It was U."}
    for _ in range(2):
        page = press(client, client.get("/correct", params=typed), "Save the correction")
    assert "already saved" in words(page) and analyse(root).results["u"][1] == 1
    assert "12.0 nm, u = 1" in client.get("/correct/present?f:participant=B").text
    press(client, page, "Save the correction", again="on")
    assert analyse(root).results["u"][1] == 0.5


def test_a_second_click_on_save_is_no_conflict(tmp_path):
    client = opened(comparison(tmp_path))
    for path, typed in (("/write", {"text": "Mine."}), ("/describe", {"f:title": "New"})):
        form = fields(client.get(path), path) | typed
        assert [client.post(path, data=form).status_code for _ in range(2)] == [200, 200]


def test_an_answer_belongs_to_the_content_of_its_file(tmp_path):
    client = opened(root := comparison(tmp_path))
    page = client.post("/files", files={"files": ("mine.csv", UNSURE.format("D"))})
    press(client, page, "Expanded uncertainty U, k = 2")
    client.post("/files/aside", data={"file": "submissions/mine.csv"})
    again = client.post("/files", files={"files": ("mine.csv", UNSURE.format("E"))})
    assert "Is this column u or U?" in words(again)
    assert press(client, page, "Expanded uncertainty U, k = 2").status_code == 400
    client.post("/files/aside", data={"file": "submissions/mine.csv"})
    assert "set-aside/2/mine.csv set aside" in words(client.get("/files/all"))
    client.post("/files/move", data={"file": "set-aside/mine.csv", "to": "submissions"})
    assert analyse(root).results.set_index("participant")["u"]["D"] == 1


def test_one_answer_settles_the_files_that_ask_the_same_and_no_later_one(tmp_path):
    client = opened(root := comparison(tmp_path))
    dated = "participant,measurand,value,u,unit,date\n{},1 mm,10,2,nm,0{}/04/2025"

    def answer_for_all():
        page = html_tree.fromstring(client.get("/").text)
        (form, *_) = page.xpath("//details//form[contains(., 'month first')]")
        names = {name for name, _ in form.form_values()}
        return {name: [v for n, v in form.form_values() if n == name] for name in names}

    write(root, {f"submissions/{name}.csv": dated.format(name, 3) for name in "DE"})
    form = answer_for_all()
    write(root, {"submissions/D.csv": dated.format("D", 5)})
    assert "D.csv has changed" in words(client.post("/answer", data=form))
    client.post("/answer", data=answer_for_all())
    dates = analyse(root).results.set_index("participant")["date"]
    assert (dates["D"], dates["E"]) == ("2025-05-04", "2025-03-04")
    write(root, {"submissions/F.csv": dated.format("F", 3)})
    page = words(client.get("/"))
    assert "Does the day or the month come first?" in page and "One answer for all" not in page


def test_undo_stops_at_an_issue_skips_a_step_and_keeps_text(tmp_path):
    client = opened(root := comparison(tmp_path))
    page = client.post(
        "/describe", data=fields(client.get("/describe"), "/describe") | {"f:place": "X"}
    )
    issue_in_words(root, "draft_a")
    assert client.post("/undo", data=fields(page, "/undo")).status_code == 409
    assert 'action="/undo"' not in client.get("/").text

    for section in ("introduction", "discussion"):
        page = client.post("/write", data={"section": section, "text": f"My {section}."})
    write(root, {"text/discussion.md": "An old buffer."})
    page = client.post("/undo", data=fields(page, "/undo"))
    page = press(client, page, "Skip this step")
    client.post("/undo", data=fields(page, "/undo"))
    assert not (root / "text" / "introduction.md").exists()
    address = re.search(r'href="(/write\?section=discussion[^"]*)', page.text)[1]
    client.post("/write", data=fields(client.get(html.unescape(address)), "/write"))
    assert (root / "text" / "discussion.md").read_text() == "My discussion.\n"


@pytest.mark.parametrize(
    ("form", "cells", "columns", "last"),
    [
        (
            "artefacts",
            "Gauge\tType\tSerial number\nG1\tsteel\t0815",
            "id description serial",
            "0815",
        ),
        ("participants", "NMI\tInstitute\nA\tInstitute A", "id name", "Institute A"),
        ("participants", "A\tInstitute A\tNO", "id name country", "NO"),
        (
            "schedule",
            "Laboratory\tArrival\tDeparture\nA\t21/03/2025\t10/04/2025",
            "participant received sent",
            "2025-04-10",
        ),
        ("schedule", "A\t03/21/2025\t04/10/2025", "participant received sent", "2025-04-10"),
    ],
)
def test_a_paste_is_understood(tmp_path, form, cells, columns, last):
    client = opened(comparison(tmp_path))
    paste = client.post("/paste", data={"at": f'["{form}"]', "cells": cells}).json()
    assert paste["columns"] == columns.split() and not paste["ambiguous"]
    assert [row[-1] for row in paste["rows"]] == [last]


def test_pasted_dates_that_prove_no_order_raise_one_question(tmp_path):
    client, sent = opened(comparison(tmp_path)), {"at": '["schedule"]', "cells": "A\t10/03/2025"}
    assert client.post("/paste", data=sent).json()["ambiguous"] == "10/03/2025"
    paste = client.post("/paste", data=sent | {"order": "day_first"}).json()
    assert paste["rows"] == [["A", "2025-03-10"]]


def test_a_further_table_is_a_grid_or_a_dropped_workbook(tmp_path):
    client = opened(root := comparison(tmp_path, settings="analysis: {reference: own_artefact}"))
    head = ["participant", "value / nm", "u / nm"]
    cells = [*head, *(cell for name in "ABC" for cell in (name, "9,5", "0,25")), "", "", ""]
    client.post("/table", data={"file": "references.csv", "width": 3, "f:cell": cells})
    assert analyse(root).equivalence["d"].tolist() == [0.5, 2.5, -0.5]
    book = workbook([head, *([name, 9, 0.25] for name in "ABC")])
    client.post("/files", files={"files": ("references.xlsx", book)})
    assert analyse(root).equivalence["d"].tolist() == [1, 3, 0]
    assert (root / "set-aside" / "references.csv").exists()


def test_settings_that_can_hardly_be_meant_are_asked_about(tmp_path):
    client = opened(root := comparison(tmp_path))
    before = (root / "comparison.yaml").read_text()
    page = client.post(
        "/describe", data=fields(client.get("/describe"), "/describe") | {"f:unit": "kg"}
    )
    assert "Is this meant?" in words(page) and (root / "comparison.yaml").read_text() == before
    form = fields(client.get(describe("schedule")), "/describe")
    form |= {"f:9/participant": "A", "f:9/received": "2025-03", "f:9/sent": "2025-01"}
    page = client.post("/describe", data=form)
    assert "A sent the artefacts before" in words(page)
    anyway = re.search(r'name="anyway" value="(\w+)"', page.text)[1]
    client.post("/describe", data=form | {"anyway": anyway})
    link = re.search(r'href="(/mend[^"]*)', client.get("/").text)[1]
    assert client.get(html.unescape(link)).url.params["at"] == '["schedule"]'


def test_a_change_of_method_after_an_issue_takes_its_reason(tmp_path):
    issue_in_words(root := comparison(tmp_path), "draft_a")
    client = opened(root)
    page = client.get("/results?reference=median")
    client.post(
        "/results", data=fields(page, "/results") | {"reference": "mean", "reason": "Agreed."}
    )
    changes = analyse(root).setting_changes
    assert changes[["new", "reason"]].values.tolist() == [["mean", "Agreed."]]


def test_a_file_that_a_correction_names_is_not_set_aside_unasked(tmp_path):
    files = {
        "submissions/B.csv": "participant,measurand,value,u,unit\nB,1 mm,11,2,nm",
        "corrections.yaml": "- {participant: B, resubmit: B.csv, reason: Again.}",
    }
    client = opened(root := comparison(tmp_path, files=files))
    assert "partly superseded" in words(client.get("/files"))
    page = client.post("/files/aside", data={"file": "submissions/B.csv"})
    assert "names this file" in words(page) and (root / "submissions" / "B.csv").exists()


def test_a_download_is_named_and_never_stale(tmp_path):
    client = opened(root := comparison(tmp_path, files={"config.yaml": "engine: typst"}))
    client.post("/build", data={"target": "draft_a", "format": ["pdf", "html"]})
    while client.get("/state").json()["task"]:
        time.sleep(0.2)
    assert 'value="html" checked' in client.get("/issue").text
    address = "/download?place=results&name=draft_a.pdf"
    assert "TEST.L-K1_Draft-A.1.pdf" in client.get(address).headers["Content-Disposition"]
    comparison(root.parent, settings="analysis: {reference: mean}")
    assert "out of date" in words(client.get(address))
    assert "built, and ready" not in client.get("/issue").text


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("euramet-l-s26", ["Map of all En"]),
        ("synthetic-accelerometer", ["Deviations against their points"]),
        ("synthetic-mass-petals", ["Who measured which artefacts", "The artefacts in time"]),
        ("synthetic-proficiency-water", ["Assigned values and σpt", "Key to the codes"]),
    ],
)
def test_results_show_the_comparison_that_it_is(tmp_path, name, expected):
    text = words(opened(copy_example(name, tmp_path)).get("/results"))
    assert [title for title in expected if title not in text] == []
