"""The app without a browser: what it refuses, what it keeps, and what it shows."""

import html
import re
import time
from urllib.parse import urlencode

import pytest
from lxml import html as dom
from starlette.testclient import TestClient

from helpers import DATA, RESULTS, analyse, comparison, copy_example, issue_in_words, write
from pages import ORIGIN, describe, fields, opened, press, words
from pilotlab.files import digests, visible_files

MARKUP = "<script>alert(1)</script><img src=x>"


@pytest.fixture(autouse=True)
def in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_only_the_pilots_own_page_gets_in(tmp_path):
    client = opened(comparison(tmp_path))
    stranger = TestClient(client.app, ORIGIN)
    for path in ("/", "/state", "/static/app.css", "/results?token=wrong", "/?token=é"):
        assert stranger.get(path).status_code == 403
    assert client.get("/", headers={"Host": "elsewhere.test:8123"}).status_code == 403
    for origin in ("http://127.0.0.1:8124", "null", ""):
        assert client.post("/undo", headers={"Origin": origin}).status_code == 403
    assert client.post("/files", headers={"Content-Length": "300000000"}).status_code == 413
    assert client.post("/files", content=iter([b"x"])).status_code == 411
    assert "default-src 'self'" in client.get("/").headers["Content-Security-Policy"]


def test_nothing_outside_is_served_or_written(tmp_path):
    root = comparison(tmp_path, files={"images/a.svg": "<svg/>"})
    write(tmp_path, {"secret.svg": "<svg>private</svg>", "secret.md": "private"})
    (root / "submissions" / "link.csv").symlink_to(tmp_path / "secret.md")
    (root / "text").mkdir()
    (root / "text" / "discussion.md").symlink_to(tmp_path / "secret.md")
    client = opened(root)
    for address in (
        "/download?place=submissions&name=../../secret.md",
        f"/download?place=results&name={tmp_path}/secret.md",
        "/download?place=submissions&name=link.csv",
        "/image?name=../secret.svg",
        "/edit?file=../secret.md",
        "/write?section=../../secret",
        "/write?section=discussion",
        "/static/%2e%2e/guard.py",
    ):
        page = client.get(address)
        assert page.status_code in (400, 404) and "private" not in page.text
    client.post("/files", files={"files": ("../../x.csv", b"1")}, data={"folder": ".."})
    assert (root / "submissions" / "x.csv").exists()
    back = client.post(
        "/answer", data={"patch": "{}", "back": "//elsewhere.test"}, follow_redirects=False
    )
    assert back.headers["Location"] == "/"


def test_users_text_stays_text(tmp_path):
    results = RESULTS.replace("B,", f"{MARKUP},").replace("1 mm", f"{MARKUP} mm") + f"{MARKUP}\n"
    files = {
        "corrections.yaml": f"- {{participant: C, exclude: true, reason: '{MARKUP}'}}",
        "submissions/<img src=x>.csv": f"participant,measurand,value,u\nD,m,1,1\n{MARKUP}",
    }
    client = opened(comparison(tmp_path, results, f"place: '{MARKUP}'", files))
    pages = crawl(client)
    pages["preview"] = client.post("/preview", data={"text": MARKUP}).json()["body"]
    assert sum(html.escape(MARKUP) in own for own in pages.values()) > 8
    assert not [at for at, own in pages.items() if "<img src=x" in own or "<script>alert" in own]


def crawl(client, most_of_a_kind=6):
    pages, waiting = {}, ["/"]
    while waiting:
        address = waiting.pop(0).partition("#")[0]
        kind = address.partition("?")[0]
        if (
            address not in pages
            and sum(own.partition("?")[0] == kind for own in pages) < most_of_a_kind
        ):
            page = client.get(address)
            assert page.status_code == 200, (address, page.text[-900:])
            pages[address] = page.text if "html" in page.headers["Content-Type"] else ""
            waiting += map(html.unescape, re.findall(r'(?:href|src)="(/[^"]*)"', pages[address]))
    return pages


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.iterdir()))
def test_every_example_opens_and_saving_as_it_is_changes_nothing(tmp_path, name):
    root = copy_example(name, tmp_path)
    before, client = digests(visible_files(root), root), opened(root)
    assert any(own.startswith("/result?") for own in crawl(client, 2))
    assert not client.post("/preview", data={"section": "conclusions", "text": "A."}).json()[
        "problems"
    ]
    for address in set(re.findall(r'href="(/describe[^"]*)"', client.get("/describe").text)):
        if "not saved yet" not in (page := client.get(address)).text:
            assert client.post("/describe", data=fields(page, "/describe")).status_code == 200
    assert digests(visible_files(root), root) == before


