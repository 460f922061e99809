"""Each question has an answer on its page, and the answer does what it says."""

import pytest

from helpers import analyse, comparison, issue_in_words, write
from pages import describe, fields, opened, press, words

TWO_ELEMENTS = "Lab,measurand,value,u\nA,Pb,12,1\nB,Pb,13,1\nA,Cd,2.1,0.1\nB,Cd,1.9,0.1"


def test_each_measurand_is_asked_for_its_own_assigned_value(tmp_path):
    client = opened(root := comparison(tmp_path, TWO_ELEMENTS, "analysis: {reference: assigned}"))
    for name, typed in (("Pb", ["12.5", "0.2", "2"]), ("Cd", ["2", "0.03", "3"])):
        page = client.get("/")
        assert f"assigned value of {name}?" in words(page)
        form = fields(page, "/answer") | {"blank": ["VALUE", "EXPANDED", "FACTOR"], "typed": typed}
        client.post("/answer", data=form)
    assert analyse(root).reference_values[["value", "u"]].values.tolist() == [
        [12.5, 0.1],
        [2, 0.01],
    ]
    page = client.get(describe("measurands", 1, "analysis"))
    assert "Measurands › Cd › Method" in words(page) and "assigned value (default)" in words(page)


def test_one_assigned_value_for_several_measurands_draws_a_warning(tmp_path):
    settings = "analysis: {reference: assigned, assigned: {value: 12.5, u: 0.1}}"
    page = opened(comparison(tmp_path, TWO_ELEMENTS, settings)).get("/")
    assert "one assigned value is taken for Pb, Cd" in words(page)


def test_one_point_in_two_units_is_joined_by_a_button(tmp_path):
    table = "Lab,measurand,value,u\nA,1000 Hz,1,1\nA,2000 Hz,2,1\nB,1 kHz,3,1\nB,2 kHz,4,1"
    client = opened(root := comparison(tmp_path, table))
    press(client, client.get("/"), "They are the same, so list the measurands")
    assert analyse(root).reference_values["value"].tolist() == [2, 3]


def test_a_level_without_its_reference_needs_no_correction(tmp_path):
    table = "Lab,value,u,unit\nA,-26,0.1,dB re 1 V/Pa\nB,-26.2,0.1,dB\nC,-26.1,0.1,dB"
    client = opened(root := comparison(tmp_path, table))
    press(client, client.get("/"), "“dB” is short for “dB re 1 V/Pa”")
    results = analyse(root).results
    assert results[["value", "u"]].values.tolist() == [[-26, 0.1], [-26.2, 0.1], [-26.1, 0.1]]
    assert set(results["unit"]) == {"dB re 1 V/Pa"}


def test_a_factor_may_be_typed_with_its_unit(tmp_path):
    table = "Lab,value,u,unit\nA,1,0.1,mg\nB,1,0.1,mg\nC,2,0.1,mL"
    client = opened(root := comparison(tmp_path, table))
    client.post("/answer", data=fields(client.get("/"), "/answer") | {"typed": "0.5 g"})
    assert analyse(root).results["value"].tolist() == [1, 1, 1000]


def test_an_error_leads_to_the_answer_that_may_have_caused_it(tmp_path):
    files = {"submissions/D.csv": "Lab,measurand,value,u\nD,1 mm,11,2"}
    root = comparison(tmp_path, settings="reading: {files: {D.csv: {unit: kg}}}", files=files)
    assert "Change your earlier answers" in words(opened(root).get("/"))


def test_a_settled_resubmission_is_not_asked_again_nor_loses_its_original(tmp_path):
    result = "Lab,measurand,value,u,unit\n{},1 mm,{},2,{}"
    files = {
        "submissions/D.csv": result.format("D", 11, "nm"),
        "submissions/D2.csv": result.format("D", 12, "nm"),
        "corrections.yaml": "- {participant: D, resubmit: D2.csv, reason: Again.}",
    }
    client = opened(root := comparison(tmp_path, files=files))
    write(root, {"submissions/E.csv": result.format("E", 10, "")})
    text = words(client.get("/"))
    assert "In which unit" in text and "replace" not in text
    page = client.post("/files/aside", data={"file": "submissions/D.csv"})
    assert "replacing this file" in words(page) and (root / "submissions" / "D.csv").exists()


def test_a_setting_that_would_stop_the_report_is_asked_about(tmp_path):
    client = opened(comparison(tmp_path))
    form = fields(client.get("/describe"), "/describe") | {"f:deviation_unit": "kg"}
    assert "there would be no report" in words(client.post("/describe", data=form))


def test_a_laboratory_whose_file_waits_for_an_answer_is_not_missing(tmp_path):
    files = {"submissions/D results.csv": "Thing,Amount\n1 mm,11"}
    root = comparison(tmp_path, settings="participants: [A, B, C, D, E]", files=files)
    text = words(opened(root).get("/"))
    assert "E: its results" in text and "D: its results" not in text


def test_a_table_that_lacks_its_setting_says_so_on_its_page(tmp_path):
    client = opened(comparison(tmp_path, files={"references.csv": "participant,value,u\nA,1,1"}))
    assert "Reference: own artefact" in words(client.get("/table?file=references.csv"))


