"""The protocol with every method, bad entries, codes, and the app's pages."""

import email

import pytest

import pilotlab
from helpers import DATA, comparison, issue_in_words, pdf_text, squeezed, write
from pages import fields, opened, press, words
from pilotlab.document.templates import TemplateSet
from pilotlab.settings.comparison import load_comparison
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.workflow.protocol import protocol_of
from pilotlab.writers.terminal import as_text


def protocol_text(root):
    return squeezed(
        as_text(protocol_of(TemplateSet(root), load_comparison(root), "P.1").document.body)
    )


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.iterdir()))
def test_each_example_has_a_protocol(name):
    assert "Receipt form" in protocol_text(DATA / name)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_the_protocol_words_each_method_without_a_result(tmp_path, method):
    root = comparison(tmp_path, None, f"analysis: {{reference: {method}}}")
    assert (
        len(protocol_text(root).partition("is called discrepant.")[2].partition("The consist")[0])
        > 60
    )


@pytest.mark.parametrize(
    ("files", "settings", "expected"),
    [
        ({"approvals.yaml": "- {version: A.7, by: B, date: 2020-01-01}"}, "", "'A.7' has not been"),
        ({"approvals.yaml": "- {version: A.1, by: Zulu, date: 2020-01-01}"}, "", "no participant"),
        (
            {"comments.yaml": "- {version: A, from: B, text: x, correction: y}"},
            "",
            "the reason 'y'",
        ),
        ({}, "participants: [A, B, {id: C, email: 'c at example.org'}]", "no e-mail address"),
        ({}, 'participants: [A, B, {id: C, email: "c@x.org\\nBcc: d@x.org"}]', "no e-mail address"),
        ({}, "report_within: soon", "no time limit"),
    ],
)
def test_a_bad_entry_gets_a_clear_error(tmp_path, files, settings, expected):
    issue_in_words(comparison(tmp_path), "draft_a")
    with pytest.raises(pilotlab.InputError, match=expected):
        pilotlab.check(comparison(tmp_path, settings=settings, files=files))


def test_a_coded_round_keeps_its_secrets(tmp_path):
    names = ["Quokka", "Wombat", "Numbat"]
    rows = "".join(f"{name},Pb,{10 + i}\n" for i, name in enumerate(names))
    settings = f"""
    kind: proficiency
    participants: [A, {", ".join(f"{{id: {n}, email: {n}@example.org}}" for n in names)}]
    schedule: [{{participant: Quokka, planned: 2024-01}}]
    analysis: {{reference: assigned, assigned: {{value: 10.77, u: 0.1}}, sigma_pt: 1}}
    """
    root = comparison(
        tmp_path, f"participant,measurand,value\n{rows}", settings, {"config.yaml": "engine: typst"}
    )
    assert not [secret for secret in (*names, "10.77", "pilot") if secret in protocol_text(root)]
    pilotlab.issue(root, "draft_a", out=tmp_path / "out")
    write(root, {"comments.yaml": "- {version: A.1, from: Wombat, text: We at Wombat object.}"})
    write(root, {"approvals.yaml": "- {version: A.1, by: Quokka, date: 2020-01-01}"})
    out = tmp_path / "out"
    pilotlab.build(root, "mail", "responses", "submission", out=out)
    for path in (out / "responses.pdf", *out.glob("submission/*.pdf")):
        assert not [name for name in names if name in pdf_text(path)]
    assert "one participant" in pdf_text(out / "submission" / "approval.pdf")
    for name in names:
        message = email.message_from_bytes((out / "mail" / f"{name}-draft.eml").read_bytes())
        files = [part.get_filename() for part in message.walk() if part.get_filename()]
        assert ("TEST.L-K1_responses.pdf" in files) == (name == "Wombat")
        assert not [other for other in names if other != name and other in message.as_string()]


def test_comments_are_answered_and_approvals_noted_in_the_app(tmp_path):
    issue_in_words(root := comparison(tmp_path), "draft_a")
    client = opened(root)
    page = client.post("/agree/comment", data={"version": "A.1", "from": "B", "text": "Too wide."})
    assert "Reply to the open comments" in words(client.get("/"))
    form = fields(page, "/agree") | {"f:0/reply": "It stays.", "f:0/status": "declined"}
    client.post("/agree/comment", data={"version": "A.1", "from": "C", "text": "Meanwhile."})
    client.post("/agree", data=form)
    press(client, page, "Note the approval", by="B", date="2030-01-02")
    overview = words(client.get("/"))
    assert "was declined: Too wide. Reply: It stays." in overview and "1 from C" in overview
    assert "2030-01-02B approved Draft A.1" in overview and "Draft A.1: C." in overview
    assert "lacks the approval of C" in words(client.get("/issue/confirm?stage=draft_b"))
    assert "/issue/confirm?stage=draft_a" not in client.get("/issue").text
    assert "cannot be read" in words(client.post("/agree/read", files={"file": ("a.txt", b"x")}))
