"""Every line of a result's page gives its figure."""

import pytest

from calculations import assert_line_computes, assert_lines_compute, computed
from helpers import DATA, comparison, view_of
from pilotlab.compose.calculation.derivation import Derivation
from pilotlab.history.loaded import LoadedComparison


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.iterdir()))
def test_each_line_of_each_example_computes(name):
    view = view_of(DATA / name)
    for measurand in view.measurands:
        assert_lines_compute(view, measurand)


@pytest.mark.parametrize(
    ("table", "settings", "expected"),
    [
        (
            "Lab,value,U,k,unit\nA,5051,8,2,nm\nB,5.04,0.01,2,µm",
            "unit: µm",
            ["x, from nm", "u = U"],
        ),
        ("Lab,value / g,U (k = 2) / %\nA,50,1\nB,50.2,2", "", ["U = U_rel", "u = U / k"]),
        ("Lab,replicate,value\nA,1,1.0\nA,2,1.2\nB,1,1.1\nB,2,1.4", "", ["x = Σ", "u = s / √n"]),
    ],
)
def test_the_lines_begin_at_the_cell(tmp_path, table, settings, expected):
    view = view_of(root := comparison(tmp_path, table, settings))
    (measurand,) = view.measurands
    sent = [result for result in LoadedComparison(root).results if result.participant == "A"]
    lines = Derivation(view, measurand, measurand.results[0], sent).lines()
    for line, start in zip(lines, expected, strict=False):
        assert line.formula.startswith(start)
        assert_line_computes(line.formula, line.numbers, line.result)


@pytest.mark.parametrize("doe", ["absolute", "relative"])
def test_a_combined_value_is_the_weighted_mean_of_its_deviations(tmp_path, doe):
    """A's two results have u = 0.1 and 0.2 at about one size, so their weights are 0.8 and 0.2."""
    rows = "A,m,K1,100,0.1\nA,m,K2,100,0.2\nB,m,K1,100.3,0.1\nB,m,K2,100.1,0.1\nC,m,K1,99.9,0.2"
    settings = f"analysis: {{combine: true, own_correlation: 0, doe: {doe}}}"
    view = view_of(comparison(tmp_path, f"Lab,measurand,artefact,value,u\n{rows}", settings))
    (measurand,) = view.measurands
    lines = Derivation(view, measurand, measurand.results[0]).lines()
    combined = next(line for line in lines if line.what == "Combined value")
    assert [name for name, _ in combined.terms] == ["ā", "A (K1)", "A (K2)"]
    assert [term.partition(" × ")[0] for _, term in combined.terms[1:]] == ["0.8", "0.2"]
    assert_lines_compute(view, measurand)


def test_a_score_begins_with_its_standard_deviation(tmp_path):
    method = "{reference: assigned, assigned: {value: 2, u: 0.01}, sigma_pt: 5 %}"
    view = view_of(comparison(tmp_path, "Lab,value\nA,2.1\nB,1.9", f"analysis: {method}"))
    (measurand,) = view.measurands
    lines = Derivation(view, measurand, measurand.results[0]).lines()
    (sigma,) = (line for line in lines if line.formula.startswith("σ_pt"))
    assert computed(sigma.numbers) == pytest.approx(0.1)
