"""Folders as each format saved them. They must open in every later release: never edit them."""

import shutil

import pytest
from pytest import approx

import pilotlab
from helpers import ROOT, pdf_text, read_csv, run
from pilotlab.settings.comparison import FORMAT


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_saved_folder_opens_whole(tmp_path, number):
    root = shutil.copytree(ROOT / "tests" / "saved" / f"format-{number}", tmp_path / "saved")
    out = tmp_path / "results" / "saved"
    assert not pilotlab.check(root)
    run("issue", root, "draft_b", cwd=tmp_path)
    run("build", root, "draft_a", cwd=tmp_path)
    assert (out / "draft_a.pdf").read_bytes() == (root / "issued/A.1/draft_a.pdf").read_bytes()
    # The weights are 4 : 1 : 1, and B was excluded until its correction.
    for stage, mean in (("draft_a", (40 + 9) / 5), ("draft_b", (40 + 12 + 9) / 6)):
        assert read_csv(out / stage / "tables/reference_values.csv")["value"][0] == approx(mean)
    text = pdf_text(out / "draft_b.pdf")
    for expected in ("Draft A.1 2026-12-01", "Two digits were swapped.", "discrepant, excluded"):
        assert expected in text
