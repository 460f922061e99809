from math import hypot, nan

import GTC
import openpyxl
import pytest
from pytest import approx

import pilotlab
from helpers import (
    DATA,
    PUBLISHED,
    RESULTS,
    analyse,
    comparison,
    copy_example,
    error_of,
    pdf_text,
    read_csv,
    report_text,
    run,
    snakemake,
    write,
)
from pilotlab.settings.comparison import load_comparison
from pilotlab.writers.excel.forms import write_form
from pilotlab.writers.form import form_for


def test_the_budgets_of_s26():
    """u_c/nm and degrees of freedom, from a recomputation that was made apart from this project."""
    expected = {
        ("INRIM", "900 µm"): (207.4, 12.0),
        ("INRIM", "5 µm"): (49.1, 78.5),
        ("UME", "900 µm"): (61.42, 121.0),
        ("UME", "50 µm"): (24.13, 123.0),
        ("CEM", "200 µm"): (15.85, 183.1),
    }
    budgets = analyse(DATA / "euramet-l-s26").budgets.set_index(["participant", "measurand"])
    for key, numbers in expected.items():
        assert (1000 * budgets["u_combined"][key], budgets["dof_effective"][key]) == approx(
            numbers, abs=0.05
        )
    assert budgets["k"]["INRIM", "900 µm"] == approx(2.18, abs=0.005)
    assert budgets.index[~budgets["consistent"]].tolist() == [("PTB", "900 µm")]
    assert len(budgets) == 6
    warnings = str(pilotlab.check(DATA / "euramet-l-s26"))
    assert "PTB's budget for 900 µm adds up to 0.0143 µm" in warnings
    assert "no budget has come from VNIIMS" in warnings


def test_every_kind_of_term_against_gtc(tmp_path):
    budget = """
    Input quantity;Distribution;Standard uncertainty;Half-width;Readings;Sensitivity;Unit;dof
    scatter;;;;1,0 1,4 0,9 1,1;;nm;
    temperature;rect.;;0,05 K;;-12 nm/K;;20
    resolution;triangular;;0,6;;;nm;
    cycle;U-shaped;;0,0003;;;µm;∞
    wavelength;normal;0,5;;;;ppm;8
    Combined standard uncertainty;;0,7;;;;nm;
    """
    expected = (
        GTC.type_a.estimate([1.0, 1.4, 0.9, 1.1])
        - 12 * GTC.ureal(0, GTC.type_b.uniform(0.05), 20)
        + GTC.ureal(0, GTC.type_b.triangular(0.6))
        + GTC.ureal(0, GTC.type_b.arcsine(0.3))
        + GTC.ureal(0, 0.5, 8)
    )
    tables = analyse(comparison(tmp_path, files={"budgets/A.csv": budget}))
    row = tables.budgets.iloc[0]
    assert (row["u_combined"], row["dof_effective"]) == approx((expected.u, expected.df))
    assert row["k"] == approx(GTC.reporting.k_factor(expected.df))
    assert (row["b"], row["consistent"], tables.budget_terms["share"].sum()) == approx(
        (0.5, False, 1)
    )
    lenient = comparison(tmp_path, settings="analysis: {budget_tolerance: 40 %}")
    assert analyse(lenient).budgets["consistent"][0]


@pytest.mark.parametrize(
    ("budget", "u"),
    [
        ("quantity,contribution\na,0.6\nCombined uncertainty of the reference,0.8", 1),
        ("quantity,contribution\na,0.6\nb,0.8\nu_c (k=1),1\nCoverage factor k,2\nU (k=2),2", 1),
        ("measurand,quantity,contribution\nall,a,0.6\nPb,b,0.8", 1),
        ("quantity,u(xi),ci,ui(y)\na,0.2,3,0.6", 0.6),
        ("quantity,contribution (k=2)\na,2", 1),
        ("quantity,relative contribution / %\na,6\nb,8", 1),
    ],
)
def test_budgets_as_laboratories_write_them(tmp_path, budget, u):
    files = {"budgets/A.csv": budget, "cmc.csv": "lab,relative CMC / % (k=1)\nA,12.5"}
    tables = analyse(
        comparison(tmp_path, "lab,measurand,value,u,unit\nA,Pb,10,1,mg/kg", files=files)
    )
    assert tables.budgets["u_combined"][0] == approx(u)
    assert tables.cmc["U_cmc"][0] == approx(2.5)


def test_a_budget_in_the_report_form(tmp_path):
    root = comparison(tmp_path, None, "measurands: [{id: 1 mm, unit: nm}]")
    path = write_form(form_for(load_comparison(root), "A"), root / "submissions" / "form.xlsx")
    book = openpyxl.load_workbook(path)
    book["Results"]["C6"], book["Results"]["D6"] = 10, 5
    sheet = book["Budget"]
    sheet["A6"], sheet["B6"], sheet["G6"] = "1 mm", "scale", 3
    sheet["B7"], sheet["D7"], sheet["F7"] = "temperature", 0.1, 40
    book.save(path)
    assert analyse(root).budgets[["u_combined", "consistent"]].values.tolist() == [[5, True]]


def test_k11_has_the_en_that_the_paper_overlooked():
    tables = analyse(DATA / "euromet-l-k1.1")
    assert tables.reference_values["value"].abs().max(skipna=False) <= 0.5
    printed = read_csv(PUBLISHED / "euromet-l-k1.1" / "published_doe.csv")
    both = printed.merge(tables.degrees_of_equivalence, on=["participant", "measurand"])
    assert len(both) == len(printed) == 156
    # The printed d are rounded to whole nanometres.
    assert both["d_y"].tolist() == approx(both["d_x"].tolist(), abs=0.5)
    assert both["U_d_y"].tolist() == approx(both["U_d_x"].tolist(), abs=0.05)
    off = both.query("discrepant")
    assert off["participant"].tolist() == ["NCM", "INM"]
    assert off["en"].iloc[1] == approx(1.02, abs=0.005)
    assert "Q[13.3 nm, 2.11 × 10⁻⁷ L]" in report_text(DATA / "euromet-l-k1.1")


