"""Nothing that is sent out tells who is behind a code."""

import csv
import json
import shutil
import zipfile

import pytest
from pypdf import PdfReader

import pilotlab
from helpers import comparison, copy_example, pdf_text, read_csv, run, squeezed, write
from pilotlab.compose.report import compose_report
from pilotlab.document.templates import TemplateSet
from pilotlab.history.loaded import LoadedComparison
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.terminal import as_text

NAMES = ["Quokka", "Wombat", "Numbat", "Bilby", "Dunnart", "Potoroo", "Bettong", "Kowari"]
SECRETS = [*NAMES, "Zebulon", "Marsupial", "Gizmotron", "Ruritania", "2031-03"]
SETTINGS = """
participants:
""" + "".join(
    f"- {{id: {name}, name: Marsupial {i}, equipment: Gizmotron {i}, country: Ruritania}}\n"
    for i, name in enumerate([*NAMES, "Zebulon", "A"])
)
CORRECTIONS = """
- {after: A.1, participant: Wombat, measurand: Tin A, set: {value: 10.2},
   reason: Wombat misread its Gizmotron 1}
- {after: A.1, participant: Zebulon, add: Zebulon.csv, reason: ZEBULON sent Zebulon.csv late}
"""


def sheet(name, i):
    rows = (
        f"{name},Tin {item},{10 + 0.1 * i * i + (item == 'B'):.1f},0.4,mg/kg,2031-03-1{i}\n"
        for item in "AB"
    )
    return "participant,measurand,value,u,unit,date\n" + "".join(rows)


def codes_of(root):
    with (root / "codes.csv").open(encoding="utf-8-sig") as stream:
        return {row["participant"]: row["code"] for row in csv.DictReader(stream)}


@pytest.fixture(scope="module", params=["kind: proficiency", "codes: true"])
def sent(request, built_once):
    """A preliminary version, two corrections, and the final one in every format."""

    def build(folder):
        files = {f"submissions/{name}.csv": sheet(name, i) for i, name in enumerate(NAMES)}
        files["text/conclusions.md"] = '{{ code("Kowari") }} has {{ result("Kowari", "Tin A") }}.'
        exclusion = "analysis: {exclude: [{participant: Bilby, reason: Bilby asked for it}]}\n"
        root = comparison(folder, None, f"{request.param}\n{exclusion}{SETTINGS}", files)
        run("issue", root, "draft_a", cwd=folder)
        (folder / "first.json").write_text(json.dumps(codes_of(root)))
        write(
            root, {"corrections.yaml": CORRECTIONS, "submissions/Zebulon.csv": sheet("Zebulon", 3)}
        )
        formats = "--format", "pdf,html,docx,xlsx"
        run(
            "build",
            root,
            "final_report",
            "participant_reports",
            *formats,
            "--out",
            "out",
            cwd=folder,
        )

    return built_once("coded-" + request.param[:4], build)


def contents(path):
    if path.suffix == ".pdf":
        pdf = PdfReader(path)
        attached = (content.decode() for files in pdf.attachments.values() for content in files)
        return " ".join(
            [pdf_text(path), str(pdf.metadata), str(pdf.outline), *pdf.attachments, *attached]
        )
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            texts = (name for name in archive.namelist() if not name.endswith(".png"))
            return " ".join(name + archive.read(name).decode("latin-1") for name in texts)
    return path.read_text("latin-1") if path.suffix != ".png" else ""


def test_no_file_holds_a_name(sent):
    paths = [*(sent / "out").glob("final_report*"), *(sent / "out" / "final_report").rglob("*")]
    paths = [
        path for path in (*paths, *(sent / "comparison" / "issued").rglob("*")) if path.is_file()
    ]
    assert {".pdf", ".html", ".docx", ".xlsx", ".json", ".csv", ".svg"} <= {p.suffix for p in paths}
    for path in paths:
        text = path.name + contents(path)
        found = [secret for secret in SECRETS if secret in text or secret.upper() in text]
        assert not found, path


