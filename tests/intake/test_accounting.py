"""Every part of a file is read rightly, or a message names it."""

import random

import pytest
from pytest import approx

import pilotlab
from helpers import DATA, analyse, comparison, figures, messages, reference, run, write
from pilotlab.settings.comparison import load_comparison

CLEAN = "Lab,value,u\nA,5.20,0.10\nB,5.32,0.10\nC,5.05,0.10\n"


def said(tmp_path, text, settings=""):
    return "\n".join(messages(comparison(tmp_path, text, settings)))


def test_names_that_look_like_headers(tmp_path):
    text = """
    Lab,CO,NO (nmol/mol),U,K
    A,4.11(3),151.2(9),2.52(12),390(20)
    B,4.14(4),150.1(12),2.61(13),410(20)
    """
    root = comparison(tmp_path, text)
    assert [row[:4] for row in figures(root) if row[1] == "A"] == [
        ["CO", "A", 4.11, 0.03],
        ["K", "A", 390, 20],
        ["NO", "A", 151.2, 0.9],
        ["U", "A", 2.52, 0.12],
    ]
    assert not messages(root)


@pytest.mark.parametrize(
    ("header", "declared", "u"),
    [
        ("U%,k", "U", 1.0),
        ("%U,k", "U", 1.0),
        ("U_percent,k", "U", 1.0),
        ("MU (k=2; %),k", "U", 1.0),
        ("Combined_relative_standard_uncertainty_ppm,k", "u", 40 * 5e-6),
        ("spread mg/L,k", "u", 5.0),
        ("spread_ug_per_L,k", "u", 0.005),
    ],
)
def test_a_declared_header_keeps_its_qualifiers(tmp_path, header, declared, u):
    settings = f"reading: {{columns: {{'{header[:-2]}': {declared}}}}}"
    root = comparison(tmp_path, f"Lab,value (mg/L),{header}\nA,40.0,5,2", settings)
    assert figures(root)[0][3] == approx(u)


@pytest.mark.parametrize(
    "text",
    [
        "Lab,value\nA,8.57(14) (k = 2)",
        "Lab,value (k=2)\nA,8.57(14)",
        "Lab,value,Combined uncertainty (k=2)\nA,8.57,0.14",
        "Lab,value,uncertainty (2σ)\nA,8.57,0.14",
        "Lab,value,Uncertainty (expanded),k\nA,8.57,0.14,2",
        "Lab,value,U_k2\nA,8.57,0.14",
        "Lab,value,U\nA,8.57 (k=2),0.14",
    ],
)
def test_a_stated_coverage_factor_counts(tmp_path, text):
    assert figures(comparison(tmp_path, text))[0][3] == approx(0.07)


@pytest.mark.parametrize("header", ["u × 10^6", "100 u_r", "2u", "u²"])
def test_a_factor_in_a_declared_header_is_named(tmp_path, header):
    settings = f"reading: {{columns: {{{header}: u}}}}"
    assert f"'{header}'" in said(tmp_path, f"Lab,value (V),{header}\nA,10.000012,0.11", settings)


def test_a_header_over_three_rows(tmp_path):
    text = """
    Laboratory: A,,,,,
    Metal,Readings,,,Summary,
    ,1,2,3,,
    ,w,w,w,Average,Spread
    Sn,0.210,0.211,0.212,0.211,0.001
    """
    settings = "reading: {columns: {Metal: measurand, Average: value, Spread: u, w: ignore, Q: k}}"
    root = comparison(tmp_path, text, settings)
    assert figures(root) == [["Sn", "A", 0.211, 0.001, ""]]
    (warning,) = messages(root)
    assert "'Q' under `columns:` matches nothing" in warning


def test_several_quantities_at_each_point(tmp_path):
    text = """
    Frequency (Hz),Magnitude (pC/(m/s²)),Rel. expanded uncertainty (%) k=2,Phase (°),U (°) k=2
    10,0.12650,0.1,179.98,0.2
    """
    assert figures(comparison(tmp_path, None, files={"submissions/A.csv": text})) == [
        ["Magnitude, 10 Hz", "A", 0.1265, approx(0.1265 * 0.0005), "pC/(m/s²)"],
        ["Phase, 10 Hz", "A", 179.98, 0.1, "°"],
    ]


