"""Reviews of made-up, published and pilotlab's own reports."""

import pytest

import pilotlab
from helpers import DATA, comparison, outside_files, pdf_text, read_csv, run, write
from pages import opened, words
from reviewing.made_up import MadeUp, trial

# The weighted mean is 10.167 with u² = 2/3, so U(d) is 2√(u² − 2/3).
TABLE = """\
Laboratory,x / nm,u / nm,d / nm,U(d) / nm,En
A,10.00,1.00,-0.17,1.15,-0.14
B,12.00,2.00,1.83,3.65,0.50
C,9.00,2.00,-1.17,3.65,-0.32
Reference value,10.17,0.82,,,
"""


def differing(table):
    found = table[table["verdict"] == "differs"]
    return list(zip(found["participant"], found["figure"], found["remark"], strict=True))


def reviewed(tmp_path, old="", new="", **options):
    (tmp_path / "report.csv").write_text(TABLE.replace(old, new), encoding="utf-8")
    return pilotlab.review(tmp_path / "report.csv", **options)


def test_a_clean_table_agrees_throughout(tmp_path):
    assert reviewed(tmp_path)["verdict"].tolist() == ["agrees"] * 11


@pytest.mark.parametrize(
    ("old", "new", "figure", "cause"),
    [
        ("3.65,0.50", "4.32,0.42", "U_d", "plus for a minus"),
        ("3.65,0.50", "1.83,1.00", "U_d", "u is printed for U"),
        ("1.83,3.65,0.50", "-1.83,3.65,-0.50", "d", "sign"),
    ],
)
def test_a_usual_slip_is_named_once(tmp_path, old, new, figure, cause):
    first, second = differing(reviewed(tmp_path, old, new))
    assert first[:2] == ("B", figure) and cause in first[2]
    assert second[:2] == ("B", "en") and "follows from" in second[2]


