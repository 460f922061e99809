"""Tables that quote what was sent, and sentences that a reviewer would not mark."""

import pytest

from helpers import DATA, RESULTS, analyse, comparison, compose, report_text
from pilotlab.document.model import Table, plain


def lines(root, label="tab:results"):
    table = next(b for b in compose(root).body if isinstance(b, Table) and b.label == label)
    return [
        [plain(cell.content).replace("\u202f", "").replace("\u00a0", " ") for cell in row]
        for row in table.head[-1:] + table.rows
    ]


@pytest.mark.parametrize(
    ("results", "expected"),
    [
        (
            "participant,value,u,k,U\nA,0.4052,0.0021,2.45,0.0051\nB,0.410,,2,0.020\nC,0.41,0.01,,",
            [
                ["x", "u", "U", "k"],
                ["0.4052", "0.0021", "0.0051", "2.45"],
                ["0.410", "", "0.020", "2"],
                ["0.41", "0.01", "", ""],
            ],
        ),
        (
            "participant,value,U,k,unit\nA,0.12647,0.3 %,2,V\nB,0.12648,0.24 %,2,V",
            [["x/V", "U/%"], ["0.12647", "0.3"], ["0.12648", "0.24"]],
        ),
        (
            "participant,value,u,unit\nA,10.0,0.3 %,V\nB,10.1,0.1,V\nC,<11,,V",
            [["x/V", "u/V"], ["10.0", "0.3 %"], ["10.1", "0.1"], ["<11", "none"]],
        ),
        (
            "participant,value,u\nA,2.0018942,0.027399103330961586\nB,2.025000487621671,0.03207840077",
            [["x", "u"], ["2.0019", "0.0274"], ["2.0250", "0.0321"]],
        ),
    ],
)
def test_as_reported(tmp_path, results, expected):
    assert [row[1:] for row in lines(comparison(tmp_path, results))] == expected


def test_a_laboratory_none_of_whose_runs_contributes(tmp_path):
    results = """
    Lab,measurand,run,value,u,contributes
    A,X,2001,5210,9,no
    A,X,2013,5222,6,yes
    B,X,2012,5216,10,yes
    D,X,1998,5190,20,no
    D,X,2007,5230,15,no
    """
    root = comparison(tmp_path, results)
    text = report_text(root)
    assert analyse(root).equivalence["run"].tolist() == ["2013", "2012", "2007"]
    assert "reported three results" in text and "All three results agree" in text
    assert "The result of D (2007) for X was submitted as not contributing" in text
    assert "No result was excluded" not in text


def test_lists_are_shortened(tmp_path):
    points = [*(f"point {i}" for i in range(1, 13))]
    rows = "".join(
        f"{n},{p},{50 * (n == 'C' and i != 5 and i < 8)},1\n"
        for i, p in enumerate(points)
        for n in "ABDC"
    )
    text = report_text(
        comparison(
            tmp_path, "participant,measurand,value,u\n" + rows, "analysis: {exclusion: largest_en}"
        )
    )
    assert "C for point 1 to point 5, point 7 and point 8" in text


def test_dashes_say_what_several_laboratories_left_out(tmp_path):
    more = "A,2 mm,1,1,nm\nB,3 mm,1,1,nm\n"
    assert "reported no result" not in report_text(comparison(tmp_path, RESULTS + more))


def test_nothing_is_said_that_has_nothing_to_say(tmp_path):
    files = {
        "cmc.csv": "participant,cmc\nA,3 nm",
        "versions.yaml": "- {version: A.1}",
        "text/conclusions.md": "See @sec:changes.",
    }
    text = report_text(comparison(tmp_path, files=files))
    assert "Q stands" not in text and " Changes =" not in text
    assert "No change to the results is on record after Draft A.1" in text
    assert "See “Document control”" in text.replace('"', "“", 1).replace('"', "”")
    assert "ilot" not in report_text(DATA / "euromet-l-k1.1").partition("Results =")[0]


def test_steps_are_shown_only_where_something_was_excluded():
    assert {row[0] for row in lines(DATA / "synthetic-two-loops", "tab:steps")[1:]} == {
        "500 mm (loop 2)",
        "",
    }


def test_like_budgets_are_one_matrix_with_powers_of_ten():
    text = report_text(DATA / "vacuum-expansion")
    assert text.count("Budgets of Transfer gauge") == 1 and "Budget of Transfer" not in text
    assert "169.430" in text and "0.000169430" not in text


def test_an_en_just_above_one_shows_it(tmp_path):
    results = "participant,value,u\nA,0,3\nB,10.03,4"
    assert [
        row[-1] for row in lines(comparison(tmp_path, results), "tab:equivalence-measurand")[1:]
    ] == ["−1.003", "1.003"]


def test_a_live_value_needs_no_loop_where_one_answer_is_possible(tmp_path):
    results = "participant,loop,value,u\nA,1,0,1\nB,1,2,1\nA,2,10,1\nC,2,11,1"
    root = comparison(tmp_path, results, files={"text/conclusions.md": 'C: {{ doe("C") }}.'})
    assert "C: 0.5 ± 1.4." in report_text(root)
    root = comparison(tmp_path, results, files={"text/conclusions.md": '{{ doe("A") }}'})
    with pytest.raises(Exception, match="could mean any of 2"):
        compose(root)
