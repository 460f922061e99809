"""A comparison before its first result, with an artefact each, and with awkward names."""

import openpyxl
import pytest

from helpers import analyse, comparison, copy_example, issue_in_words, messages, run, write
from pilotlab.commands.status import describe_status, move_dates, standing_on
from pilotlab.compose.responses import compose_responses
from pilotlab.document.templates import TemplateSet
from pilotlab.writers.terminal import as_text

TURNS = """
report_within: 14 d
participants: [A, B, C]
schedule:
- {participant: A, planned: 2020-03}
- {participant: B, planned: %s}
- {participant: C, planned: %s}
"""


def test_the_status_needs_no_result(tmp_path):
    root = comparison(tmp_path, None, TURNS % ("2020-04", "2020-05"))
    assert "The first is A" in describe_status(standing_on(root, "2020-02-01"))
    assert "B, 2020-04-11 to 2020-05-10" in move_dates(standing_on(root, "2020-03-11"))


def test_where_all_measure_at_once_only_reports_are_late(tmp_path):
    results = "participant,value,u\nA,1,1\nB,2,1\n"
    root = comparison(tmp_path, results, TURNS % ("2020-03", "2020-03"))
    status = describe_status(standing_on(root, "2020-04-24"))
    assert "C is 10 days late with its report" in status
    assert "is next" not in status and "sending" not in status


def test_a_committee_may_be_named_like_a_participant(tmp_path):
    settings = "participants: [A, {id: CEM, name: Centro de Metrología}]"
    root = comparison(tmp_path, "participant,value,u\nA,1,1\nCEM,2,1\n", settings)
    issue_in_words(root, "draft_b", "2020-02-01")
    approvals = [
        f"- {{version: B.1, by: {by}, date: 2020-01-01}}" for by in ("CCEM", "Centro de Metrología")
    ]
    write(root, {"approvals.yaml": "\n".join(approvals)})
    assert [entry.by for entry in standing_on(root, None).agreement.approvals] == ["CCEM", "CEM"]
    assert "the date 2020-01-01 is before B.1 was issued" in run("check", root, cwd=tmp_path)


def test_coded_responses_hold_no_code_and_no_part_of_a_name(tmp_path):
    settings = "codes: true\nparticipants: [A, {id: Birkenfeld, contact: Ximena Prado}, C]"
    codes = {"codes.csv": "participant,code\nA,P101\nBirkenfeld,P535\nC,P777\n"}
    root = comparison(
        tmp_path, "participant,value,u\nA,1,1\nBirkenfeld,2,1\nC,3,1\n", settings, codes
    )
    issue_in_words(root, "draft_a")
    said = "Birkenfelds code is p535 or 535. Ask Ms Prado on +353 1 555 0101. We had 2.535."
    write(root, {"comments.yaml": f"- {{version: A.1, from: C, text: '{said}'}}"})
    document = compose_responses(TemplateSet(root), standing_on(root, None).agreement)
    assert "… code is … or …. Ask Ms … on …. We had 2.535." in " ".join(
        as_text(document.body).split()
    )


@pytest.mark.parametrize("unit", ["unit: µmol/mol\n", ""])
def test_a_bare_nominal_value_is_in_the_unit_of_the_results(tmp_path, unit):
    results = "participant,measurand,value,u,unit\nA,m,1000,1,µmol/mol\nB,m,1001,1,µmol/mol\n"
    cmc = {"cmc.csv": "participant,cmc\nB,0.15 %\n"}
    root = comparison(tmp_path, results, unit + "measurands: [{id: m, nominal: 1000}]", cmc)
    assert analyse(root).cmc["U_cmc"].dropna().tolist() == pytest.approx([1.5])
    assert not messages(root)


def test_the_submission_gives_each_cylinder_its_reference_value(tmp_path):
    root = copy_example("synthetic-gas-cylinders", tmp_path)
    assert analyse(root).artefacts["u_verification"].iloc[0] == pytest.approx(0.042)
    run("build", root, "submission", "--out", "out", cwd=tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "out/submission/results.xlsx").worksheets[0]
    header, *rows = (row for row in sheet.values if row[1] is not None)
    first = dict(zip(header, next(row for row in rows if "C-4108" in row), strict=True))
    assert first["x_ref/(mmol/mol)"] == pytest.approx(120.650)
    assert first["D_rel/(%)"] == pytest.approx(100 * first["D/(mmol/mol)"] / 120.650)
