"""Every line of a result's page gives its figure."""

import pytest

from calculations import assert_line_computes, assert_lines_compute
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
