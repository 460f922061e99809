"""Every file has a standing, every change an account, and a coded version no name."""

import datetime
import re

import pytest

from helpers import (
    RESULTS,
    analyse,
    comparison,
    error_of,
    issue_in_words,
    messages,
    reference,
    report_text,
    run,
    workbook,
    write,
)
from pilotlab import InputError
from pilotlab.commands.diff import describe_difference
from pilotlab.errors import Diagnostics
from pilotlab.files import digests, visible_files
from pilotlab.history.follow_up import followed_up
from pilotlab.history.inventory import standings
from pilotlab.history.loaded import LoadedComparison

HEADER = "participant,measurand,value,u,unit\n"
RESUBMIT = "- {{participant: B, resubmit: {}, reason: A slip.}}\n"
CMC = {"cmc.csv": "participant,cmc\nB,0.5 nm\n"}
CODED = """
    codes: true
    participants: [A, {id: B, name: Acme Hamburg, contact: "Zweibrückenstraße 1"}, C]
"""


def of_b(value):
    return f"{HEADER}B,1 mm,{value},2.0,nm\n"


def test_a_third_file_stops_the_build_until_it_has_an_entry(tmp_path):
    files = {"submissions/rev1.csv": of_b(11), "submissions/final.csv": of_b(13)}
    root = comparison(tmp_path, files=files | {"corrections.yaml": RESUBMIT.format("rev1.csv")})
    assert "Nothing says which counts" in error_of(root)
    write(root, {"corrections.yaml": RESUBMIT.format("rev1.csv") + RESUBMIT.format("final.csv")})
    assert 13 in analyse(root).results["value"].tolist()
    standing = standings(LoadedComparison(root))["submissions/rev1.csv"]
    assert "superseded" in standing
    assert "final.csv" in standing


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("corrections.yml", "corrections.yaml"),
        ("corrections.yaml.txt", "corrections.yaml"),
        ("corrections (conflicted copy 2024-01-02).yaml", "corrections.yaml"),
        ("cmcs.csv", "cmc.csv"),
        ("budget/A.csv", "budgets"),
    ],
)
def test_a_file_that_resembles_an_input_is_named(tmp_path, name, meant):
    (message,) = messages(comparison(tmp_path, files={name: "x"}))
    assert f"resembles {meant}" in message


def test_the_pilots_own_files_draw_no_warning(tmp_path):
    files = dict.fromkeys(["protocol.docx", "to do.txt", "mail/B.eml", "set-aside/cmc.csv"], "x")
    assert not messages(comparison(tmp_path, files=files))


def test_a_copy_of_a_submission_is_named(tmp_path):
    rows = {"A": 10.12, "B": 10.34, "B - Copy": 10.34}
    files = {f"submissions/{name}.csv": f"value,u\n{x},0.21\n" for name, x in rows.items()}
    assert "likely a copy" in "".join(messages(comparison(tmp_path, None, files=files)))


def test_a_side_table_may_be_a_workbook(tmp_path):
    rows = [["participant_a", "participant_b", "r"], ["A", "B", 0.4]]
    as_text = "\n".join(",".join(map(str, row)) for row in rows)
    expected = reference(comparison(tmp_path / "csv", files={"correlations.csv": as_text}))
    assert expected != reference(comparison(tmp_path / "none"))
    assert reference(comparison(tmp_path, files={"correlations.xlsx": workbook(rows)})) == expected


def test_a_setting_for_the_submissions_does_not_silently_reach_other_tables(tmp_path):
    root = comparison(tmp_path, settings="reading: {ignore: [row 2]}", files=CMC)
    assert "and also on cmc.csv" in "".join(messages(root))


def test_a_changed_cmc_is_accounted_for_and_takes_a_reason(tmp_path):
    root = comparison(tmp_path, files=CMC)
    issue_in_words(root, "final_report")
    write(root, {"cmc.csv": "participant,cmc\nB,6 nm\n"})
    text = report_text(root)
    for expected in ("No reason is on record", "B CMC 0.5 nm 6 nm", "verdict on the CMC"):
        assert expected in text
    assert "changes no result" not in text
    assert "about: cmc" in "".join(messages(root))
    write(root, {"corrections.yaml": "- {after: Final, about: cmc, reason: B revised its claim.}"})
    assert "(the laboratory’s decision): B revised its claim." in report_text(root)
    assert "about: cmc" not in "".join(messages(root))


def test_a_cmc_is_followed_up_without_a_new_version(tmp_path):
    root = comparison(tmp_path, files=CMC)
    issue_in_words(root, "final_report")
    write(root, {"cmc_follow_up.csv": "participant,cmc\nB,6 nm\n"})
    loaded = LoadedComparison(root)
    assert loaded.history.version("final_report").name == "Final"
    assert followed_up(loaded).cmc["U_cmc"].dropna().tolist() == [6]


