"""From Draft A to a revised Final, through the real commands."""

import datetime
from pathlib import Path

import pytest
from pytest import approx

import pilotlab
from helpers import (
    DATA,
    RESULTS,
    analyse,
    comparison,
    copy_example,
    error_of,
    pdf_text,
    read_csv,
    report_text,
    run,
    squeezed,
    write,
)
from pilotlab.files import digests, visible_files

CORRECTION = """
- after: A.1
  participant: NIMT
  measurand: 88 nm
  set: {value: 86.59}
  reason: A digit was mistyped.
"""
LISTED = {"versions.yaml": "- A.1\n"}


def test_the_whole_round(tmp_path):
    root, out = copy_example("apmp-l-s7", tmp_path), tmp_path / "results" / "apmp-l-s7"
    first = root / "issued" / "A.1"
    run("issue", root, "draft_a", cwd=tmp_path)
    frozen = digests(visible_files(first), first)
    text = pdf_text(first / "draft_a.pdf")
    assert datetime.date.today().isoformat() in text
    assert "not yet issued" not in text
    assert (out / "draft_a.pdf").read_bytes() == (first / "draft_a.pdf").read_bytes()
    assert "already issued" in run("issue", root, "draft_a", cwd=tmp_path, status=2)

    write(root, {"corrections.yaml": CORRECTION})
    run("build", root, "draft_a", cwd=tmp_path)
    text = pdf_text(out / "draft_a.pdf")
    assert "Draft A.2, not yet issued" in text
    changes = squeezed(run("diff", root, "A.1", "B", cwd=tmp_path))
    for expected in (
        "A digit was mistyped.",
        "NIMT 88 nm 85.59 0.21 86.59 0.21",
        "-1.96 discrepant",
    ):
        assert expected in changes
        assert expected in text.replace("−", "-")

    run("issue", root, "draft_b", cwd=tmp_path)
    run("build", root, "draft_a", cwd=tmp_path)
    assert (out / "draft_a.pdf").read_bytes() == (first / "draft_a.pdf").read_bytes()
    assert 85.59 in read_csv(out / "draft_a" / "tables" / "results.csv")["value"].tolist()
    assert "cannot be issued after" in run("issue", root, "draft_a", cwd=tmp_path, status=2)

    run("issue", root, "final_report", cwd=tmp_path)
    sent = root / "submissions" / "results.csv"
    sent.write_text(sent.read_text().replace("BEV,8 nm,8.57", "BEV,8 nm,8.58"))
    assert "Warning: corrections.yaml: the results of BEV" in run("build", root, cwd=tmp_path)
    text = pdf_text(out / "final_report.pdf")
    for expected in ("Final Report, revision 1", "Corrigendum", "No reason is on record"):
        assert expected in text
    refusal = run("issue", root, "final_report", cwd=tmp_path, status=2)
    entry = refusal[refusal.index("- after") :].replace("\n  ", "\n")
    write(root, {"corrections.yaml": CORRECTION + entry})
    run("issue", root, "final_report", cwd=tmp_path)
    assert "No reason" not in pdf_text(root / "issued" / "Final.2" / "final_report.pdf")
    assert digests(visible_files(first), first) == frozen
    assert (root / "versions.yaml").read_text().count("version:") == 4


def test_s26_has_its_real_history():
    def at_50(stage):
        table = analyse(DATA / "euramet-l-s26", stage=stage).reference_values
        return table.set_index("measurand")["value"]["50 µm"]

    values = [at_50(stage) for stage in ("draft_a", "draft_b", "final_report")]
    assert values == approx([50.2707, 50.2690, 50.2690], abs=0.00005)
    assert "Changes after Draft A.2" not in report_text(DATA / "euramet-l-s26", "draft_a")
    assert "mistake of units" in pilotlab.diff(DATA / "euramet-l-s26", "A.1", "B")


