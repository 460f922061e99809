"""Results are reduced to the nominal point and to reference conditions."""

import datetime

import GTC
import numpy as np
import openpyxl
import pytest
from pytest import approx

from helpers import (
    analyse,
    comparison,
    error_of,
    issue_in_words,
    messages,
    printed_table,
    report_text,
    view_of,
    workbook,
    write,
)
from pilotlab.compose.calculation.derivation import Derivation
from pilotlab.compose.notices import compose_notice
from pilotlab.document.templates import TemplateSet
from pilotlab.settings.comparison import load_comparison
from pilotlab.tables.results import ResultRow
from pilotlab.writers.excel.forms import write_form
from pilotlab.writers.form import form_for
from pilotlab.writers.terminal import as_text

GAUGE = """
unit: Pa
measurands: [100 kPa, 500 kPa]
reading: {columns: {Reading: value}}
reduction: {formula: x - p, point: p, inputs: {p: {column: Applied pressure}}}
"""
PRESSURES = """
Laboratory,Applied pressure / kPa,Reading / kPa,U (k=2) / Pa
A,100.012,100.0150,2
B,99.950,99.9531,3
A,500.100,500.1028,2
B,499.800,499.8040,4
"""
THERMOMETER = """
unit: mK
difference: true
reading: {columns: {Resistance: value}}
reduction: {formula: (x - R0) / s - (t - nominal), point: t, inputs: {t: {column: Temperature}}}
measurands:
  - {id: 100 °C, reduction: {inputs: {R0: 138.5055 Ω, s: 0.37928 Ω/K}}}
"""
RESISTORS = """
reduction:
  formula: x - alpha * (T - T0)
  inputs:
    T: {column: Temperature, u: 0.02 K}
    T0: {value: 23 °C, difference: false}
artefacts:
  - {id: R1, reduction: {inputs: {alpha: {value: 1.2 Ω/K, u: 0.3 Ω/K}}}}
  - {id: R2, reduction: {inputs: {alpha: {value: -0.5 Ω/K, u: 0.1 Ω/K}}}}
"""
RESISTANCES = """
lab,artefact,Temperature / °C,value / Ω,u / Ω
A,R1,24.0,1000011.3,0.2
B,R1,21.5,1000008.1,0.3
C,R1,25.0,1000012.2,0.25
"""
DECAY = """
reduction:
  formula: x * 2 ^ (dt / half_life)
  inputs: {dt: {since: 2024-01-01}, half_life: {value: 271.8 d, u: 0.3 d}}
"""
ACTIVITIES = (
    "lab,date,value,u,unit\nA,2024-09-27,50.2,0.2"
    " %,kBq\nB,2023-12-02,108.1,0.3,kBq\nC,2024-05-01,73.4,0.2,kBq"
)


def test_a_gauges_error_of_indication(tmp_path):
    root = comparison(tmp_path, PRESSURES, GAUGE)
    table = analyse(root).reductions
    assert table[
        ["measurand", "reported", "reported_unit", "value", "u", "unit"]
    ].values.tolist() == [
        ["100 kPa", 100.0150, "kPa", 3.0, 1.0, "Pa"],
        ["100 kPa", 99.9531, "kPa", 3.1, 1.5, "Pa"],
        ["500 kPa", 500.1028, "kPa", 2.8, 1.0, "Pa"],
        ["500 kPa", 499.8040, "kPa", 4.0, 2.0, "Pa"],
    ]
    assert messages(root) == []
    assert printed_table(root, "tab:reduction")[1] == [
        "100 kPa",
        "A",
        "100.0150",
        "2",
        "2",
        "100.012",
        "−12.0",
        "3.0",
        "1.0",
    ]


@pytest.mark.parametrize(("header", "stated", "u"), [("mK", 4, 2), ("mΩ", 0.75856, 1)])
def test_an_uncertainty_is_that_of_x_unless_it_fits_only_the_result(tmp_path, header, stated, u):
    text = f"lab,Temperature / °C,Resistance / Ω,U (k=2) / {header}\nA,100.050,138.5302,{stated}"
    root = comparison(tmp_path, text, THERMOMETER)
    (row,) = analyse(root).results.itertuples()
    assert (row.value, row.u) == approx((1000 * (0.0247 / 0.37928 - 0.050), u))
    assert "is corrected by -50 mK, which is large" in " ".join(messages(root))


