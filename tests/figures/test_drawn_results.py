"""What the figures of a comparison show, against numbers that are worked by hand."""

import datetime
from math import cos, radians, sin, sqrt

import numpy as np
import pytest
from pytest import approx

from figures.artists import (
    axes_of,
    curve,
    curved_band,
    drawn_axes,
    error_bars,
    markers,
    straight_band,
    straight_lines,
    tick_names,
    traces,
)
from helpers import RESULTS, comparison, view_of
from pilotlab.figures.laboratories import among_others

# The results are 10, 12 and 9, with u = 1, 2 and 2. This is their weighted mean and its variance.
Y, VARIANCE = 61 / 6, 2 / 3


def bars_about(positions, centres, half_widths):
    centres, half_widths = np.array(centres), np.array(half_widths)
    return approx(np.column_stack([positions, centres - half_widths, centres + half_widths]))


def test_each_value_has_a_bar_of_2u_beside_the_band_of_the_reference_value(tmp_path):
    values, _ = drawn_axes(comparison(tmp_path), "results-1-mm")
    assert tick_names(values.yaxis) == {"A": 0, "B": 1, "C": 2}
    assert markers(values) == approx(np.array([[9, 2], [10, 0], [12, 1]]))
    assert error_bars(values, "x") == bars_about(range(3), [10, 12, 9], [2, 4, 4])
    assert straight_lines(values, "x") == approx([Y])
    assert straight_band(values, "x") == approx([Y - 2 * sqrt(VARIANCE), Y + 2 * sqrt(VARIANCE)])
    assert values.get_xlabel() == "$x$/nm"


def test_each_deviation_has_a_bar_of_its_expanded_uncertainty(tmp_path):
    _, deviations = drawn_axes(comparison(tmp_path), "results-1-mm")
    d, expanded = np.array([10, 12, 9]) - Y, 2 * np.sqrt(np.array([1, 4, 4]) - VARIANCE)
    assert error_bars(deviations, "x") == bars_about(range(3), d, expanded)
    assert straight_lines(deviations, "x") == [0]
    assert deviations.get_xlabel() == "$d$/nm"


def test_each_tick_is_labelled_with_its_position(tmp_path):
    _, deviations = drawn_axes(comparison(tmp_path), "results-1-mm")
    ticks = tick_names(deviations.xaxis)
    assert min(ticks.values()) < 0 < max(ticks.values())
    assert [float(label.replace("−", "-")) for label in ticks] == approx(list(ticks.values()))


def test_a_value_has_one_bar_without_tau_and_a_longer_one_with_it(tmp_path):
    """Here τ² = s² − u² = 8, so the bars reach 2u = 2 and 2√(1 + 8) = 6."""
    results = "participant,measurand,value,u\nA,m,0,1\nB,m,3,1\nC,m,6,1\n"
    root = comparison(tmp_path, results, "analysis: {reference: mandel_paule}")
    values, _ = drawn_axes(root, "results-m")
    assert error_bars(values, "x") == bars_about([0, 0, 1, 1, 2, 2], [0, 0, 3, 3, 6, 6], [6, 2] * 3)


def test_an_excluded_result_has_another_marker_and_the_bars_follow_k(tmp_path):
    settings = "analysis: {k: 3, exclude: [{participant: C, reason: Its probe broke.}]}"
    values, deviations = drawn_axes(comparison(tmp_path, settings=settings), "results-1-mm")
    assert markers(values, "D") == approx(np.array([[9, 2]]))
    assert error_bars(values, "x") == bars_about(range(3), [10, 12, 9], [3, 6, 6])
    # Without C, the reference value is 10.4 and its variance is 0.8.
    expanded = 3 * np.sqrt([1 - 0.8, 4 - 0.8, 4 + 0.8])
    assert error_bars(deviations, "x") == bars_about(range(3), [-0.4, 1.6, -1.4], expanded)


def test_a_far_result_is_printed_at_the_edge_that_it_lies_beyond(tmp_path):
    settings = "analysis: {exclude: [{participant: D, reason: A slip.}]}"
    root = comparison(tmp_path, RESULTS + "D,1 mm,-500.0,2.0,nm\n", settings)
    values, _ = drawn_axes(root, "results-1-mm")
    assert [text.get_text() for text in values.texts] == ["−500.0"]
    assert markers(values, "<")[:, 1].tolist() == [3]
    assert markers(values, ">").size == 0