def test_a_result_shows_its_formulas(tmp_path):
    client = opened(comparison(tmp_path))
    text = words(client.get("/result?" + urlencode({"result": '["B", "1 mm", "", "", ""]'})))
    # The weights are 4/6, 1/6 and 1/6, so the mean is 61/6 and its variance 2/3.
    for expected in (
        "C3",
        "weight of 16.7 %",
        "12.000 00 − 10.166 67",
        "√(2.000 00² − 0.816 50²)",
        "= 0.50",
    ):
        assert expected in text


def test_received_files_are_never_overwritten(tmp_path):
    root = comparison(tmp_path, None, files={"submissions/A.csv": "value,u\n1,1\n"})
    client = opened(root)
    assert (
        "already there" in client.post("/files", files={"files": ("A.csv", b"value,u\n1,1\n")}).text
    )
    page = client.post("/files", files=[("files", ("a.csv", b"x")), ("files", ("A.pdf", b"%PDF"))])
    assert sorted(digests(visible_files(root), root)) == [
        "comparison.yaml", "submissions/A.csv", "submissions/A.pdf", "submissions/sent-2/a.csv",
    ]  # fmt: skip
    client.post("/undo", data=fields(page, "/undo"))
    page = client.post("/files", files={"files": ("A.csv", b"value,u\n2,1\n")})
    assert "Two files hold A’s results" in words(page)
    assert words(page).count("This is the later") == 2
    client.post("/files/aside", data={"file": "submissions/sent-2/A.csv"})
    assert (root / "set-aside" / "A.csv").read_bytes() == b"value,u\n2,1\n"
    assert (root / "submissions" / "A.csv").read_bytes() == b"value,u\n1,1\n"


@pytest.mark.parametrize(
    ("row", "settings", "label", "expected"),
    [
        ("participant;measurand;value;u\nD;m;1,234;1", "", "Decimal mark: comma", ("D", 1.234)),
        (
            "participant,measurand,value,u,date\nD,m,5,1,03/04/2021",
            "",
            "Date order: month first",
            ("D", 5),
        ),
        (
            "participant,measurand,value,u\nD,m,5,1",
            "participants: [A, B, C]",
            "Yes, add it",
            ("D", 5),
        ),
        (
            "participant,measurand,value,u\nLab-D,m,5,1",
            "participants: [A, B, C, Lab D]",
            "Save",
            ("Lab D", 5),
        ),
    ],
)
def test_a_button_settles_a_doubt(tmp_path, row, settings, label, expected):
    root = comparison(tmp_path, settings=settings, files={"submissions/D.csv": row})
    client = opened(root)
    press(client, client.get("/"), label, typed="Lab D")
    results = analyse(root).results
    assert expected in zip(results["participant"], results["value"], strict=True)


def test_a_second_file_resubmits_or_is_a_further_run(tmp_path):
    client = opened(root := comparison(tmp_path))
    again = "participant,measurand,value,u,unit\nB,1 mm,18,2,nm"
    page = client.post("/files", files={"files": ("B.csv", again)})
    entry = {"look": 1, "action": "resubmit", "f:participant": "B", "f:resubmit": "B.csv"}
    moved = words(client.get("/correct", params=entry | {"f:reason": "Again."}))
    assert "10.17" in moved and "11.17" in moved  # B has a sixth of the weight
    press(client, page, "Save", typed="2")
    press(client, client.get("/"), "The run “2”")
    assert analyse(root).reference_values["value"][0] == pytest.approx(67 / 6)


