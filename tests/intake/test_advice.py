"""Following any advice ends, and ends in the table that the advice described."""

import re

import pytest
import yaml
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font
from pytest import approx

from helpers import SETTINGS, analyse, comparison, figures, messages, workbook, write
from pilotlab.errors import Diagnostics
from pilotlab.fixes import patched
from pilotlab.history.loaded import LoadedComparison
from pilotlab.intake.trials import FURTHER_QUESTION


def ends_of(root, made=None, outcome="", steps=0):
    """Follow every piece of advice that was tried, and yield the tables at which it ends."""
    write(root, {"comparison.yaml": (SETTINGS + yaml.safe_dump(made or {"unit": None})).encode()})
    found, table = Diagnostics(), None
    with found.collecting():
        table = LoadedComparison(root).latest
    assert steps < 9
    if table is not None:
        if outcome and not outcome.startswith(FURTHER_QUESTION):
            size = re.match(
                r"(?:in this table )?(\d+) laborator\w+ × (\d+) .* first is (\w+)", outcome
            )
            names = table["participant"], table["measurand"]
            assert size.groups() == (*(str(n.nunique()) for n in names), names[0][0])
        assert not table["participant"].str.fullmatch(r"\d+\.\d+").any()
        yield table
        return
    problem = found.errors[0]
    assert not outcome or outcome.startswith(FURTHER_QUESTION), problem
    assert problem.fixes or not steps, problem
    for fix in problem.fixes:
        if (
            fix.is_about_reading
            and not fix.blanks
            and "ignore" not in str(fix).partition("[")[0][-12:]
        ):
            assert fix.outcome, problem
            more = patched(made or {}, fix.patch)
            assert more != made
            yield from ends_of(root, more, fix.outcome, steps + 1)


HEADERS = {
    "lab": ["Lab", "Who"],
    "name": ["Measurand", "Material"],
    "value": ["value", "Urea", "r1", "Meter 4471"],
    "second": ["u", "Err", "uncertainty", "r2", "Meter 90213", "Iron"],
    "label": ["flask", "Replicate"],
}


@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate], database=None)
@given(data=st.data())
def test_any_advice_ends_in_the_table_that_it_described(tmp_path_factory, data):
    kinds = [
        "lab",
        "value",
        *data.draw(st.sets(st.sampled_from(["name", "second", "label"])).map(sorted)),
    ]
    kinds = data.draw(st.permutations(kinds))
    lines = [[data.draw(st.sampled_from(HEADERS[kind])) for kind in kinds]]
    for lab in range(4):
        for name in "PQ" if "name" in kinds else "P":
            for label in (1, 2) if "label" in kinds else (1,):
                x = 30.1 + 1.37 * lab + 0.11 * label * (lab + 1)
                cells = {"lab": f"Q{lab}", "name": name, "value": f"{x:.2f}", "label": str(label)}
                lines.append([cells.get(kind, f"{0.4 + lab / 7:.2f}") for kind in kinds])
    root = comparison(tmp_path_factory.mktemp("advice"), "\n".join(map(",".join, lines)))
    assert any(table["participant"].nunique() == 4 for table in list(ends_of(root)))


def test_replicates_and_measurands_are_both_offered_with_what_each_gives(tmp_path):
    root = comparison(tmp_path, "Lab,Meter 4471,Meter 90213\nQA,511.46,524.52\nQB,513.14,526.01")
    advice = messages(root)[0]
    assert "2 laboratories × 2 measurands; the first is QA, Meter 4471, 511.46." in advice
    assert (
        "2 laboratories × 1 measurand; the first is QA, 517.99, the mean of 511.46, 524.52"
        in advice
    )
    assert advice.index("layout:") < advice.index(": replicate")


def test_advice_that_leads_nowhere_is_left_out(tmp_path):
    root = comparison(tmp_path, "Lab,value,u\n,10,0.5\nB,11,0.5")
    assert "fill_down" not in messages(root)[0]


