import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from helpers import DATA, analyse, comparison, error_of, messages, planned_figures, report_text, run
from pilotlab.stats.hierarchical import gauss_gauss, laplace_gauss
from pilotlab.stats.sample import Sample
from pilotlab.stats.skew import SkewPosterior

PCB = (DATA / "ccqm-k25-pcb28" / "submissions" / "results.csv").read_text()
OWN_INTERVALS = [
    "adaptive_weighted_average",
    "weighted_median",
    "linear_pool",
    "gauss_gauss",
    "laplace_gauss",
    "skew_student",
    "recommended",
]


def folder(root, results, analysis, more=""):
    return comparison(root, results, f"analysis: {{{analysis}}}\n{more}")


def table(x, u, dof=None):
    dofs = dof or [""] * len(x)
    rows = (
        f"{chr(65 + i)},{a},{b},{c}" for i, (a, b, c) in enumerate(zip(x, u, dofs, strict=True))
    )
    return "participant,value,u,dof\n" + "\n".join(rows)


def reference(root, results, analysis):
    return analyse(folder(root, results, analysis)).reference_values.iloc[0]


def test_pcb_28_as_the_manuals_print_it(tmp_path):
    """The NIST Decision Tree's, and for the flat prior the Consensus Builder's."""
    row = analyse(DATA / "ccqm-k25-pcb28").reference_values.iloc[0]
    assert row["method"] == "gauss_gauss"
    assert row[["value", "u", "tau"]].tolist() == approx([33.62, 0.55, 1.48], abs=0.005)
    flat = reference(tmp_path, PCB, "reference: gauss_gauss, prior: flat")
    assert (flat["value"], flat["u"]) == (approx(33.6, abs=0.05), approx(0.79, abs=0.005))
    assert messages(DATA / "ccqm-k25-pcb28") == []


def test_the_report_tells_the_way_to_the_value():
    text = report_text(DATA / "ccqm-k25-pcb28")
    assert "heterogeneous, symmetric and Gaussian, and so lead to the Gauss-Gauss model" in text
    assert "half-Cauchy" in text
    assert "1.48 0.81 3.10" in text  # τ with its interval, which JAGS gives as 0.810 to 3.106
    assert "(33.6 ± 1.1) ng/g (95 % coverage)" in text
    assert "without which two results would not agree" in text


def test_dark_uncertainty_is_a_second_bar():
    (figure,) = planned_figures(DATA / "ccqm-k25-pcb28").values()
    value, degree = (panel.points[0] for panel in figure.panels)
    assert (value.without_tau, value.half_width) == approx(
        (2.06, 2 * math.hypot(1.03, 1.48)), abs=0.01
    )
    assert (degree.without_tau, degree.half_width) == approx((2.30, 4.15), abs=0.13)  # from JAGS


@pytest.mark.parametrize("model", [gauss_gauss, laplace_gauss])
def test_a_model_against_draws_from_its_priors(model):
    """Importance sampling of the model as it is stated, with no closed form."""
    x, u, dof = np.array([0.0, 1.0, 3.5]), np.array([1.0, 1.5, 1.2]), np.array([3.0, 8.0, 20.0])
    random, count = np.random.default_rng(1), 1_000_000
    mu = x.mean() + x.std(ddof=1) / math.sqrt(3) * random.standard_t(3, count)
    tau = 1.4826 * np.abs(random.standard_cauchy(count))
    sigma = u * np.sqrt(dof / random.chisquare(dof, (count, 3)))
    effect = (
        random.normal if model is gauss_gauss else lambda size: random.laplace(0, 0.5**0.5, size)
    )
    means = mu[:, None] + tau[:, None] * effect(size=(count, 3))
    weight = (stats.norm.pdf(x, means, sigma) * sigma / (1 + (sigma / 1.2) ** 2)).prod(axis=1)
    y = np.average(mu, weights=weight)
    z = y - mu + random.normal(0, np.hypot(sigma[:, 0], tau))
    found = model(Sample(x[None], u[None], np.ones((1, 3), bool), dof[None]), prior="student")
    assert found.y[0] == approx(y, abs=0.01)
    assert found.u_y[0] == approx(np.average((mu - y) ** 2, weights=weight) ** 0.5, rel=0.01)
    inside = np.abs(z) <= found.of_results["U_d"][0, 0]
    assert np.average(inside, weights=weight) == approx(0.95, abs=0.002)


