"""A few pairs of features whose covariances meet. `make coverage` simulates all pairs."""

import pytest

from simulated.coverage import LEAST, coverage_of

PAIRS = [
    ("DerSimonian-Laird", "petals"),
    ("Mandel-Paule", "link"),
    ("REML", "drift between runs"),
    ("correlations", "link"),
    ("correlations", "combined"),
    ("drift", "linked loops"),
    ("own artefacts", "relative"),
    ("largest En", "petals"),
]


@pytest.mark.parametrize("pair", PAIRS, ids=" with ".join)
def test_degrees_cover_about_95_per_cent(pair):
    found = coverage_of(pair, 300)
    assert all(LEAST <= share <= 0.985 for share in found.shares.values()), found


def test_few_degrees_of_freedom_cover_less_and_a_warning_says_why():
    found = coverage_of(("few degrees of freedom", "link"), 200)
    assert min(found.shares.values()) < LEAST and found.cause
