"""Several artefacts and runs, against a separate implementation and hand calculation."""

import io
from math import sqrt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from helpers import analyse, comparison, error_of, messages, read_csv
from pilotlab.analysis.screening import screen
from pilotlab.history.loaded import LoadedComparison
from pilotlab.settings.estimators import INTERCHANGEABLE

PETALS = (
    (Path(__file__).parent / "petals" / "results.csv").read_text("utf-8").replace("\nP,", "\nA,")
)
EXPECTED = read_csv(Path(__file__).parent / "petals" / "expected.csv")
LINEAR = "combine: true, drift: linear"


def combined(tmp_path, results, settings="combine: true", more=""):
    return comparison(tmp_path, results, f"analysis: {{{settings}}}\n{more}")


def degrees(root):
    return analyse(root).equivalence.set_index("participant")


@pytest.mark.parametrize(
    "exclusion",
    [
        "exclude: [{participant: L2, reason: x}]",
        "exclusion: largest_en",
        "exclusion: birge",
        "exclusion: largest_consistent_subset",
    ],
)
def test_three_petals(tmp_path, exclusion):
    tables = analyse(combined(tmp_path, PETALS, f"{LINEAR}, {exclusion}"))
    table = tables.equivalence
    assert table[["d", "u_d"]].to_numpy() == approx(EXPECTED[["d", "u_d"]].to_numpy(), abs=1e-5)
    assert table.query("not contributes")["participant"].tolist() == ["L2"]
    assert tables.reference_values[["chi2", "dof"]].values[0] == approx([5.101, 11], abs=5e-4)
    assert tables.artefacts["artefact"].tolist() == ["S1a", "S1b", "S2a", "S2b", "S3a", "S3b"]
    pair = tables.bilateral.query("participant_a == 'L1' and participant_b == 'L9'").iloc[0]
    assert pair["d"] == approx(12.88974 - 1.71616, abs=1e-5)


def test_order_unit_offset_and_pilot_change_nothing(tmp_path):
    table = pd.read_csv(io.StringIO(PETALS), keep_default_na=False).sample(frac=1, random_state=1)
    table[["value", "u", "u_systematic"]] /= 1e9
    table = table.assign(unit="kg", value=[f"{1 + x:.12f}" for x in table["value"]])
    table["participant"] = table["participant"].replace({"A": "Z", "L5": "A"})
    settings = f"{LINEAR}, exclude: [{{participant: L2, reason: x}}]"
    found = degrees(combined(tmp_path, table.to_csv(index=False), settings))
    found = found.rename({"Z": "P", "A": "L5"}).loc[EXPECTED["participant"]]
    assert 1e9 * found[["d", "u_d"]].to_numpy() == approx(
        EXPECTED[["d", "u_d"]].to_numpy(), abs=1e-5
    )


@pytest.mark.parametrize("reference", INTERCHANGEABLE)
def test_one_result_each_gives_the_plain_method(tmp_path, reference):
    results = "participant,value,u\nA,10,1\nB,14,2\nC,7,1.5\nD,11,0.7\nE,12,1\nF,9,3\n"
    plain = degrees(combined(tmp_path, results, f"reference: {reference}"))
    found = degrees(combined(tmp_path, results, f"reference: {reference}, combine: true"))
    assert found[["d", "u_d"]].to_numpy() == approx(plain[["d", "u_d"]].to_numpy())


AROUND = """
participant,run,date,value,u,u_systematic
A,before,2024-01-01,10,5,4
B,,2024-01-11,20,2,
A,after,2024-02-10,18,5,4
"""


@pytest.mark.parametrize(
    ("drift", "difference", "variance"),
    [
        ("none", 20 - 14, 4 + 16 + 9 / 2),
        ("linear", 20 - 12, 4 + 16 + 9 * (0.75**2 + 0.25**2)),
        ("between_runs", 20 - 12, 4 + 16 + 9 * (0.75**2 + 0.25**2)),
        ("mean_of_runs", 20 - 14, 4 + 16 + 9 / 2 + 8**2 / 12),
    ],
)
def test_each_drift_by_hand(tmp_path, drift, difference, variance):
    tables = analyse(combined(tmp_path, AROUND, f"combine: true, drift: {drift}"))
    pair = tables.bilateral.set_index("participant_a").loc["B"]
    assert (pair["d"], pair["u_d"]) == approx((difference, sqrt(variance)))
    if drift != "none":  # only the random part of the pilot's uncertainty enters a slope
        years = 40 / 365.2425
        slope = tables.artefacts[["slope", "u_slope"]].values[0]
        assert slope == approx([8 / years, sqrt(18) / years])


def test_interpolation_takes_the_neighbouring_runs(tmp_path):
    results = AROUND + "C,,2024-02-20,30,2,\nA,last,2024-03-01,14,5,4\n"
    found = degrees(combined(tmp_path, results, "combine: true, drift: between_runs"))["d"]
    assert (found["B"] - found["A"], found["C"] - found["A"]) == approx((8, 30 - 16))


def test_a_step_makes_two_artefacts(tmp_path):
    results = AROUND + "C,,2024-02-01,21,2,\n"
    root = combined(tmp_path, results, more="artefacts: [{id: W, changed: 2024-01-20}]")
    found = degrees(root)["d"]
    assert (found["B"] - found["A"], found["C"] - found["A"]) == approx((10, 3))
    assert analyse(root).artefacts["artefact"].tolist() == [
        "W before 2024-01-20",
        "W from 2024-01-20",
    ]


