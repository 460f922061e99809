"""The wheel, away from the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest

from helpers import ROOT, comparison, pdf_text
from pilotlab.errors import BuildError
from pilotlab.writers.pdf import weasy as pdf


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


def test_without_pango_the_message_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "weasyprint.py").write_text("raise OSError('cannot load library pango')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)
    with pytest.raises(BuildError, match="apt install libpango"):
        pdf._weasyprint()
