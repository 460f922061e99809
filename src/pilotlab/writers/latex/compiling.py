"""Writes a self-contained folder of LaTeX source, and the PDF that LuaLaTeX makes of it."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import psutil

from pilotlab.document.images import for_print
from pilotlab.document.model import Document, Enclosure, Figure
from pilotlab.document.templates import TemplateSet, mistakes_named
from pilotlab.errors import BuildError, InputError, Problem
from pilotlab.files import remove_others, slug, write_file
from pilotlab.typography import TEXT_WIDTH, sizes_on
from pilotlab.writers.fonts import FACES
from pilotlab.writers.latex.markup import LatexWriter, escaped
from pilotlab.writers.pdf.typst import drawing_as_pdf

TIME_LIMIT = 900  # s
_INSTALL = (
    "On Debian or Ubuntu: sudo apt install texlive-luatex texlive-latex-recommended fonts-lmodern"
    " latexmk. Elsewhere, install TeX Live."
)
_DELIMITERS = {
    "block_start_string": r"\BLOCK{",
    "block_end_string": "}",
    "variable_start_string": r"\VAR{",
    "variable_end_string": "}",
    "comment_start_string": r"\COMMENT{",
    "comment_end_string": "}",
}


def write_latex(
    document: Document, templates: TemplateSet, path: Path, folder: Path | None = None
) -> list[Path]:
    """Write the PDF, and its source into `folder`.

    For `report.latex.pdf`, the folder is `report.latex/` by default.
    """
    folder = folder or path.with_suffix("")
    main = f"{folder.stem}.tex"
    files = _source(document, templates, main)
    written = [write_file(folder / name, content) for name, content in files.items()]
    remove_others(folder, written)
    if not (shutil.which("latexmk") and shutil.which("lualatex")):
        raise BuildError(f"the LaTeX source is in {folder}, but TeX is missing. {_INSTALL}")
    return [*written, write_file(path, _compiled(files, main, folder, templates))]


def _source(document: Document, templates: TemplateSet, main: str) -> dict[str, bytes]:
    files = {f"fonts/{path.name}": path.read_bytes() for path in _font_files()}

    def place_image(figure: Figure | Enclosure) -> str:
        if isinstance(figure, Enclosure):
            from pilotlab.writers.enclosed.pages import as_shown

            content, suffix = as_shown(figure.path), ".pdf"
        elif figure.drawn:
            name = f"figures/{figure.path.stem}.pdf"
            files[name] = figure.path.with_suffix(".pdf").read_bytes()
            return name
        elif figure.path.suffix.lower() == ".svg":
            content, suffix = drawing_as_pdf(figure.path, templates), ".pdf"
        else:
            content, suffix = for_print(figure.path, figure.width * TEXT_WIDTH)
        count = sum(placed.startswith("images/") for placed in files)
        name = f"images/{count + 1}-{slug(figure.path.stem)}{suffix}"
        files[name] = content
        return name

    writer = LatexWriter(place_image)
    environment = templates.environment(**_DELIMITERS)
    environment.filters["escaped"] = escaped
    values = {
        "document": document,
        "sizes": sizes_on(document.paper),
        "cover": writer.blocks(document.cover),
        "body": writer.blocks(document.body),
    }
    with mistakes_named():
        for name, template in ((main, "main.tex"), ("preamble.tex", "preamble.tex")):
            files[name] = (
                environment.get_template(f"latex/{template}").render(values) + "\n"
            ).encode()
    if any(getattr(block, "turned", False) for block in document.body):
        files["preamble.tex"] += b"\\usepackage{pdflscape}\n"
    return files


def _font_files() -> list[Path]:
    package, folder = find_spec("ziamath"), FACES[0].path.parent
    assert package and package.origin
    maths = Path(package.origin).parent / "fonts" / "STIXTwoMath-Regular.ttf"
    return [
        *(face.path for face in FACES),
        maths,
        folder / "LICENSE_STIX",
        folder / "LICENSE_DEJAVU",
    ]


def _compiled(files: dict[str, bytes], main: str, folder: Path, templates: TemplateSet) -> bytes:
    command = ["latexmk", "-norc", "-lualatex", "-lualatex=lualatex --nosocket %O %S", "-recorder"]
    command += [
        "-no-shell-escape",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-file-line-error",
        main,
    ]
    fixed = {
        "SOURCE_DATE_EPOCH": "0",
        "FORCE_SOURCE_DATE": "1",
        "max_print_line": "1000",
        "openout_any": "p",
    }
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in files.items():
            write_file(Path(scratch, name), content)
        # LuaTeX rewrites its shared cache for a font with a new time. A build that runs beside
        # this one then finds its inputs changed after every pass, and gives up.
        for font in _font_files():
            os.utime(Path(scratch, "fonts", font.name), (font.stat().st_mtime,) * 2)
        with subprocess.Popen(
            command,
            cwd=scratch,
            env=os.environ | fixed,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            try:
                output = process.communicate(timeout=TIME_LIMIT)[0]
            except subprocess.TimeoutExpired:
                raise BuildError(
                    f"LaTeX did not finish {folder / main} in {TIME_LIMIT} s."
                ) from None
            finally:
                if process.poll() is None:
                    _end_with_children(process.pid)
        log = Path(scratch, main).with_suffix(".log")
        text = (log.read_bytes() if log.exists() else output).decode(errors="replace")
        _check_log(text, folder, templates)
        if process.returncode:
            reason = output.decode(errors="replace")[-1500:]
            raise BuildError(f"LaTeX failed on {folder}:\n{reason}")
        _check_inputs(log.with_suffix(".fls"), templates)
        return log.with_suffix(".pdf").read_bytes()


def _end_with_children(pid: int) -> None:
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.Error):
                process.kill()


def _check_log(log: str, folder: Path, templates: TemplateSet) -> None:
    """Raise the errors in the log.

    LaTeX only logs a character that it drops and a reference that it cannot resolve.
    """
    if glyph := re.search(r"Missing character: There is no .*?\(U\+([0-9A-F]+)\)", log):
        problem = templates.missing_glyph(chr(int(glyph[1], 16)))
        raise InputError(
            Problem(
                problem.file,
                problem.place,
                f"in LaTeX, {problem.message}",
                "Write it another way, or add a font in latex/preamble.tex.",
            )
        )
    if lacking := re.search(
        r"File `(\S+\.(?:sty|cls))' not found|module '(luaotfload.*?)' not found", log
    ):
        raise BuildError(f"TeX lacks {lacking[1] or lacking[2]}. {_INSTALL}")
    if error := re.search(r"^\./(\S+\.tex):(\d+): (.*)", log, re.M):
        is_pilots = error[1] == "preamble.tex" and templates.is_overridden("latex/preamble.tex")
        file = templates.find("latex/preamble.tex").name if is_pilots else str(folder / error[1])
        raise InputError(
            Problem(
                file,
                f"line {error[2]}",
                f"LaTeX stopped: {error[3]}",
                "Correct the template or the formula that this line comes from.",
            )
        )
    if unresolved := re.search(r"(?:Reference|Citation|Hyper reference) .* undefined", log):
        raise InputError(
            Problem(str(folder), "", f"LaTeX: {unresolved[0]}.", "Correct the reference.")
        )


def _check_inputs(record: Path, templates: TemplateSet) -> None:
    """Check that LaTeX read only the report's files and TeX's."""
    query = ["kpsewhich", "-expand-braces", "$TEXMF:$TEXMFCNF:$TEXMFCACHE:$TEXMFROOT"]
    listed = subprocess.run(query, capture_output=True, check=False).stdout.strip()
    trees = [
        Path(tree.lstrip("!"))
        for tree in os.fsdecode(listed).split(os.pathsep)
        if len(tree.strip("!/")) > 1
    ]
    for name in re.findall(r"^INPUT (.*)", record.read_text("utf-8", "replace"), re.M):
        path = Path(os.path.normpath(record.parent / name))
        is_font = path.suffix.lower() in (".ttf", ".otf", ".ttc")
        if not is_font and not any(path.is_relative_to(top) for top in (record.parent, *trees)):
            file = templates.find("latex/preamble.tex").name
            raise InputError(
                Problem(
                    file,
                    "",
                    f"LaTeX read {name}, which is not part of the report.",
                    "Remove what reads it.",
                )
            )