def test_a_separator_inside_names(tmp_path):
    text = "participant,measurand,value,u\nA,Lipid 20:1;O2,0.226,0.010\nB,Lipid 20:1;O2,0.231,0.012"
    assert figures(comparison(tmp_path, text))[0] == ["Lipid 20:1;O2", "A", 0.226, 0.01, ""]


def test_a_file_of_the_consensus_builder(tmp_path):
    text = "NICOB version=1.3\nlablabels=A, B, -C\nmean=14, 12, 99\nse=1, 1, 1\ndf=\nunits=mg\n"
    root = comparison(tmp_path, text)
    assert reference(root) == approx((13, 0.5**0.5))
    assert [row[1::3] for row in figures(root)] == [["A", "mg"], ["B", "mg"], ["C", "mg"]]


@pytest.mark.parametrize(
    "text",
    [
        "Results of CCL-K1, 2021\nTable 3: as sent in May\nSerial number: 1234\n"
        + CLEAN
        + "* at 20 °C",
        "No.,Lab,value,u,Remarks\n1,A,5.2,0.1,measured at 20.1 °C\n2,B,5.3,0.1,-",
        ",Lab,value,u\n0,A,5.2,0.1\n1,B,5.3,0.1",
        "All values in nm (k = 2)\nLab,value/nm,U,k\nA,5.2,0.1,2\nB,5.3,0.1,2",
        "Lab,value,,uncertainty (k=2)\nA,5.2,±,0.1\nB,5.3,±,0.1",
        "Lab,value (mg/kg),U (mg/kg),U (%),k\nA,2.90,0.12,4.1,2\nB,2.95,0.15,5,2",
        "Lab,value,u (type A),u (type B),u\nA,5.2,0.03,0.04,0.05\nB,5.3,0.06,0.08,0.10",
        "Lab,value,u,U\nA,5.2,0.1,0.2\nB,5.3,0.1,0.2",
        "Lab,value,u\nA,5.15,0.05\nB,5.35,0.05\nC,4.95,0.05\nD,5.15,0.05",
    ],
)
def test_clean_files_draw_no_warning(tmp_path, text):
    assert not said(tmp_path, text)


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.iterdir()))
def test_the_examples_draw_no_warning_about_their_reading(name):
    assert not [own for own in messages(DATA / name) if "`reading:`" in own or "--show" in own]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Uncertainties are for k = 2\n" + CLEAN, "k = 2"),
        (CLEAN + "All uncertainties are expanded.", "expanded"),
        (CLEAN + "Uncertainties in %", "'%'"),
        ("All values ×10⁻³\n" + CLEAN, "10⁻³"),
        (CLEAN + "Unit: mg", "'mg'"),
        ("Offset,0.5\n" + CLEAN, "'0.5'"),
        ("Correction: -0.5 nm\n" + CLEAN, "-0.5 nm"),
        ("Lab,value,u,Remark\nA,5.2,0.1,upper limit\nB,5.3,0.1,", "upper limit"),
        ("Lab,value,u,Remark\nA,5.2,0.1,k = 3\nB,5.3,0.1,", "k = 3"),
        ("Lab,value,u,NO\nA,5.2,0.1,151.2\nB,5.3,0.1,150.1", "151.2"),
        ("Lab,measurand,value,u\nA,m,5.2,0.1\nB,5.3,,", "'5.3'"),
        ("Lab,value,Standard uncertainty,k\nA,5.2,0.1,2", "k is 2"),
        ("Lab,value,u (type A),u\nA,5.2,0.3,0.1", "do not add up"),
        ("Lab,value/nm,u\nA,5.2 µm,0.1", "stands under 'value/nm'"),
        ("Lab,P,,,Q,,\n,x,u,En,x,u,En\n1 mm,1,0.1,0.4,2,0.1,0.5", "'En' is not read"),
        ("Lab,Replicate,value\nA,1,10.1\nA,2,10.3\nA,SD,0.1", "'SD' does not look like"),
        ("Lab,Rep 1,Rep 2,Rep 3\nA,10.1,10.3,102", "orders of magnitude"),
        ("Lab,value (mg/kg),u (‰)\nA,512.1,4", "two ways"),
        ("Lab,value (V),u (V),Remarks\nA,10.1,0.1,uncertainty in %", "set: {u: FIGURE %}"),
        ("Lab,value (V),u (V)\nA,10.1*,0.1\n* in mV", "'mV'"),
        ("Uncertainties in per cent\nLab,value (V),u (V)\nA,10.1,0.1", "'%'"),
        ("All values multiplied by 1000\n" + CLEAN, "'1000'"),
        ("Uncertainties (2s)\n" + CLEAN, "'2s'"),
        ("Lab,value,u\nA (k=2),5.2,0.1", "k=2"),
        ("Lab,value,u (type A)\nA,5.2,0.1", "a part of the uncertainty"),
        ("Lab,value,U,k\nA,5.2,0.1,95", "no coverage factor"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, text, named):
    assert named in said(tmp_path, text.replace("Lab,P", "Measurand,P"))