def test_the_map_has_each_en_in_its_laboratorys_row_and_its_measurands_column(tmp_path):
    """Against an assigned zero with u = 0.3, a result with u = 0.4 has U(d) = 1, so En = x."""
    en = {
        ("A", "m"): "0.10",
        ("B", "m"): "−0.70",
        ("C", "m"): "1.50",
        ("A", "n"): "2.50",
        ("B", "n"): "0.20",
        ("C", "n"): "0.30",
    }
    rows = "".join(f"{name},{measurand},{x},0.4\n" for (name, measurand), x in en.items())
    settings = "analysis: {reference: assigned, assigned: {value: 0, u: 0.3}}"
    root = comparison(tmp_path, "participant,measurand,value,u\n" + rows, settings)
    (axes,) = drawn_axes(root, "en-1")
    column, row = tick_names(axes.xaxis), tick_names(axes.yaxis)
    cells = {(column[measurand], row[name]): text for (name, measurand), text in en.items()}
    assert {text.get_position(): text.get_text() for text in axes.texts} == cells
    light_to_dark = sorted(axes.patches, key=lambda shape: -sum(shape.get_facecolor()))
    shaded = [
        sorted(text for cell, text in cells.items() if shape.get_path().contains_point(cell))
        for shape in light_to_dark
    ]
    assert shaded == [["0.10", "0.20", "0.30"], ["−0.70"], ["1.50", "2.50"]]


POINTS = np.array([10, 20, 30, 40])


@pytest.fixture
def phases(tmp_path):
    """At f, A has f/10 and B has 1 more, both with u = f/100. The points come out of order."""
    rows = "".join(
        f'{name},"Phase, {f} Hz",{f / 10 + offset},{f / 100},°\n'
        for f in (30, 10, 40, 20)
        for name, offset in (("A", 0), ("B", 1))
    )
    files = {"cmc.csv": "participant,cmc\nA,0.9 °"}
    results = "participant,measurand,value,u,unit\n" + rows
    return comparison(tmp_path, results, "report: {layout: many}", files)


def test_the_reference_curve_has_each_points_uncertainty_as_its_band(phases):
    (axes,) = drawn_axes(phases, "reference-1")
    y, expanded = POINTS / 10 + 0.5, 2 * POINTS / 100 / sqrt(2)
    assert curve(axes) == approx(np.column_stack([POINTS, y]))
    assert curved_band(axes) == bars_about(POINTS, y, expanded)
    assert axes.get_xlabel().endswith("/Hz")


def test_each_laboratory_has_a_panel_of_its_deviations(phases):
    panels = drawn_axes(phases, "deviations-1-1")
    assert [axes.get_title("left") for axes in panels] == ["A", "B"]
    expanded = 2 * POINTS / 100 / sqrt(2)
    for axes, d in zip(panels, (-0.5, 0.5), strict=True):
        assert error_bars(axes, "y") == bars_about(POINTS, [d] * 4, expanded)


def test_the_laboratories_curves_show_their_values_together(phases):
    (axes,) = drawn_axes(phases, "together-1-1")
    assert traces(axes) == {"A, 0.50°": approx(POINTS / 10), "B, 0.50°": approx(POINTS / 10 + 1)}


def test_the_pilots_runs_stand_above_their_range_and_its_expanded_uncertainty(tmp_path):
    """At f, the second run is f/100 above the first. Both have u = 0.3."""
    rows = "".join(
        f'A,1,"Phase, {f} Hz",1,0.3,yes\nA,2,"Phase, {f} Hz",{1 + f / 100},0.3,no\n' for f in POINTS
    )
    results = "participant,run,measurand,value,u,contributes\n" + rows
    rows_of_b = "".join(f'B,,"Phase, {f} Hz",1,0.3,yes\n' for f in POINTS)
    root = comparison(tmp_path, results + rows_of_b, "report: {layout: many}")
    runs, spread = drawn_axes(root, "repeats-1")
    assert traces(runs) == {"1": approx(-POINTS / 200), "2": approx(POINTS / 200)}
    assert traces(spread) == {
        "range": approx(POINTS / 100),
        "expanded uncertainty": approx([0.6] * 4),
    }


def test_a_participant_sees_its_en_among_those_of_the_others(phases, tmp_path):
    """A has d = −0.5 and B has +0.5, both with U(d) = √2·f/100."""
    view = view_of(phases)
    _, axes = axes_of(among_others("A", view.measurands, view), tmp_path)
    en = 0.5 / (sqrt(2) * POINTS / 100)
    assert markers(axes, "o") == approx(np.column_stack([POINTS, -en]))
    assert markers(axes, "x") == approx(np.column_stack([POINTS, en]))