def test_lifting_an_exclusion_is_the_pilots_decision(tmp_path):
    root = comparison(tmp_path, settings="analysis: {exclude: [{participant: B, reason: Late.}]}")
    issue_in_words(root, "draft_a")
    comparison(tmp_path)
    (change,) = analyse(root).changes.itertuples()
    assert (change.participant, change.action, change.decided_by) == ("B", "reinstate", "pilot")


def test_a_wrong_date_and_reason_are_put_right_on_the_record(tmp_path):
    entry = "- {{participant: B, set: {{value: 11}}, reason: {}}}"
    root = comparison(tmp_path, files={"corrections.yaml": entry.format("A slop.")})
    with pytest.raises(InputError, match="more than a year ahead"):
        issue_in_words(root, "draft_a", f"{datetime.date.today().year + 36}-12-24")
    issue_in_words(root, "draft_a", "2021-03-04")
    frozen = digests(visible_files(root / "issued"), root)
    write(root, {"versions.yaml": "- {version: A.1, date: 2020-03-04}"})
    assert "`redated:`" in error_of(root)
    listed = "- {version: A.1, date: 2020-03-04, redated: The year was mistyped.}"
    write(root, {"versions.yaml": listed, "corrections.yaml": entry.format("A slip.")})
    text = report_text(root)
    assert "The year was mistyped." in text
    assert "It read “A slop.”, and now reads “A slip.”" in text
    issue_in_words(root, "draft_b", "2020-06-01")
    assert frozen.items() <= digests(visible_files(root / "issued"), root).items()


def test_changed_line_ends_are_named(tmp_path):
    root = comparison(tmp_path)
    record = issue_in_words(root, "draft_a") / "draft_a.json"
    record.write_bytes(record.read_bytes().replace(b"\n", b"\r\n"))
    assert "line ends" in error_of(root)


@pytest.mark.parametrize(
    "reason",
    [
        "Acme swapped two digits.",
        "See AcmeQC.",
        "From Zweibruckenstraße.",
        "From Zweibrueckenstrasse.",
    ],
)
def test_part_of_a_name_stops_a_coded_issue(tmp_path, reason):
    files = {"corrections.yaml": f"- {{participant: B, set: {{value: 11}}, reason: {reason}}}"}
    root = comparison(tmp_path, settings=CODED, files=files)
    with pytest.raises(InputError, match=f"may give B away, in: {reason}"):
        issue_in_words(root, "draft_a")
    assert not visible_files(root / "issued")
    comparison(tmp_path, settings=f"{CODED}    harmless: [{reason}]")
    assert issue_in_words(root, "draft_a").name == "A.1"


def test_what_keeps_the_names_says_so(tmp_path):
    root = comparison(tmp_path, RESULTS, CODED)
    issue_in_words(root, "draft_a")
    assert describe_difference(root, "A.1", "B", Diagnostics()).startswith("Confidential")
    assert run("analyse", root, "--out", tmp_path / "tables", cwd=tmp_path).startswith("Confiden")
    assert (tmp_path / "tables" / "CONFIDENTIAL-with-names.txt").exists()


def test_a_revised_file_in_the_wrong_place_is_named(tmp_path):
    files = dict.fromkeys(["B_revised.csv", "text/B.csv"], of_b(13))
    output = run("check", comparison(tmp_path, files=files), cwd=tmp_path)
    assert all(f"Warning: {name}" in output for name in files)


def test_cmcs_that_become_confidential_leave_the_account(tmp_path):
    root = comparison(tmp_path, files=CMC)
    issue_in_words(root, "draft_a")
    write(root, {"cmc.csv": "participant,cmc\nB,6 nm\n"})
    issue_in_words(root, "draft_b")
    settings = "report: {cmc_verdicts: confidential}"
    comparison(tmp_path, settings=settings, files={"cmc.csv": "participant,cmc\nB,7 nm\n"})
    assert "The CMCs are confidential" in "".join(messages(root))
    files = visible_files(issue_in_words(root, "final_report"))
    for path in (path for path in files if "schema" not in path.name):
        assert not re.search(
            r"support|(?<![\d.])6 nm|tables? of cmc", path.read_text(encoding="utf-8")
        )


def test_a_reason_for_one_measurand_does_not_cover_a_setting_for_all(tmp_path):
    root = comparison(tmp_path)
    issue_in_words(root, "draft_a")
    entry = "- {after: A.1, about: settings, measurand: 1 mm, reason: Only this one.}"
    comparison(tmp_path, settings="analysis: {k: 3}", files={"corrections.yaml": entry})
    assert "no entry gives a reason" in "".join(messages(root))
    write(root, {"corrections.yaml": entry.replace("measurand: 1 mm, ", "")})
    assert analyse(root).setting_changes["reason"].tolist() == ["Only this one."]


def test_a_laboratory_that_withdrew_but_is_evaluated_is_named(tmp_path):
    root = comparison(tmp_path, settings="participants: [A, B, {id: C, withdrew: No time.}]")
    assert "C withdrew, but its results are still evaluated" in "".join(messages(root))
