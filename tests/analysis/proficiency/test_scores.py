"""Scores, precision and the items, from numbers that can be worked by hand."""

import math

import numpy as np
import pytest
from pytest import approx
from statsmodels.robust.scale import Huber

from helpers import analyse, comparison, error_of, messages, pdf_text, report_text, run
from pilotlab.quantities.notation import Notation

GIVEN = "reference: assigned, assigned: {value: 10, u: 0.3}"
VALUES = [9.1, 9.6, 9.8, 9.9, 10.0, 10.1, 10.1, 10.3, 10.4, 10.6, 10.9, 11.2, 14.0]


def round_of(root, results, analysis="", files=None, more=""):
    if isinstance(results, list):
        rows = (f"Lab{i},{x},mg/kg\n" for i, x in enumerate(results))
        results = "participant,value,unit\n" + "".join(rows)
    settings = f"kind: proficiency\ncodes: false\nanalysis: {{{analysis}}}\n{more}"
    return comparison(root, results, settings, files)


def test_algorithm_a_is_hubers_proposal_2(tmp_path):
    """Huber's factor is 1.13339, where the standard rounds up to 1.134."""
    row = analyse(round_of(tmp_path, VALUES)).reference_values.iloc[0]
    mean, sd = Huber(c=1.5, tol=1e-12, maxiter=500)(np.array(VALUES))
    assert row.value == approx(mean, abs=1e-3 * sd)
    assert row.robust_sd == row.sigma_pt == approx(sd, rel=2e-3)
    assert row.u == approx(1.25 * row.robust_sd / math.sqrt(13))


@pytest.mark.parametrize("method", ["algorithm_a", "q_hampel"])
def test_scores_depend_on_neither_offset_nor_order(tmp_path, method):
    shifted = [f"{1e6 + x:.1f}" for x in reversed(VALUES)]
    first, second = (
        analyse(round_of(tmp_path / name, values, f"reference: {method}")).scores["z"]
        for name, values in (("a", VALUES), ("b", shifted))
    )
    assert sorted(first) == approx(sorted(second), abs=1e-9)


def test_each_score_exists_only_with_its_inputs(tmp_path):
    results = "participant,value,U,k\nA,11,1.2,3\nB,8.8,,\nC,<9,,\n"
    scores = analyse(round_of(tmp_path, results, f"{GIVEN}, sigma_pt: 4 %")).scores
    names = ["z", "z_prime", "zeta", "en", "d_percent"]
    assert list(scores.loc[0, names]) == approx([2.5, 2, 2, 1 / math.hypot(1.2, 0.6), 10])
    assert list(scores.loc[1, names]) == approx([-3, -2.4, np.nan, np.nan, -12], nan_ok=True)
    assert scores.loc[2, names].isna().all()
    assert scores.loc[2, "z_at_limit"] == approx(-2.5)
    assert scores["limit_doubtful"].tolist()[2] is True
    assert list(scores["signal"]) == ["warning", "action", ""]


@pytest.mark.parametrize(
    ("setting", "signals"),
    [
        ("sigma_pt: 0.1", ["acceptable", "warning", "action", "action"]),
        ("sigma_pt: 100 µg/kg, score: z_prime", ["acceptable"] * 3 + ["action"]),
        (
            "sigma_pt: none, score: d_percent, allowed_error: 3 %",
            ["acceptable"] * 2 + ["action"] * 2,
        ),
    ],
)
def test_signals_at_their_limits(tmp_path, setting, signals):
    root = round_of(tmp_path, [10.2, 10.21, 9.7, 11], f"{GIVEN}, {setting}")
    assert list(analyse(root).scores["signal"]) == signals


def test_a_printed_score_never_hides_its_side_of_a_limit():
    printed = [Notation().score(z, (2, 3)) for z in (2.0, 2.003, -2.9996, 2.5)]
    assert printed == ["2.00", "2.003", "−2.9996", "2.50"]


def test_horwitz_gives_sixteen_percent_at_one_part_in_a_million(tmp_path):
    analysis = "reference: assigned, assigned: {value: 1, u: 0.01}, sigma_pt: horwitz"
    sigma = analyse(round_of(tmp_path, [1.1, 0.9], analysis)).reference_values["sigma_pt"]
    assert sigma.item() == approx(0.16, rel=1e-3)
    volumes = "participant,value,unit\nA,1.1,mg/L\nB,0.9,mg/L\n"
    assert "mass fractions" in error_of(round_of(tmp_path, volumes, analysis))


