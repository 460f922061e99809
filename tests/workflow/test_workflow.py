"""These tests meet the rules as a user of Snakemake does."""

import os
import re
import shutil
import subprocess
import sys
import time

import pytest

import pilotlab
from helpers import RESULTS, ROOT, comparison, pdf_text, run, write
from pilotlab.files import file_digest
from pilotlab.workflow.outputs import FIGURES
from pilotlab.workflow.targets import DOCUMENTS

# The first release wrote these two files into a new folder.
RELEASED = {
    "Snakefile": "from pilotlab.product import SNAKEFILE\n\n\ninclude: SNAKEFILE\n",
    "profiles/default/config.yaml": "{cores: all, rerun-triggers: mtime, scheduler: greedy}",
}
USERS_RULE = """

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
    """Give the results new content under an old date, as a file from an archive would have."""
    write(root, {"submissions/results.csv": RESULTS.replace("12.0", value)})
    os.utime(root / "submissions" / "results.csv", (1e9, 1e9))


def state(root):
    files = (path for path in root.rglob("*") if path.is_file() and ".snakemake" not in path.parts)
    return {path: (file_digest(path), path.stat().st_mtime_ns) for path in files}


def test_bare_snakemake_is_never_stale(root):
    output = snakemake(root)
    assert "Warning" not in output and "INFO:" not in output
    correct(root, "11.37")
    snakemake(root)
    assert "11.37" in pdf_text(root / PDF)
    assert "Nothing to be done" in snakemake(root)

    # Another build replaces the results, and then the input goes back to what Snakemake last saw.
    good = file_digest(root / PDF)
    correct(root, "11.48")
    pilotlab.build(root, out=root / "results" / "k1")
    correct(root, "11.37")
    assert "rule typeset" not in snakemake(root)
    assert file_digest(root / PDF) == good

    correct(root, "11.59")
    shutil.rmtree(root / ".snakemake")
    snakemake(root)
    assert "11.59" in pdf_text(root / PDF)


def test_the_snakefile_and_profile_of_the_first_release(root):
    assert "Warning" not in snakemake(write(root, RELEASED))
    assert "12.0" in pdf_text(root / PDF)
    assert "Nothing to be done" in snakemake(root)
    correct(root, "x2")
    assert "'x2' is not a number" in snakemake(root, status=2)
    assert "12.0" in pdf_text(root / PDF)


def test_a_path_is_a_target_and_a_table_an_input(root):
    (root / "Snakefile").write_text((root / "Snakefile").read_text() + USERS_RULE)
    (root / "submissions" / "results.csv").rename(root / "submissions" / "{a} b.csv")
    os.utime(root / "comparison.yaml", (time.time() + 9999,) * 2)
    snakemake(root, "mine")
    assert "12.0" in (root / "mine.csv").read_text() and not (root / PDF).exists()
    assert "Nothing to be done" in snakemake(root, "mine")

    (root / "submissions" / "{a} b.csv").unlink()
    correct(root, "11.37")
    html, figure = (
        "results/k1/final_report.html",
        "results/k1/final_report/figures/results-1-mm.svg",
    )
    assert "Warning" not in snakemake(root, "mine", html, figure)
    assert "11.37" in (root / "mine.csv").read_text()
    assert "11.37" in (root / html).read_text()
    assert "11.37" in pdf_text(root / PDF)

    missing = "results/k1/final_report/tables/links.csv"
    assert "no table links.csv" in snakemake(root, missing, status=2)
    assert not list(root.glob("results/k1/*OUT-OF-DATE*"))

    correct(root, "11.48")
    shutil.rmtree(root / ".pilotlab")
    snakemake(root, root / PDF, "--config", "formats=html")
    assert "11.48" in pdf_text(root / PDF)


def test_a_pdf_that_is_asked_for_by_its_path_alone_names_its_engine(root):
    snakemake(root, PDF, "--config", "formats=html")
    assert "laid out by Typst" in pdf_text(root / PDF)


def test_looking_changes_nothing_and_deleting_deletes(root):
    before = state(root)
    rules = re.findall(r"rule (\w+):", snakemake(root, "-n"))
    assert rules == ["clean", "analyse", "figures", "compose", "typeset", "publish", "all"]
    run("build", root, "--", "-n", cwd=root)
    assert state(root) == before
    snakemake(root)
    summary = snakemake(root, "--summary")
    assert PDF in summary and "pending" not in summary

    correct(root, "x2")
    before = state(root)
    rows = snakemake(root, "--summary").splitlines()
    assert any(row.startswith(PDF) and "update pending" in row for row in rows)
    assert state(root) == before
    assert "'x2' is not a number" in snakemake(root, status=2)
    assert state(root)[root / PDF] == before[root / PDF]
    assert "'x2'" in (root / "results/k1/final_report.OUT-OF-DATE.txt").read_text()

    correct(root, "12.0")
    snakemake(root)
    assert not (root / "results/k1/final_report.OUT-OF-DATE.txt").exists()
    snakemake(root, "--delete-all-output")
    assert not (root / PDF).exists()


def test_a_killed_run_keeps_the_last_good_report_and_recovers(root):
    snakemake(root)
    correct(root, "11.37")
    command = [sys.executable, "-m", "snakemake"]
    with subprocess.Popen(command, cwd=root, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "rule figures" in line)
        process.kill()
    assert "11.37" not in pdf_text(root / PDF)
    snakemake(root, "--unlock")
    snakemake(root)
    assert "11.37" in pdf_text(root / PDF)


def test_an_issued_version_and_the_other_targets(root):
    pilotlab.issue(root, "draft_a", out=root.parent / "elsewhere")
    write(root, {"text/introduction.md": "New."})
    pilotlab.issue(root, "draft_b", out=root.parent / "elsewhere")
    arguments = "draft_a", "draft_b", "notices", "forms", "--config", "formats=[pdf,html]"
    assert "issued/A.1: this version was not issued as html" in snakemake(root, *arguments)
    results = root / "results" / "k1"
    assert file_digest(results / "draft_a.pdf") == file_digest(root / "issued/A.1/draft_a.pdf")
    assert not (results / "draft_a.html").exists()
    assert "New." in (results / "draft_b.html").read_text("utf-8")
    assert (results / "notices" / "B.pdf").exists() and (results / "forms" / "B.xlsx").exists()
    assert "Nothing to be done" in snakemake(root, *arguments)
    run("build", root, "--out", "out", "--", "--quiet", cwd=root)
    assert "New." in pdf_text(root / "out" / "final_report.pdf")


def test_the_manual_shows_the_graph_of_the_rules(root):
    graph = snakemake(root, "--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    manual = (ROOT / "docs" / "workflow.md").read_text("utf-8")
    assert set(re.findall(r"(\w+) --> (\w+)", manual)) == edges - {("publish", "all")}


def test_planning_does_not_import_pandas():
    script = "import sys, pilotlab.workflow.plan; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_each_document_has_its_script_and_its_row_in_the_manual():
    assert {path.stem for path in (ROOT / "scripts" / "documents").glob("*.py")} == set(DOCUMENTS)
    manual = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in DOCUMENTS if f"| `{name}` |" not in manual] == []


def test_the_rules_know_every_kind_of_figure():
    planning = "".join(path.read_text() for path in (ROOT / "src/pilotlab/figures").glob("*.py"))
    assert set(re.findall(r'f"([a-z]+)-\{', planning)) == set(FIGURES)