@pytest.mark.parametrize(
    ("action", "mean", "wording"),
    [
        ("set: {value: 14}", 63 / 6, "B 1 mm 12.0 2.0 14 2.0"),
        ("set: {U: 3, k: 3}", 24.25 / 2.25, "corrected figures"),
        ("set: {value: 0.014, u: 0.002, unit: µm}", 63 / 6, "corrected figures"),
        ("scale_uncertainty: 0.5", 24.25 / 2.25, "corrected uncertainties"),
        ("exclude: true", 9.8, "excluded by the pilot"),
        ("withdraw: true", 9.8, "B withdrew its result"),
        ("resubmit: again.csv", 63 / 6, "resubmitted results"),
        ("", 61 / 6, "B, note: Why."),
    ],
)
def test_each_kind_of_correction(tmp_path, action, mean, wording):
    files = {"corrections.yaml": f"- {{after: A.1, participant: B, reason: Why., {action}}}"}
    if "resubmit" in action:
        files["submissions/again.csv"] = "participant,measurand,value,u,unit\nB,1 mm,14,2,nm"
    root = comparison(tmp_path, files=LISTED | files)
    assert analyse(root).reference_values["value"][0] == approx(mean)
    assert "B" in analyse(root).degrees_of_equivalence["participant"].tolist()
    assert wording in report_text(root)


def test_a_relative_uncertainty_follows_its_corrected_value(tmp_path):
    entries = "".join(
        f"- {{after: A.1, participant: {name}, reason: x, {action}}}\n"
        for name, action in [
            ("A", "set: {value: 10}"),
            ("B", "set: {u: 3 %}"),
            ("B", "exclude: true"),
            ("B", "reinstate: true"),
        ]
    )
    results = "participant,value / V,u / %\nA,100,2\nB,10,2\n"
    tables = analyse(comparison(tmp_path, results, files=LISTED | {"corrections.yaml": entries}))
    assert tables.results["u"].tolist() == approx([0.2, 0.3])
    assert tables.reference_values["n"][0] == 2


def test_a_late_result_changes_another_laboratorys_verdict(tmp_path):
    files = {
        "corrections.yaml": "- {after: A.1, participant: D, add: D.csv, reason: Customs.}",
        "submissions/D.csv": "measurand,value,u,unit\n1 mm,13.0,0.1,nm",
    }
    root = comparison(tmp_path, files=LISTED | files)
    assert analyse(root).verdict_changes["participant"].tolist() == ["A"]
    assert "A 1 mm -0.14 consistent -1.49 discrepant" in report_text(root)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("after: A.1, participant: B, withdraw: true", "'reason' is missing"),
        ("after: A.1, participant: Z, withdraw: true, reason: x", "matches no result"),
        ("after: A.1, participant: B, measurand: 2 mm, exclude: true, reason: x", "'2 mm'"),
        ("after: A.7, participant: B, withdraw: true, reason: x", "'A.7' has not been issued"),
    ],
)
def test_a_faulty_correction(tmp_path, entry, expected):
    message = error_of(comparison(tmp_path, files=LISTED | {"corrections.yaml": f"- {{{entry}}}"}))
    assert "corrections.yaml, line 1" in message
    assert expected in message


def test_an_interrupted_issue_leaves_all_or_none(tmp_path, monkeypatch):
    root = comparison(tmp_path, files={"versions.yaml": "# Mine.\n  - A.1"})

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "rename", interrupt)
        pilotlab.issue(root, "draft_b", out=tmp_path / "out")
    assert not visible_files(root / "issued")
    assert (root / "versions.yaml").read_text() == "# Mine.\n  - A.1"
    pilotlab.issue(root, "draft_b", out=tmp_path / "out")
    assert (root / "versions.yaml").read_text().startswith("# Mine.\n  - A.1\n  - version: B.1")
    write(root, {"versions.yaml": "- A.1", "submissions/results.csv": RESULTS + "D,1 mm,9,2,nm"})
    assert "Changes after Draft B.1" in report_text(root)  # the copy is what counts
    write(root, {"corrections.yaml": "- {participant: B, exclude: true, reason: x}"})
    assert "Write `after: B.1`" in error_of(root)
    (root / "issued" / "B.1" / "draft_b.json").write_text("{}")
    assert "not as it was issued" in error_of(root)