@pytest.mark.parametrize("values", [[1.0, 1.2, 1.3], [5] * 10 + [4, 7]])
def test_a_round_that_gives_no_scale_asks_for_sigma_pt(tmp_path, values):
    assert "Give `sigma_pt`" in error_of(round_of(tmp_path, values))
    z = analyse(round_of(tmp_path, values, "sigma_pt: 0.5")).scores["z"]
    assert np.diff(np.sort(z)) == approx(np.diff(np.sort(values)) / 0.5)


@pytest.mark.parametrize(
    ("values", "analysis", "warning"),
    [
        (VALUES, "score: en", "gets a signal"),
        ([*VALUES, *["<5"] * 5], "", "are limits"),
        (VALUES, "sigma_pt: 0.01", "false signals"),
        (VALUES, "exclusion: largest_en", "does nothing"),
    ],
)
def test_scores_that_mean_little_draw_a_warning(tmp_path, values, analysis, warning):
    assert [
        message for message in messages(round_of(tmp_path, values, analysis)) if warning in message
    ]
    assert messages(round_of(tmp_path, VALUES)) == []


def test_the_acceptable_range_shows_a_small_allowed_error(tmp_path):
    analysis = "sigma_pt: none, score: d_percent, allowed_error: 0.5"
    assert "D 4.50 5.50" in report_text(round_of(tmp_path, [5] * 12, analysis)).replace("/%", "")


REPLICATES = "participant,replicate,value\n" + "".join(
    f"{name},{i},{x}\n"
    for name, values in {"A": (9, 11), "B": (11, 13), "C": (15, 19), "D": (13,)}.items()
    for i, x in enumerate(values, 1)
)


def test_precision_with_unequal_replicates(tmp_path):
    """The mean is 13, the mean squares are 12/3 and 52/3, and n′ = 12/7."""
    tables = analyse(round_of(tmp_path, REPLICATES, "sigma_pt: 2"))
    row, between = tables.precision.iloc[0], (52 / 3 - 4) / (12 / 7)
    assert [row.p, row["mean"], row.s_r, row.s_L**2] == approx([4, 13, 2, between])
    assert [row.s_R**2, row.cochran] == approx([4 + between, 8 / 12])
    each = tables.precision_laboratories
    assert list(each["h"]) == approx(np.array([-3, -1, 4, 0]) / math.sqrt(26 / 3))
    assert list(each["k"] ** 2) == approx([0.5, 0.5, 2, np.nan], nan_ok=True)
    assert tables.scores["zeta"].isna().tolist() == [True] * 4


@pytest.mark.parametrize(("far", "flag"), [(2, ""), (4, "straggler"), (10, "outlier")])
def test_a_far_mean_is_first_a_straggler_and_then_an_outlier(tmp_path, far, flag):
    """Mandel's h is 1.40, 1.66 and 1.77. For five laboratories its limits are 1.57 and 1.72."""
    means = zip("ABCDE", [-1, 0, 0, 1, far], strict=True)
    rows = "".join(f"{name},1,{mean - 1}\n{name},2,{mean + 1}\n" for name, mean in means)
    root = round_of(tmp_path, "participant,replicate,value\n" + rows, f"{GIVEN}, sigma_pt: 2")
    assert analyse(root).precision_laboratories["h_flag"].tolist() == ["", "", "", "", flag]


def test_only_the_provider_excludes_and_the_result_is_still_scored(tmp_path):
    root = round_of(
        tmp_path, REPLICATES, "sigma_pt: 2, exclude: [{participant: C, reason: A slip}]"
    )
    tables = analyse(root)
    assert tables.precision["p"].item() == 3
    assert tables.scores["z"][2] == approx((17 - 35 / 3) / 2)
    assert "The provider excluded the result of C, for this reason: “A slip.”" in report_text(root)


ITEMS = "check,item,value\n" + "".join(
    f"{check},{item},{x}\n"
    for check, items in {
        "homogeneity": [(9.4, 9.6), (9.9, 10.1), (10.4, 10.6)],
        "after": [(9.0, 9.2)],
    }.items()
    for item, values in enumerate(items)
    for x in values
)


