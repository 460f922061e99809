import pytest

from helpers import RESULTS, analyse, comparison, error_of, run, write


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("value,u", "value,x2", ["row 1", "'u' (or 'U' with 'k') is missing", "Add it"]),
        ("12.0", "twelve", ["row 3", "'twelve' is not a number", "Write a number"]),
        ("12.0", "1O.5", ["row 3", "'1O.5'"]),
        ("12.0,2.0", "12.0,0", ["row 3", "'0' is not greater than zero"]),
        ("12.0,2.0", "12.0,-2", ["row 3", "'-2' is not greater than zero"]),
        ("12.0,2.0", ",2.0", ["row 3", "has no value"]),
        ("C,", "B,", ["row 4", "duplicate result 9.0 of B", "row 3"]),
        ("9.0,2.0,nm", "9.0,2.0,kg", ["row 4", "'kg' cannot be converted to 'nm'"]),
    ],
)
def test_a_fault_in_the_results(tmp_path, old, new, expected):
    message = error_of(comparison(tmp_path, RESULTS.replace(old, new)))
    for part in ["submissions/results.csv", *expected]:
        assert part in message


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("analysis:\n  exlusion: birge", ["line 6", "unknown key 'exlusion'", "'exclusion'?"]),
        ("analysis: {exclusion: worst}", ["line 5", "'worst'", "'largest_en'"]),
        ("title: Again", ["line 5", "'title' is given twice"]),
        ("participants: [A, B]", ["row 4", "'C' is not listed"]),
        ("participants: [B, C]", ["line 4", "'A' is not listed"]),
        ("measurands: [2 mm]", ["row 2", "'1 mm' is not listed"]),
        ("analysis: {exclude: [{participant: Z, reason: x}]}", ["matches no result", "'Z'"]),
        ("place: [", ["not valid YAML"]),
    ],
)
def test_a_fault_in_the_settings(tmp_path, settings, expected):
    message = error_of(comparison(tmp_path, settings=settings))
    for part in expected:
        assert part in message


def test_tables_never_replace_or_remove_a_users_files(tmp_path):
    write(tmp_path, {"results.csv": RESULTS, "out/cmc.csv": "mine"})
    assert "over the inputs" in error_of(tmp_path / "results.csv", out=tmp_path)
    root = comparison(tmp_path)
    assert "over the inputs" in error_of(root, out=root)
    assert "among a comparison's inputs" in error_of(root, out=root / "submissions")
    analyse(tmp_path / "results.csv", compare=True, out=tmp_path / "out")
    analyse(tmp_path / "results.csv", out=tmp_path / "out")
    assert (tmp_path / "out" / "cmc.csv").read_text() == "mine"
    assert not (tmp_path / "out" / "method_comparison.csv").exists()


def test_every_command_exits_with_2_and_no_traceback(tmp_path):
    root = comparison(tmp_path, RESULTS.replace("12.0", "twelve"))
    outputs = [
        run("analyse", root, cwd=tmp_path, status=2),
        run("build", root, cwd=tmp_path, status=2),
    ]
    for output in outputs:
        assert "submissions/results.csv, row 3 (cell C3): 'twelve' is not a number" in output
    assert "no such folder" in run("build", "nowhere", cwd=tmp_path, status=2)
    assert "Did you mean 'draft_a'" in run("build", root, "drafta", cwd=tmp_path, status=2)