def test_a_coefficient_correlates_the_results_as_in_gtc(tmp_path):
    tables = analyse(root := comparison(tmp_path, RESISTANCES, RESISTORS))
    alpha = GTC.ureal(1.2, 0.3)
    sent = (24.0, 1000011.3, 0.2), (21.5, 1000008.1, 0.3), (25.0, 1000012.2, 0.25)
    x = [GTC.ureal(value, u) - alpha * (GTC.ureal(t, 0.02) - 23) for t, value, u in sent]
    assert tables.results["value"].tolist() == approx([one.x for one in x], abs=1e-9)
    assert tables.results["u"].tolist() == approx([one.u for one in x])
    weights = np.linalg.solve([[GTC.get_covariance(a, b) for a in x] for b in x], np.ones(3))
    mean = sum(float(w) * one for w, one in zip(weights / weights.sum(), x, strict=True))
    assert tables.reference_values[["value", "u"]].values[0] == approx([mean.x, mean.u], abs=1e-8)
    assert tables.degrees_of_equivalence["u_d"].tolist() == approx([(one - mean).u for one in x])
    assert "correlated only through the coefficients of the reduction" in report_text(root)


def test_decay_and_a_method_that_cannot_take_the_covariance(tmp_path):
    root = comparison(tmp_path, ACTIVITIES, DECAY + "analysis: {reference: median}")
    half_life = GTC.ureal(271.8, 0.3)
    sent = (270, 50.2, 0.1004), (-30, 108.1, 0.3), (121, 73.4, 0.2)
    x = [GTC.ureal(value, u) * 2 ** (days / half_life) for days, value, u in sent]
    expected = [[one.x, one.u] for one in x]
    assert analyse(root).results[["value", "u"]].values == approx(np.array(expected))
    r = f"{GTC.get_correlation(x[0], x[2]):.2g}"
    assert f"by up to r = {r}" in " ".join(messages(root))
    assert f"the largest correlation coefficient is {r}" in report_text(root)


@pytest.mark.parametrize(
    ("formula", "settings", "x", "value"),
    [
        ("x - t", "unit: °C", "20.15", 0.05),
        ("x - t", "unit: mK\ndifference: true", "20.15", 50),
        ("x - (t - nominal)", "unit: °C", "20.15", 20.05),
        ("x - 0.1 * (t - nominal)", "unit: mK\ndifference: true", "0.05", 40),
    ],
)
def test_degrees_celsius_are_a_temperature_or_a_difference_as_the_formula_needs(
    tmp_path, formula, settings, x, value
):
    text = f"lab,item,Bath / °C,value / °C,u / mK\nA,20 °C,20.10,{x},3"
    root = comparison(
        tmp_path,
        text,
        f"{settings}\nreduction: {{formula: {formula}, inputs: {{t: {{column: Bath}}}}}}",
    )
    assert analyse(root).results["value"].tolist() == approx([value])


def test_replicates_are_reduced_one_by_one(tmp_path):
    text = "Lab,Applied pressure / kPa,Reading / kPa,rep\nA,100.012,100.0150,1\nA,99.950,99.9540,2"
    root = comparison(tmp_path, text, GAUGE)
    (row,) = analyse(root).results.itertuples()
    assert (row.value, row.u, row.reported_replicates) == (3.5, approx(0.5), "100.0150; 99.9540")
    assert printed_table(root, "tab:replicates")[1][2:] == ["100.0150; 99.9540 kPa", "3.0; 4.0"]


def test_a_line_above_the_table_a_column_of_uncertainties_and_a_limit(tmp_path):
    text = (
        "Temperature: 25.0 °C\nlab,artefact,value,u,unit,u(T) /"
        " K\nA,R1,12.4,0.3,Ω,0.5\nB,R1,<20.0,,Ω,0.5"
    )
    settings = RESISTORS.replace("u: 0.02 K", "u_column: u(T)")
    results = analyse(comparison(tmp_path, text, settings)).results
    assert (results["value"][0], results["u"][0]) == approx((10, np.sqrt(0.3**2 + 0.6**2 + 0.6**2)))
    assert float(results["as_sent"][1].removeprefix("<")) == 17.6


