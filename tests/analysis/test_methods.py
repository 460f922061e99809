"""Each method, chosen in comparison.yaml and described in the report."""

from math import sqrt

import pytest
from pytest import approx

import pilotlab
from helpers import (
    DATA,
    RESULTS,
    analyse,
    comparison,
    compose,
    error_of,
    outside_files,
    report_text,
    run,
)
from pilotlab.document.model import Equation, Math, inlines_in, walk
from pilotlab.settings.estimators import INTERCHANGEABLE
from pilotlab.writers.html.markup import HtmlWriter

PAIR = "participant_a,participant_b,r\n"
DATED = """
participant,run,measurand,value,u,date,contributes
A,1,m,10,1,2020-01-01,yes
A,2,m,14,1,2022-01-01,no
B,,m,12.5,1,2021-01-01,yes
"""
LOOPS = "participant,loop,value,u\nA,1,0,1\nB,1,2,1\nA,2,10,1\nC,2,10,1\n"


@pytest.mark.parametrize(
    ("settings", "y", "u_d", "wording"),
    [
        ("reference: mean", 31 / 3, sqrt(1 / 3 + 7 / 9), "arithmetic mean"),
        ("reference: mean, mean_uncertainty: stated", 31 / 3, sqrt(1 / 3 + 1), "the stated ones"),
        ("reference: mean, mean_doe: subtracted", 31 / 3, sqrt(1 - 7 / 9), "convention"),
        ("reference: median", 10, sqrt(1 + 1.5707963 * 1.4826**2 / 3), "approximate"),
        ("reference: dersimonian_laird", 61 / 6, sqrt(1 / 3), "Without τ"),
        ("reference: mandel_paule", 61 / 6, sqrt(1 / 3), "Mandel-Paule"),
        ("reference: power_moderated_mean", 10.25, sqrt(sqrt(7 / 3) / 2), "power-moderated"),
        ("cutoff: 0.002 µm", 31 / 3, sqrt(1 / 3 + 1), "cut-off"),
        (
            "reference: assigned, assigned: {value: 0.011 µm, U: 6 nm, k: 2}",
            11,
            sqrt(10),
            "is assigned",
        ),
        ("reference: assigned, assigned: {participant: B}", 12, sqrt(5), "the result of B"),
        ("artefact_uncertainty: 2 nm", 61 / 6, sqrt(1 / 3 + 4), "does not enter"),
        (
            "artefact_uncertainty: 2 nm, artefact_in: weights",
            4.625 / 0.45,
            sqrt(5 - 1 / 0.45),
            "weights too",
        ),
        ("doe: relative", 61 / 6, sqrt(1 / 3), "B 12.0 2.0 18 36 0.50"),
    ],
)
def test_each_method_for_one_measurand(tmp_path, settings, y, u_d, wording):
    root = comparison(tmp_path, settings=f"measurands: [{{id: 1 mm, analysis: {{{settings}}}}}]")
    tables = analyse(root)
    assert tables.reference_values["value"][0] == approx(y)
    assert tables.degrees_of_equivalence["u_d"][0] == approx(u_d)
    assert wording in report_text(root)
    parts = (part for block in walk(compose(root).body) for part in [block, *inlines_in(block)])
    formulas = {part.latex for part in parts if isinstance(part, Equation | Math)}
    assert formulas
    for latex in formulas:
        assert "data:" in HtmlWriter().formula(latex, False), latex


def test_the_automatic_cut_off_is_the_mean_of_the_smaller_half(tmp_path):
    """The cut-off is (1 + 2)/2, so the weights are as 16 : 9 : 4 : 1."""
    results = "participant,value,u\nA,10,1\nB,12,2\nC,9,3\nD,14,6\n"
    row = analyse(comparison(tmp_path, results, "analysis: {cutoff: auto}")).reference_values
    u = sqrt(16**2 + 18**2 + 12**2 + 6**2) / 30
    assert row[["cutoff", "value", "u"]].iloc[0].tolist() == approx([1.5, 318 / 30, u])


@pytest.mark.parametrize("reference", ["dersimonian_laird", "mandel_paule", "reml"])
def test_degrees_of_equivalence_with_and_without_tau(tmp_path, reference):
    """With equal u, each method gives τ² = s² − u² = 8. Then u²(y) = 3, and each weight is 1/3."""
    root = comparison(tmp_path, "participant,value,u\nA,0,1\nB,3,1\nC,6,1\n")
    table = analyse(root, reference=reference).degrees_of_equivalence
    assert table["u_d"].tolist() == approx([sqrt(1 + 8 - 3)] * 3)
    assert table["u_d_without_tau"].tolist() == approx([sqrt(1 - 2 / 3 + 3)] * 3)


