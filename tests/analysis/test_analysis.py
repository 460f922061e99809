"""Expected values here are worked by hand from the formulas in docs/methods.md."""

from decimal import Decimal
from math import exp, isnan, sqrt

import numpy as np
import pytest
from pytest import approx

from helpers import RESULTS, analyse, comparison, read_csv, report_text

HEAD = "participant,measurand,value,u\n"


def test_weighted_mean_and_its_tests(tmp_path):
    tables = analyse(comparison(tmp_path))
    reference, doe = tables.reference_values.iloc[0], tables.degrees_of_equivalence
    y, variance = 61 / 6, 2 / 3
    chi2 = (10 - y) ** 2 + (12 - y) ** 2 / 4 + (9 - y) ** 2 / 4
    assert reference[["value", "u", "chi2"]].tolist() == approx([y, sqrt(variance), chi2])
    assert reference["p_value"] == approx(exp(-chi2 / 2))
    assert reference[["birge_ratio", "birge_limit"]].tolist() == approx([sqrt(chi2 / 2), sqrt(3)])
    assert doe["u_d"].tolist() == approx([sqrt(1 / 3), sqrt(10 / 3), sqrt(10 / 3)])
    assert doe["en"][2] == approx((9 - y) / 2 / sqrt(10 / 3))


def test_exclusion_by_hand_and_another_coverage_factor(tmp_path):
    settings = "analysis: {k: 3, exclude: [{participant: C, reason: Its probe broke.}]}"
    root = comparison(tmp_path, settings=settings)
    excluded = analyse(root).degrees_of_equivalence.iloc[2]
    assert excluded[["d", "U_d"]].tolist() == approx([9 - 10.4, 3 * sqrt(4 + 0.8)])
    assert (excluded["contributes"], excluded["reason"]) == (False, "Its probe broke.")
    text = report_text(root)
    assert (
        "The pilot excluded the result of C for 1 mm, for this reason: “Its probe broke.”" in text
    )
    assert "k = 3" in text
    assert "k = 2" not in text


def test_birge_stops_sooner_than_largest_en(tmp_path):
    rows = "".join(f"L{i},m,0,1\n" for i in range(9)) + "X,m,2.5,1\n"
    root = comparison(tmp_path, HEAD + rows)
    counts = [
        analyse(root, exclusion=rule).reference_values["n"][0] for rule in ("birge", "largest_en")
    ]
    assert counts == [10, 9]


def test_loops_are_separate_and_units_are_converted(tmp_path):
    results = """
    participant,loop,measurand,value,U,k,unit
    A,1,m,1000,20,2,nm
    B,1,m,1.02,0.03,3,µm
    A,2,m,2000,20,2,nm
    C,2,m,2040,20,2,nm
    """
    reference = analyse(comparison(tmp_path, results)).reference_values
    assert reference["value"].tolist() == approx([1010, 2020])
    assert reference["u"].tolist() == approx([10 / sqrt(2)] * 2)


@pytest.mark.parametrize(
    ("rows", "n", "sentence"),
    [
        ("A,m,1,0.1\n", 1, "Only one result contributes for m"),
        ("A,m,1,0.1\nB,m,1.1,0.1\n", 2, "Only two results contribute for m"),
        ("A,m,1,0.1\nB,m,5,0.1\nC,m,20,0.1\n", 2, "There is no consistent subset for m"),
    ],
)
def test_too_few_results_give_a_report_that_says_so(tmp_path, rows, n, sentence):
    root = comparison(tmp_path, HEAD + rows, "analysis: {exclusion: largest_en}")
    assert analyse(root).reference_values["n"][0] == n
    text = report_text(root)
    assert sentence in text
    assert "nan" not in text.split()


def test_no_contributing_result(tmp_path):
    root = comparison(tmp_path, "participant,measurand,value,u,contributes\nA,m,1,0.1,no\n")
    assert isnan(analyse(root).reference_values["value"][0])
    assert "No result contributes for m" in report_text(root)


@pytest.mark.parametrize("rule", ["none", "largest_en", "birge"])
@pytest.mark.parametrize("seed", range(3))
def test_unit_offset_and_order_change_nothing(tmp_path, rule, seed):
    random = np.random.default_rng(seed)
    rows = [
        (
            f"L{lab}",
            f"m{m}",
            Decimal(f"{random.normal(0, 2):.1f}"),
            Decimal(int(random.integers(1, 4))),
        )
        for m in range(12)
        for lab in range(8)
    ]

    def evaluated(name, rows, factor=1, offset=0):
        lines = [f"{p},{m},{x * factor + offset:f},{u * factor:f}\n" for p, m, x, u in rows]
        table = analyse(comparison(tmp_path / name, HEAD + "".join(lines)), exclusion=rule)
        return table.degrees_of_equivalence.sort_values(["measurand", "participant"])

    plain = evaluated("plain", rows)
    shuffled = [rows[i] for i in random.permutation(len(rows))]
    factor = Decimal("0.001")
    other = evaluated("other", shuffled, factor, Decimal("473612353638.681"))
    assert len(plain) == len(rows)
    assert other["contributes"].tolist() == plain["contributes"].tolist()
    assert other["en"].tolist() == approx(plain["en"].tolist(), abs=1e-9)
    assert (other["d"] * 1000).tolist() == approx(plain["d"].tolist(), abs=1e-9)


def test_tables_have_the_promised_columns(tmp_path):
    analyse(comparison(tmp_path, RESULTS), out=tmp_path / "out")
    promised = {
        "results": "loop measurand participant run value u unit file row",
        "reference_values": "loop measurand unit method n value u U chi2 p_value birge_ratio"
        " birge_limit tau",
        "degrees_of_equivalence": "loop measurand participant run value u d u_d U_d en"
        " contributes reason",
        "iterations": "loop measurand iteration n value u birge_ratio birge_limit excluded",
    }
    for name, columns in promised.items():
        assert set(columns.split()) <= set(read_csv(tmp_path / "out" / f"{name}.csv"))
    assert ",true," in (tmp_path / "out" / "degrees_of_equivalence.csv").read_text()