def test_loops_stand_for_artefacts(tmp_path):
    results = "participant,loop,value,u\nA,1,10,1\nB,1,13,2\nA,2,50,1\nC,2,49,2\n"
    tables = analyse(combined(tmp_path, results, "combine: true, own_correlation: 0.75"))
    pair = tables.bilateral.query("participant_a == 'B' and participant_b == 'C'").iloc[0]
    assert (pair["d"], pair["u_d"]) == approx((4, sqrt(4 + 4 + 2 * 0.25)))
    assert tables.equivalence["loop"].tolist() == [""] * 3


def test_relative_differences_do_not_depend_on_an_artefacts_size(tmp_path):
    def relative(size):
        rows = [
            ("A", "a", 1, 1.0),
            ("B", "a", 1, 1.01),
            ("A", "b", size, 1.0),
            ("B", "b", size, 1.03),
        ]
        text = "".join(f"{n},m,{a},{s * x},{0.01 * s * x}\n" for n, a, s, x in rows)
        settings = "combine: true, own_correlation: 0.5, doe: relative"
        root = combined(tmp_path, "participant,measurand,artefact,value,u\n" + text, settings)
        return degrees(root)["d_relative"].tolist()

    half = (np.log(1.01) + np.log(1.03)) / 4
    assert relative(1) == approx([-half, half])
    assert relative(500) == approx([-half, half])


def test_one_result_is_left_out_and_its_laboratory_stays(tmp_path):
    entry = "exclude: [{participant: L1, artefact: S1a, reason: Dropped.}]"
    tables = analyse(combined(tmp_path, PETALS, f"{LINEAR}, {entry}"))
    without = "\n".join(line for line in PETALS.splitlines() if not line.startswith("L1,1 kg,S1a"))
    expected = degrees(combined(tmp_path, without, LINEAR))["d"].to_dict()
    assert tables.equivalence.set_index("participant")["d"].to_dict() == approx(expected)
    rows = tables.degrees_of_equivalence.query("participant == 'L1'")
    assert rows["status"].tolist() == ["excluded_by_pilot", "contributes"]
    assert rows["d"].notna().all()


def test_a_misfit_of_the_repeats_draws_a_warning(tmp_path):
    assert not messages(combined(tmp_path, PETALS, LINEAR))
    (warning,) = messages(combined(tmp_path, PETALS.replace("-27.2", "27.2"), LINEAR))
    assert "do not fit the model" in warning


APART = "participant,measurand,artefact,value,u\nA,m,a,1,1\nB,m,a,2,1\nC,m,b,3,1\nD,m,b,4,1\n"


@pytest.mark.parametrize(
    ("results", "settings", "expected"),
    [
        (APART, "combine: true", "sets of artefacts: a; b"),
        (APART + "A,m,b,1,1", "combine: true", "several results of A share"),
        (APART + "A,m,b,1,1", "", "set `combine: true`"),
        (AROUND.replace("18,5,4", "18,5,6"), "combine: true", "part of A's uncertainty, 6, is not"),
        (PETALS.replace("2024-10-08", "2024-01-17"), LINEAR, "drift of S2a, S2b cannot"),
        (AROUND + "C,,2024-05-01,1,1,", "combine: true, drift: between_runs", "C measured"),
        (AROUND.replace("2024-01-11", ""), LINEAR, "needs the date of B's"),
        (AROUND, "drift: between_runs", "needs `combine: true`"),
    ],
)
def test_a_scheme_that_cannot_be_solved(tmp_path, results, settings, expected):
    assert expected in error_of(combined(tmp_path, results, settings))


@pytest.mark.parametrize(
    ("results", "settings", "more", "expected"),
    [
        (PETALS.replace("L1,1 kg,S1a", "L1,1 kg,s1a"), LINEAR, "", "'s1a' is spelt otherwise"),
        (PETALS.replace("L1,1 kg,S1a", "L1,1 kg,"), LINEAR, "", "names no artefact"),
        (PETALS, LINEAR, "artefacts: [{id: S1a, changed: 2025-06-01}]", "before and after"),
        (
            AROUND + "C,,2024-05-01,1,1,\nD,,,1,1,",
            "combine: true, drift: mean_of_runs",
            "",
            "C measured",
        ),
    ],
)
def test_a_slip_in_a_name_or_date_is_not_absorbed(tmp_path, results, settings, more, expected):
    assert expected in error_of(combined(tmp_path, results, settings, more))


def test_an_artefact_with_one_result_draws_a_warning(tmp_path):
    *_, warning = messages(
        combined(
            tmp_path,
            PETALS.replace("L1,1 kg,S1a", "L1,1 kg,X"),
            "combine: true, artefact_uncertainty: 8 µg",
        )
    )
    assert "X has only one result, of L1" in warning


def test_swapped_results_are_asked_about(tmp_path):
    swapped = (
        PETALS.replace("L3,1 kg,S1a", "?")
        .replace("L3,1 kg,S1b", "L3,1 kg,S1a")
        .replace("?", "L3,1 kg,S1b")
    )
    loaded = LoadedComparison(combined(tmp_path, swapped, LINEAR))
    table = screen(loaded.latest, loaded.comparison, loaded.supporting)
    assert set(table.query("ask")["participant"]) == {"L2", "L3"}


def test_the_degrees_of_freedom_of_the_fit(tmp_path):
    """Six results give two artefacts' values, and two differences between laboratories."""
    rows = (f"{name},m,{artefact},{i},1,0.5\n" for i, name in enumerate("ABC") for artefact in "XY")
    results = "participant,measurand,artefact,value,u,u_systematic\n" + "".join(rows)
    tables = analyse(comparison(tmp_path, results, "analysis: {combine: true}"))
    assert tables.reference_values["fit_dof"].tolist() == [2]
