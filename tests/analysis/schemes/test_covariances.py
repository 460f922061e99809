"""Covariances are neither lost nor counted twice. Expected values are derived in each test."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from helpers import analyse, comparison, error_of, report_text, view_of
from pilotlab.compose.tables.analysis import AnalysisTables

# One imprecise laboratory joins two artefacts, each of which three precise ones measured.
JOINED = (
    "participant,measurand,artefact,value,u,u_systematic\nA,m,P,100,5,1\nA,m,Q,208,5,1\n"
    + "".join(
        f"{name},m,{artefact},{{}},1,0.5\n"
        for name, artefact in zip("BCDEFG", "PPPQQQ", strict=True)
    )
)
CLOSE, APART = (100.3, 99.6, 100.1, 200.2, 199.7, 200.1), (104, 96, 100.5, 203, 195, 200)


@pytest.mark.parametrize(
    "method",
    [
        "dersimonian_laird",
        "mandel_paule",
        "reml",
        "power_moderated_mean",
        "adaptive_weighted_average",
    ],
)
def test_tau_is_zero_where_chi_squared_is_below_its_degrees_of_freedom(tmp_path, method):
    root = comparison(tmp_path, JOINED.format(*CLOSE), "analysis: {combine: true}")
    (row,) = analyse(root, reference=method).reference_values.itertuples()
    assert row.chi2 < row.dof and row.tau == 0


def test_a_hierarchical_model_does_not_take_the_uncertain_join_for_dark_uncertainty(tmp_path):
    root = comparison(tmp_path, JOINED.format(*CLOSE), "analysis: {combine: true}")
    # The two groups are 8 apart, for which independent values would need a τ of about 4.
    assert analyse(root, reference="gauss_gauss").reference_values["tau"][0] < 1


def test_tau_of_combined_values_against_a_direct_fit_of_all_results(tmp_path):
    x = np.array([100, 208, *APART])
    laboratory, artefact = np.array([0, 0, 1, 2, 3, 4, 5, 6]), np.array([0, 1, 0, 0, 0, 1, 1, 1])
    same, design = laboratory[:, None] == laboratory, np.eye(2)[artefact]
    stated = np.diag([24.0, 24, *[1] * 6]) + same * (laboratory == 0)

    def fit(variance):
        inverse = np.linalg.inv(stated + variance * same)
        normal = design.T @ inverse @ design
        form = inverse - inverse @ design @ np.linalg.solve(normal, design.T @ inverse)
        return x @ form @ x, np.linalg.slogdet(inverse)[1] - np.linalg.slogdet(normal)[1], form

    chi2, _, form = fit(0)
    expected = {
        "dersimonian_laird": (chi2 - 6) / np.trace(form @ same),
        "mandel_paule": optimize.brentq(lambda variance: fit(variance)[0] - 6, 0, 100),
        "reml": optimize.minimize_scalar(lambda v: fit(v)[0] - fit(v)[1], bounds=(0, 100)).x,
    }
    root = comparison(tmp_path, JOINED.format(*APART), "analysis: {combine: true}")
    for method, variance in expected.items():
        assert analyse(root, reference=method).reference_values["tau"][0] ** 2 == approx(
            variance, 1e-5
        )


@pytest.mark.parametrize("method", ["dersimonian_laird", "mandel_paule"])
def test_bilateral_degrees_include_tau(tmp_path, method):
    """With u = 1 for all, both give τ² = s² − 1 = 15."""
    root = comparison(tmp_path, "participant,value,u\nA,6,1\nB,10,1\nC,14,1\n")
    pairs = analyse(root, reference=method).bilateral
    assert pairs["U_d"].tolist() == approx([2 * math.sqrt(2 * 16)] * 6)
    assert pairs["U_d_without_tau"].tolist() == approx([2 * math.sqrt(2)] * 6)


@pytest.mark.parametrize(("r", "shared"), [(0.3, 0.3 * 1.1), (0.8, 0.6)])
def test_a_traceable_laboratory_shares_the_error_that_persists_in_the_link(tmp_path, r, shared):
    """D = x − x′ + D′, where the linking laboratory has u = 1 in both comparisons."""
    files = {
        "link.csv": f"participant,D,u,u_reference,contributes\nA,0,{math.hypot(1, 0.2)},0.2,no\n",
        "correlations.csv": f"participant_a,participant_b,r\nA,B,{r}\n",
    }
    results = "participant,value,u\nA,0,1\nB,2.4,1.1\nC,0.5,1.5\n"
    root = comparison(
        tmp_path, results, "analysis: {link: {comparison: K, correlation: 0.6}}", files
    )
    variance = 1.21 + 1 + 1.04 - 2 * r * 1.1 + 2 * shared - 2 * 0.6
    assert analyse(root).equivalence["u_d"][1] ** 2 == approx(variance)
    assert "inherit the part of its error that persists" in report_text(root)


def test_the_equations_for_correlated_combined_values_count_the_correlation_once(tmp_path):
    rows = "".join(f"{name},m,{artefact},10,2,1\n" for name in "ABC" for artefact in "PQ")
    files = {"correlations.csv": "participant_a,participant_b,r\nA,B,0.5\n"}
    results = "participant,measurand,artefact,value,u,u_systematic\n" + rows
    root = comparison(tmp_path, results, "analysis: {combine: true}", files)
    # Each value has the variance 2.5, and the mean of the correlated two has 1.875.
    assert analyse(root).reference_values["u"][0] ** -2 == approx(1 / 1.875 + 1 / 2.5)
    assert "holds these correlations already" in report_text(root)
    assert "completed by adding" not in report_text(root)


DRIFTING = """
participant,measurand,artefact,run,date,value,u,u_systematic
A,m,K,before,2024-01-01,0,5,4
A,m,K,after,2024-12-01,0,5,4
B,m,K,,2024-02-01,1,5,4
C,m,K,,2024-06-01,-1,5,4
D,m,K,,2024-11-01,0,5,4
"""
EXCLUDED = "exclude: [{participant: E, reason: A fault.}]"


@pytest.mark.parametrize("setting", [EXCLUDED, "exclusion: largest_en"])
def test_an_excluded_laboratory_whose_fault_changes_moves_nobody(tmp_path, setting):
    faulty = "E,m,K,1,2024-03-01,60,5,4\nE,m,K,2,2024-10-01,100,5,4\n"
    settings = "analysis: {combine: true, drift: linear, %s}"
    root = comparison(tmp_path / "with", DRIFTING + faulty, settings % setting)
    found = analyse(root).equivalence
    without = analyse(comparison(tmp_path, DRIFTING, settings % "k: 2")).equivalence
    assert found["d"].tolist() == approx([*without["d"], 80])
    assert found["U_d"][:4].tolist() == approx(without["U_d"].tolist())
    assert "Those of E fail" in report_text(root)


def test_an_excluded_laboratory_with_a_constant_bias_still_helps_to_find_the_drift(tmp_path):
    biased = "E,m,K,1,2024-01-01,80,5,4\nE,m,K,2,2024-12-01,80,5,4\n"
    root = comparison(
        tmp_path, DRIFTING + biased, f"analysis: {{combine: true, drift: linear, {EXCLUDED}}}"
    )
    assert analyse(root).artefacts["u_slope"][0] == approx(3 / (335 / 365.2425))


def test_a_withdrawal_that_parts_the_artefacts_is_named_and_excluding_is_offered(tmp_path):
    def folder(action):
        files = {"corrections.yaml": f"- {{participant: A, {action}: true, reason: A fault.}}"}
        return comparison(tmp_path, JOINED.format(*CLOSE), "analysis: {combine: true}", files)

    assert "The results of A did, but they are withdrawn" in error_of(folder("withdraw"))
    assert "`exclude: true`" in error_of(folder("withdraw"))
    assert analyse(folder("exclude")).reference_values["n"][0] == 6


def test_relative_deviations_from_own_artefacts_are_tested_as_relative(tmp_path):
    results = "participant,value,u\nA,100.2,0.1\nB,200.4,0.1\nC,400.8,0.2\n"
    files = {"references.csv": "participant,value,u\nA,100,0.05\nB,200,0.05\nC,400,0.1\n"}
    root = comparison(
        tmp_path, results, "analysis: {reference: own_artefact, doe: relative}", files
    )
    assert analyse(root).reference_values["chi2"][0] == approx(0, abs=1e-12)


@pytest.mark.parametrize("middle", [40, 179])
def test_a_phase_that_bends_the_region_is_evaluated_in_polar_coordinates(tmp_path, middle):
    phases = [(middle + step + 180) % 360 - 180 for step in (-4, 0, 0, 4)]
    rows = "".join(
        f"{name},Magnitude,0.5,0.0005,\n{name},Phase,{phase},3,°\n"
        for name, phase in zip("ABCD", phases, strict=True)
    )
    settings = "wraps: true\nquantities: [{id: S21, magnitude: Magnitude, phase: Phase}]"
    root = comparison(tmp_path, "participant,measurand,value,u,unit\n" + rows, settings)
    tables = analyse(root)
    assert tables.reference_values["value"][0] == approx(0.5)
    assert tables.equivalence["en"][0] == approx(4 / (3 * math.sqrt(0.75 * 5.991)), 1e-4)
    assert tables.bilateral["en"][2] == approx(8 / (3 * math.sqrt(2 * 5.991)), 1e-4)
    assert "bends the region into an arc" in report_text(root)


def test_u_without_tau_keeps_its_digits_beside_a_large_tau(tmp_path):
    results = "participant,value,u\nA,100,0.05\nB,130,1\nC,75,1\nD,112,1.5\nE,92,1\n"
    root = comparison(tmp_path, results, "analysis: {reference: adaptive_weighted_average}")
    view = view_of(root)
    fields = AnalysisTables(view).equivalence(view.measurands[0]).fields
    printed = next(field for field in fields if field.group == "Without τ").cells[0]
    assert float(printed) == approx(analyse(root).equivalence["U_d_without_tau"][0], 0.05)
