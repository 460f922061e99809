from math import hypot, pi

import pytest
from pytest import approx

from helpers import DATA, PUBLISHED, analyse, comparison, error_of, read_csv, report_text
from pilotlab.quantities.arithmetic import latex, parse


def modelled(tmp_path, formula, inputs, unit="kg/m³"):
    settings = (
        f"analysis: {{reference: assigned}}\nmodel:\n  formula: {formula}\n  inputs: {{{inputs}}}"
    )
    return comparison(tmp_path, f"participant,value,u,unit\nA,7850,1,{unit}\n", settings)


def test_the_vacuum_standard():
    tables = analyse(DATA / "vacuum-expansion")
    printed = read_csv(PUBLISHED / "vacuum-expansion" / "published.csv")
    doe = tables.degrees_of_equivalence
    assert tables.model.query("symbol == 'R'")["value"].iloc[0] == approx(3.39e-5, abs=0.005e-5)
    assert tables.reference_values["value"].tolist() == approx(
        printed["generated_pressure"].tolist(), rel=0.004
    )
    assert doe["ratio"].tolist() == approx(printed["correction_factor"].tolist(), abs=0.004)
    assert tables.budgets["u_combined"].tolist() == approx(printed["u_combined"].tolist(), rel=0.01)
    assert doe["u_relative"].tolist() == approx(printed["u_relative"].tolist(), rel=0.01)
    assert tables.ratios["mean_ratio"][0] == approx(0.996, abs=0.0005)
    assert tables.ratios["correlation"][0] == approx(1.00, abs=0.005)
    volumes = read_csv(PUBLISHED / "vacuum-expansion" / "volumes.csv")
    found = tables.model_alternatives.query("measurand == 'point 1' and role == 'input'")
    differences = found["percent_difference"].abs().tolist()[1:]
    assert differences == approx(volumes["published_difference_percent"].tolist()[1:], abs=0.005)
    assert "the volumes by gas expansion" in report_text(DATA / "vacuum-expansion")


def test_units_sensitivities_and_propagation(tmp_path):
    inputs = (
        "m: {value: 32.891 g, u: 2 mg}, V: {formula: pi * D^3 / 6}, D: {value: 20 mm,"
        " U: 0.01 %, k: 2}, lambda: 2"
    )
    tables = analyse(modelled(tmp_path, "m / V * lambda / 2", inputs))
    density = 0.032891 / (pi * 0.02**3 / 6)
    u = density * hypot(0.002 / 32.891, 3 * 0.00005)
    assert tables.reference_values[["value", "u"]].iloc[0].tolist() == approx([density, u])
    assert tables.degrees_of_equivalence["u_d"][0] == approx(hypot(1, u))
    sensitivities = tables.model.query("role == 'input'")["sensitivity"].tolist()
    assert sensitivities == approx([density / 32.891, -3 * density / 20, density / 2])


@pytest.mark.parametrize(
    ("formula", "inputs", "unit"),
    [
        ("10*log10(a/b)", "a: 10 mW, b: 1 mW", "dB"),
        ("a + b", "a: 6 dB, b: 4 dB", "dB"),
        ("n", "n: 600 rpm", "Hz"),
    ],
)
def test_levels_and_turns(tmp_path, formula, inputs, unit):
    assert analyse(modelled(tmp_path, formula, inputs, unit)).reference_values["value"][
        0
    ] == approx(10)


def test_temperatures(tmp_path):
    inputs = "t: {value: 20 °C, difference: false}, dt: {value: 0.5 °C, u: 10 mK, difference: true}"
    reference = analyse(modelled(tmp_path, "t + dt", inputs, "°C")).reference_values
    assert reference[["value", "u"]].iloc[0].tolist() == approx([20.5, 0.01])


@pytest.mark.parametrize(
    ("formula", "inputs", "expected"),
    [
        ("m * V", "m: 1 g, V: 1 L", "differ in dimension"),
        ("m + V", "m: 1 g, V: 1 L", "the two sides of a '+'"),
        ("exp(m)", "m: 1 g", "the argument of exp"),
        ("m / W", "m: 1 g", "'W' has no value"),
        ("m / V", "m: 1 g, V: 0 L", "cannot be evaluated"),
        ("m * 9^9^9", "m: 1 g/L", "cannot be evaluated"),
        ("m", "m: 1 g/L, spare: 2", "no formula uses 'spare'"),
        ("a", "a: {formula: a + 1}", "defined by itself"),
        ("t", "t: 20 °C", "`difference: false`"),
        ("open(m)", "m: 1", "not plain arithmetic"),
        ("m.real", "m: 1", "not plain arithmetic"),
        ("m if m else m", "m: 1", "not plain arithmetic"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, formula, inputs, expected):
    assert expected in error_of(modelled(tmp_path, formula, inputs))


def test_the_equation_keeps_its_brackets():
    shown = latex(parse("(a - (b + c)) * -d / e^2")).replace("{", "").replace("}", "")
    assert shown == r"\left( a - \left( b + c \right) \right) \cdot \frac-de^2"
