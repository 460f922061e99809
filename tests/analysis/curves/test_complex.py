"""Complex measurands, against direct matrix algebra and simulation."""

import GTC
import numpy as np
import pytest
from pytest import approx

from helpers import analyse, comparison, error_of, planned_figures, report_text

CARTESIAN = "quantities: [{id: S, real: Re, imaginary: Im}]\n"
X = np.array([[1.0, 2.0], [1.2, 2.05], [0.7, 2.1], [3.0, 2.0]])
U = np.array([[0.2, 0.2], [0.3, 0.1], [0.2, 0.4], [0.2, 0.3]])
R = np.array([0.0, 0.6, -0.3, 0.2])
V = np.array([np.outer(u, u) * [[1, r], [r, 1]] for u, r in zip(U, R, strict=True)])
RESULTS = "participant,Re,u,Im,u,r\n" + "".join(
    f"{name},{x[0]},{u[0]},{x[1]},{u[1]},{r}\n"
    for name, x, u, r in zip("ABCD", X, U, R, strict=True)
)


def test_against_the_direct_solution(tmp_path):
    tables = analyse(comparison(tmp_path, RESULTS, CARTESIAN + "analysis: {exclusion: largest_en}"))
    weights = np.linalg.inv(V[:3])
    v_y = np.linalg.inv(weights.sum(axis=0))
    y = v_y @ np.einsum("ijk,ik->j", weights, X[:3])
    d, v_d = X - y, V + np.array([-1, -1, -1, 1])[:, None, None] * v_y
    q = np.einsum("ij,ijk,ik->i", d, np.linalg.inv(v_d), d)
    reference, table = tables.reference_values.iloc[0], tables.equivalence
    assert [reference[n] for n in ("real", "imaginary", "u_real", "u_imaginary")] == approx(
        [*y, *np.sqrt(np.diag(v_y))]
    )
    assert (reference["chi2"], reference["dof"]) == approx(
        (np.einsum("ij,ijk,ik->", d[:3], weights, d[:3]), 4)
    )
    assert table["measurand"].tolist() == ["S"] * 4
    assert table["contributes"].tolist() == [True, True, True, False]
    assert table["d"].tolist() == approx(np.hypot(*d.T))
    assert table["U_d"].tolist() == approx(np.hypot(*d.T) * np.sqrt(5.991 / q), rel=1e-4)
    assert table["en"].tolist() == approx(np.sqrt(q / 5.991), rel=1e-4)
    parts = tables.degrees_of_equivalence.sort_values("participant", kind="stable")
    assert parts["d"].tolist() == approx(d.ravel())


def test_magnitudes_and_phases_cover_across_the_half_turn(tmp_path):
    random, rows = np.random.default_rng(1), []
    for point in range(1, 501):
        for name, u, r in zip("ABCD", U * [0.01, 1], R, strict=True):
            x = random.multivariate_normal([0.5, 180], np.outer(u, u) * [[1, r], [r, 1]])
            rows.append(f"{name},{point},{x[0]},{u[0]},{(x[1] + 180) % 360 - 180},{u[1]},{r}\n")
    results = "Laboratory,Frequency/MHz,Magnitude,u,Phase/°,u,r\n" + "".join(rows)
    tables = analyse(
        comparison(tmp_path, results, "quantities: [{id: S, magnitude: Magnitude, phase: Phase}]")
    )
    assert 0.035 < tables.equivalence["discrepant"].mean() < 0.065  # 5 %, uncertain by 0.5 %
    parts = tables.degrees_of_equivalence
    assert tables.equivalence["en"].count() == 2000
    assert (parts["d"] / parts["u_d"]).count() == 4000
    assert (parts["d"] / parts["u_d"]).groupby(parts["unit"]).std().tolist() == approx(
        [1, 1], abs=0.05
    )


def test_a_magnitude_and_phase_are_taken_into_the_plane_as_gtc_does(tmp_path):
    results = "Laboratory,Magnitude,u,Phase/°,u,r\nA,2,0.1,30,1,0.4\n"
    root = comparison(
        tmp_path, results, "quantities: [{id: S, magnitude: Magnitude, phase: Phase}]"
    )
    magnitude = GTC.ureal(2, 0.1, independent=False)
    phase = GTC.ureal(np.radians(30), np.radians(1), independent=False)
    GTC.set_correlation(0.4, magnitude, phase)
    real, imaginary = magnitude * GTC.cos(phase), magnitude * GTC.sin(phase)
    row = analyse(root).reference_values.iloc[0]
    assert row[["real", "imaginary", "u_real", "u_imaginary", "r"]].tolist() == approx(
        [real.x, imaginary.x, real.u, imaginary.u, GTC.get_correlation(real, imaginary)]
    )


def test_the_ellipses(tmp_path):
    first, second, *_ = planned_figures(comparison(tmp_path, RESULTS, CARTESIAN))[
        "results-S"
    ].results
    assert first.axes == approx((2 * 0.2 * 5.991**0.5,) * 2, rel=1e-4)
    assert np.prod(second.axes) == approx(4 * 5.991 * 0.3 * 0.1 * 0.8, rel=1e-4)
    assert np.subtract(second.centre, first.centre) == approx([0.2, 0.05])


def test_one_part_is_corrected_and_one_withdrawn(tmp_path):
    corrections = """
    - {participant: D, measurand: Re, set: {value: 1.1}, reason: A slip.}
    - {participant: C, measurand: Im, withdraw: true, reason: A bad cable.}
    """
    files = {
        "corrections.yaml": corrections,
        "text/conclusions.md": '{{ result("D", "Re") }}, {{ en("D") }}',
    }
    root = comparison(tmp_path, RESULTS, CARTESIAN, files)
    assert analyse(root).equivalence["participant"].tolist() == ["A", "B", "D"]
    text = report_text(root)
    assert (
        "C withdrew its result for S, for this reason: “A bad cable.”" in text
        and "1.10 ± 0.40" in text
    )


@pytest.mark.parametrize(
    ("action", "factor"), [("scale_uncertainty: 2", 2), ("set: {u_systematic: 0.05}", 1)]
)
def test_a_corrected_uncertainty_keeps_its_correlation(tmp_path, action, factor):
    files = {"corrections.yaml": f"- {{participant: C, {action}, reason: A slip.}}"}
    row = analyse(comparison(tmp_path, RESULTS, CARTESIAN, files)).combined.iloc[2]
    assert [row["u_real"], row["u_imaginary"], row["r"]] == approx([*factor * U[2], R[2]])


@pytest.mark.parametrize(
    ("results", "settings", "expected"),
    [
        (RESULTS + "E,1,1,,,", CARTESIAN, "E has a result for Re alone"),
        (RESULTS.replace("0.6", "1.6"), CARTESIAN, "1.6 is not between"),
        (RESULTS, CARTESIAN + "analysis: {reference: median}", "takes the plain weighted mean"),
        (RESULTS, "quantities: [{id: S, real: Re}]", "exactly two parts"),
        (RESULTS, "quantities: [{id: S, magnitude: Re, phase: Im}]", "a phase an angle's"),
    ],
)
def test_what_cannot_be_evaluated(tmp_path, results, settings, expected):
    assert expected in error_of(comparison(tmp_path, results, settings))
