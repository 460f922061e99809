"""ISO 13528's examples and ASTM E691's glucose study, against R's and Python's other tools."""

import json

import numpy as np
import pytest
from pytest import approx

from helpers import analyse, comparison, outside_files
from pilotlab.stats.precision import Replicated
from pilotlab.stats.scores import horwitz


@pytest.fixture(scope="module")
def expected():
    return json.loads((outside_files("proficiency") / "expected.json").read_text())


def near(number):
    return approx(number["value"], abs=number["tol"], rel=0)


def evaluated(root, name, analysis="{}", files=None):
    results = (outside_files("proficiency") / f"{name}.csv").read_text()
    return analyse(comparison(root, results, f"kind: proficiency\nanalysis: {analysis}", files))


def check_assigned(row, expected):
    assert [row.value, row.robust_sd, row.u] == [near(expected[name]) for name in "xsu"]


def check_scores(scores, expected):
    scores = scores.set_index("participant").loc[expected["participants"]]
    for name in ("z", "z_prime"):
        assert list(scores[name]) == near(expected[name])
    for signal in ("warning", "action"):
        assert list(scores.index[scores["signal"] == signal]) == expected[signal]


@pytest.mark.parametrize("method", ["algorithm_a", "q_hampel"])
def test_robust_means(tmp_path, expected, method):
    for name, answers in (
        ("atrazine", expected["atrazine"]),
        ("mercury", expected["mercury"]["consensus"]),
    ):
        tables = evaluated(tmp_path / name, name, f"{{reference: {method}}}")
        check_assigned(tables.reference_values.iloc[0], answers[method])


def test_scores_from_a_consensus(tmp_path, expected):
    tables = evaluated(tmp_path, "atrazine")
    check_scores(tables.scores, expected["atrazine"]["scores"])
    assert tables.reference_values["u_negligible"].tolist() == [True]
    assert tables.scores[["zeta", "en"]].isna().all(axis=None)


def test_scores_from_a_reference_value(tmp_path, expected):
    analysis = "{reference: assigned, assigned: {value: 0.044, u: 0.0041}, sigma_pt: 0.0066}"
    tables, answers = evaluated(tmp_path, "mercury", analysis), expected["mercury"]
    scores = tables.scores.set_index("participant").loc[answers["participants"]]
    for name in ("d_percent", "z", "z_prime", "zeta", "en"):
        assert list(scores[name]) == near(answers[name])
    row = tables.reference_values.iloc[0]
    assert (row.u_negligible, row.differs_from_robust) == (False, True)


def test_three_treatments_of_limits(tmp_path, expected):
    tables = evaluated(tmp_path, "censored")
    check_assigned(tables.reference_values.iloc[0], expected["censored"]["left_out"]["algorithm_a"])
    assert len(tables.censoring) == 3
    for row in tables.censoring.itertuples():
        answers = expected["censored"][row.treatment]
        assert row.p == answers["p"]
        assert [row.robust_mean, row.robust_sd] == [
            near(answers["algorithm_a"][name]) for name in "xs"
        ]
    limits = tables.scores[tables.scores["status"] == "limit"]
    assert len(limits) == 5 and limits["z"].isna().all() and set(limits["signal"]) == {""}


def test_items(tmp_path, expected):
    answers, items = expected["arsenic_items"], outside_files("proficiency") / "arsenic_items.csv"
    analysis = f"{{sigma_pt: {answers['sigma_pt']['value']}}}"
    row = evaluated(tmp_path, "atrazine", analysis, {"items.csv": items.read_text()}).items.iloc[0]
    for name in ("mean", "s_x", "s_w", "s_s", "limit", "cochran"):
        assert row[name] == near(answers[name])
    assert row.wider_limit == near(answers["expanded_limit"])
    assert [row.cochran_limit_5, row.cochran_limit_1] == near(answers["cochran_critical"])
    assert abs(row.change) == near(answers["stability"]["difference"])
    assert (row.homogeneous, row.stable) == ("yes", "yes")


def test_precision(tmp_path, expected):
    tables = evaluated(tmp_path / "a", "glucose")
    by_hampel = evaluated(tmp_path / "q", "glucose", "{reference: q_hampel}").reference_values
    assert list(tables.precision["measurand"]) == list(expected["glucose"]) != []
    for i, (name, answers) in enumerate(expected["glucose"].items()):
        row, chosen = tables.precision.iloc[i], f"measurand == '{name}'"
        each = tables.precision_laboratories.query(chosen).set_index("participant")
        for column in ("mean", "s_r", "s_L", "s_R", "cochran"):
            assert row[column] == near(answers[column])
        for column in "hk":
            assert list(each.loc[answers["participants"], column]) == near(answers[column])
        for test in ("h", "k", "cochran", "grubbs"):
            assert [row[f"{test}_limit_5"], row[f"{test}_limit_1"]] == near(
                answers[f"{test}_critical"]
            )
        assert [row.grubbs_high, row.grubbs_low] == near(answers["grubbs_high_low"])
        check_assigned(by_hampel.iloc[i], answers["q_hampel_with_replicates"])
        check_scores(tables.scores.query(chosen), answers["scores_on_means"])


def test_formulas(expected):
    assert len(expected["formulas"]["horwitz_thompson"]) == 8
    assert len(expected["formulas"]["critical_values"]) == 7
    for answers in expected["formulas"]["horwitz_thompson"]:
        assert 1e6 * horwitz(answers["mass_fraction"]) == near(answers["sigma_mg_per_kg"])
    for p, answers in expected["formulas"]["critical_values"].items():
        for n in answers["k"]:
            groups = Replicated.of([np.arange(float(n))] * int(p))
            assert list(groups.h_limits()) == near(answers["h"])
            assert list(groups.grubbs_limits()) == near(answers["grubbs"])
            assert list(groups.k_limits()) == near(answers["k"][n])
            assert list(groups.cochran_limits()) == near(answers["cochran"][n])