def test_an_artefact_uncertainty_widens_a_simulated_interval(tmp_path):
    """The median of two is their mean, so each d is Gaussian with u = 2.5, and 6 makes it 6.5."""
    settings = "analysis: {reference: monte_carlo_median, artefact_uncertainty: 6}"
    root = comparison(tmp_path, "participant,value,u\nA,0,3\nB,2,4\n", settings)
    ends = analyse(root).degrees_of_equivalence[["d_low", "d_high"]].values.tolist()
    assert ends == [approx([d - 1.96 * 6.5, d + 1.96 * 6.5], abs=0.1) for d in (-1, 1)]


def test_of_equal_en_the_result_with_the_larger_uncertainty_goes(tmp_path):
    """With u = 1, 1 and 2, u²(y) is 4/9. B and C get |En| = 1.5, and A keeps the mean at zero."""
    b, c = 3 * sqrt(1 - 4 / 9), -3 * sqrt(4 - 4 / 9)
    results = f"participant,value,u\nA,{-b - c / 4},1\nB,{b},1\nC,{c},2\n"
    tables = analyse(comparison(tmp_path, results), exclusion="largest_en")
    assert tables.iterations["excluded"].tolist() == ["C", ""]


def test_ratios_to_the_reference_value(tmp_path):
    """The reference value is 61/6. U(d) is 2√(1/3) for A, and 2√(10/3) for B and C."""
    root = comparison(tmp_path, settings="analysis: {ratio: true}")
    table = analyse(root).degrees_of_equivalence
    assert table["ratio"].tolist() == approx([60 / 61, 72 / 61, 54 / 61])
    assert table["percent_deviation"].tolist() == approx([-100 / 61, 1100 / 61, -700 / 61])
    assert table["U_ratio"].tolist() == approx([12 / 61 * sqrt(n / 3) for n in (1, 10, 10)])


def test_the_official_value_of_ccem_rf_k25(tmp_path):
    results = (outside_files("peers") / "ccem_rf_k25w_33ghz.csv").read_bytes()
    root = comparison(tmp_path, results, "analysis: {reference: mean, mean_uncertainty: stated}")
    assert analyse(root).reference_values[["value", "u"]].iloc[0].tolist() == approx(
        [0.8184, 0.0028], abs=5e-5
    )


@pytest.mark.parametrize("reference", INTERCHANGEABLE)
def test_unit_offset_order_and_few_results(tmp_path, reference):
    def doe(name, rows):
        results = "participant,measurand,value,u\n" + rows
        root = comparison(tmp_path / name, results, f"analysis: {{reference: {reference}}}")
        assert "Only one result contributes for one" in report_text(root)
        return analyse(root).degrees_of_equivalence.sort_values(["measurand", "participant"])

    rows = [
        ("A", "m", 1, 1),
        ("B", "m", 9, 2),
        ("C", "m", 4, 1),
        ("A", "one", 1, 1),
        ("A", "same", 2, 1),
        ("B", "same", 2, 3),
    ]
    plain = doe("plain", "".join(f"{p},{m},{x},{u}\n" for p, m, x, u in rows))
    moved = doe(
        "moved", "".join(f"{p},{m},473612353638.00{x},0.00{u}\n" for p, m, x, u in rows[::-1])
    )
    assert plain["en"].iloc[0] < 0 < plain["en"].iloc[1]
    assert moved["en"].tolist() == approx(plain["en"].tolist(), abs=1e-9, nan_ok=True)
    assert plain["u_d"].tolist()[3] == 0


def test_a_simulation_states_its_seed(tmp_path):
    root = comparison(
        tmp_path, settings="analysis: {reference: monte_carlo_median, seed: 42, draws: 2000}"
    )
    assert "2000 draws and the seed 42" in report_text(root)
    first, again = (analyse(root).degrees_of_equivalence["u_d"].tolist() for _ in range(2))
    assert first == again
    comparison(
        tmp_path, settings="analysis: {reference: monte_carlo_median, seed: 43, draws: 2000}"
    )
    other = analyse(root).degrees_of_equivalence["u_d"].tolist()
    assert other != first
    assert other == approx(first, rel=0.1)


