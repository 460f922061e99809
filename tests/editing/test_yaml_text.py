"""Edits change what is meant, and leave the rest of a file as it was written."""

import copy
import random
import re

import pytest
import yaml

import pilotlab
from helpers import DATA
from pilotlab.editing.documents import merged
from pilotlab.editing.yaml_text import with_data

TEXT = """\
# At the top.
id:   CCL-K1   # beside
title: >
  A long
  title
participants:
  # The first.
  - {id: PTB, country: DE}  # pilot
  - id: JV    # its name
    country: NO

  - NPL - UK

# About the analysis.
analysis: {k: 2.0}
# report:
#   paper: A4

# The end.
"""
AWKWARD = [
    "NO",
    "1.10",
    "null",
    "",
    "a: b",
    "# c",
    "NMC, A*STAR",
    "*x",
    "- y",
    "Duță",
    "'\"",
    "[1]",
    "<<",
]


def read(text):
    """By another reader than the product's."""
    return yaml.load(text, yaml.BaseLoader)


def changed(change):
    data = read(TEXT)
    change(data)
    return with_data(TEXT, data)


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (lambda own: own.update(id="CCL-K2"), "CCL-K1", "CCL-K2"),
        (lambda own: own["participants"][0].update(country="a, b"), "DE", "'a, b'"),
        (lambda own: own["participants"][1].update(name="X"), "NO\n", "NO\n    name: X\n"),
        (lambda own: own["participants"].append({"id": "NO"}), "UK\n", "UK\n  - {id: NO}\n"),
        (lambda own: own["participants"].pop(0), "- {id: PTB, country: DE}  # pilot", "# pilot"),
        (lambda own: own["analysis"].update(seed="3"), "2.0}", "2.0, seed: 3}"),
        (
            lambda own: own.update(report={"paper": "Letter"}),
            "A4\n",
            "A4\nreport:\n  paper: Letter\n",
        ),
        (lambda own: own.update(title="Short"), ">\n  A long\n  title", "Short"),
    ],
)
def test_only_the_change_is_written(change, old, new):
    assert changed(change) == TEXT.replace(old, new)


def test_an_alias_and_a_file_of_comments():
    text = with_data("a: &x 1  # shared\nb: *x\n", {"a": "2", "b": "1"})
    assert read(text) == {"a": "2", "b": "1"} and "# shared" in text
    assert with_data("# None yet.", [{"reason": "x"}]) == "# None yet.\n- {reason: x}\n"


def mutate(data, chance):
    own = data
    while True:
        keys = list(own) if isinstance(own, dict) else list(range(len(own)))
        key = chance.choice(keys)
        if isinstance(own[key], str) or not own[key] or chance.random() < 0.3:
            break
        own = own[key]
    word = chance.choice(AWKWARD)
    value = chance.choice([word, [word, "b"], {"k": word}, [{"id": word * 40, "n": [word]}]])
    action = chance.choice(["set", "remove", "add"])
    if action == "remove" and len(own) > 1:
        del own[key]
    elif action == "add" and isinstance(own, list):
        own.insert(key, value)
    else:
        own[f"new {word}" if action == "add" else key] = value


@pytest.mark.parametrize("seed", range(4))
def test_any_change_keeps_every_comment_and_the_order(seed, tmp_path):
    chance = random.Random(seed)
    files = [*DATA.glob("*/co*.yaml"), pilotlab.new(tmp_path / "new") / "comparison.yaml"]
    for text in [TEXT] * 10 + [path.read_text() for path in files]:
        comments = re.findall(r"(?m)^ *(# .*)", text)
        for _ in range(3):
            data = copy.deepcopy(before := read(text))
            mutate(data, chance)
            text = with_data(text, data)
            assert read(text) == data
            assert all(own in text for own in comments)
            if isinstance(data, dict):
                assert [k for k in read(text) if k in before] == [k for k in before if k in data]


def test_two_changes_are_both_kept():
    base = {"id": "1", "list": ["a", "b"], "block": {"x": "1"}}
    mine = {"id": "2", "list": ["a", "b", "c"], "block": {"x": "1"}}
    theirs = {"id": "3", "list": ["b", "d"], "block": {"y": "1"}}
    assert merged(base, mine, theirs) == {"id": "2", "list": ["b", "c", "d"], "block": {"y": "1"}}


def test_a_change_follows_its_entry_when_another_tab_has_moved_it():
    mine = ["A", {"id": "B", "name": "Bee"}, "C"]
    assert merged(["A", "B", "C"], mine, ["B", "C", "A"]) == [mine[1], "C", "A"]
    assert merged(["A", "B", "C"], mine, ["B", "C"]) == [mine[1], "C"]
    assert merged(["A", "B", "C"], mine, ["Z", "B", "C"]) == ["Z", mine[1], "C"]
