"""An artefact for each laboratory, against hand calculation and published lines."""

from math import hypot, sqrt

import numpy as np
import pytest
from pytest import approx

from helpers import analyse, comparison, error_of, outside_files, read_csv
from pilotlab.stats.regression import straight_line

RESULTS = (
    "participant,cylinder,measurand,value,u,unit\nA,c1,CO,101,1,µmol/mol\nB,c2,CO,196,2,µmol/mol\n"
)
OWN = "analysis: {reference: own_artefact, doe: relative}"


@pytest.mark.parametrize(
    "references",
    [
        "cylinder,value,u_preparation,u_verification,unit\nc2,200,0.6,0.8,µmol/mol\nc1,100,0.3,0.4,µmol/mol",
        "Participant;Value;U;k;Unit\nA;0,1;0,001;2;mmol/mol\nB;0,2;0,002;2;mmol/mol",
    ],
)
def test_the_variances_add(tmp_path, references):
    tables = analyse(comparison(tmp_path, RESULTS, OWN, {"references.csv": references}))
    found = tables.equivalence[["d", "u_d", "d_relative"]].to_numpy()
    assert found == approx(np.array([[1, hypot(1, 0.5), 0.01], [-4, hypot(2, 1), -0.02]]))
    assert tables.artefacts.sort_values("artefact")[["value", "u"]].to_numpy() == approx(
        np.array([[100, 0.5], [200, 1]])
    )
    relative = [0.01 + 0.02, hypot(0.01, 0.005, 0.01, 0.005)]  # at the median size, 150
    assert tables.bilateral[["d", "u_d"]].values[0] / 150 == approx(relative)


def test_several_artefacts_for_each_laboratory(tmp_path):
    results = "participant,measurand,artefact,value,u,u_systematic\n"
    results += "A,m,a,11,5,4\nA,m,b,23,5,4\nB,m,c,29,2,\n"
    files = {"references.csv": "artefact,value,u\na,10,1\nb,20,1\nc,30,1"}
    root = comparison(
        tmp_path, results, "analysis: {reference: own_artefact, combine: true}", files
    )
    found = analyse(root).equivalence[["d", "u_d"]].to_numpy()
    assert found == approx(np.array([[2, sqrt(16 + (9 + 1) / 2)], [-1, sqrt(5)]]))


@pytest.mark.parametrize(
    ("references", "settings", "expected"),
    [
        ("cylinder,value,u\nc1,100,1", OWN, "no row for c2"),
        ("cylinder,value,u\nc1,100,1\nc2,200,", OWN, "200 has no uncertainty"),
        ("cylinder,value,u\nc1,100,1\nc1,200,1", OWN, "c1 is given twice"),
        ("cylinder,value,u\nc1,100,1\nc2,200,1", "analysis: {reference: regression}", "`response`"),
        ("cylinder,value,u\nc1,100,1\nc2,200,1", "", "need each other"),
    ],
)
def test_references_that_do_not_serve(tmp_path, references, settings, expected):
    assert expected in error_of(
        comparison(tmp_path, RESULTS, settings, {"references.csv": references})
    )


def to_last_digit(text):
    return approx(float(text), abs=0.5 * 10.0 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize("example", ["clause6", "clause7", "clause10"])
def test_the_lines_of_iso_ts_28037(example):
    folder = outside_files("schemes") / "straight-lines"
    points = read_csv(folder / "inputs.csv").query("example == @example")
    v_x, v_y = (np.diag(points[f"u_{axis}"] ** 2) for axis in "xy")
    if example == "clause10":
        v_x, v_y = (np.loadtxt(folder / f"clause10_V{axis}.csv", delimiter=",") for axis in "xy")
    x, y = points["x"].to_numpy(), points["y"].to_numpy()
    line = straight_line(x, y, v_x, v_y, np.ones(len(x), dtype=bool))
    lines = (folder / "published.csv").read_text().splitlines()
    printed = next(text for text in lines if text.startswith(f"{example},")).split(",")[1:]
    found = [line.a, line.b, *np.sqrt(np.diag(line.covariance)), line.covariance[0, 1], line.chi2]
    assert found == list(map(to_last_digit, printed))


def test_the_first_example_of_iso_6143(tmp_path):
    """Its calibration gases are the references, and its samples the laboratories' cylinders."""
    folder = outside_files("schemes") / "gas-mixtures"
    gases, samples = (
        read_csv(folder / f"{n}.csv").query("example == 1") for n in ("inputs", "samples")
    )
    rows = [f"gas {r.Index},{r.x},{r.u_x},{r.y},{r.u_y}" for r in gases.itertuples()]
    rows += [f"c{r.Index},,,{r.y},{r.u_y}" for r in samples.itertuples()]
    files = {"references.csv": "\n".join(["artefact,value,u,response,u_response", *rows])}
    results = "participant,measurand,artefact,value,u\nA,m,c0,6,1\nB,m,c1,14,1\nC,m,c2,44,1"
    tables = analyse(comparison(tmp_path, results, "analysis: {reference: regression}", files))
    printed = read_csv(folder / "published.csv").iloc[0]
    line = tables.reference_values[["line_a", "line_b", "u_line_a", "u_line_b", "line_chi2"]]
    assert line.values[0] == approx(
        printed[["b0", "b1", "u_b0", "u_b1", "ssr"]].tolist(), rel=1.5e-3
    )
    found = tables.degrees_of_equivalence[["reference", "u_reference"]].to_numpy().ravel()
    assert found == approx(printed[["x1", "u_x1", "x2", "u_x2", "x3", "u_x3"]].tolist(), rel=1.5e-3)


def test_a_line_through_the_results_drops_a_discrepant_one(tmp_path):
    values = dict(zip("ABCDE", [10.0, 20.1, 39.0, 40.1, 50.0], strict=True))
    results = "participant,value,u\n" + "".join(f"{name},{x},0.5\n" for name, x in values.items())
    responses = "participant,response,u_response\n" + "".join(
        f"{n},{i + 1},0\n" for i, n in enumerate(values)
    )
    settings = "analysis: {reference: regression, exclusion: largest_en}"
    table = analyse(
        comparison(tmp_path, results, settings, {"references.csv": responses})
    ).equivalence
    b, a = np.polyfit([1, 2, 4, 5], [10.0, 20.1, 40.1, 50.0], 1)
    assert table["contributes"].tolist() == [True, True, False, True, True]
    assert table[["d", "u_d"]].values[2] == approx([39 - a - 3 * b, 0.5 * sqrt(1 + 1 / 4)])


def test_a_cmc_is_judged_on_the_scale_of_the_laboratorys_own_artefacts(tmp_path):
    sizes = {"A": 50, "B": 1000}
    rows = "".join(f"{n},m,{n}{i},{x},{x / 200},cd\n" for n, x in sizes.items() for i in "12")
    references = "".join(f"{n}{i},{x},{x / 1000}\n" for n, x in sizes.items() for i in "12")
    files = {
        "references.csv": "artefact,value,u\n" + references,
        "cmc.csv": "participant,cmc\nA,2 cd\nB,2 cd",
    }
    settings = "unit: cd\nanalysis: {reference: own_artefact, combine: true, doe: relative,"
    settings += " own_correlation: 0.5}"
    table = analyse(
        comparison(
            tmp_path, "participant,measurand,artefact,value,u,unit\n" + rows, settings, files
        )
    ).cmc
    assert table["U_reported"].tolist() == approx([x / 100 * sqrt(0.75) for x in sizes.values()])
    assert table["verdict"].tolist() == ["supported", "not_tested"]