def test_a_tie_between_subsets_is_reported(tmp_path):
    results = "participant,value,u\nA,0,1\nB,2.5,1\nC,5.1,1\n"
    root = comparison(tmp_path, results, "analysis: {exclusion: largest_consistent_subset}")
    assert analyse(root).iterations["excluded"].tolist() == ["C", ""]
    assert "the subset without A also passes" in report_text(root)


def test_correlations_and_bilateral_degrees(tmp_path):
    files = {"correlations.csv": "Participant A;Participant B;r\nA;B;0,25\n"}
    results = RESULTS.replace("C,1 mm,9.0,2.0,nm", "")
    root = comparison(tmp_path, results, "report: {appendices: [bilateral]}", files)
    tables = analyse(root)
    assert tables.reference_values["value"][0] == approx(10 + 2 * (1 - 0.5) / (1 + 4 - 1))
    assert tables.bilateral[["d", "u_d"]].values.tolist() == [approx([-2, 2]), approx([2, 2])]
    assert "A B 0.25 all" in report_text(root)


def test_a_correlation_without_a_number_is_not_passed_over(tmp_path):
    root = comparison(tmp_path, files={"correlations.csv": PAIR + "A,B,\n"})
    assert "the row has no figure" in str(pilotlab.check(root))


def test_drift(tmp_path):
    root = comparison(tmp_path, DATED, "analysis: {drift: linear}")
    tables = analyse(root)
    reference = tables.reference_values.iloc[0]
    assert reference[["value", "slope", "u_slope"]].tolist() == approx(
        [11.25, 2, sqrt(0.5)], rel=1e-3
    )
    assert reference["epoch"] == "2020-07-02"
    # d of B is (x_B − (x_1 + x_2)/2)/2, since it lies midway between the pilot's runs.
    assert tables.degrees_of_equivalence[["d", "u_d"]].iloc[2].tolist() == approx(
        [0.25, sqrt(1.5) / 2], abs=2e-3
    )
    repeats = comparison(tmp_path, DATED, "analysis: {artefact_uncertainty: repeats}")
    assert analyse(repeats).reference_values["u_artefact"][0] == approx(sqrt(8))


def test_a_drift_correction_takes_each_result_to_the_epoch(tmp_path):
    """The artefact gains 2 a year, and the epoch is half a year after the first run."""
    table = analyse(comparison(tmp_path, DATED, "analysis: {drift: linear}")).degrees_of_equivalence
    corrections = dict(zip(table["value"], table["drift_correction"], strict=True))
    assert corrections == approx({10: 1, 12.5: -1, 14: -3}, abs=0.005)


def test_the_pilots_runs_give_a_range_and_a_standard_deviation(tmp_path):
    """The runs are 10 and 14, each with u = 1."""
    row = analyse(comparison(tmp_path, DATED)).stability.iloc[0]
    assert row[["n", "range", "sd", "U_pilot"]].tolist() == approx([2, 4, sqrt(8), 2])
    assert not row["within_uncertainty"]


@pytest.mark.parametrize(("r", "values"), [(0, [1, 10]), (0.5, [14 / 15, 10 + 4 / 15])])
def test_linked_loops(tmp_path, r, values):
    root = comparison(tmp_path, LOOPS, f"analysis: {{link_loops: true, loop_correlation: {r}}}")
    assert analyse(root).reference_values["value"].tolist() == approx(values)


def test_one_loop_is_not_punished_for_another(tmp_path):
    results = LOOPS.replace("B,1,2,1", "B,1,20,1") + "D,2,10.1,1\nE,2,9.8,1\n"
    root = comparison(
        tmp_path, results, "analysis: {link_loops: true, loop_correlation: 0, exclusion: birge}"
    )
    table = analyse(root).reference_values
    assert table[["n", "no_consistent_subset"]].values.tolist() == [[2, True], [4, False]]


def test_a_link_with_correlation_and_an_artefact_uncertainty(tmp_path):
    files = {"link.csv": "participant,measurand,d,u,u_reference\nA,1 mm,1,0.8,0.6"}
    link = "link: {comparison: K1, correlation: 0.8}"
    root = comparison(
        tmp_path,
        RESULTS,
        f"analysis: {{{link}, artefact_uncertainty: 3 nm, artefact_in: weights}}",
        files,
    )
    # There A has u = 1 and w = 0.36. The artefact's part is not shared with that result.
    assert analyse(root).links["u_offset"][0] == approx(sqrt(10 + 0.64 - 2 * 0.64 * 0.8))
    root = comparison(
        tmp_path, RESULTS, f"analysis: {{{link}}}", {"correlations.csv": PAIR + "A,B,0.95"}
    )
    assert "through A, the correlations cannot all hold" in error_of(root)


