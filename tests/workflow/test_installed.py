"""The wheel, away from the checkout, and on a system that is not Linux."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from helpers import ROOT, comparison, pdf_text, run, write
from pilotlab.files import write_file

# filelock and subprocess choose their calls by the system, so they are loaded first.
NOT_LINUX = """
import os, signal, subprocess, sys
import filelock
for module, names in ((os, "fork killpg setsid getpgid"), (signal, "SIGALRM SIGKILL setitimer")):
    for name in names.split():
        delattr(module, name)
sys.modules["fcntl"] = None
"""


def test_the_wheel_builds_in_an_awkward_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site é"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    root = comparison(tmp_path / "the pilot's {déjà} [vu] $HOME")
    script = "import pilotlab; print(pilotlab.__file__, *pilotlab.build('.'))"
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, env=environment, capture_output=True, text=True
    )
    assert done.stdout.startswith(str(site)), done.stderr
    assert "TEST.L-K1" in pdf_text(root / "results" / "comparison" / "final_report.pdf")


def test_a_build_without_pango_utf8_and_the_calls_of_linux(tmp_path, monkeypatch):
    files = {"sitecustomize.py": NOT_LINUX, "weasyprint.py": "raise OSError('no libpango')"}
    monkeypatch.setenv("PYTHONPATH", str(write(tmp_path / "site", files)))
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")
    root = comparison(tmp_path, files={"text/introduction.md": "Müller measured −1 µm."})
    output = run("issue", root, "draft_a", "--format", "html,xlsx", cwd=tmp_path)
    assert output.count("Pango is missing, so Typst sets the PDF.") == 1
    assert "pilotlab/" not in "".join(own for own in output.splitlines() if "Encoding" in own)
    assert "Müller measured −1 µm." in pdf_text(root / "issued" / "A.1" / "draft_a.pdf")
    assert "apt install" in run("build", root, "--engine", "weasyprint", cwd=tmp_path, status=1)
    write(tmp_path, {"config.yaml": "comparisons: comparison"})
    run("--snakefile", ROOT / "Snakefile", cwd=tmp_path, module="snakemake")
    assert "by Typst" in pdf_text(tmp_path / "results" / "comparison" / "final_report.pdf")


def test_a_file_that_a_viewer_holds_open(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    path = write_file(tmp_path / "draft_a.pdf", "good")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(OSError, match=r"draft_a.pdf .* open in another program.* Close it"):
        write_file(path, "new")
    assert [own.read_text() for own in tmp_path.iterdir()] == ["good"]
