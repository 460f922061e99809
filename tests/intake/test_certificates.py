"""PTB's public examples of Digital Calibration Certificates, which lie outside this project."""

from xml.etree import ElementTree

import pytest

from helpers import analyse, comparison, error_of, outside_files
from pilotlab.intake.formats.certificates import real_entries, unit_symbol


def folder(tmp_path, name, selection):
    files = {"submissions/A.xml": (outside_files("dcc") / name).read_bytes()}
    return comparison(tmp_path, None, f"reading: {{dcc: [{{{selection}}}]}}", files)


@pytest.mark.parametrize(
    ("name", "selection", "count", "index", "expected"),
    [
        (
            "dcc_gp_temperature_typical_v12.xml",
            "ref_type: basic_measurementError",
            5,
            4,
            (-0.084, 0.061, "K"),
        ),
        (
            "dcc_gp_temperatur_resistance_v12.xml",
            "ref_type: basic_measuredValue",
            9,
            0,
            (100.022, 0.0039, "Ω"),
        ),
        ("dcc_gp_humidity_v1.0.xml", "name: Measurement error", 7, 3, (0.011, 0.011, "")),
        ("singleweight.xml", "measurands: 1 kg", 1, 0, (0.999997191, 3e-8, "kg")),
    ],
)
def test_public_certificates(tmp_path, name, selection, count, index, expected):
    results = analyse(folder(tmp_path, name, selection)).results
    assert len(results) == count
    row = results.iloc[index]
    assert (row["value"], 2 * row["u"], row["unit"]) == expected


def test_tolerances_are_not_results(tmp_path):
    root = folder(tmp_path, "dcc_gp_humidity_v1.0.xml", "ref_type: basic_toleranceLimitUpper")
    assert "The certificate has: {ref_type: basic_measurementError" in error_of(root)


def test_the_newer_forms_of_uncertainty():
    tree = ElementTree.parse(outside_files("dcc") / "ptb_dsi_2.2.1_examples.xml")
    found = {own.get("id"): own for own in tree.getroot()}
    assert real_entries(found["PTB804"]) == [{"value": "1.00", "unit": "m", "u": "0.05"}]
    assert real_entries(found["PTB805"]) == [
        {"value": "1.00", "unit": "m", "U": "0.10", "k": "1.96"}
    ]
    assert real_entries(found["PTB800"]) == [{"unit": "m"}]


def test_units():
    spelt = [r"\micro\metre", r"\metre\per\second", r"\degreecelsius", r"\kilogram", r"\nonsense"]
    assert list(map(unit_symbol, spelt)) == ["µm", "m s⁻¹", "°C", "kg", r"\nonsense"]


def test_entities_are_refused(tmp_path):
    xml = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'
    assert "DOCTYPE" in error_of(comparison(tmp_path, None, files={"submissions/A.xml": xml}))


def certificate(*items):
    results = "".join(
        f'<d:measurementResult refId="item{number}"><d:results><d:result><d:data><d:quantity>'
        f"{quantity}</d:quantity></d:data></d:result></d:results></d:measurementResult>"
        for number, quantity in enumerate(items, 1)
    )
    return (
        '<d:digitalCalibrationCertificate xmlns:d="https://ptb.de/dcc" xmlns="https://ptb.de/si">'
        f"<d:measurementResults>{results}</d:measurementResults></d:digitalCalibrationCertificate>"
    )


def real(value, unit, u=None):
    stated = f"<standardUnc>{u}</standardUnc>" * bool(u)
    return f"<real><value>{value}</value><unit>{unit}</unit>{stated}</real>"


def test_items_the_unit_one_and_a_relative_uncertainty(tmp_path):
    share = real(0.0002, r"\one").replace("real>", "d:relativeUncertaintySingle>")
    xml = certificate(
        real(0.011, r"\one", 0.005),
        real(11, r"\atto\farad", 2),
        real(10, r"\newton") + f"<d:relativeUncertainty>{share}</d:relativeUncertainty>",
    )
    settings = """
    measurands: [{id: h, unit: '%'}, {id: C, unit: fF}, F]
    reading:
      uncertainty: standard
      dcc:
      - {ref_id: item1, measurands: h}
      - {ref_id: item2, measurands: C}
      - {ref_id: item3, measurands: F}
    """
    results = analyse(comparison(tmp_path, None, settings, {"submissions/A.xml": xml})).results
    expected = [[1.1, 0.5, "%"], [0.011, 0.002, "fF"], [10, 0.002, "N"]]
    assert results[["value", "u", "unit"]].values.tolist() == expected
