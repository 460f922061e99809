"""The shapes that tables of results come in."""

import pytest

import pilotlab
from helpers import analyse, comparison, error_of, figures, messages

EXPECTED = [["1 mm", "P", 1, 0.1, "nm"], ["1 mm", "Q", 3, 0.3, "nm"], ["2 mm", "P", 2, 0.2, "nm"]]
FILL_DOWN = "reading: {fill_down: true}"


@pytest.mark.parametrize(
    "text",
    [
        "Title\n\nLab,1 mm,,2 mm,\n,value,u,value,u\n,nm,nm,nm,nm\n"
        "P,1,0.1,2,0.2\nQ,3,0.3,-,-\n* note",
        "Length / mm,P value/nm,P u/nm,Q value/nm,Q u/nm\n1,1,0.1,3,0.3\n2,2,0.2,,",
        "Measurand,Unit,P,u(P),Q,u(Q)\n1 mm,nm,1,0.1,3,0.3\n2 mm,nm,2,0.2,n/a,n/a",
        "Lab,,1 mm,2 mm\nP,x/nm,1,2\n,U/nm (k=2),0.2,0.4\nQ,x/nm,3,\n,U/nm (k=2),0.6,",
        "Size,P,Q\nValue / nm\n1 mm,1,3\n2 mm,2,-\nu / nm\n1 mm,0.1,0.3\n2 mm,0.2,-",
        "Size,P,Q\n1 mm,1.0(1) nm,3.0(3) nm\n\nSize,P,Q\n2 mm,2.0(2) nm,-",
        "Lab,1 mm,2 mm,Method\nP,1.0(1) nm,2.0(2) nm,AFM\nQ,3.0(3) nm,-,stylus",
    ],
)
def test_wide_tables(tmp_path, text):
    assert figures(comparison(tmp_path, text)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Lab,Artefact,Measured,Standard\n,,value / nm,uncertainty / nm\n"
        "P,1 mm,1,0.1\nQ,1 mm,3,0.3\nP,2 mm,2,0.2",
        "Lab,value/nm,u/nm\n1 mm\nP,1,0.1\nQ,3,0.3\n2 mm\nP,2,0.2",
        "1 mm\nLab,value/nm,u/nm\nP,1,0.1\nQ,3,0.3\n\n2 mm\nLab,value/nm,u/nm\nP,2,0.2",
        "Labor;Measurand;Messwert;Standardmessunsicherheit;Einheit\n"
        "P;1 mm;1;0,1;nm\nQ;1 mm;3;0,3;nm\nP;2 mm;2;0,2;nm",
        "Lab i,item,xi / nm,ui / nm,Ui / nm\nP,1 mm,1,0.1,0.7\nQ,1 mm,3,0.3,0.9\nP,2 mm,2,0.2,0.8",
        "Lab,item,x / nm,U / nm,k\nP,1 mm,1,0.2,k=2\nQ,1 mm,3,0.9,k = 3\nP,2 mm,2,0.4,2",
    ],
)
def test_long_tables(tmp_path, text):
    assert figures(comparison(tmp_path, text)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Lab,Cd,U (k=2),Pb,U (k=2)\n,mg/kg,mg/kg,µg/kg,µg/kg\nA,1.1,0.2,51,4",
        "Cd (mg/kg)\nLab,value,u\nA,1.1,0.1\n\nPb (µg/kg)\nLab,value,u\nA,51,2",
        "Analyte,A,,B,\n,Content,u,Content,u\nCd,1.1 mg/kg,0.1,,\nPb,51 µg/kg,2,,",
        "Laboratory,A\nMeasurand,Cd\nValue,1.1\nu,0.1\nUnit,mg/kg\n"
        "Measurand,Pb\nValue,51,µg/kg\nu,2",
        "Lab,Analyte,value,u (type A),u (type B),unit\nA,Cd,1.1,0.06,0.08,mg/kg\n"
        "A,Pb,51,1.2,1.6,µg/kg",
    ],
)
def test_tables_from_chemistry(tmp_path, text):
    root = comparison(tmp_path, text)
    assert figures(root) == [["Cd", "A", 1.1, 0.1, "mg/kg"], ["Pb", "A", 51, 2, "µg/kg"]]
    assert not messages(root)


def test_one_measurand_with_laboratories_across(tmp_path):
    rows = figures(comparison(tmp_path, "Lab,P,Q\nvalue / nm,1,3\nu / nm,0.1,0.3"))
    assert [row[1:] for row in rows] == [row[1:] for row in EXPECTED[:2]]


