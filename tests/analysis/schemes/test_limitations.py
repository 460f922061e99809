"""A verdict counts only where it could have come out the other way."""

import pytest

from helpers import analyse, comparison, messages, report_text
from pilotlab.analysis.screening import screen
from pilotlab.history.loaded import LoadedComparison
from pilotlab.tables.claims import CmcRow

FOUR = "participant,value,u\nA,{},1\nB,0.4,1\nC,1.5,1\nD,-1,1\n"
LINK = "participant,D,u,u_reference\nA,0,0.95,0.3\n"
CMCS = {"cmc.csv": "participant,cmc\nA,2\nB,2\nC,2\nD,2\n"}


def cmc_verdicts(root):
    return {
        row.participant: row.limited_by or row.verdict for row in CmcRow.rows(analyse(root).cmc)
    }


def abstract_and_discussion(root):
    before, _, discussion = report_text(root).rpartition("Discussion")
    return before.partition("Abstract")[2][:1500], discussion


def says_twice(root, words):
    return all(words in part for part in abstract_and_discussion(root))


def unstable(tmp_path, analysis, last=20):
    results = f"participant,run,value,u\nA,start,0,1\nA,end,{last},1\nB,,0.5,1\nC,,-0.5,1\nD,,4,1\n"
    settings = (
        f"participants: [{{id: A, contributing_run: start}}, B, C, D]\nanalysis: {{{analysis}}}"
    )
    return comparison(tmp_path, results, settings, CMCS)


@pytest.mark.parametrize(
    "analysis", ["artefact_uncertainty: repeats", "artefact_uncertainty: 14, artefact_in: weights"]
)
def test_an_unstable_artefact_supports_neither_agreement_nor_a_cmc(tmp_path, analysis):
    root = unstable(tmp_path, analysis)
    assert set(cmc_verdicts(root).values()) == {"artefact"}
    assert not analyse(root).equivalence["conclusive"].any()
    assert says_twice(root, "The instability of the artefact limits the comparison")
    assert "results agree" not in report_text(root)


def test_an_unstable_artefact_that_nothing_allows_for_refutes_no_cmc(tmp_path):
    root = unstable(tmp_path, "")
    assert set(cmc_verdicts(root).values()) == {"instability"}
    assert says_twice(root, "The instability of the artefact limits the comparison")


def test_a_small_artefact_uncertainty_limits_only_the_cmc_that_needs_it(tmp_path):
    """D is 3 off, which U(d) = 3.3 covers. The CMC and U(x_ref) together allow only 2.2."""
    root = unstable(tmp_path, "artefact_uncertainty: 1.4", last=0.5)
    assert cmc_verdicts(root) == {
        "A": "supported",
        "B": "supported",
        "C": "supported",
        "D": "allowance",
    }
    assert analyse(root).equivalence["conclusive"].all()


def test_a_sole_link_is_not_tested_but_the_others_are(tmp_path):
    root = comparison(
        tmp_path, FOUR.format(0), "analysis: {link: {comparison: K}}", CMCS | {"link.csv": LINK}
    )
    assert cmc_verdicts(root) == {
        "A": "sole_link",
        "B": "supported",
        "C": "supported",
        "D": "supported",
    }
    assert analyse(root).equivalence["conclusive"].tolist() == [False, True, True, True]
    assert says_twice(root, "The link rests on A alone")


def test_an_excluded_link_condemns_no_cmc(tmp_path):
    settings = """
    analysis:
      exclude: [{participant: A, reason: A fault.}]
      link: {comparison: K, laboratories: [A]}
    """
    root = comparison(tmp_path, FOUR.format(10), settings, CMCS | {"link.csv": LINK})
    assert set(cmc_verdicts(root).values()) == {"sole_link", "excluded_link"}
    assert any(
        "carried by the result of A, which is excluded" in message for message in messages(root)
    )


def test_no_verdict_rests_on_a_link_that_fails_its_test(tmp_path):
    files = CMCS | {"link.csv": LINK + "B,12,0.95,0.3\n"}
    root = comparison(tmp_path, FOUR.format(0), "analysis: {link: {comparison: K}}", files)
    assert set(cmc_verdicts(root).values()) == {"failed_link"}
    assert says_twice(root, "The link to K fails its chi-squared test")
    assert "No result agrees" not in report_text(root)


