import json

import jsonschema
import pytest
import yaml

import pilotlab
from helpers import DATA, RESULTS, analyse, pdf_text, run, write
from pilotlab.settings.comparison import load_comparison


def test_from_attachments_to_a_report(tmp_path):
    write(
        tmp_path, {"mail/all.csv": RESULTS, "NO.txt": "Measurand;Value/µm;u/µm\n1 mm;0,011;0,002"}
    )
    run("new", "K1 é", "--from", "mail", "NO.txt", "--pilot", "B", cwd=tmp_path)
    root = tmp_path / "K1 é"
    settings = load_comparison(root)
    assert [own.id for own in settings.participants] == ["A", "B", "C", "NO"]
    assert [(own.id, own.unit) for own in settings.measurands] == [("1 mm", "nm")]
    schema = json.loads((root / "comparison.schema.json").read_text())
    jsonschema.validate(yaml.safe_load((root / "comparison.yaml").read_text()), schema)
    run("final_report", cwd=root, module="snakemake")
    text = pdf_text(root / "results" / "K1 é" / "final_report.pdf")
    assert "Write below" not in text
    assert "Introduction" not in text


def test_every_commented_setting_is_valid(tmp_path):
    path = pilotlab.new(tmp_path / "new") / "comparison.yaml"
    lines = path.read_text().splitlines()
    is_setting = lambda line: line[2:3] in "- " or line[2:].split(" ")[0].endswith(":")  # noqa: E731
    path.write_text(
        "\n".join(own[2:] if own[:2] == "# " and is_setting(own) else own for own in lines[1:])
    )
    assert load_comparison(path.parent).schedule[0].measured == "2025-01-20"


def test_doubtful_names_are_left_for_check(tmp_path):
    write(tmp_path, {"sent.csv": RESULTS + "a,2 mm,1,1,nm\n"})
    with pytest.warns(pilotlab.InputWarning, match="looks like"):
        root = pilotlab.new(tmp_path / "new", from_files=[tmp_path / "sent.csv"])
    assert not load_comparison(root).participants


def test_like_takes_the_structure_alone(tmp_path):
    root = pilotlab.new(tmp_path / "next", like=DATA / "apmp-l-s7")
    settings = load_comparison(root)
    assert (settings.id, settings.analysis.exclusion, len(settings.measurands)) == (
        "next",
        "largest_en",
        4,
    )
    assert not (settings.schedule or settings.cover_note or settings.participant("NIS").withdrew)
    assert not list((root / "submissions").iterdir())


def test_an_example_is_copied_and_nothing_is_overwritten(tmp_path):
    root = pilotlab.new(tmp_path / "copy", example="apmp-l-s7")
    assert len(analyse(root).results) == 19
    before = (root / "comparison.yaml").read_bytes()
    with pytest.raises(pilotlab.InputError, match="already there"):
        pilotlab.new(root)
    assert (root / "comparison.yaml").read_bytes() == before


@pytest.mark.parametrize(
    "path", sorted(DATA.glob("*/comparison.yaml")), ids=lambda p: p.parent.name
)
def test_the_schema_accepts_the_examples(tmp_path, path):
    schema = json.loads((pilotlab.new(tmp_path) / "comparison.schema.json").read_text())
    as_an_editor_reads_it = json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))
    jsonschema.validate(as_an_editor_reads_it, schema)
