"""What the figures of a proficiency test show, against scores that are worked by hand."""

import numpy as np
import pytest
from pytest import approx

from figures.artists import (
    columns,
    drawn_axes,
    error_bars,
    markers,
    straight_band,
    straight_lines,
    tick_names,
)
from helpers import comparison

SETTINGS = """
kind: proficiency
codes: false
analysis: {reference: assigned, assigned: {value: 10, u: 0.1}, sigma_pt: 0.5}
"""


@pytest.fixture
def two_items(tmp_path):
    """Here z = 2(x − 10), so K, L and M have (1, −1), (−2.4, 0.4) and (3.2, 2)."""
    results = """
    participant,measurand,value,u
    K,Tin A,10.5,0.1
    L,Tin A,8.8,0.2
    M,Tin A,11.6,0.05
    K,Tin B,9.5,0.1
    L,Tin B,10.2,0.1
    M,Tin B,11.0,0.1
    """
    return comparison(tmp_path, results, SETTINGS)


def test_the_youden_plot_has_the_first_item_across_and_the_second_upwards(two_items):
    (axes,) = drawn_axes(two_items, "youden-1")
    assert axes.get_xlabel().endswith("Tin A")
    assert axes.get_ylabel().endswith("Tin B")
    assert markers(axes) == approx(np.array([[-2.4, 0.4], [1, -1], [3.2, 2]]))
    squares = sorted(square.get_bbox().extents.tolist() for square in axes.patches)
    assert squares == [[-3, -3, 3, 3], [-2, -2, 2, 2]]


def test_the_scores_stand_in_rising_order_between_their_limits(two_items):
    (axes,) = drawn_axes(two_items, "scores-Tin-A")
    assert tick_names(axes.xaxis) == {"L": 0, "K": 1, "M": 2}
    assert columns(axes) == approx([-2.4, 1, 3.2])
    assert straight_lines(axes, "y") == [-3, -2, 0, 2, 3]


def test_the_results_stand_about_the_assigned_value_with_limits_at_2_and_3_sigma(two_items):
    axes, _ = drawn_axes(two_items, "distribution-Tin-A")
    assert tick_names(axes.xaxis) == {"L": 0, "K": 1, "M": 2}
    assert error_bars(axes, "y")[1:] == approx(np.array([[1, 10.3, 10.7], [2, 11.5, 11.7]]))
    assert markers(axes) == approx(np.array([[0, 8.8], [1, 10.5], [2, 11.6]]))
    assert straight_band(axes, "y") == approx([9.8, 10.2])
    assert straight_lines(axes, "y") == approx([8.5, 9, 10, 11, 11.5])


def test_mandels_h_stands_above_his_k(tmp_path):
    """The means are 9, 10 and 14, with the variance 7. The replicates' variances are 2, 2 and 8."""
    replicates = {"K": (8, 10), "L": (9, 11), "M": (12, 16)}
    rows = "".join(
        f"{name},{i},{x}\n" for name, values in replicates.items() for i, x in enumerate(values, 1)
    )
    root = comparison(tmp_path, "participant,replicate,value\n" + rows, SETTINGS)
    above, below = drawn_axes(root, "mandel-1")
    assert (above.get_ylabel(), below.get_ylabel()) == ("$h$", "$k$")
    assert columns(above) == approx(np.array([-2, -1, 3]) / np.sqrt(7))
    assert columns(below) == approx(np.sqrt(np.array([2, 2, 8]) / 4))