def test_a_table_of_all_is_replaced_and_a_correction_removed(tmp_path):
    client = opened(root := comparison(tmp_path, files={"corrections.yaml": "- {reason: A note.}"}))
    page = client.post("/files", files={"files": ("results.csv", RESULTS.replace("12.0", "18.0"))})
    assert "1 of the results is new or different" in words(page)
    (form,) = dom.fromstring(page.text).xpath("//div[a='sent-2/results.csv']/form[1]")
    client.post(form.action, data=dict(form.form_values()))
    press(client, client.get("/correct"), "Remove")
    assert analyse(root).results["value"].tolist() == [10, 18, 9] and analyse(root).changes.empty


def test_the_reason_for_a_changed_setting_is_given_in_the_form(tmp_path):
    issue_in_words(root := comparison(tmp_path), "draft_a")
    client = opened(comparison(tmp_path, settings="analysis: {k: 3}"))
    typed = {"look": 1, "action": "about", "f:about": "settings", "f:reason": "As agreed."}
    press(client, client.get("/correct", params=typed), "Save the correction")
    assert analyse(root).setting_changes["reason"].tolist() == ["As agreed."]


def test_a_change_elsewhere_is_shown_and_kept(tmp_path):
    root = comparison(tmp_path, settings="# Mine.\nplace: Here\n")
    client, path = opened(root), root / "comparison.yaml"
    form = fields(client.get("/describe"), "/describe") | {"f:title": "New"}
    state = client.get("/state").json()["state"]
    path.write_text(theirs := path.read_text().replace("Here", "There"))
    assert client.get("/state").json()["state"] != state
    page = client.post("/describe", data=form)
    assert page.status_code == 409 and "+place: There" in page.text and path.read_text() == theirs
    page = client.post("/describe", data=fields(page, "/describe"))
    assert path.read_text() == theirs.replace("A test", "New")

    undo, saved = fields(page, "/undo"), path.read_text()
    path.write_text(saved + "# More.\n")
    assert client.post("/undo", data=undo).status_code == 409
    path.write_text(saved)
    page = client.post("/undo", data=undo)
    assert path.read_text() == theirs
    client.post("/redo", data=fields(page, "/redo"))
    assert path.read_text() == saved


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_notepad_saves_it_is_edited_alike(tmp_path, encoding):
    path = comparison(tmp_path, settings="# Für 5 µm.\nplace: Zürich") / "comparison.yaml"
    text = path.read_text().replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    client = opened(path.parent)
    client.post(
        "/describe", data=fields(client.get("/describe"), "/describe") | {"f:title": "Höhe"}
    )
    assert path.read_bytes().decode() == text.replace("A test", "Höhe") + "\r\n"


def test_prose_is_checked_and_never_overwritten_unseen(tmp_path):
    root = comparison(tmp_path)
    client, path = opened(root), root / "text" / "introduction.md"
    form = fields(client.get("/write"), "/write")
    page = client.post("/write", data=form | {"text": "A\r\n\r\n{{ reference('2 mm') }}"})
    assert page.status_code == 400 and "line 3" in page.text and not path.exists()
    write(root, {"text/introduction.md": "Theirs."})
    page = client.post("/write", data=form | {"text": "Mine."})
    assert page.status_code == 409 and path.read_text() == "Theirs."
    client.post("/write", data=fields(page, "/write"))
    assert path.read_text() == "Mine.\n"


def test_a_trial_changes_nothing_until_it_is_saved(tmp_path):
    root = comparison(tmp_path, settings="analysis: {cutoff: 1.5 nm}")
    client, before = opened(root), (root / "comparison.yaml").read_bytes()
    page = client.get("/results?reference=mean")
    assert "10.33" in words(page) and (root / "comparison.yaml").read_bytes() == before
    client.post("/results", data=fields(page, "/results"))
    assert analyse(root).reference_values["value"][0] == pytest.approx(31 / 3)


