"""The numbers in the report's tables, against numbers that are worked and rounded by hand."""

import pytest

from helpers import comparison, printed_table

HEAD = "participant,measurand,value,u,unit\n"


def test_the_table_of_reference_values(tmp_path):
    """y = 61/6, u = √(2/3) and χ² = 29/24. Then p = exp(−χ²/2), and Birge's ratio is √(χ²/2)."""
    head, row = printed_table(comparison(tmp_path), "tab:reference-values")
    assert head[1:5] == ["n", "x_ref/nm", "u(x_ref)/nm", "U(x_ref)/nm"]
    assert row == ["1 mm", "3", "10.17", "0.82", "1.6", "1.21", "2", "0.547", "0.78", "1.73"]


def test_the_table_of_degrees_of_equivalence(tmp_path):
    """U(d) is 2√(1/3) for A, and 2√(10/3) for B and C."""
    assert printed_table(comparison(tmp_path), "tab:equivalence-1-mm") == [
        ["Laboratory", "x/nm", "u/nm", "d/nm", "U(d)/nm", "En"],
        ["A", "10.0", "1.0", "−0.2", "1.2", "−0.14"],
        ["B", "12.0", "2.0", "1.8", "3.7", "0.50"],
        ["C", "9.0", "2.0", "−1.2", "3.7", "−0.32"],
    ]


def test_the_bilateral_table_has_row_minus_column_and_its_expanded_uncertainty(tmp_path):
    """U is 2√5 for a pair with A, and 2√8 for B and C."""
    root = comparison(tmp_path, settings="report: {appendices: [bilateral]}")
    assert printed_table(root, "Bilateral")[1:] == [
        ["A", "–", "–", "−2.0", "4.5", "1.0", "4.5"],
        ["B", "2.0", "4.5", "–", "–", "3.0", "5.7"],
        ["C", "−1.0", "4.5", "−3.0", "5.7", "–", "–"],
    ]


@pytest.mark.parametrize(("u", "second_row"), [("2.5", ["70.00", "2.50"]), ("25", ["70", "25"])])
def test_rows_share_their_places_only_if_none_gains_more_than_one_digit(tmp_path, u, second_row):
    """A single result is the reference value, so the table has its value and its u."""
    root = comparison(tmp_path, f"{HEAD}A,m,5,0.25,nm\nA,n,70,{u},nm\n")
    rows = printed_table(root, "tab:reference-values")[1:]
    assert [row[2:4] for row in rows] == [["5.00", "0.25"], second_row]


def test_values_that_are_shown_with_a_power_of_ten_keep_their_digits(tmp_path):
    root = comparison(tmp_path, f"{HEAD}A,m,0.00012345,0.00000012,Pa\nB,m,0.0001236,0.0000003,Pa\n")
    head, *rows = printed_table(root, "tab:results")
    assert head[1] == "x/(10⁻⁶ Pa)"
    assert rows == [["A", "123.45", "0.12"], ["B", "123.6", "0.3"]]
