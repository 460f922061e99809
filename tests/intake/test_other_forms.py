"""Limits, values alone, replicates, asymmetric uncertainties and dated runs."""

import math
import statistics

import pytest
from pytest import approx

from helpers import (
    analyse,
    comparison,
    figures,
    messages,
    pdf_text,
    reference,
    report_text,
    run,
    write,
)
from pilotlab.settings.estimators import INTERCHANGEABLE

TWO = "Lab,value,U,k\nA,0.061,0.020,2\nB,0.072,0.020,2\n"


@pytest.mark.parametrize(
    "sent",
    [
        "<0.10",
        ">9",
        "≤0.10",
        "<LOQ",
        "<MDA",
        "< 0.05 (LOQ)",
        "n.d.",
        "ND",
        "< LOD (0.05)",
        "not detected",
    ],
)
def test_a_limit_is_shown_and_does_not_contribute(tmp_path, sent):
    root = comparison(tmp_path, f"{TWO}C,{sent},,")
    assert reference(root) == approx((0.0665, 0.01 / 2**0.5))
    row = analyse(root).degrees_of_equivalence.iloc[2]
    assert (row["status"], row["contributes"]) == ("limit", False)
    assert math.isnan(row["value"]) and math.isnan(row["en"])
    text = report_text(root)
    assert f"C {'<0.05' if '(' in sent else sent}" in text
    assert "no result" not in text.replace("No result", "")
    assert not messages(root)


@pytest.mark.parametrize(
    "text",
    [
        "Lab,,value,u\nA,<,0.20,0.02\nB,,0.11,0.01\nC,,0.12,0.01",
        "Lab,value,u,Qualifier\nA,0.20,0.02,<\nB,0.11,0.01,-\nC,0.12,0.01,=",
        "Lab,,m,,n,\n,,x,u,x,u\nA,<,0.20,0.02,,\nB,,0.11,0.01,,\nC,,0.12,0.01,,",
    ],
)
def test_a_sign_in_a_cell_of_its_own(tmp_path, text):
    root = comparison(tmp_path, text)
    assert reference(root)[0] == approx(0.115)
    assert analyse(root).results["as_sent"].tolist() == ["<0.20", "", ""]


BARE = "Lab,value,u\nA,5.20,0.10\nB,5.32,0.10\nC,5.05,0.10\nD,5.22,\n"


def test_a_value_with_no_uncertainty(tmp_path):
    root = comparison(tmp_path, BARE)
    assert reference(root) == approx((5.19, 0.1 / 3**0.5))
    row = analyse(root).degrees_of_equivalence.iloc[3]
    assert (row["d"], row["status"]) == (approx(0.03), "no_uncertainty")
    assert math.isnan(row["en"]) and math.isnan(row["U_d"])
    assert "D's value 5.22" in messages(root)[0]
    assert "D 5.22 none" in report_text(root)


@pytest.mark.parametrize("method", INTERCHANGEABLE)
def test_it_contributes_only_where_no_uncertainty_is_needed(tmp_path, method):
    tables = analyse(comparison(tmp_path, BARE), reference=method, exclusion="largest_en")
    without = analyse(comparison(tmp_path, BARE[:-8]), reference=method).reference_values.iloc[0]
    values, own = [5.20, 5.32, 5.05, 5.22], tables.reference_values.iloc[0]
    # No value lies far enough out for a robust mean to differ from the plain one.
    expected = dict.fromkeys(("mean", "algorithm_a", "q_hampel"), statistics.mean(values))
    expected["median"] = statistics.median(values)
    tolerance = 1e-3 if method == "monte_carlo_median" else 1e-12
    assert own["value"] == approx(expected.get(method, without["value"]), abs=tolerance)
    assert own["chi2"] == approx(3.66)
    assert math.isnan(tables.degrees_of_equivalence["en"].iloc[3])


@pytest.mark.parametrize(
    "text",
    [
        "Lab,replicate,value\nA,1,5.1\nA,2,5.2\nA,3,5.6",
        "Lab,rep,value,contributes\nA,1,5.1,yes\nA,2,5.2,\nA,3,5.6,yes\nA,4,9.9,no",
        "Lab,Rep 1,Rep 2,Rep 3\nA,5.1,5.2,5.6",
        "Lab,Rep 1,Rep 2,Rep 3,Rep 4,Mean\nA,5.1,5.2,5.6,-,5.3",
        "Lab,Cd rep 1,Cd rep 2,Cd rep 3,Pb rep 1,Pb rep 2\nA,5.1,5.2,5.6,,",
    ],
)
def test_replicates_give_their_mean(tmp_path, text):
    root = comparison(tmp_path, text)
    (row,) = analyse(root).results.itertuples()
    expected = 5.3, statistics.stdev([5.1, 5.2, 5.6]) / 3**0.5, 2
    assert (row.value, row.u, row.dof) == approx(expected)
    assert "A 5.1; 5.2; 5.6" in report_text(root)
    assert not messages(root)


