"""Every printed number of the published comparisons. The tolerances allow for rounded inputs."""

import pandas as pd
import pytest

from helpers import DATA, PUBLISHED, analyse, read_csv


def beside(example, name, table, keys):
    published = read_csv(PUBLISHED / example / f"published_{name}.csv").fillna({"run": ""})
    both = published.merge(table, on=keys, suffixes=("_printed", ""), validate="one_to_one")
    assert len(both) == len(published) == len(table) > 0
    return both


def off(both, column, tolerance):
    """Return the rows that do not agree with the printed number. A missing number never agrees."""
    agrees = (both[column] - both[f"{column}_printed"]).abs() <= tolerance
    return both[~agrees]


@pytest.fixture(scope="module")
def s26():
    return analyse(DATA / "euramet-l-s26")


def test_s26_reference_values(s26):
    both = beside("euramet-l-s26", "reference", s26.reference_values, ["measurand"])
    for column in ("value", "U", "mean", "population_sd"):
        assert off(both, column, 0.001).empty
    first = s26.iterations.query("iteration == 1")
    assert first["excluded"].tolist() == both["excluded"].tolist()
    assert s26.iterations["iteration"].tolist() == [1, 2] * 6


def test_s26_degrees_of_equivalence_but_for_one_misprint(s26):
    table = s26.degrees_of_equivalence.assign(abs_en=lambda rows: rows["en"].abs())
    both = beside("euramet-l-s26", "doe", table, ["participant", "run", "measurand"])
    assert off(both, "d", 0.001).empty
    assert both["contributes"].tolist() == (both["contributes_printed"] == "yes").tolist()
    misprints = pd.concat([off(both, "U_d", 0.001), off(both, "abs_en", 0.06)]).drop_duplicates()
    assert misprints[["participant", "run", "measurand"]].values.tolist() == [
        ["PTB", "HRTS", "200 µm"]
    ]
    assert misprints[["U_d", "abs_en"]].iloc[0].tolist() == pytest.approx([0.023, 1.02], abs=0.005)


def last_digit(text):
    return 10.0 ** -len(text.partition(".")[2])


def printed_rows(name):
    path = PUBLISHED / "apmp-l-s7" / f"published_{name}.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records")


def test_s7_every_step_to_the_last_printed_digit():
    steps = analyse(DATA / "apmp-l-s7").iterations.set_index(["measurand", "iteration"])
    steps["u_external"] = steps["u"] * steps["birge_ratio"]
    printed = printed_rows("reference")
    assert len(steps) == len(printed) == 6
    for row in printed:
        found = steps.loc[row.pop("measurand"), int(row.pop("iteration"))]
        assert found["n"] == int(row.pop("n"))
        for column, text in row.items():
            assert not text or found[column] == pytest.approx(float(text), abs=last_digit(text))
    assert steps["excluded"].tolist() == ["", "", "NIMT", "", "NIMT", ""]


def test_s7_degrees_of_equivalence_at_every_step():
    tables = analyse(DATA / "apmp-l-s7")
    unstepped = tables.degrees_of_equivalence.query("measurand in ('8 nm', '18 nm')")
    rows = pd.concat([tables.iteration_results, unstepped.assign(iteration=1)])
    rows = rows.set_index(["measurand", "iteration", "participant"])
    printed = printed_rows("doe")
    assert len(printed) == 28
    for row in printed:
        found = rows.loc[row["measurand"], int(row["iteration"]), row["participant"]]
        assert found["contributes"] == (row["contributes"] == "yes")
        for column in ("d", "en"):
            assert found[column] == pytest.approx(float(row[column]), abs=last_digit(row[column]))


def test_s29_but_for_one_sign():
    tables = analyse(DATA / "euramet-l-s29")
    both = beside("euramet-l-s29", "reference", tables.reference_values, ["loop", "measurand"])
    assert off(both, "value", 0.001).empty
    assert off(both, "u", 0.001).empty
    keys = ["participant", "loop", "measurand"]
    both = beside("euramet-l-s29", "doe", tables.degrees_of_equivalence, keys)
    assert off(both, "u_d", 0.001).empty
    (wrong,) = off(both, "d", 0.001).itertuples()
    assert (wrong.participant, wrong.measurand) == ("GUM", "line 65")
    assert wrong.d == pytest.approx(-wrong.d_printed, abs=0.001)
    assert both["en"].abs().max(skipna=False) <= 0.78