def test_a_broken_folder_opens_and_can_be_mended(tmp_path):
    root = comparison(tmp_path, RESULTS.replace("12.0", "x2"), "plcae: Here\ndecimals: many\n")
    client = opened(root)
    assert all(own in words(client.get("/")) for own in ("plcae", "'x2' is not a number"))
    page = client.get("/describe")
    assert len(dom.fromstring(page.text).xpath("//input[@aria-invalid]")) == 2
    client.post("/describe", data=fields(page, "/describe") | {"f:plcae": "", "f:decimals": "2"})
    entry = {
        "look": 1,
        "action": "set",
        "f:participant": "Z",
        "f:set/value": "12",
        "f:reason": "Asked.",
    }
    assert client.get("/correct", params=entry).status_code == 400
    page = client.get("/correct", params=entry | {"f:participant": "B"})
    client.post("/correct", data=fields(page, "/correct"))
    assert analyse(root).results["value"].tolist() == [10, 12, 9]

    write(root, {"comparison.yaml": "id: [\n", "versions.yaml": "- nonsense"})
    assert "not valid YAML" in client.get("/").text
    for address in (
        "/files",
        "/results",
        "/write",
        "/correct",
        "/issue",
        "/edit?file=comparison.yaml",
    ):
        assert client.get(address).status_code == 200


def test_nested_settings_have_forms(tmp_path):
    root = comparison(tmp_path, settings="measurands: [1 mm]\n")
    client = opened(root)
    for path, typed in (
        (("measurands", 0, "analysis"), {"f:reference": "median"}),
        (("references",), {"f:7/(name)": "gum", "f:7/(value)": "A guide."}),
        (("reading", "files", "results.csv"), {"f:k": "2"}),
    ):
        form = fields(client.get(describe(*path)), "/describe")
        assert client.post("/describe", data=form | typed).status_code == 200
    text = (root / "comparison.yaml").read_text()
    assert "[{id: 1 mm, analysis: {reference: median}}]" in text and "gum: A guide." in text
    assert analyse(root).reference_values["value"][0] == 10


def test_starting_from_an_example_and_from_an_earlier_one(tmp_path):
    write(tmp_path, {"work/notes.txt": "Mine."})
    opened(tmp_path / "work").post("/start", data={"source": "example", "example": "apmp-l-s7"})
    client = opened(tmp_path / "work")
    form = {"source": "earlier", "like": "apmp-l-s7", "id": "NEXT", "title": "Again", "pilot": ""}
    assert client.post("/start", data=form).status_code == 400
    assert "NIMT" in client.post("/start", data=form | {"pilot": "NIMT"}).text
    assert not visible_files(tmp_path / "work" / "NEXT" / "submissions")


def test_a_version_that_was_issued_by_hand_can_be_built_and_downloaded(tmp_path):
    files = {
        "versions.yaml": "- {version: Final, date: 2020-07-16}",
        "config.yaml": "engine: typst",
    }
    client = opened(comparison(tmp_path, files=files))
    page = client.get("/issue")
    assert (
        'aria-label="Build Final Report"' in page.text
        and "/issue/confirm?stage=final" not in page.text
    )
    client.post("/build", data={"target": "final_report", "format": ["pdf", "html"]})
    while client.get("/state").json()["task"]:
        time.sleep(0.2)
    (address,) = dom.fromstring(client.get("/issue").text).xpath("//a[.='HTML']/@href")
    assert "16 July 2020" in words(client.get(address))


def test_a_reduction_is_set_up_from_a_common_case(tmp_path):
    rows = "Lab,Applied / kPa,Reading / kPa,u / Pa\nA,100.02,100.05,4\nB,99.97,100.01,5"
    client = opened(root := comparison(tmp_path, rows))
    assert 'value="Applied"' in client.get("/reduce?case=gauge").text
    typed = {"formula": "x - p", "x": "Reading", "unit": "Pa", "points": "100 kPa", "point": "p"}
    typed |= {"source:p": "column", "text:p": "Applied"}
    page = client.get("/reduce", params={"look": 1} | {f"f:{k}": t for k, t in typed.items()})
    assert "100.05 kPa" in words(page) and "30 Pa" in words(page)
    press(client, page, "Save the reduction")
    assert analyse(root).results["value"].tolist() == pytest.approx([30, 40])