LAYOUTS = {
    "plus or minus, in two tables": """
Table 1. Reported results
Institute,Method,Length ± U (nm)
A,optical,10.00 ± 2.00
B a),tactile,12.00 ± 4.00
C,optical,9.00 ± 4.00
KCRV (weighted mean),,10.17 ± 1.63

Table 2. Degrees of equivalence
Institute,di (nm),U(di) (nm),di/U(di)
A,-0.17,1.15,-0.14
B,1.83,3.65,0.50
C,-1.17,3.65,-0.32
""",
    "concise, with the field's own symbol": """
NMI or DI,Mass / g,x / nm,Di / nm,Ui / nm,En
A,3.601,10.00(100),-0.17,1.15,-0.14
B,3.603,12.00(200),1.83,3.65,0.50
C,3.607,9.00(200),-1.17,3.65,-0.32
""",
    "laboratories across, a row for each figure": """
Frequency,Quantity,A,B,C
1 kHz,δ (nm),10.00,12.00,9.00
,U (nm),2.00,4.00,4.00
,En,-0.14,0.50,-0.32
,D (nm),-0.17,1.83,-1.17
2 kHz,δ (nm),20.00,18.00,21.00
,U (nm),2.00,4.00,4.00
,En,0.14,-0.502,0.319
,D (nm),0.17,-1.83,1.17
""",
    "a table for each figure": """
Table 1. Reported errors (%)
Flow rate (m³/h),A,B,C,KCRV
100,10.00,12.00,9.00,10.17

Table 2. Expanded uncertainties U (k = 2) in %
Flow rate (m³/h),A,B,C,KCRV
100,2.00,4.00,4.00,1.63

Table 3. En values
Flow rate (m³/h),A,B,C
100,-0.14,0.50,-0.32
""",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_layouts(tmp_path, layout):
    clean = reviewed(tmp_path, TABLE, LAYOUTS[layout].lstrip())
    assert set(clean["verdict"]) == {"agrees"}
    found = differing(reviewed(tmp_path, TABLE, LAYOUTS[layout].lstrip().replace("-0.32", "-0.82")))
    assert [entry[:2] for entry in found] == [("C", "en")]


def test_a_figure_that_is_no_plain_number_is_not_passed_over(tmp_path):
    table = reviewed(tmp_path, "-0.32", "(0.32)")
    assert table.query("verdict != 'agrees'")["remark"].tolist() == ["it is no plain number"]


def test_an_excluded_result_that_was_left_in(tmp_path):
    marked = TABLE.replace("B,", "B*,") + "* excluded from the reference value\n"
    assert any("B was left in" in why for *_, why in differing(reviewed(tmp_path, TABLE, marked)))


def test_the_command_writes_both_files_and_ends_well(tmp_path):
    reviewed(tmp_path, "-0.32", "-0.82")
    assert "1 differ" in run("review", "report.csv", "--out", "out", cwd=tmp_path)
    row = read_csv(tmp_path / "out/review.csv").query("verdict == 'differs'").iloc[0]
    assert (row["participant"], row["printed"]) == ("C", -0.82)
    assert row["low"] < -0.3195 < row["high"] < -0.31
    text = pdf_text(tmp_path / "out/review.pdf")
    assert (
        text.index("Figures that differ") < text.index("−0.82") < text.index("What was not checked")
    )


def test_a_file_without_derived_figures_gets_a_message(tmp_path):
    with pytest.raises(pilotlab.InputError, match="no table with reference values"):
        reviewed(tmp_path, TABLE, "Name,Town\nA,B\n")


def test_a_folder_shows_a_value_from_before_a_correction(tmp_path):
    root = comparison(
        tmp_path, "participant,value,u,unit\nA,10.00,1.00,nm\nB,12.00,2.00,nm\nC,9.00,2.00,nm\n"
    )
    write(root, {"printed/report.csv": TABLE})
    assert not differing(pilotlab.review(root))
    write(root, {"corrections.yaml": "- {participant: B, set: {value: 12.50}, reason: A slip.}"})
    assert any(
        name == "B" and "before a correction" in why
        for name, _, why in differing(pilotlab.review(root))
    )


def test_a_comparison_starts_from_a_report(tmp_path):
    report = MadeUp(1)  # It excludes one result from each weighted mean.
    name, content = report.file()
    (tmp_path / name).write_bytes(content)
    run("new", "started", "--from", name, cwd=tmp_path)
    expected = [measurand.figures["reference"][0] for measurand in report.measurands]
    with pytest.warns(pilotlab.InputWarning):
        found = pilotlab.analyse(tmp_path / "started").reference_values["value"].tolist()
    assert found == pytest.approx(expected, abs=10.0**-report.places)
    assert not differing(pilotlab.review(tmp_path / "started"))


@pytest.mark.parametrize("seed", range(30))
def test_a_made_up_report_is_clean_until_a_slip_is_planted(seed):
    _, has_alarm, is_found, _ = trial(seed)
    assert is_found and not has_alarm


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.iterdir()))
def test_nothing_is_wrong_in_an_example(examples, name):
    table = pilotlab.review(examples / name / "final_report.pdf")
    assert not differing(table)
    assert (table.query("figure == 'en' and participant != ''")["verdict"] == "agrees").all()


def test_the_two_wrong_figures_of_a_published_report():
    """U. Brand et al., EURAMET.L-S26 (2020): PTB HRTS at 200 µm has 0.028 µm for U(d)."""
    table = pilotlab.review(outside_files("published") / "euramet-l-s26-tables.docx")
    degrees = table[table["figure"].isin(["d", "U_d", "en"])]
    assert {found[:2] for found in differing(table)} == {("PTB HRTS", "U_d"), ("PTB HRTS", "en")}
    assert (degrees["verdict"] == "agrees").sum() == 220


def test_the_scores_of_a_published_proficiency_test():
    table = pilotlab.review(outside_files("published") / "JRC134689.pdf")
    scores = table[table["figure"].isin(["z", "z_prime", "en"])]["verdict"]
    assert (scores == "agrees").sum() == 2 * 228 and "differs" not in set(scores)


def test_the_app_colours_a_dropped_report(tmp_path):
    client = opened(tmp_path)
    page = client.post("/review", files={"file": ("<b>.csv", TABLE.replace("-0.32", "-0.82"))})
    assert "En is printed as −0.82" in words(page)
    assert page.text.count('<td class="differs"') == 1 and "<b>.csv" not in page.text
    assert client.get("/review/download?type=pdf").content.startswith(b"%PDF")