def test_the_points_of_curves(tmp_path):
    text = (
        "lab,Gauge,Applied pressure / kPa,Reading / kPa,u /"
        " Pa\nA,G2,500.1,500.104,1\nA,G1,99.9,99.901,1"
    )
    settings = GAUGE.replace("measurands", "quantities: [G1, G2]\npoints").replace(
        "value}", "value, Gauge: quantity}"
    )
    results = analyse(comparison(tmp_path, text, settings)).results
    assert results[["measurand", "value"]].values.tolist() == [
        ["G1, 100 kPa", 1],
        ["G2, 500 kPa", 4],
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("B,99.950", "B,", "row 3 (cell B3): there is no 'Applied pressure'"),
        ("B,99.950", "B,high", "row 3 (cell B3): 'high' is no number for 'Applied pressure'"),
        (
            "B,99.950",
            "B,299.950",
            "row 3 (cell B3): the point '299.950' is far from every nominal one",
        ),
        (
            "Reading / kPa",
            "Reading / V",
            "cell C2): in the reduction, the two sides of a '-' differ in dimension",
        ),
    ],
)
def test_a_result_that_cannot_be_reduced_is_an_error(tmp_path, old, new, message):
    assert message in error_of(comparison(tmp_path, PRESSURES.replace(old, new), GAUGE))


def test_a_correction_mends_a_point_that_was_far_from_all(tmp_path):
    entry = (
        "- {participant: B, measurand: 999.50 kPa, set: {conditions: {p: 99.950}}, reason: A slip.}"
    )
    root = comparison(
        tmp_path, PRESSURES.replace("99.950", "999.50"), GAUGE, {"corrections.yaml": entry}
    )
    assert analyse(root).results["value"].tolist() == [3.0, 3.1, 2.8, 4.0]


def test_a_changed_condition_and_coefficient_are_in_the_account(tmp_path):
    root = comparison(tmp_path, RESISTANCES, RESISTORS)
    issue_in_words(root, "draft_a")
    entry = (
        "- {after: A.1, participant: A, set: {conditions: {Temperature: 24.5}}, reason: A slip.}"
    )
    write(root, {"corrections.yaml": entry})
    (change,) = analyse(root).changes.itertuples()
    assert (change.old_value, change.new_value) == approx((1000010.1, 1000009.5), abs=1e-9)
    assert "Temperature 24.0 °C became 24.5 °C" in report_text(root)
    comparison(tmp_path, RESISTANCES, RESISTORS.replace("1.2 Ω/K", "1.3 Ω/K"))
    (setting,) = analyse(root).setting_changes.itertuples()
    assert (setting.scope, setting.old, setting.new) == ("R1", "1.2 Ω/K", "1.3 Ω/K")


def test_a_notice_and_a_results_page_show_what_was_sent(tmp_path):
    root = comparison(tmp_path, PRESSURES, GAUGE)
    rows = ResultRow.rows(analyse(root).results)[:1]
    notice = as_text(compose_notice(TemplateSet(root), load_comparison(root), "A", rows, []).body)
    assert ["100", "kPa", "kPa", "100.0150", "2", "2", "100.012"] in [
        line.replace("\u202f", "").split() for line in notice.splitlines()
    ]
    view = view_of(root)
    line = Derivation(view, view.measurands[0], view.measurands[0].results[0]).lines()[0]
    assert line.formula == "x_red = x − p, with x = 100.0150 kPa, p = 100.012 kPa"
    assert line.numbers == "(100.0150 − 100.012) × 1000"


def test_the_form_asks_for_the_conditions_and_is_read_back(tmp_path):
    root = comparison(tmp_path, None, THERMOMETER + "participants: [A]")
    path = write_form(form_for(load_comparison(root), "A"), root / "submissions" / "A.xlsx")
    book = openpyxl.load_workbook(path)
    head, row = book["Results"][5], book["Results"][6]
    cells = {above.value: cell for above, cell in zip(head, row, strict=True)}
    assert (cells["Unit"].value, cells["Unit of uncertainty"].value) == ("Ω", "mK")
    for header, number in (
        ("Temperature / °C", 100.0),
        ("Value", 138.5055),
        ("Standard uncertainty u", 2),
    ):
        cells[header].value = number
    book.save(path)
    assert analyse(root).results[["value", "u"]].values.tolist() == [[0, 2]]


