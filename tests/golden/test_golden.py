import difflib

import pytest

from golden.records import EXAMPLES, record, without_noise


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_gives_its_recorded_tables_and_report(example, tmp_path):
    changes = []
    for path, text in record(example, tmp_path).items():
        old, new = path.read_text(encoding="utf-8"), without_noise(path, text)
        changes += difflib.unified_diff(
            old.split("\n"), new.split("\n"), path.name, "now", n=1, lineterm=""
        )
    if changes:
        advice = "If this change is intended, run `make golden` and read `git diff tests/golden`."
        pytest.fail("\n".join([advice, *changes[:60]]), pytrace=False)


@pytest.mark.parametrize(
    ("row", "is_noise"),
    [
        ("A,1.0000001,true", True),
        ("A,1.0000003,true", False),
        ("A,-1,true", False),
        ("A,,true", False),
        ("A,nan,true", False),
        ("A,1,false", False),
        ("A,1,true,", False),
    ],
)
def test_only_the_last_digit_of_a_number_counts_as_noise(row, is_noise, tmp_path):
    path = tmp_path / "tables.txt"
    path.write_text("A,1,true")
    assert without_noise(path, row) == ("A,1,true" if is_noise else row)
