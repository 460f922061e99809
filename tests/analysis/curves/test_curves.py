"""Quantities at many points: how they are read, set and shown."""

import pytest
from pytest import approx

from helpers import DATA, analyse, comparison, compose, messages, planned_figures, report_text
from pilotlab.document.model import Table, plain

QUANTITIES = """
quantities:
  - {id: Sensitivity, unit: pC/(m/s²), analysis: {doe: relative}}
  - {id: Phase, unit: °, analysis: {reference: mean}}
"""
SHEETS = {
    "units in the headers": (
        "Frequency/Hz,Sensitivity/(pC/(m/s²)),U (k=2)/%,Phase/°,U (k=2)/°\n",
        "{},0.125,0.4,-0.1,0.4\n",
    ),
    "a title on the headers": (
        "Results\nFrequency/Hz,Sensitivity/(pC/(m/s²)),U (k=2)/%,Phase/°,U (k=2)/°\n",
        "{},0.125,0.4,-0.1,0.4\n",
    ),
    "one k for all": (
        "Frequency (Hz),Sensitivity (pC/(m/s²)),U(Sensitivity) (%),Phase (°),U(Phase) (°),k\n",
        "{},0.125,0.4,-0.1,0.4,2\n",
    ),
    "three header rows": (
        "Frequency,Sensitivity,,Phase,\n,value,u,value,u\nHz,pC/(m/s²),%,°,°\n",
        "{},0.125,0.2,-0.1,0.2\n",
    ),
    "names for programs": (
        "frequency_Hz,sensitivity,u_sensitivity,phase,u_phase\n",
        "{},0.125,0.00025,-0.1,0.2\n",
    ),
    "all laboratories": (
        "Laboratory,Frequency/Hz,Sensitivity,u,Phase,u\n",
        "A,{},0.125,0.00025,-0.1,0.2\n",
    ),
    "a long table": (
        "participant,quantity,frequency/Hz,value,u\n",
        "A,Sensitivity,{0},0.125,0.00025\nA,Phase,{0},-0.1,0.2\n",
    ),
}


@pytest.mark.parametrize("sheet", SHEETS)
def test_a_sheet_reads_as_it_is(tmp_path, sheet):
    header, row = SHEETS[sheet]
    files = {"submissions/A.csv": header + "".join(row.format(f) for f in (10, 20, 40))}
    root = comparison(tmp_path, None, QUANTITIES, files)
    table = analyse(root).results.sort_values("measurand")
    assert table["measurand"].tolist() == [
        f"{q}, {f} Hz" for q in ("Phase", "Sensitivity") for f in (10, 20, 40)
    ]
    assert table[["value", "u"]].values.ravel() == approx([-0.1, 0.2] * 3 + [0.125, 0.00025] * 3)
    assert set(table["participant"]) == {"A"} and not messages(root)


@pytest.mark.parametrize(
    "sheet",
    [
        "Frequency/Hz,Phase/°,u/°\n10,-0.1,0.2\n20,-0.3,0.2\n",
        "No.,Frequency/Hz,Phase/°,u/°\n1,10,-0.1,0.2\n2,20,-0.3,0.2\n",
        "Laboratory,Frequency/Hz,Phase/°,u/°\nA,10,-0.1,0.2\nA,20,-0.3,0.2\n",
    ],
)
def test_one_listed_quantity_is_enough(tmp_path, sheet):
    settings = "quantities: [{id: Phase, unit: °}]"
    root = comparison(tmp_path, None, settings, {"submissions/A.csv": sheet})
    assert analyse(root).results[["participant", "measurand", "value", "u"]].values.tolist() == [
        ["A", "Phase, 10 Hz", -0.1, 0.2],
        ["A", "Phase, 20 Hz", -0.3, 0.2],
    ]
    assert not messages(root)


def test_a_point_is_the_same_in_any_unit(tmp_path):
    results = 'participant,measurand,value,u\nA,"Phase, 1000 Hz",1,1\nB,"Phase, 1.0 kHz",3,1\n'
    assert analyse(comparison(tmp_path, results)).reference_values["value"].tolist() == [2]


def test_settings_hold_for_a_quantity(tmp_path):
    rows = "".join(
        f"{name},{f},0.125,0.001,{x},0.2\n" for f in (10, 20) for name, x in (("A", 1), ("B", 2))
    )
    settings = QUANTITIES + "points: [10 Hz, 20 Hz, 40 Hz]"
    root = comparison(tmp_path, "Laboratory,Frequency/Hz,Sensitivity,u,Phase,u\n" + rows, settings)
    table = analyse(root).reference_values
    assert (
        table[["unit", "method"]].values.tolist()
        == [["pC/(m/s²)", "weighted_mean"]] * 2 + [["°", "mean"]] * 2
    )
    assert "No laboratory reported a result for Sensitivity, 40 Hz or Phase, 40 Hz" in report_text(
        root
    )