def test_without_a_reduction_a_condition_stands_beside_its_result(tmp_path):
    rows = [
        f"{lab},R{i},10 MΩ,23.{(i + n) % 2},{4 * i}.{n},0.7"
        for n, lab in enumerate("ABC")
        for i in (1, 2)
    ]
    text = "\n".join(["Lab,Serial no.,Nominal value,Temperature / °C,value,u", *rows])
    root = comparison(tmp_path, text, "analysis: {combine: true, own_correlation: 0.5}")
    results = analyse(root).results
    assert (set(results["measurand"]), set(results["artefact"])) == ({"10 MΩ"}, {"R1", "R2"})
    assert printed_table(root, "tab:conditions")[1] == ["A (R1)", "4.0", "23.1"]


def test_readings_at_actual_points_are_pointed_to_a_reduction(tmp_path):
    text = (
        "Lab,Nominal pressure / kPa,Applied pressure / kPa,value / kPa,u /"
        " Pa\nA,100,100.012,100.015,1"
    )
    assert "`reduction:` to the nominal point" in " ".join(messages(comparison(tmp_path, text)))


@pytest.mark.parametrize(
    ("reduction", "message"),
    [
        ("{formula: x - q, inputs: {p: 1 nm}}", "'q' is no input"),
        ("{formula: x, inputs: {p: 1 nm}}", "no formula uses 'p'"),
        ("{formula: p, inputs: {p: 1 nm}}", "no formula uses x"),
        ("{formula: x - p, point: p, inputs: {p: 1 nm}}", "no input from a column"),
    ],
)
def test_slips_in_the_settings(tmp_path, reduction, message):
    assert message in error_of(comparison(tmp_path, settings=f"reduction: {reduction}"))


SHORT_LIVED = """
    reduction:
      formula: x * 2 ^ (dt / half_life)
      inputs: {dt: {since: 2024-03-01 12:00}, half_life: {value: 6 h, u: 0.001 h}}
"""


def test_decay_counts_the_time_of_day_and_warns_of_a_coarse_date(tmp_path):
    rows = [["Lab", "value", "u", "unit", "date"], ["A", 200, 1, "MBq", "2024-03-01 6:00 AM"]]
    rows += [["B", 50, 1, "MBq", (datetime.datetime(2024, 3, 1, 18), "yyyy-mm-dd hh:mm")]]
    rows += [["C", 25, 1, "MBq", "2024-03-02T02:00+02:00"]]
    root = comparison(tmp_path, None, SHORT_LIVED, {"submissions/all.xlsx": workbook(rows)})
    assert analyse(root).results["value"].tolist() == approx([100] * 3)
    assert not [text for text in messages(root) if "too coarse" in text]
    write(root, {"submissions/D.csv": "Lab,value,u,unit,date\nD,100,1,MBq,2024-03-01"})
    assert "too coarse to reduce D's" in " ".join(messages(root))


WARM = """
    reduction:
      formula: x * (1 - alpha * (T - T0))
      inputs: {T: {column: Temperature}, T0: 293.15 K, alpha: {value: 0.001 1/K, u: 1 %}}
"""
IN_A_ROOM = "Lab,value,u,Temperature / °C\nA,100,1,21\nB,100,1,22\nC,100,1,20.0 ± 0.5"


def test_nothing_about_a_condition_or_an_artefact_is_passed_over(tmp_path):
    root = comparison(tmp_path, IN_A_ROOM, WARM)
    assert analyse(root).results["value"].tolist() == approx([99.9, 99.8, 100])
    assert "the uncertainty in the cell of 'Temperature' is not used" in " ".join(messages(root))
    own = "    artefacts: [R1, {id: R2, reduction: {inputs: {alpha: 0.002 1/K}}}]"
    assert "no artefact is named" in error_of(comparison(tmp_path, IN_A_ROOM, WARM + own))


def test_a_proficiency_report_states_the_reduction(tmp_path):
    settings = WARM + "    kind: proficiency\n    analysis: {reference: median, sigma_pt: 1}"
    assert "reduced to common conditions" in report_text(comparison(tmp_path, IN_A_ROOM, settings))