def test_link_to_a_cipm_comparison(tmp_path):
    files = {
        "link.csv": "participant,measurand,d,U(d),k,unit\nA,1 mm,3,2,2,nm\nZ,1 mm,0.001,0.004,2,µm"
    }
    root = comparison(tmp_path, settings="analysis: {link: {comparison: CCL-K1}}", files=files)
    tables = analyse(root)
    assert tables.links["offset"][0] == approx(3 - 10)
    linked = tables.linked_degrees_of_equivalence
    assert linked["d"].tolist() == approx([3, 1, 3, 5, 2])
    assert linked["u_d"].tolist() == approx([1, 2, 1, sqrt(6), sqrt(6)])
    run("build", root, "--out", "out", cwd=tmp_path)
    assert (tmp_path / "out" / "final_report" / "figures" / "link-1-mm.svg").exists()


@pytest.mark.parametrize(
    ("results", "settings", "correlations", "expected"),
    [
        (RESULTS, "reference: median", "A,B,0.5", "cannot allow for correlations"),
        (RESULTS, "exclusion: largest_consistent_subset", "A,B,0.5", "exact only without"),
        (RESULTS + "D,1 mm,9,1,nm", "", "A,B,0.9\nB,C,0.9\nA,D,0.1", "between A, B, C cannot"),
        (RESULTS, "", "A,Z,0.5", "'Z' is not listed"),
        (RESULTS, "", "A,A,0.5", "has no effect"),
        (RESULTS, "reference: median, cutoff: 1", "", "`cutoff` has no effect"),
        (RESULTS, "seed: 3", "", "`seed` has no effect"),
        (RESULTS, "reference: assigned", "", "lacks its value"),
        (RESULTS, "reference: assigned, exclusion: birge", "", "cannot change an assigned"),
        (RESULTS, "drift: linear", "", "needs the date of A's result"),
        (RESULTS, "link_loops: true", "", "nothing links them"),
        (RESULTS, "link: {comparison: K1}", "", "link.csv"),
        (RESULTS.replace("12.0", "32.0"), "reference: mean, mean_doe: subtracted", "", "negative"),
        (LOOPS, "link_loops: true", "", "`loop_correlation:`"),
        (DATED, "exclude: [{participant: A, run: 2, reason: x}]", "", "only a further run"),
        (
            RESULTS,
            "reference: assigned, assigned: {participant: B}, exclude: [{participant: B,"
            " reason: x}]",
            "",
            "it is excluded",
        ),
    ],
)
def test_what_has_no_meaning_is_refused(tmp_path, results, settings, correlations, expected):
    files = {"correlations.csv": PAIR + correlations} if correlations else {}
    assert expected in error_of(comparison(tmp_path, results, f"analysis: {{{settings}}}", files))


def test_all_methods_side_by_side(tmp_path):
    tables = analyse(DATA / "apmp-l-s7", exclusion="none", compare=True)
    compared = set(tables.method_comparison["method"])
    assert set(INTERCHANGEABLE) - compared == {"skew_student", "algorithm_a", "q_hampel"}
    for reference in compared:
        alone = analyse(DATA / "apmp-l-s7", reference=reference, exclusion="none").reference_values
        assert (
            tables.method_comparison.query("method == @reference")["value"].tolist()
            == alone["value"].tolist()
        )
    assert "BEV" in tables.method_verdicts["participant"].tolist()
    assert "Mandel-Paule" in run("analyse", DATA / "apmp-l-s7", "--compare", cwd=tmp_path)
    correlated = {"correlations.csv": PAIR + "A,B,0.5"}
    text = report_text(
        comparison(tmp_path, settings="report: {appendices: [methods]}", files=correlated)
    )
    assert "arithmetic mean" in text
    assert "median" not in text


def test_the_automatic_cutoff_includes_the_median(tmp_path):
    results = "participant,value,u\nA,0,1\nB,0,3\nC,0,8\n"
    tables = analyse(comparison(tmp_path, results, "analysis: {cutoff: auto}"))
    assert tables.reference_values["cutoff"].tolist() == [2]


def test_knapp_and_hartung_scale_the_variance(tmp_path):
    """Here τ is zero, the weighted mean's variance is 2/3, and χ² is 174/144."""
    settings = "analysis: {reference: dersimonian_laird, interval: knapp_hartung}"
    (u,) = analyse(comparison(tmp_path, settings=settings)).reference_values["u"]
    assert u == approx(sqrt(2 / 3 * 174 / 144 / 2))