def test_published_conclusions_on_cmcs():
    s26 = analyse(DATA / "euramet-l-s26").cmc.groupby("participant")["verdict"].unique()
    assert (s26["UME"].tolist(), s26["VNIIMS"].tolist()) == (["supported"], ["no_cmc"])
    s29 = analyse(DATA / "euramet-l-s29")
    verdicts = set(zip(s29.cmc["participant"], s29.cmc["verdict"], strict=True))
    assert verdicts == {("BEV", "supported"), ("GUM", "supported"), ("INM", "not_tested")}
    assert s29.uncertainty_equations["consistent"].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("row", "cmc", "verdict"),
    [
        ('"Q[22 nm, 36E-06 L]",0.1 µm to 5 mm', hypot(22, 36), "supported"),
        ('"Q[3, 4 d] nm, d in mm",1 to 2 mm', 5, "not_supported"),
        ('"(4 + 0.02 L) nm, L in µm",', 24, "supported"),
        ("0.003 µm,", 3, "not_supported"),
        ("0.002 %,", 20, "supported"),
        ("400 nm,2 mm to 1 m", nan, "no_cmc"),
    ],
)
def test_cmc_notations(tmp_path, row, cmc, verdict):
    files = {"cmc.csv": f"participant,cmc,range\nB,{row}\nC,1 nm,"}
    table = analyse(comparison(tmp_path, RESULTS.replace("12.0", "18.0"), files=files)).cmc
    assert table["verdict"].tolist() == ["no_cmc", verdict, "not_tested"]
    assert table["U_cmc"][1] == approx(cmc, nan_ok=True)


@pytest.mark.parametrize(("d", "verdict"), [(4.9, "supported"), (5.1, "not_supported")])
def test_a_cmc_and_the_reference_values_uncertainty_together_cover_d(tmp_path, d, verdict):
    """The CMC is 4 and U(y) is 3, so the limit is 5. U(d) alone is only 2√2.5."""
    root = comparison(
        tmp_path,
        f"participant,value,u\nA,{d},0.5\n",
        "analysis: {reference: assigned, assigned: {value: 0, u: 1.5}}",
        {"cmc.csv": "participant,cmc\nA,4"},
    )
    assert analyse(root).cmc["verdict"].tolist() == [verdict]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("cmc.csv", "participant,cmc,range\nA,3 kg,", "cannot be converted"),
        ("cmc.csv", "participant,cmc,range\nA,3 nm,1 kg to 2 kg", "fits no measurand"),
        ("cmc.csv", "participant,cmc,range\nA,3 nm,2 mm to 1 µm", "ends below its start"),
        ("cmc.csv", 'participant,cmc\nA,"Q[3, 4 L] nm"', "in which unit L is"),
        ("cmc.csv", "participant,cmc\nZ,3 nm", "'Z' is not listed"),
        ("budgets/A.csv", "quantity,half-width\nscale,3", "needs a rectangular"),
        ("budgets/A.csv", "quantity,contribution\nscale,three", "'three' is not a number"),
        ("budgets/A.csv", "quantity,u,unit\nt,0.1 K,nm", "cannot be converted"),
        ("budgets/A.csv", "quantity,u,sensitivity\ngas,50 ppm,0.012", "two ways"),
        ("budgets/A.csv", "quantity,contribution,unit\nscale,3,K", "cannot be converted"),
    ],
)
def test_a_bad_row_is_named(tmp_path, name, text, expected):
    message = error_of(comparison(tmp_path, files={name: text}))
    assert f"{name}, row 2" in message
    assert expected in message


def test_executive_report(tmp_path):
    root = write(
        copy_example("euramet-l-s26", tmp_path), {"actions.yaml": "VTT: Clean them first."}
    )
    run("build", root, "executive_report", "--out", "out", cwd=tmp_path)
    text = pdf_text(tmp_path / "out" / "executive_report.pdf")
    for expected in (
        "CONFIDENTIAL",
        "UME is supported for all six",
        "Corrective action: Clean them first.",
    ):
        assert expected in text


def test_a_participants_report_spans_comparisons(tmp_path):
    first = comparison(
        tmp_path, RESULTS.replace("B,", "INM,"), "participants: [A, C, {id: RO, aliases: INM}]"
    )
    run("participant", "INM", DATA / "euromet-l-k1.1", first, cwd=tmp_path)
    text = pdf_text(tmp_path / "results" / "INM.pdf")
    for expected in (
        "results in two comparisons",
        "carbide 100 mm is discrepant",
        "1.02",
        "obliquity",
        "TEST.L-K1",
    ):
        assert expected in text
    other = comparison(tmp_path / "x", RESULTS.replace("B,", "D,")).rename(tmp_path / "second")
    snakemake(
        "participant_reports", "--config", f"comparisons=['{first}', '{other}']", cwd=tmp_path
    )
    assert len(list((tmp_path / "results" / "second" / "participant_reports").iterdir())) == 3
    assert "two comparisons" in pdf_text(tmp_path / "results" / "participant_reports" / "A.pdf")


def test_where_two_ranges_meet_the_smaller_cmc_counts(tmp_path):
    claims = "participant,cmc,from,to\nA,3 nm,0.1 mm,1 mm\nA,5 nm,1 mm,10 mm\n"
    table = analyse(comparison(tmp_path, files={"cmc.csv": claims})).cmc
    assert table["U_cmc"].dropna().tolist() == [3]