def test_items_that_fail_are_reported_and_can_widen_sigma_pt(tmp_path):
    """s_x² = 0.25 and s_w² = 0.02."""
    root = round_of(
        tmp_path, VALUES, "sigma_pt: 0.5, inhomogeneity_in: sigma_pt", {"items.csv": ITEMS}
    )
    tables, text = analyse(root), report_text(root)
    row = tables.items.iloc[0]
    assert [row.s_s**2, row.limit, row.change] == approx([0.24, 0.15, -0.9])
    assert tables.reference_values["sigma_pt"].item() == approx(0.7)
    assert "not shown to be sufficiently homogeneous" in text and "sufficiently stable" in text
    assert sum("not sufficiently" in message for message in messages(root)) == 2


@pytest.mark.parametrize(
    "reference",
    ["median", "mean", "weighted_mean", "dersimonian_laird", "gauss_gauss", "recommended"],
)
def test_any_estimator_gives_a_report_in_the_fields_words(tmp_path, reference):
    results = "participant,value,u\n" + "".join(f"Lab{i},{x},0.3\n" for i, x in enumerate(VALUES))
    text = report_text(round_of(tmp_path, results, f"reference: {reference}"), "draft_a")
    assert "provisional assigned value" in text and "Preliminary Report A.1" in text
    for word in ("pilot ", "Draft", "degree of equivalence", "KCRV", "reference value"):
        assert word not in text


def test_a_key_comparison_can_have_scores_beside_its_degrees(tmp_path):
    text = report_text(comparison(tmp_path, settings="analysis: {sigma_pt: 0.5 nm}"))
    assert "Degrees of equivalence" in text and "There is an action signal for B." in text


def test_live_scores(tmp_path):
    files = {
        "text/conclusions.md": '{{ score("Lab0") }}, {{ score("Lab0", kind="d_percent") }},'
        " {{ sigma_pt() }}."
    }
    text = report_text(round_of(tmp_path, [11, 9], f"{GIVEN}, sigma_pt: 0.4", files))
    assert "2.50, 10.0 %, 0.40 mg/kg." in text


def test_a_new_scheme_is_ready_for_bare_values(tmp_path):
    sent = round_of(tmp_path, VALUES) / "submissions"
    run("new", "pt", "--scheme", "proficiency", "--from", sent, "--pilot", "P", cwd=tmp_path)
    assert "Action for" in run("analyse", "pt", cwd=tmp_path)
    assert not (tmp_path / "pt" / "codes.csv").exists()


def test_the_example_has_what_a_report_must_contain(examples):
    text = pdf_text(examples / "synthetic-proficiency-water" / "final_report.pdf")
    parts = [
        "Provider: Example Provider",
        "Report authorised by",
        "holds the key",
        "Homogeneity",
        "Stability",
        "no claim of conformity",
        "traceability",
        "unrounded scores",
        "ICP-MS",
        "Youden plot for Lead A and Lead B",
        "Mandel",
        "End of SYNTHETIC.PT-1, Final Report",
    ]
    assert [part for part in parts if part not in text] == []
    assert "Lab " not in text


@pytest.mark.parametrize("sigma", ["0.024 x + 1 nmol/mol", "1 + 2.4 %", "0.024·x + 0.001 µmol/mol"])
def test_sigma_pt_as_a_line_and_z_or_z_prime_by_the_rule(tmp_path, sigma):
    """The figures are the JRC's (Barbiere et al., 2023, doi:10.2760/434570, Tables 8 and 10)."""
    results = "lab,measurand,value,U,k\nB,NO_2,54.80,2.5,2\nB,NO_7,475.27,0.00,2"
    settings = f"""
        kind: proficiency
        unit: nmol/mol
        analysis: {{reference: assigned, sigma_pt: {sigma}, score: z_or_z_prime}}
        measurands:
          - {{id: NO_2, analysis: {{assigned: {{value: 53.53, u: 0.8}}}}}}
          - {{id: NO_7, analysis: {{assigned: {{value: 464.47, u: 2.3}}}}}}
    """
    tables = analyse(root := comparison(tmp_path, results, settings))
    assert tables.reference_values["sigma_pt"].tolist() == approx([2.28, 12.15], abs=0.005)
    scores = tables.scores
    assert scores["score"].tolist() == ["z_prime", "z"]
    assert [scores["z_prime"][0], scores["z"][1]] == approx([0.52, 0.89], abs=0.005)
    assert "an uncertainty of zero is taken as none" in " ".join(messages(root))
    assert "mol plus 2.4 % of the assigned value" in report_text(root)
    assert "The score is z where" in report_text(root)
