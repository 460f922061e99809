"""Text files, as laboratories write them."""

import math
import random
from decimal import Decimal

import pytest
from pytest import approx

import pilotlab
from helpers import DATA, KEY, PUBLISHED, analyse, comparison, error_of, figures, read_csv, run
from pilotlab.intake import grid
from pilotlab.quantities.dates import day_range, read_date, read_period


def one(tmp_path, header, row, settings=""):
    root = comparison(tmp_path, f"Lab\tMeasurand\t{header}\nA\t10 mm\t{row}\n", settings)
    return analyse(root).results.iloc[0]


@pytest.mark.parametrize("seed", range(24))
def test_round_trip_through_spellings(tmp_path, seed):
    pick = random.Random(seed)
    separator = pick.choice(",;\t")
    mark = "." if separator == "," else pick.choice(".,")
    encoding = pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    minus = "-" if encoding == "cp1252" else pick.choice("-−")
    rows = [
        [m, lab, Decimal(pick.randint(-99999, 99999)) / 10**4, Decimal(pick.randint(1, 99)) / 10**4]
        for m in ("1 µm", "2 µm")
        for lab in ("Métro", "NA", "NMC, A*STAR", "NO")
    ]

    def spelt(number):
        text = pick.choice(
            [f"{number:.4f}", f"{number:E}", f"{number:.4f}"[:-1] + " " + f"{number:.4f}"[-1]]
        )
        return (minus + text[1:] if number < 0 else text).replace(".", mark)

    factor, heading = pick.choice(
        [(1, "u"), (1, "Std. uncertainty"), (2, "U (k=2)"), (1, "StdUnc")]
    )
    lines = [["Results of the comparison"], []] * pick.randint(0, 1)
    lines.append(
        [pick.choice(["MEASURAND", "Artefact"]), " Laboratory ", "", "Value / µm", heading]
    )
    lines += [[m, f'"{lab}"', "", spelt(x), spelt(factor * u)] for m, lab, x, u in rows]
    lines += [["3 µm", "NA", "", pick.choice(["n/a", "-", "not measured"]), ""], [], ["* at 20 °C"]]
    text = pick.choice(["\n", "\r\n", "\r"]).join(separator.join(line) for line in lines)
    expected = [[m, lab, float(x), float(u), "µm"] for m, lab, x, u in rows]
    assert figures(comparison(tmp_path, text.encode(encoding))) == expected


@pytest.mark.parametrize(
    ("header", "row", "settings", "value", "u"),
    [
        ("value\tu", "9.972 4 µm\t1.1 nm", "", 9.9724, 0.0011),
        ("value\tu", "3×10⁻⁸\t1.2E-09", "", 3e-8, 1.2e-9),
        ("value\tunit", "8.57(7)\tnm", "", 8.57, 0.07),
        ("value\tunit", "12 ± 35\tnm", "reading: {uncertainty: expanded, k: 2}", 12, 17.5),
        ("value\tu / %", "200\t0.5", "", 200, 1),
        ("value/nm\tU\tk", "5\tQ[30, 4 L] nm, L in mm\t2", "", 5, 25),
        ("value\tu\tunit", "20.0\t0.1\t°C", "unit: K", 293.15, 0.1),
        ("value\tu\tunit", "72\t5\tmK", "unit: °C\ndifference: true", 0.072, 0.005),
        ("value\tu\tunit", "2\t0.1\tkNm", "unit: N m", 2000, 100),
        ("value\tu\tunit", "2\t0.1\tHV30", "", 2, 0.1),
        ("value\tu", "1,234\t1", "reading: {decimal_mark: point}", 1234, 1),
        ("value\tu / %", "50.1\t0.5", "unit: '%'", 50.1, 0.5),
        ("value\tunit\tu\tunit", "1\tmm\t0.2\tµm", "", 1, 0.0002),
        ("value\tu (type A)\tCombined standard uncertainty", "1.03*\t0.1\t0.2", "", 1.03, 0.2),
        ("value\tu", "1.25¹\t0.1 a)", "", 1.25, 0.1),
        ("value\tu", "1.2×10³\t0.5×10²", "", 1200, 50),
        ("value\tu", "5 m²\t0.1 [2]", "unit: cm²", 50000, 1000),
        ("value\tunit", "1.1 ± 0.2 (k=2)\tnm", "", 1.1, 0.1),
    ],
)
def test_numbers_and_units(tmp_path, header, row, settings, value, u):
    assert one(tmp_path, header, row, settings)[["value", "u"]].tolist() == approx([value, u])


def test_the_columns_of_the_nist_decision_tree(tmp_path):
    text = "Laboratory,MeasuredValues,StdUnc,DegreesOfFreedom\nA,1,0.1,∞\nB,2,0.1,5\n"
    assert analyse(comparison(tmp_path, text)).results["dof"].tolist() == [math.inf, 5]


@pytest.mark.parametrize("text", ["30.09.2016", "9/30/16", "30 Sept 2016", "2016-09-30T10:00"])
def test_dates(text):
    assert read_date(text) == "2016-09-30"
    assert read_date("September 2016") == "2016-09"


@pytest.mark.parametrize(
    ("text", "period", "days"),
    [
        ("28-30 September 2016", "2016-09-28 to 2016-09-30", 3),
        ("28.09.2016 - 02.10.2016", "2016-09-28 to 2016-10-02", 5),
        ("2016-09-28/2016-10-02", "2016-09-28 to 2016-10-02", 5),
        ("May to June 2016", "2016-05 to 2016-06", 61),
        ("2. März 2016", "2016-03-02", 1),
        ("août 2016", "2016-08", 31),
        ("2016", "2016", 366),
    ],
)
def test_periods(text, period, days):
    assert read_period(text) == read_period(period) == period
    first, last = day_range(period)
    assert last - first + 1 == days


