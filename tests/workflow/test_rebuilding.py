"""Never stale, and nothing lost."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from helpers import RESULTS, ROOT, comparison, needs, pdf_text, run, snakemake, write
from pilotlab.errors import FAILED
from pilotlab.files import digests, locked, read_json, visible_files
from pilotlab.workflow import job as job_module
from pilotlab.workflow import running, stages
from pilotlab.workflow.job import Job, failure_of

TWO = RESULTS + "A,2 mm,5,1,nm\nB,2 mm,6,1,nm\n"
ALL = ["analysis", "figures", "report"]


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("comparison/submissions/results.csv", ALL),
        ("comparison/submissions/new.csv", ALL),
        ("comparison/comparison.yaml", ALL),
        ("comparison/corrections.yaml", ALL),
        ("comparison/versions.yaml", ALL),
        ("comparison/budgets/A.csv", ALL),
        ("comparison/cmc.csv", ALL),
        ("comparison/text/introduction.md", ["report"]),
        ("comparison/images/a.png", ["report"]),
        ("comparison/templates/report/cover.md", ["report"]),
        ("house/html/custom.css", ["report"]),
        ("comparison/submissions/~$lock.xlsx", []),
        ("comparison/actions.yaml", []),
    ],
)
def test_what_each_file_makes_stale(tmp_path, name, steps):
    job = Job(comparison(tmp_path, settings="report: {style: ../house}"), tmp_path / "out")
    before = [step.key() for step in job.steps()]
    path = tmp_path / name
    write(tmp_path, {name: (path.read_bytes() if path.exists() else b"") + b"#\n"})
    os.utime(path, (0, 0))
    assert [s.step for s, key in zip(job.steps(), before, strict=True) if s.key() != key] == steps


def test_a_new_version_of_the_product_makes_all_stale(tmp_path, monkeypatch):
    job = Job(comparison(tmp_path), tmp_path / "out", step="analysis")
    before = job.key()
    monkeypatch.setattr(job_module, "code_digest", lambda: "another")
    assert job.key() != before


def test_only_what_changed_is_redone(tmp_path):
    root, out = comparison(tmp_path, TWO), tmp_path / "out"

    def rewritten(status=0):
        before = {path: path.stat().st_mtime_ns for path in visible_files(out)}
        output = run("build", root, "--out", out, cwd=tmp_path, status=status)
        return {p.name for p in visible_files(out) if p.stat().st_mtime_ns != before.get(p)}, output

    rewritten()
    assert rewritten()[0] == set()
    write(root, {"text/introduction.md": "New words."})
    assert rewritten()[0] == {"final_report.pdf", "final_report.json", "final_report.schema.json"}
    sent = (
        write(root, {"submissions/results.csv": TWO.replace("B,2 mm,6", "B,2 mm,7")})
        / "submissions"
    )
    os.utime(sent / "results.csv", (0, 0))
    assert {name for name in rewritten()[0] if name.endswith(".svg")} == {
        "results-2-mm.svg",
        "en-1.svg",
    }

    good = (out / "final_report.pdf").read_bytes()
    write(root, {"submissions/bad.csv": "participant,measurand,value,u\nD,1 mm,x,1"})
    changed, output = rewritten(status=2)
    assert changed == {"final_report.OUT-OF-DATE.txt"}
    assert "is out of date" in output
    (sent / "bad.csv").unlink()
    (out / "final_report.pdf").write_bytes(good[:999])
    rewritten()
    assert (out / "final_report.pdf").read_bytes() == good
    assert not (out / "final_report.OUT-OF-DATE.txt").exists()


def test_the_same_inputs_give_the_same_bytes(tmp_path):
    formats = "pdf,html,xlsx,docx"
    outputs = []
    for place in ("here", "there é"):
        root = comparison(tmp_path / place)
        run("build", root, "--format", formats, "--out", root.parent / "out", cwd=tmp_path)
        outputs.append(digests(visible_files(root.parent / "out"), root.parent / "out"))
    assert outputs[0] == outputs[1]


def test_a_killed_build_recovers_and_a_running_one_keeps_its_lock(tmp_path):
    root, out = comparison(tmp_path, TWO), tmp_path / "out"
    command = [sys.executable, "-m", "pilotlab", "build", root, "--out", out]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as build:
        while not visible_files(out / "final_report" / "figures") and build.poll() is None:
            time.sleep(0.01)
        os.killpg(build.pid, signal.SIGSTOP)
        try:
            assert "another build is running" in run(*command[3:], cwd=tmp_path, status=1)
        finally:
            os.killpg(build.pid, signal.SIGKILL)
    with locked(out / ".pilotlab" / "build.lock"):  # waits until the last process has gone
        assert not (out / "final_report.pdf").exists()
    run(*command[3:], cwd=tmp_path)
    assert "2 mm" in pdf_text(out / "final_report.pdf")


def test_a_full_disk_leaves_no_half_written_file(tmp_path):
    job = Job(comparison(tmp_path), tmp_path / "out", step="analysis")
    receipt, log = tmp_path / "receipt.json", tmp_path / "log"
    assert running.run(stages.analyse_stage, job, receipt, log) == 0
    tables = job.directory / "tables"
    good = (tables / "results.csv").read_bytes()
    write(job.root, {"submissions/results.csv": TWO})
    needs(Path("/dev/full").exists(), "this system has no device that is always full")
    (tables / ".partial.results.csv").symlink_to("/dev/full")
    assert running.run(stages.analyse_stage, job, receipt, log) == FAILED
    assert "No space left" in read_json(failure_of(receipt))["message"]
    assert (tables / "results.csv").read_bytes() == good
    assert not job.is_done(receipt)


def test_a_broken_comparison_does_not_stop_the_others(tmp_path):
    for name, results in (("bad", RESULTS.replace("12.0", "x2")), ("good", RESULTS)):
        comparison(tmp_path, results).rename(tmp_path / name)
    arguments = "final_report", "--config", "comparisons=*"
    assert "row 3 (cell C3): 'x2' is not a number" in snakemake(*arguments, cwd=tmp_path, status=2)
    report = tmp_path / "results" / "good" / "final_report.pdf"
    built = report.stat().st_mtime_ns
    write(tmp_path / "bad", {"submissions/results.csv": TWO})
    snakemake(*arguments, cwd=tmp_path)
    assert report.stat().st_mtime_ns == built
    assert (tmp_path / "results" / "bad" / "final_report.pdf").exists()


def test_the_cluster_profile_with_a_submit_command_that_runs_each_job_here(tmp_path):
    root = comparison(tmp_path, TWO)
    write(tmp_path, {"submit": '#!/bin/sh\nsh "$1" >>submitted.log 2>&1 &\necho $!\n'})
    (tmp_path / "submit").chmod(0o755)
    executor = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "./submit"
    profile = "--profile", ROOT / "profiles" / "slurm"
    snakemake("final_report", *profile, *executor, "--config", f"comparisons={root}", cwd=tmp_path)
    assert "comparison, final_report: report done" in (tmp_path / "submitted.log").read_text()
    assert "2 mm" in pdf_text(tmp_path / "results" / "comparison" / "final_report.pdf")
