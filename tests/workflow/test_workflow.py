"""The rules, as a user of Snakemake meets them."""

import os
import re
import shutil
import time
from dataclasses import fields

import pytest

import pilotlab
from helpers import RESULTS, ROOT, comparison, pdf_text, run, write
from pilotlab.files import file_digest
from pilotlab.workflow.outputs import FIGURES, TABLES

RELEASED = {
    "Snakefile": "from pilotlab.product import SNAKEFILE\n\n\ninclude: SNAKEFILE\n",
    "profiles/default/config.yaml": "{cores: all, rerun-triggers: mtime, scheduler: greedy}",
}
OWN_RULE = """

rule mine:
    input:
        "results/k1/final_report/tables/results.csv",
    output:
        "mine.csv",
    shell:
        "cp {input} {output}"
"""
PDF = "results/k1/final_report.pdf"


def snakemake(root, *arguments, status=0):
    return run(*arguments, cwd=root, status=status, module="snakemake")


@pytest.fixture
def root(tmp_path):
    root = pilotlab.new(tmp_path / "the {pilot's} é" / "k1")
    shutil.copytree(comparison(tmp_path), root, dirs_exist_ok=True)
    return write(root, {"config.yaml": "{comparisons: ., engine: typst}"})


def correct(root, value):
    """As a file from an archive would be: new content under an old date."""
    write(root, {"submissions/results.csv": RESULTS.replace("12.0", value)})
    os.utime(root / "submissions" / "results.csv", (1e9, 1e9))


def state(root):
    files = (own for own in root.rglob("*") if own.is_file() and ".snakemake" not in own.parts)
    return {path: (file_digest(path), path.stat().st_mtime_ns) for path in files}


@pytest.mark.parametrize("files", [{}, RELEASED])
def test_bare_snakemake_builds_the_final_report(root, files):
    assert "Warning: the following" not in snakemake(write(root, files))
    correct(root, "11.37")
    snakemake(root)
    assert "11.37" in pdf_text(root / PDF)
    assert "Nothing to be done" in snakemake(root)


def test_a_path_is_a_target_and_a_table_an_input(root):
    (root / "Snakefile").write_text((root / "Snakefile").read_text() + OWN_RULE)
    (root / "submissions" / "results.csv").rename(root / "submissions" / "{a} b.csv")
    os.utime(root / "comparison.yaml", (time.time() + 9999,) * 2)
    snakemake(root, "mine")
    assert "12.0" in (root / "mine.csv").read_text() and not (root / PDF).exists()
    (root / "submissions" / "{a} b.csv").unlink()
    correct(root, "11.37")
    snakemake(root, "mine", PDF, "results/k1/final_report.html")
    assert "11.37" in (root / "mine.csv").read_text()
    assert "11.37" in (root / "results/k1/final_report.html").read_text()
    assert "no table links.csv" in snakemake(
        root, "results/k1/final_report/tables/links.csv", status=2
    )
    correct(root, "11.48")
    shutil.rmtree(root / ".pilotlab")
    snakemake(root, root / PDF)
    assert "11.48" in pdf_text(root / PDF)


def test_looking_changes_nothing_and_deleting_deletes(root):
    before = state(root)
    assert "write_report" in snakemake(root, "-n")
    run("build", root, "--", "-n", cwd=root)
    assert state(root) == before
    snakemake(root)
    summary = snakemake(root, "--summary")
    assert "figures/results-1-mm.svg" in summary and "pending" not in summary

    correct(root, "x2")
    before = state(root)
    assert "analyse" in snakemake(root, "-n") and "draw_figures" in snakemake(root, "--dag")
    rows = snakemake(root, "--summary").splitlines()
    assert any(row.startswith(PDF) and "update pending" in row for row in rows)
    assert state(root) == before
    assert "'x2' is not a number" in snakemake(root, status=2)
    assert state(root)[root / PDF] == before[root / PDF]

    correct(root, "12.0")
    snakemake(root)
    snakemake(root, "--delete-all-output")
    assert not [own for own in (root / "results").rglob("[!.]*.*") if ".pilotlab" not in own.parts]


def test_an_issued_version_and_the_other_targets(root):
    pilotlab.issue(root, "draft_a", out=root.parent / "elsewhere")
    write(root, {"text/introduction.md": "New."})
    pilotlab.issue(root, "draft_b", out=root.parent / "elsewhere")
    arguments = "draft_a", "notices", "forms", "--config", "formats=[pdf,html]"
    assert "was not issued as html" in snakemake(root, *arguments)
    assert file_digest(root / "results/k1/draft_a.pdf") == file_digest(
        root / "issued/A.1/draft_a.pdf"
    )
    assert "notices/B.pdf" in snakemake(root, *arguments, "--summary")
    run("build", root, "--out", "out", "--", "--quiet", cwd=root)
    assert "New." in pdf_text(root / "out" / "final_report.pdf")


def test_the_rules_know_every_table_and_figure():
    assert tuple(own.name for own in fields(pilotlab.Tables)) == TABLES
    planning = "".join(own.read_text() for own in (ROOT / "src/pilotlab/figures").glob("*.py"))
    assert set(re.findall(r'f"([a-z]+)-\{', planning)) == set(FIGURES)