def test_codes_stay_and_set_the_order(sent):
    codes = codes_of(sent / "comparison")
    assert json.loads((sent / "first.json").read_text()).items() <= codes.items()
    assert len(set(codes.values())) == 10
    orders = {}
    for path in (sent / "out" / "final_report" / "tables").glob("*.csv"):
        table = read_csv(path)
        if {"measurand", "participant"} <= set(table) and "changes" not in path.name:
            orders[path.stem] = list(table.query("measurand == 'Tin A'")["participant"])
    assert len(orders["results"]) == 9
    assert orders == {name: sorted(order) for name, order in orders.items()}
    text = pdf_text(sent / "out" / "final_report.pdf")
    assert f"{codes['Wombat']} misread its" in text
    assert f"{codes['Kowari']} has (14.90 ± 0.80) mg/kg" in text


def test_each_participant_learns_its_own_code_alone(sent):
    codes, reports = codes_of(sent / "comparison"), sent / "out" / "participant_reports"
    assert len(list(reports.glob("*.pdf"))) == 9
    text = contents(reports / "Numbat.pdf")
    assert [name for name in codes if name != "A" and name in text] == ["Numbat"]
    assert [code for code in codes.values() if code in text] == [codes["Numbat"]]


def coded_text(root):
    loaded = LoadedComparison(root)
    version = loaded.history.version("final_report")
    view = ComparisonView(loaded.comparison, loaded.to_publish(version), loaded.anonymiser)
    return as_text(compose_report(TemplateSet(root), view, version, root, {}).body)


@pytest.mark.parametrize(
    ("settings", "files", "place"),
    [
        (
            "",
            {"text/discussion.md": "All is well.\n\nBut not with wombat."},
            "discussion.md, line 3",
        ),
        ("cover_note: With thanks to Numbat", {}, "cover_note"),
        (
            "",
            {"text/results.md": "![Log](enclosures/a.csv)", "enclosures/a.csv": "who,n\nBilby,1\n"},
            "a table",
        ),
    ],
)
def test_a_name_in_the_pilots_own_words_stops_the_report(tmp_path, settings, files, place):
    files = files | {f"submissions/{name}.csv": sheet(name, i) for i, name in enumerate(NAMES)}
    with pytest.raises(pilotlab.InputError, match=f"{place}.*would give a participant away"):
        coded_text(comparison(tmp_path, None, f"codes: true\n{settings}", files))


def test_codes_that_are_exchanged_after_an_issue_are_an_error(sent, tmp_path):
    root = shutil.copytree(sent / "comparison", tmp_path / "copy")
    codes = codes_of(root)
    codes["Quokka"], codes["Numbat"] = codes["Numbat"], codes["Quokka"]
    write(
        root, {"codes.csv": "code;participant\n" + "".join(f"{c};{n}\n" for n, c in codes.items())}
    )
    assert "stands beside another's results" in run("check", root, cwd=tmp_path, status=2)


def test_a_reason_loses_numbered_names_and_files(tmp_path):
    files = {f"submissions/{i}.csv": sheet(10 + i, i) for i in range(4)}
    settings = (
        "codes: true\nanalysis: {exclude: [{participant: 13, reason: lab 13 sent my_13.xlsx}]}"
    )
    root = comparison(tmp_path, None, settings, files)
    LoadedComparison(root).keep_codes()
    assert f"{codes_of(root)['13']} sent …" in squeezed(coded_text(root))


def test_codes_are_random(tmp_path):
    files = {f"submissions/{name}.csv": sheet(name, i) for i, name in enumerate(NAMES)}
    root = comparison(tmp_path, None, "codes: true", files)
    assert LoadedComparison(root).anonymiser.codes != LoadedComparison(root).anonymiser.codes


@pytest.mark.parametrize(
    "name", ["synthetic-two-loops", "synthetic-gas-cylinders", "euramet-l-s26"]
)
def test_any_scheme_can_be_coded(tmp_path, name):
    root = copy_example(name, tmp_path)
    for path in (root / "text").glob("*.md"):
        path.unlink()
    with (root / "comparison.yaml").open("a", encoding="utf-8") as settings:
        settings.write("codes: true\n")
    loaded, text = LoadedComparison(root), coded_text(root)
    others = [
        entry.id for entry in loaded.comparison.participants if entry.id != loaded.comparison.pilot
    ]
    assert others and [other for other in others if other in text] == []