@pytest.mark.parametrize(
    "setting",
    ["k: 3", "unit: kg", "ignore: [row 40]", "confirm: [A1]", "replicates: true", "sheets: [S]"],
)
def test_a_setting_that_matches_nothing(tmp_path, setting):
    text = CLEAN.replace("value", "value/nm")
    key = setting.partition(":")[0]
    assert f"`{key}:` matches nothing" in said(tmp_path, text, f"reading: {{{setting}}}")
    for_file = f"reading: {{files: {{results.csv: {{{setting}}}}}}}"
    assert f"`{key}:` matches nothing" in said(tmp_path, text, for_file)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CLEAN + "Assigned value,5.10,0.02", "looks like a summary"),
        (CLEAN + "Gravimetric value,5.10,0.02", "looks like a summary"),
        ("Lab,value,u\nA,512.1,4000\nB,514.2,5000", "exceed the values"),
        (CLEAN + "Z,5.190,0.058", "equals the mean"),
        ("Lab,value,u\nA,10.32,0.1\nB,12.91,0.4\nC,8.57,0.9\nZ,10.60,1.3", "equals the mean"),
        ("Lab,value,u\nA,5210,0.003\nB,5222,0.002\nC,5201,0.004", "below the scatter"),
        ("Lab,value,u\nA,5210,0.003\nB,5222,0.002", "below the last digit"),
    ],
)
def test_the_second_line_of_defence(tmp_path, text, expected):
    assert expected in said(tmp_path, text)


def test_real_laboratories_are_seldom_taken_for_a_mean(tmp_path):
    pick = random.Random(1)
    rows = [
        f"L{i}{m},m{m},{pick.gauss(10, u):.3f},{u:.3f}"
        for m in range(300)
        for i in range(5)
        for u in [pick.uniform(0.02, 0.09)]
    ]
    found = said(tmp_path, "\n".join(["Lab,measurand,value,u", *rows])).count("equals the mean")
    assert found <= 6  # of 300 comparisons


def test_new_does_not_list_a_summary(tmp_path):
    write(tmp_path, {"sent.csv": CLEAN + "KCRV,5.190,0.058"})
    with pytest.warns(pilotlab.InputWarning, match="KCRV"):
        root = pilotlab.new(tmp_path / "new", from_files=[tmp_path / "sent.csv"])
    assert "'KCRV' is read as a laboratory" in "".join(map(str, pilotlab.check(root)))
    assert "'KCRV' is read" in said(tmp_path, CLEAN + "KCRV,5,1", "participants: [A, B, C, KCRV]")


def test_check_shows_each_cell_with_its_role(tmp_path):
    text = "A title\nLab,Conc,U (k=2),T\nA,5.2,0.1,20.5\nB,5.3,0.1,20.1"
    root = comparison(tmp_path, text, "reading: {columns: {Conc: value}}")
    lines = [
        " ".join(line.split())
        for line in run("check", root, "--show", "results.csv", cwd=tmp_path).split("\n")
    ]
    assert "[laboratory] [value] [expanded uncertainty] [NOT READ]" in lines
    assert "B3:B4 value declared by the pilot: 'Conc'" in lines
    assert "C3:C4 expanded uncertainty, k = 2 named by a header, 'U (k=2)'" in lines
    assert "A1 title inferred: it stands above the table" in lines
    assert "Did you mean" in run("check", root, "--show", "result.csv", cwd=tmp_path, status=2)


