"""Against NIST's Decision Tree and Consensus Builder, and metafor, on nine real comparisons."""

import json
from functools import cache

import pytest
from pytest import approx

from helpers import analyse, comparison, outside_files

SETS = [
    "bipm_k1_ac225",
    "bipm_k1_ce139",
    "bipm_k1_cs134",
    "bipm_k1_ge68",
    "ccem_rf_k25w_33ghz",
    "ccl_k1_gauge_1mm",
    "ccqm_k25_pcb28",
    "ccqm_k49_cadmium",
    "cct_k7_water_triple_point",
]
COLUMNS = {
    "half_width": "U",
    "u_dark": "u_d",
    "U95_dark": "U_d",
    "U95": "U_d",
    "u_plain": "u_d_without_tau",
    "U95_plain": "U_d_without_tau",
    "value_exact": "value",
    "u_exact": "u",
    "Q": "chi2",
    "p_homogeneity": "p_value",
    "W": "shapiro_wilk",
}
PROCEDURES = {
    "AWA": "adaptive_weighted_average",
    "HGG": "gauss_gauss",
    "HLG": "laplace_gauss",
    None: "adaptive_weighted_average",
}


@cache
def expected():
    return json.loads((outside_files("peers") / "consensus.json").read_text())["sets"]


def evaluated(root, name, settings):
    results = (outside_files("peers") / f"{name}.csv").read_bytes()
    return analyse(comparison(root, results, f"analysis: {{{settings}}}"))


def compared(found, numbers, but=()):
    """Count the numbers that agree within their tolerance. One that does not fails the test."""
    count = 0
    for key, number in numbers.items():
        column = COLUMNS.get(key, key)
        column = column if column in found else column.removesuffix("_without_tau")
        if isinstance(number, list) and len(number) == 3 and key not in but:
            assert found[column] == approx(number[0], abs=number[2]), key
            count += 1
    return count


def check(tables, numbers, but=()):
    count = compared(tables.reference_values.iloc[0], numbers, but)
    degrees = tables.degrees_of_equivalence.set_index("participant")
    for name, degree in numbers.get("doe", {}).items():
        if not degree.get("do_not_test"):
            agreeing = compared(degrees.loc[name], degree, but)
            assert agreeing > 0, name
            count += agreeing
    assert count >= 2


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("adaptive_weighted_average", "adaptive_weighted_average"),
        ("weighted_median", "weighted_median"),
        ("linear_pool", "linear_pool"),
        ("reml", "reml"),
        ("reml_knapp_hartung", "reml, interval: knapp_hartung"),
        ("dl_knapp_hartung", "dersimonian_laird, interval: knapp_hartung"),
        ("dl_modified_knapp_hartung", "dersimonian_laird, interval: modified_knapp_hartung"),
    ],
)
def test_a_procedure(tmp_path, name, key, settings):
    numbers = expected()[name][key]
    but = ("low", "high") if key == "reml" else ("u",) if "note" in numbers else ()
    check(evaluated(tmp_path, name, f"reference: {settings}"), numbers, but)


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("model", ["gauss_gauss", "laplace_gauss"])
def test_a_hierarchical_model(tmp_path, name, model):
    tables, numbers = evaluated(tmp_path, name, f"reference: {model}"), expected()[name][model]
    check(tables, numbers["quadrature"])
    # With two results, the variance of JAGS's draws does not settle.
    check(tables, numbers, but=("u_dark",) * (name == "bipm_k1_ac225"))
    if name != "bipm_k1_ac225":
        flat = evaluated(tmp_path, name, f"reference: {model}, prior: flat")
        check(flat, numbers["quadrature_consensus_builder_prior"], but=("low", "high", "tau_mean"))


@pytest.mark.parametrize("name", ["ccqm_k25_pcb28", "ccqm_k49_cadmium"])
def test_the_skew_model(tmp_path, name):
    tables = evaluated(tmp_path, name, "reference: skew_student")
    numbers = expected()[name]["skew_student_nu_mean_12"]
    check(tables, {key: numbers[key] for key in ("value", "tau", "tau_low", "tau_high")})
    # JAGS mixes badly here: 8 % is the least tolerance of its numbers.
    assert tables.reference_values["u"][0] == approx(numbers["sd_of_reported_quantity"], rel=0.08)


@pytest.mark.parametrize("name", SETS[1:])
@pytest.mark.parametrize(
    ("key", "reference"),
    [
        ("dl_leave_one_out", "dersimonian_laird"),
        ("dl_leave_one_out", "adaptive_weighted_average"),
        ("linear_pool_leave_one_out", "linear_pool"),
    ],
)
def test_leaving_one_out(tmp_path, name, key, reference):
    tables = evaluated(tmp_path, name, f"reference: {reference}, leave_one_out: true")
    check(tables, expected()[name][key])


@pytest.mark.parametrize("name", SETS)
def test_the_recommendation(tmp_path, name):
    tests = expected()[name]["tests"]
    found = evaluated(tmp_path, name, "reference: recommended").reference_values.iloc[0]
    assert found["method"] == PROCEDURES[tests.get("recommended_by_manual_threshold")]
    if exact := tests.get("p_symmetry_enumerated"):  # the peer counts some of the ties, by rounding
        tests = tests | {"p_symmetry": [exact[1], 0, 0]}
    assert compared(found, tests) == (6 if tests["recommended"] else 0)


def test_bilateral_degrees(tmp_path):
    sets = {name: answers for name, answers in expected().items() if "dl_bilateral_U95" in answers}
    assert sets
    for name, answers in sets.items():
        numbers = answers["dl_bilateral_U95"]
        names, tolerance = numbers["participants"], numbers["relative_tolerance"]
        pairs = evaluated(tmp_path, name, "reference: adaptive_weighted_average").bilateral
        found = pairs.pivot_table("U_d", "participant_a", "participant_b", fill_value=0)
        assert found.loc[names, names].to_numpy().ravel() == approx(
            [number for row in numbers["matrix"] for number in row], rel=tolerance
        )
