"""A report tells its reader what happened, in the field's words."""

import re

import pytest

from helpers import (
    analyse,
    comparison,
    compose,
    copy_example,
    issue_in_words,
    planned_figures,
    report_text,
    run,
    write,
)

DATED = """participant,measurand,value,u,unit,date
A,-40 °C,10.0,1,mK,2024-01-15
B,-40 °C,12.0,2,mK,2024-03-02
C,-40 °C,9.0,2,mK,2024-06-20
"""


def test_the_abstract_says_what_when_how_and_how_well(tmp_path):
    settings = "quantity: temperature\nartefact_name: SPRT\nartefacts: [S1]\n"
    issue_in_words(root := comparison(tmp_path, DATED, settings), "draft_a")
    write(
        root, {"corrections.yaml": "- {after: A.1, participant: B, set: {u: 4}, reason: A slip.}"}
    )
    abstract = report_text(root).partition("Abstract")[2]
    # The weights are 1, 1/16 and 1/4, so U is 2/√1.3125 mK.
    for expected in (
        "measurements of temperature by three laboratories",
        "40 °C on one SPRT",
        "from January 2024 to June 2024",
        "2.0 mK to 8.0 mK",
        "from the weighted mean, with an expanded uncertainty of 1.7 mK",
        "Results of B were changed or withdrawn after Draft A",
    ):
        assert expected in abstract
    assert "−40\u00a0°C" in repr(compose(root).body).replace("\\xa0", "\u00a0")


@pytest.mark.parametrize("name", ["synthetic-gas-cylinders", "synthetic-mass-petals"])
def test_the_artefact_has_its_own_name_throughout(tmp_path, name):
    text = report_text(copy_example(name, tmp_path))
    assert not re.findall(r".{30}(?i:(?<![_/])artefact).{30}", text)


def test_a_name_or_the_pilots_prose_is_never_reworded(tmp_path):
    files = {"text/introduction.md": "An artefact of the probe."}
    root = comparison(tmp_path, DATED.replace("B,", "Artefact lab,"), "artefact_name: disc", files)
    assert "An artefact of the probe" in report_text(root) and "Artefact lab" in report_text(root)


def test_a_reference_value_shows_its_parts_and_its_line(tmp_path):
    rows = "participant,value,u_prep,U_stab (k=2),unit,response,u_response\n" + "".join(
        f"{name},{value},0.3,0.8,nm,{response},0\n"
        for name, value, response in (("A", 10, 1), ("B", 12.3, 2), ("C", 14, 3))
    )
    root = comparison(
        tmp_path, settings="analysis: {reference: regression}", files={"references.csv": rows}
    )
    assert "from preparation and instability" in report_text(root)
    assert "12.30 0.30 0.40 0.50" in report_text(root)
    # With equal weights the line is 8.1 + 2 r.
    residuals = planned_figures(root)["line-1-mm"].curves[1].points
    assert [point.at for point in residuals] == pytest.approx([-0.1, 0.2, -0.1])
    assert [point.half_width for point in residuals] == pytest.approx([1, 1, 1])


def test_the_printed_weights_give_the_shift_of_the_link(tmp_path):
    tables = analyse(copy_example("synthetic-mass-petals", tmp_path))
    both = tables.linked_degrees_of_equivalence.query("measurand == '1 kg' and linking")
    there, here = (rows.set_index("participant") for _, rows in both.groupby("comparison"))
    d = tables.combined.query("measurand == '1 kg'").set_index("participant")["d"][here.index]
    assert here["link_weight"].sum() == pytest.approx(1)
    assert (here["link_weight"] * (there["d"] - d)).sum() == pytest.approx(tables.links["shift"][0])


def test_participants_and_the_scope_have_their_places(tmp_path):
    settings = """
    participants:
      - {id: A, properties: {Bridge: F18}}
      - {id: B, comment: the bath drifted}
      - C
      - {id: D, withdrew: The bath failed.}
    """
    text = report_text(comparison(tmp_path, DATED, settings, {"text/scope.md": "From 0 K up."}))
    assert "B: “The bath drifted.”" in text and "Bridge" in text and "F18" in text
    assert "D withdrew from the comparison, for this reason: “The bath failed.”" in text
    assert re.search("Capabilities that this comparison supports.{0,60}From 0 K up", text)


def test_an_assigned_value_is_printed_beside_limits_alone(tmp_path):
    rows = "participant,measurand,value,unit\nA,Pb,<0.5,mg\nB,Pb,<2,mg\n"
    analysis = "analysis: {reference: assigned, assigned: {value: 1.37 mg, u: 0.02 mg}%s}"
    for settings in (analysis % "", "kind: proficiency\n" + analysis % ", sigma_pt: 5 %"):
        assert "1.370" in report_text(comparison(tmp_path, rows, settings))


def test_check_says_which_sections_are_missing(tmp_path):
    root = comparison(tmp_path, files={"text/conclusions.md": "All agree."})
    said = run("check", root, cwd=tmp_path)
    assert "lacks an introduction" in said and "lacks conclusions" not in said