def test_a_few_points_of_a_quantity_are_shown_as_a_curve(tmp_path):
    rows = (f'{lab},"Gain, {f} Hz",1,0.1' for lab in "AB" for f in (10, 20, 40, 80, 160))
    root = comparison(tmp_path, "\n".join(["Lab,measurand,value,u", *rows]), "point_name: f")
    assert "Deviations against their points" in words(opened(root).get("/results"))


def test_a_text_with_an_error_can_be_kept(tmp_path):
    client = opened(root := comparison(tmp_path))
    form = fields(client.get("/write"), "/write") | {"text": "See {{ nothing() }}."}
    assert "Save it anyway" in words(client.post("/write", data=form))
    client.post("/write", data=form | {"anyway": "1"})
    assert (root / "text" / "introduction.md").read_text() == "See {{ nothing() }}.\n"
    assert "text/introduction.md" in words(client.get("/"))


def test_a_late_laboratory_may_correct_itself_before_its_first_file_is_recorded(tmp_path):
    issue_in_words(root := comparison(tmp_path), "draft_a")
    result = "Lab,measurand,value,u,unit\nZ,1 mm,{},2,nm"
    write(root, {"submissions/Z.csv": result.format(11), "submissions/Z2.csv": result.format(12)})
    client = opened(root)
    typed = {"look": 1, "action": "resubmit", "f:participant": "Z", "f:resubmit": "Z2.csv"}
    press(
        client,
        client.get("/correct", params=typed | {"f:reason": "A slip."}),
        "Save the correction",
    )
    assert analyse(root).results.set_index("participant")["value"]["Z"] == 12
    assert "come late?" not in words(client.get("/"))
    assert "add: Z.csv" in (root / "corrections.yaml").read_text()


def test_a_laboratory_with_results_is_not_removed_unasked(tmp_path):
    client = opened(comparison(tmp_path, settings="participants: [A, B, C]"))
    form = fields(client.get(describe("participants")), "/describe") | {"f:2/id": ""}
    assert "there would be no results" in words(client.post("/describe", data=form))


def test_an_assigned_value_keeps_its_unit_when_most_results_come_in_another(tmp_path):
    root = comparison(tmp_path, "Lab,measurand,value,u,unit\nA,Pb,12,1,µg/L\nB,Pb,13,1,µg/L")
    client = opened(root)
    form = fields(client.get(describe("analysis")), "/describe") | {"f:reference": "assigned"}
    assert "Saved." in words(client.post("/describe", data=form))
    typed = {"blank": ["VALUE", "EXPANDED", "FACTOR"], "typed": ["12.5", "0.2", "2"]}
    client.post("/answer", data=fields(client.get("/"), "/answer") | typed)
    rows = "".join(f"\n{name},Pb,0.012,0.001,mg/L" for name in "CDE")
    write(root, {"submissions/more.csv": f"Lab,measurand,value,u,unit{rows}"})
    (reference,) = analyse(root).reference_values[["value", "u", "unit"]].values.tolist()
    assert reference == [0.0125, 0.0001, "mg/L"]


@pytest.mark.parametrize(
    ("table", "settings", "expected"),
    [
        (
            "Lab,value,u,unit\nA,12,1,µg/L\nB,0.013,0.001,mg/L",
            "analysis: {reference: assigned, assigned: {value: 12.5, u: 0.1}}",
            "assigned has no unit",
        ),
        (TWO_ELEMENTS, "measurands: [Pb, Cd, Pb]", "'Pb' is listed twice"),
        (
            "Lab,Artefact,value,u\nA,K1,1,1\nB,K1,1,1\nA,K2,1,1\nC,K2,1,1",
            "artefacts: [{id: K1}, {id: K2}]\nanalysis: {combine: true}",
            "K1 and K2 count as two measurands",
        ),
    ],
)
def test_a_setting_that_can_hardly_be_meant_draws_a_warning(tmp_path, table, settings, expected):
    assert expected in words(opened(comparison(tmp_path, table, settings)).get("/"))


def test_a_third_file_is_set_against_the_one_that_counts(tmp_path):
    result = "Lab,measurand,value,u,unit\nD,1 mm,{},2,nm"
    files = {f"submissions/D{i}.csv": result.format(10 + i) for i in (1, 2, 3)}
    files["corrections.yaml"] = "- {participant: D, resubmit: D2.csv, reason: Again.}"
    text = words(opened(comparison(tmp_path, files=files)).get("/"))
    assert "D2.csv replaced one of these files" in text and "Nothing says which" not in text


def test_agreement_can_be_noted_after_a_further_version(tmp_path):
    issue_in_words(root := comparison(tmp_path), "draft_a", "2025-01-01")
    write(root, {"corrections.yaml": "- {after: A.1, participant: B, exclude: true, reason: Why.}"})
    issue_in_words(root, "draft_b")
    client = opened(root)
    assert "not agreed" in words(client.get("/"))
    press(client, client.get("/correct"), "Note it", agreed="2025-02-01")
    text = words(client.get("/"))
    assert "not agreed" not in text and "All participants agreed" in text
    assert "corrections.yaml" not in text
