"""The link to another comparison, and that every verdict follows it."""

from math import sqrt

import openpyxl
import pytest
from pytest import approx

import pilotlab
from helpers import analyse, comparison, error_of, messages, outside_files, read_csv, report_text

HEADER = "participant,measurand,value,u"


def linked(tmp_path, results, link, settings="", header=f"{HEADER},u_reference", files=None):
    analysis = f"analysis: {{link: {{comparison: K1, {settings}}}}}"
    files = {"link.csv": f"{header}\n{link}", **(files or {})}
    return comparison(tmp_path, f"{HEADER}\n{results}", analysis, files)


def test_the_correlation_is_between_the_results(tmp_path):
    """With n equal laboratories there and m links, u²(offset) = 2(1 − r)/m + (2r − 1)/n."""
    link = "\n".join(f"{name},m,0,{sqrt(0.75)},0.5" for name in "ABCD")
    root = linked(tmp_path, "A,m,0,1\nB,m,0,1\nC,m,0,1\nE,m,0.8,0.2", link, "correlation: 0.9")
    assert analyse(root).equivalence["U_d"].iloc[-1] == approx(2 * sqrt(0.04 + 0.2 / 3 + 0.8 / 4))
    link = "\n".join(f"{name},m,0,{sqrt(0.5)},{sqrt(0.5)}" for name in "AB")
    root = linked(tmp_path, "A,m,0,1\nE,m,1.25,0.3", link, "correlation: 0.9")
    assert analyse(root).equivalence["U_d"].iloc[-1] == approx(2 * sqrt(0.09 + 0.2 + 0.8 / 2))


def test_without_the_reference_uncertainty_there_is_no_correlation(tmp_path):
    root = linked(tmp_path, "A,m,0,1\nE,m,1,0.3", "A,m,0,0.7", "correlation: 0.9", HEADER)
    assert analyse(root).links["u_offset"][0] == approx(sqrt(1 + 0.49))
    assert "`correlation` is not used" in messages(root)[0]


def test_a_link_that_was_not_in_the_reference_value(tmp_path):
    header = f"{HEADER},u_reference,contributes"
    root = linked(tmp_path, "A,m,0,4\nE,m,1,1", "A,m,2,5,3,no", "correlation: 1", header)
    assert analyse(root).links["u_offset"][0] == approx(3)
    assert "does not fit" in error_of(linked(tmp_path, "A,m,0,4", "A,m,2,2,3,no", "", header))


def test_relative_degrees_there(tmp_path):
    results = f"{HEADER},unit\nA,m,200,1,V\nB,m,200,1,V"
    files = {"link.csv": "participant,measurand,D,u,u_reference,unit\nA,m,1,0.4,0.3,%"}
    tables = analyse(comparison(tmp_path, results, "analysis: {link: {comparison: K1}}", files))
    assert tables.equivalence[["d", "u_d"]].values[1] == approx([2, sqrt(2 + 0.64)])


def test_the_bipms_link_for_cobalt_57(tmp_path):
    folder = outside_files("schemes") / "bipm-co57"
    inputs = read_csv(folder / "inputs.csv").query("comparison == 'linked' or linking == 'yes'")
    y, u_y = read_csv(folder / "published_kcrv.csv").iloc[0]
    printed = read_csv(folder / "published_doe.csv").set_index("participant")
    nist = inputs.query("linking == 'yes'").iloc[0]
    results = "\n".join(f"{r.participant},m,{r.Ae_kBq},{r.u_kBq}" for r in inputs.itertuples())
    u_d = 500 * printed["U_MBq"][nist.participant]
    link = f"{nist.participant},m,{nist.Ae_kBq - y},{u_d},{u_y},{nist.u_kBq}"
    root = linked(tmp_path, results, link, "correlation: 1", f"{HEADER},u_reference,u_result")
    tables = analyse(root)
    assert tables.links["u_offset"][0] == approx(u_y)
    found = tables.equivalence.set_index("participant")[["d", "U_d"]] / 1000
    printed = printed.query("comparison == 'linked' or participant == @nist.participant")
    assert len(printed) == 4
    for name, row in printed.iterrows():
        assert found.loc[name].tolist() == approx([row.D_MBq, row.U_MBq], abs=0.05)


@pytest.fixture
def shifted(tmp_path):
    """All agree here. The link moves them by 28, and then C does not."""
    files = {
        "cmc.csv": "participant,cmc\nC,24",
        "text/conclusions.md": 'C has {{ doe("C") }} and {{ en("C") }}: {{ discrepant() }}.',
    }
    results = "A,m,100,10\nB,m,100,10\nC,m,125,12"
    return linked(tmp_path, results, "A,m,15,9\nB,m,16,9", "", HEADER, files)


def test_the_verdicts_follow_the_link(shifted):
    tables, text = analyse(shifted), report_text(shifted)
    assert tables.degrees_of_equivalence["discrepant"].tolist() == [False] * 3
    assert tables.equivalence["discrepant"].tolist() == [False, False, True]
    assert tables.cmc["verdict"].iloc[-1] == "not_supported"
    assert "two agree with the reference value of K1" in text
    assert "C has 41 ± 31 and 1.32: C." in text  # 125 − 100 + 15.5, and 2√(144 + 181/2)


def test_the_workbook_follows_the_link(shifted, tmp_path):
    pilotlab.build(shifted, "draft_a", out=tmp_path / "out", formats=["xlsx"])
    sheet = openpyxl.load_workbook(tmp_path / "out" / "draft_a.xlsx")["m"]
    assert [row[3].value for row in sheet.iter_rows(min_row=6)] == approx([15.5, 15.5, 40.5])


def test_a_fraction_there_is_one_of_the_nominal_value(tmp_path):
    results = f"{HEADER},unit\nA,1 kg,0.1,0.02,mg\nB,1 kg,0.1,0.02,mg"
    files = {"link.csv": "participant,measurand,D,u,u_reference,unit\nA,1 kg,0.05,0.02,0.01,ppm"}
    tables = analyse(comparison(tmp_path, results, "analysis: {link: {comparison: K1}}", files))
    assert tables.equivalence["d"].tolist() == approx([0.05, 0.05])


def test_links_that_contradict_each_other(tmp_path):
    root = linked(tmp_path, "A,m,0,1\nB,m,0,1", "A,m,0,1\nB,m,8,1", "", HEADER)
    assert analyse(root).links[["chi2", "dof"]].values[0] == approx([64 / 4, 1])
    assert "contradict each other" in messages(root)[-1]
    assert "the link is less certain" in report_text(root)


def test_a_link_through_an_excluded_laboratory_is_missed(tmp_path):
    root = linked(tmp_path, "A,m,0,1\nB,m,0,1\nC,m,6,1", "C,m,0,1,0.5")
    with pytest.warns(pilotlab.InputWarning, match="there is no link for m"):
        pilotlab.analyse(root, exclusion="largest_en")