def test_a_code_page_in_the_settings(tmp_path):
    root = comparison(tmp_path)
    text = "format: 1\nid: X\ntitle: 量块比对\npilot: A\n"
    write(root, {"comparison.yaml": text.encode("gbk")})
    assert "comparison.yaml: the file is not Unicode" in messages(root)[0]
    write(root, {"comparison.yaml": f"{text}reading: {{encoding: gbk}}".encode("gbk")})
    assert not messages(root)
    assert load_comparison(root).title == "量块比对"


def _clean_table(pick):
    """Rows of cells, the results in them, and the cells that hold a value or an uncertainty."""
    labs, measurands = ["A", "PTB", "NMIJ/AIST", "NO"], ["1 mm", "5 mm"]
    truth = {
        (m, lab): (round(pick.gauss(50, 0.3), 2), round(pick.uniform(0.2, 0.6), 2))
        for m in measurands
        for lab in labs
    }
    layout = pick.choice(["long", "across", "down"])
    if layout == "long":
        rows = [["Lab", "Measurand", "value", "u"], *([lab, m, *truth[m, lab]] for m, lab in truth)]
    else:
        top, side = (labs, measurands) if layout == "across" else (measurands, labs)
        key = (lambda a, b: (b, a)) if layout == "across" else (lambda a, b: (a, b))
        rows = [["", *(t for own in top for t in (own, ""))], ["", *["x", "u"] * len(top)]]
        rows += [[name, *(f for own in top for f in truth[key(own, name)])] for name in side]
    places = [
        (r, c) for r, row in enumerate(rows) for c, own in enumerate(row) if isinstance(own, float)
    ]
    return [[str(own) for own in row] for row in rows], truth, places


def _insert(pick, rows, places):
    """Changes the table, and returns the text that must not vanish without a word."""
    row, column = pick.choice(places)
    first, kind = places[0][0], pick.choice(["column", "row", "sign", "qualifier"])
    if kind == "column":
        header = pick.choice(["", "NO", "T", "Remarks", "En", "Nominal", "Description", "Bias"])
        figure, at = f"{pick.uniform(60, 99):.3f}", pick.randint(1, len(rows[0]))
        for r, cells in enumerate(rows):
            cells.insert(at, figure if r >= first else header * (r == 0))
        return figure
    if kind == "row":
        figure = f"{pick.uniform(60, 99):.3f}"
        line = pick.choice(
            [[f"Factor: {figure}"], ["Offset", figure], ["", figure], ["Note", "", figure]]
        )
        rows.insert(pick.choice([0, row, len(rows)]), line)
        return figure
    if kind == "sign":
        for r, cells in enumerate(rows):
            cells.insert(column, "<" * (r == row))
        return "<"
    word = pick.choice(["k = 3", "%", "mg/kg", "×10⁻³", "expanded", "relative uncertainty"])
    where = pick.choice(["title", "footnote", "header"])
    if where == "header":
        rows[first - 1][column] += f" ({word})"
    else:
        rows.insert(0 if where == "title" else len(rows), [f"Figures ({word})"])
    return word


@pytest.mark.parametrize("seed", range(150))
def test_an_insertion_is_read_rightly_or_named(tmp_path, seed):
    pick = random.Random(seed)
    rows, truth, places = _clean_table(pick)
    inserted = _insert(pick, rows, places)
    root = comparison(tmp_path, "\n".join(map(",".join, rows)).encode())
    if found := "\n".join(own for own in messages(root) if "equals the mean" not in own):
        assert "results.csv" in found
        assert inserted in found or "(cell " in found
        return
    results = analyse(root).results.set_index(["measurand", "participant"])
    assert set(results.index) == set(truth)
    changed = [key for key, own in truth.items() if tuple(results.loc[key, ["value", "u"]]) != own]
    rest = results.drop(changed)
    if inserted == "<":
        assert [results.loc[key, "as_sent"] for key in changed] == [f"<{truth[changed[0]][0]}"]
    elif inserted in ("%", "mg/kg", "×10⁻³") and not changed:
        assert inserted in set(rest["unit"])
    else:
        assert changed, f"'{inserted}' vanished"
        for key in changed:
            x, u = truth[key]
            meant = {"k = 3": u / 3, "%": u * x / 100, "relative uncertainty": u * x}[inserted]
            assert tuple(results.loc[key, ["value", "u"]]) == approx((x, meant))