@pytest.mark.parametrize(
    "text",
    [
        "measurand,lab,value,u,unit\n1 mm,P,1,0.1,nm\n,Q,3,0.3,\n2 mm,P,2,0.2,nm",
        "lab,measurand,value/nm,u/nm\nP,1 mm,1,0.1\n,2 mm,2,0.2\nQ,1 mm,3,0.3",
    ],
)
def test_a_name_is_carried_down_only_on_request(tmp_path, text):
    assert "`fill_down: true`" in error_of(comparison(tmp_path, text))
    assert figures(comparison(tmp_path, text, FILL_DOWN)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Lab,Voltage / V,Frequency,value,u\nP,1,50 Hz,1,0.1\nQ,,50 Hz,3,0.3\nP,,1 kHz,2,0.2",
        "Voltage / V,Frequency,P,u(P),Q,u(Q)\n1,50 Hz,1,0.1,3,0.3\n,1 kHz,2,0.2,-,-",
    ],
)
def test_several_columns_name_a_measurand(tmp_path, text):
    settings = "reading: {fill_down: true, columns: {Voltage: measurand, Frequency: measurand}}"
    assert [row[:4] for row in figures(comparison(tmp_path, text, settings))] == [
        ["1 V, 1 kHz", "P", 2, 0.2],
        ["1 V, 50 Hz", "P", 1, 0.1],
        ["1 V, 50 Hz", "Q", 3, 0.3],
    ]


def test_columns_that_describe_a_result(tmp_path):
    text = """
    Lab,value,u,Excluded,Method,Instrument,Year,Date
    A,1,0.1,,optical,Mirau,2021,3-7 May 2021
    B,2,0.1,no,stylus,,2021,2021
    C,9,0.1,yes,,AFM,2021,Sep-21
    """
    tables = analyse(comparison(tmp_path, text))
    assert tables.results["equipment"].tolist() == ["optical, Mirau", "stylus", "AFM"]
    assert tables.results["date"].tolist() == ["2021-05-03 to 2021-05-07", "2021", "2021-09"]
    assert tables.reference_values["value"].tolist() == [pytest.approx(1.5)]


def test_a_summary_row_is_no_laboratory(tmp_path):
    text = "lab,value,u\nA,1,0.1\nB,2,0.1\nKCRV,1.5,0.07\nBirge ratio,7.07,\n"
    assert "'KCRV': ignore" in error_of(comparison(tmp_path, text, "participants: [A, B]"))
    assert "'Birge ratio': ignore" in error_of(comparison(tmp_path, text))
    root = comparison(tmp_path, text, "reading: {columns: {KCRV: ignore, Birge ratio: ignore}}")
    assert [row[1] for row in figures(root)] == ["A", "B"]


def test_a_minus_before_a_name_is_pointed_out(tmp_path):
    root = comparison(tmp_path, "lab,value,u\nA,1,0.1\n-B,2,0.1\n")
    assert "excludes nothing" in "".join(map(str, pilotlab.check(root)))


def test_a_line_between_blocks_holds_for_the_rows_below(tmp_path):
    block = "Laboratory: {}\nUnit: {}\nmeasurand,value,u\nm,1,0.1\n\n"
    root = comparison(tmp_path, block.format("P", "nm") + block.format("Q", "µm"))
    assert figures(root) == [["m", "P", 1, 0.1, "nm"], ["m", "Q", 1000, 100, "nm"]]


def test_a_wide_table_is_not_guessed_at(tmp_path):
    text = "x,P,Q\nR,1.0(1),2.0(1)\nS,1.0(1),2.0(1)\n"
    assert "`layout: laboratories_across`" in error_of(comparison(tmp_path, text))
    declared = comparison(tmp_path, text, "reading: {layout: laboratories_down}")
    assert set(analyse(declared).results["participant"]) == {"R", "S"}
    assert "looks like a summary" in error_of(comparison(tmp_path, text.replace("Q", "KCRV")))
    with_text = "Size,P,Q,Material\n1 mm,1.0(1),2.0(1),steel\n2 mm,1.0(1),2.0(1),steel\n"
    assert "'Material': ignore" in error_of(comparison(tmp_path, with_text))


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Mass - 1 kg / mg", "mg"),
        ("(m − 1 kg)/mg", "mg"),
        ("Mass - 1 kg in mg", "mg"),
        ("Output 10 V / µV", "µV"),
        ("Mass - 1 kg", ""),
        ("Cs-137 mg/kg", "mg/kg"),
        ("PCB 28 ng/g", "ng/g"),
    ],
)
def test_a_number_in_a_header_is_no_part_of_its_unit(tmp_path, header, unit):
    declared = f"reading: {{columns: {{'{header}': value}}}}"
    root = comparison(tmp_path, f"Lab,measurand,{header},u\nP,m,1,0.1\nQ,m,3,0.3", declared)
    assert figures(root) == [["m", "P", 1, 0.1, unit], ["m", "Q", 3, 0.3, unit]]


@pytest.mark.parametrize("header", ["Artefact", "Sample", "Patrón"])
def test_a_column_of_listed_artefacts_is_read_as_that(tmp_path, header):
    rows = "A,K1,1,0.1,0\nA,K2,2,0.1,0\nB,K1,1,0.1,0\nB,K2,2,0.1,0"
    listed = "measurands: [1 kg]\nartefacts: [{id: K1}, {id: K2}]\nanalysis: {combine: true}"
    results = analyse(
        comparison(tmp_path, f"Lab,{header},value,u,u_systematic\n{rows}", listed)
    ).results
    assert set(results["measurand"]) == {"1 kg"}
    assert sorted(results["artefact"]) == ["K1", "K1", "K2", "K2"]
