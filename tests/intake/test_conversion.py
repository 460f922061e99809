"""An amount means the same wherever it is given: in a correction, a setting or a side table."""

import math

import pytest
from pytest import approx

from helpers import analyse, comparison, error_of, messages

LEVELS = "participant,value,u,unit\nA,20.000,0.005,dB\nB,20.030,0.005,dB\nC,20.004,0.005,dB\n"
PHASES = "participant,value,u,unit\nA,-179.98,0.05,°\nB,-179.95,0.05,°\nC,179.99,0.05,°\n"
# Each gives 0.15 %, and names the table and the column in which that arrives.
PERCENTAGES = {
    "CMC": ("", {"cmc.csv": "participant,cmc\nA,0.15 %\n"}, "cmc", "U_cmc"),
    "link": (
        "link: {comparison: K}",
        {"link.csv": "participant,D,u,u_reference,unit\nA,0.15,0.1,0.05,%\n"},
        "equivalence",
        "d",
    ),
    "σ_pt": ("sigma_pt: 0.15 %", {}, "reference_values", "sigma_pt"),
    "artefact": ("artefact_uncertainty: 0.15 %", {}, "reference_values", "u_artefact"),
    "cut-off": ("cutoff: 0.15 %", {}, "reference_values", "cutoff"),
    "assigned": (
        "reference: assigned, assigned: {value: 20, u: 0.15 %}",
        {},
        "reference_values",
        "u",
    ),
}


@pytest.mark.parametrize("where", PERCENTAGES)
def test_a_percentage_of_a_level_is_one_of_its_power_or_its_amplitude(tmp_path, where):
    analysis, files, table, column = PERCENTAGES[where]
    settings = f"analysis: {{{analysis}}}\n"
    assert "power or of the amplitude" in error_of(comparison(tmp_path, LEVELS, settings, files))
    for basis, factor in (("power", 10), ("amplitude", 20)):
        root = comparison(tmp_path, LEVELS, settings + f"reading: {{relative_to: {basis}}}", files)
        assert getattr(analyse(root), table)[column][0] == approx(factor * math.log10(1.0015))
        assert not [message for message in messages(root) if "matches nothing" in message]


@pytest.mark.parametrize("where", PERCENTAGES)
@pytest.mark.parametrize("unit", ["g", "µmol/mol"])
def test_a_percentage_is_one_of_the_value_also_where_that_is_a_ratio(tmp_path, where, unit):
    analysis, files, table, column = PERCENTAGES[where]
    root = comparison(tmp_path, LEVELS.replace("dB", unit), f"analysis: {{{analysis}}}", files)
    assert getattr(analyse(root), table)[column][0] == approx(0.03, 1e-3)


@pytest.mark.parametrize("analysis", ["doe: relative", "ratio: true"])
def test_a_ratio_of_two_levels_is_refused(tmp_path, analysis):
    root = comparison(tmp_path, LEVELS.replace("dB", "dBm"), f"analysis: {{{analysis}}}")
    assert "is in decibels" in error_of(root)


@pytest.mark.parametrize(
    ("settings", "files"),
    [
        ("analysis: {reference: assigned, assigned: {value: 180 °, u: 0.02 °}}", {}),
        (
            "analysis: {reference: own_artefact}",
            {"references.csv": "participant,value,u\nA,180,0.02\nB,-180,0.02\nC,540,0.02\n"},
        ),
        (
            "subtract_nominal: true\nmeasurands: [{id: Phase, nominal: 180 °}]\n"
            "analysis: {reference: assigned, assigned: {value: 180, u: 0.02}}",
            {},
        ),
    ],
)
def test_a_reference_angle_may_be_on_another_turn(tmp_path, settings, files):
    root = comparison(tmp_path, PHASES, "wraps: true\n" + settings, files)
    assert analyse(root).equivalence["d"].tolist() == approx([0.02, 0.05, -0.01])


def test_replicates_on_both_sides_of_a_turn_scatter_as_any_others(tmp_path):
    def precision(values):
        rows = "".join(f"L{i // 2},{i % 2},{value:.2f},°\n" for i, value in enumerate(values))
        root = comparison(tmp_path, "participant,replicate,value,unit\n" + rows, "wraps: true")
        return analyse(root, reference="q_hampel").precision[["s_r", "s_R"]].iloc[0].tolist()

    steps = [0.04, 0.02, -0.02, -0.04, 0.01, -0.01, 0.03, 0.0]
    assert precision([(step % 360) - 180 for step in steps]) == approx(
        precision([10 + step for step in steps])
    )


def corrected(tmp_path, results, settings, change):
    files = {"corrections.yaml": f"- {{participant: B, set: {change}, reason: A slip.}}"}
    return comparison(tmp_path, results, settings, files)


def test_a_corrected_difference_of_temperature_gets_no_offset(tmp_path):
    results = "participant,value,u,unit\nA,12,2,mK\nB,0.031,0.002,°C\n"
    root = corrected(tmp_path, results, "unit: mK\ndifference: true", "{value: 13 mK}")
    assert analyse(root).results["value"][1] == approx(13)
    root = corrected(tmp_path, results.replace("12,2,mK", "0.012,0.002,°C"), "", "{value: 13 mK}")
    assert "looks like a difference" in error_of(root)


def test_a_correction_and_a_cmc_know_the_pilots_conversions(tmp_path):
    results = "participant,value,u,unit\nA,62.8,0.1,rad/s\nB,11,0.01,Hz\n"
    root = corrected(
        tmp_path, results, "unit: rad/s\nconversions: {Hz: 6.25 rad/s}", "{value: 62.5 rad/s}"
    )
    (root / "cmc.csv").write_text("participant,cmc\nB,0.04 Hz\n")
    tables = analyse(root)
    assert (tables.results["value"][1], tables.cmc["U_cmc"][1]) == approx((62.5, 0.25))


def test_a_corrected_unit_holds_for_every_uncertainty_of_the_result(tmp_path):
    results = "participant,value/µg,u/µg,u_systematic/µg\nA,10000,2000,1900\nB,14,2,1.9\n"
    row = analyse(corrected(tmp_path, results, "unit: mg", "{unit: mg}")).results.iloc[1]
    assert row[["value", "u", "u_systematic"]].tolist() == approx([14, 2, 1.9])