def test_errors_that_cancel_support_no_cmc_and_spoil_no_other(tmp_path):
    rows = "A,m,P,0\nA,m,Q,1\nB,m,P,1\nB,m,Q,0\nC,m,P,30\nC,m,Q,-30\n".replace("\n", ",2,1\n")
    files = {"cmc.csv": "participant,cmc\nA,3.5\nB,3.5\nC,3.5\n"}
    root = comparison(
        tmp_path,
        "participant,measurand,artefact,value,u,u_systematic\n" + rows,
        "analysis: {combine: true}",
        files,
    )
    assert cmc_verdicts(root) == {"A": "supported", "B": "supported", "C": "cancelling_errors"}
    assert says_twice(root, "Their errors cancel")


@pytest.mark.parametrize(("dof", "verdict"), [(2, "few_dof"), (50, "not_supported")])
def test_few_degrees_of_freedom_neither_support_nor_refute_a_cmc(tmp_path, dof, verdict):
    """A is 3.1 u(d) off, and Student's factor is 4.3 for two degrees of freedom."""
    results = FOUR.format(3.9).replace("u\n", "u,dof\n").replace(",1\n", f",1,{dof}\n")
    root = comparison(tmp_path, results, files=CMCS)
    assert cmc_verdicts(root)["A"] == verdict
    assert says_twice(root, "is too small") == (dof == 2)
    assert any("few degrees of freedom" in message for message in messages(root)) == (dof == 2)


def test_a_model_claims_no_agreement_beyond_students_factor(tmp_path):
    close = "".join(f"L{i},{x},1,\n" for i, x in enumerate([0, 0.3, -0.4, 0.8, -0.9, 0.2, -0.1]))
    root = comparison(tmp_path, f"participant,value,u,dof\n{close}A,4,1,4\n")
    far = analyse(root, reference="gauss_gauss").equivalence.iloc[-1]
    assert far["discrepant"] or not far["conclusive"]


def test_much_less_precise_laboratories_cannot_support_a_cmc(tmp_path):
    """An error of A shows only beyond 2·√(1 + 10²/2) = 14, which is seven times its CMC."""
    root = comparison(
        tmp_path,
        "participant,value,u\nA,0,1\nB,3,10\nC,-9,10\n",
        files={"cmc.csv": "participant,cmc\nA,2\nB,20\n"},
    )
    assert cmc_verdicts(root) == {"A": "coarse_reference", "B": "supported", "C": "no_cmc"}


@pytest.mark.parametrize(
    ("column", "cell", "verdict", "is_asked"),
    [
        ("other_instrument", "yes", "other_instrument", False),
        ("Other instrument", "no", "supported", False),
        ("note", "For another instrument.", "other_instrument", False),
        ("note", "held with a different stylus instrument", "supported", True),
    ],
)
def test_a_cmc_can_be_marked_as_for_another_instrument(tmp_path, column, cell, verdict, is_asked):
    root = comparison(
        tmp_path, FOUR.format(0), files={"cmc.csv": f"participant,cmc,{column}\nA,2,{cell}\n"}
    )
    assert cmc_verdicts(root)["A"] == verdict
    assert any("`other_instrument`" in message for message in messages(root)) == is_asked


@pytest.mark.parametrize(("u", "is_said"), [(20, True), (1, False)])
def test_too_little_scatter_is_a_finding(tmp_path, u, is_said):
    """χ² is 3.2/u² with three degrees of freedom, whose 2.5 % point is 0.22."""
    root = comparison(tmp_path, FOUR.format(0).replace(",1\n", f",{u}\n"))
    assert says_twice(root, "look overestimated") == is_said


@pytest.mark.parametrize(("deviation", "hint"), [(2, ""), (0.5, "expanded")])
def test_a_larger_uncertainty_alone_is_no_sign_that_U_was_sent_as_u(tmp_path, deviation, hint):
    rows = "".join(
        f"A,m{i},0,1\nB,m{i},1,1\nC,m{i},-1,1\nD,m{i},{deviation * (-1) ** i},2\n" for i in range(5)
    )
    loaded = LoadedComparison(comparison(tmp_path, "participant,measurand,value,u\n" + rows))
    screening = screen(loaded.latest, loaded.comparison, loaded.supporting)
    assert set(screening["hint"][screening["participant"] == "D"]) == {hint}


