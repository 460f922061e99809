"""Kinds of quantity, levels, relative uncertainties, nominal values and angles."""

import pytest
from pytest import approx

from helpers import comparison, error_of, figures, messages, reference, report_text


def two(tmp_path, first, second, settings=""):
    return comparison(tmp_path, f"Lab,value,u,unit\nA,1,0.1,{first}\nB,1,0.1,{second}", settings)


@pytest.mark.parametrize(
    "units",
    [
        "mg/kg µmol/mol", "µL/L µmol/mol", "mg/kg mL/m³", "Hz Bq", "Hz rad/s", "rpm rad/s",
        "mGy mSv", "Gy/h Sv/h", "J N·m", "kJ kNm", "W VA", "° %", "Bq/g Hz/g", "cd lm",
        "nmol·mol⁻¹ g/g",
    ],
)  # fmt: skip
def test_equal_dimensions_are_not_enough(tmp_path, units):
    assert "cannot be converted" in error_of(two(tmp_path, *units.split()))


def test_ppm_does_not_join_two_kinds(tmp_path):
    assert "a mass fraction" in error_of(two(tmp_path, "µmol/mol", "mg/kg", "unit: ppm"))


@pytest.mark.parametrize(
    ("unit", "other", "factor"),
    [
        ("%", "1", 100), ("ppm", "10⁻⁶", 1), ("10⁻⁶", "µΩ/Ω", 1), ("mg/kg", "%", 1e4),
        ("Pa", "Torr", 101325 / 760), ("fF", "aF", 1e-3), ("Pa", "10⁻³ mbar", 0.1),
        ("Hz", "s⁻¹", 1),
        ("kBq", "µCi", 37), ("Hz", "rpm", 1 / 60), ("µrad", "µm/m", 1), ("mGy", "J/kg", 1000),
        ("N m", "kNm", 1000), ("nmol/mol", "µmol/mol", 1000), ("°", "arcmin", 1 / 60),
    ],
)  # fmt: skip
def test_within_a_kind_units_are_converted(tmp_path, unit, other, factor):
    row = figures(two(tmp_path, unit, other, f"unit: '{unit}'"))[1]
    assert row[2:] == [approx(factor), approx(factor / 10), unit]


def test_a_level_has_its_uncertainty_in_decibels(tmp_path):
    root = comparison(tmp_path, "Lab,value (dBm),U (dB),k\nA,-10.51,0.04,2\nB,-10.53,0.04,2")
    assert reference(root) == approx((-10.52, 0.02 / 2**0.5))
    assert "x/dBm u/dB d/dB" in report_text(root)


@pytest.mark.parametrize(
    ("header", "row", "u"),
    [
        ("Deviation (µV),u (µV/V)", "-12.2,0.05", 0.5),
        ("value (V),u (µV/V)", "10.000012,0.05", 10.000012 * 0.05e-6),
        ("Relative deviation (µV/V),Relative standard uncertainty (µV/V)", "1.12,0.05", 0.05),
        ("Deviation (µV/V),u (ppm)", "1.12,0.05", 0.05),
    ],
)
def test_what_a_relative_uncertainty_refers_to(tmp_path, header, row, u):
    root = comparison(tmp_path, f"Lab,measurand,{header}\nA,10 V,{row}")
    assert figures(root)[0][3] == approx(u)
    assert not messages(root)


def test_the_nominal_value_is_subtracted(tmp_path):
    text = """
    Lab,measurand,value,u
    A,1 kg,1.000 000 88 kg,0.01 mg
    B,1 kg,+0.88 mg,0.01 mg
    C,1 kg,1 kg + 0.880 mg,0.01 mg
    D,1 kg,1 kg − 0.12 mg,0.01 ppm
    """
    root = comparison(tmp_path, text, "unit: mg\nsubtract_nominal: true")
    assert [row[2:4] for row in figures(root)] == [[0.88, 0.01]] * 3 + [[-0.12, approx(0.01)]]
    assert "deviations from the nominal value" in report_text(root)


def test_angles_a_full_turn_apart(tmp_path):
    text = "Lab,value,u,unit\nA,179.95,0.1,°\nB,179.91,0.1,°\nC,-179.98,0.1,°"
    root = comparison(tmp_path, text)
    assert reference(root)[0] == approx((179.95 + 179.91 + 180.02) / 3)
    assert "full turn" in messages(root)[0]
    assert "C -179.98 0.1" in report_text(root)
    assert not messages(comparison(tmp_path, text, "wraps: true"))
    as_sent = comparison(tmp_path, text, "wraps: false")
    assert reference(as_sent)[0] == approx((179.95 + 179.91 - 179.98) / 3)


def test_replicates_of_an_angle(tmp_path):
    root = comparison(tmp_path, "Lab,Rep 1 (°),Rep 2 (°)\nA,359.9,0.2", "wraps: true")
    assert figures(root)[0][2:4] == approx([360.05, 0.15])
