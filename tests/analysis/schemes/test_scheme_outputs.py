"""The report, forms and history of comparisons with artefacts and runs."""

import datetime

import numpy as np
import openpyxl
import pytest
from pytest import approx

import pilotlab
from helpers import (
    DATA,
    analyse,
    comparison,
    compose,
    copy_example,
    pdf_text,
    report_text,
    run,
    write,
)
from pilotlab.document.model import Equation, Table, plain
from pilotlab.settings.comparison import load_comparison
from pilotlab.writers.excel.forms import write_form
from pilotlab.writers.form import form_for


def printed(document, label):
    """A table's columns by their symbols. A name that is shown once holds for the rows below."""
    table = next(b for b in document.body if isinstance(b, Table) and b.label == label)
    columns = {}
    for i, head in enumerate(table.head[-1]):
        texts = [
            plain(row[i].content).replace("−", "-").replace("\u202f", "") for row in table.rows
        ]
        try:
            column = np.array(texts, dtype=float)
        except ValueError:
            column = np.array(texts)
        columns.setdefault(plain(head.content).split("/")[0].strip().replace("_", ""), column)
    return columns


def years(dates):
    return np.array(dates, dtype="datetime64[D]").astype(float) / 365.2425


def equation(document, label):
    return next(b.latex for b in document.body if isinstance(b, Equation) and b.label == label)


def test_the_printed_equations_give_the_printed_degrees():
    """The method and the link of the petals example, from its tables alone."""
    document = compose(DATA / "synthetic-mass-petals")
    sent, found = printed(document, "tab:results"), printed(document, "tab:equivalence-1-kg")
    labs, t = found["Laboratory"], years(sent["Date"])
    z, u, s = (1000 * sent[name] for name in "zus")
    of_lab = sent["Laboratory"][:, None] == labs
    on = sent["Mass standard"][:, None] == np.unique(sent["Mass standard"])
    v = np.where(np.eye(len(z)), u**2, np.outer(s, s) * (of_lab @ of_lab.T))
    x_matrix = np.hstack([on, on * (t[:, None] - t @ on / on.sum(axis=0)), of_lab[:, 1:]])
    solution = np.linalg.solve(
        x_matrix.T @ np.linalg.solve(v, x_matrix), np.linalg.solve(v, x_matrix).T
    )
    k = np.vstack([np.zeros(len(z)), solution[12:]]) + solution[:6].mean(axis=0)
    x, c = k @ z, k @ v @ k.T
    u_lab = np.array([np.linalg.inv(v[np.ix_(mine, mine)]).sum() ** -0.5 for mine in of_lab.T])
    used = found["Remark"] == ""
    variance = 1 / (used / u_lab**2).sum()
    w, e = used * variance / u_lab**2, c - np.diag(u_lab**2)
    m = np.eye(len(x)) - w
    u_d = np.sqrt(u_lab**2 + np.where(used, -1, 1) * variance + np.diag(m @ e @ m.T))
    assert 1000 * found["x"] == approx(x, abs=0.5)
    assert (found["d"], found["U(d)"]) == (approx(m @ x, abs=0.5), approx(2 * u_d, abs=0.5))
    reference = printed(document, "tab:reference-values")
    assert 1000 * reference["u(xref)"][0] == approx(np.sqrt(variance + w @ e @ w), abs=0.005)

    there, u_y = printed(document, "tab:linking"), printed(document, "tab:link")["u(y)"][0]
    links = np.array([labs == name for name in there["Laboratory"][:3]], dtype=float)
    v_j = np.hypot(there["U(D)"][:3] / 2, u_y)
    w_j, unit = u_y**2 / v_j**2, np.eye(3)
    cov_d = (unit - w_j[:, None]) * v_j[:, None] ** 2 - w_j * v_j**2 + u_y**2
    cov_d_x = ((unit - w_j) * 0.6 * v_j * (links @ u_lab)) @ links
    joint = np.block([[c, cov_d_x.T], [cov_d_x, cov_d]])
    differences = np.hstack([-links, unit])
    g = np.linalg.inv(differences @ joint @ differences.T).sum(axis=0)
    to_d = np.eye(len(x), len(joint)) + g @ differences / g.sum()
    linked = printed(document, "tab:linked")
    assert linked["D"] == approx(to_d @ np.concatenate([x, there["D"][:3]]), abs=0.5)
    assert linked["U(D)"] == approx(2 * np.sqrt(np.diag(to_d @ joint @ to_d.T)), abs=0.5)