SIX = [[3.14, 3.33, 3.17], [3.22, 3.25, 3.17]]
BY_ROW = "lab,flask,r1,r2,r3\n" + "\n".join(
    f"A,{29 + 11 * i},{a},{b},{c}" for i, (a, b, c) in enumerate(SIX)
)
BY_VALUE = "lab,bottle,rep,value\n" + "\n".join(
    f"A,B{i},{j},{x}" for i, row in enumerate(SIX) for j, x in enumerate(row, 1)
)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        (BY_ROW, "{replicates: true, columns: {r1: replicate, r2: replicate, r3: replicate}}"),
        (BY_ROW, "{columns: {flask: replicate, r1: replicate, r2: replicate, r3: replicate}}"),
        (BY_VALUE, "{columns: {bottle: replicate}}"),
        (BY_VALUE, "{replicates: true}"),
    ],
)
def test_bottles_and_their_repeats_are_one_laboratorys_replicates(tmp_path, text, reading):
    (row,) = analyse(comparison(tmp_path, text, f"reading: {reading}")).results.itertuples()
    assert (row.value, row.u, row.dof) == approx((19.28 / 6, 0.0283627, 5), abs=1e-7)


def in_symbol_font(sheet):
    sheet["D2"].font = Font(name="Symbol")


@pytest.mark.parametrize(
    ("content", "reading", "first"),
    [
        (
            "Low,High,Lab\n62.18,241.1,1\n61.7,237.1,2",
            "layout: laboratories_down",
            ["High", "1", 241.1],
        ),
        ("Lab,Sample X,Sample Y\nA,4.39(4),6.11(3)", "", ["Sample X", "A", 4.39, 0.04, ""]),
        (",P,P,Q,Q\nLab,Shift,N,Shift,N\nA,1.38(1),26,2.21(2),22", "", ["P", "A", 1.38, 0.01, ""]),
        (
            "Lab,Resistance R / Ω,u(R)\nA,100.1,0.2",
            "columns: {Resistance R / Ω: value}",
            ["measurand", "A", 100.1, 0.2, "Ω"],
        ),
        (
            "Lab,x_a,x_h1\nA,1.0,2.0",
            "columns: {x_a: replicate, x_h1: replicate}",
            ["measurand", "A", 1.5, 0.5, ""],
        ),
        ("Lab,Deviation from nominal / nm,u\nA,12.5,9", "", ["measurand", "A", 12.5, 9, "nm"]),
        (
            "lab,w,u(w)\n,mg/kg,mg/kg\nA,71.2,2.9",
            "columns: {w: value}",
            ["measurand", "A", 71.2, 2.9, "mg/kg"],
        ),
        ("lab,δ,u(δ),lab,δ,u(δ)\nB,15.6,5.4,A,17.6,7.3", "", ["δ", "A", 17.6, 7.3, ""]),
        (
            "Lab,value,u\nA,251.3307,58",
            "uncertainty_unit: last digits",
            ["measurand", "A", 251.3307, 0.0058],
        ),
        (
            "lab   value  U       k\nA     0.4312 0.0022  2\nB     0.43   0.004   2",
            "",
            ["measurand", "A", 0.4312, 0.0011],
        ),
        (
            "Hello, all\n\nvalue   Lab   u\n---------------\n 7.62   A     0.1\n 7.68   B     0.1",
            "",
            ["measurand", "A", 7.62, 0.1],
        ),
        (
            "Labor,A\nProbe,x7\nItem,Messungen,,Notiz\n,1,2\n,w,w\nMo,1.0,2.0",
            "",
            ["Mo", "A", 1.5, 0.5],
        ),
        (
            workbook([["Lab", "value", "u", "unit"], ["A", 1.5, 0.1, "W"]], in_symbol_font),
            "",
            ["measurand", "A", 1.5, 0.1, "Ω"],
        ),
    ],
    ids=lambda item: "" if isinstance(item, bytes) else None,
)
def test_tables_that_are_easily_misread(tmp_path, content, reading, first):
    root = comparison(tmp_path, content, f"analysis: {{reference: median}}\nreading: {{{reading}}}")
    assert figures(root)[0][: len(first)] == first


@pytest.mark.parametrize(
    ("text", "reading", "warning"),
    [
        ("Lab,value,u\nA,251.3307,58\nB,251.3311,41\nC,251.3305,40", "", "last digits"),
        (
            "Lab,M1,M2\nA,1.1,9.1\nB,1.3,9.2\nC,1.0,9.1\nD,1.4,9.4",
            "columns: {M1: replicate, M2: replicate}",
            "differ in every row",
        ),
        (
            "Lab,r1,r2\nA,1.1,1.2\nA,1.3,1.2\nB,1.0,1.1\nB,1.4,1.3",
            "replicates: true",
            "agree as replicates would",
        ),
    ],
)
def test_a_reading_that_the_numbers_speak_against_draws_a_warning(tmp_path, text, reading, warning):
    root = comparison(tmp_path, text, f"analysis: {{reference: median}}\nreading: {{{reading}}}")
    assert warning in " ".join(messages(root))