def test_reml_and_its_interval_by_direct_search(tmp_path):
    x, u = np.array([1.0, 4.0, 2.5, 9.0, 3.0]), np.array([0.5, 1.0, 0.2, 2.0, 0.7])

    def parts(tau):
        w = 1 / (u**2 + tau**2)
        return w, w @ (x - np.average(x, weights=w)) ** 2

    def minus_likelihood(tau):
        w, q = parts(tau)
        return q + math.log(w.sum()) - np.log(w).sum()

    tau = optimize.minimize_scalar(minus_likelihood, bounds=(0, 10), method="bounded").x
    ends = [
        optimize.brentq(lambda trial, p=p: parts(trial)[1] - stats.chi2.ppf(p, 4), 0, 100)
        for p in (0.975, 0.025)
    ]
    row = reference(tmp_path, table(x, u), "reference: reml")
    assert row[["tau", "tau_low", "tau_high"]].tolist() == approx([tau, *ends], rel=1e-4)


@pytest.mark.parametrize(
    ("u", "median"), [([1, 1, 1], 2), ([1, 1, 0.5], 3), ([1, 1, 0.5**0.5], 2.5)]
)
def test_the_weighted_median_by_hand(tmp_path, u, median):
    assert reference(tmp_path, table([1, 2, 3], u), "reference: weighted_median")["value"] == median


@pytest.mark.parametrize("method", OWN_INTERVALS)
def test_no_dependence_on_unit_offset_or_order_with_degrees_of_freedom(tmp_path, method):
    head, *rows = PCB.splitlines()
    moved = [
        f"{name},m,{10_000 + float(x):.2f}e-12,{u}e-12,{dof},g"
        for name, _, x, u, dof, _ in (row.split(",") for row in rows[::-1])
    ]
    plain, other = (
        analyse(folder(tmp_path, results, f"reference: {method}")).equivalence.sort_values(
            "participant"
        )
        for results in (PCB, "\n".join([head, *moved]))
    )
    assert 1e12 * other[["d", "U_d"]].to_numpy() == approx(plain[["d", "U_d"]].to_numpy(), rel=1e-5)


@pytest.mark.parametrize("method", ["adaptive_weighted_average", "weighted_median"])
def test_the_stated_numerical_error_is_the_scatter_between_seeds(tmp_path, method):
    results = table([1, 3, 2, 6, 4], [1, 1.5, 1, 2, 1.2])
    runs = [
        analyse(folder(tmp_path, results, f"reference: {method}, draws: 2000, seed: {seed}"))
        for seed in range(25)
    ]
    expanded, errors = np.transpose(
        [tables.equivalence[["U_d", "U_d_error"]].iloc[0] for tables in runs]
    )
    assert 0.6 < 2 * expanded.std(ddof=1) / errors.mean() < 1.5


def test_a_verdict_within_the_numerical_error_says_so(tmp_path):
    results = table([0, 0.1, -0.1, 0.2], [1] * 4).replace("dof", "dof,contributes")
    settings = "reference: weighted_median, draws: 1000"
    far = analyse(folder(tmp_path, results + "\nE,50,1,,no", settings))
    limit = far.reference_values["value"][0] + far.equivalence["U_d"][4]
    assert far.equivalence["borderline"].tolist() == [False] * 5
    root = folder(tmp_path, results + f"\nE,{limit:.3f},1,,no", settings)
    assert "The verdict on E is within the numerical error of the limit" in report_text(root)
    assert any("numerical error of 1 for E" in message for message in messages(root))


