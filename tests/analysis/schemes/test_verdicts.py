"""No verdict comes from a test that cannot fail."""

import numpy as np
import pytest
from pytest import approx

from helpers import analyse, comparison, messages, report_text
from pilotlab.analysis.screening import screen
from pilotlab.history.loaded import LoadedComparison


def with_far_result(tmp_path, count, settings, far=150, files=None):
    rows = [f"{name},m,{100 + i % 2 / 10},0.1" for i, name in enumerate("ABCDEFGH"[: count - 1])]
    results = "\n".join(["participant,measurand,value,u", *rows, f"Z,m,{far},0.1"])
    files = {"cmc.csv": "participant,cmc\nZ,0.2", **(files or {})}
    return comparison(tmp_path, results, f"analysis: {{{settings}}}", files)


# |En| is at most √(n − 1)/2 with τ, and (n − 1)/2 with a mean whose u is from the scatter.
@pytest.mark.parametrize(
    ("reference", "most_blind"),
    [
        ("mandel_paule", 5),
        ("dersimonian_laird", 5),
        ("mean", 3),
        ("power_moderated_mean", 3),
        ("median", 2),
    ],
)
def test_a_far_result_never_agrees(tmp_path, reference, most_blind):
    root = with_far_result(tmp_path, most_blind, f"reference: {reference}")
    tables, text = analyse(root), report_text(root)
    assert tables.equivalence["conclusive"].tolist() == [False] * most_blind
    assert abs(tables.equivalence["en_stated"].iloc[-1]) > 100
    assert tables.cmc["verdict"].iloc[-1] != "supported"
    assert any("cannot fail" in message for message in messages(root))
    abstract = text[text.index("The key comparison") : text.index("Participants =")]
    assert "agree" not in abstract
    assert "Z is discrepant" in abstract and "fail the chi-squared test" in abstract
    root = with_far_result(tmp_path, most_blind + 1, f"reference: {reference}")
    assert analyse(root).equivalence["discrepant"].tolist()[-1] is True
    assert not any("cannot fail" in message for message in messages(root))


def test_a_rule_that_would_drop_a_far_result_keeps_the_test_alive(tmp_path):
    root = with_far_result(tmp_path, 4, "reference: mandel_paule, exclusion: birge")
    assert analyse(root).equivalence["conclusive"].tolist() == [True] * 4


def test_one_precise_result_is_blind_among_many(tmp_path):
    """DerSimonian-Laird's τ² is then half its d², so that its |En| stays below 1/√2."""
    rows = "".join(f"L{i},m,{100 + i % 3},1\n" for i in range(12))
    results = f"participant,measurand,value,u\nA,m,500,0.001\n{rows}"
    table = analyse(
        comparison(tmp_path, results, "analysis: {reference: dersimonian_laird}")
    ).equivalence
    assert table.query("not conclusive")["participant"].tolist() == ["A"]


def test_a_link_with_tau_is_blind_for_longer(tmp_path):
    files = {"link.csv": "participant,measurand,d,u,u_reference\nA,m,0,0.1,0.05"}
    root = with_far_result(
        tmp_path, 7, "reference: mandel_paule, link: {comparison: K}", files=files
    )
    tables = analyse(root)
    far = tables.equivalence.iloc[-1]
    assert (far["discrepant"], far["conclusive"]) == (False, False)  # √(7/2)/2 < 1
    assert far["en_stated"] == approx(50 / (2 * 0.03**0.5))
    assert tables.cmc["verdict"].iloc[-1] != "supported"


def test_dark_uncertainty_supports_no_cmc(tmp_path):
    rows = "".join(f"L{i},m,{100 + 3 * (-1) ** i},0.1\n" for i in range(12))
    results = f"participant,measurand,value,u\nA,m,104,0.1\n{rows}"
    root = comparison(
        tmp_path,
        results,
        "analysis: {reference: mandel_paule}",
        {"cmc.csv": "participant,cmc\nA,0.2"},
    )
    tables = analyse(root)
    assert tables.equivalence.loc[0, ["conclusive", "discrepant"]].tolist() == [True, False]
    assert tables.cmc["verdict"][0] == "not_supported"


def test_a_test_that_cannot_fail_supports_no_cmc_though_the_results_are_consistent(tmp_path):
    root = with_far_result(tmp_path, 3, "reference: mandel_paule", far=100.05)
    assert analyse(root).cmc[["verdict", "limited_by"]].iloc[-1].tolist() == [
        "not_tested",
        "method",
    ]
    assert "none of them is discrepant" in report_text(root)


def test_the_simulated_medians_en_is_not_always_one(tmp_path):
    results = "participant,value,u\nA,98,1\nB,100,1\nC,100.4,1\n"
    table = analyse(
        comparison(tmp_path, results), reference="monte_carlo_median"
    ).degrees_of_equivalence
    draws = np.random.default_rng(9).normal([98, 100, 100.4], 1, (200_000, 3))
    d = draws - np.median(draws, axis=1, keepdims=True)
    assert table["en"].tolist() == approx(d.mean(axis=0) / (2 * d.std(axis=0)), abs=0.01)


@pytest.mark.parametrize(("value", "u", "hint"), [(-0.036, 0.028, ""), (-0.076, 0.002, "two")])
def test_a_factor_of_two_is_named_only_if_it_fits_closely(tmp_path, value, u, hint):
    results = (
        f"participant,value,u\nA,-0.152,{u * 0.7}\nB,-0.153,{u * 0.7}\nC,-0.151,{u}\nE,{value},{u}"
    )
    loaded = LoadedComparison(comparison(tmp_path, results))
    assert screen(loaded.latest, loaded.comparison, loaded.supporting)["hint"].iloc[-1] == hint


def test_a_cmc_for_one_nominal_value(tmp_path):
    results = "participant,measurand,value,u,unit\nA,1 kg,1,1,mg\nB,1 kg,1,1,mg\n"
    results += "A,2 kg,1,1,mg\nB,2 kg,1,1,mg"
    root = comparison(tmp_path, results, files={"cmc.csv": "participant,cmc,range\nA,3 mg,1000 g"})
    assert analyse(root).cmc["verdict"].tolist() == ["supported", "no_cmc", "no_cmc", "no_cmc"]