@pytest.mark.parametrize(
    ("header", "row", "settings", "remedy"),
    [
        ("value\tuncertainty", "1\t0.1", "", "`uncertainty: standard`"),
        ("value\tunit", "12 ± 35\tnm", "", "`uncertainty: standard`"),
        ("value\tU", "1\t0.1", "", "`k: 2`"),
        ("value\tu\tU\tk", "1\t0.1\t0.1\t2", "", "disagree beyond rounding"),
        ("value / %rh\tu / %", "50.1\t0.2", "", "two ways"),
        ("value\tu", "1,234\t1", "", "`decimal_mark: comma`"),
        ("value\tu", "3.10⁸\t1", "", "'3.10⁸' is not a number"),
        ("value\tu", f"1.2 {'*' * 60} see note\t1", "", "is not a number"),
        ("value\tu\tdate", "1\t0.1\t42643", "", "day number"),
        ("value\tu\tdate", "1\t0.1\t30-28 May 2016", "", "not a date"),
        ("value\tu\tdate", "1\t0.1\t03/04/2021", "", "`date_order: day_first`"),
        ("value\tu\tU\tk", "1\t0.10\t0.30\t2", "", "disagree beyond rounding"),
        ("value\tu\tunit", "0.072\t0.03\tK", "unit: °C", "`difference: true`"),
    ],
)
def test_nothing_is_guessed(tmp_path, header, row, settings, remedy):
    with pytest.raises(pilotlab.InputError, match=remedy):
        one(tmp_path, header, row, settings)


@pytest.mark.parametrize("twin", ["ptb", "РТВ", "P.T.B."])
def test_near_identical_names(tmp_path, twin):
    text = f"participant,measurand,value,u\nPTB,a,1,1\n{twin},b,1,1\n"
    assert "looks like" in error_of(comparison(tmp_path, text))
    listed = comparison(tmp_path, text, f"participants: [A, {{id: PTB, aliases: {twin}}}]")
    assert set(analyse(listed).results["participant"]) == {"PTB"}


@pytest.mark.parametrize("name", ["apmp-l-s7", "euramet-l-s29"])
def test_tables_as_printed(name):
    (path,) = (PUBLISHED / name).glob("*_as_printed.*")
    assert figures(path) == figures(DATA / name)


def test_laboratories_down_as_printed(tmp_path):
    folder = PUBLISHED / "euromet-l-k1.1"
    settings = "reading: {uncertainty: expanded, k: 2, unit: nm}"
    root = comparison(tmp_path, (folder / "carbide_as_printed.tsv").read_bytes(), settings)
    published = read_csv(folder / "published_doe.csv").replace("EIM", "E.I.M").sort_values(KEY)
    assert figures(root) == [
        [row.measurand.removeprefix("carbide "), row.participant, row.d, row.U_d / 2, "nm"]
        for row in published.itertuples()
        if row.measurand.startswith("carbide")
    ]


def test_names_of_files(tmp_path):
    files = {
        f"submissions/{n}.csv": "measurand,value,u\nm,1,1" for n in ("P results", "Results_Q_v2")
    }
    assert [row[1] for row in figures(comparison(tmp_path, None, files=files))] == ["P", "Q"]
    files = {f"submissions/{n} mm.csv": f"lab,value,u\nA{n},1,1\nB{n},1,1" for n in (1, 5)}
    assert "'measurand' is missing" in error_of(comparison(tmp_path / "other", None, files=files))


def test_check_lists_everything_at_once(tmp_path):
    files = {
        "submissions/B.csv": "measurand;value;u\nm;1,5;x1\nn;two;0,1\n",
        "submissions/C.pdf": b"%PDF-1.4",
        "submissions/~$open.xlsx": b"lock",
        "submissions/.hidden": b"\0",
    }
    root = comparison(tmp_path, settings="plaec: Here", files=files)
    output = run("check", root, cwd=tmp_path, status=2)
    for expected in ("'plaec'", "(cell C2)", "(cell B3)", "C.pdf", "3 results of A, B, C; utf-8"):
        assert expected in output
    assert "open.xlsx" not in output


def test_check_warns_of_plausible_slips(tmp_path):
    results = """
    participant,measurand,value,u,date
    A,m,5.05,0.01,2020-02
    B,m,5.06,0.01,2019-02
    C,m,5050,10,2020-03
    A,n,1,0.1,2020-02
    """
    settings = """
    participants: [A, B, C, D]
    measurands: [m, n, o]
    schedule: [{participant: A, planned: 2020-01, reported: 2020-06}]
    """
    warnings = "\n".join(map(str, pilotlab.check(comparison(tmp_path, results, settings))))
    for expected in ("C's value 5050", "B's date 2019-02", "D has no", "result for o", "B has no"):
        assert expected in warnings


def test_limits(tmp_path):
    rows = comparison(tmp_path, b"participant,value,u\n" + b"\n" * (grid.MOST_ROWS + 1))
    assert "limit of 2000000 rows" in error_of(rows)
    laughs = "a0: &a0 [x, x]\n" + "".join(
        f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40)
    )
    assert "exceeds the limit" in error_of(comparison(tmp_path, settings=laughs))
    assert "exceeds the limit" in error_of(
        comparison(tmp_path, settings="a: " + "[" * 99 + "]" * 99)
    )
