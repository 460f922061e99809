import io
import os
import shutil
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path
from unittest.mock import patch

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

import pilotlab
from pilotlab.commands.analyse import analyse_path
from pilotlab.commands.issue import issue_stage
from pilotlab.compose.report import compose_report
from pilotlab.document.model import Table, plain
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics
from pilotlab.figures.plan import plan_figures
from pilotlab.history.loaded import LoadedComparison
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.terminal import as_text

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data"
PUBLISHED = ROOT / "tests" / "published"
SETTINGS = "format: 1\nid: TEST.L-K1\ntitle: A test\npilot: A\n"
KEY = ["measurand", "participant"]
RESULTS = """
participant,measurand,value,u,unit
A,1 mm,10.0,1.0,nm
B,1 mm,12.0,2.0,nm
C,1 mm,9.0,2.0,nm
"""


def write(root, files):
    for name, content in files.items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        path.write_bytes(content)
    return root


def comparison(root, results=RESULTS, settings="", files=None):
    basic = {"comparison.yaml": SETTINGS + textwrap.dedent(settings)}
    if results is not None:
        basic["submissions/results.csv"] = results
    return write(root / "comparison", basic | (files or {}))


def copy_example(name, root):
    return shutil.copytree(DATA / name, root / name)


def analyse(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pilotlab.InputWarning)
        return pilotlab.analyse(path, **options)


def figures(root):
    """Return each result's measurand, participant, value, u and unit, as they were read."""
    return analyse(root).results.sort_values(KEY)[[*KEY, "value", "u", "unit"]].values.tolist()


def error_of(path, **options):
    with pytest.raises(pilotlab.InputError) as caught:
        analyse(path, **options)
    return str(caught.value)


def run(*arguments, cwd, status=0, module="pilotlab"):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert done.returncode == status, output
    assert "Traceback" not in output, output
    return output


def snakemake(*arguments, cwd, status=0):
    workflow = ["--snakefile", ROOT / "Snakefile"]
    return run(*workflow, *arguments, cwd=cwd, status=status, module="snakemake")


def view_of(root):
    loaded = LoadedComparison(root)
    return ComparisonView(loaded.comparison, loaded.tables(loaded.history.version("final_report")))


def compose(root, stage="final_report"):
    loaded = LoadedComparison(root)
    version = loaded.history.version(stage)
    view = ComparisonView(loaded.comparison, loaded.tables(version))
    return compose_report(TemplateSet(root), view, version, root / "figures", {})


def planned_figures(root):
    """Return what each figure of the final report shows, by the name of its file."""
    return plan_figures(view_of(root))


def printed_table(root, name):
    """Return the lowest headers and the rows of the table with this label, or start of caption."""
    tables = (block for block in compose(root).body if isinstance(block, Table))
    (table,) = (t for t in tables if t.label == name or plain(t.caption).startswith(name))
    return [[squeezed(plain(cell.content)) for cell in row] for row in table.head[-1:] + table.rows]


def squeezed(text):
    return " ".join(text.replace("\u202f", "").replace("μ", "µ").split())


def report_text(root, stage="final_report"):
    """Return the report's wording and tables, without the cost of a layout."""
    return squeezed(as_text(compose(root, stage).body))


def issue_in_words(root, stage, date=None):
    """Issue a version with plain text for its PDF, without the cost of figures and a layout."""

    def in_words(format_name, document, job, out, view):
        write(out, {f"{job.target}.{format_name}": as_text(document.body).encode()})

    with (
        patch("pilotlab.commands.issue.write_format", in_words),
        patch("pilotlab.commands.issue.render_figures"),
    ):
        return issue_stage(root, stage, date, [], root.parent / "out", Diagnostics(), "typst")


def pdf_pages(path):
    return [squeezed(page.extract_text()) for page in PdfReader(path).pages]


def pdf_text(path):
    return " ".join(pdf_pages(path))


def read_csv(path):
    return pd.read_csv(path, keep_default_na=False, na_values=[""], dtype={"loop": str})


def needs(found, reason):
    """Skip without an outside tool or file, except in CI, which must have them all."""
    if not found:
        (pytest.fail if os.environ.get("PILOTLAB_NO_SKIPS") else pytest.skip)(reason)
    return found


def outside_files(name):
    folder = Path(os.environ.get("PILOTLAB_TEST_FILES", "/nowhere"), name)
    needs(folder.is_dir(), f"PILOTLAB_TEST_FILES does not name a folder that holds {name}/")
    return folder


def libreoffice(paths, kind, directory):
    """Open files in LibreOffice, which calculates their formulas, and save them as `kind`."""
    program = needs(shutil.which("soffice"), "LibreOffice is not installed")
    profile = f"-env:UserInstallation={(directory / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", kind, "--outdir", directory, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [directory / f"{path.stem}.{kind}" for path in paths]


def messages(root):
    """Return the errors and warnings of reading and evaluating a folder."""
    diagnostics = Diagnostics()
    with diagnostics.collecting():
        analyse_path(root, "final_report", {}, False, diagnostics)
    return [str(problem) for problem in dict.fromkeys(diagnostics.errors + diagnostics.warnings)]


def reference(root):
    """Return the value and standard uncertainty of a folder's only reference value."""
    (row,) = analyse(root).reference_values.itertuples()
    return row.value, row.u


def workbook(rows, change=lambda sheet: None):
    """Return the bytes of an xlsx file. A cell may be a pair of a number and its format."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for r, cells in enumerate(rows, 1):
        for c, content in enumerate(cells, 1):
            value, number_format = content if isinstance(content, tuple) else (content, "General")
            book.active.cell(r, c, value).number_format = number_format
    change(book.active)
    book.save(stream)
    return stream.getvalue()
