"""Rounding for display, against numbers that are rounded by hand."""

import math
from decimal import Decimal

import pytest

from helpers import squeezed
from pilotlab.quantities.notation import Notation, Scale, column_places, places_for


@pytest.mark.parametrize(
    ("uncertainty", "places"),
    [(0.0234, 3), (0.0994, 3), (0.0995, 2), (1.0, 1), (23.4, 0), (234, -1), (0, 0), (math.nan, 0)],
)
def test_an_uncertainty_keeps_two_significant_digits(uncertainty, places):
    assert places_for(uncertainty) == places


def test_a_column_is_rounded_for_its_smallest_uncertainty_above_zero():
    assert column_places([1.2, 0.034, 0.0, math.nan, 56.0]) == 3


@pytest.mark.parametrize(
    ("value", "places", "text"),
    [
        (0.125, 2, "0.13"),
        (-0.125, 2, "−0.13"),
        (2.675, 2, "2.68"),
        (1250, -2, "1300"),
        (Decimal("473612353638.6815"), 3, "473612353638.682"),
    ],
)
def test_a_half_is_rounded_away_from_zero(value, places, text):
    assert squeezed(Notation().fixed(value, places)) == text


@pytest.mark.parametrize(
    ("factor", "value", "text"), [("1e3", "0.01234", "12.34"), ("1e-3", "12.3", "0.0123")]
)
def test_a_change_of_prefix_keeps_the_same_digits(factor, value, text):
    scale, places = Scale("", Decimal(factor)), len(value.partition(".")[2])
    assert Notation().fixed(scale.of(Decimal(value)), scale.places(places)) == text


@pytest.mark.parametrize(
    ("p", "text"), [(0.0009, "<0.001"), (0.001, "0.001"), (0.0042, "0.004"), (0.0496, "0.050")]
)
def test_only_a_probability_below_a_thousandth_is_given_as_a_bound(p, text):
    assert squeezed(Notation().probability(p)) == text


@pytest.mark.parametrize(
    ("en", "text"),
    [(0.996, "1.00"), (1.0, "1.00"), (1.004, "1.004"), (-1.0004, "−1.0004"), (1.006, "1.01")],
)
def test_an_en_above_one_is_not_printed_as_one(en, text):
    assert Notation().en(en) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.00123, "0.0012"),
        (0.000123, "1.2 × 10⁻⁴"),
        (0.0000996, "1.0 × 10⁻⁴"),
        (4.56e7, "4.6 × 10⁷"),
    ],
)
def test_very_small_and_very_large_numbers_get_a_power_of_ten(value, text):
    assert squeezed(Notation().significant(value)) == text


def test_a_value_is_rounded_to_the_last_digit_of_its_uncertainty():
    assert squeezed(Notation().interval(10.1667, 1.633, "nm", None)) == "(10.2 ± 1.6) nm"
    assert squeezed(Notation(",").interval(5.04962, 0.0996, "", None)) == "5,05 ± 0,10"
