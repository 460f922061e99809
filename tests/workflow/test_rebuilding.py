"""A build is never stale, and a failure loses nothing."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import pilotlab
from helpers import RESULTS, ROOT, comparison, needs, pdf_text, read_csv, run, snakemake, write
from pilotlab.files import digests, locked, visible_files
from pilotlab.workflow import manifests
from pilotlab.workflow.building import build
from pilotlab.workflow.failures import StepError
from pilotlab.workflow.job import Job
from pilotlab.workflow.publishing import is_published

TWO = RESULTS + "A,2 mm,5,1,nm\nB,2 mm,6,1,nm\n"
STEPS = ["clean", "analyse", "figures", "compose", "typeset", "publish"]


def steps_in(output):
    return re.findall(r": (\w+) done in", output)


@pytest.mark.parametrize(
    ("name", "target", "changed"),
    [
        ("comparison/submissions/results.csv", "final_report", ["data"]),
        ("comparison/submissions/new.csv", "final_report", ["data"]),
        ("comparison/comparison.yaml", "final_report", ["data"]),
        ("comparison/corrections.yaml", "final_report", ["data"]),
        ("comparison/versions.yaml", "final_report", ["data"]),
        ("comparison/budgets/A.csv", "final_report", ["data"]),
        ("comparison/cmc.csv", "final_report", ["data"]),
        ("comparison/codes.csv", "final_report", ["data"]),
        ("comparison/text/introduction.md", "final_report", ["presentation"]),
        ("comparison/images/a.png", "final_report", ["presentation"]),
        ("comparison/templates/report/cover.md", "final_report", ["presentation"]),
        ("house/html/custom.css", "final_report", ["presentation"]),
        ("comparison/submissions/~$lock.xlsx", "final_report", []),
        ("comparison/actions.yaml", "final_report", []),
        ("comparison/actions.yaml", "executive_report", ["presentation"]),
    ],
)
def test_which_manifest_each_file_changes(tmp_path, name, target, changed):
    root = comparison(tmp_path, settings="report: {style: ../house}")
    job = Job(root, tmp_path / "out").for_target(target)
    before = manifests.manifests_of(job)
    path = tmp_path / name
    write(tmp_path, {name: (path.read_bytes() if path.exists() else b"") + b"#\n"})
    os.utime(path, (0, 0))
    after = manifests.manifests_of(job)
    assert [kind for kind in before if before[kind] != after[kind]] == changed


def test_a_new_version_of_the_product_makes_all_stale(tmp_path, monkeypatch):
    job = Job(comparison(tmp_path), tmp_path / "out")
    before = manifests.manifests_of(job)["data"]
    monkeypatch.setattr(manifests, "code_digest", lambda: "another")
    assert manifests.manifests_of(job)["data"] != before


def test_only_what_changed_is_redone(tmp_path):
    root, out = comparison(tmp_path, TWO), tmp_path / "out"

    def rewritten(status=0):
        before = {path: path.stat().st_mtime_ns for path in visible_files(out)}
        output = run("build", root, "--out", out, cwd=tmp_path, status=status)
        return {p.name for p in visible_files(out) if p.stat().st_mtime_ns != before.get(p)}, output

    assert steps_in(rewritten()[1]) == STEPS
    changed, output = rewritten()
    assert (changed, steps_in(output)) == (set(), [])

    write(root, {"text/introduction.md": "New words."})
    changed, output = rewritten()
    assert changed == {"final_report.pdf", "final_report.json"}
    assert steps_in(output) == ["compose", "typeset", "publish"]

    write(root, {"submissions/results.csv": TWO.replace("B,2 mm,6", "B,2 mm,7")})
    os.utime(root / "submissions" / "results.csv", (0, 0))
    figures = {name for name in rewritten()[0] if name.endswith(".svg")}
    assert figures == {"results-2-mm.svg", "en-1.svg"}

    good = (out / "final_report.pdf").read_bytes()
    write(root, {"submissions/bad.csv": "participant,measurand,value,u\nD,1 mm,x,1"})
    changed, output = rewritten(status=2)
    assert changed == {"final_report.OUT-OF-DATE.txt"}
    assert "is out of date" in output
    (root / "submissions" / "bad.csv").unlink()
    (out / "final_report.pdf").write_bytes(good[:999])
    rewritten()
    assert (out / "final_report.pdf").read_bytes() == good
    assert not (out / "final_report.OUT-OF-DATE.txt").exists()


def test_a_late_failure_keeps_the_last_good_report_with_its_tables(tmp_path):
    root, out = comparison(tmp_path), tmp_path / "out"
    pilotlab.build(root, out=out, engine="typst")
    good = digests(visible_files(out), out)
    write(root, {"submissions/results.csv": TWO, "text/introduction.md": "\U0010fffd"})
    with pytest.raises(pilotlab.InputError, match="no font has the character"):
        pilotlab.build(root, out=out, engine="typst")
    (out / "final_report.OUT-OF-DATE.txt").unlink()
    assert digests(visible_files(out), out) == good


def test_a_build_removes_its_old_files_and_no_others(tmp_path):
    root, out = comparison(tmp_path, TWO), tmp_path / "out"
    pilotlab.build(root, out=out, formats=["html"])
    figures = out / "final_report" / "figures"
    assert (figures / "results-2-mm.svg").exists()
    write(figures, {"mine.svg": "<svg/>"})
    write(root, {"submissions/results.csv": RESULTS.replace("12.0", "11.37")})
    pilotlab.build(root, out=out, formats=["xlsx"])
    assert [path.name for path in visible_files(figures)] == ["mine.svg", "results-1-mm.svg"]
    assert "11.37" in (out / "final_report.html").read_text("utf-8")


def test_drawing_the_codes_does_not_make_the_report_stale(tmp_path):
    root = comparison(tmp_path, settings="codes: true")
    job = Job(root, tmp_path / "out", formats=("html",))
    list(build(job))
    assert (root / "codes.csv").exists()
    assert is_published(job)


def test_the_same_inputs_give_the_same_bytes(tmp_path):
    formats = "pdf,html,xlsx,docx"
    outputs = []
    for place in ("here", "there é"):
        root = comparison(tmp_path / place)
        run("build", root, "--format", formats, "--out", root.parent / "out", cwd=tmp_path)
        outputs.append(digests(visible_files(root.parent / "out"), root.parent / "out"))
    assert {f"final_report.{suffix}" for suffix in formats.split(",")} <= set(outputs[0])
    assert outputs[0] == outputs[1]


def test_a_killed_build_recovers_and_a_running_one_keeps_its_lock(tmp_path):
    root, out = comparison(tmp_path, TWO), tmp_path / "out"
    command = [sys.executable, "-m", "pilotlab", "build", root, "--out", out]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        while not any(out.glob(".pilotlab/*/figures/*/results-*")) and process.poll() is None:
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGSTOP)
        try:
            assert "another build is running" in run(*command[3:], cwd=tmp_path, status=1)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
    with locked(out / ".pilotlab" / "build.lock"):  # This waits until the process has gone.
        assert not visible_files(out)
    run(*command[3:], cwd=tmp_path)
    assert "2 mm" in pdf_text(out / "final_report.pdf")


def test_a_full_disk_leaves_no_half_written_file(tmp_path):
    needs(Path("/dev/full").exists(), "this system has no device that is always full")
    job = Job(comparison(tmp_path), tmp_path / "out", formats=())
    list(build(job))
    table = job.out / "final_report" / "tables" / "results.csv"
    write(job.root, {"submissions/results.csv": TWO})
    table.with_name(".partial.results.csv").symlink_to("/dev/full")
    with pytest.raises(StepError) as caught:
        list(build(job))
    assert "No space left" in caught.value.failure.cause
    assert len(read_csv(table)) == 3
    assert not is_published(job)
    list(build(job))
    assert len(read_csv(table)) == 5


def test_a_broken_comparison_does_not_stop_the_others(tmp_path):
    for name, results in (("bad", RESULTS.replace("12.0", "x2")), ("{good}", RESULTS)):
        comparison(tmp_path, results).rename(tmp_path / name)
    arguments = "final_report", "--config", "comparisons=*", "engine=typst"
    assert "row 3 (cell C3): 'x2' is not a number" in snakemake(*arguments, cwd=tmp_path, status=2)
    report = tmp_path / "results" / "{good}" / "final_report.pdf"
    built = report.stat().st_mtime_ns
    write(tmp_path / "bad", {"submissions/results.csv": TWO})
    assert steps_in(snakemake(*arguments, cwd=tmp_path)) == STEPS
    assert report.stat().st_mtime_ns == built
    assert "2 mm" in pdf_text(tmp_path / "results" / "bad" / "final_report.pdf")


def test_the_cluster_profile_with_a_submit_command_that_runs_each_job_here(tmp_path):
    root = comparison(tmp_path, TWO)
    write(tmp_path, {"submit": '#!/bin/sh\nsh "$1" >>submitted.log 2>&1 &\necho $!\n'})
    (tmp_path / "submit").chmod(0o755)
    executor = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "./submit"
    profile = "--profile", ROOT / "profiles" / "slurm"
    config = "--config", f"comparisons={root}", "engine=typst"
    output = snakemake("final_report", *profile, *executor, *config, cwd=tmp_path)
    assert output.count("Submitted") == 1
    assert steps_in((tmp_path / "submitted.log").read_text()) == STEPS[:-1]
    assert "2 mm" in pdf_text(tmp_path / "results" / "comparison" / "final_report.pdf")