def test_leaving_one_out_of_a_weighted_mean_by_hand(tmp_path):
    tables = analyse(folder(tmp_path, table([10, 12, 9], [1, 2, 2]), "leave_one_out: true"))
    assert tables.reference_values["value"][0] == approx(61 / 6)
    assert tables.equivalence["d"].tolist() == approx([-0.5, 2.2, -1.4])
    assert tables.equivalence["u_d"].tolist() == approx(np.sqrt([3, 4.8, 4.8]))
    assert tables.degrees_of_equivalence["d_all"].tolist() == approx(np.array([10, 12, 9]) - 61 / 6)
    assert tables.degrees_of_equivalence["u_d_all"].tolist() == approx(
        np.sqrt([1 / 3, 10 / 3, 10 / 3])
    )


def test_an_excluded_result_has_tau_in_its_degree_of_equivalence(tmp_path):
    """The others give τ² = 8. The excluded one is independent of their mean, so variances add."""
    settings = "reference: adaptive_weighted_average, exclude: [{participant: D, reason: A slip.}]"
    tables = analyse(folder(tmp_path, table([0, 3, 6, 20], [1, 1, 1, 2]), settings))
    u_y = tables.reference_values["u"][0]
    assert tables.equivalence["u_d"][3] == approx(math.sqrt(4 + 8 + u_y**2))


def test_the_statistic_of_symmetry_is_positive_for_a_long_upper_tail(tmp_path):
    """The mean is 1.2 above the median, and the mean distance from the median is 2.4."""
    row = reference(tmp_path, table([1, 2, 3, 4, 11], [1] * 5), "reference: recommended")
    spread = math.sqrt(math.pi / 2) * 2.4
    expected = math.sqrt(5) * 1.2 / spread / math.sqrt(math.pi / 2 - 1)
    assert row["symmetry_statistic"] == approx(expected)


def test_a_result_left_out_is_compared_with_a_fit_of_the_others(tmp_path):
    tables = analyse(folder(tmp_path, PCB, "reference: recommended, leave_one_out: true"))
    others = reference(tmp_path, PCB.rsplit("NRC", 1)[0], "reference: gauss_gauss")
    assert tables.equivalence["d"][5] == approx(35.80 - others["value"])
    assert tables.equivalence["conclusive"].tolist() == [True] * 6


@pytest.mark.parametrize(
    ("method", "count", "can_fail"),
    [
        ("gauss_gauss", 6, False),
        ("gauss_gauss", 8, True),
        ("linear_pool", 9, False),
        ("linear_pool", 11, True),
    ],
)
def test_conclusive_is_whether_a_far_result_would_fail(tmp_path, method, count, can_fail):
    x, u = [0.1 * i for i in range(count)], [1] * count
    far = analyse(folder(tmp_path, table([500, *x[1:]], u), f"reference: {method}")).equivalence
    assert far["conclusive"][0] == can_fail
    assert far["en"][0] > 0
    assert (far["en"][0] > 1.0001) == can_fail


def test_a_gross_error_does_not_agree_through_few_degrees_of_freedom(tmp_path):
    results = table([500, *range(11)], [2] * 12, [2] + [50] * 11)
    root = folder(tmp_path, results, "reference: laplace_gauss")
    assert analyse(root).equivalence["conclusive"].tolist() == [False] + [True] * 11
    assert "By the stated uncertainties alone, A is discrepant" in report_text(root)