def test_substances_stand_at_their_names_and_not_at_their_nominal_amounts(tmp_path):
    results = "participant,measurand,value,u\nA,Pb,11,1\nB,Pb,9,1\nA,Cd,19,1\nB,Cd,21,1\n"
    listed = "measurands: [{id: Pb, nominal: 10 nm}, {id: Cd, nominal: 20 nm}]"
    view = view_of(comparison(tmp_path, results, listed))
    _, axes = axes_of(among_others("A", view.measurands, view), tmp_path)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["Pb", "Cd"]


def test_a_ratio_is_the_value_over_the_reference_value(tmp_path):
    """The reference values are 10 and 20, and each U(d) is 2√(1/2)."""
    results = "participant,measurand,value,u\nA,m,11,1\nB,m,9,1\nA,n,19,1\nB,n,21,1\n"
    values, ratios = drawn_axes(comparison(tmp_path, results, "analysis: {ratio: true}"), "ratio-1")
    assert markers(values) == approx(np.array([[10, 11], [20, 19]]))
    assert error_bars(ratios, "y") == bars_about(
        [10, 20], [1.1, 0.95], sqrt(2) / np.array([10, 20])
    )


def test_the_cmc_is_the_line_and_the_reported_uncertainties_are_the_crosses(phases):
    (axes,) = drawn_axes(phases, "cmc-1")
    assert curve(axes) == approx(np.column_stack([POINTS, [0.9] * 4]))
    assert markers(axes, "x") == approx(np.column_stack([POINTS, 2 * POINTS / 100]))
    assert markers(axes, "o") == approx(np.column_stack([POINTS, [0.5] * 4]))


def test_an_artefacts_history_rises_with_its_drift(tmp_path):
    """The runs give 0.1 a day. A's first run and B contribute, so y = 12 on the eleventh day."""
    results = """
    participant,run,measurand,value,u,date,contributes
    A,1,m,10,1,2024-01-01,yes
    B,,m,14,1,2024-01-21,yes
    A,2,m,13,1,2024-01-31,no
    """
    (axes,) = drawn_axes(comparison(tmp_path, results, "analysis: {drift: linear}"), "stability-1")
    years = (datetime.date(2024, 1, 1).toordinal() + np.array([0, 20, 30])) / 365.2425
    assert error_bars(axes, "y") == bars_about(years, [-2, 2, 1], [2, 2, 2])
    assert curve(axes) == approx(np.column_stack([years, [-1, 1, 2]]))


def test_a_link_shows_both_comparisons_on_the_scale_of_the_other(tmp_path):
    """A has 10 here and D = 3 there, so every value here moves by −7."""
    files = {"link.csv": "participant,measurand,d,u,unit\nA,1 mm,3,1,nm\nZ,1 mm,1,2,nm"}
    root = comparison(tmp_path, settings="analysis: {link: {comparison: K1}}", files=files)
    (axes,) = drawn_axes(root, "link-1-mm")
    assert [tick.get_text() for tick in axes.get_yticklabels()] == list("AZABC")
    expanded = 2 * np.sqrt([1, 4, 1, 4 + 1 + 1, 4 + 1 + 1])
    assert error_bars(axes, "x") == bars_about(range(5), [3, 1, 3, 5, 2], expanded)


def test_a_complex_result_has_its_95_percent_ellipse(tmp_path):
    """Every point p of the outline has pᵀV⁻¹p = 5.991, whichever way the ellipse leans."""
    results = "participant,Re,u,Im,u,r\nA,1.0,0.3,2.0,0.1,0.6\nB,1.2,0.3,2.1,0.1,0.6\n"
    root = comparison(tmp_path, results, "quantities: [{id: S, real: Re, imaginary: Im}]")
    plane, _ = drawn_axes(root, "results-S")
    v = np.array([[0.09, 0.018], [0.018, 0.01]])
    expected = [([0, 0], v / 2), ([-0.1, -0.05], v), ([0.1, 0.05], v)]
    circle = [(cos(radians(angle)), sin(radians(angle))) for angle in range(0, 360, 40)]
    for ellipse, (centre, covariance) in zip(plane.patches, expected, strict=True):
        outline = ellipse.get_patch_transform().transform(circle) - centre
        q = (outline @ np.linalg.inv(covariance) * outline).sum(axis=1)
        assert q == approx([5.991] * len(circle), abs=0.0005)