def test_a_step_that_a_drift_does_not_explain_limits_the_comparison(tmp_path):
    results = """
        participant,value,u,run,date,contributes
        A,0,1,r1,2024-01-01,yes
        A,30,1,r2,2024-07-01,no
        A,0,1,r3,2025-01-01,no
        B,0,1,,2024-02-01,yes
        D,0.1,1,,2024-11-01,yes
    """
    root = comparison(
        tmp_path, results, "analysis: {drift: linear}", {"cmc.csv": "participant,cmc\nB,2"}
    )
    assert cmc_verdicts(root)["B"] == "instability"


def test_a_point_that_a_line_follows_does_not_test_its_cmc(tmp_path):
    results = "participant,value,u\nA,100,0.1\nB,101,0.1\nC,102.1,0.1\nD,420,0.1\n"
    references = "participant,response,u_response\nA,1,5e-4\nB,1.01,5e-4\nC,1.02,5e-4\nD,4,5e-4\n"
    files = {"references.csv": references, "cmc.csv": "participant,cmc\nD,0.2"}
    root = comparison(tmp_path, results, "analysis: {reference: regression}", files)
    assert cmc_verdicts(root)["D"] == "coarse_reference"


def test_a_line_that_fails_its_test_supports_no_cmc(tmp_path):
    points = list(enumerate(zip("ABCD", (100, 202, 300, 400.5), strict=True), 1))
    results = "participant,value,u\n" + "".join(f"{name},{x},0.1\n" for _, (name, x) in points)
    rows = "".join(f"{name},{x},0.1,{i},5e-4\n" for i, (name, x) in points)
    files = {"references.csv": f"participant,value,u,response,u_response\n{rows}"}
    root = comparison(tmp_path, results, "analysis: {reference: regression}", files | CMCS)
    assert set(cmc_verdicts(root).values()) == {"failed_line"}


def test_an_error_that_is_shared_with_the_reference_value_is_not_tested(tmp_path):
    files = {"correlations.csv": "participant_a,participant_b,r\nA,B,0.98"}
    files["cmc.csv"] = "participant,cmc\nB,2.1"
    root = comparison(tmp_path, "participant,value,u\nA,0,1\nB,0.1,1.02\n", files=files)
    assert cmc_verdicts(root)["B"] == "coarse_reference"


def test_a_relative_allowance_is_one_of_each_artefact(tmp_path):
    results = "participant,value,u\nA,100,0.3\nB,400,0.3\n"
    files = {"references.csv": "participant,value,u\nA,100,0.4\nB,400,0.4\n"}
    settings = "analysis: {reference: own_artefact, artefact_uncertainty: 0.3 %}"
    degrees = analyse(comparison(tmp_path, results, settings, files)).equivalence
    assert degrees["u_d"].tolist() == pytest.approx([(0.25 + 0.09) ** 0.5, 1.3])


def test_a_model_is_evaluated_as_the_results_are(tmp_path):
    settings = """
        subtract_nominal: true
        analysis: {reference: assigned}
        model:
          formula: x * cos(t)
          inputs: {x: {value: 1000.001 g, u: 0.0001 g}, t: {value: 0 rad, u: 0.002 rad}}
    """
    root = comparison(tmp_path, "participant,measurand,value,u,unit\nA,1 kg,1.2,0.1,mg", settings)
    assert analyse(root).equivalence["d"].tolist() == pytest.approx([0.2])
    assert "does not depend on t to first order" in "".join(messages(root))


def test_with_no_consistent_subset_a_far_result_is_not_said_to_agree(tmp_path):
    results = "participant,value,u\nA,300,1\nB,-4,1\nC,4,1\n"
    settings = "analysis: {reference: mean, exclusion: largest_consistent_subset}"
    table = analyse(comparison(tmp_path, results, settings)).equivalence
    assert table["limited_by"].tolist() == ["method"] * 3