def test_replicates_with_a_stated_uncertainty_and_a_correction(tmp_path):
    text = "Lab,replicate,value,U,k\nA,1,5.1,0.8,2\nA,2,5.x,0.8,2\nB,1,<1,,\nB,2,1.2,,"
    entry = "- {participant: A, replicate: 2, set: {value: 5.3}, reason: Illegible.}"
    results = analyse(comparison(tmp_path, text, files={"corrections.yaml": entry})).results
    assert results[["value", "u"]].iloc[0].tolist() == approx([5.2, 0.4])
    assert results[["status", "as_sent"]].iloc[1].tolist() == ["limit", "<1; 1.2"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("value,u", "312.4,+0.5/-0.3"),
        ("value,u", "312.4,−0.3 / +0.5"),
        ("value", "312.4(+5/-3)"),
        ("value (k=1)", "312.4 +0.5 -0.3"),
        ("value,u (+),u (-)", "312.4,0.5,-0.3"),
        ("value,Lower standard uncertainty,Upper standard uncertainty", "312.4,0.3,0.5"),
    ],
)
def test_asymmetric_uncertainties(tmp_path, header, row):
    for way, u in (("larger", 0.5), ("mean", 0.4)):
        root = comparison(tmp_path, f"Lab,{header}\nA,{row}", f"reading: {{asymmetric: {way}}}")
        assert figures(root)[0][2:4] == approx([312.4, u])
        assert "A 312.4 +0.5/-0.3" in report_text(root)
        assert f"uses the {way} of the two sides" in report_text(root)


def test_runs_told_apart_by_their_dates(tmp_path):
    text = (
        "KCRV;Lab;Date;value;u\n0;A;14/04/2001;5210;9\n1;A;20/12/2013;5222;6\n1;B;13/05/2012;5216;6"
    )
    root = comparison(tmp_path, text)
    assert reference(root)[0] == approx(5219)
    assert analyse(root).results["run"].tolist() == ["2001-04-14", "2013-12-20", ""]


def test_every_output_takes_every_form(tmp_path):
    text = """
    Lab,measurand,value,U,k
    A,m,0.061,0.020,2
    B,m,0.072,0.020,2
    C,m,<0.10,,
    D,m,0.069,,
    E,m,0.066,+0.03/-0.01,2
    A,n,n.d.,,
    C,o,4,,
    """
    files = {
        "cmc.csv": "participant,cmc\nA,0.1\nC,0.1",
        "budgets/D.csv": "quantity,contribution\nq,1",
    }
    root = comparison(tmp_path, text, "report: {appendices: [bilateral, methods]}", files)
    run("issue", root, "draft_a", "--out", "out", cwd=tmp_path)
    entry = (
        "- {after: A.1, participant: C, measurand: m, set: {value: 0.07, u: 0.01}, reason: New.}"
    )
    write(root, {"corrections.yaml": entry})
    targets = "draft_b", "notices", "participant_reports", "executive_report"
    run("build", root, *targets, "--out", "out", "--format", "pdf,xlsx", cwd=tmp_path)
    report = pdf_text(tmp_path / "out" / "draft_b.pdf")
    assert "<0.10" in report and "no reason" not in report
    assert "<0.10" not in pdf_text(tmp_path / "out" / "notices" / "C.pdf")
    assert "n.d." in pdf_text(tmp_path / "out" / "notices" / "A.pdf")


def test_a_root_as_k_and_a_power_of_ten_in_the_row_of_units(tmp_path):
    table = "Lab,value,U,k\n,10⁻⁶ g,10⁻⁶ g,\nA,1.1,0.3,√3\nB,1.2,0.4,2"
    results = analyse(comparison(tmp_path, table, "unit: µg")).results
    assert results["value"].tolist() == approx([1.1, 1.2])
    assert results["u"].tolist() == approx([0.3 / 3**0.5, 0.2])
