"""The manual's commands and examples work as they are written."""

import re
import shlex
import shutil

import pytest
import typer
import yaml

import pilotlab
from helpers import DATA, RESULTS, ROOT, SETTINGS, run, snakemake, write
from pilotlab.cli import app
from pilotlab.settings.agreement import Approval, Comment
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import Correction

PAGES = {path.name: path for path in (ROOT / "docs").glob("*.md")}
PAGES |= {f"top {name}": ROOT / name for name in ("README.md", "CONTRIBUTING.md", "CHANGELOG.md")}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.S)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    lines = [line for line in lines if line.startswith(("pilotlab ", "snakemake "))]
    # What is in brackets is optional.
    return [shlex.split(re.sub(r" \[[^]]*\](?!')", "", line), comments=True) for line in lines]


@pytest.mark.parametrize("page", PAGES)
def test_links_commands_and_options_exist(page):
    text = PAGES[page].read_text("utf-8")
    for name, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", text)
    ):
        target = PAGES[page].parent / name if name else PAGES[page]
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    known = typer.main.get_command(app).commands
    for name, rest in re.findall(r"(?m)(?:^|`)pilotlab ([a-z]+)(?=[ `])([^`#\n]*)", text):
        if name in known:
            options = {o for p in known[name].params for o in (*p.opts, *p.secondary_opts)}
            assert set(re.findall(r"--[a-z-]+", rest)) <= options, (name, rest)


def test_the_index_names_every_page_and_every_command_is_listed():
    index, listed = (PAGES[name].read_text("utf-8") for name in ("README.md", "commands.md"))
    assert [name for name in PAGES if f"({name}" not in index and "top" not in name] == [
        "README.md"
    ]
    assert all(f"`pilotlab {name} " in listed for name in typer.main.get_command(app).commands)
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == pilotlab.__version__


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")])
def test_examples_of_settings_are_valid(page):
    for block in blocks(page, "yaml"):
        data = yaml.load(block, yaml.BaseLoader)
        if isinstance(data, dict) and data.keys() <= Comparison.model_fields.keys():
            assert Comparison.model_validate(yaml.load(SETTINGS, yaml.BaseLoader) | data)
        for entry in data if isinstance(data, list) else ():
            kinds = {"from": Comment, "reason": Correction, "by": Approval}
            if model := next((model for key, model in kinds.items() if key in entry), None):
                assert model.model_validate(entry)


def test_the_python_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(blocks("commands.md", "python")[0], {})
    assert "88 nm" in capsys.readouterr().out


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_run_in_their_order(tmp_path, examples, page):
    """Snakemake only plans here, and LaTeX is left out; other tests run both."""
    shutil.copytree(DATA, tmp_path / "data")
    shutil.copy(ROOT / "config.yaml", tmp_path)
    shutil.copy(examples / "apmp-l-s7" / "final_report.pdf", tmp_path / "REPORT.pdf")
    rows = "".join(f"L{i},{10 + i / 7:.2f},0.5\n" for i in range(14))
    write(tmp_path, {"attachments/results.csv": f"participant,value,u\n{rows}"})
    write(tmp_path / "DIR", {"comparison.yaml": SETTINGS, "submissions/results.csv": RESULTS})
    shutil.copytree(DATA / "apmp-l-s7", tmp_path / "s7")
    if page == "text.md":
        shutil.copytree(tmp_path / "DIR", tmp_path / "my-comparison")
    for program, *words in commands(page):
        if words[0] in ("serve", "comments") or "--profile" in words:
            continue  # These need a browser, a returned file or a cluster.
        if program == "snakemake":
            assert "total" in snakemake(*words, "--dry-run", cwd=tmp_path)
            continue
        has_engine = words[0] in ("build", "issue", "review", "participant")
        engine = ["--engine", "typst"] if has_engine and "--engine" not in words else []
        run(*(word.replace("latex,", "") for word in words), *engine, cwd=tmp_path)
        if words[0] == "new":
            settings = tmp_path / words[1] / "comparison.yaml"
            settings.write_bytes(settings.read_bytes().replace(b"to be named", b"L1"))