@pytest.mark.parametrize(
    ("x", "method", "words"),
    [
        ([1, 9], "recommended", "too few results to test"),
        ([2, 2, 2, 2], "recommended", "all values equal"),
        ([2, 2, 2, 7], "gauss_gauss", "More than half of the values are equal"),
        ([2, 2, 2, 2], "skew_student", "More than half of the values are equal"),
    ],
)
def test_a_fallback_is_stated(tmp_path, x, method, words):
    root = folder(tmp_path, table(x, [1] * len(x)), f"reference: {method}")
    assert words in report_text(root)
    row = analyse(root).reference_values.iloc[0]
    assert min(x) - row["u_error"] <= row["value"] <= max(x) + row["u_error"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("reference: gauss_gauss, prior: flat", "two results leave the reference value no finite"),
        ("prior: flat", "`prior` has no effect without `reference: gauss_gauss` or"),
        ("leave_one_out: true, ratio: true", "need a common one"),
    ],
)
def test_what_cannot_be_done_is_refused(tmp_path, settings, words):
    assert words in error_of(folder(tmp_path, table([1, 9], [1, 1]), settings))


def test_a_posterior_that_is_not_resolved_names_its_measurand(tmp_path, monkeypatch):
    monkeypatch.setattr(SkewPosterior, "most_nodes", 100)
    results = PCB + "IRMM,PCB 52,1,1,,ng/g\n"
    message = error_of(folder(tmp_path, results, "reference: skew_student"))
    assert "analysis of PCB 28: the posterior has peaks too narrow" in message


def test_a_changed_recommendation_is_in_the_account_of_changes(tmp_path):
    root = folder(tmp_path, table([1, 2, 3, 2.4, 30], [1] * 5), "reference: recommended")
    run("issue", root, "draft_a", cwd=tmp_path)
    (root / "corrections.yaml").write_text(
        "- {after: A.1, participant: E, set: {value: 1.6}, reason: Mistyped.}"
    )
    words = "now recommend the adaptive weighted average, in place of the Laplace-Gauss model"
    assert words in report_text(root)


def test_changed_settings_and_degrees_of_freedom_are_in_the_account_of_changes(tmp_path):
    results = table([1, 2, 3, 2.4], [1] * 4, [5, 5, 5, ""])
    root = folder(tmp_path, results, "reference: gauss_gauss")
    run("issue", root, "draft_a", cwd=tmp_path)
    assert "changed from" not in report_text(root, "draft_b")
    folder(tmp_path, results, "reference: gauss_gauss, prior: flat, leave_one_out: true")
    (root / "corrections.yaml").write_text(
        "- {after: A.1, participant: D, set: {dof: 9}, reason: Sent late.}"
    )
    text = report_text(root)
    assert re.search("The prior distribution changed from .+ to .*flat", text)
    assert "each result with the others alone changed from off to on." in text
    assert "now 9 degrees of freedom" in text


def test_a_slip_of_the_unit_does_not_overflow_the_bootstrap(tmp_path):
    """τ is all that matters then, so u is near the standard deviation of the mean."""
    x = [1.0, 1.0001, 0.9999, 1e9]
    row = reference(tmp_path, table(x, [1e-4] * 4), "reference: adaptive_weighted_average")
    assert row["u"] == approx(stats.sem(x), rel=0.02)


@pytest.mark.parametrize(
    ("x", "settings"),
    [
        ([5, 5, 5, 5], "reference: reml, interval: knapp_hartung"),
        ([*range(7), *[7] * 30, *range(8, 15)], "reference: weighted_median"),
    ],
)
def test_an_uncertainty_of_zero_draws_a_warning(tmp_path, x, settings):
    rows = "".join(f"L{i},{value},4\n" for i, value in enumerate(x))
    found = messages(folder(tmp_path, "participant,value,u\n" + rows, settings))
    assert any("less than half of what their own u give" in message for message in found)


def test_the_report_says_that_few_results_cannot_be_asymmetric(tmp_path):
    """The least p is 2/2ⁿ, which is below 0.01 from n = 8."""
    text = report_text(folder(tmp_path, PCB, "reference: recommended"))
    assert "symmetry cannot fail for fewer than eight results" in text