def test_a_quantity_under_a_wrong_name_draws_a_warning(tmp_path):
    results = 'participant,measurand,value,u\nA,"Phases, 10 Hz",1,1\nB,"Phases, 10 Hz",3,1\n'
    (warning,) = messages(comparison(tmp_path, results, "quantities: [{id: Phase, unit: °}]"))
    assert "no result is for the quantity 'Phase'" in warning


def test_the_accelerometers_tables_and_figures():
    root = DATA / "synthetic-accelerometer"
    table = next(b for b in compose(root).body if isinstance(b, Table) and b.label == "tab:results")
    assert "".join(plain(table.head[-1][0].content).split()) == "Frequency/Hz"
    assert [plain(cell.content) for cell in table.rows[0]][::2][:2] == ["10", "0.10"]
    assert "Lab D for Sensitivity at 4000 Hz to 10000 Hz" in report_text(root)
    figures = planned_figures(root)
    axis = figures["together-1-1"].positions.axis
    assert (axis.words, axis.unit, axis.log) == ("frequency", "Hz", True)
    groups = [
        [trace.name.split(",")[0] for trace in curve.traces]
        for curve in figures["together-1-1"].curves
    ]
    assert groups == [["Pilot", "Lab B", "Lab A", "Lab D"], ["Lab C", "Lab E"]]
    runs, spread = figures["repeats-2"].curves
    assert [trace.name for trace in runs.traces] == ["before", "middle", "after"]
    # The phases at 10 Hz are −0.11°, −0.11° and −0.10°.
    assert spread.traces[0].values[0] == approx(0.01)


def test_loops_share_a_figure_and_gauges_get_no_line(tmp_path):
    visits = ("A", 1), ("B", 1), ("A", 2), ("C", 2)
    rows = "".join(
        f"{name},{m} mm,{loop},{m % 3 + loop},1\n" for name, loop in visits for m in range(1, 13)
    )
    results = "participant,measurand,loop,value,u\n" + rows
    (curve,) = planned_figures(comparison(tmp_path, results))["reference-1"].curves
    assert len(curve.points) == 12 and not curve.band
    above, below = planned_figures(comparison(tmp_path, results, "point_name: position"))[
        "loops-1"
    ].curves
    assert [trace.values[:2] for trace in above.traces] == [(2, 3), (3, 4)]
    assert [trace.values for trace in below.traces] == [approx([0] * 12)] * 4


def with_points(tmp_path, points, mark, settings=QUANTITIES, header="Phase/°"):
    """A writes 10 Hz and 1250 Hz plainly. B has its own spelling and decimal mark."""
    files = {
        f"submissions/{name}.csv": f"Frequency/Hz;{header};u/°\n"
        + "".join(f"{point};0{separator}1;0{separator}2\n" for point in written)
        for name, written, separator in (("A", ["10", "1250"], "."), ("B", points, mark))
    }
    return comparison(tmp_path, None, settings, files)


@pytest.mark.parametrize(
    ("points", "mark", "draws_a_warning"),
    [
        (["10", "1 250"], ".", False),
        (["10", "1\u202f250"], ",", False),
        (["10", "1'250"], ".", False),
        (["10", "1,250"], ".", True),
        (["10", "1.250"], ",", True),
        (["10 Hz", "1.250 Hz"], ",", True),
        (["10,0", "1.250,0"], ",", False),
        (["10 Hz", "1,250 kHz"], ",", False),
        (["0.01 kHz", "1.250 kHz"], ",", False),
    ],
)
def test_a_point_is_read_in_its_tables_decimal_mark(tmp_path, points, mark, draws_a_warning):
    root = with_points(tmp_path, points, mark, "quantities: [{id: Phase, unit: °}]")
    references = analyse(root).reference_values
    assert list(references["measurand"]) == ["Phase, 10 Hz", "Phase, 1250 Hz"]
    assert list(references["n"]) == [2, 2]
    assert ["thousands" in warning for warning in messages(root)] == [True] * draws_a_warning


def test_a_point_that_is_the_whole_name_stays_as_written_with_a_warning(tmp_path):
    root = with_points(tmp_path, ["10", "1.250"], ",", "", header="value/°")
    assert set(analyse(root).results["measurand"]) == {"10 Hz", "1250 Hz", "1.250 Hz"}
    assert any("thousands" in warning for warning in messages(root))