def test_the_printed_equations_of_linked_loops_with_drift(tmp_path):
    results = """
    participant,measurand,loop,run,date,value,u,unit
    A,m,1,start,2024-01-15,100,12,µg
    B,m,1,,2024-09-15,118,7,µg
    A,m,1,end,2024-11-15,120,12,µg
    A,m,2,start,2024-01-15,200,12,µg
    C,m,2,,2024-03-15,190,20,µg
    A,m,2,end,2024-11-15,180,12,µg
    """
    settings = """
    participants: [{id: A, contributing_run: start}, B, C]
    analysis: {drift: linear, link_loops: true, loop_correlation: 0.9}
    """
    document = compose(comparison(tmp_path, results, settings))
    assert equation(document, "eq:least-squares").endswith("V^{-1} (x + c)")
    x, u, loop = np.array([100, 118, 200, 190]), np.array([12, 7, 12, 20]), np.array([0, 0, 1, 1])
    t, design = years(["2024-01-15", "2024-09-15", "2024-01-15", "2024-03-15"]), np.eye(2)[loop]
    v = np.diag(u**2.0)
    v[0, 2] = v[2, 0] = 0.9 * 144
    weights = np.linalg.solve(design.T @ np.linalg.inv(v) @ design, design.T @ np.linalg.inv(v))
    b = printed(document, "tab:artefact-model")["b"]
    c = -b[loop] * (t - (weights * design.T @ t)[loop])
    assert printed(document, "tab:reference-values")["xref"] == approx(weights @ (x + c), abs=0.3)


def test_each_cylinder_stands_beside_its_result():
    table = printed(compose(DATA / "synthetic-gas-cylinders"), "tab:equivalence-propane")
    assert len(set(table["Cylinder"])) == 9
    assert table["drel"] == approx(100 * (table["x"] / table["xref"] - 1), abs=0.006)
    expanded = 200 * np.hypot(table["u"], table["u(xref)"]) / table["xref"]
    assert table["U(drel)"] == approx(expanded, abs=0.006)


SCHEDULED = """
participants: [A, B, C]
measurands: [{id: 1 kg, unit: mg}]
artefacts: [{id: W1, loop: 1}, {id: W2, loop: 1}, {id: W3, loop: 2}]
schedule: [{participant: B, loop: 1}, {participant: C, loop: 2}]
analysis: {combine: true, drift: linear}
"""


def test_filled_forms_with_the_pilots_repeats(tmp_path):
    root = comparison(tmp_path, None, SCHEDULED)
    for name in "ABC":
        path = write_form(
            form_for(load_comparison(root), name), root / "submissions" / f"{name}.xlsx"
        )
        book = openpyxl.load_workbook(path)
        header, *rows = book["Results"].iter_rows(min_row=5)
        for row in (
            dict(zip((cell.value for cell in header), cells, strict=True)) for cells in rows
        ):
            if row["Measurand"].value:
                month = {"before": 1, "after": 9}.get(row["Run"].value, 5)
                row["Value"].value = month + 2 * (name == "B") + int(row["Artefact"].value[1])
                row["Standard uncertainty u"].value, row["Systematic uncertainty"].value = 5, 4
                row["Date"].value = datetime.date(2024, 1, 1) + datetime.timedelta(30 * month)
        book.save(path)
    tables = analyse(root)
    of_pilot = tables.results.query("participant == 'A'")
    assert list(of_pilot["artefact"] + " " + of_pilot["run"]) == [
        f"W{i} {run}" for i in "123" for run in ("before", "after")
    ]
    assert set(tables.results["u_systematic"]) == {4}
    d = tables.equivalence["d"]
    assert (d - d[0]).tolist() == approx([0, 2, 0], abs=1e-9)


def test_a_form_says_which_of_the_pilots_runs_counts(tmp_path):
    root = comparison(tmp_path, None, "measurands: [m]\nanalysis: {drift: linear}")
    sheet = openpyxl.load_workbook(
        write_form(form_for(load_comparison(root), "A"), tmp_path / "a.xlsx")
    )["Results"]
    columns = {column[0]: column[1:] for column in sheet.iter_cols(min_row=5, values_only=True)}
    assert (columns["Run"], columns["Contributes"]) == (("before", "after"), ("yes", "no"))


def test_a_correction_to_one_artefact_through_every_output(tmp_path):
    root = copy_example("synthetic-mass-petals", tmp_path)
    run("issue", root, "draft_a", "--out", "out", cwd=tmp_path)
    corrections = """
    - {after: A.1, participant: Lab F, artefact: K2a, set: {value: -0.208}, reason: A slip.}
    - {after: A.1, participant: Lab F, artefact: K2b, withdraw: true, reason: It was dropped.}
    - {after: A.1, participant: Lab A, artefact: K1a, set: {u_systematic: 0.01}, reason: New.}
    """
    live = '{{ result("Lab F", "1 kg", artefact="K2a") }};'
    live += ' {{ change("Pilot", "1 kg", "before", "after", artefact="K1a") }}'
    write(root, {"corrections.yaml": corrections, "text/conclusions.md": live})
    changes = " ".join(pilotlab.diff(root, "A.1", "B.1").split())
    assert "Lab F (K2a) 1 kg -0.148 0.019 -0.208" in changes
    assert "systematic part 0.022 became 0.01" in changes and "The link changed" in changes
    assert "discrepant, excluded" in changes and "consistent" in changes
    targets = "draft_b", "notices", "participant_reports", "executive_report"
    run("build", root, *targets, "--out", "out", "--format", "pdf,xlsx,docx,html", cwd=tmp_path)
    report = pdf_text(tmp_path / "out" / "draft_b.pdf")
    assert "Lab F withdrew its result for 1 kg (K2b)" in report
    assert "(−0.208 ± 0.038) mg; 25 µg" in report
    notice = pdf_text(tmp_path / "out" / "notices" / "Lab-F.pdf")
    assert "K2a" in notice and "K1a" not in notice
    book = openpyxl.load_workbook(tmp_path / "out" / "draft_b.xlsx")
    assert [book[name].max_row - 5 for name in ("Results", "Artefacts", "1 kg")] == [68, 12, 12]


SENT = "participant,measurand,artefact,run,date,value,u,u_systematic\n" + "".join(
    f"{name},m,{artefact},{run},2024-0{month}-01,{value},1,0.5\n"
    for name, artefact, run, month, value in [
        ("A", "a", "1", 1, 10),
        ("B", "a", "", 2, 11),
        ("C", "a", "", 3, 9),
        ("A", "a", "2", 4, 10),
    ]
)
OWN = "participant,measurand,value,u\nA,m,10,1\nB,m,21,1\nC,m,29,1\nD,m,40,1"


@pytest.mark.parametrize(
    ("scheme", "results", "file", "rows", "words"),
    [
        ("one-artefact", "participant,value,u\nA,1,1\nB,2,1", None, "", "is the weighted mean"),
        ("petals", SENT, None, "", "drifts along a straight line"),
        ("own-artefact", OWN, "references.csv", ",{0},m,{1}0,1,", "that of its own artefact"),
        ("regression", OWN, "references.csv", ",{0},m,{1},0.01,{1}0,1,", "artefacts' given values"),
        ("regression", OWN, "references.csv", ",{0},m,{1},0.01,,,", "through the contributing"),
        ("link", OWN, "link.csv", "{0},m,{1},2,2,0.5,yes,", "Link to to be named"),
    ],
)
def test_each_scheme_starts_with_what_it_needs(tmp_path, scheme, results, file, rows, words):
    root = pilotlab.new(tmp_path / "new", scheme=scheme)
    settings = (
        (root / "comparison.yaml").read_text("utf-8").replace("pilot: to be named", "pilot: A")
    )
    write(
        root,
        {
            "comparison.yaml": settings + "report: {appendices: [bilateral, methods]}",
            "submissions/r.csv": results,
        },
    )
    if file:
        lines = [rows.format(name, i) for i, name in enumerate("ABCD", 1)]
        write(root, {file: (root / file).read_text() + "\n".join(lines)})
    assert words in report_text(root).replace("’", "'")
